"""An input means the same however it is given, and is used or refused."""

import json
from math import inf

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

import wearout as wo

from ..conftest import POLICIES, SIMPLE, as_flags

DOWN = SIMPLE | {"cost_unplanned": 2, "downtime_planned": 2, "downtime_unplanned": 100}
SETTINGS = {
    **{"cost_planned": 20, "cost_unplanned": 60, "cost_repair": 3, "age_retained": 0.5, "cost_overhaul": 2},
    **{"overhauls": 2, "failure_limit": 3, "prob_critical": 0.2, "criterion": "long-run"},
    **{"cost_inspection": 1, "cost_hour_failed": 0.05, "shape": 2.5, "scale": 1000},
}
WITHOUT_WARRANTY = [name for name in POLICIES if not name.endswith("warranty")]


def test_a_limit_as_a_column_a_keyword_a_flag_and_a_line(cli, tmp_path):
    alone = wo.sweep({"min_availability": [0.98, 0.5, None]}, **DOWN)
    assert alone.optimum == approx([254.07, 967.9, 967.9], rel=1e-4)
    assert alone.availability[0] == approx(0.98)
    assert wo.sweep(DOWN, min_availability=0.98).optimum[0] == alone.optimum[0]
    (tmp_path / "rows.csv").write_text("Min availability (%)\n98\n50\n")
    rows = cli("sweep rows.csv --policy age-replacement", as_flags(DOWN)).rows
    assert [float(row["optimum"]) for row in rows] == approx(alone.optimum[:2])
    assert wo.sweep({"Min availability (%)": [98, 50]}, **DOWN).optimum == approx(alone.optimum[:2])
    (tmp_path / "rows.jsonl").write_text(json.dumps(DOWN | {"min_availability": 0.98}) + "\n")
    assert json.loads(cli("sweep rows.jsonl").out)["optimum"] == approx(alone.optimum[0])


def test_a_limit_in_a_fleet_and_in_a_table_of_costs(cli, tmp_path):
    inputs = {name: value for name, value in DOWN.items() if name != "policy"}
    assert wo.forecast({"age": [0], "min_availability": [0.98]}, **inputs).replace_at_age == approx([254.07], rel=1e-4)
    history = wo.History(stats.weibull_min.ppf((np.arange(40) + 0.5) / 40, 2.5, scale=1000))
    del inputs["shape"], inputs["scale"]
    plan = wo.plan({"a": history}, {"group": ["a"], "min_availability": [0.97]}, **inputs)
    assert plan.advice["a"].solution.status == "at_limit"
    assert plan.advice["a"].solution.optimum == wo.advise(history, **inputs, min_availability=0.97).solution.optimum


def test_labels_alone_give_a_row_each():
    assert wo.sweep({"site": ["a", "b", "c"]}, **SIMPLE).optimum == approx([493.047] * 3, abs=1e-3)


@pytest.mark.parametrize(
    ("policy", "fact"),
    [
        *(("block-replacement", "warranty"), ("imperfect-repair", "downtime_unplanned")),
        *(("minimal-repair", fact) for fact in ("warranty", "downtime_unplanned")),
        *(("imperfect-repair", fact) for fact in ("cost_failure", "repair_growth")),
    ],
)
def test_a_fact_that_the_policy_cannot_honour_makes_the_row_invalid(policy, fact):
    own = {name: SETTINGS[name] for name in (*POLICIES[policy].inputs, "shape", "scale") if name in SETTINGS}
    solved = wo.sweep({fact: [0.001, 0, None, "soon"]}, policy=policy, extras="errors", **own)
    assert solved.status.tolist() == ["invalid", "interior", "interior", "invalid"]
    assert solved.error_input[0] == fact
    assert solved.message[0].startswith(f"{fact} is 0.001, but {policy} cannot")


@pytest.mark.slow
def test_other_policies_settings_are_harmless():
    solved = wo.sweep({"policy": WITHOUT_WARRANTY}, **SETTINGS)
    for name, found in zip(WITHOUT_WARRANTY, solved.cost_rate, strict=True):
        own = {key: value for key, value in SETTINGS.items() if key in POLICIES[name].inputs}
        assert found == approx(wo.optimize(POLICIES[name](**own), wo.Weibull(2.5, 1000)).cost_rate)


def test_two_units_of_time_in_a_table_in_memory():
    with pytest.raises(wo.InputError, match="different units of time"):
        wo.sweep({"warranty (years)": [1], "max_age (days)": [400]}, **SIMPLE)


