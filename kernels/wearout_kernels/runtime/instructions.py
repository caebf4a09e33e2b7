"""Single machine instructions that Python has no spelling for, each beside its meaning in Python.

They return NumPy's scalars, which overflow and divide by zero as the machine does.
"""

from collections.abc import Callable

import numpy as np
from llvmlite import ir
from numba.core import types

from .compiler import REAL, WHOLE, Function, Native, natively

_DOUBLE, _WORD = ir.DoubleType(), ir.IntType(64)


def _instruction(signature: Native, emit: Callable[..., Native]) -> Callable[[Function], Function]:
    return natively(lambda *_: signature, lambda _, builder, __, arguments: emit(builder, *arguments))


@_instruction(REAL(types.boolean, REAL, REAL), ir.IRBuilder.select)
def select(condition: object, if_true: float, if_false: float) -> float:
    """Choose between two computed values without a branch. In Python it takes whole arrays too."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, if_true, if_false)  # type: ignore[return-value]
    return np.float64(if_true if condition else if_false)


def _fused(builder: Native, *operands: Native) -> Native:
    kind = ir.FunctionType(_DOUBLE, [_DOUBLE] * 3)
    return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [_DOUBLE], kind), operands)


@_instruction(REAL(REAL, REAL, REAL), _fused)
def fma(factor: float, other: float, addend: float) -> float:
    """factor · other + addend, fused where the processor can."""
    return np.float64(factor) * other + addend


@_instruction(WHOLE(REAL), lambda builder, value: builder.bitcast(value, _WORD))
def bits(value: float) -> int:
    return int(np.float64(value).view(np.int64))


@_instruction(REAL(WHOLE), lambda builder, pattern: builder.bitcast(pattern, _DOUBLE))
def from_bits(pattern: int) -> float:
    return np.uint64(pattern % 2**64).view(np.float64)


@_instruction(WHOLE(WHOLE, WHOLE), lambda builder, pattern, places: builder.lshr(pattern, places))
def shift_right(pattern: int, places: int) -> int:
    """The logical shift: AVX2 lacks the arithmetic one that `>>` asks for."""
    return pattern % 2**64 >> places


@_instruction(WHOLE(WHOLE), lambda builder, n: builder.asm(ir.FunctionType(_WORD, [_WORD]), "", "=r,0", [n], False))
def opaque(number: int) -> int:
    """The same number, of which LLVM can assume nothing.

    LLVM checks once, for a whole nest of loops, that the arrays of a vector loop do not overlap. If the outer loop
    counts down, that check always fails and the scalar loop runs. An opaque counter has it checked on each trip.
    """
    return number
