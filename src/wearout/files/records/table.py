"""A table of records: its columns, their cells as numbers and dates, and where each row stands in its file."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...core.arrays import Floats, Integers, Mask
from ...core.errors import Fault, InputError
from ...core.names import spelled_alike, split_heading
from ...core.rules import Input, show
from ...core.wording import counted, first_few
from .. import dates
from ..reader import NumberColumns
from ..sheet import Chunk, Sheet
from .columns import Column

BLANK_GROUP = "(blank)"

Result = TypeVar("Result")


def some(words: Iterable[object], most: int = 8) -> str:
    shown = [show(word) if isinstance(word, str) else str(word) for word in words]
    return first_few(shown, most)


class Register(NamedTuple):
    """In a table that joins a register of units to their failures."""

    rows: Mask  # those of the register
    columns: frozenset[int]  # the positions of those that came from it
    key: int  # the position of the one that the two share


class Groups(NamedTuple):
    column: Column
    codes: Integers
    names: dict[int, str]

    @classmethod
    def of(cls, column: Column) -> Groups:
        """Names that differ only in case or spacing are one group."""
        cells = np.where(column.blank_codes, BLANK_GROUP, column.distinct.to_numpy()).tolist()
        first: dict[str, int] = {}
        places = np.array([first.setdefault(spelled_alike(cell), place) for place, cell in enumerate(cells)])
        return cls(column, places[column.codes], {place: cells[place] for place in first.values()})


class Table:
    """`origins` has the sheet of each row, by its place in `sheets`, if two were joined."""

    def __init__(
        self,
        sheet: Sheet,
        chunk: Chunk,
        *,
        remarks: Sequence[str] = (),
        sheets: Sequence[Sheet] = (),
        origins: Integers | None = None,
        register: Register | None = None,
    ) -> None:
        self.sheet, self.chunk, self.remarks = sheet, chunk, tuple(remarks)
        self.sheets, self.origins, self.register = sheets or [sheet], origins, register
        self._kept: dict[object, Any] = {}
        self._by_heading: dict[str, Column] = {}
        for position, written in enumerate(sheet.headings):
            heading = " ".join(written.split())
            if not heading or heading in self._by_heading:
                heading = f"column {position + 1}"
            self._by_heading[heading] = Column(position, heading, chunk.frame[:, position], sheet.separator)
        self.columns = list(self._by_heading.values())

    def __len__(self) -> int:
        return len(self.chunk)

    def once(self, key: object, work: Callable[[], Result]) -> Result:
        """Work that several readings share."""
        if key not in self._kept:
            self._kept[key] = work()
        return self._kept[key]

    def find(self, heading: str) -> Column | None:
        """As it is written; or else in any case and spacing; or else without its unit."""
        if (column := self._by_heading.get(" ".join(heading.split()))) is not None:
            return column
        name, unit = split_heading(heading)
        alike = [column for column in self.columns if column.name == name]
        return min(alike, key=lambda column: split_heading(column.heading)[1] != unit, default=None)

    def named(self, heading: str) -> Column:
        if (column := self.find(heading)) is None:
            raise InputError(
                f"{self.sheet.name} has no column {heading!r}, only {some(self.columns, 30)}", code="unknown_name"
            )
        return column

    # Rows

    def only(self, kept: Mask, *remarks: str) -> Table:
        return Table(
            self.sheet,
            self.chunk.filter(kept),
            remarks=(*self.remarks, *remarks),
            sheets=self.sheets,
            origins=None if self.origins is None else self.origins[kept],
            register=self.register and self.register._replace(rows=self.register.rows[kept]),
        )

    def where(self, conditions: Mapping[str, Sequence[str]]) -> Table:
        """The rows that have one of the values in each column, in any case or spacing."""
        table = self
        for heading, values in conditions.items():
            column, wanted = table.named(heading), {spelled_alike(value): value for value in values}
            cells = column.distinct.to_list()
            matches = np.array([cell in wanted for cell in column.alike])
            found = column.distinct.filter(matches).to_list()
            for missing in wanted.keys() - set(map(spelled_alike, found)):
                raise InputError(
                    f"{self.sheet.name} has no row where {column} is {wanted[missing]!r}; it has {some(cells)}",
                    code="unknown_name",
                    input="where",
                )
            kept = matches[column.codes]
            table = table.only(kept, f"only the rows where {column} is {some(found)}: {kept.sum():,} of {len(kept):,}")
        return table

    def groups(self, heading: str) -> Groups:
        column = self.named(heading)
        return self.once(("groups", column), lambda: Groups.of(column))

    # Cells

    def numbers(self, times: Sequence[Column], counts: Sequence[Column], decimal: str | None) -> list[Floats]:
        """Each column's numbers, NaN where blank. They are read together, since they share a decimal mark."""
        declared = {
            column.position: Input("", "", unit="time" if column in times else "")
            for column in (*times, *counts)
            if not column.holds_durations
        }
        read = NumberColumns.of(self.sheet, declared, self.chunk, decimal).read(self.chunk)
        found = []
        for column in (*times, *counts):
            if column.holds_durations:
                values, unread = column.durations, np.flatnonzero(np.isnan(column.durations)).tolist()
            else:
                values, unread = read[column.position].values.to_numpy(), list(read[column.position].unreadable)
            for row in unread:
                if not column.is_blank[row]:
                    raise self.error(row, column, f"{show(column.text[row])} is not a number")
            found.append(values)
        return found

    def days(self, columns: Sequence[Column], order: str | None, as_of: str | None) -> tuple[list[Floats], float, str]:
        """Each column's dates as days, NaN where blank; the day `as_of`, or NaN; and any order that they show."""
        pairs = [column.day_pairs for column in columns]
        stated = np.array([dates.readings(as_of or "")], dtype=float)
        if as_of and np.isnan(stated).all():
            raise InputError(
                f"as_of is {as_of!r}, but must be a date, such as 2024-03-31", code="wrong_kind", input="as_of"
            )
        order = order or self._order_shown([*pairs, stated])
        if not order:
            self._refuse_either_order(columns, stated[0], as_of)
        side = int(order == "month-first")
        days = [pair[column.codes, side] for column, pair in zip(columns, pairs, strict=True)]
        for column, found in zip(columns, days, strict=True):
            for row in np.flatnonzero(np.isnan(found) & ~column.is_blank)[:1].tolist():
                raise self.error(row, column, f"{show(column.text[row])} is not a date")
        return days, float(stated[0, side]), order

    def _order_shown(self, pairs: Sequence[Floats]) -> str:
        missing = np.isnan(np.concatenate(pairs))
        month_only, day_only = ((missing[:, side] & ~missing[:, 1 - side]).any() for side in (0, 1))
        if month_only and day_only:
            raise InputError(
                f"{self.sheet.name} has dates with the day first and dates with the month first",
                code="conflict",
                input="date_order",
            )
        return "month-first" if month_only else "day-first" if day_only else ""

    def _refuse_either_order(self, columns: Sequence[Column], stated: Floats, as_of: str | None) -> None:
        complaint = "could have the day or the month first"
        for column in columns:
            for code in np.flatnonzero(np.abs(np.diff(column.day_pairs)) > 0)[:1].tolist():
                fault = Fault("ambiguous", "date_order", f"{column.distinct[code]!r} {complaint}")
                raise self.located(np.argmax(column.codes == code), fault, column)
        if abs(stated[0] - stated[1]) > 0:
            raise InputError(f"as_of is {as_of!r}, which {complaint}", code="ambiguous", input="date_order")

    # What is said

    def refuse_faulty_rows(self, count: int | None = None) -> None:
        """Among all the rows, or the first so many."""
        for row, fault in self.chunk.faults.items():
            if count is None or row < count:
                raise self.error(row, None, fault)

    def require(self, holds: Mask, column: Column | None, complaint: str) -> None:
        if not holds.all():
            raise self.error(np.argmin(holds), column, complaint)

    def error(self, row: int | np.integer, column: Column | None, complaint: str) -> InputError:
        return self.located(row, Fault("unreadable", self._heading_of(column), complaint), column)

    def located(self, row: int | np.integer, fault: Fault, column: Column | None = None) -> InputError:
        sheet = self.sheet
        if self.origins is not None:
            sheet = self.sheets[self.origins[row]]
            sheet = replace(sheet, name=f"{sheet.name}, sheet {sheet.title!r}" if sheet.title else sheet.name)
        return sheet.located(self.chunk.lines[row], fault, self._heading_of(column))

    def _heading_of(self, column: Column | None) -> str | None:
        return column.heading if column and self.sheet.headings[column.position] else None

    def refusal(self, complaint: str, *, remedy: str = "") -> InputError:
        """For a file whose meaning cannot be told."""
        return InputError(f"{self.sheet.name}: {complaint}", code="ambiguous", remedy=remedy)

    def places(self, rows: Integers) -> str:
        """Such as "2 rows (lines 4, 9)"."""
        word = self.sheet.row_word
        if len(rows) > 1:
            word += "s"
        return f"{counted(len(rows), 'row')} ({word} {some(self.chunk.lines[rows].tolist(), 5)})"
