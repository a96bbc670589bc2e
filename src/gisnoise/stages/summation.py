"""Transfer × power: the energy at each receiver, and where it comes from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy import uint32, uint64

from gisnoise.arrays import Bools, Floats, Ints, Objects
from gisnoise.flags import Flags, from_warnings
from gisnoise.geometry.fluctuation import Traffic
from gisnoise.geometry.pattern import Transfer
from gisnoise.jit import kernel, leaf
from gisnoise.stages.emission import per_metre

# A flag reaches a receiver if the roads or paths that carry it give this share of its sound (0.5 dB).
MATERIAL_SHARE = 0.1
# The energies that are kept: with no shielding, behind buildings, and behind everything; and the parts of the last
# that come from portals, and from roads that have no traffic counts.
UNSCREENED, BEHIND_HOUSES, SCREENED, PORTALS, UNCOUNTED = range(5)


@dataclass(frozen=True)
class Emitters:
    """By emitter, as `SourceLines.emitter` numbers them."""

    traffic: Traffic
    per_metre: Floats  # day, night; pW
    part: Ints  # PORTALS, UNCOUNTED or 0
    section: Ints
    group: Ints  # emitters that carry the same flags
    group_flags: dict[str, Bools]  # by group


def make_emitters(traffic: Traffic, first_portal: int, section: Ints, warnings: Objects) -> Emitters:
    group, texts = pd.factorize(warnings)
    part = np.select([np.arange(len(section)) >= first_portal, traffic.steady.any(axis=1)], [PORTALS, UNCOUNTED], 0)
    return Emitters(traffic, per_metre(traffic), part, section, group, from_warnings(texts))


@dataclass(frozen=True)
class Sound:
    """Energies are indexed [row, kind, period]."""

    energy: Floats  # by receiver
    view_energy: Floats  # by view; the first three kinds
    section: Ints  # by receiver: the loudest, or −1
    flags: dict[str, Bools]  # by receiver

    @property
    def loudness(self) -> Floats:
        return self.energy[:, SCREENED, 0] + self.energy[:, SCREENED, 1]


def sum_sound(transfers: Sequence[Transfer], emitters: Emitters, view_start: Ints, view_flags: Flags) -> Sound:
    receivers = len(view_start) - 1
    energy, by_view = np.zeros((receivers, 5, 2)), np.zeros((view_start[-1], 3, 2))
    section, by_group = np.full(receivers, -1), np.zeros((receivers, emitters.group.max() + 1))
    marks = emitters.per_metre, emitters.part, emitters.section, emitters.group
    _sum(tuple(transfers), view_start, *marks, np.zeros(emitters.section.max() + 1), energy, by_view, section, by_group)
    enough = MATERIAL_SHARE * (energy[:, SCREENED, 0] + energy[:, SCREENED, 1])
    flags = {code: by_group[:, groups].sum(axis=1) > enough for code, groups in emitters.group_flags.items()}
    flags |= {
        code: _flagged_energy(by_view, view_start, np.asarray(mask, bool)) > enough for code, mask in view_flags.items()
    }
    return Sound(energy, by_view, section, flags)


@leaf
def _sum(
    transfers: tuple[Transfer, ...], view_start: Ints, power: Floats, part: Ints, section: Ints, group: Ints,
    by_section: Floats, energy: Floats, by_view: Floats, loudest: Ints, by_group: Floats,
) -> None:  # fmt: skip
    """Fill the last four. `by_section` is working space."""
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
