"""Following a curve outward from a scan's first samples, to the value that it tends to."""

from math import inf
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Integers, Mask, Numbers, picked
from .cells import NARROWEST, Cells, Curve, Samples, in_rows
from .scan import FAINT, Scan

_FIRST_STRIDE = 8.0
_SETTLED = 1e-13  # a power, or a change of height, that leaves nothing more to come
_ALL_BUT_SETTLED = 1e-9  # a power at the very edge
_MOST_TO_COME = 1e-2  # in height, for a curve to have a limit
_NEAREST_TO_A_WALL, _NEAREST_TO_DROWNING = 1e-3, 0.5  # in log x
_STILL_FALLING = 1e-5  # a power at a wall
_WITHOUT_BOUND = 50.0  # in height: a curve that has moved so far, and still moves, has no limit but 0 or infinity
_STEPS_BACK = np.arange(3.0, -1.0, -1.0)[:, None]  # in log x


class End(NamedTuple):
    """What lies beyond the first samples on one side."""

    cells: list[Cells]
    value: Floats  # that the curve tends to
    doubts: Floats  # of that, as a share
    outermost: Samples


def _is_settled(before: Samples, here: Samples) -> Mask:
    is_unchanged = (np.abs(here.height - before.height) < _SETTLED) & (np.abs(here.log_x - before.log_x) > 1)
    return (np.abs(here.power) < _SETTLED) | is_unchanged


def _tendency(before: Samples, here: Samples, side: int) -> Floats:
    """A power that fades exponentially has only so much more to add. One that does not fade leads to 0 or infinity."""
    distance, rise = here.log_x - before.log_x, here.height - before.height
    fading = np.log(np.abs(before.power / here.power)) / np.abs(distance)
    to_come = side * here.power / np.maximum(np.nan_to_num(fading), 0.0)
    to_come = np.where(np.abs(to_come) < _MOST_TO_COME, to_come, to_come * inf)
    # Ripples and steps have a slope that leads nowhere.
    goes_nowhere = (np.abs(rise) < 1) & (rise / (here.power * distance) < 0.5)
    is_level = _is_settled(before, here) | (np.abs(here.power) < _ALL_BUT_SETTLED) | goes_nowhere
    return here.value * np.exp(np.where(is_level, 0.0, to_come))


def _foreseen(scan: Scan, rows: Integers, last_x: Floats, side: int) -> tuple[Floats, Floats]:
    """The limit of a curve that drowns before it settles, and its doubt. Its slopes are too noisy to use.

    Its last changes fade as a geometric series, whose rest is known (Aitken). The doubt is the gap to the same guess
    from a step earlier.
    """
    scan.count(rows, len(_STEPS_BACK))
    heights = np.log(scan.curve.values(rows, last_x * np.exp(-side * _STEPS_BACK)))
    changes = np.diff(heights, axis=0)
    ratios = np.nan_to_num(changes[1:] / changes[:-1]).clip(0.0, 1.0)
    to_come = np.where(np.abs(changes[1:]) > FAINT, changes[1:] * ratios / (1 - ratios), 0.0)
    earlier, latest = heights[2:] + np.where(np.abs(to_come) < 1, to_come, to_come * inf)
    return np.exp(latest), np.nan_to_num(np.abs(latest - earlier)).clip(max=1.0)


def _stepped(scan: Scan, rows: Integers, now: Samples, log_x: Floats, is_near_a_wall: Mask) -> tuple[Samples, Mask]:
    """The samples at the next points outward, and which of them are drowned."""
    scan.count(rows)
    onward = Samples.of(scan.curve, rows, np.exp(log_x))
    # A curve that has all but settled does not leap just before it fails, except by underflow.
    leaps = np.abs(onward.height - now.height) > FAINT + 10 * np.abs(now.power * (log_x - now.log_x))
    is_drowned = is_near_a_wall & leaps & (np.abs(now.power) < _MOST_TO_COME)
    if len(odd := np.flatnonzero(~Cells(rows, now, onward).is_steady())):
        powers = np.minimum(np.abs(now.power), np.abs(onward.power))
        is_drowned[odd] |= scan.is_drowned(rows[odd], onward.x[odd], onward.value[odd], powers[odd])
    return onward, is_drowned


def outward(scan: Scan, side: int, floor: Numbers = -inf, ceiling: Numbers = inf) -> End:
    """To the left for -1, or the right for 1. A curve is left once it moves away past one of these heights."""
    end = max(side, 0)
    here = Samples(*(column[-end].copy() for column in scan.first))
    before = Samples(*(column[1 - 3 * end].copy() for column in scan.first))
    walls, stops, stride, cells = scan.walls[end].copy(), scan.stops[end], _FIRST_STRIDE, []
    rows, is_drowned = scan.rows[np.isnan(scan.faults)], scan.is_drowned_at_first & (side > 0)
    while True:
        now, rises = picked(here, rows), side * here.power[rows] > 0
        has_left = np.where(rises, now.height > in_rows(ceiling, rows), now.height < in_rows(floor, rows))
        to_wall, to_stop = side * (walls[rows] - now.log_x), side * (stops[rows] - now.log_x)
        is_at_a_wall = to_wall < np.where(is_drowned[rows], _NEAREST_TO_DROWNING, _NEAREST_TO_A_WALL)
        goes_on = (to_stop > NARROWEST) & ~is_at_a_wall & ~has_left & ~_is_settled(picked(before, rows), now)
        rows, now = rows[goes_on], picked(now, goes_on)
        if not len(rows):
            break
        log_x = now.log_x + side * np.fmin(np.minimum(stride, to_stop), to_wall / 2)[goes_on]
        onward, drowns = _stepped(scan, rows, now, log_x, ~np.isnan(walls[rows]))
        is_sound, stride = ~np.isnan(onward.height) & ~drowns, 2 * stride
        walls[rows[~is_sound]], is_drowned[rows[drowns]] = log_x[~is_sound], True
        cells.append(Cells(rows, *(now, onward)[::side]).take(is_sound))
        for older, old, new in zip(before, here, onward, strict=True):
            older[rows[is_sound]], old[rows[is_sound]] = old[rows[is_sound]], new[is_sound]

    value, doubts = _tendency(before, here, side), np.zeros(scan.curve.size)
    if len(rows := np.flatnonzero(is_drowned)):
        value[rows], doubts[rows] = _foreseen(scan, rows, here.x[rows], side)
    # Nothing can be said of a curve that fails while it is still falling, well within the range of doubles.
    is_falling = (side * here.power < -_STILL_FALLING) & ~(here.height < floor)
    is_cut = is_falling & ~np.isnan(scan.walls[end]) & ~is_drowned
    scan.faults[is_cut] = np.exp(walls[is_cut])
    return End(cells, value, doubts, here)


@np.errstate(all="ignore")
def limit(curve: Curve, side: int) -> tuple[Floats, Floats]:
    """The value as x tends to 0, for the side -1, or to infinity; and its doubt. It is NaN if the curve fails."""
    scan = Scan(curve)
    outermost = scan.first.height[-max(side, 0)]
    end = outward(scan, side, outermost - _WITHOUT_BOUND, outermost + _WITHOUT_BOUND)
    return np.where(np.isnan(scan.faults), end.value, np.nan), end.doubts
