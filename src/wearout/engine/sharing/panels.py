"""Making one panel of a box's curves, in the form that `wearout_kernels.search.panels` describes.

A panel depends on nothing but its box, its span and its grade. So it is kept for later chunks, and changes no answer.
"""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from wearout_kernels.search import panels as layout
from wearout_kernels.search.samples import SLOPE, VALUE

from ...core.arrays import Floats, Integers
from ...core.interpolation import Interpolant, interpolated
from ..work import A_CALL
from .boxes import Box
from .grades import TO_SERIES, Grade, Sizes
from .sampling import WILD, Sampler, Span

MOST_TERMS = 3000

_TO_SCANS = TO_SERIES @ chebyshev.chebvander(layout.SCANNED, layout.TERMS - 1).T
_ROUGH = 1e-4  # the share of a curve that its rough reading leaves out
_UNFIT = 0.01  # an error that is this share of a curve shows that no series fits it
_MARGIN = 4.0  # by which it may then pass its samples
_BETWEEN_PLACES = 0.1  # of what the places do to a bound, that it may pass its samples by
_A_TERM, _A_PAIR = 60.0, 0.03  # the work of a polynomial's terms, and of their pairs, in plain rows


class Panel(NamedTuple):
    """The first four are its share of the kernel's tables."""

    bounds: Floats
    errors: Floats
    terms: Floats
    degrees: Integers
    rough_terms: int = 0
    sizes: Sizes | None = None  # unless it is yet to be made
    range: float = 1.0  # of a typical row's cost rate across it, as a ratio
    unevenness: float = 1.0  # the same across the box, but for the trends
    has_converged: bool = True  # in the inputs
    has_nodes_enough: bool = True  # of a belief
    has_failed: bool = False  # some value is no number, so that no finer panel would do better
    work: float = 0.0  # that it took, in plain rows

    @property
    def is_from_the_limit(self) -> bool:
        return self.sizes is not None and bool(self.sizes.limits.any())


def unmade(box: Box) -> Panel:
    curves, axes = len(box.weights), len(box.axes)
    bounds, errors = np.full((layout.BOUNDS, curves), inf), np.zeros((layout.TRENDS + axes, curves))
    bounds[[layout.LEAST_VALUE, layout.LEAST_SLOPE]], errors[: layout.TRENDS] = -inf, inf
    return Panel(bounds, errors, np.empty((0, curves, 2 * layout.TERMS)), np.empty((0, axes), dtype=int))


def _bounds_across_the_box(samples: Floats, errors: Floats) -> Floats:
    """With room for what lies between the samples. Those that keep one sign bound a curve even where no series fits."""
    scans, room = samples, np.zeros(1)
    if samples.shape[-1] > 1:
        scans = samples @ _TO_SCANS
        room = np.zeros_like(scans)
        room[..., 1:-1] = np.abs(scans[..., 2:] + scans[..., :-2] - 2 * scans[..., 1:-1]) / 4
    lows, highs = (scans - room).min(axis=-1), (scans + room).max(axis=-1)
    low, high = lows.min(axis=0), highs.max(axis=0)
    low = low - _BETWEEN_PLACES * (lows.max(axis=0) - low) - errors
    high = high + _BETWEEN_PLACES * (high - highs.min(axis=0)) + errors

    least, greatest = samples.min(axis=(0, -1)), samples.max(axis=(0, -1))
    goes_by_sign = ((least >= 0) | (greatest <= 0)) & ~(errors < _UNFIT * np.maximum(greatest, -least))
    low = np.fmax(low, np.where(goes_by_sign, np.minimum(least / _MARGIN, least * _MARGIN), -inf))
    high = np.fmin(high, np.where(goes_by_sign, np.maximum(greatest / _MARGIN, greatest * _MARGIN), inf))
    last = np.fmin(np.abs(samples[:, SLOPE, :, -4:]).max(axis=(0, -1)), inf)
    return np.array([low[VALUE], high[VALUE], low[SLOPE], high[SLOPE], last])


def _largest_first(found: Interpolant, sizes: Sizes, grade: Grade) -> tuple[Integers, int, Floats]:
    """The order of the terms, the number that a rough reading takes, and a bound on the rest."""
    each = np.fmin(np.abs(found.surpluses[:, :2]).max(axis=-1), inf)
    shares = (each / sizes.allowed(grade._replace(accuracy=_ROUGH))).max(axis=(1, 2))
    order, count = np.argsort(-shares, kind="stable"), max(1, int((shares > 1).sum()))
    if 2 * count > len(order):
        count = len(order)
    return order, count, 2 * each[order[count:]].sum(axis=0)


def _terms(surpluses: Floats, samples: Floats) -> Floats:
    """Any that are no numbers are left out, since the errors are then infinite."""
    series = np.zeros((len(surpluses), surpluses.shape[2], 2, layout.TERMS))
    if surpluses.shape[-1] > 1:
        series[:] = surpluses[:, :2].swapaxes(1, 2) @ TO_SERIES
    else:
        series[..., :1] = surpluses[:, :2].swapaxes(1, 2)
    series[~np.isfinite(series)] = 0.0
    if surpluses.shape[-1] == 1:
        series[0, (samples[:, VALUE, :, 0] == inf).all(axis=0), layout.VALUES, 0] = inf
    return series.reshape(*series.shape[:2], -1)


def _interpolant(box: Box, sampler: Sampler, grade: Grade) -> Interpolant:
    allowed = np.concatenate([sampler.sizes.worth_reaching(grade), np.full((1, len(box.weights)), inf)])
    ahead = 2
    if len(box.axes) == 1 and "retained" not in box.model.life.values:
        # A round is some work however few its samples, so quick ones are taken further ahead.
        ahead += sampler.work_of_a_term < A_CALL
    most_terms = MOST_TERMS * (sampler.range <= WILD)
    return interpolated(box.axes, sampler, sampler.first, allowed[..., None], most_terms, ahead, grade.in_all)


@np.errstate(all="ignore")
def made(box: Box, span: Span, grade: Grade) -> Panel:
    sampler = Sampler(box, span, grade)
    found, sizes = _interpolant(box, sampler, grade), sampler.sizes
    if len(found.samples) > len(sampler.first):
        sizes = Sizes.of(found.samples, sizes.limits, sizes.weights)
    errors = np.fmin(found.error[:2].max(axis=-1) + sizes.tails + sampler.node_errors + sizes.rounding, inf)
    if sampler.range > WILD:
        errors[:] = inf
    order, rough_terms, left_out = _largest_first(found, sizes, grade)
    exponentials = sampler.exponentials(found.degrees)
    return Panel(
        bounds=_bounds_across_the_box(found.samples[:, :2] * exponentials, errors * exponentials.max(axis=0)[..., 0]),
        errors=np.concatenate([errors, errors + left_out, sampler.trends]),
        terms=_terms(found.surpluses[order], found.samples),
        degrees=found.degrees[order],
        rough_terms=rough_terms,
        sizes=sizes,
        range=sampler.range,
        unevenness=sampler.unevenness,
        has_converged=found.has_converged,
        has_nodes_enough=grade.accuracy > grade.finest or not (sampler.node_errors > sizes.worth_reaching(grade)).any(),
        has_failed=sampler.has_failed,
        work=sampler.work + len(order) * (_A_TERM + _A_PAIR * len(order)),
    )
