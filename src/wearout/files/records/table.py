"""A table of records while it is being understood: which columns have roles, and what has to be said."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ...core.arrays import Floats, Integers, Mask
from ...core.errors import Fault, InputError, warn
from ...core.names import spelled_alike, split_heading
from ...core.options import option
from ...core.rules import Input, show
from ...core.wording import counted
from ...histories.reading import Reading
from .. import dates
from ..reader import NumberColumns
from ..sheet import Chunk, Sheet
from .columns import Column
from .headings import Sense, time_unit_of
from .request import NONE, ROLES, Request

BLANK_GROUP = "(blank)"


def some(words: Iterable[object], most: int = 8) -> str:
    shown = [show(word) if isinstance(word, str) else str(word) for word in words]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if len(shown) > most else "")


class Records:
    def __init__(self, sheet: Sheet, chunk: Chunk, request: Request) -> None:
        self.sheet, self.request = sheet, request
        self.roles: dict[str, Column] = {}
        self.grid: Sequence[Column] = ()  # a Nevada chart's columns of returns
        self.remarks: list[str] = []
        self.doubts: list[str] = []
        self._is_grave = False
        self.group: Column | None = None  # by which the records are to be taken apart
        self._lay_out(chunk)
        filters = [self._filter(heading, values) for heading, values in request.where.items()]
        self.ignored = {*filters, *(self.named(heading).position for heading in request.ignore)}
        self._explained = set(self.ignored)
        if sheet.passed_over:
            self.doubts.append(
                f"{sheet.row_word} {some(sheet.passed_over, 5)} above the table may hold data, but was passed over. "
                "If it does, move it into the table; if not, delete it"
            )
        for role, heading in request.columns.items():
            if heading != NONE or NONE in sheet.headings:
                self.roles[role] = self.named(heading)

    def _lay_out(self, chunk: Chunk) -> None:
        self.chunk, self.columns, seen = chunk, list[Column](), set[str]()
        for position, written in enumerate(self.sheet.headings):
            heading = " ".join(written.split())
            heading = heading if heading and heading not in seen else f"column {position + 1}"
            seen.add(heading)
            self.columns.append(Column(position, heading, chunk.frame[:, position], self.sheet.separator))

    def named(self, heading: str) -> Column:
        for matches in (
            lambda column: column.heading == " ".join(heading.split()),
            lambda column: split_heading(column.heading) == split_heading(heading),
            lambda column: column.name == split_heading(heading)[0],
        ):
            for column in filter(matches, self.columns):
                return column
        raise InputError(
            f"{self.sheet.name} has no column {heading!r}, only {some(self.columns, 30)}", code="unknown_name"
        )

    def _filter(self, heading: str, values: Sequence[str]) -> int:
        """Keep the rows that have one of the values, in any case or spacing. Returns the column's position."""
        column, wanted = self.named(heading), {spelled_alike(value) for value in values}
        cells = column.distinct.to_list()
        matches = np.array([spelled_alike(cell) in wanted for cell in cells])
        found = [cell for cell, is_match in zip(cells, matches, strict=True) if is_match]
        for value in (value for value in values if spelled_alike(value) not in map(spelled_alike, found)):
            raise InputError(
                f"{self.sheet.name} has no row where {column} is {value!r}; it has {some(cells)}",
                code="unknown_name",
                input="where",
            )
        kept = matches[column.codes]
        self.remarks.append(f"only the rows where {column} is {some(found)}: {kept.sum():,} of {len(kept):,}")
        self._lay_out(self.chunk.filter(kept))
        return column.position

    def take_apart(self, heading: str) -> None:
        """Labels then tie rows together only within a group. One that names machines may still be the unit."""
        self.group = group = self.named(heading)
        first: dict[str, int] = {}
        cells = [
            BLANK_GROUP if is_blank else cell for cell, is_blank in zip(group.distinct, group.blank_codes, strict=True)
        ]
        places = np.array([first.setdefault(spelled_alike(cell), place) for place, cell in enumerate(cells)])
        self.group_codes, self.group_names = places[group.codes], {place: cells[place] for place in first.values()}
        if len(first) < len(set(cells)):
            self.remarks.append(f"names in {group} that differ only in case or spacing are one group")
        self.ignored.add(group.position)
        if not (group.standard_role == "unit" or group.senses == {Sense.UNIT}):
            self.explain(group)

    # Roles

    def spare(self, wanted: Callable[[Column], object] = lambda _: True) -> list[Column]:
        """The columns that are not yet accounted for."""
        taken = self._explained | {column.position for column in self.roles.values()}
        return [
            column
            for column in self.columns
            if column.position not in taken and column.kind != "empty" and wanted(column)
        ]

    def amounts(self, *senses: Sense) -> list[Column]:
        """The spare columns of amounts whose headings have any of these senses."""
        return self.spare(lambda column: column.is_amount and column.suggests(*senses))

    def standard(self, role: str, suits: Callable[[Column], object] = lambda _: True) -> list[Column]:
        """The spare columns with a standard heading for an open role."""
        return self.spare(lambda column: column.standard_role == role and suits(column)) if self.is_open(role) else []

    def is_open(self, *roles: str) -> bool:
        """Whether neither a column nor the user has settled any of these."""
        return not any(role in self.roles or role in self.request.columns for role in roles)

    def explain(self, *columns: Column) -> None:
        """These need no role and no further question."""
        self._explained.update(column.position for column in columns)

    def choose(self, role: str, candidates: Sequence[Column]) -> Column | None:
        """Give the role to the one candidate, or to the one that is named after it; otherwise ask."""
        best = [column for column in candidates if column.name == role] or candidates
        if len(best) > 1:
            raise self.refusal(
                f"{some(best)} could each give the {role.replace('_', ' ')}",
                remedy=f"choose with {' or '.join(column.option(role) for column in best[:8])}",
            )
        self.roles.update((role, column) for column in best)
        return best[0] if best else None

    # Cells

    def numbers(self, times: Sequence[Column], counts: Sequence[Column] = ()) -> list[Floats]:
        """Each column's numbers, NaN where blank. They are read together, since they share a decimal mark."""
        declared = {
            column.position: Input("", "", unit="time" if column in times else "") for column in (*times, *counts)
        }
        reader = NumberColumns.of(self.sheet, declared, self.chunk, self.request.options.decimal)
        read = reader.read(self.chunk)
        for column in (*times, *counts):
            for row, cell in read[column.position].unreadable.items():
                if not column.is_blank[row]:
                    raise self.error(row, column, f"{show(cell)} is not a number")
        return [read[column.position].values.to_numpy() for column in (*times, *counts)]

    def days(self, columns: Sequence[Column]) -> tuple[list[Floats], float]:
        """Each column's dates as days, NaN where blank; and the day `as_of`, or NaN."""
        as_of = "" if self.request.as_of is None else str(self.request.as_of)
        pairs = [np.array(list(map(dates.readings, column.distinct)), dtype=float) for column in columns]
        stated = np.array([dates.readings(as_of)], dtype=float)
        if as_of and np.isnan(stated).all():
            raise InputError(
                f"as_of is {as_of!r}, but must be a date, such as 2024-03-31", code="wrong_kind", input="as_of"
            )
        month_first = int(self._is_month_first(columns, [*pairs, stated]))
        days = [pair[column.codes, month_first] for column, pair in zip(columns, pairs, strict=True)]
        for column, found in zip(columns, days, strict=True):
            for row in np.flatnonzero(np.isnan(found) & ~column.is_blank)[:1].tolist():
                raise self.error(row, column, f"{show(column.text[row])} is not a date")
        return days, float(stated[0, month_first])

    def _is_month_first(self, columns: Sequence[Column], pairs: Sequence[Floats]) -> bool:
        if self.request.date_order is not None:
            return dates.DATE_ORDER.choose(self.request.date_order) == "month-first"
        missing = np.isnan(np.concatenate(pairs))
        month_only, day_only = ((missing[:, side] & ~missing[:, 1 - side]).any() for side in (0, 1))
        if month_only and day_only:
            raise InputError(
                f"{self.sheet.name} has dates with the day first and dates with the month first",
                code="conflict",
                input="date_order",
            )
        if not (month_only or day_only):
            complaint = (
                f"could have the day or the month first: give {option('date_order', 'day-first')} or month-first"
            )
            for column, pair in zip([*columns, None], pairs, strict=True):
                for code in np.flatnonzero(np.abs(pair[:, 0] - pair[:, 1]) > 0)[:1].tolist():
                    if column is None:
                        raise InputError(
                            f"as_of is {self.request.as_of!r}, which {complaint}", code="ambiguous", input="as_of"
                        )
                    raise self.error(np.argmax(column.codes == code), column, f"{column.distinct[code]!r} {complaint}")
        return bool(month_only)

    def require(self, holds: Mask, column: Column | None, complaint: str) -> None:
        if not holds.all():
            raise self.error(np.argmin(holds), column, complaint)

    # What is said

    def error(self, row: int | np.integer, column: Column | None, complaint: str) -> InputError:
        is_headed = column is not None and self.sheet.headings[column.position]
        return self.sheet.error(self.chunk.lines[row], complaint, column.heading if column and is_headed else None)

    def row_error(self, row: int | np.integer, fault: Fault) -> InputError:
        return self.sheet.located(self.chunk.lines[row], fault)

    def refusal(self, complaint: str, *, remedy: str = "") -> InputError:
        """For a file whose meaning cannot be told."""
        return InputError(f"{self.sheet.name}: {complaint}", code="ambiguous", remedy=remedy)

    def places(self, rows: Integers) -> str:
        """Such as "2 rows (lines 4, 9)"."""
        word = self.sheet.row_word
        if len(rows) > 1:
            word += "s"
        return f"{counted(len(rows), 'row')} ({word} {some(self.chunk.lines[rows].tolist(), 5)})"

    def doubt(self, message: str, *columns: Column, grave: bool = False) -> None:
        """Say what else could be meant, and the remedy. A `grave` doubt is one that is likely to be borne out."""
        self.doubts.append(message)
        self._is_grave |= grave
        self.explain(*columns)

    @property
    def is_familiar(self) -> bool:
        """Whether the user or a standard heading said where the ages are."""
        return any(
            role in self.request.columns or column.standard_role == role or not self.sheet.headings[column.position]
            for role, column in self.roles.items()
            if role in ("age", "installed", "planned_age")
        )

    def _time_unit(self, layout: str) -> str:
        if "ages in days" in self.remarks:
            return "days"
        clock = next(
            (self.roles[role] for role in ("age", "date", "failures", "planned_age") if role in self.roles), None
        )
        return "periods" if layout.startswith("nevada") else time_unit_of(clock.heading) if clock else ""

    def conclude(self, layout: str) -> Reading:
        """Doubts are warnings. But with the ages found by their looks alone, a grave one stops the reading."""
        if self._is_grave and not self.is_familiar:
            raise self.refusal(". Also, ".join(self.doubts))
        for doubt in self.doubts:
            warn(f"{self.sheet.name}: {doubt}")
        used = {column.position for column in (*self.roles.values(), *self.grid)}
        headed = {role: column for role, column in self.roles.items() if len(self.columns) > 1 or column.standard_role}
        return Reading(
            layout,
            {
                role: column.heading
                for role, column in sorted(headed.items(), key=lambda item: list(ROLES).index(item[0]))
            },
            tuple(
                column.heading
                for column in self.columns
                if column.position not in used and column.kind != "empty" and column is not self.group
            ),
            tuple(self.remarks),
            tuple(self.doubts),
            self._time_unit(layout),
        )
