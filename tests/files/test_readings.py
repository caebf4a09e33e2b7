"""Readings that are certain, of one table or two, and readings that are saved."""

import datetime
import json

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from pytest import approx

import wearout as wo

from ..conftest import ROOT

pytestmark = pytest.mark.usefixtures("flag_wording")

ON_TEST = wo.History([100, 200, 300, np.inf], last_inspected=[0, 100, 200, 300], count=[1, 4, 7, 38])


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title.replace("_", " "))
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("content", "history"),
    [
        ("Hours,Cumulative failures,Survivors\n100,1,49\n200,5,45\n300,12,38\n", ON_TEST),
        ("Hours,Failures,Survivors\n300,7,38\n100,1,49\n200,4,45\n", ON_TEST),
        ("Hours,Units surviving\n0,50\n100,49\n200,45\n300,38\n", ON_TEST),
        ("From,To,At risk,Failed\n0,100,50,1\n100,200,49,4\n200,300,45,7\n", ON_TEST),
        ("Machine,Side,Hours\nA,Left,12\nB,Right,23\nC,Left,29\n", wo.History([12, 23, 29])),
        ("Hours,Status\n12,Failed\n23,Failure free\n29,Seal failure\n", wo.History([12, 23, 29], [1, 0, 1])),
        (
            "hours,event,trunccode,trunctime\n15,F,1,0\n42,F,3,10\n80,S,3,10\n",
            wo.History([15, 42, 80], [1, 1, 0], entry=[0, 10, 10]),
        ),
        ("Hours,Status (0=failed)\n12,0\n23,1\n29,0\n", wo.History([12, 23, 29], [1, 0, 1])),
        ("HOURS,FAILED\n12,x\n23,\n29,x\n", wo.History([12, 23, 29], [1, 0, 1])),
        ("TIMETOFAILURE,FAILUREMODE\n12,seal\n29,\n29,\n", wo.History([12, 29, 29], [1, 0, 0])),
        ("S/N,Hours since new,Failed Y/N\n17,12,Y\n40,23,N\n", wo.History([12, 23], [1, 0])),
        ("Commissioned,Decommissioned\n1990,2010\n1985,2020\n", wo.History([20, 35])),
        ("T,E,weights\n12,1,2\n23,0,5\n", wo.History([12, 23], [1, 0], count=[2, 5])),
        ("time,n.risk,n.event,surv\n5,9,1,0.9\n8,7,2,0.6\n", wo.History([5, 5, 8, 8], [1, 0] * 2, count=[1, 1, 2, 5])),
        ("unit,age,event\nP-1,10,repair\np-1,30,F\nP-2,50,S\n", wo.History([10, 30, 50], [1, 1, 0], unit=[1, 1, 2])),
        ("Stunden;Kosten\n4.120;310,50\n6.480;288,75\n", wo.History([4120, 6480])),
        ("Hours at failure,Current hours\n12,\n,34\n23,\n", wo.History([12, 34, 23], [1, 0, 1])),
        ("Pump,TBF 1,TBF 2\nA,410,380\nB,600,\nC,445,555\n", wo.History([410, 380, 600, 445, 555])),
        (
            "Serial,Hours,Status\nA,12,Repaired\nB,23,Failed\nC,40,Running\n",
            wo.History([12, 23, 40], ["repair", "F", "S"], unit=[1, 2, 3]),
        ),
        (
            "System,Time,Event\n1,50,S\n1,120,F\n1,500,E\n2,0,S\n2,220,F\n2,450,E\n",
            wo.History([120, 500, 220, 450], [1, 0, 1, 0], unit=[1, 1, 2, 2], entry=[50, 0, 0, 0]),
        ),
    ],
)
def test_what_is_sure(read, content, history):
    found = read(content)
    assert (found.units, found.failures) == (history.units, history.failures)
    assert wo.fit(found, shape=2).log_likelihood == approx(wo.fit(history, shape=2).log_likelihood, rel=1e-9)


def test_running_totals_in_a_nevada_chart(read):
    each = read("Month,Sold,1,2,3\n2024-01,200,2,4,3\n2024-02,260,3,5,\n2024-03,240,2,,\n")
    totals = read("Month,Sold,1,2,3\n2024-01,200,2,6,9\n2024-02,260,3,8,\n2024-03,240,2,,\n", counted="cumulative")
    assert totals.fingerprint == each.fingerprint


