"""The test of whether records begin long after their assets did.

If the records are whole, the number of failures that the true life expects before the first one on record is
exponentially distributed with mean 1. That number is the sum, over the units, of the cumulative hazard that each had
reached by that date. The Weibull fit stands in for the true life. Missing early failures make the fit expect fewer of
them, so the test errs toward silence.
"""

import numpy as np

from ....core.arrays import Floats, Mask
from ....core.units import in_a_calendar_year
from ....histories.events import END, START
from ....histories.history import History
from ..layouts import Applied
from ..layouts.rows import Rows, firsts
from ..layouts.times import written
from .draft import saying, unsettled

_SEVERAL = 5.0  # failures expected; whole records reach that by chance in e⁻⁵, or 0.7%, of files
_MOST_FITTED = 50  # groups, from the largest down
_ENOUGH_FAILURES = 20_000  # for a fit whose shape is within about 1%


def check(applied: Applied) -> None:
    """Ask when the records begin, if the fit expects several failures before the first on record."""
    records = applied.records
    is_dated = records.has("installed") and in_a_calendar_year(records.notes.time_unit)
    if records.reading.records_from or not is_dated or not records.roles["installed"].is_dated:
        return
    groups = [
        (history, rows)
        for name, rows in applied.rows.items()
        if rows.origin is not None and isinstance(history := applied.histories[name], History)
    ]
    failed = [_origins(rows)[_failures(rows)] + rows.age[_failures(rows)] for _, rows in groups]
    if not groups or not len(dates := np.concatenate(failed)):
        return
    first, largest = dates.min(), sorted(groups, key=lambda group: -group[0].failures)[:_MOST_FITTED]
    if (expected := sum(_expected_before(first, *group) for group in largest)) < _SEVERAL:
        return
    date, earliest = (
        written(records, first)[:10],
        written(records, min(_origins(rows).min() for _, rows in groups))[:10],
    )
    raise unsettled(
        f"The first failure on record is in {date}, but the fit expects {expected:,.0f} before then. "
        "From when were failures recorded?",
        saying("from the start of that year", records_from=f"{date[:4]}-01-01" if "-" in date else date[:4]),
        saying("from the first installation", records_from=earliest),
        typed="records_from",
    )


def _origins(rows: Rows) -> Floats:
    """Return the date at which each row's unit was new."""
    assert rows.origin is not None
    return rows.origin


def _failures(rows: Rows) -> Mask:
    """Return which rows are failures after age 0."""
    return (rows.event != END) & (rows.event != START) & (rows.count > 0) & (rows.age > 0)


def _expected_before(date: float, history: History, rows: Rows) -> float:
    """Return how many failures the history's Weibull fit expects before this date, or 0 if it has no fit."""
    if rows.unit is not None:  # a unit counts once, by its last row
        order = np.lexsort((rows.age, rows.unit))
        rows = rows.take(order[np.roll(firsts(rows.unit[order]), -1)])
    ages = np.clip(date - _origins(rows), rows.entry, rows.age)
    if history.failures < 2 or not (ages > rows.entry).any():
        return 0.0
    from ....learning.likelihood import NoPeakError, peak  # which undated records do not wait for
    from ....lifetimes import Weibull

    try:
        with np.errstate(all="ignore"):
            shape, scale = np.exp(peak(Weibull, _thinned(history)))
    except NoPeakError:
        return 0.0
    return float(rows.count @ ((ages / scale) ** shape - (rows.entry / scale) ** shape))


def _thinned(history: History) -> History:
    """Return the history, or an even share of its failures and of its spells under watch if it has very many."""
    if (stride := len(history.failure_ages) // _ENOUGH_FAILURES) < 2:
        return history
    names = ("failure_ages", "failure_counts", "entries", "exits", "spell_counts", "intervals")
    return history.viewed(**{name: getattr(history, name)[::stride] for name in names})
