"""Tables as an Excel workbook and as CSV files."""

import csv
import re
from collections.abc import Iterable
from io import BytesIO
from pathlib import Path
from typing import Any

import xlsxwriter

from gisnoise.report.table import Column, Table, text_width
from gisnoise.write.atomic import replacing

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_HEADING = {"bold": True, "bg_color": "#e8eef2", "align": "center", "text_wrap": True}
_TOP = 3  # the rows above a sheet's headings
_WIDEST = 70
_A4 = 9
MOST_SHEET_ROWS = 20_000


def write_csv(table: Table, target: Path) -> None:
    """UTF-8 with a byte-order mark, which is what makes Excel read it as such. A total row is left out."""
    columns = [_csv_cells(column)[: -1 if table.has_total else None] for column in table.columns]
    with replacing(target) as path, path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(column.full_heading for column in table.columns)
        writer.writerows(zip(*columns, strict=True))


def _csv_cells(column: Column) -> list[str]:
    def cell(value: Any) -> str:
        if value is None:
            return ""
        if column.decimals is not None:
            return f"{value:.{column.decimals}f}"
        return f"'{value}" if _FORMULA.match(value) else value  # or Excel would run it

    cells = {value: cell(value) for value in set(column.values)}
    return [cells[value] for value in column.values]


def write_workbook(tables: Iterable[Table], title: str, target: Path) -> None:
    content = BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for table in tables:
            _add_sheet(book, table, title)
    with replacing(target) as path:
        path.write_bytes(content.getvalue())


def _add_sheet(book: Any, table: Table, title: str) -> None:
    def style(**more: Any) -> Any:
        return book.add_format({"border": 1, "border_color": "#999999", "valign": "vcenter", **more})

    sheet, first, count = book.add_worksheet(str(table.title)), _TOP + 2, len(table.columns[0].values)
    sheet.write_string(0, 0, f"{title}: {table.title}", book.add_format({"bold": True, "font_size": 13}))
    sheet.write_string(1, 0, str(table.note or ""), book.add_format({"font_size": 9}))
    _add_headings(sheet, table, style(**_HEADING))
    lines = [1] * count  # a row does not grow to fit by itself in every program
    for x, column in enumerate(table.columns):
        if column.decimals is None:
            form: dict[str, Any] = {"num_format": "@", "text_wrap": True}
            width = max((text_width(value) for value in set(column.values) if value), default=12)
        else:
            digits = "#,##0" + "." * bool(column.decimals) + "0" * column.decimals
            form, width = {"num_format": f"+{digits};-{digits};{digits}" if column.signed else digits}, 8
        sheet.set_column(
            x, x, min(_WIDEST, max(width, 0 if column.group else min(12, text_width(str(column.heading))))) + 2
        )
        plain, total = style(**form), style(**form, bold=True)
        for y, value in enumerate(column.values):
            # By type, never `write`, which would take "=1+1" for a formula and an address for a link.
            put = sheet.write_string if column.decimals is None else sheet.write_number
            if isinstance(value, str) and 2 * len(value) > _WIDEST:
                lines[y] = max(lines[y], -(-text_width(value) // _WIDEST))
            chosen = total if table.has_total and y == count - 1 else plain
            (sheet.write_blank if value is None else put)(first + y, x, value, chosen)
    for y in (y for y in range(count) if lines[y] > 1):
        sheet.set_row(first + y, min(15 * lines[y] + 3, 400))
    sheet.freeze_panes(first, 0)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.fit_to_pages(1, 0)
    sheet.print_area(0, 0, first + max(count, 1) - 1, len(table.columns) - 1)
    sheet.set_footer("&C&A  &P / &N")
    sheet.repeat_rows(_TOP, _TOP + 1)


def _add_headings(sheet: Any, table: Table, style: Any) -> None:
    sheet.set_row(_TOP, 34)
    x = 0
    for group, run in table.groups:
        if group:
            sheet.merge_range(_TOP, x, _TOP, x + len(run) - 1, str(group), style)
        for column in run:
            if group:
                sheet.write_string(_TOP + 1, x, str(column.heading), style)
            else:
                sheet.merge_range(_TOP, x, _TOP + 1, x, str(column.heading), style)
            x += 1
