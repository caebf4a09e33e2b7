"""The walk of units from one event to the next, under any cycle.

On the scale of the cumulative hazard, failures are a Poisson process of rate 1. So each failure takes one exponential
variate, the *exposure* that remains until it. Each stretch of age uses up its share of that, across any number of
planned events. A new unit uses some at once if it may be dead on arrival.

Like units walk together, and use up the exposure as many times faster. One that fails leaves them and goes on alone. So
the work grows with the failures, and not with the size of a fleet. `layout` has the columns of the arguments.
"""

from math import inf

from ..maths.elementary import exp, expm1, log
from ..runtime.arrays import Array, Floats
from ..runtime.block import address
from ..runtime.instructions import on_stack, select
from ..runtime.kernel import Kernel
from ..runtime.routines import inlined, routine
from . import layout as at
from .layout import AGE, FAILURES, STEP, UNTIL, WAIT, WORN
from .lives import LIFE_COLUMNS, MOST_CUMULATIVE, Life, age_reaching, cumulative_at, life_of
from .variates import Walk, hashed, uniform, walk_of

# A unit's state is its place, and then these: the time, Λ at its virtual age, its virtual age after its last event,
# the exposure that it has yet to pass to prove that it is not dead on arrival, and whether its walk has ended.
_TIME, _SPENT, _FROM, _UNTRIED, _IS_OVER, _STATE_SIZE = range(at.PLACE_COLUMNS, at.PLACE_COLUMNS + 6)
# The counters: of events, of lines in the log, and of a walk's exponential variates and its other ones.
_EVENTS, _LINES, _EXPOSURES, _TOSSES, COUNTERS = range(5)
# Λ is remembered at the ages that each cycle meets again. A slot has a life's number, an age and Λ there.
_SLOTS, _SLOT_SIZE = 64, 3
_ON_THE_EDGE = 1 + 1e-12  # an event on a boundary, but for rounding, belongs to the period that starts there

# The units' row, their life and its number, the slots, the chance that a failure is critical, and the walk.
Setting = tuple[Floats, Life, float, Floats, float, Walk]
# The times, their number, the run's first cell, all the totals, the log, its room, the kinds to log, and the row.
Output = tuple[Floats, int, int, Floats, Floats, int, int, int]
# The counters, the most events allowed, and whether a walk ends with its first cycle.
Limits = tuple[Floats, float, bool]


@inlined
def _cumulative(setting: Setting, age: float, slot: int) -> float:
    """Return Λ at an age, from the slot if that holds it."""
    kept = address(setting[3], (slot & (_SLOTS - 1)) * _SLOT_SIZE)
    if kept[0] != setting[2] or kept[1] != age:
        kept[0], kept[1], kept[2] = setting[2], age, cumulative_at(setting[1], age)
    return kept[2]


@inlined
def _cell_of(output: Output, time: float) -> int:
    """Return the number of the last of the times that is no later than this one. Most of them are evenly spaced."""
    times, last = output[0], output[1] - 2
    cell = int(min(time / times[last + 1] * (last + 1), last))
    while times[cell] > time:
        cell -= 1
    while cell < last and times[cell + 1] <= time:
        cell += 1
    return cell


@routine
def _log_event(output: Output, line: int, cell: int, kind: int, count: float, unit: Floats) -> None:
    if line < output[5]:
        entry = address(output[4], line * at.LOG_COLUMNS)
        entry[at.LOG_ROW], entry[at.LOG_CELL], entry[at.LOG_KIND], entry[at.LOG_COUNT] = output[7], cell, kind, count
        entry[at.LOG_TIME], entry[at.LOG_AGE] = unit[_TIME], unit[AGE]
        entry[at.LOG_FROM], entry[at.LOG_UNTIL] = unit[_FROM], unit[WORN]


