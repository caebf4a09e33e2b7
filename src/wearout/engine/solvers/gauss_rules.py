"""Rows under a belief that share no curves, solved on Gauss rules in place of all its atoms and nodes.

Near a best age few units have failed, so the cost rate is almost a polynomial in α, and it is smooth in the shape.
Gauss rules suit it there. They are rough at great ages, and so may only answer a row whose best age wins clearly. The
first rule scans all ages. Each finer one polishes that answer, until two in turn agree on it. Every row is checked for
itself, so its answer does not depend on its neighbours.
"""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple, Self

import numpy as np

from wearout_kernels.runtime.parts import Assembly
from wearout_kernels.search import (
    AT_KINK,
    COST_RATE,
    EVALUATIONS,
    INTERIOR,
    LIMIT,
    OPTIMUM,
    OUTCOME,
    POLISH,
    RIVAL,
    SLOPE,
    SOLVE,
)

from ...beliefs.prior import SINGLE_GAMMA
from ...core.arrays import Floats, Mask
from ...families.base import Dependence
from ...lifetimes.knowledge import Atoms
from ..atoms import AtomTable, stack
from ..calls import NOTHING, KernelCall
from ..groups import Group
from ..nodes import NEGLIGIBLE, gauss_rule, laguerre_rules
from .base import Answers, Bound, Figures, Question, Solver
from .kernels import ANSWER_ROWS, Grid, evaluation_work


class _Rule(NamedTuple):
    shapes: int
    coefficients: int = 0  # none, if the kernel has the mean over α in closed form


_RULES = (_Rule(10, 8), _Rule(13, 11), _Rule(19, 20), _Rule(27, 32), _Rule(37, 46))
_CLOSED_RULES = (_Rule(8), _Rule(12), _Rule(16), _Rule(24), _Rule(32))

_QUESTIONS = (Question.OPTIMUM, Question.SLOPE)

# In a table. A single call would be slower wherever the rules fail, and a closed mean is quick on all its atoms.
_FEWEST_ROWS, _FEWEST_CLOSED_ROWS = 16, 2048
_ROWS_A_TASK, _CLOSED_ROWS_A_TASK = 256, 8192
# In the age and the cost rate. At a warranty's end only the cost can differ, and might agree by chance.
_AGREEMENT, _AGREEMENT_AT_KINK = 1e-11, 1e-12
_LEAST_CERTAINTY = 0.25  # below which most of α's weight lies where these rules cannot see it
# The lead over any rival: as a share, plus so many times the change in the cost rate and the limit since the scan.
_LEAST_LEAD, _LEAD_PER_CHANGE = 1e-4, 10.0
_MOST_WORK = 2000.0  # in plain rows, which allows for some rows that are left to the grid


def _is_closed(group: Group) -> bool:
    return group.route.dependence is Dependence.CLOSED


def _is_one_gamma(atoms: Atoms) -> bool:
    """Whether α has a gamma distribution of the same certainty under every shape."""
    if atoms.nodes is not None or atoms.mixture.shape[2] > 1 or len(atoms.weight) > 1:
        return False
    return bool(atoms.certainty[0, 0] < inf and np.ptp(atoms.certainty) == 0)


def _shape_rule(atoms: Atoms, count: int) -> tuple[Floats, Floats, Floats]:
    """Positions, weights and log frailties."""
    key = "gauss", count
    if key not in atoms.built:
        kept = atoms.weight[0] >= NEGLIGIBLE
        atoms.built[key] = gauss_rule(atoms.position[kept], atoms.weight[0, kept], atoms.log_frailty[0, kept], count)
    return atoms.built[key]


def _rules(group: Group) -> Sequence[_Rule]:
    """A closed mean has a pole at the shape 1. Its rules begin with the first that averages such a pole well."""
    atoms, values = group.life.atoms, group.life.values
    assert atoms
    if not _is_closed(group):
        return _RULES
    if np.ndim(values["shape"]) or np.ndim(values["shape_step"]):
        return ()

    def mean_pole(position: Floats, weight: Floats) -> float:
        return float(weight @ (1 / (values["shape"] + position * values["shape_step"] - 1)))

    exact = mean_pole(atoms.position, atoms.weight[0])
    rules = [rule for rule in _CLOSED_RULES if 1.5 * rule.shapes <= len(atoms.position)]
    for first, rule in enumerate(rules[:-1]):
        position, weight, _ = _shape_rule(atoms, rule.shapes)
        if abs(mean_pole(position, weight) / exact - 1) < _AGREEMENT:
            return rules[first:]
    return ()


