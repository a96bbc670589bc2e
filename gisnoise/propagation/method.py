"""What a shielding method is: something that can trace the unit pattern of each receiver in a batch."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.project.settings import Settings
from gisnoise.propagation.batch import Batch
from gisnoise.propagation.pattern import Transfer
from gisnoise.propagation.site import Site
from gisnoise.propagation.tracing import Fill
from gisnoise.support.arrays import Bools, Floats
from gisnoise.support.messages import InputError

Attenuation = Floats | tuple[Floats, Mapping[str, Bools]]  # dB to add, and perhaps a mask for each flag


class Tracer(NamedTuple):
    fills: Sequence[Fill]  # the direct paths, then any others
    transfers: Callable[[], list[Transfer]]  # the sum of all their pieces, in one or more parts
    flags: dict[str, Bools]  # by view; complete once `transfers` has been called


class Method(ABC):
    @abstractmethod
    def tracer(self, site: Site, batch: Batch, settings: Settings, coefficients: Coefficients) -> Tracer:
        """Called from several threads at once."""


def checked(answer: Attenuation, rows: int, method: str) -> tuple[Floats, dict[str, Bools]]:
    """What a method's function returned, which must have one finite number and one mark of each flag for each row."""
    values, flags = answer if isinstance(answer, tuple) else (answer, {})
    values = np.asarray(values, float)
    if any(np.shape(array) != (rows,) for array in (values, *flags.values())) or not np.isfinite(values).all():
        raise InputError(
            f"The method '{method}' did not return one finite number for each view or path. Check its coefficients or code.",
            f"計算方法「{method}」が有限の減衰量を返しませんでした。係数かプラグインを確認してください。",
        )
    return values, {code: np.asarray(mask, bool) for code, mask in flags.items()}
