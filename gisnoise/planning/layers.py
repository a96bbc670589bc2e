"""The layers of a plan's GeoPackage."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gisnoise.dwellings.households import apportion
from gisnoise.geometry.roads.layout import Roads
from gisnoise.planning.choosing import Problem, Step
from gisnoise.project.result_file import run_values
from gisnoise.standards.verdicts import COUNT_COLUMNS
from gisnoise.support.arrays import Bools, Ints
from gisnoise.support.flags import to_warnings
from gisnoise.write.geopackage import OutputLayer, write_geopackage
from gisnoise.write.provenance import run_table
from gisnoise.write.styles import plan_styles
from gisnoise.write.tables import to_arrow, users_to_arrow

_MET = COUNT_COLUMNS[0]


def name_options(options: pd.DataFrame, roads: Roads, group: Ints) -> pd.DataFrame:
    """A group goes by its first section."""
    by_group = roads.table.groupby(group)
    others = by_group["section_id"].agg(lambda ids: ", ".join(ids.unique()[1:]) or None)
    return options.join(by_group[["section_id", "name"]].first().assign(with_sections=others), on="group")


def describe_buildings(before: gpd.GeoDataFrame, after: pd.DataFrame, every: Problem) -> pd.DataFrame:
    """Those with a dwelling over the limit, before or after. `every` has all the remedies, priced or not."""
    needs = every.needs
    utmost = np.where(np.isfinite(every.cost)[needs.group], needs.covered, 0).max(axis=1)
    beyond = ~every.met(np.bincount(needs.need, utmost, len(needs.home)).astype(float))
    unreached = pd.Series(needs.dwellings * beyond).groupby(needs.building).sum()
    met = before["building_id"].map(after.set_index("building_id")[_MET]).fillna(0)
    table = pd.DataFrame(
        before[["building_id", "section_id", *{"address"} & set(before), "dwellings", "geometry"]]
    ).assign(
        dwellings_over=before["dwellings"] - before[_MET],
        dwellings_gained=met - before[_MET],
        dwellings_unreached=np.minimum(before["building_id"].map(unreached).fillna(0), before["dwellings"] - met),
    )
    return table[(table["dwellings_over"] > 0) | (table["dwellings_gained"] != 0)]


def describe_remedies(
    options: pd.DataFrame,
    problem: Problem,
    choice: Ints,
    contents: Bools,
    buildings: pd.DataFrame,
    roads: Roads,
    group: Ints,
) -> pd.DataFrame:
    """The chosen first, and then by dwellings for each yen or kilometre."""
    nothing = np.zeros_like(choice)
    cover, single = problem.cover(nothing), (contents & (contents.sum(axis=1) == 1)[:, None]).argmax(axis=0)
    alone = problem.gains(nothing, cover)[options["group"], single[options["number"]]]
    table, chosen = options.assign(dwellings_gained=alone, dwellings_alone=alone), options["chosen"].to_numpy()
    table.loc[chosen, "dwellings_gained"] = _shares(options[chosen], problem, single, buildings)
    lines = roads.table.groupby(group)
    streets = (roads.table["road_class"] != "expressway") & (roads.table["rise"] == 0)
    flags = {
        "speed_has_no_effect": (options["remedy"] == "speed_limit")
        & options["group"].map(lines["flow"].agg(set) == {"non-steady"}),
        "barrier_on_a_street": options["remedy"].str.startswith("barrier") & options["group"].isin(group[streets]),
    }
    shapes = lines["geometry"].agg(lambda some: shapely.multilinestrings(shapely.get_parts(np.array(some))))
    table = table.assign(
        warnings=to_warnings({code: mask.to_numpy(bool) for code, mask in flags.items()}, len(table)),
        geometry=options["group"].map(shapes),
    )
    spent = table["cost" if table["cost"].notna().all() else "length_km"]
    columns = ["section_id", "name", "with_sections", "remedy", "chosen", "dwellings_gained", "dwellings_alone"]
    table = table[[*columns, "length_km", "area_m2", "cost", "warnings", "geometry"]]
    return table.iloc[np.lexsort((-table["dwellings_gained"] / spent, ~chosen))].reset_index(drop=True)


def _shares(chosen: pd.DataFrame, problem: Problem, single: Ints, buildings: pd.DataFrame) -> Ints:
    """Whole numbers that add up to the plan's gain. Each building's is shared by how much each remedy takes off there."""
    needs, gained = problem.needs, buildings.set_index("building_id")["dwellings_gained"]
    if chosen.empty:
        return np.empty(0, np.int64)
    offers = pd.DataFrame({"group": needs.group, "offer": np.arange(len(needs.group))})
    offers = offers.merge(chosen[["group", "number"]].assign(row=np.arange(len(chosen))), on="group")
    part = pd.Series(needs.covered[offers["offer"], single[offers["number"]]].clip(1e-9), dtype=float)
    building = pd.Series(needs.building[needs.home[needs.need[offers["offer"]]]])
    weight = part / part.groupby(building).transform("sum") * building.map(gained).fillna(0).clip(lower=0)
    weights = np.bincount(offers["row"], weight, len(chosen)) + 1e-9
    return apportion(int(gained.sum()), weights)


def write_plan(
    remedies: pd.DataFrame,
    buildings: pd.DataFrame,
    steps: Sequence[Step],
    scenario: Mapping[str, gpd.GeoDataFrame],
    run: Mapping[str, object],
    crs: CRS,
    target: Path,
) -> dict[str, str]:
    curve = pd.DataFrame([step[:2] for step in steps], columns=[str(run["measure"]), "dwellings_gained"])
    curve["compliance_rate"] = 100 * (curve["dwellings_gained"] + run["dwellings_met"]) / (run["dwellings"] or np.nan)
    record = run_table(run)
    layers = {
        "remedies": OutputLayer.whole(to_arrow(remedies), "MultiLineString", plan_styles("remedies")),
        "buildings": OutputLayer.whole(to_arrow(buildings), "MultiPolygon", plan_styles("buildings")),
        **{
            name: OutputLayer.whole(users_to_arrow(pd.DataFrame(rows)), "MultiLineString", plan_styles(name))
            for name, rows in scenario.items()
        },
        "curve": OutputLayer.whole(to_arrow(curve)),
        "run": OutputLayer.whole(to_arrow(record)),
    }
    write_geopackage(layers, crs, target)
    return run_values(record)
