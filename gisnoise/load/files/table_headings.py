"""Finding a table's headings, which may stand under a title and run over several rows."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from itertools import chain, islice, zip_longest

from gisnoise.load.headings import LEVELS

Rows = Iterable[tuple[int, list[str]]]  # each with the row number that Excel shows
IsKey = Callable[[str], bool]

_TITLE_ROWS, _MOST_ROWS = 100, 4
_UNIT = re.compile(r"[(\[【].*[)\]】]|(台|km|veh|vehicles)/\w+|[cmk]?m|db\w?|hz|%|台|年|戸|階", re.IGNORECASE)


def is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?\d[\d.,/]*", unicodedata.normalize("NFKC", cell).strip()))


def find_headings(rows: Rows, is_key: IsKey) -> tuple[list[str], Rows]:
    """The headings round the first row that has a key among them, and the rows after those. None if there is no such row."""
    rows, above = iter(rows), list[list[str]]()
    for _, cells in islice(rows, _TITLE_ROWS):
        names = [" ".join(cell.split()) for cell in cells]
        if sum(map(bool, names)) > 1 and any(map(is_key, names)):
            break
        above.append(names)
    else:
        return [], []
    levels, key, body = [names], next(k for k, name in enumerate(names) if is_key(name)), []
    # A row above is a heading too if these repeat themselves or are bare, like 昼間 and 夜間.
    while (
        above and len(levels) < _MOST_ROWS and not any(above[-1][: key + 1]) and any(above[-1]) and _wants_more(levels)
    ):
        levels.insert(0, above.pop())
    for row in rows:
        cells = [" ".join(cell.split()) for cell in row[1]]
        own = ["" if cell == over else cell for cell, over in zip_longest(cells, names, fillvalue="")]
        if any(own[key : key + 1]) or any(own[:1]) or any(map(is_number, own)) or len(levels) == _MOST_ROWS:
            body.append(row)
            break
        levels += [cells] * any(own)
    return _joined(levels), chain(body, rows)


def _wants_more(levels: list[list[str]]) -> bool:
    names = list(filter(None, _joined(levels)))
    return len(set(names)) < len(names) or bool({"昼間", "夜間", "昼", "夜", "小型車", "大型車"} & {*names})


def _joined(levels: list[list[str]]) -> list[str]:
    """A cell covers the blanks to its right, as far as they have something below them and nothing new above."""
    names, before = [], [""] * len(levels)
    for column in map(list, zip_longest(*levels, fillvalue="")):
        for row, cell in enumerate(column):
            if cell or not any(column[row + 1 :]):
                break
            column[row] = before[row]
        before, parts = column, list(dict.fromkeys(filter(None, column)))
        unit = unicodedata.normalize("NFKC", parts[-1]) if len(parts) > 1 else ""
        if _UNIT.fullmatch(unit):
            parts[-2:] = [f"{parts[-2]}({unit.strip('()[]【】')})"]
        names.append(LEVELS.join(parts))
    while names and not names[-1]:
        names.pop()
    return names
