"""`tolerance` at each way in. The study holds its answers to the oracle."""

import json

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from polars.testing import assert_frame_equal

import wearout as wo
from wearout.engine.sharing import tables
from wearout.sweeps import tasks

from ..conftest import SIMPLE, as_flags

ROWS = 40_000  # more than one batch
PRIOR = {"prior_life": 1000, "prior_failures": 8, "shape_min": 1.5, "shape_max": 4}
MODEL = """
import wearout as wo

class Machined(wo.Policy):
    name = "machined"
    cost_planned: float
    tolerance: float

    def cost_rate(self, life, x):
        return (self.cost_planned + life.cumulative_hazard(x) / self.tolerance) / x
"""


@pytest.fixture(scope="module")
def table():
    random = np.random.default_rng(0)
    drawn = {"cost_unplanned": random.uniform(3, 50, ROWS), "downtime_unplanned": random.uniform(1, 40, ROWS)}
    return {"policy": "age-replacement", "cost_planned": 1.0, **PRIOR, **drawn}


@pytest.mark.slow
@pytest.mark.parametrize("tolerance", [1e-2, 1e-5, 1e-8])
def test_the_cost_rate_and_that_of_the_optimum_are_within_it(table, tolerance):
    exact, rough = wo.sweep(table), wo.sweep(table, tolerance=tolerance, extras="diagnostics")
    policy = wo.AgeReplacement(**{name: table[name] for name in wo.AgeReplacement.inputs if name in table})
    errors = np.abs(rough.cost_rate / exact.cost_rate - 1)
    assert 0 < errors.max() <= tolerance
    assert (errors <= rough.error_estimate + 1e-11).all()
    assert_allclose(wo.cost_rate(policy, wo.Belief.prior(**PRIOR), rough.optimum), exact.cost_rate, rtol=tolerance)
    assert_array_equal(wo.optimize(policy, wo.Belief.prior(**PRIOR), tolerance=tolerance).status, exact.status)


@pytest.mark.slow
def test_the_bits_depend_neither_on_threads_nor_on_earlier_sweeps(table):
    tables.forget_all()
    first = wo.sweep(table, tolerance=1e-5, threads=1)
    wo.sweep(table)
    wo.sweep(table | {"cost_planned": 1.2}, tolerance=1e-5)
    assert_array_equal(wo.sweep(table, tolerance=1e-5, threads=3).optimum, first.optimum)


@pytest.mark.slow
def test_resuming_gives_the_same_rows_and_needs_the_same_tolerance(cli, table, tmp_path, monkeypatch):
    monkeypatch.setattr(tasks, "TASK_WORK", 1e4)
    pl.DataFrame(table).write_parquet("in.parquet")
    assert cli("sweep in.parquet -o parts/ --tolerance 1e-5").status == 0
    whole, (*others, last) = pl.read_parquet("parts"), sorted((tmp_path / "parts").glob("*.parquet"))
    assert others
    assert "tolerance" not in whole.columns
    last.unlink()
    tables.forget_all()
    assert "have changed" in cli("sweep in.parquet -o parts/ --resume").err
    assert "have changed" in cli("sweep in.parquet -o parts/ --resume --tolerance 1e-4").err
    assert cli("sweep in.parquet -o parts/ --resume --tolerance 1e-5 --threads 1").status == 0
    assert_frame_equal(pl.read_parquet("parts"), whole, check_exact=True)


def test_a_column_of_that_name_passes_through(cli):
    pl.DataFrame(SIMPLE | {"tolerance": ["±0.1 mm", "0.5"]}).write_csv("in.csv")
    plain, rough = cli("sweep in.csv"), cli("sweep in.csv --tolerance 1e-3")
    assert [row["tolerance"] for row in rough.rows] == ["±0.1 mm", "0.5"]
    assert (rough.status, rough.out) == (0, plain.out)


@pytest.mark.parametrize("tolerance", [-1e-5, 0.5, np.nan, "tight", [1e-5, 1e-4]])
def test_a_bad_one_is_refused_by_name(tolerance, tmp_path):
    policy, life = wo.AgeReplacement(cost_planned=1, cost_unplanned=5), wo.Weibull(2.5, 1000)
    for call in (
        lambda: wo.optimize(policy, life, tolerance=tolerance),
        lambda: wo.sweep(SIMPLE, tolerance=tolerance),
        lambda: wo.sweep_file(wo.Spec(fixed=SIMPLE), tmp_path / "out.csv", tolerance=tolerance),
        lambda: wo.sensitivity(SIMPLE, {"scale": (500, 1500)}, tolerance=tolerance),
    ):
        with pytest.raises(wo.InputError, match="tolerance") as raised:
            call()
        assert raised.value.input == "tolerance"


def test_the_commands_take_it(cli):
    scenario = f"age-replacement {as_flags(SIMPLE)} --tolerance 1e-5 --json"
    assert json.loads(cli("solve", scenario).out)["optimum"] == pytest.approx(493.047, rel=1e-5)
    assert cli("sensitivity", scenario, "--range scale=500:1500 --samples 64").status == 0
    assert "tolerance is 5, but" in cli("solve", scenario.replace("1e-5", "5").removesuffix("--json")).err


@pytest.mark.slow
def test_sobol_indices_hardly_move():
    scenario = {"policy": "age-replacement", "cost_planned": 1, **PRIOR}
    ranges = {"cost_unplanned": (3, 50), "downtime_unplanned": (1, 40)}
    exact, rough = (wo.sensitivity(scenario, ranges, samples=1024, tolerance=each) for each in (None, 1e-5))
    assert rough.elasticities == exact.elasticities
    assert rough.total != exact.total
    for output, indices in exact.total.items():
        assert_allclose(list(rough.total[output].values()), list(indices.values()), atol=1e-4)


def test_an_input_of_a_users_model_keeps_the_name(cli, tmp_path):
    (tmp_path / "machined.py").write_text(MODEL)
    (tmp_path / "in.csv").write_text("policy,shape,scale,cost_planned\nmachined,2,1,4\n")
    flags = "--models machined.py --tolerance 4"  # so the best x is 4
    assert float(cli("sweep in.csv", flags).rows[0]["optimum"]) == pytest.approx(4)
    solved = cli("solve machined --shape 2 --scale 1 --cost-planned 4 --json", flags)
    assert json.loads(solved.out)["optimum"] == pytest.approx(4)
    row = {"policy": "machined", "shape": [2], "scale": 1, "cost_planned": 4}
    assert wo.sweep(row, models=tmp_path / "machined.py", tolerance=4).optimum == pytest.approx([4])
