"""The first samples of a curve, their continuation to both ends, and the search for a root in a cell."""

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

import numpy as np

from wearout_kernels.search import EDGE, STEEPEST, brent

from ..core.arrays import Floats, Integers, Mask, Numbers, picked
from .cells import FAR_POINTS, NARROWEST, Cells, Curve, Samples, in_rows

_BESIDE = 2e-12  # a corner, to be on either side of it whatever the rounding
_FIRST_STRIDE = 8.0
_SETTLED = 1e-13  # a power, or a change of height, that leaves nothing more to come
_ALL_BUT_SETTLED = 1e-9  # a power at the very edge
_MOST_TO_COME = 1e-2  # in height, for a curve to have a limit
_NEAREST_TO_A_WALL, _STILL_FALLING = 1e-3, 1e-5  # in log x; and a power there
_FAINT = 1e-11  # rounding, in height, that drowns nothing
_SHARE_OF_A_POWER, _SHARE_OF_A_DIFFERENCE = 1e-3, 1e-5  # nor does this; and differences magnify it
_STEPS_BACK = np.arange(3.0, -1.0, -1.0)[:, None]  # in log x
_CELLS_A_ROW, _FEWEST_CELLS, _MOST_CELLS = 2**12, 2**6, 2**20  # that are halved at a time: the last is for all rows

_brent: Any = brent  # which takes whole arrays in Python


class End(NamedTuple):
    """What lies beyond the first samples on one side."""

    cells: list[Cells]
    value: Floats  # that the curve tends to
    doubts: Floats  # of that, as a share
    outermost: Samples


def _points(curve: Curve, earliest: Numbers, latest: Numbers, more: list[Floats]) -> Floats:
    points, corners = curve.layout.points, curve.layout.corners
    if len(corners):
        more = [*more, corners * (1 - _BESIDE), corners, corners * (1 + _BESIDE)]
    if more:
        parts = [np.where((part > 0) & (part < inf), part, points[:1]) for part in (points, *more)]
        lanes = max(part.shape[1] for part in parts)
        points = np.sort(np.concatenate([np.broadcast_to(part, (len(part), lanes)) for part in parts]), axis=0)
    if np.any(earliest > 0) or np.any(latest < inf):
        points = np.clip(points, np.maximum(earliest, np.exp(-EDGE)), np.maximum(latest, np.exp(-EDGE)))
    return points


