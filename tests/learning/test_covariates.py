"""Lives that depend on covariates, against likelihoods that SciPy maximises."""

import json

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import optimize

import wearout as wo

from .. import oracle
from ..conftest import SHAPED

COSTS = {"cost_planned": 1, "cost_unplanned": 10}
POLICY = wo.AgeReplacement(**COSTS)
FLAGS = "--cost-planned 1 --cost-unplanned 10 --json"
TERMS = ["load", "site=north", "site=south"]
TRUE_SHAPES = {"weibull": 2.5, "gamma": 4, "lognormal": 0.5, "gompertz": 0.05, "loglogistic": 3}
UNITS = {"load": [0.2, 1.0, 1.8], "site": ["east", "North", "south"]}


def plant(lifetime="weibull", accelerated=False, units=500, seed=0):
    """Units that enter late, of which some outlast the records and some fail between inspections."""
    random, life = np.random.default_rng(seed), oracle.Life(lifetime, TRUE_SHAPES[lifetime], 100).distribution
    load, site = random.uniform(0, 2, units).round(3), random.choice(["east", "north", "south"], units)
    ratios, chances = np.exp(0.6 * load + 0.4 * (site == "north") - 0.3 * (site == "south")), random.random(units)
    lives = life.isf(chances) / ratios if accelerated else life.isf(chances ** (1 / ratios))
    entry, ends = random.choice([0, 0.4], units) * np.median(lives), random.uniform(0.6, 3, units) * np.median(lives)
    is_vague, age = (random.random(units) < 0.3) & (lives < ends), np.minimum(lives, ends)
    step = np.median(lives) / 5
    columns = {
        "age": np.where(is_vague, entry + step * np.ceil((age - entry) / step), age),
        "failed": lives < ends,
        "entry": entry,
        "last_inspected": np.where(is_vague, entry + step * np.floor((age - entry) / step), age),
    }
    return pl.DataFrame(columns | {"load": load, "site": site}).filter(lives > entry)


def history_of(table):
    age, failed, entry, last = (table[name].to_numpy() for name in ("age", "failed", "entry", "last_inspected"))
    return wo.History(age, failed, entry=entry, last_inspected=last, covariates=table.select("load", "site"))


def log_likelihood(table, lifetime, accelerated, point):
    age, failed, entry, last, load, site = (column.to_numpy() for column in table)
    life = oracle.Life(lifetime, *np.exp(point[:2]))
    ratios = np.exp(point[2:] @ np.array([load, site == "north", site == "south"]))
    speeds, factors = (ratios, 1.0) if accelerated else (1.0, ratios)
    start, worked, end = (factors * life.cumulative(speeds * ages) for ages in (entry, last, age))
    with np.errstate(divide="ignore"):
        of_failures = np.log(np.where(last < age, -np.expm1(worked - end), ratios * life.hazard(speeds * age)))
    return float(np.sum(start - worked + np.where(failed, of_failures, 0)))


