"""Advice on records that prefer another family than the Weibull."""

import numpy as np
import pytest
import threadpoolctl
from pytest import approx
from scipy import stats

import wearout as wo

COSTS = {"cost_planned": 1, "cost_unplanned": 20}
POLICY = wo.AgeReplacement(**COSTS)


def evenly(distribution, count):
    return wo.History(distribution.ppf((np.arange(count) + 0.5) / count))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("distribution", "true"),
    [(stats.gompertz(0.02, scale=13), wo.Gompertz(0.02, 13)), (stats.lognorm(0.5, scale=90), wo.Lognormal(0.5, 90))],
    ids=["gompertz", "lognormal"],
)
def test_advice_uses_the_family_that_the_records_clearly_prefer(distribution, true):
    history, best = evenly(distribution, 400), wo.optimize(POLICY, true)
    advice = wo.advise(history, POLICY)
    assert (advice.belief.lifetime, advice.cautions[0]) == (true.name, "other_family")
    assert advice.solution.optimum == approx(best.optimum, rel=0.03)
    low, high = advice.uncertainty.cost_rate_interval
    assert low < wo.cost_rate(POLICY, true, advice.solution.optimum) < high
    assert wo.compare(history, **COSTS).solutions[0].optimum == approx(advice.solution.optimum)
    assert wo.advise(history, POLICY, lifetime="weibull").cautions[0] == "poor_fit"


@pytest.mark.slow
def test_repairs_are_never_ranked_by_a_hazard_that_falls_unseen():
    ranking = wo.compare(evenly(stats.lognorm(0.5, scale=90), 400), **COSTS, cost_repair=15)
    assert all(best.cost_rate > 0.01 for best in ranking.solutions)


@pytest.mark.slow
def test_a_named_family_is_averaged_and_not_plugged_in():
    history = evenly(stats.lognorm(0.4, scale=90), 8)
    advice = wo.advise(history, POLICY, lifetime="lognormal")
    assert advice.solution.optimum == approx(wo.optimize(POLICY, wo.learn(history, "lognormal")).optimum)
    assert advice.solution.optimum < 0.95 * wo.optimize(POLICY, wo.fit(history, "lognormal")).optimum


@pytest.mark.slow
def test_data_is_called_worthless_only_if_the_likely_families_agree():
    """With a dear failure the best age is far below any that was seen, where the families differ."""
    history = evenly(stats.gamma(5, scale=20), 100)
    assert "more data would change little" in str(
        wo.advise(history, cost_planned=1, cost_unplanned=10, lifetime="gamma")
    )
    advice = str(wo.advise(history, cost_planned=1, cost_unplanned=40, lifetime="gamma"))
    assert "The records also allow a" in advice
    assert "would change little" not in advice


def test_a_fit_holds_blas_to_one_thread_and_then_frees_it(monkeypatch):
    def threads():
        return {each["num_threads"] for each in threadpoolctl.threadpool_info() if each["user_api"] == "blas"}

    history, seen, eigh = evenly(stats.weibull_min(3), 30), [], np.linalg.eigh
    wo.fit(history)  # which loads the libraries
    monkeypatch.setattr(np.linalg, "eigh", lambda matrix: seen.append(threads()) or eigh(matrix))
    with threadpoolctl.threadpool_limits(2, "blas"):
        wo.fit(history)
        assert (set().union(*seen), threads()) == ({1}, {2})
