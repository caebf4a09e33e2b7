"""A user's own policy, as a cost rate in NumPy."""

from typing import Annotated

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import wearout as wo


class ByAge(wo.Policy):
    cost_planned: float
    penalty: Annotated[float, (-1, 1000)] = 4

    def cost_rate(self, life, x):
        return (self.cost_planned + self.penalty * (1 - life.survival(x))) / life.time_in_service(x)


class ByRepair(wo.Policy):
    cost_planned: float

    def cost_rate(self, life, x):
        return (self.cost_planned + life.cumulative_hazard(x)) / x


LIVES = {
    "weibull": wo.Weibull([0.7, 2.5, 60], 1000),
    "gamma": wo.Gamma(3, 1e-4, threshold=1e-4),
    "scipy": stats.uniform(0, 40),
    "two minima": wo.Mixture([wo.Weibull(4, 250), wo.Weibull(5, 1000)], [0.3, 0.7]),
    "steps": wo.KaplanMeier(wo.History([3, 5, 8, 9, 12, 20], [1, 1, 0, 1, 1, 0])),
    "belief": wo.Belief.prior(prior_life=9, prior_failures=3, shape_min=1.5, shape_max=4, atoms=5),
}


@pytest.mark.slow
@pytest.mark.parametrize("life", LIVES.values(), ids=LIVES)
@pytest.mark.parametrize("limit", [{}, {"max_age": 4}], ids=["free", "limited"])
def test_it_gives_the_built_in_answers(life, limit):
    penalties = np.array([[4], [9], [39]])
    pairs = (
        (
            ByAge(cost_planned=1, penalty=penalties, **limit),
            wo.AgeReplacement(cost_planned=1, cost_unplanned=penalties + 1, **limit),
        ),
        (ByRepair(cost_planned=2, **limit), wo.MinimalRepair(cost_planned=2, cost_repair=1, **limit)),
    )
    for own, built_in in pairs:
        found, expected = (wo.optimize(policy, life, extras=["saving", "window"]) for policy in (own, built_in))
        assert np.all(found.status == expected.status)
        assert_allclose(found.optimum, expected.optimum, rtol=1e-6)
        assert_allclose(
            [found.cost_rate, found.baseline_cost_rate], [expected.cost_rate, expected.baseline_cost_rate], rtol=1e-9
        )
        assert_allclose(wo.cost_surface(own, life, [1, 3]), wo.cost_surface(built_in, life, [1, 3]), rtol=1e-9)


@pytest.mark.slow
def test_its_uncertainty_and_its_picture():
    belief, own = LIVES["belief"], ByAge(cost_planned=1)
    found, expected = (
        wo.uncertainty(policy, belief) for policy in (own, wo.AgeReplacement(cost_planned=1, cost_unplanned=5))
    )
    assert found.optimal_age_interval == approx(expected.optimal_age_interval, rel=1e-6)
    curve = wo.plot.cost_curve(own, belief).lines[0]
    assert curve.get_ydata().min() == approx(wo.optimize(own, belief).cost_rate)


def test_its_inputs_and_its_formula_are_checked():
    class Faulty(wo.Policy):
        def cost_rate(self, life, x):
            return np.where(abs(x - 1) < 0.5, np.nan, x + 1 / x)

    class AsInScipy(wo.Policy):
        def cost_rate(self, life, x):
            return life.cdf(x) / x

    for attempt, complaint in (
        (lambda: ByAge(), "cost_planned is missing"),
        (lambda: ByAge(cost_planned=0), "cost_planned is 0, but must be a positive"),
        (lambda: ByAge(cost_planned=1, penalty=-2), "penalty is -2, but must be a number from -1 to 1000"),
        (lambda: ByAge(cost_planned=1, penalti=2), "did you mean penalty"),
        (lambda: wo.optimize(Faulty(), wo.Weibull(2, 1)), "the cost_rate of Faulty is nan at x = 0.5,"),
        (lambda: wo.optimize(AsInScipy(), wo.Weibull(2, 1)), "life has no cdf; it has survival, density"),
    ):
        with pytest.raises(wo.InputError, match=complaint):
            attempt()
