"""Failure finding, and the availability that it shares with age replacement."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import integrate, optimize, special, stats

import wearout as wo

from ..conftest import ROOT

COSTS = {"cost_inspection": 1, "cost_unplanned": 5, "cost_hour_failed": 0.05}
OUTAGES = {"cost_planned": 1, "cost_unplanned": 1.5, "downtime_planned": 2, "downtime_unplanned": 50}


def by_summing(survival, mean, x, terms=400):
    """The cost rate and the availability."""
    length = x * survival(np.arange(terms).reshape(-1, *[1] * np.ndim(x)) * x).sum(axis=0)
    return (length / x + 5 + 0.05 * (length - mean)) / length, mean / length


def test_the_reference_values(cli):
    rows = cli("sweep", ROOT / "tests/reference/failure-finding.csv").rows
    assert [row["status"] for row in rows] == ["interior"] * 6
    for row in rows:
        assert float(row["optimum"]) == approx(float(row["expected_optimum"]), rel=1e-9)
        assert float(row["cost_rate"]) == approx(float(row["expected_cost_rate"]), rel=1e-11, abs=0)


def test_against_a_simulation_of_the_tests():
    best = wo.optimize(wo.FailureFinding(**COSTS), wo.Weibull(0.8, 1000), extras="availability")
    lives = 1000 * np.random.default_rng(0).weibull(0.8, 10**6)
    tests = np.ceil(lives / best.optimum)
    lengths = tests * best.optimum
    assert best.cost_rate == approx((tests + 5 + 0.05 * (lengths - lives)).sum() / lengths.sum(), rel=3e-3)
    assert best.availability == approx(lives.sum() / lengths.sum(), rel=1e-3)


def test_with_no_price_on_a_hidden_failure_it_is_the_longest_interval_that_meets_the_limit():
    best = wo.optimize(wo.FailureFinding(cost_inspection=1, min_availability=0.99), wo.Exponential(10))
    exact = optimize.brentq(lambda x: -np.expm1(-x / 10) * 10 / x - 0.99, 0.1, 1, xtol=1e-15)
    assert (best.status, best.optimum, best.availability) == ("at_limit", approx(exact, 1e-10), approx(0.99, 1e-12))
    assert best.availability >= 0.99
    with pytest.raises(wo.InputError, match="all three costs, or else min_availability"):
        wo.FailureFinding(cost_inspection=1)


class Piecewise(wo.Lifetime):
    def cumulative_hazard(self, age):
        return np.interp(age, [0, 541.87, 646.5, 1810.25, 1e9], [0, 0.2247, 0.2947, 1.3723, 9e5])


RIPPLING = {
    "sharp": wo.Weibull(20, 1000),
    "threshold": wo.Exponential(150, threshold=900),
    "kinks": Piecewise(),
    "two kinds": wo.Mixture([wo.Weibull(8, 250), wo.Weibull(9, 1000)], [0.3, 0.7]),
}


@pytest.mark.slow
@pytest.mark.parametrize("life", RIPPLING.values(), ids=RIPPLING)
@pytest.mark.parametrize("least", [None, 0.9, 0.93])
def test_the_best_of_many_minima_that_the_limit_allows(life, least):
    best = wo.optimize(wo.FailureFinding(**COSTS, min_availability=least), life, extras="availability")
    cost, availability = by_summing(life.survival, life.mean(), np.geomspace(100, 2000, 20_001))
    assert best.cost_rate <= cost[availability >= (least or 0)].min() * (1 + 1e-11)
    assert (best.cost_rate, best.availability) == approx(by_summing(life.survival, life.mean(), best.optimum), 1e-10)
    assert best.availability >= (least or 0)


@pytest.mark.slow
def test_under_a_belief_both_figures_are_means_over_the_lives():
    belief = wo.Belief.prior(prior_a=6, prior_b=5e6, shapes=[2])
    best = wo.optimize(wo.FailureFinding(**COSTS), belief, extras="availability")

    def mean_at(x):
        def weighted(share):
            scale = (5e6 / special.gammaincinv(6, share)) ** 0.5
            return np.array(by_summing(lambda t: np.exp(-((t / scale) ** 2)), scale * special.gamma(1.5), x, 4000))

        return integrate.quad_vec(weighted, 0, 1, epsrel=1e-11)[0]

    assert_allclose([best.cost_rate, best.availability], mean_at(best.optimum), rtol=1e-9)
    assert best.cost_rate < min(mean_at(best.optimum * factor)[0] for factor in (0.999, 1.001))


def uptime_share(x):
    life = stats.weibull_min(2.5, scale=1000)
    uptime = integrate.quad(life.sf, 0, x, epsrel=1e-13)[0]
    return uptime / (uptime + 2 * life.sf(x) + 50 * life.cdf(x))


def test_the_availability_of_age_replacement_and_its_limit():
    life = wo.Weibull(2.5, 1000)
    free = wo.optimize(wo.AgeReplacement(**OUTAGES), life, extras="availability")
    assert free.availability == approx(uptime_share(free.optimum), rel=1e-12)
    limited = wo.optimize(wo.AgeReplacement(**OUTAGES, min_availability=0.98), life)
    assert limited.optimum == approx(optimize.brentq(lambda x: uptime_share(x) - 0.98, 300, 900), rel=1e-10)
    assert (limited.status, limited.age_without_limit) == ("at_limit", free.optimum)
    assert limited.cost_of_limit == approx(limited.cost_rate - free.cost_rate)


def test_a_limit_can_also_forbid_the_early_ages():
    inputs = OUTAGES | {"cost_unplanned": 5000, "min_availability": 0.98}
    best = wo.optimize(wo.AgeReplacement(**inputs), wo.Weibull(2.5, 1000))
    assert best.optimum == approx(optimize.brentq(lambda x: uptime_share(x) - 0.98, 10, 200), rel=1e-10)
    assert best.age_without_limit < best.optimum


def test_a_limit_that_nothing_meets_marks_its_row():
    table = OUTAGES | {"policy": "age-replacement", "shape": 2.5, "scale": 1000, "min_availability": [0.98, 0.999]}
    solved = wo.sweep(table, extras="availability")
    assert solved.status.tolist() == ["at_limit", "invalid"]
    assert solved.message[1].startswith("min_availability is 0.999, but no x meets it")


def test_a_life_with_no_finite_mean_is_never_tested():
    best = wo.optimize(wo.FailureFinding(**COSTS), wo.Loglogistic(0.8, 100), extras="availability")
    assert (best.status, best.cost_rate, best.availability) == ("never", 0, 1)
