"""The walk of units from one event to the next, under any cycle.

On the scale of the cumulative hazard, failures are a Poisson process of rate 1. So each failure takes one exponential
variate, the *exposure* that remains until it. Each stretch of age uses up its share of that, across any number of
planned events. A new unit uses some at once if it may be dead on arrival.

Like units walk together, and use up the exposure as many times faster. One that fails leaves them and goes on alone. So
the work grows with the failures, and not with the size of a fleet. `layout` has the columns of the arguments.
"""

from math import inf

import numpy as np

from ..runtime.arrays import Array, Floats
from ..runtime.block import address
from ..runtime.instructions import on_stack, select
from ..runtime.kernel import Kernel
from ..runtime.routines import inlined
from . import layout as at
from .layout import AGE, FAILURES, FROM, IS_OVER, SPENT, STATE_SIZE, STEP, TIME, UNTIL, UNTRIED, WAIT, WORN
from .lives import LIFE_COLUMNS, MOST_CUMULATIVE, Life, age_reaching, cumulative_at, life_of
from .tally import (
    COUNTERS,
    EVENTS,
    EXPOSURES,
    LINES,
    LONGEST_TRAIL,
    STEPS,
    TOSSES,
    TRAIL_SIZE,
    Output,
    record,
    record_hidden_loss,
    repeat,
)
from .variates import Walk, hashed, uniform, walk_of

# Λ is remembered at the ages that each cycle meets again. A slot has a life's number, an age and Λ there.
_SLOTS, _SLOT_SIZE = 64, 3

# The units' row, their life and its number, the slots, the chance that a failure is critical, the walk's random
# numbers, and whether it ends with its first cycle.
Setting = tuple[Floats, Life, float, Floats, float, Walk, bool]


@inlined
def _cumulative(setting: Setting, age: float, slot: int) -> float:
    """Return Λ at an age, from the slot if that holds it."""
    kept = address(setting[3], (slot & (_SLOTS - 1)) * _SLOT_SIZE)
    if kept[0] != setting[2] or kept[1] != age:
        kept[0], kept[1], kept[2] = setting[2], age, cumulative_at(setting[1], age)
    return kept[2]


