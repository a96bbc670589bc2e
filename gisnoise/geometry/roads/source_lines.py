"""The source lines: lanes, the undersides of viaducts, and the elements of tunnel portals.

Each radiates a share of one emitter's power. With n roads, emitter k is road k's traffic, n + k is its structure,
and 2n onwards are the portals.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.geometry.plane import Point3, directions, left_of
from gisnoise.geometry.roads.centrelines import Centrelines
from gisnoise.geometry.roads.portals import Portals
from gisnoise.geometry.roads.structures import CROSS_SECTION_COLUMNS, HALF, OFFSET, below_decks, cross_sections
from gisnoise.support.arrays import Floats, Ints, expand, offsets
from gisnoise.support.jit import inlined

_PORTAL_COLUMNS, _PORTAL_ROWS = 5, 2
_ELEMENT_M = 0.02  # a portal's element is a line this short, pointing outwards


class SourceLines(NamedTuple):
    """One row for each straight line, in the order of the centrelines."""

    origin: Floats  # x, y, z
    direction: Floats  # unit vector in three dimensions
    length: Floats
    emitter: Ints
    share: Floats  # of the emitter's power, from each metre
    c_spec: Floats  # scales its path differences
    cross_section: Floats  # see `structures`
    land: Floats  # from the centreline to the road edge
    owner: Ints  # its stroke, and its section if it is on a viaduct; or −1
    start: Ints  # offsets from the centrelines


def pavement_spectrum(roads: pd.DataFrame, coefficients: Coefficients) -> Floats:
    """c_spec, by road."""
    table = coefficients.peek("asj.spectrum")
    new = (roads["pavement"] == "porous") & (roads["pavement_age"] < 1)
    return np.where(new, table["porous_new"], [table[name] for name in roads["pavement"]]).astype(float)


def soffit_depth(roads: pd.DataFrame, coefficients: Coefficients) -> Floats:
    """By road: how far below its surface a viaduct's structure radiates. 0 for other roads."""
    depth = np.minimum(coefficients.peek("asj.soffit")["depth"], roads["rise"].to_numpy() / 2)
    return np.where(roads["structure"] == "viaduct", depth, 0.0)


def build_source_lines(
    lines: Centrelines, portals: Portals, roads: pd.DataFrame, section: Ints, coefficients: Coefficients
) -> SourceLines:
    sides = np.where(lines.source_offset > 0, 2, 1)
    segment, side = expand(sides)
    road, offset = lines.road[segment], lines.source_offset[segment] * (1 - 2 * side)
    start = lines.segments[segment, :2] + left_of(directions(lines.segments)[0])[segment] * offset[:, None]
    step = np.column_stack([lines.segments[:, 2:] - lines.segments[:, :2], np.diff(lines.z)])[segment]
    length, cross_section = np.linalg.norm(step, axis=1), cross_sections(roads, coefficients)[road]
    cross_section[:, OFFSET] = offset
    cross_section[:, HALF] = np.minimum(
        cross_section[:, HALF], lines.half_width[segment]
    )  # a carriageway on its own is narrower
    lanes = SourceLines(
        np.column_stack([start, lines.z[segment, 0]]),
        step / length[:, None],
        length,
        road,
        (lines.share / sides)[segment],
        pavement_spectrum(roads, coefficients)[road],
        cross_section,
        lines.half_width[segment],
        np.column_stack([lines.stroke[segment], np.where(roads["structure"] == "viaduct", section, -1)[road]]),
        segment,  # until the parts are joined, each line's segment
    )
    depth = soffit_depth(roads, coefficients)[road]
    decks = SourceLines._make(column[depth > 0] for column in lanes)
    depth = depth[depth > 0]
    decks = decks._replace(
        origin=decks.origin - depth[:, None] * [0, 0, 1],
        emitter=decks.emitter + len(roads),
        c_spec=np.full(len(depth), coefficients.peek("asj.soffit")["c_spec"]),
        cross_section=below_decks(decks.cross_section, depth),
    )
    joined = SourceLines._make(map(np.concatenate, zip(lanes, decks, _portal_elements(portals, roads), strict=True)))
    order = np.argsort(joined.start, kind="stable")
    ordered = SourceLines._make(column[order] for column in joined)
    return ordered._replace(start=offsets(np.bincount(joined.start, minlength=len(sides))))


def _portal_elements(portals: Portals, roads: pd.DataFrame) -> SourceLines:
    portal, rank = expand(np.full(len(portals.road), _PORTAL_COLUMNS * _PORTAL_ROWS))
    width, height = (roads[name].to_numpy()[portals.road[portal]] for name in ("tunnel_width", "tunnel_height"))
    across, up = (
        ((rank % _PORTAL_COLUMNS + 0.5) / _PORTAL_COLUMNS - 0.5) * width,
        (rank // _PORTAL_COLUMNS + 0.5) / _PORTAL_ROWS * height,
    )
    ones = np.ones(len(portal))
    return SourceLines(
        portals.xyz[portal] + np.column_stack([left_of(portals.outward)[portal] * across[:, None], up]),
        np.column_stack([portals.outward[portal], 0 * ones]),
        _ELEMENT_M * ones,
        2 * len(roads) + portal,
        ones / (_PORTAL_COLUMNS * _PORTAL_ROWS * _ELEMENT_M),
        ones,
        np.zeros((len(portal), CROSS_SECTION_COLUMNS)),
        width / 2,
        np.full((len(portal), 2), -1),
        portals.beside[portal],
    )


@inlined
def source_point(sources: SourceLines, line: int, metres: float) -> Point3:
    """That far from the line's origin."""
    origin, unit = sources.origin, sources.direction
    return Point3(
        origin[line, 0] + unit[line, 0] * metres,
        origin[line, 1] + unit[line, 1] * metres,
        origin[line, 2] + unit[line, 2] * metres,
    )
