"""Learning and forecasting"""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearout as wo

from . import baselines
from .conftest import duration, least_time
from .workloads import STUDY_PRIOR


def test_the_adaptive_study(race, rows, quick):
    row = {"cost_planned": 50, "cost_unplanned": 100, "cost_repair": 5, "prob_critical": 0.25}
    study = (wo.CriticalFailure(**row), wo.Belief.prior(**STUDY_PRIOR), wo.Weibull(2.6, coefficient=3))
    runs, sample = rows(1000), 2 if quick else 10
    result, ages = wo.simulate(*study, runs=runs, data="counts"), []

    def plain():
        ages[:] = [baselines.study_run(row, STUDY_PRIOR, counts) for counts in result.repairs[:sample]]

    name = f"one run of {runs:,} x 10 cycles, counts"
    race(
        name,
        lambda: wo.simulate(*study, runs=runs, data="counts", threads=1),
        runs,
        plain,
        sample,
        target=100,
        rounds=2,
        baseline_rounds=1,
    )
    assert_allclose(result.replace_at_age[:sample], ages, atol=1e-4)


@pytest.mark.filterwarnings("ignore::wearout.WearoutWarning")
@pytest.mark.parametrize("events", [100_000, 1_000_000])
def test_an_update_is_linear_in_the_events(race, events):
    prior, ages = (
        wo.Belief.prior(**STUDY_PRIOR),
        np.sort(np.random.default_rng(0).weibull(2.6, (events // 4, 4))).ravel(),
    )
    kinds, units = np.tile(["repair", "repair", "repair", "end"], events // 4), np.arange(events) // 4

    def update(count):
        return prior.update(wo.History(ages[:count], kinds[:count], unit=units[:count]))

    assert update(events).to_dict()["failures"] == 0.75 * events
    race(
        f"one event of {events:,}, against of 10,000",
        lambda: update(events),
        events,
        lambda: update(10_000),
        10_000,
        rounds=3,
    )


def test_a_cycle_of_counts_costs_no_more_than_its_window(race, rows):
    random, prior = np.random.default_rng(0), wo.Belief.prior(**STUDY_PRIOR, prob_critical=0.25)

    def after(cycles):
        counts = np.minimum(random.poisson(3 * 0.72**2.6, cycles), random.geometric(0.25, cycles) - 1)
        return prior.update(wo.CountHistory(np.full(cycles, 0.72), counts))

    early, late, cycle = after(100), after(max(200, rows(1000))), wo.CountHistory([0.72], [1])
    terms = [np.count_nonzero(belief._posterior.terms) for belief in (late, early)]
    race(
        f"one term after {max(200, rows(1000)):,} cycles, against 100",
        lambda: late.update(cycle),
        terms[0],
        lambda: early.update(cycle),
        terms[1],
    )


def test_a_fleet_forecast(report, rows):
    random, assets = np.random.default_rng(0), rows(100_000)
    fleet = {
        "age": random.uniform(0, 10, assets),
        "shape": random.uniform(0.9, 4, assets),
        "scale": random.uniform(8, 30, assets),
    }

    def run():
        return wo.forecast(fleet, cost_planned=1, cost_unplanned=5, periods=50, threads=1)

    assert np.isfinite(run().spend).all()
    report(f"forecast of {assets:,} different assets over 50 periods: {duration(least_time(run, 1))}")
