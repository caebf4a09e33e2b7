"""Which column says what happened in each row."""

import numpy as np

from ....core.names import closest, spelled_alike
from ....histories.events import END, FAILURE, event_of, likely_event, speaks_of_running, truth
from ....histories.reading import BLANK, OTHERS
from ..columns import Column
from ..headings import Sense
from ..table import some
from . import traits as it
from . import words
from .clues import LIKELY, POSSIBLE, SURE, Clues, Evidence, Option, Trait, say
from .traits import ABOUT_EVENTS, says

_says_running = says(Sense.RUNNING) & ~says(Sense.FAILED)
_is_surpyvals = it.headed("c") & it.when(lambda clues: any(each.name in ("x", "xr") for each in clues.table.columns))
_is_against_its_heading = it.truths & it.headed("censored suspended")
_plain = _is_surpyvals | it.events & (it.standard("event") | ~it.constant)
_speaks_of_running = it.seen(lambda column: any(map(speaks_of_running, set(column.examples))))
# Blank dates or open intervals already say which units did not fail.
_is_told = it.when(lambda clues: not np.isfinite(clues.clock.sample).all())
_NOT_EVENTS = (Sense.GROUP, Sense.PART, Sense.UNIT, Sense.SERIAL, Sense.REFERENCE, Sense.MEASURED, Sense.USAGE)


def _contradicts(column: Column, clues: Clues) -> bool:
    """Whether it says that some failure in the plain column of events was none."""
    events = clues.spare(_plain)[0]
    is_reversed = bool(_says_running.holds(events, clues))
    failed = np.array([event_of(cell, true_is_running=is_reversed) == FAILURE for cell in events.distinct])
    return bool((np.array(list(map(speaks_of_running, column.distinct)))[column.codes] & failed[events.codes]).any())


def _hints(column: Column) -> set[int | None]:
    return {likely_event(cell) for cell in column.values if len(cell) > 1}


def _recurs(column: Column) -> bool:
    values, rows = len(column.values), len(column.cells)
    if column.kind == "number":
        return 0 < values <= min(3, rows - 1) and bool((column.numbers % 1 == 0).all())
    return values > 0 and (column.suggests(Sense.EVENT) or values <= max(2, rows - 2) or values < rows <= 4)


def _oldest_all_failed(column: Column, clues: Clues) -> bool:
    """A test that is stopped at one age leaves survivors tied there. Failures seldom tie."""
    is_reversed, ages = bool(_says_running.holds(column, clues)), clues.sampled_ages
    failed = np.array([truth(cell) != is_reversed for cell in column.distinct])[column.sampled_codes]
    oldest = ages == np.nanmax(ages, initial=0.0)
    tied_elsewhere = np.unique(ages[failed & ~oldest], return_counts=True)[1].max(initial=0)
    return bool(oldest.sum() >= 3 and failed[oldest].all() and not failed.all() and tied_elsewhere <= 1)


_hints_at_both = ~it.incidental & it.seen(lambda column: _hints(column) >= {END, FAILURE})
_has_two_values = it.seen(lambda column: len(column.values) + column.is_blank.any() == 2)
_EVENT = Evidence(
    {
        _plain: SURE + 1,
        it.beside(_plain) & ~it.incidental & _speaks_of_running & Trait(_contradicts): SURE - 1.5,
        it.beside(_plain): None,
        it.constant & it.events | it.sides & ~says(Sense.PART): 1,
        it.constant | it.sides | says(Sense.MEASURED): None,
        ~it.date & (it.standard("event") | it.seen(lambda column: closest(column.name, ["event"]))): SURE - 1.5,
        it.modes & it.seen(lambda column: END in column.event_words.values()): SURE,
        it.modes & it.blanks & ~it.amount & ~_is_told: LIKELY,
        _speaks_of_running & it.few_values & ~it.incidental | _hints_at_both & says(Sense.EVENT): SURE,
        _speaks_of_running: POSSIBLE,
        _hints_at_both & it.seen(lambda column: None not in _hints(column)): LIKELY,
        # From here on there are only the looks to go by.
        _is_told | it.incidental | says(Sense.COUNT) | says(*_NOT_EVENTS) & ~says(Sense.EVENT, Sense.FAILED): None,
        _has_two_values & (it.truths | Trait(words.end_marker)): 0.25,
        (says(Sense.MODE) | it.dated | ~it.seen(_recurs)) & ~it.blanks: None,
        # Where not even the ages have a known heading, the lack of one for the events means little.
        _has_two_values & it.when(lambda clues: clues.has("age") and not clues.clock.senses) & ~it.given("age"): 0,
        _has_two_values | says(Sense.EVENT): -1,
        it.always: POSSIBLE - 1,
    },
    {it.standard("event"): 1.5, it.constant & _plain: -1},
)
# Programs differ on whether 1 means failed. These are the odds on the way that the heading does not suggest.
_REVERSED = Evidence(
    {
        ~it.truths | _is_surpyvals: None,
        ~it.events | it.worded("censor cens censoring"): -0.125,
        Trait(_oldest_all_failed): POSSIBLE,
        it.always: -5,
    },
    {~it.events & Trait(_oldest_all_failed): 0.25},
)


def what_happened(clues: Clues) -> list[Option]:
    if not clues.has_rows_of_events or not (clues.event or clues.is_open("event", "censored")):
        return []
    if clues.event is not None:
        options = words.meanings(clues, clues.event, "event" if clues.has("event") else "censored")
        if clues.has("event") and not clues.stated.events and _is_against_its_heading.holds(clues.event, clues):
            return [options[0]._replace(warning=f"1 and yes in {clues.event} were taken as failed, as asked")]
        return options
    if stated := {spelled_alike(word) for word in clues.stated.events} - {BLANK, OTHERS}:
        return [option for column in _holders(clues, stated) for option in words.meanings(clues, column, "event")]
    found = [
        each.plus(points) for column, points in clues.offers("event", _EVENT).items() for each in _ways(clues, column)
    ]
    return [Option(0.0, say(event=None), "no column of events"), *found] if found else []


def _ways(clues: Clues, column: Column) -> list[Option]:
    has_truths = it.seen(lambda each: any(truth(cell) is not None for cell in each.values))
    is_reversed = (_is_surpyvals | _says_running & has_truths).holds(column, clues)
    usual, reverse = ("censored", "event") if is_reversed else ("event", "censored")
    options = words.meanings(clues, column, usual)
    if (odds := _REVERSED.of(column, clues)) is not None:
        options += [option.plus(odds) for option in words.meanings(clues, column, reverse)]
    return options


def _holders(clues: Clues, stated: set[str]) -> list[Column]:
    holds = it.seen(lambda column: stated.intersection(map(spelled_alike, column.values or column.examples)))
    for trait in (says(*ABOUT_EVENTS), it.few_values, it.always):
        if holders := clues.spare(holds & trait):
            return holders
    raise clues.table.refusal(f"no column holds {some(sorted(stated))}", remedy="check the words")