@inlined
def _record(row: Floats, unit: Floats, output: Output, limits: Limits, kind: int, count: float) -> None:
    """Add an event of so many units to the totals and let its downtime pass, or else end a walk that is too late."""
    counters, time = limits[0], max(unit[_TIME], 0.0) * _ON_THE_EDGE
    counters[_EVENTS] += 1.0
    if not time < output[0][output[1] - 1] or counters[_EVENTS] > limits[1]:
        unit[_IS_OVER] = 1.0
        return
    cell, count = output[2] + _cell_of(output, time), count * row[at.WEIGHT]
    totals, cost = address(output[3], cell * at.TOTALS), count * row[at.COSTS + kind]
    totals[at.TOTAL_PLANNED] += select(kind == at.PLANNED, count, 0.0)
    totals[at.TOTAL_FAILURES] += select(kind >= at.REPAIR, count, 0.0)
    totals[at.TOTAL_SPEND] += cost
    if row[at.DISCOUNT_RATE]:
        cost *= exp(-row[at.DISCOUNT_RATE] * unit[_TIME])
    totals[at.TOTAL_DISCOUNTED] += cost
    if output[6] >> kind & 1:
        _log_event(output, int(counters[_LINES]), cell, kind, count, unit)
        counters[_LINES] += 1.0
    unit[_TIME] += row[at.DOWNTIMES + kind]
    unit[_FROM] = unit[WORN]


@routine
def _record_hidden_loss(row: Floats, output: Output, start: float, end: float) -> None:
    """Spread the loss from a failure that is hidden between two times over the periods."""
    times, rate, loss = output[0], row[at.DISCOUNT_RATE], row[at.HIDDEN_LOSS] * row[at.WEIGHT]
    start, end = max(start, 0.0), min(end, times[output[1] - 1])
    cell = _cell_of(output, min(start, max(end, 0.0)))
    while start < end < inf:
        length, totals = min(end, times[cell + 1]) - start, address(output[3], (output[2] + cell) * at.TOTALS)
        totals[at.TOTAL_SPEND] += loss * length
        totals[at.TOTAL_DISCOUNTED] += loss * exp(-rate * start) * select(rate, -expm1(-rate * length) / rate, length)
        start, cell = times[cell + 1], cell + 1


