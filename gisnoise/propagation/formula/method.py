"""A method made from a formula."""

from collections.abc import Callable
from functools import partial

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.decibels import energy
from gisnoise.project.settings import Settings
from gisnoise.propagation.batch import Batch
from gisnoise.propagation.formula.level_lines import split_lines, sum_level_lines
from gisnoise.propagation.formula.pieces import Houses, trace_pieces
from gisnoise.propagation.formula.views import Views
from gisnoise.propagation.method import Attenuation, Method, Tracer, checked
from gisnoise.propagation.pattern import Transfer
from gisnoise.propagation.site import Site
from gisnoise.propagation.tracing import transfer_of


class FormulaMethod(Method):
    """A method made from a function of `Views`.

    The function returns the dB to add for each view (negative is quieter), or that and a mask for each flag. A path
    that also crosses a barrier takes the larger of the two attenuations.
    """

    def __init__(self, attenuation: Callable[[Views], Attenuation]) -> None:
        self._attenuation = attenuation

    def tracer(self, site: Site, batch: Batch, settings: Settings, coefficients: Coefficients) -> Tracer:
        views, receivers = Views(site, batch, settings, coefficients), batch.receivers
        attenuation, flags = checked(self._attenuation(views), len(views), settings.method)
        houses = Houses(batch.view_start, energy(attenuation))

        def transfers() -> list[Transfer]:
            screens = site.screens()
            level, others = split_lines(receivers.positions.xy, batch.heard, screens, site.roads.first_portal)
            return [
                sum_level_lines(receivers, level, houses, screens),
                transfer_of(site, coefficients, partial(trace_pieces, receivers, others, houses), len(batch)),
            ]

        return Tracer([partial(trace_pieces, receivers, batch.heard, houses)], transfers, flags)
