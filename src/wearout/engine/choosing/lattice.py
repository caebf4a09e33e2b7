"""The best values of some inputs in each row, by trying a *lattice* of them and refining its dips.

The lattice holds every combination of the values that each search tries first. Its points become further rows of the
batch, so one scenario fills the kernels' lanes as a sweep would. A *dip* is a point that is lower than its neighbours
along every continuous input. One such input is refined by Chandrupatla's method, and several by Nelder and Mead's.
"""

from collections.abc import Sequence
from math import inf, prod
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Integers, Mask, Numbers
from ...core.errors import RowsError
from ...core.rules import show
from ..batch import Batch
from ..limits import Solve
from ..solvers.base import Answers
from . import simplex
from .searches import Search, axes_of, with_values

_TIE = 1e-12  # a later value must save more than this share
_ROWS_AT_ONCE, _MOST_KEPT = 2**12, 2**23  # trials in one batch, and cost rates in memory
_MOST_DIPS = 3  # that are refined for each combination of whole values
_FORBIDDEN = 1e300  # stands for an infinite cost rate, which the refinement cannot do arithmetic with


class Best(NamedTuple):
    values: Floats  # by search, and then by row
    evaluations: Floats
    answers: Answers | None  # with those values, if they were found on the way


def _beats(cost: Floats, least: Floats) -> Mask:
    """Return whether each cost rate is below the least so far by more than rounding."""
    return cost + _TIE * np.abs(cost) < least


class _Trials:
    """Solves a batch's rows at values of the searches, and counts the evaluations that each row takes."""

    def __init__(self, batch: Batch, searches: Sequence[Search], solve: Solve) -> None:
        self.batch, self.searches, self.solve, self.evaluations = batch, searches, solve, np.zeros(batch.size)

    def answers(self, rows: Integers | None, values: Sequence[Numbers]) -> tuple[Answers, Floats]:
        """Return the answers of these rows, or of all, and their cost rates.

        Values that no x suits only cost infinity. But those at which a formula fails might have been the best.
        """
        some, owners = (self.batch, np.arange(self.batch.size)) if rows is None else (self.batch.take(rows), rows)
        is_allowed = np.ones(some.size, dtype=bool)
        for search, value in zip(self.searches, values, strict=True):
            if search.most:
                is_allowed &= value <= some.policy.given[search.most]
        try:
            answers = self.solve(some.under(with_values(some.policy, self.searches, values)))
            faults = {place: answers.faults[place] for place in np.flatnonzero(answers.has_fault & is_allowed).tolist()}
            faults = {place: fault for place, fault in faults.items() if fault.input == "policy"}
        except RowsError as error:
            faults = error.faults
        if faults:
            places = sorted(faults, reverse=True)
            raise RowsError({int(owners[place]): faults[place].noting(self._where(values, place)) for place in places})
        self.evaluations += np.bincount(owners, answers.evaluations, self.batch.size)
        return answers, np.where(is_allowed & (answers.cost_rate < inf), answers.cost_rate, inf)

    def _where(self, values: Sequence[Numbers], place: int) -> str:
        own = (value[place] if isinstance(value, np.ndarray) else value for value in values)
        return "where " + " and ".join(
            f"{each.name} is {show(value)}" for each, value in zip(self.searches, own, strict=True)
        )

    def costs(self, rows: Integers, values: Floats) -> Floats:
        """Return the least cost rate of each of these rows at its own column of values. It is never infinite."""
        return np.minimum(self.answers(rows, list(values))[1], _FORBIDDEN)


def _points(axes: Sequence[Floats], places: Integers) -> Floats:
    """Return the values at these places in the flattened lattice, with a column for each."""
    return np.array([axis[own] for axis, own in zip(axes, np.unravel_index(places, list(map(len, axes))), strict=True)])


