"""A plant's table of costs: each group's own inputs, and what its headings say besides."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import InputError, warn
from ..core.inputs import INPUTS, MAKER_FIGURES
from ..core.names import FOREIGN_NAMES, MAKER_NAMES, spelled_alike, split_heading
from ..core.options import option
from ..core.rules import SMALLEST, Input, show
from ..core.units import conversion, in_a_year, may_be_running_time, spelled_out
from ..engine.columns import InputTable, headings_of
from ..engine.headings import CURRENCY_CODES, kept_names
from ..engine.models import BUILT_IN, is_policy
from .labels import OF_COSTS_AND_TIMES, numeric_labels, refuse_unused_numbers

COUNT = Input("count", "number of such units in service", 0, 1e15, kind="whole")
LEAD_TIME = Input("lead_time", "how long a spare takes to come, in the unit of the ages", SMALLEST, unit="time")
ADOPTED = ("cost_planned", "cost_unplanned", "current_interval")  # which may go by a plant's own names


def plan_inputs(policy: object) -> dict[str, Input]:
    """Return the inputs that a table of costs may have, by their headings. A policy of the user's own adds its own."""
    models = BUILT_IN.including([policy] if is_policy(policy) else [])
    return {**models.inputs, **MAKER_FIGURES, **dict.fromkeys(("count", "quantity", "qty", "units"), COUNT)}


def _headed(costs: Any, name: str) -> list[Any]:
    return [heading for heading in headings_of(costs) if split_heading(str(heading))[0] == split_heading(name)[0]]


def _rows_of(table: InputTable, size: int) -> Iterator[dict[str, Any] | InputError]:
    """Yield the inputs that each row gives, or the error in its first cell that cannot be read."""
    columns = table.cells(slice(0, size))
    for row in range(size):
        inputs: dict[str, Any] = {}
        for name, (values, given, _) in columns.items():
            if np.broadcast_to(given, size)[row]:
                value, choices = float(np.broadcast_to(values, size)[row]), table.columns[name].declared.choices
                inputs[name] = choices[int(value)] if choices else value
        faults = [cells.faults[row] for cells in columns.values() if row in cells.faults]
        yield faults[0].error() if faults else inputs


class LeadTime(NamedTuple):
    """A cell as it was given. It is checked only when spares are asked for, so that it cannot stop a plan."""

    heading: str
    cell: Any

    def in_the_unit(self, time_unit: str, year: float | None) -> float:
        """A lead time passes on the calendar, and `year` is how far a unit ages in one."""
        try:
            length = LEAD_TIME.accept_one(float(self.cell))
        except (TypeError, ValueError):
            raise LEAD_TIME.fault(self.cell).error() from None
        own = spelled_out(split_heading(self.heading)[1])
        if not own or own == spelled_out(time_unit):
            return length
        if year and (own_year := in_a_year(own)) and not may_be_running_time(own):
            return length * year / own_year
        raise InputError(
            f"the column {show(self.heading)} is in {own}, but the ages are in {time_unit or 'an unknown unit'}",
            code="conflict",
            input="lead_time",
            remedy=f"convert it, or give {option('yearly_use')}",
        )


