"""Failure records, reduced to what a likelihood needs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Mask
from ..core.errors import InputError
from ..core.labels import in_step
from ..core.names import spelled_alike
from ..core.options import either
from ..core.rules import Rule, show
from ..core.units import conversion
from ..core.wording import counted
from .cases import Cases, Covariate, NamedColumns, columns_of
from .counts import CountHistory
from .events import END, FAILURE, REPAIR
from .fingerprints import digest
from .reading import Reading
from .rows import Coded, EventRows, Labelled, Labels, coded, event_rows, in_order, labels, require
from .running import NOT_RUNNING, InService, RunningUnits, ScaledInService

REDUCED = ("failure_ages", "failure_counts", "entries", "exits", "spell_counts", "intervals")
_OF_ANY_VIEW = (
    *("units", "new_units", "repairs", "dead_rows", "reading", "time_unit", "in_service", "has_failure_ages"),
    *("covariates", "_columns", "_size"),
)
AnyHistory = TypeVar("AnyHistory", bound="History | CountHistory")


class History:
    """Failure ages: one row for each event.

    Parameters
    ----------
    age
        The unit's age at the event, as a number. Divide a timedelta by the unit of time that you want.
    event
        "repair" (failed and was minimally repaired), "failure" (failed for good) or "end" (removed or still running);
        or any word that a file may have, such as "F" and "S"; or True or 1 for a failure and False or 0 for an end.
        A unit whose last row is an end counts as in service, unless the word speaks of a removal, as "preventive" does.
        A failure followed by later rows of the same unit counts as a repair.
    unit
        Labels that tie rows together. Without them each failure or end is a unit of its own.
    entry
        The age at which watching began. A later row of a unit may give a later entry, after a gap.
    count
        How many times the row occurred.
    last_inspected
        For a failure known only to lie in an interval: the age at which the unit was last seen working, or 0 if it
        never was. `age` is then the age at which it was found failed, or inf if it has not been. NaN or None where the
        age is exact.
    mode
        How each failure came about, for fitting one mode at a time.
    covariates
        A mapping or a data frame of what the life depends on. Numbers are amounts, and text names categories.

    Attributes
    ----------
    reading
        How the file was understood, if the history comes from `read_history`.
    time_unit
        The unit of the ages, if the file shows it.
    covariates
        The names of those that `fit`, `learn` and `advise` use unless they are given others.
    dead_on_arrival
        The number of failures at age 0. They show nothing of wear, so they are not among the `units` and the
        `failures`, but every cost rate charges for them.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.History([410, 520, 600], ["failure", "failure", "end"], count=[1, 1, 8])
    <History: 10 units, 2 failures>
    """

    reading: Reading | None = None
    time_unit = ""
    in_service: RunningUnits
    has_failure_ages = True  # or else the records show only a rate
    mode_labels: Labelled | None = None  # of the rows as given
    last_repaired: Floats | None = None  # before each row, where every unit's whole record is known
    cases: Cases | None = None  # unless this is a view with other ages than its rows'
    covariates: tuple[str, ...] = ()
    _columns: Callable[[str], Covariate] | None = None  # gives a covariate by its name, for the `_size` rows as given
    _size = 0

    def __init__(
        self,
        age: ArrayLike,
        event: ArrayLike | Coded = "failure",
        *,
        unit: ArrayLike | None = None,
        entry: ArrayLike = 0.0,
        count: ArrayLike = 1,
        last_inspected: ArrayLike | None = None,
        mode: ArrayLike | Labelled | None = None,
        covariates: Any = None,
    ) -> None:
        given: dict[str, Any] = {
            "age": age,
            "event": event,
            "unit": unit,
            "entry": entry,
            "count": count,
            "inspected": last_inspected,
            "mode": mode,
        }
        given, _ = in_step(given)
        age, event, unit, entry, count, last_inspected, mode = given.values()
        rows = event_rows(age, event, entry, count, last_inspected)
        self._size = size = len(rows.ages)
        if covariates is not None:
            self._take_covariates(covariates)
        if not rows.counts.all():
            rows = rows.take(rows.counts > 0)
        self.dead_rows = rows.take(slice(0))
        if not rows.ages.all():
            is_dead = (rows.ages == 0) & (rows.events != END)
            self.dead_rows, rows = rows.take(is_dead), rows.take(~is_dead)
        if mode is not None:
            self.mode_labels = coded("mode", mode, size)

        units = None
        if unit is not None:
            units = labels("unit", unit, size)
            rows = in_order(rows, units[rows.places])
            # A reader's labels are its own codes, which would mean nothing in a message.
            is_last = self._watch_by_unit(rows, units[rows.places], are_named=not isinstance(event, Coded))
        elif (rows.events == REPAIR).any() and (rows.events != REPAIR).sum() <= 1:  # the record of one machine
            one_unit = np.zeros(len(rows.ages))
            is_last = self._watch_by_unit(in_order(rows, one_unit), one_unit, are_named=False)
        else:
            is_last = self._watch_separately(rows)
        self.in_service = InService(self.rows.take(is_last & (self.rows.events == END)), event, units, size)

    @classmethod
    def of_columns(cls, columns: Mapping[str, Floats]) -> History:
        """Return a history that has only what a likelihood needs. Missing `REDUCED` columns are empty."""
        history = object.__new__(cls)
        vars(history).update(dict.fromkeys(REDUCED, np.empty(0)) | {"intervals": np.empty((0, 3)), **columns})
        history.dead_rows, history.in_service = EventRows(*np.empty((6, 0))), NOT_RUNNING
        history.failures = int(history.failure_counts.sum() + history.intervals[:, 2].sum())
        history.units, history.new_units, history.repairs = int(history.spell_counts.sum()), 0, 0
        return history

    def _take_covariates(self, table: Any) -> None:
        columns = columns_of(table, self._size)
        self._columns, self.covariates = NamedColumns(columns), tuple(columns)

    def covariate(self, name: str) -> Covariate:
        """Return a covariate's value in each of the rows as they were given."""
        return (self._columns or NamedColumns({}))(name)

    def _watch_separately(self, rows: EventRows) -> Mask:
        """Returns the rows that end a unit's record."""
        last = rows.events != REPAIR
        outlives = Rule(
            rows.ages <= rows.ages[last].max(initial=0.0),
            "missing",
            "unit",
            "a repair at age {age} comes after every unit's last row",
            "add a unit column, or the missing end",
        )
        require(outlives, {"age": rows.ages}, rows.places)
        self._keep(rows, (rows.entries[last], rows.worked[last], rows.counts[last]), rows.counts[last].sum())
        self._keep_cases(rows.entries, rows.counts * last, np.zeros(len(last)))
        return last

    def _watch_by_unit(self, rows: EventRows, units: Labels, *, are_named: bool) -> Mask:
        """Likewise, for rows that are in order."""
        places, ages, worked, events, entries, counts = rows
        first = np.append(True, units[1:] != units[:-1])[: len(ages)]
        last, owner = np.roll(first, -1), np.cumsum(first) - 1
        previous = np.where(first, 0.0, np.roll(ages, 1))
        resumes = (entries >= previous) & (entries > 0)
        values = {"age": ages, "entry": entries, "previous": previous, "unit": units}
        unit = "its unit"
        if are_named:
            unit = "unit {unit}"
        after_the_end = f"{unit} has a row at age {{age}}, but its record ended at age {{previous}}"
        goes_on = first | (np.roll(events, 1) != END) | resumes
        require(Rule(goes_on, "conflict", "unit", after_the_end), values, places)
        overlap = f"entry is {{entry}}, but {unit} was already watched until age {{previous}}"
        is_apart = resumes | (entries == 0) | (entries == entries[first][owner])
        require(Rule(is_apart, "conflict", "unit", overlap), values, places)
        # The count on a unit's last row is the number of identical units; on a repair, of tied repairs.
        copies = np.where(events[last] == REPAIR, 1.0, counts[last])
        rows = rows._replace(
            events=np.where((events == FAILURE) & ~last, REPAIR, events), worked=np.maximum(worked, previous)
        )
        if not entries.any() and (first & last | (copies[owner] == 1)).all():
            self.last_repaired = previous
        opens = first | (entries > previous)  # a spell under watch, which lasts until a gap or the unit's last row
        self._keep(rows, (entries[opens], rows.worked[np.roll(opens, -1)], copies[owner[opens]]), copies.sum())
        self._keep_cases(np.where(opens, entries, previous), copies[owner], 1.0 - first)
        return last

    def _keep_cases(self, starts: Floats, at_risk: Floats, goes_on: Floats) -> None:
        places, ages, worked, events, _, counts = self.rows
        self.cases = Cases(places, starts, worked, ages, at_risk, counts * (events != END), goes_on)

    def _keep(self, rows: EventRows, spells: tuple[Floats, ...], units: float) -> None:
        failed, vague, watched = rows.events != END, rows.worked < rows.ages, spells[1] > spells[0]
        undated = "the repair at age {age} is known only to an interval, but only a unit's final failure may be"
        require(
            Rule(~vague | (rows.events != REPAIR), "unsupported", "last_inspected", undated),
            {"age": rows.ages},
            rows.places,
        )
        self.rows = rows
        self.failure_ages, self.failure_counts = rows.ages[failed & ~vague], rows.counts[failed & ~vague]
        # A unit that failed within an interval was under watch until the interval's start.
        self.intervals = rows.take(vague).intervals()
        self.entries, self.exits, self.spell_counts = (column[watched] for column in spells)
        self.units, self.failures = int(units), int(rows.counts[failed].sum())
        self.repairs = int(rows.counts[rows.events == REPAIR].sum())
        self.new_units = int(spells[2][spells[0] == 0].sum()) or self.units  # those that were watched from age 0
        if self.failures and not (watched.any() or vague.any()):
            raise InputError(
                "every entry equals its age, but a failure needs some time under watch",
                code="out_of_range",
                input="entry",
            )

    def viewed(self, **changes: Floats | EventRows | Cases | None) -> History:
        """Another view of the records, for a likelihood. Spells of no length go."""
        view = object.__new__(History)
        vars(view).update({name: getattr(self, name) for name in (*REDUCED, *_OF_ANY_VIEW)} | changes)
        watched = view.exits > view.entries
        view.entries, view.exits, view.spell_counts = (
            view.entries[watched],
            view.exits[watched],
            view.spell_counts[watched],
        )
        view.failures = int(view.failure_counts.sum() + view.intervals[:, 2].sum())
        view.repairs = min(view.repairs, view.failures)
        return view

    def scaled(self, factor: float) -> History:
        """Return the same records with every age multiplied by the factor."""
        history = copy(self)
        for name in ("sum_log_ages", "fingerprint", "_condensed"):
            vars(history).pop(name, None)
        history.failure_ages, history.entries = factor * self.failure_ages, factor * self.entries
        history.exits, history.intervals = factor * self.exits, self.intervals * [factor, factor, 1]
        history.rows, history.in_service = self.rows.scaled(factor), ScaledInService(self.in_service, factor)
        history.cases = self.cases and self.cases.scaled(factor)
        if self.last_repaired is not None:
            history.last_repaired = factor * self.last_repaired
        return history

    @property
    def dead_on_arrival(self) -> int:
        return int(self.dead_rows.counts.sum())

    @property
    def first_failure(self) -> float:
        """The earliest age by which a unit is known to have failed."""
        return float(np.append(self.failure_ages, self.intervals[:, 1]).min(initial=np.inf))

    @property
    def oldest(self) -> float:
        return float(np.append(self.exits, self.intervals[:, 1]).max(initial=0.0))

    @cached_property
    def sum_log_ages(self) -> float:
        return float((self.failure_counts * np.log(self.failure_ages)).sum())

    @cached_property
    def fingerprint(self) -> str:
        parts = [(self.failure_ages, self.failure_counts), (self.entries, self.exits, self.spell_counts)]
        if len(self.intervals):
            parts.append(tuple(self.intervals.T))
        return "".join(digest(*columns)[:8] for columns in parts)

    def __str__(self) -> str:
        text = f"{counted(self.units, 'unit')}, {counted(self.failures, 'failure')}"
        if self.repairs:
            text += f" ({self.repairs:,} repaired)"
        if len(self.intervals):
            text += f" ({self.intervals[:, 2].sum():,.0f} known to an interval)"
        if self.dead_on_arrival:
            text += f", and {self.dead_on_arrival:,} more at age 0"
        return text

    def __repr__(self) -> str:
        return f"<History: {self}>"