@pytest.mark.parametrize("accelerated", [False, True])
@pytest.mark.parametrize("lifetime", SHAPED)
def test_the_fit_is_the_peak_of_the_likelihood(lifetime, accelerated):
    table = plant(lifetime, accelerated)
    fitted = wo.fit(history_of(table), lifetime, accelerated=accelerated)
    start = np.array([np.log(TRUE_SHAPES[lifetime]), np.log(100), 0.6, 0.4, -0.3])
    peak = optimize.minimize(lambda point: -log_likelihood(table, lifetime, accelerated, point), start, jac="3-point")
    assert list(fitted.coefficients) == TERMS
    assert [np.log(fitted.shape), np.log(fitted.scale), *fitted.coefficients.values()] == approx(peak.x, abs=1e-4)
    assert fitted.log_likelihood == approx(-peak.fun, abs=1e-6)

    steps = 1e-3 * np.eye(5)
    bends = [
        [
            sum(
                i * j * log_likelihood(table, lifetime, accelerated, peak.x + i * a + j * b)
                for i in (1, -1)
                for j in (1, -1)
            )
            for a in steps
        ]
        for b in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(-np.array(bends) / 4e-6)))[2:]
    assert np.ptp(list(fitted.coefficient_intervals.values()), axis=1) == approx(2 * 1.959964 * errors, rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("accelerated", [False, True])
@pytest.mark.parametrize("lifetime", SHAPED)
def test_each_row_of_a_sweep_gets_its_own_life(lifetime, accelerated, tmp_path):
    history = history_of(plant(lifetime, accelerated))
    fitted, belief = (learn(history, lifetime, accelerated=accelerated) for learn in (wo.fit, wo.learn))
    base, found = (
        oracle.Life(lifetime, fitted.shape, fitted.scale),
        wo.sweep(COSTS | UNITS | {"policy": POLICY.name}, life=fitted),
    )
    ratios = np.exp(np.array(list(fitted.coefficients.values())) @ [UNITS["load"], [0, 1, 0], [0, 0, 1]])
    for ratio, age, cost_rate in zip(ratios, found.optimum, found.cost_rate, strict=True):

        def survival(t, ratio=ratio):
            return np.exp(-(base.cumulative(ratio * t) if accelerated else ratio * base.cumulative(t)))

        rates = [(10 - 9 * survival(x)) / oracle.integral(survival, 0, x) for x in age * np.array([1, 0.999, 1.001])]
        assert (cost_rate, cost_rate) == approx((rates[0], min(rates)), rel=1e-7)

    for name, (low, high) in belief.coefficient_intervals().items():
        assert (low, high) == approx(fitted.coefficient_intervals[name], abs=0.08 * (high - low))
    belief.save(tmp_path / "belief.json")
    fitted.save(tmp_path / "life.json")
    averaged = wo.sweep(COSTS | UNITS | {"policy": POLICY.name}, life=wo.Belief.load(tmp_path / "belief.json"))
    assert averaged.optimum == approx(found.optimum, rel=0.03)
    assert averaged.optimum[1] == approx(wo.optimize(POLICY, belief.at(load=1, site="north")).optimum, rel=1e-6)
    assert wo.optimize(POLICY, wo.load_fit(tmp_path / "life.json").at(UNITS)).optimum == approx(found.optimum)


def test_a_belief_with_covariates_is_the_same_in_pieces(tmp_path):
    table = plant()
    wo.learn(history_of(table[:200])).save(tmp_path / "belief.json")
    stepwise, whole = (
        wo.Belief.load(tmp_path / "belief.json").update(history_of(table[200:]), new_records=True),
        wo.learn(history_of(table)),
    )
    assert stepwise.coefficients == approx(whole.coefficients, abs=1e-5)


AGES = np.random.default_rng(1).weibull(2, 60)
FAILED, LOAD = np.arange(60) % 3 > 0, np.sin(np.arange(60))


@pytest.mark.parametrize("learn", [wo.fit, wo.learn])
@pytest.mark.parametrize(
    ("covariates", "complaint"),
    [
        ({"load": LOAD, "volts": np.full(60, 230)}, "volts is constant"),
        ({"site": ["North", "north "] * 30}, "site is constant"),
        ({"load": LOAD, "other": np.cos(np.arange(60)), "twice": 2 * LOAD + 1}, "load(,| and) twice are collinear"),
        ({"load": LOAD, "retired": FAILED}, "separate the failures .* by retired"),
        ({"site": np.where(np.arange(60) % 6 == 0, "spare", "line")}, "separate the failures .* by site=spare"),
        ({"site": np.where(np.arange(60) == 0, "aisle", ["line", "yard"] * 30)}, "by site=aisle, which has none"),
        ({"wear": 3 * FAILED + LOAD}, "separate the failures .* by wear"),
        ({"load": np.where(FAILED, LOAD, np.nan)}, "load"),
        ({"load": LOAD[1:]}, "load"),
    ],
)
def test_covariates_that_cannot_be_fitted(learn, covariates, complaint):
    with pytest.raises(wo.InputError, match=complaint):
        learn(wo.History(AGES, FAILED), covariates=covariates)


def test_a_life_with_covariates_needs_all_their_values():
    fitted = wo.fit(history_of(plant()))
    with pytest.raises(wo.InputError, match="load is missing, but the life depends on load, site"):
        wo.optimize(POLICY, fitted)
    with pytest.raises(wo.InputError, match="west"):
        fitted.at(load=1, site="west")
    rows = COSTS | {"policy": POLICY.name, "load": [1, None, 1], "site": ["east", "east", "west"]}
    assert list(wo.sweep(rows, life=fitted).status) == ["interior", "invalid", "invalid"]


def test_a_belief_that_would_need_too_many_tables_says_so():
    belief = wo.learn(history_of(plant("lognormal")), "lognormal")
    with pytest.raises(wo.InputError, match=r"1,000 different sets of values.*accelerated=True"):
        wo.optimize(POLICY, belief.at(load=np.linspace(0, 2, 1000), site="east"))


def test_advice_has_an_age_for_each_unit_in_service():
    table = plant()
    advice, running = wo.advise(history_of(table), POLICY), table.filter(~pl.col("failed"))
    own = wo.optimize(POLICY, advice.belief.at(load=running["load"].to_numpy(), site=running["site"].to_list()))
    assert sorted(advice.units["replace_at_age"]) == approx(sorted(own.optimum), rel=1e-6)
    assert advice.cautions[0] == "covariates"
    ranking = wo.compare(history_of(table), **COSTS, at={"load": 1.8, "site": "north"})
    assert ranking.solutions[0].optimum == approx(wo.optimize(POLICY, advice.belief.at(load=1.8, site="north")).optimum)


@pytest.mark.parametrize("learn", [wo.fit, wo.learn])
def test_a_forecast_gives_each_row_its_own_life(learn):
    life, horizon = learn(history_of(plant())), {"periods": 2, "period_length": 20, **COSTS}
    fleet = {"age": [5, 10, 0], "count": [100, 200, 300], **UNITS}
    rows = [{name: values[row] for name, values in fleet.items()} for row in range(3)]
    each = [
        wo.forecast({"age": [row.pop("age")], "count": [row.pop("count")]}, life=life.at(row), **horizon)
        for row in rows
    ]
    whole = wo.forecast(fleet, life=life, **horizon)
    assert whole.replace_at_age == approx([own.replace_at_age[0] for own in each])
    assert whole.spend == approx(sum(own.spend for own in each), rel=0.02)
    assert whole.total["spend_low"] < whole.total["spend"] < whole.total["spend_high"]


def test_the_command_line(cli, tmp_path):
    table = plant()
    table.write_csv(tmp_path / "plant.csv")
    pl.DataFrame(UNITS).write_csv(tmp_path / "units.csv")
    fitted, belief = wo.fit(history_of(table)), wo.learn(history_of(table))
    for command, life in (("fit -o life.json", fitted), ("learn -o belief.json", belief), (f"advise {FLAGS}", belief)):
        name, _, flags = command.partition(" ")
        found = json.loads(cli(name, "plant.csv --covariates load,site --json", flags).out)
        assert found["coefficients"] == approx(life.coefficients, abs=1e-5)
        assert list(found["coefficient_intervals"]) == TERMS
    cli("advise plant.csv --covariates load,site -o ages.csv", FLAGS)
    own = wo.advise(history_of(table), POLICY).units["replace_at_age"]
    assert sorted(pl.read_csv(tmp_path / "ages.csv")["replace_at_age"]) == approx(sorted(own), rel=1e-4)
    ranking = json.loads(cli("compare plant.csv --covariates load,site --at load=1 --at site=north", FLAGS).out)
    assert ranking["optimum"][0] == approx(wo.optimize(POLICY, belief.at(load=1, site="north")).optimum, rel=1e-4)
    for flag, life in (("--life life.json", fitted), ("--belief belief.json", belief)):
        cli("sweep units.csv -o out.csv --policy age-replacement --cost-planned 1 --cost-unplanned 10", flag)
        expected = wo.optimize(POLICY, life.at(UNITS)).optimum
        assert pl.read_csv(tmp_path / "out.csv")["optimum"].to_numpy() == approx(expected, rel=1e-4)
        one = cli("solve age-replacement --at load=1 --at site=north", FLAGS, flag)
        assert json.loads(one.out)["optimum"] == approx(expected[1], rel=1e-4)


def test_a_plan_gives_each_unit_its_own_age():
    history = history_of(plant())
    plan, advice = wo.plan({"pumps": history}, **COSTS), wo.advise(history, POLICY)
    ages, own = (np.array(advice.units[name]) for name in ("age", "replace_at_age"))
    assert sorted(plan.overdue()["replace_at_age"]) == approx(sorted(own[ages > own]), rel=1e-4)
    assert wo.forecast(plan, periods=1, period_length=10).spend == approx(
        wo.forecast(advice, periods=1, period_length=10).spend, rel=0.02
    )
