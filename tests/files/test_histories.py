import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wearout as wo

pytestmark = pytest.mark.usefixtures("flag_wording")

CLEAN = wo.History([10, 25.5, 40], ["failure", "end", "failure"])


@pytest.mark.parametrize(
    "content",
    [
        "age,event\n10,failure\n25.5,end\n40,failure\n",
        "Miles,State\n10,F\n25.5,S\n40,f\n",
        "Field data\n\nID;Time (h);Status;;\na;10;1;;\n\nb;25,5;0;;\nc;40;1;;\n",
        "km\tcensored\n10\t0\n25.5\t1\n40\tno\n",
        "cycles,status,site\n10,Failed,x\n25.5,Suspended,y\n40,FAILED,z\n",
        "runtime,result\n10,F\n25.5,S\n40,F\n",
        "age,event,unit\n10,F,hours\n25.5,S,hours\n40,F,hours\n",
        "10,F\n25.5,S\n40,F\n",
        "Bericht\nWerk;7\n\nLaufzeit;Zustand;Kosten\n10;ausgefallen;3\n25,5;läuft;\n40;defekt;9\n",
        "asset,age,time,status\na,10,08:30,F\nb,25.5,09:10,S\nc,40,17:00,F\n",
        "Hours at install,Hours at removal,Reason\n100,110,seal failure\n7,32.5,no fault found\n0,40,unplanned\n",
        "serial,installed,failed on,removed on\na,2024-01-01,2024-01-11,\nb,2024-01-01,,2024-01-26 12:00\n"
        "c,1. März 2024,10 avril 2024,\n",
        "days status\n10 1\n25.5  0\n40 1\n",
        "installed,date,status\n2024-02-25,2024-03-06,F\n2024-01-01,2024-01-26 12:00,S\n1 Jan 2024,10-Feb-2024,F\n",
        "Install Date,Event Date,status\n25/02/2024,06/03/2024,F\n"
        "01/01/2024,26/01/2024 12:00,S\n01/01/2024,10/02/2024,F\n",
        "Install Date,Event Date,status\n2/25/24,3/6/24,F\n1/1/24,1/26/24 12:00 PM,S\n1/1/24,2/10/24,F\n",
    ],
)
def test_the_fields_own_layouts(read, content):
    assert read(content).fingerprint == CLEAN.fingerprint


@pytest.mark.parametrize(
    "content",
    ["10\n25.5\n40\n", "Life of pumps\n10\n25,5\n\n40", "10, 25.5, 40\n", "10,25.5,40", "hours\n10\n25,5\n40\n"],
)
def test_a_bare_list_is_all_failures(read, content):
    assert read(content).fingerprint == wo.History([10, 25.5, 40]).fingerprint


