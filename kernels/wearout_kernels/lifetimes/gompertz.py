"""Λ = shape · (exp(t/scale) - 1).

With k = shape · frailty and w = k + Λ, the time in service is scale · ∫ e^-y / (k + y) dy from 0 to Λ, which is
scale · e^k (E₁(k) - E₁(w)). That is a series up to w = 6, and beyond it the mean less a continued fraction.
"""

from math import inf

from ..maths.elementary import exp, expm1, lesser, log, log1p
from ..runtime.block import Block, lanes
from ..runtime.instructions import fma, select
from ..runtime.parts import Part
from ..runtime.routines import inlined, routine
from . import NO_AGE_MOMENT

GREATEST_SHAPE = 1.0  # for the closed form: past it the series and the difference both lose digits
_EULER, _SWITCH = 0.5772156649015329, 6.0
_LEVELS = 26  # of the continued fraction, which give every digit from w = 6 on


def describe(block: Block) -> None:
    for i in lanes(block):
        block.frailty[i] = level = block.shape[i] * exp(block.log_frailty[i])
        z = log1p(1.0 / level)
        block.centre[i] = block.log_scale[i] + log(z)
        block.spread[i] = 1.0 / (z * (1.0 + level))
        block.peak[i] = block.tail_power[i] = block.tail_factor[i] = inf
        block.constant[i] = log(level)
    if block.CALLS_TIME_IN_SERVICE and not block.BY_QUADRATURE:
        for i in lanes(block):
            block.lower[i], block.width[i] = 0.0, block.frailty[i]
        _sum_differences(block)
        for i in lanes(block):
            block.mean[i] = exp(block.log_scale[i] + block.frailty[i]) * (-_EULER - block.constant[i] - block.total[i])


@routine
def _sum_differences(block: Block) -> None:
    """total = Σ (-1)ⁿ (wⁿ - kⁿ) / (n n!), for k = `lower` and w = k + `width`, with no subtraction of the powers."""
    for i in lanes(block):
        block.total[i], block.difference[i], block.power[i] = 0.0, 0.0, block.width[i]
    n, factor, unfinished = 0.0, 1.0, 1
    while unfinished:
        unfinished, n = 0, n + 1.0
        factor /= -n
        for i in lanes(block):
            difference = fma(block.lower[i] + block.width[i], block.difference[i], block.power[i])
            term = difference * (factor / n)
            going = abs(term) > 1e-18 * abs(block.total[i])
            block.total[i] += select(going, term, 0.0)
            block.difference[i] = select(going, difference, 0.0)
            block.power[i] = select(going, block.power[i] * block.lower[i], 0.0)
            unfinished += going


def hazards(block: Block) -> None:
    for i in lanes(block):
        log_z = block.log_age[i] - block.log_scale[i]
        z = exp(log_z)
        block.cumulative[i] = cumulative = block.frailty[i] * expm1(z)
        block.intensity[i] = z * (cumulative + block.frailty[i])
        block.log_intensity[i] = block.constant[i] + log_z + z


@inlined
def _scaled_integral(w: float) -> float:
    """e^w E₁(w) = 1/(w + 1 -) 1/(w + 3 -) 4/(w + 5 -) ..., from the bottom up, as a numerator over a denominator."""
    inverse = 1.0 / w
    top, bottom = 1.0, 1.0
    for n in range(_LEVELS, 0, -1):
        top, bottom = fma(fma(2.0 * n - 1.0, inverse, 1.0), top, -(n * inverse) * (n * inverse) * bottom), top
    return inverse * bottom / top


def time_in_service(block: Block) -> None:
    late = 0
    for i in lanes(block):
        is_late = block.frailty[i] + block.cumulative[i] > _SWITCH
        block.lower[i], block.width[i] = block.frailty[i], select(is_late, 0.0, block.cumulative[i])
        late += is_late
    _sum_differences(block)
    for i in lanes(block):
        block.service_time[i] = exp(block.frailty[i]) * fma(exp(block.log_scale[i]), block.total[i], block.age[i])
    if not late:
        return
    for i in lanes(block):
        w = lesser(1e300, block.frailty[i] + block.cumulative[i])
        if w > _SWITCH:
            rest = exp(block.log_scale[i] - block.cumulative[i]) * _scaled_integral(w)
            block.service_time[i] = block.mean[i] - rest


def mean_life(block: Block) -> None:
    for i in lanes(block):
        block.service_time[i] = block.mean[i]


PART = Part(
    "gompertz",
    includes=(NO_AGE_MOMENT,),
    fields=("mean", "lower", "width", "total", "difference", "power"),
    provides=(describe, hazards, time_in_service, mean_life),
)
