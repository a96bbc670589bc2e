"""`gisnoise import`."""

import typer

commands = typer.Typer()
