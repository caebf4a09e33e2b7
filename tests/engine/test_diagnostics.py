"""Each row says how it was solved."""

import numpy as np
import pytest
from scipy import special, stats

import wearout as wo

from ..conftest import SIMPLE, as_flags

COSTS = {"policy": "age-replacement", "cost_planned": 1, "cost_unplanned": 5}
BELIEF = {"prior_life": 1000, "prior_failures": 5, "shape_min": 2, "shape_max": 3}


@pytest.mark.parametrize(
    ("solver", "table"),
    [
        ("lockstep", SIMPLE),
        ("grid", COSTS | BELIEF),
        ("shared-curves", COSTS | BELIEF | {"cost_unplanned": np.linspace(3, 30, 2000)}),
        ("gauss-rules", COSTS | BELIEF | {"prior_failures": np.linspace(3, 30, 50)}),
        ("ladder", {"policy": "minimal-repair", "cost_planned": 1, "cost_repair": 5} | BELIEF),
    ],
)
def test_the_solver_and_its_work(solver, table):
    solved = wo.sweep(table, extras="diagnostics")
    assert set(solved.solver) == {solver}
    assert ((solved.evaluations >= 1) & (solved.evaluations < 200)).all()
    assert ((solved.error_estimate > 0) & (solved.error_estimate < 1e-10)).all()


def test_a_tabulated_life_owns_to_a_greater_error():
    policy = wo.AgeReplacement(cost_planned=1, cost_unplanned=5)
    exact, tabulated = (
        wo.optimize(policy, life, extras="diagnostics") for life in (wo.Weibull(2, 1), stats.rayleigh(scale=0.5**0.5))
    )
    assert exact.error_estimate < tabulated.error_estimate
    assert tabulated.cost_rate == pytest.approx(exact.cost_rate, rel=tabulated.error_estimate)


@pytest.mark.slow
def test_the_estimate_covers_the_worst_of_many_discounted_rows():
    random = np.random.default_rng(0)
    shape, rate, growth = 10 ** random.uniform([[-0.3], [-2.5], [-2]], [[1], [0.5], [1]], (3, 50_000))
    policy = wo.MinimalRepair(cost_planned=1, cost_repair=0, repair_growth=growth, discount_rate=rate)
    best = wo.optimize(policy, wo.Weibull(shape, 1), extras="diagnostics")
    discounted = rate * best.optimum
    spent = growth * shape * special.gammainc(shape + 1, discounted) * special.gamma(shape + 1) / rate ** (shape + 1)
    exact = (np.exp(-discounted) + spent) * rate / -np.expm1(-discounted)
    assert (np.abs(best.cost_rate / exact - 1) < best.error_estimate).all()


def test_an_invalid_row_has_no_solver():
    solved = wo.sweep(SIMPLE | {"shape": [2, -1]}, extras="diagnostics")
    assert solved.solver.tolist() == ["lockstep", ""]
    assert np.isnan([solved.evaluations[1], solved.error_estimate[1]]).all()


def test_a_users_columns_of_the_same_names_still_pass_through(cli, tmp_path):
    (tmp_path / "rows.csv").write_text("solver,evaluations,error_code,warranty\nmine,12,E7,0\n")
    command = f"sweep rows.csv --policy age-replacement {as_flags(SIMPLE)}"
    (row,) = cli(command, "--extras all").rows
    assert (row["solver"], row["evaluations"], row["error_code"]) == ("mine", "12", "E7")
    (row,) = cli(command, "--extras diagnostics").rows
    assert (row["input_solver"], row["solver"], row["error_code"]) == ("mine", "lockstep", "E7")
