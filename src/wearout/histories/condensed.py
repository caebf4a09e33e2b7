"""Many records as far fewer weighted points, which give the same sum of any function that is smooth in their logs.

Log age is cut into cells. In each, the function is as good as its polynomial through Chebyshev's points, so a record
may hand its weight to those points in the shares that Lagrange's formula gives. Some weights are then negative, so the
points must never be used for a function that is sharper than their cells.
"""

from functools import cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..core.arrays import Floats, joined
from .history import History

MANY = 20_000  # records, for this to be worth trying

_POINTS = 12  # along a side of a cell. They sum an exponential to the last digits, and an interval's chance to 1e-11
_SPAN_CELL = 1.0  # in the log of an interval's length in logs, in which a life of any sharpness is as smooth


class Points(NamedTuple):
    logs: Floats  # with a line for each coordinate
    weights: Floats


@cache
def _rule() -> tuple[Floats, Floats]:
    """The points from -1 to 1, and what turns a cell's Chebyshev moments into their weights."""
    points = -np.cos(np.pi * (np.arange(_POINTS) + 0.5) / _POINTS)
    return points, np.asarray(np.linalg.inv(chebyshev.chebvander(points, _POINTS - 1)), dtype=float)


def _gathered(logs: Floats, weights: Floats, widths: list[float]) -> Points:
    """In one coordinate or two. A cell with few records keeps them as they are."""
    scaled, (points, to_weights) = logs / np.array(widths)[:, None], _rule()
    corners = np.floor(scaled)
    keys = reduce(lambda key, line: key * (np.ptp(line) + 1) + line, corners)
    order = np.argsort(keys, kind="stable")
    found, are_kept = [], []
    for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        if len(rows) <= _POINTS ** len(logs):
            are_kept.append(rows)
            continue
        corner = corners[:, rows[0], None]
        first, *others = (chebyshev.chebvander(line, _POINTS - 1) for line in 2 * (scaled[:, rows] - corner) - 1)
        if others:
            shares = to_weights.T @ ((first.T * weights[rows]) @ others[0]) @ to_weights
        else:
            shares = weights[rows] @ first @ to_weights
        across = np.reshape(np.meshgrid(*[points] * len(logs), indexing="ij"), (len(logs), -1))
        found.append(Points((corner + (across + 1) / 2) * np.array(widths)[:, None], shares.ravel()))
    found += [Points(logs[:, rows], weights[rows]) for rows in are_kept]
    return joined(*found, axis=-1)


def _of_ages(ages: Floats, weights: Floats, width: float) -> Points:
    if not len(ages):
        return Points(np.empty((1, 0)), weights)
    return _gathered(np.log(ages)[None], weights, [width])


def _of_intervals(intervals: Floats, width: float) -> Points:
    """The logs of their lows and of their highs."""
    lows, highs, counts = intervals.T
    from_new = _of_ages(highs[lows == 0], counts[lows == 0], width)
    parts = [Points(np.concatenate([np.full_like(from_new.logs, -np.inf), from_new.logs]), from_new.weights)]
    if (is_later := lows > 0).any():
        lows, highs = lows[is_later], highs[is_later]
        logs = np.log([highs, np.log1p((highs - lows) / lows)])
        (log_highs, log_spans), weights = _gathered(logs, counts[is_later], [width, _SPAN_CELL])
        parts.append(Points(np.array([log_highs - np.exp(log_spans), log_highs]), weights))
    return joined(*parts, axis=-1)


class Condensed(NamedTuple):
    failures: Points
    spells: Points  # each exit with its count, and each late entry with its count negated
    intervals: Points


def size_of(history: History) -> int:
    return len(history.failure_ages) + len(history.exits) + len(history.intervals)


def condensed(history: History, spread: float) -> Condensed:
    """For lives whose features are at least this wide in log age. It is kept with the history."""
    width = 4.0 ** min(-1, np.floor(np.log(spread) / np.log(4)))
    known: dict[float, Condensed] = vars(history).setdefault("_condensed", {})
    if width not in known:
        is_late = history.entries > 0
        ages = np.append(history.exits, history.entries[is_late])
        counts = np.append(history.spell_counts, -history.spell_counts[is_late])
        failures = _of_ages(history.failure_ages, history.failure_counts, width)
        known[width] = Condensed(failures, _of_ages(ages, counts, width), _of_intervals(history.intervals, width))
    return known[width]
