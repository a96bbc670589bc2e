"""The type and Japanese alias of each result column."""

import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from gisnoise.standards.limits import PERIODS
from gisnoise.standards.verdicts import VERDICTS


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
            kind, alias.format(period=when.ja, verdict=words.ja), meaning, family
        )
        for family, (kind, alias, meaning) in families.items()
        for period, when in PERIODS.items()
        for verdict, words in VERDICTS.items()
    }


def aliases(columns: Iterable[str]) -> dict[str, str]:
    return {name: known_columns()[name].alias for name in columns if name in known_columns()}
