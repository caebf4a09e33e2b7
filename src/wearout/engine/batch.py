"""A batch: checked rows that share a policy and a kind of life, and the questions that can be put about them."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

import numpy as np

from wearout_kernels.search import EDGE

from ..core.arrays import Floats, Integers, Numbers
from ..lifetimes.knowledge import Knowledge
from ..policies.base import Policy
from .groups import Group, routed
from .solvers import replies
from .solvers.base import Answers, Bound, Question, Solver, WindowTerms
from .solvers.formula import checked_costs
from .solvers.kernels import OVERFLOW
from .solvers.shared_curves import by_shared_curves

_FARTHEST = EDGE - 10  # a log x that stands for infinity, and leaves room for a step outward
_JUST_PAST = 1 + 1e-10
_UNSEEN = 40.0  # how far below the age at the start, in logs, an x is lost in rounding


def at_exact_corners(policy: Policy, life: Knowledge, x: Floats) -> Floats:
    """A table's step lies a few roundings past its age. An x in between is moved back, to come before the failure."""
    if life.table is None or not life.table.has_steps or not len(life.table.corners):
        return x
    timeline, corners = policy.timeline(), life.table.threshold + life.table.corners
    age = timeline.age_at(x)
    corner = corners[np.maximum(np.searchsorted(corners, age) - 1, 0)]
    exact = timeline.x_at(corner)
    exact = np.where(timeline.age_at(exact) > corner, exact - np.spacing(corner), exact)
    return np.where((corner < age) & (age < corner * _JUST_PAST) & (exact > 0), exact, x)


class Batch:
    """Each input is a scalar or a column of `size` rows. Those may be part of a larger table, of `table_size`."""

    def __init__(self, policy: Policy, life: Knowledge, size: int, threads: int = 1, table_size: float = 0) -> None:
        self.policy = policy
        self.life = life
        self.size = size
        self.threads = threads
        self.table_size = max(table_size, size)
        self._groups: list[Group] | None = None

    @property
    def groups(self) -> list[Group]:
        """Once any count is chosen."""
        if self._groups is None:
            groups = routed(self.policy, self.life, self.size, self.table_size)
            self._groups = [shared for group in groups for shared in by_shared_curves(group)]
        return self._groups

    def under(self, policy: Policy) -> Batch:
        return Batch(policy, self.life, self.size, self.threads, self.table_size)

    def take(self, rows: slice | Integers) -> Batch:
        """Any rows, in any order, as a batch that is routed afresh."""
        if isinstance(rows, slice):
            size = len(range(self.size)[rows])
        else:
            size = len(rows)
        return Batch(self.policy.take(rows), self.life.take(rows), size, self.threads, self.table_size)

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

    def search_up_to(self, latest: Floats) -> Answers:
        """The outcome NEVER says that no x sooner than the `latest` beats it."""
        bound = Bound(latest, np.nan_to_num(self.price(latest), nan=inf, posinf=inf))
        return self._answers(Question.OPTIMUM_UP_TO_A_BOUND, lambda task: task.search(bound.take(task.group.rows)))

    def _answers(self, question: Question, ask: Callable[[Solver], Answers]) -> Answers:
        found = list(replies(self.groups, question, ask, self.threads))
        if len(found) == 1 and isinstance(found[0][0].rows, slice):
            ((_, answers),) = found
        else:
            answers = Answers.blank(self.size)
            for group, part in found:
                answers.put(group.rows, part)
        if self.life.table is None:
            return answers
        return answers._replace(optimum=at_exact_corners(self.policy, self.life, answers.optimum))

    def price(self, x: Numbers) -> Floats:
        """The cost rate of each row at its own x. One that overflows may be NaN."""
        ages = np.ascontiguousarray(np.broadcast_to(x, self.size), dtype=float)
        costs = np.empty(self.size)
        found = replies(self.groups, Question.PRICE, lambda task: task.price(ages[task.group.rows]), self.threads)
        for group, part in found:
            costs[group.rows] = part.values
        return costs

    def checked_price(self, x: Numbers) -> Floats:
        costs = self.price(x)
        if self.policy.has_formula:
            return checked_costs(self.policy.name, x, costs)
        if not (costs >= 0).all():
            raise OVERFLOW.error()
        return costs

    def window(self, optimum: Floats, least: Floats, tolerance: Numbers) -> tuple[Floats, Floats]:
        """The ends of the stretch of x on which the cost rate passes the `least` by no more than this share of it."""
        # An optimum of 0 or infinity is walked from a point whose cost is the same to within rounding.
        with np.errstate(divide="ignore"):
            nearest = np.maximum(np.log(self.policy.timeline().start) - _UNSEEN, -_FARTHEST)
            middle = np.clip(np.log(optimum), nearest, _FARTHEST)
        origin, is_end = middle, (optimum == 0) | (optimum == inf)
        if is_end.any():
            origin = np.where(is_end, np.clip(self.life.typical_log_age, nearest, _FARTHEST), middle)
        terms = WindowTerms(middle, origin, least, np.broadcast_to(tolerance, self.size))

        ends = np.empty((2, self.size))
        found = replies(
            self.groups, Question.WINDOW, lambda task: task.window(terms.take(task.group.rows)), self.threads
        )
        for group, part in found:
            ends[:, group.rows] = part.values
        low, high = np.exp(ends)
        low[optimum == 0] = 0.0
        high[optimum == inf] = inf
        # A limit may be neared only beyond the range of doubles, and one of 0 is never neared.
        if len(rows := np.flatnonzero(optimum == inf)):
            is_near = self.subset(rows).price(np.exp(_FARTHEST)) <= least[rows] * (1 + terms.tolerance[rows])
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
