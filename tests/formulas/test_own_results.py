"""Models that need no life, and the further results that a model can give."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import wearout as wo
from benchmarks import models

LIFE = wo.Weibull(2.5, 1000)
SOURCE = """
import wearout as wo

class Stock(wo.Policy):
    setup: float

    def cost_rate(self, x):
        return self.setup / x + x / 1e6

    def orders(self, x):
        return 365 / x
"""


class Reporting(models.TwoCosts):
    def cycle_length(self, life, x):
        return life.time_in_service(x)

    def helper(self, one, other):
        return one


def test_a_model_may_ignore_the_life():
    policy = models.Shocks(cost_unplanned=10, strength=8)
    alone, with_one = wo.optimize(policy), wo.optimize(policy, wo.Exponential(1e6))
    assert (alone.optimum, alone.cost_rate) == approx((with_one.optimum, with_one.cost_rate), rel=1e-8)
    assert wo.cost_rate(policy, None, alone.optimum) == approx(alone.cost_rate)
    assert wo.sweep({"strength": [8]}, policy=models.Shocks, cost_unplanned=10).optimum == approx([alone.optimum])
    assert wo.plot.cost_curve(policy).get_xlim()[1] > alone.optimum


@pytest.mark.parametrize(
    "policy",
    [
        Reporting(cost_unplanned=5),
        wo.AgeReplacement(cost_planned=1, cost_unplanned=5),
        models.Shocks(cost_unplanned=10, strength=8, max_prob_failure=0.1),
    ],
    ids=repr,
)
def test_whatever_reads_the_life_needs_one(policy):
    with pytest.raises(wo.InputError, match="the life is missing") as caught:
        wo.optimize(policy)
    assert (caught.value.code, caught.value.input) == ("missing", "life")


def test_a_result_of_its_own_is_a_column():
    found = wo.optimize(Reporting(cost_unplanned=[1, 5]), LIFE, extras="cycle_length")
    assert_allclose(found.cycle_length, [LIFE.mean(), LIFE.time_in_service(found.optimum[1])])
    table = {"policy": ["age-replacement", Reporting], "cost_planned": 1, "cost_unplanned": 5}
    mixed = wo.sweep(table, life=LIFE, extras=["cycle_length", "risk"])
    assert_allclose(mixed.to_dict()["cycle_length"], [np.nan, found.cycle_length[1]])
    with pytest.raises(wo.InputError, match=r"extras has 'helper', but may hold only .*, cycle_length or all"):
        wo.optimize(Reporting(cost_unplanned=5), LIFE, extras="helper")


def test_both_on_the_command_line(cli, tmp_path):
    (tmp_path / "stock.py").write_text(SOURCE)
    (tmp_path / "stock.csv").write_text("setup\n4\n9\n")
    solved = json.loads(cli("solve Stock --models stock.py --setup 4 --extras orders --json").out)
    assert (solved["optimum"], solved["orders"]) == approx((2000, 365 / 2000))
    assert "orders: 0.1825." in cli("solve Stock --models stock.py --setup 4 --extras orders").out
    rows = cli("sweep stock.csv --policy Stock --models stock.py --extras orders").rows
    assert [float(row["orders"]) for row in rows] == approx([365 / 2000, 365 / 3000])


def test_a_heat_map_of_a_sweep_as_it_is():
    spec = wo.Spec(fixed={"policy": Reporting, "scale": 1}, axes={"shape": [2, 3], "cost_unplanned": [3, 5, 9]})
    solved = wo.sweep(spec, extras="cycle_length")
    axes = wo.plot.heat_map(solved, value="cycle_length")
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("cost_unplanned", "shape")
    assert_allclose(axes.collections[0].get_array(), solved.cycle_length.reshape(2, 3))
    with pytest.raises(wo.InputError, match="needs two axes, but these results have none"):
        wo.plot.heat_map(wo.sweep({"shape": [2, 3]}, policy=Reporting, scale=1, cost_unplanned=5))
