"""Records that cannot be read for certain: the questions, as text, as data and in a terminal."""

import json
import os
import pickle
import shlex
import subprocess
from pathlib import Path

import pytest

import wearout as wo

from ..conftest import COMMAND, posix_only

ODOMETER = """Vehicle,Date,Odometer,Reason
V1,2020-01-06,52000,Planned
V1,2020-11-17,90000,Failure
V1,2021-11-18,134000,Planned
V1,2022-10-25,175000,Failure
V2,2020-01-07,17000,Planned
V2,2021-01-02,64000,Failure
V2,2021-09-28,99000,Failure
V2,2022-09-09,144000,Planned
"""
POLISH = "Czas pracy,Stan,Sztuk\n150,awaria,2\n340,awaria,1\n1000,sprawny,40\n"
GROUPED = wo.History([150, 340, 1000], [1, 1, 0], count=[2, 1, 40])


def asked(read, content, **keywords):
    with pytest.raises(wo.InputError) as caught:
        read(content, **keywords)
    assert caught.value.code == "ambiguous"
    return caught.value


def test_the_error_shows_each_column_and_ends_with_a_command_that_runs(cli, tmp_path):
    (tmp_path / "a b.csv").write_text(POLISH)
    outcome = cli("fit", Path("a b.csv"), "--json")
    lines, found = outcome.err.splitlines(), json.loads(outcome.out)
    assert (outcome.status, found["code"], found["command"]) == (2, "ambiguous", lines[-1])
    assert ["Czas", "pracy", "150,", "340,", "1000", "age?"] in map(str.split, lines)
    assert found["columns"][2] == {"heading": "Sztuk", "values": ["2", "1", "40"], "role": "count", "certain": False}
    assert json.loads(cli(*map(Path, shlex.split(lines[-1])[1:])).out)["shape"] == wo.fit(GROUPED).shape


def test_in_python_the_questions_are_data(read):
    error = pickle.loads(pickle.dumps(asked(read, POLISH)))
    assert error.details["keywords"] == {
        "columns": {"age": "Czas pracy", "event": "Stan", "count": "Sztuk"},
        "running": ["sprawny"],
    }
    assert error.details["questions"][-1]["column"] == "Sztuk"
    assert read(POLISH, **error.details["keywords"]).fingerprint == GROUPED.fingerprint


def test_read_gives_the_first_rows_only_once_it_is_sure(cli, tmp_path):
    (tmp_path / "a.csv").write_text(ODOMETER)
    outcome = cli("read a.csv --json -o clean.csv --save reading.json")
    found = json.loads(outcome.out)
    assert (outcome.status, found["sure"], len(list(tmp_path.iterdir()))) == (2, False, 1)
    found = json.loads(cli("read a.csv --json", *found["flags"]).out)
    assert (found["sure"], found["units"], found["failures"]) == (True, 6, 4)
    assert found["first_rows"]["age"] == [38000, 44000, 41000, 47000, 35000, 45000]


def test_a_command_with_no_flags_for_records_is_sent_to_read(cli, tmp_path):
    (tmp_path / "a.csv").write_text(POLISH)
    solve = "solve age-replacement --cost-planned 1 --cost-unplanned 5 --life"
    command = shlex.split(cli(solve, "a.csv").err.splitlines()[-1])
    assert (cli(*map(Path, command[1:])).status, cli(solve, "clean.csv").status) == (0, 0)


def test_only_commands_that_take_groups_offer_them(cli, tmp_path):
    (tmp_path / "a.csv").write_text(
        "Product,Month,Sold,Feb,Mar\nA,Jan,90,2,1\nA,Feb,80,,3\nB,Jan,70,4,2\nB,Feb,60,,1\n"
    )
    assert cli("fit a.csv").err.endswith("--by Product\n")
    assert "--by" not in cli("returns a.csv").err


def test_a_users_text_cannot_move_the_cursor(cli, tmp_path):
    (tmp_path / "a.csv").write_text("Hours,St\x1b[2Jan\n10,a\x1b[1m\n20,b\n30,b\n")
    assert "\x1b" not in cli("fit a.csv").err


LIVES = "Hours,Status,{}\n100,F,{}\n200,F,{}\n300,S,{}\n400,S,{}\n"


