"""Which remedies each group of sections can take, how much of each, and at what price."""

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gisnoise.geometry.plane import directions
from gisnoise.geometry.roads.layout import Roads
from gisnoise.planning.remedies import AT_SOURCE, changes, remedy_names
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Ints


def section_groups(roads: Roads) -> Ints:
    """By road. Sections that are the carriageways of one road are treated together: with unequal traffic they would be two."""
    lines, count = roads.open.join(roads.tunnels), len(roads.section_ids)
    paired = lines.take(lines.partner >= 0)
    links = (np.ones(len(paired.road)), (roads.section[paired.road], roads.section[paired.partner]))
    return connected_components(sparse.coo_array(links, (count, count)), directed=False)[1][roads.section]


def list_options(roads: Roads, group: Ints, walls: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """`group`, `number` and `remedy`, with `length_km`, `area_m2` and `cost`, which is NaN where no price is given."""
    lines, table, groups = roads.open.join(roads.tunnels), roads.table, group.max() + 1
    metres = np.bincount(lines.road, directions(lines.segments)[1] * lines.share, len(table))
    parts = []
    for remedy in AT_SOURCE:
        rows = changes(table, remedy, settings).index.to_numpy()
        km = np.bincount(group[rows], metres[rows], groups) / 1000
        area = np.bincount(group[rows], (metres * table["lanes"].to_numpy())[rows], groups) * settings.lane_width
        parts.append((km, area if remedy == "pavement" else np.full(groups, np.nan), remedy))
    run = np.zeros((groups, 2))
    np.add.at(run, (walls["group"], (walls["side"] > 0).astype(int)), shapely.length(walls["geometry"].to_numpy()))
    flanked = np.minimum(run.max(axis=1), np.bincount(group, metres, groups))
    parts += [(flanked / 1000, run.sum(axis=1) * height, "barrier") for height in settings.remedy_barrier_heights]
    options = []
    for number, (name, (km, area, kind)) in enumerate(zip(remedy_names(settings), parts, strict=True)):
        price = getattr(settings, f"remedy_cost_{kind}") or np.nan
        columns = {"length_km": km, "area_m2": area, "cost": price * np.where(np.isnan(area), km, area)}
        rows = pd.DataFrame({"group": range(groups), "number": number, "remedy": name, **columns})
        options.append(rows[(km > 0) & (kind in settings.remedies)])
    return pd.concat(options, ignore_index=True)
