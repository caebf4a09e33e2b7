"""The same records as another model sees them."""

import numpy as np

from ..core.errors import InputError
from ..core.rules import show
from .events import REPAIR
from .history import History
from .rows import merged

_FEWEST_TO_ROUND = 2000
_FURTHEST = 2.0  # times the greatest age at which a unit was seen working


def at_midpoints(history: History) -> History:
    """Return the history with each failure in the middle of its interval, as a stand-in for a scale or a start.

    An interval that runs far past every age at which a unit was seen working says little of its failure's age. Its
    middle would set the scale of the whole history, so it is cut short.
    """
    if not len(history.intervals):
        return history
    lows, highs, counts = history.intervals.T
    reach = _FURTHEST * max(lows.max(), history.exits.max(initial=0.0)) or highs.min()
    middles = (lows + np.minimum(highs, reach)) / 2
    added = {
        "failure_ages": middles,
        "failure_counts": counts,
        "entries": lows,
        "exits": middles,
        "spell_counts": counts,
    }
    columns = {name: np.append(getattr(history, name), values) for name, values in added.items()}
    return history.viewed(intervals=history.intervals[:0], **columns)


def past_threshold(history: History, threshold: float) -> History:
    """With ages counted from a failure-free age."""
    if not threshold:
        return history
    if (first := history.first_failure) <= threshold:
        raise InputError(
            f"threshold is {show(threshold)}, but must be below the first failure, at {show(first)}",
            code="out_of_range",
            input="threshold",
        )
    ages = {name: np.maximum(getattr(history, name) - threshold, 0.0) for name in ("failure_ages", "entries", "exits")}
    return history.viewed(intervals=np.maximum(history.intervals - [threshold, threshold, 0], 0.0), **ages)


def at_virtual_ages(history: History, age_retained: float) -> History:
    """With the ages that the units seem to have, if each repair leaves this share of the age."""
    if age_retained == 1 or not history.repairs:
        return history
    if history.last_repaired is None:
        raise InputError(
            "age_retained needs every repair of each unit from new",
            code="unsupported",
            input="age_retained",
            remedy="give a unit column, with no late entry, and no count of identical units",
        )
    rows, removed = history.rows, (1 - age_retained) * history.last_repaired
    exact = rows.is_exact_failure
    tied = exact & (rows.events == REPAIR) & (rows.counts > 1)  # each after the first finds the unit just repaired
    ages = np.append((rows.ages - removed)[exact], age_retained * rows.ages[tied])
    if not ages.all():
        raise InputError(
            "age_retained is 0, but must be above 0 where a unit fails twice at one age",
            code="out_of_range",
            input="age_retained",
        )
    copies = np.where(rows.events == REPAIR, 1.0, rows.counts)
    return history.viewed(
        failure_ages=ages,
        failure_counts=np.append(copies[exact], rows.counts[tied] - 1),
        intervals=rows.intervals(less=removed),
        entries=history.last_repaired - removed,
        exits=rows.worked - removed,
        spell_counts=copies,
    )


def rounded(history: History) -> History:
    """With ages to about three digits, if that leaves far fewer rows: for a first search."""
    if len(history.exits) < _FEWEST_TO_ROUND:
        return history
    with np.errstate(divide="ignore"):
        failed, entries, exits = (
            np.exp(np.log(ages).round(2)) for ages in (history.failure_ages, history.entries, history.exits)
        )
    _, failed, failure_counts = merged(np.column_stack([failed, failed, history.failure_counts])).T
    entries, exits, spell_counts = merged(np.column_stack([entries, exits, history.spell_counts])).T
    return history.viewed(
        failure_ages=failed, failure_counts=failure_counts, entries=entries, exits=exits, spell_counts=spell_counts
    )