def check_history(history: object) -> None:
    if not isinstance(history, History | CountHistory):
        raise InputError(
            f"history is {show(history)}, but must be a History or a CountHistory",
            code="wrong_kind",
            input="history",
            remedy="see wearout.read_history",
        )


def with_covariates(history: AnyHistory, covariates: Any) -> AnyHistory:
    """Return the history with these covariates: names of its columns, or a table of them. None keeps its own."""
    if covariates is None:
        return history
    if not isinstance(history, History):
        raise InputError("covariates need failure ages, and not counts", code="unsupported", input="covariates")
    chosen = copy(history)
    if isinstance(covariates, Mapping) or hasattr(covariates, "columns"):
        chosen._take_covariates(covariates)
        return chosen
    names = covariates.split(",") if isinstance(covariates, str) else covariates
    if not (np.iterable(names) and all(isinstance(name, str) for name in names)):
        complaint = f"covariates is {show(covariates)}, but must name columns, or map each name to its values"
        raise InputError(complaint, code="wrong_kind", input="covariates")
    chosen.covariates = tuple(dict.fromkeys(name.strip() for name in names))
    if reading := history.reading:
        named = {spelled_alike(name) for name in chosen.covariates}
        unused = tuple(own for own in reading.unused if named.isdisjoint(map(spelled_alike, (own, f"C({own})"))))
        chosen.reading = replace(reading, covariates=chosen.covariates, unused=unused)
    return chosen


