"""The x that a policy's limits and the life's own horizon allow, and the best x among those.

`max_age`, the horizon and the usual risk each allow all x up to some latest one, and `min_age` allows all from some
earliest one. A limit on a formula, such as the availability, may allow any stretches of x. `age_step` allows only some
points within those.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Numbers, picked
from ..core.errors import Fault
from ..core.rules import show
from ..lifetimes.knowledge import Knowledge
from ..policies.base import Policy
from .batch import Batch
from .multiples import Multiples, best_in_each_row, best_multiples
from .risks import prob_failure, within_the_risk
from .solvers.base import Answers
from .stretches import Stretches

LIMITS = ("max_age", "min_age", "age_step", "max_prob_failure", "min_availability")
_WITHIN = 2e-14  # a level is tightened by this share, so that rounding leaves an answer on its right side

Solve = Callable[[Batch], Answers]


class MeasureLimit(NamedTuple):
    name: str
    measure: str
    side: int  # 1 for a least value, and -1 for a greatest

    def excess(self, batch: Batch, x: Floats) -> Floats:
        """Return the log of the factor by which each row breaks the limit at its x. It is negative within the limit."""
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
        if policy._has_limit(limit.name) and (every or policy._has_formula_for(limit.measure)):
            yield limit


def is_bounded(policy: Policy, life: Knowledge) -> bool:
    return not policy.given.keys().isdisjoint(policy._limits) or life.horizon < inf


def may_force_a_plan(policy: Policy, life: Knowledge) -> bool:
    """Return whether some limit may forbid never replacing."""
    return is_bounded(policy.changed(min_age=None, age_step=None), life)


def _is_only_a_latest_x(policy: Policy) -> bool:
    return not (any(measure_limits(policy)) or policy._has_limit("min_age") or policy._has_limit("age_step"))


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
    if batch.policy._has_limit("min_age"):
        is_barred |= ~(free.optimum >= earliest_by_age(batch.policy))
    if batch.policy._has_limit("age_step"):
        is_barred |= free.optimum != inf
    if not len(rows := np.flatnonzero(is_barred)):
        return free
    some = batch.subset(rows)
    if not _is_only_a_latest_x(batch.policy):
        return free.with_rows(rows, best_within(some, *allowed(some)))
    again = some.search_between(0.0, np.maximum(bounds[rows], 0.0))
    too_soon = np.flatnonzero(bounds[rows] < 0).tolist()
    return free.with_rows(rows, _with_faults(again, {row: _too_soon(some, row) for row in too_soon}))


def allowed(batch: Batch) -> tuple[Stretches, dict[int, Fault]]:
    """Return the stretches of x that the limits allow, and the fault of each row that is left with none."""
    every, first = np.arange(batch.size), np.broadcast_to(earliest_by_age(batch.policy), batch.size)
    last = latest(batch.policy, batch.life, np.full(batch.size, inf))
    found = picked(Stretches(every, first, last), last >= first)
    faults = {row: _out_of_order(batch, row, first[row]) for row in np.flatnonzero(~(last >= first)).tolist()}
    for limit in measure_limits(batch.policy):
        level = np.broadcast_to(batch.policy.given[limit.name], batch.size)
        own, failures = batch.measuring(limit.measure).stretches(level * (1 + limit.side * _WITHIN), limit.side)
        found = found.within(own)
        for row in np.setdiff1d(every, found.rows).tolist():
            faults.setdefault(row, failures.get(row) or _unmet(batch, limit, row, is_met_elsewhere=row in own.rows))
    if not batch.policy._has_limit("age_step"):
        return found, faults
    narrowed = Stretches(found.rows, *Multiples.of(batch.policy.take(found.rows)).inward(found.earliest, found.latest))
    narrowed = picked(narrowed, ~np.isnan(narrowed.earliest))
    for place in np.flatnonzero(~np.isin(found.rows, narrowed.rows)).tolist():
        faults.setdefault(int(found.rows[place]), _between_steps(batch, picked(found, place)))
    return narrowed, faults


def best_within(batch: Batch, stretches: Stretches, faults: dict[int, Fault]) -> Answers:
    """Return each row's best x in any of its stretches, or else its fault."""
    answers = Answers.blank(batch.size)
    if len(stretches.rows):
        search = best_multiples if batch.policy._has_limit("age_step") else Batch.search_between
        each = search(batch.take(stretches.rows), stretches.earliest, stretches.latest)
        picks = best_in_each_row(stretches.rows, each)
        answers = answers.put(stretches.rows[picks], each.take(picks))
        answers.evaluations[:] = np.bincount(stretches.rows, each.evaluations, batch.size)
    return _with_faults(answers, faults)