def test_the_criterion_has_no_default(cli):
    inputs = {"cost_planned": 1, "cost_unplanned": 5, "cost_repair": 0, "prob_critical": 1}
    with pytest.raises(wo.InputError, match=r"criterion is missing.*long-run.*one-cycle"):
        wo.CriticalFailure(**inputs)
    assert (
        wo.sweep(inputs, policy="critical-failure", shape=1.2, scale=1000, extras="errors").error_input[0]
        == "criterion"
    )
    command = f"solve critical-failure --shape 1.2 --scale 1000 {as_flags(inputs)}"
    best = json.loads(cli(command, "--criterion long-run --json").out)
    assert (best["optimum"], best["cost_rate"]) == approx((1593, 0.00527), rel=1e-3)
    said = cli(command, "--criterion one-cycle").out
    assert ("270.58" in said, "per unit of time" in said, "not the long-run cost" in said) == (True, False, True)


def test_advice_and_comparisons_count_the_long_run(bearings):
    inputs = {"cost_planned": 1, "cost_unplanned": 5, "cost_repair": 0, "prob_critical": 1}
    plain = wo.advise(bearings, cost_planned=1, cost_unplanned=5).solution
    assert wo.advise(bearings, "critical-failure", **inputs).solution.optimum == approx(plain.optimum)
    ranking = wo.compare(wo.Weibull(2.5, 1000), **inputs, criterion="one-cycle")
    assert "no long-run cost" in ranking.left_out["critical-failure"]


@pytest.mark.parametrize("ends", [(0, 1e5), (1, 1e5), (0, 1e12), (1e-9, 1e9), (0, 3000), (2800, 1e7)])
def test_a_broad_minimum_is_found_in_any_range(ends):
    inputs = {"cost_planned": 1, "cost_repair": 0.03, "extensions": 1, "extension_length": 200, "cost_extension": 0.15}
    inputs |= {"cost_warranty_failure": 0.2, "repair_growth": 0.0002}
    best = wo.optimize(wo.ExtendedWarranty(warranty=wo.Choose(*ends), **inputs), wo.Weibull(3.5, 2400))
    # Replacing as the warranty ends costs (1.15 + 0.2 Λ(s)) / s.
    age = optimize.brentq(lambda s: 0.2 * 2.5 * (s / 2400) ** 3.5 - 1.15, 1, 1e5)
    assert (best.best_warranty, best.cost_rate) == approx((age - 200, 1.15 * 3.5 / 2.5 / age), rel=1e-6)


def test_a_count_of_ones_own_is_whole():
    class Serviced(wo.Policy):
        services: int

        def cost_rate(self, life, x):
            return (1 + self.services) / x + x

    with pytest.raises(wo.InputError, match=r"services is 2.5, but must be a whole number"):
        Serviced(services=2.5)


SHAPES, SCALES = pd.Series({"a": 2.0, "b": 3.0}), pd.Series({"b": 500.0, "a": 1000.0})
COSTS = pd.Series({"b": 20.0, "a": 5.0})


@pytest.mark.parametrize(
    "life",
    [
        lambda: stats.weibull_min(SHAPES, scale=SCALES),
        lambda: stats.weibull_min(c=SHAPES, scale=SCALES),
        lambda: wo.Competing([stats.weibull_min(SHAPES, scale=SCALES), wo.Exponential(scale=SCALES * 1e30)]),
        lambda: wo.Mixture([wo.Weibull(SHAPES, SCALES), stats.weibull_min(SHAPES[::-1], scale=SCALES)], [COSTS, 1]),
        lambda: wo.Weibull(SHAPES, SCALES),
    ],
)
def test_a_lifes_parameters_are_paired_by_their_labels(life):
    expected = {
        label: wo.optimize(
            wo.AgeReplacement(cost_planned=1, cost_unplanned=cost), wo.Weibull(SHAPES[label], SCALES[label])
        ).optimum
        for label, cost in COSTS.items()
    }
    found = wo.optimize(wo.AgeReplacement(cost_planned=1, cost_unplanned=COSTS), life())
    assert found.to_pandas()["optimum"].to_dict() == approx(expected)
    swept = wo.sweep(pd.DataFrame({"cost_unplanned": COSTS}), life=life(), policy="age-replacement", cost_planned=1)
    assert swept.to_pandas()["optimum"].to_dict() == approx(expected)


def test_labels_that_cannot_be_paired_are_refused():
    policy = wo.AgeReplacement(cost_planned=1, cost_unplanned=COSTS)
    with pytest.raises(wo.InputError, match="different labels"):
        wo.optimize(policy, stats.weibull_min(pd.Series({"a": 2.0, "c": 3.0})))
    with pytest.raises(wo.InputError, match="pair arrays by position"):
        wo.cost_rate(policy, stats.Uniform(a=0, b=SCALES), inf)
