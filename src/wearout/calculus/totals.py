"""The running totals of many integrals or sums, and the test of each panel against them."""

from collections.abc import Callable
from math import inf

import numpy as np

from ..core.arrays import Floats, Integers, Mask, Numbers

# Takes the *owner* of each panel, which is the number of its integral or sum, and a column of points on each.
Integrand = Callable[[Integers, Floats], Floats]

# Between a fine rule and a coarse one. On a smooth panel the fine rule has nearly twice the digits; at a corner, these.
TOLERANCE = 1e-11
NEGLIGIBLE = 1e-14
# Of one owner at a time. Each corner keeps two, and their error falls as they are halved. Noise only doubles them.
_MOST_PANELS, _MOST_STALLED_PANELS, _MOST_FAINTLY_NOISY_PANELS = 2048, 64, 4
_FAINT = 1e-7  # an error, as a share


class Totals:
    """With `runs`, the owners are that many rows of a matrix, and each continues the one above it."""

    def __init__(self, count: int, runs: int = 1) -> None:
        self.values, self.doubts, self._sizes = np.zeros((3, count))
        self.scales = self._sizes.copy()  # what an error is measured against
        self._runs, self._errors, self._stalls = runs, np.full(count, inf), np.zeros(count)

    def _by_owner(self, owners: Integers, values: Floats) -> Floats:
        return np.bincount(owners, values, len(self.values)).astype(float, copy=False)

    def _along_runs(self, values: Floats) -> Floats:
        if self._runs == 1:
            return values
        return values.reshape(self._runs, -1).cumsum(axis=0).ravel()

    def add(self, owners: Integers, values: Floats, doubts: Floats | None = None) -> None:
        self.values += self._by_owner(owners, values)
        self._sizes += self._by_owner(owners, np.abs(values))
        if doubts is not None:
            self.doubts += self._by_owner(owners, np.where(doubts > TOLERANCE * self.scales[owners], doubts, 0.0))

    def admit(self, owners: Integers, values: Floats, errors: Floats, rounding: Numbers = 0.0) -> Mask:
        """Add the panels that are exact enough, and return the mask of the others."""
        # A panel far too wide can overstate its value without bound, and would then excuse the others.
        trusted = np.where(errors <= 0.1 * np.abs(values), np.abs(values), 0.0)
        self.scales = self._along_runs(self._sizes + self._by_owner(owners, trusted))
        fails = errors > TOLERANCE * self.scales[owners] + rounding
        is_hopeless = fails & self._is_hopeless(owners[fails], errors[fails])[owners]
        fails &= ~is_hopeless
        self.add(owners[~fails], values[~fails], np.where(is_hopeless, errors, 0.0)[~fails])
        return fails

    def _is_hopeless(self, owners: Integers, errors: Floats) -> Mask:
        """For each owner, given the panels that have failed."""
        before, self._errors = self._errors, self._by_owner(owners, errors)
        self._stalls = np.where(self._errors > 0.75 * before, self._stalls + 1, 0.0)
        most = np.where(self._errors < _FAINT * self.scales, _MOST_FAINTLY_NOISY_PANELS, _MOST_STALLED_PANELS)
        return np.bincount(owners, minlength=len(most)) > np.where(self._stalls >= 3, most, _MOST_PANELS)

    def results(self) -> tuple[Floats, Floats]:
        """Each total, and a bound on any error beyond the tolerance."""
        return self._along_runs(self.values), self._along_runs(self.doubts)


def power_tail(earlier: Floats, last: Floats, distance: Numbers) -> Floats:
    """The rest of an integral whose integrand falls exponentially, from its last value and one this far before."""
    decay = np.log(np.abs(earlier / last)) / distance
    return np.where(last == 0, 0.0, np.where(decay > 1e-9, last / decay, last * inf))
