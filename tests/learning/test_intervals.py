"""Failures known only to lie between two inspections."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import optimize, stats

import wearout as wo
from wearout.learning.nonparametric import hazard_steps

from .. import oracle
from ..conftest import SHAPED


def inspected(size=120, seed=3):
    """Exact, left-censored, interval-censored and running units, some of them watched from a later age."""
    random = np.random.default_rng(seed)
    lives, entries = 100 * random.weibull(2.2, size), random.choice([0, 0, 15], size)
    lives, entries = lives[lives > entries], entries[lives > entries]
    steps = random.choice([25, 40, 60], len(lives))
    lows = np.maximum(lives // steps * steps, entries)
    highs = np.where(lows >= 120, np.inf, (lives // steps + 1) * steps)
    exact = (random.random(len(lives)) < 0.2) & (lows < 120)
    return np.where(exact, lives.round(1), lows), np.where(exact, lives.round(1), highs), entries


@pytest.mark.slow
@pytest.mark.parametrize("lifetime", SHAPED)
def test_each_lifetime_against_a_plain_search(lifetime):
    lows, highs, entries = inspected()
    exact, bounded = lows == highs, (lows < highs) & (highs < np.inf)

    def loss(point):
        life = oracle.Life(lifetime, *np.exp(point))
        before = np.exp(-life.cumulative(np.maximum(lows, 1e-300)))
        chances = before.copy()
        chances[exact] *= life.hazard(lows[exact])
        chances[bounded] -= np.exp(-life.cumulative(highs[bounded]))
        return -np.log(chances).sum() - life.cumulative(entries[entries > 0]).sum()

    best = optimize.minimize(loss, [0, 4], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-13})
    fitted = wo.fit(wo.History(highs, last_inspected=lows, entry=entries), lifetime)
    assert (fitted.shape, fitted.scale, fitted.log_likelihood) == approx((*np.exp(best.x), -best.fun), rel=1e-6)


def test_the_weibull_fit_is_scipys():
    lows, highs, _ = inspected()
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.interval_censored(lows, highs), 2, floc=0, scale=90)
    fitted = wo.fit(wo.History(highs, last_inspected=lows))
    assert (fitted.shape, fitted.scale) == approx((shape, scale), rel=1e-4)


def test_left_censoring_by_its_word():
    by_word = wo.History([5, 8, 9], ["left censored", "F", "S"])
    assert by_word.fingerprint == wo.History([5, 8, np.inf], last_inspected=[0, None, 9]).fingerprint
    assert str(by_word) == "3 units, 2 failures (1 known to an interval)"


@pytest.mark.parametrize(("highs", "lows"), [([10, 20], [0, 10]), ([10, np.inf], [0, 10]), ([10, 20], [0, 0])])
def test_intervals_that_share_an_age_have_no_maximum_but_have_a_belief(highs, lows):
    history = wo.History(highs, last_inspected=lows)
    with pytest.raises(wo.InputError, match=r"no maximum-likelihood estimate.*learn"):
        wo.fit(history)
    assert 1 < wo.learn(history).median_scale < 30


@pytest.mark.parametrize(
    ("inputs", "complaint"),
    [
        ({"age": [5], "last_inspected": [6]}, "last_inspected is 6, but must be at most age"),
        ({"age": [5], "last_inspected": [-1]}, "last_inspected is -1"),
        ({"age": [5], "event": "interval"}, "last_inspected is missing"),
        ({"age": [5, 9], "unit": "a", "last_inspected": [2, None]}, "only a unit's final failure"),
    ],
)
def test_intervals_that_make_no_sense(inputs, complaint):
    with pytest.raises(wo.InputError, match=complaint):
        wo.History(**inputs)


def test_narrow_intervals_teach_what_exact_ages_do(bearings):
    ages, policy = bearings.failure_ages, wo.AgeReplacement(cost_planned=1, cost_unplanned=10)
    narrow, exact = wo.learn(wo.History(ages * (1 + 1e-6), last_inspected=ages * (1 - 1e-6))), wo.learn(bearings)
    for name in ("mean_shape", "mean_scale", "median_scale", "shape_interval", "scale_interval"):
        assert narrow.to_dict()[name] == approx(exact.to_dict()[name], rel=1e-5)
    assert wo.optimize(policy, pickle.loads(pickle.dumps(narrow))).optimum == approx(28.5147, rel=1e-4)
    assert wo.cost_surface(policy, narrow, [30.0]) == approx(wo.cost_surface(policy, exact, [30.0]), rel=1e-4)
    sure, also_sure = wo.uncertainty(policy, narrow), wo.uncertainty(policy, exact)
    assert sure.optimal_age_interval == approx(also_sure.optimal_age_interval, rel=2e-3)
    learning, also_learning = (
        wo.simulate(policy, life, wo.Weibull(2, 80), runs=3, cycles=3) for life in (narrow, exact)
    )
    assert learning.replace_at_age == approx(also_learning.replace_at_age, rel=1e-4)


def test_turnbulls_estimate_has_the_greatest_likelihood():
    lows, highs, entries = inspected(40)
    _, ends, hazards = hazard_steps(wo.History(highs, last_inspected=lows, entry=entries))
    points = np.unique(np.concatenate([highs, entries[entries > 0], [np.inf]]))

    def log_likelihood(masses, at):
        held = (at <= highs[:, None]) & ((at > lows[:, None]) | (at == highs[:, None]))
        return np.log(held @ masses).sum() - np.log((at > entries[:, None]) @ masses).sum()

    best = optimize.minimize(lambda logs: -log_likelihood(np.exp(logs), points), np.zeros(len(points)), tol=1e-12)
    masses = -np.diff(np.cumprod([1, *(1 - hazards), 0]))
    assert log_likelihood(masses, np.append(ends, np.inf)) == approx(-best.fun, abs=1e-4)


def test_the_picture_of_inspections_in_common():
    history = wo.History([10, 20, np.inf], last_inspected=[0, 10, 20], count=[2, 3, 5])
    ax = wo.plot.fitted_life(history, wo.fit(history).life, Figure().add_subplot())
    (line,) = [line for line in ax.lines if "Turnbull" in line.get_label()]
    assert np.interp([0, 10, 20], *line.get_data()) == approx([1, 0.8, 0.5])


def test_a_nearly_exponential_gompertz_life_has_no_greatest_scale():
    lives = stats.expon.ppf((np.arange(40) + 0.5) / 40, scale=100) ** 0.95
    fitted = wo.fit(wo.History(lives), lifetime="gompertz")
    # The exponential life is the limit of endless scales, and the records do not rule it out.
    exponential = stats.expon.logpdf(lives, scale=lives.mean()).sum()
    assert 2 * (fitted.log_likelihood - exponential) < stats.chi2.ppf(0.95, 1)
    low, high = fitted.likelihood_interval("scale")
    assert 0 < low < fitted.scale < high == np.inf
