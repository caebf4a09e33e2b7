"""No column is taken as an input, or passed over as a label, in silence."""

import zipfile

import openpyxl
import pytest
from pytest import approx

import wearout as wo
from wearout.core.inputs import INPUTS
from wearout.engine.models import BUILT_IN
from wearout.engine.released import SETTLED_INPUTS

from ..conftest import ROOT

ROW = {"policy": "age-replacement", "shape": 2.5, "scale": 1000, "cost_planned": 1, "cost_unplanned": 5}
PLANT = ROOT / "examples" / "plant.csv"


@pytest.fixture
def sweep(cli, tmp_path):
    def run(labels, flags=""):
        row = ROW | labels
        (tmp_path / "rows.csv").write_text(f"{','.join(row)}\n{','.join(map(str, row.values()))}\n")
        return cli("sweep rows.csv", flags)

    return run


@pytest.mark.parametrize("heading", ["Threshold", "Max Age", "max_age (h)"])
def test_a_newer_input_under_another_spelling_is_announced_and_can_be_kept(sweep, heading):
    assert f"the column {heading!r} was taken as the input" in sweep({heading: 300}).err
    kept = sweep({heading: 300}, "--keep threshold,max_age")
    assert ("warning" in kept.err, kept.rows[0][heading]) == (False, "300")
    assert float(kept.rows[0]["optimum"]) == approx(493.047, abs=1e-3)
    with pytest.warns(wo.WearoutWarning, match="keep="):
        wo.sweep(ROW | {heading: 300})


def test_its_exact_name_needs_no_word(sweep):
    assert "warning" not in sweep({"threshold": 100, "max_age": 300}).err


def test_labels_of_the_first_release_pass_through(sweep):
    (row,) = sweep({"overhaul": "due", "cautions": "hot"}).rows
    assert (row["overhaul"], row["cautions"]) == ("due", "hot")
    assert sweep({"cautions": "hot"}, "--extras cautions").rows[0]["input_cautions"] == "hot"


def test_an_input_that_is_added_is_a_guest():
    """Declare it on its policy. Among those that all share, it would take any column of its name."""
    assert INPUTS.keys() == SETTLED_INPUTS
    assert BUILT_IN.guests == BUILT_IN.inputs.keys() - SETTLED_INPUTS


@pytest.fixture
def book(tmp_path):
    made = openpyxl.Workbook()
    made.active.append([*ROW, "Discount_x000D_\nrate"])
    made.active.append([*ROW.values(), 0.001])
    made.save(tmp_path / "rows.xlsx")
    return tmp_path / "rows.xlsx"


def test_a_carriage_return_in_a_workbooks_heading(cli, book):
    assert float(cli("sweep", book).rows[0]["optimum"]) == approx(530.27, abs=5e-3)


@pytest.mark.parametrize(
    ("usual", "odd"),
    [
        (b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"),
        (b'<fills count="2">', b'<fills count="3"><fill/>'),
    ],
)
def test_a_workbook_that_cannot_be_read_says_how_to_save_it(cli, book, tmp_path, usual, odd):
    with zipfile.ZipFile(book) as source, zipfile.ZipFile(tmp_path / "odd.xlsx", "w") as copy:
        for name in source.namelist():
            content = source.read(name).replace(usual, odd)
            if b"purl" in odd:
                content = content.replace(
                    b"schemas.openxmlformats.org/officeDocument/2006/rel", b"purl.oclc.org/ooxml/officeDocument/rel"
                )
            copy.writestr(name, content)
    for command in ("sweep", "fit"):
        assert "save it as an Excel Workbook" in cli(command, "odd.xlsx").err


@pytest.fixture
def advise(cli, tmp_path):
    def run(headings, flags=""):
        rows = "seal,400,4500,\nbelt,60,900,1200\nfuse,5,20,\n"
        (tmp_path / "costs.csv").write_text(f"Component,{headings}\n{rows}")
        return cli("advise", PLANT, "--by Component --costs costs.csv", flags)

    return run


@pytest.mark.slow
def test_a_table_of_costs_may_have_a_plants_own_headings(advise):
    plain = advise("cost_planned,cost_unplanned,current_interval")
    found = advise("Planned cost ($),Breakdown cost ($),Current PM interval (hours)")
    assert (found.out, found.err.count("was taken as the input")) == (plain.out, 3)


@pytest.mark.slow
def test_numbers_in_a_table_of_costs_are_not_passed_over_in_silence(advise):
    assert "--keep Rhythm" in advise("cost_planned,cost_unplanned,Rhythm").err
    assert "Rhythm" not in advise("cost_planned,cost_unplanned,Rhythm", "--keep Rhythm").err


def test_an_interval_in_another_unit_than_the_records_is_refused(advise):
    assert (
        "is in days, but the records' ages are in hours" in advise("cost_planned,cost_unplanned,PM interval (days)").err
    )
