"""How the result's categories and figures are shown to people."""

from gisnoise.standards.verdicts import round_half_up
from gisnoise.support.messages import Text

_CATEGORIES = {
    "all": Text("All", "全体"),
    "proximity": Text("Proximity space", "近接空間"),
    "non_proximity": Text("Beyond it", "非近接空間"),
    "expressway": Text("Expressway", "高速道路"),
    "national": Text("National road", "一般国道"),
    "prefectural": Text("Prefectural road", "都道府県道"),
    "municipal": Text("Municipal road", "市町村道"),
    "unknown": Text("Class unknown", "種別不明"),
}


def category_label(scope: str, category: str) -> Text:
    if scope == "zone_type":
        return Text(f"Zone type {category}", f"{category}類型")
    return _CATEGORIES[category]


def percent(rate: float) -> str:
    """To one decimal, half up, as the ministry's tables have it."""
    return f"{round_half_up(rate, 1):.1f}"
