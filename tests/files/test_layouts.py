"""Made-up records in the layouts of other programs and of plants. Each fit in expected.csv is SciPy's."""

import csv
import json
import shlex

import pytest
from pytest import approx

import wearout as wo

from ..conftest import ROOT, main

pytestmark = pytest.mark.usefixtures("flag_wording")

RECORDS = ROOT / "tests" / "files" / "samples"
EXPECTED = {row["file"]: row for row in csv.DictReader((RECORDS / "expected.csv").read_text().splitlines())}
# What the message for each doubtful file offers, and what its author would then type.
REMEDIES = {
    "successive-lives-running.csv": ("--as-of", "--as-of 2022-03-01"),
    "job-duration-beside-dates.csv": "--installed-column 'Install Date' --date-column 'Failure Date'",
    "age-beside-time.csv": "--age-column time",
    "censor-one-is-failure.csv": "--event-column censor",
    "units-is-a-count.csv": "--count-column Units",
    "blank-failure-date.csv": "--event-column 'Failure Date'",
    "blank-failure-mode.csv": "--event-column 'Failure Mode'",
    "minus-one-ends.csv": "--event-column value --failed 1 --running -1",
    "late-entry-start.csv": "--entry-column start",
    "first-and-last-seen.csv": "--entry-column min_hours",
    "plant-unit-beside-serial.csv": "--unit-column Serial --layout lives",
    "engine-is-the-unit.csv": "--unit-column engine --layout repairs",
    "replacement-word.csv": ("--failed replacement", "--failed replacement --unit-column engine"),
}


@pytest.fixture
def run(capfd):
    def command(name, file, flags=""):
        status = main([name, str(RECORDS / file), *shlex.split(flags), "--json"])
        out, err = capfd.readouterr()
        doubts = "".join(line for line in err.splitlines() if "warning:" in line or "error:" in line)
        return json.loads(out) if status == 0 else None, doubts

    return command


def assert_is_the_fit(found, file):
    assert (found["shape"], found["scale"]) == approx(
        (float(EXPECTED[file]["shape"]), float(EXPECTED[file]["scale"])), rel=1e-7
    )


def test_every_file_is_expected():
    assert {path.name for path in RECORDS.glob("*.csv")} == {*EXPECTED, "expected.csv"}


@pytest.mark.parametrize("file", [file for file, row in EXPECTED.items() if row["outcome"] == "read"])
def test_a_plain_file_gives_its_fit_with_no_question(run, file):
    found, doubts = run("fit", file)
    assert doubts == ""
    assert_is_the_fit(found, file)


@pytest.mark.parametrize("file", [file for file, row in EXPECTED.items() if row["outcome"] == "ask"])
def test_a_doubtful_file_names_the_doubt(run, file):
    assert EXPECTED[file]["names"] in run("fit", file)[1].replace(file, "")


@pytest.mark.parametrize("file", REMEDIES)
def test_the_remedy_gives_the_fit_and_ends_the_doubt(run, file):
    offered, typed = REMEDIES[file] if isinstance(REMEDIES[file], tuple) else (REMEDIES[file],) * 2
    assert offered in run("fit", file)[1]
    found, doubts = run("fit", file, typed)
    assert doubts == ""
    assert_is_the_fit(found, file)


def test_naming_the_age_leaves_the_entry_in_doubt(run):
    assert "--entry-column min_hours" in run("fit", "first-and-last-seen.csv", "--age-column max_hours")[1]


def test_failures_at_age_zero_are_left_out_of_the_fit_aloud(run):
    found, doubts = run("fit", "dead-on-arrival.csv")
    assert "1 row (line 2) failed at age 0" in doubts
    assert_is_the_fit(found, "dead-on-arrival.csv")


@pytest.mark.parametrize("file", ["ditto-marks.csv", "stray-quotes.csv"])
def test_deleting_stray_quotation_marks_gives_the_fit(run, tmp_path, file):
    assert run("fit", file)[0] is None
    (tmp_path / file).write_text((RECORDS / file).read_text().replace('"', ""))
    assert_is_the_fit(run("fit", tmp_path / file)[0], file)


@pytest.mark.parametrize("file", ["failures-found-at-inspections.csv", "returns-by-months-in-service.csv"])
def test_a_summary_has_no_fit(run, file):
    assert run("fit", file)[0] is None


@pytest.mark.parametrize(("part", "life"), [("bearing", (5.4623201, 6363.4797)), ("BELT", (8.9739036, 1120.9934))])
def test_one_component_at_a_time(run, part, life):
    assert "--by component" in run("fit", "two-components.csv")[1]
    found, doubts = run("fit", "two-components.csv", f"--where component={part}")
    assert ((found["shape"], found["scale"]), doubts) == (approx(life, rel=1e-7), "")
    assert "4 of 8" in found["reading"]["remarks"][0]


