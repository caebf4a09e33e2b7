import json
import os

import pytest
from pytest import approx

import wearout as wo

from ..conftest import EXAMPLES, ONE_CYCLE, ROOT

SAMPLE = ROOT / "tests" / "formats" / "belief-1.json"
MORE = wo.CountHistory([0.8, float("inf")], [2, 1])
FOUND = wo.History([0.5, 0.9], last_inspected=[0, 0.6])


def sample_belief():
    prior = wo.Belief.prior(prior_a=6, prior_b=4, shape_min=2, shape_max=3, atoms=2, prob_critical=0.25)
    return prior.update(wo.History([0.4, 0.7], ["repair", "end"])).update(wo.CountHistory([0.6], [1]))


def test_version_1_opens_whole():
    stored, fresh = wo.Belief.load(SAMPLE).update(MORE), sample_belief().update(MORE)
    assert stored.log_marginal_likelihood == approx(fresh.log_marginal_likelihood, rel=1e-12)
    assert wo.optimize(wo.CriticalFailure(**ONE_CYCLE), stored).optimum == approx(
        wo.optimize(wo.CriticalFailure(**ONE_CYCLE), fresh).optimum
    )
    with pytest.raises(wo.InputError, match="already learned"):
        stored.update(wo.CountHistory([0.6], [1]))


def test_version_2_opens_whole():
    stored, fresh = (
        wo.Belief.load(SAMPLE.with_name("belief-2.json")).update(MORE),
        sample_belief().update(FOUND).update(MORE),
    )
    assert stored.log_marginal_likelihood == approx(fresh.log_marginal_likelihood, rel=1e-12)
    assert stored.mean_coefficient == approx(fresh.mean_coefficient, rel=1e-12)
    with pytest.raises(wo.InputError, match="already learned"):
        stored.update(FOUND)


def test_version_3_opens_whole():
    stored = wo.Belief.load(SAMPLE.with_name("belief-3.json"))
    fresh = wo.learn(wo.History([0, 410, 520, 900], [1, 1, 1, 0]))
    assert stored.weights == approx(fresh.weights, rel=1e-12)
    assert (stored.to_dict()["time_unit"], stored.to_dict()["prob_dead_on_arrival"]) == ("hours", 0.25)
    assert wo.optimize(wo.AgeReplacement(cost_planned=1, cost_unplanned=5), stored).status == "undecided"
    with pytest.raises(wo.InputError, match="already learned"):
        stored.update(wo.History([410, 520, 1300]))


def test_an_older_belief_from_the_default_prior_is_known_for_a_guess():
    stored = wo.Belief.load(SAMPLE.with_name("belief-1-default-prior.json"))
    assert stored.weights == approx(wo.learn(wo.History([200] * 8, "end")).weights, rel=1e-12)
    assert wo.optimize(wo.AgeReplacement(cost_planned=1, cost_unplanned=10), stored).status == "undecided"


@pytest.mark.parametrize(
    "belief",
    [
        lambda: sample_belief().update(FOUND),
        lambda: sample_belief().update(MORE),
        lambda: wo.Belief.prior(prior_life=9, prior_failures=1, shapes=[2, 5], critical_u=1, critical_v=2),
    ],
)
def test_a_round_trip_is_exact(tmp_path, belief):
    belief().save(tmp_path / "a.json")
    loaded = wo.Belief.load(tmp_path / "a.json")
    loaded.save(tmp_path / "b.json")
    assert (tmp_path / "a.json").read_bytes() == (tmp_path / "b.json").read_bytes()
    assert loaded.to_dict() == belief().to_dict()