@pytest.mark.parametrize(
    ("content", "keywords", "history"),
    [
        (
            "Tyre age,Survival,Status\n2.1,1020,F\n0.6,1180,F\n3.4,950,S\n",
            {"ignore": ["Tyre age"]},
            "3 units, 2 failures",
        ),
        (
            "Hours,Status\n12,Failed\n26,Replaced to prevent failure\n",
            {"running": ["Replaced to prevent failure"]},
            "2 units, 1 failure",
        ),
        ("Hours,Status\n12,Worn\n26,worn\n30,Running\n", {"failed": ["Worn"]}, "3 units, 2 failures"),
        ("Hours,Status\n12,F\n26,S\n30,X\n", {"failed": ["X"]}, "3 units, 2 failures"),
        ("Hours,Status\n12,C\n26,S\n30,C\n", {"failed": ["C"]}, "3 units, 2 failures"),
        ("Hours,Status\n12,\n26,\n", {"failed": ["blank"]}, "2 units, 2 failures"),
        (
            "Hours,Status\n12,F\n26,Early\n",
            {"failed_before": ["Early"]},
            "2 units, 2 failures (1 known to an interval)",
        ),
        ("Hours,Result\n12,1\n26,0\n30,1\n", {"columns": {"censored": "Result"}}, "3 units, 1 failure"),
        ("Hours,Warranty claim\n12,1\n26,0\n", {"columns": {"event": "Warranty claim"}}, "2 units, 1 failure"),
        ("age,status\n3,0\n5,0\n9,1\n9,1\n9,1\n", {"columns": {"censored": "status"}}, "5 units, 2 failures"),
        ("hours,notes\n10,seal\n20,still running\n35,\n", {"columns": {"event": "none"}}, "3 units, 3 failures"),
        ("age,event,reason\n10,F,breakdown\n20,F,preventive\n", {"columns": {"event": "reason"}}, "2 units, 1 failure"),
        ("age,status,qty\n3,F,1\n5,S,0\n9,S,0\n", {"ignore": ["qty"]}, "3 units, 1 failure"),
        ("Hours,% failed\n100,2\n200,10\n300,24\n", {"ignore": ["% failed"]}, "3 units, 3 failures"),
        ("Hours,Count\n100,1\n200,5\n300,12\n400,21\n", {"columns": {"count": "Count"}}, "39 units, 39 failures"),
        ("Hours,Failures,Censored\n1,1,4\n2,5,9\n3,6,7\n4,9,5\n", {"counted": "cumulative"}, None),
        (
            "Hours,Cracked,Not cracked\n4,0,39\n10,4,49\n14,2,31\n",
            {"layout": "inspected-once"},
            "125 units, 6 failures (6 known to an interval)",
        ),
        (
            "Age,Failed,Censored\n1,1,0\n2,0,1\n3,1,1\n",
            {"columns": {"failures": "Failed", "suspensions": "Censored"}},
            "4 units, 2 failures",
        ),
        (
            "Lower,Upper,Status\n0,100,F\n100,200,F\n200,300,S\n",
            {"running": ["S"]},
            "3 units, 2 failures (2 known to an interval)",
        ),
        ("Installed,Removed\n2020-01-01,2020-03-01\n2020-02-01,\n", {"as_of": "2020-03-01"}, "2 units, 1 failure"),
        (
            "Date,Runtime days\n2018-03-14,\n2018-10-10,210\n",
            {"columns": {"date": "Date"}, "layout": "log"},
            "2 units, 1 failure",
        ),
        (
            "Asset,Date,Hours\nA,2020-01-05,2\nA,2020-09-01,3\nA,2021-08-01,1\n",
            {"columns": {"date": "Date"}, "layout": "log"},
            "3 units, 2 failures",
        ),
        (
            "Asset,Start date,End date\nA,2020-01-05,2020-01-06\nA,2020-06-05,2020-06-07\n",
            {"columns": {"installed": "Start date", "date": "End date"}},
            "2 units, 2 failures",
        ),
        (
            "Asset,Date,Status\nA,2020-01-05,Failed\nA,2020-02-05,OK\nA,2020-03-05,Failed\n",
            {"where": {"Status": ["Failed"]}},
            "2 units, 1 failure",
        ),
        (
            "Site,Asset,Date\nN,A,2020-01-05\nS,A,2020-02-05\nN,A,2020-03-05\n",
            {"columns": {"part": "Site"}},
            "3 units, 1 failure",
        ),
        ("Asset,Date,Qty\nA,2020-01-05,2\nA,2020-02-05,3\n", {"ignore": ["Qty"]}, "2 units, 1 failure"),
        ("id,time\n1,10\n1,25\n2,15\n2,70\n", {"layout": "lives"}, "4 units, 4 failures"),
        (
            "id,time\n1,25\n2,15\n1,10\n2,70\n1,30\n",
            {"columns": {"unit": "id"}, "layout": "repairs"},
            "2 units, 5 failures (3 repaired)",
        ),
        (
            "Truck,km,Status\nA,10,F\nA,25,S\nB,15,F\nB,70,S\n",
            {"columns": {"unit": "Truck", "age": "km"}, "layout": "log"},
            "4 units, 2 failures",
        ),
        ("Pump,Failure 1,Failure 2\nA,100,250\nB,120,\n", {"layout": "repairs"}, "2 units, 3 failures (1 repaired)"),
        (
            "Serial,Failures,Suspensions\na,100,250\nb,120,300\n",
            {"columns": {"age": "Failures", "suspensions": "Suspensions"}, "layout": "lives"},
            "2 units, 2 failures",
        ),
        (LIVES.format("Zzz", 45, 500, 70, 600), {"columns": {"count": "Zzz"}}, "1,215 units, 545 failures"),
        (LIVES.format("Zzz", 4.5, 0, 70, 60), {"columns": {"entry": "Zzz"}}, "4 units, 2 failures"),
        (LIVES.format("Zzz", *"abab"), {"where": {"Zzz": ["a"]}}, None),
        (LIVES.format("Component", *"abab"), {"columns": {"part": "Component"}}, "4 units, 2 failures"),
        (LIVES.format("Description", "seal", "fan", "seal", "fan"), {"ignore": ["Description"]}, "4 units, 2 failures"),
        (LIVES.format("Equipment", "pump", "fan", "fan", "pump"), {"ignore": ["Equipment"]}, "4 units, 2 failures"),
        (LIVES.format("Volts", 5, 7, 5, 7), {"where": {"Volts": ["5"]}}, "2 units, 1 failure"),
        (LIVES.format("Time unit", "h", "days", "h", "days"), {"where": {"Time unit": ["h"]}}, "2 units, 1 failure"),
    ],
)
def test_a_doubt_stops_and_one_of_its_answers_settles_it(read, content, keywords, history):
    question = asked(read, content).details["questions"][0]
    assert keywords in [answer["keywords"] for answer in question["answers"]]
    if history:
        assert str(read(content, **keywords)) == history


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Notes", ["ok", "ok", "night call", ""]),
        ("Cost (EUR)", [1, 2, 3, 2]),
        ("Site", [*"abab"]),
        ("Component", ["belt"] * 4),
        ("Temperature (°C)", [61, 72, 58, 66]),
        ("Zzz", ["a1", "a2", "a3", "a4"]),
        ("Zzz", [0, 1, 1, 0]),
        ("Zzz", [150.5, 80.2, 500.1, 90.9]),
        ("Zzz", [1, 2, 3, 4]),
        ("Unit", ["hours"] * 4),
    ],
)
def test_a_column_that_cannot_change_the_answer_costs_no_question(read, heading, cells):
    history = read(LIVES.format(heading, *cells))
    assert history.fingerprint == wo.History([100, 200, 300, 400], [1, 1, 0, 0]).fingerprint


