"""Coefficients as data: one TOML file for each edition or paper, and a `status` on each table.

published   read in the paper or statute itself
secondary   read in a source that quotes the original
unverified  recalled by a model and checked only for consistency

A file with an `edition` key is an edition of ASJ RTN-Model. With `extends`, it holds only what differs from another.
Code asks for "asj.TABLE" and gets that of the run's edition.
"""

import copy
import math
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from gisnoise.support.messages import InputError

Table = Mapping[str, Any]
DEFAULT_EDITION = "asj2018"
_ASJ = "asj"


@cache
def _files() -> dict[str, Any]:
    return {path.stem: tomllib.loads(path.read_text("utf-8")) for path in sorted(Path(__file__).parent.glob("*.toml"))}


def all_tables() -> dict[str, Table]:
    """As the files have them."""
    return {
        f"{file}.{name}": table
        for file, tables in _files().items()
        for name, table in tables.items()
        if isinstance(table, dict)
    }


def editions() -> list[str]:
    return [file for file, tables in _files().items() if "edition" in tables]


def emission_laws() -> list[str]:
    """The editions, and the papers that have a sound power law of their own."""
    return [*editions(), *(file for file, tables in _files().items() if "power" in tables)]


def lineage(emission: str) -> list[str]:
    """The edition that goes with an emission law, then those that it extends."""
    line = [emission if emission in editions() else DEFAULT_EDITION]
    while earlier := _files()[line[-1]].get("extends"):
        line.append(earlier)
    return line


class Coefficients:
    """The tables of one run, with the user's overrides. It remembers which ones were asked for."""

    def __init__(self, overrides: Mapping[str, Any] | None = None, emission: str = DEFAULT_EDITION) -> None:
        self._files, self._lineage = copy.deepcopy(_files()), lineage(emission)
        self._used: set[str] = set()
        left = dict(overrides or {})
        for edition in reversed(self._lineage):
            tables = self._files[edition]
            self._files[edition] = _merged(self._files.get(tables.get("extends"), {}), tables)
            for key in [key for key in left if key.startswith(f"{edition}.")]:
                self._override(key, left.pop(key))
        for key, value in left.items():
            self._override(key, value)

    def __getitem__(self, name: str) -> Table:
        """The table "file.table", now counted as used."""
        self.note_use(name)
        return self.peek(name)

    def peek(self, name: str) -> Table:
        """The table, for code that cannot yet tell whether it will matter."""
        file, table = name.split(".")
        return self._files[self._lineage[0] if file == _ASJ else file][table]

    def apart(self) -> "Coefficients":
        """The same tables, with a record of use of their own."""
        other = copy.copy(self)
        other._used = set()
        return other

    def note_use(self, *names: str) -> None:
        """An edition's table is noted under the newest file that has it."""
        for file, table in (name.split(".") for name in names):
            home = next(edition for edition in self._lineage if table in _files()[edition]) if file == _ASJ else file
            self._used.add(f"{home}.{table}")

    def used(self, status: str | None = None) -> list[str]:
        return sorted(name for name in set(self._used) if status in (None, self.peek(name)["status"]))

    def _override(self, key: str, value: Any) -> None:
        *path, last = key.split(".")
        table = _find(self._files, path)
        table = _find(self._files, [*path[:-1], table["moved"][last]]) if last in table.get("moved", {}) else table
        if not isinstance(table.get(last), int | float | list):
            raise InputError(
                f"There is no coefficient '{key}'. docs/coefficients.md lists them.",
                f"係数「{key}」はありません。一覧は docs/coefficients.md にあります。",
            )
        self._refuse_if_idle(path, last)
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

    def _refuse_if_idle(self, path: list[str], last: str) -> None:
        """An override of another edition, or of a value that the run's edition replaces, would change nothing."""
        file, current = path[0], self._lineage[0]
        if file in editions() and (
            file not in self._lineage
            or any(last in _find(_files()[newer], path[1:]) for newer in self._lineage[: self._lineage.index(file)])
        ):
            key, instead = (".".join([edition, *path[1:], last]) for edition in (file, current))
            raise InputError(
                f"Coefficient {key} has no effect, since this run uses {current}. Override {instead}, or change emission.",
                f"この計算は {current} を使うため、係数 {key} は効きません。{instead} を指定するか、emission を変更してください。",
            )


def _find(tables: dict[str, Any], path: list[str]) -> dict[str, Any]:
    for part in path:
        tables = found if isinstance(found := tables.get(part), dict) else {}
    return tables


def _merged(earlier: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
    return copy.deepcopy(earlier) | {
        key: _merged(earlier.get(key, {}), value) if isinstance(value, dict) else value for key, value in later.items()
    }
