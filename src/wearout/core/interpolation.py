"""A polynomial through a function of a few inputs, with only the terms that matter.

Along each axis the points are Leja's: each is as far as can be from those before it. They are nested, so a polynomial
in Newton's form grows by one term for each new point, and no earlier coefficient changes. A term's coefficient, its
*surplus*, is what the earlier terms missed at its point. Terms are added wherever the surpluses are still large, so an
input that hardly matters gets few. An input with only a few values takes its points from among them, and so is exact
once it has them all.

A. Chkifa, A. Cohen and C. Schwab, High-dimensional adaptive sparse polynomial interpolation and applications to
parametric PDEs, Foundations of Computational Mathematics 14 (2014).
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from math import inf
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers, Mask

MOST_POINTS = 32  # on one axis

_ANYWHERE = tuple(np.cos(np.pi * np.arange(1001) / 1000).tolist())
_STEPS = 16  # across a range at least, of the lattice to which its ends are rounded
_NEARLY_ZERO, _TINY = 1 / 64, 2.0**-24  # as shares of the greatest value, and of a step of that lattice
_MOST_COLUMNS, _TYPICAL_DEGREE, _ROWS_A_POINT, _ROWS_AT_ONCE = 3, 10, 4, 4096
_NO_CHANGE = 1e-2  # of what is allowed
_SLOW, _CAUTION = 0.6, 3.0  # the ratio of a surplus to the one before; and of the error to the greatest of the last
_BY_CHANCE = 0.1  # of the surpluses next to the outermost, in case those are small by chance
_MANY_TERMS = 200  # past which a polynomial that seems hopeless is given up
_FIRST_JUDGED, _HOPELESS = 10, np.log(1e3)  # a degree; and the log of how far short it would still be at the last

Degrees = tuple[int, ...]


class _Basis(NamedTuple):
    """Newton's polynomials N₀ = 1 and Nₖ₊₁(t) = Nₖ(t) · (t - placesₖ) · factorsₖ. Each is 1 at its own place."""

    picks: Integers  # of the places, among the candidates
    places: Floats
    factors: Floats
    at_places: Floats  # a row for each place, and a column for each polynomial


@lru_cache(maxsize=256)
def _leja(candidates: tuple[float, ...]) -> _Basis:
    """The first two are the ends."""
    every, count = np.array(candidates), min(len(candidates), MOST_POINTS)
    picks, factors, polynomials = np.full(count, every.argmin()), np.ones(count), np.ones((len(every), count))
    for degree in range(1, count):
        grown = polynomials[:, degree - 1] * (every - every[picks[degree - 1]])
        picks[degree] = np.abs(grown).argmax()
        factors[degree - 1] = 1 / grown[picks[degree]]
        polynomials[:, degree] = grown * factors[degree - 1]
    return _Basis(picks, every[picks], factors, polynomials[picks])


