"""The rows that a layout boils down to: what a History takes, and where in the table each came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.arrays import Floats, Integers, Mask, Picks
from ...core.options import option
from ...histories.events import END, speaks_of_removal
from ...histories.history import History
from ...histories.rows import Coded, Labelled, RowError
from ...histories.running import Running
from .headings import Sense
from .outcomes import column_of, mode_column
from .table import Records


@dataclass(frozen=True)
class Rows:
    source: Integers
    age: Floats
    event: Integers
    entry: Floats
    count: Floats
    last_inspected: Floats  # NaN where the age is exact
    unit: Integers | None = None  # whole numbers that tie rows together
    is_current: Mask | None = None  # which rows are of parts now in place, if dates tell

    def take(self, picks: Picks) -> "Rows":
        return replace(self, **{name: column[picks] for name, column in vars(self).items() if column is not None})

    def history(self, records: Records) -> History:
        inspected = None if np.isnan(self.last_inspected).all() else self.last_inspected
        mode = mode_column(records)
        try:
            history = History(
                self.age,
                Coded(self.event),
                unit=self.unit,
                entry=self.entry,
                count=self.count,
                last_inspected=inspected,
                mode=None if mode is None else Labelled(mode.codes[self.source], mode.distinct),
            )
        except RowError as error:
            fault = error.row_fault
            if (fault.code, fault.input) == ("conflict", "unit"):
                fault = fault._replace(remedy=f"if each row is a life of its own, give {option('layout', 'lives')}")
            raise records.row_error(self.source[error.row], fault) from None
        history.in_service = _InService(self, records)
        return history


class _InService(Sequence[Running]):
    """The rows that end a unit's record with no failure and no word of its removal."""

    def __init__(self, rows: Rows, records: Records) -> None:
        is_running = (rows.event == END) & (rows.count > 0) & np.isfinite(rows.age)
        if rows.is_current is not None:
            is_running &= rows.is_current
        elif (event := column_of(records)) is not None and event.values:
            is_running &= ~np.array(list(map(speaks_of_removal, event.distinct)))[event.codes[rows.source]]
        if rows.unit is not None and rows.entry.any():  # start and stop rows end many times
            order = np.lexsort((rows.age, rows.unit))
            is_running[order] &= np.roll(firsts(rows.unit[order]), -1)
        named = [records.roles[role] for role in ("unit", "part") if role in records.roles]
        named = (
            named
            or [
                column
                for column in records.columns
                if column.suggests(Sense.SERIAL, Sense.UNIT) and column not in records.roles.values()
            ][:1]
        )
        source, self._word = rows.source[is_running], records.sheet.row_word
        self._labels = [column.cells.gather(source) for column in named if column is not records.group]
        self._rows = np.column_stack([records.chunk.lines[source], rows.age[is_running], rows.count[is_running]])

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, place: Any) -> Any:
        line, age, count = self._rows[place].tolist()
        label = " ".join(str(cells[place]).strip() for cells in self._labels if cells[place] is not None)
        return Running(label or f"{self._word} {line:.0f}", age, count)


def combined(key: Integers, *others: Integers | Floats) -> Integers:
    """One whole number for each distinct combination of the keys."""
    for other in others:
        places = np.unique(other, return_inverse=True)[1]
        key = np.unique(key * (places.max() + 1) + places, return_inverse=True)[1]
    return key


def firsts(sorted_keys: Integers) -> Mask:
    """Which rows open a run of one key."""
    return np.append(True, sorted_keys[1:] != sorted_keys[:-1])
