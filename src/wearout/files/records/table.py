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
from ..reader import NumberColumns, convention_of
from ..sheet import Chunk, Sheet, with_its_cause
from .columns import Column

BLANK_GROUP = "(blank)"

Result = TypeVar("Result")


def some(words: Iterable[object], most: int = 8) -> str:
    """Return the first few words, each in quotation marks."""
    shown = [show(word) if isinstance(word, str) else str(word) for word in words]
    return first_few(shown, most)


class Register(NamedTuple):
    """The part that a register of units has in a table that joins it to their failures."""

    rows: Mask  # those of the register
    columns: frozenset[int]  # the positions of those that came from it
    key: int  # the position of the one that the two share


class Groups(NamedTuple):
    """The groups that a column names: each row's code, and each code's name."""

    column: Column
    codes: Integers
    names: dict[int, str]

    @classmethod
    def of(cls, column: Column) -> Groups:
        """Return a column's groups. Names that differ only in case or spacing are one group."""
        cells = np.where(column.blank_codes, BLANK_GROUP, column.distinct.to_numpy()).tolist()
        first: dict[str, int] = {}
        places = np.array([first.setdefault(spelled_alike(cell), place) for place, cell in enumerate(cells)])
        return cls(column, places[column.codes], {place: cells[place] for place in first.values()})


