"""A DEM's vertical unit."""

import pytest
import rasterio
from scenes import close, day, dem

import gisnoise

PLACES = [(0, 30), (0, 60)]


def hill(path, metres=1.0, unit=None):
    dem(path, lambda x, y: (60 + 0.08 * y + 3.0 * (abs(y - 14) < 3)) / metres, extent=(-300, -100, 300, 100))
    if unit:
        with rasterio.open(path, "r+") as raster:
            raster.units = [unit]
    return path


@pytest.mark.parametrize(("unit", "metres"), [("cm", 0.01), ("ft", 0.3048), ("US survey foot", 1200 / 3937)])
def test_the_unit_that_the_file_declares(cli, unit, metres):
    close(day(PLACES, terrain=hill("a.tif", metres, unit)), day(PLACES, terrain=hill("m.tif")), 0.01)


def test_centimetres_that_say_nothing_are_refused_until_stated(cli):
    with pytest.raises(gisnoise.InputError, match="terrain_unit=cm"):
        day(PLACES, terrain=hill("a.tif", 0.01))
    close(day(PLACES, terrain="a.tif", settings={"terrain_unit": "cm"}), day(PLACES, terrain=hill("m.tif")), 0.01)


def test_a_raster_of_something_else(cli):
    with pytest.raises(gisnoise.InputError, match="degree"):
        day(PLACES, terrain=hill("slope.tif", unit="degree"))
