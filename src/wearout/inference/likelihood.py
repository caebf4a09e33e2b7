"""The likelihood of failure records, under one life or many at once.

With censoring of any kind, late entry and repairs, the log-likelihood is

    Σ log λ(failure) - Σ (Λ(exit) - Λ(entry)) + Σ log(1 - exp(Λ(low) - Λ(high))),

where the last sum is over failures known only to an interval. A cycle of which only the k repairs were counted adds
log q^k [Pois(k; μ) + p P(Pois(μ) > k)], with μ = Λ(planned age). Many records are first condensed to fewer points.
"""

from collections.abc import Callable
from functools import cached_property
from math import inf

import numpy as np

from ..core.arrays import Floats, Numbers
from ..core.notices import compiling
from ..histories.condensed import MANY, condensed, size_of
from ..histories.history import History
from ..histories.views import at_midpoints
from ..tabulation.law import Law, Placed
from .observations import NO_CYCLES

OfLogAge = Callable[[Floats], Floats]  # whose values have the ages along their last axis

_SHARPEST = 4.0**-4  # spread, past which condensed records would hardly be fewer
# Records are condensed once the terms summed would have paid for it, if there are at least so many of them.
_TERMS_TO_CONDENSE, _FEWEST_TO_CONDENSE = 3 * MANY, 1000
_TERMS_AT_ONCE = 2**15  # whose arrays stay in the cache


def add_counts_of_repairs(log_means: Floats, repairs: Floats, p: Floats, logs: Floats) -> None:
    """Add each cycle's log-likelihood, less k log q, to its row of `logs`. Both that and `log_means` are by life."""
    from wearout_kernels.learning import likelihood  # slow to load

    arrays = map(np.ascontiguousarray, (log_means, repairs, p))
    likelihood.KERNEL.load(compiling("the likelihood of repair counts"))(*arrays, logs)


class Likelihood:
    """The log-likelihood of some failure ages and counted cycles. It is -inf wherever it cannot be computed."""

    def __init__(self, history: History, cycles: Floats = NO_CYCLES) -> None:
        self.history, self._terms_summed = history, 0
        self._cycles, self._copies = cycles, np.zeros(0, dtype=int)
        if len(cycles):
            self._cycles, self._copies = np.unique(cycles, axis=0, return_counts=True)
        self.size = size_of(history) + len(self._cycles)
        self.failures = history.failures + float(cycles[:, 1].sum())

    @cached_property
    def typical(self) -> tuple[float, float]:
        """The log of a typical age at failure, and a rough log of Λ at that age."""
        if not self.history.failures:
            finite = self._cycles[self._cycles[:, 0] < inf]
            if not len(finite):
                return float(np.log(self.history.oldest or 1.0)), 0.0
            return float(np.log(finite[:, 0]).mean()), float(np.log(finite[:, 1].mean() + 0.1))
        rough = at_midpoints(self.history)
        log_age = rough.sum_log_ages / rough.failures
        exposure = rough.spell_counts @ (rough.exits - rough.entries) / np.exp(log_age)
        return log_age, float(np.log(rough.failures / exposure))

    @cached_property
    def _logs(self) -> tuple[Floats, ...]:
        """The logs of the failure ages, the late entries, the exits, and the two ends of the intervals."""
        history = self.history
        with np.errstate(divide="ignore"):
            ages = history.failure_ages, history.entries[history.entries > 0], history.exits, *history.intervals.T[:2]
            return tuple(map(np.log, ages))

    def _in_full(self, cumulative: OfLogAge, log_intensity: OfLogAge) -> Floats:
        history, (failed, entered, left, lows, highs) = self.history, self._logs
        spent = cumulative(left)
        if len(entered):
            spent[..., history.entries > 0] -= cumulative(entered)
        total = log_intensity(failed) @ history.failure_counts - spent @ history.spell_counts
        if len(lows):
            total += np.log(-np.expm1(cumulative(lows) - cumulative(highs))) @ history.intervals[:, 2]
        return np.asarray(total)

    def _of_condensed(self, cumulative: OfLogAge, log_intensity: OfLogAge, spread: float) -> Floats:
        failures, spells, ((lows, highs), counts) = condensed(self.history, spread)
        exposure = cumulative(spells.logs[0]) @ spells.weights
        total = log_intensity(failures.logs[0]) @ failures.weights - exposure
        if len(counts):
            total += np.log(-np.expm1(cumulative(lows) - cumulative(highs))) @ counts
        return np.where(exposure >= 0, total, -inf)  # it is negative only where Λ is enormous

    def _of_cycles(self, cumulative: OfLogAge) -> Floats:
        planned_ages, repairs, p = self._cycles.T
        log_means = np.log(cumulative(np.log(planned_ages))).clip(-1e100, None)
        by_cycle = np.zeros(np.atleast_2d(log_means).shape[::-1])
        add_counts_of_repairs(np.atleast_2d(log_means).T, repairs, p, by_cycle)
        return np.reshape(self._copies @ (by_cycle + (repairs * np.log1p(-p))[:, None]), log_means.shape[:-1])

    def of_functions(self, cumulative: OfLogAge, log_intensity: OfLogAge, spread: float = 0.0) -> Floats:
        """Return it for lives with this Λ and log(tλ). Records are condensed for a `spread` above 0."""
        with np.errstate(all="ignore"):
            if spread > _SHARPEST:
                total = self._of_condensed(cumulative, log_intensity, spread)
            else:
                total = self._in_full(cumulative, log_intensity)
            if len(self._cycles):
                total = total + self._of_cycles(cumulative)
        return np.where(np.isfinite(total), total - self.history.sum_log_ages, -inf)

    def of_life(self, life: Placed) -> float:
        """Return it for one life, which may have a threshold."""
        return float(
            self.of_functions(lambda u: life.cumulative(np.exp(u)), lambda u: u + np.log(life.hazard(np.exp(u))))
        )

    def of_family(self, law: Law, shapes: Numbers, log_scales: Numbers) -> Floats:
        """Return it for each of some lives of one law, whose parameters are numbers or flat arrays."""
        shapes, log_scales = (np.reshape(each, (-1, 1)) for each in np.broadcast_arrays(shapes, log_scales))
        self._terms_summed += self.size * len(shapes)
        size, spread = self.size, 0.0
        if self._terms_summed > _TERMS_TO_CONDENSE and size >= _FEWEST_TO_CONDENSE and len(shapes):
            with np.errstate(all="ignore"):
                spread = float(np.nanmin(law.bulk(shapes)[1], initial=1.0))
            if spread > _SHARPEST:
                size = sum(len(points.weights) for points in condensed(self.history, spread))

        def of_some(some: slice) -> Floats:
            return self.of_functions(
                lambda u: law.cumulative(shapes[some], u - log_scales[some]),
                lambda u: law.log_intensity(shapes[some], u - log_scales[some]),
                spread,
            )

        at_once = max(1, _TERMS_AT_ONCE // max(size, 1))
        parts = [of_some(slice(first, first + at_once)) for first in range(0, len(shapes), at_once)]
        return np.concatenate([np.empty(0), *parts])
