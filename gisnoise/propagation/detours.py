"""The edges that the engine meets on the path from a road's nearest point, kept so that `explain` can show them."""

import math

import numpy as np

from gisnoise.acoustics.diffraction import WEDGE
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.plane import Frame, norm
from gisnoise.geometry.receivers import Receiver, Receivers, receiver_of
from gisnoise.geometry.roads.structures import HALF, OFFSET
from gisnoise.propagation import bundle as b
from gisnoise.propagation.edges import ABSENT, Sightline, edge_at
from gisnoise.propagation.ray.fan import Fan, look_as_far_as, make_fan, sweep
from gisnoise.propagation.ray.roofs import Layers, lay_out, look_along, roof_deltas
from gisnoise.propagation.screening import Screened, may_be_screened, one_path, screen
from gisnoise.propagation.screens import Screens
from gisnoise.propagation.site import Site
from gisnoise.support.arrays import Floats, Ints, Objects
from gisnoise.support.jit import inlined, leaf
from gisnoise.support.lanes import lane, lanes, load

_KINDS = ("barrier", "ridge", "crest", "deck", "roofs", "reflected", "round")
_BARRIER, _RIDGE, _CREST, _DECK, _ROOFS, _REFLECTED, _ROUND = range(7)
_WORTH_SAYING = 0.02  # of the path's energy


def describe_detours(site: Site, receivers: Receivers, rows: Ints, segments: Ints) -> Objects:
    """For receivers and their road segments: `kind δ metres elevation …;…`, with the metres from the source. None if there is none.

    In place of δ, `reflected` and `round` have the dB that reflections and the ends of barriers add.
    """

    def find(screens: Screens) -> Floats:
        found, depth = np.full((len(rows), len(_KINDS), 5), np.nan), len(screens.bundle.walls.rows)
        fan, layers = make_fan(4, depth, site.footprints), Layers.empty(1, depth + 1)
        _find(receivers, rows, segments, screens, site.footprints, fan, layers, found)
        return found

    found = site.screening().run(find)
    texts = np.full(len(rows), None, object)
    row, kind = np.nonzero(~np.isnan(found[:, :, 0]))
    for k, name, values in zip(row.tolist(), kind.tolist(), np.round(found[row, kind], 2).tolist(), strict=True):
        text = " ".join([_KINDS[name], *(f"{value:g}" for value in values if not math.isnan(value))])
        texts[k] = f"{texts[k]};{text}" if texts[k] else text
    return texts


@leaf
def _find(
    receivers: Receivers, rows: Ints, segments: Ints, screens: Screens, footprints: Footprints, fan: Fan, layers: Layers,
    found: Floats,
) -> None:  # fmt: skip
    sources = screens.sources
    for k in range(len(rows)):
        receiver, line = receiver_of(receivers, rows[k]), sources.start[segments[k]]
        dx, dy = receiver.x - sources.origin[line, 0], receiver.y - sources.origin[line, 1]
        ux, uy, offset, length = (
            sources.direction[line, 0],
            sources.direction[line, 1],
            sources.cross_section[line, OFFSET],
            sources.length[line],
        )
        left, along = (dy * ux - dx * uy) / norm(ux, uy), (dx * ux + dy * uy) / norm(ux, uy)
        if offset > 0 and left + offset < 0:  # the other direction's lanes are the nearer
            line, left = line + 1, left + 2 * offset
        one_path(screens, line, min(max(along, 1e-6 * length), (1 - 1e-6) * length), receiver)
        if may_be_screened(screens, 0):
            crest = sources.cross_section[line, HALF] - math.copysign(1.0, left) * sources.cross_section[line, OFFSET]
            _note_screens(screens, screen(screens, 0, receiver), crest, receiver.ground, found[k])
        _note_roofs(screens.bundle, footprints, fan, layers, receiver, found[k])


@inlined
def _note_screens(screens: Screens, screened: Screened, crest_m: float, ground: float, found: Floats) -> None:
    for k in range(screened.edges):
        edge = edge_at(screens.edges.rows, k)
        kind = _CREST if k < screened.own else _RIDGE if lane(edge.kind, 0) == WEDGE else _BARRIER
        if lane(edge.kind, 0) != ABSENT and not found[kind, 0] >= lane(edge.delta, 0):
            at = crest_m if kind == _CREST else lane(edge.along, 0)
            found[kind, 0], found[kind, 1], found[kind, 2] = lane(edge.delta, 0), at, lane(edge.top, 0) + ground
    passed, reflected, (gain, delta, along, top) = lane(screened.passed, 0), lane(screened.reflected, 0), screened.deck
    if lane(gain, 0) < 1 - _WORTH_SAYING:
        at = lane(along, 0) * screens.bundle.paths[b.SPAN, 0]
        found[_DECK, 0], found[_DECK, 1], found[_DECK, 2] = lane(delta, 0), at, lane(top, 0) + ground
    elif abs(passed / lane(screened.straight, 0) - 1) > _WORTH_SAYING:
        found[_ROUND, 0] = 10 * math.log10(passed / lane(screened.straight, 0))
    if reflected > _WORTH_SAYING * passed:
        found[_REFLECTED, 0] = 10 * math.log10(1 + reflected / passed)


@inlined
def _note_roofs(
    bundle: b.Bundle, footprints: Footprints, fan: Fan, layers: Layers, receiver: Receiver, found: Floats
) -> None:
    """The first ray of a fan of four points at 45°, so the fan is turned that far from the source."""
    paths, ground = bundle.paths, receiver.ground
    span, dx, dy = np.float64(paths[b.SPAN, 0]), paths[b.X, 0] / 2**0.5, paths[b.Y, 0] / 2**0.5
    look_as_far_as(fan, 0, paths[b.SPAN, 0])
    if not sweep(fan, footprints, Frame(receiver.x, receiver.y, (dx + dy) / span, (dy - dx) / span), ground, span):
        bundle.short[b.DEPTH] = 1
    lay_out(fan, bundle, 1, layers)
    lifted = Sightline(load(paths, b.LIFTED, 0), load(paths, b.SPAN, 0), lanes(receiver.z - ground), lanes(1))
    inside, _, roofs = look_along(layers, 0, lifted)
    if lane(inside, 0) > 0:
        first, second = roof_deltas(roofs, lifted)
        found[_ROOFS, 0], found[_ROOFS, 1], found[_ROOFS, 2] = (
            lane(first + second, 0),
            lane(roofs.x_at, 0),
            lane(roofs.x_top, 0) + ground,
        )
        found[_ROOFS, 3], found[_ROOFS, 4] = lane(roofs.y_at, 0), lane(roofs.y_top, 0) + ground
