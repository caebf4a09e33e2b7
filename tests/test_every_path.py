"""The quick tests reach every policy and every command. `test_gate` does the same for the solvers."""

import io
import json
import shutil

import polars as pl
import pytest
from numpy.testing import assert_allclose

import wearout as wo
from wearout.cli import COMMANDS
from wearout.engine import catalogue

from .conftest import EXAMPLES, POLICIES, ROOT, SIMPLE, as_flags


@pytest.fixture(scope="module")
def weibull_references():
    """The reference rows with a known Weibull life, which need the fewest kernels. Near ties have no status."""
    files = sorted((ROOT / "tests" / "reference").glob("*.csv"))
    table = pl.concat([pl.read_csv(path, infer_schema_length=None) for path in files], how="diagonal_relaxed")
    is_weibull = pl.col("lifetime").fill_null("weibull") == "weibull"
    return table.filter(is_weibull, pl.col("scale").is_not_null(), pl.col("expected_status").is_not_null())


@pytest.mark.parametrize("policy", POLICIES)
def test_each_policy_gives_its_reference_answers(weibull_references, policy):
    table = weibull_references.filter(policy=policy)
    assert table.height
    solved = wo.sweep(table)
    assert solved.status.tolist() == table["expected_status"].to_list()
    assert_allclose(solved.cost_rate, table["expected_cost_rate"], rtol=1e-9)
    assert_allclose(solved.optimum, table["expected_optimum"], rtol=1e-7)


SCENARIO, COSTS = as_flags(SIMPLE), "--cost-planned 1 --cost-unplanned 10"
LEARNING = "--prior-life 1 --prior-failures 2 --shape-min 2 --shape-max 3 --true-shape 2.5 --true-scale 1"
# The arguments of a short run, and something that it prints.
RUNS = {
    "solve": (f"age-replacement {SCENARIO}", "Replace at age 493.05."),
    "sweep": ("papers.csv -o results.csv", "59 rows: 59 interior"),
    "compare": (SCENARIO, "block-replacement"),
    "read": ("bearings.csv", "23 units, 23 failures"),
    "fit": ("bearings.csv", "2.10"),
    "learn": ("bearings.csv -o belief.json", "23 failures"),
    "advise": (f"bearings.csv {COSTS}", "Replace at age 28.5"),
    "simulate": (f"minimal-repair --cost-planned 4 --cost-repair 1 {LEARNING} --runs 3 --cycles 2", "cycle"),
    "sensitivity": (f"age-replacement {SCENARIO}", "Optimum 493.047"),
    "forecast": ("fleet.csv --periods 2", "spend"),
    "returns": ("shipments.csv --periods 2", "returns"),
    "serve": ("", '"id":1,"result":{"optimum":493.04'),
    "schema": ("", '"cost_planned"'),
    "compile": ("", "All 5 kernels are in"),
}


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_runs(cli, tmp_path, monkeypatch, command):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(catalogue, "assemblies", set)  # or `compile` would take minutes
    request = json.dumps({"jsonrpc": "2.0", "id": 1, "method": "solve", "params": SIMPLE})
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(request.encode())))
    arguments, expected = RUNS[command]
    outcome = cli(command, arguments)
    assert outcome.status == 0, outcome.err
    assert expected in outcome.out + outcome.err
