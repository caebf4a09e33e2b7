"""The mean number of failures under renewal and imperfect repair, against closed forms and series."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import wearout as wo


def counted(life, ages, retained=0.0):
    policy = wo.ImperfectRepair(cost_planned=1e-30, cost_repair=1, age_retained=retained)
    return wo.cost_rate(policy, life, ages) * ages


@pytest.mark.parametrize("shape", [0.3, 2, 7, 44, 60, 61])
def test_a_gamma_life_is_a_sum_of_gamma_distributions(shape):
    """A sharp life's renewals ripple for as many lives as its shape, and too wide a panel would miss the last."""
    ages = shape * np.geomspace(0.5, 100, 150)
    assert_allclose(
        counted(wo.Gamma(shape, 1), ages),
        special.gammainc(shape * np.arange(1, 2000)[:, None], ages).sum(axis=0),
        rtol=1e-11,
    )


class TwoHazards(wo.Lifetime):
    """1 until the age 1, and then 3."""

    def cumulative_hazard(self, age):
        return age + 2 * np.maximum(age - 1, 0)


def test_a_hazard_with_a_step():
    """M's Laplace transform is (1 + s·w)/(s²(1 - w)), with w = 2 exp(-1 - s)/(s + 3). Each power of w is a corner."""

    def exact(age):
        def term(n):
            def transform(s):
                return (2 / (s + 3)) ** n * (1 / s + (n > 0)) / s

            return mp.exp(-n) * mp.invertlaplace(transform, age - n)

        return float(sum(map(term, range(int(mp.ceil(age))))))

    ages = np.array([0.5, 1 - 1e-6, 1 + 1e-6, 1.5, 2 - 1e-4, 2 + 1e-4, 3.01, 4.5, 7.2])
    with mp.workdps(30):
        assert_allclose(counted(TwoHazards(), ages), [exact(mp.mpf(age)) for age in ages], rtol=1e-11)


@pytest.mark.slow
def test_a_uniform_life():
    ages = np.linspace(0.1, 4.9, 25)
    exact = [sum((k - t) ** k * np.exp(t - k) / special.factorial(k) for k in range(int(t) + 1)) - 1 for t in ages]
    assert_allclose(counted(stats.uniform(), ages), exact, rtol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [1, 2.5])
def test_a_life_with_a_threshold(shape):
    ages, numbers = np.linspace(0.9, 30, 40), np.arange(1, 60)[:, None]
    exact = special.gammainc(shape * numbers, np.maximum(ages - 0.8 * numbers, 0)).sum(axis=0)
    assert_allclose(counted(wo.Gamma(shape, 1, threshold=0.8), ages), exact, rtol=1e-10)
    assert_allclose(counted(stats.gamma(shape, 0.8), ages), exact, rtol=1e-10)


