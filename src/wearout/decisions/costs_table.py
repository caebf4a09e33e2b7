"""A plant's table of costs: each group's own inputs, and what its headings say besides."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import InputError, warn
from ..core.inputs import INPUTS, MAKER_FIGURES
from ..core.names import FOREIGN_NAMES, MAKER_NAMES, spelled_alike, split_heading
from ..core.options import option
from ..core.rules import SMALLEST, Input, show
from ..core.years import YEARLY_USE, in_a_year, may_be_running_time, spelled_out
from ..engine.columns import InputTable, headings_of
from ..engine.headings import kept_names

COUNT = Input("count", "number of such units in service", 0, 1e15, kind="whole")
LEAD_TIME = Input("lead_time", "how long a spare takes to come, in the unit of the ages", SMALLEST, unit="time")
PLAN_INPUTS = {
    **INPUTS,
    **MAKER_FIGURES,
    YEARLY_USE.name: YEARLY_USE,
    **dict.fromkeys(("count", "quantity", "qty", "units"), COUNT),
}
_ADOPTED = ("cost_planned", "cost_unplanned", "current_interval")


def adopted_inputs(given: Mapping[str, object]) -> list[str]:
    """Those that a table of costs may have under a plant's own names, such as "Breakdown cost"."""
    return [name for name in _ADOPTED if given.get(name) is None]


def _headed(costs: Any, name: str) -> list[Any]:
    return [heading for heading in headings_of(costs) if split_heading(str(heading))[0] == split_heading(name)[0]]


def _rows_of(
    costs: Any, by: str, keep: Iterable[str], adopted: list[str]
) -> Iterator[tuple[str, dict[str, Any] | InputError]]:
    if not (headings := _headed(costs, by)):
        raise InputError(
            f"the table of costs has no column {by!r}, but needs one to name each row's group",
            code="missing",
            input="costs",
        )
    labels = list(costs[headings[0]])
    table = InputTable(costs, [*headings, *kept_names(keep)], PLAN_INPUTS, adopted=adopted)
    columns = table.cells(slice(0, len(labels)))
    for row, label in enumerate(labels):
        inputs: dict[str, Any] = {}
        for name, (values, given, _) in columns.items():
            if np.broadcast_to(given, len(labels))[row]:
                value, declared = float(np.broadcast_to(values, len(labels))[row]), PLAN_INPUTS[name]
                if declared.choices:
                    inputs[name] = declared.choices[int(value)]
                else:
                    inputs[name] = value
        faults = [cells.faults[row] for cells in columns.values() if row in cells.faults]
        yield str(label), faults[0].error() if faults else inputs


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

    def __init__(self, costs: Any, by: str, keep: Iterable[str], adopted: list[str]) -> None:
        self.labels: list[str] = []
        self.currency = ""
        self._rows: dict[str, dict[str, Any] | InputError] = {}
        self._lead_times: dict[str, LeadTime] = {}
        if costs is None:
            return
        for label, row in _rows_of(costs, by, keep, adopted):
            if self._rows.setdefault(spelled_alike(label), row) is not row:
                raise InputError(
                    f"the table of costs has two rows for {label!r}, but must have one", code="conflict", input="costs"
                )
            self.labels.append(label)
        headings = [str(heading) for heading in headings_of(costs)]
        self.currency = currency_of(headings)
        for heading in headings:
            warn_of_a_makers_figure(heading, [by, *kept_names(keep)])
        if LEAD_TIME.name not in kept_names(keep) and (found := _headed(costs, LEAD_TIME.name)):
            heading = found[0]
            cells = np.broadcast_to(np.asarray(costs[heading], dtype=object), len(self.labels))
            for label, cell in zip(self.labels, cells, strict=True):
                if str(cell).strip() not in ("", "None", "nan", "<NA>"):
                    self._lead_times[spelled_alike(label)] = LeadTime(str(heading), cell)

    def inputs_of(self, group: str) -> dict[str, Any]:
        if isinstance(row := self._rows.get(spelled_alike(str(group)), {}), InputError):
            raise row
        return row

    def lead_time_of(self, group: str) -> LeadTime | None:
        return self._lead_times.get(spelled_alike(str(group)))


def currency_of(headings: Iterable[str]) -> str:
    """As in "Planned cost ($)" or "cost_unplanned [EUR]"."""
    found = set()
    for heading in headings:
        name, _ = split_heading(heading)
        declared = INPUTS.get(FOREIGN_NAMES.get(name, name))
        bracketed = re.search(r"[(\[]\s*([A-Za-z]{0,3}[$€£¥₹]|k?[A-Z]{3}|kr)\s*[)\]]\s*$", heading)
        if declared and declared.unit == "money" and bracketed:
            found.add(bracketed[1])
    if len(found) > 1:
        warn(f"the costs are headed {' and '.join(sorted(found))}, but were taken to be in one currency: convert them")
        return ""
    return "".join(found)


def warn_of_a_makers_figure(heading: str, keep: Iterable[str]) -> bool:
    """A column "MTBF" may well be the plant's own, from these very records, so it is never taken unasked."""
    name, _ = split_heading(heading)
    meant = [MAKER_NAMES[word] for word in name.split("_") if word in MAKER_NAMES]
    if not meant or name in MAKER_FIGURES or name in kept_names(keep):
        return False
    warn(
        f"the column {show(heading)} of the costs was not used. If it is the maker's figure, head it {meant[0]}; "
        f"if not, give {option('keep', [heading])}"
    )
    return True
