"""Discounted cost rates and present values, against figures that were found without wearout."""

import csv

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import wearout as wo

from ..conftest import POLICIES, ROOT

LIFE = wo.Weibull(2.5, 1000)
with (ROOT / "tests" / "reference" / "discounted.csv").open() as file:
    REFERENCE = [{name: cell for name, cell in row.items() if cell} for row in csv.DictReader(file)]


def policy_in(row, **changes):
    kind = POLICIES[row["policy"]]
    own = {name: cell if name == "criterion" else float(cell) for name, cell in row.items() if name in kind.inputs}
    return kind(**own | changes)


each_row = pytest.mark.parametrize("row", REFERENCE, ids=lambda row: row["policy"])


@each_row
def test_the_reference(row):
    best = wo.optimize(policy_in(row), LIFE)
    assert best.optimum == approx(float(row["expected_optimum"]), rel=1e-6)
    assert best.cost_rate == approx(float(row["expected_cost_rate"]), rel=1e-7)


@pytest.mark.slow
@each_row
def test_a_vanishing_rate_gives_the_undiscounted_answer(row):
    found = wo.optimize(policy_in(row, discount_rate=[0, 1e-13]), LIFE)
    assert found.cost_rate[1] == approx(found.cost_rate[0], rel=1e-8)
    assert found.optimum[1] == approx(found.optimum[0], rel=1e-6)


@pytest.mark.slow
@each_row
def test_a_sweep_of_shapes_agrees_with_single_rows(row):
    shapes = np.random.default_rng(0).uniform(1.5, 4, 10_000)
    swept = wo.sweep({"shape": shapes}, **{"policy": row["policy"], "scale": 1000} | policy_in(row).given)
    for place in range(4):
        best = wo.optimize(policy_in(row), wo.Weibull(shapes[place], 1000))
        assert swept.cost_rate[place] == approx(best.cost_rate, rel=1e-8)
        assert swept.optimum[place] == approx(best.optimum, rel=1e-5)


@pytest.mark.slow
@each_row
def test_a_belief_is_the_mean_over_its_lives(row):
    lives = wo.Weibull([2, 2.5, 3.2], [800, 1000, 1500])
    each = wo.cost_rate(policy_in(row), lives, 700)
    assert wo.cost_rate(policy_in(row), wo.Belief.from_draws(lives), 700) == approx(each.mean(), rel=1e-7)


@pytest.mark.parametrize("limit", [1, 2, 24, 25])
def test_one_failure_limit_and_a_column_of_them(limit):
    inputs = {"cost_planned": 20, "cost_unplanned": 40, "cost_repair": 3, "discount_rate": 3e-4}

    def present(function):
        return integrate.quad(lambda t: np.exp(-3e-4 * t) * function(t, (t / 1000) ** 2.5), 0, 3500, epsabs=0)[0]

    def spending(t, mean):
        return 2.5 * mean / t * (3 * stats.poisson.cdf(limit - 2, mean) + 40 * stats.poisson.pmf(limit - 1, mean))

    cost = present(spending) + 20 * np.exp(-3e-4 * 3500) * stats.poisson.cdf(limit - 1, 3.5**2.5)
    expected = cost / present(lambda _, mean: stats.poisson.cdf(limit - 1, mean))
    assert wo.cost_rate(wo.FailureLimit(**inputs, failure_limit=limit), LIFE, 3500) == approx(expected, rel=1e-9)
    assert wo.cost_rate(wo.FailureLimit(**inputs, failure_limit=[limit, 7]), LIFE, 3500)[0] == approx(expected, 1e-9)


def test_the_present_value_of_three_assets():
    policy = wo.AgeReplacement(
        cost_planned=10, cost_unplanned=[900, 500, 100], current_age=[15, 20, 25], discount_rate=0.04
    )
    assert wo.optimize(policy, wo.Gompertz(0.00390781, 13.1934)).present_value == approx(
        [30.81, 24.21, 12.11], abs=5e-3
    )


