"""Single calls, small tables and whole commands."""

import json
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearout as wo

from . import baselines, scenarios
from .timing import MILLION, Baseline, forget_tables, importing_numpy, plain_rows, scipy_loop, sweep_from_scratch

CALLS = 300


def race_calls(race, work, policy, life, solve_by_scipy):
    scipy = Baseline("SciPy", lambda: [solve_by_scipy() for _ in range(CALLS)], CALLS, rounds=7)
    solved = race("calls", work, lambda: [wo.optimize(policy, life) for _ in range(CALLS)], CALLS, scipy, target=1)
    assert solved[-1].cost_rate == pytest.approx(solve_by_scipy()[1], rel=1e-9)


def test_age_replacement(race):
    row = {"shape": 2.5, "scale": 1000.0, "cost_planned": 1.0, "cost_unplanned": 5.0}
    policy, life = wo.AgeReplacement(cost_planned=1, cost_unplanned=5), wo.Weibull(2.5, 1000)
    race_calls(race, "one optimize call, age replacement", policy, life, lambda: baselines.age_replacement(row))


@pytest.mark.quick
def test_a_call_in_plain_rows(race, scaled):
    policy, life = wo.AgeReplacement(cost_planned=1, cost_unplanned=5), wo.Weibull(2.5, 1000)
    work, baseline = "one optimize call, age replacement", plain_rows(scaled(MILLION))
    solved = race(
        "calls",
        work,
        lambda: [wo.optimize(policy, life) for _ in range(CALLS)],
        CALLS,
        baseline,
        target=1 / 120,
        rounds=150,
    )
    assert solved[-1].optimum == pytest.approx(493.046958)


def test_a_call_with_new_objects(race, scaled):
    """What is worked out from a policy or a life is kept with it, so their first call takes longer."""

    def solve(cost):
        return wo.optimize(wo.AgeReplacement(cost_planned=1, cost_unplanned=cost), wo.Weibull(2.5, 1000))

    work, costs = "the same, with the making of a new policy and life", np.linspace(50, 5, CALLS).tolist()
    solved = race("calls", work, lambda: list(map(solve, costs)), CALLS, plain_rows(scaled(MILLION)), rounds=50)
    assert solved[-1].optimum == pytest.approx(493.046958)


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


class SteppedHazard(wo.Lifetime):
    """It rises at each of eight ages."""

    def cumulative_hazard(self, age):
        return 4e-5 * age + sum(1e-3 * np.maximum(age - step, 0) for step in (103, 289, 392, 553, 724, 835, 953, 1062))


def learned(failures):
    return wo.learn(wo.History(1000 * np.random.default_rng(1).weibull(3, failures)))


BLOCK = wo.BlockReplacement(cost_planned=1, cost_unplanned=10)
IMPERFECT = wo.ImperfectRepair(cost_planned=20, cost_repair=2, age_retained=0.4)
FIRST_ANSWERS = {
    "block replacement, a lognormal life": (BLOCK, lambda: wo.Lognormal(0.4, 1000)),
    "block replacement, a threshold": (BLOCK, lambda: wo.Weibull(2.5, 1000, threshold=100)),
    "block replacement, a hazard with eight steps": (BLOCK, SteppedHazard),
    "block replacement, a belief from 20 failures": (BLOCK, lambda: learned(20)),
    "block replacement, a belief from 5 failures": (BLOCK, lambda: learned(5)),
    "imperfect repair, a belief from 20 failures": (IMPERFECT, lambda: learned(20)),
    "imperfect repair, a belief from 5 failures": (IMPERFECT, lambda: learned(5)),
}


@pytest.mark.filterwarnings("ignore::wearout.WearoutWarning")
@pytest.mark.parametrize("work", FIRST_ANSWERS)
def test_a_first_answer_that_counts_failures(race, scaled, work):
    policy, make_life = FIRST_ANSWERS[work]
    lives = [make_life() for _ in range(4)]

    def solve():
        forget_tables()
        return wo.optimize(policy, lives.pop())

    assert race("calls", f"a first {work}", solve, 1, plain_rows(scaled(MILLION)), rounds=3).status == "interior"


@pytest.mark.filterwarnings("ignore::wearout.WearoutWarning")
def test_a_small_table_under_a_belief(race, scaled):
    columns = scenarios.columns_of({"policy": "age-replacement", "cost_planned": 1, "cost_unplanned": (3, 50)}, 1000)
    lives, plain = [learned(5) for _ in range(6)], plain_rows(scaled(MILLION))
    work = "a sweep of 1,000 costs under a belief from 5 failures"
    solved = race("calls", work, lambda: sweep_from_scratch(columns, life=lives.pop()), 1, plain, target=1 / 230_000)
    assert set(solved.status) == {"interior"}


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
    done = race("calls", "the command wearout solve", solve, 1, importing_numpy(), target=1 / 3, rounds=15)
    assert "493.05" in done.stdout
    assert "compiling" not in done.stderr


@pytest.mark.quick
def test_a_request_to_the_server(race):
    """Each waits for its answer before the next is sent."""
    row = {"policy": "age-replacement", "shape": 2.5, "scale": 1000, "cost_planned": 1, "cost_unplanned": 5}
    request = {"jsonrpc": "2.0", "id": 1, "method": "solve", "params": row}

    def started(*command):
        return subprocess.Popen(
            [sys.executable, "-m", "wearout", *command], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )

    def converse(process, message):
        line = f"{json.dumps(message)}\n".encode()
        for _ in range(CALLS):
            process.stdin.write(line)
            process.stdin.flush()
            answer = process.stdout.readline()
        return json.loads(answer)

    with started("serve") as server, started("sweep", "-") as sweep:
        lines = Baseline("a line to `sweep -`", lambda: converse(sweep, row), CALLS, rounds=16)
        answer = race(
            "calls", "a request to `serve`", lambda: converse(server, request), CALLS, lines, target=3, rounds=15
        )
    assert answer["result"]["optimum"] == pytest.approx(493.046958)