def _unmet(batch: Batch, limit: MeasureLimit, row: int, *, is_met_elsewhere: bool) -> Fault:
    which = "no x that the other limits allow" if is_met_elsewhere else "no x"
    complaint = f"{limit.name} is {show(batch.policy.take(row).given[limit.name])}, but {which} meets it"
    return Fault("out_of_range", limit.name, complaint, "relax it")


def _between_steps(batch: Batch, stretch: Stretches) -> Fault:
    policy = batch.policy.take(stretch.rows)
    ages = " to ".join(f"{policy._cycle.age_at(x):.6g}" for x in stretch[1:])
    complaint = f"age_step is {show(policy.age_step)}, but the other limits allow only the ages from {ages}"
    return Fault("out_of_range", "age_step", complaint, "relax one of them")


def _out_of_order(batch: Batch, row: int, earliest: float) -> Fault:
    """Return the fault of a row whose latest x comes before its earliest."""
    policy, horizon = batch.policy.take(row), batch.life.horizon
    if (last := latest_by_age(policy, batch.life)) < 0:
        return _too_soon(batch, row)
    if last >= earliest:
        return _unmet(batch, _ON_RISK, row, is_met_elsewhere=True)
    complaint = f"min_age is {show(policy.min_age)}, but the life is not known past age {show(horizon)}"
    return Fault("out_of_range", "min_age", complaint, "use a belief or a fitted lifetime")


def _too_soon(batch: Batch, row: int) -> Fault:
    start = np.broadcast_to(batch.policy._cycle.start, batch.size)[row]
    complaint = f"x starts at age {show(start)}, but that is past max_age, or past all that is known of the life"
    return Fault("out_of_range", "max_age", complaint)


def _with_faults(answers: Answers, faults: dict[int, Fault]) -> Answers:
    if not faults:
        return answers
    return answers.with_rows(np.array(list(faults)), Answers.refused(list(faults.values())))


def earliest_by_age(policy: Policy) -> Numbers:
    """Return the earliest x that `min_age` allows."""
    if not policy._has_limit("min_age"):
        return 0.0
    return np.maximum(policy._cycle.x_at(policy.given["min_age"]), 0.0)


def latest_by_age(policy: Policy, life: Knowledge) -> Numbers:
    return policy._cycle.x_at(np.minimum(policy.given.get("max_age", inf), life.horizon))


def latest(policy: Policy, life: Knowledge, wanted: Floats) -> Floats:
    """Each `wanted` x, or else the latest that the age and the usual risk allow. It is negative if they allow none."""
    x = np.minimum(wanted, latest_by_age(policy, life))
    if policy.max_prob_failure is not None and not policy._defines("prob_failure"):
        return within_the_risk(policy, life, x)
    return x


def clipped(batch: Batch, optimum: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The part of each row's stretch of x that the limits allow around its optimum."""
    if not _is_only_a_latest_x(batch.policy):
        earliest, last = allowed(batch)[0].around(optimum)
        low, high = np.maximum(low, earliest), np.minimum(high, last)
        if batch.policy._has_limit("age_step"):
            low, high = Multiples.of(batch.policy).inward(low, high)
        return np.fmin(low, optimum), np.fmax(high, optimum)
    if is_bounded(batch.policy, batch.life):
        return low, np.maximum(latest(batch.policy, batch.life, high), optimum)
    return low, high
