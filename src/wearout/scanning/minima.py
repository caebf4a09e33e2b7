"""The least value of each row's curve."""

from math import inf
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Integers, Numbers
from .cells import Cells, Curve, in_rows
from .ends import End, outward
from .scan import Scan

_WORTH_FINDING = 1e-11  # in height, below the least so far
_OUT_OF_THE_RUNNING = np.log(30)  # in height: a curve that rises outward past this is not followed
# Handicaps, as shares of the value, so that rounding cannot make a rough x beat an exact one.
_OF_A_SAMPLE, _OF_A_ROOT, _OF_A_CORNER = 2e-12, 1e-12, 0.0
_DIP_A_RISE = 3.0
_ZOOM, _ZOOMS = np.linspace(0, 1, 9)[:, None], 20


class Minima(NamedTuple):
    x: Floats
    value: Floats
    at_zero: End  # these two may be given as infinite wherever they cannot win
    at_infinity: End
    evaluations: Floats
    faults: Floats  # an x at which the curve is no number of 0 or more; or else NaN


class _Best:
    """The least so far in each row."""

    def __init__(self, scan: Scan) -> None:
        first = scan.first
        place = first.height.argmin(axis=0), scan.rows
        self.x, self.value, self.height = first.x[place], first.value[place], first.height[place]
        self._score = self.value * (1 + _OF_A_SAMPLE)

    def offer(self, rows: Integers, x: Floats, value: Floats, handicap: float) -> None:
        score = np.where(value >= 0, value * (1 + handicap), inf)
        np.minimum.at(self._score, rows, score)
        wins = np.flatnonzero((score == self._score[rows]) & (score < inf))[::-1]
        self.x[rows[wins]], self.value[rows[wins]] = x[wins], value[wins]
        self.height = np.minimum(self.height, np.log(self.value))


def _offer_corners(scan: Scan, best: _Best) -> None:
    for corner in scan.layout.corners:
        place, rows = np.nonzero(scan.first.x == corner)
        best.offer(rows, scan.first.x[place, rows], scan.first.value[place, rows], _OF_A_CORNER)


def _zoom(scan: Scan, best: _Best, rows: Integers, low: Floats, high: Floats) -> None:
    """By values alone, where a corner or a step may have spoiled the finite differences."""
    if not len(rows):
        return
    each = np.arange(len(rows))
    for _ in range(_ZOOMS):
        x = low + (high - low) * _ZOOM
        values = scan.curve.values(rows, x)
        place = np.where(values >= 0, values, inf).argmin(axis=0)
        best.offer(rows, x[place, each], values[place, each], _OF_A_SAMPLE)
        low, high = x[np.maximum(place - 1, 0), each], x[np.minimum(place + 1, len(_ZOOM) - 1), each]
    scan.count(rows, _ZOOMS * len(_ZOOM))


def _probe(scan: Scan, best: _Best, ends: Floats, offsets: Floats, blurs: float) -> None:
    """If a value at one of these offsets from the best x is lower, search within so many `blurs` of it."""
    rows = np.flatnonzero((best.value > 0) & (best.value < inf))
    x, stops, blur = best.x[rows], ends[:, rows], in_rows(scan.layout.blur, rows)
    beside = np.clip(x * np.exp(np.concatenate([-offsets, offsets])[:, None] * blur), *stops)
    is_off = scan.curve.values(rows, beside).min(axis=0) < best.value[rows] * (1 - 1e-13)
    low, high = np.clip([x * np.exp(-blurs * blur), x * np.exp(blurs * blur)], *stops)
    _zoom(scan, best, rows[is_off], low[is_off], high[is_off])


def _offer_turns(scan: Scan, best: _Best, cells: Cells) -> None:
    x, value = scan.roots(cells, lambda _, samples: samples.power)
    if np.any(scan.layout.blur):
        value = scan.curve.values(cells.rows, x)
    best.offer(cells.rows, x, value, _OF_A_ROOT)


@np.errstate(all="ignore")
def minima(curve: Curve, earliest: Numbers = 0.0, latest: Numbers = inf) -> Minima:
    scan, layout = Scan(curve, earliest, latest), curve.layout
    best = _Best(scan)
    _offer_corners(scan, best)
    left, right = (outward(scan, side, ceiling=best.height + _OUT_OF_THE_RUNNING) for side in (-1, 1))
    at_ends = np.log(np.minimum(np.where(earliest > 0, inf, left.value), np.where(latest < inf, inf, right.value)))
    best.height = np.where(np.isnan(scan.faults), np.minimum(best.height, at_ends), -inf)

    def that_matter(cells: Cells) -> Cells:
        least = best.height[cells.rows]
        may_dip = cells.extreme(layout, -1) < least - _WORTH_FINDING
        if layout.may_step:  # stairs have level tangents, so their dip is judged by their rise
            lower, rise = np.minimum(cells.left.height, cells.right.height), cells.right.height - cells.left.height
            dip = _DIP_A_RISE * np.nan_to_num(np.abs(rise), posinf=0.0)
            may_dip |= (lower - dip < least - _WORTH_FINDING) & ~cells.is_plain(layout)
        return cells.take(may_dip)

    for cells in (*left.cells, *right.cells):
        for end in (cells.left, cells.right):
            best.offer(cells.rows, end.x, end.value, _OF_A_SAMPLE)
    turns, fresh = [], [Cells.between(scan.rows, scan.first), *left.cells, *right.cells]
    while True:
        unsettled = []
        for cells in map(that_matter, fresh):
            is_plain, can_be_halved = cells.is_plain(layout), cells.can_be_halved(layout)
            turns.append(cells.take(is_plain & (cells.left.power < 0) & (cells.right.power >= 0)))
            unsettled.append(cells.take(~is_plain & can_be_halved))
            if np.any(layout.blur):
                rough = cells.take(~is_plain & ~can_be_halved)
                _zoom(scan, best, rough.rows, rough.left.x, rough.right.x)
        if not len((cells := Cells.beside(*unsettled)).rows):
            break
        cells = scan.most_promising(cells, lambda ends, _: ends.height)
        middles = scan.sample(cells.rows, cells.middle)
        best.offer(cells.rows, middles.x, middles.value, _OF_A_SAMPLE)
        fresh = list(cells.halves(middles))

    if len((cells := turns[0].beside(*turns[1:])).rows):
        _offer_turns(scan, best, cells)
    if np.any(layout.blur):
        ends = np.array([left.outermost.x, right.outermost.x])
        _probe(scan, best, ends, np.array([4.0, 16.0, 64.0]), 2000.0)  # fine stairs give finite differences at random
        _probe(scan, best, ends, np.array([2e-6]), 3.0)  # and they may leave x just beside a corner or a step
    return Minima(best.x, best.value, left, right, scan.evaluations, scan.faults)
