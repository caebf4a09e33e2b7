"""Tables with several ages in a row: failures beside suspensions, failures across a row, or a block of ages."""

import re

import numpy as np

from ....histories.questions import Answer
from ..columns import Column
from ..vocabulary import AGES, ENDS, LABELS, STARTS, harmless_term
from . import labels
from .ages import two_ages
from .draft import EVENTS, Draft, as_layout, saying, unsettled

_NUMBER = re.compile(r"\d+(st|nd|rd|th)?|first|second|third|fourth|fifth")
_OF_A_FAMILY = ("age", "failure_age", "failures", "failed_on", "removed_on", "date", "suspensions")
_NARROWEST_BLOCK = 3  # columns; two may as well be the ends of intervals
_SMALL = 0.2  # of the first column's median, below which whole numbers may be counts


def as_several_ages_a_row(draft: Draft) -> bool:
    """Complete the draft and return True, if its table has one of these layouts."""
    if draft.table.register or draft.event or (draft.has("age", "date") and not draft.across):
        return False
    return _as_a_block(draft) or _as_failures_across(draft) or _as_two_columns(draft)


def _as_a_block(draft: Draft) -> bool:
    """Take every column of numbers as failure ages, if the user says so or one heading stands over a block of them."""
    numeric = [column for column in draft.spare if column.kind == "number" and not harmless_term(column.senses)]
    if draft.layout == "block":
        draft.spread(draft.across or numeric)
        return True
    is_under_one_heading = len(numeric) > 1 and not any(column.is_headed for column in numeric[1:])
    has_flags = any(column.holds_truths or column.is_numbering for column in numeric)
    if draft.layout or draft.stated.columns or draft.across or not is_under_one_heading or has_flags:
        return False
    _check_the_block(draft, numeric)
    draft.spread(numeric)
    draft.lay_out("block")
    return True


def _check_the_block(draft: Draft, columns: list[Column]) -> None:
    """Ask about a block, unless a heading of ages stands over several columns of which none may hold counts."""
    least = _SMALL * np.median(columns[0].numbers)
    has_counts = any(column.may_count and np.median(column.numbers) < least for column in columns[1:])
    if (
        has_counts
        or len(columns) < _NARROWEST_BLOCK
        or not draft.has_term(columns[0], "age", "failure_age", "failures")
    ):
        answers = [saying(f"only those in {column} are ages", age=column) for column in columns[:4]]
        text = "The columns have no headings of their own. What are the numbers?"
        raise unsettled(text, as_layout("block"), *answers)


def _family(draft: Draft) -> list[Column]:
    """Return the columns with one known heading and a number, such as "Failure 1" and "Failure 2", in their order."""
    families: dict[str, list[Column]] = {}
    for column in draft.spare:
        stem = _NUMBER.sub("#", column.name)
        if "#" in stem and column.says("time", "life", "failed", "removed", "date") and not column.holds_truths:
            families.setdefault(stem, []).append(column)
    for family in families.values():
        is_known = draft.has_term(family[-1], *_OF_A_FAMILY) and "unknown" not in family[0].senses
        if len(family) > 1 and is_known and not draft.free(*EVENTS):
            return sorted(family, key=lambda column: list(map(int, re.findall(r"\d{1,9}", column.name))))
    return []


def _are_days(column: Column) -> bool:
    """Return whether every cell that is not blank could be a date."""
    return not np.isnan(column.day_pairs[~column.blank_codes]).any()


def _as_failures_across(draft: Draft) -> bool:
    """Take a family of columns as the successive failures of each row's unit."""
    if not (family := draft.across or _family(draft)):
        return False
    draft.spread(family)
    labels.find_the_labels(draft)
    starts = draft.free("installed") or draft.free(*STARTS)
    # Beside dates of installation, numbers such as 45123 are a spreadsheet's days.
    are_days = starts and not family[0].says("time") and _are_days(family[0])
    is_dated = family[0].is_dated or bool(are_days)
    draft.take("installed", starts if is_dated else [])
    ends = draft.free("removed_on") if is_dated else draft.free("current_age", "suspension_age", "last")
    draft.take("suspensions", ends)
    if draft.layout:
        return True
    log, repairs = saying("each failure renews a part", layout="log"), as_layout("repairs")
    text = f"The failures run from {family[0]} to {family[-1]}."
    if is_dated:
        raise unsettled(f"{text} What followed each?", log, repairs)
    steps = np.diff(np.column_stack([column.sample for column in family]))
    if not (steps < 0).any() or ((steps < 0).sum() < (steps > 0).sum() / 3 and not family[0].says("life")):
        raise unsettled(f"{text} They rise along the rows. What are they?", repairs, log, as_layout("lives"))
    if family[0].senses == {"failed"} and all(column.may_count for column in family if column.kind != "empty"):
        raise unsettled(f"{text} They may be counts. Is each the age at one failure?", as_layout("lives"))
    draft.lay_out("lives")
    return True


def _as_two_columns(draft: Draft) -> bool:
    """Take one column as the ages of the failures, and another as those of the suspensions."""
    failed, running = (
        [
            column
            for column in draft.free(*terms)
            if not (column.holds_truths or column.says("count", "number", "units"))
        ]
        for terms in (("failures", "failure_age"), ("suspensions", "suspension_age"))
    )
    others = [column for column in draft.free(*AGES, *ENDS, *EVENTS) if column not in (*failed, *running)]
    is_alone = len(failed) == 1 and draft.has_term(failed[0], "failures") and draft.is_open("age")
    if others or not (draft.has("failures") or is_alone or (failed and (running or draft.has("suspensions")))):
        return False
    draft.take("failures", failed)
    draft.take("suspensions", running)
    if not (draft.layout or draft.is_stated("failures", "suspensions")):
        _check_two_columns(draft)
    draft.lay_out("two-columns")
    return True


def _check_two_columns(draft: Draft) -> None:
    """Ask about columns that may hold numbers of units, or two ages of one unit."""
    failed, running = draft.roles["failures"], draft.roles.get("suspensions")
    both = as_layout("two-columns", failures=failed)
    unknown = [column for column in draft.spare if column.examples and not harmless_term(column.senses)]
    unknown.sort(key=lambda column: (column.kind != "number", not column.says("time", "date")))
    unknown = [column for column in unknown if not (column.is_numbering or draft.has_term(column, *LABELS))]
    if not failed.says("time") and (unknown or (failed.may_count and (failed.repeats or 0 in failed.numbers))):
        answers: list[Answer] = [saying(f"numbers of failures at each {each}", age=each) for each in unknown[:4]]
        raise unsettled(f"Does {failed} hold ages, or numbers of failures?", *answers, both, column=failed)
    if running and draft.has_own_labels and (~failed.is_blank & ~running.is_blank).any():
        raise two_ages(failed, running)
