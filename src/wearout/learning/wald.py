"""Wald intervals, by the delta method on lives that lie just beside a fitted one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.libraries import special
from ..lifetimes import Lifetime, Limited, Parametric

NUDGE = 1e-3  # of a standard error

# For each independent direction in the parameters, the lives a NUDGE to either side of the fit.
Nudged = tuple[tuple[Lifetime, Lifetime], ...]


class BLife(NamedTuple):
    age: float
    low: float
    high: float


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def _wald(log_of: Callable[[Lifetime], float], life: Lifetime, nudged: Nudged, level: float) -> Estimate:
    """Of something whose logarithm is taken to be normal."""
    with np.errstate(all="ignore"):
        if not np.isfinite(centre := log_of(life)):
            return Estimate(*[float(np.exp(centre))] * 3)
        slopes = [(log_of(up) - log_of(down)) / (2 * NUDGE) for down, up in nudged]
        reach = special.ndtri((1 + level) / 2) * np.nan_to_num(np.linalg.norm(slopes), nan=np.inf, posinf=np.inf)
        return Estimate(*np.exp([centre, centre - reach, centre + reach]).tolist())


def wald_mean(life: Lifetime, nudged: Nudged, level: float) -> Estimate:
    found = _wald(_log_mean, life, nudged, level)
    return found._replace(low=0.0) if found.value == np.inf and not isinstance(life, Limited) else found


def _log_mean(life: Lifetime) -> float:
    if not isinstance(life, Parametric):
        return float(np.log(life.mean()))
    return float(np.logaddexp(np.log(life.threshold or 0.0), np.log(life.scale) + life.log_mean(float(life.shape))))


def wald_spent(life: Lifetime, nudged: Nudged, age: float, level: float) -> Estimate:
    """Of Λ at the age."""
    return _wald(lambda each: float(np.log(each.cumulative_hazard(age))), life, nudged, level)


def wald_b_life(life: Lifetime, nudged: Nudged, percent: float, level: float) -> BLife:
    spent = -np.log1p(-percent / 100)
    if isinstance(life, Limited):  # which may never get there: these are the ages at which the bounds on Λ do
        return BLife(*(_age_of_bound(life, nudged, spent, level, side) for side in (0, 2, 1)))
    return BLife(*_wald(lambda each: _log_age_at(each, spent), life, nudged, level))


def _age_of_bound(life: Limited, nudged: Nudged, spent: float, level: float, side: int) -> float:
    from scipy.optimize import brentq

    def excess(log_age: float) -> float:
        return min(wald_spent(life, nudged, float(np.exp(log_age)), level)[side], 1e3) - spent

    log_ages = [_log_age_at(life.lives[0], each) for each in np.geomspace(1e-12, 40, 30)]
    # Far out on either side a bound may turn back, so the crossing that counts is the last one upward.
    below = [place for place, log_age in enumerate(log_ages) if excess(log_age) < 0]
    if not below or below[-1] == len(log_ages) - 1:
        return np.inf if below else 0.0
    return float(np.exp(brentq(excess, *log_ages[below[-1] : below[-1] + 2], xtol=1e-13)))


def logs_of(life: Lifetime) -> Floats:
    """Return the logs of a life's parameters, with the logit of any share of the units that can fail."""
    return np.array(
        [special.logit(own) if name == "share" else np.log(own) for name, own in life._parameters().items()]
    )


def with_logs(life: Lifetime, logs: Floats) -> Lifetime:
    """Return the life of the same kind whose parameters have these logs, with a row for each."""
    own = dict(zip(life._parameters(), logs.clip(-200, 200), strict=True))
    values = {name: special.expit(log.clip(None, 25)) if name == "share" else np.exp(log) for name, log in own.items()}
    if isinstance(life, Parametric):
        return life.unchecked(values.get("shape", 1.0), own["scale"], values.get("threshold"))
    return life._with(values)


def _log_age_at(life: Lifetime, spent: float) -> float:
    if isinstance(life, Parametric):
        return float(life._placed().log_age_at(spent))
    from scipy.optimize import brentq

    with np.errstate(all="ignore"):
        return float(
            brentq(lambda u: min(life.cumulative_hazard(np.exp(u)), 1e3) - spent, -700, 700, xtol=1e-14, maxiter=500)
        )
