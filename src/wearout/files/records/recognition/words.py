"""The meaning of each word or code in a column of events."""

import re

import numpy as np

from ....core.arrays import Floats
from ....core.names import spelled_alike, split_heading
from ....core.rules import show
from ....histories.events import (
    END,
    FAILURE,
    MEANINGS,
    START,
    event_of,
    event_of_whole_phrase,
    likely_event,
    speaks_of_starting,
    truth,
)
from ....histories.questions import Answer, Question
from ....histories.reading import BLANK, OTHERS, WORD_LISTS
from ...sheet import place
from ..columns import FEW, Column
from ..conventions import SURV_CODES
from ..layouts.measure import events_of
from ..layouts.times import times_of
from ..table import some
from ..vocabulary import senses_of
from .draft import Draft, UnsettledError, as_events, as_layout, as_unused, saying, unsettled

Meanings = dict[str, int]

_NAMES = {event: name for name, event in MEANINGS.items()}
_LETTERS = {"S": START, "F": FAILURE, "E": END}  # all three together, as programs for repairable systems have them
_MOST_LISTED = 200  # different cells, beyond which a reading keeps one meaning for all the others
_TIED = 3  # units at the greatest age, which is how a test that was stopped leaves its survivors
_LEGEND = re.compile(r"\b([01]|y(?:es)?|no?)\s*[=:]\s*([^\W\d]+)")


def _is_code(word: str) -> bool:
    """Return whether the word is one such as F, 1 or yes, whose meaning differs from one file to the next."""
    return len(word) == 1 or truth(word) is not None


def _cells(column: Column) -> list[str]:
    """Return the column's different words, with BLANK if it has blanks. All dates are one word, OTHERS."""
    words = [OTHERS] if column.kind == "date" else column.distinct.filter(~column.blank_codes).to_list()
    return words + ([BLANK] if column.blank_codes.any() else [])


def known_meanings(draft: Draft, column: Column, most: int | None = None) -> Meanings:
    """Return the meanings that the column's cells have with no word stated, for the first `most` different ones."""
    cells = [cell for cell in _cells(column)[:most] if cell not in (BLANK, OTHERS)]
    capitals = {cell.upper() for cell in cells}
    if codes := _codes(draft, column):
        known = {cell: MEANINGS[codes[code]] for cell in cells if (code := spelled_alike(cell)) in codes}
    elif capitals == _LETTERS.keys():
        known = {cell: _LETTERS[cell.upper()] for cell in cells}
    elif (column.kind == "number" and not column.holds_truths) or {"C", "S"} <= capitals:
        # Beside a 2 or a -1, a 1 need not be a failure; and beside S, a C may stand for "complete".
        known = {}
    else:
        true_is_running = _true_is_running(draft, column)
        known = {cell: event for cell in cells if (event := _meaning(draft, cell, true_is_running)) is not None}
    if (register := draft.table.register) and not (column.is_blank & ~register.rows).any():
        known[BLANK] = END
    return known


def _meaning(draft: Draft, cell: str, true_is_running: bool | None) -> int | None:
    """Return the event that one cell stands for, or None if it is not known."""
    if truth(cell) is not None:
        return None if true_is_running is None else event_of(cell, true_is_running=true_is_running)
    if speaks_of_starting(cell) or (draft.is_logged and senses_of(cell) == {"installed"}):
        return START
    return event_of_whole_phrase(cell)


def _true_is_running(draft: Draft, column: Column) -> bool | None:
    """Return whether 1 and yes stand for a running unit in this column, or None if that is not certain."""
    if draft.is_stated("event", "censored") and column is draft.event:
        return draft.has("censored")
    legend = _LEGEND.findall(split_heading(column.heading)[1])
    for code, word in legend:  # such as "Status (1 = failed)"
        if (event := event_of_whole_phrase(word)) is not None:
            return truth(code) == (event == END)
    term = "either_way" if legend else next(iter(draft.terms_of(column)), "")
    is_yes_or_no = any(cell.isalpha() and cell.lower() not in ("true", "false") for cell in column.values)
    if term == "event" and not (is_yes_or_no and "status" in column.name):
        return False
    return True if term == "censored" else None


def _codes(draft: Draft, column: Column) -> dict[str, str]:
    """Return the codes of the program that wrote this column, or an empty mapping."""
    if (draft.layout == "surv-intervals" and not column.holds_truths) or _has_surv_codes(draft, column):
        return SURV_CODES
    is_of_the_convention = draft.convention and column.name == "c" and not draft.is_stated("event")
    return dict(draft.convention.codes) if draft.convention and is_of_the_convention else {}


