"""Rows under a belief that share no curves, solved on Gauss rules in place of all its atoms and nodes.

Those are rough at great ages, and so may only answer a row whose best age wins clearly. The
first rule scans all ages. Each finer one polishes that answer, until two in turn agree on it. Every row is checked for
itself, so its answer does not depend on its neighbours.
"""

from collections.abc import Iterator, Sequence
from math import inf, nan
from typing import Self

import numpy as np

from wearout_kernels.runtime.parts import Assembly
from wearout_kernels.search import (
    AT_KINK,
    COST_RATE,
    EVALUATIONS,
    INTERIOR,
    LIMIT,
    LIMIT_ERROR,
    OPTIMUM,
    OUTCOME,
    POLISH,
    RIVAL,
    SLOPE,
    SOLVE,
)

from ...core.arrays import Floats, Mask
from ...families.base import Dependence
from ..calls import NOTHING, KernelCall
from ..groups import Group
from ..thinning import LEAST_CERTAINTY, Thinning, certainty_of, thinned, thinnings
from ..work import sample_work
from .base import Answers, Bound, Figures, Question, Solver
from .kernels import ANSWER_ROWS, Grid

_QUESTIONS = (Question.OPTIMUM, Question.SLOPE)

_TO_BEGIN = 1e4  # the work of making the rules, in plain rows
_ROWS_A_TASK, _CLOSED_ROWS_A_TASK = 256, 8192
# In the age and the cost rate. At a warranty's end only the cost can differ, and might agree by chance.
_AGREEMENT, _AGREEMENT_AT_KINK = 1e-11, 1e-12
_OF_THE_TOLERANCE = 0.2
# The lead over any rival: as a share, plus so many times the change in the cost rate and the limit since the scan.
_LEAST_LEAD, _LEAD_PER_CHANGE = 1e-4, 10.0
_SCANNED = {False: 100.0, True: 10.0}  # evaluations on the first rule that a row takes as long as; if it is closed
_SHARE_LEFT = 0.03  # of the rows, to the grid


def _is_closed(group: Group) -> bool:
    return group.route.dependence is Dependence.CLOSED


def _ladder(group: Group) -> Sequence[Thinning]:
    """The very coarsest thinning of the nodes cannot be trusted to scan."""
    return thinnings(group)[not _is_closed(group) :]


def _run(group: Group, thinning: Thinning, task: int, x: Floats) -> Floats:
    out = np.empty((2 if task == SLOPE else ANSWER_ROWS, group.size))
    KernelCall(Grid.assembly(group), group, *thinned(group.life, thinning)).run(task, x, out)
    return out


def _change(before: Floats, after: Floats, row: int) -> Floats:
    return np.abs(after[row] / before[row] - 1)


def _leads(scanned: Floats, polished: Floats) -> Mask:
    """Whether the scan's winner is still there, and wins by more than the scan can have been wrong."""
    doubt = _change(scanned, polished, LIMIT) + _change(scanned, polished, COST_RATE)
    handicapped = polished[COST_RATE] * (1 + _LEAST_LEAD + _LEAD_PER_CHANGE * doubt)
    return (polished[OUTCOME] == scanned[OUTCOME]) & (handicapped < np.minimum(polished[LIMIT], polished[RIVAL]))


class GaussRules(Solver):
    name = "gauss-rules"

    @classmethod
    def suits(cls, group: Group, question: Question) -> bool:
        if question not in _QUESTIONS or not group.route.is_smooth_in_shape or not group.life.is_uncertain:
            return False
        if group.context.table_size * Grid.work(group) < _TO_BEGIN or not _ladder(group):
            return False
        return group.context.table_size * (Grid.work(group) - cls.work(group)) >= _TO_BEGIN

    @classmethod
    def work(cls, group: Group) -> float:
        return _SCANNED[_is_closed(group)] * sample_work(group, _ladder(group)[0]) + _SHARE_LEFT * Grid.work(group)

    @classmethod
    def assembly(cls, group: Group) -> Assembly:
        return Grid.assembly(group)

    @classmethod
    def tasks(cls, group: Group, question: Question, threads: int) -> Iterator[Self]:
        if _is_closed(group):
            return map(cls, group.in_parts(_CLOSED_ROWS_A_TASK))
        return map(cls, group.in_parts(_ROWS_A_TASK))

    def search(self, bound: Bound | None) -> Answers:
        group, (first_rule, *finer_rules) = self.group, _ladder(self.group)
        scanned = _run(group, first_rule, SOLVE, NOTHING)
        latest, error, limit = scanned.copy(), np.full(group.size, inf), np.full(group.size, nan)
        is_open = (scanned[OUTCOME] == INTERIOR) | (scanned[OUTCOME] == AT_KINK)
        if first_rule.coefficients:
            is_open &= certainty_of(group.life) >= LEAST_CERTAINTY

        for rule in finer_rules:
            for some in group.where(is_open):
                rows = np.flatnonzero(is_open)
                before = latest.take(rows, axis=1)
                after = _run(some, rule, POLISH, before.ravel())
                latest[:, rows] = after
                with np.errstate(divide="ignore", invalid="ignore"):
                    limit[rows] = np.where(_change(before, after, LIMIT) <= LIMIT_ERROR, after[LIMIT], nan)
                    leads = _leads(scanned.take(rows, axis=1), after)
                    change = np.maximum(_change(before, after, OPTIMUM), _change(before, after, COST_RATE))
                allowed = np.where(after[OUTCOME] == AT_KINK, _AGREEMENT_AT_KINK, _AGREEMENT)
                agrees = change < allowed * max(1.0, _OF_THE_TOLERANCE * group.context.tolerance / _AGREEMENT)
                error[rows] = np.where(leads & agrees, change, inf)
                is_open[rows] = leads & ~agrees
        found = latest[OPTIMUM], latest[COST_RATE], latest[OUTCOME], latest[EVALUATIONS]
        return Answers(*found, error, self.place, limit, error == inf)

    def slopes(self, x: Floats) -> Figures:
        group, (first_rule, *finer_rules) = self.group, _ladder(self.group)
        latest, is_open = _run(group, first_rule, SLOPE, x), np.ones(group.size, dtype=bool)
        for rule in finer_rules:
            for some in group.where(is_open):
                rows = np.flatnonzero(is_open)
                before, after = latest[:, rows], _run(some, rule, SLOPE, x[rows])
                latest[:, rows] = after
                is_open[rows] = ~(np.abs(after - before).max(axis=0) <= _AGREEMENT * after[0])
        if first_rule.coefficients:
            is_open |= certainty_of(group.life) < LEAST_CERTAINTY
        return Figures(latest, unsolved=is_open)
