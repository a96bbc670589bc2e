"""Cell values as people type them."""

import json
import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gisnoise.support.arrays import Bools, Floats, Objects

_NUMBER = re.compile(r"[+-]?(([1-9]\d{0,2}(,\d{3})+|\d+)(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.ASCII)
_BLANK = re.compile(r"[-ー―—‐–─・…./]*|null|none|nan|n/?a|#n/a|不明")
NOT_MEASURED = re.compile(
    r"[(（※]?(欠測?|欠損|欠番|未測定|未実施|未調査|未観測|非観測|測定(なし|無し|せず|不能|中止)|データなし|[*＊×]+)[)）]?"
)
_LIST = re.compile(r"\s*[\[{(](\d+:)?\s*[\"']?([^\"',\]})]*)")


def parse_number(cell: object, units: Sequence[str] = ()) -> float | None:
    """A cell's number, NaN for a blank, or None for anything else. Full-width digits, 1,234 and one of its `units` are understood."""
    text = unicodedata.normalize("NFKC", str(cell)).strip().lower().replace("−", "-")
    if _BLANK.fullmatch(text) or NOT_MEASURED.fullmatch(text):
        return np.nan
    text = next((text.removesuffix(unit.lower()).rstrip() for unit in units if text.endswith(unit.lower())), text)
    return float(text.replace(",", "")) if _NUMBER.fullmatch(text) else None


def to_numbers(column: pd.Series, units: Sequence[str] = ()) -> tuple[Floats, Bools]:
    """The column's numbers, with NaN for blanks, and which cells are neither."""
    if pd.api.types.is_numeric_dtype(column):
        numbers = column.to_numpy(float, na_value=np.nan, copy=True)
        return numbers, np.isinf(numbers)
    which, cells = pd.factorize(to_texts(column))
    parsed = [*(parse_number(cell, units) for cell in cells), np.nan]  # a missing cell has the index −1
    numbers = np.array(parsed, float)[which]
    return numbers, np.array([number is None for number in parsed])[which] | np.isinf(numbers)


def to_texts(column: pd.Series) -> Objects:
    """The column as trimmed text, with None for blanks. A whole number stored as 12.0 is "12"."""
    if pd.api.types.is_float_dtype(column):
        column = column.map(lambda number: f"{number:.0f}" if number % 1 == 0 else str(number), na_action="ignore")
    elif column.dtype == object and pd.api.types.infer_dtype(column) not in ("string", "empty"):
        column = column.map(_unlisted)
    texts = column.astype("string").str.strip()
    return texts.mask((texts == "").fillna(True)).to_numpy(object, na_value=None)


def _unlisted(cell: object) -> object:
    """A list of one is its item, and a longer one is JSON."""
    if not isinstance(cell, list | tuple | np.ndarray | dict):
        return cell
    items = cell.tolist() if isinstance(cell, np.ndarray) else cell
    if isinstance(items, dict) or len(items) > 1:
        return json.dumps(items, ensure_ascii=False, default=str)
    return _unlisted(items[0]) if items else None


def readings(cell: str) -> list[str]:
    """What a choice may mean, best first: itself; the first of a list; the code or the name of `3：一般国道`; that without its brackets."""
    plain = unicodedata.normalize("NFKC", cell)
    listed = _LIST.match(plain)
    first = listed[2] if listed else re.split(r"[,;、|]", plain)[0]
    if "\\u" in first:
        first = re.sub(r"\\u([0-9a-fA-F]{4})", lambda code: chr(int(code[1], 16)), first)
    coded = re.fullmatch(r"(\d+)\s*[:.)\s]\s*(\D.*)", first.strip())
    names = [coded[2], coded[1]] if coded else [first]
    return [cell, *names, re.sub(r"\(.*", "", names[0])]


def fiscal_years(cells: Objects) -> Floats:
    """2023, 2023年度, 令和5年度 and R5 are all 2023. NaN for anything else."""

    def one(cell: object) -> float:
        found = re.fullmatch(
            r"(令和|平成|r|h)?\s*(元|\d{1,4})(年度?)?", unicodedata.normalize("NFKC", str(cell)).lower()
        )
        if not found:
            return np.nan
        return int(found[2].replace("元", "1")) + {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988}.get(found[1], 0)

    return np.array(list(map(one, cells)), float)
