"""Formulas whose steps, dips and arrays a plain scan would miss. The right values are from SciPy or a dense grid."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import integrate, linalg

import wearout as wo
from benchmarks import models

from ..scenarios import policy_of

LIFE = wo.Weibull(2.5, 1000)


def by_age(life, x, planned, unplanned):
    return (unplanned + (planned - unplanned) * life.survival(x)) / life.time_in_service(x)


def markov_chain(life, x):
    generator = np.diag([-1.0, -2, -3]) + np.diag([1.0, 2], 1)
    moved = linalg.expm(x * generator)
    return (10 - 9 * moved[0].sum()) / linalg.solve(generator, moved - np.eye(3))[0].sum()


def seasonal(life, x):
    return (1 + wo.integral(lambda t: np.where(t % 365 > 358, 10, 1) * life.hazard(t), 0, x)) / x


def one_dear_day(life, x):
    return (300 * life.cumulative_hazard(x) + wo.summation(lambda day: np.where(day == 100, 1000, 1), 1, 365)) / x


CASES = {
    "a sum of an array": (
        lambda life, x: (20 + np.sum(np.array([1, 2]) * life.cumulative_hazard(x))) / x,
        1816.047,
        0.01835489,
    ),
    "a product of a list": (
        lambda life, x: (5 - 4 * np.prod([life.survival(x / k) for k in (1, 2)])) / life.time_in_service(x),
        467.976,
        0.00366883,
    ),
    "a matrix exponential": (markov_chain, 0.56758, 3.125005),
    "one large term": (one_dear_day, 1558.26, 1.45889),
    "steps in an integrand": (seasonal, 723, 0.00204524),
    "steps in x": (lambda life, x: by_age(life, x, np.where(x % 91 < 14, 0.5, 1), 8), 287, 0.00290641),
    "a narrow window": (lambda life, x: by_age(life, x, np.where((x - 245) ** 2 < 4, 0.3, 1), 10), 243, 0.00239954),
    "a smooth dip": (
        lambda life, x: by_age(life, x, 0.893 - 0.6251 * np.exp(-(((x - 229.7) / 15) ** 2)), 4.56),
        229.783,
        0.00164460,
    ),
    "a profit": (lambda life, x: by_age(life, x, 1, 5) - 0.01, 493.047, -0.00653796),
    "a slow fall to nothing": (lambda life, x: (5 + np.log1p((x / 500) ** 3)) / x, np.inf, 0),
}


@pytest.mark.parametrize(("formula", "optimum", "cost_rate"), CASES.values(), ids=CASES)
def test_the_optimum(formula, optimum, cost_rate):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*cannot be traced")
        best = wo.optimize(policy_of(formula), LIFE)
    assert (best.optimum, best.cost_rate) == approx((optimum, cost_rate), rel=5e-6, abs=0)


def test_a_sum_of_integrals_whose_far_terms_underflow():
    best = wo.optimize(
        models.DelayTime(cost_inspection=0.05, cost_unplanned=10), wo.Weibull(2, 10), extras="diagnostics"
    )
    assert (best.optimum, best.cost_rate) == approx((0.501899, 0.3235886), rel=1e-6)
    assert best.error_estimate < 1e-9


def test_faded_terms_keep_their_digits_where_they_are_magnified():
    def conditional(life, x):
        return wo.summation(lambda k: wo.integral(life.density, k * x, (k + 1) * x) / life.survival(k * x), 0, 9)

    starts = 1000.0 * np.arange(11)
    assert wo.cost_rate(policy_of(conditional), LIFE, 1000) == approx(
        -np.expm1(-np.diff(LIFE.cumulative_hazard(starts))).sum(), rel=1e-10
    )


@pytest.mark.parametrize(("growth", "limit"), [(0.5, 2), (0.9, 10), (0.99, np.inf), (1.01, np.inf)])
def test_an_overflow_in_an_integrand_counts_unless_that_has_faded(growth, limit):
    """The first factor is infinite from t = 710 / growth, and the second is 0 from t = 746."""
    policy = policy_of(lambda life, x: wo.integral(lambda t: np.exp(growth * t) * np.exp(-t), 0, x))
    assert wo.cost_rate(policy, wo.Weibull(2, 1), np.inf) == approx(limit, rel=1e-9)


def test_a_tail_that_is_divided_by_the_survival_keeps_its_digits():
    def cost_rate(life, x):
        return (
            1 / x + x / 1e5 - np.where(x > 2900, 1, 0) * wo.integral(life.survival, x, np.inf) / life.survival(x) / 1e3
        )

    left = integrate.quad(lambda t: np.exp(2.9**2.5 - (t / 1000) ** 2.5), 2900, 6000, epsabs=0, epsrel=1e-12)[0]
    best = wo.optimize(type(policy_of(cost_rate))(max_age=5000), LIFE)
    assert (best.optimum, best.cost_rate) == approx((2900, 1 / 2900 + 0.029 - left / 1e3), rel=1e-9)


def test_x_inside_an_integrand():
    life, x = wo.Weibull(3, 10), np.array([0.5, 4, 30])
    failed = [integrate.quad(lambda t, at: life.density(t) * (1 - np.exp((t - at) / 2)), 0, at, (at,))[0] for at in x]
    expected = (1 + 9 * np.array(failed)) / (life.time_in_service(x) + 2 * np.array(failed))
    assert_allclose(wo.cost_rate(models.GrowingDefect(cost_unplanned=10), life, x), expected, rtol=1e-9)


class Earning(models.TwoCosts):
    income: float

    def cost_rate(self, life, x):
        return super().cost_rate(life, x) - self.income


@pytest.mark.parametrize("rows", [5, pytest.param(60_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("life", [LIFE, wo.Belief.prior(prior_life=1000, prior_failures=9, shapes=[2, 3])], ids=repr)
def test_a_profit_has_the_optimum_and_the_saving_of_its_costs(life, rows):
    unplanned, income = np.linspace(1.001, 20, rows), np.linspace(0.02, 0, rows)
    found = wo.optimize(Earning(cost_unplanned=unplanned, income=income), life, extras="all")
    plain = wo.optimize(wo.AgeReplacement(cost_planned=1, cost_unplanned=unplanned), life, extras="saving")
    is_clear = plain.saving_fraction > 1e-2
    assert_allclose(found.optimum[is_clear], plain.optimum[is_clear], rtol=1e-6)
    assert_allclose([found.cost_rate, found.saving], [plain.cost_rate - income, plain.saving], atol=1e-11)
    assert_allclose(found.saving_fraction, found.saving / abs(found.baseline_cost_rate))
    at_the_edge = wo.cost_rate(Earning(cost_unplanned=unplanned, income=income), life, found.window_low)
    assert_allclose(at_the_edge, found.cost_rate + 0.01 * abs(found.cost_rate), atol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(
    "life",
    [wo.Lognormal(np.geomspace(0.03, 1, 40), 100), wo.Loglogistic(np.linspace(2, 20, 40), 100)],
    ids=["lognormal", "loglogistic"],
)
def test_a_formula_with_an_integral_is_followed_over_a_far_hump(life):
    """Both hazards fall to 0 in the end, and so does the cost rate of repairing for ever."""
    best = wo.optimize(policy_of(lambda life, x: (0.05 + wo.integral(life.hazard, 0, x)) / x), life)
    assert set(best.status) == {"never"}
    assert not best.cost_rate.any()
