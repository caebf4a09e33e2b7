"""A batch: checked rows that share a policy and a kind of life, and the questions that can be put about them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import inf
from typing import cast

import numpy as np

from wearout_kernels.search import AT_ZERO, NEVER

from ..core.arrays import Floats, Integers, Numbers, Truths, joined, picked
from ..core.errors import Fault, RowsError
from ..core.inputs import TOLERANCE
from ..core.solution import AT_LIMIT
from ..families.formula import Formula
from ..lifetimes.knowledge import Knowledge
from ..policies.base import COST_RATE, Policy
from .groups import Context, Group, routed
from .lives import StatedLife
from .solvers import by_sharing, figures, replies
from .solvers.base import FARTHEST, Answers, Bound, Figures, Question, Solver, WindowTerms
from .solvers.formula import FormulaSolver, no_value
from .solvers.kernels import OVERFLOW
from .solvers.shared_curves import SharedCurves
from .stretches import Stretches
from .work import A_PRICE

_JUST_PAST = 1 + 1e-10


def allowed_error(tolerance: float | None) -> float:
    """A user's `tolerance`, checked, as a batch takes it."""
    if tolerance is None:
        return 0.0
    return TOLERANCE.accept_one(tolerance)


def at_exact_corners(policy: Policy, life: Knowledge, x: Floats) -> Floats:
    """A table's step lies a few roundings past its age. An x in between is moved back, to come before the failure."""
    if life.table is None or not life.table.has_steps or not len(life.table.corners):
        return x
    cycle, corners = policy._cycle, life.table.threshold + life.table.corners
    age = cycle.age_at(x)
    corner = corners[np.maximum(np.searchsorted(corners, age) - 1, 0)]
    exact = cycle.x_at(corner)
    exact = np.where(cycle.age_at(exact) > corner, exact - np.spacing(corner), exact)
    return np.where((corner < age) & (age < corner * _JUST_PAST) & (exact > 0), exact, x)


