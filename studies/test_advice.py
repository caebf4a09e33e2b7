"""A seeded study of the advice at costs 1 and 10, beside plug-in maximum likelihood"""

import numpy as np
import pytest

import wearout as wo
from wearout.decisions import cautions, families

COSTS = {"cost_planned": 1, "cost_unplanned": 10}
POLICY = wo.AgeReplacement(**COSTS)
THIN_EVIDENCE = {"no_failures", "little_wear_out", "prior_decides"}


def samples(draw, failures, count, *, censored=False):
    """Censored ones have about twice as many units, each watched to an age drawn like another life."""
    random = np.random.default_rng(failures)
    for _ in range(count):
        lives = draw(random, failures * (1 + censored))
        ends = draw(random, len(lives)) if censored else np.inf
        yield wo.History(np.minimum(lives, ends), lives <= ends)


def weibull(shape):
    return lambda random, size: 1000 * random.weibull(shape, size)


def mixed(share, early, late):
    def draw(random, size):
        return np.where(
            random.random(size) < share,
            early[1] * random.weibull(early[0], size),
            late[1] * random.weibull(late[0], size),
        )

    return draw


def plug_in(history):
    try:
        return wo.fit(history).life
    except wo.InputError:  # the likelihood only rises with the shape
        return wo.Weibull(1000, history.oldest)


@pytest.mark.parametrize("failures", [3, 5, 7, 10, 30])
def test_regret(report, scaled, failures):
    """With its range stated, the prior is the broad one with no tail. That shows what the rest costs and gains."""
    for shape in (1.5, 2, 4, 8, 15, 40):
        truth, ages = wo.Weibull(shape, 1000), []
        for history in samples(weibull(shape), failures, scaled(200)):
            stated = wo.learn(history, shape_max=10.2)
            advised = wo.plan({"": history}, **COSTS).advice[""].solution.optimum
            ages.append([advised, *(wo.optimize(POLICY, life).optimum for life in (stated, plug_in(history)))])
        ages = np.where(np.isnan(ages), np.inf, ages)  # an undecided part runs to failure
        ours, untailed, theirs = 100 * (
            wo.cost_rate(POLICY, truth, ages) / wo.optimize(POLICY, truth).cost_rate - 1
        ).mean(axis=0)
        report(
            f"mean regret, {failures:>2} failures, shape {shape:>3}: "
            f"{ours:5.1f}%; with no tail {untailed:5.1f}%; plug-in {theirs:5.1f}%"
        )
        assert ours < 3 or failures < 30


@pytest.mark.parametrize("failures", [5, 10, 30])
def test_coverage(report, scaled, failures):
    truth, held = wo.Weibull(2.5, 1000), []
    best, b10 = wo.optimize(POLICY, truth).optimum, 1000 * (-np.log(0.9)) ** 0.4
    for history in samples(weibull(2.5), failures, scaled(400)):
        fitted, belief = wo.fit(history), wo.learn(history)
        pairs = [
            *(
                (2.5, each)
                for each in (fitted.shape_interval, fitted.likelihood_interval("shape"), belief.shape_interval())
            ),
            *((1000, each) for each in (fitted.scale_interval, fitted.likelihood_interval("scale"))),
            *((b10, each) for each in (fitted.b_life(10)[1:], fitted.likelihood_interval(10))),
            (best, wo.plan({"": history}, **COSTS).advice[""].uncertainty.optimal_age_interval),
        ]
        held.append([low <= value <= high for value, (low, high) in pairs])
    shares = 100 * np.mean(held, axis=0)
    report(
        "95% intervals that hold, {:>2} failures: shape {:.0f} Wald, {:.0f} ratio, {:.0f} credible; "
        "scale {:.0f}, {:.0f}; B10 {:.0f}, {:.0f}; the best age {:.0f}".format(failures, *shares)
    )
    assert shares[1] > 75


LIVES = {
    "Weibull 2.5": weibull(2.5),
    "Weibull 0.7": weibull(0.7),
    "two kinds": mixed(0.3, (4, 250), (5, 1000)),
    "15% early": mixed(0.15, (0.8, 100), (3, 1000)),
    "15% early, near": mixed(0.15, (1, 300), (3, 1000)),
}


@pytest.mark.parametrize("life", LIVES)
def test_poor_fit(report, scaled, life):
    for censored in (False, True):
        rates = [
            100
            * np.mean(
                [
                    cautions.fits_poorly(history, families.candidates(history, POLICY, False, None), "weibull")
                    for history in samples(LIVES[life], failures, scaled(1000), censored=censored)
                ]
            )
            for failures in (12, 30, 200)
        ]
        report(
            "poor_fit, {:<16}{:<10} at 12, 30, 200 failures: {:.1f}%, {:.1f}%, {:.1f}%".format(
                life, "censored" * censored, *rates
            )
        )
    assert rates[-1] <= 8 if "Weibull" in life else rates[-1] > 20


def codes(history):
    belief = wo.learn(history)
    wears = float(belief.weights[belief.shapes > 1].sum())
    return {code for code, _ in cautions.about_evidence(history, wears, is_prior_stated=False)}


@pytest.mark.parametrize("shape", [1, 3])
def test_wear_out(report, scaled, shape):
    sizes = (1, 2, 3, 5, 10, 30, 300)
    for censored in (False, True):
        found = [
            [codes(history) for history in samples(weibull(shape), size, scaled(600), censored=censored)]
            for size in sizes
        ]
        for code in ("little_wear_out", "prior_decides"):
            rates = ", ".join(f"{100 * np.mean([code in each for each in some]):.0f}%" for some in found)
            report(f"{code}, shape {shape} {'censored' * censored:<8} at {sizes} failures: {rates}")
        warned = [np.mean([bool(each & THIN_EVIDENCE) for each in some]) for some in found]
        report(
            f"any of those, shape {shape} {'censored' * censored:<8}: {', '.join(f'{share:.0%}' for share in warned)}"
        )
        assert shape > 1 or min(warned) > 0.85


@pytest.mark.parametrize("shape", [1, 2])
def test_the_trend_in_repairs(report, scaled, shape):
    random, rates = np.random.default_rng(0), []
    for repairs in (3, 10, 30):
        ages = (np.cumsum(random.exponential(size=(scaled(600), repairs)), axis=1)) ** (1 / shape)
        rates.append(100 * np.mean(["no_trend" in codes(wo.History(row, "repair")) for row in ages]))
    report("no_trend, shape {} at 3, 10, 30 repairs: {:.0f}%, {:.0f}%, {:.0f}%".format(shape, *rates))
    assert rates[-1] > 85 if shape == 1 else rates[-1] < 30
