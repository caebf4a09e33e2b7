"""Sampling the events of any policy's cycles, by the kernel in `wearout_kernels.sampler`.

The kernel adds up the costs that are plain numbers. An event whose cost depends on the age is logged, and priced here.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import numpy as np

from wearout_kernels.sampler import events
from wearout_kernels.sampler import layout as at

from ..core.arrays import Floats, Integers, Numbers, picked
from ..core.errors import InputError
from ..core.failures import failure_of
from ..core.notices import compiling
from ..policies.base import Policy
from ..policies.cycle import Cycle, Event, Opening, share_ending
from ..policies.position import Position, position_now
from ..tabulation.knots import SampledLives

_FIRST_LINES = 2**16  # of a log, which is sampled again if it needs more
_NO_OPENING = Opening(0.0, Event())


class TooManyEventsError(InputError):
    """The runs have more events than were allowed."""


def runs_within(affordable: float, fewest: int, most: int) -> int:
    """Return the most runs that can be afforded, as a power of 2 between two others. The upper of those prevails."""
    return 2 ** int(np.log2(min(max(affordable, fewest), most)))


def _events_of(policy: Policy) -> dict[int, Event]:
    """Return each of the policy's events by its kind."""
    cycle = policy._cycle.with_pro_rata()
    opening = cycle.opening or _NO_OPENING
    found = {
        **{at.PLANNED: cycle.planned, at.OVERHAUL: cycle.overhaul, at.INSPECTION: cycle.inspection},
        **{at.REPAIR: cycle.repair, at.UNPLANNED: cycle.unplanned, at.COVERED: cycle.covered, at.DEAD: cycle.dead_unit},
        **{at.OPENING_REPAIR: opening.repair, at.OPENING_UNPLANNED: opening.unplanned},
        at.EXTENSION: Event(opening.cost_extension),
        at.EARLY_REPLACEMENT: opening.repair and Event(opening.repair.cost_at(0.0), opening.repair.downtime),
    }
    return {kind: event for kind, event in found.items() if event}


def _place(cycle: Cycle, now: Position) -> tuple[Numbers, ...]:
    """Return the kernel's columns for a position. A unit whose failure may be hidden goes back to its last test."""
    step, length = now.overhauls, now.left
    if opening := cycle.opening:
        is_within = now.is_waiting + now.cover + now.extensions > 0
        step = np.where(is_within, -1.0 - now.extensions, step)
        length = np.where(is_within, np.maximum(now.cover - now.extensions * opening.extension_length, 0.0), length)
    wait = np.where(now.is_waiting, now.wait, -1.0)
    return wait, step, now.worn - now.unseen, now.worn + length, now.age - now.unseen, now.failures


@dataclass(frozen=True, eq=False)
class Units:
    """Rows of like units under a policy with no open choice. They are new unless it has a `current_age`."""

    policy: Policy
    x: Floats
    counts: Floats
    keys: Integers | None = None  # which pick each row's random numbers; by default its place
    are_weights: bool = False  # one unit of each row stands for its count, which keeps the means but not the spread

    @cached_property
    def _events(self) -> dict[int, Event]:
        return _events_of(self.policy)

    @cached_property
    def _table(self) -> Floats:
        policy, cycle = self.policy, self.policy._cycle
        opening, new = cycle.opening or _NO_OPENING, Position.new(cycle, self.x)
        now = position_now(cycle, self.x, policy.given)[0] if "current_age" in policy.given else new
        columns: dict[int, Any] = {
            at.WEIGHT if self.are_weights else at.COUNT: self.counts,
            at.COUNT if self.are_weights else at.WEIGHT: 1.0,
            at.KEY: np.arange(len(self.x)) if self.keys is None else self.keys,
            **{at.FIRST_TIME: -now.unseen, at.INTERVAL: self.x, at.DISCOUNT_RATE: policy._discount_rate},
            **{at.OPENING_END: cycle.start, at.OPENING_CRITICAL: share_ending(opening), at.WARRANTY: cycle.warranty},
            **{at.EXTENSION_LENGTH: opening.extension_length, at.EARLY_REPLACEMENTS: opening.replacements},
            at.FAILURE_LIMIT: inf if cycle.failure_limit is None else cycle.failure_limit,
            at.REPAIR_RETAINED: 1.0 if cycle.repair_retains is None else cycle.repair_retains,
            **{at.IN_BLOCKS: cycle.in_blocks, at.OVERHAULS: cycle.periods - 1},
            **{at.OVERHAUL_RETAINED: cycle.overhaul_retains, at.IS_HIDDEN: cycle.inspection is not None},
            **{at.HIDDEN_LOSS: cycle.cost_hidden, at.DEAD_EXPOSURE: -np.log1p(-policy._dead_share)},
            **dict(enumerate((*_place(cycle, now), *_place(cycle, new)), at.NOW)),
            **{at.COSTS + kind: event.cost for kind, event in self._events.items() if not callable(event.cost)},
            **{at.DOWNTIMES + kind: event.downtime for kind, event in self._events.items()},
        }
        table = np.zeros((len(self.x), at.UNIT_COLUMNS))
        for column, values in columns.items():
            table[:, column] = values
        return table


