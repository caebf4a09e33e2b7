"""A log of work orders: each row renews the part at one position, so its lives are the gaps between the rows."""

from dataclasses import replace

import numpy as np

from ....core.arrays import Floats, Integers, Mask
from ....core.options import option
from ....core.wording import counted
from ....histories.events import END, REPAIR, START
from ..records import Records
from .measure import Measured
from .rows import Rows, firsts
from .units import key_of


def lives(records: Records, measured: Measured) -> Rows:
    key = key_of(records)[measured.rows.source]
    order = np.lexsort((measured.rows.event, measured.rows.age, key))
    rows, first = measured.rows.take(order), firsts(key[order])
    clock, position = rows.age, np.cumsum(first) - 1
    origin = _origins(records, measured.installed, rows.source, first)[position]
    only_starts = first & np.isnan(origin)
    renews = (rows.event != REPAIR) | only_starts
    renewal = np.maximum.accumulate(np.where(renews, np.arange(len(clock)), -1))
    is_original = np.append(True, renewal[:-1] < np.flatnonzero(first)[position[1:]])
    since = np.where(is_original, origin, np.roll(clock[renewal], 1))
    life = np.cumsum(first | np.roll(renews, 1))
    is_current = np.zeros(len(clock), dtype=bool) if rows.is_current is None else rows.is_current
    # The time before a row that puts a part in is no part's life.
    found = replace(rows, age=clock - since, unit=life, is_current=is_current).take(
        ~only_starts & (rows.event != START)
    )
    if only_starts.any():
        records.remark(f"the first row at each of {counted(only_starts.sum(), 'position')} only starts a life")
    in_place = np.roll(first, -1) & ~is_current
    if records.has("age") or np.isnan(measured.as_of):
        _say_what_is_missing(records, found, in_place)
        return found
    for row in rows.source[clock > measured.as_of][:1]:
        raise records.table.error(row, records.roles.get("date"), f"the date comes after {option('as_of')}")
    now = Rows.plain(rows.source, measured.as_of - np.where(renews, clock, since), END)
    return found.followed_by(replace(now, unit=life + renews * len(life), is_current=in_place).take(in_place))


def _origins(records: Records, installed: Floats | None, source: Integers, first: Mask) -> Floats:
    """Of each position. An age starts with a new part. A calendar does not, so its first row only starts a life."""
    if installed is not None:
        return np.fmin.reduceat(installed[source], np.flatnonzero(first))
    are_ages = records.has("age") or (records.across and not records.across[0].is_dated)
    return np.full(first.sum(), 0.0 if are_ages else np.nan)


def _say_what_is_missing(records: Records, found: Rows, in_place: Mask) -> None:
    if not len(found.age):
        raise records.table.refusal("no position has two dates, so there are no lives between them")
    if in_place.any() and records.notes.time_unit == "days" and not records.has("age"):
        records.remark(
            f"the parts now in place are left out, which shortens the life: {option('as_of', 'DATE')} counts them"
        )
