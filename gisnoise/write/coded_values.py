"""The Japanese for the codes in a layer's columns, for QGIS to show in their place."""

from collections.abc import Callable

import pyarrow as pa

from gisnoise.project.codes import explain
from gisnoise.project.columns import choices
from gisnoise.standards.verdicts import VERDICTS
from gisnoise.support.flags import split
from gisnoise.write.labels import BASIS, VALUES, remedy_label


def _word(code: str) -> str:
    """The first Japanese word for it in any list of `columns.toml`."""
    lists = (choices(name).get(code, ()) for name in ("road_class", "structure", "pavement", "use"))
    return (
        VALUES[code].ja
        if code in VALUES
        else next((word for words in lists for word in words if not word.isascii()), code)
    )


_LABELS: dict[str, Callable[[str], str]] = {
    **dict.fromkeys(
        ("verdict", "before_verdict", "after_verdict"), lambda code: VERDICTS[code].ja if code in VERDICTS else code
    ),
    **dict.fromkeys(("road_class", "structure", "pavement", "use", "dwellings_basis", "vibration_method"), _word),
    **dict.fromkeys(("scope", "category", "zone_type", "presence", "crest"), _word),
    "basis": lambda code: BASIS[code].ja if code in BASIS else code,
    "remedy": lambda code: remedy_label(code).ja,
    "status": lambda code: explain(code).ja,
    "warnings": lambda codes: "／".join(explain(code).ja for code in split(codes)),
}
_MOST = 300  # distinct sets of flags


class Codes:
    """Those that occur in a layer, gathered as its rows go by."""

    def __init__(self) -> None:
        self._found: dict[str, set[str]] = {}

    def note(self, rows: pa.RecordBatch) -> pa.RecordBatch:
        for name in filter(_LABELS.__contains__, rows.schema.names):
            if len(found := self._found.setdefault(name, set())) <= _MOST:
                found.update(code for code in rows[name].unique().to_pylist() if isinstance(code, str))
        return rows

    def labels(self) -> dict[str, dict[str, str]]:
        """Column → code → label."""
        return {
            name: {code: _LABELS[name](code) for code in sorted(codes)}
            for name, codes in self._found.items()
            if 0 < len(codes) <= _MOST
        }
