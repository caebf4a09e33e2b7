"""Likelihood-ratio intervals, which hold much more nearly than Wald's when the failures are few."""

from collections.abc import Callable
from math import inf

import numpy as np
from scipy import optimize, special

from ..histories.history import History
from ..histories.views import at_midpoints
from ..lifetimes import Parametric
from .likelihood import likelihood

Interval = tuple[float, float]

_FARTHEST = 60.0  # in logs, from the estimate: an interval that is still open there has no end
# Steps in a parameter's log. A profile follows its ridge wherever that leads, as a Gompertz life's does toward the
# exponential: to stop short, even at the end of the shapes that a life may have, would close an open interval.
_STEPS = np.array([0.4, 1, 2, 4, 8, 16, 32, 64, 128, 256])
_STEPS = np.concatenate([-_STEPS[::-1], [0.0], _STEPS])


class Profile:
    """Of the shape, of the scale, or of the age at which Λ takes a value. All are in logs."""

    def __init__(
        self, kind: type[Parametric], history: History, peak: tuple[float, float], *, fixed_shape: bool
    ) -> None:
        self.kind, self.history, self.peak, self.fixed_shape = kind, history, peak, fixed_shape

    def interval(
        self, level: float, deviation: float, spent: float | None = None, *, of_shape: bool = False
    ) -> tuple[float, float]:
        """`deviation` is a rough standard error, to start from."""
        function, (log_shape, log_scale) = likelihood(self.kind, self.history), self.peak
        bounds, reach = np.log(self.kind.shape_range), float(special.ndtri((1 + level) / 2))
        # Across shapes the records fix the age at which most failures lie far better than they fix the scale.
        rough = at_midpoints(self.history)
        log_age = rough.sum_log_ages / rough.failures

        def offset(trial_shape: float, cumulative: float | None) -> float:
            if cumulative is None:
                return 0.0
            return float(self.kind.inverse(np.exp(trial_shape), cumulative))

        def at_shape(trial: float) -> float:
            typical = float(self.kind.cumulative(np.exp(log_shape), log_age - log_scale))
            if not bounds[0] < trial < bounds[1]:
                return function(np.array(self.peak))
            return _highest(lambda step: function(np.array([trial, log_age - offset(trial, typical * np.exp(step))])))

        def at_age(trial: float) -> float:
            def along(step: float) -> float:
                trial_shape = log_shape + step
                return function(np.array([trial_shape, trial - offset(trial_shape, spent)]))

            if self.fixed_shape:
                return along(0.0)
            return _highest(along)

        with np.errstate(all="ignore"):
            if of_shape:
                profile, centre = (at_shape, log_shape)
            else:
                profile, centre = (at_age, log_scale + offset(log_shape, spent))
            best = function(np.array(self.peak))

            def excess(trial: float) -> float:
                return float(np.sqrt(np.clip(2 * (best - profile(trial)), 0.0, 1e6))) - reach

            low, high = (_crossing(excess, centre, side * reach * max(deviation, 1e-9)) for side in (-1, 1))
            return float(np.exp(low)), float(np.exp(high))


def _highest(function: Callable[[float], float]) -> float:
    """Of a function with one peak, which is usually near 0."""
    steps = _STEPS
    place, height = len(steps) // 2, function(0.0)
    for direction in (-1, 1):
        while 0 < place < len(steps) - 1 and (onward := function(steps[place + direction])) > height:
            place, height = place + direction, onward
    bounds = steps[[max(place - 1, 0), min(place + 1, len(steps) - 1)]]
    found = optimize.minimize_scalar(lambda step: min(-function(step), 1e300), bounds=bounds, options={"xatol": 1e-6})
    return max(height, -found.fun)


def _crossing(excess: Callable[[float], float], centre: float, step: float) -> float:
    inside = 0.0
    while excess(centre + step) < 0:
        if abs(step) > _FARTHEST:
            return np.sign(step) * inf
        inside, step = step, 2 * step
    return float(optimize.brentq(excess, centre + inside, centre + step, xtol=1e-7 * abs(step)))
