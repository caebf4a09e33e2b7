"""The columns that qualify a row: its count, its last inspection, its entry, its unit's name and its mode."""

import numpy as np

from ....core.arrays import Integers
from ....core.errors import InputError
from ....core.names import closest
from ....histories.events import END, SINCE_INSPECTION
from ..columns import SAMPLED_ROWS, Column, are_proportional, evenly
from ..headings import Sense, says_only, time_unit_of, words_of
from ..layouts.measure import events_of
from ..table import some
from . import traits as it
from .clues import LIKELY, POSSIBLE, SURE, Clues, Contest, Evidence, Option, Trait, say
from .traits import LOWER, has, says

_COUNT_FILLERS = {"number", "no", "num", "of", "in", "state", "items", "rows", "total"}


def _events(clues: Clues) -> Integers:
    rows = evenly(len(clues.table), SAMPLED_ROWS)
    return events_of(clues)[rows] if clues.event else np.full(len(rows), -1)


def _is_lower(column: Column, clues: Clues) -> bool:
    """Numbers that are not far below the age, and are not the same in another unit."""
    ages = clues.sampled_ages
    if it.timed.holds(column, clues) and not column.suggests(*LOWER) and are_proportional(column.sample, ages):
        return False
    return bool((column.sample > 0.01 * ages).any()) and not column.holds_truths


_rows_of_events = it.when(lambda clues: clues.has_rows_of_events)
_has_survivors = it.when(lambda clues: (_events(clues) == END).any())
# "Qty" counts rows. "Qty of bolts" and "Frequency (Hz)" do not.
_says_only_count = says(Sense.COUNT) & it.seen(
    lambda column: all(word in _COUNT_FILLERS or says_only(word, Sense.COUNT) for word in words_of(column.heading))
)
_COUNT = Evidence(
    {
        ~it.number | it.registered | ~(_rows_of_events | it.laid_out("counts")): None,
        it.headed("frequency")
        & it.seen(lambda column: column.numbers.min(initial=np.inf) >= 10)
        & ~says(Sense.MEASURED): LIKELY,
        it.standard("count") & ~says(Sense.MEASURED, Sense.USAGE): SURE + 4,
        it.headed("units") & it.whole & ~it.numbering: 0,
        _says_only_count & it.whole & ~it.numbering: SURE,
        ~it.countlike | says(*LOWER) | it.seen(lambda column: (column.numbers == 1).all()): None,
        says(Sense.COUNT, Sense.FAILED) & it.when(lambda clues: clues.table.register): SURE,
        it.seen(lambda column: closest(column.name, ["count"])): 0,
        ~it.constant | says(Sense.COUNT): POSSIBLE,
    },
    # It may count parts and not units, if it would leave out every unit that did not fail.
    {
        it.standard("count")
        & _has_survivors
        & ~has("unit")
        & ~it.beside(it.label & it.repeats)
        & Trait(lambda column, clues: not column.sample[_events(clues) == END].any()): -8
    },
)
COUNT = Contest("count", _COUNT, "{} counts the units in a row", "one unit a row")

_may_have_lower = _rows_of_events & ~it.when(lambda clues: clues.is_logged)
_after_the_start = Trait(lambda column, clues: clues.roles["installed"].never_exceeds(column))
_before_the_end = Trait(lambda column, clues: column.never_exceeds(clues.clock))
_under_the_age = has("age") & it.amount & ~says(Sense.COUNT) & _before_the_end
_further_date = _may_have_lower & has("installed") & ~has("age") & it.date & ~it.incidental & ~says(Sense.REFERENCE)
_between_dates = _further_date & _before_the_end & _after_the_start
_age_says_last = it.when(lambda clues: clues.clock.suggests(Sense.LAST))
_has_intervals = it.laid_out("intervals") | it.when(
    lambda clues: not np.isfinite(clues.sampled_ages).all() or (_events(clues) == SINCE_INSPECTION).any()
)
# A unit still running was last seen working at its very age; but watching began before it.
_survivors_differ = Trait(lambda column, clues: (column.sample < clues.sampled_ages)[_events(clues) == END].any())
_named_lower = says(Sense.FIRST, Sense.INSPECTED)
_LAST_INSPECTED = Evidence(
    {
        says(Sense.ENTRY) | has("entry") & ~says(*LOWER): None,
        _between_dates: POSSIBLE - 1,
        it.when(lambda clues: clues.is_tallied) & it.laid_out("intervals") & _under_the_age & _named_lower: SURE,
        ~_may_have_lower | ~_under_the_age: None,
        _has_intervals & _named_lower: SURE + 4,
        _has_intervals & says(Sense.USAGE): SURE,
        _has_intervals: LIKELY,
        _survivors_differ & says(Sense.INSPECTED): POSSIBLE,
        _survivors_differ: None,
        _named_lower & _has_survivors | says(Sense.INSPECTED) & _age_says_last: SURE,
        Trait(_is_lower) & ~it.constant: POSSIBLE - 1.5,
    },
    {_may_have_lower & _has_intervals & it.countlike: -1, _may_have_lower & _has_survivors & ~_survivors_differ: 2},
)
LAST_INSPECTED = Contest(
    "last_inspected", _LAST_INSPECTED, "{} is when a failed unit was last seen working", "failures at their very ages"
)

