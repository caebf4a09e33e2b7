"""The mean life, the chance of failure by an age, and lives that only a share of the units have."""

import json
import warnings

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import wearout as wo

from ..conftest import ROOT

AGES, FAILED = np.array([17.9, 33.0, 45.6, 54.1, 68.6, 84.1, 105.1, 128.0, 60.0, 140.0]), np.arange(10) < 8
EARLY = [2, 5, 9, 14, 22, 31, 48, 75, 120, 190]
FEW_CAN_FAIL = wo.History([*EARLY, 3000], [1] * 10 + [0], count=[1] * 10 + [990])
SCIPY = {
    "weibull": stats.weibull_min,
    "gamma": stats.gamma,
    "lognormal": stats.lognorm,
    "gompertz": stats.gompertz,
    "loglogistic": stats.fisk,
}


def fall_in_likelihood(fitted, scale_for):
    """Twice that of the best shape, when each shape has the scale that this gives it."""

    def loss(log_shape):
        life = SCIPY[fitted.lifetime](np.exp(log_shape), scale=scale_for(np.exp(log_shape)))
        return -(life.logpdf(AGES[FAILED]).sum() + life.logsf(AGES[~FAILED]).sum())

    reach = 6.0 if fitted.lifetime == "gompertz" else 0.85
    bounds = np.log(fitted.shape) + np.array([-reach, reach])
    return 2 * (fitted.log_likelihood + optimize.minimize_scalar(loss, bounds=bounds).fun)


@pytest.mark.slow
@pytest.mark.parametrize("lifetime", SCIPY)
def test_the_intervals_end_where_scipys_likelihood_has_fallen_enough(lifetime):
    fitted, kind = wo.fit(wo.History(AGES, FAILED), lifetime, level=0.8), SCIPY[lifetime]
    mean, chance, life = fitted.mean_life(), fitted.prob_failure(50), kind(fitted.shape, scale=fitted.scale)
    assert (mean.value, chance.value) == approx((life.mean(), life.cdf(50)), rel=1e-7)
    falls = [fall_in_likelihood(fitted, lambda shape, end=end: end / kind(shape).mean()) for end in mean[1:]]
    falls += [fall_in_likelihood(fitted, lambda shape, end=end: 50 / kind(shape).ppf(end)) for end in chance[1:]]
    assert falls == approx([stats.chi2(1).ppf(0.8)] * 4, rel=1e-4)


def test_a_threshold_shifts_both():
    plain, shifted = wo.fit(wo.History(AGES, FAILED)), wo.fit(wo.History(AGES + 10, FAILED), threshold=10)
    assert shifted.mean_life() == approx([each + 10 for each in plain.mean_life()], rel=1e-6)
    assert shifted.prob_failure(60) == approx(plain.prob_failure(50), rel=1e-6)
    assert shifted.prob_failure(5) == (0, 0, 0)


def test_the_exponentials_are_those_of_its_scale(tmp_path):
    fitted = wo.fit(wo.History(AGES, FAILED), "exponential")
    assert fitted.mean_life()[1:] == approx(fitted.likelihood_interval("scale"), rel=1e-6)
    fitted.save(tmp_path / "life.json")
    assert wo.load_fit(tmp_path / "life.json").mean_life()[1:] == approx(fitted.scale_interval, rel=1e-6)


def test_a_tail_that_may_have_no_mean_has_no_upper_end():
    fitted = wo.fit(wo.History([5, 20, 45, 70, 300]), "loglogistic")
    assert fitted.likelihood_interval("shape")[0] < 1 < fitted.shape
    assert fitted.mean_life().high == np.inf


def test_the_command_gives_both(cli):
    found = json.loads(cli("fit", ROOT / "examples" / "bearings.csv", "--at-age 50,80 --json").out)
    life = stats.weibull_min(found["shape"], scale=found["scale"])
    assert [found["mean_life"]["value"], *(each["value"] for each in found["prob_failure"].values())] == approx(
        [life.mean(), life.cdf(50), life.cdf(80)]
    )
    *rows, gearbox = cli("fit", ROOT / "examples" / "plant.csv", "--by Component --at-age 1000").rows
    assert "no failures" in gearbox["message"]
    assert all(float(row["prob_failure_1000_low"]) <= float(row["prob_failure_1000"]) for row in rows)


def test_a_limited_life_is_scipys():
    def loss(point):
        life, share = stats.weibull_min(np.exp(point[0]), scale=np.exp(point[1])), np.exp(point[2])
        return -(np.log(share * life.pdf(EARLY)).sum() + 990 * np.log1p(-share * life.cdf(3000)))

    best = optimize.minimize(loss, [0, 4, -4], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12})
    fitted = wo.fit(FEW_CAN_FAIL, "limited")
    assert [fitted.parts[0].shape, fitted.parts[0].scale, *fitted.weights] == approx(np.exp(best.x), rel=1e-6)
    assert fitted.log_likelihood == approx(-best.fun)
    assert (fitted.mean_life().value, fitted.b_life(10).age) == (np.inf, np.inf)
    age, low, high = fitted.b_life(0.2)
    assert [fitted.prob_failure(age).value, fitted.prob_failure(low).high, fitted.prob_failure(high).low] == approx(
        [0.002] * 3
    )


def test_other_lifetimes_point_to_it():
    assert "lifetime='limited'" in wo.fit(FEW_CAN_FAIL).notes[0]
    assert wo.fit(FEW_CAN_FAIL, "mixture").lifetime == "limited"


def test_records_in_which_all_fail_have_no_limited_life():
    with pytest.raises(wo.InputError, match="do not tail off"):
        wo.fit(wo.History(AGES), "limited")


def test_a_limited_life_is_stored(tmp_path):
    fitted, stored = wo.fit(FEW_CAN_FAIL, "limited"), wo.load_fit(ROOT / "tests" / "formats" / "life-2.json")
    assert stored.prob_failure(50) == approx(fitted.prob_failure(50), rel=1e-5)
    for each in (fitted, wo.fit(FEW_CAN_FAIL)):
        each.save(tmp_path / "life.json")
        assert json.loads((tmp_path / "life.json").read_text())["version"] == 4
        assert wo.load_fit(tmp_path / "life.json") == each


@pytest.mark.slow
def test_returns_die_away_under_a_limited_life_and_their_intervals_hold():
    random, months, held = np.random.default_rng(0), 10, 0
    chances = 0.04 * np.diff(stats.weibull_min(1.3, scale=2.5).cdf(np.arange(months + 7)))
    for _ in range(12):
        returned = random.multinomial(1500, [*chances, 1 - chances.sum()], months)
        chart = {"Month": [f"2023-{month + 1:02}" for month in range(months)], "Shipped": [1500] * months}
        for age in range(months):
            chart[str(age + 1)] = [int(returned[row, age]) if row + age < months else None for row in range(months)]
        history = wo.read_history(chart)
        result = wo.returns(history, periods=6, lifetime="limited")
        to_come = sum(returned[row, months - row : months - row + 6].sum() for row in range(months))
        held += result.total_low[-1] <= to_come <= result.total_high[-1]
    assert held >= 10
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert wo.returns(history, periods=6).total_returns[-1] > 2 * result.total_returns[-1]
    assert "lifetime='limited'" in str(caught[0].message)
