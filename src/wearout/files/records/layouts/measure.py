"""A row for each event in the table, with its age; or, in a log, with its date or meter reading."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Integers, Mask
from ....core.errors import Fault
from ....core.names import spelled_alike
from ....core.options import option
from ....core.rules import show
from ....histories.events import END, FAILURE, MEANINGS, SINCE_INSPECTION
from ....histories.reading import BLANK, OTHERS
from ..records import Records
from .rows import Rows
from .times import Times, of_the_whole_log, times_of, written

_FAR = 10  # times every lower bound, from which an upper bound such as 9999 stands for none
_DATES_TO_JUDGE = 8  # the fewest distinct dates among which a stray last one is told


class Measured(NamedTuple):
    """The events, and the dates that a layout may need beside them."""

    rows: Rows
    installed: Floats | None  # for each row of the table
    as_of: float
    records_from: float


def measured(records: Records) -> Measured:
    """Return the records' events. They do not depend on the labels, so readings that differ in those share them."""
    reading, own = records.reading, Records(records.table, records.reading)
    roles = {role: column.position for role, column in records.roles.items() if role not in ("unit", "part", "mode")}
    kind = records.is_logged, records.is_side_by_side, records.layout in ("log", "surv-intervals") and records.layout
    stated = reading.events, reading.across, reading.decimal, reading.date_order, reading.as_of, reading.records_from
    found, notes = records.table.once(repr((sorted(roles.items()), kind, stated)), lambda: (_measured(own), own.notes))
    records.notes.extend(notes)
    return found


def _measured(records: Records) -> Measured:
    """Return the events of any layout that has an age or a date for each."""
    if not (records.across or records.has("age", "date", "failures")):
        raise records.table.refusal("the reading has no column of ages or of dates")
    times = times_of(records)
    if records.layout == "log" and np.isnan(times.as_of) and _is_on_the_calendar(records):
        times = times._replace(as_of=_last_date(records, times))
    if records.across:
        rows = _across(records, times)
    elif records.is_side_by_side:
        rows = _side_by_side(times)
    else:
        rows = _one_a_row(records, times)
    installed = times.by_role.get("installed")
    is_on_a_clock = bool(records.across and installed is not None) or (records.has("date") and not records.has("age"))
    if is_on_a_clock and not records.is_logged:
        rows = replace(rows, age=since_installation(records, rows.source, rows.age, installed))
    if installed is not None and not records.is_logged:
        rows = replace(rows, origin=installed[rows.source])
    rows = _with_details(records, rows, times)
    return Measured(_with_bounds(records, rows, times), installed, times.as_of, times.records_from)


def _is_on_the_calendar(records: Records) -> bool:
    """Return whether the events' times are on one calendar for all units, and are not each unit's own meter."""
    clock = records.across[0] if records.across else None if records.has("age") else records.roles.get("date")
    if clock is None:
        return False
    return clock.is_dated or clock.says("date") or any(column.is_dated for column in records.roles.values())


def _last_date(records: Records, times: Times) -> float:
    """Return the last date of the whole log, which has the rows of any components that were left out."""
    log, times = (records, times) if records.table.whole is records.table else of_the_whole_log(records)
    roles = [role for role in ("installed", "date", "suspensions") if role in times.by_role]
    latest = np.fmax.reduce([*times.across, *(times.by_role[role] for role in roles)])
    days = np.unique(latest[~np.isnan(latest)])
    if not len(days):
        return np.nan
    if len(days) >= _DATES_TO_JUDGE and days[-1] - days[-2] > days[-2] - days[0]:
        complaint = f"{written(log, days[-1])} is far later than any other date, and would be the end of the log"
        remedy = f"correct it, or give {option('as_of', 'DATE')}"
        raise log.table.error(np.nanargmax(latest), log.roles.get("date"), complaint, remedy)
    records.notes.last_date = written(log, days[-1])
    records.remark(f"the parts in place run to the log's last date, {records.notes.last_date}")
    return float(days[-1])


