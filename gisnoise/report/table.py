"""A table for people, described once for the page, the workbook, the CSVs and the terminal."""

import itertools
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gisnoise.report.wording import figure, shown_level, words
from gisnoise.standards.limits import PERIODS
from gisnoise.standards.verdicts import round_half_up
from gisnoise.support.messages import Text


class Column(NamedTuple):
    heading: Text | str
    values: list[Any]  # text, or numbers that are already rounded; None where missing
    decimals: int | None = None  # None for text
    group: Text | None = None  # a heading over it and its neighbours
    signed: bool = False
    spelt: Callable[[str], object] | bool = True  # for a column of codes: their words, or False if another has them

    @property
    def full_heading(self) -> str:
        return f"{self.group} {self.heading}" if self.group else str(self.heading)

    def show(self, value: Any) -> str:
        return words(value) if self.decimals is None else figure(value, self.decimals, signed=self.signed)


@dataclass(frozen=True)
class Table:
    title: Text
    columns: Sequence[Column]
    note: Text | None = None
    has_total: bool = False  # as its last row

    @property
    def rows(self) -> list[tuple[Any, ...]]:
        return list(zip(*(column.values for column in self.columns), strict=True))

    @property
    def groups(self) -> list[tuple[Text | None, list[Column]]]:
        return [(group, list(run)) for group, run in itertools.groupby(self.columns, lambda column: column.group)]

    def in_words(self) -> "Table":
        """With no codes in it, for handing in."""
        columns = [
            texts(column.heading, column.values, column.spelt) if callable(column.spelt) else column
            for column in self.columns
            if column.spelt
        ]
        return replace(self, columns=columns)

    def place(self, column: Column) -> int:
        return next(k for k, other in enumerate(self.columns) if other is column)

    def as_text(self) -> str:
        """Aligned for a fixed-width font, with a line for the groups if there are any."""
        cells = [[str(column.heading), *map(column.show, column.values)] for column in self.columns]
        widths = [max(map(text_width, column)) for column in cells]
        top, start = "", 0
        for number, (group, run) in enumerate(self.groups):
            label, end = str(group or ""), start + len(run)
            room = sum(widths[start:end]) + 2 * (len(run) - 1)
            widths[start] += max(0, text_width(label) - room)
            top += "  " * bool(number) + _pad(label, room, right=True)
            start = end
        padded = [
            [_pad(cell, width, right=column.decimals is not None) for cell in texts]
            for column, texts, width in zip(self.columns, cells, widths, strict=True)
        ]
        lines = [top] * bool(top.strip()) + ["  ".join(row) for row in zip(*padded, strict=True)]
        return "\n".join(f"  {line}".rstrip() for line in lines)


def text_width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def _pad(text: str, width: int, *, right: bool) -> str:
    space = " " * (width - text_width(text))
    return space + text if right else text + space


def texts(heading: Text | str, values: Iterable[Any], name: Callable[[Any], Any] | Mapping[Any, Any] = str) -> Column:
    """`name` words each distinct value, once."""
    kind, found = pd.factorize(values if isinstance(values, pd.Series) else pd.Series(list(values), dtype=object))
    named = [str(name.get(value, value) if isinstance(name, Mapping) else name(value)) for value in found]
    return Column(heading, np.array([*named, None], object)[kind].tolist())


def numbers(
    heading: Text | str, values: ArrayLike, decimals: int = 0, group: Text | None = None, *, signed: bool = False
) -> Column:
    rounded = round_half_up(values, decimals) + 0.0
    cells = rounded.astype(object)
    cells[np.isnan(rounded)] = None
    return Column(heading, cells.tolist(), decimals, group, signed)


def day_and_night(
    group: Text, rows: pd.DataFrame, name: str, decimals: int = 0, *, signed: bool = False
) -> list[Column]:
    """The columns NAME_day and NAME_night."""
    return [numbers(when, rows[f"{name}_{period}"], decimals, group, signed=signed) for period, when in PERIODS.items()]


def levels(group: Text, rows: pd.DataFrame, name: str, decimals: int = 1) -> list[Column]:
    """The same, for levels that are judged against a limit."""
    return [
        numbers(when, shown_level(rows[f"{name}_{period}"], decimals), decimals, group)
        for period, when in PERIODS.items()
    ]