def _bounds(draft: Draft) -> tuple[Floats, Floats]:
    """Return each row's lower and upper age. An upper age that is blank is inf."""
    found = times_of(draft).by_role
    return found["last_inspected"], np.nan_to_num(found["age"], nan=np.inf, posinf=np.inf)


def _has_surv_codes(draft: Draft, column: Column) -> bool:
    """Return whether the column holds R's codes beside two ages, and only the rows with code 3 are intervals."""
    is_coded = column.kind == "number" and {"2", "3"} & set(column.alike) and set(column.alike) <= SURV_CODES.keys()
    if (
        not (is_coded and draft.has("age") and draft.has("last_inspected"))
        or draft.stated.layout
        or draft.stated.events
    ):
        return False
    (lower, upper), codes = _bounds(draft), np.array(column.alike)[column.codes]
    is_interval = (lower < upper) & np.isfinite(upper)
    # A failure before an age may be written as an interval from 0.
    return bool(((is_interval & ((lower > 0) | (codes != "2"))) == (codes == "3"))[~np.isnan(lower)].all())


def find_the_meanings(draft: Draft, column: Column) -> None:
    """Give the draft the meaning of every word in its column of events, or ask about those that have none."""
    cells, known = _cells(column), known_meanings(draft, column)
    stated = {spelled_alike(word): MEANINGS[meaning] for word, meaning in draft.stated.events.items()}
    own = {cell: stated[key] for cell in cells if (key := spelled_alike(cell)) in stated}
    if any(_is_code(cell) and (known.get(cell, event) == END) != (event == END) for cell, event in own.items()):
        known = {cell: event for cell, event in known.items() if not _is_code(cell)}  # the codes are the other way
    if _has_surv_codes(draft, column):
        draft.lay_out("surv-intervals")
    known |= own
    unknown = [cell for cell in cells if cell not in known]
    known |= _as_others(stated[OTHERS], unknown) if OTHERS in stated else _as_marks(draft, column, known, unknown)
    if unknown := [cell for cell in unknown if cell not in known]:
        raise _questions(draft, column, known, unknown)
    draft.settle(events=_by_name(known))
    if not draft.stated.events:
        _check_against_bounds(draft, column)
        _check_the_oldest(draft, column)


def _by_name(meanings: Meanings) -> dict[str, str]:
    """Return the meanings as a reading has them. Among very many words, OTHERS stands for the failures."""
    if len(meanings) > _MOST_LISTED:
        meanings = {word: event for word, event in meanings.items() if event != FAILURE} | {OTHERS: FAILURE}
    return {word: _NAMES[event] for word, event in meanings.items()}


def _as_others(event: int, unknown: list[str]) -> Meanings:
    """Return this event for each unknown word. A blank is never taken for a failure unless the user says so."""
    return {cell: event for cell in unknown if cell != BLANK or event == END}


def _as_marks(draft: Draft, column: Column, known: Meanings, unknown: list[str]) -> Meanings:
    """Return the meanings in a column where any mode, date or single mark is a failure, and a blank is none."""
    has_ends, is_named = END in known.values(), draft.is_stated("event", "censored")
    if has_ends and draft.has_term(column, "mode"):
        return {cell: FAILURE for cell in unknown if cell != BLANK and likely_event(cell) != END}
    is_of_modes = column.kind == "date" or draft.has_term(column, "mode")
    is_ticked = (is_named or column.senses == {"failed"}) and len(_cells(column)) == 2
    if BLANK in unknown and not has_ends and (is_of_modes or is_ticked):
        marked, unmarked = (END, FAILURE) if draft.has("censored") else (FAILURE, END)
        return {cell: unmarked if cell == BLANK else marked for cell in unknown}
    return {}


def _questions(draft: Draft, column: Column, known: Meanings, unknown: list[str]) -> UnsettledError:
    """Return a question for each unknown word; or one for all of them, if they are flags or are many.

    A formula raises an error, because no meaning can be stated for it.
    """
    for formula in [cell for cell in unknown if cell.startswith("=")][:1]:
        raise draft.table.error(column.text.index_of(formula) or 0, column, f"{show(formula)} is not an event")
    flags = [cell for cell in unknown if truth(cell) is not None]
    if flags and column.holds_truths:
        return _which_way(column, f"Programs differ on what {some(flags)} mean in {column}.")
    unknown = list({spelled_alike(cell): cell for cell in reversed(unknown)}.values())[::-1]
    if len(unknown) > FEW:
        running = [cell for cell in unknown if cell == BLANK or likely_event(cell) == END][:FEW]
        failures = saying("they are failures", failed=[OTHERS], **({"running": running} if running else {}))
        text = f"{column} has {len(unknown):,} words that are not known, such as {some(unknown, 3)}. What do they mean?"
        return unsettled(text, failures, saying("they are not", running=[OTHERS]))
    oldest = None if END in known.values() or BLANK in unknown else _word_of_the_oldest(draft, column)
    return UnsettledError(*(_question(draft, column, word, oldest) for word in unknown))


