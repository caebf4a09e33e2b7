"""The column that says what happened in each row."""

import numpy as np

from ....core.arrays import Integers, Mask
from ....core.errors import InputError
from ....core.names import spelled_alike
from ....histories.events import END, event_of_word, likely_event, speaks_of_running
from ....histories.questions import Answer
from ....histories.reading import BLANK, NONE, OTHERS
from ...sheet import place
from ..columns import FEW, SAMPLED_ROWS, Column
from ..joining import is_titled_running, title_of
from ..table import some
from ..vocabulary import LABELS
from . import words
from .draft import EVENTS, MOST_OFFERED, Draft, as_events, as_role, as_unused, saying, unsettled

_ABOUT_EVENTS = ("event", "outcome", "failed", "mode", "removed", "repair", "censor", "suspended")
_NO_EVENTS = Answer("none: every row with an age or a date is a failure", {"columns": {"event": NONE}})
_MOST_CODES = 3


def find_the_events(draft: Draft) -> None:
    """Give the draft its column of events, the meaning of each word in it, and its column of failure modes."""
    modes = draft.free("mode")
    if draft.is_open("event", "censored"):
        if stated := {spelled_alike(word) for word in draft.stated.events} - {OTHERS}:
            _take(draft, _holders(draft, stated))
        else:
            _by_heading(draft, modes)
    if draft.event:
        words.find_the_meanings(draft, draft.event)
        _check_the_count(draft)
    else:
        _refuse_hidden_events(draft)
    has_several_words = [*draft.stated.events.values()].count("failure") > 1
    if draft.event and draft.event.kind == "text" and (draft.has_term(draft.event, "mode") or has_several_words):
        modes = modes or [draft.event]
    draft.take("mode", modes if len(modes) == 1 else [])


def _take(draft: Draft, columns: list[Column]) -> None:
    """Give the role to the one of these columns, if there is one. If there are several, ask which it is."""
    if len(columns) > 1:
        answers = [answer for column in columns[:MOST_OFFERED] for answer in as_events(column)]
        raise unsettled(f"Which of {some(columns)} says what happened?", *answers)
    draft.take("event", columns)


def _is_blank_for_the_oldest(draft: Draft, column: Column) -> bool:
    """Return whether the column is blank in just the rows that tie at the greatest age, as when a test is stopped."""
    blank, ages = column.is_blank[draft.sampled_rows], draft.clock.sample
    return draft.has("age") and blank.sum() > 1 and bool((blank == (ages == np.nanmax(ages, initial=0))).all())


def _holders(draft: Draft, stated: set[str]) -> list[Column]:
    """Return the spare columns that hold any of the user's words. Those with a heading for events hide the others."""

    def holds(column: Column) -> bool:
        cells = map(spelled_alike, column.values or column.examples)
        return not stated.isdisjoint(cells) or (BLANK in stated and bool(column.is_blank.any()))

    headed = [column for column in draft.spare if draft.has_term(column, *EVENTS)]
    hinted = [column for column in draft.spare if column.says(*_ABOUT_EVENTS)]
    for columns in (headed, hinted, [column for column in draft.spare if column.values], draft.spare):
        if holders := list(filter(holds, columns)):
            return holders
    if headed:  # this export may happen to lack the words
        return headed
    complaint = f"{draft.table.sheet.name}: no column holds {some(sorted(stated))}"
    raise InputError(complaint, code="unknown_name", input="failed", remedy="check the words")


def _by_heading(draft: Draft, modes: list[Column]) -> None:
    """Give the role to the column whose heading or words are those of events, if every other such column agrees."""
    columns = [column for column in draft.spare if _is_of_events(draft, column)]
    filled = [column for column in columns if column.kind != "empty"]
    said = {column: _failed_rows(draft, column) for column in (*filled, *modes)}
    telling = [column for column in filled if (said[column] == 0).any() and (said[column] == 1).any()]
    if telling:
        best = max(telling, key=lambda column: (said[column] >= 0).mean())
        for other in said:
            # A mode may name how a running unit was wearing, so there only a word for running can belie the events.
            differs = (said[best] + said[other] == 1) & ((other in filled) | (said[other] == 0))
            _refuse_a_disagreement(draft, best, other, differs)
        draft.give("event", best)
        draft.dismissed.update(filled)
        return
    with_ends = [column for column in modes if (said[column] == 0).any() or _is_blank_for_the_oldest(draft, column)]
    _take(draft, filled or with_ends or [each for each in columns if not _shows_survivors(draft)])


