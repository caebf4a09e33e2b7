"""Single machine instructions that Python has no spelling for, as what they mean. `compiler.intrinsics` emits them.

They return NumPy's scalars, which overflow and divide by zero as the machine does.
"""

import ctypes

import numpy as np

from .arrays import Floats, Integers

CALL_WORDS = 27  # as many as the entry of an assembled kernel takes. A function may ignore any of them


def select(condition: object, if_true: float, if_false: float) -> float:
    """Choose between two computed values without a branch. In Python it takes whole arrays too."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, if_true, if_false)  # type: ignore[return-value]
    return np.float64(if_true if condition else if_false)


def fma(factor: float, other: float, addend: float) -> float:
    """factor · other + addend, fused where the processor can."""
    return np.float64(factor) * other + addend


def bits(value: float) -> int:
    return int(np.float64(value).view(np.int64))


def from_bits(pattern: int) -> float:
    return np.uint64(pattern % 2**64).view(np.float64)


def shift_right(pattern: int, places: int) -> int:
    """The logical shift: AVX2 lacks the arithmetic one that `>>` asks for."""
    return pattern % 2**64 >> places


def opaque(number: int) -> int:
    """The same number, of which LLVM can assume nothing.

    LLVM checks once, for a whole nest of loops, that the arrays of a vector loop do not overlap. If the outer loop
    counts down, that check always fails and the scalar loop runs. An opaque counter has it checked on each trip.
    """
    return number


def on_stack(*shape: int) -> Floats:
    """Room that lasts until the function returns, with anything in it. Its size must be a constant, and not in a loop.

    A kernel has no heap. Room that grows with the input comes from the caller.
    """
    return np.full(shape, np.nan)


def call_out(calls: Integers, row: int) -> int:
    """Call a function of C and return its result. The row holds its address, and then CALL_WORDS arguments."""
    location, *arguments = calls[row].tolist()
    return ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * CALL_WORDS)(location)(*arguments)
