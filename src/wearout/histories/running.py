"""The units that a history shows to be still in service."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Integers
from ..core.errors import InputError
from .events import REPAIR, speaks_of_removal
from .rows import Coded, EventRows, Labels, labels


class Running(NamedTuple):
    """A unit that is still in service, or several alike."""

    label: str
    age: float
    count: float  # type: ignore[assignment]


class RunningUnits(Sequence[Running]):
    """The units in service. `places` are their rows among those of the history, as they were given."""

    places: Integers

    def __len__(self) -> int:
        return len(self.places)


class InService(RunningUnits):
    """Of the rows that end their units' records with no failure, those with no word of a removal."""

    def __init__(self, rows: EventRows, event: ArrayLike | Coded, units: Labels | None, size: int) -> None:
        """`event` and `units` are for all `size` rows, as they were given."""
        if not isinstance(event, Coded):
            words, which = np.unique(labels("event", event, size)[rows.places], return_inverse=True)
            is_removal = np.array([speaks_of_removal(str(word)) for word in words], dtype=bool)
            rows = rows.take(~is_removal[which])
        self._rows, self._units, self.places = rows, units, rows.places

    def __getitem__(self, number: Any) -> Any:
        place = self._rows.places[number]
        label = f"index {place}"
        if self._units is not None:
            label = str(self._units[place])
        return Running(label, float(self._rows.ages[number]), float(self._rows.counts[number]))


class ScaledInService(RunningUnits):
    """A sequence that returns each of the given running units with its age multiplied by the factor."""

    def __init__(self, units: RunningUnits, factor: float) -> None:
        self._units, self._factor, self.places = units, factor, units.places

    def __getitem__(self, number: Any) -> Any:
        unit = self._units[number]
        return unit._replace(age=self._factor * unit.age)


def repairs_so_far(rows: EventRows, last_repaired: Floats | None, places: Integers) -> tuple[Floats, Floats]:
    """Return the number of repairs of the units whose last rows are in these places, and their ages at the last."""
    if last_repaired is None:
        complaint = "the policy goes by each unit's repairs, but the records do not have them all from new"
        raise InputError(complaint, code="unsupported", remedy="give a unit column, with no late entry")
    repairs = np.append(0.0, np.cumsum(rows.counts * (rows.events == REPAIR)))
    firsts = np.maximum.accumulate(np.where(last_repaired == 0, np.arange(len(last_repaired)), 0))
    order = np.argsort(rows.places)
    own = order[np.searchsorted(rows.places[order], places)]
    return repairs[own] - repairs[firsts[own]], last_repaired[own]


NOT_RUNNING = InService(EventRows(*np.empty((6, 0), dtype=int)), Coded(np.empty(0, dtype=int)), None, 0)
