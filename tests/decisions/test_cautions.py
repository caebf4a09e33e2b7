"""Advice that says when it is wrong, and answers that are true but useless."""

import json

import numpy as np
import pytest
from pytest import approx

import wearout as wo
from wearout.learning.evidence import p_value, wear_out_confidence

from ..conftest import as_flags
from ..learning.test_more_fits import two_kinds

COSTS = {"cost_planned": 1, "cost_unplanned": 10}
TIGHT = wo.History([960, 975, 985, 990, 1000, 1005, 1010, 1020])


def weibull_p_value(history):
    return p_value(history, wo.fit(history).life)


def test_tight_lives(tmp_path):
    advice = wo.advise(TIGHT, **COSTS)
    assert (advice.solution.optimum, advice.cautions) == (approx(890, rel=0.04), [])
    advice.belief.save(tmp_path / "belief.json")
    assert wo.optimize(advice.policy, wo.Belief.load(tmp_path / "belief.json")).optimum == advice.solution.optimum
    in_seconds = wo.advise(wo.History(3600 * TIGHT.failure_ages, entry=3600 * 900), **COSTS)
    assert in_seconds.solution.optimum == approx(3600 * 890, rel=0.05)


def test_a_stated_range_keeps_its_answer_and_is_told_of_its_edge():
    with pytest.warns(wo.WearoutWarning, match="still climbs steeply at the upper edge"):
        advice = wo.advise(TIGHT, **COSTS, shape_min=0.2, shape_max=10.2, shape_c=1.2, shape_d=3, atoms=100)
    assert (int(advice.solution.optimum), advice.cautions) == (576, ["shape_range"])


@pytest.mark.slow
def test_not_a_weibull():
    assert wo.advise(wo.History(two_kinds()), **COSTS).cautions == ["poor_fit", "other_family"]
    advice = wo.advise(wo.History(two_kinds()), lifetime="weibull", **COSTS)
    assert advice.to_dict()["cautions"] == ["poor_fit"]
    assert str(advice).splitlines()[1].startswith("A Weibull life does not fit")
    assert "more data would change little" not in str(advice)
    assert [(other.life, other.replace_at_age) for other in advice.alternatives] == [
        ("mixture", approx(660, rel=0.06)),
        ("kaplan-meier", approx(660, rel=0.15)),
    ]
    better = wo.advise(wo.History(two_kinds()), lifetime="mixture", **COSTS)
    assert (better.cautions, better.solution.optimum) == ([], advice.alternatives[0].replace_at_age)
    assert better.uncertainty.optimal_age_interval[0] < 660 < better.uncertainty.optimal_age_interval[1]


def records(random, kind, lives):
    if kind == "late entry":
        entries = random.uniform(0, 600, len(lives))
        return wo.History(lives[lives > entries], entry=entries[lives > entries])
    if kind == "intervals":
        return wo.History(np.ceil(lives / 100) * 100, last_inspected=np.floor(lives / 100) * 100)
    ends = random.uniform(0, 3000, len(lives))
    return wo.History(np.minimum(lives, ends), lives < ends)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["censored", "late entry", "intervals"])
def test_the_test_of_fit_is_calibrated(kind):
    random = np.random.default_rng(0)
    false_alarms = [weibull_p_value(records(random, kind, 900 * random.weibull(2.5, 100))) < 0.02 for _ in range(100)]
    assert np.mean(false_alarms) <= 0.05
    assert weibull_p_value(records(random, kind, two_kinds(600))) < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("size", [2, 3, 5, 250])
def test_noise_seldom_passes_for_wear_out(size):
    random = np.random.default_rng(0)
    assert np.mean(
        [wear_out_confidence(wo.History(random.exponential(size=size))) > 0.95 for _ in range(400)]
    ) == approx(0.05, abs=0.03)


def test_the_prior_that_decides_is_named():
    alone = wo.advise(wo.History([500]), **COSTS)
    assert alone.cautions == ["little_wear_out", "prior_decides"]
    assert "pays at all" not in str(alone)
    assert wo.advise(wo.History([20, 500, 1700]), **COSTS, shape=3).cautions == ["prior_decides"]


def test_repairs_with_no_trend():
    steady, rising = (wo.History(np.arange(1, 21) ** power, "repair") for power in (1, 0.4))
    assert "no_trend" in wo.advise(steady, cost_planned=5, cost_repair=1).cautions
    assert wo.advise(rising, cost_planned=5, cost_repair=1).cautions == []


