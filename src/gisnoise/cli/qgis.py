"""`gisnoise qgis-plugin`."""

import typer

commands = typer.Typer()
