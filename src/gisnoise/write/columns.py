"""The type and Japanese alias of each result column."""

import tomllib
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gisnoise.standards.verdicts import VERDICTS

_PERIODS = {"day": "昼間", "night": "夜間"}
_TEXT = pd.StringDtype(na_value=np.nan)


class Column(NamedTuple):
    type: str
    alias: str
    meaning: str
    family: str  # its name in columns.toml


@cache
def known_columns() -> dict[str, Column]:
    families = tomllib.loads(Path(__file__).with_name("columns.toml").read_text("utf-8"))
    return {
        family.format(period=period, verdict=verdict): Column(
            kind, alias.format(period=when, verdict=words.ja), meaning, family
        )
        for family, (kind, alias, meaning) in families.items()
        for period, when in _PERIODS.items()
        for verdict, words in VERDICTS.items()
    }


def aliases(table: pd.DataFrame) -> dict[str, str]:
    return {name: known_columns()[name].alias for name in table.columns if name in known_columns()}


def conform(table: pd.DataFrame) -> pd.DataFrame:
    """Give every column its type, even one that is empty, and put the flags and geometry last."""
    last = [name for name in ("warnings", "geometry") if name in table]
    table = table[[*table.columns.drop(last), *last]]
    types = {}
    for name in aliases(table):
        gaps = table[name].isna().any
        kind = known_columns()[name].type
        if kind == "integer":
            types[name] = "Int64" if gaps() else "int64"
        elif kind == "boolean":
            types[name] = "boolean" if gaps() else "bool"
        else:
            types[name] = _TEXT if kind == "text" else "float64"
    return table.astype(types)