@pytest.mark.parametrize("file", ["successive-lives-dated.csv", "work-order-log.csv", "start-stop.csv", "nevada.csv"])
def test_advice_is_that_for_the_history_and_says_how_it_was_read(run, file):
    history = wo.read_history(RECORDS / file)
    found, _ = run("advise", file, "--cost-planned 1 --cost-unplanned 10")
    assert (found["policy"], found["reading"]) == ("age-replacement", history.reading.to_dict())
    assert (
        found["optimum"] == wo.optimize(wo.AgeReplacement(cost_planned=1, cost_unplanned=10), wo.learn(history)).optimum
    )


def test_successive_lives_are_replaced_at_302_days(run):
    found, _ = run("advise", "successive-lives-dated.csv", "--cost-planned 1 --cost-unplanned 10")
    lives = wo.History([417, 535, 382, 530, 340, 528, 599, 440])
    assert found["optimum"] == approx(wo.advise(lives, cost_planned=1, cost_unplanned=10).solution.optimum)


@pytest.mark.slow
def test_a_doubt_travels_to_the_advice_and_the_report(tmp_path):
    with pytest.warns(wo.WearoutWarning, match="failed at age 0"):
        history = wo.read_history(RECORDS / "dead-on-arrival.csv")
    advice = wo.advise(history, cost_planned=1, cost_unplanned=10)
    wo.write_report(advice, tmp_path / "report.html")
    for text in (str(advice), (tmp_path / "report.html").read_text("utf-8")):
        assert "1 row (line 2) failed at age 0" in text


@pytest.mark.parametrize(
    ("file", "rows", "rate"),
    [("percent-cell.xlsx", 1, 0.08), ("heading-of-two-lines.csv", 1, 0.005), ("label-like-zlib.csv", 2, None)],
)
def test_tables_as_spreadsheets_save_them(cli, file, rows, rate):
    outcome = cli("sweep", RECORDS / "tables" / file)
    assert (outcome.status, len(outcome.rows)) == (0, rows)
    assert rate is None or float(outcome.rows[0]["discount_rate"]) == rate


def test_a_merged_cell_holds_for_each_of_its_rows(cli):
    outcome = cli("sweep", RECORDS / "tables" / "merged-cells.xlsx")
    assert outcome.status == 0
    assert all(cell for row in outcome.rows for name, cell in row.items() if name != "message")


def test_dittos_in_a_table_lose_no_row(cli):
    outcome = cli("sweep", RECORDS / "tables" / "ditto-marks.csv")
    assert outcome.status == 2
    assert "line 3: a quotation mark" in outcome.err


def test_a_fleets_quantities(cli, tmp_path):
    fleet = RECORDS / "tables" / "fleet-qty.csv"
    assert "total spend 127,48" in cli("forecast", fleet, "--periods 3").err
    (tmp_path / "fleet.csv").write_text(fleet.read_text().replace("Qty", "Sztuk").replace(",40,", ",4,"))
    refused = cli("forecast fleet.csv")
    assert (refused.status, refused.out, "'Sztuk' holds numbers" in refused.err) == (2, "", True)
    assert cli("forecast fleet.csv --keep Sztuk").status == 0


def test_a_point_beside_a_short_whole_number_is_a_question(cli, tmp_path):
    found = cli("fit", RECORDS / "defaults" / "thousands-point.tsv", "--json")
    assert json.loads(found.out)["input"] == "decimal"
    for name, scales, status in (("a.tsv", "850 1.200", 2), ("b.tsv", "8.125 1.200", 0), ("c.tsv", "8.5 850 1.200", 0)):
        rows = "".join(f"age-replacement\t2\t{scale}\t1\t5\n" for scale in scales.split())
        (tmp_path / name).write_text(f"policy\tshape\tscale\tcost_planned\tcost_unplanned\n{rows}")
        assert cli("sweep", name).status == status


def test_a_workbooks_east_asian_dates(cli):
    found = json.loads(cli("fit", RECORDS / "defaults" / "east-asian-dates.xlsx", "--json").out)
    assert (found["shape"], found["scale"]) == approx((9.74058, 464.202), rel=1e-5)


def test_a_formula_that_was_never_calculated_is_not_zero(cli):
    outcome = cli("sweep", RECORDS / "defaults" / "formulas-not-calculated.xlsx")
    assert (outcome.status, outcome.rows[0]["status"]) == (1, "invalid")
    assert "the formula was never calculated" in outcome.rows[0]["message"]
