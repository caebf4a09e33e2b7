"""A log of work orders: each row renews the part at one position, so its lives are the gaps between the rows."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Integers, Mask
from ...core.options import option
from ...core.wording import counted
from ...histories.events import END, REPAIR
from . import outcomes
from .columns import Column
from .headings import Sense, senses_of
from .labels import is_label, point_out_spellings
from .rows import Rows, combined, firsts
from .table import Records, some


def lives(records: Records, rows: Rows, installed: Floats | None, as_of: float) -> Rows:
    key, is_dated = _positions(records), "age" not in records.roles
    order = np.lexsort((rows.event, rows.age, key))
    rows, first = rows.take(order), firsts(key[order])
    clock, position = rows.age, np.cumsum(first) - 1
    # A meter starts with a new part. A calendar does not, so there a position's first row only starts a life.
    origin = np.full(len(clock), np.nan if is_dated else 0.0)
    if installed is not None:
        origin = np.fmin.reduceat(installed[order], np.flatnonzero(first))[position]
    only_starts = first & np.isnan(origin)
    renews = (rows.event != REPAIR) | only_starts
    renewal = np.maximum.accumulate(np.where(renews, np.arange(len(clock)), -1))
    since = np.where(
        np.append(True, renewal[:-1] < np.flatnonzero(first)[position[1:]]), origin, np.roll(clock[renewal], 1)
    )
    life = np.cumsum(first | np.roll(renews, 1))
    found = replace(rows, age=clock - since, unit=life, is_current=np.zeros(len(clock), dtype=bool)).take(
        ~only_starts & ~_is_fitting(records)[rows.source]
    )
    if only_starts.any():
        records.remarks.append(f"the first row at each of {counted(only_starts.sum(), 'position')} only starts a life")
    if not is_dated:
        return found

    last = np.roll(first, -1)
    if np.isnan(as_of):
        if not len(found.age):
            raise records.refusal(
                "no position has two dates, so there are no lives between them",
                remedy=f"give the ages with {option('age_column', 'NAME')}, "
                f"or the installations with {option('installed_column', 'NAME')}",
            )
        records.remarks.append(
            f"the parts now in place are left out, which shortens the life: {option('as_of', 'DATE')} counts them"
        )
        return found
    records.require(
        (clock <= as_of)[np.argsort(order)], records.roles["date"], f"the date comes after {option('as_of')}"
    )
    now = replace(
        rows, age=as_of - np.where(renews, clock, since), event=np.full(len(clock), END), unit=life + renews * len(life)
    )
    now = replace(now, is_current=last).take(last)
    return Rows(*(np.append(old, new) for old, new in zip(vars(found).values(), vars(now).values(), strict=True)))


def _is_fitting(records: Records) -> Mask:
    """The rows that put a part in. The time before them is no part's life."""
    if (event := outcomes.column_of(records)) is None or not event.values:
        return np.zeros(len(records.chunk.lines), dtype=bool)
    return np.array([senses_of(cell) == {Sense.INSTALLED} for cell in event.distinct])[event.codes]


def _positions(records: Records) -> Integers:
    """A number for each unit, or for each part of each unit."""

    def recurs(column: Column) -> bool:
        return is_label(column) and column.repeats and not column.is_constant

    if records.is_open("unit"):
        named = records.standard("unit", recurs) or records.spare(
            lambda column: recurs(column) and column.suggests(Sense.UNIT)
        )
        labels = named or records.spare(lambda column: recurs(column) and not column.suggests(Sense.PART, Sense.GROUP))
        unit = records.choose("unit", labels)
        if unit is not None and not named:
            records.doubt(f"{unit} was taken as the position that each row renews: confirm with {unit.option('unit')}")
        if unit is None and (
            serials := records.standard("unit", lambda column: not column.repeats and not column.is_numbering)
        ):
            records.choose("unit", serials[:1])
    if records.is_open("part"):
        records.choose("part", records.spare(lambda column: recurs(column) and column.suggests(Sense.PART)))
    key = records.group_codes if records.group else np.zeros(len(records.chunk.lines), dtype=int)
    for role in ("unit", "part"):
        if (column := records.roles.get(role)) is not None:
            records.require((column.text != "").to_numpy(), column, f"the {role} is missing")
            point_out_spellings(records, column)
            key = combined(key, column.codes)
    if records.is_open("part"):
        splits = records.spare(
            lambda column: (
                recurs(column)
                and column.kind == "text"
                and not column.suggests(Sense.MODE, Sense.EVENT, Sense.FAILED)
                and not column.is_blank.any()
                and combined(key, column.codes).max() > key.max()
            )
        )
        for column in splits:
            records.doubt(
                f"{column} ({some(column.distinct.head(20), 3)}) differs among the rows of one unit. If it names "
                f"separate parts, give {column.option('part')}; if not, {column.option('ignore')}",
                column,
                grave=not column.suggests(Sense.GROUP),
            )
    return key
