"""Bayes' rule for a Weibull life, which needs only sums of the exact failure ages and not the ages themselves."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError
from ..histories.exposure import log_exposure
from ..histories.history import History
from ..histories.rows import merged
from ..inference.likelihood import Likelihood
from ..inference.observations import NO_CYCLES, Observations
from ..lifetimes import Weibull
from .conjugate import TOLERANCE, Conjugate
from .sliced import Gammas, Sliced

# What each cycle may cut from a window: as a rule, and then when that proves too much.
_TOLERANCES = (TOLERANCE, 1e-60, 1e-200)
_MOST_LOST = 1e-12  # of the probability: a thousandth of the accuracy promised for cost rates


@dataclass(frozen=True, eq=False)
class WeibullSums:
    """`posterior` holds everything. `from_ages`, `cycles` and `intervals` hold the same apart, to rebuild it from."""

    posterior: Conjugate | Sliced
    from_ages: Conjugate
    cycles: Floats = field(default_factory=NO_CYCLES.copy)  # planned age, repairs, p
    intervals: Floats = field(default_factory=lambda: np.empty((0, 3)))  # low, high, failures

    def given(self, seen: Observations, *, keeps_mixtures: bool = True) -> WeibullSums:
        """Return the sums after further records. Repair counts make a gamma mixture if it `keeps_mixtures`."""
        history, sums = seen.ages, self
        summary = (history.failure_counts.sum(), history.sum_log_ages, log_exposure(history, self.from_ages.shapes))
        if seen.has_ages:
            intervals = (
                merged(np.vstack([self.intervals, history.intervals])) if len(self.intervals) else history.intervals
            )
            sums = replace(self, from_ages=self.from_ages.given_ages(*summary), intervals=intervals)
        sums = replace(sums, cycles=np.vstack([self.cycles, seen.cycles]))
        if (
            len(sums.intervals)
            or isinstance(self.posterior, Sliced)
            or (sums.cycles[:, 2].any() and not keeps_mixtures)
        ):
            return sums.on_nodes()
        if not len(sums.cycles):
            return replace(sums, posterior=sums.from_ages)
        posterior = self.posterior.given_ages(*summary) if seen.has_ages else self.posterior
        return sums._with(_after_cycles(posterior, seen.cycles, _TOLERANCES[0]))

    def on_nodes(self) -> WeibullSums:
        """Return the sums with the posterior that multiplies the gammas by the likelihood of intervals and counts."""
        base, likelihood = self.from_ages, Likelihood(History.of_columns({"intervals": self.intervals}), self.cycles)
        gammas = Gammas(Weibull, base.shapes, base.step, base.log_mass[0], base.a[0], base.log_rate[0])
        return replace(self, posterior=Sliced(gammas, likelihood))

    def _with(self, posterior: Conjugate) -> WeibullSums:
        """Return the sums with this posterior, or with one built afresh if it has moved into a tail that was cut."""
        for tolerance in _TOLERANCES:
            if posterior.lost_mass[0] > _MOST_LOST:
                posterior = _after_cycles(self.from_ages, self.cycles, tolerance)
        if posterior.lost_mass[0] > _MOST_LOST:
            raise InputError(
                "the repair counts contradict the prior and the failure ages by about 20 standard deviations or more, "
                "too far for the mixture to follow",
                code="conflict",
                input="history",
                remedy="check their units, or weaken the prior",
            )
        return replace(self, posterior=posterior)


def _after_cycles(posterior: Conjugate, cycles: Floats, tolerance: float) -> Conjugate:
    """Take the cycles in an order that depends on their values alone, and in which any stretch is like the whole."""
    cycles = cycles[np.lexsort(cycles.T)]
    golden = (np.arange(len(cycles)) * (5**0.5 - 1) / 2 + 0.5) % 1
    for planned_age, repairs, p in cycles[golden.argsort().argsort()]:
        posterior = posterior.given_count(planned_age, repairs, p, tolerance)
    return posterior
