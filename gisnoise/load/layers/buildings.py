"""The buildings layer: heights and storeys, given or estimated, and use."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.load.layer import Layer, chosen
from gisnoise.load.values import to_numbers
from gisnoise.project.columns import foreign, input_columns
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Bools, Floats, Objects
from gisnoise.support.flags import to_warnings
from gisnoise.support.text import fold

NOT_STANDING = ("roof_on_posts", "underground")  # these neither house nor screen
_ROOF_M = 1.0
_WALL_M = 1.2  # nobody lives in what is thinner on average
_STOREY_M = (1.5, 30.0)  # the least and the most that a storey can be
_MOST_STOREYS = 80
_NINES = (99, 99.9, 999, 9999)


def load_buildings(layer: Layer, shapes: Objects, settings: Settings) -> pd.DataFrame:
    """One row for each feature, with what can be said of it alone."""
    flags: dict[str, Bools] = {}
    table = layer.table()
    layer.fill(table, settings)
    table["use"], table["construction"] = _uses(layer, table["use"].to_numpy(object, na_value=None))
    flags |= _drop_placeholders(layer, table)
    thickness = 2 * shapely.area(shapes) / np.maximum(shapely.length(shapes), 1e-9)
    unknown = (table["use"].isna() | table["use"].isin(["unknown", "unrecognised"])) & table["dwellings"].isna()
    flags |= layer.assume(
        "thin_as_a_wall", (unknown & (thickness < _WALL_M) & (shapely.area(shapes) >= settings.shed_area)).to_numpy()
    )
    table.loc[flags["thin_as_a_wall"], "use"] = "shed"
    table["sized"] = table["height"].notna() | table["storeys"].notna()
    height, storeys = _size(layer, table, settings, flags)
    flags |= layer.assume("use_unrecognised", (table["use"] == "unrecognised").to_numpy())
    return table.assign(
        building_id=layer.identifiers(),
        use=np.where(table["use"].isna() | flags["use_unrecognised"], "unknown", table["use"]),
        height=height,
        storeys=storeys.astype(np.int64),
        warnings=to_warnings(flags, len(layer), layer.imported_warnings()),
        geometry=pd.Series(shapes, dtype=object),
    )


def _uses(layer: Layer, use: Objects) -> tuple[Objects, Objects]:
    """The use and the construction, from every column that may tell of them."""
    own, usual = layer.headings.get("use", ""), input_columns()["buildings"]["use"].headings
    construction, use = np.full(len(layer), None, object), use.copy()
    for name, cells in layer.other(own, *usual):
        said, built = chosen(cells, "use"), chosen(cells, "construction")
        if fold(name) in ("building", "class"):  # there, a terrace is the whole row
            said[cells == "terrace"] = "apartment"
        takes = (pd.isna(use) | np.isin(use, ["unknown", "unrecognised"]) | (name == own)) & pd.notna(said)
        takes &= (said != "unknown") | pd.isna(use)
        use[takes] = said[takes]
        construction = np.where(
            pd.notna(built) & (pd.isna(construction) | (construction == "solid")), built, construction
        )
    for name, cells in layer.other(*foreign("underground")):
        below = (
            pd.Series(cells)
            .map(fold, na_action="ignore")
            .isin(list(map(fold, foreign("underground")[name])))
            .to_numpy()
        )
        if name == "layer":  # a house may be on layer −1 because a viaduct passes over it
            below = (to_numbers(pd.Series(cells))[0] < 0) & ~np.isin(use, ["house", "apartment", "residential"])
        construction[below] = "underground"
    use[np.isin(construction, NOT_STANDING)] = "shed"
    return use, construction


def _drop_placeholders(layer: Layer, table: pd.DataFrame) -> dict[str, Bools]:
    """A figure that stands for "unknown" gives itself away by contradicting the rest of its row."""
    height, storeys = table["height"], table["storeys"]
    too_many, too_high = (height < _STOREY_M[0] * storeys) & (storeys > 3), height > _STOREY_M[1] * storeys
    absent = {
        "height": (too_many & (height <= 1)) | (too_high & height.isin(_NINES)),
        "storeys": (too_many & (height > 1)) | ((storeys > _MOST_STOREYS) & ~(height >= 2.5 * storeys)),
        "dwellings": table["dwellings"].isin(_NINES)
        & ((storeys <= 2) | (height <= 7) | (table["dwellings"] == _NINES[-1])),
    }
    for name, rows in absent.items():
        table[name] = table[name].mask(rows)
    return layer.assume("placeholder_ignored", np.any(list(absent.values()), axis=0))


def _size(layer: Layer, table: pd.DataFrame, settings: Settings, flags: dict[str, Bools]) -> tuple[Floats, Floats]:
    height, storeys = table["height"].to_numpy(), table["storeys"].to_numpy()
    storeys = np.ceil(storeys)  # people live on a half storey too
    flags |= layer.assume("height_assumed", np.isnan(height) & np.isnan(storeys))
    layer.assume("height_from_storeys", np.isnan(height) & ~np.isnan(storeys))
    layer.assume("storeys_from_height", np.isnan(storeys) & ~np.isnan(height))
    height = np.where(np.isnan(height), storeys * settings.storey_height + _ROOF_M, height)
    usual = np.where(table["construction"] == "solid", settings.solid_building_height, settings.building_height)
    height = np.where(np.isnan(height), usual, height)
    return height, np.where(np.isnan(storeys), np.maximum(1, height // settings.storey_height), storeys)