class Scan:
    """Of each row between its `earliest` and its `latest` x, and through any `more` points.

    A formula may fail far out at either end, by overflow; or be *drowned* there by its own rounding. The first x at
    which it is so is a *wall*. If it fails anywhere else, that x is the row's `fault`.
    """

    def __init__(self, curve: Curve, earliest: Numbers = 0.0, latest: Numbers = inf, *more: Floats) -> None:
        self.curve, self.layout, self.rows = curve, curve.layout, np.arange(curve.size)
        self._stops = np.log(np.clip([np.broadcast_to(x, curve.size) for x in (earliest, latest)], 1e-300, 1e300))
        self._walls = np.full((2, curve.size), np.nan)
        self.faults = np.full(curve.size, np.nan)
        self.first = Samples.of(curve, self.rows, _points(curve, earliest, latest, list(more)))
        self.evaluations = np.full(curve.size, float(len(self.first.x)))
        self._is_drowned_first = self._drop_the_drowned()
        if np.isnan(self.first.height.min()):
            self.first = self._within_walls(self.first)

    def _is_drowned(self, rows: Integers, x: Floats, value: Floats, power: Floats) -> Mask:
        """The `power` is the least in size on the way out, since noise makes a large one."""
        share = np.where(in_rows(self.layout.blur, rows), _SHARE_OF_A_DIFFERENCE, _SHARE_OF_A_POWER)
        return self.curve.rounding(rows, x) > (_FAINT + share * power) * np.abs(value)

    def _drop_the_drowned(self) -> Mask:
        """Make the last of the first samples NaN, from any that is drowned onward. Returns the rows that have one."""
        has_one, last = np.zeros(self.curve.size, dtype=bool), picked(self.first, slice(-FAR_POINTS, None))
        rows = np.flatnonzero(~Cells(self.rows, picked(last, -2), picked(last, -1)).is_steady())
        if not len(rows):
            return has_one
        x, last = last.x[:, :1], Samples(*(column[:, rows] for column in last))
        if self.first.x.strides[1]:  # each row has its own
            x = last.x
        powers = np.minimum.accumulate(np.abs(last.power))
        is_drowned = np.logical_or.accumulate(self._is_drowned(rows, x, last.value, powers))
        has_one[rows] = is_drowned[-1]
        for column in (self.first.value, self.first.height):
            column[-FAR_POINTS:, rows] = np.where(is_drowned, np.nan, column[-FAR_POINTS:, rows])
        return has_one

    def _within_walls(self, samples: Samples) -> Samples:
        """With the outermost sample that is a number in place of those beyond it."""
        is_number, count = ~np.isnan(samples.value), len(samples.x)
        first, last = is_number.argmax(axis=0), count - 1 - is_number[::-1].argmax(axis=0)
        self._walls[0] = np.where(first > 0, samples.log_x[first - 1, self.rows], np.nan)
        self._walls[1] = np.where(last + 1 < count, samples.log_x[(last + 1) % count, self.rows], np.nan)
        kept = np.clip(np.arange(count)[:, None], first, last)
        samples = Samples(*(column[kept, self.rows] for column in samples))
        is_wrong = np.isnan(samples.height)
        # Of several, the one nearest the middle of the scan says most.
        place = np.where(is_wrong, np.abs(np.arange(count) - count / 2)[:, None], inf).argmin(axis=0)
        self.faults = np.where(is_wrong.any(axis=0), samples.x[place, self.rows], np.nan)
        return samples._replace(height=np.where(is_wrong, inf, samples.height))

    def count(self, rows: Integers, each: int = 1) -> None:
        self.evaluations += each * np.bincount(rows, minlength=self.curve.size)

    def sample(self, rows: Integers, x: Floats) -> Samples:
        self.count(rows)
        samples = Samples.of(self.curve, rows, x)
        if (is_wrong := np.isnan(samples.height)).any():
            self.faults[rows[is_wrong]] = x[is_wrong]
            return samples._replace(height=np.where(is_wrong, inf, samples.height))
        return samples

    def most_promising(self, cells: Cells, rank: Callable[[Samples, Integers], Floats]) -> Cells:
        """A curve may ripple without end. Each row then keeps only the cells that have an end of low rank."""
        most = max(_FEWEST_CELLS, min(_CELLS_A_ROW, _MOST_CELLS // self.curve.size))
        if len(cells.rows) <= most or np.bincount(cells.rows).max() <= most:
            return cells
        self.curve.is_rough = True
        order = np.lexsort([np.minimum(rank(cells.left, cells.rows), rank(cells.right, cells.rows)), cells.rows])
        is_kept = np.empty(len(order), dtype=bool)
        is_kept[order] = np.arange(len(order)) - np.searchsorted(cells.rows[order], cells.rows[order]) < most
        return cells.take(is_kept)

    def _stepped(self, rows: Integers, now: Samples, log_x: Floats, is_near_a_wall: Mask) -> tuple[Samples, Mask]:
        """The samples at the next points outward, and which of them are drowned."""
        self.count(rows)
        onward = Samples.of(self.curve, rows, np.exp(log_x))
        # A curve that has all but settled does not leap just before it fails, except by underflow.
        leaps = np.abs(onward.height - now.height) > _FAINT + 10 * np.abs(now.power * (log_x - now.log_x))
        is_drowned = is_near_a_wall & leaps & (np.abs(now.power) < _MOST_TO_COME)
        if len(odd := np.flatnonzero(~Cells(rows, now, onward).is_steady())):
            powers = np.minimum(np.abs(now.power), np.abs(onward.power))
            is_drowned[odd] |= self._is_drowned(rows[odd], onward.x[odd], onward.value[odd], powers[odd])
        return onward, is_drowned

    def outward(self, side: int, floor: Numbers = -inf, ceiling: Numbers = inf) -> End:
        """To the left for -1, or the right for 1. A curve is left once it moves away past one of these heights."""
        end = max(side, 0)
        here = Samples(*(column[-end].copy() for column in self.first))
        before = Samples(*(column[1 - 3 * end].copy() for column in self.first))
        walls, stops, stride, cells = self._walls[end].copy(), self._stops[end], _FIRST_STRIDE, []
        rows, is_drowned = self.rows[np.isnan(self.faults)], self._is_drowned_first & (side > 0)
        while True:
            now, rises = picked(here, rows), side * here.power[rows] > 0
            has_left = np.where(rises, now.height > in_rows(ceiling, rows), now.height < in_rows(floor, rows))
            to_wall, to_stop = side * (walls[rows] - now.log_x), side * (stops[rows] - now.log_x)
            has_room = (to_stop > NARROWEST) & ~(to_wall < np.where(is_drowned[rows], 0.5, _NEAREST_TO_A_WALL))
            goes_on = has_room & ~has_left & ~_is_settled(picked(before, rows), now)
            rows, now = rows[goes_on], picked(now, goes_on)
            if not len(rows):
                break
            log_x = now.log_x + side * np.fmin(np.minimum(stride, to_stop), to_wall / 2)[goes_on]
            (onward, drowns), stride = self._stepped(rows, now, log_x, ~np.isnan(walls[rows])), 2 * stride
            is_sound = ~np.isnan(onward.height) & ~drowns
            walls[rows[~is_sound]], is_drowned[rows[drowns]] = log_x[~is_sound], True
            cells.append(Cells(rows, *(now, onward)[::side]).take(is_sound))
            for older, old, new in zip(before, here, onward, strict=True):
                older[rows[is_sound]], old[rows[is_sound]] = old[rows[is_sound]], new[is_sound]

        value, doubts = _tendency(before, here, side), np.zeros(self.curve.size)
        if len(rows := np.flatnonzero(is_drowned)):
            value[rows], doubts[rows] = self._foreseen(rows, picked(here, rows), side)
        # Nothing can be said of a curve that fails while it is still falling, well within the range of doubles.
        is_cut = (side * here.power < -_STILL_FALLING) & ~np.isnan(self._walls[end]) & ~(here.height < floor)
        self.faults[is_cut & ~is_drowned] = np.exp(walls[is_cut & ~is_drowned])
        return End(cells, value, doubts, here)

    def _foreseen(self, rows: Integers, here: Samples, side: int) -> tuple[Floats, Floats]:
        """The limit of a curve that drowns before it settles, and its doubt.

        Its last changes fade as a geometric series, whose rest is known (Aitken). The doubt is the gap to the same
        guess from a step earlier.
        """
        self.count(rows, len(_STEPS_BACK))
        heights = np.log(self.curve.values(rows, here.x * np.exp(-side * _STEPS_BACK)))
        changes = np.diff(heights, axis=0)
        ratios = np.nan_to_num(changes[1:] / changes[:-1]).clip(0.0, 1.0)
        to_come = np.where(np.abs(changes[1:]) > _FAINT, changes[1:] * ratios / (1 - ratios), 0.0)
        earlier, latest = heights[2:] + np.where(np.abs(to_come) < 1, to_come, to_come * inf)
        return np.exp(latest), np.nan_to_num(np.abs(latest - earlier)).clip(max=1.0)

    def roots(self, cells: Cells, measure: Callable[[Integers, Samples], Floats]) -> tuple[Floats, Floats]:
        """Where the measure changes sign in each cell; and the least value that was seen on the way."""

        def capped(rows: Integers, samples: Samples) -> Floats:
            return measure(rows, samples).clip(-STEEPEST, STEEPEST)

        rows, left, right = cells
        state = _brent.begin(left.log_x, capped(rows, left), right.log_x, capped(rows, right))
        found, least, busy = right.log_x.copy(), np.minimum(left.value, right.value), np.arange(len(rows))
        for _ in range(brent.MOST_STEPS):
            state, is_done = _brent.advance(state)
            found[busy] = _brent.latest(state)
            if is_done.all():
                break
            if is_done.any():
                kept = np.flatnonzero(~is_done)
                busy, state = busy[kept], tuple(column[kept] for column in state)
            samples = self.sample(rows[busy], np.exp(_brent.latest(state)))
            least[busy] = np.minimum(least[busy], samples.value)
            state = _brent.measured(state, capped(rows[busy], samples))
        return np.clip(np.exp(found), left.x, right.x), least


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


@np.errstate(all="ignore")
def limit(curve: Curve, side: int) -> tuple[Floats, Floats]:
    """The value as x tends to 0, for the side -1, or to infinity; and its doubt. It is NaN if the curve fails."""
    scan = Scan(curve)
    end = scan.outward(side)
    return np.where(np.isnan(scan.faults), end.value, np.nan), end.doubts