@pytest.mark.slow
@each_row
@pytest.mark.parametrize("life", [LIFE, wo.Belief.prior(prior_life=1000, prior_failures=6, shape=2.5)], ids=type)
def test_a_new_asset_is_worth_its_cost_rate_over_the_discount_rate(row, life):
    best = wo.optimize(policy_in(row, current_age=0), life)
    assert best.present_value == approx(best.cost_rate / 3e-4, rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("rate", [1e-4, 1e-7])
def test_running_to_failure_is_worth_the_same_under_three_policies(rate):
    inputs, life = {"cost_planned": 1, "discount_rate": rate, "current_age": 5000}, wo.Weibull(0.8, 1000)
    expected = wo.optimize(wo.AgeReplacement(**inputs, cost_unplanned=5), life).present_value
    assert wo.optimize(wo.BlockReplacement(**inputs, cost_unplanned=5), life).present_value == approx(expected, 1e-7)
    repaired = wo.ImperfectRepair(**inputs, cost_repair=5, age_retained=0)
    assert wo.optimize(repaired, life).present_value == approx(expected, rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("life", [LIFE, wo.Belief.prior(prior_life=1000, prior_failures=6, shape=2.5)], ids=type)
@pytest.mark.parametrize("age", [100, 1000, 1700])
def test_the_sampled_present_value_of_repairs_that_keep_all_the_age(life, age):
    inputs = {"cost_planned": 20, "cost_repair": 3, "discount_rate": 3e-4, "current_age": age}
    sampled = wo.optimize(wo.ImperfectRepair(**inputs, age_retained=1), life).present_value
    assert sampled == approx(wo.optimize(wo.MinimalRepair(**inputs), life).present_value, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("terms", [{"discount_rate": 3e-4}, {"downtime_repair": 200, "downtime_planned": 500}])
def test_extensions_break_even_at_their_price(terms):
    inputs = {"cost_planned": 20, "cost_repair": 3, "warranty": 500, "extension_length": 500, **terms}
    price = wo.optimize(wo.ExtendedWarranty(**inputs, cost_extension=4, max_extensions=4), LIFE).break_even_price
    none, *some = wo.optimize(wo.ExtendedWarranty(**inputs, cost_extension=price, extensions=range(5)), LIFE).cost_rate
    assert min(some) == approx(none, rel=1e-9)


@pytest.mark.parametrize("kind", [wo.AgeReplacement, wo.BlockReplacement])
def test_an_old_unit_is_evidence_of_a_long_life(kind):
    scales, age = np.array([500, 1000, 2000.0]), 600
    weights = np.exp(-((age / scales) ** 2.5))
    held = {"cost_planned": 1, "cost_unplanned": 5, "min_age": 900, "max_age": 900}
    policy = kind(**held, current_age=age, horizon=200, discount_rate=3e-4)
    lives = wo.Weibull(2.5, scales)
    each, found = wo.optimize(policy, lives), wo.optimize(policy, wo.Belief.from_draws(lives))
    for name in ("present_value", "mean_remaining_life", "prob_failure_in_horizon", "prob_failure_ahead"):
        assert getattr(found, name) == approx(np.average(getattr(each, name), weights=weights), rel=1e-7), name


@pytest.mark.parametrize("name", ["discount_rate", "downtime_planned"])
def test_what_has_no_long_run_is_refused(name):
    costs = {"cost_planned": 20, "cost_repair": 3, name: 1e-4}
    with pytest.raises(wo.InputError, match=f"{name} is 0.0001, but the one-cycle criterion .*long-run"):
        wo.CriticalFailure(**costs, cost_unplanned=60, prob_critical=0.2, criterion="one-cycle")
    with pytest.raises(wo.InputError, match=f"{name} is 0.0001, but the published formula .*exact"):
        wo.RenewingWarranty(**costs, warranty=500, prob_overrun=0.1, formula="published")
