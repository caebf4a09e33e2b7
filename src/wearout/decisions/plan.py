"""Advice for a whole plant: one row for each kind of component."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf, isnan, nan
from typing import Any, TypeVar

import numpy as np

from ..core.errors import InputError, WearoutWarning, warn
from ..core.frames import to_html
from ..core.inputs import INPUTS
from ..core.names import spelled_alike, split_heading
from ..core.rules import Input, show
from ..engine.columns import InputTable, headings_of
from ..engine.headings import kept_names
from ..histories.counts import CountHistory
from ..histories.history import History
from ..histories.running import Running
from .advice import Advice, Effort, advice_on, headline

COUNT = Input("count", "number of such units in service", 0, 1e15, kind="whole")
PLAN_INPUTS = {**INPUTS, **dict.fromkeys(("count", "quantity", "qty", "units"), COUNT)}
_ADOPTED = ("cost_planned", "cost_unplanned", "current_interval")
_DRAWS = 2**12  # of possible lives for each group, which gives two digits
_MOST_REFITTED = 50  # groups in a plan that still tries other lifetimes after a poor fit
_FROM_THE_SOLUTION = (
    "cost_rate",
    "baseline_cost_rate",
    "saving",
    "saving_fraction",
    "window_low",
    "window_high",
    "prob_failure",
)

Result = TypeVar("Result")


def _in_service(history: History | CountHistory) -> Sequence[Running]:
    if isinstance(history, History):
        return history.in_service
    return ()


def _overdue_units(advice: Advice) -> list[Running]:
    """A plan that follows the calendar makes no unit overdue, however old."""
    if not advice.policy.process().plans_by_age:
        return []
    return [unit for unit in _in_service(advice.history) if unit.age > advice.solution.replace_at_age]


@dataclass(frozen=True, eq=False)
class Plan:
    """What `plan` returns. `print` it for a line on each group, and give it to `write_report` for a page.

    Parameters
    ----------
    by
        What the groups are, such as "component".
    advice, errors
        The `Advice` for each group that could be solved, and the reason for each that could not.
    counts
        The units in service in each group, by which its saving is multiplied.

    Examples
    --------
    >>> import wearout as wo
    >>> records = {"part": ["seal"] * 5 + ["belt"], "hours": [410, 520, 380, 465, 600, 90]}
    >>> plan = wo.plan(wo.read_histories(records, by="part"), by="part", cost_planned=1, cost_unplanned=5)
    >>> plan.to_dict()["part"], plan.to_dict()["cautions"]
    (['belt', 'seal'], ['little_wear_out prior_decides', ''])
    """

    by: str
    advice: Mapping[str, Advice]
    errors: Mapping[str, str]
    counts: Mapping[str, float]

    def total_saving(self, group: str) -> float:
        """Per unit of time, for all its units; NaN if there is no finite cost to set it against."""
        saving = self.advice[group].solution.saving
        if saving < inf:
            return saving * self.counts[group]
        return nan

    @property
    def ranked(self) -> list[str]:
        """The groups, from the most money saved to the least; then those that could not be solved."""
        solved = sorted(self.advice, key=lambda group: (isnan(saved := self.total_saving(group)), -saved))
        return [*solved, *self.errors]

    def overdue(self) -> dict[str, list[Any]]:
        """A table of the running units that are past their group's age, the furthest past it first."""
        rows = [
            (group, unit.label, unit.age, advice.solution.replace_at_age, unit.count)
            for group, advice in self.advice.items()
            for unit in _overdue_units(advice)
        ]
        rows.sort(key=lambda row: row[3] / row[2])
        names = (self._heading(("unit", "age", "replace_at_age", "count")), "unit", "age", "replace_at_age", "count")
        return {name: [row[place] for row in rows] for place, name in enumerate(names)}

    def _heading(self, taken: Any) -> str:
        if self.by in taken:
            return f"input_{self.by}"
        return self.by

    def _row(self, group: str) -> dict[str, Any]:
        if group in self.errors:
            return {"status": "invalid", "message": self.errors[group]}
        advice = self.advice[group]
        best, history = advice.solution, advice.history
        return {
            **{name: getattr(best, name) for name in ("optimum", "replace_at_age", "status", *_FROM_THE_SOLUTION)},
            **{
                name: count
                for name, count in best.extras.items()
                if name.startswith("best_") or name == "cost_of_limit"
            },
            **dict(zip(("age_low", "age_high"), advice.uncertainty.optimal_age_interval, strict=True)),
            "count": self.counts[group],
            "total_saving": self.total_saving(group),
            "overdue": float(sum(unit.count for unit in _overdue_units(advice))),
            "failures": history.failures,
            "shape": advice.belief.mean_shape,
            "scale": advice.belief.median_scale,
            "prob_wear_out": advice.prob_wear_out,
            "policy": advice.policy.name,
            "cautions": " ".join(dict.fromkeys(advice.cautions)),
            "message": " ".join(advice.notes),
        }

    def to_dict(self) -> dict[str, list[Any]]:
        """A table with one row for each group, in the order of `ranked`. None is a figure that a group lacks."""
        rows = [self._row(group) for group in self.ranked]
        names = dict.fromkeys(["optimum", *(name for row in rows for name in row if name != "message"), "message"])
        columns = {name: [None if (cell := row.get(name)) != cell else cell for row in rows] for name in names}
        return {self._heading(names): self.ranked, **columns}

    def _repr_html_(self) -> str:
        return to_html({name: np.array(cells, dtype=object) for name, cells in self.to_dict().items()})

    def __str__(self) -> str:
        lines = []
        for group in self.ranked:
            advice = self.advice.get(group)
            if advice and advice.cautions:
                cautions = f" [{', '.join(dict.fromkeys(advice.cautions))}]"
            else:
                cautions = ""
            lines.append(f"{group}: {headline(advice) if advice else f'Not solved: {self.errors[group]}.'}{cautions}")
        return "\n".join(lines)


