"""The server answers as the library does, and as its schema says."""

import json

import jsonschema
import numpy as np
import pytest
from pytest import approx

import wearout as wo

from .. import scenarios
from ..conftest import EXAMPLES, POLICIES, ROOT, SIMPLE
from .conftest import SCHEMA, request, validator

REPAIR = {"policy": "minimal-repair", "shape": 2, "scale": 1, "cost_repair": 1}  # whose optimum is √cost_planned
COSTS = {"policy": "age-replacement", "cost_planned": 1, "cost_unplanned": 5}
POLICY = wo.AgeReplacement(cost_planned=1, cost_unplanned=5)
HOURS = [410, 520, 380, 465, 600, 350, 490, 445]
PRIOR = {"prior_life": 500, "prior_failures": 2, "shape_min": 2, "shape_max": 4}


def test_a_scenario_with_and_without_extras(call):
    plain = call("solve", **REPAIR, cost_planned=4, warranty=None)
    assert plain.pop("warnings") == []
    assert plain == approx({"optimum": 2, "replace_at_age": 2, "cost_rate": 4, "status": "interior"})
    full = call("solve", **REPAIR, cost_planned=4, extras=["all", "cautions", "diagnostics"], current_age=3)
    assert (full["prob_failure"], full["overdue"], full["baseline_cost_rate"]) == (approx(1 - np.exp(-4)), True, None)
    never = call("solve", **REPAIR | {"shape": 1}, cost_planned=4, cost_unplanned=9)
    assert (never["optimum"], never["status"]) == (None, "never")
    assert never["warnings"] == ["no row's policy uses cost_unplanned"]


@pytest.mark.slow
def test_every_policy_alone_and_in_a_batch(call):
    random = np.random.default_rng(3)
    rows = [scenarios.draw(random, policy, "weibull") for policy in POLICIES for _ in range(2)]
    expected = wo.sweep(scenarios.table(rows))
    for answers in ([call("solve", **row) for row in rows], call("sweep", scenarios=rows)["results"]):
        assert [answer["status"] for answer in answers] == expected.status.tolist()
        assert [answer["cost_rate"] for answer in answers] == approx(expected.cost_rate.tolist(), rel=1e-10)


def test_each_scenario_of_a_batch_has_its_own_life_extras_and_faults(serve, call):
    belief, life = call("learn", records={"hours": HOURS})["belief"], call("fit", records={"hours": HOURS})["life"]
    own = [{}, {"belief": belief}, {"life": life, "extras": ["risk"]}, {"scale": True}, {"shape": 2000}, {"scale": 1}]
    (answer,) = serve(request("sweep", SIMPLE | {"scenarios": own}))
    validator("sweep_result").validate(answer["result"])
    known, learned, fitted, untrue, steep, small = answer["result"]["results"]
    assert (known["optimum"], small["optimum"]) == approx((493.046958, 0.493046958))
    assert learned["optimum"] == approx(wo.optimize(POLICY, wo.learn(wo.History(HOURS))).optimum, rel=1e-12)
    assert fitted["prob_failure"] == approx(wo.optimize(POLICY, wo.fit(wo.History(HOURS)), extras="risk").prob_failure)
    assert "prob_failure" not in known
    assert [(row["status"], row["error_code"], row["error_input"]) for row in (untrue, steep)] == [
        ("invalid", "wrong_kind", "scale"),
        ("invalid", "out_of_range", "shape"),
    ]
    assert call("sweep", scenarios=[])["results"] == []


def test_a_belief_is_updated_and_is_the_same_as_its_file(call, refusal, tmp_path):
    first = call("learn", records={"hours": HOURS[:4]}, **PRIOR)
    second = call("learn", records=[{"hours": age} for age in HOURS[4:]], belief=first["belief"])
    expected = wo.Belief.prior(**PRIOR).update(wo.History(HOURS))
    assert (second["failures"], second["weights"]) == (8, approx(expected.weights.tolist()))
    (tmp_path / "belief.json").write_text(json.dumps(second["belief"]))
    assert wo.Belief.load(tmp_path / "belief.json").median_scale == second["median_scale"]

    by_default = call("solve", "--belief belief.json", **COSTS)
    assert by_default["optimum"] == approx(wo.optimize(POLICY, expected).optimum)
    assert call("solve", "--belief belief.json", **SIMPLE)["optimum"] == approx(493.046958)
    again = {"records": {"hours": HOURS[4:]}, "belief": second["belief"]}
    assert refusal("learn", **again) == ("conflict", "history")
    assert call("learn", **again, new_records=True)["failures"] == 12
    assert refusal("learn", records={"hours": HOURS}, belief=first["belief"], shape=2) == ("conflict", "belief")
    assert refusal("solve", **COSTS, life=first["belief"]) == ("wrong_kind", "life")
    assert refusal("solve", **SIMPLE, belief=first["belief"]) == ("conflict", "shape")


def test_a_changed_belief_is_refused_even_after_the_true_one(serve, call):
    belief = call("learn", records={"hours": HOURS}, **PRIOR)["belief"]
    changed = belief | {"belief": belief["belief"] | {"failures": 9}}
    true, false = serve(*(request("solve", COSTS | {"belief": each}) for each in (belief, changed)))
    assert ("result" in true, false["error"]["data"]["code"]) == (True, "unreadable")


def test_a_fit_and_advice_from_text_are_those_from_the_file(call, cli):
    path = EXAMPLES / "bearings.csv"
    fitted = call("fit", csv=path.read_text(), lifetime="best", b_life=[5])
    expected = json.loads(cli("fit", path, "--lifetime best --b-life 5 --json").out)
    assert {name: fitted[name] for name in expected} == expected
    advice = call("advise", csv="\ufeff" + path.read_text().replace("\n", "\r\n"), cost_planned=1, cost_unplanned=10)
    expected = json.loads(cli("advise", path, "--cost-planned 1 --cost-unplanned 10 --json").out)
    assert {name: advice[name] for name in expected} == expected
    assert advice["text"].startswith("Replace at age 28.5")


