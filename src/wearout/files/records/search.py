"""Following the questions' options, cheapest first, to the readings that they lead to; and applying each."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from itertools import count
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...histories.reading import Reading
from .guessing import QUESTIONS
from .guessing.clues import MARGIN, Clues, Option
from .guessing.forms import NoAgesError
from .guessing.mends import what_would_mend
from .guessing.sheets import which_tables
from .outcomes import Outcome
from .statements import merged
from .table import Table
from .tables import Tables

_MOST_ROWS_READ = 4_000_000  # over all the readings that are applied, unless that would allow too few
_FEWEST_READINGS, _MOST_READINGS = 6, 40
_MOST_STEPS = 1000
_SINGLE = [each.name for each in fields(Reading) if each.default is None] + ["layout"]


class Choice(NamedTuple):
    option: Option
    is_open: bool  # whether it had a rival, and so has to be stated to be sure of


class Proposal(NamedTuple):
    cost: float  # the points that it has lost, to better options and for breaches
    choices: tuple[Choice, ...]
    result: Outcome | InputError


@dataclass(order=True)
class _Path:
    cost: float
    places: tuple[int, ...]  # of its options, each among its question's: the earlier wins a tie
    asked: int = field(compare=False)  # how many of the questions are behind it
    reading: Reading = field(compare=False)
    choices: tuple[Choice, ...] = field(compare=False)


def proposals(tables: Tables, stated: Reading, margin: float = MARGIN) -> list[Proposal]:
    """The cheapest reading and all within a margin of it, in order. One that cannot be applied has its error."""
    found, paths, most = list[Proposal](), [_Path(0.0, (), 0, stated, ())], _MOST_READINGS
    barren: list[Proposal] = []
    if options := [option for option in which_tables(tables, stated) if _agrees(None, stated, option.says)]:
        paths = sorted(_branches(paths[0], options, 0))
    for steps in count():
        is_beaten = bool(found and paths) and (paths[0].cost >= _to_beat(found) + margin or steps > _MOST_STEPS)
        if not paths or is_beaten or len(found) >= most:
            break
        path = heapq.heappop(paths)
        if isinstance(result := _step(tables, stated, path), tuple):
            for branch in _branches(path, *result):
                heapq.heappush(paths, branch)
            continue
        (barren if isinstance(result, NoAgesError) else found).append(Proposal(path.cost, path.choices, result))
        if isinstance(result, Outcome):
            most = min(most, max(_FEWEST_READINGS, _MOST_ROWS_READ // len(result.records.table)))
    return found or barren


def _to_beat(found: list[Proposal]) -> float:
    """A blank where an age should be leaves more room for other readings than a mistyped number does."""
    first = found[0]
    return first.cost + 2 * (isinstance(first.result, InputError) and first.result.code == "missing")


def _step(tables: Tables, stated: Reading, path: _Path) -> tuple[list[Option], int] | Outcome | InputError:
    """The options of the path's next question, and how many are then behind it; or else what its reading gives."""
    clues, asked = None, path.asked
    try:
        clues = Clues(tables.under(path.reading), path.reading, stated)
        for asked in range(path.asked, len(QUESTIONS)):
            with np.errstate(all="ignore"):  # a column that is only looked at may hold anything
                options = [each for each in QUESTIONS[asked](clues) if _agrees(clues.table, stated, each.says)]
            if options:
                return options, asked + 1
        asked = len(QUESTIONS)
        return Outcome.of(clues.table, path.reading)
    except InputError as error:
        if clues is not None and (mends := what_would_mend(clues, error)):
            return mends, asked
        return error


def _branches(path: _Path, options: list[Option], asked: int) -> Iterator[_Path]:
    best = max(option.points for option in options)
    for place, option in enumerate(options):
        has_rival = any(other is not option and other.points > option.points - MARGIN for other in options)
        choice = Choice(option, has_rival or option.needs_consent or option.breach > 0)
        cost, reading = path.cost + best - option.points + option.breach, merged(path.reading, option.says)
        yield _Path(cost, (*path.places, place), asked, reading, (*path.choices, choice))


def _agrees(table: Table | None, stated: Reading, says: Reading) -> bool:
    """A flag always beats a guess."""
    if any(getattr(stated, name) and getattr(says, name) not in (None, "", getattr(stated, name)) for name in _SINGLE):
        return False
    shared = stated.columns.keys() & says.columns.keys()
    if (
        table is not None
        and "age" in shared
        and table.find(says.columns.get("date", "")) is table.find(stated.columns["age"])
    ):
        shared.remove("age")  # the same column, as a meter reading
    return table is None or all(table.find(stated.columns[role]) is table.find(says.columns[role]) for role in shared)
