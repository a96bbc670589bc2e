"""The `ray` method, and the direct paths that the formula methods share with it."""

from functools import lru_cache

import numpy as np

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.geometry.boxtree import room_to_search
from gisnoise.geometry.roads.legs import FADE_M, nearest_leg
from gisnoise.project.settings import Settings
from gisnoise.propagation.batch import Batch
from gisnoise.propagation.method import Method, Tracer
from gisnoise.propagation.pattern import Pieces
from gisnoise.propagation.ray.blending import NO_FORMULA, Formula
from gisnoise.propagation.ray.reflections import Mirrors, trace_reflections
from gisnoise.propagation.ray.roofs import Medium, make_medium
from gisnoise.propagation.ray.trace import Room, Shielding, make_room, trace_rays
from gisnoise.propagation.screens import Screening, Screens
from gisnoise.propagation.site import Site
from gisnoise.propagation.tracing import Fill, transfer_of
from gisnoise.support.arrays import Floats, Ints, ramp


class RayMethod(Method):
    def tracer(self, site: Site, batch: Batch, settings: Settings, coefficients: Coefficients) -> Tracer:
        medium = make_medium(settings, coefficients)

        def reflected(rows: Ints, screening: Screening, pieces: Pieces) -> int:
            mirrors = _mirrors(site, medium, settings.max_distance / 2, coefficients)
            return screening.run(
                lambda screens: trace_reflections(batch.receivers, batch.heard, mirrors, rows, screens, pieces)
            )

        fills = [direct_paths(site, batch, settings, medium, NO_FORMULA), *[reflected] * settings.reflections]
        return Tracer(fills, lambda: [transfer_of(site, batch, coefficients, fill) for fill in fills], {})


def direct_paths(site: Site, batch: Batch, settings: Settings, medium: Medium, formula: Formula) -> Fill:
    axis, radius = _aim(site, batch, settings.max_distance)
    shielding = Shielding(site.footprints, medium, axis, radius * (not formula.alone), formula)

    @lru_cache(1)
    def room_for(size: tuple[int, int], fine: bool) -> Room:
        return make_room(settings.rays, size, site.footprints, fine=fine, exact=settings.exact)

    def fill(rows: Ints, screening: Screening, pieces: Pieces) -> int:
        def trace(screens: Screens) -> int:
            room = room_for(screens.bundle.walls.rows.shape, pieces.fine)
            return trace_rays(batch.receivers, batch.heard, shielding, room, rows, screens, pieces)

        return screening.run(trace)

    return fill


def _aim(site: Site, batch: Batch, max_distance: float) -> tuple[Floats, Floats]:
    """Each fan is turned to the nearest road, and takes in the buildings in front of the farthest.

    A road that is almost gone widens it less and less, so that nothing jumps when it goes.
    """
    legs = batch.legs
    axis = np.vstack([legs.normal, [1.0, 0.0]])[nearest_leg(legs)]
    radius, wanted = np.full(len(axis), max_distance), legs.distance + site.roads.network.half_width[legs.nearest]
    kept = ramp(legs.distance - max_distance, FADE_M, FADE_M / 2)
    np.maximum.at(radius, batch.leg_position, max_distance + (wanted - max_distance) * kept)
    return axis, radius


def _mirrors(site: Site, medium: Medium, radius: float, coefficients: Coefficients) -> Mirrors:
    table, trees = coefficients["asj.reflection"], (site.footprints.tree, site.roads.barriers.tree)
    facade, barrier, absorptive = (1.0 - table[name] for name in ("facade", "barrier", "absorptive_barrier"))
    near, found = max(map(room_to_search, trees), key=len), room_to_search(site.footprints.tree)
    return Mirrors(site.footprints, medium, radius, facade, barrier, absorptive, near, found)


method = RayMethod()
