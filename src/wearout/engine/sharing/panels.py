"""Making one panel of a box's curves, in the form that `wearout_kernels.search.panels` describes.

A panel depends on nothing but its box, its span and its grade. So it is kept for later chunks, and changes no answer.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from wearout_kernels.search import panels as layout
from wearout_kernels.search.samples import SLOPE, SLOPE_SIZE, VALUE

from ...calculus.interpolation import Interpolant, first_degrees, interpolated
from ...core.arrays import Floats, Integers
from ..groups import Group
from ..thinning import LEAST_CERTAINTY, Thinning, certainty_of, thinnings
from ..work import sample_work
from .boxes import Box
from .sources import Ruler, stacked

MOST_TERMS = 3000
WILD = 1e4  # as a ratio: a range of the cost rate across a panel at which only its bounds are of use

# Chebyshev's, stretched almost to the edges. There a step may belong to either side.
_NODES = -np.cos(np.pi * (np.arange(layout.TERMS) + 0.5) / layout.TERMS)
_NODES *= (1 - 1e-6) / _NODES[-1]
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, layout.TERMS - 1)).T
_TO_SCANS = _TO_SERIES @ chebyshev.chebvander(layout.SCANNED, layout.TERMS - 1).T
_ROUNDING = np.array([[1e-15], [4e-16]])  # of a value, and of a slope's size
_NOISE_IN_A_SURPLUS = 20.0  # times that
_ROUGH = 1e-4  # the share of a curve that its rough reading leaves out
_MARGIN = 4.0  # by which a curve may pass its samples, where no series fits it
_NEAR = 0.3  # as a share, for the curves to be kept as what they lack of their limits
_DIGITS_A_THINNING = 4.5
# Work, in plain rows: of asking for any samples at all; and of a polynomial's terms, and their pairs.
_CALL, _A_TERM, _A_PAIR = 2500.0, 60.0, 0.03


class Grade(NamedTuple):
    """How good a panel is to be."""

    accuracy: float  # of each curve, as a share of its size
    floor: float  # its size is taken as at least this share of the whole cost rate; and so is its slope's
    finest: float  # the accuracy of the best grade, which nothing need pass


class Span(NamedTuple):
    left: float
    right: float
    point: int = -1  # its number, if it is an end or a corner


class Panel(NamedTuple):
    """Arrays have a column for each curve."""

    bounds: Floats
    errors: Floats
    terms: Floats
    degrees: Integers
    rough_terms: int
    sizes: Floats  # of the values, of the slopes, and of the slopes' terms
    tails: Floats  # the errors of the series in u, in the values and in the slopes
    range: float  # of a typical row's cost rate across the panel, as a ratio
    limits: Floats  # their sizes, if the values are what the curves lack of those; or else zeros
    has_converged: bool  # in the inputs
    work: float  # that it took, in plain rows

    def strain(self, grade: Grade, weights: Sequence[float]) -> float:
        """How many times too large the errors of the series in u are."""
        return float(np.nan_to_num(self.tails / _allowed(self.sizes, self.limits, grade, weights), nan=inf).max())


def unmade(box: Box) -> Panel:
    curves = len(box.weights)
    bounds, errors = np.full((layout.BOUNDS, curves), inf), np.zeros((layout.TRENDS + len(box.axes), curves))
    bounds[[layout.LEAST_VALUE, layout.LEAST_SLOPE]], errors[: layout.TRENDS] = -inf, inf
    terms, degrees = np.empty((0, curves, 2 * layout.TERMS)), np.empty((0, len(box.axes)), dtype=int)
    return Panel(
        bounds,
        errors,
        terms,
        degrees,
        0,
        np.ones((3, curves)),
        np.zeros((2, curves)),
        1.0,
        np.zeros(curves),
        True,
        _CALL,
    )


def points_of(ruler: Ruler) -> Floats:
    """The x of the ends and of the corners."""
    return stacked([0.0, inf, *ruler.corners])


def _allowed(sizes: Floats, limits: Floats, grade: Grade, weights: Sequence[float]) -> Floats:
    """The errors in the values and in the slopes."""

    def floored(values: Floats) -> Floats:
        return np.maximum(values, grade.floor * (values @ weights) / weights)

    values = np.maximum(grade.accuracy * floored(sizes[VALUE]), grade.finest * floored(limits))
    wanted = np.array([values, np.maximum(grade.accuracy * sizes[SLOPE], grade.floor * values)])
    return np.maximum(wanted, _NOISE_IN_A_SURPLUS * _rounding(sizes, limits)) + 1e-300


def _rounding(sizes: Floats, limits: Floats) -> Floats:
    return _ROUNDING * np.array([sizes[VALUE] + limits, sizes[SLOPE_SIZE]])


def _tails(samples: Floats, limits: Floats) -> Floats:
    """The last terms of a series understate its error, if they fade as slowly as they do beside a corner or a step."""
    if samples.shape[-1] == 1:
        return np.zeros((2, samples.shape[2]))
    sizes = np.abs(samples[:, :2] @ _TO_SERIES[:, -8:]).max(axis=0)
    earlier, last = sizes[..., :4].sum(axis=-1), sizes[..., 4:].sum(axis=-1)
    is_noise = last < 10 * _rounding(np.abs(samples).max(axis=(0, -1)), limits)
    return last * np.where(is_noise, 0.5, np.clip(np.nan_to_num(16 * last / earlier), 0.5, 8.0))


def _bounds_across_the_box(samples: Floats, errors: Floats) -> Floats:
    """With room for what lies between the samples. Those that keep one sign bound a curve even where no series fits."""
    scans, room = samples, errors
    if samples.shape[-1] > 1:
        scans = samples @ _TO_SCANS
        room = room + np.abs(np.diff(scans, 2)).max(axis=(0, -1)) / 4
    lows, highs = scans.min(axis=-1), scans.max(axis=-1)
    low, high = lows.min(axis=0), highs.max(axis=0)
    room = room + 0.1 * np.maximum(lows.max(axis=0) - low, high - highs.min(axis=0))
    least, greatest = samples.min(axis=(0, -1)), samples.max(axis=(0, -1))
    has_one_sign = (least >= 0) | (greatest <= 0)
    low = np.fmax(low - room, np.where(has_one_sign, np.minimum(least / _MARGIN, least * _MARGIN), -inf))
    high = np.fmin(high + room, np.where(has_one_sign, np.maximum(greatest / _MARGIN, greatest * _MARGIN), inf))
    last = np.fmin(np.abs(samples[:, SLOPE, :, -4:]).max(axis=(0, -1)), inf)
    return np.array([low[VALUE], high[VALUE], low[SLOPE], high[SLOPE], last])


class _Maker:
    def __init__(self, box: Box, span: Span, grade: Grade, is_late: bool) -> None:
        self.box, self.span, self.grade, self.work = box, span, grade, 0.0
        self.thinning: Thinning | None = None
        self.trends = np.zeros((len(box.axes), len(box.weights)))
        self.limits, self.range = np.zeros(len(box.weights)), 1.0
        self._raw_limits = self.limits[None]
        # It is tried with the first samples. A thinning might make a limit finite, if the cost rate has no bound.
        self.is_from_the_limit = is_late and not (box.model.family.is_unbounded and thinnings(box.model))

    def _x(self, ruler: Ruler) -> Floats:
        left, right, point = self.span
        if point >= 0:
            return points_of(ruler)[point][:, None]
        return ruler.x_at(left + (right - left) * (_NODES + 1) / 2)

    def _sample(self, rows: Group, ruler: Ruler, thinning: Thinning | None) -> tuple[Floats, Floats]:
        """The samples, and the limits if they are wanted."""
        x = self._x(ruler)
        asked = x
        if self.is_from_the_limit:
            asked = np.append(x, np.full((len(x), 1), inf), axis=1)
        found = self.box.source.sample(rows, asked, thinning)
        self.work += _CALL + found[:, VALUE].size * sample_work(rows, thinning)
        found, limits = found[..., : x.shape[1]], found[:, VALUE, :, -1:].copy()
        if self.span.point < 0 and np.any(ruler.start):  # the slopes in u
            found[:, SLOPE:] *= (1 + np.reshape(ruler.offset, (-1, 1)) / x)[:, None, None]
        return found, limits

    def _at_the_corners(self, thinning: Thinning | None) -> Floats:
        """The samples at the `first_degrees`. The very first settle how the panel is kept."""
        is_very_first = not self.work
        found, limits = self._sample(*self.box.corners, thinning)
        if is_very_first and self.span.point < 0:
            totals = np.abs(found[:, VALUE]).swapaxes(1, 2) @ self.box.weights
            self.range = float(np.fmin(totals.max(axis=-1) / (totals.min(axis=-1) + 1e-300), inf).max())
            lacking = np.abs(found[:, VALUE] - limits).max(axis=-1) @ self.box.weights
            self.is_from_the_limit &= bool((lacking < _NEAR * totals.min(axis=-1)).all())
        if self.is_from_the_limit:
            found[:, VALUE] -= limits
            self._raw_limits = np.abs(limits[..., 0])
        return found

    def _further(self, degrees: Integers) -> Floats:
        """Levelled samples."""
        rows = self.box.at(degrees)
        found, limits = self._sample(rows, self.box.source.ruler(rows), self.thinning)
        if self.is_from_the_limit:
            found[:, VALUE] -= limits
        return found / self._exponentials(degrees)

    def _exponentials(self, degrees: Integers) -> Floats:
        """In a shape that broadcasts with the samples there."""
        exponents = np.zeros((len(degrees), len(self.box.weights)))
        for axis, along, trend in zip(self.box.axes, degrees.T, self.trends, strict=True):
            exponents += np.outer(axis.basis.places[along], trend)
        return np.exp(exponents)[:, None, :, None]

    def _levelled(self, first: Floats) -> Floats:
        """Set the trends, which take out what a curve's size does between the corners of the box."""
        degrees, corners = first_degrees(self.box.axes), 2 ** len(self.box.axes)
        sizes = np.abs(first[:corners, VALUE]).max(axis=-1) + self._raw_limits[:corners]
        logs = np.log(
            np.maximum(sizes, 1e-3 * self.grade.floor * (sizes @ self.box.weights)[:, None] / self.box.weights)
        )
        self.trends = np.nan_to_num((2 * degrees[:corners].T - 1) @ logs / corners, posinf=0.0, neginf=0.0)
        exponentials = self._exponentials(degrees)
        self.limits = (self._raw_limits / exponentials[:, 0, :, 0]).max(axis=0)
        return first / exponentials

    def _allowed(self, first: Floats) -> Floats:
        """There is no use in being much better than the series in u."""
        sizes = np.abs(first).max(axis=(0, -1))
        return np.maximum(_allowed(sizes, self.limits, self.grade, self.box.weights), _tails(first, self.limits) / 2)

    def _ladder(self) -> Sequence[Thinning]:
        rows, _ = self.box.corners
        ladder = thinnings(rows)
        if not ladder or certainty_of(rows.life).min() < LEAST_CERTAINTY:
            return ()
        return ladder[min(int(-np.log10(self.grade.accuracy) / _DIGITS_A_THINNING), len(ladder) - 2) :]

    def _first_samples(self) -> tuple[Floats, Floats]:
        """Levelled, on the fewest nodes that will do; and the errors from those."""
        degrees, coarse = first_degrees(self.box.axes), None
        for coarser, finer in pairwise(self._ladder()):
            if coarse is None:
                coarse = self._at_the_corners(coarser)
            fine = self._at_the_corners(finer)
            levelled, self.thinning = self._levelled(coarse), coarser
            if self.span.point == layout.INFINITY and self.box.model.family.is_unbounded and np.isfinite(fine).all():
                break  # the lightest atom could still make it infinite
            gaps = np.where(fine == coarse, 0.0, np.abs(fine - coarse)) / self._exponentials(degrees)
            errors = 2 * gaps[:, :2].max(axis=(0, -1))
            if self.range > WILD or not (errors > self._allowed(levelled)).any():
                return levelled, errors
            coarse = fine
        self.thinning = None
        return self._levelled(self._at_the_corners(None)), np.zeros((2, len(self.box.weights)))

    @np.errstate(all="ignore")
    def panel(self) -> Panel:
        first, of_nodes = self._first_samples()
        allowed = np.append(self._allowed(first), np.full((1, len(self.box.weights)), inf), axis=0)
        # A round takes some work however few its samples, so quick ones are taken further ahead.
        each = first[0, VALUE].size * sample_work(self.box.model, self.thinning)
        ahead = 2 + int(len(self.box.axes) == 1 and each < _CALL and "retained" not in self.box.model.life.values)
        found = interpolated(
            self.box.axes, self._further, first, allowed[..., None], MOST_TERMS * (self.range <= WILD), ahead
        )
        self.work += len(found.degrees) * (_A_TERM + _A_PAIR * len(found.degrees))
        sizes, tails = np.abs(found.samples).max(axis=(0, -1)), _tails(found.samples, self.limits)
        errors = found.error[:2].max(axis=-1) + tails + of_nodes + _rounding(sizes, self.limits)
        errors = np.nan_to_num(errors, nan=inf, posinf=inf)
        order, rough_terms, left_out = self._largest_first(found, sizes)

        exponentials = self._exponentials(found.degrees)
        raw = found.samples * exponentials
        of_the_box = _bounds_across_the_box(raw[:, :2], errors * exponentials.max(axis=0)[..., 0])
        errors = np.concatenate([errors, errors + left_out, self.trends])
        series = np.zeros((len(order), len(self.box.weights), 2, layout.TERMS))
        if self.span.point >= 0:
            series[..., :1] = found.surpluses[order, :2].swapaxes(1, 2)
        else:
            series[:] = found.surpluses[order, :2].swapaxes(1, 2) @ _TO_SERIES
        terms = np.nan_to_num(series, posinf=0.0, neginf=0.0).reshape(*series.shape[:2], -1)
        if self.span.point >= 0:
            is_endless = (raw[:, VALUE, :, 0] == inf).all(axis=0)
            terms[0, is_endless, 0] = inf
        return Panel(
            of_the_box,
            errors,
            terms,
            found.degrees[order],
            rough_terms,
            sizes,
            tails,
            self.range,
            self.limits,
            found.has_converged,
            self.work,
        )

    def _largest_first(self, found: Interpolant, sizes: Floats) -> tuple[Integers, int, Floats]:
        """The order of the terms, the number that a rough reading takes, and a bound on the rest."""
        each = np.nan_to_num(np.abs(found.surpluses[:, :2]).max(axis=-1), nan=inf, posinf=inf)
        shares = (each / _allowed(sizes, self.limits, Grade(_ROUGH, 0.1, self.grade.finest), self.box.weights)).max(
            axis=(1, 2)
        )
        order, count = np.argsort(-shares, kind="stable"), max(1, int((shares > 1).sum()))
        if 3 * count > len(order):
            count = len(order)
        return order, count, 2 * each[order[count:]].sum(axis=0)


def made(box: Box, span: Span, grade: Grade, *, is_late: bool) -> Panel:
    """One that `is_late` may lie near the limits."""
    return _Maker(box, span, grade, is_late).panel()
