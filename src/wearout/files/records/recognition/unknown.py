"""The roles that a spare column under an unknown heading could have, by its cells alone."""

import re

import numpy as np

from ....histories.questions import Answer
from ..columns import Column
from ..layouts import roles_used
from ..layouts.measure import measured
from ..layouts.units import key_of
from ..vocabulary import AGES
from .charts import is_a_period
from .draft import Draft, as_events, as_role, as_unused, saying
from .repeats import Steps, key_by

_BESIDE_FAILURES = ("suspensions", "survivors", "exposed", "shipped")
_ABOUT_CENSORING = ("suspended", "censor", "lower", "upper", "entry", "failed", "event")
_RISES_TO_A_FALL = 3  # from which a log's numbers may be a meter with slips
_SLIGHT = 0.01  # of the ages, below which a column could not move a fit even as their entries


def answers(draft: Draft, column: Column) -> list[Answer]:
    """Return what the column could be, with the likeliest first; or an empty list if it could have no role."""
    if column.holds_truths and draft.has_rows_of_events:  # it is not the column of events, but may qualify that
        is_about_events = column.says(*_ABOUT_CENSORING) or re.search("exact|interval|observed", column.name)
        return [as_unused(column), *as_events(column)] if is_about_events and not column.is_constant else []
    if column.kind == "text":
        return _of_text(draft, column)
    if not len(column.numbers) or (column.is_numbering and not is_a_period(column)):
        return []
    if draft.has_rows_of_events:
        return _of_numbers(draft, column)
    is_described = draft.stated.layout and draft.is_stated(*_BESIDE_FAILURES) and not draft.across
    return [] if is_described else beside_several_numbers(draft, column)


def beside_several_numbers(draft: Draft, column: Column) -> list[Answer]:
    """Return the answers for a further column of numbers, in a table of counts or with several ages in a row."""
    roles = [role for role in ("failures", *_BESIDE_FAILURES, "count", "entry") if role in roles_used(draft)]
    found = [as_unused(column), *(as_role(role, column) for role in roles if draft.is_open(role))]
    if draft.across:
        across = saying("one more of the columns across", across=[each.heading for each in (*draft.across, column)])
        found.insert(0 if column.position == draft.across[-1].position + 1 else 1, across)
    return found


def _of_numbers(draft: Draft, column: Column) -> list[Answer]:
    """Return the answers for numbers beside rows of events: a count, a lower age, another age, or a label."""
    counts = [as_role("count", column)] if _may_count(draft, column) else []
    lower = as_a_lower_age(draft, column) if _lies_below_the_ages(draft, column) else []
    others = (_beside_ages if draft.has("age") and not draft.is_logged else _beside_dates)(draft, column)
    if column.is_whole and 1 < column.label_count <= len(draft.table) / 2:
        others += _as_labels(draft, column, may_group=not draft.is_stated("age", "date"))
    if counts and (
        column.says("count", "units", "number", "vague") or column.numbers.min() == 1 < np.ptp(column.numbers)
    ):
        return [*counts, as_unused(column), *lower, *others]
    if lower and (column.is_whole == draft.clock.is_whole or 0 in column.numbers):
        return [*lower, as_unused(column), *counts, *others]
    return [as_unused(column), *lower, *counts, *others] if counts or lower or others else []


def _may_count(draft: Draft, column: Column) -> bool:
    """Return whether the column may count the units in each row. A row with a name of its own is one unit."""
    is_possible = draft.is_open("count") and column.is_whole and bool((column.numbers != 1).any())
    is_one_unit = draft.has_own_labels or draft.is_logged or column.says("time", "id")
    return is_possible and (column.says("count", "units") or not is_one_unit)


def _lies_below_the_ages(draft: Draft, column: Column) -> bool:
    """Return whether the column lies below the ages, and not so far below that it could not move a fit."""
    if not draft.has("age") or draft.is_logged:
        return False
    return column.never_exceeds(draft.clock) and bool((column.sample > _SLIGHT * draft.clock.sample).any())