@inlined
def _take_place(setting: Setting, unit: Floats, first: int) -> None:
    """Put a unit in the place that its row has from this column on."""
    for column in range(at.PLACE_COLUMNS):
        unit[column] = setting[0][first + column]
    unit[FROM], unit[UNTRIED] = unit[WORN], select(first == at.NEW, setting[0][at.DEAD_EXPOSURE], 0.0)
    unit[SPENT] = _cumulative(setting, unit[WORN], _SLOTS // 2 + 1 - 2 * (first == at.NEW)) if unit[WORN] else 0.0


@inlined
def _renew(setting: Setting, unit: Floats) -> None:
    _take_place(setting, unit, at.NEW)
    unit[IS_OVER] += setting[6]


@inlined
def _wear(unit: Floats, worn: float) -> None:
    """Let a unit run until it has this virtual age."""
    gain = worn - unit[WORN]
    unit[TIME], unit[AGE], unit[WORN] = unit[TIME] + gain, unit[AGE] + gain, worn


@inlined
def _end_stretch(setting: Setting, unit: Floats, output: Output, count: float) -> None:
    """Take units that have reached the end of a stretch through its event, and into the next stretch."""
    row, step = setting[0], unit[STEP]
    if step == -1.0:
        unit[STEP], unit[UNTIL] = 0.0, unit[WORN] + row[at.INTERVAL]
        return
    kind = at.INSPECTION if row[at.IS_HIDDEN] else at.OVERHAUL if step < row[at.OVERHAULS] else at.PLANNED
    kind = at.EXTENSION if step < 0.0 else kind
    record(row, unit, output, kind, count)
    if kind == at.PLANNED:
        _renew(setting, unit)
        return
    if kind == at.OVERHAUL:
        unit[FROM] = unit[WORN] = row[at.OPENING_END] + row[at.OVERHAUL_RETAINED] * (unit[AGE] - row[at.OPENING_END])
        unit[SPENT] = _cumulative(setting, unit[WORN], 2 * int(step) + 3)
    unit[STEP] += kind != at.INSPECTION
    unit[UNTIL] = unit[WORN] + select(step < 0.0, row[at.EXTENSION_LENGTH], row[at.INTERVAL])


@inlined
def _run_to_a_failure(setting: Setting, unit: Floats, output: Output, count: float) -> bool:
    """Take so many like units on until the first of them fails. Return False if their walk ends before that."""
    row, counters = setting[0], output[2]
    exposure = -np.log(uniform(setting[5], int(counters[EXPOSURES]))) / count
    counters[EXPOSURES] += 1.0
    while not unit[IS_OVER]:
        if exposure < unit[UNTRIED]:
            unit[UNTRIED] -= exposure
            return True
        exposure, unit[UNTRIED] = exposure - unit[UNTRIED], 0.0
        if unit[WAIT] >= 0.0:
            unit[TIME], unit[WAIT] = unit[TIME] + unit[WAIT], -1.0
            _record_early_replacements(row, unit, output, count)
        at_the_end = _cumulative(setting, unit[UNTIL], 2 * int(unit[STEP]))
        if unit[SPENT] + exposure < at_the_end or (at_the_end >= MOST_CUMULATIVE and unit[WORN] < unit[UNTIL]):
            unit[SPENT] += exposure
            _wear(unit, min(max(age_reaching(setting[1], unit[SPENT]), unit[WORN]), unit[UNTIL]))
            return bool(unit[TIME] < output[0][3])
        exposure, unit[SPENT] = exposure - max(at_the_end - unit[SPENT], 0.0), at_the_end
        _wear(unit, unit[UNTIL])
        _end_stretch(setting, unit, output, count)
    return False


@inlined
def _record_early_replacements(row: Floats, unit: Floats, output: Output, count: float) -> None:
    number = row[at.EARLY_REPLACEMENTS]
    if number:
        record(row, unit, output, at.EARLY_REPLACEMENT, count * number)
        unit[TIME] += (number - 1.0) * row[at.DOWNTIMES + at.EARLY_REPLACEMENT]


@inlined
def _kind_of_failure(setting: Setting, unit: Floats, counters: Floats) -> int:
    row, is_in_opening = setting[0], unit[STEP] < 0.0
    if unit[UNTRIED]:
        return at.DEAD
    chance = select(is_in_opening, row[at.OPENING_CRITICAL], setting[4])
    is_critical = chance >= 1.0
    if 0.0 < chance < 1.0:
        counters[TOSSES] += 1.0
        is_critical = uniform(setting[5], -int(counters[TOSSES])) < chance
    if is_in_opening:
        return at.OPENING_UNPLANNED if is_critical else at.OPENING_REPAIR
    unit[FAILURES] += 1.0
    if not is_critical and unit[FAILURES] < row[at.FAILURE_LIMIT]:
        return at.REPAIR
    return at.COVERED if unit[AGE] < row[at.WARRANTY] else at.UNPLANNED


@inlined
def _await_the_test(row: Floats, unit: Floats, output: Output) -> None:
    """Keep a failed unit until the test that finds it. The failure's line of the log spans the time between tests."""
    failed_at, passed = unit[TIME], unit[FROM]
    _wear(unit, unit[UNTIL])
    record_hidden_loss(row, output[0], output[1], failed_at, unit[TIME])
    unit[FROM] = unit[WORN]
    record(row, unit, output, at.INSPECTION, 1.0)
    unit[FROM] = passed


@inlined
def _fail(setting: Setting, unit: Floats, output: Output) -> None:
    """Take one unit through a failure."""
    row, kind = setting[0], _kind_of_failure(setting, unit, output[2])
    if row[at.IS_HIDDEN] and kind != at.DEAD:
        _await_the_test(row, unit, output)
    record(row, unit, output, kind, 1.0)
    if kind == at.DEAD:
        unit[UNTRIED] = row[at.DEAD_EXPOSURE]
    elif kind in (at.REPAIR, at.OPENING_REPAIR):
        if row[at.REPAIR_RETAINED] < 1.0:
            worn = row[at.REPAIR_RETAINED] * unit[AGE]
            unit[UNTIL], unit[WORN], unit[FROM] = unit[UNTIL] - (unit[WORN] - worn), worn, worn
            unit[SPENT] = cumulative_at(setting[1], worn)
    elif row[at.IN_BLOCKS] and unit[UNTIL] < inf:
        unit[UNTIL], unit[UNTRIED] = unit[UNTIL] - unit[WORN], row[at.DEAD_EXPOSURE]
        unit[WORN] = unit[FROM] = unit[SPENT] = 0.0
    else:
        _renew(setting, unit)


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for column in range(STATE_SIZE):
        target[column] = source[column]


@inlined
def _walk(setting: Setting, unit: Floats, others: Floats, output: Output) -> None:
    """Follow all the units of one row through one run. Each that fails is followed to its end while the others wait."""
    walking, waiting = setting[0][at.COUNT], 0.0
    _take_place(setting, unit, at.NOW)
    unit[TIME], unit[IS_OVER] = setting[0][at.FIRST_TIME], 0.0
    while walking > 0.0 and output[2][EVENTS] <= output[3]:
        if _run_to_a_failure(setting, unit, output, walking):
            if walking > 1.0:
                _copy(unit, others)
                walking, waiting = 1.0, walking - 1.0
            _fail(setting, unit, output)
        else:
            walking, waiting = waiting, 0.0
            if walking:
                _copy(others, unit)


@inlined
def _walk_unless_repeated(setting: Setting, states: tuple[Floats, Floats], output: Output, known: Floats) -> None:
    """Follow a row through a run, or repeat the trail that is `known` if the run's first variate shows no failure.

    `known` has the greatest such variate so far and the trail's number of steps, and then the trail.
    """
    counters, first = output[2], uniform(setting[5], 0)
    if first <= known[0]:
        repeat(address(known, 2), int(known[1]), output[1])
        counters[EVENTS] += known[1] + 1.0
        return
    counters[STEPS] = counters[EXPOSURES] = counters[TOSSES] = 0.0
    _walk(setting, states[0], states[1], output)
    if known[0] >= 0.0 and counters[EXPOSURES] == 1.0 and counters[STEPS] < LONGEST_TRAIL:
        known[0], known[1] = first, counters[STEPS]
        for place in range(TRAIL_SIZE * int(counters[STEPS]) // LONGEST_TRAIL):
            known[2 + place] = output[4][place]


def _sample(
    units: Floats,
    lives: Floats,
    knots: Floats,
    chances: Floats,
    times: Floats,
    totals: Floats,
    lines: Floats,
    counted: Floats,
    first_run: int,
    bits: int,
    kinds_to_log: int,
    most_events: int,
    is_one_cycle: int,
) -> None:
    """Add the events of some of 2^bits runs to `totals`, which has the shape (runs, times - 1, TOTALS).

    `lives` and `chances` go by run and then by row, and either axis may have one entry for all. The chance is that of a
    critical failure after any opening. `kinds_to_log` has a bit for each kind of event that is written to `lines`, as
    far as there is room. `counted` is given the number of events and of lines. All stops past `most_events`.
    """
    slots, counters = address(on_stack(_SLOTS * _SLOT_SIZE), 0), address(on_stack(COUNTERS), 0)
    states = address(on_stack(STATE_SIZE), 0), address(on_stack(STATE_SIZE), 0)
    trail, known, cells = address(on_stack(TRAIL_SIZE), 0), address(on_stack(2 + TRAIL_SIZE), 0), len(times) - 1
    periods, log = (
        (address(times, 0), cells - 1, cells / times[-1], times[-1]),
        (address(lines, 0), len(lines), kinds_to_log),
    )
    counters[EVENTS] = counters[LINES] = 0.0
    for slot in range(_SLOTS):
        slots[slot * _SLOT_SIZE] = -1.0
    for number in range(len(units)):
        row, key = address(units, number * at.UNIT_COLUMNS), hashed(int(units[number, at.KEY]) * 2 + 1)
        known[0] = select(len(lives) == 1 and not kinds_to_log, 0.0, -1.0)
        for run in range(len(totals)):
            which = min(run, len(lives) - 1) * lives.shape[1] + min(number, lives.shape[1] - 1)
            life = life_of(address(lives, which * LIFE_COLUMNS), knots)
            chance = chances[min(run, len(chances) - 1), min(number, chances.shape[1] - 1)]
            setting = row, life, float(which), slots, chance, walk_of(key, first_run + run, bits), is_one_cycle != 0
            own = address(totals, run * cells * at.TOTALS)
            output = periods, own, counters, float(most_events), trail, log, number, run * cells
            _walk_unless_repeated(setting, states, output, known)
    counted[0], counted[1] = counters[EVENTS], counters[LINES]


KERNEL = Kernel(
    _sample,
    (
        *(Array(2), Array(3), Array(3), Array(2), Array(1)),
        *(Array(3, written=True), Array(2, written=True), Array(1, written=True), int, int, int, int, int),
    ),
)
