"""The files of `gisnoise report`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pandas as pd

from gisnoise.project.codes import explain
from gisnoise.project.project_file import FilePath
from gisnoise.project.resources import all_cores
from gisnoise.report import conditions, page, sheets
from gisnoise.report import wording as w
from gisnoise.report.maps.context import read_context
from gisnoise.report.maps.drawing import Outlines, drawing, picture
from gisnoise.report.maps.printed_map import draw_map
from gisnoise.report.maps.themes import MapContent, Theme, basis_theme, result_themes
from gisnoise.report.maps.web_map import pack_map
from gisnoise.report.saved_result import ResultFile
from gisnoise.report.table import Column, Table, numbers, texts
from gisnoise.report.yearly import sensitivity, tables
from gisnoise.report.yearly.histogram import level_histograms
from gisnoise.report.yearly.national import national_table
from gisnoise.report.yearly.rotation import rotation_table
from gisnoise.report.yearly.section_sheets import section_sheets
from gisnoise.standards.verdicts import COUNT_COLUMNS
from gisnoise.support.flags import from_warnings
from gisnoise.support.messages import InputError, Text, language, speaking
from gisnoise.support.processes import elsewhere
from gisnoise.write.atomic import writing
from gisnoise.write.labels import DOUBTS, count_remarks, level_remarks, main_doubts, run_cautions

_PNG_DPI, _PDF_DPI = 200, 400
_WORTH_A_PROCESS = 20_000  # shapes
_MAPS_ELSEWHERE = 2  # which with the sheets take about as long as the others and the page
_TABLES = (
    *("summary", "sections", "sections_proximity", "sections_non_proximity", "roads", "roadside", "vibration"),
    *("sections_fronting", "sites", "rotation", "sensitivity", "measure", "points", "notes", "buildings", "eval"),
)
_MAPS = ("verdict", "day", "night", "vibration_day", "vibration_night", "basis")
# Every file that a report may hold, besides its page.
REPORT_FILES = (
    "tables.xlsx",
    "map_sections.pdf",
    *(f"{name}.csv" for name in _TABLES),
    *(f"map_{name}.{kind}" for name in _MAPS for kind in ("png", "pdf")),
)


def write_folder(
    source: ResultFile,
    folder: Path,
    title: str | None,
    more_credits: Sequence[str],
    context: Iterable[FilePath],
    most_sheets: int,
) -> Path:
    index = folder / "index.html"
    _check_folder(source, index)
    background, its_credits = read_context(context, source.sections.crs)
    credits = list(dict.fromkeys([*source.credits, *its_credits, *more_credits]))
    themes = result_themes(source.buildings)
    themes += [basis_theme(source.buildings, source.sections)] if "basis" in source.sections else []
    content = MapContent(source.buildings, source.sections, source.barriers, themes, background)
    named, heading = _tables(source), title or w.TITLE
    footer: list[Text | str] = [conditions.made_by(source), *credits]
    with _maps_elsewhere(content, heading, footer, most_sheets) as (maps, theirs):
        html = _page(source, content, named, maps, title, credits)
        maps |= theirs()

    writers = {
        "tables.xlsx": partial(sheets.write_workbook, _workbook(source, named, credits), str(heading)),
        **{f"{name}.csv": partial(sheets.write_csv, table) for name, table in named.items()},
        "eval.csv": partial(sheets.write_csv, national_table(source)),
        **{name: partial(page.save, drawn) for name, drawn in maps.items()},
    }
    # A file that Excel holds open must not leave the others out of date, so its refusal waits until the end.
    refusals = []
    for name, write in {index.name: partial(page.save, html), **writers}.items():
        try:
            write(folder / name)
        except InputError as refusal:
            refusals.append(refusal)
    for name in set(REPORT_FILES) - set(writers):
        with writing(folder / name):
            (folder / name).unlink(missing_ok=True)  # an earlier report's, which would pass for this one's
    if refusals:
        raise refusals[0]
    return index


def _check_folder(source: ResultFile, index: Path) -> None:
    page.check_page_target(index, [source.path])
    theirs = [] if index.exists() else [name for name in REPORT_FILES if index.with_name(name).exists()]
    if theirs:
        raise InputError(
            f"{index.parent} holds no report, but has {theirs[0]}, which would be replaced. Choose another folder for --out.",
            f"{index.parent} には報告書以外の {theirs[0]} があり、上書きされます。--out に別のフォルダを指定してください。",
        )


def _tables(source: ResultFile) -> dict[str, Table]:
    """By the name of their CSV files."""
    sections = source.sections
    found = {
        "summary": tables.summary_table(source.summary),
        **{f"sections_{space}".removesuffix("_all"): tables.section_table(sections, space) for space in tables.SPACES},
        "sections_fronting": tables.fronting_table(sections) if "fronting_dwellings" in sections else None,
        "roads": tables.route_table(sections),
        "roadside": tables.roadside_table(sections),
        "vibration": tables.vibration_table(sections) if source.has_vibration else None,
        "sensitivity": sensitivity.sensitivity_table(source.judged),
        "measure": sensitivity.measurement_table(source),
        "sites": None if source.sites is None else tables.site_table(source.sites),
        "rotation": rotation_table(source) if "basis" in sections else None,
        "points": tables.point_table(source.points) if len(source.points) else None,
        "notes": conditions.notes_table(source),
        "buildings": tables.building_table(source.buildings),
    }
    return {name: table for name, table in found.items() if table}


def _workbook(source: ResultFile, named: dict[str, Table], credits: Sequence[str]) -> list[Table]:
    long = [name for name, table in named.items() if len(table.columns[0].values) > sheets.MOST_SHEET_ROWS]
    remarks = [
        Text(
            f"{named[name].title.en}: too long for this workbook; see {name}.csv.",
            f"{named[name].title.ja}の表は行数が多いため、{name}.csv にあります。",
        )
        for name in long
    ]
    return [
        *(table.in_words() for name, table in named.items() if name not in long),
        conditions.inputs_table(source),
        conditions.settings_table(source).in_words(),
        conditions.remarks_table(
            source,
            [
                *level_remarks(source.total.to_dict(), source.run),
                *count_remarks(source.total.to_dict(), source.settings),
                *main_doubts(source.run),
                *remarks,
                *credits,
            ],
        ),
    ]


@contextmanager
def _maps_elsewhere(
    content: MapContent, title: Text | str, footer: Sequence[Text | str], most_sheets: int
) -> Iterator[tuple[dict[str, bytes], Callable[[], dict[str, bytes]]]]:
    """A city's maps are most of the work, so another process draws some. Gives the first maps, and a wait for the rest."""
    themes, words = content.themes, (title, footer, language())
    if len(content.buildings) + len(content.context) < _WORTH_A_PROCESS or all_cores() == 1:
        yield _draw_maps(content, themes, most_sheets, *words), dict
        return
    bare = content._replace(buildings=content.buildings[["section_id", "geometry"]])
    with elsewhere(_draw_maps, bare, themes[-_MAPS_ELSEWHERE:], most_sheets, *words) as theirs:
        yield _draw_maps(content, themes[:-_MAPS_ELSEWHERE], 0, *words), theirs