@dataclass(frozen=True)
class Axis:
    """The range of one input. Its *places* run from -1 to 1, evenly in the input or in its log."""

    is_log: bool
    low: float  # in the log to base 2, if it `is_log`
    high: float
    few: tuple[float, ...] = ()  # all the values that it takes, if they are few

    @classmethod
    def of(cls, name: str, column: Floats) -> "Axis":
        """Most inputs have their effect through their log. But one that runs evenly from nearly 0 is an addition."""
        distinct = np.unique(column)
        low, middle, high = distinct[[0, len(distinct) // 2, -1]]
        is_from_zero = low < _NEARLY_ZERO * high and middle > high / 8
        return cls.over(distinct, is_log=low > 0 and not is_from_zero and not name.startswith("log_"))

    @classmethod
    def over(cls, distinct: Floats, *, is_log: bool) -> "Axis":
        """The values are sorted. The ends are rounded outward, so that most parts of a table have the same axis."""
        low, high = cls(is_log, 0.0, 0.0)._straightened(distinct[[0, -1]]).tolist()
        if low == high:  # by rounding
            return cls(False, float(distinct[0]), float(distinct[-1]), (float(distinct[0]), float(distinct[-1])))
        if len(distinct) <= MOST_POINTS:
            return cls(is_log, low, high, tuple(distinct.tolist()))
        step = 2.0 ** np.floor(np.log2((high - low) / _STEPS))
        start = np.floor(low / step) * step
        if start == 0 < low and not is_log:  # an input of 0 may have another meaning
            start = step * _TINY ** np.ceil(np.log(low / step) / np.log(_TINY))
        return cls(is_log, float(start), float(np.ceil(high / step) * step))

    def _straightened(self, values: Floats) -> Floats:
        if self.is_log:
            return np.log2(values)
        return values

    def places(self, values: Floats) -> Floats:
        return (self._straightened(values) - self.low) * (2 / (self.high - self.low)) - 1

    @cached_property
    def basis(self) -> _Basis:
        if self.few:
            return _leja(tuple(self.places(np.array(self.few)).tolist()))
        return _leja(_ANYWHERE)

    @cached_property
    def points(self) -> Floats:
        """The input's values at the places of the basis."""
        if self.few:
            return np.array(self.few)[self.basis.picks]
        share = (self.basis.places + 1) / 2
        straight = (1 - share) * self.low + share * self.high
        if self.is_log:
            return 2.0**straight
        return straight

    def halves(self) -> Iterator["Axis | float"]:
        """Those of the places below 0, and of the rest. A single value is no axis."""
        if not self.few:
            middle = (self.low + self.high) / 2
            yield from (Axis(self.is_log, self.low, middle), Axis(self.is_log, middle, self.high))
            return
        values = np.array(self.few)
        is_low = self.places(values) < 0
        for half in (values[is_low], values[~is_low]):
            if len(half) == 1:
                yield float(half[0])
            else:
                yield Axis.over(half, is_log=self.is_log)


class Interpolant(NamedTuple):
    """The terms are along the first axis of `degrees`, of `surpluses` and of `samples`."""

    degrees: Integers
    surpluses: Floats
    samples: Floats
    error: Floats  # in the shape of one sample
    has_converged: bool


def first_degrees(axes: Sequence[Axis]) -> Integers:
    """Those of the box's corners, and of two more points on each axis. Every interpolant begins with these."""
    corners, units = list(product((0, 1), repeat=len(axes))), np.eye(len(axes), dtype=int)
    inner = [degree * unit for axis, unit in zip(axes, units, strict=True) for degree in range(len(axis.points))[2:4]]
    return np.array([*corners, *inner], dtype=int)


def points_at(axes: Sequence[Axis], degrees: Integers) -> list[Floats]:
    """A column for each input."""
    return [axis.points[along] for axis, along in zip(axes, degrees.T, strict=True)]


def _polynomials(axes: Sequence[Axis], points: Integers, terms: Integers) -> Floats:
    values = np.ones((len(points), len(terms)))
    for axis, at, of in zip(axes, points.T, terms.T, strict=True):
        values *= axis.basis.at_places[at][:, of]
    return values


def _inverse(polynomials: Floats) -> Floats:
    if len(polynomials) == 1:
        return polynomials
    return np.asarray(np.linalg.inv(polynomials), dtype=float)


def _moved(degrees: Degrees, axis: int, steps: int) -> Degrees:
    return (*degrees[:axis], degrees[axis] + steps, *degrees[axis + 1 :])


def _next_terms(large: list[Degrees], known: set[Degrees], counts: Sequence[int], ahead: int) -> list[Degrees]:
    """Those just past the large ones, and any that those need below them. They join the `known`."""
    found = []
    waiting = [
        _moved(degrees, axis, min(ahead, count - 1 - degrees[axis]))
        for degrees in large
        for axis, count in enumerate(counts)
        if count
    ]
    while waiting:
        if (degrees := waiting.pop()) not in known:
            known.add(degrees)
            found.append(degrees)
            waiting += [_moved(degrees, axis, -1) for axis, degree in enumerate(degrees) if degree]
    return sorted(found)


def _outermost(ends: Sequence[int], degrees: Integers, known: set[Degrees], depth: int) -> Mask:
    """The terms within so many of one that is left out. An axis has none of those once it has reached its end."""
    return np.array(
        [
            any(own[axis] + depth < end and _moved(own, axis, depth) not in known for axis, end in enumerate(ends))
            for own in map(tuple, degrees.tolist())
        ],
        dtype=bool,
    )


def _error_if_slow(degrees: Integers, sizes: Floats, limits: Floats) -> Floats:
    """Beside a corner the surpluses fade only as a power, and unevenly. The outermost may then be far too small."""
    error, excess = np.zeros(sizes.shape[1]), (sizes / limits).max(axis=1)
    for along in degrees.T:
        quarter = (along.max() + 1) // 4
        is_last, is_earlier = along > along.max() - quarter, along > along.max() - 2 * quarter
        if quarter > 1 and excess[is_last].max() > max(_NO_CHANGE, _SLOW**quarter * excess[is_earlier].max()):
            error = np.maximum(error, _CAUTION * sizes[is_earlier].max(axis=0))
    return error


def _most_of_a_sum(excess: Floats, in_all: float) -> Mask:
    """With many axes, a great many small surpluses add up. Without these largest, they would come to half `in_all`."""
    if not excess.sum(axis=0).max() > in_all:
        return np.zeros(len(excess), dtype=bool)
    order, is_large = np.argsort(excess.max(axis=1), kind="stable"), np.empty(len(excess), dtype=bool)
    is_large[order] = excess[order].cumsum(axis=0).max(axis=1) > in_all / 2
    return is_large


def _is_hopeless(excesses: list[float], ahead: int) -> bool:
    """From the log of the worst surplus over its allowance, in each round: whether that falls too slowly."""
    rounds = len(excesses) - 1
    if rounds * ahead < _FIRST_JUDGED:
        return False
    fall = (excesses[rounds // 2] - excesses[-1]) / (rounds - rounds // 2)
    return excesses[-1] - fall * (MOST_POINTS / ahead - rounds) > _HOPELESS


@np.errstate(all="ignore")
def interpolated(
    axes: Sequence[Axis],
    sample: Callable[[Integers], Floats],
    first: Floats,
    allowed: Floats,
    most_terms: int,
    ahead: int,
    in_all: float = inf,
) -> Interpolant:
    """`sample` gives an array for each row of degrees, and `first` has those at the `first_degrees`.

    It goes on until each of the outermost surpluses is within what is `allowed`, which broadcasts with one sample, and
    their sum is within so many times that `in_all`. Each round looks so many terms `ahead` of the large ones: two at
    least, since a single surplus can be small by chance.
    """
    if not axes:
        return Interpolant(np.zeros((1, 0), dtype=int), first, first, np.zeros_like(first[0]), has_converged=True)
    degrees, samples = first_degrees(axes), [first]
    known, limits = set(map(tuple, degrees.tolist())), np.broadcast_to(allowed, first.shape[1:]).ravel()
    surpluses = _inverse(_polynomials(axes, degrees, degrees)) @ first.reshape(len(degrees), -1)
    excess, excesses = (np.abs(surpluses) / limits).max(axis=1), list[float]()
    # An axis along which nothing changes gets no more terms, and one with few values ends with them.
    matters = [not (excess[along > 0] <= _NO_CHANGE).all() for along in degrees.T]
    counts = [len(axis.points) * does for axis, does in zip(axes, matters, strict=True)]
    ends = [(len(axis.few) or MOST_POINTS + 1) * does for axis, does in zip(axes, matters, strict=True)]
    fresh = degrees
    while np.isfinite(samples[-1]).all():
        excesses.append(float(np.log(excess.max())))
        wanted, large = set(known), fresh[excess > 1]
        if not len(large) and len(degrees) > in_all:
            is_outermost = _outermost(ends, degrees, known, 1)
            large = degrees[is_outermost][_most_of_a_sum(np.abs(surpluses[is_outermost]) / limits, in_all)]
        fresh = np.array(_next_terms(list(map(tuple, large.tolist())), wanted, counts, ahead), dtype=int)
        if not len(fresh) or len(wanted) > most_terms:
            break
        if len(wanted) > _MANY_TERMS and max(ends) > MOST_POINTS and _is_hopeless(excesses, ahead):
            break
        known, degrees, earlier = wanted, np.concatenate([degrees, fresh]), len(degrees)
        samples.append(sample(fresh))
        polynomials = _polynomials(axes, fresh, degrees)
        missed = samples[-1].reshape(len(fresh), -1) - polynomials[:, :earlier] @ surpluses
        surpluses = np.concatenate([surpluses, _inverse(polynomials[:, earlier:]) @ missed])
        excess = (np.abs(surpluses[earlier:]) / limits).max(axis=1)
    sizes, is_outermost = np.abs(surpluses), _outermost(ends, degrees, known, 1)
    has_converged = bool((sizes[is_outermost] <= limits).all())
    is_ignored = (degrees[:, ~np.array(matters)] > 0).any(axis=1)
    error = np.maximum(is_outermost | is_ignored, _BY_CHANCE * _outermost(ends, degrees, known, 2)) @ sizes
    if is_outermost.any():
        error = np.maximum(error, _error_if_slow(degrees[:, np.array(ends) > MOST_POINTS], sizes, limits))
    shaped = surpluses.reshape(len(degrees), *first.shape[1:])
    return Interpolant(degrees, shaped, np.concatenate(samples), error.reshape(first.shape[1:]), has_converged)


def _at_rows(axes: Sequence[Axis], found: Interpolant, columns: Sequence[Floats]) -> Floats:
    """Of a function whose samples are single numbers. The axes are summed out one at a time."""
    sums = np.zeros(found.degrees.max(axis=0) + 1)
    sums[tuple(found.degrees.T)] = found.surpluses
    for place, (axis, column) in enumerate(zip(axes, columns, strict=True)):
        places, polynomials = axis.places(column), np.ones((len(sums), len(column)))
        for degree in range(len(sums) - 1):
            step = (places - axis.basis.places[degree]) * axis.basis.factors[degree]
            np.multiply(polynomials[degree], step, out=polynomials[degree + 1])
        if place:
            sums = np.einsum("k...r,kr->...r", sums, polynomials)
        else:
            sums = np.tensordot(sums, polynomials, (0, 0))
    return sums


def for_all_rows(
    function: Callable[[list[Floats]], Floats], columns: dict[str, Floats], allowed: float
) -> tuple[Floats, float] | None:
    """A slow function of a few columns, from its values at far fewer points; and the error. None if that fails."""
    size = len(next(iter(columns.values())))
    if len(columns) > _MOST_COLUMNS or size < _ROWS_A_POINT * _TYPICAL_DEGREE ** len(columns):
        return None
    axes = [Axis.of(name, column) for name, column in columns.items()]

    def sample(degrees: Integers) -> Floats:
        return function(points_at(axes, degrees))

    ahead = 24 // len(axes) ** 2  # since a round is slow, however few its points
    found = interpolated(axes, sample, sample(first_degrees(axes)), np.array(allowed), size // _ROWS_A_POINT, ahead)
    if not (found.has_converged and np.isfinite(found.surpluses).all()):
        return None
    starts = range(0, size, _ROWS_AT_ONCE)
    parts = [_at_rows(axes, found, [column[start:][:_ROWS_AT_ONCE] for column in columns.values()]) for start in starts]
    return np.concatenate(parts), float(found.error)
