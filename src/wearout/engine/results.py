"""Collecting the answers of many batches into one Solution."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from wearout_kernels.search import AT_ZERO, OUT_OF_RANGE

from ..core.arrays import Floats, Integers, Numbers, Texts
from ..core.errors import Fault, InputError, RowsError
from ..core.labels import NO_FRAME, Frame, fitting
from ..core.options import option
from ..core.solution import AT_WARRANTY_END, INVALID, NUMBERS, UNDECIDED, Solution
from ..tabulation.table import TableError
from . import extras
from .batch import Batch
from .choosing.choice import choose
from .evidence import undecided, undecided_at_any_age
from .limits import is_bounded, within_limits
from .solvers.base import Answers

_BEYOND_DOUBLES = Fault(
    "overflow",
    None,
    "the optimum or its cost rate is beyond the range of floating point (1e-300 to 1e300)",
    "check the units of the inputs",
)


class Results:
    """Threads may fill disjoint rows at once."""

    def __init__(self, size: int, asked: tuple[str, ...], further_columns: Iterable[str] = ()) -> None:
        self.asked = asked
        # In one allocation, more of which the system can give in large pages.
        self.columns: dict[str, Any] = dict(zip(NUMBERS, np.empty((len(NUMBERS), size)), strict=True))
        for extra in map(extras.extra_named, asked):
            for name in extra.columns:
                self.columns[name] = extra.blank_column(name, size)
        self.columns.update((name, np.full(size, np.nan)) for name in further_columns)
        self.codes = np.empty(size, dtype=np.uint8)
        self.faults: dict[int, Fault] = {}

    def solve(self, batch: Batch, rows: slice | Integers) -> None:
        """Solve a batch into these rows: a slice, or indices."""
        try:
            self._solve(batch, rows)
        except RowsError as error:
            self._reject_among(rows, error.faults)
            if len(rest := np.delete(np.arange(batch.size), list(error.faults))):
                self.solve(batch.take(rest), indices(rows)[rest])
        except InputError as error:
            if isinstance(error, TableError) and _differ_in_tables(batch):
                for half in np.array_split(np.arange(batch.size), 2):
                    self.solve(batch.take(half), indices(rows)[half])
                return
            self.reject(dict.fromkeys(indices(rows).tolist(), error.fault))

    def _solve(self, asked: Batch, rows: slice | Integers) -> None:
        evidence = asked.life.provenance.evidence
        if evidence and (is_settled := undecided_at_any_age(asked, evidence)).any():
            self._leave_undecided(indices(rows)[is_settled])
            if len(rest := np.flatnonzero(~is_settled)):
                self.solve(asked.take(rest), indices(rows)[rest])
            return

        choice = choose(asked)
        batch = choice.batch
        if choice.answers is None or is_bounded(batch.policy, batch.life):
            free = batch.search()
            answers = within_limits(batch, free)
        else:
            free = answers = choice.answers

        codes = answers.outcome.astype(np.uint8)  # the kernels' outcomes are in the order of the statuses
        if batch.policy._cycle.has_warranty_first:
            codes[codes == AT_ZERO] = AT_WARRANTY_END
        faults = {}
        if OUT_OF_RANGE in codes.tobytes():  # the quickest test
            from .attainable import with_the_best_attainable  # slow to load

            faults = with_the_best_attainable(asked, _faults_of(answers))
        if faults and self.asked:  # the extras must not meet those rows
            raise RowsError(faults)
        age = np.asarray(batch.policy._cycle.age_at(answers.optimum))
        if batch.life.table:
            _check_extrapolation(batch, age, batch.life.table.known_until * np.exp(batch.life.values["log_scale"]))

        found = {"optimum": answers.optimum, "replace_at_age": age, "cost_rate": answers.cost_rate, **choice.columns}
        if choice.searches and choice.searches[0].price:
            from .choosing.break_even import break_even_price  # slow to load

            found["break_even_price"] = break_even_price(asked, choice.searches[0])
        if self.asked:
            found |= extras.compute(extras.Solved(asked, choice, free, answers), self.asked, self.columns)
        for name in found.keys() & self.columns.keys():
            self.columns[name][rows] = found[name]
        self.codes[rows] = codes
        if evidence:
            self._leave_undecided(indices(rows)[undecided(asked, batch, answers, evidence)])
        if faults:
            self._reject_among(rows, faults)

    def _reject_among(self, rows: slice | Integers, faults: dict[int, Fault]) -> None:
        self.reject(dict(zip(indices(rows)[list(faults)].tolist(), faults.values(), strict=True)))

    def _blank(self, rows: list[int] | Integers) -> None:
        for values in self.columns.values():
            values[rows] = extras.BLANKS[values.dtype.kind]

    def _leave_undecided(self, rows: Integers) -> None:
        """Give these rows no age and no cost rate. They keep the present practice, and so save nothing."""
        self._blank(rows)
        for name in self.columns.keys() & {"saving", "saving_fraction"}:
            self.columns[name][rows] = 0.0
        self.codes[rows] = UNDECIDED

    def reject(self, faults: dict[int, Fault]) -> None:
        self._blank(rows := list(faults))
        if extras.ERRORS.name in self.asked:
            for name, cells in extras.error_columns(faults.values()).items():
                self.columns[name][rows] = cells
        self.codes[rows] = INVALID
        self.faults.update(faults)

    def solution(self, shape: tuple[int, ...], frame: Frame = NO_FRAME) -> Solution[float | Floats, str | Texts]:
        return Solution(self.columns, self.codes, self.faults, shape, frame and fitting(frame, len(self.codes)))


def _faults_of(answers: Answers) -> dict[int, Fault]:
    rows = np.flatnonzero(answers.outcome == OUT_OF_RANGE).tolist()
    if answers.faults is None:
        return dict.fromkeys(rows, _BEYOND_DOUBLES)
    return {row: answers.faults[row] or _BEYOND_DOUBLES for row in rows}


def _differ_in_tables(batch: Batch) -> bool:
    deciding = (*batch.life.values.values(), batch.policy.given.get("age_retained"))
    return any(np.ptp(value) > 0 for value in deciding if isinstance(value, np.ndarray))


def _check_extrapolation(batch: Batch, age: Floats, known_until: Numbers) -> None:
    """Refuse an answer past the age to which the life could be tabulated. Only a repaired unit lasts that long."""
    if batch.policy._cycle.is_repairable and len(rows := np.flatnonzero(age > known_until)):
        complaint = (
            f"the life's cumulative hazard has too few digits past age {np.min(known_until):.4g}, and the answer would "
            "lie beyond that"
        )
        remedy = f"give {option('max_age')}, or a formula that does not go through the survival"
        raise RowsError(dict.fromkeys(rows.tolist(), Fault("unsupported", "life", complaint, remedy)))


def indices(rows: slice | Integers) -> Integers:
    if isinstance(rows, slice):
        return np.arange(rows.start, rows.stop)
    return rows