@pytest.mark.slow
@mp.workdps(60)
@pytest.mark.parametrize("retained", [0.05, 0.5, 0.9])
def test_imperfect_repair_against_its_series_far_past_where_doubles_cancel(retained):
    """At shape 2 the exponent in the kernel is Λ(t) times a quadratic in y/t, whose powers have exact moments."""
    q, terms = mp.mpf(retained), 110
    powers = [np.array([mp.mpf(1)])]
    for k in range(1, terms):
        powers.append(np.convolve(powers[-1], [1, 2 * q - 2, 1 - 2 * q]) / -k)
    series = []
    for n in range(1, terms + 1):
        known = sum(
            a * mp.fdot(powers[n - m], [mp.mpf(2 * m) / (2 * m + j) for j in range(2 * (n - m) + 1)])
            for m, a in enumerate(series, 1)
        )
        series.append(-((-1) ** n) / mp.factorial(n) - known)
    ages = np.linspace(0.2, 4.5, 12)
    exact = [float(sum(a * mp.mpf(age) ** (2 * n) for n, a in enumerate(series, 1))) for age in ages]
    assert_allclose(counted(wo.Weibull(2, 1), ages, retained), exact, rtol=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize(
    "life",
    [stats.triang(0.6), stats.weibull_min(1.5, 0.5, 0.4), stats.lognorm(0.5)],
    ids=["bounded", "threshold", "lognormal"],
)
def test_imperfect_repair_against_a_simulation(life):
    random, time, counts = np.random.default_rng(0), np.zeros(200_000), np.zeros(200_000)
    while (going := time < 2).any():
        aged = 0.4 * time[going]
        time[going] += life.isf(life.sf(aged) * random.random(len(aged))) - aged
        counts += going & (time < 2)
    assert abs(counted(life, 2.0, 0.4) - counts.mean()) < 4 * stats.sem(counts) < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("varying", ["shape", "age_retained", "cost_planned"])
def test_rows_that_share_tables_or_curves_agree_with_single_solves(varying):
    """Among them are rows with several minima."""
    low, high = {"shape": (4.1, 7.9), "age_retained": (0.07, 0.24), "cost_planned": (0.01, 30)}[varying]
    row = {
        "policy": "imperfect-repair",
        "shape": 6,
        "scale": 7,
        "cost_planned": 0.9,
        "cost_repair": 1,
        "age_retained": 0.1,
    }
    values = np.geomspace(low, high, 200)
    together = wo.sweep(row | {varying: values})
    for place in range(3, 200, 28):
        alone = wo.sweep(row | {varying: values[place]})
        assert_allclose(together.cost_rate[place], alone.cost_rate, rtol=1e-9)
        assert_allclose(together.optimum[place], alone.optimum, rtol=1e-7)


def test_a_constant_hazard_is_never_replaced_on_plan():
    solved = wo.sweep(
        {"cost_planned": np.geomspace(1e-3, 1e3, 200)},
        life=wo.Exponential(4),
        policy="block-replacement",
        cost_unplanned=2,
    )
    assert set(solved.status) == {"never"}
    assert_allclose(solved.cost_rate, 0.5, rtol=1e-11)


def test_the_gammas_hazard_suits_the_lockstep_search_for_overhauls():
    """t²λ' must rise. It is (λ - 1 + (k - 1)/t) λ t², whose terms cancel, so this takes many digits."""
    with mp.workdps(40):
        for shape in map(mp.mpf, (1.01, 1.5, 2, 5, 40, 1000)):
            ages = [shape * mp.exp(step / mp.sqrt(shape)) for step in np.arange(-6, 12, 0.1)]
            hazards = [age ** (shape - 1) * mp.exp(-age) / mp.gammainc(shape, age) for age in ages]
            bends = [
                (hazard - 1 + (shape - 1) / age) * hazard * age**2 for age, hazard in zip(ages, hazards, strict=True)
            ]
            assert bends == sorted(bends)


def test_a_life_past_the_limits_marks_only_its_own_row():
    table = {"shape": [2, 1000, 0.01, 3], "scale": 1, "cost_planned": 1, "cost_unplanned": 9}
    solved = wo.sweep(table, policy="block-replacement")
    assert solved.status.tolist() == ["interior", "invalid", "invalid", "interior"]
    assert "as sharp as a Weibull shape of 1e+03, but counting its failures allows 60" in solved.message[1]


@pytest.mark.parametrize(
    ("life", "mean"),
    [
        *((wo.Loglogistic(shape, 3), stats.fisk(shape, scale=3).mean()) for shape in (0.9, 1.02, 1.3, 1.5)),
        (wo.Loglogistic(1.2, 3, threshold=2), stats.fisk(1.2, 2, 3).mean()),
        (wo.Lognormal(6, 3), stats.lognorm(6, scale=3).mean()),
        (wo.Weibull(0.06, 3), stats.weibull_min(0.06, scale=3).mean()),
        (stats.lomax(1.1), 10.0),
    ],
)
def test_under_a_heavy_tail_never_replacing_costs_a_failure_for_each_mean_life(life, mean):
    best = wo.optimize(wo.BlockReplacement(cost_planned=8, cost_unplanned=9), life)
    assert (best.status, best.cost_rate) == ("never", pytest.approx(0 if np.isnan(mean) else 9 / mean, rel=1e-9, abs=0))


@pytest.mark.slow
def test_heavy_tails_of_many_shapes():
    shapes = np.linspace(1.1, 1.9, 60)
    best = wo.optimize(wo.BlockReplacement(cost_planned=8, cost_unplanned=9), wo.Loglogistic(shapes, 1))
    assert best.cost_rate == pytest.approx(9 / stats.fisk(shapes).mean(), rel=1e-8)
