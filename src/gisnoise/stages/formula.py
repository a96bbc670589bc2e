"""Methods that give one attenuation for each road that a receiver hears."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from gisnoise.acoustics.decibels import energy
from gisnoise.arrays import Bools, Floats, Ints, expand
from gisnoise.geometry.density import window_density
from gisnoise.geometry.paths import trace_paths
from gisnoise.geometry.pattern import Listeners, Pieces, Transfer
from gisnoise.geometry.points import Points
from gisnoise.geometry.reaches import Reaches
from gisnoise.geometry.screens import Scratch
from gisnoise.geometry.stacks import split_listeners, sum_stacks
from gisnoise.geometry.triangle import triangle_cover, view_angles
from gisnoise.messages import InputError
from gisnoise.settings import Settings
from gisnoise.stages.job import Job
from gisnoise.stages.method import Method, Tracer, list_views, make_listeners
from gisnoise.stages.tracing import Fill, transfer_of


class Views:
    """Arrays with one entry for each pair of a receiver and a road that it hears. Each is measured on first use."""

    def __init__(self, job: Job, points: Points, reaches: Reaches) -> None:
        self._job, self._points, self._reaches = job, points, reaches
        self._start, self._receiver, self._reach = list_views(points, reaches)

    def __len__(self) -> int:
        return len(self._reach)

    @property
    def settings(self) -> Settings:
        """The run's settings. A plugin's own are in `settings.plugins`."""
        return self._job.settings

    @cached_property
    def distance(self) -> Floats:
        """d: from the road edge, m. 0 inside the road's land."""
        return np.maximum(self._reaches.distance, 0)[self._reach]

    @cached_property
    def density(self) -> Floats:
        """B: the footprint share of the 100 m × 60 m window."""
        return self._density_of(np.ones(len(self), bool))

    @cached_property
    def receiver_height(self) -> Floats:
        """Above the ground, m."""
        return self._points.height[self._receiver]

    @cached_property
    def triangle_density(self) -> Floats:
        """ξ: the share of the 120° triangle towards the road that other buildings cover."""
        return self._triangle[self._reach, 0]

    @cached_property
    def roof_height(self) -> Floats:
        """The mean height of those buildings by area, above the receiver's ground, m. NaN if there are none."""
        return (self._triangle[:, 1] - self._points.ground[self._position])[self._reach]

    @cached_property
    def view_angle(self) -> Floats:
        """φ: the radians of that triangle's 120° through which the road shows."""
        return view_angles(self._job.site.footprints, *self._triangles)[self._reach]

    @cached_property
    def road_height(self) -> Floats:
        """The nearest part of the road's surface above the receiver's ground, m."""
        surface = self._job.site.open_roads.z[self._reaches.nearest]
        ground = self._points.ground[self._position]
        return (np.clip(ground, surface.min(axis=1), surface.max(axis=1)) - ground)[self._reach]

    @cached_property
    def _position(self) -> Ints:
        """By reach."""
        return expand(np.diff(self._reaches.start))[0]

    @cached_property
    def _triangles(self) -> tuple[Floats, Floats, Floats, Ints]:
        points, reaches = self._points, self._reaches
        return points.xy[self._position], reaches.normal, reaches.distance, points.building[self._position]

    @cached_property
    def _triangle(self) -> Floats:
        return triangle_cover(self._job.site.footprints, *self._triangles)

    def _density_of(self, views: Bools) -> Floats:
        """B of some views, without measuring the rest."""
        wanted = np.zeros(len(self._reaches.distance), bool)
        wanted[self._reach[views]] = True
        density = np.empty(len(wanted))
        density[wanted] = window_density(
            self._job.site.footprints, self._reaches.edge[wanted], self._reaches.normal[wanted]
        )
        return density[self._reach[views]]


Attenuation = Floats | tuple[Floats, Mapping[str, Bools]]


class FormulaMethod(Method):
    """A method made from a function of `Views`.

    The function returns the dB to add for each view (negative is quieter), or that and a mask for each flag. A path
    that also crosses a barrier takes the larger of the two attenuations.
    """

    def __init__(self, attenuation: Callable[[Views], Attenuation]) -> None:
        self._attenuation = attenuation

    def tracer(self, job: Job, points: Points, reaches: Reaches) -> Tracer:
        views, site = Views(job, points, reaches), job.site
        attenuation, flags = self._attenuate(views)
        listeners, view_start, houses = make_listeners(job, points, reaches), views._start, energy(attenuation)
        scene = view_start, houses, site.sources, site.screens

        def tracing(heard: Listeners) -> Fill:
            def fill(receivers: Ints, fine: bool, scratch: Scratch, pieces: Pieces, start: Ints) -> int:
                return trace_paths(heard, receivers, *scene, scratch, pieces, start)

            return fill

        def transfers() -> list[Transfer]:
            clear, others = split_listeners(listeners, site.sources, site.screens, 2 * len(site.scene.roads))
            return [sum_stacks(clear, *scene), transfer_of(job, tracing(others), len(points.height))]

        return Tracer([tracing(listeners)], transfers, dict(flags))

    def _attenuate(self, views: Views) -> tuple[Floats, Mapping[str, Bools]]:
        answer = self._attenuation(views)
        values, flags = answer if isinstance(answer, tuple) else (answer, {})
        values = np.asarray(values, float)
        if values.shape != (len(views),) or not np.isfinite(values).all():
            name = views.settings.method
            raise InputError(
                f"The method '{name}' did not return one finite number for each view. Check its coefficients or code.",
                f"計算方法「{name}」が有限の減衰量を返しませんでした。係数かプラグインを確認してください。",
            )
        return values, flags
