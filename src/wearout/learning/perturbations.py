"""Lives near a fitted one, for its Wald intervals and for draws from its normal approximation."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.libraries import special
from ..lifetimes import Competing, Lifetime, Mixture, Parametric

NUDGE = 1e-3  # of a standard error

# For each independent direction in the parameters, the lives a NUDGE to either side of the fit.
Nudged = tuple[tuple[Lifetime, Lifetime], ...]


class BLife(NamedTuple):
    age: float
    low: float
    high: float


def wald_b_life(life: Lifetime, nudged: Nudged, percent: float, level: float) -> BLife:
    spent = -np.log1p(-percent / 100)
    slopes = [(_log_age_at(up, spent) - _log_age_at(down, spent)) / (2 * NUDGE) for down, up in nudged]
    reach = special.ndtri((1 + level) / 2) * np.linalg.norm(slopes)
    with np.errstate(over="ignore"):
        return BLife(*np.exp(_log_age_at(life, spent) + reach * np.array([0, -1, 1])).tolist())


def draws(life: Lifetime, nudged: Nudged, count: int) -> list[Lifetime]:
    """Lives that stand evenly for the normal approximation. For a single lifetime they are one, of arrays."""
    from scipy.stats import qmc

    normals = special.ndtri(qmc.Sobol(len(nudged), scramble=False).random(count) + 0.5 / count)
    axes = [(_logs(up) - _logs(down)) / (2 * NUDGE) for down, up in nudged]
    points = _logs(life) + normals @ axes
    if isinstance(life, Parametric):
        return [_like(life, points.T)]
    return [_like(life, point) for point in points]


def _logs(life: Lifetime) -> Floats:
    """Of all its parameters; and the logit of a mixture's first share."""
    if isinstance(life, Mixture):
        return np.concatenate([*map(_logs, life.lives), special.logit(life.weights[:1])])
    if isinstance(life, Competing):
        return np.concatenate(list(map(_logs, life.lives)))
    assert isinstance(life, Parametric)
    return np.log(np.array([life.shape, life.scale, life.threshold or 1.0]))


def _like(life: Lifetime, logs: Floats) -> Lifetime:
    if isinstance(life, Competing | Mixture):
        parts = [_like(part, logs[3 * place :]) for place, part in enumerate(life.lives)]
        if isinstance(life, Mixture):
            return Mixture(parts, special.expit([logs[-1], -logs[-1]]))
        return Competing(parts)
    assert isinstance(life, Parametric)
    shape, scale, threshold = np.exp(logs[:3].clip(-200, 200))
    if not life.threshold:
        threshold = None
    return type(life)(shape=np.clip(shape, *life.shape_range), scale=scale, threshold=threshold)


def _log_age_at(life: Lifetime, spent: float) -> float:
    if isinstance(life, Parametric):
        return float(life._placed().log_age_at(spent))
    from scipy.optimize import brentq

    with np.errstate(all="ignore"):
        return float(
            brentq(lambda u: min(life.cumulative_hazard(np.exp(u)), 1e3) - spent, -700, 700, xtol=1e-14, maxiter=500)
        )
