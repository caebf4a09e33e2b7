"""Integrals and sums, as loops on the tape. Each lane goes from its lower limit to its upper one at its own pace.

A lane first *seeks* the end of a cell that its monitors accept, by probes that run only the monitors. It then *works*
through that cell in panels, each as wide as its error allows, and takes a ray to an end that is singular or infinite.
So every step is at the edge of a panel, and no peak lies unseen between two nodes. A sum skips terms only within such
a cell, and only where a panel shows them to be smooth.

A running integral, whose body is the same at every call, keeps its total. It then adds only the range by which a limit
has moved, unless that cancels over two digits. Near the limits of its first call, it starts from the totals that it
had there.
"""

from math import inf, nan

import numpy as np

from ..runtime.arrays import Floats
from ..runtime.block import LANES, address
from ..runtime.instructions import select
from ..runtime.routines import inlined, routine
from . import loop_state as at
from .cells import SKIMS
from .seeking import next_cell

_MOST_CANCELLED, _MOST_DOUBT = 200.0, 1e-9  # in a running integral, before it starts afresh
_FLOOR = 1e-4  # of the largest integral so far among the terms of a sum: the least scale of a later one


@inlined
def _may_cancel(lane: Floats, loop: Floats) -> bool:
    """Return whether a running integral may lose its digits. The march asks again if that matters to the formula."""
    return (lane[at.LOOSENESS] > 1.0) & (loop[at.IS_OUTERMOST] != 0.0)


@routine
def _begin(lane: Floats, loop: Floats, start: float, end: float, is_increment: bool) -> None:
    for number in range(int(loop[at.COMPONENTS])):
        own = at.component(lane, number)
        if not is_increment:
            own[at.TOTAL] = own[at.DOUBT] = own[at.EXTENT] = own[at.PEAK] = 0.0
        own[at.SCALE], own[at.GUESS] = abs(own[at.EXTENT]), select(own[at.FLOOR] > 0.0, own[at.FLOOR], 0.0)
        if is_increment and _may_cancel(lane, loop):
            own[at.GUESS] = own[at.PEAK]
    lane[at.IS_INCREMENT], lane[at.ORIENTATION] = is_increment, 1.0
    if end < start and not loop[at.IS_SUM]:
        start, end, lane[at.ORIENTATION] = end, start, -1.0
    lane[at.BEGINNING] = lane[at.QUIET_FROM] = lane[at.NEXT_CELL] = start
    lane[at.END], lane[at.STRIDE] = end, select(start == 0.0, 1.0, abs(start))
    lane[at.WORK] = lane[at.WAS_QUIET] = lane[at.IS_THE_REST] = lane[SKIMS] = 0.0
    lane[at.PHASE] = at.STARTING
    if start == end == inf or (start == end and not loop[at.IS_SUM]) or start > end:
        lane[at.PHASE] = at.IDLE
    elif not (abs(start) < inf and end == end):
        give_up(lane, loop)
    else:
        next_cell(lane, loop)


@routine
def give_up(lane: Floats, loop: Floats) -> None:
    for number in range(int(loop[at.COMPONENTS])):
        own = at.component(lane, number)
        own[at.TOTAL], own[at.DOUBT] = nan, inf
    lane[at.PHASE] = at.IDLE


@inlined
def _distance(lane: Floats, limits: int, low: float, high: float) -> float:
    """Return the factor between the new limits and the pair in these registers, which is NaN unless they share one."""
    ratio = select(
        low == lane[limits], high / lane[limits + LANES], select(high == lane[limits + LANES], low / lane[limits], nan)
    )
    return select(ratio > 0.0, max(ratio, 1.0 / ratio), nan)


@inlined
def _go_back_if_nearer(lane: Floats, loop: Floats, low: float, high: float) -> None:
    """Give a running integral the totals of its first call, if those limits are nearer than the last call's."""
    if _distance(lane, at.FIRST_LOWER, low, high) < _distance(lane, at.LOWER_LIMIT, low, high):
        lane[at.LOWER_LIMIT], lane[at.UPPER_LIMIT] = lane[at.FIRST_LOWER], lane[at.FIRST_UPPER]
        for number in range(int(loop[at.COMPONENTS])):
            own = at.component(lane, number)
            own[at.TOTAL], own[at.DOUBT], own[at.EXTENT] = (
                own[at.FIRST_TOTAL],
                own[at.FIRST_DOUBT],
                own[at.FIRST_EXTENT],
            )
            own[at.PEAK] = abs(own[at.EXTENT])


@routine
def open_loop(state: Floats, loop: Floats, lower: Floats, upper: Floats, needed: Floats, count: int) -> None:
    """Start the loop in each lane that needs it."""
    for i in range(count):
        lane, low, high = address(state, i), lower[i], upper[i]
        lane[at.PHASE] = at.IDLE
        if not needed[i]:
            continue
        if loop[at.IS_RUNNING]:
            _go_back_if_nearer(lane, loop, low, high)
        old_low, old_high = lane[at.LOWER_LIMIT], lane[at.UPPER_LIMIT]
        lane[at.LOWER_LIMIT], lane[at.UPPER_LIMIT] = low, high
        if loop[at.IS_SUM]:  # a last term that is whole but for rounding is included
            _begin(lane, loop, low, low + np.floor((high - low) + min(1e-14 * abs(high - low), 0.25)), False)
        elif loop[at.IS_RUNNING] and low == old_low and abs(old_high - low) < _MOST_CANCELLED * abs(high - low):
            _begin(lane, loop, old_high, high, True)
        elif loop[at.IS_RUNNING] and high == old_high and abs(old_low) < inf and abs(low) < inf:
            _begin(lane, loop, low, old_low, True)
        else:
            _begin(lane, loop, low, high, False)
        if (
            lane[at.IS_INCREMENT] and lane[at.PHASE] == at.IDLE
        ):  # the limits are as they were, but more digits may be due
            finish(lane, loop)


@routine
def finish(lane: Floats, loop: Floats) -> None:
    """End the lane's work, unless an increment has spoilt a running integral. That must then start afresh."""
    lane[at.PHASE], is_spoilt, is_first = at.IDLE, False, lane[at.FIRST_LOWER] != lane[at.FIRST_LOWER]
    if is_first:
        lane[at.FIRST_LOWER], lane[at.FIRST_UPPER] = lane[at.LOWER_LIMIT], lane[at.UPPER_LIMIT]
    for number in range(int(loop[at.COMPONENTS])):
        own = at.component(lane, number)
        own[at.PEAK] = max(own[at.PEAK], own[at.SCALE])
        if own[at.FLOOR] < _FLOOR * own[at.SCALE] < inf:
            own[at.FLOOR] = _FLOOR * own[at.SCALE]
        if is_first:
            own[at.FIRST_TOTAL], own[at.FIRST_DOUBT], own[at.FIRST_EXTENT] = (
                own[at.TOTAL],
                own[at.DOUBT],
                own[at.EXTENT],
            )
        extent = lane[at.LOOSENESS] * abs(own[at.EXTENT])
        has_cancelled = own[at.PEAK] > _MOST_CANCELLED * extent or own[at.DOUBT] > _MOST_DOUBT * extent + 1e-300
        is_spoilt |= (has_cancelled and not _may_cancel(lane, loop)) or not abs(own[at.TOTAL]) < inf
    if is_spoilt and lane[at.IS_INCREMENT]:
        _begin(lane, loop, lane[at.LOWER_LIMIT], lane[at.UPPER_LIMIT], False)