@pytest.mark.slow
def test_modes_that_wear_differently_compete():
    each = np.random.default_rng(2).weibull([0.7, 4], (80, 2)) * [450, 340]
    history = wo.History(each.min(axis=1), mode=np.array(["surge", "wear"])[each.argmin(axis=1)])
    advice, policy = wo.advise(history, **COSTS), wo.AgeReplacement(**COSTS)
    assert advice.cautions == ["modes_differ"]
    assert advice.solution.optimum == wo.optimize(policy, wo.fit(history, mode="all")).optimum
    pooled = wo.advise(history, mode="none", lifetime="weibull", **COSTS)
    assert pooled.solution.optimum == wo.optimize(policy, wo.learn(history)).optimum
    assert wo.advise(history, mode="wear", **COSTS).belief.mean_shape == approx(4, rel=0.25)


@pytest.mark.slow
def test_another_lifetimes_uncertainty_against_a_parametric_bootstrap():
    random, policy = np.random.default_rng(0), wo.AgeReplacement(**COSTS)
    advice = wo.advise(wo.History(random.lognormal(5, 0.4, 200)), policy, lifetime="lognormal")
    logs = random.normal(np.log(advice.life.median_scale), advice.life.mean_shape, (4000, 200))
    ages = wo.optimize(policy, wo.Lognormal(logs.std(axis=1), np.exp(logs.mean(axis=1)))).optimum
    assert advice.uncertainty.optimal_age_interval == approx(np.quantile(ages, [0.025, 0.975]), rel=0.01)


AGE = {"policy": "age-replacement", "shape": 2.5, "scale": 12_000, **COSTS}
REPAIR = {"policy": "minimal-repair", "cost_planned": 1, "cost_repair": 1}
SCENARIOS = {
    "": AGE,
    "negligible_saving": REPAIR | {"lifetime": "gamma", "shape": 2, "scale": 500, "cost_planned": 20},
    "far_tail": REPAIR | {"lifetime": "lognormal", "shape": 0.25, "scale": 1000},
    "discount_rate_high": AGE | {"discount_rate": 0.002},
    "downtime_exceeds_life downtime_not_priced": AGE | {"downtime_unplanned": 20_000},
    "planned_cost_higher": AGE | {"cost_planned": 11},
    "downtime_not_priced": AGE | {"downtime_planned": 8},
}


@pytest.mark.slow
@pytest.mark.parametrize("codes", SCENARIOS)
def test_a_scenarios_cautions(cli, tmp_path, codes):
    row = SCENARIOS[codes]
    said = json.loads(cli("solve", row["policy"], as_flags(row), "--json").out)
    assert said["cautions"] == codes.split()
    assert cli("solve", row["policy"], as_flags(row)).out.splitlines()[1:][: len(said["notes"])] == said["notes"]
    (tmp_path / "row.csv").write_text(",".join(row) + "\n" + ",".join(map(str, row.values())) + "\n")
    assert (
        cli("sweep row.csv --extras cautions").rows[0]["cautions"]
        == wo.sweep(row, extras="cautions").cautions[0]
        == codes
    )
    assert codes != "far_tail" or ("age 782" in said["notes"][0] and "--max-age" in said["notes"][0])


def test_an_age_that_ties_with_zero_is_immediate():
    policy = wo.AgeReplacement(cost_planned=1, cost_unplanned=1e5, downtime_planned=1, downtime_unplanned=3)
    best = wo.optimize(policy, wo.Weibull(1.05, 1000))
    assert (best.status, best.optimum, best.cost_rate) == ("immediate", 0, 1)


def test_identical_lives_are_questioned():
    with pytest.warns(wo.WearoutWarning, match="not replacements on a schedule"):
        assert wo.advise(wo.History([50_000] * 6), **COSTS).cautions == ["shape_range"]


def test_a_notebook_shows_the_verdict():
    assert "<strong>Too little evidence" in wo.advise(wo.History([300, 400], "end"), **COSTS)._repr_html_()


def test_an_age_that_a_limit_decides_has_no_interval(bearings):
    said = str(wo.advise(bearings, **COSTS, max_prob_failure=0.01))
    assert "With 95% credibility this plan costs from" in said
    assert "more data" not in said
