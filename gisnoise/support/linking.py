"""Compiling a kernel and all that it calls as one unit.

Left to itself, numba optimises and assembles each function, and then again within each of its callers. It also compiles
a function anew for each constant that is passed to it. Both are avoided here, through hooks that are not public: with
a numba that they have not been tried on, `jit` does without them.

Call a `kernel` or `leaf` from Python or from another of ours, and never from a plain `numba.njit` function: the loader
could hand that one another kernel's private copy, which takes fewer arguments.
"""

from types import SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import codegen, compiler, registry, types

TRIED = (0, 61) <= numba.version_info.short <= (0, 68)


class _Part(codegen.JITCodeLibrary):
    """A function's code as it was lowered, waiting to be linked into a kernel."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)  # it is never loaded, so it has no environment to set

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def _get_module_for_linking(self) -> Any:
        module = llvm.parse_assembly(str(self._codegen._create_empty_module(self.name)))
        for library in _needed([self]):
            module.link_in(_code(library), preserve=True)
        return module


class _Whole(codegen.JITCodeLibrary):
    """The parts become private to the kernel, so that LLVM may drop the many arguments that they do not use."""

    _optimize_functions = _Part._optimize_functions

    def finalize(self) -> None:
        module = self._final_module
        own = {function.name for function in module.functions if not function.is_declaration}
        for library in _needed(self._linking_libraries):
            module.link_in(_code(library), preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.name not in own and function.name.startswith("_ZN8gisnoise"):
                function.linkage = "internal"
        self._linking_libraries = []
        super().finalize()


def _needed(libraries: list[Any]) -> list[Any]:
    """Each once, callers first: the linker leaves out what nothing has asked for yet."""
    found: dict[Any, None] = {}

    def visit(library: Any) -> None:
        if library not in found:
            for called in library._linking_libraries if isinstance(library, _Part) else ():
                visit(called)
            found[library] = None

    for library in libraries:
        visit(library)
    return list(found)[::-1]


def _code(library: Any) -> Any:
    return library._final_module if isinstance(library, _Part) else library._get_module_for_linking()


class _Compiler(compiler.Compiler):
    def compile_extra(self, func: Any) -> Any:
        kind = _Part if self.state.flags.no_cpython_wrapper else _Whole
        self.state.library = kind(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class _Dispatcher(registry.CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template([*map(_widened, args)], {name: _widened(kws[name]) for name in kws})


def _widened(kind: Any) -> Any:
    """Constants and narrow signed integers are passed as plain 64-bit ones."""
    kind = types.unliteral(kind)
    if isinstance(kind, types.Tuple | types.UniTuple):
        return types.BaseTuple.from_types([*map(_widened, kind.types)])
    return types.int64 if kind in types.signed_domain else kind


def dispatcher_of(function: Any, options: dict[str, Any]) -> Any:
    """As `numba.njit`."""
    return _Dispatcher(function, targetoptions={"nopython": True, **options}, pipeline_class=_Compiler)