def _melted(sides: list[tuple[Floats, int]]) -> Rows:
    """Return a row for each cell that is filled in, in the order of the table."""
    cells = np.column_stack([values for values, _ in sides])
    source, side = np.nonzero(~np.isnan(cells))
    events = np.array([event for _, event in sides], dtype=np.int8)[side]
    return replace(Rows.plain(source, cells[source, side], FAILURE), event=events)


def _side_by_side(times: Times) -> Rows:
    """Return the failures in one column and the suspensions in another."""
    roles = (("failures", FAILURE), ("age", FAILURE), ("suspensions", END))
    return _melted([(times.by_role[role], event) for role, event in roles if role in times.by_role])


def _across(records: Records, times: Times) -> Rows:
    """Return each cell as a failure of its row's unit, which was then watched until its own end or `as_of`."""
    ends = times.by_role.get("suspensions", np.full(len(records.table), np.nan))
    rows = _melted([*((cells, FAILURE) for cells in times.across), (np.where(np.isnan(ends), times.as_of, ends), END)])
    records.remark(f"failures from {records.across[0]} to {records.across[-1]}")
    for row in np.setdiff1d(np.arange(len(records.table)), rows.source)[:1]:
        complaint = "this unit has no failure, and nothing says how long it was watched"
        if _is_on_the_calendar(records):
            raise records.table.located(row, Fault("missing", "as_of", complaint))
        remedy = (
            f"add a column of those ages and name it with {option('suspensions_column', 'NAME')}, or delete the row"
        )
        raise records.table.error(row, None, complaint, remedy)
    return replace(rows, is_current=rows.event == END)


def _one_a_row(records: Records, times: Times) -> Rows:
    """Return the event in each row, at its age or its date."""
    table, found = records.table, times.by_role
    role = "age" if "age" in found else "date"
    clock, is_open = found[role], np.isnan(found[role])
    if "suspensions" in found:
        clock = np.where(is_open, found["suspensions"], clock)
    if role == "age" and "last_inspected" in found:  # a row with no upper end is of a survivor
        clock = np.where(np.isnan(clock) & ~np.isnan(found["last_inspected"]), np.inf, clock)
    is_open &= ~np.isinf(clock)
    events = _events(records, is_open, role)
    may_be_open = role == "date" and (not records.is_logged or table.register)
    if may_be_open:
        clock = np.where(np.isnan(clock), times.as_of, clock)
    for row in np.flatnonzero(np.isnan(clock))[:1]:
        complaint = "age is missing" if role == "age" else "the date is missing"
        fault = Fault("missing", "as_of" if may_be_open else records.roles[role].heading, complaint)
        raise table.located(row, fault, records.roles[role])
    rows = Rows.plain(np.arange(len(table)), clock, FAILURE)
    return replace(rows, event=events, is_current=is_open if is_open.any() else None)


def _events(records: Records, is_open: Mask, role: str) -> Integers:
    """Return each row's event. `is_open` marks the rows that have no age or date of their own event."""
    if records.event is None:
        if is_open.any():
            records.remark(f"a row with no {records.roles[role]} did not fail, and any other did")
        elif not records.has("last_inspected"):
            records.remark("every row a failure")
        return np.where(is_open, END, FAILURE).astype(np.int8)
    events = events_of(records)
    is_filled_elsewhere = records.has("suspensions") and not records.table.register
    for row in np.flatnonzero(is_open & (events != END))[:1].tolist():
        cause = f"{records.event} says {show(records.event.text[row])}"
        if is_filled_elsewhere and not records.roles["suspensions"].is_blank[row]:
            cause += f", and {records.roles['suspensions']} is only for units that did not fail"
        remedy = "fill it in, or mark the row as running"
        raise records.table.error(row, records.roles[role], f"{role} is missing, but {cause}", remedy)
    return events


def events_of(records: Records) -> Integers:
    """Return the event that the reading gives the word in each row."""
    column = records.event
    assert column is not None
    stated = {spelled_alike(word): MEANINGS[meaning] for word, meaning in records.reading.events.items()}
    others = stated.get(OTHERS, -1)
    meanings = np.array([stated.get(word, others) for word in column.alike], dtype=np.int8)
    meanings[column.blank_codes] = stated.get(BLANK, others)
    return meanings[column.codes]