def _draw_maps(
    content: MapContent,
    themes: Sequence[Theme],
    most_sheets: int,
    title: Text | str,
    footer: Sequence[Text | str],
    lang: str,
) -> dict[str, bytes]:
    maps, outlines = {}, Outlines.of(content.buildings.geometry.to_numpy())
    with speaking(lang), drawing():
        for theme in themes:
            figure = draw_map(content, theme, title, footer, outlines=outlines)
            for kind, dpi in (("png", _PNG_DPI), ("pdf", _PDF_DPI)):
                maps[f"map_{theme.key}.{kind}"] = picture(figure, kind, dpi)
        if pages := section_sheets(content, [title, *footer], most_sheets):
            maps["map_sections.pdf"] = pages
    return maps


def _details(source: ResultFile) -> list[Column]:
    """What a click on a building shows."""
    rows = source.buildings
    counted = rows["dwellings"].where(rows["dwellings"] > 0)
    return [
        texts(w.NOT_EVALUATED, rows["status"].where(rows["status"] != "evaluated"), explain),
        *tables.place_columns(rows),
        texts(
            w.ROAD_NAME, rows["section_id"].map(pd.Series(source.sections["name"].array, source.sections["section_id"]))
        ),
        numbers(w.DWELLINGS, counted),
        numbers(Text("of which over a limit", "うち基準値超過"), counted - rows[COUNT_COLUMNS[0]]),
    ]


def _page(
    source: ResultFile,
    content: MapContent,
    named: dict[str, Table],
    maps: dict[str, bytes],
    title: str | None,
    credits: Sequence[str],
) -> str:
    sections, buildings = source.sections, source.buildings
    flags = from_warnings(buildings["warnings"].fillna(""))
    return page.render(
        "report.html",
        title=title,
        made_by=conditions.made_by(source),
        credits=credits,
        unverified=conditions.unverified([source]),
        total=source.total,
        spaces=source.summary[source.summary["scope"].isin(tables.SPACES)].to_dict("records"),
        settings=source.settings,
        length_km=(sections["length_km"] * (sections.get("status", "evaluated") == "evaluated")).sum(),
        level_remarks=level_remarks(source.total.to_dict(), source.run),
        doubts=(DOUBTS, main_doubts(source.run)),
        cautions=run_cautions(source.run),
        count_remarks=count_remarks(source.total.to_dict(), source.settings),
        measured=sections["measured"][sections["status"] == "evaluated"]
        if "status" in sections
        else sections["measured"],
        estimated_dwellings=(buildings["dwellings"] * flags.get("dwellings_estimated", False)).sum(),
        unplaced=int(buildings.geometry.isna().sum()),
        shifted=sensitivity.shifted_counts(source.judged),
        histograms=level_histograms(source.judged),
        tables=named
        | {
            "ranking": tables.ranking_table(sections),
            "inputs": conditions.inputs_table(source),
            "settings": conditions.settings_table(source),
        },
        content=content,
        map_data=pack_map(content, _details(source)),
        printed_map=maps["map_verdict.png"],
    )
