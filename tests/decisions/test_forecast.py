import numpy as np
import pytest
from pytest import approx

import wearout as wo

from .. import oracle

COSTS = {"cost_planned": 1, "cost_unplanned": 6}


def simulated(row, planned_age, ends, runs=200_000):
    """Planned and unplanned replacements and spend in each period, for one asset."""
    random, life = np.random.default_rng(0), oracle.Life(**row).distribution
    totals, clock, age = np.zeros((3, len(ends) - 1)), np.zeros(runs), row["current_age"]
    while len(clock):
        fails_at = life.isf(random.random(len(clock)) * life.sf(age))
        failed = fails_at < planned_age
        clock = clock + np.maximum(np.minimum(fails_at, planned_age) - age, 0)
        cost = np.where(failed, np.where(fails_at < row.get("warranty", 0), row.get("cost_warranty_failure", 0), 6), 1)
        totals += [np.histogram(clock + 1e-9, ends, weights=weights + 0.0)[0] for weights in (~failed, failed, cost)]
        clock, age = clock[clock < ends[-1]], 0.0
    return totals / runs


@pytest.mark.slow
@pytest.mark.parametrize(
    "row",
    [
        {"shape": 2.5, "scale": 10, "current_age": 2},
        {"shape": 2.5, "scale": 10, "current_age": 40},
        {"shape": 0.7, "scale": 5, "current_age": 0},
        {"shape": 12, "scale": 7, "current_age": 3, "current_interval": np.inf},
        {"shape": 2, "scale": 1, "current_age": 0.1},
        {"shape": 2, "scale": 100, "current_age": 30},
        {"shape": 3, "scale": 9, "current_age": 0, "current_interval": 4},
        {"lifetime": "gamma", "shape": 4, "scale": 2, "current_age": 1, "warranty": 3, "cost_warranty_failure": 0.5},
        {"lifetime": "lognormal", "shape": 1.2, "scale": 4, "current_age": 9},
    ],
    ids=["plain", "overdue", "never", "sharp", "short", "long", "on boundaries", "warranty", "heavy tail"],
)
def test_against_simulation(row):
    result = wo.forecast(row | COSTS, periods=12, period_length=2)
    expected = simulated(row, result.replace_at_age[0], np.arange(13) * 2.0)
    assert result.planned == approx(expected[0], abs=0.005, rel=0.003)
    assert result.unplanned == approx(expected[1], abs=0.007, rel=0.003)
    assert result.spend == approx(expected[2], abs=0.04, rel=0.003)


def test_an_exponential_life_fails_at_its_rate():
    result = wo.forecast({"age": [0, 7, 1e4]}, shape=1, scale=4, **COSTS, periods=50)
    assert result.unplanned == approx(np.full(50, 0.75), rel=1e-4)
    assert not result.planned.any()


def test_spend_settles_at_the_cost_rate():
    result = wo.forecast({"age": 0}, shape=1.8, scale=1, **COSTS, periods=4, period_length=25)
    assert result.spend[-1] / 25 == approx(
        wo.optimize(wo.AgeReplacement(**COSTS), wo.Weibull(1.8, 1)).cost_rate, rel=1e-4
    )


def test_a_fleet_is_the_sum_of_its_assets():
    fleet = {"age": [0, 3, 9, 1], "shape": [0.8, 2, 3, 5], "scale": [5, 60, 7, 0.5], "count": [1, 2, 1, 10]}
    each = [
        wo.forecast({name: column[row] for name, column in fleet.items() if name != "count"}, **COSTS).spend
        for row in range(4)
    ]
    assert wo.forecast(fleet, **COSTS).spend == approx(np.dot(fleet["count"], each), rel=1e-10)


def test_the_command_and_its_refusals(cli, tmp_path):
    (tmp_path / "fleet.csv").write_text("Asset;Age (years);Scale (years)\nA;2,5;10\nB;0;12\n")
    flags = "forecast fleet.csv --shape 2.5 --cost-planned 1 --cost-unplanned 6 --periods 5"
    expected = wo.forecast({"age": [2.5, 0], "scale": [10, 12]}, shape=2.5, **COSTS, periods=5)
    assert [float(row["spend"]) for row in cli(flags).rows] == expected.spend.tolist()
    assert "check --period-length" in cli(flags, "--period-length 1e6").err
    (tmp_path / "fleet.csv").write_text("age,scale\n1,10\n-2,12\n")
    assert cli(flags)[:2] == (2, "")
    assert "line 3, column age: current_age is -2" in cli(flags).err
    (tmp_path / "fleet.csv").write_text("asset,age,scale\na,1,10\nb,2,12\nTOTAL,3,22\n")
    assert "line 4: the row 'TOTAL' seems to sum the others" in cli(flags).err