class Table:
    """The columns of a sheet, or of two that were joined. `origins` then has each row's place in `sheets`.

    `whole` is the table before any rows were left out, and `rows_in_whole` has each row's place in it.
    """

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
        self.whole, self.rows_in_whole = self, np.arange(len(chunk))
        self._kept: dict[object, Any] = {}
        self._by_heading: dict[str, Column] = {}
        for position, written in enumerate(sheet.headings):
            heading = " ".join(written.split())
            is_headed = bool(heading) and heading not in self._by_heading
            heading = heading if is_headed else f"column {position + 1}"
            cells = chunk.frame[:, position]
            self._by_heading[heading] = Column(position, heading, cells, sheet.separator, is_headed=is_headed)
        self.columns = list(self._by_heading.values())

    def __len__(self) -> int:
        return len(self.chunk)

    def once(self, key: object, work: Callable[[], Result]) -> Result:
        """Return the result of the work, which is done only once for each key."""
        if key not in self._kept:
            self._kept[key] = work()
        return self._kept[key]

    def find(self, heading: str) -> Column | None:
        """Return the column with this heading as it is written, or else in any case and spacing and with any unit."""
        if (column := self._by_heading.get(" ".join(heading.split()))) is not None:
            return column
        name, unit = split_heading(heading)
        alike = [column for column in self.columns if column.name == name]
        return min(alike, key=lambda column: split_heading(column.heading)[1] != unit, default=None)

    def named(self, heading: str) -> Column:
        """Return the column with this heading, which must be there."""
        if (column := self.find(heading)) is None:
            raise InputError(
                f"{self.sheet.name} has no column {heading!r}, only {some(self.columns, 30)}", code="unknown_name"
            )
        return column

    # Rows

    def only(self, kept: Mask, *remarks: str) -> Table:
        """Return the table with only these rows."""
        table = Table(
            self.sheet,
            self.chunk.filter(kept),
            remarks=(*self.remarks, *remarks),
            sheets=self.sheets,
            origins=None if self.origins is None else self.origins[kept],
            register=self.register and self.register._replace(rows=self.register.rows[kept]),
        )
        table.whole, table.rows_in_whole = self.whole, self.rows_in_whole[kept]
        return table

    def where(self, conditions: Mapping[str, Sequence[str]]) -> Table:
        """Return the rows that have one of the values in each column, in any case or spacing."""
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
        """Return the groups that this column names."""
        column = self.named(heading)
        return self.once(("groups", column), lambda: Groups.of(column))

    # Cells

    def numbers(
        self, times: Sequence[Column], counts: Sequence[Column], decimal: str | None, *, as_written: bool = False
    ) -> list[Floats]:
        """Return each column's numbers, NaN where blank. They are read together, since they share a decimal mark."""
        declared = {
            column.position: Input("", "", unit="time" if column in times else "", is_as_written=as_written)
            for column in (*times, *counts)
            if not column.holds_durations
        }
        try:
            read = NumberColumns.of(self.sheet, declared, self.chunk, decimal).read(self.chunk)
        except InputError as error:
            if error.input != "decimal" or not (shown := self._decimal_mark_shown()):
                raise
            read = NumberColumns.of(self.sheet, declared, self.chunk, shown).read(self.chunk)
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

    def _decimal_mark_shown(self) -> str | None:
        """Return the decimal mark that any column of numbers shows, such as one of costs."""
        numeric = [column.position for column in self.columns if column.kind == "number"]
        return {True: "point", False: "comma", None: None}[convention_of(self.chunk, numeric, ";").point]

    def days(
        self, columns: Sequence[Column], order: str | None, stated: Mapping[str, str | None]
    ) -> tuple[list[Floats], dict[str, float], str]:
        """Return each column's dates as days, the day of each `stated` date, and the order of day and month.

        A blank, and a date that is not stated, are NaN. The order is "" if no date shows it and none needs it.
        """
        pairs = {name: np.array([dates.readings(text or "")], dtype=float) for name, text in stated.items()}
        for name, text in stated.items():
            if text and np.isnan(pairs[name]).all():
                complaint = f"{name} is {text!r}, but must be a date, such as 2024-03-31"
                raise InputError(complaint, code="wrong_kind", input=name)
        order = order or self._order_shown(columns, list(pairs.values()))
        if not order:
            self._refuse_either_order(columns, {str(stated[name]): pair[0] for name, pair in pairs.items()})
        side = int(order == "month-first")
        days = [column.day_pairs[column.codes, side] for column in columns]
        for column, found in zip(columns, days, strict=True):
            for row in np.flatnonzero(np.isnan(found) & ~column.is_blank)[:1].tolist():
                is_a_date = not np.isnan(column.day_pairs[column.codes[row]]).all()
                cause = f" with the {order.replace('-', ' ')}, as the other dates are read" * is_a_date
                raise self.error(row, column, f"{show(column.text[row])} is not a date{cause}")
        # A stated date that has only one reading keeps it, whatever the order in the file.
        found_days = {name: np.nan_to_num(pair[0, side], nan=pair[0, 1 - side]) for name, pair in pairs.items()}
        return days, {name: float(day) for name, day in found_days.items()}, order

    def _order_shown(self, columns: Sequence[Column], stated: Sequence[Floats]) -> str:
        """Return the order that most of the telling dates have, or "" if every date can be read both ways."""
        for pairs in ([column.day_pairs for column in columns], stated):
            missing = np.isnan(np.concatenate([*pairs, np.empty((0, 2))]))
            month_only, day_only = ((missing[:, side] & ~missing[:, 1 - side]).sum() for side in (0, 1))
            if month_only or day_only:
                return "month-first" if month_only > day_only else "day-first"
        return ""

    def _refuse_either_order(self, columns: Sequence[Column], stated: Mapping[str, Floats]) -> None:
        """Raise for the first date that is another day if the month comes first."""
        complaint = "could have the day or the month first"
        for column in columns:
            for code in np.flatnonzero(np.abs(np.diff(column.day_pairs)) > 0)[:1].tolist():
                fault = Fault("ambiguous", "date_order", f"{column.distinct[code]!r} {complaint}")
                raise self.located(np.argmax(column.codes == code), fault, column)
        for text, (day_first, month_first) in stated.items():
            if abs(day_first - month_first) > 0:
                raise InputError(f"the date {text!r} {complaint}", code="ambiguous", input="date_order")

    # What is said

    def refuse_faulty_rows(self, count: int | None = None) -> None:
        """Raise the first fault that the file's reader found, among all the rows or the first `count`."""
        for row, fault in self.chunk.faults.items():
            if count is None or row < count:
                raise self.error(row, None, fault)

    def require(self, holds: Mask, column: Column | None, complaint: str) -> None:
        """Raise the complaint for the first row where the condition does not hold."""
        if not holds.all():
            raise self.error(np.argmin(holds), column, complaint)

    def error(self, row: int | np.integer, column: Column | None, complaint: str, remedy: str = "") -> InputError:
        """Return the error for a bad row, or for its cell in this column."""
        fault = Fault("unreadable", self._heading_of(column), complaint, remedy)
        return self.located(row, with_its_cause(fault, column.text[int(row)] if column else ""), column)

    def located(self, row: int | np.integer, fault: Fault, column: Column | None = None) -> InputError:
        """Return the fault as an error that names the row's own file, sheet and line."""
        sheet = self.sheet
        if self.origins is not None:
            sheet = self.sheets[self.origins[row]]
            sheet = replace(sheet, name=f"{sheet.name}, sheet {sheet.title!r}" if sheet.title else sheet.name)
        return sheet.located(self.chunk.lines[row], fault, self._heading_of(column))

    def _heading_of(self, column: Column | None) -> str | None:
        """Return the column's heading, if the file gives it one."""
        return column.heading if column and self.sheet.headings[column.position] else None

    def refusal(self, complaint: str, *, remedy: str = "") -> InputError:
        """Return the error for a table that lacks what its layout needs."""
        return InputError(f"{self.sheet.name}: {complaint}", code="missing", remedy=remedy)

    def places(self, rows: Integers) -> str:
        """Return a text such as "2 rows (lines 4, 9)"."""
        word = self.sheet.row_word
        if len(rows) > 1:
            word += "s"
        return f"{counted(len(rows), 'row')} ({word} {some(self.chunk.lines[rows].tolist(), 5)})"