@pytest.mark.slow
@given(st.permutations(["1,5,1", "1,9,1", "1,9,1", "1,12,0", "2,7,1", "3,4,1", "3,4,0", "01,3,0"]))
def test_a_failure_followed_by_later_rows_is_a_repair_in_any_order(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("order") / "history.csv"
    path.write_text("\n".join(["id,time,status", *rows]))
    history = wo.read_history(path)
    assert str(history) == "4 units, 5 failures (4 repaired)"
    assert (history.exits - history.entries).sum() == 12 + 7 + 4 + 3


@pytest.mark.parametrize(
    ("content", "complaint", "options"),
    [
        ("run,lap,result\n10,70.5,F\n25.5,21.5,S\n40,33,F\n", "--age-column run", {"columns": {"age": "run"}}),
        ("hours,flag\n10,0\n25.5,1\n40,0\n", "--censored-column flag", {"columns": {"censored": "flag"}}),
        ("hours,miles,state\n10,1,F\n25.5,2,S\n40,3,F\n", "--age-column hours", {"columns": {"age": "hours"}}),
        ("age,event,cuont\n10,F,1\n25.5,S,3\n40,F,1\n", "--count-column cuont", {"ignore": "cuont"}),
        ("age,event,unit\n10,F,hours\n25.5,S,days\n40,F,hours\n", "one unit of time", {"ignore": "unit"}),
        ("time,status\n10,2\n25.5,1\n40,2\n", "--failed 2 --running 1", {"failed": 2, "running": 1}),
        (
            "Наработка;Итог\n10;отказ\n25,5;годен\n40;отказ\n",
            "--age-column 'Наработка' --event-column 'Итог'",
            {"columns": {"age": "Наработка"}, "failed": ["Отказ"]},
        ),
        ("age,event\n10,F\n25.5,\n40,F\n", "--running blank", {"running": "blank"}),
        ("age,result\n10,Failed\n25.5,Good\n40,Worn\n", "--failed Worn", {"failed": "worn"}),
        (
            "installed,date,event\n01/01/2024,11/01/2024,F\n05/12/2023 12:00,31 Dec 2023,S\n01/01/2024,10/02/2024,F\n",
            "line 3.*--date-order",
            {"date_order": "day-first"},
        ),
        (
            "installed,date,event\n2024-01-01,2024-01-11,F\n2024-01-01,,S\n2024-01-01,2024-02-10,F\n",
            "line 3.*--as-of",
            {"as_of": "2024-01-26T12:00"},
        ),
    ],
)
def test_what_cannot_be_guessed_is_asked_for(read, content, complaint, options):
    with pytest.raises(wo.InputError, match=complaint):
        read(content)
    assert read(content, **options).fingerprint == CLEAN.fingerprint


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("age,event\n10,F\n\nx,F\n", "line 4, column age: 'x' is not a number"),
        ("age,status\n10,1\n20,2\n", "line 3, column status: '2' is not an event"),
        ("age,event\n10,F\n20,\n", "line 3, column event: a blank cell"),
        ("age,event\n10,F\n,S\n", "line 3, column age: age is missing"),
        ("T\nage,event\n10,F\n-3,F\n", "line 4: age is -3"),
        ("age,event\n10,5,F\n", "line 2: the row has 3 cells"),
        ("age,event\n", "no rows"),
        ("entry,age\n#N/A,10\n2,20\n3,30\n", "line 2, column entry: '#N/A' is not a number"),
        ("Failures,Suspensions\nh,h\n10,20\n30,40\n50,60\n", "line 2, column Failures: 'h' is not a number"),
        ("id,age\na,10\nb,20\nTotal,30\n", "line 4: the row 'Total' seems to sum"),
        ("10,1\n20,0\n", "an age and a status"),
        ("1,45\n2,67\n3,52\n", "a unit's number and an age"),
        ("run,flag\n10,1\n20,2\n", "--age-column"),
        ("5,248\n7,454\n", "--decimal"),
        (
            "installed,date\n2024-03-01,2024-02-01\n",
            r"line 2.*\(2024-02-01\) comes before the installation \(2024-03-01",
        ),
        (
            "installed,date\n2024-01-01,2024-02-01\n,2024-03-01\n",
            "line 3, column installed: the installation is missing",
        ),
        (
            "installed,date\n2024-01-01,2024-02-30\n2024-01-01,2024-02-20\n",
            "line 2, column date: '2024-02-30' is not a date",
        ),
        (
            "installed,date\n13/01/2020,06/14/2021\n15/01/2020,20/01/2021\n",
            "line 2, column date.*not a date with the day first",
        ),
        (
            "installed,date,event\n2024-01-01,,F\n2024-01-01,2024-02-01,F\n",
            "line 2, column date: date is missing, but 'event'",
        ),
        ("installed,date\n1900-01-01,2024-02-01\n2020-01-01,2024-03-01\n", "line 2, column installed.*an unknown date"),
        ("age,qty\n10,1\n20,\n30,2\n", "line 3, column qty: the count is missing"),
        ("age,failures,survivors\n5,inf,9\n20,1,8\n30,1,7\n", "line 2, column failures: the number is infinite"),
        ("t,e\n3,F\n5,S\n\nage,event,qty\n10,F,1\n20,F,2\n", "line 2: this lies above the table's header"),
        ("Hours\n850\n1.200\n", "line 3, column Hours: '1.200' could be 1.2 or 1200"),
    ],
)
def test_a_bad_history_names_its_line(read, content, complaint):
    with pytest.raises(wo.InputError, match=complaint):
        read(content)


def test_an_installation_after_the_export_names_both_dates(read):
    with pytest.raises(wo.InputError, match=r"line 2, column installed.*\(2024-03-01\) comes after --as-of 2024-02-01"):
        read("installed,date\n2024-03-01,\n2024-01-01,2024-01-20\n", as_of="2024-02-01")


@pytest.mark.parametrize(
    "content",
    [
        "installed,removed\n2024-01-01,2024-01-11\n2024-01-01,9999-12-31\n",
        "installed,removed,days\n2024-01-01,2024-01-11,10\n2024-01-01,,\n",
    ],
)
def test_a_unit_with_no_end_runs_until_the_export(read, content):
    with pytest.raises(wo.InputError, match="--as-of 2024-01-11"):
        read(content)
    assert read(content, as_of="2024-01-31").fingerprint == wo.History([10, 30], [1, 0]).fingerprint


