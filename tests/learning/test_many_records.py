"""Large histories are condensed, and only some atoms are tried. Neither may change an answer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import wearout as wo
from wearout.beliefs import sliced
from wearout.histories import condensed, exposure
from wearout.learning import likelihood

SIZE = 30_000
TRUTHS = {
    "weibull": stats.weibull_min(2.5, scale=900),
    "sharp weibull": stats.weibull_min(40, scale=900),
    "blunt weibull": stats.weibull_min(0.4, scale=900),
    "gamma": stats.gamma(30, scale=30),
    "lognormal": stats.lognorm(0.3, scale=900),
    "gompertz": stats.gompertz(1e-4, scale=100),
    "loglogistic": stats.fisk(6, scale=900),
}


def records(truth):
    """A third each of exact failures, suspensions and intervals. Some of those begin at 0."""
    random = np.random.default_rng(0)
    ages = truth.rvs((3, SIZE // 3), random_state=random)
    highs = ages[2] * np.exp(random.uniform(0.001, 0.3, SIZE // 3))
    lows = ages[2] * np.exp(-random.uniform(0.001, 0.3, SIZE // 3)) * (random.random(SIZE // 3) > 0.2)
    return ages[0], ages[1] * random.uniform(0.5, 1, SIZE // 3), lows, highs


def history_of(failed, suspended, lows, highs):
    is_failure = np.repeat([True, False, True], len(failed))
    last_inspected = np.concatenate([np.full(2 * len(failed), np.nan), lows])
    return wo.History(np.concatenate([failed, suspended, highs]), is_failure, last_inspected=last_inspected)


@pytest.mark.parametrize("name", TRUTHS)
def test_the_likelihood_of_condensed_records_is_scipys(name):
    truth, kind = TRUTHS[name], getattr(wo, name.split()[-1].title())
    failed, suspended, lows, highs = records(truth)
    history = history_of(failed, suspended, lows, highs)
    expected = truth.logpdf(failed).sum() + truth.logsf(suspended).sum()
    expected += np.log(np.maximum(truth.cdf(highs) - truth.cdf(lows), truth.sf(lows) - truth.sf(highs))).sum()
    function = likelihood.likelihood(kind, history)
    found = [function(np.log([truth.args[0], truth.kwds["scale"]])) for _ in range(4)]
    assert_allclose(found, expected, rtol=0, atol=1e-6)
    (points,) = history._condensed.values()
    assert len(points.failures.weights) < len(failed) / 4


def test_a_large_fit_is_that_of_the_records_in_full(monkeypatch):
    quick = wo.fit(history_of(*records(TRUTHS["weibull"])))
    monkeypatch.setattr("wearout.inference.likelihood._FEWEST_TO_CONDENSE", np.inf)
    in_full = wo.fit(history_of(*records(TRUTHS["weibull"])))
    assert_allclose([quick.shape, quick.scale], [in_full.shape, in_full.scale], rtol=1e-9)
    assert_allclose(quick.shape_interval, in_full.shape_interval, rtol=1e-6)


def test_the_exposure_of_condensed_spells():
    ages, shapes = TRUTHS["weibull"].rvs(SIZE, random_state=1), np.linspace(0.2, 30, 40)
    assert len(ages) >= condensed.MANY
    expected = np.log(((ages / 900) ** shapes[:, None]).sum(axis=1)) + shapes * np.log(900)
    assert_allclose(exposure.log_exposure(wo.History(ages), shapes), expected, rtol=0, atol=2e-13)


def test_atoms_that_get_no_rule_have_no_weight(monkeypatch):
    history, prior = (
        history_of(*(column[:3000] for column in records(TRUTHS["weibull"]))),
        {"shape_min": 1, "shape_max": 6},
    )
    quick = wo.learn(history, **prior, atoms=200)
    monkeypatch.setattr(sliced, "_NEGLIGIBLE", np.inf)
    in_full = wo.learn(history, **prior, atoms=200)
    assert len(quick._posterior._rules) < len(in_full._posterior._rules) / 2
    assert_allclose(quick.weights, in_full.weights, rtol=1e-9, atol=1e-24)
