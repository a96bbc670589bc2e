"""CSV and Excel tables as people save them: any encoding and separator, with titles and blank rows."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from gisnoise.load.files.archives import Member, check_zip
from gisnoise.load.files.table_headings import IsKey, Rows, find_headings, is_number
from gisnoise.load.headings import LEVELS
from gisnoise.support.messages import InputError
from gisnoise.support.text import decode

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
MAX_TABLE_BYTES = 500 * 10**6  # the census of the whole country is about 70 MB
MAX_CELLS = 50_000_000
_MOST_ROWS = 2**20
_DITTO = {"〃", "″", "”", "々", "仝", "同上", "同じ", "上に同じ", "↑", '"'}
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)"')
_SEPARATORS = ",\t;|"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Table:
    frame: pd.DataFrame  # text, indexed by row number
    label: str

    def columns(self) -> list[str]:
        return list(self.frame.columns)


def read_table(member: Member, is_key: IsKey, encoding: str | None = None, sheet: str | None = None) -> Table | None:
    """The table whose headings are the first row with a key heading in it, or None if there is no such row."""
    data = member.read(MAX_TABLE_BYTES)
    if data.startswith(_OLD_EXCEL):
        raise InputError(
            f"{member.label} is an old .xls workbook, or has a password. Save it as .xlsx with none.",
            f"{member.label} は古い .xls 形式か、パスワード付きです。パスワードなしの .xlsx で保存してください。",
        )
    if data.startswith(b"PK\x03\x04"):
        return _read_workbook(data, member.label, is_key, sheet)
    try:
        text = decode(data, encoding).rstrip("\x1a")
    except UnicodeDecodeError:
        raise unknown_encoding(member.label) from None
    for separator in _SEPARATORS:
        try:
            if not find_headings(_records(text, separator, member.label, strict=False), is_key)[0]:
                continue
        except InputError:
            continue
        table = _tabulate(_records(text, separator, member.label), is_key, member.label, ragged=False)
        if table and separator == ";":
            _refuse_decimal_commas(table)
        return table
    return None


def unknown_encoding(label: str) -> InputError:
    return InputError(
        f"{label} is not in UTF-8, UTF-16 or Shift_JIS. Save it as UTF-8, or state it, as in --set encoding=euc-jp.",
        f"{label} の文字コードが UTF-8・UTF-16・Shift_JIS のどれでもありません。"
        "UTF-8 で保存するか、--set encoding=euc-jp のように指定してください。",
    )


def _records(text: str, separator: str, label: str, *, strict: bool = True) -> Rows:
    lines = io.StringIO(re.sub(r'"[ \u3000]+(?=[,;\r\n]|$)', '"', text), newline="")
    number = 0
    try:
        for number, cells in enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict), 1):
            yield number, cells
    except csv.Error as error:
        raise InputError(
            f"{label}, row {number + 1}: {error}. Look for a stray quotation mark.",
            f"{label} の {number + 1} 行目を読めません（{error}）。引用符の対応を確認してください。",
        ) from None


def _tabulate(rows: Rows, is_key: IsKey, label: str, *, ragged: bool) -> Table | None:
    """In a workbook (`ragged`), cells stay in their columns, however many a row has."""
    names, rows = find_headings(rows, is_key)
    if not names:
        return None
    body: dict[int, list[str]] = {}
    above, short, heads = [""] * len(names), {}, [name.split(LEVELS)[0] for name in names]
    for number, cells in rows:
        cells = [cell.strip() for cell in cells]
        if not ragged and any(cells[len(names) :]):
            raise InputError(
                f"{label}, row {number} has more cells than there are headings. Put a number such as 1,234 in quotes.",
                f"{label} の {number} 行目は、見出しよりセルが多くなっています。1,234 のような数値は引用符で囲んでください。",
            )
        if not ragged and len(cells) < len(names) and sum(map(bool, cells)) > 1:
            short[number] = len(cells)
        cells = cells[: len(names)] + [""] * (len(names) - len(cells))
        if any(cells) and cells != heads:  # the headings may be repeated on each page
            above = body[number] = [
                over if cell in _DITTO and body else cell for cell, over in zip(cells, above, strict=True)
            ]
        if len(body) * len(names) > MAX_CELLS:
            raise InputError(
                f"{label} is over the limit of {MAX_CELLS:,} cells. Split it.",
                f"{label} はセル数の上限 {MAX_CELLS:,} を超えています。分割してください。",
            )
    _refuse_short_rows(body, short, label)
    frame = pd.DataFrame(list(body.values()), index=list(body), columns=names, dtype=object)
    # A column that is repeated whole says nothing new. One that differs stays, and is refused if it is needed.
    keep = [
        k
        for k, name in enumerate(names)
        if name and (names.index(name) == k or not frame.iloc[:, k].equals(frame.iloc[:, names.index(name)]))
    ]
    return Table(frame.iloc[:, keep], label)


def _refuse_short_rows(body: dict[int, list[str]], short: dict[int, int], label: str) -> None:
    """A cell that is left out slides the rest along. Only columns that are mostly empty, such as remarks, may be left off the end."""
    whole = [cells for number, cells in body.items() if number not in short] if short else []
    columns = [list(filter(None, column)) for column in zip(*whole, strict=True)]
    needed = [2 * len(column) > len(whole) for column in columns]
    worded = [bool(column) and not any(map(is_number, column)) for column in columns]
    for number, count in short.items():
        if number in body and (
            any(needed[count:])
            or any(w and is_number(cell) for w, cell in zip(worded[1:], body[number][1:], strict=False))
        ):
            raise InputError(
                f"{label}, row {number} has fewer cells than there are headings, so its values may be in the wrong columns. "
                "Put in the separator of each empty cell.",
                f"{label} の {number} 行目は見出しよりセルが少なく、値が別の列にずれているおそれがあります。"
                "空欄にも区切り文字を入れてください。",
            )


def _refuse_decimal_commas(table: Table) -> None:
    """Semicolons come from places where 1.234 is a thousand and more, and 1,234 is not."""
    for number, *cells in table.frame.itertuples(name=None):
        for cell in filter(_EITHER_WAY.fullmatch, cells):
            raise InputError(
                f"{table.label}, row {number}: between semicolons, '{cell}' can be read in two ways. "
                "Save the table as .xlsx.",
                f"{table.label} の {number} 行目: セミコロン区切りでは「{cell}」の小数点と桁区切りを区別できません。"
                ".xlsx で保存してください。",
            )


def _read_workbook(data: bytes, label: str, is_key: IsKey, sheet: str | None) -> Table | None:
    import openpyxl  # slow to import

    check_zip(label, io.BytesIO(data))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
            )
            names = [page.title for page in values.worksheets]
            found = {
                name: table
                for name in names
                if sheet in (None, name)
                and (
                    table := _tabulate(
                        _sheet_rows(values[name], formulas[name]), is_key, f"{label}:{name}", ragged=True
                    )
                )
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part raises
        raise InputError(
            f"{label} cannot be read as an Excel workbook: {error}. Open it in Excel, and save it as .xlsx.",
            f"{label} を Excel のブックとして読めません（{error}）。Excel で開き、.xlsx で保存し直してください。",
        ) from None
    if len(found) > 1 or (sheet is not None and sheet not in names):
        listed = list(found) or names
        raise InputError(
            f"{label}: the table could be on the sheets {', '.join(listed)}. Name one, as in {label}:{listed[0]}",
            f"{label}: シート {'、'.join(listed)} のどれを読むか、{label}:{listed[0]} のように指定してください。",
        )
    return next(iter(found.values()), None)


def _sheet_rows(values: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
    """A cell that is merged downwards stands in each of its rows."""
    from openpyxl.utils import range_boundaries

    with values._get_source() as part:
        ranges = [range_boundaries(found.decode()) for found in _MERGED.findall(part.read())]
    starts: dict[int, list[tuple[int, int]]] = {}
    for left, top, _, bottom in ranges:
        starts.setdefault(top, []).append((left - 1, bottom))
    running: dict[int, tuple[str, int]] = {}
    for page in (values, formulas):
        page.reset_dimensions()  # some programs state them wrongly
    rows: Iterable[tuple[Sequence[Any], Sequence[Any]]] = zip(values.iter_rows(), formulas.values, strict=True)
    for number, (cells, written) in enumerate(rows, 1):
        if number > _MOST_ROWS:  # openpyxl makes up every row before one that a damaged sheet numbers in billions
            raise ValueError("it has more rows than Excel allows")
        texts = [_cell_text(*pair) for pair in zip(cells, written, strict=True)]
        running = {column: merged for column, merged in running.items() if merged[1] >= number}
        running |= {column: (texts[column], last) for column, last in starts.get(number, ()) if column < len(texts)}
        for column, (text, _) in running.items():
            texts += [""] * (column + 1 - len(texts))
            texts[column] = text
        yield number, texts


def _cell_text(cell: Any, written: Any) -> str:
    """A formula that was never calculated stays as it is written, so that it is refused and not taken for a blank."""
    value = written if cell.value is None and cell.data_type != "str" else cell.value
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int | float) and "%" in (cell.number_format or ""):
        return f"{100 * value:g}%"
    return "" if value is None else unicodedata.normalize("NFC", str(value))
