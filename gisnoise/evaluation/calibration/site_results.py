"""What the sites of `--measurements` turn out to measure, and the `measurements` layer."""

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from gisnoise.evaluation.calibration.microphones import Microphones
from gisnoise.evaluation.calibration.shifts import group_means
from gisnoise.evaluation.road_model import RoadModel
from gisnoise.evaluation.vibration.shaking import Shaker
from gisnoise.geometry.buildings.footprints import no_footprints
from gisnoise.geometry.roads.layout import Roads
from gisnoise.load.layers.measurements import LEVELS, NOISE, VIBRATION
from gisnoise.load.layers.road_structures import MEASURED_VIBRATION
from gisnoise.project.settings import Settings
from gisnoise.standards.limits import by_period
from gisnoise.support.arrays import Bools, Floats, Ints, or_none
from gisnoise.support.flags import to_warnings

_HEARD_WELL = 0.25  # a section that gives this share of a microphone's sound is measured by it too


def hear_sites(
    sites: pd.DataFrame, heard: sparse.csr_array, microphones: Microphones, unit: Ints, first: Ints, roads: Roads
) -> tuple[pd.DataFrame, Ints]:
    """The sites with their road, position and status; and rows of (site, a unit that it determines).

    `heard` is site × unit, `unit` is by road, and `first` is a road of each unit. A section's latest year stands.
    """
    own = slice(len(microphones.xy) - len(sites), None)
    total, paths = heard.sum(axis=1), heard.tocoo()
    loudest = first[heard.argmax(axis=1)] if len(sites) else first[:0]
    roaming = sites["x"].isna().to_numpy() & (roads.section[loudest] == roads.section[sites["road"]])
    road = np.where((sites["road"] < 0) | roaming, loudest, sites["road"])
    status = np.select([total <= 0, microphones.indoors[own]], ["site_far_from_roads", "site_indoors"], "used").astype(
        object
    )
    latest = sites["year"].where(status == "used").groupby(roads.section[road]).transform("max")
    status[(status == "used") & (sites["year"] < latest).to_numpy()] = "site_superseded"

    well = paths.data >= _HEARD_WELL * total[paths.row]
    claims = np.vstack(
        [np.column_stack([np.arange(len(sites)), unit[road]]), np.column_stack([paths.row[well], paths.col[well]])]
    )
    tells = (status == "used") & sites[list(NOISE)].notna().any(axis=1).to_numpy()
    x, y = microphones.xy[own].T
    return sites.assign(road=road, status=status, x=x, y=y), np.unique(claims[tells[claims[:, 0]]], axis=0)


def vibration_shifts(
    model: RoadModel, sites: pd.DataFrame, earlier: Floats, settings: Settings, *, keep: bool
) -> Floats:
    """By road: from the sites, or else the `earlier` one of its section. Unless `keep`, its own columns come before that."""
    roads, measured = model.roads, sites[list(VIBRATION)].to_numpy(float)
    own = roads.table[list(MEASURED_VIBRATION)].notna().any(axis=1).to_numpy()
    shift = np.where((np.bincount(roads.section, own) > 0)[:, None] & (not keep), np.nan, earlier)
    if settings.vibration and not np.isnan(measured).all():
        section, bounds = roads.section[sites["road"]], np.tile(sites[["x", "y"]].to_numpy(float), 2)
        raised = (roads.table["structure"] == "viaduct").to_numpy()
        heard = ~np.isnan(group_means(measured, section, len(shift)))
        shift = np.where(heard.any(axis=1, keepdims=True), np.where(heard, 0.0, np.nan), shift)
        for _ in range(6):  # the decay follows the level
            shaking = Shaker.shifted(model, shift[roads.section]).at(no_footprints(), np.full(len(sites), -1), bounds)
            # Where another street alone gives more than was measured, lowering this one would not help.
            rival = (roads.section[shaking.roads] != section[:, None]) & (
                raised[shaking.roads] == raised[sites["road"], None]
            )
            miss = np.where(rival & (measured < shaking.levels), np.nan, measured - shaking.levels)
            shift += np.nan_to_num(group_means(miss, section, len(shift)))
    return shift[roads.section]


def describe_sites(
    sites: pd.DataFrame, placed: pd.DataFrame, fitted: Floats, left_out: Floats, misfit: Bools, roads: Roads
) -> pd.DataFrame:
    """Every row that was given. One that was placed is drawn where it was calculated."""
    found = pd.DataFrame(by_period(fitted=fitted, left_out=left_out), placed.index).where(placed["status"] == "used")
    found = found.assign(
        section_id=roads.section_ids[roads.section[placed["road"]]], x=placed["x"], y=placed["y"]
    ).reindex(sites.index)
    status, known = placed["status"].reindex(sites.index).fillna(sites["status"]), found["x"].notna().to_numpy()
    stood = or_none(known, shapely.points(found[["x", "y"]].fillna(0).to_numpy(float)))
    flags = {code: (sites["placed"] == code).to_numpy() for code in ("site_snapped", "site_along_section")}
    flags["measurement_not_met"] = sites.index.isin(placed.index[misfit])
    return pd.concat([sites[["site_id", "year", "height", *LEVELS]], found.drop(columns=["x", "y"])], axis=1).assign(
        status=status,
        moved_m=shapely.distance(stood, sites["geometry"].to_numpy(object)),
        warnings=to_warnings(flags, len(sites), sites["warnings"]),
        geometry=np.where(known, stood, sites["geometry"].to_numpy(object)),
    )