@pytest.mark.parametrize(
    "content",
    [
        "Interval (h),Number failed\n0-100,3\n100-200,7\n200-300,12\n",
        "Band,Failures\nfirst,30\nsecond,70\nthird,120\n",
        "Hours,Status,Flight count\n100,F,3\n200,S,7\n",
        "Hours,Censored,Left censored\n100,0,1\n200,1,0\n300,0,0\n",
        "Asset,Repair date\nA,2020-01-01\nA,2020-03-01\n",
        "Asset,Date,Event\nA,2020-01-01,Repair\nA,2020-03-01,Repair\n",
        "Remaining hours,Status\n100,F\n200,S\n",
        "Model,Days,Failures\nST4000,12000,81\nWD80,3100,9\n",
    ],
)
def test_a_heading_that_only_resembles_a_known_one_stops(read, content):
    asked(read, content)


def test_naming_some_columns_leaves_the_others_in_doubt(read):
    assert asked(read, ODOMETER, columns={"age": "Odometer"}).details["keywords"]["layout"] == "log"
    assert (
        asked(read, POLISH, columns={"age": "Czas pracy"}, failed="awaria").details["questions"][0]["column"] == "Sztuk"
    )


def in_a_terminal(folder, replies, *arguments):
    keyboard, terminal = os.openpty()
    with os.fdopen(keyboard, "r+b", buffering=0) as screen:
        screen.write(replies.encode())
        with subprocess.Popen(
            [*COMMAND, *arguments], cwd=folder, stdin=terminal, stderr=terminal, stdout=subprocess.PIPE, text=True
        ) as process:
            os.close(terminal)
            shown = b""
            try:
                while piece := screen.read(4096):
                    shown += piece
            except OSError:  # the terminal has closed
                pass
            return process.wait(), process.stdout.read(), shown.decode()


@posix_only
@pytest.mark.slow
def test_a_terminal_asks_and_saves_the_reading(read, tmp_path):
    (tmp_path / "a.csv").write_text(POLISH)
    replies = ["9", "--age-column nothing", "1", "1", "1", "a role", "count", "a.csv", "mine"]
    status, out, shown = in_a_terminal(tmp_path, "\n".join([*replies, ""]), "read", "a.csv")
    assert (status, out.split(";")[0]) == (0, "43 units, 3 failures")
    assert all(text in shown for text in ("has no column 'nothing'", "The roles are", "a.csv exists"))
    assert (tmp_path / "a.csv").read_text() == POLISH
    assert read(POLISH, reading=tmp_path / "mine.json").fingerprint == GROUPED.fingerprint


@posix_only
@pytest.mark.slow
def test_giving_up_in_a_terminal_keeps_the_answers_so_far(tmp_path):
    (tmp_path / "a.csv").write_text(POLISH)
    status, out, shown = in_a_terminal(tmp_path, "1\n\x04", "read", "a.csv")
    assert (status, out) == (2, "")
    assert shown.splitlines()[-1].startswith("wearout read a.csv --age-column 'Czas pracy' --event-column Stan")
