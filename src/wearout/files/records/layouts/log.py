"""A log of work orders: each row renews the part at one position, so its lives are the gaps between the rows."""

from dataclasses import replace

import numpy as np

from ....core.arrays import Floats, Integers, Mask
from ....core.options import option
from ....core.wording import counted
from ....histories.events import END, REPAIR, START, speaks_of_no_renewal, speaks_of_removal
from ..records import Records
from .measure import Measured, since_installation
from .rows import Rows, firsts
from .times import of_the_whole_log, written
from .units import key_of


def lives(records: Records, measured: Measured) -> Rows:
    """Return the lives between the rows of each position, and those of the parts that are still in place."""
    key = key_of(records)[measured.rows.source]
    order = np.lexsort((measured.rows.event, measured.rows.age, key))
    rows, first = measured.rows.take(order), firsts(key[order])
    clock, position, last = rows.age, np.cumsum(first) - 1, np.roll(first, -1)
    origin = _origins(records, measured.installed, rows, first)[position]
    only_starts = first & np.isnan(origin)
    renews = (rows.event != REPAIR) | only_starts
    renewal = np.maximum.accumulate(np.where(renews, np.arange(len(clock)), -1))
    is_original = np.append(True, renewal[:-1] < np.flatnonzero(first)[position[1:]])
    since = np.where(is_original, origin, np.roll(clock[renewal], 1))
    life = np.cumsum(first | np.roll(renews, 1))
    is_closed, is_current = _closed(records, rows, last & ~only_starts)
    found = replace(rows, age=clock - since, unit=life, is_current=is_current, origin=since)
    found = found.take(~only_starts & (rows.event != START))  # the time before a part is put in is no part's life
    if not len(found.age):
        remedy = f"give the dates of installation with {option('installed_column', 'NAME')}"
        raise records.table.refusal("no position has two dates, so there are no lives between them", remedy=remedy)
    if only_starts.any():
        records.remark(f"the first row at each of {counted(only_starts.sum(), 'position')} only starts a life")

    in_place, ends = last & ~is_closed, np.full(len(clock), measured.as_of)
    for place in np.flatnonzero(clock > ends)[:1]:
        complaint = f"{written(records, clock[place])} comes after {option('as_of', str(records.reading.as_of))}"
        raise records.table.error(rows.source[place], records.roles.get("date"), complaint, "give a later date")
    if np.isnan(measured.as_of):
        ends = _last_readings(records, clock, rows.source)
        in_place &= ends > clock
    began = np.where(renews, clock, since)
    now = replace(Rows.plain(rows.source, ends - began, END), unit=life + renews * len(life), origin=began)
    return found.followed_by(replace(now, is_current=in_place).take(in_place))


def _origins(records: Records, installed: Floats | None, rows: Rows, first: Mask) -> Floats:
    """Return when each position's first life began. That is NaN on a calendar with no dates of installation."""
    if installed is not None:
        if not np.isnan(installed).any():
            since_installation(records, rows.source, rows.age, installed)  # which refuses an event before it
        return np.fmin.reduceat(installed[rows.source], np.flatnonzero(first))
    are_ages = records.has("age") or (records.across and not records.across[0].is_dated)
    return np.full(first.sum(), 0.0 if are_ages else np.nan)


def _closed(records: Records, rows: Rows, last: Mask) -> tuple[Mask, Mask]:
    """Return which rows close their position's record with no new part, and which of those leave a part in service."""
    is_current = np.zeros(len(last), dtype=bool) if rows.is_current is None else rows.is_current
    if records.event is None or not records.event.values:
        return is_current, is_current
    words, codes = records.event.distinct, records.event.codes[rows.source]
    closes = np.array(list(map(speaks_of_no_renewal, words)))
    closes[codes[~last]] = False  # the word stands for a renewal where another row follows it
    is_closed = closes[codes] & (rows.event == END)
    return is_current | is_closed, is_current | (is_closed & ~np.array(list(map(speaks_of_removal, words)))[codes])


def _last_readings(records: Records, clock: Floats, source: Integers) -> Floats:
    """Return, for each event, the last reading of its unit's meter in any row of the log, for any part."""
    records.remark("the parts in place are counted only up to their unit's last reading")
    if records.across or not records.has("age", "date"):
        return clock
    log, times = of_the_whole_log(records)
    units = log.roles["unit"].labels if log.has("unit") else np.zeros(len(log.table), dtype=int)
    latest = np.full(units.max() + 1, -np.inf)
    np.fmax.at(latest, units, times.by_role["age" if records.has("age") else "date"])
    return latest[units[source if log.table is records.table else records.table.rows_in_whole[source]]]