def test_a_file_that_another_tool_has_reformatted_opens(tmp_path):
    (tmp_path / "a.json").write_text(
        json.dumps(json.loads(SAMPLE.read_text().replace(".0,", ",")), indent=4, sort_keys=True), encoding="utf-16"
    )
    assert wo.Belief.load(tmp_path / "a.json").to_dict() == wo.Belief.load(SAMPLE).to_dict()


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda text: text[:200], "damaged"),
        (lambda text: "", "not valid JSON"),
        (lambda text: "[1]", "not a belief file"),
        (lambda text: text.replace('"version": 1', '"version": 5'), "newer.*upgrade"),
        (lambda text: text.replace("2.25", "2.26"), "damaged.*checksum"),
        (lambda text: text.replace('"belief"', '"relief"'), "damaged.*lacks 'belief'"),
    ],
)
def test_a_damaged_or_newer_file(tmp_path, change, complaint):
    (tmp_path / "a.json").write_text(change(SAMPLE.read_text()))
    with pytest.raises(wo.InputError, match=complaint):
        wo.Belief.load(tmp_path / "a.json")


def test_learning_over_the_file_that_was_read(cli, tmp_path, monkeypatch):
    assert cli("learn", EXAMPLES / "bearings.csv", "-o belief.json").status == 0
    once = (tmp_path / "belief.json").read_bytes()

    def full_disk(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_disk)
        assert cli("learn", EXAMPLES / "bearings.csv", "--belief belief.json -o belief.json --new-records").status == 2
    assert [path.read_bytes() for path in tmp_path.iterdir() if path.suffix != ".lock"] == [once]

    again = cli("learn", EXAMPLES / "bearings.csv", "--belief belief.json -o belief.json --json --new-records")
    assert json.loads(again.out)["failures"] == 46
    solved = json.loads(
        cli("solve age-replacement --belief belief.json --cost-planned 1 --cost-unplanned 10 --json").out
    )
    (tmp_path / "costs.csv").write_text("policy,cost_planned,cost_unplanned\nage-replacement,1,10\n")
    assert (
        float(cli("sweep costs.csv --belief belief.json").rows[0]["optimum"]) == solved["optimum"] == approx(28, abs=1)
    )


STORED = wo.History([410, 520, 380, 465, 600, 350, 490, 445], [1] * 7 + [0])
LOADS = {"load": [1, 0, 2, 0, 1, 1, 2, 0]}
VERSION_4 = {
    "weibull": lambda: wo.learn(wo.History([410, 900], [1, 0])),
    "lognormal": lambda: wo.learn(STORED, "lognormal"),
    "draws": lambda: wo.Belief.from_draws(wo.Gamma([3, 4, 5], [200, 120, 100]), [1, 2, 3]),
    "covariates": lambda: wo.learn(STORED, covariates=LOADS).at(load=1),
}


@pytest.mark.parametrize("name", VERSION_4)
def test_version_4_opens_whole(name):
    stored, fresh = wo.Belief.load(SAMPLE.with_name(f"belief-4-{name}.json")), VERSION_4[name]()
    more = wo.History([430, 700], covariates={"load": [1, 0]} if name == "covariates" else None)
    for old, new in ((stored, fresh), (stored.update(more), fresh.update(more))):
        assert old.lifetime == new.lifetime
        assert (*old.shape_interval(), old.survival(400)) == approx(
            (*new.shape_interval(), new.survival(400)), rel=1e-4
        )


@pytest.mark.parametrize("name", ["life-4", "life-4-covariates"])
def test_a_life_file_of_version_4_keeps_its_uncertainty(name):
    stored, fresh = wo.load_fit(SAMPLE.with_name(f"{name}.json")), wo.fit(STORED)
    if "covariates" in name:
        stored, fresh = stored.at(load=1), wo.fit(STORED, covariates=LOADS).at(load=1)
    policy = wo.AgeReplacement(cost_planned=1, cost_unplanned=5)
    assert stored.coefficients == approx(fresh.coefficients, rel=1e-5)
    assert wo.optimize(policy, stored).optimum == approx(wo.optimize(policy, fresh).optimum, rel=1e-6)
    old, new = (wo.uncertainty(policy, life).optimal_age_interval for life in (stored, fresh))
    assert old == approx(new, rel=1e-3)