def _question(draft: Draft, column: Column, word: str, oldest: str | None) -> Question:
    """Return the question what one word means. `oldest` is a word to suggest for the running units."""
    row = int(np.argmax(column.is_blank)) if word == BLANK else column.text.index_of(word) or 0
    subject = "a blank cell" if word == BLANK else show(word)
    where = place(draft.table.sheet.row_word, draft.table.chunk.lines[row], column.heading)
    likely = likely_event(word) if len(word) > 1 else None
    is_running = likely == END or word == BLANK or (likely is None and (word == oldest or word.lower().endswith("end")))
    names = sorted(WORD_LISTS, key=lambda name: name != ("running" if is_running else "failed"))
    answers = [Answer(WORD_LISTS[name][1], {name: [word]}) for name in names]
    return Question(f"In {where}: {subject} is not an event that wearout knows. What does it mean?", answers)


def _word_of_the_oldest(draft: Draft, column: Column) -> str | None:
    """Return a word to suggest for no failure: the least code, or that of the oldest unit, or of a log's first row."""
    if len(column.values) < 2:
        return None
    ages = np.nan_to_num(-draft.clock.sample if draft.is_logged else draft.clock.sample, nan=np.inf)
    oldest = draft.sampled_rows[np.argmax(ages)]
    return next((code for code in ("0", "-1", "1") if code in column.values), str(column.text[int(oldest)]))


def _which_way(column: Column, doubt: str) -> UnsettledError:
    """Return the question whether a flag marks the failures or the running units."""
    return unsettled(f"{doubt} Which is the failure?", *as_events(column), as_unused(column), column=column)


def _check_against_bounds(draft: Draft, column: Column) -> None:
    """Settle the rows that are said not to have failed, though they have an interval with two ends."""
    if not (draft.has("age") and draft.has("last_inspected")) or draft.layout == "surv-intervals":
        return
    if not (draft.has_term(draft.clock, "upper", "last") and "last" not in draft.roles["last_inspected"].name):
        return  # a running unit's last inspection may well lie before its age
    (lower, upper), ended = _bounds(draft), events_of(draft) == END
    is_interval = ended & (lower < upper) & np.isfinite(upper)
    if is_interval.any() and column.holds_truths and (ended == (lower != upper)).all():  # lifelines marks exact ages
        draft.settle(events=dict.fromkeys(draft.reading.events, "failure"))
    elif (is_interval := is_interval & (lower > 0)).any():
        word, bound = column.text[int(np.argmax(is_interval))], draft.roles["last_inspected"]
        raise unsettled(
            f"Rows with {show(word)} in {column} did not fail, but have both {bound} and {draft.clock}. What are they?",
            saying("units that were watched from the one age to the other", entry=bound),
            saying("units that still ran at the upper age", running=[word]),
            saying("failures between the two ages", failed=[word]),
            as_layout("surv-intervals"),
        )


def _check_the_oldest(draft: Draft, column: Column) -> None:
    """Ask about a flag under a neutral heading, if it has the failures tie at the greatest age and nowhere else."""
    is_neutral = column.holds_truths and not column.says("failed") and not draft.is_stated("event", "censored")
    if not is_neutral or not draft.has("age") or draft.has("last_inspected") or column.name == "c":
        return
    ages, failed = draft.clock.sample, ~draft.sampled_ends()
    units = np.nan_to_num(draft.roles["count"].sample, nan=1.0) if draft.has("count") else np.ones(len(ages))
    oldest = ages == np.nanmax(ages, initial=0.0)
    others = np.bincount(np.unique(ages, return_inverse=True)[1], units * (failed & ~oldest)).max()
    if failed[oldest].all() and not failed.all() and units[oldest].sum() >= _TIED * max(others, 1):
        raise _which_way(column, f"By {column}, all the oldest units failed at one age, as survivors would be left.")
