"""Nelder and Mead's search for a minimum within a box, from many starts at once.

It needs no slopes, so corners and forbidden regions do not stop it. Each input is its range times the square of the
sine of an angle, and the search moves the angles, so it has no bounds to mind. A simplex can collapse short of the
minimum. The search therefore starts afresh from its result, until that gains nothing.
"""

from collections.abc import Callable

import numpy as np

from ...core.arrays import Floats, Integers

Function = Callable[[Floats, Integers], Floats]  # of some points, and the number of the start that each belongs to

_MOVES = np.array([1.0, 2.0, 0.5, -0.5])[:, None]  # away from the worst corner: reflect, expand, and contract twice
_LEVEL, _NARROWEST = 1e-14, 1e-11  # a simplex's spread of values as a share, and of angles, at which it has ended
_LEAST_GAIN = 1e-12  # as a share, for another fresh start
_MOST_STEPS, _MOST_RESTARTS = 2000, 12
_OF_THE_FIRST = 0.1  # the size of a fresh simplex


def _values_at(function: Function, points: Floats, owners: Integers) -> Floats:
    """Return the function's values at several points for each owner."""
    return function(points.reshape(-1, points.shape[2]), np.repeat(owners, points.shape[1])).reshape(points.shape[:2])


def _step(function: Function, corners: Floats, values: Floats, owners: Integers) -> None:
    """Replace the worst corner of each simplex, or else shrink it. The corners are in the order of their values."""
    centre = corners[:, :-1].mean(axis=1, keepdims=True)
    tried = centre + _MOVES * (centre - corners[:, -1:])
    reflected, expanded, outside, inside = found = _values_at(function, tried, owners).T
    is_expanded = (reflected < values[:, 0]) & (expanded < reflected)
    is_outside = (reflected < values[:, -1]) & (outside <= reflected)
    move = np.select([is_expanded, reflected < values[:, -2], is_outside, inside < values[:, -1]], range(4), -1)
    moved, taken = np.flatnonzero(move >= 0), np.array([1, 0, 2, 3])[move[move >= 0]]
    corners[moved, -1], values[moved, -1] = tried[moved, taken], found[taken, moved]
    if len(stuck := np.flatnonzero(move < 0)):
        corners[stuck, 1:] = (corners[stuck, 1:] + corners[stuck, :1]) / 2
        values[stuck, 1:] = _values_at(function, corners[stuck, 1:], owners[stuck])


def _descend(function: Function, start: Floats, size: Floats, owners: Integers) -> tuple[Floats, Floats]:
    """Return the best corner that each simplex ends with, and its value."""
    corners = start[:, None] + np.eye(start.shape[1] + 1, start.shape[1], -1) * size[:, None]
    values, going = _values_at(function, corners, owners), np.arange(len(owners))
    best, least = start.copy(), values[:, 0].copy()
    for _ in range(_MOST_STEPS):
        order = np.argsort(values, axis=1, kind="stable")
        corners, values = np.take_along_axis(corners, order[..., None], 1), np.take_along_axis(values, order, 1)
        best[going], least[going] = corners[:, 0], values[:, 0]
        is_level = values[:, -1] <= values[:, 0] + _LEVEL * np.abs(values[:, 0])
        goes_on = ~is_level & (np.ptp(corners, axis=1).max(axis=1) > _NARROWEST)
        corners, values, going = corners[goes_on], values[goes_on], going[goes_on]
        if not len(going):
            break
        _step(function, corners, values, owners[going])
    return best, least


def minima(function: Function, start: Floats, beside: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Return the point that the search reaches from each start, and the value there.

    The first simplex reaches as far as `beside` in each input. `start` and `beside` have a row for each start.
    """

    def points_at(angles: Floats) -> Floats:
        return np.minimum(low + (high - low) * np.sin(angles) ** 2, high)

    angles, next_angles = (np.arcsin(np.sqrt((each - low) / (high - low))) for each in (start, beside))
    size, least, going = next_angles - angles, np.full(len(start), np.inf), np.arange(len(start))
    for turn in range(_MOST_RESTARTS):
        own_size = size[going] * (-1) ** turn * (_OF_THE_FIRST if turn else 1.0)
        angles[going], found = _descend(lambda at, own: function(points_at(at), own), angles[going], own_size, going)
        has_gained = found + _LEAST_GAIN * np.abs(found) < least[going]
        least[going], going = found, going[has_gained]
        if not len(going):
            break
    # An end of a range is only neared, so it is tried exactly.
    points = points_at(angles)
    at_ends = np.where(np.abs(np.sin(angles)) < 1e-4, low, np.where(np.abs(np.cos(angles)) < 1e-4, high, points))
    there = function(at_ends, np.arange(len(start)))
    is_as_good = there <= least + _LEAST_GAIN * np.abs(least)
    return np.where(is_as_good[:, None], at_ends, points), np.where(is_as_good, there, least)
