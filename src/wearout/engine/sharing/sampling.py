"""The samples for one panel: on the fewest of a belief's nodes that will do, and in the form that varies least."""

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from wearout_kernels.search.panels import INFINITY
from wearout_kernels.search.samples import SLOPE, VALUE

from ...core.arrays import Floats, Integers
from ..thinning import LEAST_CERTAINTY, Thinning, certainty_of
from ..work import A_CALL, sample_work
from .boxes import Box
from .grades import NODES, Grade, Sizes
from .sources import Nodes, Ruler, Sample

WILD = 1e4  # as a ratio: a range of the cost rate across a panel at which only its bounds are of use

_NEAR = 0.3  # as a share, for the curves to be kept as what they lack of their limits
_DIGITS_A_THINNING, _STEPS_WHEN_ROUGH = 4.5, 3


class Span(NamedTuple):
    left: float
    right: float
    point: int = -1  # its number, if it is an end or a corner


@lru_cache(maxsize=128)
def _prepared(box: Box, degrees: bytes, count: int, nodes: Nodes) -> tuple[Sample, Ruler, float]:
    """With the work of one sample. Most panels ask for the same points of the box."""
    rows = box.at(np.frombuffer(degrees, dtype=int).reshape(count, len(box.axes)))
    work = sample_work(rows, nodes) if isinstance(nodes, Thinning) else sample_work(rows, None) * (1 + nodes)
    return box.source.prepared(rows, nodes), box.source.ruler(rows), work


@lru_cache(maxsize=128)
def _limits_may_be_thinned(box: Box) -> bool:
    """Where a thinning gives finite limits. The lightest atom that it leaves out could still make them infinite."""
    if not (box.thinnings and box.model.family.is_unbounded):
        return True
    every_shape = Thinning(box.model.life.shape_count, 1)
    sample, _, _ = _prepared(box, box.first_degrees.tobytes(), len(box.first_degrees), every_shape)
    return bool(np.isfinite(sample(np.full((1, 1), inf))[:, VALUE]).all())


def forget_all() -> None:
    _prepared.cache_clear()
    _limits_may_be_thinned.cache_clear()