class CostsTable:
    """Its rows are found by a group's name, whatever the case and the spacing."""

    def __init__(self, costs: Any, by: str, keep: Iterable[str], policy: object, covariates: Iterable[str]) -> None:
        self._covariates: dict[str, dict[str, Any]] = {}
        self.labels: list[str] = []
        self.currency = ""
        self._rows: dict[str, dict[str, Any] | InputError] = {}
        self._lead_times: dict[str, LeadTime] = {}
        self._time_units: dict[str, str] = {}  # that the headings state, by their inputs
        if costs is None:
            return
        if not (groups := _headed(costs, by)):
            complaint = f"the table of costs has no column {by!r}, but needs one to name each row's group"
            raise InputError(complaint, code="missing", input="costs")
        self.labels = [str(label) for label in costs[groups[0]]]
        headings = {name: heading for name in covariates for heading in _headed(costs, name)}
        for name, heading in headings.items():
            for label, cell in self._filled(costs[heading]):
                self._covariates.setdefault(label, {})[name] = cell
        kept = [*map(str, (*groups, *headings.values())), *kept_names(keep), LEAD_TIME.name]
        table = InputTable(costs, kept, plan_inputs(policy), adopted=ADOPTED)
        for label, row in zip(self.labels, _rows_of(table, len(self.labels)), strict=True):
            if self._rows.setdefault(spelled_alike(label), row) is not row:
                complaint = f"the table of costs has two rows for {label!r}, but must have one"
                raise InputError(complaint, code="conflict", input="costs")

        for name, heading in table.headings.items():
            if table.columns[name].declared.unit == "time" and (unit := split_heading(str(heading))[1]):
                self._time_units[name] = unit
        self.currency = _currency_of(map(str, table.headings.values()))
        unused = list(numeric_labels(costs, table.labels, kept))
        refuse_unused_numbers(unused, has_count="count" in table.names, words=OF_COSTS_AND_TIMES)
        for heading in unused:
            _warn_that_it_is_unused(str(heading))
        if LEAD_TIME.name not in kept_names(keep) and (found := _headed(costs, LEAD_TIME.name)):
            self._lead_times = {label: LeadTime(str(found[0]), cell) for label, cell in self._filled(costs[found[0]])}

    def _filled(self, column: Any) -> Iterator[tuple[str, Any]]:
        """Yield each cell of a column that is not blank, after the plain spelling of its row's group."""
        cells = np.broadcast_to(np.asarray(column, dtype=object), len(self.labels))
        for label, cell in zip(self.labels, cells, strict=True):
            if str(cell).strip() not in ("", "None", "nan", "<NA>"):
                yield spelled_alike(label), cell

    def covariates_of(self, group: str) -> dict[str, Any]:
        return self._covariates.get(spelled_alike(str(group)), {})

    def has_row_for(self, group: str) -> bool:
        return spelled_alike(str(group)) in self._rows

    def inputs_of(self, group: str, time_unit: str, yearly_use: float | None) -> dict[str, Any]:
        """Return a group's own inputs, with each time whose heading states a unit converted to that of the ages."""
        if isinstance(row := self._rows.get(spelled_alike(str(group)), {}), InputError):
            raise row
        converted, year = dict(row), row.get("yearly_use", yearly_use)
        # Ages in no stated unit are taken to be in that of the first time that has one.
        time_unit = time_unit or next(iter(self._time_units.values()), "")
        for name in row.keys() & self._time_units.keys():
            converted[name] *= conversion(f"{name} in the costs", name, self._time_units[name], time_unit, year)
        return converted

    def lead_time_of(self, group: str) -> LeadTime | None:
        return self._lead_times.get(spelled_alike(str(group)))


def _currency_of(headings: Iterable[str]) -> str:
    """As in "Planned cost ($)" or "cost_unplanned [EUR]"."""
    found = set()
    for heading in headings:
        name, _ = split_heading(heading)
        declared = INPUTS.get(FOREIGN_NAMES.get(name, name))
        bracketed = re.search(r"[(\[]\s*([A-Za-z]{0,3}[$€£¥₹]|k?[A-Z]{3}|kr)\s*[)\]]\s*$", heading)
        if declared and declared.unit == "money" and bracketed:
            found.add(bracketed[1])
    if len({CURRENCY_CODES.get(sign, sign.lower()) for sign in found}) > 1:
        complaint = f"the costs are headed {' and '.join(sorted(found))}, but must share one currency"
        raise InputError(complaint, code="conflict", input="costs", remedy="convert them")
    return min(found, default="")


def _warn_that_it_is_unused(heading: str) -> None:
    """A column "MTBF" may well be the plant's own, from these very records, so it is never taken unasked."""
    meant = [MAKER_NAMES[word] for word in split_heading(heading)[0].split("_") if word in MAKER_NAMES]
    hint = f"If it is the maker's figure, head it {meant[0]}; if not," if meant else "To say that it is a label,"
    warn(f"the column {show(heading)} of the costs was not used. {hint} give {option('keep', [heading])}")
