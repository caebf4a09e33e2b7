"""The columns that were given no role. Each must be shown not to matter, or is asked about."""

from ....histories.questions import Answer, Question
from ..columns import Column
from ..layouts import roles_used
from ..vocabulary import AGES, DESCRIPTIVE, ENDS, INCIDENTAL, LABELS, STARTS
from . import unknown
from .draft import Draft, UnsettledError, as_events, as_layout, as_role, as_unused, saying

_NEVER_MATTERS = (*INCIDENTAL, *DESCRIPTIVE, *LABELS, "position", "mode", "kind")
# The roles that a term could have. Once the user has named a column for one of them, the term's own are passed over.
_ROLES_OF = {
    **dict.fromkeys((*AGES, "fitted_at"), ("age", "date", "failures")),
    **dict.fromkeys(STARTS, ("installed", "age")),
    **dict.fromkeys((*ENDS, "period", "return_period"), ("date", "age")),
    **dict.fromkeys(("first", "lower"), ("entry", "last_inspected", "installed")),
    **dict.fromkeys(("event", "censored", "either_way"), ("event", "censored")),
    **dict.fromkeys(("failures", "totals"), ("failures", "event", "censored")),
    **dict.fromkeys(("unfailed", "tested"), ("suspensions", "exposed")),
    **dict.fromkeys(("suspension_age", "current_age"), ("suspensions", "event", "censored", "date")),
}


def account_for_the_rest(draft: Draft) -> None:
    """Ask about each spare column that could change the answer.

    The first that probably has a role is asked about alone, since that role is then no longer open to the others.
    """
    questions = []
    for column in draft.spare:
        if column not in draft.selecting and (answers := _answers(draft, column)):
            text = f"{_beyond_flags(draft, column)}What does the column {column} hold?"
            questions.append(Question(text, answers, column.heading))
            if "ignore" not in answers[0].keywords:
                raise UnsettledError(questions[-1])
    if questions:
        raise UnsettledError(*questions)


def _beyond_flags(draft: Draft, column: Column) -> str:
    """Return a sentence on what no flag could mend, for a column of formulas or of shares; or else ""."""
    if column.examples[0].startswith("="):
        return f"The formulas in {column} were never calculated. "
    if column.says("share") and draft.has_rows_of_events and not draft.event:
        return f"If {column} is the share failed by each age, the rows are no failures: give numbers of units instead. "
    return ""


def _answers(draft: Draft, column: Column) -> list[Answer]:
    """Return what the column could be, with the likeliest first; or an empty list if it cannot matter."""
    term = next(iter(draft.terms_of(column)), "")
    if term in _NEVER_MATTERS:
        return _as_a_further_label(draft, column) if term in (*LABELS, "place", "position") else []
    if column.kind == "empty" or (term and not draft.across and _is_passed_over(draft, column, term)):
        return []
    if _beyond_flags(draft, column):
        return [as_unused(column)]
    if column.is_dated:
        is_idle = column.is_constant or not (draft.has_rows_of_events or draft.across)
        return [] if is_idle else (_of_dates_beside_ages if draft.has("age") else _of_further_dates)(draft, column)
    return _of_a_known_heading(draft, column, term) if term else unknown.answers(draft, column)


def _is_passed_over(draft: Draft, column: Column, term: str) -> bool:
    """Return whether the user's flags have put another column in this one's place, or it is a count of ones."""
    if term in AGES and (draft.stated.layout == "log" or (draft.event and draft.is_stated("age"))):
        return True
    return draft.is_stated(*_ROLES_OF.get(term, (term,))) or (term == "count" and bool((column.numbers == 1).all()))


def _as_a_further_label(draft: Draft, column: Column) -> list[Answer]:
    """Return the answers for a label that parts the rows of one unit, in a layout that ties those rows together."""
    if not draft.ties_rows or not draft.is_open("part") or column.label_count < 2 or not column.repeats:
        return []
    if not draft.has("unit"):
        return [as_role("unit", column), as_unused(column)] if draft.is_open("unit") else []
    is_a_part = not draft.has_term(column, "serial") and column.splits(draft.roles["unit"])
    return [as_role("part", column), as_unused(column)] if is_a_part else []


def _of_further_dates(draft: Draft, column: Column) -> list[Answer]:
    """Return the answers for a spare column of dates, where other dates or readings give the ages."""
    is_earlier_start = draft.has_term(column, *STARTS) and draft.has("installed")
    is_beside_a_meter = draft.has("date") and not draft.clock.is_dated
    are_both_named = draft.is_stated("installed") and draft.is_stated("date")
    if is_earlier_start or is_beside_a_meter or (are_both_named and not column.likely_terms):
        return []
    roles = ("installed", "date", "suspensions", "entry", "last_inspected")
    open_roles = [role for role in roles if role in roles_used(draft) and not draft.is_stated(role)]
    return [as_unused(column), *(as_role(role, column) for role in open_roles)]


def _of_dates_beside_ages(draft: Draft, column: Column) -> list[Answer]:
    """Return the answers for dates that may be a log's, in which case the ages are only the lengths of the jobs."""
    if draft.stated.layout or draft.is_stated("age") or draft.layout != "lives":
        return []
    is_headed_as_lives = draft.clock.says("life", "failed", "working") or "age" in draft.clock.name.split("_")
    has_starts = draft.has("installed") or draft.free(*STARTS)
    has_survivors = "end" in draft.reading.events.values() and not draft.has("unit")
    if is_headed_as_lives or has_starts or has_survivors or draft.has_own_labels:
        return []
    lives = saying(f"nothing that matters, since the lives are in {draft.clock}", age=draft.clock)
    return [lives, as_layout("log", date=column)]


def _of_a_known_heading(draft: Draft, column: Column, term: str) -> list[Answer]:
    """Return the answers for a column whose term the layout has no sure place for."""
    if not draft.has_rows_of_events:
        return unknown.beside_several_numbers(draft, column)
    if term in ("first", "lower", "entry", "fitted_at") and draft.has("age"):
        return [*unknown.as_a_lower_age(draft, column), as_unused(column)]
    if term == "repairs" and draft.has("age") and not draft.event:
        cycles = saying("the repairs in each cycle", planned_age=draft.clock, repairs=column)
        watched = saying("the failures in each time watched", failures=column, layout="exposure")
        return [cycles, watched, as_unused(column)]
    if term == "failures" and not draft.event and column.values:
        return [*as_events(column), as_unused(column)]
    roles = [role for role in (*_ROLES_OF.get(term, (term,)), "count") if role in roles_used(draft)]
    return [as_unused(column), *(as_role(role, column) for role in dict.fromkeys(roles))]
