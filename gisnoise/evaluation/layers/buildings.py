"""The rows of the `buildings` layer: what each takes from its receivers."""

import numpy as np
import pandas as pd

from gisnoise.evaluation.layers.totals import count_verdicts
from gisnoise.standards.limits import PERIODS
from gisnoise.standards.zones import ZONE_TYPES
from gisnoise.support.arrays import or_none
from gisnoise.support.flags import from_warnings, to_warnings

_AT_WORST = (
    "zone_type",
    "area_name",
    "section_id",
    "loudest_section_id",
    "proximity",
    "distance_m",
    "dwelling_distance_m",
    "density",
    *(f"{name}_{period}" for name in ("laeq", "limit", "excess") for period in PERIODS),
    "verdict",
    "portal_share",
)


def describe_buildings(listed: pd.DataFrame, receivers: pd.DataFrame) -> pd.DataFrame:
    """`receivers` is indexed by building. A building carries the flags of all its receivers that hold a dwelling."""
    worst = receivers["worst"].to_numpy()
    at_worst = receivers.iloc[worst][["receiver_id", *_AT_WORST]].reindex(listed.index)
    at_worst["proximity"] = at_worst["proximity"].eq(True)
    owner = listed.index.get_indexer(receivers.index)
    telling = (receivers["dwellings"].to_numpy() > 0) | worst
    flags = {
        code: np.bincount(owner[telling], mask, len(listed)) > 0
        for code, mask in from_warnings(receivers["warnings"][telling]).items()
    }
    zone_type = or_none((listed["status"] != "no_geometry").to_numpy(), np.array(ZONE_TYPES, object)[listed["zone"]])
    for name, of_centre in (("zone_type", zone_type), ("area_name", listed["area_name"])):  # where it has no receiver
        at_worst[name] = np.where(at_worst["receiver_id"].isna(), of_centre, at_worst[name])
    table = pd.concat(
        [
            listed[["building_id", "status", "use", "height", "storeys"]].assign(ground_m=listed["ground"]),
            at_worst,
            count_verdicts(receivers, owner, len(listed)).set_index(listed.index),
            listed[["all_dwellings", "dwellings_basis"]],
        ],
        axis=1,
    )
    table.loc[(table["status"] == "evaluated") & table["verdict"].isna(), "status"] = "no_road"
    return table.assign(warnings=to_warnings(flags, len(listed), listed["warnings"]), geometry=listed["geometry"])
