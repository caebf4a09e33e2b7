"""A row for each event in the table, with its age; or, in a log, with its date or meter reading."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Integers, Mask
from ....core.errors import Fault
from ....core.names import spelled_alike
from ....core.rules import show
from ....histories.events import END, FAILURE, MEANINGS
from ....histories.reading import BLANK, OTHERS
from ..records import Records
from .rows import Rows
from .times import Times, times_of


class Measured(NamedTuple):
    rows: Rows
    installed: Floats | None  # for each row of the table
    as_of: float


def measured(records: Records) -> Measured:
    """It does not depend on the labels, and so serves all the readings that differ only in those."""
    reading, own = records.reading, Records(records.table, records.reading)
    roles = {role: column.position for role, column in records.roles.items() if role not in ("unit", "part", "mode")}
    kind = records.is_logged, records.is_side_by_side
    stated = reading.events, reading.across, reading.decimal, reading.date_order, reading.as_of
    found, notes = records.table.once(repr((sorted(roles.items()), kind, stated)), lambda: (_measured(own), own.notes))
    records.notes.extend(notes)
    return found


def _measured(records: Records) -> Measured:
    times = times_of(records)
    if not (records.across or records.has("age", "date", "failures")):
        raise records.table.refusal("the reading has no column of ages or of dates")
    if records.across:
        rows = _across(records, times)
    elif records.is_side_by_side:
        rows = _side_by_side(times)
    else:
        rows = _one_a_row(records, times)
    installed = times.by_role.get("installed")
    is_on_a_clock = bool(records.across and installed is not None) or (records.has("date") and not records.has("age"))
    if is_on_a_clock and not records.is_logged:
        rows = _since_installation(records, rows, installed)
    return Measured(_with_details(records, rows, times), installed, times.as_of)


def _melted(sides: list[tuple[Floats, int]]) -> Rows:
    """A row for each cell that is filled in, in the order of the table."""
    cells = np.column_stack([values for values, _ in sides])
    source, side = np.nonzero(~np.isnan(cells))
    events = np.array([event for _, event in sides], dtype=np.int8)[side]
    return replace(Rows.plain(source, cells[source, side], FAILURE), event=events)


def _side_by_side(times: Times) -> Rows:
    roles = (("failures", FAILURE), ("age", FAILURE), ("suspensions", END))
    return _melted([(times.by_role[role], event) for role, event in roles if role in times.by_role])


def _across(records: Records, times: Times) -> Rows:
    """Each cell is a failure of its row's unit, which was then watched until its own end or `as_of`."""
    ends = times.by_role.get("suspensions", np.full(len(records.table), np.nan))
    rows = _melted([*((cells, FAILURE) for cells in times.across), (np.where(np.isnan(ends), times.as_of, ends), END)])
    records.remark(f"failures from {records.across[0]} to {records.across[-1]}")
    if unwatched := len(records.table) - len(np.unique(rows.source)):
        records.caution(f"{unwatched:,} of the units have no failure and no end of watching, and so were left out")
    return replace(rows, is_current=rows.event == END)


def _one_a_row(records: Records, times: Times) -> Rows:
    table, found = records.table, times.by_role
    role = "age" if "age" in found else "date"
    clock, is_open = found[role], np.isnan(found[role])
    if "suspensions" in found:
        clock = np.where(is_open, found["suspensions"], clock)
    if role == "age" and "last_inspected" in found:  # a row with no upper end is of a survivor
        clock = np.where(np.isnan(clock) & ~np.isnan(found["last_inspected"]), np.inf, clock)
    elif role == "date" and (not records.is_logged or table.register):
        clock = np.where(np.isnan(clock), times.as_of, clock)
        for row in np.flatnonzero(np.isnan(clock))[:1]:
            raise table.located(row, Fault("missing", "as_of", "the date is missing"), records.roles[role])
    for row in np.flatnonzero(np.isnan(clock))[:1]:
        complaint = "age is missing" if role == "age" else "the date is missing"
        raise table.located(row, Fault("missing", records.roles[role].heading, complaint), records.roles[role])
    rows = Rows.plain(np.arange(len(table)), clock, FAILURE)
    is_open &= np.isfinite(clock)
    return replace(rows, event=_events(records, is_open, role), is_current=is_open if is_open.any() else None)


def _events(records: Records, is_open: Mask, role: str) -> Integers:
    """`is_open` marks the rows that have no age or date of their own event."""
    if records.event is None:
        if is_open.any():
            records.remark(f"a row with no {records.roles[role]} did not fail, and any other did")
        elif not records.has("last_inspected"):
            records.remark("every row a failure")
        return np.where(is_open, END, FAILURE).astype(np.int8)
    events = events_of(records)
    if len(undated := np.flatnonzero(is_open & (events != END))):
        records.caution(
            f"{records.table.places(undated)} failed with no {records.roles[role]}, so the failure was put at the end "
            "of watching: fill it in, or mark the row as running"
        )
    return events


def events_of(records: Records) -> Integers:
    column = records.event
    assert column is not None
    stated = {spelled_alike(word): MEANINGS[meaning] for word, meaning in records.reading.events.items()}
    others = stated.get(OTHERS, -1)
    meanings = np.array([stated.get(word, others) for word in column.alike], dtype=np.int8)
    meanings[column.blank_codes] = stated.get(BLANK, others)
    if (meanings < 0).any():
        row = int(np.argmax(meanings[column.codes] < 0))
        raise records.table.error(row, column, f"the reading does not say what {show(column.text[row])} means")
    return meanings[column.codes]


def _since_installation(records: Records, rows: Rows, installed: Floats | None) -> Rows:
    if installed is None:
        raise records.table.refusal("the dates give no ages without those of the installations")
    records.table.require(~np.isnan(installed), records.roles["installed"], "the installation is missing")
    ages = rows.age - installed[rows.source]
    for row in rows.source[ages < 0][:1]:
        raise records.table.error(row, records.roles.get("date"), "the event comes before the installation")
    return replace(rows, age=ages)


def _with_details(records: Records, rows: Rows, times: Times) -> Rows:
    """The counts, the entries and the last inspections."""
    for role, blank, meaning in (("count", 1, "1"), ("entry", 0, "0"), ("last_inspected", np.nan, "an exact age")):
        if role not in times.by_role:
            continue
        values = times.by_role[role]
        if role in times.dated and "installed" in times.by_role:
            values = np.maximum(values - times.by_role["installed"], 0.0)
        if role == "last_inspected" and records.event is None:  # bounds alone: no lower one means from new
            blank, meaning = 0, "0"
        is_blank = np.isnan(values[rows.source])
        rows = replace(rows, **{role: np.where(is_blank, blank, values[rows.source])})
        if role == "last_inspected" or records.table.register:
            is_blank &= (rows.event == FAILURE) & (records.event is not None)
        if is_blank.any():
            taken = f"a blank {records.roles[role]} taken as {meaning} in {records.table.places(rows.source[is_blank])}"
            # Some people leave the usual value out. Where others are written in, a blank is more likely unknown.
            if (values == (role == "count")).any():
                records.caution(f"{taken}: if that is wrong, fill it in")
            else:
                records.remark(taken)
    return rows