def since_installation(records: Records, source: Integers, moments: Floats, installed: Floats | None) -> Floats:
    """Return the age at each of these moments, whose rows of the table are in `source`."""
    if installed is None:
        remedy = f"give {option('installed_column', 'NAME')}, or {option('layout', 'log')}"
        raise records.table.refusal("the dates give no ages without those of the installations", remedy=remedy)
    column = records.roles["installed"]
    records.table.require(~np.isnan(installed), column, "the installation is missing")
    ages = moments - installed[source]
    for place in np.flatnonzero(ages < 0)[:1]:
        row, date = int(source[place]), records.roles.get("date")
        installation = f"the installation ({written(records, installed[row])})"
        if date is not None and date.is_blank[row] and not records.has("suspensions"):
            complaint = f"{installation} comes after {option('as_of', str(records.reading.as_of))}"
            raise records.table.error(row, column, complaint, "correct the one or the other")
        complaint = f"the event ({written(records, moments[place])}) comes before {installation}"
        raise records.table.error(row, date, complaint, "correct the one or the other")
    return ages


def _with_details(records: Records, rows: Rows, times: Times) -> Rows:
    """Return the rows with their counts and their entries."""
    for role, usual in (("count", 1), ("entry", 0)):
        if role not in times.by_role:
            continue
        values, column = _as_ages(role, times)[rows.source], records.roles[role]
        is_blank = np.isnan(values)
        rows = replace(rows, **{role: np.where(is_blank, usual, values)})
        if records.table.register:
            is_blank &= ~records.table.register.rows[rows.source]
        # Some people leave the usual value out. Where it is written in other rows, a blank is unknown.
        for row in rows.source[is_blank][:1] if (values == usual).any() and role not in times.dated else ():
            raise records.table.error(row, column, f"the {role} is missing", f"fill it in, with {usual} if it is that")
        if is_blank.any():
            records.remark(f"a blank {column} taken as {usual} in {records.table.places(rows.source[is_blank])}")
    return rows


def _as_ages(role: str, times: Times) -> Floats:
    """Return the role's numbers, or the ages at its dates."""
    if role in times.dated and "installed" in times.by_role:
        return np.maximum(times.by_role[role] - times.by_role["installed"], 0.0)
    return times.by_role[role]


def _with_bounds(records: Records, rows: Rows, times: Times) -> Rows:
    """Return the rows with the ages at which their units were last seen working."""
    if "last_inspected" not in times.by_role:
        return rows
    column, lower, upper = records.roles["last_inspected"], _as_ages("last_inspected", times)[rows.source], rows.age
    lower = np.where(lower == -np.inf, 0.0, lower)
    if records.layout == "surv-intervals":
        is_interval, has_lower = rows.event == SINCE_INSPECTION, lower > 0
        upper, lower = np.where(has_lower & ~is_interval, lower, upper), np.where(is_interval, lower, np.nan)
        return replace(rows, age=upper, last_inspected=np.where(is_interval, np.nan_to_num(lower), np.nan))
    is_blank = np.isnan(lower) & (rows.event != END)
    # A blank lower bound is 0. Beside a column of events, a blank last inspection means that the age is exact.
    is_a_bound = records.event is None or (column.says("lower", "first") and "last" not in column.name)
    if is_blank.any():
        meaning = "0" if is_a_bound else "an exact age"
        records.remark(f"a blank {column} taken as {meaning} in {records.table.places(rows.source[is_blank])}")
    lower = np.where(is_blank & is_a_bound, 0.0, lower)
    far = upper[np.isfinite(upper)].max(initial=0.0)
    if set(f"{far:.0f}") == {"9"} and far >= 999 and far > _FAR * np.nanmax(lower, initial=0.0) > 0:
        records.remark(f"an upper age of {far:.0f} stands for a unit that was not seen to fail")
        upper = np.where(upper == far, np.inf, upper)
    survives = (upper == np.inf) & ~np.isnan(lower)
    events = np.where(survives, END, rows.event)
    return replace(rows, age=np.where(survives, lower, upper), last_inspected=lower, event=events)
