"""Likelihood-ratio intervals, which hold much more nearly than Wald's when the failures are few."""

from collections.abc import Callable
from math import inf

import numpy as np
from scipy import optimize, special

from ..core.blas import one_blas_thread
from ..histories.history import History
from ..histories.views import at_midpoints
from ..lifetimes import Parametric
from .likelihood import Surface, likelihood

Interval = tuple[float, float]

_FARTHEST = 60.0  # in logs, from the estimate: an interval that is still open there has no end
# Steps in a parameter's log. A profile follows its ridge wherever that leads, as a Gompertz life's does toward the
# exponential: to stop short, even at the end of the shapes that a life may have, would close an open interval.
_STEPS = np.array([0.4, 1, 2, 4, 8, 16, 32, 64, 128, 256])
_STEPS = np.concatenate([-_STEPS[::-1], [0.0], _STEPS])


class Profile:
    """Each interval is of something that, with the shape, fixes the scale. All work in logs.

    `deviation` is a rough standard error, to start from.
    """

    def __init__(
        self, kind: type[Parametric], history: History, peak: tuple[float, float], *, fixed_shape: bool
    ) -> None:
        self.kind, self.history, self.peak, self.fixed_shape = kind, history, peak, fixed_shape

    def _log_age_at(self, log_shape: float, spent: float) -> float:
        """For a scale of 1."""
        return float(self.kind.inverse(np.exp(log_shape), spent))

    def of_shape(self, level: float, deviation: float) -> Interval:
        function, (log_shape, log_scale) = likelihood(self.kind, self.history), self.peak
        bounds = np.log(self.kind.shape_range)
        # Across shapes the records fix the age at which most failures lie far better than they fix the scale.
        rough = at_midpoints(self.history)
        log_age = rough.sum_log_ages / rough.failures

        def profile(trial: float) -> float:
            typical = float(self.kind.cumulative(np.exp(log_shape), log_age - log_scale))
            if not bounds[0] < trial < bounds[1]:
                return function(np.array(self.peak))
            return _highest(
                lambda step: function(np.array([trial, log_age - self._log_age_at(trial, typical * np.exp(step))]))
            )

        return self._ends(function, profile, log_shape, level, deviation)

    def of_age(self, level: float, deviation: float, spent: float | None) -> Interval:
        """That at which Λ takes a value; or with none, the scale."""
        return self._of_multiple(
            level, deviation, lambda shape: 0.0 if spent is None else self._log_age_at(shape, spent)
        )

    def of_mean(self, level: float, deviation: float) -> Interval:
        return self._of_multiple(level, deviation, lambda log_shape: self.kind.log_mean(np.exp(log_shape)))

    def of_spent(self, level: float, deviation: float, age: float) -> Interval:
        """Λ at the age."""
        centre = np.log(self.kind.cumulative(np.exp(self.peak[0]), np.log(age) - self.peak[1]))
        return self._of_any(
            level, deviation, float(centre), lambda shape, trial: np.log(age) - self._log_age_at(shape, np.exp(trial))
        )

    def _of_multiple(self, level: float, deviation: float, log_factor: Callable[[float], float]) -> Interval:
        """Of the scale times a function of the shape."""
        with np.errstate(all="ignore"):
            centre = self.peak[1] + log_factor(self.peak[0])
        return self._of_any(level, deviation, centre, lambda shape, trial: trial - log_factor(shape))

    def _of_any(
        self, level: float, deviation: float, centre: float, log_scale: Callable[[float, float], float]
    ) -> Interval:
        function = likelihood(self.kind, self.history)

        def profile(trial: float) -> float:
            def along(step: float) -> float:
                return function(np.array([self.peak[0] + step, log_scale(self.peak[0] + step, trial)]))

            return along(0.0) if self.fixed_shape else _highest(along)

        return self._ends(function, profile, centre, level, deviation)

    @one_blas_thread()
    def _ends(
        self, function: Surface, profile: Callable[[float], float], centre: float, level: float, deviation: float
    ) -> Interval:
        reach = float(special.ndtri((1 + level) / 2))
        with np.errstate(all="ignore"):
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
