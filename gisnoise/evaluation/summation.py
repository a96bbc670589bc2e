"""Transfer × power: the energy at each receiver, and where it comes from."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from gisnoise.acoustics.decibels import energy as energy_of
from gisnoise.acoustics.decibels import level
from gisnoise.evaluation.emission.emitters import Emitters
from gisnoise.project.settings import Settings
from gisnoise.propagation.pattern import Transfer
from gisnoise.propagation.propagator import Propagated
from gisnoise.support.arrays import Bools, Floats, Ints
from gisnoise.support.jit import kernel, leaf

# A flag reaches a receiver if the roads or paths that carry it give this share of its sound (0.5 dB).
MATERIAL_SHARE = 0.1
# The energies that are kept: with no shielding, behind buildings, and behind everything; and the parts of the last
# that come from portals, and from roads that have no traffic counts.
UNSCREENED, BEHIND_HOUSES, SCREENED, PORTALS, UNCOUNTED = range(5)


@dataclass(frozen=True)
class Sound:
    """At one batch of receivers. Energies are indexed [row, kind, period]."""

    propagated: Propagated
    energy: Floats  # by receiver
    view_energy: Floats  # by view; the first three kinds
    section: Ints  # by receiver: the loudest, or −1
    flags: dict[str, Bools]  # by receiver
    residual: Floats  # the energy of the residual noise (残留騒音), by period

    @property
    def loudness(self) -> Floats:
        """By receiver: the roads' energy, day and night together."""
        return self.energy[:, SCREENED, 0] + self.energy[:, SCREENED, 1]

    def laeq(self, rows: Ints | slice = slice(None)) -> Floats:
        """dB by receiver and period, with the residual noise. NaN where no road is heard."""
        return level(np.where(self.propagated.batch.hears[rows, None], self.energy[rows, SCREENED] + self.residual, 0))


class _Marks(NamedTuple):
    """By emitter."""

    power: Floats
    part: Ints  # PORTALS, UNCOUNTED or 0
    section: Ints
    group: Ints


class _Sums(NamedTuple):
    energy: Floats
    by_view: Floats
    loudest: Ints
    by_group: Floats
    by_section: Floats  # working space


def sum_sound(propagated: Propagated, emitters: Emitters, settings: Settings) -> Sound:
    view_start, receivers = propagated.batch.view_start, len(propagated.batch)
    energy, by_view = np.zeros((receivers, 5, 2)), np.zeros((view_start[-1], 3, 2))
    section, by_group = np.full(receivers, -1), np.zeros((receivers, emitters.group.max() + 1))
    part = np.select([emitters.portal, emitters.traffic.steady.any(axis=1)], [PORTALS, UNCOUNTED], 0)
    sums = _Sums(energy, by_view, section, by_group, np.zeros(emitters.section.max() + 1))
    _sum(
        tuple(propagated.transfers),
        view_start,
        _Marks(emitters.per_metre, part, emitters.section, emitters.group),
        sums,
    )
    enough = MATERIAL_SHARE * (energy[:, SCREENED, 0] + energy[:, SCREENED, 1])
    flags = {code: by_group[:, groups].sum(axis=1) > enough for code, groups in emitters.group_flags.items()}
    flags |= {code: _flagged_energy(by_view, view_start, mask) > enough for code, mask in propagated.flags.items()}
    return Sound(propagated, energy, by_view, section, flags, residual_energy(settings))


def residual_energy(settings: Settings) -> Floats:
    return np.array([0.0 if db is None else energy_of(db) for db in (settings.residual_day, settings.residual_night)])


@leaf
def _sum(transfers: tuple[Transfer, ...], view_start: Ints, marks: _Marks, sums: _Sums) -> None:
    (power, part, section, group), (energy, by_view, loudest, by_group, by_section) = marks, sums
    for receiver in range(len(energy)):
        for transfer in transfers:
            for row in range(uint64(transfer.start[receiver]), uint64(transfer.start[receiver + 1])):
                emitter, view = uint32(transfer.source[row, 0]), uint64(view_start[receiver] + transfer.source[row, 1])
                day, night, screened = power[emitter, 0], power[emitter, 1], transfer.gain[row, SCREENED]
                for kind in range(3):
                    by_view[view, kind, 0] += transfer.gain[row, kind] * day
                    by_view[view, kind, 1] += transfer.gain[row, kind] * night
                if part[emitter]:
                    energy[receiver, part[emitter], 0] += screened * day
                    energy[receiver, part[emitter], 1] += screened * night
                by_group[receiver, uint32(group[emitter])] += screened * (day + night)
                by_section[uint32(section[emitter])] += screened * (day + night)
        most, best = 0.0, -1
        for transfer in transfers:
            for row in range(uint64(transfer.start[receiver]), uint64(transfer.start[receiver + 1])):
                heard = section[uint32(transfer.source[row, 0])]
                total, by_section[uint32(heard)] = by_section[uint32(heard)], 0.0
                most, best = max(most, total), heard if total > most else best
        loudest[receiver] = best
        for own in range(uint64(view_start[receiver]), uint64(view_start[receiver + 1])):
            for kind in range(3):
                energy[receiver, kind, 0] += by_view[own, kind, 0]
                energy[receiver, kind, 1] += by_view[own, kind, 1]


@kernel
def _flagged_energy(by_view: Floats, view_start: Ints, mask: Bools) -> Floats:
    energy = np.zeros(len(view_start) - 1)
    for receiver in range(len(energy)):
        for view in range(view_start[receiver], view_start[receiver + 1]):
            energy[receiver] += mask[view] * (by_view[view, SCREENED, 0] + by_view[view, SCREENED, 1])
    return energy