def test_records_are_read_as_the_request_says(call, refusal):
    rows = [{"t": age, "how": "kaputt" if age < 500 else "läuft", "site": age % 2} for age in HOURS]
    fitted = call("fit", records=rows, columns={"age": "t"}, failed="kaputt", running=["läuft"], where={"site": 0})
    kept = np.array([age for age in HOURS if age % 2 == 0])
    assert fitted["shape"] == approx(wo.fit(wo.History(kept, kept < 500)).shape)
    assert call("fit", records={"hours": [*HOURS[:-1], "445"]})["shape"] == approx(wo.fit(wo.History(HOURS)).shape)
    assert call("fit", records=HOURS)["shape"] == approx(wo.fit(wo.History(HOURS)).shape)
    assert refusal("fit", records={"hours": [*HOURS, True]})[0] == "unreadable"
    assert refusal("fit", records={"hours": HOURS, "failed": [1]}) == ("wrong_kind", "records")


def test_a_request_cannot_name_a_file(refusal, tmp_path):
    wo.learn(wo.History(HOURS)).save(tmp_path / "belief.json")
    path = str(EXAMPLES / "bearings.csv")
    assert refusal("solve", **COSTS, belief="belief.json") == ("wrong_kind", "belief")
    assert refusal("solve", **COSTS, life=path) == ("wrong_kind", "life")
    assert refusal("fit", records=path) == ("wrong_kind", "records")
    assert refusal("fit", csv=path)[0] in ("missing", "wrong_kind")
    assert refusal("learn", records={"hours": HOURS}, output="stolen.json") == ("unknown_name", "output")
    assert [each.name for each in tmp_path.iterdir()] == ["belief.json"]


def test_the_schema_is_served(call, cli):
    jsonschema.Draft202012Validator.check_schema(SCHEMA)
    assert call("schema")["schema"] == json.loads(cli("schema").out) == SCHEMA


VALUES = [True, False, "1", "", [1], {}, -1, 0, 0.5, 1, 2.0, 1e101, 10**400, "Weibull", "weibull", "long-run"]


def test_the_schema_and_the_server_agree_on_each_value_of_each_input(serve):
    names = SCHEMA["$defs"]["scenario"]["properties"].keys() - {"extras", "belief", "life"}
    cases = [(name, value) for name in names for value in VALUES]
    # With no policy nothing is solved, and a value that passes its own check is met with "policy is missing".
    answers = serve(*(request("solve", {name: value}) for name, value in cases))
    allows = validator("scenario").is_valid
    for (name, value), answer in zip(cases, answers, strict=True):
        assert (answer["error"]["data"]["code"] == "missing") == allows({name: value}), (name, value)


@pytest.mark.parametrize(
    ("method", "params", "fault"),
    [
        ("solve", SIMPLE | {"policy": None}, ("missing", "policy")),
        ("solve", REPAIR | {"cost_planned": None}, ("missing", "cost_planned")),
        ("solve", SIMPLE | {"warrenty": 1}, ("unknown_name", "warrenty")),
        ("solve", SIMPLE | {"extras": "risk"}, ("wrong_kind", "extras")),
        ("sweep", SIMPLE, ("missing", "scenarios")),
        ("sweep", {"scenarios": [1]}, ("wrong_kind", "scenarios")),
        ("fit", {}, ("missing", "records")),
        ("fit", {"records": {"hours": HOURS}, "csv": "hours"}, ("conflict", "csv")),
        ("fit", {"records": {"hours": [[1]]}}, ("wrong_kind", "records")),
        ("fit", {"records": {"hours": HOURS}, "threshold": True}, ("wrong_kind", "threshold")),
        ("learn", {"records": {"hours": HOURS}, "level": 95}, ("out_of_range", "level")),
        ("advise", {"records": {"hours": HOURS}, "lifetime": "normal"}, ("out_of_range", "lifetime")),
    ],
)
def test_what_the_schema_refuses_the_server_refuses(refusal, method, params, fault):
    assert not validator("request").is_valid(request(method, params))
    assert refusal(method, **params) == fault


def test_models_are_given_to_the_server_and_never_by_a_request(serve, refusal):
    models, scenario = ROOT / "tests/formulas/models.py", {"shape": 2.5, "scale": 1000, "cost_planned": 1}
    (answer,) = serve(request("solve", scenario | {"policy": "by-age", "penalty": 4}), flags=("--models", models))
    assert answer["result"]["optimum"] == approx(493.04696)
    assert refusal("solve", **SIMPLE, models=str(models)) == ("unknown_name", "models")


def test_covariates_give_each_scenario_its_own_life(call):
    records = {"hours": HOURS, "load": [1, 0, 2, 0, 1, 1, 2, 0]}
    history = wo.History(HOURS, covariates={"load": records["load"]})
    for method, key, life in (("fit", "life", wo.fit(history)), ("learn", "belief", wo.learn(history))):
        found = call(method, records=records, covariates=["load"])
        assert found["coefficients"] == approx(life.coefficients)
        solved = call("solve", **COSTS, **{key: found[key]}, at={"load": 2})
        assert solved["optimum"] == approx(wo.optimize(POLICY, life.at(load=2)).optimum)
    advice = call("advise", records=records, covariates=["load"], at={"load": 2}, **COSTS)
    assert advice["optimum"] == approx(solved["optimum"])
