"""Too little evidence is undecided wherever a belief is solved, and records given as a life make a belief."""

import json

import numpy as np
import pytest
from pytest import approx

import wearout as wo

from ..conftest import EXAMPLES

COSTS = {"cost_planned": 1, "cost_unplanned": 3}
SOLVE = "solve age-replacement --cost-planned 1 --cost-unplanned 3 --json"
ONE_FAILURE = wo.History([13467, 12011, 7798, 7928, 13760], [0, 0, 0, 0, 1])


@pytest.mark.parametrize("rows", ["900,running\n950,running\n", "600,failed\n950,running\n"])
def test_every_command_leaves_it_undecided(cli, tmp_path, rows):
    (tmp_path / "records.csv").write_text(f"hours,status\n{rows}")
    (tmp_path / "costs.csv").write_text("policy,cost_planned,cost_unplanned\nage-replacement,1,3\n")
    assert cli("learn records.csv -o belief.json").status == 0
    for command in (
        f"{SOLVE} --belief belief.json --extras all --uncertainty",
        f"{SOLVE} --life records.csv",
        "advise records.csv --cost-planned 1 --cost-unplanned 3 --json",
    ):
        found = json.loads(cli(command).out)
        assert [found[name] for name in ("status", "optimum", "replace_at_age", "cost_rate")] == [
            "undecided",
            *[None] * 3,
        ]
    for life in ("--belief belief.json", "--life records.csv"):
        (row,) = cli("sweep costs.csv", life).rows
        assert (row["status"], row["optimum"], row["cost_rate"]) == ("undecided", "", "")
    for source in ("records.csv", "--belief belief.json"):
        ranking = json.loads(cli("compare", source, "--cost-planned 1 --cost-unplanned 3 --json").out)
        assert (set(ranking["status"]), set(ranking["cost_rate"])) == ({"undecided"}, {None})
    assert cli("sensitivity age-replacement --cost-planned 1 --cost-unplanned 3 --belief belief.json").status == 2
    assert "Too little evidence" in cli(SOLVE.removesuffix("--json"), "--belief belief.json").out


def test_each_row_of_a_sweep_has_the_verdict_of_advice():
    table = {"cost_unplanned": [0.9, 1.2, 1.6, 3, 10, 10, 10, 3], "current_interval": [None] * 5 + [30000, 5000, None]}
    table["max_age"] = [None] * 7 + [2000]
    swept = wo.sweep(table, wo.learn(ONE_FAILURE), policy="age-replacement", cost_planned=1)
    assert swept.status[[0, 1, 2, 3, 4, 7]].tolist() == [
        "never",
        "never",
        "undecided",
        "undecided",
        "interior",
        "at_limit",
    ]
    for row, status in enumerate(swept.status):
        advice = wo.advise(ONE_FAILURE, cost_planned=1, **{name: column[row] for name, column in table.items()})
        assert advice.solution.status == status


@pytest.mark.slow
@pytest.mark.parametrize(("rows", "warranties"), [(3, [0, 0]), (40_000, [0, 0]), (300, [500, 2000])])
def test_an_age_stands_just_where_it_saves_three_percent(rows, warranties):
    belief = wo.learn(ONE_FAILURE)
    inputs = {"cost_unplanned": np.linspace(1.6, 9, rows), "warranty": np.linspace(*warranties, rows)}
    policy = wo.AgeReplacement(cost_planned=1, cost_warranty_failure=2, downtime_unplanned=20, **inputs)
    found = wo.optimize(policy, belief)
    ages = np.where(found.status == "undecided", np.inf, found.optimum)
    saving = 1 - wo.cost_rate(policy, belief, ages) / wo.cost_rate(policy, belief, np.inf)
    assert 0.0299 <= saving[ages < np.inf].min() < 0.031 + 10 / rows


def test_planning_cannot_pay_where_knowing_the_life_would_save_under_two_percent():
    belief, costs = wo.learn(ONE_FAILURE), np.geomspace(1.05, 3, 30)
    _, shapes, log_scales, _ = belief._posterior.draws(np.random.default_rng(1).random((20_000, 2)))._placed()
    lives = wo.Weibull(shapes, np.exp(np.minimum(log_scales, 200)))
    each = wo.AgeReplacement(cost_planned=1, cost_unplanned=costs[:, None])
    saving = 1 - wo.optimize(each, lives).cost_rate.sum(axis=1) / wo.cost_rate(each, lives, np.inf).sum(axis=1)
    status = wo.optimize(wo.AgeReplacement(cost_planned=1, cost_unplanned=costs), belief).status
    assert (set(status[saving < 0.018]), set(status[saving > 0.022])) == ({"never"}, {"undecided"})


def test_a_saved_guess_is_still_a_guess_until_five_failures():
    belief, policy = wo.learn(wo.History([900, 950], "end")), wo.AgeReplacement(**COSTS)
    assert wo.advise(wo.History([623.0]), belief=belief, **COSTS).verdict == "too_little_evidence"
    assert wo.optimize(policy, belief.update(wo.History([1010, 1100, 1180, 1230, 1300]))).status == "interior"


def test_repairs_show_wear_out_alike_in_one_piece_or_two():
    policy = wo.MinimalRepair(cost_planned=5, cost_repair=1)
    units = [wo.History(ages, ["repair", "repair", "end"]) for ages in ([930, 990, 1000], [910, 970, 1010])]
    assert wo.optimize(policy, wo.learn(units[0]).update(units[1])).status == "interior"
    early = wo.History([30, 120, 1000], ["repair", "repair", "end"])
    assert wo.optimize(policy, wo.learn(units[1]).update(early)).status == "undecided"


def test_a_fleet_needs_its_interval_under_such_a_belief():
    belief = wo.learn(ONE_FAILURE)
    with pytest.raises(wo.InputError, match=r"too little evidence.*current_interval"):
        wo.forecast({"age": [100]}, life=belief, **COSTS)
    assert wo.forecast({"age": [100]}, life=belief, current_interval=np.inf, **COSTS).planned.sum() == 0


def test_records_give_the_belief_of_advice_and_kaplan_meier_when_it_is_named(cli, bearings):
    records = EXAMPLES / "bearings.csv"
    advised = wo.advise(bearings, **COSTS).solution
    assert json.loads(cli(SOLVE, "--life", records).out)["cost_rate"] == approx(advised.cost_rate)
    stated = wo.advise(bearings, **COSTS, shape_min=1, shape_max=4).solution
    assert json.loads(cli(SOLVE, "--shape-min 1 --shape-max 4 --life", records).out)["optimum"] == approx(
        stated.optimum
    )
    named = json.loads(cli(SOLVE, "--lifetime kaplan-meier --life", records).out)
    assert named["optimum"] == wo.optimize(wo.AgeReplacement(**COSTS), wo.KaplanMeier(bearings)).optimum
    assert cli(SOLVE, "--lifetime kaplan-meier --scale 3").status == 2