def _try_all(trials: _Trials, axes: Sequence[Floats], costs: Floats | None) -> tuple[Integers, Floats, Answers]:
    """Return each row's best place in the lattice, its cost rate and its answers. All the `costs` may be kept too."""
    size, count = trials.batch.size, prod(map(len, axes))
    rows, at_once = np.arange(size), max(1, _ROWS_AT_ONCE // size)
    best, least, kept = np.zeros(size, dtype=int), np.full(size, inf), Answers.blank(size)
    for first in range(0, count, at_once):
        points = _points(axes, np.arange(first, min(first + at_once, count)))
        if (width := points.shape[1]) == 1:  # so the values are scalars, and rows may share more of their work
            answers, cost = trials.answers(None, points[:, 0].tolist())
            place, lowest = np.zeros(size, dtype=int), cost
        else:
            answers, cost = trials.answers(np.tile(rows, width), list(np.repeat(points, size, axis=1)))
            place = np.argmax(~_beats(cost.reshape(width, size).min(axis=0), cost.reshape(width, size)), axis=0)
            answers, lowest = answers.take(place * size + rows), cost[place * size + rows]
        is_better = _beats(lowest, least) | (first == 0)
        best[is_better], least[is_better] = first + place[is_better], lowest[is_better]
        if costs is None:
            kept = kept.replaced(is_better, answers)
        else:
            costs[first : first + width] = np.minimum(cost, _FORBIDDEN).reshape(width, size)
    return best, least, kept


def _among_the_few_lowest(depths: Floats, axes: list[int]) -> Mask:
    """Return whether each depth is one of the few lowest of those that differ from it only along these axes."""
    last = range(-len(axes), 0)
    moved = np.moveaxis(depths, axes, last)
    flat = moved.reshape(*moved.shape[: -len(axes)], -1)
    rank = min(_MOST_DIPS, flat.shape[-1]) - 1
    return np.moveaxis((flat <= np.partition(flat, rank)[..., rank, None]).reshape(moved.shape), last, axes)


def _dips(costs: Floats, continuous: list[int]) -> tuple[Integers, Integers]:
    """Return the place in the lattice and the row of each dip that is worth refining. Rows are along the last axis.

    Those are a row's lowest few, and any other that could be the best if it fell by as much as its sides rise.
    """
    is_dip, rise, lattice = costs < _FORBIDDEN, np.zeros(costs.shape), list(range(costs.ndim - 1))
    for axis in continuous:
        before, after = -np.diff(costs, axis=axis, prepend=np.nan), np.diff(costs, axis=axis, append=np.nan)
        is_dip &= ~(before <= 0) & ~(after < 0)
        rise += np.fmax(before, after)
        if len(continuous) == 1:  # whose grid shows by itself whether an outer cell holds a dip
            is_dip &= np.maximum(before, after) > _TIE * np.abs(costs)
    depths = np.where(is_dip, costs, inf)
    may_win = _among_the_few_lowest(depths, lattice) | (costs - rise <= costs.min(axis=tuple(lattice)))
    places, rows = np.nonzero(
        (is_dip & _among_the_few_lowest(depths, continuous) & may_win).reshape(-1, costs.shape[-1])
    )
    return places, rows


def _refined(
    trials: _Trials, axes: Sequence[Floats], continuous: list[int], places: Integers, rows: Integers
) -> tuple[Floats, Floats]:
    """Return the values at the bottom of each dip, with a column for each, and the cost rates there."""
    from scipy.optimize.elementwise import find_minimum  # slow to load

    values, steps = _points(axes, places), np.unravel_index(places, list(map(len, axes)))

    def costs_at(points: Floats, dips: Floats | Integers) -> Floats:
        own = values[:, dips.astype(int)]
        own[continuous] = points.T
        return trials.costs(rows[dips.astype(int)], own)

    if len(continuous) == 1:
        bracket = tuple(axes[continuous[0]][steps[continuous[0]] + side] for side in (-1, 0, 1))
        tolerances = {"xatol": 0, "xrtol": 1e-10, "frtol": 2e-16}
        found = find_minimum(costs_at, bracket, args=(np.arange(len(rows)),), tolerances=tolerances)
        values[continuous], least = found.x, found.f_x
    else:
        beside = np.array([axes[axis][np.abs(steps[axis] - 1)] for axis in continuous])
        low, high = np.array([axes[axis][[0, -1]] for axis in continuous]).T
        points, least = simplex.minima(costs_at, values[continuous].T, beside.T, low, high)
        values[continuous] = points.T
    return values, least


def _in_halves(batch: Batch, searches: Sequence[Search], solve: Solve) -> Best:
    parts = []
    for rows in np.array_split(np.arange(batch.size), 2):
        some = batch.take(rows)
        some.context = some.context._replace(repeats=2 * some.context.repeats)
        try:
            parts.append(best_values(some, searches, solve))
        except RowsError as error:
            raise RowsError({int(rows[row]): fault for row, fault in error.faults.items()}) from None
    return Best(np.hstack([part.values for part in parts]), np.hstack([part.evaluations for part in parts]), None)


@np.errstate(all="ignore")
def best_values(batch: Batch, searches: Sequence[Search], solve: Solve) -> Best:
    """Return the values of the searches that give each row its least cost rate. A tie goes to the lowest values."""
    axes, trials = axes_of(searches), _Trials(batch, searches, solve)
    shape, continuous = list(map(len, axes)), [axis for axis, search in enumerate(searches) if search.is_continuous]
    if not continuous:
        best, _, answers = _try_all(trials, axes, None)
        return Best(_points(axes, best), trials.evaluations - answers.evaluations, answers)
    if batch.size > 1 and batch.size * prod(shape) > _MOST_KEPT:
        return _in_halves(batch, searches, solve)
    best, least, _ = _try_all(trials, axes, costs := np.empty((prod(shape), batch.size)))
    values, (places, rows) = _points(axes, best), _dips(costs.reshape(*shape, batch.size), continuous)
    if len(rows):
        refined, found = _refined(trials, axes, continuous, places, rows)
        lowest = least.copy()
        np.fmin.at(lowest, rows, found)
        winners = np.flatnonzero((found < least[rows]) & ~_beats(lowest[rows], found))
        winners = winners[np.unique(rows[winners], return_index=True)[1]]
        values[:, rows[winners]] = refined[:, winners]
    return Best(values, trials.evaluations, None)
