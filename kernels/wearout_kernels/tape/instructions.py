"""The instructions of a tape, and the arithmetic ones' loops over the lanes.

An instruction is five whole numbers: its operation, the register that it writes, and up to three that it reads. It
never writes a register that it reads, since LLVM would then take its scalar loop. Truths are 1 and 0.
"""

import math
from math import inf, nan

import numpy as np

from ..maths.elementary import clip, exp, expm1, log, log1p, log_normal
from ..runtime.arrays import Floats
from ..runtime.block import LANES
from ..runtime.instructions import fma, select
from ..runtime.routines import inlined, routine

MOVE, ADD, SUBTRACT, MULTIPLY, DIVIDE, NEGATE, ABSOLUTE, ADD_SIZE, WHERE = range(9)
LESS, LESS_EQUAL, EQUAL, NOT_EQUAL, MINIMUM, MAXIMUM, SIGN, FLOOR, ROUND, QUOTIENT, REMAINDER = range(9, 20)
ROOT, EXP, EXPM1, LOG, LOG1P, POWER, SINE, COSINE, WEIBULL = range(20, 29)
# RANK reads a register, and the place among the knots of the offset and the count of its own. CALL has the number of a
# call in place of its register to write. Each of the rest has the number of a loop there, and then the instruction that
# it may jump to.
RANK, CALL, OPEN, SEEK, JUDGE, PANEL, NOISE, NODE = range(29, 37)

YOUNGEST, OLDEST = 1e-304, 1e304  # the ages that stand in for 0 and for infinity


def rows(count: int, after: int = -LANES) -> range:
    """Return the offsets of this many registers, the first of which follows the one at the offset `after`."""
    return range(after + LANES, after + (count + 1) * LANES, LANES)


@inlined
def product(a: float, b: float) -> float:
    """Return a · b, in which 0 cancels even infinity or NaN, as a chance of 0 or a cost of 0 should."""
    return select((a == 0.0) | (b == 0.0), 0.0, a * b)


@inlined
def sign(a: float) -> float:
    return select(a > 0.0, 1.0, select(a < 0.0, -1.0, a))


@inlined
def _divided(a: float, b: float) -> tuple[float, float]:
    """Return the whole quotient and the remainder, as NumPy's divmod does."""
    quotient = np.floor(a / b)
    remainder = fma(-quotient, b, a)
    is_past = remainder * sign(b) < 0.0  # the division was rounded up to a whole number
    remainder = select(is_past, remainder + b, select(quotient == 0.0, a, remainder))
    # A quotient beyond the whole numbers of a double leaves a remainder that is only rounding.
    return quotient - select(is_past, 1.0, 0.0), select(abs(quotient) > 2.0**53, 0.0, remainder)


@inlined
def _power(out: Floats, bases: Floats, exponents: Floats, count: int) -> None:
    """Write the powers. A negative base or a whole result takes a further pass, which most calls skip."""
    unusual = 0
    for i in range(count):
        out[i] = product(exponents[i], log(abs(bases[i])))
        unusual += (bases[i] < 0.0) | (np.floor(bases[i]) == bases[i])
    for i in range(count):
        out[i] = exp(out[i])
    for i in range(count if unusual else 0):
        base, exponent, size = bases[i], exponents[i], out[i]
        is_whole, is_even = np.floor(exponent) == exponent, np.floor(exponent / 2.0) == exponent / 2.0
        is_exact = is_whole & (exponent > 0.0) & (np.floor(base) == base) & (size < 2.0**40)
        size = select(is_exact, np.rint(size), size)
        out[i] = select(base < 0.0, select(is_whole, select(is_even, size, -size), nan), size)


@inlined
def basic(operation: int, out: Floats, a: Floats, b: Floats, c: Floats, count: int) -> None:
    """Do one of the operations from MOVE to WHERE in `count` lanes."""
    if operation == MULTIPLY:
        for i in range(count):
            out[i] = product(a[i], b[i])
    elif operation == ADD:
        for i in range(count):
            out[i] = a[i] + b[i]
    elif operation == SUBTRACT:
        for i in range(count):
            out[i] = a[i] - b[i]
    elif operation == DIVIDE:
        for i in range(count):
            out[i] = a[i] / b[i]
    elif operation == MOVE:
        for i in range(count):
            out[i] = a[i]
    else:
        _less_usual(operation, out, a, b, c, count)


