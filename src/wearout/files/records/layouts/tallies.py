"""Numbers of units at each age: failed, beside those that were suspended, that survive, or that were at risk."""

from dataclasses import replace

import numpy as np

from ....core.arrays import Floats, Integers
from ....core.errors import Fault
from ....histories.events import END, FAILURE
from ..records import Records
from .measure import since_installation
from .rows import Rows
from .times import Times, times_of


def ages_of(records: Records, times: Times) -> Floats:
    """Return each row's age, or the time between its two dates."""
    found, table = times.by_role, records.table
    if "age" in found:
        table.require(~np.isnan(found["age"]), records.roles["age"], "age is missing")
        return found["age"]
    ends = np.where(np.isnan(found["date"]), times.as_of, found["date"])
    for row in np.flatnonzero(np.isnan(ends))[:1]:
        raise table.located(row, Fault("missing", "as_of", "the date is missing"), records.roles["date"])
    return since_installation(records, np.arange(len(table)), ends, found.get("installed"))


def rows_of(records: Records) -> Rows:
    """Return a row for the failures at each age, and one for the units that were last seen working then."""
    times, table = times_of(records), records.table
    found, ages = times.by_role, ages_of(records, times)
    order = np.argsort(ages, kind="stable")
    ages, found = ages[order], {role: values[order] for role, values in found.items()}
    if records.layout != "inspected-once" and (records.reading.counted == "cumulative" or _follow_on(records)):
        for row in order[1:][np.diff(ages) == 0][:1]:
            raise table.located(
                row, Fault("conflict", "by", "an earlier row has this age too"), records.roles.get("age")
            )
    failed = _failures(records, found, order)
    lower, ages = _stretches(records, found, ages, failed)
    if not records.has("failures") and ages[0]:
        records.remark("the units are counted from the first row on")
        found["entry"] = np.full(len(ages), ages[0])
    ended, entries = _ends(records, found, failed, lower)
    for row in order[ended < 0][:1]:
        raise table.error(row, None, "more units have failed than were there")
    failures = replace(Rows.plain(order, ages, FAILURE), count=failed, entry=entries)
    if records.layout not in ("two-columns", "lives"):
        failures = replace(failures, last_inspected=lower)
    rows = failures.followed_by(replace(Rows.plain(order, ages, END), count=ended, entry=entries))
    if entries.any() and "entry" not in found:  # the same unit may be in many rows
        rows = replace(rows, is_current=np.zeros(len(rows.age), dtype=bool))
    return rows.take(rows.count != 0)


def _follow_on(records: Records) -> bool:
    """Return whether a row's numbers are of the same units as those of the row before."""
    return records.has("survivors", "shipped")


def _failures(records: Records, found: dict[str, Floats], order: Integers) -> Floats:
    """Return the number of failures in each row's own stretch of age."""
    if "failures" not in found:
        failed = np.nan_to_num(-np.diff(found["survivors"], prepend=np.nan))
        column, complaint = records.roles["survivors"], "the number of survivors rises"
    elif records.reading.counted == "cumulative":
        failed = np.diff(_filled_down(found["failures"]), prepend=0.0)
        column, complaint = records.roles["failures"], "the running total falls"
        records.remark(f"{column} is a running total")
    else:
        return np.nan_to_num(found["failures"])
    for row in order[failed < 0][:1]:
        raise records.table.error(row, column, complaint)
    return failed


def _filled_down(totals: Floats) -> Floats:
    """Return running totals with each blank replaced by the total before it."""
    latest = np.maximum.accumulate(np.where(np.isnan(totals), 0, np.arange(len(totals))))
    return np.nan_to_num(totals[latest])


def _stretches(records: Records, found: dict[str, Floats], ages: Floats, failed: Floats) -> tuple[Floats, Floats]:
    """Return the ages at which each row's stretch starts and ends."""
    if "last_inspected" in found:
        return np.nan_to_num(found["last_inspected"]), ages
    if records.layout == "inspected-once":
        return np.zeros(len(ages)), ages
    distinct, places = np.unique(ages, return_inverse=True)
    steps, bounds = np.diff(distinct), np.append(0.0, distinct)
    if records.has("exposed") and records.layout == "intervals" and len(steps):
        if not distinct[0] and failed[0]:
            records.remark("each row is for the stretch that starts at its age")
            bounds = np.append(distinct, distinct[-1] + steps[-1])
        elif np.allclose(steps, steps[0]):  # a table by year of age need not start with the first
            bounds[0] = max(0.0, distinct[0] - steps[0])
    return bounds[places], bounds[places + 1]


def _whole(records: Records, exposed: Floats) -> Floats:
    """Return the numbers at risk as whole units, unless rounding moves them by over 1% in all."""
    column, shift = records.roles["exposed"], np.abs(exposed.round() - exposed).sum()
    if shift > 0.01 * exposed.sum():
        complaint = f"{column} has fractions of a unit, which are too large a share of it to be rounded"
        raise records.table.refusal(complaint, remedy="give whole numbers of units")
    if shift:
        records.remark(f"{column} was rounded to whole units")
    return exposed.round()


def _ends(records: Records, found: dict[str, Floats], failed: Floats, lower: Floats) -> tuple[Floats, Floats]:
    """Return how many units were last seen working at each row's age, and the age from which they were watched."""
    entries = np.nan_to_num(found.get("entry", np.zeros(len(failed))))
    for role in found.keys() & {"survivors", "exposed", "shipped"}:
        if np.isnan(found[role]).any():
            raise records.table.error(np.argmax(records.roles[role].is_blank), records.roles[role], "this is missing")
    if "survivors" in found or "exposed" in found:
        left = found["survivors"] if "survivors" in found else _whole(records, found["exposed"]) - failed
        if records.layout == "inspected-once":
            return left, entries
        # Those that are left after one row and not at risk in the next were taken out in between.
        taken_out = left - np.append((left + failed)[1:], 0.0)
        if (taken_out >= 0).all() and (left >= 0).all() and not lower[0]:
            return taken_out, entries
        records.remark("a unit counts once for each stretch in which it was at risk")
        return left, lower
    ended = np.nan_to_num(found.get("suspensions", np.zeros(len(failed))))
    if "shipped" in found:
        ended[-1] += found["shipped"].max() - failed.sum() - ended.sum()
    return ended, entries