def as_a_lower_age(draft: Draft, column: Column) -> list[Answer]:
    """Return the open roles of a column that lies below the ages: a last inspection, an entry, or a meter's start."""
    # A running unit was last seen working at its very age, while watching began before it.
    is_within = (column.sample > 0) & (column.sample < draft.clock.sample)
    roles = ("entry",) if is_within[draft.sampled_ends()].any() else ("last_inspected", "entry")
    found = [as_role(role, column) for role in roles if draft.is_open(role)]
    meter = f"a meter reading at the installation, as {draft.clock} is at the event"
    return [*found, saying(meter, installed=column, date=draft.clock)] if found else []


def _beside_ages(draft: Draft, column: Column) -> list[Answer]:
    """Return the answers for numbers that may be the true ages, the upper ends of intervals, or suspensions."""
    ages, found = draft.clock, []
    is_bare, is_above = not (draft.event or draft.has("last_inspected")), ages.never_exceeds(column)
    is_a_rival = ages.name == "age" or not set(AGES).isdisjoint(column.likely_terms)  # "age" may be a covariate
    if (is_bare or is_above or is_a_rival) and not draft.is_stated("age"):
        found.append(saying(f"the ages, in place of {ages}", age=column))
    if is_above and (found or is_bare) and draft.is_open("last_inspected"):
        found.append(saying(f"the end of an interval that starts at {ages}", last_inspected=ages, age=column))
    if is_bare and draft.is_open("event", "suspensions") and not draft.stated.layout:
        found.append(saying("the ages of units that did not fail", failures=ages, suspensions=column))
    return found


def _beside_dates(draft: Draft, column: Column) -> list[Answer]:
    """Return the answers for numbers beside dates. Only a heading, or a log's rising readings, can make them ages."""
    if draft.is_stated("date", "age"):
        return [as_role("entry", column)] if column.says("entry") and draft.is_open("entry") else []
    if draft.is_logged:
        steps = Steps.of(draft, measured(draft).rows, key_of(draft), by_age=True)
        changes = np.diff(column.roughly(steps.rows.source))[~steps.first[1:]]
        if (changes > 0).sum() > _RISES_TO_A_FALL * (changes < 0).sum():
            return [saying("a meter, whose steps are the lives", date=column)]
    return (
        [saying("the ages", age=column), as_role("entry", column)]
        if column.says("time", "life", "meter", "entry")
        else []
    )


def _of_text(draft: Draft, column: Column) -> list[Answer]:
    """Return the answers for text, which matters only if it repeats or stands for numbers."""
    if column.says("time", "life", "count", "entry") and column.examples[0].lstrip("<>")[:1].isdigit():
        return [as_unused(column)]  # such as "0-100" or "12 h", which no role can read
    is_origin = len(draft.table.sheets) > 1 and not draft.table.register and column is draft.table.columns[-1]
    if column.label_count < 2 or not column.repeats or (is_origin and draft.event):
        return []
    found = _as_labels(draft, column, may_group=True)
    if draft.has_rows_of_events and draft.is_open("mode"):
        found.append(as_role("mode", column))
    return [*found, as_unused(column)]


def _as_labels(draft: Draft, column: Column, *, may_group: bool) -> list[Answer]:
    """Return the answers for values that repeat: a label that ties rows together, or groups with lives of their own."""
    groups = draft.apart(column) if may_group else []
    role = "part" if draft.has("unit") and draft.roles["unit"].repeats else "unit"
    if not draft.is_open("part") or draft.is_stated(role) or column.is_blank.any():
        return groups
    if draft.ties_rows:
        return ([as_role(role, column)] if role == "unit" or column.splits(draft.roles["unit"]) else []) + groups
    if draft.stated.layout or draft.layout != "lives" or not draft.has_rows_of_events or draft.table.register:
        return groups
    if Steps.of(draft, measured(draft).rows, key_by(draft, column)).may_be_running_totals:
        return [as_role(role, column), *groups]
    return groups
