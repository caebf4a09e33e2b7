import numpy as np
import pytest
from pytest import approx

import wearout as wo

from .. import oracle

COSTS, RUNS = {"cost_planned": 1, "cost_unplanned": 6}, 2**16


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
    """The failures are Poisson, which gives the sampling error."""
    result = wo.forecast({"age": [0, 7, 1e4]}, shape=1, scale=4, **COSTS, periods=50, runs=RUNS)
    assert result.unplanned == approx(np.full(50, 0.75), abs=4 * (0.75 / RUNS) ** 0.5)
    assert result.total["unplanned"] == approx(37.5, abs=4 * (37.5 / RUNS) ** 0.5)
    assert result.total["spend_sd"] == approx(6 * 37.5**0.5, rel=0.01)
    assert not result.planned.any()


def test_spend_settles_at_the_cost_rate():
    result = wo.forecast({"age": 0}, shape=1.8, scale=1, **COSTS, periods=2, period_length=50, runs=RUNS)
    rate = wo.optimize(wo.AgeReplacement(**COSTS), wo.Weibull(1.8, 1)).cost_rate
    assert result.spend[-1] == approx(50 * rate, abs=3 * result.total["spend_sd"] / RUNS**0.5)


def test_a_fleet_is_the_sum_of_its_assets():
    fleet = {"age": [0, 3, 9, 1], "shape": [0.8, 2, 3, 5], "scale": [5, 60, 7, 0.5], "count": [1, 2, 1, 10]}
    rows = [{name: column[row] for name, column in fleet.items() if name != "count"} for row in range(4)]
    each, whole = [wo.forecast(row, **COSTS, runs=RUNS) for row in rows], wo.forecast(fleet, **COSTS, runs=RUNS)
    counts, spreads = np.array(fleet["count"]), np.array([own.total["spend_sd"] for own in each])
    error = np.linalg.norm(counts * spreads) * (2 / RUNS) ** 0.5
    assert whole.total["spend"] == approx(counts @ [own.total["spend"] for own in each], abs=4 * error)
    assert whole.total["spend_sd"] == approx((counts @ spreads**2) ** 0.5, rel=0.01)


def test_the_distribution_of_one_assets_cost():
    """The mean is 3.49 and the standard deviation 2.48, by a separate simulation."""
    asked = {"periods": 1, "period_length": 1200, "quantiles": [0.5, 0.95]}
    result = wo.forecast({"age": 0}, shape=2.5, scale=1000, cost_planned=1, cost_unplanned=5, **asked)
    assert (result.total["spend"], result.total["spend_sd"]) == approx((3.49, 2.48), abs=0.005)
    assert result.quantiles == {"probability": [0.5, 0.95], "spend": [2, 7]}


def test_the_discounted_spend_of_an_exponential_life():
    result = wo.forecast({"age": 3}, shape=1, scale=4, **COSTS, periods=3, discount_rate=0.1, yearly_use=1)
    assert result.discounted_spend == approx(-np.diff(np.exp(-0.1 * np.arange(4))) * 6 / 4 / 0.1, rel=2e-3)
    assert list(result.to_dict())[-1] == "discounted_spend"


def test_the_threads_change_no_figure():
    fleet = {"age": np.linspace(0, 9, 300), "shape": np.linspace(1, 4, 300), "scale": 5}
    one, two = (wo.forecast(fleet, **COSTS, periods=40, threads=threads).spend for threads in (1, 2))
    assert one.tolist() == two.tolist()


@pytest.mark.parametrize(
    "life",
    [
        *(wo.Gamma(0.4, 9), wo.Gamma(30, 0.1), wo.Lognormal(0.6, 3), wo.Gompertz(0.1, 2), wo.Loglogistic(3, 4)),
        *(wo.Weibull(2, 3, threshold=1.5), wo.Mixture([wo.Weibull(1, 1), wo.Weibull(5, 6)], [0.3, 0.7])),
    ],
    ids=repr,
)
def test_repairs_follow_any_lifes_cumulative_hazard(life):
    repaired = {"policy": "minimal-repair", "cost_planned": 9, "cost_repair": 1, "current_interval": np.inf}
    result = wo.forecast({"age": 0.5}, life=life, **repaired, periods=4, runs=RUNS)
    expected = np.diff(life.cumulative_hazard(0.5 + np.arange(5)))
    assert np.all(np.abs(result.unplanned - expected) <= 4 * np.sqrt(expected / RUNS) + 1 / RUNS)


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
