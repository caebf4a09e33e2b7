"""How a sweep's time and memory grow with its rows, its atoms and its threads."""

import tracemalloc

import pytest

import wearout as wo

from . import scenarios
from .timing import MILLION, sweep_of


@pytest.mark.parametrize("rows", [1000, 10_000, 100_000, 10_000_000])
def test_rows(race_sweep, scaled, rows):
    million = sweep_of("a million rows", scenarios.nonrenewing(scaled(MILLION)), scaled(MILLION))
    columns = scenarios.nonrenewing(max(scaled(rows), 1000))
    race_sweep(None, f"non-renewing warranty, {rows:,} rows", columns, million, rounds=3 if rows > MILLION else 20)


@pytest.mark.parametrize("atoms", [100, 1000])
@pytest.mark.parametrize("policy", ["non-renewing warranty", "critical failure"])
def test_atoms(race_sweep, scaled, policy, atoms):
    if policy == "critical failure":
        rows = scaled(5000)
        columns = scenarios.critical_failure(rows) | scenarios.VAGUE_PRIOR
    else:
        rows = scaled(100_000)
        columns = scenarios.nonrenewing(rows)
    ten_atoms = sweep_of("10 atoms", columns | {"atoms": 10}, rows)
    race_sweep(None, f"{policy}, {atoms:,} atoms", columns | {"atoms": atoms}, ten_atoms)


def test_two_threads(race, scaled):
    rows = scaled(4_000_000)
    columns = scenarios.nonrenewing(rows)
    one_thread = sweep_of("one thread", columns, rows, rounds=5)
    work = f"a row of {rows:,} non-renewing warranties, on two threads"
    solved = race("large sweeps", work, lambda: wo.sweep(columns, threads=2), rows, one_thread, target=1.8)
    assert (solved.optimum == one_thread.work().optimum).all()


def test_memory_beyond_inputs_and_outputs():
    columns = scenarios.nonrenewing(MILLION)
    wo.sweep(scenarios.nonrenewing(1))
    tracemalloc.start()
    solved = wo.sweep(columns, threads=1)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(solved.optimum) == MILLION
    assert peak - kept < 20e6