def test_meter_readings_are_not_called_days(read):
    history = read("SMU at Install,SMU at Removal\n41400,45500\n27300,32500\n")
    assert (history.fingerprint, history.reading.time_unit) == (wo.History([4100, 5200]).fingerprint, "")


@pytest.mark.parametrize(
    ("row", "complaint"), [("#DIV/0!,900", "'#DIV/0!' is not a number"), ("900,800", "before the installation")]
)
def test_a_slip_in_meter_readings_is_an_error(read, row, complaint):
    with pytest.raises(wo.InputError, match=f"line 2.*{complaint}"):
        read(f"SMU at install,SMU at removal\n{row}\n10,50\n20,70\n35,90\n5,95\n")


def test_dates_across_a_row_in_any_order_and_as_day_numbers(read):
    content = "Failure 2,Commissioned,Failure 1\n43861,2020-01-01,43841\n,2020-01-01,43836\n"
    assert read(content, layout="log").fingerprint == wo.History([10, 20, 5, 25], [1, 1, 1, 0]).fingerprint


def test_spaces_in_headings_and_dates_do_not_separate_columns(read):
    assert (
        read("Pipe,Year installed,Failure date\nA,1958,14 Jan 2011\nB,1964,3 Feb 2016\nC,1971,21 Dec 2019\n").failures
        == 3
    )


def test_a_sheet_of_running_units_is_not_taken_for_failures_in_silence(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Failed=[["Hours"]], In_service=[["Serial", "Hours"], ["c", 30], ["d", 45]])
    with pytest.raises(wo.InputError, match="the table is called 'In service'"):
        wo.read_history(path)


def test_a_failure_in_the_year_of_installation_has_half_of_the_time_before_it(read):
    history = read("Year installed,Failure date\n2001,2001-03-02\n1999,2001-01-01\n")
    assert sorted(history.failure_ages * 365.25) == approx([30, 548.5])


def test_durations_in_a_workbook(tmp_path):
    rows = [["Run time", "Status"], *([datetime.timedelta(hours=hours), "Failed"] for hours in (1200.5, 23, 3100))]
    history = wo.read_history(workbook(tmp_path / "a.xlsx", Sheet=rows))
    assert (history.fingerprint, history.reading.time_unit) == (wo.History([1200.5, 23, 3100]).fingerprint, "hours")


def test_failed_units_on_one_sheet_and_running_ones_on_another(tmp_path):
    path = workbook(
        tmp_path / "a.xlsx",
        Failed=[["Serial", "Hours at failure"], ["a", 21], ["b", 34]],
        In_service=[["Serial", "Current hours"], ["c", 30], ["d", 45]],
    )
    assert wo.read_history(path).fingerprint == wo.History([21, 34, 30, 45], [1, 1, 0, 0]).fingerprint
    assert str(wo.read_history(path, sheet="Failed")) == "2 units, 2 failures"


@pytest.mark.parametrize("status", [[], ["F"]])
def test_a_sheet_that_adds_no_units_and_no_ages_costs_no_question(tmp_path, status):
    records = [["Serial", "Hours", *["Status"] * len(status)], *([name, 10 * ord(name), *status] for name in "abc")]
    assets = [["Serial", "Install date"], *([name, "2020-01-01"] for name in "abc")]
    assert str(wo.read_history(workbook(tmp_path / "a.xlsx", Data=records, Assets=assets))) == "3 units, 3 failures"


def test_row_numbers_tie_no_rows_of_two_sheets(tmp_path):
    sheets = {"Failed": [["No", "Hours"], [1, 21], [2, 34]], "Running": [["No", "Hours"], [1, 30], [2, 45], [3, 50]]}
    assert str(wo.read_history(workbook(tmp_path / "a.xlsx", **sheets))) == "5 units, 2 failures"


def test_a_fault_in_the_second_table_names_its_own_sheet_and_row(tmp_path):
    sheets = {"Failed": [["Hours"], [21], [34]], "Running": [["Hours"], [30], [31], ["x"]]}
    with pytest.raises(wo.InputError, match="sheet 'Running', row 4, column Hours: 'x' is not a number"):
        wo.read_history(workbook(tmp_path / "a.xlsx", **sheets))


REGISTER = {"Asset": ["A", "B", "C"], "Current hours": [900, 800, 700], "Site": ["x", "x", "y"]}
FAILURES = {"Asset": ["A", "a", "C"], "Hours": [300, 700, 450]}


