"""The `ray` method: path by path through the real footprints and heights."""

import numpy as np

from gisnoise.arrays import Ints, expand
from gisnoise.geometry.pattern import Pieces
from gisnoise.geometry.points import Points
from gisnoise.geometry.rays import Aim, trace_rays
from gisnoise.geometry.reaches import Reaches, nearest_reach
from gisnoise.geometry.reflections import Mirrors, trace_reflections
from gisnoise.geometry.roofs import make_medium
from gisnoise.geometry.screens import Scratch
from gisnoise.geometry.sweep import make_fan
from gisnoise.stages.job import Job
from gisnoise.stages.method import Fill, Method, Tracer, make_listeners

_SLOTS = 32  # buildings on one ray, to begin with


class RayMethod(Method):
    def tracer(self, job: Job, points: Points, reaches: Reaches) -> Tracer:
        site, settings = job.site, job.settings
        listeners, aim = make_listeners(job, points, reaches), _aim(job, reaches)
        medium = make_medium(settings, job.coefficients, site.screens.curve)
        fan, shared = make_fan(settings.rays, _SLOTS, site.footprints), np.empty((settings.rays, 3))
        scene = (site.footprints, site.sources, site.screens, medium)

        def direct(receivers: Ints, fine: bool, scratch: Scratch, pieces: Pieces, start: Ints) -> int:
            nonlocal fan
            while (
                done := trace_rays(listeners, receivers, aim, *scene, fine, fan, shared, scratch, pieces, start)
            ) < 0:
                fan = make_fan(settings.rays, 2 * len(fan.spans), site.footprints)
            return done

        def reflected(receivers: Ints, fine: bool, scratch: Scratch, pieces: Pieces, start: Ints) -> int:
            return trace_reflections(listeners, receivers, _mirrors(job, points), *scene, scratch, pieces, start)

        fills: list[Fill] = [direct, reflected] if settings.reflections else [direct]
        return Tracer(job, fills, {})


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
    facade, barrier, absorptive = (1.0 - table[name] for name in ("facade", "barrier", "absorptive_barrier"))
    near, found = np.empty((2, max(len(site.footprints.top), len(site.screens.barriers.segments))), np.int32)
    return Mirrors(points.building, job.settings.max_distance / 2, facade, barrier, absorptive, near, found)


method = RayMethod()
