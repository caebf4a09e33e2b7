"""Failure records, reduced to what a likelihood needs."""

import hashlib
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout_kernels.compiler import Floats

from .errors import InputError
from .rules import SMALLEST, Input, Rule, breaches, show

EVENTS = ("repair", "failure", "end")
REPAIR, FAILURE, END = range(3)
_MOST_CYCLES = 100_000

_AGE, _ENTRY = Input("age", "age at the event"), Input("entry", "age when watching began")
_COUNT = Input("count", "number of such rows", high=1e15, kind="whole")
_PLANNED_AGE = Input("planned_age", "age at which the cycle was to end", SMALLEST, np.inf)
_REPAIRS = Input("repairs", "repairs in the cycle", high=1e9, kind="whole")
_EVENT = Input("event", "what happened", kind="choice", choices=EVENTS)


class RowError(InputError):
    """A fault in one row of a history. A reader turns the row into a line of its file."""

    def __init__(self, row: int, complaint: str) -> None:
        super().__init__(f"{complaint} (at index {row})")
        self.row, self.complaint = row, complaint

    def __reduce__(self) -> Any:
        return RowError, (self.row, self.complaint)


def _require(rule: Rule, values: dict[str, Any], rows: Any = None) -> None:
    holds, complaint = rule
    if not np.all(holds):
        index = int(np.argmin(holds))
        shown = breaches([(False, complaint)], {name: value[index] for name, value in values.items()}, 1)[0]
        raise RowError(index if rows is None else int(rows[index]), shown)


def _column(declared: Input, value: ArrayLike, size: int | None = None) -> Floats:
    try:
        numbers = np.atleast_1d(np.array(value, dtype=float))
        numbers = np.broadcast_to(numbers, len(numbers) if size is None else size)
    except (TypeError, ValueError):
        raise InputError(f"{declared.name} is {show(value)}, but must be one number, or one for each row") from None
    _require((declared.holds(numbers), declared.complaint("{value}")), {"value": numbers})
    return numbers


def _labels(name: str, value: ArrayLike, size: int) -> Any:
    labels = np.asarray(value)
    if labels.shape not in ((), (1,), (size,)):
        raise InputError(f"{name} has {labels.size} values, but must have one, or one for each of {size} rows")
    return np.broadcast_to(labels.astype(str) if labels.dtype == object else labels, size)


def _event_codes(event: ArrayLike, size: int) -> Any:
    names, codes = _labels("event", event, size), np.full(size, -1, dtype=np.int8)
    while size and codes[row := int(codes.argmin())] < 0:
        try:
            codes[names == names[row]] = EVENTS.index(_EVENT.choose(names[row].item()))
        except InputError as error:
            raise RowError(row, str(error)) from None
    return codes


