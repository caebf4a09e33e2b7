"""The best x among those whose planned age is a multiple of `age_step`, by branch and bound.

The least cost rate over a whole stretch of x is a bound on that of its multiples. So each stretch is searched as usual,
and the multiples on both sides of its optimum are priced. What lies beyond those two makes two new stretches. A stretch
is dropped once its bound cannot beat the best multiple so far. With one minimum, that happens in the second round.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from wearout_kernels.search import INTERIOR, NEVER_MARGIN

from ..core.arrays import Floats, Integers, Mask, Numbers, joined, picked
from ..core.errors import Fault
from ..core.options import option
from ..core.solution import AT_LIMIT
from ..policies.base import Policy
from ..policies.cycle import Cycle
from .batch import Batch
from .solvers.base import Answers
from .stretches import Stretches

_ROUNDING = 1e-14  # as a share, by which an age may miss a multiple and still be one
_MOST_STRETCHES = 4096  # that one row may search
_UNSETTLED = Fault("unsupported", "policy", "the cost rate has too many dips between the multiples of age_step")


class Multiples(NamedTuple):
    """The x at which the age is 1, 2, 3 or more times a step. An infinite x counts as one, since it plans no age."""

    step: Numbers
    cycle: Cycle

    @classmethod
    def of(cls, policy: Policy) -> "Multiples":
        return cls(policy.given["age_step"], policy._cycle)

    def x_at(self, count: Numbers) -> Floats:
        return np.maximum(self.cycle.x_at(count * self.step), 0.0)

    def first_from(self, x: Numbers) -> Floats:
        """Return the count of the first multiple at or after each x."""
        return np.maximum(np.ceil(self.cycle.age_at(x) / self.step * (1 - _ROUNDING)), 1.0)

    def last_by(self, x: Numbers) -> Floats:
        """Return the count of the last multiple at or before each x."""
        return np.floor(self.cycle.age_at(x) / self.step * (1 + _ROUNDING))

    def inward(self, earliest: Floats, latest: Floats) -> tuple[Floats, Floats]:
        """Return the first and the last multiple between each pair of ends. Both are NaN where there is none."""
        first, last = self.first_from(earliest), self.last_by(latest)
        ends = np.clip([self.x_at(first), self.x_at(last)], earliest, latest)
        return tuple(np.where(first <= last, ends, np.nan))


def _merit(answers: Answers) -> Floats:
    """Return the cost rates for comparing answers. Never replacing wins a tie, and a fault might have been the best."""
    cost = answers.cost_rate
    return np.where(answers.has_fault, -inf, np.where(answers.optimum == inf, cost - NEVER_MARGIN * np.abs(cost), cost))


def _at_a_multiple(some: Batch, found: Answers, x: Floats, is_an_end: Mask) -> Answers:
    """Return the answers with each optimum moved to this x. Only an end of the first stretch is still at a limit."""
    cost, moved = found.cost_rate.copy(), np.flatnonzero((x != found.optimum) & ~np.isnan(x))
    if len(moved):
        cost[moved] = np.fmin(some.subset(moved).price(x[moved]), inf)
    is_inside = (x != found.optimum) & ~np.isnan(x) | (found.outcome == AT_LIMIT) & ~is_an_end
    return found._replace(optimum=x, cost_rate=cost, outcome=np.where(is_inside, INTERIOR, found.outcome))


@np.errstate(invalid="ignore")
def best_multiples(batch: Batch, earliest: Floats, latest: Floats) -> Answers:
    """Return each row's best multiple between two ends, which are multiples themselves."""
    best, stretches = Answers.blank(batch.size), Stretches(np.arange(batch.size), earliest, latest)
    least, searched, spent = np.full(batch.size, np.nan), np.zeros(batch.size), np.zeros(batch.size)
    while len(stretches.rows):
        (rows, low, high), some = stretches, batch.take(stretches.rows)
        found, multiples = some.search_between(low, high), Multiples.of(some.policy)
        counts = multiples.last_by(found.optimum), multiples.first_from(found.optimum)
        for count in counts:
            x = np.clip(multiples.x_at(count), low, high)
            answers = _at_a_multiple(some, found, x, (x == earliest[rows]) | (x == latest[rows]))
            picks, merit = best_in_each_row(rows, answers), _merit(answers)
            picks = picks[~(merit[picks] >= least[rows[picks]])]
            best, least[rows[picks]] = best.put(rows[picks], answers.take(picks)), merit[picks]
        searched += np.bincount(rows, minlength=batch.size)
        spent += np.bincount(rows, found.evaluations, batch.size)
        margin = max(1e-13, batch.context.tolerance) * np.abs(found.cost_rate)
        is_open = found.cost_rate + margin < least[rows]
        if len(lost := np.unique(rows[is_open & (searched[rows] > _MOST_STRETCHES)])):
            best = best.put(
                lost, Answers.refused([_UNSETTLED._replace(remedy=f"give {option('max_age')}")] * len(lost))
            )
            is_open &= ~np.isin(rows, lost)
        before = Stretches(rows, low, np.maximum(multiples.x_at(counts[0] - 1), low))
        after = Stretches(rows, np.minimum(multiples.x_at(counts[1] + 1), high), high)
        stretches = joined(
            picked(before, is_open & (counts[0] > multiples.first_from(low))),
            picked(after, is_open & (counts[1] < multiples.last_by(high))),
        )
    return best._replace(evaluations=spent)


def best_in_each_row(rows: Integers, answers: Answers) -> Integers:
    """Return the place of the best among the answers that belong to each of these rows."""
    order = np.lexsort([_merit(answers), rows])
    return order[np.flatnonzero(np.diff(rows[order], prepend=-1))]
