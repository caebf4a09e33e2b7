"""Beliefs made of draws, against the weighted sums of their known lives."""

import json
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import wearout as wo

from .. import oracle, scenarios
from ..conftest import POLICIES, SHAPED

POLICY = wo.AgeReplacement(cost_planned=1, cost_unplanned=10)
THREE = {"shape": np.array([0.5, 0.4, 0.3]), "scale": np.array([600.0, 1000, 1600])}
WEIGHTS = np.array([0.2, 0.5, 0.3])
FLAGS = "--cost-planned 1 --cost-unplanned 10 --json"


def mean_cycle_ratio(distributions, weights, age):
    """The mean cost of a cycle of age replacement over its mean length."""
    cost = sum(weight * (1 + 9 * each.cdf(age)) for each, weight in zip(distributions, weights, strict=True))
    lengths = [oracle.integral(each.sf, 0, age) for each in distributions]
    return cost / (weights @ lengths)


def mean_cost_rate(distributions, weights, age):
    return weights @ [mean_cycle_ratio([each], np.ones(1), age) for each in distributions]


def least(cost_rate, low=30, high=900):
    found = optimize.minimize_scalar(cost_rate, bounds=(low, high), options={"xatol": 1e-7})
    return found.x, found.fun


def test_three_lognormal_draws_are_not_their_mixture():
    lives = [stats.lognorm(shape, scale=scale) for shape, scale in zip(*THREE.values(), strict=True)]
    best, even = wo.optimize(POLICY, wo.Belief.from_draws(wo.Lognormal(**THREE))), np.full(3, 1 / 3)
    assert (best.optimum, best.cost_rate) == approx(least(lambda age: mean_cost_rate(lives, even, age)), rel=1e-6)
    assert (best.optimum, best.cost_rate) == approx((335.66812, 0.004157760528), rel=1e-7)
    assert least(lambda age: mean_cycle_ratio(lives, even, age))[0] == approx(341.634, rel=1e-5)


@pytest.mark.parametrize(
    ("policy", "lifetime"),
    [
        pytest.param(
            policy, lifetime, marks=[] if (policy, lifetime) == ("age-replacement", "weibull") else pytest.mark.slow
        )
        for policy in POLICIES
        for lifetime in SHAPED
    ],
)
def test_a_cost_rate_is_the_mean_of_the_draws_and_the_optimum_is_its_least(policy, lifetime):
    random = np.random.default_rng(len(policy))
    for _ in range(3):
        row = scenarios.draw(random, policy, lifetime)
        chosen, _ = scenarios.objects(row)
        shapes, scales = row["shape"] * np.array([1, 1.1, 1.3]), row["scale"] * np.array([1.2, 0.7, 1])
        lives = [SHAPED[lifetime](*each) for each in zip(shapes, scales, strict=True)]
        belief = wo.Belief.from_draws(SHAPED[lifetime](shapes, scales), 10 * WEIGHTS)
        ages = row["scale"] * np.geomspace(0.02, 3, 25)
        expected = WEIGHTS @ [wo.cost_rate(chosen, life, ages) for life in lives]
        assert wo.cost_rate(chosen, belief, ages) == approx(expected, rel=1e-6), row
        best = wo.optimize(chosen, belief)
        assert best.cost_rate <= expected.min() * (1 + 1e-6), row
        if best.status == "interior":
            at_the_best = WEIGHTS @ [wo.cost_rate(chosen, life, best.optimum) for life in lives]
            assert best.cost_rate == approx(at_the_best, rel=1e-6), row


class Rayleigh(wo.Lifetime):
    sigma: float

    def cumulative_hazard(self, age):
        return (age / self.sigma) ** 2 / 2


