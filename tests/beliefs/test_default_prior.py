"""The default prior: the pieces of the records do not matter, and with enough failures it leaves the fit alone."""

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import wearout as wo

from .. import oracle
from ..conftest import SHAPED

POLICY = wo.AgeReplacement(cost_planned=1, cost_unplanned=10)
SHAPES = {
    "weibull": (0.5, 30),
    "gamma": (0.7, 40),
    "lognormal": (0.08, 1.5),
    "gompertz": (1e-4, 0.1),
    "loglogistic": (1.5, 15),
}
OF_EACH = [pytest.param(name, marks=[] if name == "weibull" else pytest.mark.slow) for name in SHAPED]


@pytest.mark.parametrize("lifetime", OF_EACH)
@pytest.mark.parametrize("cuts", [[2], [1, 3, 12], [29]])
def test_neither_the_order_nor_the_pieces_matter(lifetime, cuts, tmp_path):
    ages = 1000 * np.random.default_rng(3).weibull(25, 30)
    whole, pieces = wo.learn(wo.History(ages), lifetime), [wo.History(each) for each in np.split(ages, cuts)]
    for first, *others in (pieces, pieces[::-1]):
        belief = wo.learn(first, lifetime)
        for piece in others:
            belief.save(tmp_path / "belief.json")
            belief = wo.Belief.load(tmp_path / "belief.json").update(piece)
        assert belief.shape_interval() == approx(whole.shape_interval(), rel=1e-6)
        assert wo.optimize(POLICY, belief).optimum == approx(wo.optimize(POLICY, whole).optimum, rel=1e-6)


def test_two_sharp_failures_and_then_many_leave_little_regret():
    ages, true = 1000 * np.random.default_rng(3).weibull(25, 30), wo.Weibull(25, 1000)
    age = wo.optimize(POLICY, wo.learn(wo.History(ages[:2])).update(wo.History(ages[2:]))).optimum
    assert wo.cost_rate(POLICY, true, age) < 1.02 * wo.optimize(POLICY, true).cost_rate


def test_a_far_upper_bound_does_not_mislead():
    lower, upper, counts = [0, 6, 12, 18, 24, 30], [6, 12, 18, 24, 30, 9999], [1, 4, 11, 17, 16, 21]
    advice = wo.advise(wo.History(upper, last_inspected=lower, count=counts), POLICY)
    assert (advice.belief.mean_shape, advice.solution.optimum) == approx((2.96, 10.7), rel=0.02)


def censored(kind, lives, random):
    """Records of these lives, in one of the ways that they can be seen."""
    low, middle, high = np.quantile(lives, [0.25, 0.5, 0.75])
    if kind == "few of very many":
        return wo.History(
            np.append(lives[lives < low], low),
            [1] * (lives < low).sum() + [0],
            count=[1] * (lives < low).sum() + [30 * len(lives)],
        )
    if kind == "right":
        ends = random.permutation(lives)
        return wo.History(np.minimum(lives, ends), lives < ends)
    if kind == "late entry":
        entries = random.uniform(low, high, len(lives))
        return wo.History(lives[lives > entries], entry=entries[lives > entries])
    if kind == "one inspection":
        seen = random.permutation(lives)
        return wo.History(seen, lives < seen, last_inspected=np.where(lives < seen, 0, seen))
    edges = np.array(
        [0, low, middle, high, lives.max() * (1.01 if kind == "intervals" else 10 ** random.uniform(1, 6))]
    )
    return wo.History(edges[np.searchsorted(edges, lives)], last_inspected=edges[np.searchsorted(edges, lives) - 1])


@pytest.mark.parametrize("lifetime", OF_EACH)
@pytest.mark.parametrize(
    "kind", ["right", "few of very many", "late entry", "one inspection", "intervals", "far bound"]
)
def test_with_enough_failures_the_belief_agrees_with_the_fit(lifetime, kind):
    """The fit's estimates must lie within the belief's central half, and the two intervals must be about as wide."""
    for seed in range(4):
        random = np.random.default_rng([seed, len(kind)])
        shape, scale = np.exp(random.uniform(*np.log(SHAPES[lifetime]))), 10 ** random.uniform(-3, 6)
        lives = oracle.Life(lifetime, shape, scale).distribution.rvs(1200, random_state=random)
        history = censored(kind, lives, random)
        fitted, belief = wo.fit(history, lifetime), wo.learn(history, lifetime)
        for name in ("shape", "scale"):
            low, high = getattr(belief, f"{name}_interval")(0.5)
            assert low < getattr(fitted, name) < high, (seed, name)
            widths = np.diff(np.log([getattr(belief, f"{name}_interval")(), getattr(fitted, f"{name}_interval")]))
            assert widths[0] == approx(widths[1], rel=0.25), (seed, name)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::wearout.WearoutWarning", "ignore:divide by zero")
@pytest.mark.parametrize("lifetime", ["gamma", "lognormal", "gompertz", "loglogistic"])
def test_a_posterior_in_any_family_is_the_prior_times_the_likelihood(lifetime):
    """Each atom's scale is integrated on a fine grid."""
    ages, failed = np.array([410, 520, 380, 465, 600, 350, 700.0, 250]), np.array([1, 1, 1, 1, 1, 1, 0, 0], dtype=bool)
    shapes = np.geomspace(*SHAPES[lifetime], 7)[2:5]
    prior = wo.Belief.prior(lifetime=lifetime, shapes=shapes, prior_life=500, prior_failures=3)
    belief, log_scales = prior.update(wo.History(ages, failed)), np.linspace(1, 10, 1501)
    logs, rates = [], []
    for shape in shapes:
        life = oracle.Life(lifetime, shape, np.exp(log_scales)[:, None]).distribution
        first, last = np.log(oracle.Life(lifetime, shape, 1.0).distribution.isf([0.9, np.exp(-1)]))
        slope = -np.log(-np.log(0.9)) / (last - first)  # of the Weibull life with the same B10 and characteristic life
        level = (500 / np.exp(log_scales + last)) ** slope
        density = stats.gamma.logpdf(level, 3, scale=1 / 3) + np.log(level * slope)
        logs.append(density + np.where(failed, life.logpdf(ages), life.logsf(ages)).sum(axis=1))
        rates.append(wo.cost_rate(POLICY, SHAPED[lifetime](shape, np.exp(log_scales)), 250))
    weights = special.softmax(logs)
    assert belief.weights == approx(weights.sum(axis=1), rel=1e-6)
    assert wo.cost_rate(POLICY, belief, 250) == approx((weights * rates).sum(), rel=1e-6)
    assert belief.mean_scale == approx(weights.sum(axis=0) @ np.exp(log_scales), rel=1e-5)
