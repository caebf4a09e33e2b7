"""Ranking policies."""

import json
import warnings

import pytest
from pytest import approx

import wearout as wo
from wearout.tabulation import renewal

from ..conftest import as_flags

LIFE, COSTS = wo.Weibull(2.5, 1000), {"cost_planned": 10, "cost_unplanned": 50, "cost_repair": 4}


def test_each_policy_that_the_costs_allow_is_ranked():
    ranking = wo.compare(LIFE, **COSTS, cost_overhaul=1, age_retained=0.3)
    table = ranking.to_dict()
    assert table["policy"][:2] == ["imperfect-repair", "periodic-overhaul"]
    assert table["policy"][-2:] == ["age-replacement", "block-replacement"]
    assert (
        table["cost_rate"]
        == sorted(table["cost_rate"])
        == [wo.optimize(policy, LIFE).cost_rate for policy in ranking.policies]
    )
    assert ranking.baseline_cost_rate == approx(50 / LIFE.time_in_service(float("inf")))


@pytest.mark.slow
def test_a_policy_that_counts_otherwise_is_left_out(cli):
    said = json.loads(cli("compare --shape 2.5 --scale 1000 --downtime-unplanned 9 --json", as_flags(COSTS)).out)
    assert said["policy"] == ["failure-limit", "age-replacement", "block-replacement"]
    assert said["left_out"]["minimal-repair"] == "it has no downtime_unplanned"


def test_what_cannot_be_compared():
    assert "age_retained is missing" in wo.compare(LIFE, **COSTS, cost_overhaul=1).left_out["periodic-overhaul"]
    for inputs, complaint in (
        ({"cost_planned": 1}, "no policy has its inputs"),
        ({**COSTS, "shape": 2}, "shape is given"),
    ):
        with pytest.raises(wo.InputError, match=complaint):
            wo.compare(LIFE, **inputs)


@pytest.mark.slow
def test_shapes_that_cannot_matter_stop_no_policy():
    with warnings.catch_warnings(action="ignore", category=wo.WearoutWarning):
        belief = wo.learn(wo.History([880, 950, 1000, 1060, 1130]))
    ranking = wo.compare(belief, cost_planned=1, cost_unplanned=5)
    assert (ranking.to_dict()["policy"], ranking.left_out) == (["age-replacement", "block-replacement"], {})


def test_a_policy_that_cannot_take_the_life_is_listed_as_left_out():
    ranking = wo.compare(wo.Weibull(90, 1000), cost_planned=1, cost_unplanned=5)
    assert ranking.to_dict()["policy"] == ["age-replacement"]
    assert "as sharp as a Weibull shape of 90" in ranking.left_out["block-replacement"]


def test_a_belief_that_is_too_sharp_is_refused_before_any_table_is_made(monkeypatch):
    monkeypatch.delattr(renewal, "_march")
    belief = wo.Belief.prior(prior_life=1000, prior_failures=5, shapes=[2.345, 3.456, 90])
    assert "block-replacement" in wo.compare(belief, cost_planned=1, cost_unplanned=5).left_out
