"""The GeoPackage and the page of `gisnoise compare`."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio

from gisnoise.project.codes import explain
from gisnoise.project.result_file import read_run_values
from gisnoise.report import conditions, page
from gisnoise.report import wording as w
from gisnoise.report.comparison.causes import unreal_changes
from gisnoise.report.comparison.changes import SIDES, Comparison, compare_results, hidden_changes
from gisnoise.report.comparison.tables import (
    building_columns,
    comparison_tables,
    differences_table,
    rates_table,
    transitions_table,
)
from gisnoise.report.maps.drawing import drawing, picture
from gisnoise.report.maps.printed_map import draw_map
from gisnoise.report.maps.themes import MapContent, Shade, Theme, graded, verdict_theme
from gisnoise.report.maps.web_map import pack_map
from gisnoise.report.saved_result import ResultFile
from gisnoise.report.table import texts
from gisnoise.standards.limits import PERIODS
from gisnoise.support.flags import count_codes
from gisnoise.support.messages import Text
from gisnoise.support.notes import Note, Notes
from gisnoise.write import palette
from gisnoise.write.geopackage import OutputLayer, check_geopackage_target, write_geopackage
from gisnoise.write.provenance import run_table
from gisnoise.write.styles import Rule, Style, class_rules
from gisnoise.write.tables import to_arrow

_SUBJECT = Text("Road traffic noise, before and after", "自動車騒音の面的評価結果の比較")
_CLASS_CHANGE = Text("Change of class", "区分の変化")
_MOVES = (
    Shade(Text("Not compared", "比較対象外"), palette.NOT_EVALUATED),
    Shade(Text("No better or worse", "改善・悪化なし"), palette.CHANGE_COLOURS[3]),
    Shade(Text("Some dwellings better", "改善した住居あり"), palette.CHANGE_COLOURS[1]),
    Shade(Text("Some dwellings worse", "悪化した住居あり"), palette.CHANGE_COLOURS[-1]),
)
_MOVE_FILTERS = (
    '"before_dwellings" = 0 OR "after_dwellings" = 0',
    '"before_dwellings" > 0 AND "after_dwellings" > 0 AND "dwellings_improved" = 0 AND "dwellings_worsened" = 0',
    '"dwellings_improved" > 0 AND "dwellings_worsened" = 0',
    '"dwellings_worsened" > 0',
)
_PRESENCE = {"before_only": Text("Before only", "変更前のみ"), "after_only": Text("After only", "変更後のみ")}
_ROAD_STYLE = Style("評価区間", "line", [Rule("評価区間", "TRUE", palette.ROAD)])


def write_comparison(
    before: ResultFile, after: ResultFile, target: Path, title: str | None, more_credits: Sequence[str]
) -> Path:
    _check_target(target, [before.path, after.path])
    found = compare_results(before, after)
    caution = " ".join(str(text) for text in (hidden_changes(before, after), unreal_changes(before, after)) if text)
    if caution:
        warnings.warn(caution, stacklevel=3)
    notes = [Note("flagged", "buildings", *counted) for counted in count_codes(found.buildings["warnings"]).items()]
    credits = list(dict.fromkeys([*before.credits, *after.credits, *more_credits]))
    html = _page(before, after, found, notes, caution, target, title, credits)

    run: dict[str, object] = {"kind": "comparison", "crs": after.run.get("crs", "")}
    for side, source in zip(SIDES, (before, after), strict=True):
        run[f"{side}.source"] = source.path
        run |= {f"{side}.{key}": value for key, value in source.run.items() if not key.startswith("seconds.")}
    layers = {
        "buildings": OutputLayer.whole(to_arrow(found.buildings), "MultiPolygon", _building_styles()),
        "sections": OutputLayer.whole(to_arrow(found.sections), "MultiLineString", [_ROAD_STYLE]),
        "summary": OutputLayer.whole(to_arrow(found.summary)),
        "transitions": OutputLayer.whole(to_arrow(found.transitions)),
        "run": OutputLayer.whole(to_arrow(run_table(run | {note.key: note.rows for note in notes}))),
    }
    write_geopackage(layers, found.sections.crs, target)
    page.save(html, target.with_suffix(".html"))
    return target.with_suffix(".html")


def _check_target(target: Path, inputs: list[Path]) -> None:
    check_geopackage_target(target, inputs, "comparison")
    page.check_page_target(target.with_suffix(".html"), inputs)


def _building_styles() -> list[Style]:
    def by_change(period: str) -> list[Rule]:
        return class_rules(f'"change_{period}"', palette.CHANGE_BREAKS, palette.CHANGE_COLOURS)

    moves = [Rule(shade.label.ja, test, shade.colour) for shade, test in zip(_MOVES, _MOVE_FILTERS, strict=True)]
    changes = [Style(f"{when.ja}の騒音の変化", "fill", by_change(period)) for period, when in PERIODS.items()]
    return [*changes, Style(_CLASS_CHANGE.ja, "fill", moves)]


def _themes(rows: pd.DataFrame) -> list[Theme]:
    themes = [
        graded(
            period,
            Text(f"Change, {period}", f"変化 {when.ja}"),
            Text(f"{when.en}: change of LAeq. Negative is quieter", f"{when.ja}の騒音レベルの変化（負の値は低減）"),
            rows[f"change_{period}"],
            palette.CHANGE_BREAKS,
            palette.CHANGE_COLOURS,
        )
        for period, when in PERIODS.items()
    ]
    compared = (rows["before_dwellings"] > 0) & (rows["after_dwellings"] > 0)
    move = np.select([rows["dwellings_worsened"] > 0, rows["dwellings_improved"] > 0, compared], [3, 2, 1], 0)
    themes.append(Theme("class", _CLASS_CHANGE, _CLASS_CHANGE, _MOVES, move))
    for side, words in zip(SIDES, (w.BEFORE, w.AFTER), strict=True):
        name = Text(f"Class {side}", f"{words.ja}の評価結果")
        themes.append(verdict_theme(side, name, name, rows[f"{side}_verdict"]))
    return themes


def _page(
    before: ResultFile,
    after: ResultFile,
    found: Comparison,
    notes: list[Note],
    caution: str,
    target: Path,
    title: str | None,
    credits: list[str],
) -> str:
    rows, themes = found.buildings, _themes(found.buildings)
    roads = found.sections.assign(dwellings=found.sections["after_dwellings"])
    content = MapContent(rows, roads, after.barriers, themes)
    old, new = before.path.name, after.path.name
    byline = Text(f"Before: {old}. After: {new}.", f"変更前: {old}　変更後: {new}")
    with drawing():
        printed = picture(draw_map(content, themes[0], title or _SUBJECT, [byline, *credits]), "png", 200)
    absent = texts(Text("Present", "建物の有無"), rows["presence"].where(rows["presence"] != "both"), _PRESENCE)
    return page.render(
        "comparison.html",
        title=title,
        subject=_SUBJECT,
        byline=byline,
        credits=credits,
        unverified=conditions.unverified([before, after]),
        notes=notes,
        caution=caution,
        file_name=target.name,
        total=found.summary[found.summary["scope"] == "all"].to_dict("records")[0],
        tables=comparison_tables(found, themes) | {"differences": differences_table(before, after)},
        content=content,
        map_data=pack_map(content, [absent, *building_columns(rows)]),
        printed_map=printed,
    )


def describe_comparison(path: Path) -> str:
    """The main figures of a comparison's file, for the terminal."""
    summary, transitions = (pyogrio.read_dataframe(path, layer=name) for name in ("summary", "transitions"))
    moves = transitions_table(transitions)
    parts = [rates_table(summary).as_text(), f"{moves.title}\n{moves.as_text()}"]
    return "\n\n".join(
        [*parts, *(f"{explain(note.code)}: {note.rows:,}" for note in Notes.from_run(read_run_values(path)))]
    )
