"""Columns that part the rows into kinds which no one life describes: components, stresses, or units of time."""

import re

from ....core.options import either
from ....core.units import UNIT_WORDS, spelled_out
from ....histories.events import event_of_word
from ..columns import Column
from ..table import some
from ..vocabulary import LABELS
from .draft import EVENTS, Draft, as_events, as_unused, saying, unsettled


def refuse_mixed_kinds(draft: Draft) -> None:
    """Ask about the first column that holds several kinds, unless the user has taken its values apart."""
    for column in draft.spare:
        if column.says("unit", "units", "unknown") and _holds_time_units(column):
            draft.dismissed.add(column)
            if len({spelled_out(cell) for cell in column.values}) > 1 and column not in draft.selecting:
                text = f"{column} has {some(column.values)}, but all ages must share one unit of time. What is it?"
                raise unsettled(text, *draft.apart(column), as_unused(column), column=column)
        elif column not in draft.selecting and _holds_kinds(draft, column):
            raise _question(draft, column)


def _holds_time_units(column: Column) -> bool:
    """Return whether each cell names a unit of time. A lone letter may as well be a label."""
    are_units = column.kind == "text" and all(spelled_out(cell) in UNIT_WORDS for cell in column.examples)
    return are_units and (column.is_constant or max(map(len, column.examples)) > 1)


def _holds_kinds(draft: Draft, column: Column) -> bool:
    """Return whether the column names several kinds of unit, and not each row's own unit or event."""
    is_a_description = "description" in column.name and not column.says("failed")
    if draft.has_term(column, "stress") or is_a_description:
        return 1 < len(column.values) <= len(draft.table) / 2
    if not draft.has_term(column, "kind", *LABELS):
        return False
    are_names = all(re.fullmatch(r"\D{3,}", cell) for cell in column.examples)
    if draft.has_term(column, *LABELS):  # such as "Pump" and "Fan" under "Equipment"
        return are_names and not draft.selecting and column.repeats and column.label_count > 1
    may_name_units = bool(re.search("part|item|comp", column.name))  # such as "Item 17"
    are_events = column.kind == "text" and all(event_of_word(cell) is not None for cell in column.examples)
    return not are_events and column.label_count > 1 and (are_names or column.repeats or not may_name_units)


def _question(draft: Draft, column: Column) -> Exception:
    """Return the question whether a column's values are to be taken apart."""
    answers = draft.apart(column)
    if not (draft.event or draft.free(*EVENTS)) and column.values:
        answers += as_events(column)
    role = "unit" if draft.has_term(column, *LABELS) else "part"
    answers.append(saying(f"a label of the {role}, with one life for all", **{role: column}))
    text = f"{column} has {some(column.distinct.head(9))}, whose lives may differ. What does it hold?"
    if not draft.can_group:
        text += either("", f" read_histories(..., by={column.heading!r}) takes each by itself.")
    return unsettled(text, *answers, as_unused(column), column=column)
