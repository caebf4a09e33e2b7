"""The discounted integrals of a Weibull life from age 0, by fixed rules and by series.

**One life.** With Λ and d = δt at the upper end, the time in service is t ∫₀¹ exp(-du - Λu^shape) du. By parts, the
chance of failure is e^(-d) F(t) + d ∫₀¹ e^(-du) F(tu) du, in which nothing cancels. Both integrands are smooth but for
their corner at 0, which u = w⁴ flattens, or u = w¹⁰ for the lowest shapes. Gauss-Legendre rules in w then err by about
1e-14 at most, within the bounds below.

**Lives that differ only in Λ,** as the nodes of a belief do. With v = 1 - u^shape, the survival exp(-Λu^shape) is
e^(-Λ) Σ (Λv)ⁿ/n!. So each integral is e^(-Λ) times a polynomial in Λ with positive coefficients, which the lives share.

**Repairs.** For a cost that grows as t^p, and with s = shape + p, the discounted spending ∫ e^(-δt) t^p dΛ is
t^p Λ e^(-d) (shape/s) Σ dⁿ/((s + 1)...(s + n)).
"""

from itertools import accumulate
from math import inf, sqrt

import numpy as np
from numpy.polynomial.legendre import leggauss

from ..maths.elementary import exp, expm1, lesser, log, times
from ..maths.series import SERIES, sum_series
from ..runtime.arrays import Floats
from ..runtime.block import Block, address, lanes
from ..runtime.instructions import fma, on_stack, select
from ..runtime.parts import Part
from ..runtime.routines import inlined, reduction, routine
from . import LIFETIME

LEAST_SHAPE, GREATEST_SHAPE = 0.1, 12.0
GREATEST_POWER = 100.0  # of the age in the spending, up to which its series stays within the range of doubles
_LOW_SHAPE = 0.5
_LEAST_LOG_AGE = -746.0  # whose age rounds to 0
_SURELY_SERVED = 3.7  # a log Λ below that of `most_cumulative`
_MOST_NODES, _MOST_TERMS = 96, 160  # of a rule, and of a polynomial at the greatest Λ

# Each rule's size, its power of w, and the greatest shape and Λ + d that it serves. The first is for the low shapes.
_RULES = (
    *((48, 10, _LOW_SHAPE, inf), (16, 4, 3.0, 0.1), (20, 4, 4.0, 0.3), (24, 4, 4.0, 1.0), (32, 4, 4.0, 4.0)),
    *((48, 4, 4.0, inf), (48, 4, 8.0, 4.0), (_MOST_NODES, 4, GREATEST_SHAPE, inf)),
)
_SIZES = [size for size, *_ in _RULES]
_FIRST = np.array([0, *accumulate(_SIZES)])
_BOUNDS = np.array([bounds for _, _, *bounds in _RULES])
_GAUSS, _GAUSS_WEIGHTS = np.concatenate([leggauss(size) for size in _SIZES], axis=1)
_ROOTS, _POWERS = (_GAUSS + 1) / 2, np.repeat([power for _, power, *_ in _RULES], _SIZES)
_NODES, _LOG_NODES = _ROOTS**_POWERS, _POWERS * np.log(_ROOTS)
_WEIGHTS = _POWERS / 2 * _GAUSS_WEIGHTS * _ROOTS ** (_POWERS - 1)


@inlined
def most_cumulative(shape: float) -> float:
    """Return the Λ past which less than 1e-16 of an integral is left."""
    return select(shape < _LOW_SHAPE, 42.0 + 2.5 / shape, 42.0)


@inlined
def _most_discount(power: float) -> float:
    """Return the d past which less than 1e-16 of an integral is left, if it grows as this power of the age."""
    return 38.0 + 3.0 * power


@inlined
def _rule_for(shape: float, exponent: float) -> int:
    rule = int(shape >= _LOW_SHAPE)
    while shape > _BOUNDS[rule, 0] or exponent > _BOUNDS[rule, 1]:
        rule += 1
    return rule


@inlined
def _at_node(node: int, shape: float, log_cumulative: float, discount: float) -> tuple[float, float, float]:
    """Return a node's weight, its Λ and its d."""
    place = np.uint64(node)  # which needs no test for a negative index
    return _WEIGHTS[place], exp(fma(shape, _LOG_NODES[place], log_cumulative)), discount * _NODES[place]


@reduction
def _mean_survival(rule: int, shape: float, log_cumulative: float, discount: float) -> float:
    """Return the integral in u. Its two exponentials have a loop each, so that neither waits for the other."""
    total, exponents = 0.0, address(on_stack(_MOST_NODES), 0)
    first, size = _FIRST[rule], _FIRST[rule + 1] - _FIRST[rule]
    for node in range(size):
        _, cumulative, exponent = _at_node(first + node, shape, log_cumulative, discount)
        exponents[node] = -cumulative - exponent
    for node in range(size):
        total += _WEIGHTS[np.uint64(first + node)] * exp(exponents[node])
    return total


@reduction
def _mean_failed(rule: int, shape: float, log_cumulative: float, discount: float) -> float:
    total = 0.0
    for node in range(_FIRST[rule], _FIRST[rule + 1]):
        weight, cumulative, exponent = _at_node(node, shape, log_cumulative, discount)
        total -= weight * exp(-exponent) * expm1(-cumulative)
    return total


