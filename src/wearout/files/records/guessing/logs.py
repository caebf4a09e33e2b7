"""Records that are known to be of the same units: whose they are, and what follows each failure."""

import numpy as np

from ..headings import Sense
from ..vocabulary import is_fitting
from . import traits as it
from .clues import LIKELY, MARGIN, POSSIBLE, SURE, Clues, Contest, Evidence, Option, Trait, say
from .traits import beside, says

_GISTS = {"lives": "each failure ends its unit", "log": "each failure renews a part", "repairs": "each is repaired"}


def what_follows_a_failure(clues: Clues) -> list[Option]:
    register = clues.table.register
    if clues.is_chart or not (odds := _of_a_register(clues) if register else _of_one_table(clues)):
        return []
    unit = {"unit": clues.table.columns[register.key]} if register and clues.is_open("unit", "shipped") else {}
    if clues.stated.layout:
        return [Option(0.0, say(**unit))]
    return [Option(points, say(**unit, layout=layout), _GISTS[layout]) for layout, points in odds.items()]


def _of_a_register(clues: Clues) -> dict[str, float]:
    if clues.has("shipped"):
        return {"lives": 0.0}
    was_sold = clues.has("installed") and clues.roles["installed"].suggests(Sense.SHIPPED)
    has_failed_twice = np.bincount(clues.table.columns[0].codes).max() > 2
    if has_failed_twice:
        return {"log": 0.0, "repairs": -1.0}
    return {"lives": MARGIN * was_sold, "log": -1.5, "repairs": -2.0}


def _of_one_table(clues: Clues) -> dict[str, float]:
    if not clues.across:  # rows that start and end a unit's record enclose repairs more often than renewals
        has_starts = any(each == "start" and not is_fitting(word) for word, each in clues.reading.events.items())
        return {"repairs": 0.0, "log": -1.5} if has_starts and clues.is_logged and not clues.has("installed") else {}
    if clues.across[0].is_dated or clues.has("installed"):
        return {"log": 0.0} | ({"repairs": POSSIBLE} if clues.has("installed") else {})
    if (np.diff(np.column_stack([column.sample for column in clues.across])) < 0).any():
        return {"lives": 0.0}
    return {"repairs": 0.0, "log": -1.5, "lives": 0.5 if clues.across[0].suggests(Sense.LIFE) else -3.0}


_is_a_log = it.when(lambda clues: clues.is_logged and clues.has_rows_of_events and not clues.table.register)
_standard, _named = it.recurring & it.standard("unit"), it.recurring & says(Sense.UNIT)
_POSITION = Evidence(
    {
        ~_is_a_log: None,
        _standard | _named & ~beside(_standard): SURE,
        beside(_standard | _named): None,
        it.recurring & ~says(Sense.PART, Sense.GROUP): LIKELY,
        # A serial number with a date of its own makes no log, and reading it as one will say so.
        it.standard("unit") & ~it.repeats & ~it.numbering & ~beside(it.recurring): 1,
    },
    {it.headed("unit"): 1},
)
POSITION = Contest("unit", _POSITION, "each {} is a position", "all rows are of one machine")

_splits_units = ~it.has("unit") | Trait(lambda column, clues: column.splits(clues.roles["unit"]))
_PART = Evidence(
    {
        ~(_is_a_log & it.recurring): None,
        says(Sense.PART): SURE,
        it.text & ~it.blanks & ~says(Sense.MODE, Sense.EVENT, Sense.FAILED) & _splits_units: POSSIBLE - 0.5,
    },
    {it.sides: -3, says(Sense.GROUP): -1},
)
PART = Contest("part", _PART, "each {} is a part of its own", "a unit has one part")
