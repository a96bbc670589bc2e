"""One input layer while it is being checked: typed columns, and errors that name the file, feature and column."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NoReturn

import geopandas as gpd
import numpy as np
import pandas as pd

from gisnoise.load.files.readers import Source
from gisnoise.load.files.tables import Table
from gisnoise.load.headings import match_headings, spare_headings, unread_headings
from gisnoise.load.values import NOT_MEASURED, readings, to_numbers, to_texts
from gisnoise.project.codes import catalogue
from gisnoise.project.columns import InputColumn, foreign, input_columns, look_up, vocabulary
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Bools, Floats, Objects
from gisnoise.support.flags import SEPARATOR, split
from gisnoise.support.messages import InputError, Text
from gisnoise.support.notes import Notes
from gisnoise.support.text import fold

_NOT_A_NUMBER = Text("It is not a number. Enter the number alone.", "数値ではありません。数値だけを入力してください。")
ID_COLUMNS = {"roads": "section_id", "buildings": "building_id", "receivers": "receiver_id", "measurements": "site_id"}


@dataclass
class Layer:
    role: str
    source: Source | Table
    frame: gpd.GeoDataFrame  # with the user's headings
    headings: dict[str, str]  # our column → the user's heading
    notes: Notes

    @classmethod
    def chunks(
        cls, role: str, source: Source, fields: Mapping[str, str], notes: Notes, *, every_column: bool = False
    ) -> Iterator["Layer"]:
        """Only the columns that we know are read, unless `every_column`."""
        columns = source.columns()
        headings = match_headings(role, columns, fields, source.label) if role in input_columns() else {}
        wanted = list(dict.fromkeys([*headings.values(), *spare_headings(role, columns)]))
        notes.unread |= {f"{role}.{ours}": theirs for ours, theirs in unread_headings(role, columns, headings).items()}
        for frame in source.chunks(columns if every_column else wanted):
            if not isinstance(frame, gpd.GeoDataFrame):
                raise InputError(
                    f"{source.label} is a table with no geometry. Give a GIS layer for {role}.",
                    f"{source.label} はジオメトリのない表です。{role} には GIS のレイヤを指定してください。",
                )
            notes.add("read", role, "features", len(frame))
            notes.add("assumed", role, "encoding_assumed", len(frame) * source.encoding_assumed)
            yield cls(role, source, frame, headings, notes)

    @classmethod
    def read(
        cls, role: str, source: Source, fields: Mapping[str, str], notes: Notes, *, every_column: bool = False
    ) -> "Layer":
        chunks = list(cls.chunks(role, source, fields, notes, every_column=every_column))
        return replace(chunks[0], frame=pd.concat(chunk.frame for chunk in chunks))

    def __len__(self) -> int:
        return len(self.frame)

    def require(self, *columns: str) -> None:
        for column in columns:
            if column not in self.headings:
                label, listed = self.source.label, ", ".join(map(str, self.source.columns()))
                option = f"--field {self.role}.{column}="
                raise InputError(
                    f"{label} has no column '{column}'. Add it, or name yours with {option}COLUMN. "
                    f"Its columns are: {listed}.",
                    f"{label} に列「{column}」がありません。列を追加するか、{option}列名 で指定してください。"
                    f"今ある列は {listed} です。",
                )

    def texts(self, column: str) -> Objects:
        if column not in self.headings:
            return np.full(len(self), None, object)
        return to_texts(self.frame[self.headings[column]])

    def other(self, *names: str) -> Iterator[tuple[str, Objects]]:
        """The texts under each of some headings that the layer has, whether or not they were matched."""
        theirs = {fold(heading): heading for heading in self.frame.columns[::-1]}
        return ((name, to_texts(self.frame[theirs[fold(name)]])) for name in names if fold(name) in theirs)

    def feature_ids(self) -> Objects | None:
        """Those of a column such as `id`, unless they are mostly the same or empty."""
        return next((ids for _, ids in self.other(*foreign("ids")) if 2 * pd.Series(ids).nunique() > len(ids)), None)

    def table(self) -> pd.DataFrame:
        """Every column that `columns.toml` has for this layer, checked, with NaN or None where it is absent.

        Of the hourly columns there are only those that the user has.
        """
        columns = [
            column
            for name, column in input_columns()[self.role].items()
            if name != "warnings" and (name in self.headings or name == column.family)
        ]
        return pd.DataFrame({column.name: self._read(column) for column in columns}, index=range(len(self)))

    def fill(self, table: pd.DataFrame, settings: Settings, **matters: Bools) -> dict[str, Bools]:
        """Put in the defaults of `columns.toml`, and count them: for a column named in `matters`, only in those rows.

        Returns the counted rows by code, for the caller to flag if it wants.
        """
        counted: dict[str, Bools] = {}
        for name, column in input_columns()[self.role].items():
            if code := column.assumed_code:
                absent = table[name].isna().to_numpy()
                counted[code] = counted.get(code, False) | (absent & matters.get(name, True))
                table[name] = np.where(
                    absent, getattr(settings, column.setting) if column.setting else column.default, table[name]
                )
        for code, rows in counted.items():
            self.assume(code, rows)
        return counted

    def _read(self, column: InputColumn) -> Floats | Objects:
        if column.words:
            return self.choices(column.name, column.otherwise, of=column.words)
        if not column.numeric:
            return self.texts(column.name)
        if column.name in self.headings and (column.lenient or column.blanks):
            return self._forgiving(column)
        numbers = self.numbers(column.name)
        numbers[np.isin(numbers, column.unknown) | (column.positive & (numbers <= 0))] = np.nan
        self._check(column.name, numbers, column.range or (-np.inf, np.inf), column.whole, column.out_of_range)
        return numbers

    def _forgiving(self, column: InputColumn) -> Floats:
        cells = (
            pd.Series(self.texts(column.name)).astype("string").str.normalize("NFKC").str.lower().str.removesuffix("%")
        )
        numbers, unreadable = to_numbers(cells.mask(cells.isin(column.blanks)), column.units)
        limits = column.range or (-np.inf, np.inf)
        if column.lenient:
            ignored = unreadable | (numbers < limits[0]) | (numbers > limits[1])
            self.assume(f"{column.name}_ignored", ignored)
            return np.where(ignored, np.nan, numbers)
        self.refuse(unreadable, column.name, _NOT_A_NUMBER)
        self._check(column.name, numbers, limits, column.whole)
        return numbers

    def numbers(self, column: str, low: float = -np.inf, high: float = np.inf, *, whole: bool = False) -> Floats:
        """The column's numbers, with NaN for blanks. Anything else outside `low`..`high` is refused."""
        if column not in self.headings:
            return np.full(len(self), np.nan)
        cells, known = self.frame[self.headings[column]], input_columns().get(self.role, {}).get(column)
        numbers, unreadable = to_numbers(cells, known.units if known else ())
        if not pd.api.types.is_numeric_dtype(cells):
            words = cells[np.isnan(numbers)].dropna()
            self.notes.add(
                "repaired",
                self.role,
                "not_measured",
                sum(bool(NOT_MEASURED.fullmatch(str(word).strip())) for word in words),
            )
        self.refuse(unreadable, column, _NOT_A_NUMBER)
        self._check(column, numbers, (low, high), whole)
        return numbers

    def _check(
        self, column: str, numbers: Floats, limits: Sequence[float], whole: bool, why: Text | None = None
    ) -> None:
        low, high = limits
        usual = Text(
            f"It must be from {low:g} to {high:g}. Correct it, and check its unit.",
            f"{low:g} 以上 {high:g} 以下の値が必要です。値と単位を確認してください。",
        )
        self.refuse((numbers < low) | (numbers > high), column, why or usual)
        if whole:
            self.refuse(numbers % 1 > 0, column, Text("It must be a whole number. Round it.", "整数にしてください。"))

    def choices(self, column: str, otherwise: str | None = None, *, of: str | None = None) -> Objects:
        """The column's values by the words of `columns.toml`, with None for blanks. Others are `otherwise`, or refused."""
        if column not in self.headings:
            return self.texts(column)
        cells = self.texts(column)
        values, listed = (
            chosen(cells, of or column, otherwise),
            ", ".join(dict.fromkeys(vocabulary(of or column).values())),
        )
        self.refuse(
            pd.notna(cells) & pd.isna(values),
            column,
            Text(f"Use one of: {listed}.", f"{listed} のいずれかにしてください。"),
        )
        return values

    def identifiers(self) -> Objects:
        """The layer's IDs as text. A missing one comes from the feature ID."""
        column = ID_COLUMNS[self.role]
        ids = self.texts(column)
        given = self.feature_ids() if column not in self.headings else None
        ids = ids if given is None else given
        missing, prefix = pd.isna(ids), "fid-" if column in self.headings or given is not None else ""
        ids[missing] = [f"{prefix}{fid}" for fid in self.frame.index[missing]]
        self.notes.add("assumed", self.role, "id_assumed", missing.sum())
        return ids

    def imported_warnings(self) -> Objects:
        """The flags that an importer left on each row. Other text in that column is counted, and goes no further."""
        which, cells = pd.factorize(self.texts("warnings"))
        codes = [[code.strip() for code in split(cell)] for cell in cells] + [[]]
        kept = [[code for code in row if code in catalogue()["imports"]] for row in codes]
        foreign = np.array([row != known for row, known in zip(codes, kept, strict=True)])
        self.assume("warnings_ignored", foreign[which])
        return np.array([SEPARATOR.join(row) for row in kept], object)[which]

    def assume(self, code: str, rows: Bools) -> dict[str, Bools]:
        """Count a default that was used, and return it as a flag for those rows."""
        self.notes.add("assumed", self.role, code, rows.sum())
        return {code: rows}

    def refuse(self, rows: Bools, column: str | None, why: Text) -> None:
        """Stop if there are any such rows, naming the first."""
        if rows.any():
            self._fail(int(np.argmax(rows)), int(rows.sum()) - 1, column, why)

    def _fail(self, row: int, others: int, column: str | None, why: Text) -> NoReturn:
        feature = str(self.frame.index[row])
        if name := self.texts(ID_COLUMNS.get(self.role, ""))[row]:
            feature += f" ({name})"
        en, ja = f"{self.source.label}, feature {feature}", f"{self.source.label} の地物 {feature}"
        if isinstance(self.source, Table):
            en, ja = f"{self.source.label}, row {feature}", f"{self.source.label} の行 {feature}"
        if others:
            en, ja = f"{en} and {others} more", f"{ja} ほか {others} 件"
        if column is None:
            raise InputError(f"{en}: {why.en}", f"{ja}: {why.ja}")
        heading, value = self.headings.get(column, column), self.texts(column)[row]
        named = heading if heading == column else f"{heading} ({column})"
        raise InputError(
            f"{en}: {named} is {'empty' if value is None else repr(value)}. {why.en}",
            f"{ja}: 列 {named} が{'空' if value is None else f'「{value}」'}です。{why.ja}",
        )


def chosen(cells: Objects, words: str, otherwise: str | None = None) -> Objects:
    """By a list of words of `columns.toml`: None for blanks, and `otherwise` for what is not in it."""
    which, texts = pd.factorize(cells)
    return np.array([*(look_up(words, readings(text)) or otherwise for text in texts), None], object)[which]


def made_unique(ids: pd.Series, role: str, notes: Notes) -> pd.Series:
    """The second X becomes X#2, and so on."""
    ids = ids.astype("string[pyarrow]")
    notes.add("repaired", role, "id_repeated", ids.duplicated().sum())
    while not ids.is_unique:  # X#2 may itself be taken
        turn = ids.groupby(ids, sort=False).cumcount() + 1
        ids = ids.where(turn == 1, ids + "#" + turn.astype("string[pyarrow]"))
    return ids
