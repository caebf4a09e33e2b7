"""Adding events to each run's totals by period, and to the log.

Under a known life, all the walks of a row that have no failure are alike. So the first events of each walk are also
kept as a *trail*, and the trail of a walk with no failure is added again for the others.
"""

import numpy as np

from ..runtime.arrays import Floats
from ..runtime.block import address
from ..runtime.instructions import select
from ..runtime.routines import inlined, routine
from . import layout as at
from .layout import AGE, FROM, IS_OVER, TIME, WORN

# The counters: of events, of lines in the log, and of a walk's events, exponential variates and other variates.
EVENTS, LINES, STEPS, EXPOSURES, TOSSES, COUNTERS = range(6)
LONGEST_TRAIL, _TRAIL_COLUMNS = 64, 4  # a cell, a count of planned replacements, a cost and its present value
TRAIL_SIZE = LONGEST_TRAIL * _TRAIL_COLUMNS
_ON_THE_EDGE = 1 + 1e-12  # an event on a boundary, but for rounding, belongs to the period that starts there

# The times, the number of the last cell between them, the mean number of cells in a unit of time, and the last time.
Periods = tuple[Floats, int, float, float]
# The lines, the room for them, and a bit for each kind of event to log.
Log = tuple[Floats, int, int]
# The periods, the run's totals, the counters, the most events allowed, the trail, the log, the row and the run's first
# cell.
Output = tuple[Periods, Floats, Floats, float, Floats, Log, int, int]


@inlined
def _cell_of(periods: Periods, time: float) -> int:
    """Return the number of the last of the times that is no later than this one. Most of them are evenly spaced."""
    times, last, density, _ = periods
    cell = int(min(time * density, last))
    while times[cell] > time:
        cell -= 1
    while cell < last and times[cell + 1] <= time:
        cell += 1
    return cell


@inlined
def _log(output: Output, cell: int, kind: int, count: float, unit: Floats) -> None:
    (lines, room, _), line = output[5], int(output[2][LINES])
    output[2][LINES] += 1.0
    if line < room:
        entry = address(lines, line * at.LOG_COLUMNS)
        entry[at.LOG_ROW], entry[at.LOG_CELL], entry[at.LOG_KIND] = output[6], output[7] + cell, kind
        entry[at.LOG_COUNT], entry[at.LOG_TIME], entry[at.LOG_AGE] = count, unit[TIME], unit[AGE]
        entry[at.LOG_FROM], entry[at.LOG_UNTIL] = unit[FROM], unit[WORN]


@inlined
def record(row: Floats, unit: Floats, output: Output, kind: int, count: float) -> None:
    """Add an event of so many units to the totals and let its downtime pass, or else end a walk that is too late."""
    periods, totals, counters, most_events, trail = output[:5]
    counters[EVENTS] += 1.0
    time = max(unit[TIME], 0.0) * _ON_THE_EDGE
    if not time < periods[3] or counters[EVENTS] > most_events:
        unit[IS_OVER] = 1.0
        return
    cell, count = _cell_of(periods, time), count * row[at.WEIGHT]
    totals, cost = address(totals, cell * at.TOTALS), count * row[at.COSTS + kind]
    present = cost * np.exp(-row[at.DISCOUNT_RATE] * unit[TIME]) if row[at.DISCOUNT_RATE] else cost
    planned = select(kind == at.PLANNED, count, 0.0)
    totals[at.TOTAL_FAILURES if kind >= at.REPAIR else at.TOTAL_PLANNED] += select(kind >= at.REPAIR, count, planned)
    totals[at.TOTAL_SPEND] += cost
    totals[at.TOTAL_DISCOUNTED] += present
    if counters[EXPOSURES] == 1.0:
        step = address(trail, min(int(counters[STEPS]), LONGEST_TRAIL - 1) * _TRAIL_COLUMNS)
        step[0], step[1], step[2], step[3] = cell, planned, cost, present
        counters[STEPS] += select(kind >= at.REPAIR, LONGEST_TRAIL, 1.0)  # a trail counts no failures
    if output[5][2] >> kind & 1:
        _log(output, cell, kind, count, unit)
    unit[TIME] += row[at.DOWNTIMES + kind]
    unit[FROM] = unit[WORN]


@inlined
def repeat(trail: Floats, steps: int, totals: Floats) -> None:
    """Add the events of a trail to a run's totals."""
    for number in range(steps):
        step = address(trail, number * _TRAIL_COLUMNS)
        own = address(totals, int(step[0]) * at.TOTALS)
        own[at.TOTAL_PLANNED] += step[1]
        own[at.TOTAL_SPEND] += step[2]
        own[at.TOTAL_DISCOUNTED] += step[3]


@routine
def record_hidden_loss(row: Floats, periods: Periods, totals: Floats, start: float, end: float) -> None:
    """Spread the loss from a failure that is hidden between two times over the periods."""
    times, rate, loss = periods[0], row[at.DISCOUNT_RATE], row[at.HIDDEN_LOSS] * row[at.WEIGHT]
    start, end = max(start, 0.0), min(end, periods[3])
    cell = _cell_of(periods, start)
    while start < end:
        length, own = min(end, times[cell + 1]) - start, address(totals, cell * at.TOTALS)
        own[at.TOTAL_SPEND] += loss * length
        own[at.TOTAL_DISCOUNTED] += (
            loss * np.exp(-rate * start) * select(rate, -np.expm1(-rate * length) / rate, length)
        )
        start, cell = times[cell + 1], cell + 1
