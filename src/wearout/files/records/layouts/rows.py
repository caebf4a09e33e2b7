"""The rows that a layout boils down to: what a History takes, and where in the table each came from."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....core.arrays import Floats, Integers, Mask, Picks
from ....histories.events import END, REPAIR, START, speaks_of_removal
from ....histories.history import History
from ....histories.rows import Coded, Labelled, RowError
from ....histories.running import Running, RunningUnits
from ..covariates import SpareColumns
from ..records import Records


@dataclass(frozen=True)
class Rows:
    """Columns with an entry for each event. `source` has the row of the table that each came from."""

    source: Integers
    age: Floats
    event: Integers
    entry: Floats
    count: Floats
    last_inspected: Floats  # NaN where the age is exact
    unit: Integers | None = None  # whole numbers that tie rows together
    is_current: Mask | None = None  # which rows are of parts now in place, if dates tell
    origin: Floats | None = None  # the date at which each row's unit had age 0, on the scale of the ages

    @classmethod
    def plain(cls, source: Integers, age: Floats, event: int) -> "Rows":
        """Return one unit a row, watched from new, with this event at exactly that age."""
        size = len(source)
        return cls(
            source, age, np.full(size, event, dtype=np.int8), np.zeros(size), np.ones(size), np.full(size, np.nan)
        )

    @property
    def has_repairs(self) -> bool:
        """Whether some row is a repair or a start, which means that a unit has several rows."""
        return bool(((self.event == REPAIR) | (self.event == START)).any())

    def take(self, picks: Picks) -> "Rows":
        """Return these rows alone."""
        return replace(self, **{name: column[picks] for name, column in vars(self).items() if column is not None})

    def followed_by(self, other: "Rows") -> "Rows":
        """Return these rows and then the others."""
        columns = {name: column for name, column in vars(self).items() if column is not None}
        return replace(self, **{name: np.append(column, getattr(other, name)) for name, column in columns.items()})

    def history(self, records: Records) -> History:
        """Return the rows as a History. An error names the line of the file."""
        inspected = None if np.isnan(self.last_inspected).all() else self.last_inspected
        mode = records.roles.get("mode")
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
            raise records.table.located(self.source[error.row], error.row_fault._replace(remedy="")) from None
        history.in_service = InService(self, records)
        history._columns = SpareColumns(records.table, records.roles, self.source, records.reading.decimal)
        return history


def in_service(rows: Rows, records: Records) -> Mask:
    """Return which rows end a unit's record with no failure and no word of its removal."""
    is_running = (rows.event == END) & (rows.count > 0)
    if rows.is_current is not None:
        is_running &= rows.is_current
    elif (event := records.event) is not None and event.values:
        is_running &= ~np.array(list(map(speaks_of_removal, event.distinct)))[event.codes[rows.source]]
    if rows.unit is not None and rows.entry.any():  # start and stop rows end many times
        order = np.lexsort((rows.age, rows.unit))
        is_running[order] &= np.roll(firsts(rows.unit[order]), -1)
    return is_running


class InService(RunningUnits):
    """The units that are still in service, each under its label in the table or else its line."""

    def __init__(self, rows: Rows, records: Records) -> None:
        is_running = in_service(rows, records)
        named = [records.roles[role] for role in ("unit", "part") if role in records.roles]
        spare = [column for column in records.table.columns if column not in records.roles.values()]
        named = named or [column for column in spare if column.says("serial", "unit")][:1]
        source, self._word = rows.source[is_running], records.table.sheet.row_word
        self._labels = [
            column.cells.gather(source) for column in named if not (records.groups and column is records.groups.column)
        ]
        self._rows = np.column_stack([records.table.chunk.lines[source], rows.age[is_running], rows.count[is_running]])
        self.places = np.flatnonzero(is_running)

    def __getitem__(self, place: Any) -> Any:
        line, age, count = self._rows[place].tolist()
        label = " ".join(str(cells[place]).strip() for cells in self._labels if cells[place] is not None)
        return Running(label or f"{self._word} {line:.0f}", age, count)


def combined(key: Integers, *others: Integers | Floats) -> Integers:
    """Return one whole number for each distinct combination of the keys."""
    for other in others:
        places = np.unique(other, return_inverse=True)[1]
        key = np.unique(key * (places.max() + 1) + places, return_inverse=True)[1]
    return key


def firsts(sorted_keys: Integers) -> Mask:
    """Return which rows open a run of one key."""
    return np.append(True, sorted_keys[1:] != sorted_keys[:-1])
