"""Each kernel against its limit: operations a solve, at this core's peak rate of fused multiply-adds.

An operation is one vector instruction's work on one lane: arithmetic, a comparison, a select or a shift.
The counts are taken from the source, and leave out loads and stores. A division counts as one, though it takes several.
"""

import numpy as np
import pytest
from numba import njit
from scipy import stats

import wearout as wo
from wearout.engine.calls import kernel_calls
from wearout.engine.columns import InputTable
from wearout.engine.lives import common_life
from wearout.engine.rows import Terms, Usage, batches
from wearout.engine.solvers import solver_for
from wearout.engine.solvers.base import Question
from wearout.engine.solvers.kernels import ANSWER_ROWS
from wearout_kernels import search
from wearout_kernels.compiler import intrinsics as intrinsics  # which teaches Numba `fma`
from wearout_kernels.runtime.instructions import fma

from . import scenarios
from .timing import least_time

EXP, LOG, LOG1P, LOG_GAMMA = 24, 33, 40, 95
SEARCH = EXP + 34 + 60  # the age, the tilt, and a step of the scan or of Brent's method
LADDER = 2 * EXP + 2 * 20 + 8
WEIBULL_CYCLE = 4 * EXP + 5 * 16 + 30  # a series of 16 terms


def one_cycle(terms):
    """For 50 atoms: the slope; and the set-up and value, with a series of 32 terms."""
    survive = 2 * EXP + LOG1P + 12
    return 50 * (survive + 2 * terms + 25), 50 * (EXP + 2 * LOG + survive + 5 * 32 + 22 * terms + 100)


def mixture():
    return wo.Belief.prior(**scenarios.VAGUE_PRIOR).update(scenarios.TEN_COUNTS, prob_critical=0.25)


# The table, its belief, operations for each slope evaluation, and operations besides.
KERNELS = {
    "non-renewing, 20 atoms": lambda: (
        scenarios.nonrenewing(32_768),
        None,
        LADDER + 12 + SEARCH,
        3 * (LADDER + LOG) + LOG + 2 * EXP + 90,
    ),
    "age replacement": lambda: (
        scenarios.age_replacement(32_768),
        None,
        WEIBULL_CYCLE + 15 + SEARCH,
        2 * WEIBULL_CYCLE + LOG_GAMMA + 4 * LOG + 7 * EXP + 120,
    ),
    "one-cycle, 50 atoms": lambda: (scenarios.critical_failure(4096) | scenarios.VAGUE_PRIOR, None, *one_cycle(1)),
    "one-cycle, mixture": lambda: (
        scenarios.critical_failure(32),
        mixture(),
        *one_cycle(mixture()._life.atoms.mixture.shape[2]),
    ),
}


@njit
def _chains(values, rounds):
    for _ in range(rounds):
        for i in range(len(values)):
            a = x = values[i]
            b, c, d = x + 1.0, x + 2.0, x + 3.0
            for _ in range(8):
                a, b, c, d = fma(a, x, x), fma(b, x, x), fma(c, x, x), fma(d, x, x)
            values[i] = fma(a, b, fma(c, d, x)) * 0.0


@pytest.fixture(scope="module")
def peak():
    """Operations a second, from independent chains of multiply-adds on data in the first-level cache."""
    values = np.zeros(1024)
    return 1024 * 2000 * 38 / least_time(lambda: _chains(values, 2000), 10)


@pytest.fixture
def against_peak(record, peak):
    return lambda work, operations, seconds: record(
        "limits", work, operations=float(operations), peak=peak, takes=seconds
    )


@pytest.mark.parametrize("name", KERNELS)
def test_a_search(against_peak, name):
    columns, belief, each, besides = KERNELS[name]()
    table = InputTable(columns)
    ((batch, _),) = batches(
        table.cells(slice(0, table.rows)), slice(0, table.rows), Terms(life=common_life(belief)), Usage(), pytest.fail
    )
    (group,) = batch.groups
    solver = solver_for(group, Question.PRICE)  # which takes no short cut
    call = next(kernel_calls(solver.assembly(group), group))._replace(group=group)  # all the rows at once
    out = np.empty((ANSWER_ROWS, table.rows))
    seconds = least_time(lambda: call.run(search.SOLVE, np.empty(0), out), 10) / table.rows
    evaluations = out[search.EVALUATIONS].mean()
    np.testing.assert_allclose(out[search.COST_RATE], wo.sweep(columns, belief).cost_rate, rtol=1e-11)
    against_peak(name, evaluations * each + besides, seconds)


def test_the_surface(against_peak):
    (_, policy, belief), x = scenarios.one_nonrenewing(atoms=50), np.linspace(0.001, 10, 10_000)
    assert wo.cost_surface(policy, belief, x).shape == (50, 10_000)
    seconds = least_time(lambda: wo.cost_surface(policy, belief, x), 30) / 500_000
    against_peak("cost surface, a point", EXP + 22, seconds)


def test_the_count_update(against_peak):
    """Four operations for each product in the recursion that is above the cut."""
    before = mixture()._posterior
    index, added = np.arange(before.terms.shape[2]), np.arange(1, 1500)[:, None]
    keep = 1 / (1 + 0.72**before.shapes / np.exp(before.log_rate[0]))
    products = sum(
        (terms * stats.nbinom.pmf(added, a + index, chance) > 1e-26).sum()
        for terms, a, chance in zip(before.terms[0], before.a[0], keep, strict=True)
    )
    assert before.given_count(0.72, 1, 0.25).lost_mass < 1e-12
    against_peak("count update, a cycle", 4 * products, least_time(lambda: before.given_count(0.72, 1, 0.25), 10))
