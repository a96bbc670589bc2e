"""The `ray` method."""

import numpy as np

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.geometry.boxtree import room_to_search
from gisnoise.geometry.roads.legs import nearest_leg
from gisnoise.project.settings import Settings
from gisnoise.propagation.batch import Batch
from gisnoise.propagation.method import Method, Tracer
from gisnoise.propagation.pattern import Pieces
from gisnoise.propagation.ray.reflections import Mirrors, trace_reflections
from gisnoise.propagation.ray.roofs import Medium, make_medium
from gisnoise.propagation.ray.roofs_fast import make_fits
from gisnoise.propagation.ray.trace import NO_SLOTS, Shielding, make_room, trace_rays
from gisnoise.propagation.screens import Screens
from gisnoise.propagation.site import Site
from gisnoise.propagation.tracing import Fill, transfer_of
from gisnoise.support.arrays import Ints

_SLOTS = 32  # buildings on one ray, to begin with


class RayMethod(Method):
    def tracer(self, site: Site, batch: Batch, settings: Settings, coefficients: Coefficients) -> Tracer:
        medium = make_medium(settings, coefficients, site.diffraction.curve)
        shielding, slots, packs = _shielding(site, batch, medium, settings.max_distance), _SLOTS, settings.rays // 4
        room = make_room(settings.rays, slots, packs, site.footprints)

        def direct(rows: Ints, screens: Screens, pieces: Pieces) -> int:
            nonlocal room, slots, packs
            while (done := trace_rays(batch.receivers, batch.heard, shielding, room, rows, screens, pieces)) < 0:
                slots, packs = (2 * slots, packs) if done == NO_SLOTS else (slots, 2 * packs)
                room = make_room(settings.rays, slots, packs, site.footprints)
            return done

        def reflected(rows: Ints, screens: Screens, pieces: Pieces) -> int:
            mirrors = _mirrors(site, medium, settings.max_distance / 2, coefficients)
            return trace_reflections(batch.receivers, batch.heard, mirrors, rows, screens, pieces)

        fills: list[Fill] = [direct, reflected] if settings.reflections else [direct]
        return Tracer(fills, lambda: [transfer_of(site, coefficients, fill, len(batch)) for fill in fills], {})


def _shielding(site: Site, batch: Batch, medium: Medium, max_distance: float) -> Shielding:
    """Each fan is turned to the nearest road, and takes in the buildings in front of the farthest."""
    legs = batch.legs
    axis = np.vstack([legs.normal, [1.0, 0.0]])[nearest_leg(legs)]
    radius = np.full(len(axis), max_distance)
    np.maximum.at(radius, batch.leg_position, legs.distance + site.roads.network.half_width[legs.nearest])
    return Shielding(site.footprints, medium, make_fits(medium), axis, radius)


def _mirrors(site: Site, medium: Medium, radius: float, coefficients: Coefficients) -> Mirrors:
    table, trees = coefficients["asj.reflection"], (site.footprints.tree, site.roads.barriers.tree)
    facade, barrier, absorptive = (1.0 - table[name] for name in ("facade", "barrier", "absorptive_barrier"))
    near, found = max(map(room_to_search, trees), key=len), room_to_search(site.footprints.tree)
    return Mirrors(site.footprints, medium, radius, facade, barrier, absorptive, near, found)


method = RayMethod()
