"""Possible futures of a fleet, simulated: each draws one life for all the units, and then follows them.

Like units go together until they fail, so the work grows with the failures and the distinct ages, and not with the
size of the fleet.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Integers, Numbers, joined, picked, uniforms
from ..core.errors import InputError
from ..core.options import option
from ..policies.base import Policy, dead_units, event_cost
from ..policies.process import AfterFailure
from ..tabulation.law import Law, Placed

PLANNED, UNPLANNED, SPEND = range(3)

# A step is one set of like units, followed until its next replacement in one future.
_MOST_STEPS, _ROOM = 200_000, 10  # in a mean future, and how many times that the worst may take
_STEPS_IN_ALL, _STEPS_AT_ONCE = 10**7, 200_000
_FEWEST_FUTURES, _TRIED_FIRST = 512, 16
_MOST_IN_A_ROW = 20_000  # replacements at one position
_ON_THE_EDGE = 1 + 1e-12  # a replacement on a boundary, but for rounding, belongs to the period that starts there


class Lives(NamedTuple):
    """The parameters are tables, with a row for each future and a column for each row of units, or one of either."""

    law: Law
    shape: Floats
    log_scale: Floats
    threshold: Floats
    hazard_ratio: Floats

    @classmethod
    def of(cls, placed: Placed, futures: int, hazard_ratio: Numbers = 1.0) -> Lives:
        """Return the lives with a row for each of so many futures."""
        tables = np.broadcast_arrays(*placed[1:], hazard_ratio, np.empty((futures, 1)))
        return cls(placed.law, *tables[:-1])

    def cumulative(self, age: Numbers) -> Floats:
        return self.hazard_ratio * Placed(*self[:4]).cumulative(age)

    def age_at(self, cumulative: Floats) -> Floats:
        return np.exp(Placed(*self[:4]).log_age_at(cumulative / self.hazard_ratio))


Draw = Callable[[Floats], Iterator[Lives]]  # gives the lives of some futures, from a row of uniform numbers for each


class Units(NamedTuple):
    """Columns with a row for each set of like units."""

    age: Floats
    size: Floats
    planned_age: Floats
    warranty: Floats
    cost_planned: Floats
    cost_failure: Floats
    cost_covered: Floats  # of a failure under warranty
    dead_units: Floats  # the mean number of failures at age 0 that each replacement brings

    @classmethod
    def under(cls, policy: Policy, age: Numbers, size: Floats, planned_age: Numbers) -> Units:
        of_a_failure = event_cost(policy, "cost_unplanned")
        if is_repaired(policy):
            of_a_failure = policy.given["cost_repair"] + policy.given.get("cost_failure", 0.0)
        costs = event_cost(policy, "cost_planned"), of_a_failure, event_cost(policy, "cost_warranty_failure")
        columns = (age, size, planned_age, policy.timeline().kink, *costs, dead_units(policy))
        return cls(*(np.broadcast_to(column, len(size)).astype(float) for column in columns))


def is_repaired(policy: Policy) -> bool:
    return policy.process().after_failure is AfterFailure.MINIMAL_REPAIR


def can_be_followed(policy: Policy) -> bool:
    """Age replacement can, and so can minimal repair at a fixed cost."""
    process = policy.process()
    is_plain = process.is_baseline and process.plans_by_age and not np.any(policy.given.get("repair_growth", 0.0))
    return is_plain and process.after_failure in (AfterFailure.REPLACEMENT, AfterFailure.MINIMAL_REPAIR)


def futures(
    units: Units,
    draw: Draw,
    times: Floats,
    wanted: int,
    random: np.random.Generator,
    *,
    repairs: bool = False,
) -> Floats:
    """The totals before each of the rising `times`: shape (stream, future, time).

    A large fleet gets fewer futures than are `wanted`, which then repeat.
    """
    follow = _with_repairs if repairs else _with_replacements
    tried = [follow(units, life, times, random)[1] for life in _evenly(draw, _TRIED_FIRST, 1)]
    check_steps(steps := max(float(np.mean(tried)), 1.0))
    count = int(np.clip(_STEPS_IN_ALL // steps, min(_FEWEST_FUTURES, wanted), wanted))
    at_once = max(1, int(_STEPS_AT_ONCE // steps))
    totals = np.concatenate([follow(units, life, times, random)[0] for life in _evenly(draw, count, at_once)], axis=1)
    return totals[:, random.permutation(wanted) % totals.shape[1]]


def _evenly(draw: Draw, count: int, at_once: int) -> Iterator[Lives]:
    """Yield that many futures' lives, in tables of `at_once` rows at most."""
    shares = uniforms(count)
    for first in range(0, count, at_once):
        yield from draw(shares[first : first + at_once])


class _Cohorts(NamedTuple):
    """Sets of like units, each in one future, which have this age at the time `now`."""

    future: Integers
    row: Integers
    size: Integers
    age: Floats
    now: Floats


def _refuse(what: str) -> InputError:
    return InputError(
        f"the forecast has over {what}, which is the limit where lives are simulated",
        code="too_large",
        input="periods",
        remedy=f"check {option('period_length')}, take fewer {option('periods')}, or forecast the fleet in parts",
    )


def check_steps(steps: float) -> None:
    if steps > _MOST_STEPS:
        raise _refuse(f"{_MOST_STEPS:,} replacements and units of distinct ages")


