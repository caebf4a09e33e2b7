"""Rows that share a label: repairs of one unit, the stretches for which it was watched, or its inspections."""

from dataclasses import replace

import numpy as np

from ....core.arrays import Floats, Integers
from ....core.options import option
from ....histories.events import END, REPAIR, START
from ..records import Records
from .measure import Measured
from .rows import Rows, combined, firsts
from .times import times_of


def arranged(records: Records, measured: Measured) -> Rows:
    """Return the events as the rows of a History, tied together as the layout says."""
    rows, layout, table = measured.rows, records.layout, records.table
    if layout in ("repairs", "start-stop"):
        # Without labels the rows are one machine's, unless they are ends and repairs that need no tying together.
        is_one_machine = (rows.event == START).any() or (layout == "repairs" and not (rows.event == REPAIR).any())
        if records.across or records.has("unit") or is_one_machine:
            rows = replace(rows, unit=key_of(records, measured.installed)[rows.source])
        return _watched_from_starts(records, _since_first_rows(records, rows) if records.is_logged else rows)
    for event, word in ((START, "start"), (REPAIR, "repair")):
        for row in rows.source[rows.event == event][:1] if layout != "intervals" or event == START else ():
            remedy = f"give {option('layout', 'repairs')}, or say what the word means"
            raise table.error(row, records.event, f"a {word} cannot end a life of its own", remedy)
    if layout == "intervals":
        return _inspected(records, rows, measured.installed)
    if layout == "inspected-once":
        rows = replace(rows, last_inspected=np.zeros(len(rows.age)))
    if table.register:
        return _less_their_failures(records, rows)
    if records.has("unit") and records.roles["unit"].repeats:
        records.remark(f"rows with the same {records.roles['unit']} are successive lives")
    return rows


def _since_first_rows(records: Records, rows: Rows) -> Rows:
    """Return the rows with their ages counted from each unit's first date."""
    units = np.zeros(len(rows.age), dtype=int) if rows.unit is None else rows.unit
    origins = np.full(units.max() + 1, np.inf)
    np.minimum.at(origins, units, rows.age)
    records.remark("each unit taken as new at its first row")
    return replace(rows, age=rows.age - origins[units], origin=origins[units])


def key_of(records: Records, installed: Floats | None = None) -> Integers:
    """Return a number for each row's unit or part. A new installation starts a new life, whatever the label."""
    labels = {role: records.roles[role] for role in ("unit", "part") if role in records.roles}
    if records.across and not labels:
        return np.arange(len(records.table))
    keys: list[Integers] = [records.groups.codes] if records.groups else []
    for role, column in labels.items():
        records.table.require(~column.blank_codes[column.codes], column, f"the {role} is missing")
        if column.label_count < len(column.distinct):
            records.remark(f"labels in {column} that differ only in case or spacing are one {role}")
        keys.append(column.labels)
    if not keys:
        return np.zeros(len(records.table), dtype=int)
    key = combined(*keys)
    return combined(key, installed) if installed is not None and labels else key


def _watched_from_starts(records: Records, rows: Rows) -> Rows:
    """Return the rows without the starts, each of which gives the entry of its unit's next row."""
    if not (rows.event == START).any():
        return rows
    assert rows.unit is not None
    order = np.lexsort((rows.age, rows.unit))
    is_first, rows = firsts(rows.unit[order]), rows.take(order)
    is_start = rows.event == START
    for row in rows.source[is_start & ~is_first & np.roll(rows.event != END, 1)][:1]:
        raise records.table.error(row, records.event, "watching starts again here, but had not ended")
    records.remark("each unit was watched from a start to the next end")
    entries = np.where(np.roll(is_start, 1) & ~is_first, np.roll(rows.age, 1), rows.entry)
    return replace(rows, entry=entries).take(~is_start)


def _inspected(records: Records, rows: Rows, installed: Floats | None) -> Rows:
    """Return the rows with an interval for each failure. A unit with a row for each inspection keeps its last."""
    is_stated = not np.isnan(rows.last_inspected).all() or bool((rows.event > END).any())
    if not (records.has("unit") and records.roles["unit"].repeats):
        return rows if is_stated else _since_last_age(rows)
    key = key_of(records, installed)[rows.source]
    if (rows.event == REPAIR).any():
        return replace(rows, unit=key)
    order = np.lexsort((rows.event, rows.age, key))
    rows, first = rows.take(order), firsts(key[order])
    before, last = np.where(first, 0.0, np.roll(rows.age, 1)), np.roll(first, -1)
    if is_stated and not (rows.last_inspected >= before)[~first].all():
        return rows  # the label's rows overlap, and so are lives of their own
    # Of a row for each inspection of a unit, only the last tells anything.
    for row in rows.source[~last & (rows.event != END)][:1]:
        raise records.table.error(row, records.roles["unit"], "the unit was found failed, but is inspected again later")
    records.remark(f"rows with the same {records.roles['unit']} are inspections of one unit")
    return (rows if is_stated else replace(rows, last_inspected=before)).take(last)


def _since_last_age(rows: Rows) -> Rows:
    """Return the rows with the age before each as its last inspection, since all units were inspected together."""
    inspections = np.append(0.0, np.unique(rows.age))
    return replace(rows, last_inspected=inspections[np.searchsorted(inspections[1:], rows.age)])


def _less_their_failures(records: Records, rows: Rows) -> Rows:
    """Return the rows with each failed unit taken from the register, whose rows then count the units that are left."""
    table, register = records.table, records.table.register
    assert register is not None
    key, is_listed = table.columns[register.key], register.rows[rows.source]
    listed = np.ones(len(table))
    if records.has("shipped"):
        listed = times_of(records).by_role["shipped"]
        table.require(~np.isnan(listed), records.roles["shipped"], "the number shipped is missing")
    gone = np.bincount(key.codes[rows.source], np.where(is_listed, 0.0, rows.count))
    left = (listed - gone[key.codes])[rows.source]
    for row in rows.source[is_listed & (left < 0)][:1]:
        complaint = f"{gone[key.codes[row]]:,.0f} of these failed, but there were only {listed[row]:,.0f}"
        raise table.error(row, key, complaint)
    return replace(rows, count=np.where(is_listed, left, rows.count)).take(~is_listed | (left > 0))
