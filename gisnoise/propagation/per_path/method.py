"""A method made from a function of paths."""

from collections.abc import Callable

import numpy as np

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.decibels import energy
from gisnoise.project.settings import Settings
from gisnoise.propagation.batch import Batch
from gisnoise.propagation.method import Attenuation, Method, Tracer, checked
from gisnoise.propagation.pattern import GAIN, HOUSES, LEG, OPEN, SPREAD, Pieces
from gisnoise.propagation.per_path.cutting import cut_paths
from gisnoise.propagation.per_path.paths import Paths
from gisnoise.propagation.screens import Screening
from gisnoise.propagation.site import Site
from gisnoise.propagation.tracing import transfer_of
from gisnoise.support.arrays import Bools, Floats, Ints

_FLAGGED_SHARE = 0.1  # of a view's sound


class PathMethod(Method):
    """A method made from functions of `Paths`, which return the dB to add to each path (negative is quieter).

    Args:
        buildings: what buildings add. It may also return a mask for each flag.
        open_path: what every path loses, shielded or not, such as to the air. Nothing unless given.
        screened: what buildings and screens add together, given the paths and what `buildings` returned. Unless given,
            a path takes the larger of the two attenuations.

    What soffits and trench walls reflect is added afterwards, with the attenuation of `buildings`.
    """

    def __init__(
        self,
        buildings: Callable[[Paths], Attenuation],
        *,
        open_path: Callable[[Paths], Floats] | None = None,
        screened: Callable[[Paths, Floats], Floats] | None = None,
    ) -> None:
        self._buildings = buildings
        self._open_path = open_path or (lambda paths: np.zeros(len(paths)))
        self._screened = screened or (lambda paths, houses: np.minimum(houses, paths.screening()))

    def tracer(self, site: Site, batch: Batch, settings: Settings, coefficients: Coefficients) -> Tracer:
        flags: dict[str, Bools] = {}

        def fill(rows: Ints, screening: Screening, pieces: Pieces) -> int:
            done = cut_paths(batch.receivers, batch.heard, 2 * np.pi / settings.rays, rows, screening.screens, pieces)
            owner = np.repeat(rows[:done], np.diff(pieces.start[: done + 1]))
            if not len(owner):
                return done
            paths, values = (
                Paths(site, batch.receivers, owner, screening, pieces, settings),
                pieces.values[: len(owner)],
            )
            houses, marks = checked(self._buildings(paths), len(paths), settings.method)
            every, both = (
                checked(answer, len(paths), settings.method)[0]
                for answer in (self._open_path(paths), self._screened(paths, houses))
            )
            values[:, OPEN], values[:, HOUSES], values[:, GAIN] = (
                energy(every),
                energy(every + houses),
                energy(every + both) + energy(every + houses) * paths._screened[:, 2],
            )
            view, views = batch.view_start[owner] + pieces.source[: len(owner), LEG], batch.view_start[-1]
            sound = values[:, SPREAD] * values[:, GAIN]
            for code, mask in marks.items():
                marked = np.bincount(view, sound * mask, views) > _FLAGGED_SHARE * np.bincount(view, sound, views)
                flags[code] = flags.get(code, False) | marked
            return done

        return Tracer([fill], lambda: [transfer_of(site, batch, coefficients, fill)], flags)
