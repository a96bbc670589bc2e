"""How kernels are compiled and run.

Kernels release the GIL and work on one batch each, so plain threads fill the cores, and a result cannot depend on
their number.
"""

import contextlib
import hashlib
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

_KERNEL: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_LEAF: dict[str, Any] = _KERNEL | {"_nrt": False}
_INNER: dict[str, Any] = _LEAF | {"no_cpython_wrapper": True}
_INLINED: dict[str, Any] = _INNER | {
    "forceinline": True,
    "fastmath": {"contract", "arcp", "nsz"},
}  # NaN and ∞ keep their meaning


def kernel(function: F) -> F:
    """Compile a function that may allocate arrays."""
    return cast(F, numba.njit(**_KERNEL)(function))


def leaf(function: F) -> F:
    """Compile a function that allocates nothing.

    It does no reference counting, which would make threads fight over the counters of the arrays that they share.
    """
    return cast(F, numba.njit(**_LEAF)(function))


def inner(function: F) -> F:
    """A `leaf` for other kernels only: Python must call its `py_func`. The entry from Python is half the compile time."""
    return cast(F, numba.njit(**_INNER)(function))


def inlined(function: F) -> F:
    """An `inner` that is copied into its callers. A call passes every field of every array, which a hot loop feels."""
    return cast(F, numba.njit(**_INLINED)(function))


@contextlib.contextmanager
def on_first_compile(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell` once if any kernel is not in the cache."""

    class Listener(event.Listener):
        told = False

        def on_start(self, _: event.Event) -> None:
            if not self.told:
                self.told = True
                tell()

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def _forget_stale_kernels() -> None:
    """Empty the cache beside the sources when any kernel has changed.

    Numba checks only a kernel's own file, so after an update in a checkout it would go on using the old code of the
    kernels that it calls.
    """
    package = Path(__file__).parents[1]
    sources = [path.read_bytes() for path in sorted(package.rglob("*.py"))]
    digest = hashlib.sha256(b"".join(text for text in sources if re.search(rb"\n@(kernel|leaf|inner|inlined)", text)))
    stamp = package / "__pycache__" / f"kernels-{digest.hexdigest()[:16]}.stamp"
    if not stamp.exists():
        for path in [*package.rglob("*.nb[ic]"), *package.rglob("kernels-*.stamp")]:
            path.unlink(missing_ok=True)
        stamp.parent.mkdir(exist_ok=True)
        stamp.touch()


with contextlib.suppress(OSError):  # a read-only install is replaced whole, and numba notices that
    _forget_stale_kernels()