def require_failure_ages(history: History | CountHistory, needing: str) -> None:
    """Refuse records that show only a rate of failure. `needing` names what has to have the ages."""
    if isinstance(history, History) and not history.has_failure_ages:
        raise InputError(
            f"the records have numbers of failures and not their ages, but {needing} needs ages",
            code="unsupported",
            input="shape",
            remedy=f"only a constant rate can be learned from them, so give {either('--shape 1', 'shape=1')}",
        )


def dead_share(dead_units: int, new_units: int) -> float:
    """Return the share of units that fail at age 0, from the number that did and the number that worked at first."""
    return dead_units / (dead_units + max(new_units, 1))


def in_unit(history: History | CountHistory, time_unit: str, yearly_use: float | None = None) -> History | CountHistory:
    """Return the history with its ages in this unit. Ages with no stated unit are taken to be in it already."""
    if not time_unit or time_unit == history.time_unit:
        return history
    factor = conversion("the history", "time_unit", history.time_unit, time_unit, yearly_use)
    converted = copy(history) if factor == 1 else history.scaled(factor)
    converted.time_unit = time_unit
    if history.reading and factor != 1:
        remark = f"each age converted to {time_unit}, at {max(factor, 1 / factor):,.6g} to one"
        converted.reading = replace(history.reading, remarks=(*history.reading.remarks, remark), time_unit=time_unit)
    return converted
