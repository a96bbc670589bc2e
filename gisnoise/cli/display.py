"""What the commands show in the terminal."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import BarColumn, TaskID, TaskProgressColumn, TimeElapsedColumn
from rich.progress import Progress as Bars
from rich.table import Table

from gisnoise.cli.options import say
from gisnoise.load.scene import Inputs
from gisnoise.project.codes import explain
from gisnoise.project.result_file import run_values
from gisnoise.standards.verdicts import COUNT_COLUMNS, VERDICTS
from gisnoise.support.jit import on_first_compile
from gisnoise.support.messages import Text
from gisnoise.support.notes import KINDS, Notes
from gisnoise.support.progress import Progress
from gisnoise.write.labels import (
    DOUBTS,
    category_label,
    count_remarks,
    level_remarks,
    main_doubts,
    percent,
    run_cautions,
)


def console() -> Console:
    """Markup is off, so that a name such as [bold] stays text."""
    return Console(markup=False, emoji=False, highlight=False)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    if os.environ.get("GISNOISE_PROGRESS") == "lines":  # for a program that runs this one
        yield lambda step, done, total: print(f"progress\t{100 * done / total if total else 0:.0f}\t{step}", flush=True)
        return
    stderr = Console(stderr=True)
    columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    compiling = say(
        "Compiling for this machine. It takes a minute, once.",
        "このパソコン用にコンパイルしています（初回のみ、1分ほど）。",
    )
    with (
        Bars(*columns, console=stderr, disable=not stderr.is_terminal) as bars,
        on_first_compile(lambda: stderr.print(compiling)),
    ):
        tasks: dict[Text, TaskID] = {}

        def report(step: Text, done: float, total: float) -> None:
            if step not in tasks:
                tasks[step] = bars.add_task(str(step), total=None)
            bars.update(tasks[step], completed=done, total=total or None)

        yield report


def _table(title: str, *headings: str, numbers: range) -> Table:
    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for number, heading in enumerate(headings):
        table.add_column(
            heading, justify="right" if number in numbers else "left", overflow="fold", no_wrap=number == 0
        )
    return table


def show_inputs(inputs: Inputs) -> None:
    table = _table(
        f"{say('Inputs', '入力')} ({inputs.scene.crs.name})",
        say("Layer", "レイヤ"),
        say("Source", "ファイル"),
        say("Columns used", "使用する列"),
        numbers=range(0),
    )
    for role, source in inputs.sources.items():
        columns = (ours if ours == theirs else f"{ours}={theirs}" for ours, theirs in inputs.headings[role].items())
        table.add_row(role, source.label, ", ".join(columns))
    console().print(table)


def show_notes(notes: Notes) -> None:
    title = say("What was read, repaired, assumed and flagged", "読込・修復・仮定・注意の件数")
    table = _table(title, "", say("Layer", "レイヤ"), say("Rows", "件数"), say("Meaning", "内容"), numbers=range(2, 3))
    for note in notes.to_show():
        table.add_row(str(KINDS[note.kind]), note.layer, f"{note.rows:,}", f"{explain(note.code)} [{note.code}]")
    console().print(table)


def show_run(run: Mapping[str, str]) -> None:
    show_notes(Notes.from_run(run))
    if unverified := run["coefficients.unverified"].replace(",", ", "):
        console().print(say("Unverified coefficients used: ", "原典と未照合の係数を使用: ") + unverified + "\n")


def show_result(summary: pd.DataFrame, run: pd.DataFrame) -> None:
    values = run_values(run)
    show_run(values)
    headings = ("", say("Total", "戸数"), *map(str, VERDICTS.values()), say("Rate, %", "達成率 %"))
    table = _table(say("Dwellings against the noise standard", "環境基準の達成状況"), *headings, numbers=range(1, 7))
    for row in summary.to_dict("records"):
        counts = (f"{row[name]:,}" for name in ("dwellings", *COUNT_COLUMNS))
        rate = "-" if pd.isna(row["compliance_rate"]) else percent(row["compliance_rate"])
        table.add_row(str(category_label(row["scope"], row["category"])), *counts, rate)
    console().print(table)
    total = summary.iloc[0].to_dict()
    if "input.buildings.source" in values:
        for remark in (*level_remarks(total, values), *count_remarks(total, json.loads(values["settings"]))):
            console().print(str(remark))
        if lines := main_doubts(values):
            console().print("\n".join([f"\n{DOUBTS}", *(f"{k}. {line}" for k, line in enumerate(lines, 1))]))
    show_cautions(values)


def show_import(path: Path, run: Mapping[str, str], new: bool) -> None:
    """In full when it is made; afterwards, only what it left out."""
    if new:
        show_notes(Notes.from_run(run))
        show_written(path)
    for key, names in run.items():
        if key.startswith("listed.roads."):
            console().print(f"{path.name}: {explain(key.rpartition('.')[2])}: {names[:200]}", style="bold")


def show_cautions(run: Mapping[str, str]) -> None:
    for caution in run_cautions(run):
        console().print(str(caution), style="bold")


def show_written(*paths: Path) -> None:
    for path in paths:
        print(say(f"Wrote {path}", f"出力しました: {path}"))
