"""Row flags: a boolean mask for each code, written out as the `warnings` column."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from gisnoise.support.arrays import Bools, Objects

Flags = Mapping[str, Bools]
SEPARATOR = ","


def split(warnings: str) -> list[str]:
    return warnings.split(SEPARATOR) if warnings else []


def to_warnings(flags: Flags, rows: int, earlier: Iterable[str] | None = None) -> Objects:
    """Each row's codes as text, after those that it has in `earlier`."""
    if earlier is None:
        kind, texts = np.zeros(rows, np.int64), [""]
    else:
        kind, found = pd.factorize(pd.Series(earlier))
        texts = list(found)
    # Rows share a few hundred combinations at most, so only those are ever joined.
    for code, mask in flags.items():
        if np.any(mask):
            kind, pairs = pd.factorize(2 * kind + np.asarray(mask, bool))
            texts = [_with(texts[pair // 2], code) if pair % 2 else texts[pair // 2] for pair in pairs]
    return np.array(texts, dtype=object)[kind]


def _with(warnings: str, code: str) -> str:
    return SEPARATOR.join(dict.fromkeys([*split(warnings), code]))


def from_warnings(warnings: Iterable[str]) -> dict[str, Bools]:
    kind, texts = pd.factorize(pd.Series(warnings))
    codes = [split(text) for text in texts]
    present = dict.fromkeys(code for row in codes for code in row)
    return {code: np.array([code in row for row in codes])[kind] for code in present}


def count_codes(warnings: Iterable[str]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for text, rows in pd.Series(warnings).value_counts().items():
        counts.update(dict.fromkeys(split(text), int(rows)))
    return counts
