"""The peak of a likelihood, by Newton's method on central differences.

A life is stated by its log shape and its *level*: the log of Λ at a typical age of failure. The records fix those two
nearly apart, whereas the scale may be a far extrapolation. Where the likelihood is not concave, each curvature's size
stands for it, and any step that does not climb is halved.
"""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Numbers
from ..lifetimes import Parametric, Weibull
from .likelihood import Likelihood
from .shapes import shapes_like

Derivatives = Callable[[Floats], tuple[Floats, Floats]]  # the gradient and the Hessian

STEP = 2e-4  # of a difference: the Hessian then keeps about seven digits
_MOST_STEPS, _MOST_HALVINGS = 80, 30
_SETTLED = 1e-9  # the gain in log-likelihood that a further step promises
_FLAT = 50.0  # a standard error, in logs, beyond which the likelihood has only an asymptote


class Peak(NamedTuple):
    """Where a search ended. The outer products of the columns of `errors` add up to the covariance there."""

    point: Floats
    height: float
    errors: Floats | None  # None if the likelihood has no peak

    @property
    def deviations(self) -> Floats:
        assert self.errors is not None
        return np.linalg.norm(self.errors, axis=1)


def differences(function: Callable[[Floats], Floats], steps: Floats) -> tuple[Floats, Floats]:
    """Return the first and second derivatives at 0 of a function that takes rows of offsets, with any further axes."""
    size, pairs = len(steps), list(combinations(range(len(steps)), 2))
    ahead = np.vstack([np.diag(steps), *(np.diag(steps)[[i, j]].sum(axis=0) for i, j in pairs)])
    values = function(np.vstack([np.zeros(size), ahead, -ahead]))
    after, before = np.split(values[1:] - values[0], 2)
    bends, second = after + before, np.empty((size, size, *values.shape[1:]))
    for i in range(size):
        second[i, i] = bends[i] / steps[i] ** 2
    for place, (i, j) in enumerate(pairs, size):
        second[i, j] = second[j, i] = (bends[place] - bends[i] - bends[j]) / (2 * steps[i] * steps[j])
    return np.array([(after[i] - before[i]) / (2 * steps[i]) for i in range(size)]), second


def climbed(height_at: Callable[[Floats], float], derivatives: Derivatives, start: Floats) -> Peak:
    """Return the peak that is reached from the start. The height is -inf wherever the parameters are not allowed."""
    point, height = start, height_at(start)
    for _ in range(_MOST_STEPS):
        gradient, hessian = derivatives(point)
        if not np.isfinite(hessian).all():
            break
        units = 1 / np.sqrt(np.abs(np.diag(hessian)) + 1e-12)
        bends, directions = np.linalg.eigh(-hessian * np.outer(units, units))
        axes = units[:, None] * directions / np.sqrt(np.maximum(np.abs(bends), 1e-9))
        step = axes @ (axes.T @ gradient)
        if gradient @ step < _SETTLED + 1e-13 * abs(height):
            is_peak = bends.min() > 0 and np.linalg.norm(axes, axis=1).max() < _FLAT
            return Peak(point + step, height, axes) if is_peak else Peak(point, height, None)
        step /= max(1.0, (np.abs(step) / (2 + np.abs(point))).max())
        for _ in range(_MOST_HALVINGS):
            if (reached := height_at(point + step)) >= height:
                break
            step /= 2
        else:
            break
        point, height = point + step, reached
    return Peak(point, height, None)


class Family(NamedTuple):
    """The lives of one kind, by their log shape and their level at a log age. A point omits a known `shape`."""

    kind: type[Parametric]
    log_age: float
    shape: float | None = None

    @property
    def size(self) -> int:
        return 1 + (self.shape is None)

    def parameters(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the shapes and the log scales at these points. A shape that is out of range is NaN."""
        with np.errstate(all="ignore"):
            shapes = np.exp(points[..., 0]) if self.shape is None else np.full(points.shape[:-1], self.shape)
            low, high = self.kind.shape_range
            shapes = np.where((low <= shapes) & (shapes <= high), shapes, np.nan)
            return shapes, self.log_age - self.kind.inverse(shapes, np.exp(points[..., self.size - 1]))

    def point(self, shape: Numbers, level: Numbers) -> Floats:
        return np.array([np.log(shape), level][2 - self.size :], dtype=float)


def peak_of(kind: type[Parametric], likelihood: Likelihood, shape: float | None = None) -> tuple[Family, Peak]:
    """Return the life of greatest likelihood in a family. The search starts from the best Weibull life."""
    log_age, level = likelihood.typical
    family, first_shape = Family(kind, log_age, shape), shape or 1.0
    if not (kind.is_power_law or shape):
        if "weibull" not in (known := vars(likelihood)):
            known["weibull"] = peak_of(Weibull, likelihood)[1].point
        log_shape, level = known["weibull"].clip(-600, 5)
        first_shape = float(shapes_like(kind, np.exp(np.clip(log_shape, 0.1 if kind.name == "gompertz" else -2, 4))))

    def heights(points: Floats) -> Floats:
        return likelihood.of_family(kind, *family.parameters(points))

    def derivatives(point: Floats) -> tuple[Floats, Floats]:
        return differences(lambda offsets: heights(point + offsets), np.full(family.size, STEP))

    with np.errstate(all="ignore"):
        start = family.point(first_shape, level)
        return family, climbed(lambda point: float(heights(point)[0]), derivatives, start)
