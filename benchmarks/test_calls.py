"""Single calls, small tables and whole commands."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearout as wo

from . import baselines, scenarios
from .timing import Baseline, scipy_loop

CALLS = 300


def race_calls(race, work, policy, life, solve_by_scipy):
    scipy = Baseline("SciPy", lambda: [solve_by_scipy() for _ in range(CALLS)], CALLS, rounds=7)
    solved = race("calls", work, lambda: [wo.optimize(policy, life) for _ in range(CALLS)], CALLS, scipy, target=1)
    assert solved[-1].cost_rate == pytest.approx(solve_by_scipy()[1], rel=1e-9)


@pytest.mark.quick
def test_age_replacement(race):
    row = {"shape": 2.5, "scale": 1000.0, "cost_planned": 1.0, "cost_unplanned": 5.0}
    policy, life = wo.AgeReplacement(cost_planned=1, cost_unplanned=5), wo.Weibull(2.5, 1000)
    race_calls(race, "one optimize call, age replacement", policy, life, lambda: baselines.age_replacement(row))


def test_nonrenewing_warranty(race):
    row, policy, belief = scenarios.one_nonrenewing(atoms=20)
    atoms = baselines.shape_atoms(row)
    work = "one optimize call, non-renewing warranty"
    race_calls(race, work, policy, belief, lambda: baselines.nonrenewing(row, *atoms))


@pytest.mark.parametrize("rows", [10, 1000])
def test_a_small_table(race, rows):
    columns = scenarios.age_replacement(rows)
    loop = scipy_loop(baselines.age_replacement, columns, rows)._replace(items=1)
    work = f"a sweep of {rows:,} age replacements"
    solved = race("calls", work, lambda: wo.sweep(columns, threads=1), 1, loop, rounds=50)
    assert_allclose(solved.cost_rate, loop.work()[1], rtol=1e-8)


def test_cost_surface(race):
    (row, policy, belief), x = scenarios.one_nonrenewing(atoms=50), np.linspace(0.001, 10, 10_000)
    shapes, _ = baselines.shape_atoms(row)
    numpy = Baseline("NumPy", lambda: baselines.nonrenewing_surface(row, shapes, x), rounds=50)
    work = "a cost surface of 50 shapes by 10,000 ages"
    surface = race("calls", work, lambda: wo.cost_surface(policy, belief, x), 1, numpy, target=5, rounds=50)
    assert_allclose(surface, numpy.work(), rtol=1e-12)


@pytest.mark.quick
def test_a_whole_command(race):
    def python(*arguments):
        return subprocess.run([sys.executable, *arguments], check=True, capture_output=True, text=True)

    def solve():
        return python("-m", "wearout", *scenarios.SOLVE_COMMAND.split())

    solve()
    imports = Baseline("its imports", lambda: python("-c", "import numba, scipy.special"))
    done = race("calls", "the command wearout solve", solve, 1, imports, target=1 / 2.5, rounds=3)
    assert "493.05" in done.stdout
    assert "compiling" not in done.stderr
