"""The likelihood of failure records, with censoring of any kind, late entry and recurrent failures; and its peak."""

from collections.abc import Callable
from itertools import combinations, count
from math import inf

import numpy as np
from scipy import optimize

from ..core.arrays import Floats
from ..histories.condensed import MANY, Condensed, condensed, size_of
from ..histories.exposure import best_log_scale
from ..histories.history import History
from ..histories.views import at_midpoints
from ..lifetimes import Gompertz, Parametric, Weibull

Surface = Callable[[Floats], float]
OfLogAge = Callable[[Floats], Floats]

_SUMS_IN_FULL = 2
_SHARPEST = 4.0**-4  # spread, past which condensed records would hardly be fewer


class NoPeakError(Exception):
    """The likelihood is flat, has a saddle, or rises to the edge of what is allowed."""


def of_any_life(history: History) -> Callable[[OfLogAge, OfLogAge], float]:
    """Σ log λ(failure) - Σ (Λ(exit) - Λ(entry)) + Σ log(1 - exp(Λ(low) - Λ(high))), given Λ and log(tλ) of log age."""
    late = history.entries > 0
    failed, entered, left = np.log(history.failure_ages), np.log(history.entries[late]), np.log(history.exits)
    with np.errstate(divide="ignore"):
        lows, highs = np.log(history.intervals[:, :2].T)

    def log_likelihood(cumulative: OfLogAge, log_intensity: OfLogAge) -> float:
        spent = cumulative(left)
        if len(entered):
            spent[late] -= cumulative(entered)
        total = history.failure_counts @ log_intensity(failed) - history.spell_counts @ spent
        if len(lows):
            total += history.intervals[:, 2] @ np.log(-np.expm1(cumulative(lows) - cumulative(highs)))
        if np.isfinite(total):
            return float(total - history.sum_log_ages)
        return -inf

    return log_likelihood


def _of_condensed(points: Condensed, history: History, cumulative: OfLogAge, log_intensity: OfLogAge) -> float:
    failures, spells, ((lows, highs), counts) = points
    total = failures.weights @ log_intensity(failures.logs[0]) - spells.weights @ cumulative(spells.logs[0])
    if len(counts):
        total += counts @ np.log(-np.expm1(cumulative(lows) - cumulative(highs)))
    return float(total - history.sum_log_ages)


def likelihood(kind: type[Parametric], history: History) -> Surface:
    """Of log shape and log scale. Many records are condensed, once they have been summed often enough to repay it."""
    of_life, sums, has_many = of_any_life(history), count(), size_of(history) >= MANY

    def log_likelihood(point: Floats) -> float:
        shape, log_scale = np.exp(point[0]), point[1]
        life = (lambda u: kind.cumulative(shape, u - log_scale), lambda u: kind.log_intensity(shape, u - log_scale))
        if has_many and next(sums) >= _SUMS_IN_FULL and (spread := float(kind.bulk(shape)[1])) > _SHARPEST:
            total = _of_condensed(condensed(history, spread), history, *life)
            if np.isfinite(total):
                return total
        return of_life(*life)

    return log_likelihood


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
    function, rough, bounds = likelihood(kind, history), at_midpoints(history), np.log(kind.shape_range)
    age = np.average(rough.exits, weights=rough.spell_counts * (rough.exits - rough.entries))
    by_then = rough.failures * age / (rough.spell_counts @ (rough.exits - rough.entries))
    if shape:
        shapes = np.array([shape])
    elif kind is Gompertz:
        shapes = np.geomspace(1e-12, 100, 15)
    else:
        shapes = np.geomspace(0.05, 18, 15)
    start = max(
        (np.array([np.log(each), np.log(age) - float(kind.inverse(each, by_then))]) for each in shapes), key=function
    )
    fixed, free = np.split(start, [1 if shape else 0])

    def of_free(point: Floats) -> float:
        return function(np.append(fixed, point))

    settings = {
        "initial_simplex": free + 0.2 * np.eye(len(free) + 1, len(free)),
        "xatol": 1e-6,
        "fatol": 1e-12,
        "maxiter": 3000,
        "maxfev": 6000,
    }
    limits = [bounds, (-inf, inf)][len(fixed) :]
    found = optimize.minimize(
        lambda point: -of_free(point) / history.failures, free, method="Nelder-Mead", bounds=limits, options=settings
    )
    point = np.append(fixed, polished(of_free, found.x))
    if not (shape or bounds[0] < point[0] < bounds[1]):
        raise NoPeakError
    return point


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
