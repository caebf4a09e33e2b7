import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wearout as wo

CLEAN = wo.History([10, 25.5, 40], ["failure", "end", "failure"])


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        (tmp_path / "history.csv").write_text(content, encoding="utf-8")
        return wo.read_history(tmp_path / "history.csv", **options)

    return run


@pytest.mark.parametrize(
    "content",
    [
        "age,event\n10,failure\n25.5,end\n40,failure\n",
        "Miles,State\n10,F\n25.5,S\n40,f\n",
        "Field data\n\nID;Time (h);Status;;\na;10;1;;\n\nb;25,5;0;;\nc;40;1;;\n",
        "km\tcensored\n10\t0\n25.5\t1\n40\tno\n",
        "cycles,status,site\n10,Failed,x\n25.5,Suspended,y\n40,FAILED,z\n",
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
        ("run,result\n10,F\n25.5,S\n40,F\n", "--age-column", {"columns": {"age": "run", "event": "result"}}),
        ("hours,flag\n10,0\n25.5,1\n40,0\n", "'flag' may give the event", {"columns": {"censored": "flag"}}),
        ("hours,miles,state\n10,1,F\n25.5,2,S\n40,3,F\n", "choose with --age-column", {"columns": {"age": "hours"}}),
        ("age,event,cuont\n10,F,1\n25.5,S,1\n40,F,1\n", "may give the count", {"columns": {"count": "none"}}),
        ("age,event,unit\n10,F,hours\n25.5,S,hours\n40,F,hours\n", "unit of time", {"columns": {"unit": "none"}}),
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
        ("id,age\na,10\nb,20\nTotal,30\n", "line 4: the row 'Total' seems to sum"),
        ("10,1\n20,0\n", "an age and a status"),
        ("1,45\n2,67\n3,52\n", "a unit's number and an age"),
        ("run,flag\n10,1\n20,2\n", "--age-column"),
        ("5,248\n7,454\n", "--decimal"),
        ("installed,date,event\n2024-03-01,2024-02-01,F\n", "before the installation"),
    ],
)
def test_a_bad_history_names_its_line(read, content, complaint):
    with pytest.raises(wo.InputError, match=complaint):
        read(content)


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
