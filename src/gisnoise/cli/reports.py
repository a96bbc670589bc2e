"""`gisnoise report`, `explain` and `compare`."""

import typer

commands = typer.Typer()
