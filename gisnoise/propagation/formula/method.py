"""Methods made from a formula: one that stands alone, and one that gives way to the real geometry."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.decibels import energy
from gisnoise.project.settings import Settings
from gisnoise.propagation.batch import Batch
from gisnoise.propagation.formula.views import Views
from gisnoise.propagation.method import Attenuation, Method, Tracer, checked
from gisnoise.propagation.pattern import Transfer
from gisnoise.propagation.ray.blending import Formula
from gisnoise.propagation.ray.method import direct_paths
from gisnoise.propagation.ray.roofs import SHIELDING_TABLES, make_medium
from gisnoise.propagation.site import Site
from gisnoise.propagation.tracing import Fill, transfer_of
from gisnoise.support.arrays import Bools, Floats

_HIDDEN, _TOUCHED = energy(-3.0), energy(-0.1)
_TELLING = 0.1  # of the formula's weight, from which its own flags matter


class FormulaMethod(Method):
    """A method made from a function of `Views`.

    The function returns the dB to add for each view (negative is quieter), or that and a mask for each flag. A path
    that also crosses a barrier takes the larger of the two attenuations.
    """

    def __init__(self, attenuation: Callable[[Views], Attenuation]) -> None:
        self._attenuation = attenuation

    def tracer(self, site: Site, batch: Batch, settings: Settings, coefficients: Coefficients) -> Tracer:
        views = Views(site, batch, settings, coefficients)
        attenuation, flags = checked(self._attenuation(views), len(views), settings.method)
        fill, _ = _fill(views, attenuation, np.ones(len(views)), alone=True)
        return Tracer([fill], lambda: [transfer_of(site, batch, coefficients, fill)], flags)


class Bounded(NamedTuple):
    """By view."""

    attenuation: Floats  # dB to add
    holds: Floats  # how far the scene is one that the formula was made for, from 0 to 1
    flags: dict[str, Bools]


class BoundedFormulaMethod(Method):
    """A formula where it holds, the rays through the real buildings where it does not, and a fade between."""

    def __init__(self, formula: Callable[[Views], Bounded]) -> None:
        self._formula = formula

    def tracer(self, site: Site, batch: Batch, settings: Settings, coefficients: Coefficients) -> Tracer:
        views, flags = Views(site, batch, settings, coefficients), dict[str, Bools]()
        answer = self._formula(views)
        fill, formula = _fill(
            views, checked(answer.attenuation, len(views), settings.method)[0], answer.holds, alone=False
        )

        def transfers() -> list[Transfer]:
            transfer, by_formula = transfer_of(site, batch, coefficients, fill), formula.used > 0.5
            hidden, touched = formula.geometric <= _HIDDEN, formula.geometric < _TOUCHED
            flags.update(
                shielded_by_formula=by_formula,
                shielded_by_geometry=~by_formula & hidden,
                road_in_view=~by_formula & ~hidden & touched,
                **{code: mask & (formula.used > _TELLING) for code, mask in answer.flags.items()},
            )
            if np.any(touched & (formula.used < 1)):
                coefficients.note_use(*SHIELDING_TABLES)
            return [transfer]

        return Tracer([fill], transfers, flags)


def _fill(views: Views, attenuation: Floats, holds: Floats, *, alone: bool) -> tuple[Fill, Formula]:
    site, batch, legs = views._site, views._batch, views._batch.legs
    gap = np.maximum(legs.distance + site.roads.network.half_width[legs.nearest], 1e-3)
    used, geometric = np.zeros(len(views)), np.ones(len(views))
    formula = Formula(batch.view_start, energy(attenuation), holds, -legs.normal / gap[:, None], alone, used, geometric)
    medium = make_medium(views.settings, views._coefficients, lossless=True)
    return direct_paths(site, batch, views.settings, medium, formula), formula
