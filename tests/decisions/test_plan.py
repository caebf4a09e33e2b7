"""A whole plant, and the reports."""

import json
import re

import numpy as np
import openpyxl
import pytest
from pytest import approx

import wearout as wo

from ..conftest import EXAMPLES

PARTS = {"Seal": (3, 900), "=Belt": (4, 4000), "Bearing <b>": (2.5, 20_000), "Fuse": (1, 5000)}
COSTS = """Component;Cost planned;Cost unplanned;Current interval;Qty
seal;100;900;;
=Belt;50;600;5000;40
Bearing <b>;800;6000;;
Fuse;5;50;;
"""


@pytest.fixture
def lives(tmp_path):
    random = np.random.default_rng(0)
    found = {part: (scale * random.weibull(shape, 30)).round() for part, (shape, scale) in PARTS.items()}
    rows = [f"{part},P-{unit},{age:.0f},Failed" for part, ages in found.items() for unit, age in enumerate(ages)]
    rows += ["Seal,P-90,700,Running", "SEAL ,P-91,100,Running", "Seal,P-92,800,Preventive", "Gasket,P-1,50,Failed"]
    (tmp_path / "plant.csv").write_text("Component,Serial,Hours,Status\n" + "\n".join(rows) + "\n")
    (tmp_path / "costs.csv").write_text(COSTS)
    return found


def test_the_plan_as_a_workbook_and_a_report(cli, tmp_path, lives):
    outcome = cli("advise plant.csv --by component --costs costs.csv -o plan.xlsx --report plan.html")
    assert outcome.status == 1
    header, *cells = openpyxl.load_workbook(tmp_path / "plan.xlsx").active.iter_rows()
    assert [cell.value for cell in header[:2]] == ["component", "optimum"]
    assert {row[0].data_type for row in cells} == {"s"}
    rows = {row[0].value: {name.value: cell.value for name, cell in zip(header, row, strict=True)} for row in cells}
    assert list(rows) == ["=Belt", "Seal", "Bearing <b>", "Fuse", "Gasket"]
    alone = wo.advise(wo.History(lives["=Belt"]), cost_planned=50, cost_unplanned=600, current_interval=5000).solution
    assert (rows["=Belt"]["optimum"], rows["=Belt"]["total_saving"]) == approx((alone.optimum, 40 * alone.saving))
    assert (rows["Seal"]["count"], rows["Seal"]["overdue"], rows["Seal"]["failures"]) == (2, 1, 30)
    assert "little_wear_out" in rows["Fuse"]["cautions"]
    assert (rows["Gasket"]["status"], rows["Gasket"]["message"]) == ("invalid", "the table of costs has no row for it")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert "P-90" in page
    assert page.index("P-90") < page.index("P-91")  # which is not yet due
    assert "P-92" not in page
    assert "Bearing &lt;b&gt;" in page


def test_fits_and_beliefs_by_group(cli, tmp_path, lives):
    rows = {row["Component"]: row for row in cli("fit plant.csv --by Component").rows}
    assert float(rows["Fuse"]["shape"]) == approx(wo.fit(wo.History(lives["Fuse"])).shape)
    assert "no maximum-likelihood estimate" in rows["Gasket"]["message"]
    files = json.loads(cli("learn plant.csv --by Component -o beliefs --json").out)["file"]
    assert files == ["Seal.json", "Belt.json", "Bearing_b.json", "Fuse.json", "Gasket.json"]
    assert (
        wo.Belief.load(tmp_path / "beliefs" / "Fuse.json").mean_shape == wo.learn(wo.History(lives["Fuse"])).mean_shape
    )
    assert "already holds Seal.json" in cli("learn plant.csv --by Component -o beliefs").err


