"""The first run on a machine: compiling the kernels of an ordinary job side by side.

Numba compiles one function at a time in a process, so a second process takes the rays and leaves them in the cache.
`kernels.json`, which `docs/generate.py` makes, lists what to compile. Any other kernel compiles when it is first called.
"""

import contextlib
import gc
import json
import pkgutil
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import types

from gisnoise.support.jit import can_be_kept, is_kept
from gisnoise.support.processes import elsewhere

LISTING = Path(__file__).with_name("kernels.json")
_RAYS = ("gisnoise.propagation.ray.trace:trace_rays", "gisnoise.propagation.detours:_find")  # they share most parts


@cache
def compile_ahead() -> None:
    rays = pkgutil.resolve_name(_RAYS[0])
    if not can_be_kept(rays) or is_kept(rays):
        return
    with elsewhere(compile_some, True) as wait:
        compile_some(False)
        wait()


def compile_some(rays: bool) -> None:
    with _no_collecting():
        for name, signatures in json.loads(LISTING.read_text("utf-8")).items():
            for signature in signatures if (name in _RAYS) == rays else ():
                pkgutil.resolve_name(name).compile(tuple(map(_type_of, signature)))


@contextlib.contextmanager
def _no_collecting() -> Iterator[None]:
    """Numba makes millions of objects that live to the end, and the collector would go through them again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def listing() -> str:
    """Of the kernels that this process has called."""
    found = {
        f"{name}:{kernel.__name__}": [[*map(_described, signature)] for signature in kernel.signatures]
        for name, module in list(sys.modules.items())
        if name.startswith("gisnoise.")
        for kernel in vars(module).values()
        if can_be_kept(kernel) and kernel.__module__ == name and kernel.signatures
    }
    return (
        "{\n"
        + ",\n".join(f"{json.dumps(name)}: {json.dumps(sorted(found[name], key=str))}" for name in sorted(found))
        + "\n}\n"
    )


def _described(kind: Any) -> Any:
    if isinstance(kind, types.Array):
        return f"{kind.dtype} {kind.ndim} {kind.layout}" + " readonly" * (not kind.mutable)
    if hasattr(kind, "instance_class"):
        return {f"{kind.instance_class.__module__}:{kind.instance_class.__name__}": [*map(_described, kind.types)]}
    return [*map(_described, kind.types)] if hasattr(kind, "types") else str(kind)


def _type_of(described: Any) -> Any:
    if isinstance(described, dict):
        [(name, members)] = described.items()
        return types.BaseTuple.from_types([*map(_type_of, members)], pkgutil.resolve_name(name))
    if isinstance(described, list):
        return types.BaseTuple.from_types([*map(_type_of, described)])
    name, *shape = described.split()
    scalar = getattr(types, "boolean" if name == "bool" else name)
    return types.Array(scalar, int(shape[0]), shape[1], readonly=len(shape) > 2) if shape else scalar
