"""Whether a label splits the records into groups that have lives of their own."""

import numpy as np

from ....histories.reading import Reading
from ..columns import Column
from ..differences import different_lives, sampled
from ..headings import Sense
from ..layouts import arranged
from ..layouts.rows import Rows
from ..table import some
from . import traits as it
from .clues import MARGIN, Clues, Option
from .traits import says

_MOST_GROUPS, _MOST_LABELS = 50, 30
_is_a_figure = it.date | it.incidental | it.number & says(Sense.USAGE, Sense.COUNT)
_has_few_groups = it.seen(lambda column: 1 < len(set(column.examples)) <= _MOST_GROUPS)
_splits = ~_is_a_figure & ~says(Sense.MODE, Sense.FAILED, Sense.CALENDAR) & _has_few_groups & it.repeats
_kinds = it.text & it.worded("component components bauteil komponente composant componente")


def is_it_one_life(clues: Clues) -> list[Option]:
    roles = ("part", "unit") if clues.layout in ("lives", "log") else ("part",)
    labels = [clues.roles[role] for role in roles if clues.has(role)] + clues.unclaimed
    labels = [column for column in labels if column not in clues.ignored and _splits.holds(column, clues)]
    labels = sorted(labels, key=lambda column: not column.senses)[:_MOST_LABELS]
    if not labels or clues.groups or clues.layout == "counts" or (clues.is_chart and not clues.across):
        return []
    rows = None if clues.is_chart else sampled(arranged(clues))
    reasons = {column: _difference(clues, rows, column) for column in labels}
    found = [column for column in labels if reasons[column]]
    pooled = Reading(ignore=tuple(column.heading for column in found))
    options = [option for column in labels for option in _apart(clues, column, reasons[column])]
    return [Option(0.0, pooled, f"one life for every {some(found)}" if found else ""), *options]


def _apart(clues: Clues, column: Column, reason: str) -> list[Option]:
    """Kinds of part are worth showing apart, even if their lives seem alike."""
    is_part, first = column.suggests(Sense.PART), column.examples[0]
    if not reason:
        return [Option(-MARGIN - 0.5, Reading(by=column.heading), f"each {column} by itself")] * is_part
    each = Option(-1.5 + is_part / 2, Reading(by=column.heading), f"each {column} by itself, since {reason}")
    one = Option(-3.0, Reading(where={column.heading: (first,)}), f"only the rows where {column} is {first!r}")
    return [one] if clues.is_chart else [each, one]  # `returns` forecasts one product at a time


def _difference(clues: Clues, rows: Rows | None, column: Column) -> str:
    if rows is None:
        return "it has several values" * bool(column.values)
    seen = column.part(rows.source)
    if (extremes := different_lives(rows, np.where(seen.is_blank, -1, seen.codes))) is not None:
        short, long = (seen.distinct[int(code)] for code in extremes[:2])
        return f"{long!r} lasts about {float(f'{extremes[2]:.2g}'):,g} times as long as {short!r}"
    return f"it names {len(seen.distinct)} kinds" if _kinds.holds(column, clues) and len(seen.distinct) > 2 else ""
