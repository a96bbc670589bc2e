"""The list of commands."""

from typing import Annotated

import typer

from gisnoise import __version__
from gisnoise.cli import evaluate, imports, maps, qgis, remedies, reports, start
from gisnoise.cli.options import Lang, say

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for module in (start, evaluate, imports, maps, reports, remedies, qgis):
    app.add_typer(module.commands)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"gisnoise {__version__}")
        raise typer.Exit


@app.callback(help=say("Area-wide evaluation of road traffic noise.", "自動車騒音の面的評価を行います。"))
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_show_version, is_eager=True, help=say("Show the version.", "バージョンを表示。")
        ),
    ] = False,
    lang: Lang = None,
) -> None:
    pass