def _run(group: Group, rule: _Rule, task: int, x: Floats) -> Floats:
    atoms = group.life.atoms
    assert atoms
    position, weight, log_frailty = _shape_rule(atoms, rule.shapes)
    changes = {}
    if rule.coefficients:  # a table for each certainty among the rows
        distinct, which = np.unique(np.maximum(_certainty(group), _LEAST_CERTAINTY), return_inverse=True)
        points, weights = laguerre_rules(distinct, rule.coefficients)
        shape, node = np.divmod(np.arange(len(position) * rule.coefficients), rule.coefficients)
        table = stack(
            position[shape], weight[shape] * weights[:, node], log_frailty[shape] + points[:, node], inf, shape
        )
        changes["table"] = which.astype(float)
    else:
        table = stack(position, weight[None], log_frailty, atoms.certainty[0, 0], np.arange(len(position)))
    out = np.empty((2 if task == SLOPE else ANSWER_ROWS, group.size))
    KernelCall(Grid.assembly(group), group, AtomTable(table, SINGLE_GAMMA), changes).run(task, x, out)
    return out


def _certainty(group: Group) -> Floats:
    assert group.life.atoms
    return np.broadcast_to(group.life.values["certainty"] + group.life.atoms.certainty[0, 0], group.size)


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
        if question not in _QUESTIONS or not group.route.is_smooth_in_shape or group.life.atoms is None:
            return False
        if group.table_size < _FEWEST_ROWS or (_is_closed(group) and group.table_size < _FEWEST_CLOSED_ROWS):
            return False
        return _is_one_gamma(group.life.atoms) and bool(_rules(group))

    @classmethod
    def work(cls, group: Group) -> float:
        return min(Grid.work(group), _MOST_WORK * evaluation_work(group))

    @classmethod
    def assembly(cls, group: Group) -> Assembly:
        return Grid.assembly(group)

    @classmethod
    def tasks(cls, group: Group, question: Question, threads: int) -> Iterator[Self]:
        if _is_closed(group):
            return map(cls, group.in_parts(_CLOSED_ROWS_A_TASK))
        return map(cls, group.in_parts(_ROWS_A_TASK))

    def search(self, bound: Bound | None) -> Answers:
        group, (first_rule, *finer_rules) = self.group, _rules(self.group)
        scanned = _run(group, first_rule, SOLVE, NOTHING)
        latest, error = scanned.copy(), np.full(group.size, inf)
        is_open = (scanned[OUTCOME] == INTERIOR) | (scanned[OUTCOME] == AT_KINK)
        if first_rule.coefficients:
            is_open &= _certainty(group) >= _LEAST_CERTAINTY

        for rule in finer_rules:
            for some in group.where(is_open):
                rows = np.flatnonzero(is_open)
                before = latest.take(rows, axis=1)
                after = _run(some, rule, POLISH, before.ravel())
                latest[:, rows] = after
                with np.errstate(divide="ignore", invalid="ignore"):
                    leads = _leads(scanned.take(rows, axis=1), after)
                    change = np.maximum(_change(before, after, OPTIMUM), _change(before, after, COST_RATE))
                agrees = change < np.where(after[OUTCOME] == AT_KINK, _AGREEMENT_AT_KINK, _AGREEMENT)
                error[rows] = np.where(leads & agrees, change, inf)
                is_open[rows] = leads & ~agrees
        return Answers(
            latest[OPTIMUM], latest[COST_RATE], latest[OUTCOME], latest[EVALUATIONS], error, self.place, error == inf
        )

    def slopes(self, x: Floats) -> Figures:
        group, (first_rule, *finer_rules) = self.group, _rules(self.group)
        latest, is_open = _run(group, first_rule, SLOPE, x), np.ones(group.size, dtype=bool)
        for rule in finer_rules:
            for some in group.where(is_open):
                rows = np.flatnonzero(is_open)
                before, after = latest[:, rows], _run(some, rule, SLOPE, x[rows])
                latest[:, rows] = after
                is_open[rows] = ~(np.abs(after - before).max(axis=0) <= _AGREEMENT * after[0])
        if first_rule.coefficients:
            is_open |= _certainty(group) < _LEAST_CERTAINTY
        return Figures(latest, unsolved=is_open)
