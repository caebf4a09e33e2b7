"""What must hold in every scenario, tried on seeded random ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import stats

import wearout as wo

from .. import oracle, scenarios
from ..conftest import JUNG, ONE_CYCLE, POLICIES, SHAPED, STUDY_COSTS

every_policy = pytest.mark.parametrize("policy", POLICIES)
every_life = pytest.mark.parametrize("lifetime", [*SHAPED, "prior"])


def drawn(policy, lifetime, count):
    random = np.random.default_rng(list(map(ord, policy + lifetime)))
    count = min(count, 3 + count // 20) if policy in scenarios.RENEWING else count
    if policy == "failure-finding":  # whose sums are slow under a belief or a heavy tail
        count = 2 + count // 20
    return [scenarios.draw(random, policy, lifetime) for _ in range(count)]


@pytest.mark.slow
@every_life
@every_policy
def test_no_point_of_a_dense_grid_beats_the_optimum_and_the_cost_is_the_formulas(policy, lifetime):
    rows = drawn(policy, lifetime, 12 if lifetime == "prior" else 40)
    solved = wo.sweep(scenarios.table(rows))
    for row, optimum, cost in zip(rows, solved.optimum, solved.cost_rate, strict=True):
        scale, pair = row.get("scale") or row["prior_life"], scenarios.objects(row)
        grid = np.concatenate(
            [scale * np.geomspace(1e-9, 1e12, 100), scale * np.geomspace(0.01, 100, 200), [0, np.inf]]
        )
        assert wo.cost_rate(*pair, np.append(grid, optimum * np.array([0.9999, 1.0001]))).min() >= cost * (
            1 - 1.01e-10
        ), row
        assert wo.cost_rate(*pair, optimum) == approx(cost, rel=1e-12, abs=0), row
        if lifetime != "prior" and policy not in scenarios.RENEWING:
            x = optimum if 0 < optimum < 20 * scale else scale
            assert wo.cost_rate(*pair, x) == approx(oracle.cost_rate(row, x), rel=1e-9, abs=0), row


@pytest.mark.slow
@every_life
@every_policy
def test_scaling_time_or_money_scales_the_answer(policy, lifetime):
    rows = drawn(policy, lifetime, 12 if lifetime == "prior" else 200)
    base = wo.sweep(scenarios.table(rows))
    assert not (base.status == "invalid").any()
    # The documented limit: a log-logistic life's spending levels off if repairs grow linearly dearer, and
    # a minimum on that level tail is a near tie with never. Its cost is compared, but not its place.
    placed = np.array(
        [
            not (lifetime == "loglogistic" and row.get("repair_power") == 1 and optimum > 1e6 * row["scale"])
            for row, optimum in zip(rows, base.optimum, strict=True)
        ]
    )
    for time, money in ((8766, 1), (1e-9, 1e12), (1e15, 1e-6)):
        scaled = wo.sweep(scenarios.table([scenarios.rescaled(row, time, money) for row in rows]))
        assert_array_equal(scaled.status, base.status)
        # A mean life past 1e308 makes a limit of 0, in whichever unit it overflows.
        assert_allclose(scaled.cost_rate, base.cost_rate * money / time, rtol=1e-9, atol=1e-280)
        assert_allclose(scaled.optimum[placed], base.optimum[placed] * time, rtol=1e-7)


@pytest.mark.slow
def test_a_batch_equals_single_solves_and_has_the_same_bits_on_any_threads():
    rows = [
        row for policy in POLICIES for lifetime in ("weibull", "gamma", "prior") for row in drawn(policy, lifetime, 20)
    ]
    rows = [rows[place] for place in np.random.default_rng(0).permutation(len(rows))]
    singles = [wo.sweep(row) for row in rows]
    batch, *threaded = (wo.sweep(scenarios.table(rows), threads=threads) for threads in (1, 2, 5))
    # A formula's sums are matrix products, whose rounding depends on their size.
    is_known = np.array(["prior_life" not in row and row["policy"] != "failure-finding" for row in rows])
    for name in ("optimum", "cost_rate"):
        together, alone = getattr(batch, name), np.concatenate([getattr(single, name) for single in singles])
        assert_array_equal(together[is_known], alone[is_known])
        assert_allclose(together, alone, rtol=1e-11)  # a large table's beliefs are solved on Gauss rules
        for other in threaded:
            assert_array_equal(getattr(other, name), together)
    for row, single in zip(rows, singles, strict=True):
        best = wo.optimize(*scenarios.objects(row))
        assert (best.status, best.cost_rate) == (single.status[0], approx(single.cost_rate[0], rel=1e-12))


def test_arrays_broadcast():
    policy, life = (
        wo.AgeReplacement(cost_planned=1, cost_unplanned=[3, 5, 9]),
        wo.Weibull(shape=[[2.0], [3.0]], scale=10),
    )
    best = wo.optimize(policy, life)
    assert best.status.shape == best.message.shape == (2, 3)
    assert (
        best.optimum[1, 2]
        == wo.optimize(wo.AgeReplacement(cost_planned=1, cost_unplanned=9), wo.Weibull(3, 10)).optimum
    )
    assert_allclose(wo.cost_rate(policy, life, best.optimum), best.cost_rate, rtol=1e-14)
    assert wo.optimize(wo.AgeReplacement(cost_planned=[], cost_unplanned=2), wo.Weibull(2, 1)).optimum.shape == (0,)


REPAIR = {"cost_planned": 20, "cost_repair": 3}
EXTENDED = {**REPAIR, "warranty": 0.3, "cost_warranty_failure": 1, "extension_length": 0.1, "cost_extension": 0}
SAME = {
    "no warranty": (wo.ExtendedWarranty(**{**EXTENDED, "warranty": 0}, extensions=0), wo.MinimalRepair(**REPAIR)),
    "repair phase only": (
        wo.NonrenewingWarranty(**REPAIR, warranty=0.5, repair_warranty=0.5, age_at_switch=0, cost_warranty_failure=1),
        wo.ExtendedWarranty(**EXTENDED, extensions=2),
    ),
    "never overruns": (
        wo.RenewingWarranty(**REPAIR, warranty=0.5, prob_overrun=0, cost_warranty_failure=1),
        wo.ExtendedWarranty(**EXTENDED, extensions=2),
    ),
    "always overruns": tuple(
        wo.RenewingWarranty(
            **REPAIR, warranty=0.5, prob_overrun=1, pro_rata=True, cost_warranty_failure=1, formula=formula
        )
        for formula in ("exact", "published")
    ),
    "time limit": (
        wo.RenewingWarranty(
            **REPAIR,
            warranty=0.5,
            repair_limit=3,
            repair_time_distribution="lognormal",
            repair_time_shape=0.5,
            repair_time_scale=2,
        ),
        wo.RenewingWarranty(**REPAIR, warranty=0.5, prob_overrun=stats.lognorm.sf(3, 0.5, scale=2)),
    ),
    "never critical": (
        wo.CriticalFailure(**REPAIR, cost_unplanned=90, prob_critical=0, criterion="one-cycle"),
        wo.MinimalRepair(**REPAIR),
    ),
    "hardly critical": (
        wo.CriticalFailure(**REPAIR, cost_unplanned=90, prob_critical=1e-13, criterion="one-cycle"),
        wo.MinimalRepair(**REPAIR),
    ),
    "hardly critical, long run": (
        wo.CriticalFailure(**REPAIR, cost_unplanned=90, prob_critical=1e-13, criterion="long-run"),
        wo.MinimalRepair(**REPAIR),
    ),
    "always critical": (
        wo.CriticalFailure(**REPAIR, cost_unplanned=90, prob_critical=1, criterion="long-run"),
        wo.AgeReplacement(cost_planned=20, cost_unplanned=90),
    ),
    "sure of p": (
        wo.CriticalFailure(**ONE_CYCLE, critical_u=1e11, critical_v=3e11),
        wo.CriticalFailure(**ONE_CYCLE, prob_critical=0.25),
    ),
    "worthless warranty": (
        wo.AgeReplacement(cost_planned=1, cost_unplanned=9, warranty=0.2, cost_warranty_failure=9),
        wo.AgeReplacement(cost_planned=1, cost_unplanned=9),
    ),
    "per hour": (
        wo.AgeReplacement(
            cost_planned_per_hour=0.7, cost_unplanned_per_hour=1.5, downtime_planned=0.01, downtime_unplanned=0.15
        ),
        wo.AgeReplacement(cost_planned=0.007, cost_unplanned=0.225, downtime_planned=0.01, downtime_unplanned=0.15),
    ),
    "hardly discounted": (
        wo.AgeReplacement(cost_planned=1, cost_unplanned=9, discount_rate=1e-13),
        wo.AgeReplacement(cost_planned=1, cost_unplanned=9),
    ),
    "first failure": (
        wo.FailureLimit(**REPAIR, cost_unplanned=90, failure_limit=1),
        wo.AgeReplacement(cost_planned=20, cost_unplanned=90),
    ),
    "no overhaul": (
        wo.PeriodicOverhaul(**REPAIR, cost_overhaul=2, age_retained=0.3, overhauls=0),
        wo.MinimalRepair(**REPAIR),
    ),
    "as bad as old": (wo.ImperfectRepair(**REPAIR, age_retained=1), wo.MinimalRepair(**REPAIR)),
    "all but as bad as old": (wo.ImperfectRepair(**REPAIR, age_retained=1 - 1e-12), wo.MinimalRepair(**REPAIR)),
    "all but as good as new": (
        wo.ImperfectRepair(cost_planned=1, cost_repair=9, age_retained=1e-13),
        wo.BlockReplacement(cost_planned=1, cost_unplanned=9),
    ),
    "a limit that is never reached": (
        wo.FailureLimit(**REPAIR, cost_unplanned=90, failure_limit=1000),
        wo.MinimalRepair(**REPAIR),
    ),
    "hardly discounted repairs": (wo.MinimalRepair(**REPAIR, discount_rate=1e-13), wo.MinimalRepair(**REPAIR)),
}


@pytest.mark.slow
@pytest.mark.parametrize("life", [wo.Weibull(2.3, 1.2), wo.Belief.prior(**JUNG)], ids=["known", "belief"])
@pytest.mark.parametrize("case", SAME)
def test_special_cases_reduce_to_one_another(case, life):
    first, second = (wo.optimize(policy, life) for policy in SAME[case])
    assert first.cost_rate == approx(second.cost_rate, rel=1e-9)
    assert first.optimum == approx(second.optimum, rel=1e-7)


@pytest.mark.slow
@every_policy
def test_a_very_tight_belief_gives_the_known_life(policy):
    for row in drawn(policy, "weibull", 15):
        chosen, life = scenarios.objects(row)
        known = wo.optimize(chosen, life)
        for shape in (
            {"shape": life.shape},
            {"shape_min": life.shape - 1e-9, "shape_max": life.shape + 1e-9, "atoms": 3},
        ):
            tight = wo.optimize(chosen, wo.Belief.prior(prior_life=life.scale, prior_failures=1e14, **shape))
            assert (tight.status, tight.cost_rate, tight.optimum) == (
                known.status,
                approx(known.cost_rate, rel=1e-9),
                approx(known.optimum, rel=1e-7),
            ), row


AVERAGED = {
    "age replacement": {
        "policy": "age-replacement",
        "cost_planned": 1,
        "cost_unplanned": 9,
        "warranty": 0.2,
        "cost_warranty_failure": 2,
    },
    "downtime": {
        "policy": "age-replacement",
        "cost_planned": 1,
        "cost_unplanned": 9,
        "downtime_planned": 30,
        "yearly_discount_rate": 0.01,
        "yearly_use": 1,
    },
    "renewing": {
        "policy": "renewing-warranty",
        **REPAIR,
        "warranty": 0.5,
        "prob_overrun": 0.4,
        "pro_rata": 1,
        "formula": "exact",
    },
    "third failure": {"policy": "failure-limit", **STUDY_COSTS, "failure_limit": 3},
    "block": {"policy": "block-replacement", "cost_planned": 1, "cost_unplanned": 9},
    "long run": {"policy": "critical-failure", **STUDY_COSTS, "prob_critical": 0.3, "criterion": "long-run"},
}


@pytest.mark.slow
@pytest.mark.parametrize("a", [0.05, 1, 40, 1e5])
@pytest.mark.parametrize("case", AVERAGED)
def test_quadrature_over_the_coefficient_for_vague_and_sharp_beliefs(case, a):
    policy = scenarios.objects(AVERAGED[case] | {"shape": 2, "scale": 1})[0]
    for x in (0.3, 8, np.inf)[: 2 if case == "renewing" else 3]:
        exact = oracle.averaged(
            lambda alpha, x=x: wo.cost_rate(policy, wo.Weibull(2.2, coefficient=alpha), x), stats.gamma(a, scale=1 / a)
        )
        assert wo.cost_rate(policy, wo.Belief.prior(prior_a=a, prior_b=a, shape=2.2), x) == approx(exact, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("criterion", ["one-cycle", "long-run"])
@pytest.mark.parametrize(("u", "v"), [(0.3, 0.5), (1, 1), (2, 5), (1.5, 400), (900, 300)])
def test_averaging_over_a_random_prob_critical(criterion, u, v):
    life = wo.Weibull(2.6, 0.7)
    for x in (0.5, 30):
        exact = oracle.averaged(
            lambda p, x=x: wo.cost_rate(
                wo.CriticalFailure(**STUDY_COSTS, prob_critical=p, criterion=criterion), life, x
            ),
            stats.beta(u, v),
        )
        assert wo.cost_rate(
            wo.CriticalFailure(**STUDY_COSTS, critical_u=u, critical_v=v, criterion=criterion), life, x
        ) == approx(exact, rel=1e-9)


@pytest.mark.slow
@every_policy
def test_the_surface_holds_each_atoms_cost_rate(policy):
    for row in drawn(policy, "prior", 4):
        (chosen, belief), x = scenarios.objects(row), row["prior_life"] * np.append(np.linspace(0, 3, 70), np.inf)
        surface = wo.cost_surface(chosen, belief, x)
        assert surface.shape == (len(belief.shapes), len(x))
        for shape, costs in zip(belief.shapes, surface, strict=True):
            alone = wo.Belief.prior(prior_life=row["prior_life"], prior_failures=row["prior_failures"], shape=shape)
            assert_allclose(costs, wo.cost_rate(chosen, alone, x), rtol=1e-10)


@pytest.mark.slow
def test_a_surface_for_each_of_many_scenarios():
    belief, x = wo.Belief.prior(**JUNG), [0.5, 1, 2]
    surface = wo.cost_surface(wo.MinimalRepair(cost_planned=[[1], [2]], cost_repair=[1, 2, 3, 4]), belief, x)
    assert surface.shape == (2, 4, 20, 3)
    assert_allclose(surface[1, 2], (2 + 3 * 0.7 * np.array(x) ** belief.shapes[:, None]) / x, rtol=1e-13)


@pytest.mark.slow
def test_a_gamma_lifes_minimum_far_out_on_its_level_tail():
    """At shape 2, tλ - Λ = log(1 + t) - t/(1 + t), and the optimum is where that equals c_p/c_m."""
    ages = np.geomspace(1, 5e9, 50)
    best = wo.optimize(wo.MinimalRepair(cost_planned=np.log1p(ages) - ages / (1 + ages), cost_repair=1), wo.Gamma(2, 1))
    assert_allclose(best.optimum, ages, rtol=1e-12)


@pytest.mark.slow
def test_a_gompertz_hazard_that_grows_exactly_as_fast_as_the_discount():
    row = {
        "policy": "minimal-repair",
        "lifetime": "gompertz",
        "shape": 0.01,
        "scale": 25,
        "cost_planned": 5,
        "cost_repair": 1,
        "discount_rate": 0.04,
    }
    best = wo.optimize(*scenarios.objects(row), extras="saving")
    assert best.baseline_cost_rate == np.inf
    assert best.cost_rate == approx(oracle.cost_rate(row, best.optimum), rel=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(("lifetime", "shape"), [("weibull", 9), ("gamma", 300), ("lognormal", 0.05)])
def test_a_failure_that_is_all_but_discounted_away(lifetime, shape):
    life = {"lifetime": lifetime, "shape": shape, "scale": 1 / shape if lifetime == "gamma" else 1}
    row = {"policy": "age-replacement", **life, "cost_planned": 1e-3, "cost_unplanned": 9, "discount_rate": 40}
    row |= {"warranty": 0.9, "cost_warranty_failure": 5}
    for x in (0.8, 1, 3):
        assert wo.cost_rate(*scenarios.objects(row), x) == approx(oracle.cost_rate(row, x), rel=1e-9, abs=0)
    assert wo.cost_rate(*scenarios.objects(row), np.inf) == approx(oracle.cost_rate(row, 3), rel=1e-9, abs=0)


def test_a_gamma_life_at_a_tiny_age():
    policy = wo.AgeReplacement(cost_planned=1, cost_unplanned=1)
    assert wo.cost_rate(policy, wo.Gamma(0.5, 1), 1e-40) == approx(1e40, rel=1e-12)


def test_never_replacing_has_no_finite_mean_cost_if_p_may_be_tiny():
    """The limit grows as p^(1/β - 1), which Beta(u, v) averages only if u + 1/β > 1."""
    policy = wo.CriticalFailure(**STUDY_COSTS, critical_u=[0.5, 0.8], critical_v=1, criterion="long-run")
    exact = 0.8 * (95 / 1.3 + 5 / 0.3) / np.sqrt(np.pi / 4)
    assert wo.cost_rate(policy, wo.Weibull(2, 1), np.inf) == approx([np.inf, exact], rel=1e-10)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the cost_rate of failure-finding is good to only")  # where 1 - availability is tiny
@every_policy
def test_extreme_inputs_give_an_answer_or_a_message(policy):
    random, rows = np.random.default_rng(0), drawn(policy, "weibull", 400)
    for row in rows:
        row["shape"] = float(random.choice([0.01, 1, 1 + 1e-9, 30, 1000]))
        row["scale"] *= 10 ** random.uniform(-3, 3)
        row |= {name: row[name] * 10 ** random.uniform(-12, 12) for name in row if name.startswith(("cost", "disc"))}
    solved = wo.sweep(scenarios.table(rows))
    valid = solved.status != "invalid"
    assert valid.mean() > (0.3 if policy in scenarios.RENEWING else 0.5)  # two of the shapes are past their limits
    assert (np.isfinite(solved.cost_rate[valid]) & (solved.optimum[valid] >= 0)).all()
    assert solved.message[~valid].all()
