"""What the records say of the life by themselves, with no family of distributions."""

import numpy as np

from ..core.arrays import Floats
from ..histories.history import History, require_failure_ages

_TOLERANCE, _MOST_ROUNDS = 1e-9, 20_000  # the change in a round at which to stop, if it comes
_MOST_WORK = 10**7  # rounds times intervals: past this the estimate is already finer than a picture shows


def _under_watch(history: History, ages: Floats) -> Floats:
    """The number of units known to be working just before each age."""

    def passed(bounds: Floats) -> Floats:
        order = np.argsort(bounds)
        return np.append(0.0, np.cumsum(history.spell_counts[order]))[np.searchsorted(bounds[order], ages)]

    return passed(history.entries) - passed(history.exits)


def hazard_steps(history: History) -> tuple[Floats, Floats, Floats]:
    """Stretches of age, as starts and ends, and the share of the units reaching each that fail in it.

    For exact ages these are points, and the steps of Kaplan and Meier. Intervals give Turnbull's estimate, which puts
    all failures in the stretches where intervals overlap innermost, and cannot say where within them.
    """
    require_failure_ages(history, "an estimate from the records alone")
    exact, (lows, highs, counts) = history.failure_ages, history.intervals.T
    if not len(counts):
        ages, which = np.unique(exact, return_inverse=True)
        return ages, ages, np.bincount(which, history.failure_counts) / np.maximum(_under_watch(history, ages), 1)

    # A stretch opens where a unit was last seen working, and closes at the next failure or entry (Frydman's rule).
    closing = np.unique(np.concatenate([exact, highs, history.entries[history.entries > 0]]))
    opening = np.unique(np.concatenate([[0.0], lows, history.exits, np.nextafter(exact, 0)]))
    starts = opening[np.searchsorted(opening, closing) - 1]
    innermost = starts >= np.append(0.0, closing[:-1])
    starts, ends = starts[innermost], closing[innermost]
    first, past = np.searchsorted(ends, lows, "right"), np.searchsorted(ends, highs, "right")
    certain = np.bincount(np.searchsorted(ends, exact), history.failure_counts, len(ends))
    watched = _under_watch(history, ends)

    def over_each_interval(values: Floats) -> Floats:
        """For each stretch, the sum of the values of the intervals that hold it."""
        return np.cumsum(np.bincount(first, values, len(ends) + 1) - np.bincount(past, values, len(ends) + 1))[:-1]

    # Self-consistency: share each interval's failures among its stretches by the estimate so far, and count again.
    hazards = np.full(len(ends), 1 / (len(ends) + 1))
    survival = np.cumprod(np.append(1.0, 1 - hazards))
    for _ in range(min(_MOST_ROUNDS, 200 + _MOST_WORK // len(counts))):
        shares = counts / np.maximum(survival[first] - survival[past], 1e-300)
        reaching = over_each_interval(shares) * survival[:-1]
        at_risk = watched + reaching - over_each_interval(shares * survival[past])
        hazards = np.clip((certain + reaching * hazards) / np.maximum(at_risk, 1e-300), 0.0, 1 - 1e-12)
        before, survival = survival, np.cumprod(np.append(1.0, 1 - hazards))
        if np.abs(survival - before).max() < _TOLERANCE:
            break
    return starts, ends, hazards
