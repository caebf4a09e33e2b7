"""A user's own cycle: the kernel that it takes, what it is refused, and the renewal function in a formula."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import wearout as wo

LIFE, ONE = wo.Weibull(2.5, 1000), wo.Event(1)


def policy_of(cycle, **inputs):
    return type("Mine", (wo.Policy,), {"cycle": lambda self: cycle})(**inputs)


def test_a_cycle_that_matches_a_family_takes_its_kernel():
    best = wo.optimize(policy_of(wo.Cycle(ONE, unplanned=wo.Event(5))), LIFE, extras="diagnostics")
    assert (best.optimum, best.solver) == (approx(493.047, abs=1e-3), "lockstep")


@pytest.mark.parametrize(
    ("cycle", "complaint"),
    [
        (3, "must be a wearout.Cycle"),
        (wo.Cycle(ONE), "neither repair nor unplanned"),
        (wo.Cycle(repair=ONE), "neither planned nor inspection"),
        (wo.Cycle(ONE, repair=3), "repair that is no wearout.Event"),
        (wo.Cycle(ONE, ONE, ONE), "no prob_critical or failure_limit"),
        (wo.Cycle(ONE, ONE, periods=3), "periods, but no overhaul"),
        (wo.Cycle(ONE, ONE, periods=3, overhaul=ONE), "overhaul without age_retained"),
        (wo.Cycle(ONE, ONE, ONE, 0.5, in_blocks=True), "beside in_blocks, which is not supported"),
        (wo.Cycle(ONE, ONE, ONE, 1.5), "prob_critical must be a number from 0 to 1"),
        (wo.Cycle(ONE, ONE, ONE, failure_limit=2.5), "failure_limit must be a whole number"),
        (wo.Cycle(wo.Event(1, -2), ONE), "the downtime of planned must be"),
        (wo.Cycle(ONE, ONE, opening=wo.Opening(5)), "an opening with neither"),
    ],
)
def test_a_cycle_whose_parts_do_not_go_together(cycle, complaint):
    with pytest.raises(wo.InputError, match=complaint):
        wo.optimize(policy_of(cycle), LIFE)


def test_a_formula_cannot_ignore_the_discount_rate_that_it_inherits():
    class Mine(wo.BlockReplacement):
        def cost_rate(self, life, x):
            return (self.cost_planned + self.cost_unplanned * life.cumulative_hazard(x)) / x

    with pytest.raises(wo.InputError, match="does not read the discount rate"):
        wo.optimize(Mine(cost_planned=1, cost_unplanned=5, discount_rate=1e-4), LIFE)


def test_the_renewal_function_of_two_exponential_stages():
    ages = np.array([0.0, 0.01, 1.0, 7.0, 500.0])
    assert wo.Gamma(2, 1).renewal_function(ages) == approx(ages / 2 + np.expm1(-2 * ages) / 4, rel=1e-7)
    assert wo.Gamma(2, 1).renewal_density(ages[1:]) == approx(-np.expm1(-2 * ages[1:]) / 2, rel=1e-6)
    assert LIFE.renewal_function(1500, age_retained=1) == approx(1.5**2.5, rel=1e-9)


class Counted(wo.Policy):
    cost_planned: float
    cost_repair: float
    age_retained: float

    def cost_rate(self, life, x):
        return (self.cost_planned + self.cost_repair * life.renewal_function(x, self.age_retained)) / x


@pytest.mark.slow
@pytest.mark.parametrize(
    "life",
    [
        *(LIFE, wo.Weibull(3, 1), stats.uniform(100, 900), wo.Lognormal(0.4, 900)),
        *(wo.Weibull(3, 800, threshold=100), wo.Weibull(np.linspace(2, 4, 100), 1000)),
        wo.Belief.prior(prior_life=1000, prior_failures=5, shape_min=2, shape_max=3, atoms=5),
    ],
    ids=["weibull", "a scale of 1", "tabulated", "lognormal", "threshold", "many shapes", "belief"],
)
@pytest.mark.parametrize("retained", [0, 0.5, 1])
def test_a_formula_reads_the_renewal_function(life, retained):
    inputs = {"cost_planned": 1, "cost_repair": 5, "age_retained": retained}
    found, expected = (wo.optimize(kind(**inputs), life) for kind in (Counted, wo.ImperfectRepair))
    assert (found.cost_rate, found.optimum) == (
        approx(expected.cost_rate, rel=1e-7),
        approx(expected.optimum, rel=1e-5),
    )
