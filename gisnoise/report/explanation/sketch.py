"""The sheet that goes with a breakdown: a plan, a section and the sums."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle

from gisnoise.report import conditions
from gisnoise.report import wording as w
from gisnoise.report.explanation import text as words
from gisnoise.report.explanation.breakdown import Breakdown
from gisnoise.report.explanation.profile import Profile
from gisnoise.report.maps import drawing as d
from gisnoise.report.maps.printed_map import draw_roads
from gisnoise.report.page import save
from gisnoise.report.table import Table, text_width
from gisnoise.support.messages import InputError, Text
from gisnoise.write import palette
from gisnoise.write.atomic import check_target

_BLUE, _RED, _EARTH, _HOUSE = "#17507a", "#b2182b", "#e9e2d3", "#dfe2e6"
_WIDTH, _LEFT, _LINE = 11.69, 0.45, 0.215  # inches
_RECEIVER = Text("Receiver", "受音点")
_LABEL: dict[str, Any] = {"path_effects": d.HALO, "zorder": 12, "textcoords": "offset points"}
_DOT: dict[str, Any] = {"marker": "o", "markeredgecolor": "white", "markersize": 8, "zorder": 11, "linestyle": "none"}


def write_sketch(breakdown: Breakdown, target: Path) -> None:
    check_target(target, (".png", ".pdf", ".svg"), [breakdown.source.path])
    if breakdown.profile is None:
        name = breakdown.building["building_id"]
        raise InputError(
            f"No road's sound was calculated at building {name}, so there is nothing to draw. Leave out --out.",
            f"建物 {name} には計算した道路騒音がないため、図は作成できません。--out を外してください。",
        )
    with d.drawing():
        save(d.picture(draw_sketch(breakdown, breakdown.profile), target.suffix[1:].lower(), 170), target)


def draw_sketch(breakdown: Breakdown, profile: Profile) -> Figure:
    terms, judgement = words.terms_table(breakdown), words.judgement_table(breakdown)
    flags = w.flag_meanings(breakdown.building["warnings"])
    notes = [words.TERMS_NOTE, words.DELTA_NOTE, *[f"{w.FLAGS}: {' / '.join(flags)}"] * bool(flags)]
    notes += [f"{conditions.made_by(breakdown.source)}  |  {conditions.CAVEAT}", *breakdown.source.credits]
    figure = d.new_figure(_WIDTH, 1)
    small = "\n".join(d.wrap(str(note), figure, 7, _WIDTH - 2 * _LEFT) for note in notes)
    below = 0.55 + 0.14 * (small.count("\n") + 1) + _LINE * (len(terms.rows) + 6)
    height = max(8.27, below + 4.7)
    figure.set_size_inches(_WIDTH, height)

    def write(x: float, y: float, text: object, **look: Any) -> None:
        figure.text(x, y, str(text), transform=figure.dpi_scale_trans, **look)

    def panel(left: float, width: float, title: Text) -> Axes:
        write(left, height - 1.22, title, fontsize=10.5, color=_BLUE)
        return figure.add_axes(
            (left / _WIDTH, (below + 0.2) / height, width / _WIDTH, (height - below - 1.52) / height)
        )

    write(_LEFT, height - 0.58, words.heading(breakdown), fontsize=16)
    write(_LEFT, height - 0.86, "  |  ".join(words.facts(breakdown)), color=d.FAINT)
    _draw_plan(panel(_LEFT, 5.2, Text("Plan", "平面図")), breakdown, profile)
    title = Text(
        "Section along d (elevation and distance from the road edge, m)", "断面図（縦: 高さ、横: 道路端からの距離、m）"
    )
    _draw_profile(panel(6.15, _WIDTH - 6.15 - _LEFT, title), breakdown, profile)
    end = _draw_table(figure, terms, below - 0.25, _WIDTH - 2 * _LEFT)
    _draw_table(figure, judgement, end - 0.1, 7.0)
    write(_LEFT, 0.25, small, fontsize=7, color=d.FAINT, va="bottom", linespacing=1.35)
    return figure


def _own_colour(breakdown: Breakdown) -> str:
    return palette.VERDICT_COLOURS.get(breakdown.building["verdict"], "#8c96a0")


def _draw_plan(axes: Axes, breakdown: Breakdown, profile: Profile) -> None:
    path, source, own = profile.path, breakdown.source, breakdown.building["geometry"]
    at, edge = profile.in_plan(profile.receiver[0]), profile.in_plan(path["half_width"])
    shown = [profile.window, own, shapely.Point(at), shapely.Point(profile.in_plan(-path["half_width"]))]
    scale = d.frame(axes, shapely.GeometryCollection(shown).envelope.buffer(13).bounds)
    draw_roads(axes, source.sections, scale)
    d.add_polygons(
        axes, breakdown.neighbours.geometry.to_numpy(), facecolors=_HOUSE, edgecolors="#8c96a0", lw=0.4, zorder=3
    )
    d.add_polygons(axes, np.array([own]), facecolors=_own_colour(breakdown), edgecolors=d.INK, lw=0.9, zorder=4)
    d.add_lines(axes, source.barriers.geometry.to_numpy(), palette.BARRIER, 2.6, zorder=6, capstyle="round")
    corners = shapely.get_coordinates(profile.window)
    axes.add_patch(Polygon(corners, fc=f"{_BLUE}14", ec=_BLUE, lw=1.1, linestyle=(0, (5, 3)), zorder=5))
    window = f"B = {w.figure(path['density'], 2)}  (100 m × 60 m)"
    far = (corners[2] + corners[3]) / 2
    turn = (np.degrees(np.arctan2(profile.normal[1], profile.normal[0]))) % 180 - 90
    along: dict[str, Any] = {"ha": "center", "va": "center", "rotation": turn, **_LABEL}
    axes.annotate(window, far, tuple(profile.normal * 9), color=_BLUE, fontsize=10, **along)
    name = w.road_label(breakdown.road(path["section_id"]))
    axes.annotate(name, tuple(profile.origin), (0, 0), **along)

    d.add_lines(axes, breakdown.paths.geometry.to_numpy()[1:], d.FAINT, 0.7, zorder=7, linestyles="dotted")
    axes.plot(*np.array([edge, at]).T, color=_RED, lw=1.8, zorder=8, path_effects=d.HALO)
    axes.plot(*at, color=_RED, **_DOT)
    side = np.array([profile.normal[1], -profile.normal[0]])
    side *= 1 if side[0] >= 0 else -1
    beside: dict[str, Any] = {"va": "center", "color": _RED, "fontsize": 10, **_LABEL}
    upright = side[0] < 0.5  # d runs across the sheet, so its labels go above and below
    offset = side * (13 if upright else 8)
    distance = f"d = {w.figure(path['distance_m'], 1)} m"
    axes.annotate(distance, tuple((edge + at) / 2), offset, ha="center" if upright else "left", **beside)
    axes.annotate(str(_RECEIVER), tuple(at), -offset, ha="center" if upright else "right", **beside)
    d.add_scale_bar(axes, scale)
    d.add_north_arrow(axes, source.sections.crs)
    if not source.settings["all_buildings"]:
        note = Text(
            "Buildings beyond the belt count in B, but are not drawn.",
            "評価範囲外の建物は B に含むが、図には示さない。",
        )
        axes.annotate(
            str(note), (1, 0), (0, -9), xycoords="axes fraction", ha="right", fontsize=7, color=d.FAINT, **_LABEL
        )


def _draw_profile(axes: Axes, breakdown: Breakdown, profile: Profile) -> None:
    path, ground, surface = profile.path, breakdown.building["ground_m"], profile.path["surface_m"]
    half, (out, up) = path["half_width"], profile.receiver
    shift = np.array([half, 0.0])  # the axis counts from the road edge, as d does
    left, right = -2 * half - 4, max(out - half, 0) + 14
    roof = ground + breakdown.building["height"]
    tops = [
        up,
        roof,
        surface + 2,
        *(detour.way[:, 1].max() for detour in profile.detours),
        *(house.top for house in [*profile.buildings, *profile.barriers]),
    ]
    low, high = min(ground, surface) - 2, max(tops)
    axes.set(xlim=(left, right), ylim=(low, high + 0.35 * (high - low)), facecolor=d.PAPER)
    axes.tick_params(labelsize=8, colors=d.FAINT, length=2)
    _draw_ground(axes, breakdown, profile, left, right, low)

    # A receiver on a side wall has its building beside the cut, so all of it is shown faintly.
    own = (shapely.get_coordinates(breakdown.building["geometry"]) - profile.origin) @ profile.normal - half
    axes.fill_between([own.min(), own.max()], ground, roof, fc=_own_colour(breakdown), alpha=0.25, zorder=2)
    for house in profile.buildings:
        colour = _own_colour(breakdown) if house.building_id == breakdown.building["building_id"] else _HOUSE
        size = house.end - house.start, house.top - house.foot
        axes.add_patch(Rectangle((house.start - half, house.foot), *size, fc=colour, ec="#8c96a0", lw=0.6, zorder=3))
    for wall in profile.barriers:
        axes.plot(
            [wall.start - half] * 2,
            [wall.foot, wall.top],
            color=palette.BARRIER,
            lw=3.5,
            solid_capstyle="butt",
            zorder=5,
        )
    source, receiver = profile.source - shift, profile.receiver - shift
    straight = str(Text("Straight line", "直線経路"))
    axes.plot(*np.array([source, receiver]).T, color=d.INK, lw=1, linestyle=(0, (4, 3)), zorder=6, label=straight)
    for detour, colour in zip(profile.detours, (_RED, _BLUE, d.FAINT), strict=False):
        width, label = 1.7 if colour == _RED else 0.9, words.detour_label(breakdown, detour)
        axes.plot(*(detour.way - shift).T, color=colour, lw=width, zorder=7, label=label)
    none = Text("No obstacle stands in this section: no δ", "この断面には障害物がなく、δ はない")
    if "detours" not in path:
        none = Text("This result does not record δ: evaluate it again", "この結果には δ の記録がない（再計算で表示）")
    for label in [*[str(none)] * (not profile.detours), *words.addition_labels(profile)]:
        axes.plot([], [], " ", label=label)
    axes.plot([source[0], -path["source_offset"] - half], [surface] * 2, color=d.INK, **_DOT)
    axes.plot(*receiver, color=_RED, **_DOT)
    axes.annotate(str(Text("Sources", "音源")), (-half, surface), (0, -15), ha="center", **_LABEL)
    axes.annotate(str(_RECEIVER), tuple(receiver), (9, 0), va="center", color=_RED, **_LABEL)
    axes.legend(loc="upper left", fontsize=9)
    across, upwards = np.array(axes.bbox.size) / [np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())]
    stretch = Text(
        f"Vertical scale ×{upwards / across:.1f}. The ground is schematic.",
        f"縦は横の {upwards / across:.1f} 倍。地盤は模式的に表示。",
    )
    axes.annotate(
        str(stretch), (1, 0), (-4, 4), xycoords="axes fraction", ha="right", fontsize=7, color=d.FAINT, **_LABEL
    )


def _draw_ground(axes: Axes, breakdown: Breakdown, profile: Profile, left: float, right: float, low: float) -> None:
    """A result knows the elevations of the road and of the buildings, and nothing between."""
    path, ground, surface = profile.path, breakdown.building["ground_m"], profile.path["surface_m"]
    half, crest = path["half_width"], path["crest"] if isinstance(path["crest"], str) else None
    top = path["crest_offset"] if crest else half
    on_piers = crest == "parapet" or (
        crest == "shoulder" and breakdown.road(path["section_id"])["structure"] == "viaduct"
    )
    if on_piers:
        road = [(half, ground)]
        axes.add_patch(Rectangle((-top - half, surface - 1), 2 * top, 1, fc=d.ROAD_LAND, zorder=2))
        axes.add_patch(Rectangle((-half - 1, ground), 2, surface - ground, fc=d.ROAD_LAND, zorder=2))
        axes.vlines([-top - half, top - half], surface, path["crest_m"], color=d.FAINT, lw=2.5)
    elif crest == "cutting":
        top = (path["source_offset"] + half) / 2
        road = [(top, surface), (half, path["crest_m"])]
    else:
        road = [(top, surface), *([(max(half, top), ground)] if crest else [])]
    known = [(x, house.foot) for house in profile.buildings for x in (house.start, house.end)]
    feet = sorted((x, z) for x, z in [*known, (profile.receiver[0], ground)] if x > half)
    x, z = np.array([*((-x, z) for x, z in road[::-1]), *road, *feet]).T
    axes.fill_between([left, *(x - half), right], low, [z[0], *z, z[-1]], fc=_EARTH, ec="#b9ad94", lw=0.7, zorder=1)
    axes.plot([-top - half, top - half], [surface] * 2, color=palette.ROAD, lw=3, solid_capstyle="butt", zorder=4)


def _draw_table(figure: Figure, table: Table, top: float, width: float) -> float:
    """Returns where it ends, in inches from the foot of the sheet."""
    cells = [[str(column.heading), *map(column.show, column.values)] for column in table.columns]
    cells = [[cell if len(cell) <= 40 else cell[:39] + "…" for cell in column] for column in cells]
    edges = np.cumsum([0, *(max(map(text_width, column)) + 3 for column in cells)])
    edges = _LEFT + edges * width / edges[-1]
    at: dict[str, Any] = {"transform": figure.dpi_scale_trans}
    grouped = any(column.group for column in table.columns)
    first = top - _LINE * grouped
    figure.add_artist(Rectangle((_LEFT, first - _LINE), width, _LINE * (1 + grouped), fc="#eaf0f5", zorder=0, **at))
    for group, run in table.groups:
        if group:
            start, end = edges[table.place(run[0])], edges[table.place(run[-1]) + 1]
            figure.text((start + end) / 2, top - 0.16, str(group), ha="center", color=_BLUE, **at)
            figure.add_artist(Rectangle((start + 0.15, first), end - start - 0.2, 0.01, fc=_BLUE, **at))
    for k, (column, texts) in enumerate(zip(table.columns, cells, strict=True)):
        x, side = (edges[k] + 0.12, "left") if column.decimals is None else (edges[k + 1] - 0.08, "right")
        for line, text in enumerate(texts):
            total = table.has_total and line == len(texts) - 1
            shown = "" if total and text == w.MISSING else text
            figure.text(x, first - _LINE * line - 0.16, shown, ha=side, color=_RED if total else d.INK, **at)
    for line in range(2, len(cells[0]) + 1):
        figure.add_artist(Rectangle((_LEFT, first - _LINE * line), width, 0.01, fc="#d0d7de", **at))
    return first - _LINE * len(cells[0])
