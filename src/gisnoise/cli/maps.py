"""`gisnoise map`."""

import typer

commands = typer.Typer()