LAYOUTS = {
    "repairs": "kind,unit,days,status\n"
    + "".join(
        f"{kind},{unit},{age * (unit + len(kind))},{int(age < 90)}\n"
        for kind in ("a", "bb")
        for unit in (1, 2, 3)
        for age in (20, 55, 90)
    ),
    "log": "Date,Machine,kind,Failed\n"
    + "".join(
        f"2020-{month:02}-{9 * len(kind) + machine:02},M{machine},{kind},{month % 2}\n"
        for month in (1, 4, 9, 11)
        for machine in (1, 2)
        for kind in ("a", "bb")
    ),
    "counts": "kind,planned_age,repairs\na,0.7,2\nbb,0.8,0\na,0.7,1\nbb,0.9,3\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_group_is_read_as_it_would_be_alone(tmp_path, layout):
    (path := tmp_path / "records.csv").write_text(LAYOUTS[layout])
    groups = wo.read_histories(path, by="kind")
    assert {name: history.fingerprint for name, history in groups.items()} == {
        name: wo.read_history(path, where={"kind": name}).fingerprint for name in ("a", "bb")
    }
    assert groups["a"].reading.layout == layout


@pytest.mark.slow
def test_the_report_leads_with_the_rounded_decision_in_the_records_unit(cli, tmp_path, lives):
    cli(
        "advise plant.csv --where Component==Belt --cost-planned 1 --cost-unplanned 10",
        "--current-interval 3000 --report r.html",
    )
    page = (tmp_path / "r.html").read_text("utf-8")
    assert re.search(
        r"<h1>=Belt: Replace at about 1,\d00 hours; this saves about \d\d% against the present interval.</h1>", page
    )
    assert "Age from &#39;Hours&#39;" in page
    assert "atom" not in re.sub(r"base64,[^\"]*", "", page)
    refused = cli("advise", EXAMPLES / "bearings.csv", "--cost-planned 1 --cost-unplanned 10 --report r.pdf")
    assert (refused.status, (tmp_path / "r.pdf").exists()) == (2, False)


def test_sweeps_and_forecasts_write_workbooks(cli, tmp_path):
    (tmp_path / "rows.csv").write_text("tag,shape\n=1+1,2.5\n007,0.5\nhttp://x,-1\n")
    cli("sweep rows.csv --policy age-replacement --scale 1000 --cost-planned 1 --cost-unplanned 5 -o out.xlsx")
    header, *rows = openpyxl.load_workbook(tmp_path / "out.xlsx").active.iter_rows()
    place = [cell.value for cell in header].index("optimum")
    assert [(row[0].value, row[0].data_type, row[place].value) for row in rows] == [
        ("=1+1", "s", approx(493.047, abs=1e-3)),
        ("007", "s", "inf"),
        ("http://x", "s", None),
    ]
    assert cli("forecast", EXAMPLES / "fleet.csv", "-o forecast.xlsx").status == 0
    assert openpyxl.load_workbook(tmp_path / "forecast.xlsx").active.max_row == 11
    spec = wo.Spec(fixed={"policy": "minimal-repair"}, axes={"shape": {"start": 1, "stop": 2, "steps": 2**20}})
    with pytest.raises(wo.InputError, match="limit for a workbook"):
        wo.sweep_file(spec, tmp_path / "huge.xlsx")


def test_a_large_plan_sets_a_poor_fit_beside_the_records_alone(monkeypatch):
    monkeypatch.setattr("wearout.decisions.plan._MOST_REFITTED", 1)
    history = wo.History([*range(1, 16), *range(900, 1100, 10)])
    advice = wo.plan({"a": history, "b": history}, cost_planned=1, cost_unplanned=10).advice["b"]
    assert (advice.cautions[0], [other.life for other in advice.alternatives]) == ("poor_fit", ["kaplan-meier"])


@pytest.mark.parametrize("separator", [", ", "; ", " | ", "\t "])
def test_spaces_that_pad_a_separator_are_no_separator(tmp_path, separator):
    (tmp_path / "padded.csv").write_text((EXAMPLES / "plant.csv").read_text().replace(",", separator))
    clean, padded = (wo.read_histories(path, "Component") for path in (EXAMPLES / "plant.csv", tmp_path / "padded.csv"))
    assert repr(padded) == repr(clean)


@pytest.fixture
def built_in_python():
    """Thirty failures, three units still running, and one that was removed."""
    failures = 900 * np.random.default_rng(0).weibull(3, 30)
    events = ["failure"] * 30 + ["end", "running", "end", "preventive"]
    return {"seal": wo.History([*failures, 100, 700, 1000, 800], events)}


def test_the_running_units_of_a_history_built_in_python(built_in_python):
    plan = wo.plan(built_in_python, cost_planned=100, cost_unplanned=900)
    table = plan.to_dict()
    assert 100 < table["optimum"][0] < 700
    assert (plan.counts["seal"], table["overdue"]) == (3, [2])


@pytest.mark.slow
def test_no_unit_is_overdue_under_block_replacement(built_in_python):
    plan = wo.plan(built_in_python, policy="block-replacement", cost_planned=100, cost_unplanned=900)
    assert plan.to_dict()["optimum"][0] < 700
    assert (plan.counts["seal"], plan.to_dict()["overdue"]) == (3, [0])
