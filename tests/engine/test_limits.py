"""max_age and max_prob_failure."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import wearout as wo

from .. import scenarios
from ..conftest import POLICIES

COSTS, LIFE = {"cost_planned": 1, "cost_unplanned": 5}, wo.Weibull(2.5, 1000)


@pytest.mark.slow
@pytest.mark.parametrize("lifetime", ["weibull", "lognormal", "prior"])
@pytest.mark.parametrize("policy", POLICIES)
def test_no_allowed_point_of_a_dense_grid_beats_the_optimum(policy, lifetime):
    random = np.random.default_rng(list(map(ord, policy + lifetime)))
    is_slow = policy in scenarios.RENEWING or (policy, lifetime) == ("failure-finding", "prior")
    for _ in range(2 if is_slow else 8):
        row = scenarios.draw(random, policy, lifetime)
        free, life = scenarios.objects(row)
        latest = (row.get("scale") or row["prior_life"]) * 10 ** random.uniform(-1, 2)
        limits = {"max_age": free._cycle.age_at(latest), "max_prob_failure": float(random.choice([0.05, 0.6, 1]))}
        best, unlimited = wo.optimize(scenarios.objects(row | limits)[0], life, extras="all"), wo.optimize(free, life)
        assert best.window_high <= limits["max_age"] * (1 + 1e-14) >= best.replace_at_age, row
        assert best.prob_failure <= limits["max_prob_failure"], row
        binds = best.optimum == approx(latest) or best.prob_failure == approx(limits["max_prob_failure"], rel=1e-9)
        assert binds or best.status != "at_limit", row
        grid = (
            best.optimum if best.status == "at_limit" else latest if limits["max_prob_failure"] == 1 else best.optimum
        ) * np.geomspace(1e-6, 1, 300)
        assert wo.cost_rate(free, life, np.append(grid, 0)).min() >= best.cost_rate * (1 - 1.01e-10), row
        assert wo.cost_rate(free, life, best.optimum) == approx(best.cost_rate, rel=1e-12), row
        assert best.cost_of_limit == approx(best.cost_rate - unlimited.cost_rate, abs=1e-10 * best.cost_rate), row
        assert best.age_without_limit == unlimited.replace_at_age, row


def test_a_safety_limit_is_a_quantile(cli):
    best = wo.optimize(wo.AgeReplacement(**COSTS, max_prob_failure=[0.01, 0.5]), LIFE)
    assert best.status.tolist() == ["at_limit", "interior"]
    assert best.optimum[0] == approx(1000 * (-np.log(0.99)) ** 0.4, rel=1e-13)
    said = cli("solve age-replacement --shape 2.5 --scale 1000 --cost-planned 1 --cost-unplanned 5 --max-age 300").out
    assert "Replace at age 300. That is the latest that the limit allows." in said
    assert "16% more: without it, replacing at age 493.05 would be best" in said


@pytest.mark.slow
def test_a_horizon_reveals_the_minimum_that_the_far_tail_hides():
    life, costs = wo.Lognormal(0.25, 1000), {"cost_planned": 1, "cost_repair": 1}
    assert wo.optimize(wo.MinimalRepair(**costs), life).status == "never"
    best = wo.optimize(wo.MinimalRepair(**costs, max_age=20_000), life)
    assert (best.status, round(best.optimum)) == ("interior", 782)


def test_limits_on_shared_curves_agree_with_the_grid(bearings):
    random, belief = np.random.default_rng(0), wo.learn(bearings, shape_min=1, shape_max=3.5, atoms=12)
    table = {
        "cost_unplanned": random.uniform(1.1, 20, 300),
        "max_age": random.uniform(10, 100, 300),
        "max_prob_failure": 0.2,
    }
    common = {"policy": "age-replacement", "cost_planned": 1}
    together = wo.sweep(table, belief, **common)
    alone = wo.sweep({name: np.broadcast_to(value, 300)[:40] for name, value in table.items()}, belief, **common)
    assert {"interior", "at_limit"} == set(alone.status)
    assert together.status[:40].tolist() == alone.status.tolist()
    assert_allclose(together.optimum[:40], alone.optimum, rtol=1e-11)


def test_counts_are_chosen_within_the_limit():
    life, terms = wo.Weibull(2, 100), {"cost_planned": 10, "cost_repair": 1, "cost_overhaul": 1, "age_retained": 0.25}
    each = wo.optimize(wo.PeriodicOverhaul(**terms, overhauls=np.arange(11), max_age=300), life)
    best = wo.optimize(wo.PeriodicOverhaul(**terms, max_overhauls=10, max_age=300), life)
    free = wo.optimize(wo.PeriodicOverhaul(**terms, max_overhauls=10), life)
    assert (best.best_overhauls, best.cost_rate, best.replace_at_age) == (
        each.cost_rate.argmin(),
        each.cost_rate.min(),
        approx(300),
    )
    assert (best.best_overhauls, best.age_without_limit) == (2, free.replace_at_age)
    extended = {"cost_planned": 50, "cost_repair": 30, "warranty": 0.5, "extension_length": 0.25, "cost_extension": 4}
    assert (
        wo.optimize(wo.ExtendedWarranty(**extended, max_extensions=4, max_age=1.1), wo.Weibull(2, 1.2)).best_extensions
        == 2
    )
    with pytest.raises(wo.InputError, match=r"max_age is 1\.1, but must not come before the warranty's end"):
        wo.optimize(wo.ExtendedWarranty(**extended, extensions=4, max_age=1.1), wo.Weibull(2, 1.2))
