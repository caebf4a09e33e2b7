"""What can be seen of a column: in its heading, in its cells, beside the others, and in the reading so far."""

from collections.abc import Callable
from operator import attrgetter

import numpy as np

from ....histories.events import END, event_of_word, speaks_of_starting, truth
from ..columns import Column
from ..headings import Sense, says_only, senses_of, words_of
from .clues import Clues, Trait

LOWER = (Sense.FIRST, Sense.ENTRY, Sense.INSPECTED)
ENDED = (Sense.FAILED, Sense.REMOVED, Sense.LAST, Sense.RUNNING)
ABOUT_EVENTS = (Sense.EVENT, Sense.FAILED, Sense.RUNNING, Sense.MODE)


def seen(test: Callable[[Column], object]) -> Trait:
    return Trait(lambda column, _: test(column))


def when(test: Callable[[Clues], object]) -> Trait:
    return Trait(lambda _, clues: test(clues))


def says(*senses: Sense) -> Trait:
    """Some word of the heading has one of these senses, which is only a guess at its meaning."""
    return seen(lambda column: column.suggests(*senses))


def only(*senses: Sense) -> Trait:
    return seen(lambda column: says_only(column.heading, *senses))


def worded(words: str) -> Trait:
    return seen(lambda column: set(words.split()).intersection(words_of(column.heading)))


def headed(names: str) -> Trait:
    return seen(lambda column: column.name in names.split())


def standard(role: str) -> Trait:
    return seen(lambda column: column.standard_role == role)


def beside(trait: Trait) -> Trait:
    return Trait(lambda column, clues: any(each is not column for each in clues.spare(trait)))


def below(trait: Trait) -> Trait:
    return Trait(lambda column, clues: any(map(column.never_exceeds, clues.spare(trait))))


def has(*roles: str) -> Trait:
    return when(lambda clues: clues.has(*roles))


def given(role: str) -> Trait:
    return when(lambda clues: role in clues.stated.columns)


def laid_out(*layouts: str) -> Trait:
    return when(lambda clues: clues.layout in layouts)


def _of_kind(kind: str) -> Trait:
    return seen(lambda column: column.kind == kind)


def _is_coded(column: Column) -> bool:
    is_signed = len(column.values) == 2 and "-1" in column.values
    return is_signed or (column.is_whole and column.numbers.max() <= 2 and len(column.values) < len(column.cells))


def _are_event_words(column: Column) -> bool:
    """Most columns fail at their first cell, and so are spared a look at all the others."""

    def are_known(cells: list[str], is_word: Callable[[str], bool]) -> bool:
        return all(is_word(cell) or truth(cell) is not None or speaks_of_starting(cell) for cell in cells)

    if not are_known(column.examples[:1], lambda cell: event_of_word(cell) is not None):
        return False
    return bool(column.event_words) and are_known(column.values or column.examples, column.event_words.__contains__)


always, unheard_of = seen(lambda _: True), seen(lambda column: not column.senses)
number, text, date = _of_kind("number"), _of_kind("text"), _of_kind("date")
dated, years, amount, whole = (seen(attrgetter(name)) for name in ("is_dated", "holds_years", "is_amount", "is_whole"))
constant, repeats, truths = (seen(attrgetter(name)) for name in ("is_constant", "repeats", "holds_truths"))
incidental, numbering, countlike = (seen(attrgetter(name)) for name in ("is_incidental", "is_numbering", "may_count"))
few_values, blanks = seen(attrgetter("values")), seen(lambda column: column.is_blank.any())
rising = seen(lambda column: len(column.numbers) > 1 and (np.diff(column.numbers) >= 0).all())
row_numbers = whole & (numbering | seen(lambda each: len(each.cells) < 3)) & seen(lambda each: each.numbers.min() <= 1)
registered = Trait(lambda column, clues: clues.table.register and column.position in clues.table.register.columns)

agelike = amount & ~seen(_is_coded) & (says(Sense.USAGE) | ~says(Sense.COUNT, Sense.EVENT)) & ~standard("entry")
timed = says(Sense.USAGE) & agelike
tally = amount & whole & ~says(Sense.USAGE, Sense.MODE, Sense.REFERENCE)
time_units = text & seen(
    lambda column: all(cell.isalpha() and Sense.USAGE in senses_of(cell) for cell in column.examples)
)

# Left and right are kinds of censoring only under a heading that says so.
sides = (
    few_values & seen(lambda each: {cell.lower() for cell in each.values} <= {"left", "right"}) & ~says(*ABOUT_EVENTS)
)
_has_ends = seen(lambda column: END in column.event_words.values())
_has_failures = seen(lambda column: set(column.event_words.values()) - {END})
_says_events = standard("event") | says(Sense.FAILED, Sense.RUNNING) | worded("event")
# Both the heading and the cells allow that these are events, and every cell is a known one.
events = (truths & _says_events & ~says(Sense.USAGE, Sense.JOB)) | (
    ~truths
    & seen(_are_event_words)
    & ~sides
    & (says(*ABOUT_EVENTS) | _has_ends & _has_failures | ~(_has_ends | incidental))
)
# A failure's mode or date, so that a row without one did not fail.
modes = (date & says(Sense.FAILED, Sense.REMOVED)) | (
    (says(Sense.MODE) | says(Sense.FAILED) & seen(lambda column: len(column.values) != 2))
    & ~(date | incidental | says(Sense.USAGE) | seen(lambda each: any(truth(cell) is not None for cell in each.values)))
)
_is_code = whole & ~says(Sense.USAGE, Sense.COUNT, Sense.MEASURED, Sense.ENTRY)
_is_name = ~number & (~seen(attrgetter("event_words")) | sides)
label = ~(incidental | dated | time_units) & (standard("unit") | ~truths & (_is_code | _is_name))
recurring = label & repeats & ~constant
