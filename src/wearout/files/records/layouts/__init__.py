"""Applying a reading to a table. Nothing here guesses: what the reading leaves unsaid, or the cells belie, is an error.

`measure` makes a row of ages for each event. `units` ties rows together, and `log` takes the lives between them.
`tallies` and `nevada` read numbers of units. `late_entry` allows for records that begin after their assets did.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ....core.errors import InputError
from ....core.options import option, options
from ....histories.counts import CountHistory
from ....histories.events import END
from ....histories.history import History
from ....histories.rates import RateHistory
from ....histories.rows import RowError
from ..records import Records
from ..table import Groups
from . import late_entry, log, nevada, tallies, units
from .measure import measured
from .rows import InService, Rows
from .times import times_of

MOST_GROUPS = 100_000
_LABELS = {"unit", "part", "mode"}  # which any layout allows

AnyHistory = History | CountHistory


class Applied(NamedTuple):
    """A history for each group, or the error that its rows gave. Without groups there is one, named ""."""

    records: Records
    histories: dict[str, AnyHistory | InputError]
    rows: dict[str, Rows]  # of the groups that have rows of ages


def roles_used(records: Records) -> set[str]:
    """Return the roles that the records' layout can use, besides the labels."""
    if records.layout == "counts":
        return {"planned_age", "repairs", "count"}
    if records.is_chart:
        return {"shipped", "installed", "age", *(() if records.across else ("date", "failures"))}
    if records.layout == "exposure":
        return {"age", "installed", "date", "failures"}
    details = {"age", "installed", "date", "suspensions", "entry", "last_inspected"}
    if records.is_tallied:
        return details | {"failures", "survivors", "exposed", "shipped"}
    if records.across:
        return {"installed", "suspensions", "entry", "count"}
    if records.is_side_by_side:
        return {"age", "failures", "suspensions", "count", "entry"}
    return details | {"event", "censored", "count", *(("shipped",) if records.table.register else ())}


def applied(records: Records) -> Applied:
    """Return the histories that the records hold."""
    for role in records.roles.keys() - roles_used(records) - _LABELS:
        complaint = f"{records.roles[role]} has the role {role}, which this layout ({records.layout}) does not use"
        remedy = (
            f"give another {option('layout')}, or leave out {option(f'{role}_column', records.roles[role].heading)}"
        )
        raise InputError(f"{records.table.sheet.name}: {complaint}", code="conflict", input="columns", remedy=remedy)
    late_entry.refuse_if_undated(records)
    if (groups := records.groups) is None:
        return _whole(records)
    if len(groups.names) > MOST_GROUPS:
        raise InputError(
            f"{groups.column} has {len(groups.names):,} groups, but the limit is {MOST_GROUPS:,}",
            code="too_large",
            input="by",
        )
    if len(groups.names) < len(set(groups.column.distinct.filter(~groups.column.blank_codes))):
        records.remark(f"names in {groups.column} that differ only in case or spacing are one group")
    if records.is_chart or records.is_tallied or records.layout == "counts":
        return _each_alone(records, groups)
    rows = _arranged(records)
    codes = groups.codes[rows.source]
    order = np.argsort(codes, kind="stable")
    bounds = np.searchsorted(codes[order], [(code, code + 1) for code in groups.names])
    each = {
        name: rows.take(order[start:stop]) for name, (start, stop) in zip(groups.names.values(), bounds, strict=True)
    }
    return Applied(records, {name: _or_error(partial(own.history, records)) for name, own in each.items()}, each)


def _whole(records: Records) -> Applied:
    """Return the one history of records that have no groups."""
    try:
        if records.is_chart:
            return Applied(records, {"": nevada.shipments(records)}, {})
        if records.layout == "counts":
            return Applied(records, {"": _repair_counts(records)}, {})
        if records.layout == "exposure":
            return _rates(records)
    except RowError as error:
        raise records.table.located(error.row, error.row_fault) from None
    rows = _arranged(records)
    return Applied(records, {"": rows.history(records)}, {"": rows})


