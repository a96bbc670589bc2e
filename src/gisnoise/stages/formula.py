"""Methods that give one attenuation for each road that a receiver hears."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.decibels import energy
from gisnoise.arrays import Bools, Floats, Ints, expand
from gisnoise.geometry.density import triangle_cover, window_density
from gisnoise.geometry.paths import Paths, trace_transfer
from gisnoise.geometry.points import Points
from gisnoise.geometry.reaches import Reaches
from gisnoise.messages import InputError
from gisnoise.settings import Settings
from gisnoise.stages.job import Job
from gisnoise.stages.method import Method, Propagation, list_views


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
        return window_density(self._job.site.footprints, self._reaches.edge, self._reaches.normal)[self._reach]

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
    def _position(self) -> Ints:
        """By reach."""
        return expand(np.diff(self._reaches.start))[0]

    @cached_property
    def _triangle(self) -> Floats:
        points, reaches = self._points, self._reaches
        apex, own = points.xy[self._position], points.building[self._position]
        return triangle_cover(self._job.site.footprints, apex, reaches.normal, reaches.distance, own)

    def _paths(self, attenuation_db: Floats) -> Paths:
        points = self._points
        return Paths(
            np.column_stack([points.xy[points.position], points.z]),
            self._start,
            self._job.site.network.line_start[self._reaches.segments][self._reach],
            energy(attenuation_db),
        )


Attenuation = Floats | tuple[Floats, Mapping[str, Bools]]


class FormulaMethod(Method):
    """A method made from a function of `Views`.

    The function returns the dB to add for each view (negative is quieter), or that and a mask for each flag. A path
    that also crosses a barrier takes the larger of the two attenuations.
    """

    def __init__(self, attenuation: Callable[[Views], Attenuation]) -> None:
        self._attenuation = attenuation

    def propagate(self, job: Job, points: Points, reaches: Reaches) -> Propagation:
        views, site = Views(job, points, reaches), job.site
        attenuation, flags = self._attenuate(views)
        transfer, doubled = trace_transfer(views._paths(attenuation), site.sources, site.barriers, site.curve)
        if doubled:
            job.coefficients.note_use("asj2018.double_barrier")
        return Propagation(transfer, dict(flags))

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


def coefficients_of(views: Views) -> Coefficients:
    """For the built-in methods, whose coefficients users can override."""
    return views._job.coefficients
