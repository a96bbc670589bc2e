"""Where a barrier could stand, and would serve a dwelling that is over the limit."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.geometry.plane import directions, left_of, line_segments
from gisnoise.geometry.roads.layout import Roads
from gisnoise.geometry.roads.widths import Near
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Floats, Ints, Objects

_PIECE_M, _SHORTEST_M = 5.0, 20.0
_INSIDE_M = 0.3  # from the boundary, or from a deck's edge
_OVERHANG_M = 25.0  # a barrier runs this far past a building, and as far again as that stands back
_BESIDE_ANOTHER_M, _HEADROOM_M = 3.0, 4.0
_APART_M = 120.0


def candidate_walls(
    roads: Roads, group: Ints, over: Floats, buildings: Near, barriers: pd.DataFrame, settings: Settings
) -> pd.DataFrame:
    """`group`, `base`, `side` and `geometry`. `group` is given by road, and `over` are points in the buildings to serve."""
    pieces = _edge_pieces(roads, group)
    ends = shapely.get_coordinates(pieces["geometry"].to_numpy()).reshape(-1, 4)
    middle, along = (ends[:, :2] + ends[:, 2:]) / 2, directions(ends)[0]
    radius = settings.belt_width + 2 * _OVERHANG_M
    piece, home = shapely.STRtree(shapely.points(over)).query(shapely.points(middle), "dwithin", radius)
    step = over[home] - middle[piece]
    back = (step * left_of(along)[piece]).sum(axis=1) * pieces["side"].to_numpy()[piece]
    serves = (back > 0) & (np.abs((step * along[piece]).sum(axis=1)) <= _OVERHANG_M + back)
    pieces = pieces.iloc[np.unique(piece[serves])]
    pieces = pieces[~_obstructed(pieces, roads, buildings, barriers)] if len(pieces) else pieces
    runs = [
        (number, base, side, run.simplify(0.01))
        for (number, base, side), rows in pieces.groupby(["group", "base", "side"])
        for run in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(rows["geometry"]))))
        if run.length >= _SHORTEST_M
    ]
    return pd.DataFrame(runs, columns=["group", "base", "side", "geometry"]).astype({"group": int, "geometry": object})


def _edge_pieces(roads: Roads, group: Ints) -> pd.DataFrame:
    """Along both boundaries of a road at grade or below it, and both edges of a raised one."""
    lines, table = roads.open, roads.table.iloc[roads.open.road]
    raised = table["rise"].to_numpy() > 0
    half = np.where(raised, np.minimum(lines.half_width, table["deck_width"].to_numpy() / 2), lines.half_width)
    keys = pd.DataFrame({"group": group[lines.road], "offset": (half - _INSIDE_M).round(2), "raised": raised})
    edges = []
    for (number, offset, on_top), rows in keys.groupby(list(keys)).indices.items():
        once = shapely.union_all(shapely.linestrings(lines.segments[rows].reshape(-1, 2, 2)), grid_size=0.01)
        for line in shapely.get_parts(shapely.line_merge(once)):
            edges += [
                (number, "structure" if on_top else "ground", side, line.offset_curve(side * offset, quad_segs=2))
                for side in (1, -1)
            ]
    found = pd.DataFrame(edges, columns=["group", "base", "side", "geometry"])
    segments, edge = line_segments(shapely.segmentize(found["geometry"].to_numpy(), _PIECE_M))
    return found.iloc[edge].assign(geometry=shapely.linestrings(segments.reshape(-1, 2, 2))).reset_index(drop=True)


def _obstructed(pieces: pd.DataFrame, roads: Roads, buildings: Near, barriers: pd.DataFrame) -> np.ndarray:
    """On the land of a road at its own level, in a building, or beside a barrier that is there already."""
    shapes, lines, blocked = pieces["geometry"].to_numpy(), roads.open, np.zeros(len(pieces), bool)
    on_ground, middle = (pieces["base"] == "ground").to_numpy(), shapely.centroid(shapes)
    table = roads.table.iloc[lines.road]
    aloft = table["rise"].to_numpy() > _HEADROOM_M
    half = np.where(aloft, np.minimum(lines.half_width, table["deck_width"].to_numpy() / 2), lines.half_width)
    centre = shapely.linestrings(lines.segments.reshape(-1, 2, 2))
    segment, piece = shapely.STRtree(middle).query(centre, "dwithin", half - 2 * _INSIDE_M)
    blocked[piece[on_ground[piece] != aloft[segment]]] = True
    blocked[shapely.STRtree(barriers["geometry"].to_numpy()).query(middle, "dwithin", _BESIDE_ANOTHER_M)[0]] = True
    piece = shapely.STRtree(buildings(shapes)).query(shapes, "intersects")[0]
    blocked[piece[on_ground[piece]]] = True
    return blocked


def rounds_of(walls: pd.DataFrame, groups: int) -> Ints:
    """By group: a number that it shares only with groups whose walls are too far off to matter. −1 if it has no wall."""
    shapes: Objects = walls["geometry"].to_numpy()
    a, b = walls["group"].to_numpy()[shapely.STRtree(shapes).query(shapes, "dwithin", _APART_M)]
    rounds = np.full(groups, -1)
    for group in np.unique(a):
        rounds[group] = min(set(range(groups)) - set(rounds[b[a == group]]))
    return rounds