def _each_alone(records: Records, groups: Groups) -> Applied:
    """Return each group's history from a table of its own rows, since counts follow on from row to row."""
    found = Applied(records, {}, {})
    for code, name in groups.names.items():
        kept = groups.codes == code
        own = Records(records.table.only(kept), replace(records.reading, by=None))
        try:
            alone = _whole(own)
        except InputError as error:
            found.histories[name] = error
            continue
        found.histories[name] = alone.histories[""]
        found.rows.update(
            (name, replace(rows, source=np.flatnonzero(kept)[rows.source])) for rows in alone.rows.values()
        )
        records.notes.extend(own.notes)
    return found


def _or_error(read: Callable[[], AnyHistory]) -> AnyHistory | InputError:
    """Return the history, or the error that reading it raises."""
    try:
        return read()
    except InputError as error:
        return error


def _repair_counts(records: Records) -> CountHistory:
    """Return the history of a table with a row for each cycle."""
    records.table.refuse_faulty_rows()
    roles = records.roles
    if not roles.keys() >= {"planned_age", "repairs"}:
        remedy = f"name the two columns with {options(planned_age_column='NAME', repairs_column='NAME')}"
        raise records.table.refusal("repair counts need planned ages and numbers of repairs", remedy=remedy)
    counts = [roles[role] for role in ("repairs", "count") if role in roles]
    ages, numbers, *copies = records.numbers([roles["planned_age"]], counts)
    for role, values in (("planned_age", ages), ("repairs", numbers)):
        records.table.require(~np.isnan(values), roles[role], f"{role} is missing")
    return CountHistory(ages, numbers, count=np.nan_to_num(copies[0], nan=1.0) if copies else 1)


def _rates(records: Records) -> Applied:
    """Return the history of a table with a time watched and a number of failures in each row."""
    table = records.table
    table.refuse_faulty_rows()
    if not (records.has("failures") and records.has("age", "date")):
        remedy = f"name the two columns with {options(age_column='NAME', failures_column='NAME')}"
        raise table.refusal("this layout needs times watched and numbers of failures", remedy=remedy)
    times = times_of(records)
    failures = times.by_role["failures"]
    table.require(~np.isnan(failures), records.roles["failures"], "the number of failures is missing")
    rows = Rows.plain(np.arange(len(table)), tallies.ages_of(records, times), END)
    history = RateHistory(rows.age, failures)
    history.in_service = InService(rows, records)
    return Applied(records, {"": history}, {"": rows})


def _arranged(records: Records) -> Rows:
    """Return the rows of a History."""
    records.table.refuse_faulty_rows()
    if records.is_tallied:
        return _with_remarks(records, tallies.rows_of(records))
    found = measured(records)
    rows = log.lives(records, found) if records.layout == "log" else units.arranged(records, found)
    return _with_remarks(records, late_entry.on_record(records, rows, found.records_from))


def _with_remarks(records: Records, rows: Rows) -> Rows:
    """Return the rows, having remarked on those of no units and on failures at age 0."""
    ended, uncounted = rows.event == END, rows.count == 0
    if (ended & uncounted).any() and rows.unit is not None:
        records.remark("an end with a count of 0 still stands for its unit")
        rows = replace(rows, count=np.where(ended & uncounted, 1.0, rows.count))
    if len(empty := np.flatnonzero(rows.count == 0)):
        records.remark(f"{records.table.places(rows.source[empty])} with a count of 0 left out")
    if len(dead := rows.source[(rows.age == 0) & ~ended & (rows.count > 0)]) and rows.age.any():
        records.notes.cautions.append(
            f"{records.table.places(dead)} failed at age 0. Such a unit shows nothing of wear, but every cost rate "
            "charges for it as dead on arrival"
        )
    return rows