@inlined
def _take_place(setting: Setting, unit: Floats, first: int) -> None:
    """Put a unit in the place that its row has from this column on."""
    for column in range(at.PLACE_COLUMNS):
        unit[column] = setting[0][first + column]
    unit[_FROM], unit[_UNTRIED] = unit[WORN], select(first == at.NEW, setting[0][at.DEAD_EXPOSURE], 0.0)
    unit[_SPENT] = _cumulative(setting, unit[WORN], _SLOTS // 2 + 1 - 2 * (first == at.NEW))


@inlined
def _renew(setting: Setting, unit: Floats, limits: Limits) -> None:
    _take_place(setting, unit, at.NEW)
    unit[_IS_OVER] += limits[2]


@inlined
def _wear(unit: Floats, worn: float) -> None:
    """Let a unit run until it has this virtual age."""
    gain = worn - unit[WORN]
    unit[_TIME], unit[AGE], unit[WORN] = unit[_TIME] + gain, unit[AGE] + gain, worn


@inlined
def _end_stretch(setting: Setting, unit: Floats, output: Output, limits: Limits, count: float) -> None:
    """Take units that have reached the end of a stretch through its event, and into the next stretch."""
    row, step = setting[0], unit[STEP]
    if step == -1.0:
        unit[STEP], unit[UNTIL] = 0.0, unit[WORN] + row[at.INTERVAL]
        return
    kind = at.INSPECTION if row[at.IS_HIDDEN] else at.OVERHAUL if step < row[at.OVERHAULS] else at.PLANNED
    kind = at.EXTENSION if step < 0.0 else kind
    _record(row, unit, output, limits, kind, count)
    if kind == at.PLANNED:
        _renew(setting, unit, limits)
        return
    if kind == at.OVERHAUL:
        unit[_FROM] = unit[WORN] = row[at.OPENING_END] + row[at.OVERHAUL_RETAINED] * (unit[AGE] - row[at.OPENING_END])
        unit[_SPENT] = _cumulative(setting, unit[WORN], 2 * int(step) + 3)
    unit[STEP] += kind != at.INSPECTION
    unit[UNTIL] = unit[WORN] + select(step < 0.0, row[at.EXTENSION_LENGTH], row[at.INTERVAL])


@inlined
def _run_to_a_failure(setting: Setting, unit: Floats, output: Output, limits: Limits, count: float) -> bool:
    """Take so many like units on until the first of them fails. Return False if their walk ends before that."""
    row, counters = setting[0], limits[0]
    exposure = -log(uniform(setting[5], int(counters[_EXPOSURES]))) / count
    counters[_EXPOSURES] += 1.0
    while not unit[_IS_OVER]:
        if exposure < unit[_UNTRIED]:
            unit[_UNTRIED] -= exposure
            return True
        exposure, unit[_UNTRIED] = exposure - unit[_UNTRIED], 0.0
        if unit[WAIT] >= 0.0:
            unit[_TIME], unit[WAIT] = unit[_TIME] + unit[WAIT], -1.0
            _record_early_replacements(row, unit, output, limits, count)
        at_the_end = _cumulative(setting, unit[UNTIL], 2 * int(unit[STEP]))
        if unit[_SPENT] + exposure < at_the_end or (at_the_end >= MOST_CUMULATIVE and unit[WORN] < unit[UNTIL]):
            unit[_SPENT] += exposure
            _wear(unit, min(max(age_reaching(setting[1], unit[_SPENT]), unit[WORN]), unit[UNTIL]))
            return bool(unit[_TIME] < output[0][output[1] - 1])
        exposure, unit[_SPENT] = exposure - max(at_the_end - unit[_SPENT], 0.0), at_the_end
        _wear(unit, unit[UNTIL])
        _end_stretch(setting, unit, output, limits, count)
    return False


@routine
def _record_early_replacements(row: Floats, unit: Floats, output: Output, limits: Limits, count: float) -> None:
    number = row[at.EARLY_REPLACEMENTS]
    if number:
        _record(row, unit, output, limits, at.EARLY_REPLACEMENT, count * number)
        unit[_TIME] += (number - 1.0) * row[at.DOWNTIMES + at.EARLY_REPLACEMENT]


@inlined
def _kind_of_failure(setting: Setting, unit: Floats, counters: Floats) -> int:
    row, is_in_opening = setting[0], unit[STEP] < 0.0
    if unit[_UNTRIED]:
        return at.DEAD
    chance = select(is_in_opening, row[at.OPENING_CRITICAL], setting[4])
    is_critical = chance >= 1.0
    if 0.0 < chance < 1.0:
        counters[_TOSSES] += 1.0
        is_critical = uniform(setting[5], -int(counters[_TOSSES])) < chance
    if is_in_opening:
        return at.OPENING_UNPLANNED if is_critical else at.OPENING_REPAIR
    unit[FAILURES] += 1.0
    if not is_critical and unit[FAILURES] < row[at.FAILURE_LIMIT]:
        return at.REPAIR
    return at.COVERED if unit[AGE] < row[at.WARRANTY] else at.UNPLANNED


@routine
def _await_the_test(row: Floats, unit: Floats, output: Output, limits: Limits) -> None:
    """Keep a failed unit until the test that finds it. The failure's line of the log spans the time between tests."""
    failed_at, passed = unit[_TIME], unit[_FROM]
    _wear(unit, unit[UNTIL])
    _record_hidden_loss(row, output, failed_at, unit[_TIME])
    unit[_FROM] = unit[WORN]
    _record(row, unit, output, limits, at.INSPECTION, 1.0)
    unit[_FROM] = passed


@inlined
def _fail(setting: Setting, unit: Floats, output: Output, limits: Limits) -> None:
    """Take one unit through a failure."""
    row, kind = setting[0], _kind_of_failure(setting, unit, limits[0])
    if row[at.IS_HIDDEN] and kind != at.DEAD:
        _await_the_test(row, unit, output, limits)
    _record(row, unit, output, limits, kind, 1.0)
    if kind == at.DEAD:
        unit[_UNTRIED] = row[at.DEAD_EXPOSURE]
    elif kind in (at.REPAIR, at.OPENING_REPAIR):
        if row[at.REPAIR_RETAINED] < 1.0:
            worn = row[at.REPAIR_RETAINED] * unit[AGE]
            unit[UNTIL], unit[WORN], unit[_FROM] = unit[UNTIL] - (unit[WORN] - worn), worn, worn
            unit[_SPENT] = cumulative_at(setting[1], worn)
    elif row[at.IN_BLOCKS] and unit[UNTIL] < inf:
        unit[UNTIL], unit[_UNTRIED] = unit[UNTIL] - unit[WORN], row[at.DEAD_EXPOSURE]
        unit[WORN] = unit[_FROM] = unit[_SPENT] = 0.0
    else:
        _renew(setting, unit, limits)


@inlined
def _walk(setting: Setting, together: Floats, alone: Floats, output: Output, limits: Limits) -> None:
    """Follow all the units of one row through one run. Each that fails is followed to its end before the rest go on."""
    count, is_alone = setting[0][at.COUNT], False
    _take_place(setting, together, at.NOW)
    together[_TIME], together[_IS_OVER] = setting[0][at.FIRST_TIME], 0.0
    while is_alone or (count > 0.0 and limits[0][_EVENTS] <= limits[1]):
        unit = alone if is_alone else together
        if not _run_to_a_failure(setting, unit, output, limits, select(is_alone, 1.0, count)):
            if not is_alone:
                return
            is_alone = False
            continue
        if not is_alone:
            for column in range(_STATE_SIZE):
                alone[column] = together[column]
            count, is_alone = count - 1.0, True
        _fail(setting, alone, output, limits)


def _sample(
    units: Floats,
    lives: Floats,
    knots: Floats,
    chances: Floats,
    times: Floats,
    totals: Floats,
    lines: Floats,
    counters: Floats,
    first_run: int,
    bits: int,
    kinds_to_log: int,
    most_events: int,
    is_one_cycle: int,
) -> None:
    """Add the events of some of 2^bits runs to `totals`, which has the shape (runs, times - 1, TOTALS).

    `lives` and `chances` go by run and then by row, and either axis may have one entry for all. The chance is that of a
    critical failure after any opening. `kinds_to_log` has a bit for each kind of event that is written to `lines`, as
    far as there is room. `counters` start at 0, and the first two end as the number of events and of lines. All stops
    once there are more than `most_events`.
    """
    slots, states = address(on_stack(_SLOTS * _SLOT_SIZE), 0), address(on_stack(2 * _STATE_SIZE), 0)
    for slot in range(_SLOTS):
        slots[slot * _SLOT_SIZE] = -1.0
    limits, cells = (address(counters, 0), float(most_events), is_one_cycle != 0), len(times) - 1
    for number in range(len(units)):
        row, key = address(units, number * at.UNIT_COLUMNS), hashed(int(units[number, at.KEY]) * 2 + 1)
        for run in range(len(totals)):
            which = min(run, len(lives) - 1) * lives.shape[1] + min(number, lives.shape[1] - 1)
            life = life_of(address(lives, which * LIFE_COLUMNS), knots)
            chance = chances[min(run, len(chances) - 1), min(number, chances.shape[1] - 1)]
            setting = row, life, float(which), slots, chance, walk_of(key, first_run + run, bits)
            where = address(times, 0), len(times), run * cells, address(totals, 0)
            output = (*where, address(lines, 0), len(lines), kinds_to_log, number)
            counters[_EXPOSURES] = counters[_TOSSES] = 0.0
            _walk(setting, states, address(states, _STATE_SIZE), output, limits)


KERNEL = Kernel(
    _sample,
    (
        *(Array(2), Array(3), Array(3), Array(2), Array(1)),
        *(Array(3, written=True), Array(2, written=True), Array(1, written=True), int, int, int, int, int),
    ),
)
