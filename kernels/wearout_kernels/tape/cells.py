"""Judging whether a *cell*, the range from a start to a probe, can hide a step, a corner or a narrow feature.

Samples of a formula's value cannot tell, but its inner quantities can. The tape gives some of them as *monitors*, each
with its value, its slope and its *branch*. There are three kinds:

SIGNED
    The difference between the sides of a comparison, a minimum or a maximum. Its branch is its sign.
WHOLE
    The argument of a rounding. Its branch is the whole number below it.
BANDED
    The argument of a smooth function, such as exp, in units of the distance over which that function changes its
    character. The function has no features outside the monitor's band.

A cell holds an *event* if a branch differs between its ends. Newton's method then finds the event, to adjacent
doubles. A cell is *coarse* if a banded monitor moves too far within its band, or if any monitor turns in the cell and
the tangents at the ends leave room for it to do something unseen. Where no monitor objects, each inner quantity is
close to a polynomial of low degree, and so is the formula.
"""

from math import inf

import numpy as np

from ..maths.elementary import clip, greater, lesser
from ..runtime.arrays import Floats
from ..runtime.block import LANES, address
from ..runtime.instructions import select
from ..runtime.routines import inlined, routine
from .instructions import rows, sign

SIGNED, WHOLE, BANDED = range(3)
# A monitor's rhythm: it has none, it is worked out from one that repeats, or it repeats whenever it moves by 1.
STEADY, FOLLOWS, REPEATS = range(3)
# The columns of the table of monitors. LOW and HIGH bound a band, or the branches of a WHOLE monitor.
KIND, LOW, HIGH, RHYTHM = range(4)
MONITOR_COLUMNS = 4
VALUE, SLOPE, BRANCH = rows(3)
MONITOR_SIZE = 3 * LANES

# The registers of a cell. The caller gives the first three. While it SKIMS, monitors with a rhythm are passed over.
START, PROBE, SKIMS = rows(3)
# MOVED is the farthest that a monitor has gone within its band. AIM is the nearest event by Newton's method, times the
# direction of travel. APPROACHES says that a monitor is heading for an event or a band, and IS_INSIDE that one is
# within its band and has not come to rest, or within a rhythm. ON_EVENT says that the probe is exactly at an event.
# PERIOD is the longest one of any monitor that repeats, or else 0.
IS_COARSE, HAS_EVENT, MOVED, AIM, APPROACHES, IS_INSIDE, ON_EVENT, PERIOD = rows(8, SKIMS)
LAST_OF_A_CELL = PERIOD

_TINY = 1e-300
_DARTING = 5.0  # paces for each factor of e: a monitor this quick within its band marks a narrow feature
_NEWTON_TRIES = 8  # after which every second probe bisects


@inlined
def _most(so_far: float, value: float) -> float:
    """Return the maximum, in which a NaN `value` counts for nothing."""
    return select(value > so_far, value, so_far)


@inlined
def _turning_points(before: Floats, now: Floats, i: int, width: float) -> tuple[float, float]:
    """Return the least and the greatest value that a monitor may reach by turning in the cell, or else NaN."""
    first, last = before[SLOPE + i] * width, now[SLOPE + i] * width
    forward, backward = before[VALUE + i] + first, now[VALUE + i] - last
    least = select((first < 0.0) & (last > 0.0), -_most(-forward, -backward), np.nan)
    return least, select((first > 0.0) & (last < 0.0), _most(forward, backward), np.nan)


@routine
def _judge_band(cell: Floats, before: Floats, now: Floats, monitor: Floats, pace: float, count: int) -> None:
    low, high, has_rhythm = monitor[LOW], monitor[HIGH], monitor[RHYTHM] != STEADY
    for i in range(count):
        width, first, last = cell[PROBE + i] - cell[START + i], before[VALUE + i], now[VALUE + i]
        counts = not (has_rhythm & (cell[SKIMS + i] != 0.0))
        moved = abs(clip(last, low, high) - clip(first, low, high)) / pace
        least, greatest = _turning_points(before, now, i, width)
        is_hidden = (greatest - greater(first, last) > pace) | (lesser(first, last) - least > pace)
        way = now[SLOPE + i] * width
        approaches = (low < high) & (((last < low) & (way > 0.0)) | ((last > high) & (way < 0.0)))
        approaches |= (low < last) & (last < high) & (abs(now[SLOPE + i] * cell[PROBE + i]) > _DARTING)
        speed, earlier = abs(now[SLOPE + i] * cell[PROBE + i]), abs(before[SLOPE + i] * cell[START + i])
        is_inside = (low < last) & (last < high) & (speed > lesser(0.5, 1.01 * earlier))
        cell[IS_INSIDE + i] += select(is_inside, 1.0, 0.0)
        cell[MOVED + i] = _most(cell[MOVED + i], select(counts, moved, 0.0))
        cell[IS_COARSE + i] += select(counts & (is_hidden | (moved > 1.0)), 1.0, 0.0)
        cell[APPROACHES + i] += select(approaches & (not has_rhythm), 1.0, 0.0)


