"""What a question has to go by, how it weighs that, and the options that it gives back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ....core.arrays import Floats
from ....histories.reading import NONE, ROLES, Reading
from ..columns import Column
from ..headings import Sense
from ..records import Records
from ..table import Table

# Each point makes a reading about e times as likely. Between two readings:
TIE = 0.5  # any closer, and there is no telling them apart
MARGIN = 4.0  # any closer, and the second is a rival
# For a column against there being none: it is taken in silence; taken with a doubt; or only offered.
SURE, LIKELY, POSSIBLE = 6.0, 2.0, -2.0


class Option(NamedTuple):
    points: float
    says: Reading
    gist: str = ""  # what it says, in words
    warning: str = ""  # for the user, if it is taken
    needs_consent: bool = False  # too bold to be taken unasked
    breach: float = 0.0  # points that it loses to readings of any other path, for breaking an invariant

    def plus(self, points: float) -> Option:
        return self._replace(points=self.points + points)


def say(**statements: Any) -> Reading:
    """A role is given a column, or None for no column. Anything else is a field of a Reading."""
    roles = {role: statements.pop(role) for role in list(statements) if role in ROLES}
    return Reading(columns={role: column.heading if column else NONE for role, column in roles.items()}, **statements)


@dataclass(frozen=True, eq=False)
class Trait:
    """Something that may hold of a column. Traits combine with &, | and ~."""

    holds: Callable[[Column, Clues], object]

    def __and__(self, other: Trait) -> Trait:
        return Trait(lambda column, clues: self.holds(column, clues) and other.holds(column, clues))

    def __or__(self, other: Trait) -> Trait:
        return Trait(lambda column, clues: self.holds(column, clues) or other.holds(column, clues))

    def __invert__(self) -> Trait:
        return Trait(lambda column, clues: not self.holds(column, clues))


@dataclass(frozen=True)
class Evidence:
    """That a column has some role. The first of `cases` that holds gives its points, or None if it cannot have it.

    Each of `also` that holds then adds its own.
    """

    cases: Mapping[Trait, float | None]
    also: Mapping[Trait, float] = field(default_factory=dict)

    def of(self, column: Column, clues: Clues) -> float | None:
        points = next((points for trait, points in self.cases.items() if trait.holds(column, clues)), None)
        if points is None:
            return None
        return points + sum(more for trait, more in self.also.items() if trait.holds(column, clues))


class Clues(Records):
    """The reading so far, of which `stated` is the user's part."""

    def __init__(self, table: Table, reading: Reading, stated: Reading) -> None:
        super().__init__(table, reading)
        self.stated = stated
        self.ignored = {*map(table.named, (*reading.ignore, *reading.where)), *map(table.find, reading.unused)}
        taken = {*self.ignored, *self.roles.values(), *self.across}
        # A column of groups that names machines may still be the unit.
        if self.groups and self.groups.column.standard_role != "unit" and self.groups.column.senses != {Sense.UNIT}:
            taken.add(self.groups.column)
        self.unclaimed = [column for column in table.columns if column not in taken and column.kind != "empty"]
        self._having: dict[Trait, list[Column]] = {}

    def spare(self, trait: Trait) -> list[Column]:
        if trait not in self._having:
            self._having[trait] = [column for column in self.unclaimed if trait.holds(column, self)]
        return self._having[trait]

    def is_open(self, *roles: str) -> bool:
        """Whether none of these has a column yet, or is known to have none."""
        return self.reading.columns.keys().isdisjoint(roles)

    def offers(self, role: str, evidence: Evidence, most: int = 6) -> dict[Column, float]:
        """The column that has the role; or else the likeliest of those that could, with their points."""
        if not self.is_open(role):
            return {self.roles[role]: max(filter(None, evidence.cases.values()), default=0)} if self.has(role) else {}
        found = {column: points for column in self.unclaimed if (points := evidence.of(column, self)) is not None}
        return dict(sorted(found.items(), key=lambda item: -item[1])[:most])

    @property
    def has_rows_of_events(self) -> bool:
        """As against numbers of units, or several ages in a row."""
        is_other = self.is_chart or self.is_tallied or self.is_side_by_side or self.across or self.layout == "counts"
        return self.has("age", "date") and not is_other

    @cached_property
    def clock(self) -> Column:
        return self.roles.get("age") or self.roles["date"]

    @cached_property
    def sampled_ages(self) -> Floats:
        """For the rows of any column's sample. A row with no date of its own is among the oldest."""
        ends = self.clock.sample
        if self.has("age") or not self.has("installed"):
            return ends
        return np.where(np.isnan(ends), np.nanmax(ends, initial=0.0), ends) - self.roles["installed"].sample


class Contest(NamedTuple):
    """The question of which column has a role, if any has."""

    role: str
    evidence: Evidence
    gist: str
    otherwise: str

    def __call__(self, clues: Clues) -> list[Option]:
        found = clues.offers(self.role, self.evidence) if clues.is_open(self.role) else {}
        options = [Option(points, say(**{self.role: each}), self.gist.format(each)) for each, points in found.items()]
        return [*options, Option(0.0, say(**{self.role: None}), self.otherwise)] if options else []