def for_each(
    histories: Mapping[str, Any], work: Callable[[str, Any], Result]
) -> tuple[dict[str, Result], dict[str, str]]:
    """The results, and why each other group has none. A history may itself be the error that reading it gave."""
    if not isinstance(histories, Mapping) or not histories:
        raise InputError(
            f"histories is {show(histories)}, but must map each group's name to its History",
            code="wrong_kind",
            input="histories",
            remedy="see read_histories",
        )
    results, errors = {}, {}
    for group, history in histories.items():
        try:
            if isinstance(history, InputError):
                raise history
            results[group] = work(group, history)
        except InputError as error:
            errors[group] = error
    messages = {group: str(error) for group, error in errors.items()}
    if not results and len(set(messages.values())) == 1:  # so the fault is in what the groups share
        raise next(iter(errors.values()))
    return results, messages


def adopted_inputs(given: Mapping[str, object]) -> list[str]:
    """Those that a table of costs may have under a plant's own names, such as "Breakdown cost"."""
    return [name for name in _ADOPTED if given.get(name) is None]


def _rows_of(
    costs: Any, by: str, keep: Iterable[str], adopted: list[str]
) -> Iterator[tuple[str, dict[str, Any] | InputError]]:
    headings = [heading for heading in headings_of(costs) if split_heading(str(heading))[0] == split_heading(by)[0]]
    if not headings:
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


def plan(
    histories: Mapping[str, History | CountHistory],
    costs: object = None,
    *,
    by: str = "group",
    keep: Iterable[str] = (),
    **inputs: Any,
) -> Plan:
    """Advise on each group of records by itself. A group that cannot be solved marks its own row.

    Parameters
    ----------
    histories
        Each group's records, by its name, as from `read_histories`.
    costs
        A table as for `sweep`, with a row for each group, named in the column `by`. It may hold any inputs of
        `advise`, such as the costs and `current_interval`; and `count`, the units in service. Without that, the units
        that the records show running are counted, or else one.
    by
        What the groups are.
    keep
        Columns of `costs` that are not inputs, though they look like them.
    inputs
        Any arguments of `advise`, for the groups whose own row does not give them.

    Returns
    -------
    Plan

    Examples
    --------
    >>> import wearout as wo
    >>> lives = {"seal": wo.History([410, 520, 380, 465, 600]), "belt": wo.History([90, 130, 105, 160, 120])}
    >>> costs = {"group": ["seal", "belt"], "cost_planned": [100, 10], "cost_unplanned": [900, 40]}
    >>> print(wo.plan(lives, costs))
    seal: Replace at about 250; this saves about 72%.
    belt: Replace at about 79; this saves about 48%.
    """
    own: dict[str, dict[str, Any] | InputError] = {}
    if costs is not None:
        rows = list(_rows_of(costs, by, keep, adopted_inputs(inputs)))
    else:
        rows = []
    for label, row in rows:
        if own.setdefault(spelled_alike(label), row) is not row:
            raise InputError(
                f"the table of costs has two rows for {label!r}, but must have one", code="conflict", input="costs"
            )
    counts: dict[str, float] = {}

    def work(group: str, history: History | CountHistory) -> Advice:
        if isinstance(row := own.get(spelled_alike(str(group)), {}), InputError):
            raise row
        arguments = {name: value for name, value in inputs.items() if value is not None} | row
        running = sum(unit.count for unit in _in_service(history))
        counts[group] = COUNT.accept_one(arguments.pop("count", running or 1))
        if own and not row and "cost_planned" not in arguments:
            raise InputError("the table of costs has no row for it", code="missing", input="costs")
        with warnings.catch_warnings(action="ignore", category=WearoutWarning):  # they are among its cautions
            return advice_on(history, Effort(_DRAWS, len(histories) <= _MOST_REFITTED), **arguments)

    advice, errors = for_each(histories, work)
    present = {spelled_alike(str(group)) for group in histories}
    if unused := [label for label, _ in rows if spelled_alike(label) not in present]:
        warn(f"the table of costs has a row for {unused[0]!r}, but the records have no such group: check its spelling")
    return Plan(by, advice, errors, counts)
