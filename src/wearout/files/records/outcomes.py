"""What a reading gives when it is applied, and whether two readings differ by enough to matter."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...core.errors import InputError
from ...core.names import spelled_alike
from ...core.wording import counted, rough
from ...histories.history import History
from ...histories.reading import BLANK, OTHERS, ROLES, Reading
from .columns import are_proportional
from .layouts import AnyHistory, applied
from .records import Records
from .table import Table

_SLIGHT = 0.01  # of a shape or a scale
_MOST_FITTED = 50  # groups


class Outcome:
    def __init__(self, records: Records) -> None:
        self.records = records
        self.histories, self.rows = applied(records)
        self.readable: list[AnyHistory] = [each for each in self.histories.values() if not isinstance(each, InputError)]
        self.units = sum(history.units for history in self.readable)
        self.failures = sum(history.failures for history in self.readable)

    @classmethod
    def of(cls, table: Table, reading: Reading) -> Outcome:
        """A reading is applied once, however many searches come to it."""
        key = repr(replace(reading, columns=dict(sorted(reading.columns.items()))))
        return table.once(key, lambda: cls(Records(table, reading)))

    @cached_property
    def reading(self) -> Reading:
        """In full, with the headings as the table has them."""
        records, notes, table = self.records, self.records.notes, self.records.table
        used = {*records.roles.values(), *records.across, records.groups and records.groups.column}
        is_headed = len(table.columns) > 1 or table.columns[0].standard_role
        return replace(
            records.reading,
            columns={role: records.roles[role].heading for role in ROLES if role in records.roles and is_headed},
            denied=tuple(role for role in records.reading.columns if role not in records.roles),
            events=self._events(),
            ignore=(*records.reading.unused, *records.reading.ignore),
            unused=tuple(column.heading for column in table.columns if column not in used and column.kind != "empty"),
            remarks=tuple(dict.fromkeys([*table.remarks, *notes.remarks])),
            time_unit=notes.time_unit,
            date_order=notes.date_order or records.reading.date_order,
        )

    def _events(self) -> dict[str, str]:
        """With no meaning for other words, unless the column has some. The next export's are then asked about."""
        column, events = self.records.event, dict(self.records.reading.events)
        if column is not None and len(column.distinct) <= len(events) + column.blank_codes.sum():
            listed = set(map(spelled_alike, events))
            words = [BLANK if blank else word for word, blank in zip(column.alike, column.blank_codes, strict=True)]
            if listed.issuperset(words):
                events.pop(OTHERS, None)
        return events

    @property
    def cautions(self) -> list[str]:
        found = list(dict.fromkeys(self.records.notes.cautions))
        for sheet in self.records.table.sheets:
            if sheet.passed_over:
                lines = ", ".join(map(str, sheet.passed_over[:5]))
                found.append(
                    f"{sheet.row_word} {lines} above the table may hold data, but was passed over. "
                    "If it does, move it into the table; if not, delete it"
                )
        return found

    @cached_property
    def fits(self) -> list[tuple[float, float]]:
        """The shape and the scale of the likeliest Weibull life, for each group that has one."""
        return [fitted for history in self.readable[:_MOST_FITTED] if (fitted := _weibull(history))]

    @property
    def typical_lives(self) -> list[float]:
        """The medians."""
        return sorted(scale * np.log(2) ** (1 / shape) for shape, scale in self.fits)

    @cached_property
    def identity(self) -> tuple[object, ...]:
        return self.reading.by is None, *((each.fingerprint, each.repairs, each.units) for each in self.readable)

    def differs_from(self, other: Outcome) -> bool:
        if self.identity == other.identity:
            return False
        if len(self.readable) != len(other.readable) or self.failures != other.failures or not self.failures:
            return True
        if [bool(each.repairs) for each in self.readable] != [bool(each.repairs) for each in other.readable]:
            return True
        if self._is_converted(other):
            return False
        return not (self.fits and len(self.fits) == len(other.fits) and np.allclose(self.fits, other.fits, _SLIGHT, 0))

    def _is_converted(self, other: Outcome) -> bool:
        """The same ages in another unit, such as days for hours."""
        if self.reading.time_unit == other.reading.time_unit or self.reading.columns == other.reading.columns:
            return False
        pairs = list(zip(self.rows.values(), other.rows.values(), strict=False))
        return bool(pairs) and all(
            len(mine.age) == len(theirs.age)
            and (mine.event == theirs.event).all()
            and (mine.count == theirs.count).all()
            and are_proportional(mine.age, theirs.age)
            for mine, theirs in pairs
        )

    def __str__(self) -> str:
        text = str(self.readable[0]) if self.reading.by is None else counted(len(self.histories), "group")
        if self.reading.by is not None:
            text += f", {counted(self.units, 'unit')}, {counted(self.failures, 'failure')}"
        if not (lives := self.typical_lives):
            return text
        typical = " to ".join(dict.fromkeys(rough(life) for life in (lives[0], lives[-1])))
        return f"{text}, typical life {typical} {self.reading.time_unit}".rstrip()


def _weibull(history: AnyHistory) -> tuple[float, float] | None:
    from ...learning.likelihood import NoPeakError, peak  # which a file that is sure does not wait for
    from ...lifetimes import Weibull

    if not isinstance(history, History) or not history.failures:
        return None
    try:
        with np.errstate(all="ignore"):
            shape, scale = np.exp(peak(Weibull, history)).tolist()
    except (NoPeakError, ValueError, ZeroDivisionError):
        return None
    return (shape, scale) if 0 < scale < np.inf else None
