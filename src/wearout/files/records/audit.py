"""Accounting for the columns that got no role. One that could change the answer is named, with a remedy."""

from collections.abc import Callable

import numpy as np

from ...core.names import closest
from ...core.options import option, options
from ...histories.events import END, REPAIR, speaks_of_running
from . import outcomes
from .clock import date_pair, is_dated, may_be_age
from .columns import SAMPLED_ROWS, Column, are_proportional, evenly
from .groups import check_groups
from .headings import Sense
from .labels import Pattern, holds_time_units, is_label
from .rows import Rows, firsts
from .table import Records, some

_SLIGHT = 0.01  # of the age: watching that starts this early changes next to nothing
_NOT_EVENTS = (Sense.GROUP, Sense.PART, Sense.UNIT, Sense.SERIAL, Sense.REFERENCE, Sense.MEASURED, Sense.USAGE)


class Audit:
    """`table` has a row for each row of the file, and `rows` is what the layout made of them."""

    def __init__(self, records: Records, layout: str, table: Rows, rows: Rows) -> None:
        self.records, self.layout, self.table, self.rows = records, layout, table, rows
        self.is_paired = records.roles.keys() >= {"failures"} or layout == "two-columns"
        self.age = records.roles.get("age")
        self.ages = np.full(len(records.chunk.lines), np.nan)
        self.ages[table.source] = table.age
        self.sampled_ages = self.ages[evenly(len(self.ages), SAMPLED_ROWS)]

    def run(self) -> None:
        self._check_two_dates()
        checks: tuple[Callable[[Column], bool], ...] = (
            self._is_slip,
            self._mixes_units,
            self._may_be_event,
            self._may_be_age,
            self._may_be_lower_or_count,
            self._may_be_clock,
        )
        for column in self.records.spare():
            any(check(column) for check in checks)
        check_groups(self.records, self.rows, self.layout)

    def _ask(self, column: Column, question: str, *, grave: bool = False) -> bool:
        self.records.doubt(f"{question}. If it does not matter, give {column.option('ignore')}", column, grave=grave)
        return True

    def _is_slip(self, column: Column) -> bool:
        open_roles = [role for role in ("event", "unit", "entry", "count") if self.records.is_open(role)]
        role = closest(column.name, open_roles) if not column.senses else None
        if role == "event" and outcomes.column_of(self.records):
            return False
        if role is None or (role in ("entry", "count") and column.kind != "number"):
            return False
        raise self.records.refusal(
            f"the column {column} may give the {role}",
            remedy=f"name it in {column.option(role)}, or give {option(role + '_column', 'none')}",
        )

    def _mixes_units(self, column: Column) -> bool:
        if not holds_time_units(column) or self.age is None:
            return False
        if len({cell.lower()[:2].rstrip("or") for cell in column.distinct if cell}) > 1:
            raise self.records.refusal(
                f"{column} has {some(column.distinct)}, but all ages must share one unit of time: convert them, or "
                f"keep one with {option('where')}. If it is not their unit, give {column.option('ignore')}"
            )
        return True

    def _may_be_event(self, column: Column) -> bool:
        records = self.records
        if (event := outcomes.column_of(records)) is not None:
            return self._contradicts(column, event)
        if self.is_paired or not records.is_open("event", "censored"):
            return False
        is_told = (self.table.event == END).any() or np.isinf(self.table.age).any()
        if running := [cell for cell in dict.fromkeys(column.examples) if speaks_of_running(cell)]:
            if is_told and outcomes.is_plain(column):
                return True
            advice = options(event_column=column.heading, running=list(running[:8]))
            return self._ask(column, f"{column} has {some(running, 3)}, but was not used: give {advice}", grave=True)
        is_marked = bool(column.is_blank.any())
        if is_told or column.is_incidental or column.is_constant or not (is_marked or self._recurs(column)):
            return False
        if column.suggests(*_NOT_EVENTS) and not column.suggests(Sense.EVENT, Sense.FAILED):
            return False
        if not is_marked and (column.suggests(Sense.MODE, Sense.COUNT) or is_dated(column)):
            return False
        unknown = [value for value in column.values if value not in column.event_words]
        has = "blanks in some rows" if is_marked else some(column.values)
        question = (
            f"no events were found, but the column {column} may give the event, since it has {has}: "
            f"{outcomes.remedy(column, unknown, self.ages, named=True)}"
        )
        if column.holds_truths or self._marks_ends(column):
            raise records.refusal(f"{question}. If every row is a failure, give {option('event_column', 'none')}")
        if column.may_count and records.is_open("count"):
            question += f". If it counts the units in each row, give {column.option('count')}"
        return self._ask(column, question, grave=True)

    def _recurs(self, column: Column) -> bool:
        """A few values, or any under a heading that speaks of events."""
        values, rows = len(column.values), len(column.cells)
        if column.kind == "number":
            return column.numbers.size > 0 and bool((column.numbers % 1 == 0).all()) and 2 <= values <= min(3, rows - 1)
        return column.suggests(Sense.EVENT) or 2 <= values <= max(2, rows - 2) or (2 <= values < rows <= 4)

    def _marks_ends(self, column: Column) -> bool:
        """Whether one of two values stands once in each unit, at its greatest age."""
        unit = self.records.roles.get("unit")
        if unit is None or len(column.distinct) != 2 or self.layout == "log":
            return False
        for code in (0, 1):
            events = np.where(column.codes[self.table.source] == code, END, REPAIR)
            pattern = Pattern(Rows(**{**vars(self.table), "event": events}), unit.codes[self.table.source])
            if pattern.closed == pattern.units >= 3 and pattern.shared >= 2:
                return True
        return False

    def _contradicts(self, column: Column, event: Column) -> bool:
        """A second column of events, by which other rows failed."""
        if not self.records.is_open("censored") or "event" in self.records.request.columns:
            return False
        failed = self.table.event != END
        if outcomes.is_plain(column) and not column.is_constant:
            second = outcomes.plain_events(column)[self.table.source]
            differs = (second >= 0) & ((second != END) != failed)
        elif not column.is_incidental and any(map(speaks_of_running, set(column.examples))):
            running = [code for code, cell in enumerate(column.distinct) if speaks_of_running(cell)]
            differs = np.isin(column.codes[self.table.source], running) & failed
        else:
            return False
        if not differs.any():
            return outcomes.is_plain(column)
        places = self.records.places(self.table.source[differs])
        return self._ask(
            column,
            f"the events were read from {event}, but {column} says otherwise in {places}: to use it, give "
            f"{column.option('event')}",
        )

    def _may_be_age(self, column: Column) -> bool:
        """A second candidate for the age."""
        named = self.records.request.columns.keys() & {"age", "installed", "date"}
        if not may_be_age(column) or self.is_paired:
            return False
        is_timed = column.suggests(Sense.USAGE) and not column.suggests(Sense.FIRST, Sense.ENTRY, Sense.INSPECTED)
        if not is_timed and (self.age is not None or column.may_count):
            return False
        if named or self.records.request.layout == "log" or are_proportional(column.sample, self.sampled_ages):
            return (is_timed and (column.standard_role == "age" or not self._is_lower(column))) or self.age is None
        clock = self.age or self.records.roles["date"]
        question = (
            f"the ages were taken from {clock}, but {column} may hold them: to use it, give {column.option('age')}"
        )
        if self.age is not None and self._is_lower(column):
            question += f". {self._lower_remedies(column)}"
        return self._ask(column, question, grave=is_timed or self.layout == "log")

    def _is_lower(self, column: Column) -> bool:
        """Numbers that never exceed the age, and are not far below it."""
        if not column.is_amount or self.layout == "log" or self.is_paired or column.holds_truths:
            return False
        both = np.isfinite(column.sample) & (self.sampled_ages > 0)
        shares = column.sample[both] / self.sampled_ages[both]
        return bool(both.any() and 0 <= shares.min() < 1 and _SLIGHT < shares.max() <= 1)

    def _lower_remedies(self, column: Column, what: str = "the age") -> str:
        choices = [
            ("entry", f"If it is {what} when watching began"),
            ("last_inspected", f"If it is {what} at the last inspection"),
        ]
        remedies = [
            f"{case}, give {column.option(role)}"
            for role, case in choices[:: -1 if column.suggests(Sense.INSPECTED) else 1]
            if self.records.is_open(role)
        ]
        if self.age is not None and not column.suggests(Sense.INSPECTED):
            remedies.append(
                "If both are meter readings, give "
                f"{options(installed_column=column.heading, date_column=self.age.heading)}"
            )
        return ". ".join(remedies)

    def _may_be_lower_or_count(self, column: Column) -> bool:
        records = self.records
        is_named = column.suggests(Sense.FIRST, Sense.ENTRY, Sense.INSPECTED)
        if column.is_constant and not is_named and not column.suggests(Sense.COUNT):
            return False
        may_count = records.is_open("count") and not self.is_paired and column.may_count and not is_named
        settled = records.request.columns.keys() | records.roles.keys()
        is_lower = self._is_lower(column) and not settled >= {"entry", "last_inspected"}
        is_lower = (
            is_lower and not column.suggests(Sense.COUNT) and (is_named or not settled & {"entry", "last_inspected"})
        )
        questions = []
        if may_count and (column.numbers != 1).any():
            questions.append(f"If it counts the units in each row, give {column.option('count')}")
        if is_lower:
            questions.append(self._lower_remedies(column))
        if not questions:
            return False
        what = "never exceeds the age" if is_lower and not may_count else "holds small whole numbers"
        question = f"the column {column} was not used, but {what}. {'. '.join(questions)}"
        if column.name == "units":  # as likely a count as anything is
            raise records.refusal(f"{question}. If it labels units, give {column.option('unit')}")
        return self._ask(column, question, grave=True)

    def _check_two_dates(self) -> None:
        """Dates of installation and removal, beside ages that do not match them."""
        records = self.records
        if self.age is None or "age" in records.request.columns or (pair := date_pair(records)) is None:
            return
        installed, date = pair
        if installed.suggests(Sense.INSTALLED, Sense.FIRST):
            days = date.sample - installed.sample
            # The two ends of a job are close together, and are no rival.
            if np.nanmedian(days, axis=0) > 7 and not are_proportional(self.age.sample, days):
                records.doubt(
                    f"the ages were taken from {self.age}, which does not match the time from {installed} to {date}. "
                    f"To use the dates, give {options(installed_column=installed.heading, date_column=date.heading)}; "
                    "to confirm the ages, "
                    f"{self.age.option('age')}"
                )
            records.explain(installed, date)

    def _may_be_clock(self, column: Column) -> bool:
        if column.kind != "date" or column.is_incidental:
            return False
        roles = self.records.roles
        if self.age is not None:
            return self._may_be_log(column)
        if "installed" not in roles or self.layout == "log" or column.suggests(Sense.REFERENCE):
            return False
        after, before = roles["installed"].never_exceeds(column), column.never_exceeds(roles["date"])
        shares = (column.sample - roles["installed"].sample) / np.maximum(self.sampled_ages, 1e-9)
        if after and before and self.records.is_open("entry", "last_inspected") and np.nanmin(shares) < 1 - _SLIGHT:
            return self._ask(
                column,
                f"{column} was not used, but lies between the other two dates. If the unit failed then, give "
                f"{column.option('date')}. {self._lower_remedies(column, 'the date')}",
            )
        return False

    def _may_be_log(self, dated: Column) -> bool:
        """One date a row, and "ages" that have nothing to do with the time between a unit's rows."""
        records = self.records
        assert self.age is not None
        if "age" in records.request.columns or records.request.layout or dated.suggests(Sense.INSTALLED):
            return False
        labels = records.spare(lambda column: is_label(column) and column.suggests(Sense.UNIT))
        unit = records.roles.get("unit") or next(iter(labels), None)
        if unit is None or not unit.repeats or self.age.suggests(Sense.LIFE, Sense.CUMULATIVE):
            return False
        rows = np.argsort(unit.codes, kind="stable")[:SAMPLED_ROWS]
        days = dated.read(rows)
        order = np.lexsort((days, unit.codes[rows]))
        follows, ages = ~firsts(unit.codes[rows][order])[1:], self.ages[rows][order]
        gaps = np.diff(days[order])[follows]
        if not (gaps > 0).any() or np.nanmedian(ages) > 0.2 * np.nanmedian(gaps[gaps > 0]):
            return False
        if are_proportional(ages[1:][follows], gaps) or are_proportional(np.diff(ages)[follows], gaps):
            return False
        self.records.doubt(
            f"the ages were taken from {self.age}, which is far less than the days between the rows of one {unit}. "
            f"If it is a job's length and each row a replacement, give {option('layout', 'log')}; "
            f"to confirm it, {self.age.option('age')}",
            dated,
            grave=True,
        )
        return True