def _failures_at_age_0(replacements: Floats | Integers, mean: Floats, random: np.random.Generator) -> Floats:
    """Return the failures at age 0 that these replacements bring. Each brings a geometric number with this mean."""
    return np.asarray(random.poisson(random.gamma(replacements, mean)), dtype=float)


def _with_replacements(units: Units, life: Lives, times: Floats, random: np.random.Generator) -> tuple[Floats, float]:
    """And the steps that a future took. Each pass takes every unit to its next replacement, or to the horizon."""
    count, rows, horizon = np.shape(life.shape)[0], len(units.age), times[-1]
    tables = [np.broadcast_to(table, (count, rows)) for table in life[1:]]
    totals, steps = np.zeros((3, count, len(times) + 1)), 0.0

    cost_of_a_dead_unit = np.where(units.warranty > 0, units.cost_covered, units.cost_failure)

    def record(stream: int, cohorts: _Cohorts, costs: Floats) -> None:
        places = cohorts.future, np.searchsorted(times, cohorts.now * _ON_THE_EDGE, side="right")
        np.add.at(totals[stream], places, cohorts.size.astype(float))
        np.add.at(totals[SPEND], places, cohorts.size * costs)
        if units.dead_units.any():
            dead = _failures_at_age_0(cohorts.size, units.dead_units[cohorts.row], random)
            np.add.at(totals[UNPLANNED], places, dead)
            np.add.at(totals[SPEND], places, dead * cost_of_a_dead_unit[cohorts.row])

    future, row = np.divmod(np.arange(count * rows), rows)
    cohorts = _Cohorts(future, row, units.size[row].astype(np.int64), units.age[row], np.zeros(len(row)))
    for _ in range(_MOST_IN_A_ROW):
        future, row, size, age, now = cohorts
        own = Lives(life.law, *(table[future, row] for table in tables))
        to_go = np.maximum(units.planned_age[row] - age, 0.0)
        so_far = np.minimum(own.cumulative(age), 1e12)
        chance = -np.expm1(-np.maximum(own.cumulative(age + np.minimum(to_go, horizon - now)) - so_far, 0.0))
        failures = random.binomial(size, chance)
        steps += (len(row) + failures.sum(dtype=float)) / count
        check_steps(steps / _ROOM)

        which = np.repeat(np.arange(len(row)), failures)
        spent = so_far[which] - np.log1p(-chance[which] * random.random(len(which)))
        reached = Lives(life.law, *(table[which] for table in own[1:])).age_at(spent)
        reached, ones = np.maximum(reached, age[which]), np.ones_like(which)
        failed = _Cohorts(future[which], row[which], ones, np.zeros(len(which)), now[which] + reached - age[which])
        is_covered = reached < units.warranty[failed.row]
        record(UNPLANNED, failed, np.where(is_covered, units.cost_covered[failed.row], units.cost_failure[failed.row]))

        lasted = _Cohorts(future, row, size - failures, 0.0 * age, now + to_go)
        lasted = picked(lasted, (lasted.size > 0) & (lasted.now < horizon))
        record(PLANNED, lasted, units.cost_planned[lasted.row])
        cohorts = joined(picked(failed, failed.now < horizon), lasted)
        if not len(cohorts.row):
            return np.cumsum(totals, axis=2)[..., :-1], steps
    raise _refuse(f"{_MOST_IN_A_ROW:,} replacements at one position")


def _with_repairs(units: Units, life: Lives, times: Floats, random: np.random.Generator) -> tuple[Floats, float]:
    """A repair leaves the age as it was, so the ages are known ahead and the repairs are Poisson counts."""
    check_steps(steps := len(units.age) * len(times))
    totals = np.zeros((3, np.shape(life.shape)[0], len(times)))
    planned_age = np.minimum(units.planned_age, 1e250)
    due, expected = np.maximum(planned_age - units.age, 0.0), np.zeros(1)

    def cumulative(age: Floats) -> Floats:
        return np.minimum(life.cumulative(age), 1e12)

    so_far, repairs, made = cumulative(units.age), np.zeros(1), np.zeros(1)
    for place, time in enumerate(times):
        made_before = made
        made = np.where(time > due * _ON_THE_EDGE, np.maximum(np.ceil((time / _ON_THE_EDGE - due) / planned_age), 1), 0)
        first, whole = cumulative(units.age + np.minimum(time, due)) - so_far, np.maximum(made - 1, 0.0)
        latest = np.where(made > 0, np.maximum(time - due - whole * planned_age, 0.0), 0.0)
        before, expected = expected, units.size * (first + whole * cumulative(planned_age) + cumulative(latest))
        repairs = repairs + random.poisson(np.clip(expected - before, 0.0, 1e15))
        if units.dead_units.any():
            new_units = np.broadcast_to(units.size * (made - made_before), repairs.shape)
            repairs = repairs + _failures_at_age_0(new_units, units.dead_units, random)
        totals[PLANNED, :, place], totals[UNPLANNED, :, place] = made @ units.size, repairs.sum(axis=1)
        totals[SPEND, :, place] = made @ (units.size * units.cost_planned) + repairs @ units.cost_failure
    return np.maximum.accumulate(totals, axis=2), steps
