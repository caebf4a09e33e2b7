"""The answers for some rows of a formula.

Under a belief, each answer is worked out on one set of nodes and checked on the next. A row that disagrees is answered
again on that set. If its optimum is a clear and smooth one, that takes only a step of Newton's method, and no march.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import inf
from typing import Any, Self

import numpy as np

from wearout_kernels.search import INTERIOR, OUT_OF_RANGE, loading

from ...core.arrays import Floats, Integers, Mask, picked
from ...core.errors import Fault, InputError, warn
from ...formulas.operators import ACCURACY, WORST_ERROR
from ..groups import Group
from ..solvers.base import Answers, Bound, Figures, WindowTerms
from ..solvers.formula import FormulaSolver, no_value
from ..stretches import Stretches
from .crossings import moved_to, nearest_crossings, stretches_of
from .curves import Curves, check_life, formula_of
from .node_sets import EVERY_SHAPE, NodeSet, by_nodes, node_sets
from .optima import Optima, optima, polished, refusal

_AGREEMENT = 1e-10  # between two sets of nodes: in the value, and in a hundredth of the slope
_WORK_A_TASK, _MOST_ROWS = 3e5, 2**14  # in plain rows, and in rows
_FAR = 1e6  # times the typical life, or one part in that: where an end is checked on finer nodes
# Newton's method needs a lead over any rival: as a share, plus so many times the change between two sets of nodes.
_LEAST_LEAD, _LEAD_PER_CHANGE = 1e-3, 30.0
_NOISY = "it takes the difference of nearly equal numbers, or is too rough in an integral or a sum"
_UNSETTLED = "it is too rough in the life's parameters"


def _unless_plain(x: Floats, value: Floats) -> Floats:
    """Return each x, or NaN where finer nodes could change nothing: the value is not finite, or is a limit of 0."""
    return np.where(np.isfinite(value) & ~((value == 0) & ((x == 0) | (x == inf))), x, np.nan)


class FormulaTask(FormulaSolver):
    """`sets` are the sets of nodes that are left to try, and `nodes` is the table of the first."""

    def __init__(self, group: Group, sets: Sequence[NodeSet], nodes: Floats | None) -> None:
        self.group, self.sets, self.nodes = group, sets, nodes
        self.rows = np.arange(group.size)

    @classmethod
    def dividing(cls, group: Group) -> Iterator[Self]:
        """Yield tasks for all the rows of a group. Each has one table of nodes, and is soon done."""
        check_life(group)
        sets = node_sets(group)
        most = int(np.clip(_WORK_A_TASK / cls.work(group), 1 if group.life.is_uncertain else 64, _MOST_ROWS))
        for some, nodes in by_nodes(group, sets[0]):
            yield from (cls(few, sets, nodes) for few in some.in_parts(most))

    @cached_property
    def _curves(self) -> Curves:
        """Return the rows' curves, which are made on the thread that does the task."""
        return Curves(self.group, self.nodes)

    def _on(self, sets: Sequence[NodeSet], rows: Integers) -> Self:
        some = self.group if len(rows) == self.group.size else next(self.group.where(rows))
        ((_, nodes),) = by_nodes(some, sets[0])
        return type(self)(some, sets, nodes)

    @cached_property
    def _other(self) -> Self:
        """Return the task on the next set of nodes, or for the finest on the set before it."""
        return self._on(self.sets[1:] or EVERY_SHAPE[-2:], self.rows)

    def _finer(self, rows: Integers) -> Self:
        return self._other if len(rows) == self.group.size else self._on(self.sets[1:], rows)

    @np.errstate(all="ignore")
    def _disagreement(self, x: Floats) -> tuple[Floats, Integers, Floats]:
        """Return each row's relative error at its x from a belief's nodes, and the rows that need a finer set.

        Last comes what the next set adds to each value, since that set is the better one.
        """
        doubts, corrections = np.zeros((2, len(x)))
        if self.nodes is not None and len(rows := np.flatnonzero(~np.isnan(x))):
            typical = np.broadcast_to(self._curves.typical, len(x))
            near = np.where(x > 0, np.where(x < inf, x, typical * _FAR), typical / _FAR)[rows]
            here, there = (task._curves.with_slopes(rows, near) for task in (self, self._other))
            value, slope = np.maximum(np.abs(there - here)[:2] - here[2] - there[2], 0.0) / np.abs(here[:2]).sum(axis=0)
            doubts[rows] = np.nan_to_num(np.fmax(value, (near == x[rows]) * slope / 100), posinf=0.0)
            is_better = (near == x[rows]) & (len(self.sets) > 1) & np.isfinite(there[0] - here[0])
            corrections[rows] = np.where(is_better, there[0] - here[0], 0.0)
        return doubts, np.flatnonzero((doubts > _AGREEMENT) & (len(self.sets) > 1)), corrections

    def _short_of_digits(self, errors: Floats, doubts: Floats) -> dict[int, Fault]:
        """Return the fault of each row with too few digits, and warn of any others that have fewer than usual."""
        total, faults = errors + doubts, {}

        def complaint(row: Any) -> str:
            cause = _NOISY if errors[row] > doubts[row] else _UNSETTLED
            return f"is good to only about {int(max(0, -np.log10(total[row])))} digits, since {cause}"

        for row in np.flatnonzero(total > WORST_ERROR).tolist():
            faults[row] = refusal(self._curves, complaint(row), "write it in a smoother form")
        if len(rough := np.flatnonzero((total > ACCURACY) & (total <= WORST_ERROR))):
            worst = rough[total[rough].argmax()]
            warn(f"{formula_of(self.group).title} {complaint(worst)}. The extra diagnostics gives each row's error")
        return faults

    def search(self, bound: Bound | None) -> Answers:
        try:
            return self._answers(*optima(self._curves, bound), bound)
        except InputError as error:  # from the user's own code, which may work with other rows' inputs
            if self.group.size == 1:
                return Answers.refused([error.fault])
            answers = Answers.blank(self.group.size)
            for rows in np.array_split(self.rows, 2):
                answers = answers.put(rows, self._on(self.sets, rows).search(bound and picked(bound, rows)))
            return answers

    @np.errstate(all="ignore")
    def _answers(self, found: Optima, faults: dict[int, Fault], bound: Bound | None) -> Answers:
        x = np.where(np.isfinite(found.value), found.x, np.nan)
        x[list(faults)] = np.nan
        doubts, rows, corrections = self._disagreement(
            _unless_plain(x if bound is None else np.clip(x, *bound), found.value)
        )
        errors = np.nan_to_num(np.where(np.isnan(x) | (found.error == 0), 0.0, found.error / found.size), nan=1.0)
        needs_lead = (_LEAST_LEAD + _LEAD_PER_CHANGE * doubts[rows]) * found.size[rows]
        is_clear = (found.outcome[rows] == INTERIOR) & (found.lead[rows] > needs_lead)
        errors[rows] = doubts[rows] = 0.0
        faults = faults | self._short_of_digits(errors, doubts)
        relative = np.where(found.value == 0, errors, errors * found.size / np.abs(found.value)) + doubts
        outcome = np.where(np.isnan(x), OUT_OF_RANGE, found.outcome)
        answers = Answers(x, found.value + corrections, outcome, found.samples, relative, np.full(len(x), self.place))
        if faults:
            answers = answers.with_rows(np.array(list(faults)), Answers.refused(list(faults.values())))
        if len(rows):
            finer = self._finer(rows)._improved(picked(found, rows), is_clear, bound and picked(bound, rows))
            return answers.with_rows(rows, finer)
        return answers

    def _improved(self, coarse: Optima, is_clear: Mask, bound: Bound | None) -> Answers:
        """Return the answers on this task's nodes, given the optima on the set before."""
        answers, rows = Answers.blank(self.group.size), np.flatnonzero(is_clear & self._curves.is_smooth)
        x, (value, error), is_found = polished(self._curves, coarse.x[rows], rows)
        if bound is not None:
            is_found &= (bound.earliest[rows] < x) & (x < bound.latest[rows])
        if len(done := rows[is_found]):
            moved = picked(coarse, done)._replace(
                x=x[is_found], value=value[is_found], error=error[is_found], samples=np.full(len(done), 3.0)
            )
            some = self if len(done) == self.group.size else self._on(self.sets, done)
            answers = answers.put(done, some._answers(moved, {}, bound and picked(bound, done)))
        if len(rest := np.setdiff1d(self.rows, done)):
            some = self if len(rest) == self.group.size else self._on(self.sets, rest)
            answers = answers.put(rest, some.search(bound and picked(bound, rest)))
        return answers

    @np.errstate(all="ignore")
    def _at(self, x: Floats, *, with_slopes: bool) -> Floats:
        """Return the value at each row's x and its slope, which is 0 at either end. One that is unsure is refused."""
        (value, slope, error), curves = np.zeros((3, len(x))), self._curves
        rows: Integers = np.flatnonzero((x > 0) & (x < inf))
        if not with_slopes:
            value[rows], error[rows] = curves.values(rows, x[rows])
            rows = rows[error[rows] > ACCURACY * np.abs(value[rows])]  # which may only be passing through 0
        if len(rows):
            value[rows], slope[rows], error[rows] = curves.with_slopes(rows, x[rows])
        for end in (0.0, inf):
            if len(rows := np.flatnonzero(x == end)):
                value[rows], error[rows] = curves.limits(rows, end)
        value[np.isnan(x)] = np.nan
        errors = np.where(
            np.isfinite(value) & (error > 1e-300), error / (np.abs(value) + np.nan_to_num(np.abs(slope))), 0.0
        )
        doubts, rows, corrections = self._disagreement(_unless_plain(x, value))
        errors[rows] = doubts[rows] = 0.0
        for fault in self._short_of_digits(errors, doubts).values():
            raise fault.error()
        found = np.array([value + corrections, slope])
        if len(rows):
            found[:, rows] = self._finer(rows)._at(x[rows], with_slopes=with_slopes)
        return found

    def price(self, x: Floats) -> Figures:
        return Figures(self._at(x, with_slopes=False)[0])

    def slopes(self, x: Floats) -> Figures:
        return Figures(self._at(x, with_slopes=True))

    def stretches(self, level: Floats, side: int) -> tuple[Stretches, dict[int, Fault]]:
        """Return where each row is above its level for the side 1, or else not above it; and any rows' faults."""
        found, faults = stretches_of(self._curves, level, side)
        return self._checked(found, level, side), faults

    def _checked(self, found: Stretches, level: Floats, side: int) -> Stretches:
        """Return the stretches, with those of any row that disagrees at its last crossing taken from finer nodes."""
        checked, ends = np.array(np.broadcast_to(self._curves.typical, len(level))), np.stack(found[1:], axis=1)
        is_crossing = (ends > 0) & (ends < inf)
        checked[found.rows[np.nonzero(is_crossing)[0]]] = ends[is_crossing]
        if not len(rows := self._disagreement(checked)[1]):
            return found
        finer, own = self._finer(rows), picked(found, np.isin(found.rows, rows))
        moved, has_failed = moved_to(finer._curves, own._replace(rows=np.searchsorted(rows, own.rows)), level[rows])
        if len(failed := np.flatnonzero(has_failed)):
            moved = moved.with_rows(
                failed, stretches_of(finer._on(finer.sets, failed)._curves, level[rows[failed]], side)[0]
            )
        return found.with_rows(rows, finer._checked(moved, level[rows], side))

    @np.errstate(all="ignore")
    def window(self, terms: WindowTerms) -> Figures:
        level, middle = terms.level, np.exp(terms.middle)
        is_at_an_end = terms.origin != terms.middle
        ends = np.array([middle, middle])
        if len(rows := np.flatnonzero(is_at_an_end)):
            some = self if len(rows) == len(middle) else self._on(self.sets, rows)
            ends[:, rows] = some.stretches(level[rows], -1)[0].around(middle[rows])
        if len(rows := np.flatnonzero(~is_at_an_end)):
            ends[:, rows] = nearest_crossings(self._curves, rows, middle[rows], level[rows])
        checked = np.where(is_at_an_end, np.nan, np.where(ends[1] < inf, ends[1], ends[0]))
        ends = np.log(ends)
        if len(again := self._disagreement(checked)[1]):
            ends[:, again] = self._finer(again).window(picked(terms, again)).values
        return Figures(ends)

    def surface(self, x: Floats) -> Figures:
        surface = np.array([self._by_atom(next(self.group.where(np.array([row]))), x) for row in self.rows])
        for row, atom, place in np.argwhere(~(surface > -inf))[:1]:
            raise no_value(formula_of(self.group).title, x[place], surface[row, atom, place]).error()
        return Figures(surface)

    def _by_atom(self, one: Group, x: Floats) -> Floats:
        """Return one row's value at every x under each of its shapes, by taking each node for a known life."""
        ((_, nodes),) = by_nodes(one, EVERY_SHAPE[1], by_atom=True)
        if nodes is None:
            return type(self)(next(one.where(np.zeros(len(x), dtype=int))), self.sets, None).price(x).values[None]
        known = one.life.at_nodes(*nodes[[loading.POSITION, loading.LOG_FRAILTY, loading.LOG_SCALE, loading.THRESHOLD]])
        curves, every = Curves(one._replace(size=nodes.shape[1], life=known), None), np.arange(nodes.shape[1])
        atoms, found = nodes[loading.GROUP].astype(int), np.empty((one.life.shape_count, len(x)))
        for place, at in enumerate(x.tolist()):
            values = (curves.values(every, np.full(len(every), at)) if 0 < at < inf else curves.limits(every, at))[0]
            found[:, place] = np.bincount(atoms, values * nodes[loading.WEIGHT], len(found))
        return found
