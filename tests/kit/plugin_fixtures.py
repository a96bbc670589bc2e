"""Fixtures for the tests of the QGIS plugin."""

import pytest
from plugin_driver import Driver
from scenes import house, houses, roads

from gisnoise.cli import main


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("plugin") / "plugin.zip"
    with pytest.raises(SystemExit, match="0"):
        main(["qgis-plugin", "--out", str(path)])
    return path


@pytest.fixture
def plugin(qgis, archive, tmp_path_factory):
    return Driver(qgis, archive, tmp_path_factory.mktemp("driver"))


@pytest.fixture
def street(tmp_path):
    """Evaluate's parameters for a road and two houses."""
    roads().to_file(tmp_path / "roads.gpkg")
    houses(house(0, 10), house(0, 30)).to_file(tmp_path / "buildings.gpkg")
    return {name.upper(): tmp_path / f"{name}.gpkg" for name in ("roads", "buildings")} | {
        "OUTPUT": tmp_path / "r.gpkg"
    }
