"""`gisnoise.report.write_report`, `explain`, `compare` and `trend`."""

from collections.abc import Iterable
from pathlib import Path

from gisnoise.project.project_file import FilePath
from gisnoise.report.comparison.files import write_comparison
from gisnoise.report.comparison.trend import write_trend
from gisnoise.report.explanation.breakdown import read_breakdown
from gisnoise.report.explanation.sketch import write_sketch
from gisnoise.report.explanation.text import breakdown_text
from gisnoise.report.saved_result import ResultFile
from gisnoise.report.yearly.folder import write_folder
from gisnoise.support.messages import speaking


def write_report(
    result: FilePath,
    out: FilePath,
    *,
    title: str | None = None,
    credits: str | Iterable[str] = (),
    lang: str | None = None,
) -> Path:
    """Write the page, the workbook, the CSVs and the maps of a result, and return the path of the page.

    Args:
        result: the GeoPackage that `gisnoise evaluate` wrote.
        out: a folder. An earlier report in it is replaced.
        title: the heading of the page and the maps, such as the city and the year.
        credits: data credits, shown after those that the result records.
        lang: "en" or "ja"; the locale's unless set.

    Raises:
        InputError: for bad input, naming the cause and the remedy.
    """
    with speaking(lang):
        return write_folder(ResultFile(Path(result)), Path(out), title, _listed(credits))


def explain(result: FilePath, building_id: str | int, *, out: FilePath | None = None, lang: str | None = None) -> str:
    """The breakdown of one building's level, road by road and term by term, as text for people to read.

    With `out` (.png, .pdf or .svg), the plan and the section are drawn there too. The rest is as in `write_report`.
    """
    with speaking(lang):
        breakdown = read_breakdown(ResultFile(Path(result)), str(building_id))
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

    Buildings are matched by `building_id`. The rest is as in `write_report`.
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