class Sampler:
    """Its samples are *levelled*: divided by exp(trend · places), which is most of what the inputs do to a size."""

    def __init__(self, box: Box, span: Span, grade: Grade) -> None:
        self.box, self.span, self.work, self.range = box, span, 0.0, 1.0
        self.has_failed = False  # some value is no number
        # If the first samples allow.
        self._is_from_the_limit = span.point < 0 and span.right > box.centre and box.source.has_quick_limits
        self.nodes, self.first, self.sizes, self.node_errors = self._first_samples(grade)

    def _raw(self, degrees: Integers, nodes: Nodes) -> tuple[Floats, Floats]:
        """The samples, and the limits if they are wanted."""
        sample, ruler, work = _prepared(self.box, degrees.tobytes(), len(degrees), nodes)
        left, right, point = self.span
        if point >= 0:
            x = per_u = ruler.points[point][:, None]
        else:
            x, per_u = ruler.x_at(left + (right - left) * (NODES + 1) / 2)
        asked = x
        if self._is_from_the_limit:
            asked = np.concatenate([x, np.full((len(x), 1), inf)], axis=1)
        found = sample(asked)
        self.work_of_a_term = found[0, VALUE].size * work
        self.work += A_CALL + len(found) * self.work_of_a_term
        self.has_failed |= bool(np.isnan(found[:, VALUE, :, : x.shape[1]]).any())
        samples, limits = found[..., : x.shape[1]], found[:, VALUE, :, -1:].copy()
        if per_u is not x:  # so the slopes in u are not those in log x
            samples[:, SLOPE:] *= (per_u / x)[:, None, None]
        return samples, limits

    def _at_the_corners(self, nodes: Nodes) -> tuple[Floats, Floats]:
        """The samples at the box's first degrees, and the sizes of the limits. The very first settle their form."""
        is_very_first = not self.work
        samples, limits = self._raw(self.box.first_degrees, nodes)
        if is_very_first and self.span.point < 0:
            totals = self.box.sizes @ np.abs(samples[:, VALUE])
            least = totals.min(axis=-1)
            self.range = float(np.fmin(totals.max(axis=-1) / (least + 1e-300), inf).max())
            lacking = np.abs(samples[:, VALUE] - limits).max(axis=-1) @ self.box.sizes
            self._is_from_the_limit &= bool((lacking < _NEAR * least).all()) and _limits_may_be_thinned(self.box)
        if not self._is_from_the_limit:
            return samples, np.zeros(limits.shape[:2])
        samples[:, VALUE] -= limits
        return samples, np.abs(limits[..., 0])

    def exponentials(self, degrees: Integers) -> Floats:
        """In a shape that broadcasts with the samples there."""
        return np.exp(self.box.places_at(degrees) @ self.trends)[:, None, :, None]

    def _levelled(self, samples: Floats, limits: Floats) -> tuple[Floats, Sizes]:
        """It sets the trends, from the corners of the box."""
        degrees, weights, corners = self.box.first_degrees, self.box.sizes, 2 ** len(self.box.axes)
        self.trends = np.zeros((len(self.box.axes), len(weights)))
        if self.box.axes:
            sizes = np.abs(samples[:corners, VALUE]).max(axis=-1) + limits[:corners]
            logs = np.log(np.maximum(sizes, 1e-4 * (sizes @ weights)[:, None] / weights))
            if np.isfinite(logs).all():
                self.trends = self.box.places_at(degrees[:corners]).T @ logs / corners
            exponentials = self.exponentials(degrees)
            samples, limits = samples / exponentials, limits / exponentials[:, 0, :, 0]
        return samples, Sizes.of(samples, limits.max(axis=0), weights)

    def _ladder(self, grade: Grade) -> Sequence[Thinning]:
        ladder = self.box.thinnings
        if not ladder or certainty_of(self.box.corners[0].life).min() < LEAST_CERTAINTY:
            return ()
        return ladder[min(int(grade.digits / _DIGITS_A_THINNING), len(ladder) - 2) :]

    def _first_samples(self, grade: Grade) -> tuple[Nodes, Floats, Sizes, Floats]:
        """On the first nodes that agree with the next finer ones, or else on the last; and the errors from those."""
        finenesses, at_the_corners = self.box.source.finenesses, cache(self._at_the_corners)
        steps: list[tuple[Nodes, Nodes]] = [*pairwise(self._ladder(grade)), *pairwise(finenesses)]
        if len(finenesses) == 1:
            steps.append((finenesses[0], finenesses[0]))
        is_a_finite_limit = self.span.point == INFINITY and np.isfinite(at_the_corners(steps[0][0])[0]).all()
        if is_a_finite_limit and not _limits_may_be_thinned(self.box):
            steps = [step for step in steps if not isinstance(step[0], Thinning)]
        if grade.accuracy > grade.finest:  # a wider error may still serve
            steps = steps[:_STEPS_WHEN_ROUGH]
        for nodes, finer_nodes in steps:
            coarser, finer = at_the_corners(nodes), at_the_corners(finer_nodes)
            samples, sizes = self._levelled(*coarser)
            gaps = np.where(finer[0] == coarser[0], 0.0, np.abs(finer[0] - coarser[0]))
            errors = 2 * (gaps / self.exponentials(self.box.first_degrees))[:, :2].max(axis=(0, -1))
            if self.range > WILD or not (errors > sizes.worth_reaching(grade)).any():
                break
        return nodes, samples, sizes, errors

    @property
    def unevenness(self) -> float:
        """The range of the levelled cost rate across the box, as a ratio, at the u where that is least."""
        totals = self.box.sizes @ (np.abs(self.first[:, VALUE]) + self.sizes.limits[:, None])
        return float(np.nan_to_num(totals.max(axis=0) / totals.min(axis=0), nan=1.0).min())

    def __call__(self, degrees: Integers) -> Floats:
        samples, limits = self._raw(degrees, self.nodes)
        if self._is_from_the_limit:
            samples[:, VALUE] -= limits
        return samples / self.exponentials(degrees)
