"""From a Python function to LLVM's language, by Numba.

Numba would optimise and emit each function by itself, and again inside each caller. Here a function is only typed and
lowered, once in a process. The `optimiser` takes a whole kernel at the end.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from numba import config, types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.cpu_options import FastMathOptions
from numba.core.imputils import lower_builtin
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global

from ..runtime.routines import MARKS, Mark

Native = Any  # one of Numba's or llvmlite's own objects, which have no static types
REAL, WHOLE = types.float64, types.int64

_ATTRIBUTES = {Mark.ROUTINE: "noinline", Mark.INLINED: "alwaysinline"}
# A user's settings for Numba are for their own code. These would leave a slow kernel in the cache, or none.
_SETTINGS = {"BOUNDSCHECK": None, "DEBUGINFO_DEFAULT": 0, "DEBUG_JIT": 0, "DISABLE_JIT": 0, "JIT_COVERAGE": 0}


class _Unoptimised(JITCodeLibrary):
    """LLVM IR that is only ever linked into a kernel."""

    attribute: str | None = None  # for the function that is lowered into it

    @property
    def module(self) -> Native:
        return self._final_module

    def add_ir_module(self, module: Native) -> None:
        for function in module.functions:
            if self.attribute and function.blocks and not function.linkage:
                function.attributes.add(self.attribute)
        super().add_ir_module(module)

    def _optimize_functions(self, module: Native) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@cache
def lowered(function: Callable[..., object], arguments: tuple[Native, ...]) -> Native:
    """Numba's result for the function with arguments of these types."""
    flags, target = compiler.Flags(), cpu_target.target_context
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt = False  # arrays are only borrowed, so there is no allocator and no counting of references
    flags.error_model, flags.forceinline = "numpy", False
    # There is no fast-math in lane loops, so that a row gets the same bits in any lane; and never "nnan" or "ninf",
    # since infinity is an answer here.
    if MARKS.get(function) is Mark.REDUCTION:
        flags.fastmath = FastMathOptions({"reassoc"})
    else:
        flags.fastmath = FastMathOptions(False)

    library = _Unoptimised(target.codegen(), function.__qualname__)
    if function in MARKS:
        library.attribute = _ATTRIBUTES.get(MARKS[function])
    result = compiler.compile_extra(cpu_target.typing_context, target, function, arguments, None, flags, {}, library)
    library.finalize()
    return result


def joined(module: Native, libraries: Iterable[Native]) -> Native:
    """The module with the libraries linked into it."""
    codegen = cpu_target.target_context.codegen()
    whole = _Unoptimised(codegen, module.name)
    module.triple = whole.module.triple
    whole.add_ir_module(module)
    for library in libraries:
        whole.add_linking_library(library)
    whole.finalize()
    return whole.module


def natively(
    function: Callable[..., object], signature: Callable[..., Native], generate: Callable[..., Native]
) -> None:
    """In a kernel the function has the `signature` of its arguments' types, and is the code that `generate` emits."""

    class Template(AbstractTemplate):
        key = function

        def generic(self, arguments: Sequence[Native], _: object) -> Native:
            return signature(*arguments)

    infer_global(function, types.Function(Template))
    lower_builtin(function, types.VarArg(types.Any))(generate)


@cache
def _register(function: Callable[..., object]) -> None:
    def call(context: Native, builder: Native, signature: Native, arguments: Native) -> Native:
        result = lowered(function, signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, arguments)

    natively(function, lambda *kinds: lowered(function, tuple(map(types.unliteral, kinds))).signature, call)


@contextmanager
def session() -> Iterator[None]:
    """Numba, to this thread alone, with our settings and knowing every function that has been marked."""
    with global_compiler_lock:
        for function in list(MARKS):
            _register(function)
        config.reload_config()  # or it would notice a changed environment later, and undo these
        theirs = {name: getattr(config, name, None) for name in _SETTINGS}
        vars(config).update(_SETTINGS)
        try:
            yield
        finally:
            vars(config).update(theirs)
