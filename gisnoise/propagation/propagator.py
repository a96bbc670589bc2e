"""The one way from receivers to their transfers. Façades, given points and map cells all take it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Protocol

import numpy as np

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.geometry.receivers import Receivers
from gisnoise.geometry.roads.legs import HORIZON, find_legs
from gisnoise.project.settings import Settings
from gisnoise.propagation.batch import Batch
from gisnoise.propagation.method import Method, Tracer
from gisnoise.propagation.packing import pack, unpack
from gisnoise.propagation.pattern import Pieces, Transfer
from gisnoise.propagation.site import Site
from gisnoise.propagation.tracing import patterns
from gisnoise.support.arrays import Bools, Ints
from gisnoise.support.digests import digest_of


class Cache(Protocol):
    """Keeps arrays from one run to the next."""

    def load(self, key: str) -> dict[str, np.ndarray] | None: ...

    def save(self, key: str, arrays: dict[str, np.ndarray]) -> None: ...


@dataclass(frozen=True)
class Propagated:
    site: Site
    batch: Batch
    transfers: list[Transfer]
    flags: dict[str, Bools]  # by view
    _tracer: Callable[[], Tracer]  # made on first use, since the transfers may have come from the cache
    _coefficients: Coefficients

    def patterns(self, rows: Ints) -> Iterator[tuple[int, slice, Pieces]]:
        """Trace some receivers again, path by path: the kind of path (0 is direct), a run of `rows`, and its pieces."""
        for kind, fill in enumerate(self._tracer().fills):
            for run, pieces in patterns(self.site, self.batch, self._coefficients, fill, rows, fine=True):
                yield kind, run, pieces


@dataclass(frozen=True)
class Propagator:
    site: Site
    method: Method
    settings: Settings
    coefficients: Coefficients
    cache: Cache | None = None
    horizon: float = HORIZON

    def propagate(self, receivers: Receivers) -> Propagated:
        site, settings = self.site, self.settings
        radius = np.maximum(settings.max_distance, receivers.positions.must_hear)
        legs = find_legs(site.roads.network, receivers.positions.xy, radius, settings.belt_width, self.horizon)
        batch, used = Batch(receivers, legs, site.roads), self.coefficients.apart()  # as against the traffic's
        tracer = cache(lambda: self.method.tracer(site, batch, settings, used))
        key = digest_of((site.digest, receivers, self.horizon)) if self.cache else ""
        kept = self.cache.load(key) if self.cache else None
        if kept is None:
            transfers, flags = tracer().transfers(), tracer().flags
            if self.cache:
                self.cache.save(key, _packed(transfers, flags, used.used()))
        else:
            transfers, flags = _unpacked(kept)
            used.note_use(*(str(name) for name in kept["coefficients"]))
        self.coefficients.note_use(*used.used())
        flags = flags | {"road_fading": batch.fade < 1}
        return Propagated(site, batch, transfers, flags, tracer, self.coefficients)


def _packed(transfers: list[Transfer], flags: dict[str, Bools], coefficients: list[str]) -> dict[str, np.ndarray]:
    arrays = {f"{name} {k}": array for k, transfer in enumerate(transfers) for name, array in pack(transfer).items()}
    return (
        arrays | {f"flag {code}": mask for code, mask in flags.items()} | {"coefficients": np.array(coefficients, str)}
    )


def _unpacked(arrays: dict[str, np.ndarray]) -> tuple[list[Transfer], dict[str, Bools]]:
    kinds = range(sum(name.startswith("start ") for name in arrays))
    flags = {name.removeprefix("flag "): mask for name, mask in arrays.items() if name.startswith("flag ")}
    return [unpack(arrays[f"start {k}"], arrays[f"planes {k}"]) for k in kinds], flags
