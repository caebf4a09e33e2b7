"""Whether groups of rows have clearly different lives, which no one life describes."""

import numpy as np

from ...core.arrays import Integers
from ...core.libraries import special
from ...histories.events import END
from .layouts.rows import Rows, combined, firsts

_SHAPES = np.geomspace(0.2, 60, 60)
_MOST_ROWS = 5000
# Clearly different: rarer than this by chance, and by at least this factor in scale.
_CHANCE, _FACTOR = 1e-3, 1.5


def sampled(rows: Rows) -> Rows:
    """Enough for the test: whole units, picked by a hash."""
    if (stride := len(rows.age) // _MOST_ROWS) <= 1:
        return rows
    units = np.arange(len(rows.age)) if rows.unit is None else rows.unit
    return rows.take(units * 2_654_435_761 % 2**32 < 2**32 // stride)


def different_lives(rows: Rows, groups: Integers) -> tuple[int, int, float] | None:
    """The shortest-lived and the longest-lived group and the ratio of their scales, if they clearly differ.

    The test is of the likelihood ratio between a Weibull scale for each group and one for all, with a common shape.
    """
    known = np.fmin(rows.last_inspected, rows.age)
    ages = np.where(np.isinf(rows.age), known, np.where(rows.event == END, rows.age, (known + rows.age) / 2))
    failures, entries = np.where((rows.event != END) & np.isfinite(rows.age), rows.count, 0.0), rows.entry
    if rows.unit is not None and len(ages):  # each row adds the time since the one before it, of that unit and group
        order = np.lexsort((ages, key := combined(rows.unit, groups)))
        before = np.empty(len(ages))
        before[order] = np.where(firsts(key[order]), 0.0, np.roll(ages[order], 1))
        entries = np.maximum(entries, before)

    # A row's count is evidence about the label only in a table that counts each group at the same ages.
    is_crossed = len(np.unique(ages[failures > 0])) <= 0.6 * np.count_nonzero(failures)
    evidence = np.bincount(groups + 1, failures if is_crossed else failures > 0)[1:]
    totals, names = np.bincount(groups + 1, failures)[1:], np.flatnonzero(evidence >= 2)
    used = np.isin(groups, names) & (ages > 0)
    if len(names) < 2 or not used.any():
        return None
    which, totals, oldest = np.searchsorted(names, groups[used]), totals[names], ages[used].max()
    ends, starts, counts = ages[used] / oldest, entries[used] / oldest, rows.count[used]
    exposures = np.array([np.bincount(which, counts * (ends**shape - starts**shape), len(names)) for shape in _SHAPES])
    exposures, count = np.maximum(exposures, 1e-300), totals.sum()
    common = count * np.log(_SHAPES) + _SHAPES * (failures[used] @ np.log(ends))
    apart = common + np.log(totals / exposures) @ totals
    pooled = common + count * np.log(count / exposures.sum(axis=1))
    # With few failures the ratio runs high, as each scale takes up one of them; this is Bartlett's kind of correction.
    statistic = 2 * (apart.max() - pooled.max()) * (evidence[names].sum() - len(names) - 0.5) / count
    log_scales = np.log(exposures[apart.argmax()] / totals) / _SHAPES[apart.argmax()]
    factor = float(np.exp(min(np.ptp(log_scales), 100)))
    if special.chdtrc(len(names) - 1, statistic) < _CHANCE and factor >= _FACTOR:
        return names[log_scales.argmin()], names[log_scales.argmax()], factor
    return None
