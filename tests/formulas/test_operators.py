"""`integral` and `summation`, against closed forms."""

from math import e, inf, log, pi, sqrt

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import special

import wearout as wo

INTEGRALS = {
    "smooth": (np.sin, 0, pi, 2),
    "backward": (np.exp, 1, 0, 1 - e),
    "empty": (np.exp, 2, 2, 0),
    "singular at 0": (lambda t: t**-0.9, 0, 1, 10),
    "singular elsewhere": (lambda t: 1 / np.sqrt(1 - t), 0, 1, 2),
    "logarithm": (np.log, 0, 1, -1),
    "whole line": (lambda t: np.exp(-t * t), -inf, inf, sqrt(pi)),
    "heavy tail": (lambda t: t**-1.1, 1, inf, 10),
    "tiny scale": (lambda t: np.exp(-1e30 * t), 0, 1e9, 1e-30),
    "vast scale": (lambda t: np.exp(-1e-30 * t), 0, inf, 1e30),
    "corner": (lambda t: np.minimum(t * t, 2), 0, 3, 6 - 4 * sqrt(2) / 3),
    "step": (lambda t: np.where(t < 0.3, 1, 5), 0, 1, 3.8),
    "stairs": (np.floor, 0, 6.5, 18),
    "waves": (lambda t: np.cos(t) ** 2, 0, 40 * pi, 20 * pi),
    "nested": (lambda u: wo.integral(lambda v: u * v, 0, u), 0, 2, 2),
    "of a sum": (lambda t: wo.summation(lambda k: t**k, 0, inf), 0, 0.5, log(2)),
    "constant": (lambda t: 3, 1, 5, 12),
    "needs arrays": (lambda t: float(t) ** 2, 0, 3, 9),
}
SUMS = {
    "short": (lambda k: k, 1, 4, 10),
    "empty": (lambda k: k, 3, 2, 0),
    "up to a fraction": (lambda k: k, 1, 4.9, 10),
    "long": (lambda k: k * k, 1, 1e9, 1e9 * (1e9 + 1) * (2e9 + 1) / 6),
    "slow to converge": (lambda k: k**-1.5, 1, inf, special.zeta(1.5)),
    "geometric": (lambda k: np.exp(-1e-7 * k), 0, inf, -1 / np.expm1(-1e-7)),
    "poisson": (lambda k: np.exp(k * log(500) - 500 - special.gammaln(k + 1)), 0, inf, 1),
    "alternating": (lambda k: (-0.9) ** k, 0, inf, 1 / 1.9),
    "cut off": (lambda k: np.where(k <= 1234, 1, 0), 1, inf, 1234),
}


@pytest.mark.parametrize(("function", "low", "high", "expected"), INTEGRALS.values(), ids=INTEGRALS)
def test_an_integral(function, low, high, expected):
    assert wo.integral(function, low, high) == approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize(("function", "first", "last", "expected"), SUMS.values(), ids=SUMS)
def test_a_sum(function, first, last, expected):
    assert wo.summation(function, first, last) == approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("prepare", [lambda t: t, float], ids=["traced", "called"])
def test_the_limits_and_the_functions_own_arrays_broadcast(prepare):
    rates, ends = np.array([[1.0], [30.0]]), np.array([0.1, 2, inf])
    assert_allclose(
        wo.integral(lambda t: np.exp(-rates * prepare(t)), 0, ends), -np.expm1(-rates * ends) / rates, 1e-11
    )


def test_what_has_no_finite_value_is_not_given_one():
    assert wo.integral(lambda t: 1 / (1 + t), 0, inf) == inf
    assert wo.summation(lambda k: 1 / k, 1, inf) == inf


def test_a_rough_function_and_a_number_are_refused():
    with pytest.raises(wo.InputError, match="too many steps or ripples"):
        wo.integral(lambda t: np.sin(1e12 * t) ** 2, 0, 1)
    with pytest.raises(wo.InputError, match="must be of a function"):
        wo.integral(0.5, 0, 1)


@pytest.mark.parametrize("life", [wo.Weibull(0.7, 9), wo.Gamma(3, 2, threshold=1), wo.Lognormal(0.4, 5)], ids=repr)
def test_the_density_and_the_mean_of_a_life(life):
    assert wo.integral(life.density, 0, 6) == approx(1 - life.survival(6), rel=1e-10)
    assert wo.integral(lambda t: t * life.density(t), 0, inf) == approx(life.mean(), rel=1e-10)
