"""A reading while it is being settled: what the user has stated, and what the headings have added so far."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ....core.arrays import Integers, Mask
from ....histories.events import END
from ....histories.questions import Answer, Question
from ....histories.reading import LAYOUTS, ROLES, Reading
from ..columns import SAMPLED_ROWS, Column, evenly
from ..conventions import CONVENTIONS, Convention
from ..covariates import heading_of
from ..layouts import roles_used
from ..layouts.measure import events_of
from ..records import Records
from ..table import Table

EVENTS = ("event", "censored", "either_way")  # the terms of a column of events
MOST_OFFERED = 8  # columns or sheets that one question offers as answers


class UnsettledError(Exception):
    """The reading cannot go on until these questions are answered."""

    def __init__(self, *questions: Question) -> None:
        super().__init__(questions[0].text)
        self.questions = questions


def unsettled(text: str, *answers: Answer, column: Column | None = None, typed: str | None = None) -> UnsettledError:
    """Return the exception that asks one question. The likeliest answer comes first."""
    return UnsettledError(Question(text, answers, column.heading if column else None, typed))


def saying(meaning: str, **statements: Any) -> Answer:
    """Return an answer. A role is given a column, and any other name is a keyword of `read_history`."""
    roles = {role: statements.pop(role).heading for role in list(statements) if role in ROLES}
    return Answer(meaning, ({"columns": roles} if roles else {}) | statements)


def as_role(role: str, column: Column) -> Answer:
    """Return the answer that the column has this role."""
    return saying(ROLES[role], **{role: column})


def as_events(column: Column) -> list[Answer]:
    """Return the answers that the column says what happened. Flags have one for each way round."""
    if not column.holds_truths:
        return [saying(f"{column} says what happened", event=column)]
    failed = saying(f"1 or yes in {column} is a failure", event=column)
    running = saying(f"1 or yes in {column} is a unit that did not fail", censored=column)
    return [running, failed] if "censored" in column.likely_terms or column.name == "censoring" else [failed, running]


def as_layout(layout: str, **statements: Any) -> Answer:
    """Return the answer that the table has this layout."""
    return saying(LAYOUTS[layout], **statements, layout=layout)


def as_unused(column: Column) -> Answer:
    """Return the answer that the column does not matter."""
    return saying("nothing that matters here", ignore=[column.heading])


class Draft(Records):
    """Records whose reading grows step by step from the `stated` one. `can_group` says that `by` may be offered."""

    def __init__(self, table: Table, stated: Reading, *, can_group: bool) -> None:
        super().__init__(table, stated)
        self.stated, self.can_group = stated, can_group
        self.selecting = {*map(table.named, stated.where), *([self.groups.column] if self.groups else [])}
        # The columns that are known not to matter.
        self.dismissed = {*map(table.named, stated.ignore), *map(table.find, stated.unused)}
        self.dismissed.update(table.named(heading_of(name)) for name in stated.covariates)
        self.convention, self._terms = self._convention()

    def _convention(self) -> tuple[Convention | None, dict[Column, str]]:
        """Return the first convention that holds, and the term that it gives each of its columns."""
        by_name = {column.name: column for column in self.table.columns if column not in self.dismissed}

        def terms(headings: Mapping[str, str]) -> dict[Column, str]:
            return {by_name[name]: term for key, term in headings.items() for name in key.split("|") if name in by_name}

        for convention in CONVENTIONS:
            if any(by_name.keys().isdisjoint(key.split("|")) for key in convention.headings):
                continue
            needed, code = terms(convention.headings), convention.with_code
            events = (column for column in by_name.values() if not set(EVENTS).isdisjoint(column.terms))
            has_code = code is None or any(not code or code in column.alike for column in events)
            if has_code and all(column.kind != "date" for column in needed):
                return convention, needed | terms(convention.optional)
        return None, {}

    def terms_of(self, column: Column) -> list[str]:
        """Return the column's terms, by any convention that holds and otherwise by the vocabulary."""
        return [self._terms[column]] if column in self._terms else column.terms

    def has_term(self, column: Column, *terms: str) -> bool:
        """Return whether the column has any of these terms."""
        return not set(terms).isdisjoint(self.terms_of(column))

    @property
    def spare(self) -> list[Column]:
        """The columns that have no role yet, and that may matter."""
        taken = {*self.roles.values(), *self.across, *self.dismissed}
        return [column for column in self.table.columns if column not in taken]

    def free(self, *terms: str) -> list[Column]:
        """Return the spare columns that have any of these terms, and are not empty."""
        return [column for column in self.spare if self.has_term(column, *terms) and column.kind != "empty"]

    def varied(self, term: str) -> list[Column]:
        """Return the spare columns with this term that have a label in every row, and several different ones."""
        return [column for column in self.free(term) if column.label_count > 1 and not column.is_blank.any()]

    def is_open(self, *roles: str) -> bool:
        """Return whether none of these roles has a column yet, or was said to have none."""
        return self.reading.columns.keys().isdisjoint(roles)

    def is_stated(self, *roles: str) -> bool:
        """Return whether the user has said which column has any of these roles, or that none has."""
        return not self.stated.columns.keys().isdisjoint(roles)

    def give(self, role: str, column: Column) -> None:
        """Give the column this role."""
        self.roles[role] = column
        self.settle(columns={**self.reading.columns, role: column.heading})

    def take(self, role: str, columns: Sequence[Column]) -> None:
        """Give an open role to the one of these columns, if there is one. If there are several, ask which it is."""
        if not columns or not self.is_open(role):
            return
        if len(columns) > 1:
            answers = [saying(str(column), **{role: column}) for column in columns]
            raise unsettled(f"Which of {' and '.join(map(str, columns[:8]))} holds {ROLES[role]}?", *answers)
        self.give(role, columns[0])

    def spread(self, columns: Iterable[Column]) -> None:
        """Make these the columns that each hold one more failure, or one more period of returns."""
        self.across = list(columns)
        self.settle(across=tuple(column.heading for column in self.across))

    def settle(self, **fields: Any) -> None:
        """Set these fields of the reading."""
        self.reading = replace(self.reading, **fields)

    def lay_out(self, layout: str) -> None:
        """Set the layout, unless there is one already."""
        self.settle(layout=self.layout or layout)

    @property
    def clock(self) -> Column:
        """The column of each event's age, or else of its date."""
        return self.roles.get("age") or self.roles["date"]

    @property
    def has_rows_of_events(self) -> bool:
        """Whether each row is one event, and not numbers of units or several ages."""
        return "event" in roles_used(self)

    @property
    def ties_rows(self) -> bool:
        """Whether the layout reads the rows of each label together."""
        return self.layout in ("log", "repairs", "start-stop") and not (self.across or self.table.register)

    @property
    def sampled_rows(self) -> Integers:
        """The rows that make up each column's sample."""
        return evenly(len(self.table), SAMPLED_ROWS)

    def sampled_ends(self) -> Mask:
        """Return which rows of any column's sample did not fail, by the column of events."""
        rows = self.sampled_rows
        return events_of(self)[rows] == END if self.event else np.zeros(len(rows), dtype=bool)

    @cached_property
    def has_own_labels(self) -> bool:
        """Whether some column names each row's unit, and no name is on two rows."""
        named = [*(self.roles[role] for role in ("unit",) if self.has(role)), *self.spare]
        return any(
            ((column.kind == "text" and not self.terms_of(column)) or self.has_term(column, "unit", "serial"))
            and not (column.repeats or column.is_blank.any())
            for column in named
        )

    def apart(self, column: Column) -> list[Answer]:
        """Return the answers that take a column's values apart: each by itself, or the first alone."""
        first = column.examples[0]
        one = saying(f"a group, of which only {first!r} is wanted", where={column.heading: [first]})
        if self.can_group and not self.groups:
            return [saying("groups that are each taken by themselves", by=column.heading), one]
        return [one]
