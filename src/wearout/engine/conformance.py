"""The check that any family must pass. Each quantity that it gives is held to another way of finding the same thing.

A kernel cannot be compiled unless its methods write every field that they must. This finds a field that is written
wrongly, or only in some cases.
"""

from collections.abc import Iterator
from math import inf

import numpy as np
from numpy.testing import assert_allclose

from wearout_kernels.search import SAMPLE, samples

from ..beliefs.belief import Belief
from ..core.arrays import Floats
from ..lifetimes import Weibull
from ..policies.base import Policy
from .batch import Batch
from .calls import kernel_calls
from .groups import Group
from .lives import AnyLife
from .solvers import SOLVERS
from .solvers.base import Question, Solver
from .solvers.kernels import Grid
from .verbs import single

_STEP = 1e-3  # in log age: a fourth-order difference then errs by about 1e-9
_AROUND = np.linspace(-2.0, 1.0, 13)  # the log ages to try, from the typical life
_SURE = 1e12  # failures: a belief worth so many is a known life to eleven digits


def check_family(policy: Policy, life: AnyLife) -> None:
    """Raise an AssertionError unless the policy's family agrees with itself in this one scenario.

    Any count must be fixed. Try a scenario for each of its routes, with a life of ordinary shape and scale.
    """
    batch = single(policy, life)
    (group,) = batch.groups
    _check_slope_against_value(batch, group)
    _check_ends_against_value(batch)
    _check_solvers_against_the_grid(batch, group)
    if type(life) is Weibull and not life.threshold:
        _check_a_one_point_belief(batch, life)


def _prices(batch: Batch, x: Floats) -> Floats:
    return batch.take(np.zeros(len(x), dtype=int)).price(x)


def _log_ages(batch: Batch) -> Floats:
    start = float(batch.policy._cycle.start)
    return np.log(start + np.exp(batch.life.typical_log_age + _AROUND))


def _check_slope_against_value(batch: Batch, group: Group) -> None:
    cycle = batch.policy._cycle
    (call,) = kernel_calls(Grid.assembly(group), group)
    for log_age in _log_ages(batch):
        x = np.exp(log_age + _STEP * np.array([-2.0, -1.0, 1.0, 2.0])) - cycle.start
        if x[0] < cycle.warranty < x[-1]:
            continue
        costs, sample = _prices(batch, x), np.empty((samples.READINGS, 1))
        here = np.exp(log_age) - cycle.start
        call.run(SAMPLE, np.array([here]), sample)
        slope = sample[samples.SLOPE, 0] * np.exp(log_age) / here
        difference = costs @ [1.0, -8.0, 8.0, -1.0] / (12 * _STEP)
        where = f"the slope is not the derivative of the value at age {np.exp(log_age):.6g}"
        assert_allclose(slope, difference, rtol=1e-6, atol=1e-7 * costs[0], err_msg=where)


def _check_ends_against_value(batch: Batch) -> None:
    """A finite end must be neared, if only as a small power of the age. Toward an infinite one, C must be rising."""
    typical = float(np.exp(batch.life.typical_log_age))
    for name, end, approach in (("at_zero", 0.0, [1e-10, 1e-30]), ("limit", inf, [1e10, 1e30])):
        (stated,), (near, nearer) = batch.price(end), _prices(batch, typical * np.array(approach))
        where = f"{name} is {stated:.6g}, but the value goes from {near:.6g} to {nearer:.6g} toward it"
        if stated == inf:
            assert nearer == inf or nearer > 1.01 * near, where
        else:
            assert abs(nearer - stated) <= max(1e-6 * stated, 0.9 * abs(near - stated)), where


def _searches(group: Group) -> Iterator[Solver]:
    for solver in SOLVERS:
        if solver.suits(group, Question.OPTIMUM):
            yield from solver.tasks(group, Question.OPTIMUM, 1)


def _check_solvers_against_the_grid(batch: Batch, group: Group) -> None:
    *others, on_the_grid = _searches(group)
    expected = on_the_grid.search(None)
    lowest = _prices(batch, np.exp(_log_ages(batch)) - batch.policy._cycle.start).min()
    assert expected.cost_rate[0] <= lowest * (1 + 1e-9), "the grid missed a lower cost rate: check floor and ceiling"
    for task in others:
        found = task.search(None)
        if not np.any(found.unsolved):
            where = f"{task.name} and the grid differ in the"
            assert_allclose(found.optimum, expected.optimum, rtol=1e-8, err_msg=f"{where} optimum")
            assert_allclose(found.cost_rate, expected.cost_rate, rtol=1e-10, err_msg=f"{where} cost rate")


def _check_a_one_point_belief(batch: Batch, life: Weibull) -> None:
    belief = Belief.prior(prior_life=float(life.scale), prior_failures=_SURE, shape=float(life.shape))
    known, believed = batch.search(), single(batch.policy, belief).search()
    where = "a belief in one life and that life differ in the"
    assert_allclose(believed.optimum, known.optimum, rtol=1e-7, err_msg=f"{where} optimum")
    assert_allclose(believed.cost_rate, known.cost_rate, rtol=1e-9, err_msg=f"{where} cost rate")
