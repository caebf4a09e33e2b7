"""What the records show by themselves, whatever the prior: wear-out, a poor fit, and modes that differ."""

import numpy as np
from numpy.polynomial import legendre

from ..core.arrays import Floats, Integers
from ..core.libraries import special
from ..histories.exposure import Trend
from ..histories.history import History
from ..histories.modes import modes_of, of_mode
from ..lifetimes import Lifetime, Weibull
from .likelihood import NoPeakError, likelihood, peak

_FEWEST_FOR_A_TEST = 10  # failures, for a test of the fit
_MOST_CELLS = 100
_MODES, _FEWEST_OF_A_MODE = range(2, 7), 5


def _best(history: History, shape: float | None = None) -> tuple[Floats, float]:
    with np.errstate(all="ignore"):
        point = peak(Weibull, history, shape)
        return point, likelihood(Weibull, history)(point)


def wear_out_confidence(history: History) -> float:
    """One less the chance that a constant hazard would look as much like wear-out. For repairs it tests the trend.

    It is the weight on shapes above 1 under flat priors on log scale and log shape. Those are the life's symmetries,
    which makes it exact for complete samples of any size, where the likelihood ratio errs badly for a few failures.
    """
    if history.failures < 2:
        return 0.0
    if len(history.intervals) or history.failures > 200:
        try:
            (point, best), (_, constant) = _best(history), _best(history, 1.0)
        except NoPeakError:  # a likelihood that only rises with the shape, if it has so many exact ages
            return float(not len(history.intervals) and history.failure_ages.min() > 0.5 * history.oldest)
        root = np.sign(point[0]) * np.sqrt(2 * max(best - constant, 0.0))
        return float(special.ndtr(root - 1 / np.sqrt(history.failures)))  # less about its bias
    return Trend().including(history).wear_out_confidence()


def _observed_and_expected(history: History, life: Lifetime) -> tuple[Floats, Floats, Floats]:
    """In cells of age that end at failures: the failures seen, those that the life expects, and their mean log age."""
    ages = history.entries, history.exits, history.failure_ages, *history.intervals[:, :2].T
    entries, exits, failed, lows, highs = (np.minimum(life._placed().cumulative(each), 700) for each in ages)
    marks, counts = np.append(failed, highs), np.append(history.failure_counts, history.intervals[:, 2])
    order = np.argsort(marks)
    ranks = np.linspace(0, counts.sum(), min(_MOST_CELLS, history.failures) + 1)[1:-1]
    edges = np.unique([0.0, *marks[order][np.searchsorted(np.cumsum(counts[order]), ranks - 1e-9)]])
    edges = np.append(edges[edges < marks.max()], 701.0)

    def below(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """For each edge: the weight at or below it, and the weighted sum of the lesser of the value and the edge."""
        cells = np.searchsorted(edges, values)
        weight, total = (
            np.cumsum(np.bincount(cells, each, len(edges)), dtype=float) for each in (weights, weights * values)
        )
        return weight, total + edges * (weight[-1] - weight)

    observed = below(failed, history.failure_counts)[0]
    expected = below(exits, history.spell_counts)[1] - below(entries, history.spell_counts)[1]
    if len(lows):  # a failure within an interval is spread over it as the life would, which can only flatter the life
        shares = history.intervals[:, 2] / np.maximum(-np.expm1(lows - highs), 1e-300)

        def spread(of: Integers | slice, reached: Floats) -> Floats:
            """The failures, and those expected, by so far into these intervals."""
            failed = -np.expm1(-reached)
            return np.array([failed, failed - reached * np.exp(lows[of] - highs[of])]) * shares[of]

        first, past = np.searchsorted(edges, lows), np.searchsorted(edges, highs)
        inside = np.repeat(np.arange(len(lows)), past - first)  # an interval for each edge that cuts it
        cuts = np.arange(len(inside)) + (past - np.cumsum(past - first))[inside]
        parts = spread(slice(None), highs - lows), spread(inside, edges[cuts] - lows[inside])
        for total, whole, part in zip((observed, expected), *parts, strict=True):
            total += np.cumsum(np.bincount(past, whole, len(edges))) + np.bincount(cuts, part, len(edges))
    middles = np.log((edges[:-1] + np.minimum(edges[1:], marks.max())) / 2)
    return np.diff(observed), np.maximum(np.diff(expected), 1e-300), middles


def _poisson_peak(observed: Floats, expected: Floats, terms: Floats) -> float:
    """The greatest log-likelihood of a hazard multiplied by exp(terms · θ), by Newton's method with halving."""

    def height(logs: Floats) -> float:
        return float(observed @ logs - expected @ np.exp(np.minimum(logs, 50)))

    logs = np.zeros(len(observed))
    for _ in range(40):
        means = expected * np.exp(logs)
        step = terms @ np.linalg.lstsq(terms.T @ (means[:, None] * terms), terms.T @ (observed - means))[0]
        while height(logs + step) < height(logs) and np.abs(step).max() > 1e-6:
            step /= 2
        logs += step
        if np.abs(step).max() < 1e-4:
            break
    return height(logs)


def p_value(history: History, life: Lifetime) -> float:
    """Return the chance that the best life of a true family would fit as badly as this; 1 if too few failures tell.

    A smooth test of the hazard: the likelihood ratio for multiplying it by the exponential of a polynomial in the rank
    of the age. It compares failures with the time at risk, and so allows for any censoring, late entry and repairs.
    """
    if history.failures < _FEWEST_FOR_A_TEST:
        return 1.0
    observed, expected, log_ages = _observed_and_expected(history, life)
    if (degree := min(2 if history.failures < 40 else 4, len(observed) - 2)) < 1:
        return 1.0
    ranks = 2 * (np.cumsum(observed) - observed / 2) / observed.sum() - 1
    terms = np.column_stack([log_ages, legendre.legvander(ranks, degree)])
    ratio = 2 * (_poisson_peak(observed, expected, terms) - _poisson_peak(observed, expected, terms[:, :2]))
    return float(special.chdtrc(degree, max(ratio, 0.0) * (1 - 3 / history.failures)))  # it runs high in few failures


def modes_differ(history: History) -> bool:
    """Whether the failure modes clearly have different shapes. With one shape they would add up to a Weibull life."""
    if len(modes_of(history)) not in _MODES:
        return False
    each = [of_mode(history, mode) for mode in modes_of(history)]
    counts = np.array([one.failures for one in each])
    if counts.min() < _FEWEST_OF_A_MODE:
        return False
    try:
        gain = sum(_best(one)[1] for one in each) - _best(history)[1] - counts @ np.log(counts / counts.sum())
    except NoPeakError:
        return False
    return bool(special.chdtrc(len(each) - 1, 2 * gain) < 0.02)
