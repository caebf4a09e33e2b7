"""`min_age` and `age_step` in every policy, and what is said of a limit that cannot be met."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import wearout as wo

from ..scenarios import policy_of

LIFE, COSTS = wo.Weibull(2.5, 1000), {"cost_planned": 1, "cost_unplanned": 5}
REPAIRS = {"cost_planned": 6, "cost_repair": 2}
POLICIES = {
    wo.AgeReplacement: COSTS | {"warranty": 300, "cost_warranty_failure": 2},
    wo.BlockReplacement: COSTS,
    wo.MinimalRepair: REPAIRS | {"discount_rate": 1e-4},
    wo.ImperfectRepair: REPAIRS | {"age_retained": 0.6},
    wo.PeriodicOverhaul: REPAIRS | {"cost_overhaul": 1, "overhauls": 2, "age_retained": 0.3},
    wo.FailureLimit: REPAIRS | {"cost_unplanned": 12, "failure_limit": 3},
    wo.CriticalFailure: REPAIRS | {"cost_unplanned": 30, "prob_critical": 0.3, "criterion": "long-run"},
    wo.ExtendedWarranty: REPAIRS | {"warranty": 250, "extensions": 1, "extension_length": 100, "cost_extension": 1},
    wo.NonrenewingWarranty: REPAIRS | {"warranty": 400, "repair_warranty": 100, "age_at_switch": 130},
    wo.RenewingWarranty: REPAIRS | {"warranty": 333, "prob_overrun": 0.2},
    wo.FailureFinding: {"cost_inspection": 1, "cost_unplanned": 5, "cost_hour_failed": 0.05},
}


def best_of(policy, life, ages):
    """Return the best among these ages and never replacing, with its cost rate, by pricing each."""
    cycle = policy._cycle
    ages = np.append(ages[ages >= cycle.start], np.inf)
    costs = wo.cost_rate(policy, life, cycle.x_at(ages))
    place = -1 if costs[-1] <= costs.min() * (1 + 1e-10) else costs.argmin()
    return ages[place], costs[place]


def test_weekly_shutdowns():
    best = wo.optimize(wo.AgeReplacement(**COSTS, age_step=7), LIFE, extras=["window", "elasticities"])
    assert (best.replace_at_age, best.status) == (490, "interior")
    assert (best.cost_rate, best.age_without_limit) == approx((0.003462130958, 493.04696), rel=1e-8)
    assert best.window_low % 7 == best.window_high % 7 == 0
    assert (best.optimum_by_age_step, best.optimum_by_shape) == approx((1, 0))


@pytest.mark.slow
@pytest.mark.parametrize("kind", POLICIES)
def test_every_policy_takes_a_step_and_a_least_age(kind):
    steps, free = np.array([7, 91, 365, 2500]), kind(**POLICIES[kind])
    for least in (0, 1500):
        best = wo.optimize(kind(**POLICIES[kind], age_step=steps, min_age=least), LIFE)
        multiples = (step * np.arange(max(1, np.ceil(least / step)), 9000 // step + 2) for step in steps)
        assert_allclose(
            [best.replace_at_age, best.cost_rate], np.transpose([best_of(free, LIFE, ages) for ages in multiples])
        )
    late = wo.optimize(kind(**POLICIES[kind], min_age=2 * wo.optimize(free, LIFE).replace_at_age), LIFE)
    assert late.replace_at_age == approx(2 * late.age_without_limit)
    assert late.status == "at_limit"
    assert late.cost_of_limit > 0


def test_the_best_multiple_may_be_far_from_the_best_age():
    def cost_rate(life, x):
        return np.where((x % 100 > 40) & (x % 100 < 43), 0.5, 1) * (5 - 4 * life.survival(x)) / life.time_in_service(x)

    best = wo.optimize(type(policy_of(cost_rate))(age_step=37), LIFE)
    assert (best.optimum, best.cost_rate) == approx(best_of(policy_of(cost_rate), LIFE, 37.0 * np.arange(1, 200)))
    assert abs(best.optimum - best.age_without_limit) > 100


def test_steps_that_rounding_would_miss():
    policy = wo.AgeReplacement(**COSTS, age_step=[0.1, 1e-30], max_age=0.3)
    assert wo.optimize(policy, wo.Weibull(2.5, 10)).optimum.tolist() == [0.3, 0.3]


def test_a_model_may_give_those_names_a_meaning_of_its_own():
    class Own(wo.Policy):
        min_age: float

        def cost_rate(self, x):
            return self.min_age / x + x

    assert wo.optimize(Own(min_age=9)).optimum == approx(3)


@pytest.mark.parametrize(
    ("limits", "complaint"),
    [
        ({"min_age": 9, "max_age": 8}, "min_age is 9, but must not be above max_age, which is 8"),
        ({"age_step": 700, "max_age": 500}, "age_step is 700, but the other limits allow only the ages from 0 to 500"),
        ({"min_age": 500, "max_prob_failure": 0.01}, "the least that can be had is 0.1621, at x = 500"),
        ({"age_step": wo.Choose(1, 9)}, "no part of the plan"),
    ],
)
def test_limits_that_leave_no_age(limits, complaint):
    with pytest.raises(wo.InputError, match=complaint):
        wo.optimize(wo.AgeReplacement(**COSTS, **limits), LIFE)


def test_an_availability_that_cannot_be_met_names_the_best():
    terms, x = COSTS | {"downtime_planned": 5, "downtime_unplanned": 40}, np.linspace(100, 900, 8001)
    up = LIFE.time_in_service(x)
    shares = up / (up + 40 - 35 * LIFE.survival(x))
    (message,) = wo.sweep(terms | {"min_availability": [0.999]}, policy="age-replacement", life=LIFE).message
    most, place = map(float, re.search(r"the most that can be had is ([\d.]+), at x = ([\d.]+):", message).groups())
    assert 0 <= shares.max() - most < 1e-5
    assert place == approx(x[shares.argmax()], abs=0.1)
    assert wo.optimize(wo.AgeReplacement(**terms, min_availability=most), LIFE).availability >= most


def test_the_command_says_which_side_a_limit_is_on(cli):
    said = cli("solve age-replacement --shape 2.5 --scale 1000 --cost-planned 1 --cost-unplanned 5 --min-age 600").out
    assert "Replace at age 600. That is the earliest that the limit allows." in said
