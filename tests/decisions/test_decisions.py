"""What is said about an optimum, each against a calculation of its own."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

import wearout as wo

from .. import oracle, scenarios
from ..conftest import EXAMPLES, JUNG, ONE_CYCLE, SIMPLE, STUDY_COSTS

EXTENDED = {
    "warranty": 0.5,
    "extension_length": 0.05,
    "cost_planned": 50,
    "cost_warranty_failure": 3,
    "cost_failure": 3,
}


@pytest.mark.slow
def test_discounting_matches_relifes_published_age():
    best = wo.optimize(
        wo.AgeReplacement(cost_planned=10, cost_unplanned=900, discount_rate=0.04),
        wo.Gompertz(0.00390781, 1 / 0.07579546),
    )
    assert (best.optimum, best.cost_rate) == approx((20.918592, 0.88693152), rel=2e-8)


def test_saving_window_and_risk():
    best = wo.optimize(*scenarios.objects(SIMPLE), extras="all")
    never = 5 / (1000 * special.gamma(1.4))
    assert (best.baseline_cost_rate, best.saving, best.saving_fraction) == approx(
        (never, never - best.cost_rate, 1 - best.cost_rate / never)
    )
    edges = [
        optimize.brentq(lambda x: oracle.cost_rate(SIMPLE, x) - 1.01 * best.cost_rate, *ends)
        for ends in ((10, best.optimum), (best.optimum, 2000))
    ]
    assert (best.window_low, best.window_high) == approx(edges, rel=1e-9)
    assert best.prob_failure == approx(stats.weibull_min.cdf(best.optimum, 2.5, scale=1000))
    assert wo.optimize(*scenarios.objects(SIMPLE)).extras == {}


def test_giving_an_input_asks_its_question():
    solved = wo.sweep(SIMPLE | {"current_interval": [300, None], "window_tolerance": [0.01, 0.2]})
    assert solved.baseline_cost_rate == approx([oracle.cost_rate(SIMPLE, 300), oracle.cost_rate(SIMPLE, 9000)])
    assert oracle.cost_rate(SIMPLE, solved.window_high[1]) == approx(1.2 * solved.cost_rate[1])


@pytest.mark.slow
@pytest.mark.parametrize("lifetime", ["weibull", "lognormal", "prior"])
@pytest.mark.parametrize("policy", ["age-replacement", "nonrenewing-warranty", "minimal-repair", "critical-failure"])
def test_the_window_is_the_whole_stretch_of_nearly_best_ages(policy, lifetime):
    random = np.random.default_rng(11)
    rows = [scenarios.draw(random, policy, lifetime) for _ in range(8 if lifetime == "prior" else 40)]
    solved = wo.sweep(scenarios.table(rows), extras="all")
    assert not np.isnan(list(solved.extras.values())).any()
    for row, *found in zip(
        rows, solved.cost_rate, solved.replace_at_age, solved.window_low, solved.window_high, strict=True
    ):
        (cost, age, low, high), (chosen, life) = found, scenarios.objects(row)
        assert low <= age <= high, row
        for edge in {low, high} - {chosen._cycle.start, np.inf}:
            assert wo.cost_rate(chosen, life, edge - chosen._cycle.start) == approx(1.01 * cost, rel=1e-7, abs=0), row
        if low < np.inf:
            inside = np.linspace(low, min(high, 50 * max(low, row.get("scale", low))), 60) - chosen._cycle.start
            assert wo.cost_rate(chosen, life, inside).max() <= 1.0100001 * cost, row


def test_the_risk_of_a_critical_failure_under_a_belief():
    belief = wo.Belief.prior(prior_a=3, prior_b=1, shape=2.5, critical_u=2, critical_v=5)
    best = wo.optimize(wo.CriticalFailure(**ONE_CYCLE), belief, extras="risk")
    assert best.prob_failure == approx(1 - stats.beta(2, 5).expect(lambda p: (1 + p * best.optimum**2.5) ** -3))


def test_current_age():
    solved, life = wo.sweep(SIMPLE | {"current_age": [0, 200, 600]}), stats.weibull_min(2.5, scale=1000)
    best = solved.optimum[0]
    assert solved.time_left == approx([best, best - 200, 0])
    assert solved.overdue.tolist() == [False, False, True]
    assert solved.prob_failure_ahead == approx([life.cdf(best), 1 - life.sf(best) / life.sf(200), 0])


def test_under_a_belief_survival_is_evidence_unless_failures_are_repaired():
    belief = wo.Belief.prior(prior_a=3, prior_b=2, shape=2.5)
    best = wo.optimize(wo.AgeReplacement(cost_planned=1, cost_unplanned=5, current_age=0.2), belief)
    assert best.prob_failure_ahead == approx(1 - ((2 + 0.2**2.5) / (2 + best.optimum**2.5)) ** 3)
    best = wo.optimize(wo.MinimalRepair(cost_planned=1, cost_repair=5, current_age=0.2), belief)
    assert best.prob_failure_ahead == approx(1 - (2 / (2 + best.optimum**2.5 - 0.2**2.5)) ** 3)


@pytest.mark.parametrize(("cost_repair", "price"), [(30, 1.5), (5, 1.5), (15, 0.5), (30, 9)])
def test_the_best_number_of_extensions_and_their_break_even_price(cost_repair, price):
    belief = wo.Belief.prior(**JUNG)

    def costs(price):
        return wo.optimize(
            wo.ExtendedWarranty(**EXTENDED, cost_repair=cost_repair, cost_extension=price, extensions=np.arange(41)),
            belief,
        ).cost_rate

    best = wo.optimize(
        wo.ExtendedWarranty(**EXTENDED, cost_repair=cost_repair, cost_extension=price, max_extensions=40), belief
    )
    assert (best.best_extensions, best.cost_rate) == (costs(price).argmin(), costs(price).min())
    assert best.break_even_price == approx(
        optimize.brentq(lambda price: costs(price)[1:].min() - costs(price)[0], 0, 50), rel=1e-9
    )


def test_the_cost_is_not_unimodal_in_the_number_of_extensions():
    solved = wo.sweep(
        {
            "policy": "extended-warranty",
            **EXTENDED,
            **JUNG,
            "cost_repair": 30,
            "cost_extension": 1.5,
            "max_extensions": [0, 6, 10],
        }
    )
    assert solved.best_extensions.tolist() == [0, 0, 10]


def test_uncertainty_against_random_draws():
    belief, random = (
        wo.Belief.prior(prior_a=4, prior_b=3, shapes=[0.8, 1.5, 3], weights=[1, 2, 2]),
        np.random.default_rng(0),
    )
    shape, alpha = random.choice(belief.shapes, 2_000_000, p=belief.weights), random.gamma(4, 1 / 3, 2_000_000)
    policy, wears = wo.MinimalRepair(cost_planned=2, cost_repair=3), shape > 1
    x, found = wo.optimize(policy, belief).optimum, wo.uncertainty(policy, belief, level=0.5)
    best = np.where(wears, (2 / (3 * alpha * np.abs(shape - 1))) ** (1 / shape), np.inf)
    followed, least = (2 + 3 * alpha * x**shape) / x, np.where(wears, 2 * shape / (shape - 1) / best, 0)
    assert found.prob_replacement_pays == approx(0.8, abs=1e-4)
    assert found.optimal_age_interval == approx(np.quantile(best, [0.25, 0.75], method="nearest"), rel=5e-3)
    assert found.cost_rate_interval == approx(np.quantile(followed, [0.25, 0.75]), rel=2e-3)
    assert found.value_of_information == approx((followed - least).mean(), rel=5e-3)


def test_advice_on_the_bearings(cli):
    found = json.loads(cli("advise", EXAMPLES / "bearings.csv", "--cost-planned 1 --cost-unplanned 10 --json").out)
    assert (found["policy"], found["status"], found["notes"]) == ("age-replacement", "interior", [])
    assert (found["optimum"], found["cost_rate"]) == approx((27.7, 0.07), rel=0.04)
    assert found["optimal_age_interval"][0] < found["window_low"] < 27.7 < found["window_high"]


def test_advice_says_when_there_is_little_wear_out():
    history = wo.History(stats.expon.ppf((np.arange(25) + 0.5) / 25))
    advice = wo.advise(history, cost_planned=1, cost_unplanned=10)
    assert "little_wear_out" in advice.cautions
    assert f"failures grow likelier with age is {advice.prob_wear_out:.0%}" in str(advice)


REPAIRED = wo.History(
    [2, 3.1, 3.6, 4, 2.5, 3.3, 3.9, 4.2],
    ["repair"] * 3 + ["end"] + ["repair"] * 3 + ["failure"],
    unit=[1] * 4 + [2] * 4,
)


def test_a_repair_history_defaults_to_minimal_repair():
    advice = wo.advise(REPAIRED, cost_planned=10, cost_unplanned=2)
    assert (
        advice.solution.optimum
        == wo.optimize(wo.MinimalRepair(cost_planned=10, cost_repair=2), wo.learn(REPAIRED)).optimum
    )
    assert "taken as the cost of each repair" in str(advice)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("policy", "inputs"),
    [
        ("critical-failure", STUDY_COSTS),
        ("critical-failure", STUDY_COSTS | {"prob_critical": 0.2, "criterion": "long-run"}),
        ("extended-warranty", EXTENDED | {"cost_repair": 9, "cost_extension": 0.1, "max_extensions": 3}),
        ("renewing-warranty", {"cost_planned": 9, "cost_repair": 2, "warranty": 1, "prob_overrun": 0.2}),
    ],
)
def test_advice_for_any_policy(policy, inputs):
    advice = wo.advise(REPAIRED, policy, **inputs)
    low, high = advice.uncertainty.optimal_age_interval
    assert low < advice.solution.replace_at_age < high
    assert str(advice).startswith("Replace at age")


def test_advice_far_beyond_the_records_says_so():
    early = wo.History([*(np.arange(1, 301) / 301) ** 2, 1], ["repair"] * 300 + ["end"])
    assert "far beyond the oldest" in str(wo.advise(early, cost_planned=10, cost_repair=1))