@inlined
def _less_usual(operation: int, out: Floats, a: Floats, b: Floats, c: Floats, count: int) -> None:
    if operation == ADD_SIZE:
        for i in range(count):
            out[i] = a[i] + abs(product(b[i], c[i]))
    elif operation == NEGATE:
        for i in range(count):
            out[i] = -a[i]
    elif operation == ABSOLUTE:
        for i in range(count):
            out[i] = abs(a[i])
    else:
        for i in range(count):
            out[i] = select(a[i] != 0.0, b[i], c[i])


@routine
def comparing(operation: int, out: Floats, a: Floats, b: Floats, count: int) -> None:
    """Do one of the operations from LESS to MAXIMUM in `count` lanes."""
    if operation in (MINIMUM, MAXIMUM):
        way = select(operation == MINIMUM, 1.0, -1.0)
        for i in range(count):
            out[i] = select((way * a[i] < way * b[i]) | (a[i] != a[i]), a[i], b[i])
        return
    if_less = select(operation == EQUAL, 0.0, 1.0)
    if_equal = select(operation in (LESS_EQUAL, EQUAL), 1.0, 0.0)
    otherwise = select(operation == NOT_EQUAL, 1.0, 0.0)
    for i in range(count):
        out[i] = select(a[i] < b[i], if_less, select(a[i] == b[i], if_equal, otherwise))


@routine
def rounding(operation: int, out: Floats, a: Floats, b: Floats, count: int) -> None:
    """Do one of the operations from SIGN to REMAINDER in `count` lanes."""
    if operation == SIGN:
        for i in range(count):
            out[i] = sign(a[i])
    elif operation in (FLOOR, ROUND):
        for i in range(count):
            out[i] = select(operation == FLOOR, np.floor(a[i]), np.rint(a[i]))
    else:
        for i in range(count):
            quotient, remainder = _divided(a[i], b[i])
            out[i] = select(operation == QUOTIENT, quotient, remainder)


@routine
def elementary(operation: int, out: Floats, a: Floats, count: int) -> None:
    """Do one of the operations from ROOT to LOG1P in `count` lanes."""
    if operation == EXP:
        for i in range(count):
            out[i] = exp(a[i])
    elif operation == EXPM1:
        for i in range(count):
            out[i] = expm1(a[i])
    elif operation == LOG:
        for i in range(count):
            out[i] = log(a[i])
    elif operation == LOG1P:
        for i in range(count):
            out[i] = log1p(a[i])
    else:
        for i in range(count):
            out[i] = np.sqrt(a[i])


@routine
def compound(operation: int, out: Floats, a: Floats, b: Floats, c: Floats, count: int) -> None:
    """Do one of the operations from POWER to WEIBULL in `count` lanes.

    WEIBULL reads an age, a shape and a log scale. It writes the cumulative hazard, and the hazard in the next register.
    """
    if operation == WEIBULL:
        for i in range(count):
            out[LANES + i] = b[i] * (log_normal(clip(a[i], YOUNGEST, OLDEST)) - c[i])
        for i in range(count):
            cumulative, age = exp(out[LANES + i]), a[i]
            out[i] = select(age <= 0.0, 0.0, select(age < inf, cumulative, age))
            out[LANES + i] = select(age < 0.0, 0.0, b[i] * cumulative / clip(age, YOUNGEST, OLDEST))
    elif operation == POWER:
        _power(out, a, b, count)
    else:
        for i in range(count):
            angle = select(abs(a[i]) < inf, a[i], nan)
            out[i] = math.sin(angle) if operation == SINE else math.cos(angle)


@routine
def rank(out: Floats, values: Floats, knots: Floats, size: int, count: int) -> None:
    """Write each value's place among some rising knots, that place's slope, and its whole part, in three registers.

    The place runs from 0 at the first knot to `size` - 1 at the last, in straight lines between knots and beyond the
    ends. Its whole part stops at -1 and at `size` - 1. There are at least two knots.
    """
    for i in range(count):
        value, low, high = values[i], -1, size
        while high - low > 1:
            middle = (low + high) // 2
            if knots[middle] <= value:
                low = middle
            else:
                high = middle
        left = min(max(low, 0), size - 2)
        slope = 1.0 / (knots[left + 1] - knots[left])
        out[i], out[LANES + i], out[2 * LANES + i] = fma(value - knots[left], slope, float(left)), slope, low