@dataclass(eq=False)
class Batch:
    """Each input is a scalar or a column of `size` rows."""

    policy: Policy
    life: Knowledge
    size: int
    threads: int = 1
    context: Context = Context()  # noqa: RUF009  (it cannot be changed)
    stated: StatedLife | None = None  # from which the life was made
    measure: str = COST_RATE  # what is priced and searched
    is_negated: bool = False  # the measure has its sign reversed, so that a search finds its greatest value
    _groups: list[Group] | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        if self.context.table_size < self.size:
            self.context = self.context._replace(table_size=self.size)

    @property
    def groups(self) -> list[Group]:
        """Once any further input is chosen."""
        if self._groups is None:
            groups = routed(self.policy, self.measure, self.life, self.size, self.context)
            if self.is_negated:
                groups = (group._replace(family=cast(Formula, group.family).negated()) for group in groups)
            self._groups = [shared for group in groups for shared in by_sharing(group)]
        return self._groups

    def under(self, policy: Policy) -> Batch:
        return replace(self, policy=policy)

    def of_life(self, life: Knowledge) -> Batch:
        return replace(self, life=life, stated=None)

    def measuring(self, measure: str, *, is_negated: bool = False) -> Batch:
        return replace(self, measure=measure, is_negated=is_negated)

    def exactly(self) -> Batch:
        """With no tolerance."""
        if not self.context.tolerance:
            return self
        return replace(self, context=self.context._replace(tolerance=0.0))

    def only_to_price(self) -> Batch:
        return replace(self, context=self.context._replace(share_of_a_search=A_PRICE))

    def take(self, rows: slice | Integers) -> Batch:
        """Any rows, in any order, as a batch that is routed afresh."""
        if isinstance(rows, slice):
            size = len(range(self.size)[rows])
        else:
            size = len(rows)
        policy, life, stated = self.policy.take(rows), self.life.take(rows), self.stated and self.stated.take(rows)
        return replace(self, policy=policy, life=life, size=size, stated=stated)

    def subset(self, rows: Integers) -> Batch:
        """Distinct rows in rising order. They keep their routes, and any curves that they share."""
        if len(rows) == self.size:
            return self
        places = np.full(self.size, -1)
        places[rows] = np.arange(len(rows))
        batch = self.take(rows)
        kept = (some for group in self.groups for some in group.where(places[group.rows] >= 0))
        batch._groups = [group._replace(rows=places[group.rows]) for group in kept]
        return batch

    def search(self) -> Answers:
        """The optimum of each row, whatever its limits."""
        return self._answers(Question.OPTIMUM, lambda task: task.search(None))

    def search_between(self, earliest: Numbers, latest: Numbers) -> Answers:
        """An answer at either bound has the outcome AT_LIMIT, unless that is 0 or infinite."""
        bound = Bound(*np.broadcast_to(np.broadcast_arrays(earliest, latest), (2, self.size)))
        found = self._answers(Question.OPTIMUM_WITHIN_BOUNDS, lambda task: task.search(picked(bound, task.group.rows)))
        for x, outcome in zip(bound, (AT_ZERO, NEVER), strict=True):
            binds = (found.outcome == outcome) & (x < inf) & ((x > 0) | (outcome == NEVER))
            found.optimum[binds], found.outcome[binds] = x[binds], AT_LIMIT
        return found

    def _answers(self, question: Question, ask: Callable[[Solver], Answers]) -> Answers:
        found = list(replies(self.groups, question, ask, self.threads))
        if len(found) == 1 and isinstance(found[0][0].rows, slice):
            ((_, answers),) = found
        else:
            answers = Answers.blank(self.size)
            for group, part in found:
                answers = answers.put(group.rows, part)
        if self.life.table is None:
            return answers
        return answers._replace(optimum=at_exact_corners(self.policy, self.life, answers.optimum))

    def _figures(self, question: Question, ask: Callable[[Solver], Figures], shape: tuple[int, ...]) -> Floats:
        return figures(self.groups, question, ask, shape, self.threads)

    def price(self, x: Numbers) -> Floats:
        """The measure of each row at its own x. One that overflows may be NaN."""
        ages = np.ascontiguousarray(np.broadcast_to(x, self.size), dtype=float)
        return self._figures(Question.PRICE, lambda task: task.price(ages[task.group.rows]), (self.size,))

    def slopes(self, x: Floats) -> Floats:
        """The prices, and their slopes in log x."""
        return self._figures(Question.SLOPE, lambda task: task.slopes(x[task.group.rows]), (2, self.size))

    def checked_price(self, x: Numbers) -> Floats:
        costs = self.price(x)
        if not len(rows := np.flatnonzero(~(costs > -inf))):
            return costs
        if not self.policy.has_formula and self.measure == COST_RATE:
            raise RowsError(dict.fromkeys(rows.tolist(), OVERFLOW))
        title, ages = f"the {self.measure} of {self.policy.name}", np.broadcast_to(x, self.size)
        raise RowsError({row: no_value(title, ages[row], costs[row]) for row in rows.tolist()})

    def stretches(self, level: Numbers, side: int) -> tuple[Stretches, dict[int, Fault]]:
        """Of a formula: where it is above the level for the side 1, or else not above it; and any rows' faults."""
        levels, parts, faults = np.broadcast_to(level, self.size), [], dict[int, Fault]()
        for group in self.exactly().groups:
            is_left: Truths = True
            if group.curves:
                found, is_left = SharedCurves(group).stretches(levels[group.rows], side)
                parts.append(found._replace(rows=np.arange(self.size)[group.rows][found.rows]))
            tasks = (task for rest in group.where(is_left) for task in FormulaSolver.tasks(rest, Question.WINDOW, 1))
            for task in tasks:
                rows = np.arange(self.size)[task.group.rows]
                found, failed = task.stretches(levels[rows], side)
                parts.append(found._replace(rows=rows[found.rows]))
                faults |= {int(rows[row]): fault for row, fault in failed.items()}
        every = joined(*parts)
        return picked(every, np.argsort(every.rows, kind="stable")), faults

    def window(self, optimum: Floats, least: Floats, tolerance: Numbers) -> tuple[Floats, Floats]:
        """The ends of the stretch of x on which the cost rate passes the `least` by no more than this share of it."""
        is_end = (optimum == 0) | (optimum == inf)
        terms = WindowTerms.around(optimum, is_end, self.policy._cycle.start, self.life, least, tolerance)
        ends = self._figures(Question.WINDOW, lambda task: task.window(picked(terms, task.group.rows)), (2, self.size))
        low, high = np.exp(ends)
        low[optimum == 0] = 0.0
        high[optimum == inf] = inf
        # A limit may be neared only beyond the range of doubles, and one of 0 is never neared.
        if len(rows := np.flatnonzero(optimum == inf)):
            is_near = self.subset(rows).price(np.exp(FARTHEST)) <= terms.level[rows]
            low[rows[~is_near | (least[rows] == 0)]] = inf
        return low, high

    def surface(self, x: Floats) -> Floats:
        """The cost rate of each row under each shape atom, at every x."""
        surface = np.empty((self.size, self.life.shape_count, len(x)))
        if len(x):
            for group, part in replies(self.groups, Question.SURFACE, lambda task: task.surface(x), self.threads):
                if isinstance(group.rows, slice):  # all of it, which would take as long to copy as to compute
                    return part.values
                surface[group.rows] = part.values
        return surface
