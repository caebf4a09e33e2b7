"""The first samples of a curve, and the search for a root in a cell."""

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np

from wearout_kernels.search import EDGE, STEEPEST, brent

from ..core.arrays import Floats, Integers, Mask, Numbers, picked
from .cells import FAR_POINTS, Cells, Curve, Samples, in_rows

_BESIDE = 2e-12  # a corner, to be on either side of it whatever the rounding
FAINT = 1e-11  # rounding, in height, that drowns nothing
_SHARE_OF_A_POWER, _SHARE_OF_A_DIFFERENCE = 1e-3, 1e-5  # nor does this; but finite differences magnify it
_CELLS_A_ROW, _FEWEST_CELLS, _MOST_CELLS = 2**12, 2**6, 2**20  # that are halved at a time: the last is for all rows

_brent: Any = brent  # which takes whole arrays in Python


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
        self.stops = np.log(np.clip([np.broadcast_to(x, curve.size) for x in (earliest, latest)], 1e-300, 1e300))
        self.walls = np.full((2, curve.size), np.nan)
        self.faults = np.full(curve.size, np.nan)
        self.first = Samples.of(curve, self.rows, _points(curve, earliest, latest, list(more)))
        self.evaluations = np.full(curve.size, float(len(self.first.x)))
        self.is_drowned_at_first = self._drop_the_drowned()
        if np.isnan(self.first.height.min()):
            self.first = self._within_walls(self.first)

    def is_drowned(self, rows: Integers, x: Floats, value: Floats, power: Floats) -> Mask:
        """The `power` is the least in size on the way out, since noise makes a large one."""
        share = np.where(in_rows(self.layout.blur, rows), _SHARE_OF_A_DIFFERENCE, _SHARE_OF_A_POWER)
        return self.curve.rounding(rows, x) > (FAINT + share * power) * np.abs(value)

    def _drop_the_drowned(self) -> Mask:
        """Make the last of the first samples NaN, from any that is drowned onward. Returns the rows that have one."""
        has_one, last = np.zeros(self.curve.size, dtype=bool), picked(self.first, slice(-FAR_POINTS, None))
        rows = np.flatnonzero(~Cells.between(self.rows, picked(last, slice(-2, None))).is_steady()[0])
        if not len(rows):
            return has_one
        x, last = last.x[:, :1], Samples(*(column[:, rows] for column in last))
        if self.first.x.strides[1]:  # each row has its own
            x = last.x
        powers = np.minimum.accumulate(np.abs(last.power))
        is_drowned = np.logical_or.accumulate(self.is_drowned(rows, x, last.value, powers))
        has_one[rows] = is_drowned[-1]
        for column in (self.first.value, self.first.height):
            column[-FAR_POINTS:, rows] = np.where(is_drowned, np.nan, column[-FAR_POINTS:, rows])
        return has_one

    def _within_walls(self, samples: Samples) -> Samples:
        """With the outermost sample that is a number in place of those beyond it."""
        is_number, count = ~np.isnan(samples.value), len(samples.x)
        first, last = is_number.argmax(axis=0), count - 1 - is_number[::-1].argmax(axis=0)
        self.walls[0] = np.where(first > 0, samples.log_x[first - 1, self.rows], np.nan)
        self.walls[1] = np.where(last + 1 < count, samples.log_x[(last + 1) % count, self.rows], np.nan)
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
