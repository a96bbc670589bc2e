"""What stands round a path and not only in it: the ends of barriers, other roads' decks, and the walls of a trench."""

from typing import NamedTuple

from gisnoise.acoustics.diffraction import WEDGE
from gisnoise.geometry.plane import Point, Point3, fade
from gisnoise.geometry.receivers import Receiver
from gisnoise.geometry.roads.structures import FORM, RETURNS, SOFFIT
from gisnoise.propagation.barrier_ends import ends_near, round_the_ends
from gisnoise.propagation.edges import DELTA, KIND, listed_gain
from gisnoise.propagation.screens import Screens, WallPath, line_ends, line_shadows, sightline_of, square_to
from gisnoise.propagation.trenches import between_walls
from gisnoise.propagation.under_decks import decks_near, off_the_soffit, past_decks
from gisnoise.support.jit import inlined, inner


class Near(NamedTuple):
    """What may touch the paths from one line to one position. The counts are of lists in the `Screens`."""

    shadows: int
    ends: int
    decks: int
    trench: bool


NOTHING = Near(0, 0, 0, False)


@inlined
def line_near(screens: Screens, line: int, receiver: Receiver) -> Near:
    sources, shadows, ends, decks = screens.sources, line_shadows(screens, line, receiver), 0, 0
    if len(screens.barriers.segments):
        ends = ends_near(screens.barriers, sources, line, receiver, shadows > 0, screens.scratch)
    if len(screens.decks.slabs):
        owner, place = (sources.owner[line, 0], sources.owner[line, 1]), Point(receiver.x, receiver.y)
        decks = decks_near(screens.decks, owner, place, line_ends(sources, line), screens.scratch.decks)
    return Near(shadows, ends, decks, sources.cross_section[line, RETURNS] > 0)


@inlined
def surrounded(near: Near) -> bool:
    return near.ends > 0 or near.decks > 0 or near.trench


@inner
def with_surroundings(
    screens: Screens,
    near: Near,
    line: int,
    source: Point3,
    receiver: Receiver,
    listed: tuple[int, int],
    straight: float,
) -> tuple[float, float]:
    """The energy that gets past all the screens, and that which reflections add.

    `listed` counts the barriers and ridges in `screens.edges`, and the road's own edge after them. `straight` is the energy over those.
    """
    sources, diffraction, rows, (edges, own) = screens.sources, screens.diffraction, screens.edges.rows, listed
    path, passed, reflected = WallPath(sightline_of(source, receiver), sources.c_spec[line]), straight, 0.0
    if near.ends:
        rest = 1.0
        for k in range(edges + own):
            if k == edges or rows[k, KIND] == WEDGE:
                rest = min(rest, listed_gain(diffraction, rows, k, rows[k, DELTA], path.c_spec))
        passed = round_the_ends(
            screens.barriers, diffraction, sources, line, source, receiver, screens.scratch, near.ends, (straight, rest)
        )
    if near.trench:
        offset = square_to(sources, line, receiver.x - source.x, receiver.y - source.y)
        reflected = between_walls(sources.cross_section, line, diffraction.gains, offset, path, rows, edges)
    if near.decks and path.sightline.span < screens.decks.range_m[1]:
        slabs = screens.decks.slabs
        overhead = past_decks(slabs, screens.scratch.decks, near.decks, diffraction, source, receiver, path)
        acting = fade(path.sightline.span, screens.decks.range_m[1], screens.decks.range_m[0])
        gain = 1 + acting * (overhead.gain - 1)
        passed, reflected = min(passed, gain), reflected * gain
        if overhead.present > 0 and sources.cross_section[line, FORM] != SOFFIT:
            reflected += (
                acting
                * overhead.present
                * off_the_soffit(slabs, overhead.reflector, diffraction, source, receiver, path, rows, edges + own)
            )
    return passed, reflected
