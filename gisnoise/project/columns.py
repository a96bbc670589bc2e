"""The table of every input and result column. `columns.toml` holds it, and says what each field means."""

import math
import re
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from gisnoise.standards.limits import PERIODS
from gisnoise.standards.verdicts import VERDICTS
from gisnoise.support.messages import Text
from gisnoise.support.text import fold

VEHICLES = ("light", "heavy")


def hourly_columns(vehicle: str, hours: Sequence[int] = range(24)) -> list[str]:
    """`light_07` holds the light vehicles from 07:00 to 08:00, both directions together."""
    return [f"{vehicle}_{hour:02d}" for hour in hours]


HOURLY = [name for vehicle in VEHICLES for name in hourly_columns(vehicle)]


@cache
def _table() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("columns.toml").read_text("utf-8"))


@dataclass(frozen=True)
class InputColumn:
    name: str
    family: str  # its name in columns.toml
    headings: Sequence[str] = ()
    parts: Sequence[str] = ()
    resembles: str | None = None
    meaning: str = ""
    unit: str | None = None
    range: Sequence[float] | None = None
    remedy: str | None = None
    whole: bool = False
    positive: bool = False
    unknown: Sequence[float] = ()
    lenient: bool = False
    blanks: Sequence[str] = ()
    words: str | None = None
    otherwise: str | None = None
    default: float | str | None = None
    setting: str | None = None
    code: str | None = None
    absent: str = ""
    group: str = ""

    @property
    def alias(self) -> str:
        return next((heading for heading in self.headings if not heading.isascii()), self.name)

    @property
    def numeric(self) -> bool:
        return bool(self.unit or self.range)

    @property
    def units(self) -> list[str]:
        """The ways in which a heading may state its unit."""
        return _table()["units"][self.unit] if self.unit else []

    @property
    def assumed_code(self) -> str | None:
        """What its default is counted as, if the table gives it one."""
        return (self.code or f"{self.name}_assumed") if self.setting or self.default is not None else None

    @property
    def out_of_range(self) -> Text | None:
        if self.remedy is None or self.range is None:
            return None
        return Text(*(words.format(high=f"{self.range[1]:g}") for words in _table()["remedies"][self.remedy]))

    @property
    def values(self) -> str:
        """What it accepts, in no particular language."""
        if self.words:
            return ", ".join(choices(self.words))
        low, high = self.range or (None, None)
        limits = "" if high is None else f"≥ {low:,g}" if math.isinf(high) else f"{low:,g}～{high:,g}"
        return f"{limits} {'' if self.unit in (None, 'count', 'share') else self.unit}".strip()


@cache
def input_columns() -> dict[str, dict[str, InputColumn]]:
    """Layer → name → column."""
    return {
        layer: {
            name: InputColumn(name, family, **fields)
            for family, fields in families.items()
            for name in dict.fromkeys(family.format(hour=f"{hour:02d}") for hour in range(24))
        }
        for layer, families in _table()["inputs"].items()
    }


def choices(words: str) -> dict[str, list[str]]:
    """Each value of a choice column → the other words for it."""
    return _table()["words"][words]


@cache
def vocabulary(words: str) -> dict[str, str]:
    """Each accepted word of a choice column, folded → its value."""
    return {fold(word): value for value, others in choices(words).items() for word in [value, *others]}


def tag_words() -> dict[str, dict[str, Any]]:
    """What is said → the column of another source → the words that say it."""
    return _table()["tags"]


def look_up(words: str, readings: Iterable[str]) -> str | None:
    """The value of the first reading that is one of a choice column's words, with or without an ending such as 舗装."""
    known, endings = vocabulary(words), _table()["endings"].get(words, "$")
    found = (known.get(fold(text)) or known.get(re.sub(endings, "", fold(text))) for text in readings)
    return next(filter(None, found), None)


def foreign(topic: str) -> Any:
    """What `[foreign]` says of other sources' columns."""
    return _table()["foreign"][topic]


def heading_pattern(name: str) -> str:
    """One of `[patterns]`."""
    return _table()["patterns"][name]


class ResultColumn(NamedTuple):
    type: str
    alias: str
    meaning: str
    family: str  # its name in columns.toml


@cache
def result_columns() -> dict[str, ResultColumn]:
    return {
        family.format(period=period, verdict=verdict): ResultColumn(
            kind, alias.format(period=when.ja, verdict=words.ja), meaning, family
        )
        for family, (kind, alias, meaning) in _table()["results"].items()
        for period, when in PERIODS.items()
        for verdict, words in VERDICTS.items()
    }


def aliases(columns: Iterable[str]) -> dict[str, str]:
    """Those of a result's columns."""
    return {name: result_columns()[name].alias for name in columns if name in result_columns()}