@pytest.mark.parametrize(
    ("layout", "history"),
    [
        ("log", wo.History([300, 400, 200, 800, 450, 250], [1, 1, 0, 0, 1, 0])),
        ("repairs", wo.History([300, 700, 900, 800, 450, 700], [1, 1, 0, 0, 1, 0], unit=[1, 1, 1, 2, 3, 3])),
    ],
)
def test_a_register_and_its_failures_as_data_frames(layout, history):
    for tables in ((pd.DataFrame(REGISTER), pl.DataFrame(FAILURES)), (FAILURES, REGISTER)):
        assert wo.read_history(*tables, layout=layout).fingerprint == history.fingerprint


def test_a_failure_of_a_unit_that_is_not_in_the_register():
    failures = {"Asset": ["A", "A", "B", "C", "C", "Z"], "Hours": [100, 200, 300, 400, 500, 600]}
    with pytest.raises(wo.InputError, match="row 6, column Asset: this is not in"):
        wo.read_history(REGISTER, failures, layout="log")


def test_returns_are_forecast_from_a_table_of_sales_and_one_of_returns(cli, tmp_path):
    (tmp_path / "sales.csv").write_text("Ship month,Sold\n2024-01,200\n2024-02,260\n2024-03,240\n")
    cells = ((1, 2, 2), (1, 3, 4), (1, 4, 7), (2, 3, 3), (2, 4, 5), (3, 4, 2))
    rows = "".join(f"2024-0{shipped},2024-0{returned},{count}\n" for shipped, returned, count in cells)
    (tmp_path / "returns.csv").write_text(f"Ship month,Return month,Returns\n{rows}")
    assert json.loads(cli("returns sales.csv returns.csv --json").out)["returns"][0] == approx(21.193766, rel=1e-7)


def test_a_data_frames_index_is_a_column():
    frame = pd.DataFrame({"id": [1, 1, 2, 2], "time": [5, 9, 7, 12], "status": [1, 0, 1, 0]})
    assert str(wo.read_history(frame.set_index("id"))) == "2 units, 2 failures (2 repaired)"


SAVED = ROOT / "tests" / "formats" / "reading-1.json"
NEWEST = SAVED.with_name("reading-2.json")
NEXT_EXPORT = "Asset;Datum;PMType\nA;01.02.2017;PM02\nA;11.02.2017;PM01\nA;03.03.2017;PM02\n"


def test_a_saved_reading_serves_the_next_export(read, tmp_path):
    first = read(
        "Asset;Datum;PMType;Crew\nA;13.02.2017;PM02;x\nA;11.09.2017;PM01;y\n",
        failed="PM01",
        as_of="2018-01-01",
        records_from="2017-01-01",
    ).reading
    first.save(tmp_path / "reading.json")
    assert json.loads((tmp_path / "reading.json").read_text()) == json.loads(NEWEST.read_text())
    for reading in (first, SAVED, NEWEST):
        assert read(NEXT_EXPORT, reading=reading).fingerprint == wo.History([10, 20], [1, 0]).fingerprint


def test_a_saved_reading_does_not_answer_for_a_new_word_or_a_new_column(read):
    with pytest.raises(wo.InputError, match="'PM03' is not an event"):
        read(f"{NEXT_EXPORT}A;05.05.2017;PM03\n", reading=SAVED)
    with pytest.raises(wo.InputError, match="'Component' has 'belt', 'fan'"):
        read("Asset;Datum;PMType;Component\nA;01.02.2017;PM02;belt\nA;11.02.2017;PM01;fan\n", reading=SAVED)


def test_a_column_that_had_one_value_is_looked_at_again(read):
    history = read(f"{NEXT_EXPORT}B;05.02.2017;PM02\nB;10.02.2017;PM01\n", reading=SAVED)
    assert history.fingerprint == wo.History([10, 20, 5, 21], [1, 0, 1, 0]).fingerprint


def test_a_file_that_is_no_reading(read):
    with pytest.raises(wo.InputError, match="not a reading file, but a life file"):
        read(NEXT_EXPORT, reading=SAVED.with_name("life-1.json"))


def test_a_saved_chart_asks_about_the_next_month(read):
    saved = read("Month,Sold,Feb,Mar\nJan,200,4,2\nFeb,260,,3\n").reading
    longer = "Month,Sold,Feb,Mar,Apr\nJan,200,4,2,1\nFeb,260,,3,2\nMar,240,,,3\n"
    with pytest.raises(wo.InputError, match="--across Feb,Mar,Apr") as caught:
        read(longer, reading=saved)
    assert read(longer, reading=saved, **caught.value.details["keywords"]).fingerprint == read(longer).fingerprint
