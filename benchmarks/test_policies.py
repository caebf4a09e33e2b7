"""The policies that count failures, and tabulated lives: the time for one row, against a SciPy loop"""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import wearout as wo
from wearout.engine.solvers import curve_tables
from wearout.tabulation import blending

from . import counting, workloads
from .workloads import rows_of

INPUTS = {
    "block-replacement": {"cost_unplanned": (4, 50)},
    "imperfect-repair": {"cost_repair": (0.7, 5), "age_retained": 0.5},
    "periodic-overhaul": {"cost_repair": (0.2, 5), "cost_overhaul": (0.02, 0.2), "age_retained": 0.4, "overhauls": 4},
    "failure-limit": {"cost_unplanned": (4, 20), "cost_repair": (0.1, 0.5), "failure_limit": 4},
}


def table(policy, size, **own):
    random, inputs = np.random.default_rng(0), {"shape": 2.5, "scale": 1.0, "cost_planned": 1.0} | INPUTS[policy] | own
    drawn = {name: random.uniform(*ends, size) for name, ends in inputs.items() if isinstance(ends, tuple)}
    return inputs | drawn | {"policy": policy}


def from_scratch(columns, **settings):
    """The making of tables and curves is timed too."""
    for forget in (curve_tables.forget_all, blending.table_of.forget, blending._cell.forget):
        forget()
    return wo.sweep(columns, threads=1, **settings)


def against_scipy(race, name, columns, size, **settings):
    loop, few = getattr(counting, columns["policy"].replace("-", "_")), rows_of(columns, 300)
    optima, costs = np.transpose([loop(row) for row in few])
    solved = from_scratch(columns)
    assert_allclose(solved.cost_rate[:300], costs, rtol=1e-7)
    assert_allclose(solved.optimum[:300], optima, rtol=1e-4)
    race(name, lambda: from_scratch(columns), size, lambda: [loop(row) for row in few], 300, **settings)


@pytest.mark.parametrize("policy", INPUTS)
def test_a_shared_life(race, rows, policy):
    size = rows(1_000_000)
    against_scipy(race, f"{policy}, one life", table(policy, size), size, target=200, rounds=3)


@pytest.mark.parametrize("policy", INPUTS)
def test_a_shape_on_every_row(race, rows, policy):
    size = rows(1_000_000)
    against_scipy(race, f"{policy}, own shapes", table(policy, size, shape=(1.5, 4)), size, target=30, rounds=1)


def test_an_age_retained_on_every_row_too(race, quick):
    if quick:
        pytest.skip("its tables alone take half a minute")
    columns = table("imperfect-repair", 1_000_000, shape=(1.5, 4), age_retained=(0.3, 0.9))
    against_scipy(race, "imperfect-repair, own shapes and retained", columns, 1_000_000, rounds=1)


@pytest.mark.parametrize("case", ["one SciPy life", "own thresholds and shapes"])
def test_a_tabulated_life_against_a_plain_row(race, rows, case):
    plain, size = workloads.age_replacement(rows(1_000_000)), rows(1_000_000 if "SciPy" in case else 100_000)
    columns, life = workloads.age_replacement(size), None
    if "SciPy" in case:
        life = stats.invgauss(0.2, scale=5)
        del columns["shape"], columns["scale"]
    else:
        columns["threshold"] = np.random.default_rng(0).uniform(0.1, 1, size)
    assert set(from_scratch(columns, life=life).status) <= {"interior", "never"}
    race(
        f"{case}, against a plain row",
        lambda: from_scratch(columns, life=life),
        size,
        lambda: wo.sweep(plain, threads=1),
        rows(1_000_000),
        rounds=3,
    )
