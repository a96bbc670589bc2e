"""The roads of a whole job, in every form that later steps read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.geometry.plane import directions
from gisnoise.geometry.roads.barriers import Barriers, build_barriers
from gisnoise.geometry.roads.centrelines import Centrelines, trace_centrelines
from gisnoise.geometry.roads.decks import Decks, build_decks
from gisnoise.geometry.roads.network import Network, build_network
from gisnoise.geometry.roads.portals import Portals, find_portals
from gisnoise.geometry.roads.source_lines import SourceLines, build_source_lines
from gisnoise.geometry.roads.straight_runs import StraightRuns, find_straight_runs
from gisnoise.geometry.terrain.grid import RIDGE_RANGE
from gisnoise.geometry.terrain.ground import Ground
from gisnoise.load.layers.road_structures import MEASURED_VIBRATION
from gisnoise.load.layers.roads import MEASURED, SHIFTS
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Bools, Ints, Objects

_BESIDE_A_BARRIER_M = 30.0


@dataclass(frozen=True)
class Roads:
    table: pd.DataFrame  # as loaded; a "road" is a row of it
    section_ids: Objects
    section: Ints  # by road: index into `section_ids`
    open: Centrelines
    tunnels: Centrelines
    network: Network
    portals: Portals
    barriers: Barriers
    decks: Decks
    sources: SourceLines
    straight_runs: StraightRuns

    @property
    def first_portal(self) -> int:
        """The emitters from this one on are portals."""
        return 2 * len(self.table)

    @cached_property
    def precedence(self) -> Ints:
        """By road: which gets a dwelling that is equally near two, lowest first. A street comes before the deck above it."""
        table = self.table
        order = np.lexsort((table["section_id"].to_numpy(str), -table["lanes"], table["rise"].abs()))
        return np.argsort(order)

    @property
    def flags(self) -> dict[str, Bools]:
        """By road."""
        lines, tunnels = self.open, self.tunnels
        marked = {
            "paired_carriageways": np.append(lines.road[lines.partner >= 0], tunnels.road[tunnels.partner >= 0]),
            "terrain_filled": lines.road[lines.filled],
            "tunnel_end_unmatched": tunnels.road[~tunnels.mouth.all(axis=1)],
        }
        return {code: np.isin(np.arange(len(self.table)), rows) for code, rows in marked.items()}


def lay_out_roads(
    table: pd.DataFrame, barriers: pd.DataFrame, ground: Ground, settings: Settings, coefficients: Coefficients
) -> Roads:
    lines = trace_centrelines(table, ground, settings)
    table = _with_partners_measurements(_with_bridges(table, lines), lines)
    open_roads, tunnels = lines.take(~lines.tunnel), lines.take(lines.tunnel)
    portals = find_portals(tunnels, open_roads)
    # A few metres matter even from far away beside a barrier and at a portal, and as far as ridges are looked for.
    as_drawn = _beside(open_roads, barriers) | settings.exact
    as_drawn[portals.beside] = True
    flat = table["rise"].to_numpy()[open_roads.road] == 0
    runs, far_lines = find_straight_runs(
        open_roads, as_drawn, flat, (1.25 if ground.terrain is None else RIDGE_RANGE) * settings.max_distance
    )
    section, section_ids = pd.factorize(table["section_id"].to_numpy(object))
    return Roads(
        table,
        section_ids,
        section,
        open_roads,
        tunnels,
        build_network(open_roads, table),
        portals,
        build_barriers(barriers, table, open_roads, ground, settings.lane_width, coefficients),
        build_decks(open_roads, table, section, coefficients, exact=settings.exact),
        build_source_lines(open_roads.join(far_lines), portals, table, section, coefficients),
        runs,
    )


def _with_bridges(table: pd.DataFrame, lines: Centrelines) -> pd.DataFrame:
    """A bridge with no height that spans a valley is as high as that is deep."""
    if not lines.clearance.any():
        return table
    clearance = np.zeros(len(table))
    np.maximum.at(clearance, lines.road, lines.clearance)
    spanning = table["warnings"].str.replace("structure_as_flat", "bridge_spans_valley")
    return table.assign(rise=table["rise"] + clearance, warnings=spanning.where(clearance > 0, table["warnings"]))


def _with_partners_measurements(table: pd.DataFrame, lines: Centrelines) -> pd.DataFrame:
    """A measurement on one carriageway belongs to the pair: the other takes it, if they are a pair for most of its length."""
    metres, paired = directions(lines.segments)[1], lines.partner >= 0
    for columns in map(list, ((*MEASURED, *SHIFTS), MEASURED_VIBRATION)) if paired.any() else ():
        has = table[columns].notna().any(axis=1).to_numpy()
        rows = np.flatnonzero(paired & has[lines.partner] & ~has[lines.road])
        beside = pd.Series(metres[rows]).groupby([lines.road[rows], lines.partner[rows]]).sum().sort_values()
        enough = (
            np.bincount(lines.road[rows], metres[rows], len(table)) > np.bincount(lines.road, metres, len(table)) / 2
        )
        lender = np.arange(len(table))
        for road, partner in beside.index:
            lender[road] = partner if enough[road] else road
        table = table.assign(**{name: table[name].to_numpy()[lender] for name in columns})
    return table


def _beside(lines: Centrelines, barriers: pd.DataFrame) -> Bools:
    segments = shapely.linestrings(lines.segments.reshape(-1, 2, 2))
    tree = shapely.STRtree(barriers["geometry"].to_numpy())
    return np.isin(np.arange(len(segments)), tree.query(segments, "dwithin", lines.half_width + _BESIDE_A_BARRIER_M)[0])
