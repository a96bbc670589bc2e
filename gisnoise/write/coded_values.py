"""The Japanese for the codes in a layer's columns, for QGIS to show in their place."""

import sqlite3
from collections.abc import Callable, Iterable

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


def value_labels(database: sqlite3.Connection, layer: str, columns: Iterable[str]) -> dict[str, dict[str, str]]:
    """Column → code → label, for the codes that occur. Both names are our own."""
    found = {}
    for column in filter(_LABELS.__contains__, columns):
        sql = f'SELECT DISTINCT "{column}" FROM "{layer}" WHERE typeof("{column}") = \'text\' LIMIT {_MOST + 1}'
        codes = sorted(code for (code,) in database.execute(sql))
        if 0 < len(codes) <= _MOST:
            found[column] = {code: _LABELS[column](code) for code in codes}
    return found
