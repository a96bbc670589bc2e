"""Cell values as people type them."""

import re
import unicodedata

import numpy as np
import pandas as pd

from gisnoise.support.arrays import Bools, Floats, Objects

_NUMBER = re.compile(r"[+-]?(([1-9]\d{0,2}(,\d{3})+|\d+)(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.ASCII)
_BLANK = {"", "-", "ー", "―", "—", "null", "none", "nan", "na", "n/a", "不明"}


def parse_number(cell: object) -> float | None:
    """A cell's number, NaN for a blank, or None for anything else. Full-width digits and 1,234 are understood."""
    text = unicodedata.normalize("NFKC", str(cell)).strip().lower().replace("−", "-")
    if text in _BLANK:
        return np.nan
    return float(text.replace(",", "")) if _NUMBER.fullmatch(text) else None


def to_numbers(column: pd.Series) -> tuple[Floats, Bools]:
    """The column's numbers, with NaN for blanks, and which cells are neither."""
    if pd.api.types.is_numeric_dtype(column):
        numbers = column.to_numpy(float, na_value=np.nan, copy=True)
        return numbers, np.isinf(numbers)
    which, cells = pd.factorize(to_texts(column))
    parsed = [*map(parse_number, cells), np.nan]  # a missing cell has the index −1
    numbers = np.array(parsed, float)[which]
    return numbers, np.array([number is None for number in parsed])[which] | np.isinf(numbers)


def to_texts(column: pd.Series) -> Objects:
    """The column as trimmed text, with None for blanks. A whole number stored as 12.0 is "12"."""
    if pd.api.types.is_float_dtype(column):
        column = column.map(lambda number: f"{number:.0f}" if number % 1 == 0 else str(number), na_action="ignore")
    texts = column.astype("string").str.strip()
    return texts.mask((texts == "").fillna(True)).to_numpy(object, na_value=None)
