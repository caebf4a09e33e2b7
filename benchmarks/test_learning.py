"""Reading records, learning from them, advising and forecasting."""

from functools import partial

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import wearout as wo
from wearout.engine.sampler import Units, sample
from wearout.tabulation.knots import SampledLives

from . import baselines, scenarios
from .scenarios import VAGUE_PRIOR
from .timing import MILLION, Baseline

pytestmark = pytest.mark.filterwarnings("ignore::wearout.WearoutWarning")


@pytest.mark.quick
def test_reading_records(race, scaled, tmp_path):
    rows, path = scaled(MILLION), tmp_path / "records.csv"
    records = scenarios.failure_records(rows)
    pl.DataFrame(records).write_csv(path)
    polars = Baseline("Polars' read", lambda: pl.read_csv(path))
    history = race("learning", f"reading {rows:,} failure records", lambda: wo.read_history(path), 1, polars, rounds=2)
    assert history.failures == (records["status"] == "F").sum()


def test_learning_from_ages(race, scaled):
    events, prior = scaled(MILLION), wo.Belief.prior(**VAGUE_PRIOR)
    ages = np.sort(np.random.default_rng(0).weibull(2.6, (events // 4, 4))).ravel()
    kinds, units = np.tile(["repair", "repair", "repair", "end"], events // 4), np.arange(events) // 4

    def update(count):
        return prior.update(wo.History(ages[:count], kinds[:count], unit=units[:count]))

    fewer = Baseline("one of 10,000", lambda: update(10_000), 10_000)
    work = f"learning from one age of {events:,}, with 50 shapes"
    belief = race("learning", work, lambda: update(events), events, fewer, rounds=3)
    assert belief.to_dict()["failures"] == 0.75 * events


def test_learning_from_intervals(race, scaled):
    random, rows = np.random.default_rng(0), scaled(10_000)
    lives, steps = 100 * random.weibull(2, rows), random.uniform(10, 60, rows)
    lows = lives // steps * steps
    history = wo.History(lows + steps, last_inspected=lows)
    data = stats.CensoredData.interval_censored(lows, lows + steps)
    scipy = Baseline("SciPy's fit", lambda: stats.weibull_min.fit(data, 2, floc=0, scale=90), rounds=1)
    work = f"learning from {rows:,} failures between inspections"
    belief = race("learning", work, lambda: wo.learn(history), 1, scipy, rounds=2)
    assert abs(belief.mean_shape - scipy.work()[0]) < 0.01


def race_the_reading(race, work, path, use):
    reading = Baseline("reading them", lambda: wo.read_history(path))
    return race("learning", work, lambda: use(wo.read_history(path)), 1, reading, target=1 / 10, rounds=2)


def test_fitting_many_lives(race, scaled, tmp_path):
    rows, path = scaled(MILLION), tmp_path / "lives.csv"
    lives, ends = 1000 * np.random.default_rng(0).weibull(2.5, rows), scenarios.drawn(rows, 1, end=(0, 2000))["end"]
    pl.DataFrame({"age": np.minimum(lives, ends), "failed": lives < ends}).write_csv(path)
    text = race_the_reading(race, f"reading and fitting {rows:,} lives", path, lambda history: str(wo.fit(history)))
    assert "B10" in text


def test_advising_on_many_intervals(race, scaled, tmp_path):
    rows, path = scaled(100_000), tmp_path / "intervals.csv"
    lives, gaps = 1000 * np.random.default_rng(0).weibull(2.5, rows), scenarios.drawn(rows, 1, a=(1, 99), b=(1, 99))
    pl.DataFrame({"age_low": np.maximum(lives - gaps["a"], 0), "age_high": lives + gaps["b"]}).write_csv(path)
    work = f"reading and advising on {rows:,} failures between inspections"
    advice = race_the_reading(race, work, path, lambda history: wo.advise(history, cost_planned=1, cost_unplanned=5))
    assert advice.solution.replace_at_age == pytest.approx(493, rel=0.02)


def test_fitting_covariates(race, scaled):
    """The records are like those of a utility's insulators: three covariates, late entry and few failures."""
    lives_of = pytest.importorskip("relife.lifetime_models")
    random, units = np.random.default_rng(0), max(2000, scaled(12_000))
    covariates, coefficients = random.uniform(0, 1, (3, units)), [2.0, -1.0, 1.5]
    entry = random.choice([0, 10, 20, 40], units)
    lives = 130 * ((entry / 130) ** 2.2 + random.exponential(size=units) / np.exp(coefficients @ covariates)) ** (
        1 / 2.2
    )
    ages, failed = np.minimum(lives, entry + 30), lives < entry + 30

    def by_relife():
        model = lives_of.ParametricProportionalHazard(lives_of.Weibull())
        return model.fit(ages, list(covariates), event=failed, entry=entry.astype(float))

    def ours():
        return wo.fit(wo.History(ages, failed, entry=entry), covariates=dict(zip("abc", covariates, strict=True)))

    work = f"fitting {units:,} lives with three covariates"
    fitted = race("learning", work, ours, 1, Baseline("relife's fit", by_relife), target=5)
    assert_allclose(list(fitted.coefficients.values()), coefficients, atol=0.6)


def test_learning_from_counts(race, scaled):
    """A cycle's work grows with the terms of the belief's mixture, and not with the cycles before it."""
    random, prior = np.random.default_rng(0), wo.Belief.prior(**VAGUE_PRIOR, prob_critical=0.25)

    def after(cycles):
        counts = np.minimum(random.poisson(3 * 0.72**2.6, cycles), random.geometric(0.25, cycles) - 1)
        return prior.update(wo.CountHistory(np.full(cycles, 0.72), counts))

    cycles, cycle = max(200, scaled(1000)), wo.CountHistory([0.72], [1])
    early, late = after(100), after(cycles)
    baseline = Baseline("after 100 cycles", lambda: early.update(cycle, new_records=True))
    work = f"learning from one count of repairs, after {cycles:,} cycles"
    assert (
        race("learning", work, lambda: late.update(cycle, new_records=True), 1, baseline).mean_shape != late.mean_shape
    )


def test_the_adaptive_study(race, scaled):
    row = {"cost_planned": 50, "cost_unplanned": 100, "cost_repair": 5, "prob_critical": 0.25}
    study = (
        wo.CriticalFailure(**row, criterion="one-cycle"),
        wo.Belief.prior(**VAGUE_PRIOR),
        wo.Weibull(2.6, coefficient=3),
    )
    runs, sample = scaled(1000), max(2, scaled(10))
    result, ages = wo.simulate(*study, runs=runs, data="counts"), []

    def by_scipy():
        ages[:] = [baselines.study_run(row, VAGUE_PRIOR, counts) for counts in result.repairs[:sample]]

    race(
        "learning",
        f"one simulated run of {runs:,}, with 10 cycles of counts",
        lambda: wo.simulate(*study, runs=runs, data="counts", threads=1),
        runs,
        Baseline("NumPy and SciPy", by_scipy, sample, rounds=1),
        target=100,
        rounds=1,
    )
    assert_allclose(result.replace_at_age[:sample], ages, atol=1e-4)


@pytest.mark.parametrize(
    ("share_early", "remark"), [(0, ""), (0.25, ", most of which fit poorly")], ids=["good", "poor"]
)
def test_a_plant(race, scaled, share_early, remark):
    random, groups, costs = np.random.default_rng(0), scaled(1000), {"cost_planned": 1, "cost_unplanned": 10}
    lives = random.weibull(random.uniform(1, 5, (groups, 1)), (groups, 30)) * random.uniform(100, 9000, (groups, 1))
    lives *= np.where(random.random(lives.shape) < share_early, 0.05 * random.random(lives.shape) ** 2, 1)
    table = {"part": np.repeat([f"part {group}" for group in range(groups)], 30), "hours": lives.ravel()}
    table["status"] = random.choice(["failed", "running"], lives.size, p=[0.7, 0.3])
    wo.advise(wo.History(lives[0]), **costs)  # which loads the kernels
    work = f"advice for {groups:,} groups of 30 records{remark}"
    plan = race("learning", work, lambda: wo.plan(wo.read_histories(table, by="part"), **costs), rounds=1)
    assert "invalid" not in plan.to_dict()["status"]


def test_a_fleet_forecast(race, scaled):
    assets = scaled(100_000)
    fleet = scenarios.drawn(assets, age=(0, 10), shape=(0.9, 4), scale=(8, 30))
    forecast = race(
        "learning",
        f"a forecast for {assets:,} different assets over 50 periods",
        lambda: wo.forecast(fleet, cost_planned=1, cost_unplanned=5, periods=50, threads=1),
        rounds=2,
    )
    assert np.isfinite(forecast.spend).all()


@pytest.mark.parametrize("threads", [1, 2])
def test_a_century_beside_relife(race, threads):
    """Both find each asset's best age, and then its planned replacements and its failures in each year."""
    pytest.importorskip("relife")
    from relife.lifetime_models import Weibull
    from relife.policies import AgeReplacementPolicy

    fleet = scenarios.drawn(1000, age=(0, 15), cost_unplanned=(3, 10))
    peer = AgeReplacementPolicy(Weibull(3.0, 1 / 50))

    def by_relife():
        ages = {"ar": peer.compute_optimal_ar(cf=fleet["cost_unplanned"], cp=np.ones(1000)), "a0": fleet["age"]}
        return peer.annual_number_of_replacements(100, **ages), peer.annual_number_of_failures(100, **ages)

    forecast = race(
        "learning",
        f"a forecast for 1,000 assets over 100 years, on {'one thread' if threads == 1 else 'two threads'}",
        lambda: wo.forecast(fleet, shape=3, scale=50, cost_planned=1, periods=100, threads=threads),
        baseline=Baseline("relife", by_relife),
        target=1,
    )
    assert_allclose(np.sum(by_relife()[1][-1]), forecast.unplanned.sum(), rtol=0.05)


@pytest.mark.parametrize(
    ("work", "policy", "x"),
    [
        ("age replacement", wo.AgeReplacement(cost_planned=1, cost_unplanned=5), 0.49),
        ("imperfect repair", wo.ImperfectRepair(cost_planned=20, cost_repair=3, age_retained=0.5), 2.8),
    ],
)
def test_the_sampler(race, work, policy, x):
    units, lives = Units(policy, np.array([x]), np.ones(1)), SampledLives.of(wo.Weibull(2.5, 1)._placed())
    sampled = partial(sample, units, lives, np.linspace(0, 100, 101), 4096, 10**9)
    assert race("learning", f"sampling one event of {work}", sampled, sampled().events).totals.any()
