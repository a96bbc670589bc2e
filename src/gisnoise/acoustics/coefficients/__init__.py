"""Coefficients as data: one TOML file for each edition or paper, and a `status` on each table.

published   read in the paper or statute itself
secondary   read in a source that quotes the original
unverified  recalled by a model and checked only for consistency
"""

import copy
import math
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from gisnoise.messages import InputError

Table = Mapping[str, Any]


@cache
def _files() -> dict[str, Any]:
    return {path.stem: tomllib.loads(path.read_text("utf-8")) for path in sorted(Path(__file__).parent.glob("*.toml"))}


def all_tables() -> dict[str, Table]:
    return {f"{file}.{name}": table for file, tables in _files().items() for name, table in tables.items()}


class Coefficients:
    """The tables of one run, with the user's overrides. It remembers which ones were asked for."""

    def __init__(self, overrides: Mapping[str, Any] | None = None) -> None:
        self._files = copy.deepcopy(_files())
        self._used: set[str] = set()
        for key, value in (overrides or {}).items():
            self._override(key, value)

    def __getitem__(self, name: str) -> Table:
        """The table "file.table", now counted as used."""
        self._used.add(name)
        return self.peek(name)

    def peek(self, name: str) -> Table:
        """The table, for code that cannot yet tell whether it will matter."""
        file, table = name.split(".")
        return self._files[file][table]

    def apart(self) -> "Coefficients":
        """The same tables, with a record of use of their own."""
        other = copy.copy(self)
        other._used = set()
        return other

    def note_use(self, *names: str) -> None:
        self._used.update(names)

    def used(self, status: str | None = None) -> list[str]:
        return sorted(name for name in set(self._used) if status in (None, self.peek(name)["status"]))

    def _override(self, key: str, value: Any) -> None:
        *path, last = key.split(".")
        table = self._files
        for part in path:
            table = table.get(part, {}) if isinstance(table, dict) else {}
        if not isinstance(table, dict) or not isinstance(table.get(last), int | float | list):
            raise InputError(
                f"There is no coefficient '{key}'. docs/coefficients.md lists them.",
                f"係数「{key}」はありません。一覧は docs/coefficients.md にあります。",
            )
        try:
            numbers = np.asarray(value, float)
            fits = numbers.shape == np.shape(table[last]) and math.isfinite(numbers.sum())
        except (TypeError, ValueError):
            fits = False
        if not fits:
            raise InputError(
                f"Coefficient {key} cannot be {value!r}. Give it in the form {table[last]!r}.",
                f"係数 {key} に {value!r} は使えません。{table[last]!r} と同じ形で指定してください。",
            )
        table[last] = numbers.tolist()