class Log(NamedTuple):
    """Events in the order of their rows, then of their runs. `layout` explains the columns."""

    row: Integers
    cell: Integers
    kind: Integers
    count: Floats  # type: ignore[assignment]
    time: Floats
    age: Floats
    since: Floats
    until: Floats
    run: Integers


class Runs(NamedTuple):
    totals: Floats  # by run, by the stretch between two times, and by `layout`'s totals
    log: Log
    events: float


def _add_costs_by_age(units: Units, log: Log, kind: int, totals: Floats) -> None:
    """Add to the totals the costs of the logged events of a kind whose cost depends on the age."""
    own = picked(log, log.kind == kind)
    policy, flat = units.policy.take(own.row), totals.reshape(-1, at.TOTALS)
    try:
        costs = own.count * _events_of(policy)[kind].cost(own.age)
    except Exception as error:
        raise failure_of(f"a cost in the cycle of {policy.name}", error) from error
    flat[:, at.TOTAL_SPEND] += np.bincount(own.cell, costs, len(flat))
    flat[:, at.TOTAL_DISCOUNTED] += np.bincount(own.cell, costs * np.exp(-policy._discount_rate * own.time), len(flat))


def sample(
    units: Units,
    lives: SampledLives,
    times: Floats,
    runs: int,
    most_events: int,
    kinds_to_log: Collection[int] = (),
    *,
    is_one_cycle: bool = False,
    among: tuple[int, int] | None = None,
    chance: Numbers | None = None,
) -> Runs:
    """Return so many runs of the units, until the last of the rising `times` or else the end of one cycle.

    The runs are spread evenly together with others: `among` is the number of the first, and the power of two that they
    come to in all. `chance` takes the place of the cycle's chance of a critical failure, by run and by row.
    """
    first, every = among or (0, runs)
    by_age = [kind for kind, event in units._events.items() if callable(event.cost)]
    chances = np.array(share_ending(units.policy._cycle) if chance is None else chance, dtype=float, ndmin=2)
    asked = (
        first,
        every.bit_length() - 1,
        sum(1 << kind for kind in {*kinds_to_log, *by_age}),
        most_events,
        is_one_cycle,
    )
    kernel, room = events.KERNEL.load(compiling("sampling events")), _FIRST_LINES * bool(asked[2])
    while True:
        totals, lines = np.zeros((runs, len(times) - 1, at.TOTALS)), np.empty((room, at.LOG_COLUMNS))
        counters = np.zeros(2)
        kernel(units._table, *lives, chances, times, totals, lines, counters, *map(int, asked))
        if counters[0] > most_events:
            complaint = f"{units.policy.name} has over {most_events // runs:,} events in a run, which is the limit"
            raise TooManyEventsError(
                complaint, code="too_large", input="policy", remedy="check the units of the inputs"
            )
        if counters[1] <= room:
            break
        room = int(counters[1])
    row, cell, kind, *others = lines[: int(counters[1])].T
    log = Log(row.astype(int), cell.astype(int), kind.astype(int), *others, cell.astype(int) // (len(times) - 1))  # type: ignore[call-arg]
    for each in by_age:
        _add_costs_by_age(units, log, each, totals)
    return Runs(totals, log, counters[0])
