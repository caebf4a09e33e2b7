"""An error is data: a code, an input and a remedy."""

import ast
import json
import pickle
import re
from datetime import timedelta
from typing import get_args

import numpy as np
import pandas as pd
import polars as pl
import pytest

import wearout as wo
from wearout.core.errors import Code

from ..conftest import ROOT, SIMPLE, as_flags

DAYS = [timedelta(days=days) for days in (20, 31, 45)]


def raised(function, *arguments, **keywords):
    with pytest.raises(wo.InputError) as caught:
        function(*arguments, **keywords)
    return caught.value


@pytest.mark.parametrize(
    ("call", "code", "name"),
    [
        (lambda: wo.AgeReplacement(cost_planned=1), "missing", "cost_unplanned"),
        (lambda: wo.Weibull(-2, 100), "out_of_range", "shape"),
        (lambda: wo.Weibull("steep", 100), "wrong_kind", "shape"),
        (lambda: wo.AgeReplacement(cost_planned=1, cost_unplaned=5), "unknown_name", "cost_unplaned"),
        (
            lambda: wo.optimize(wo.BlockReplacement(cost_planned=1, cost_unplanned=5), wo.Weibull(90, 1)),
            "unsupported",
            "shape",
        ),
    ],
)
def test_the_code_and_the_input(call, code, name):
    error = raised(call)
    copy = pickle.loads(pickle.dumps(error))
    assert (error.code, error.input) == (copy.code, copy.input) == (code, name)
    assert (copy.remedy, str(copy)) == (error.remedy, str(error))
    assert error.remedy


def test_a_remedy_is_a_keyword_in_python_and_a_flag_on_the_command_line(cli):
    assert raised(wo.AgeReplacement, cost_planned=1).remedy == "give cost_unplanned, or cost_unplanned_per_hour"
    outcome = cli("solve age-replacement --shape 2 --scale 1 --cost-planned 1 --json")
    said = json.loads(outcome.out)
    assert (outcome.status, said["kind"], said["code"], said["input"]) == (2, "input", "missing", "cost_unplanned")
    assert said["remedy"] == "give --cost-unplanned, or --cost-unplanned-per-hour"


def test_a_remedy_for_a_file_is_worded_for_its_caller(cli, tmp_path):
    (tmp_path / "records.csv").write_text("first,second\n10,21\n35,17\n52,90\n")
    assert "columns={'age': " in str(raised(wo.read_history, tmp_path / "records.csv"))
    assert "--age-column" in cli("fit records.csv").err


def test_invalid_rows_give_their_codes(cli, tmp_path):
    table = SIMPLE | {"shape": [2, -1, "steep", 2], "cost_unplanned": [5, 5, 5, None]}
    expected = [("", ""), ("out_of_range", "shape"), ("wrong_kind", "shape"), ("missing", "cost_unplanned")]
    solved = wo.sweep(table, extras="errors")
    assert list(zip(solved.error_code, solved.error_input, strict=True)) == expected
    pd.DataFrame(table).to_csv(tmp_path / "rows.csv", index=False)
    assert [(row["error_code"], row["error_input"]) for row in cli("sweep rows.csv --extras errors").rows] == expected


def test_an_invalid_line_of_json_gives_its_code(cli, tmp_path):
    (tmp_path / "rows.jsonl").write_text('{"id": 1}\n{"id": 2, "warranty": -1}\n{"id": \n')
    lines = cli("sweep rows.jsonl --policy age-replacement --extras errors", as_flags(SIMPLE)).out.splitlines()
    assert [json.loads(line)["error_code"] or "" for line in lines] == ["", "out_of_range", "unreadable"]


def test_every_error_that_is_raised_has_a_code():
    without = [
        f"{path.name}:{node.lineno}"
        for path in (ROOT / "src").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call)
        and ast.unparse(node.func) in ("InputError", "TableError")
        and "code" not in {keyword.arg for keyword in node.keywords}
    ]
    assert not without


def test_the_manual_lists_every_code():
    section = (ROOT / "docs" / "back-end.md").read_text("utf-8").partition("## Errors")[2].partition("\n## ")[0]
    assert re.findall(r"^\| `(\w+)` \|", section, re.MULTILINE) == list(get_args(Code))


@pytest.mark.parametrize(
    "ages", [DAYS, np.array(DAYS, "m8[ns]"), np.array(DAYS, "m8[D]"), pd.Series(DAYS), pl.Series(DAYS), pd.Index(DAYS)]
)
def test_durations_are_never_taken_as_ticks(ages):
    for call in (
        lambda: wo.History(ages),
        lambda: wo.History([50, 60, 70], entry=ages),
        lambda: wo.CountHistory(ages, [1, 2, 0]),
        lambda: wo.Weibull(2, ages),
        lambda: wo.read_history(pd.DataFrame({"age": DAYS})),
    ):
        error = raised(call)
        assert error.code == "wrong_kind"
        assert "divide each duration by your unit of time" in error.remedy
    for column in (ages, ages[:1]):
        assert set(wo.sweep(SIMPLE | {"scale": column}, extras="errors").error_code) == {"wrong_kind"}