@routine
def _judge_branch(cell: Floats, before: Floats, now: Floats, monitor: Floats, skips_zero: bool, count: int) -> None:
    is_whole, has_rhythm = monitor[KIND] == WHOLE, monitor[RHYTHM] != STEADY
    lowest, highest, repeats = monitor[LOW], monitor[HIGH], monitor[RHYTHM] == REPEATS
    for i in range(count):
        start, probe, was, branch = cell[START + i], cell[PROBE + i], before[BRANCH + i], now[BRANCH + i]
        width, counts = probe - start, not (has_rhythm & (cell[SKIMS + i] != 0.0))
        floor = select(is_whole, select(was > lowest, was, -inf), select(was < 0.0, -inf, 0.0))
        ceiling = select(is_whole, select(was < highest, was + 1.0, inf), select(was > 0.0, inf, 0.0))
        is_zero = (not is_whole) & (branch == 0.0)
        has_event = ((branch > was) | (branch < was)) & (not (skips_zero & is_zero))
        level = select(select(has_event, branch - was, now[SLOPE + i] * width) > 0.0, ceiling, floor)
        from_start, from_probe = level - before[VALUE + i], level - now[VALUE + i]
        is_early = has_event & (abs(from_start) < abs(from_probe))
        step = select(is_early, from_start, from_probe) / select(is_early, before[SLOPE + i], now[SLOPE + i])
        aim = select(is_early, start, probe) + step
        is_ahead = counts & (abs(aim) < inf) & ((aim - start) * sign(width) >= -4e-16 * abs(start))
        least, greatest = _turning_points(before, now, i, width)
        cell[HAS_EVENT + i] += select(counts & has_event, 1.0, 0.0)
        cell[IS_COARSE + i] += select(counts & ((least < floor) | (greatest > ceiling)), 1.0, 0.0)
        cell[AIM + i] = -_most(-cell[AIM + i], select(is_ahead, -aim * sign(width), -inf))
        is_in_view = is_ahead & (aim > 1e-9 * probe)
        runs_out = repeats & (abs(now[VALUE + i]) < abs(before[VALUE + i]))  # so only so many periods are left
        cell[APPROACHES + i] += select(is_in_view & (runs_out | (not has_rhythm)), 1.0, 0.0)
        cell[IS_INSIDE + i] += select(is_in_view & has_rhythm, 1.0, 0.0)
        cell[ON_EVENT + i] += select(is_zero & has_event, 1.0, 0.0)


@routine
def judge(
    cell: Floats, before: Floats, now: Floats, monitors: Floats, size: int, pace: float, skips_zero: bool, count: int
) -> None:
    """Fill in each lane's verdict on its cell, from `size` monitors at its start (`before`) and at its probe (`now`).

    A banded monitor may move as far as `pace`. With `skips_zero`, the single point at which a signed monitor is 0 is
    no event, as in an integral.
    """
    for i in range(count):
        cell[IS_COARSE + i] = cell[HAS_EVENT + i] = cell[MOVED + i] = cell[APPROACHES + i] = 0.0
        cell[IS_INSIDE + i], cell[ON_EVENT + i], cell[PERIOD + i], cell[AIM + i] = 0.0, 0.0, 0.0, inf
    for number in range(size):
        monitor = address(monitors, number * MONITOR_COLUMNS)
        earlier, later = address(before, number * MONITOR_SIZE), address(now, number * MONITOR_SIZE)
        if monitor[KIND] == BANDED:
            _judge_band(cell, earlier, later, monitor, pace, count)
        else:
            _judge_branch(cell, earlier, later, monitor, skips_zero, count)
        if monitor[RHYTHM] == REPEATS:
            length = select(monitor[KIND] == BANDED, 2.0 * np.pi, 1.0)
            for i in range(count):
                period = length / abs(later[SLOPE + i])
                cell[PERIOD + i] = _most(cell[PERIOD + i], select(period < inf, period, 0.0))


@inlined
def remember(before: Floats, now: Floats, size: int) -> None:
    """Make one lane's monitors at the probe those at the start of its next cell."""
    for offset in range(0, size * MONITOR_SIZE, LANES):
        before[offset] = now[offset]


@inlined
def are_adjacent(one: float, other: float) -> bool:
    """Return whether no double of any account lies between the two."""
    middle = 0.5 * one + 0.5 * other
    return (middle == one) | (middle == other) | (abs(other - one) <= 2.0 * _TINY)


@routine
def toward_event(near: float, far: float, aim: float, tries: float, middle: float) -> float:
    """Return the next probe within the bracket of an event: Newton's `aim` if that is sound, or else the `middle`.

    The probe keeps a rounding away from both ends, so that an aim which is exact closes the bracket next time. That
    distance grows with the `tries`, since a monitor's own rounding may be much coarser.
    """
    low, high = min(near, far), max(near, far)
    margin = max(_TINY, 1.2e-16 * abs(aim)) * 4.0 ** min(max(tries - 4.0, 0.0), 20.0)
    is_stalled = tries > _NEWTON_TRIES and int(tries) % 2 == 1
    if is_stalled or not low - 4.0 * margin <= aim <= high + 4.0 * margin or high - low <= 3.0 * margin:
        return middle
    return clip(aim, low + margin, high - margin)