_ENTRY = Evidence(
    {
        (_may_have_lower | it.when(lambda clues: clues.is_tallied)) & it.standard("entry") & ~it.text: SURE + 4,
        _between_dates: POSSIBLE,
        ~_may_have_lower | ~_under_the_age | says(Sense.ENTRY) & says(Sense.REFERENCE): None,
        says(Sense.ENTRY) | it.laid_out("start-stop") | it.worded("start") & _age_says_last & _has_survivors: SURE,
        it.standard("age") & it.given("age") | has("last_inspected") & ~says(*LOWER) | ~Trait(_is_lower): None,
        says(Sense.FIRST): POSSIBLE + 1,
        ~it.constant | says(*LOWER): POSSIBLE,
    },
    {it.seen(lambda column: column.is_whole and column.numbers.max() < 10) & ~says(*LOWER): -1},
)
# The odds that the two are meter readings, against the lower's being the entry.
_METER = Evidence(
    {~it.number | says(Sense.ENTRY) | ~has("age") | has("last_inspected", "failures"): None, it.always: -5},
    {says(Sense.CUMULATIVE): 5, it.seen(lambda column: time_unit_of(column.heading)): 2},
)


def which_is_the_entry(clues: Clues) -> list[Option]:
    options = Contest("entry", _ENTRY, "{} is when watching began", "all watched from new")(clues)
    for option in options[:-1]:
        if (odds := _METER.of(lower := clues.table.named(option.says.columns["entry"]), clues)) is not None:
            meters = say(age=None, installed=lower, date=clues.clock, entry=None)
            gist = f"{lower} and {clues.clock} are meter readings"
            options.append(Option(max(option.points + odds, -3.5), meters, gist))
    return options


_NAME = Evidence(
    {it.standard("unit") & it.label & ~it.blanks & it.laid_out("lives", "intervals"): 0},
    {it.headed("unit"): 4, it.repeats: -2, it.numbering: -1},
)
_mode = says(Sense.MODE) & (it.text | it.number) & ~it.truths
_mixed_units = (
    has("age") & it.time_units & it.seen(lambda each: len({cell.lower()[:2].rstrip("or") for cell in each.values}) > 1)
)


def which_name_units_and_modes(clues: Clues) -> list[Option]:
    """These change no fit, unless one mode is asked for."""
    for column in clues.spare(_mixed_units):
        complaint = f"{column} has {some(column.distinct)}, but all ages must share one unit of time"
        raise InputError(f"{clues.table.sheet.name}: {complaint}", code="conflict", input="ignore")
    if not clues.has_rows_of_events:
        return []
    found = dict(zip(["unit"], clues.offers("unit", _NAME), strict=False))
    modes = [column for column in clues.table.columns if _mode.holds(column, clues)]
    has_many_words = [*clues.stated.events.values()].count("failure") > 1
    if has_many_words and not modes and clues.event and clues.event.kind == "text":
        modes = [clues.event]
    return [Option(0.0, say(**found, **({"mode": modes[0]} if clues.is_open("mode") and len(modes) == 1 else {})))]
