"""How kernels are compiled and run.

Kernels release the GIL and work on one batch each, so plain threads fill the cores, and a result cannot depend on
their number.
"""

import contextlib
import hashlib
import re
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.dispatcher import Dispatcher

from gisnoise.support import linking

F = TypeVar("F", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
# Numba hands `forceinline` and `fastmath` down to a callee that does not state its own.
_KERNEL: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "forceinline": False,
    "fastmath": False,
}
_LEAF: dict[str, Any] = _KERNEL | {"_nrt": False}
_INNER: dict[str, Any] = _LEAF | {"no_cpython_wrapper": True}
_FAST = {"contract", "arcp", "nsz"}  # NaN and ∞ keep their meaning
_INLINED: dict[str, Any] = _INNER | {"forceinline": True, "fastmath": _FAST}


def _compiled(function: F, options: dict[str, Any]) -> F:
    """Numba checks only the date of a kernel's own file, and would keep the old code of the kernels that it calls.

    So each cache, wherever numba puts it, is stamped with the content of every file that went into it.
    """
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        raise ImportError("gisnoise cannot run uncompiled. Unset NUMBA_DISABLE_JIT.")
    dispatcher = linking.dispatcher_of(function, options) if linking.TRIED else numba.njit(**options)(function)
    if "no_cpython_wrapper" not in options:  # the others are kept within their callers
        with contextlib.suppress(RuntimeError):  # no folder can be written, so it is compiled for each run
            dispatcher.enable_caching()
            dispatcher._cache._cache_file._source_stamp = _stamp(Path(function.__code__.co_filename))
    return cast(F, dispatcher)


@cache
def _stamp(source: Path) -> str:
    """A digest of a file, of those that it imports, and so on through all that hold kernels."""
    files, waiting = {source}, [source]
    while waiting:
        for path in _imports(waiting.pop()) - files:
            files.add(path)
            waiting.append(path)
    return hashlib.sha256(b"".join(sorted(map(_content, files)))).hexdigest()


@cache
def _content(source: Path) -> bytes:
    return source.read_bytes()


@cache
def _imports(source: Path) -> set[Path]:
    if not re.search(rb"\n@(kernel|leaf|inner|inlined|allocating)", _content(source)):
        return set()
    found = re.findall(r"^from gisnoise\.([\w.]+) import (\w*)", _content(source).decode(), re.MULTILINE)
    names = (_PACKAGE.joinpath(*name.split(".")) for module, first in found for name in (module, f"{module}.{first}"))
    return {path for name in names if (path := name.with_suffix(".py")).is_file() and name.name != "settings"}


def can_be_kept(function: Any) -> bool:
    """Whether it is a kernel with a cache on disk."""
    return isinstance(function, Dispatcher) and hasattr(function._cache, "_cache_file")  # type: ignore[attr-defined]


def is_kept(function: Any) -> bool:
    """Whether that cache has anything that was made from today's source."""
    return bool(function._cache._cache_file._load_index())


def kernel(function: F) -> F:
    """Compile a function that may allocate arrays."""
    return _compiled(function, _KERNEL)


def leaf(function: F) -> F:
    """Compile a function that allocates nothing.

    It does no reference counting, which would make threads fight over the counters of the arrays that they share.
    """
    return _compiled(function, _LEAF)


def inner(function: F) -> F:
    """A `leaf` for other kernels only, which is compiled as part of each."""
    return _compiled(function, _INNER)


def allocating(function: F) -> F:
    """An `inner` that may allocate arrays, for a `kernel` to call."""
    return _compiled(function, _KERNEL | {"no_cpython_wrapper": True})


def inlined(function: F) -> F:
    """An `inner` that is copied into its callers. A call passes every field of every array, which a hot loop feels."""
    return _compiled(function, _INLINED)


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
