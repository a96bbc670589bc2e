"""Area-wide evaluation of road traffic noise (面的評価) from ordinary GIS files.

The public interface is the names below, `gisnoise.importers`, `gisnoise.report` and `gisnoise.plugins`.
Every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gisnoise.api import evaluate, noise_map, remedies
    from gisnoise.project.result_file import Result, read_result
    from gisnoise.support.messages import InputError

__version__ = "0.1.0"
__all__ = ["InputError", "Result", "evaluate", "noise_map", "read_result", "remedies"]

# Imported on first use, so that `gisnoise --help` does not wait for the numeric stack.
_HOMES = {
    "InputError": "support.messages",
    "Result": "project.result_file",
    "evaluate": "api",
    "noise_map": "api",
    "read_result": "project.result_file",
    "remedies": "api",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"gisnoise.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'gisnoise' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
