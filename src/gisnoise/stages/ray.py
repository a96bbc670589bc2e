"""The `ray` method: path by path through the real footprints and heights."""

import numpy as np

from gisnoise.arrays import Ints, expand
from gisnoise.geometry.blocks import make_fits
from gisnoise.geometry.boxtree import room_to_search
from gisnoise.geometry.pattern import Pieces
from gisnoise.geometry.points import Points
from gisnoise.geometry.rays import NO_SLOTS, Aim, make_room, trace_rays
from gisnoise.geometry.reaches import Reaches, nearest_reach
from gisnoise.geometry.reflections import Mirrors, trace_reflections
from gisnoise.geometry.roofs import make_medium
from gisnoise.geometry.screens import Scratch
from gisnoise.stages.job import Job
from gisnoise.stages.method import Method, Tracer, make_listeners
from gisnoise.stages.tracing import Fill, transfer_of

_SLOTS = 32  # buildings on one ray, to begin with


class RayMethod(Method):
    def tracer(self, job: Job, points: Points, reaches: Reaches) -> Tracer:
        site, settings = job.site, job.settings
        listeners, aim = make_listeners(job, points, reaches), _aim(job, reaches)
        medium = make_medium(settings, job.coefficients, site.screens.curve)
        slots, blocks, fits = _SLOTS, settings.rays // 4, make_fits(medium)
        room = make_room(settings.rays, slots, blocks, site.footprints)
        scene = (site.footprints, site.sources, site.screens, medium)

        def direct(receivers: Ints, fine: bool, scratch: Scratch, pieces: Pieces, start: Ints) -> int:
            nonlocal room, slots, blocks
            while (done := trace_rays(listeners, receivers, aim, *scene, fits, fine, room, scratch, pieces, start)) < 0:
                slots, blocks = (2 * slots, blocks) if done == NO_SLOTS else (slots, 2 * blocks)
                room = make_room(settings.rays, slots, blocks, site.footprints)
            return done

        def reflected(receivers: Ints, fine: bool, scratch: Scratch, pieces: Pieces, start: Ints) -> int:
            return trace_reflections(listeners, receivers, _mirrors(job, points), *scene, scratch, pieces, start)

        fills: list[Fill] = [direct, reflected] if settings.reflections else [direct]
        return Tracer(fills, lambda: [transfer_of(job, fill, len(points.height)) for fill in fills], {})


def _aim(job: Job, reaches: Reaches) -> Aim:
    nearest = nearest_reach(reaches)
    axis = np.vstack([reaches.normal, [1.0, 0.0]])[nearest]
    # Far enough to take in the buildings in front of the farthest road.
    radius = np.full(len(nearest), job.settings.max_distance)
    np.maximum.at(
        radius, expand(np.diff(reaches.start))[0], reaches.distance + job.site.network.half_width[reaches.nearest]
    )
    return Aim(axis, radius)


def _mirrors(job: Job, points: Points) -> Mirrors:
    site, table = job.site, job.coefficients["asj2018.reflection"]
    trees = site.footprints.tree, site.screens.barriers.tree
    facade, barrier, absorptive = (1.0 - table[name] for name in ("facade", "barrier", "absorptive_barrier"))
    near, found = max(map(room_to_search, trees), key=len), room_to_search(site.footprints.tree)
    return Mirrors(points.building, job.settings.max_distance / 2, facade, barrier, absorptive, near, found)


method = RayMethod()
