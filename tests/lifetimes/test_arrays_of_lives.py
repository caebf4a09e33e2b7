"""Lives of one's own, SciPy's and mixtures, with parameters that vary from row to row."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import wearout as wo

from ..formulas.models import ByAge, Makeham

COSTS = {"cost_planned": 1, "cost_unplanned": 5}
FIRST, SECOND = np.array([[0.1], [0.3]]), np.array([500.0, 1000, 4000])
MAKERS = {
    "own": lambda first, second: Makeham(accidents=first / 1000, scale=second),
    "scipy": lambda first, second: stats.invgauss(first, scale=second),
    "scipy's newer kind": lambda first, second: stats.Uniform(a=first * 100, b=second),
    "mixture": lambda first, second: wo.Mixture([wo.Weibull(4, 250), wo.Weibull(5, second)], [first, 1 - first]),
    "competing": lambda first, second: wo.Competing([wo.Exponential(1000 / first), wo.Weibull(3, second)]),
}


@pytest.mark.slow
@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_each_entry_is_that_of_its_own_life(make):
    expected = np.vectorize(lambda *own: wo.optimize(wo.AgeReplacement(**COSTS), make(*own)).cost_rate)(FIRST, SECOND)
    for policy in (wo.AgeReplacement(**COSTS), ByAge(cost_planned=1)):
        assert_allclose(wo.optimize(policy, make(FIRST, SECOND)).cost_rate, expected, rtol=1e-10)
    solved = wo.sweep({"cost_unplanned": [5, 5, 5]}, life=make(0.1, SECOND), policy="age-replacement", cost_planned=1)
    assert_allclose(solved.cost_rate, expected[0], rtol=1e-10)


def test_columns_give_the_parameters_of_a_scipy_family():
    table = {"c": [2.5, 4, -1], "scale": [1000, 10, 10], "loc": [None, 3, None]}
    solved = wo.sweep(table, lifetime=stats.weibull_min, policy="age-replacement", **COSTS)
    expected = wo.optimize(wo.AgeReplacement(**COSTS), wo.Weibull([2.5, 4], [1000, 10], threshold=[0, 3]))
    assert_allclose(solved.optimum[:2], expected.optimum, rtol=1e-8)
    assert solved.status[2] == "invalid"


def test_columns_give_the_parameters_of_ones_own_life():
    table = {"lifetime": ["makeham", "makeham", "weibull", "makeham"], "accidents": [0, None, None, -1]}
    solved = wo.sweep(
        table | {"shape": [None, None, 3, None]}, models=Makeham, policy="age-replacement", scale=9, **COSTS
    )
    assert_allclose(solved.optimum[0], solved.optimum[2], rtol=1e-9)
    assert solved.optimum[1] == wo.optimize(wo.AgeReplacement(**COSTS), Makeham(scale=9)).optimum
    assert solved.message[3].startswith("accidents is -1, but must be")


def test_its_functions_broadcast_with_the_age():
    life, ages = Makeham(accidents=FIRST / 1000, scale=SECOND), np.array([100.0, 700, 900])
    assert_allclose(life.hazard(ages), FIRST / 1000 + 3 * ages**2 / SECOND**3, rtol=1e-9)
    assert life.mean().shape == (2, 3)


def test_its_parameters_are_checked():
    for parameters, complaint in (({}, "scale is missing"), ({"scale": 1, "accident": 1}, "did you mean accidents")):
        with pytest.raises(wo.InputError, match=complaint):
            Makeham(**parameters)