def _refuse_a_disagreement(draft: Draft, first: Column, second: Column, differs: Mask) -> None:
    """Ask which of two columns says what happened, if they differ in any row."""
    for row in np.flatnonzero(differs)[:1].tolist():
        answers = [*as_events(first), *as_events(second)]
        if draft.has_term(first, "failures") and draft.has_term(second, "suspensions"):
            answers.insert(0, saying("both count units", failures=first, suspensions=second))
        line = place(draft.table.sheet.row_word, draft.table.chunk.lines[row], None)
        raise unsettled(f"{first} and {second} disagree in {line}. Which says what happened?", *answers)


def _is_of_events(draft: Draft, column: Column) -> bool:
    """Return whether the heading is one for events, or else the cells are all known words for failing and for not."""
    if draft.has_term(column, *EVENTS):
        return True
    if column.kind != "text" or draft.has_term(column, "mode", "position") or not column.values:
        return False
    meanings = set(map(event_of_word, column.values))
    return None not in meanings and END in meanings and not meanings.isdisjoint(range(END))


def _failed_rows(draft: Draft, column: Column) -> Integers:
    """Return 1 for each row that the column's known words call a failure, 0 for an end, and -1 for any other."""
    known = {cell: int(event != END) for cell, event in words.known_meanings(draft, column, SAMPLED_ROWS).items()}
    said = np.array([known.get(cell, -1) for cell in column.distinct])
    return np.where(column.blank_codes, known.get(BLANK, -1), said)[column.codes]


def _shows_survivors(draft: Draft) -> bool:
    """Return whether blank ages or dates already say which units did not fail."""
    return bool(draft.clock.is_blank.any() or np.isinf(draft.clock.sample).any())


def refuse_units_in_service(draft: Draft) -> None:
    """Ask before taking every row as a failure, if the table's title or its heading speaks of running units."""
    is_all_failed = draft.is_open("event", "censored") and not draft.has("suspensions", "last_inspected", "failures")
    if not (is_all_failed and draft.has("age") and draft.layout in ("lives", "repairs", "log")):
        return
    if is_titled_running(title := title_of(draft.table)):
        cause = f"the table is called {title!r}"
    elif draft.has_term(draft.clock, "suspension_age", "current_age") and not draft.is_stated("age"):
        cause = f"the ages are headed {draft.clock}"
    else:
        return
    text = f"No column says which units failed, and {cause}. Did they all fail? If not, add a column of events."
    raise unsettled(text, _NO_EVENTS)


def _check_the_count(draft: Draft) -> None:
    """Ask about a count that is 0 for every unit that did not fail, if no label keeps those units in the records."""
    count = draft.roles.get("count")
    if count is None or draft.is_stated("count") or not (count.numbers == 0).any():
        return
    ended = draft.sampled_ends()
    is_labelled = draft.has("unit") or any(column.repeats for column in draft.free("unit", "serial", "id"))
    if ended.any() and not count.sample[ended].any() and not is_labelled:
        text = f"{count} is 0 for every unit that did not fail, which would leave them all out. What does it hold?"
        raise unsettled(text, as_unused(count), as_role("count", count), column=count)


def _refuse_hidden_events(draft: Draft) -> None:
    """Ask about the likeliest column that could say which units failed, in a table that has no column of events."""
    columns = [*(draft.roles[role] for role in ("mode",) if draft.has(role)), *draft.spare]
    columns = [column for column in columns if column not in draft.selecting and _may_be_events(draft, column)]
    columns.sort(key=lambda column: (not column.says(*_ABOUT_EVENTS), len(column.values) != 2))
    if not columns:
        return
    answers = [answer for column in columns[:MOST_OFFERED] for answer in as_events(column)]
    text = f"No heading is known to be that of the events, but {some(columns, 4)} could be. Which says what happened?"
    raise unsettled(text, *answers, _NO_EVENTS)


def _may_be_events(draft: Draft, column: Column) -> bool:
    """Return whether the column's cells could say which units failed: by words, by flags, or by being blank."""
    if not draft.is_open("event", "censored") or column.kind == "empty":
        return False
    if column.kind == "text" and any(map(speaks_of_running, column.values or column.examples)):
        return True
    if _shows_survivors(draft) or draft.table.register:
        return False
    is_unknown = not draft.terms_of(column)
    if column.is_blank.any():
        return is_unknown or column.says(*_ABOUT_EVENTS) or column.is_dated
    if column.is_constant:
        return is_unknown and (column.holds_truths or likely_event(column.examples[0]) == END)
    if column.holds_truths:
        return not draft.has_term(column, *LABELS, "count", "entry")
    is_a_class = is_unknown or (column.says("kind", "event", "outcome") and not draft.has_term(column, "mode"))
    return is_a_class and 1 < len(column.values) <= (_MOST_CODES if column.kind == "number" else FEW) and column.repeats