def test_counts_and_tables_in_memory(read):
    assert str(read("unit,Planned age,repairs\n1,0.7,2\n2,0.8,0\n")) == "2 cycles, 2 repairs"
    assert (
        wo.read_history(pd.DataFrame({"hours": [10, 25.5, 40], "failed": [True, False, True]})).fingerprint
        == CLEAN.fingerprint
    )


def test_one_line_says_how_the_file_was_read(cli, tmp_path):
    (tmp_path / "a.csv").write_text("id,time,status,site\n1,5,1,x\n1,9,0,x\n2,7,1,y\n")
    said = "read 2 units, 2 failures (1 repaired); age from 'time', event from 'status', unit from 'id'; not used: site"
    assert cli("fit a.csv").err == f"wearout: {said}\n"


@pytest.mark.parametrize(
    "events", [[True, False, True], [1, 0, 1], [1.0, 0.0, 1.0], ["F", "S", "f"], ["Breakdown", "still running", "yes"]]
)
def test_a_history_takes_the_words_of_files(events):
    assert wo.History([10, 25.5, 40], events).fingerprint == CLEAN.fingerprint


@pytest.mark.parametrize("word", ["not running", "stopped running", "near failure", "failed?", "planned failure", "2"])
def test_a_word_that_could_mean_either_is_not_guessed(word):
    with pytest.raises(wo.InputError, match="event is"):
        wo.History([10], word)


def test_a_flag_beats_a_heading(read):
    content = "time,censored\n10,1\n25.5,0\n40,1\n"
    assert read(content, columns={"event": "censored"}).fingerprint == CLEAN.fingerprint
    assert read("age,status\n10,S\n25.5,F\n40,S\n", failed="S").fingerprint == CLEAN.fingerprint


def test_a_log_counts_repairs_fittings_and_the_parts_in_place(read):
    rows = [
        "A,01,installed",
        "A,04,repair",
        "A,11,failed",
        "A,13,installed",
        "A,20,planned",
        "B,02,failed",
        "B,09,failed",
    ]
    content = "asset,date,event\n" + "".join(f"{row[:2]}2024-01-{row[2:]}\n" for row in rows[::-1])
    lives = wo.History([3, 10, 7, 11, 7, 22], ["repair", "F", "S", "S", "F", "S"], unit=[1, 1, 2, 3, 4, 5])
    history = read(content, as_of="2024-01-31")
    assert (history.fingerprint, str(history)) == (lives.fingerprint, str(lives))


def test_a_log_of_meter_readings_and_of_several_parts(read):
    lives = wo.History([42, 49, 29, 51], [1, 1, 0, 1])
    assert read("truck,km,status\nA,42,F\nA,91,F\nA,120,S\nB,51,F\n", layout="log").fingerprint == lives.fingerprint
    serial = "asset,datetime\nA,43835.25\nA,43845.25\nA,43857.25\n"
    assert read(serial).fingerprint == wo.History([10, 12]).fingerprint
    content = "machine,Date,comp\n1,2024-01-01,a\n1,2024-01-03,b\n1,2024-01-11,a\n1,2024-01-15,b\n"
    assert read(content, columns={"part": "comp"}).fingerprint == wo.History([10, 12, 4], [1, 1, 0]).fingerprint


def test_a_row_for_each_inspection(read):
    content = "id,age,status\n1,10,ok\n1,20,ok\n1,30,failed\n2,10,ok\n2,20,ok\n2,40,ok\n3,10,failed\n"
    with pytest.raises(wo.InputError, match="--layout intervals"):
        read(content)
    found = wo.History([30, 40, 10], [1, 0, 1], last_inspected=[20, None, 0])
    assert read(content, layout="intervals").fingerprint == found.fingerprint


def test_numbers_failed_and_suspended_at_each_age(read):
    content, counts = "time,failed,suspended\n10,2,0\n20,0,1\n30,7,40\n", [2, 1, 7, 40]
    ages, events = [10, 20, 30, 30], [1, 0, 1, 0]
    assert read(content).fingerprint == wo.History(ages, events, count=counts).fingerprint
    found = wo.History(ages, events, count=counts, last_inspected=[0, 10, 20, 20])
    assert read(content, layout="intervals").fingerprint == found.fingerprint


def test_years_in_place_of_dates(read):
    content = "Pole,Install year,Failure year\nA,1975,2011\nB,1968,\n"
    assert read(content, as_of="2024").fingerprint == wo.History([36, 56], [1, 0]).fingerprint