def _digest(*columns: Any) -> str:
    """The same for the same rows in any order: a sum of the rows' hashes."""
    mixed = np.zeros(len(columns[0]), dtype=np.uint64)
    for column in columns:
        mixed = (mixed ^ (np.asarray(column, dtype=float) + 0.0).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return hashlib.sha256(f"{len(columns)} {len(mixed)} {mixed.sum()} {(mixed * mixed).sum()}".encode()).hexdigest()[
        :16
    ]


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


class History:
    """Failure ages: one row for each event.

    Parameters
    ----------
    age
        The unit's age at the event.
    event
        "repair" (failed and was minimally repaired), "failure" (failed for good) or "end" (removed or
        still running). A failure followed by later rows of the same unit counts as a repair.
    unit
        Labels that tie rows together. Without them each failure or end is a unit of its own.
    entry
        The age at which watching began. A later row of a unit may give a later entry, after a gap.
    count
        How many times the row occurred.
    """

    def __init__(
        self,
        age: ArrayLike,
        event: ArrayLike = "failure",
        *,
        unit: ArrayLike | None = None,
        entry: ArrayLike = 0.0,
        count: ArrayLike = 1,
    ) -> None:
        ages = _column(_AGE, age)
        size = len(ages)
        events, entries, counts = _event_codes(event, size), _column(_ENTRY, entry, size), _column(_COUNT, count, size)
        values = {"age": ages, "entry": entries}
        _require(((ages > 0) | (events == END), "age is {age}, but must be above 0 at a failure"), values)
        _require((entries <= ages, "entry is {entry}, but must be at most age ({age})"), values)

        rows = np.flatnonzero(counts)
        labels = None if unit is None else _labels("unit", unit, size)
        if labels is None and (events[rows] == REPAIR).any() and (events[rows] != REPAIR).sum() <= 1:
            labels = np.zeros(size)  # the record of one machine
        if labels is None:
            self._watch_separately(rows, ages[rows], events[rows], entries[rows], counts[rows])
        else:
            rows = _in_order(rows, labels, ages, events)
            self._watch_by_unit(rows, labels[rows], ages[rows], events[rows], entries[rows], counts[rows])

    def _watch_separately(self, rows: Any, ages: Floats, events: Any, entries: Floats, counts: Floats) -> None:
        last = events != REPAIR
        outlives = "a repair at age {age} comes after every unit's last row: add a unit column, or the missing end"
        _require((ages <= ages[last].max(initial=0.0), outlives), {"age": ages}, rows)
        self._keep(ages, events, counts, (entries[last], ages[last], counts[last]), counts[last].sum())

    def _watch_by_unit(self, rows: Any, units: Any, ages: Floats, events: Any, entries: Floats, counts: Floats) -> None:
        first = np.append(True, units[1:] != units[:-1])[: len(rows)]
        last, owner = np.roll(first, -1), np.cumsum(first) - 1
        previous = np.where(first, 0.0, np.roll(ages, 1))
        values = {"age": ages, "entry": entries, "previous": previous, "unit": units.astype(object)}
        resumes = (entries >= previous) & (entries > 0)
        _require(
            (
                first | (np.roll(events, 1) != END) | resumes,
                "unit {unit} has a row at age {age}, but its record ended at age {previous}",
            ),
            values,
            rows,
        )
        _require(
            (
                resumes | (entries == 0) | (entries == entries[first][owner]),
                "entry is {entry}, but unit {unit} was already watched until age {previous}",
            ),
            values,
            rows,
        )
        # The count on a unit's last row is the number of identical units; on a repair, of tied repairs.
        copies = np.where(events[last] == REPAIR, 1.0, counts[last])
        events = np.where((events == FAILURE) & ~last, REPAIR, events)
        opens = first | (entries > previous)  # a spell under watch, which lasts until a gap or the unit's last row
        self._keep(ages, events, counts, (entries[opens], ages[np.roll(opens, -1)], copies[owner[opens]]), copies.sum())

    def _keep(self, ages: Floats, events: Any, counts: Floats, spells: tuple[Floats, ...], units: float) -> None:
        failed, watched = events != END, spells[1] > spells[0]
        self.failure_ages, self.failure_counts = ages[failed], counts[failed]
        self.entries, self.exits, self.spell_counts = (column[watched] for column in spells)
        self.units, self.failures = int(units), int(self.failure_counts.sum())
        self.repairs = int(counts[events == REPAIR].sum())
        if self.failures and not watched.any():
            raise InputError("every entry equals its age, but a failure needs some time under watch")

    def log_exposure(self, shapes: Floats) -> Floats:
        """log Σ (exit^shape - entry^shape), for each shape."""
        if not len(self.exits):
            return np.full(len(shapes), -np.inf)
        oldest, totals = self.exits.max(), np.zeros(len(shapes))
        for start in range(0, len(self.exits), 8192):  # a piece at a time stays in the cache
            entries, exits, counts = (
                column[start : start + 8192] for column in (self.entries, self.exits, self.spell_counts)
            )
            log_exits = np.log(exits / oldest)
            with np.errstate(divide="ignore"):
                log_spans = np.log1p((entries - exits) / exits) if entries.max() > 0 else None
                if log_spans is not None:
                    log_spans = np.where(entries < exits / 2, np.log(entries / exits), log_spans)
            for atom, shape in enumerate(shapes):
                shares = counts if log_spans is None else -counts * np.expm1(shape * log_spans)
                totals[atom] += (shares * np.exp(shape * log_exits)).sum()
        return np.log(totals) + shapes * np.log(oldest)

    @cached_property
    def sum_log_ages(self) -> float:
        return float((self.failure_counts * np.log(self.failure_ages)).sum())

    @cached_property
    def fingerprint(self) -> str:
        return (
            _digest(self.failure_ages, self.failure_counts)[:8]
            + _digest(self.entries, self.exits, self.spell_counts)[:8]
        )

    def __str__(self) -> str:
        repaired = f" ({self.repairs:,} repaired)" if self.repairs else ""
        return f"{counted(self.units, 'unit')}, {counted(self.failures, 'failure')}{repaired}"

    def __repr__(self) -> str:
        return f"<History: {self}>"


def _in_order(rows: Any, labels: Any, ages: Floats, events: Any) -> Any:
    """The rows by unit, then age, with ends last. Most records come that way and need no sort."""
    units, ages, events = labels[rows], ages[rows], events[rows]
    later = (ages[1:] > ages[:-1]) | ((ages[1:] == ages[:-1]) & (events[1:] >= events[:-1]))
    if ((units[1:] > units[:-1]) | ((units[1:] == units[:-1]) & later)).all():
        return rows
    return rows[np.lexsort((events, ages, units))]


class CountHistory:
    """Repair counts alone: for each cycle, the age at which it was planned to end and how many repairs it had."""

    def __init__(self, planned_age: ArrayLike, repairs: ArrayLike, *, count: ArrayLike = 1) -> None:
        ages = _column(_PLANNED_AGE, planned_age)
        numbers, copies = _column(_REPAIRS, repairs, len(ages)), _column(_COUNT, count, len(ages))
        if copies.sum() > _MOST_CYCLES:
            raise InputError(
                f"the history has {copies.sum():,.0f} cycles, but the limit for repair counts is {_MOST_CYCLES:,}"
            )
        self.planned_ages, self.repair_counts = (np.repeat(column, copies.astype(int)) for column in (ages, numbers))
        self.units, self.repairs = len(self.planned_ages), int(self.repair_counts.sum())
        self.failures = self.repairs

    @cached_property
    def fingerprint(self) -> str:
        return _digest(self.planned_ages, self.repair_counts)

    def __str__(self) -> str:
        return f"{counted(self.units, 'cycle')}, {counted(self.repairs, 'repair')}"

    def __repr__(self) -> str:
        return f"<CountHistory: {self}>"


def check_history(history: object) -> None:
    if not isinstance(history, History | CountHistory):
        raise InputError(
            f"history is {show(history)}, but must be a History or a CountHistory: see wearout.read_history"
        )
