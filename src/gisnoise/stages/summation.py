"""Transfer × power: the energy at each receiver, and where it comes from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gisnoise.arrays import Bools, Floats, Ints, Objects
from gisnoise.flags import Flags, from_warnings
from gisnoise.geometry.pattern import Transfer
from gisnoise.jit import kernel

# A flag reaches a receiver if the roads or paths that carry it give this share of its sound (0.5 dB).
_MATERIAL_SHARE = 0.1


@dataclass(frozen=True)
class Emitters:
    """By emitter, as `SourceLines.emitter` numbers them."""

    per_metre: Floats  # day, night; pW
    section: Ints
    group: Ints  # emitters that carry the same flags
    group_flags: dict[str, Bools]  # by group


def make_emitters(per_metre: Floats, section: Ints, warnings: Objects) -> Emitters:
    group, texts = pd.factorize(warnings)
    return Emitters(np.ascontiguousarray(per_metre), section, group, from_warnings(texts))


@dataclass(frozen=True)
class Sound:
    """Energies are indexed [row, (open, behind buildings, behind everything), (day, night)]."""

    energy: Floats  # by receiver
    view_energy: Floats  # by view
    section: Ints  # by receiver: the loudest, or −1
    flags: dict[str, Bools]  # by receiver

    @property
    def loudness(self) -> Floats:
        return self.energy[:, 2, 0] + self.energy[:, 2, 1]


def sum_sound(transfer: Transfer, emitters: Emitters, view_start: Ints, view_flags: Flags) -> Sound:
    energy, by_view, section, by_group = _sum(
        transfer, view_start, emitters.per_metre, emitters.section, emitters.group
    )
    enough = _MATERIAL_SHARE * (energy[:, 2, 0] + energy[:, 2, 1])
    flags = {code: by_group[:, groups].sum(axis=1) > enough for code, groups in emitters.group_flags.items()}
    flags |= {
        code: _flagged_energy(by_view, view_start, np.asarray(mask, bool)) > enough for code, mask in view_flags.items()
    }
    return Sound(energy, by_view, section, flags)


@kernel
def _sum(
    transfer: Transfer, view_start: Ints, power: Floats, section: Ints, group: Ints
) -> tuple[Floats, Floats, Ints, Floats]:
    receivers = len(view_start) - 1
    energy, by_view = np.zeros((receivers, 3, 2)), np.zeros((view_start[-1], 3, 2))
    loudest, by_group = np.full(receivers, -1), np.zeros((receivers, group.max() + 1))
    by_section = np.zeros(section.max() + 1)
    for receiver in range(receivers):
        rows, most = range(transfer.start[receiver], transfer.start[receiver + 1]), 0.0
        for row in rows:
            emitter, view = transfer.source[row, 0], view_start[receiver] + transfer.source[row, 1]
            for step in range(3):
                for period in range(2):
                    by_view[view, step, period] += transfer.gain[row, step] * power[emitter, period]
            both = transfer.gain[row, 2] * (power[emitter, 0] + power[emitter, 1])
            by_group[receiver, group[emitter]] += both
            by_section[section[emitter]] += both
            if by_section[section[emitter]] > most:
                loudest[receiver], most = section[emitter], by_section[section[emitter]]
        for row in rows:
            by_section[section[transfer.source[row, 0]]] = 0.0
        for view in range(view_start[receiver], view_start[receiver + 1]):
            for step in range(3):
                for period in range(2):
                    energy[receiver, step, period] += by_view[view, step, period]
    return energy, by_view, loudest, by_group


@kernel
def _flagged_energy(by_view: Floats, view_start: Ints, mask: Bools) -> Floats:
    energy = np.zeros(len(view_start) - 1)
    for receiver in range(len(energy)):
        for view in range(view_start[receiver], view_start[receiver + 1]):
            energy[receiver] += mask[view] * (by_view[view, 2, 0] + by_view[view, 2, 1])
    return energy