@inlined
def _last_age(shape: float, discount_rate: float, log_age: float) -> tuple[float, float]:
    """Return the age and its log, or an earlier one if the discount leaves nothing after that."""
    age = exp(log_age)
    if times(discount_rate, age) > _most_discount(shape):
        age = _most_discount(shape) / discount_rate
        log_age = log(age)
    return age, log_age


@routine
def integral(shape: float, centre: float, discount_rate: float, log_age: float, of_failures: bool) -> float:
    """Return the time in service, or else the chance of failure. Λ is 1 at the log age `centre`."""
    if log_age < _LEAST_LOG_AGE:
        return 0.0
    if shape * (log_age - centre) > _SURELY_SERVED:
        log_age = min(log_age, centre + log(most_cumulative(shape)) / shape)
    age, log_age = _last_age(shape, discount_rate, log_age)
    log_cumulative = shape * (log_age - centre)
    discount, cumulative = times(discount_rate, age), exp(log_cumulative)
    rule = _rule_for(shape, discount + cumulative)
    if of_failures:
        return discount * _mean_failed(rule, shape, log_cumulative, discount) - exp(-discount) * expm1(-cumulative)
    return age * _mean_survival(rule, shape, log_cumulative, discount)


@reduction
def _next_moment(terms: Floats, factors: Floats, count: int) -> float:
    """Return the sum of the terms, and multiply each by its factor."""
    total = 0.0
    for node in range(count):
        total += terms[node]
        terms[node] *= factors[node]
    return total


@routine
def _fill_polynomial(shape: float, discount: float, cumulative: float, of_failures: bool, into: Floats) -> int:
    """Fill in the coefficients that serve any Λ up to `cumulative`, and return how many there are."""
    rule = _rule_for(shape, discount + cumulative)
    terms, factors = address(on_stack(_MOST_NODES), 0), address(on_stack(_MOST_NODES), 0)
    size = _FIRST[rule + 1] - _FIRST[rule]
    for node in range(size):
        weight, share, exponent = _at_node(_FIRST[rule] + node, shape, 0.0, discount)
        terms[node], factors[node] = weight * exp(-exponent) * select(of_failures, share, 1.0), 1.0 - share
    # The terms are at most those of a Poisson distribution, of which under 1e-17 lies past this count.
    count, earlier, reciprocal = int(cumulative + 9.0 * sqrt(cumulative) + 10.0), 0.0, 1.0
    for n in range(count):
        moment = _next_moment(terms, factors, size)
        into[n] = reciprocal * select(of_failures, earlier, moment)  # 1 - vⁿ is (1 - v) times a sum of powers of v
        earlier, reciprocal = earlier + moment, reciprocal / (n + 1.0)
    return count


@routine
def integrate_together(block: Block, wanted: Floats, of_failures: bool, found: Floats) -> None:
    """Set `found` in the `wanted` lanes, which share their shape, their rate and their age, as `integral` would.

    A lane is left at -1 if its life has all but ended by then.
    """
    shape, discount_rate = block.shape[block.first], block.discount_rate[block.first]
    age, log_age = _last_age(shape, discount_rate, block.log_age[block.first])
    most, greatest = most_cumulative(shape), 0.0
    for i in lanes(block):
        cumulative = exp(shape * (log_age - block.centre[i]))
        block.series_top[i], block.series[i] = select((wanted[i] > 0.0) & (cumulative <= most), cumulative, -1.0), 0.0
    for i in lanes(block):
        greatest = max(greatest, block.series_top[i])
    coefficients, discount = address(on_stack(_MOST_TERMS), 0), times(discount_rate, age)
    for n in range(_fill_polynomial(shape, discount, greatest, of_failures, coefficients) - 1, -1, -1):
        for i in lanes(block):
            block.series[i] = fma(block.series[i], block.series_top[i], coefficients[n])
    at_the_end = exp(-discount)
    for i in lanes(block):
        cumulative = block.series_top[i]
        mean = exp(-cumulative) * block.series[i]
        value = select(of_failures, discount * mean - at_the_end * expm1(-cumulative), age * mean)
        found[i] = select(cumulative < 0.0, -1.0, value)


@routine
def spend(block: Block, grows: bool) -> None:
    """Set `series` to the discounted repairs by `log_age`. If their cost `grows`, each is a power of its age."""
    for i in lanes(block):
        power = lesser(GREATEST_POWER, block.shape[i] + select(grows, block.repair_power[i], 0.0))
        block.series_top[i] = lesser(_most_discount(power), times(block.discount_rate[i], exp(block.log_age[i])))
        block.series_step[i], block.series_bottom[i] = 0.0, power + 1.0
    sum_series(block)
    for i in lanes(block):
        shape, extra = block.shape[i], select(grows, block.repair_power[i], 0.0)
        log_age = lesser(block.log_age[i], log(_most_discount(shape + extra)) - log(block.discount_rate[i]))
        exponent = fma(shape, log_age - block.centre[i], times(extra, log_age)) - block.series_top[i]
        block.series[i] = exp(exponent + log(block.series[i] * shape / (shape + extra)))


PART = Part("power_law", includes=(LIFETIME, SERIES), reads=("discount_rate", "repair_power"))
