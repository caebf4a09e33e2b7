"""The x that a policy's limits and the life's own horizon allow, and the best x among those.

`max_age`, the horizon and the usual risk each allow all x up to some latest one. A limit on a formula, such as the
availability, may allow any stretches of x.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Numbers, picked
from ..core.errors import Fault
from ..core.rules import show
from ..lifetimes.knowledge import Knowledge
from ..policies.base import Policy
from .batch import Batch
from .risks import prob_failure, within_the_risk
from .solvers.base import Answers
from .stretches import Stretches

LIMITS = ("max_age", "max_prob_failure", "min_availability")
_WITHIN = 2e-14  # a level is tightened by this share, so that rounding leaves an answer on its right side


class MeasureLimit(NamedTuple):
    name: str
    measure: str
    side: int  # 1 for a least value, and -1 for a greatest

    def excess(self, batch: Batch, x: Floats) -> Floats:
        """In logs. It is positive where the limit is broken."""
        if self.measure == "prob_failure":
            found = prob_failure(batch.policy, batch.life, x)
        else:
            found = batch.measuring(self.measure).price(x)
        with np.errstate(all="ignore"):
            return self.side * np.log(batch.policy.given[self.name] / found)


_ON_RISK = MeasureLimit("max_prob_failure", "prob_failure", -1)
_ON_AVAILABILITY = MeasureLimit("min_availability", "availability", 1)


def measure_limits(policy: Policy, *, every: bool = False) -> Iterator[MeasureLimit]:
    """Those that it is given on its own formulas; or on `every` measure."""
    for limit in (_ON_RISK, _ON_AVAILABILITY):
        if limit.name in policy.given and limit.name in policy._limits and (every or policy._defines(limit.measure)):
            yield limit


def is_bounded(policy: Policy, life: Knowledge) -> bool:
    return not policy.given.keys().isdisjoint(policy._limits) or life.horizon < inf


def solve_within_limits(batch: Batch) -> Answers:
    return within_limits(batch, batch.search())


def within_limits(batch: Batch, free: Answers) -> Answers:
    """A row whose optimum is not allowed is searched again. One that allows no x costs inf, and has a fault."""
    if not is_bounded(batch.policy, batch.life):
        return free
    wanted = np.nan_to_num(free.optimum, nan=inf, posinf=inf)
    bounds = latest(batch.policy, batch.life, wanted)
    is_barred = (bounds < inf) & ~(free.optimum <= bounds)
    for limit in measure_limits(batch.policy):
        is_barred |= ~(limit.excess(batch, wanted) <= 0) | np.isnan(free.optimum)
    if not len(rows := np.flatnonzero(is_barred)):
        return free
    some = batch.subset(rows)
    if any(measure_limits(batch.policy)):
        return free.with_rows(rows, best_within(some, *allowed(some)))
    again = some.search_between(0.0, np.maximum(bounds[rows], 0.0))
    too_soon = np.flatnonzero(bounds[rows] < 0).tolist()
    return free.with_rows(rows, _with_faults(again, {row: _too_soon(some, row) for row in too_soon}))


def allowed(batch: Batch) -> tuple[Stretches, dict[int, Fault]]:
    """And the fault of each row that is left with none."""
    bounds = latest(batch.policy, batch.life, np.full(batch.size, inf))
    found = picked(Stretches(np.arange(batch.size), np.zeros(batch.size), bounds), bounds >= 0)
    faults = {row: _too_soon(batch, row) for row in np.flatnonzero(bounds < 0).tolist()}
    for limit in measure_limits(batch.policy):
        level = np.broadcast_to(batch.policy.given[limit.name], batch.size)
        own, failures = batch.measuring(limit.measure).stretches(level * (1 + limit.side * _WITHIN), limit.side)
        found = found.within(own)
        for row in np.setdiff1d(np.arange(batch.size), found.rows).tolist():
            which = "no x that the other limits allow" if row in own.rows else "no x"
            complaint = f"{limit.name} is {show(level[row])}, but {which} meets it"
            faults.setdefault(row, failures.get(row) or Fault("out_of_range", limit.name, complaint, "relax it"))
    return found, faults


def best_within(batch: Batch, stretches: Stretches, faults: dict[int, Fault]) -> Answers:
    answers = Answers.blank(batch.size)
    if len(stretches.rows):
        each = batch.take(stretches.rows).search_between(stretches.earliest, stretches.latest)
        # A stretch in which a formula fails might have been the best.
        order = np.lexsort([np.where(each.has_fault, -inf, each.cost_rate), stretches.rows])
        firsts = order[np.flatnonzero(np.diff(stretches.rows[order], prepend=-1))]
        answers = answers.put(stretches.rows[firsts], each.take(firsts))
        answers.evaluations[:] = np.bincount(stretches.rows, each.evaluations, batch.size)
    return _with_faults(answers, faults)


def _too_soon(batch: Batch, row: int) -> Fault:
    start = np.broadcast_to(batch.policy.timeline().start, batch.size)[row]
    complaint = f"x starts at age {show(start)}, but that is past max_age, or past all that is known of the life"
    return Fault("out_of_range", "max_age", complaint)


def _with_faults(answers: Answers, faults: dict[int, Fault]) -> Answers:
    if not faults:
        return answers
    return answers.with_rows(np.array(list(faults)), Answers.refused(list(faults.values())))


def latest_by_age(policy: Policy, life: Knowledge) -> Numbers:
    return policy.timeline().x_at(np.minimum(policy.given.get("max_age", inf), life.horizon))


def latest(policy: Policy, life: Knowledge, wanted: Floats) -> Floats:
    """Each `wanted` x, or else the latest that the age and the usual risk allow. It is negative if they allow none."""
    x = np.minimum(wanted, latest_by_age(policy, life))
    if policy.max_prob_failure is not None and not policy._defines("prob_failure"):
        return within_the_risk(policy, life, x)
    return x


def clipped(batch: Batch, optimum: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The part of each row's stretch of x that the limits allow around its optimum."""
    if any(measure_limits(batch.policy)):
        earliest, last = allowed(batch)[0].around(optimum)
        return np.maximum(low, earliest), np.minimum(high, last)
    if is_bounded(batch.policy, batch.life):
        return low, np.maximum(latest(batch.policy, batch.life, high), optimum)
    return low, high
