"""exp and log without branches or library calls, either of which stops a loop from vectorising.

Each is within a few units in the last place over the whole range of doubles, and treats zero,
subnormals, infinity and NaN as libm does.
"""

import math
from math import inf, nan

from numpy.polynomial import Chebyshev, Polynomial

from ..runtime.instructions import bits, fma, from_bits, select, shift_right
from ..runtime.routines import inlined

_LOG2_HIGH = math.floor(math.log(2) * 2**32) / 2**32  # short enough that k times it is exact
_LOG2_LOW = 1.9082149292705877e-10  # log 2 - _LOG2_HIGH
_LOG2_INVERSE = 1 / math.log(2)
# Adding this rounds to an integer k and leaves k + 2·1023 in the low bits.
_ROUNDER = 1.5 * 2**52 + 2046
_ONE_BITS, _ROOT_HALF_BITS, _TWO_52_BITS = 0x3FF0000000000000, 0x3FE6A09E667F3BCD, 0x4330000000000000


def _economised(taylor: list[float], low: float, high: float, terms: int) -> tuple[float, ...]:
    """A shorter polynomial that is as good on the interval: the series, less its last Chebyshev terms."""
    tail = Polynomial([0.0] * terms + taylor[terms:]).convert(kind=Chebyshev, domain=[low, high])
    return tuple(map(float, (Polynomial(taylor[:terms]) + tail.truncate(terms).convert(kind=Polynomial)).coef))


_EXP_SERIES = _economised([1 / math.factorial(n) for n in range(2, 18)], -0.3466, 0.3466, 10)  # (e^r - 1 - r)/r²
_ATANH_SERIES = _economised([2 / n for n in range(3, 31, 2)], 0.0, 0.02944, 7)  # (2 atanh s - 2s)/s³, in s²


@inlined
def lesser(bound: float, value: float) -> float:
    """The minimum; a NaN `value` passes through."""
    return select(bound < value, bound, value)


@inlined
def greater(bound: float, value: float) -> float:
    """The maximum; a NaN `value` passes through."""
    return select(bound > value, bound, value)


@inlined
def clip(value: float, low: float, high: float) -> float:
    return lesser(high, greater(low, value))


@inlined
def times(factor: float, value: float) -> float:
    """The product, in which a zero `factor` cancels even an infinite `value`."""
    return select(factor == 0.0, 0.0, factor * value)


@inlined
def _reduced_exp(x: float) -> tuple[float, float, float]:
    """exp(r) - 1 and two factors of 2^k, where x = k log 2 + r. One factor could not reach the subnormals."""
    x = clip(x, -746.0, 710.0)
    rounded = fma(x, _LOG2_INVERSE, _ROUNDER)
    k = rounded - _ROUNDER
    r = fma(k, -_LOG2_LOW, fma(k, -_LOG2_HIGH, x))
    c, r2 = _EXP_SERIES, r * r
    r4 = r2 * r2  # Estrin's grouping: three short chains in place of Horner's long one
    low = fma(fma(c[3], r, c[2]), r2, fma(c[1], r, c[0]))
    middle = fma(fma(c[7], r, c[6]), r2, fma(c[5], r, c[4]))
    high = fma(c[9], r, c[8])
    half = shift_right(bits(rounded), 1)
    return (
        fma(fma(fma(high, r4, middle), r4, low), r2, r),
        from_bits(half << 52),
        from_bits((bits(rounded) - half) << 52),
    )


@inlined
def exp(x: float) -> float:
    excess, first, second = _reduced_exp(x)
    return fma(excess, first, first) * second


@inlined
def expm1(x: float) -> float:
    excess, first, second = _reduced_exp(x)
    power = first * second
    return select(x > 700.0, fma(excess, first, first) * second, fma(excess, power, power - 1.0))


@inlined
def log_normal(x: float) -> float:
    """log x for a positive, finite, normal x."""
    # x = 2^k m with m in [√½, √2), and log m = 2 atanh(s) for s = (m - 1)/(m + 1).
    biased = shift_right(bits(x) + (_ONE_BITS - _ROOT_HALF_BITS), 52)
    k = from_bits(biased | _TWO_52_BITS) - (2.0**52 + 1023)
    f = from_bits(bits(x) - (biased << 52) + _ONE_BITS) - 1.0
    s = f / (2.0 + f)
    c, z = _ATANH_SERIES, s * s
    z2 = z * z
    low = fma(fma(c[3], z, c[2]), z2, fma(c[1], z, c[0]))
    tail = fma(fma(c[6], z2, fma(c[5], z, c[4])), z2 * z2, low)
    # 2s = f - s f, so the leading term carries no rounding.
    return fma(k, _LOG2_HIGH, f + fma(s, fma(tail, z, -f), k * _LOG2_LOW))


@inlined
def log(x: float) -> float:
    subnormal = x < 2.0**-1022
    value = log_normal(select(subnormal, x * 2.0**54, x)) - select(subnormal, 54 / _LOG2_INVERSE, 0.0)
    return select((x > 0.0) & (x < inf), value, select(x == 0.0, -inf, select(x > 0.0, inf, nan)))


@inlined
def log1p(x: float) -> float:
    whole = 1.0 + x
    lost = (x - (whole - 1.0)) / whole  # what rounding 1 + x took from the logarithm
    return log(whole) + select(abs(lost) < 1.0, lost, 0.0)
