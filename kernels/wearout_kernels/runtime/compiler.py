"""Functions that are plain Python when called from Python, and machine code when called from a kernel.

Numba would optimise and emit each function by itself, and again inside each caller. Here a function is only typed and
lowered, once in a process. LLVM optimises a whole kernel at the end.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeVar

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.cpu_options import FastMathOptions
from numba.core.imputils import lower_builtin
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global

Function = TypeVar("Function", bound=Callable[..., object])
Native = Any  # one of Numba's or llvmlite's own objects, which have no static types

# For each function: LLVM's attribute, and the fast-math flags. There are none in lane loops, so that a row gets the
# same bits in any lane; and never "nnan" or "ninf", since infinity is an answer here.
_SETTINGS: dict[Callable[..., object], tuple[str | None, frozenset[str]]] = {}


class _Unoptimised(JITCodeLibrary):
    """LLVM IR that is only ever linked into a kernel."""

    def _optimize_functions(self, module: Native) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@cache
def lowered(function: Callable[..., object], arguments: tuple[Native, ...]) -> Native:
    """Numba's result for the function with arguments of these types."""
    attribute, fast_math = _SETTINGS.get(function, (None, frozenset()))
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    # Counting the references to an array takes two atomic operations in each function that is given it. An inlined
    # function only borrows its arrays, so it does without.
    flags.nrt = attribute != "alwaysinline"
    flags.error_model, flags.fastmath, flags.forceinline = "numpy", FastMathOptions(set(fast_math)), False
    target = cpu_target.target_context
    library = _Unoptimised(target.codegen(), function.__qualname__)
    result = compiler.compile_extra(cpu_target.typing_context, target, function, arguments, None, flags, {}, library)
    if not flags.nrt and target.data_model_manager[result.signature.return_type].contains_nrt_meminfo():
        raise TypeError(f"{function.__qualname__} returns an array, so it must be a routine and cannot be inlined")
    if attribute:
        library.get_function(result.fndesc.llvm_func_name).add_function_attribute(attribute)
    library.finalize()
    return result


def natively(signature: Callable[..., Native], generate: Callable[..., Native]) -> Callable[[Function], Function]:
    """In a kernel the function has the `signature` of its arguments' types, and is the code that `generate` emits."""

    def register(function: Function) -> Function:
        class Template(AbstractTemplate):
            key = function

            def generic(self, arguments: Sequence[Native], _: object) -> Native:
                return signature(*arguments)

        infer_global(function, types.Function(Template))
        lower_builtin(function, types.VarArg(types.Any))(generate)
        return function

    return register


def _compiled(function: Function, attribute: str | None, fast_math: frozenset[str] = frozenset()) -> Function:
    def call(context: Native, builder: Native, signature: Native, arguments: Native) -> Native:
        result = lowered(function, signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, arguments)

    _SETTINGS[function] = attribute, fast_math
    return natively(lambda *kinds: lowered(function, tuple(map(types.unliteral, kinds))).signature, call)(function)


def routine(function: Function) -> Function:
    """Make a function callable from a kernel. It stays out of line: a copy at each call would slow compilation."""
    return _compiled(function, "noinline")


def inlined(function: Function) -> Function:
    """A routine that melts into its caller, as any call in a loop must for the loop to vectorise.

    It may neither make an array nor return one.
    """
    return _compiled(function, "alwaysinline")


def reduction(function: Function) -> Function:
    """A routine whose sums may be regrouped, which lets them vectorise."""
    return _compiled(function, None, frozenset({"reassoc"}))


def array(dimensions: int, *, written: bool = False, integer: bool = False) -> Native:
    """The type of a kernel's C-contiguous argument."""
    return types.Array(types.int64 if integer else types.float64, dimensions, "C", readonly=not written)


REAL, WHOLE = types.float64, types.int64