THRESHOLDS = np.array([0.0, 150, 60])
OTHER_LIVES = {
    "thresholds": (
        lambda: wo.Weibull([2, 3, 2.5], THREE["scale"], threshold=THRESHOLDS),
        lambda: map(stats.weibull_min, [2, 3, 2.5], THRESHOLDS, THREE["scale"]),
    ),
    "exponential": (lambda: wo.Exponential(THREE["scale"]), lambda: map(stats.expon, [0] * 3, THREE["scale"])),
    "SciPy's": (
        lambda: stats.invgauss(THREE["shape"], scale=3 * THREE["scale"]),
        lambda: map(stats.invgauss, THREE["shape"], [0] * 3, 3 * THREE["scale"]),
    ),
    "one's own": (lambda: Rayleigh(sigma=THREE["scale"]), lambda: map(stats.rayleigh, [0] * 3, THREE["scale"])),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", OTHER_LIVES)
def test_other_lives_are_averaged_and_reweighted(name):
    belief, each = wo.Belief.from_draws(OTHER_LIVES[name][0](), WEIGHTS), list(OTHER_LIVES[name][1]())
    weights = WEIGHTS * [life.pdf(700) * life.sf(400) for life in each]
    for own, shares in ((belief, WEIGHTS), (belief.update(wo.History([700, 400], [1, 0])), weights / weights.sum())):
        for age in (100, 400, 2000):
            assert wo.cost_rate(POLICY, own, age) == approx(mean_cost_rate(each, shares, age), rel=1e-6)
        assert own.survival(500) == approx(shares @ [life.sf(500) for life in each], rel=1e-7)
        assert wo.optimize(POLICY, own).cost_rate <= mean_cost_rate(each, shares, 400)


@pytest.mark.slow
def test_a_formula_is_averaged_over_the_draws():
    policy = scenarios.policy_of(lambda life, x: (1 + 9 * (1 - life.survival(x))) / life.time_in_service(x))
    assert wo.optimize(policy, wo.Belief.from_draws(wo.Lognormal(**THREE))).optimum == approx(335.66812, rel=1e-6)


def many(kind=wo.Gamma, count=4000):
    random = np.random.default_rng(0)
    shapes, scales = random.lognormal(np.log(4), 0.2, count), random.lognormal(np.log(250), 0.2, count)
    return shapes, scales, wo.Belief.from_draws(kind(shapes, scales))


def test_an_update_weighs_each_draw_by_its_likelihood_and_a_file_keeps_that(tmp_path):
    shapes, scales, belief = many(wo.Weibull)
    history = wo.History([210, 300, 280, 150], [1, 0, 1, 1], entry=[0, 100, 0, 50], last_inspected=[210, 300, 200, 150])
    life = stats.weibull_min(shapes, scale=scales)
    weights = life.pdf(210) * life.sf(300) / life.sf(100) * (life.sf(200) - life.sf(280)) * life.pdf(150) / life.sf(50)
    belief.update(history).save(tmp_path / "belief.json")
    stored = pickle.loads(pickle.dumps(wo.Belief.load(tmp_path / "belief.json")))
    assert stored.mean_shape == approx(np.average(shapes, weights=weights), rel=1e-10)
    assert stored.mean_scale == approx(np.average(scales, weights=weights), rel=1e-10)
    assert stored.log_marginal_likelihood == approx(np.log(weights.mean()), rel=1e-10)
    rates = wo.cost_rate(POLICY, wo.Weibull(shapes, scales), 120)
    assert wo.cost_rate(POLICY, stored, 120) == approx(np.average(rates, weights=weights), rel=1e-9)
    with pytest.raises(wo.InputError, match="already learned"):
        stored.update(history)


def test_an_update_stops_when_too_few_draws_carry_the_weight():
    with pytest.raises(wo.InputError, match=r"too few draws would carry the weight .* of 4,000.*draw again"):
        many()[2].update(wo.History(np.linspace(4000, 5000, 50)))


@pytest.mark.parametrize(
    ("weights", "complaint"),
    [([1, 2], "one for each of 3 draws"), ([0, 0, 0], "above 0"), ([1, -1, 1], "is -1"), ([1, np.nan, 1], "nan")],
)
def test_weights_that_make_no_sense(weights, complaint):
    with pytest.raises(wo.InputError, match=complaint):
        wo.Belief.from_draws(wo.Lognormal(**THREE), weights)


@pytest.mark.slow
def test_draws_stand_wherever_a_belief_does():
    shapes, scales, belief = many()
    ages = wo.optimize(POLICY, wo.Gamma(shapes, scales)).optimum
    sure = wo.uncertainty(POLICY, belief)
    assert sure.optimal_age_interval == approx(np.quantile(ages, [0.025, 0.975]), rel=0.03)
    advice = wo.advise(wo.History([900, 1100, 700]), POLICY, belief=belief)
    assert (advice.verdict, advice.belief.lifetime) == ("replace", "gamma")
    forecast = wo.forecast({"age": [0], "count": [1000]}, life=belief, periods=1, period_length=200, **POLICY.given)
    assert forecast.unplanned[0] == approx(1000 * stats.gamma.cdf(200, shapes, scale=scales).mean(), rel=0.05)
    learning = wo.simulate(POLICY, belief, wo.Gamma(4, 250), runs=4, cycles=3)
    assert learning.replace_at_age[:, 0] == approx(wo.optimize(POLICY, belief).optimum)


TABLES = {
    "plain": "shape,scale,weight\n2,600,2\n3,1000,5\n4,1600,3\n",
    "Stan's": "# model = life\nlp__,Shape,Scale,Weight\n# Adapted\n-7,2,600,2\n-8,3,1000,5\n-6,4,1600,3\n# 0.1 s\n",
    "semicolons": "shape;scale;weights\n\n2;600;0,2\n3;1000;0,5\n4;1600;0,3\n",
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_of_draws(cli, tmp_path, name):
    (tmp_path / "draws.csv").write_text(TABLES[name])
    expected = wo.optimize(POLICY, wo.Belief.from_draws(wo.Weibull([2, 3, 4], THREE["scale"]), WEIGHTS))
    assert json.loads(cli("solve age-replacement --draws draws.csv", FLAGS).out)["optimum"] == approx(expected.optimum)


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ("shape,scale\n2,600\n3,\n", "line 3"),
        ("shape,scale\n2,600\n-3,4\n", "line 3"),
        ("shape,scale\n2,600\n#DIV/0!,4\n", "line 3"),
        ("shape,scale\n", "no draws"),
        ("shape,scale,log_weight\n2,600,-1\n", "may hold weights"),
        ("lifetime,shape,scale\ngamma,2,600\nweibull,2,600\n", "one family"),
        ("alpha,beta\n2,600\n", "shape"),
    ],
)
def test_a_table_that_is_not_of_draws(cli, tmp_path, table, complaint):
    (tmp_path / "draws.csv").write_text(table)
    outcome = cli("solve age-replacement --draws draws.csv", FLAGS)
    assert outcome.status == 2
    assert complaint in json.loads(outcome.out)["error"]
