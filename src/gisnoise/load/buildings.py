"""The buildings layer: heights, storeys and dwellings, given or estimated."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.arrays import Bools, Floats, Objects
from gisnoise.flags import to_warnings
from gisnoise.load.layer import Layer
from gisnoise.load.overlaps import resolve_overlaps
from gisnoise.messages import Text
from gisnoise.settings import Settings

_UNKNOWN = 9999  # PLATEAU writes −9999 m and 9999 storeys
_TALLEST_M = 1000
_MOST_STOREYS = 200
_ROOF_M = 1.0
_HOUSE_STOREYS = 3
_LARGE_ESTIMATE = 300  # dwellings


def load_buildings(layer: Layer, shapes: Objects, settings: Settings) -> pd.DataFrame:
    """One row for each feature, with what can be said of it alone. `settle_buildings` does the rest."""
    flags: dict[str, Bools] = {}
    height, storeys = _size(layer, settings, flags)
    use = layer.choices("use", otherwise="unrecognised")
    flags |= layer.assume("use_unrecognised", use == "unrecognised")
    use[pd.isna(use) | flags["use_unrecognised"]] = "unknown"
    return pd.DataFrame(
        {
            "building_id": layer.identifiers(),
            "use": use,
            "height": height,
            "storeys": storeys.astype(np.int64),
            "dwellings": layer.numbers("dwellings", 0, 20_000, whole=True),
            "warnings": to_warnings(flags, len(layer), layer.imported_warnings()),
            "geometry": pd.Series(shapes, dtype=object),
        }
    )


def settle_buildings(buildings: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Add what depends on true areas and on the neighbours: dwellings, `status` and `cover`.

    `status` is None for a building with dwellings, and otherwise says why it has none. `cover` is the part of the
    footprint that no taller building stands on, so covers never overlap.
    """
    shapes, use = buildings["geometry"].to_numpy(), buildings["use"].to_numpy(object)
    given, height, storeys = (buildings[name].to_numpy() for name in ("dwellings", "height", "storeys"))
    area = np.round(np.nan_to_num(shapely.area(shapes)), 1)  # so that a round area keeps its class in another CRS
    estimated, unknown = np.isnan(given), use == "unknown"
    shed = (use == "shed") | (unknown & (area < settings.shed_area))
    dwellings = np.where(estimated, np.where(shed, 0, estimate_dwellings(use, area, storeys, settings)), given)

    known = np.where(estimated, 0, 4 + given) + 2 * ~unknown + (buildings["warnings"] == "").to_numpy()
    cover, duplicate, overlapping = resolve_overlaps(shapes, height, preference=known)
    status = np.full(len(buildings), None, object)
    status[dwellings == 0] = "non_residential"
    status[(dwellings == 0) & shed] = "shed"
    status[duplicate] = "duplicate"
    status[shapely.is_missing(shapes)] = "no_geometry"
    flags = {
        "use_assumed": estimated & unknown,
        "dwellings_estimated": estimated & (dwellings > 0),
        "large_estimate": estimated & (dwellings > _LARGE_ESTIMATE),
        "overlapping": overlapping,
    }
    return buildings.assign(
        status=pd.Series(status, buildings.index, object),
        dwellings=dwellings.astype(np.int64),
        warnings=to_warnings(flags, len(buildings), buildings["warnings"]),
        cover=cover,
    )


def _size(layer: Layer, settings: Settings, flags: dict[str, Bools]) -> tuple[Floats, Floats]:
    height, storeys = layer.numbers("height"), layer.numbers("storeys")
    for name, values, most in (("height", height, _TALLEST_M), ("storeys", storeys, _MOST_STOREYS)):
        values[(values <= 0) | (values == _UNKNOWN)] = np.nan
        layer.refuse(
            values > most,
            name,
            Text(
                f"No building exceeds {most}. Check the unit, or leave it empty.",
                f"{most} を超える建物はありません。単位を確認するか、空欄にしてください。",
            ),
        )
    storeys = np.ceil(storeys)  # people live on a half storey too
    flags |= layer.assume("height_assumed", np.isnan(height) & np.isnan(storeys))
    layer.assume("height_from_storeys", np.isnan(height) & ~np.isnan(storeys))
    layer.assume("storeys_from_height", np.isnan(storeys) & ~np.isnan(height))
    height = np.where(np.isnan(height), storeys * settings.storey_height + _ROOF_M, height)
    height[np.isnan(height)] = settings.building_height
    return height, np.where(np.isnan(storeys), np.maximum(1, height // settings.storey_height), storeys)


def estimate_dwellings(use: Objects, area_m2: Floats, storeys: Floats, settings: Settings) -> Floats:
    """The rule of `docs/inputs.md`: one for a house, and by floor area for a block."""

    def by_floor_area(floors: Floats) -> Floats:
        return np.maximum(1, np.floor(area_m2 * floors / settings.dwelling_area + 0.5))

    open_use = (use == "unknown") | (use == "residential")
    small = (area_m2 <= settings.house_area) & (storeys <= _HOUSE_STOREYS)
    return np.select(
        [
            (use == "house") | (open_use & small),
            (use == "apartment") | open_use,
            use == "apartment_over_shops",
            use == "school_or_hospital",
        ],
        [1, by_floor_area(storeys), by_floor_area(storeys - 1), int(settings.count_schools_and_hospitals)],
        0,
    )
