"""Integrals that have a series or a fixed rule, against mpmath, out to the edges of where each is used."""

import mpmath as mp
import numpy as np
import pytest

import wearout as wo
from wearout_kernels.lifetimes import power_law

CUMULATIVE = {
    wo.Weibull: lambda t, shape: t**shape,
    wo.Loglogistic: lambda t, shape: mp.log1p(t**shape),
    wo.Gompertz: lambda t, shape: shape * mp.expm1(t),
}


def integrals(kind, shape, rate, age):
    """The discounted time in service and chance of failure, and the discounted survival, for a scale of 1."""

    def survival(t):
        return mp.exp(-CUMULATIVE[kind](t, mp.mpf(shape)) - rate * t)

    with mp.workdps(25):
        cuts = [0, *(cut for cut in (0.01, 0.1, 0.5, 0.8, 1, 1.2, 2, 5, 20, 100, 1000) if cut < age), age]
        service, last = mp.quad(survival, cuts), survival(mp.mpf(age))
    return service, 1 - last - rate * service, last


@pytest.mark.slow
@pytest.mark.parametrize("shape", [0.1, 0.3, 0.499, 0.5, 1.1, 3.0, 4.0, 4.01, 8.0, 12.0])
def test_the_fixed_rules_of_a_discounted_weibull_life(shape):
    fullest = [(1e-3, cumulative ** (1 / shape)) for cumulative in (0.099, 0.299, 0.99, 3.9)]
    for rate, age in (*fullest, (0.5, 0.7), (2.9, 1.0), (1e-3, 3000.0), (10.0, 5.0)):
        with mp.workdps(25):
            service, failed, _ = integrals(wo.Weibull, shape, rate, age)
        with np.errstate(all="ignore"):
            found = [power_law.integral(shape, 0.0, rate, np.log(age), of_failures) for of_failures in (False, True)]
        assert found == pytest.approx([float(service), float(failed)], rel=1e-13, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "shape", "rate"),
    [
        *((wo.Weibull, shape, 0.3) for shape in (0.09, 0.49, 0.5, 2.5, 12.0, 12.1)),
        *((wo.Loglogistic, shape, 0) for shape in (1.04, 1.05, 2.0, 9.0)),
        *((wo.Gompertz, shape, 0) for shape in (1e-6, 0.05, 1.0, 1.01)),
    ],
)
def test_cost_rates_on_both_sides_of_each_bound(kind, shape, rate):
    ages, policy = [0.05, 0.9, 1.1, 4.0, 18.0], wo.AgeReplacement(cost_planned=1, cost_unplanned=70, discount_rate=rate)
    with mp.workdps(25):
        cycles = [integrals(kind, shape, rate, age) for age in ages]
    expected = [float((70 * failed + last) / service) for service, failed, last in cycles]
    assert wo.cost_rate(policy, kind(shape, 1), ages) == pytest.approx(expected, rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [0.1, 0.3, 0.8, 2.5, 4.5, 12.0])
def test_lives_that_share_a_polynomial_cost_what_each_does_alone(shape):
    """A cheap planned replacement makes the chance of failure matter where it is tiny."""
    for rate in (1e-9, 1e-3, 0.5):
        scales = 3 / rate * np.geomspace(1e-16, 1, 100) ** (1 / max(shape, 0.5))
        for cost_planned in (1e-12, 1):
            policy = wo.AgeReplacement(cost_planned=cost_planned, cost_unplanned=10, discount_rate=rate)
            for some in (scales, scales[60:76], scales[-20:]):
                belief = wo.Belief.from_draws(wo.Weibull(shape, some))
                for age in np.array([1e-9, 1e-3, 0.1, 1.0, 30.0, 1e4, np.inf]) / rate:
                    each = wo.cost_rate(policy, wo.Weibull(shape, some), age)
                    assert wo.cost_rate(policy, belief, age) == pytest.approx(each.mean(), rel=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [0.2, 2.5, 40.0, 99.0, 101.0])
def test_discounted_repairs_of_a_weibull_life(shape):
    rate, ages = 2.0, [1e-3, 0.9, 15.0, 500.0, np.inf]
    policy = wo.MinimalRepair(cost_planned=3, cost_repair=2, repair_growth=5, repair_power=0.5, discount_rate=rate)
    for age in ages:
        spending = sum(
            cost * shape * mp.gammainc(shape + power, 0, rate * age) / mp.mpf(rate) ** (shape + power)
            for cost, power in ((2, 0), (5, 0.5))
        )
        expected = rate * (3 * mp.exp(-rate * age) + spending) / -mp.expm1(-rate * age)
        assert wo.cost_rate(policy, wo.Weibull(shape, 1), age) == pytest.approx(float(expected), rel=1e-10)
