"""A fit's likelihood as a surface over its parameters: its peak to the last digits, and its standard errors."""

from collections.abc import Callable
from itertools import combinations
from math import inf

import numpy as np
from scipy import optimize

from ..core.arrays import Floats
from ..histories.exposure import best_log_scale
from ..histories.history import History
from ..inference.likelihood import Likelihood
from ..inference.newton import peak_of
from ..lifetimes import Parametric, Weibull

Surface = Callable[[Floats], float]


class NoPeakError(Exception):
    """The likelihood is flat, has a saddle, or rises to the edge of what is allowed."""


def likelihood(kind: type[Parametric], history: History) -> Surface:
    """Return the log-likelihood as a function of the log shape and the log scale."""
    of_the_records = Likelihood(history)
    return lambda point: float(of_the_records.of_family(kind, np.exp(point[0]), point[1])[0])


def derivatives(function: Surface, point: Floats, axes: Floats) -> tuple[Floats, Floats]:
    """The gradient and the Hessian along the columns of `axes`, by fourth-order differences."""
    step, centre = 0.01, function(point)

    def along(direction: Floats) -> tuple[float, float]:
        far_left, left, right, far_right = (function(point + k * step * direction) - centre for k in (-2, -1, 1, 2))
        slope = (8 * (right - left) - (far_right - far_left)) / (12 * step)
        return slope, (16 * (right + left) - (far_right + far_left)) / (12 * step**2)

    slopes, bends = np.transpose([along(axis) for axis in axes.T])
    curvature = np.diag(bends)
    for i, j in combinations(range(len(point)), 2):
        curvature[i, j] = curvature[j, i] = (along(axes[:, i] + axes[:, j])[1] - bends[i] - bends[j]) / 2
    return slopes, curvature


def _whitened(function: Surface, point: Floats) -> Floats:
    """Axes of at most one standard error each, along which differences keep their digits."""
    axes = 0.05 * np.eye(len(point))
    for _ in range(3):
        curvature = derivatives(function, point, axes)[1]
        if not np.isfinite(curvature).all():
            raise NoPeakError
        bends, directions = np.linalg.eigh(-curvature)
        axes = axes @ directions
        axes = axes / np.maximum(np.sqrt(np.abs(bends)), np.linalg.norm(axes, axis=0))
    if not (bends / np.maximum(np.abs(bends), 1e-4) > 0.01).all():  # flat, or a saddle
        raise NoPeakError
    return axes


def standard_errors(function: Surface, point: Floats) -> Floats:
    """Columns whose outer products add up to the covariance of the estimate."""
    axes = _whitened(function, point)
    bends, directions = np.linalg.eigh(-derivatives(function, point, axes)[1])
    if not (bends > 0).all():
        raise NoPeakError
    return axes @ directions / np.sqrt(bends)


def polished(function: Surface, point: Floats) -> Floats:
    """Newton's method, for the last digits."""
    axes = _whitened(function, point)
    for _ in range(20):
        gradient, curvature = derivatives(function, point, axes)
        if not (np.isfinite(curvature).all() and (np.linalg.eigvalsh(curvature) < 0).all()):
            break
        step = np.linalg.solve(-curvature, gradient)
        point = point + axes @ step
        if np.abs(step).max() < 1e-5:
            return point
    raise NoPeakError


def peak(kind: type[Parametric], history: History, shape: float | None = None) -> Floats:
    """The log shape and log scale of greatest likelihood, or the best scale for a given shape."""
    if issubclass(kind, Weibull) and not len(history.intervals):
        shape = shape or _weibull_shape(history)
        return np.array([np.log(shape), best_log_scale(history, shape)])
    family, found = peak_of(kind, Likelihood(history), shape)
    if found.errors is None:
        raise NoPeakError
    (near_shape, log_scale), function = family.parameters(found.point), likelihood(kind, history)
    fixed, free = np.split(np.array([np.log(near_shape), log_scale]), [1 if shape else 0])
    return np.append(fixed, polished(lambda point: function(np.append(fixed, point)), free))


def weibull_aic(history: History) -> float:
    """Of the one Weibull life that a richer model has to beat; inf if there is none."""
    try:
        return 4 - 2 * likelihood(Weibull, history)(peak(Weibull, history))
    except NoPeakError:
        return inf


def _weibull_shape(history: History) -> float:
    """For each shape the best α is n over the exposure, which leaves one equation, monotone in the shape."""
    oldest, late = np.log(history.exits.max()), history.entries > 0
    logs = np.log(np.append(history.exits, history.entries[late])) - oldest
    counts = np.append(history.spell_counts, -history.spell_counts[late])

    def score(shape: float) -> float:
        exposures = counts * np.exp(shape * logs)
        return float(1 / shape + history.sum_log_ages / history.failures - oldest - exposures @ logs / exposures.sum())

    low, high = Weibull.shape_range
    if not score(low) > 0 > score(high):
        raise NoPeakError
    return float(optimize.brentq(score, low, high, xtol=1e-15, rtol=1e-15, maxiter=500))
