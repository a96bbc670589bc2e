"""The edges that the engine meets on the path from a road's nearest point, kept so that `explain` can show them."""

import math

import numpy as np

from gisnoise.acoustics.diffraction import WEDGE
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.plane import Frame, Point3
from gisnoise.geometry.receivers import Receiver, Receivers, receiver_of
from gisnoise.geometry.roads.structures import FORM, HALF, OFFSET, RISE, SOFFIT
from gisnoise.propagation import edges as e
from gisnoise.propagation.ray.fan import Fan, make_fan, sweep
from gisnoise.propagation.ray.roofs import look_along, roof_deltas
from gisnoise.propagation.screens import (
    Screens,
    WallPath,
    add_structure,
    path_edges,
    sightline_of,
    source_point,
    square_to,
)
from gisnoise.propagation.site import Site
from gisnoise.propagation.surroundings import line_near, surrounded, with_surroundings
from gisnoise.propagation.under_decks import past_decks
from gisnoise.support.arrays import Floats, Ints, Objects
from gisnoise.support.jit import inner, leaf

_KINDS = ("barrier", "ridge", "crest", "deck", "roofs", "reflected", "round")
_BARRIER, _RIDGE, _CREST, _DECK, _ROOFS, _REFLECTED, _ROUND = range(7)
_SLOTS = 256
_WORTH_SAYING = 0.02  # of the path's energy


def describe_detours(site: Site, receivers: Receivers, rows: Ints, segments: Ints) -> Objects:
    """For receivers and their road segments: `kind δ metres elevation …;…`, with the metres from the source. None if there is none.

    In place of δ, `reflected` and `round` have the dB that reflections and the ends of barriers add.
    """
    found = np.full((len(rows), len(_KINDS), 5), np.nan)
    _find(receivers, rows, segments, site.screens(), site.footprints, make_fan(4, _SLOTS, site.footprints), found)
    texts = np.full(len(rows), None, object)
    row, kind = np.nonzero(~np.isnan(found[:, :, 0]))
    for k, name, values in zip(row.tolist(), kind.tolist(), np.round(found[row, kind], 2).tolist(), strict=True):
        text = " ".join([_KINDS[name], *(f"{value:g}" for value in values if not math.isnan(value))])
        texts[k] = f"{texts[k]};{text}" if texts[k] else text
    return texts


@leaf
def _find(
    receivers: Receivers, rows: Ints, segments: Ints, screens: Screens, footprints: Footprints, fan: Fan, found: Floats
) -> None:
    sources, listed = screens.sources, screens.edges.rows
    for k in range(len(rows)):
        receiver, line = receiver_of(receivers, rows[k]), sources.start[segments[k]]
        left, along = square_to(
            sources, line, receiver.x - sources.origin[line, 0], receiver.y - sources.origin[line, 1]
        )
        offset, length = sources.cross_section[line, OFFSET], sources.length[line]
        if offset > 0 and left + offset < 0:  # the other direction's lanes are the nearer
            line, left = line + 1, left + 2 * offset
        metres = min(max(along, 1e-6 * length), (1 - 1e-6) * length)
        source, near = source_point(sources, line, metres), line_near(screens, line, receiver)
        path = WallPath(sightline_of(source, receiver), sources.c_spec[line])
        others = path_edges(screens, line, source, receiver, near.shadows, metres / length)
        count = add_structure(sources, line, source, receiver, listed, others)
        for edge in range(count):
            kind = _CREST if edge == others else _RIDGE if listed[edge, e.KIND] == WEDGE else _BARRIER
            at = listed[edge, e.ALONG]
            if kind == _CREST:
                at = sources.cross_section[line, HALF] - math.copysign(1.0, left) * sources.cross_section[line, OFFSET]
            if not found[k, kind, 0] >= listed[edge, e.DELTA]:
                found[k, kind, 0], found[k, kind, 1], found[k, kind, 2] = listed[edge, e.DELTA], at, listed[edge, e.TOP]
        if surrounded(near):
            straight = e.gain_over(screens.diffraction, screens.edges, count, path.sightline, path.c_spec)
            passed, reflected = with_surroundings(
                screens, near, line, source, receiver, (others, count - others), straight
            )
            deck = past_decks(
                screens.decks.slabs,
                screens.scratch.decks,
                near.decks,
                screens.diffraction,
                source,
                receiver,
                path,
            )
            if deck.gain < 1 - _WORTH_SAYING:
                found[k, _DECK, 0], found[k, _DECK, 1], found[k, _DECK, 2] = (
                    deck.delta,
                    deck.along * path.sightline.span,
                    deck.top,
                )
            elif abs(passed / straight - 1) > _WORTH_SAYING:
                found[k, _ROUND, 0] = 10 * math.log10(passed / straight)
            if reflected > _WORTH_SAYING * passed:
                found[k, _REFLECTED, 0] = 10 * math.log10(1 + reflected / passed)
        lift = 0.0 if sources.cross_section[line, FORM] == SOFFIT else sources.cross_section[line, RISE]
        _find_roofs(footprints, fan, Point3(source.x, source.y, source.z + lift), receiver, found, k)


@inner
def _find_roofs(footprints: Footprints, fan: Fan, source: Point3, receiver: Receiver, found: Floats, k: int) -> None:
    """The first ray of a fan of four points at 45°, so the fan is turned that far from the source."""
    span = sightline_of(source, receiver).span
    dx, dy, ground = (source.x - receiver.x) / span, (source.y - receiver.y) / span, receiver.ground
    fan.farthest[:] = 0
    fan.farthest[3:5] = span
    sightline = e.Sightline(source.z - ground, span, receiver.z - ground)
    if sweep(fan, footprints, Frame(receiver.x, receiver.y, (dx + dy) / 2**0.5, (dy - dx) / 2**0.5), ground, span):
        inside, _, roofs = look_along(fan, 0, sightline)
        if inside > 0:
            first, second = roof_deltas(roofs, sightline)
            found[k, _ROOFS, 0], found[k, _ROOFS, 1], found[k, _ROOFS, 2] = (
                first + second,
                roofs.x_at,
                roofs.x_top + ground,
            )
            found[k, _ROOFS, 3], found[k, _ROOFS, 4] = roofs.y_at, roofs.y_top + ground
