"""Where an asset stands in its cycle: at the start, or wherever its age and the rest of its state put it.

Unless the inputs say otherwise, nothing has failed since the cycle began, and the plan has been kept.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.arrays import Numbers, Truths, plus
from ..core.rules import Rule, Values, needs
from .cycle import Cycle

_PAST_AGES = ("age_at_last_repair", "age_at_last_overhaul", "age_at_last_test")
_LONGEST = 1e300  # an x that stands for infinity in a product
_ROUNDING = 1 + 1e-12


class Position(NamedTuple):
    """A place in a cycle, and the times that lie ahead of it."""

    left: Numbers  # of the present period, or of the first one if the opening has yet to end
    age: Numbers = 0.0  # that costs go by: in a block, the time since it began
    worn: Numbers = 0.0  # the virtual age
    unseen: Numbers = 0.0  # the time since the unit was last known to work
    overhauls: Numbers = 0.0  # so far
    failures: Numbers = 0.0  # so far
    is_waiting: Numbers = 0.0  # 1 until the opening's repairs begin, which the two ages are then of
    wait: Numbers = 0.0  # until then
    cover: Numbers = 0.0  # the rest of the opening after that
    extensions: Numbers = 0.0  # that are yet to be paid for

    @classmethod
    def new(cls, cycle: Cycle, x: Numbers) -> "Position":
        """Return the position at the start of a cycle."""
        if (opening := cycle.opening) is None:
            return cls(x)
        cover, age = opening.extended_length, opening.start_age
        wait = 0.0 if opening.duration is None else np.maximum(opening.duration - cover, 0.0)
        return cls(x, age, age, is_waiting=1.0, wait=wait, cover=cover, extensions=opening.extensions)

    def time_left(self, cycle: Cycle, x: Numbers) -> Numbers:
        """Return the running time until the planned replacement, or for hidden failures until the next test."""
        later = cycle.periods - 1 - self.overhauls if cycle.overhaul else 0.0
        return self.wait + self.cover + self.left + later * np.minimum(x, _LONGEST)

    def stretches_at_risk(self, cycle: Cycle, x: Numbers) -> Iterator[tuple[Numbers, Numbers]]:
        """Yield the stretches of virtual age in which a failure counts toward the policy's risk, from here on."""
        first = plus(self.worn, self.cover)
        yield first - self.unseen, first + self.left
        if cycle.overhaul is None:
            return
        x, served = np.minimum(x, _LONGEST), self.age + self.cover - cycle.start + np.minimum(self.left, _LONGEST)
        for later in range(1, int(np.max(cycle.periods - self.overhauls))):
            first = cycle.start + cycle.overhaul_retains * (served + (later - 1) * x)
            yield first, np.where(later < cycle.periods - self.overhauls, first + x, first)


def position_now(cycle: Cycle, x: Numbers, given: Values) -> tuple[Position, Truths]:
    """Return the position of an asset that has these inputs, and whether its planned work is overdue."""
    age = given["current_age"]
    with np.errstate(all="ignore"):
        if not cycle.is_stated:
            found = Position(cycle.age_at(x) - age, age, age)
        elif cycle.in_blocks:
            since = given.get("time_since_planned", age)
            found = Position(x - since, since, age)
        elif cycle.inspection is None:
            found = _by_age(cycle, x, given)
        elif "age_at_last_test" in given:
            unseen = age - given["age_at_last_test"]
            found = Position(x - unseen, age, age, unseen)
        else:
            found = Position(x - np.nan_to_num(np.remainder(age, x)), age, age)
    return found._replace(left=np.maximum(found.left, 0.0)), found.left < 0


def _by_age(cycle: Cycle, x: Numbers, given: Values) -> Position:
    """Return the position under a plan that goes by age. The time `left` is negative if the work is overdue."""
    age, found = given["current_age"], Position(x)
    if opening := cycle.opening:
        wait, age = np.maximum(opening.start_age - age, 0.0), np.maximum(age, opening.start_age)
        unpaid = np.floor(np.nan_to_num((opening.end - age) / opening.extension_length * _ROUNDING, nan=np.inf))
        found = found._replace(is_waiting=np.sign(wait), wait=wait, cover=np.maximum(opening.end - age, 0.0))
        found = found._replace(extensions=np.clip(unpaid, 0.0, opening.extensions))
    served, worn = np.maximum(age - cycle.start, 0.0), age
    if cycle.overhaul:
        overhauls, last = _last_overhaul(cycle, x, served, given)
        found, worn, served = (
            found._replace(overhauls=overhauls),
            age - (1 - cycle.overhaul_retains) * last,
            served - last,
        )
    if (retained := cycle.repair_retains) is not None:
        worn = age - (1 - retained) * given.get("age_at_last_repair", 0.0)
    found = found._replace(left=x - served, age=age, worn=worn)
    if cycle.failure_limit is None:
        return found
    failures = given.get("failures_so_far", 0.0)
    is_due = failures >= cycle.failure_limit
    left, overhauls = np.where(is_due, -1.0, found.left), np.where(is_due, cycle.periods - 1, found.overhauls)
    return found._replace(left=left, overhauls=overhauls, failures=np.minimum(failures, cycle.failure_limit - 1))


def _last_overhaul(cycle: Cycle, x: Numbers, served: Numbers, given: Values) -> tuple[Numbers, Numbers]:
    """Return the number of overhauls so far, and the time from the opening's end to the last of them."""
    if "overhauls_so_far" in given:
        last = np.maximum(given.get("age_at_last_overhaul", 0.0) - cycle.start, 0.0)
        return np.minimum(given["overhauls_so_far"], cycle.periods - 1), last
    overhauls = np.minimum(np.floor(np.nan_to_num(served / x)), cycle.periods - 1)
    return overhauls, overhauls * np.minimum(x, _LONGEST)


def state_rules(given: Values) -> Iterator[Rule]:
    """Yield the rules among the inputs that give an asset's state."""
    if "horizon" in given:
        yield needs(given, ["current_age"], "horizon is counted from it. It is 0 for a new unit")
    for name in (name for name in _PAST_AGES if name in given and "current_age" in given):
        complaint = f"{name} is {{{name}}}, but must not be above current_age, which is {{current_age}}"
        yield Rule(given[name] <= given["current_age"], "conflict", name, complaint)
    if "age_at_last_overhaul" in given:
        yield needs(given, ["overhauls_so_far"], "age_at_last_overhaul does not say how many there have been")
        complaint = "age_at_last_overhaul is {age_at_last_overhaul}, but overhauls_so_far is 0"
        holds = (given["overhauls_so_far"] > 0) | (given["age_at_last_overhaul"] == 0)
        yield Rule(holds, "conflict", "age_at_last_overhaul", complaint)
    elif "overhauls_so_far" in given:
        missing = needs(given, ["age_at_last_overhaul"], "overhauls_so_far is {overhauls_so_far}")
        yield missing._replace(holds=given["overhauls_so_far"] == 0)
