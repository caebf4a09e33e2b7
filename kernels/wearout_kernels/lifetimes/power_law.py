"""The discounted integrals of a Weibull life from age 0, by fixed rules.

With Λ and d = δt at the upper end, the time in service is t ∫₀¹ exp(-du - Λu^shape) du. By parts, the chance of failure
is e^(-d) F(t) + d ∫₀¹ e^(-du) F(tu) du, in which nothing cancels. Both integrands are smooth but for their corner at 0,
which u = w⁴ flattens. Gauss-Legendre rules in w then err by about 1e-14 at most, within the bounds below.
"""

from itertools import accumulate
from math import inf

import numpy as np
from numpy.polynomial.legendre import leggauss

from ..maths.elementary import exp, expm1, log, times
from ..runtime.instructions import fma
from ..runtime.routines import inlined, reduction, routine

LEAST_SHAPE, GREATEST_SHAPE = 0.5, 12.0
_LOG_MOST_CUMULATIVE = float(np.log(42.0))
_LEAST_LOG_AGE = -746.0  # whose age rounds to 0

# Each rule's size, and the greatest shape and Λ + d that it serves.
_RULES = (
    *((16, 3.0, 0.1), (20, 4.0, 0.3), (24, 4.0, 1.0), (32, 4.0, 4.0), (48, 4.0, inf)),
    *((48, 8.0, 4.0), (96, GREATEST_SHAPE, inf)),
)
_FIRST = np.array([0, *accumulate(size for size, _, _ in _RULES)])
_BOUNDS = np.array([bounds for _, *bounds in _RULES])
_GAUSS, _GAUSS_WEIGHTS = np.concatenate([leggauss(size) for size, _, _ in _RULES], axis=1)
_ROOTS = (_GAUSS + 1) / 2
_NODES, _LOG_NODES, _WEIGHTS = _ROOTS**4, 4 * np.log(_ROOTS), 2 * _GAUSS_WEIGHTS * _ROOTS**3


@inlined
def _at_node(node: int, shape: float, log_cumulative: float, discount: float) -> tuple[float, float, float]:
    """The weight, Λ and d."""
    place = np.uint64(node)  # which needs no test for a negative index
    return _WEIGHTS[place], exp(fma(shape, _LOG_NODES[place], log_cumulative)), discount * _NODES[place]


@reduction
def _mean_survival(rule: int, shape: float, log_cumulative: float, discount: float) -> float:
    total = 0.0
    for node in range(_FIRST[rule], _FIRST[rule + 1]):
        weight, cumulative, exponent = _at_node(node, shape, log_cumulative, discount)
        total += weight * exp(-cumulative - exponent)
    return total


@reduction
def _mean_failed(rule: int, shape: float, log_cumulative: float, discount: float) -> float:
    total = 0.0
    for node in range(_FIRST[rule], _FIRST[rule + 1]):
        weight, cumulative, exponent = _at_node(node, shape, log_cumulative, discount)
        total -= weight * exp(-exponent) * expm1(-cumulative)
    return total


@routine
def integral(shape: float, centre: float, discount_rate: float, log_age: float, of_failures: bool) -> float:
    """The time in service, or else the chance of failure. Λ is 1 at the log age `centre`."""
    if log_age < _LEAST_LOG_AGE:
        return 0.0
    # Past either of these, less than 1e-16 of an integral is left.
    log_age, most_discount = min(log_age, centre + _LOG_MOST_CUMULATIVE / shape), 38.0 + 3.0 * shape
    age = exp(log_age)
    if times(discount_rate, age) > most_discount:
        age = most_discount / discount_rate
        log_age = log(age)
    log_cumulative = shape * (log_age - centre)
    discount, cumulative, rule = times(discount_rate, age), exp(log_cumulative), 0
    while shape > _BOUNDS[rule, 0] or discount + cumulative > _BOUNDS[rule, 1]:
        rule += 1
    if of_failures:
        return discount * _mean_failed(rule, shape, log_cumulative, discount) - exp(-discount) * expm1(-cumulative)
    return age * _mean_survival(rule, shape, log_cumulative, discount)
