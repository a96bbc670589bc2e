"""`gisnoise.report.write_report`, `explain`, `compare` and `trend`."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from gisnoise.project.project_file import FilePath
from gisnoise.report.comparison.files import write_comparison
from gisnoise.report.comparison.trend import write_trend
from gisnoise.report.explanation.breakdown import read_breakdown
from gisnoise.report.explanation.finding import by_address, by_point
from gisnoise.report.explanation.resident import account_for, account_text
from gisnoise.report.explanation.resident_sheet import write_resident_sheet
from gisnoise.report.explanation.sketch import write_sketch
from gisnoise.report.explanation.text import breakdown_text
from gisnoise.report.saved_result import ResultFile
from gisnoise.report.yearly.folder import write_folder
from gisnoise.support.messages import InputError, speaking


def write_report(
    result: FilePath,
    out: FilePath,
    *,
    title: str | None = None,
    credits: str | Iterable[str] = (),
    context: Iterable[FilePath] = (),
    sheets: int = 50,
    lang: str | None = None,
) -> Path:
    """Write the page, the workbook, the CSVs and the maps of a result, and return the path of the page.

    Args:
        result: the GeoPackage that `gisnoise evaluate` wrote.
        out: a folder. An earlier report in it is replaced.
        title: the heading of the page and the maps, such as the city and the year.
        credits: data credits, shown after those that the result records.
        context: layers to draw in grey on the printed maps, such as all the buildings and the streets.
        sheets: the most sections to draw a sheet for.
        lang: "en" or "ja"; the locale's unless set.

    Raises:
        InputError: for bad input, naming the cause and the remedy.
    """
    with speaking(lang):
        return write_folder(ResultFile(Path(result)), Path(out), title, _listed(credits), context, max(sheets, 0))


def explain(
    result: FilePath,
    building_id: str | int | None = None,
    *,
    address: str | None = None,
    at: Sequence[float] | None = None,
    floor: int | None = None,
    resident: bool = False,
    out: FilePath | None = None,
    lang: str | None = None,
) -> str:
    """One building's level, road by road and term by term, as text; and with `out` (.png, .pdf or .svg), as a sheet.

    Args:
        building_id: or else its `address`, or a longitude and latitude `at` it.
        floor: from 1; the building's worst unless set.
        resident: in plain words, on one A4 page. An address, a point or a floor implies it.

    The rest is as in `write_report`.
    """
    with speaking(lang):
        if sum(way is not None for way in (building_id, address, at)) != 1:
            raise InputError(
                "Name the building in one way: by its ID, --address or --at.",
                "建物は、建物ID、--address、--at のどれか1つで指定してください。",
            )
        source = ResultFile(Path(result))
        if address is not None:
            building_id, address = by_address(source, address)
        breakdown = read_breakdown(source, str(building_id if at is None else by_point(source, at)))
        if resident or any(given is not None for given in (address, at, floor)):
            account = account_for(breakdown, floor, address)
            if out is not None:
                write_resident_sheet(breakdown, account, Path(out))
            return account_text(account)
        if out is not None:
            write_sketch(breakdown, Path(out))
        return breakdown_text(breakdown)


def compare(
    before: FilePath,
    after: FilePath,
    out: FilePath,
    *,
    title: str | None = None,
    credits: str | Iterable[str] = (),
    lang: str | None = None,
) -> Path:
    """Write the changes between two results to the GeoPackage `out`, and return the path of the page beside it.

    Buildings are matched by `building_id`, or else by footprint. The rest is as in `write_report`.
    """
    with speaking(lang):
        return write_comparison(ResultFile(Path(before)), ResultFile(Path(after)), Path(out), title, _listed(credits))


def trend(
    results: Iterable[FilePath],
    out: FilePath,
    *,
    title: str | None = None,
    credits: str | Iterable[str] = (),
    lang: str | None = None,
) -> Path:
    """Write the rates of several years' results to the folder `out`, and return the path of the page. The rest is as in `write_report`."""
    with speaking(lang):
        return write_trend([ResultFile(Path(result)) for result in results], Path(out), title, _listed(credits))


def _listed(credits: str | Iterable[str]) -> list[str]:
    return [credits] if isinstance(credits, str) else list(credits)
