"""The first cases of the study. `make studies` runs twenty times as many."""

import ast
from functools import cache
from itertools import accumulate
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from ..conftest import POLICIES
from .cases import as_a_sweep, draw, one_row
from .processes import CHECKS
from .random_formulas import a_random_formula
from .verdicts import Examination, disagreements, solve

SOLVERS = {"shared-curves", "formula", "lockstep", "past-threshold", "ladder", "gauss-rules", "grid"}
CASES = 150
# Later cases that are hard for the engine: a discounted table at endless ages, renewals up to a bounded life's end,
# and renewals through a sharp fall in the hazard.
HARD = (777, 1278, 1493, 1514, 1992)
# And for formulas: integrals beside a singular density and through a kink, and sums through kinks and a life's end.
HARD += (374, 436, 1864, 1150, 1381)

# As sweeps: a window from a step, a corner that ties with a root, an input that hardly matters, and rough renewals.
SWEEPS = (*range(40), 217, 259, 594, 628)
SWEEPS += (48, 164, 350, 392)  # on Gauss rules
SWEEPS += (65, 139)  # past a threshold

examined = cache(lambda seed: disagreements(draw(seed)))
examined_as_a_sweep = cache(lambda seed: disagreements(as_a_sweep(seed)))


def meet_every_solver(examinations):
    """It stops as soon as they have."""
    return SOLVERS in accumulate((set(solvers) for _, solvers in examinations), set.union)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(CASES), *HARD])
def test_the_engine_agrees_with_the_oracle(seed):
    wrong, solvers = examined(seed)
    assert not wrong, "\n".join(wrong)
    assert solvers


@pytest.mark.slow
@pytest.mark.parametrize("seed", SWEEPS)
def test_rows_of_a_large_sweep_are_within_its_tolerance(seed):
    wrong, solvers = examined_as_a_sweep(seed)
    assert not wrong, "\n".join(wrong)
    assert solvers


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("check", CHECKS)
def test_fits_forecasts_and_simulations_agree_with_the_oracle(check, seed):
    assert not list(check(seed))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(60), 409, 873, 979])  # the last three dip where the cost rate is high
def test_formulas_with_steps_sums_and_nested_integrals_agree_with_the_oracle(seed):
    assert not list(a_random_formula(seed))


@pytest.mark.slow
def test_the_sweeps_hold_every_solver_to_a_tolerance():
    assert meet_every_solver(examined_as_a_sweep(seed) for seed in reversed(SWEEPS) if as_a_sweep(seed).tolerance)


@pytest.mark.slow
def test_the_cases_meet_every_solver_policy_and_kind_of_life():
    cases = [draw(seed) for seed in (*range(CASES), *HARD)]
    assert meet_every_solver(map(examined, range(CASES)))
    assert {case.policy for case in cases} >= set(POLICIES)
    assert len({case.formula for case in cases} - {None}) >= 8
    assert {case.kind for case in cases} >= {"bounded", "stepped", "bathtub", "two modes", "threshold", "belief"}


@pytest.mark.parametrize("figure", ["optimum", "cost_rate", "baseline_cost_rate", "window_low", "prob_failure"])
def test_a_figure_that_is_slightly_off_is_caught(figure):
    for case in map(draw, range(CASES)):
        if (case.policy, case.kind, case.formula) == ("age-replacement", "weibull", None):
            found = one_row(solve(case), 0)
            if found["status"] == "interior":
                break
    found[figure] *= 1 + 1e-4
    with np.errstate(all="ignore"):
        complaints = list(Examination(case, 0, SimpleNamespace(**found)).complaints())
    assert any(complaint.startswith(figure) for complaint in complaints)


def test_the_oracle_shares_no_code_with_the_engine():
    imported = set()
    for path in (Path(__file__).parent / "oracle").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported.update(alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level != 1:
                imported.add("." * node.level + (node.module or "").partition(".")[0])
    assert imported <= {"numpy", "scipy", "math", "functools", "typing", "dataclasses", "itertools"}
