"""Advice for a whole plant: one row for each kind of component."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf, isnan, nan
from typing import Any, TypeVar

import numpy as np

from ..core.errors import InputError, WearoutWarning
from ..core.frames import to_html
from ..core.names import spelled_alike
from ..core.rules import show
from ..core.wording import counted, percent
from ..engine.lives import covariates_of
from ..histories.counts import CountHistory
from ..histories.history import History, with_covariates
from ..histories.running import Running
from .advice import Advice, Effort, advice_on, b10_bound, headline
from .costs_table import COUNT, CostsTable, LeadTime
from .hedges import hedges, how_to_settle, listed
from .premises import unit_of_the_ages
from .verdict import REPLACE, TOO_LITTLE_EVIDENCE, VERDICTS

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


def in_service(history: History | CountHistory) -> Sequence[Running]:
    if isinstance(history, History):
        return history.in_service
    return ()


def count_in_service(history: History | CountHistory) -> float:
    return sum(unit.count for unit in in_service(history))


def units_to_replace(advice: Advice) -> Iterator[tuple[Running, float]]:
    """Yield each running unit that has a planned age, with that age. A plan by the calendar gives them none."""
    if not advice.policy._cycle.plans_by_age:
        return
    if own := advice._own_ages:
        each = zip(in_service(advice.history), own.replace_at_age.tolist(), strict=True)
        yield from ((unit, age) for unit, age in each if age < inf)
    elif advice.verdict == REPLACE:
        yield from ((unit, advice.solution.replace_at_age) for unit in in_service(advice.history))


def _overdue_units(advice: Advice) -> list[tuple[Running, float]]:
    return [(unit, age) for unit, age in units_to_replace(advice) if unit.age > age]


def what_is_shown(advice: Advice) -> str:
    """By the records, in a few words."""
    said = counted(advice.history.failures, "failure") if advice.history.failures else "No failures"
    if bound := b10_bound(advice):
        return f"{said}; B10 is at least {bound}."
    if advice.verdict == TOO_LITTLE_EVIDENCE or advice.life is not advice.belief or not advice.history.failures:
        return f"{said}."
    if advice.verdict == REPLACE:
        return f"{said}; the probability of wear-out is {percent(min(advice.prob_wear_out, 0.999))}."
    if advice.prob_wear_out < 0.5:
        return f"{said}, with no sign of wear-out."
    return f"{said}; at these costs, any wear-out is too slight to act on."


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
    _uncounted, _lead_times
        Internal: the groups whose count of 1 is only a stand-in, and what the costs say of spares.

    Examples
    --------
    >>> import wearout as wo
    >>> records = {"part": ["seal"] * 5 + ["belt"], "hours": [410, 520, 380, 465, 600, 90]}
    >>> plan = wo.plan(wo.read_histories(records, by="part"), by="part", cost_planned=1, cost_unplanned=5)
    >>> plan.to_dict()["part"], plan.to_dict()["verdict"]
    (['seal', 'belt'], ['replace', 'too_little_evidence'])
    """

    by: str
    advice: Mapping[str, Advice]
    errors: Mapping[str, str]
    counts: Mapping[str, float]
    _uncounted: frozenset[str] = frozenset()
    _lead_times: Mapping[str, LeadTime] = field(default_factory=dict)

    def total_saving(self, group: str) -> float:
        """Per unit of time, for all its units; NaN if there is no finite cost to set it against."""
        saving = self.advice[group].solution.saving
        if own := self.advice[group]._own_ages:
            saving = float(np.average(own.saving, weights=own.counts))
        if saving < inf:
            return saving * self.counts[group]
        return nan

    @property
    def ranked(self) -> list[str]:
        """From the most money saved to the least; then the groups with too little evidence, and the unsolved."""

        def rank(group: str) -> tuple[bool, bool, float, int]:
            saved, verdict = self.total_saving(group), self.advice[group].verdict
            return verdict == TOO_LITTLE_EVIDENCE, isnan(saved), -saved, VERDICTS.index(verdict)

        return [*sorted(self.advice, key=rank), *self.errors]

    @property
    def _ranked_advice(self) -> dict[str, Advice]:
        return {group: self.advice[group] for group in self.ranked if group in self.advice}

    def overdue(self) -> dict[str, list[Any]]:
        """A table of the running units that are past their planned age, the furthest past it first."""
        rows = [
            (group, unit.label, unit.age, age, unit.count)
            for group, advice in self.advice.items()
            for unit, age in _overdue_units(advice)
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
            "overdue": float(sum(unit.count for unit, _ in _overdue_units(advice))),
            "failures": history.failures,
            "shape": advice.belief.mean_shape,
            "scale": advice.belief.median_scale,
            "prob_wear_out": advice.prob_wear_out,
            "policy": advice.policy.name,
            "cautions": " ".join(dict.fromkeys(advice.cautions)),
            "message": " ".join(advice.notes),
            "verdict": advice.verdict,
            "b10_low": advice.b10_low,
            "lifetime": advice.belief.lifetime,
        }

    def to_dict(self) -> dict[str, list[Any]]:
        """A table with one row for each group, in the order of `ranked`. None is a figure that a group lacks."""
        rows = [self._row(group) for group in self.ranked]
        last = ("message", "verdict", "b10_low", "lifetime")
        names = dict.fromkeys(["optimum", *(name for row in rows for name in row if name not in last), *last])
        columns = {name: [None if (cell := row.get(name)) != cell else cell for row in rows] for name in names}
        return {self._heading(names): self.ranked, **columns}

    def _repr_html_(self) -> str:
        return to_html({name: np.array(cells, dtype=object) for name, cells in self.to_dict().items()})

    def _line(self, group: str) -> str:
        if (advice := self.advice.get(group)) is None:
            return f"{group}: Not solved: {self.errors[group]}."
        if advice.verdict == TOO_LITTLE_EVIDENCE:
            return f"{group}: {headline(advice)} {what_is_shown(advice)}"
        return f"{group}: {headline(advice)}"

    def __str__(self) -> str:
        advice = self._ranked_advice
        return "\n".join(filter(None, [*map(self._line, self.ranked), *hedges(advice), how_to_settle(advice)]))


def of_one(advice: Advice) -> Plan:
    """A plan of this one group."""
    group, running = advice._group, count_in_service(advice.history)
    uncounted = () if running else (group,)
    return Plan("group", {group: advice}, {}, {group: running or 1.0}, frozenset(uncounted))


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


def _check_rows(table: CostsTable, histories: object) -> None:
    """Refuse a row of costs that matches no group. Filtered records may lack a group, if all theirs have rows."""
    if not isinstance(histories, Mapping) or not histories:
        return
    present = {spelled_alike(str(group)) for group in histories}
    is_filtered = any(getattr(each, "reading", None) and each.reading.where for each in histories.values())
    if is_filtered and all(map(table.has_row_for, histories)):
        return
    for label in table.labels:
        if spelled_alike(label) not in present:
            raise InputError(
                f"the table of costs has a row for {label!r}, but the records have only {listed(list(histories))}",
                code="unknown_name",
                input="costs",
                remedy="correct its spelling, or delete the row",
            )


def _covariates(histories: object, inputs: Mapping[str, Any]) -> list[str]:
    """Return the names of the covariates that a plan's lives depend on."""
    if covariates := covariates_of(inputs.get("belief")):
        return list(covariates.names)
    each = histories.values() if isinstance(histories, Mapping) else ()
    chosen = (with_covariates(own, inputs.get("covariates")) for own in each if isinstance(own, History))
    return list(dict.fromkeys(name for history in chosen for name in history.covariates))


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
        `advise`, such as the costs, `current_interval` and `maker_mtbf`. It may hold `lead_time`, for the spares of a
        `forecast`. And it may hold `count`, the units in service. Without that, the units that the records show
        running are counted, or else one. With covariates, it may hold those of the unit to advise on.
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
    table = CostsTable(costs, by, keep, inputs.get("policy"), _covariates(histories, inputs))
    _check_rows(table, histories)
    common: dict[str, Any] = {"currency": table.currency}
    common |= {name: value for name, value in inputs.items() if value is not None}
    counts: dict[str, float] = {}
    uncounted: set[str] = set()

    def work(group: str, history: History | CountHistory) -> Advice:
        time_unit = unit_of_the_ages(history, common.get("time_unit"), common.get("belief"))
        arguments = common | table.inputs_of(group, time_unit, common.get("yearly_use"))
        if own := table.covariates_of(group):
            arguments["at"] = {**common.get("at", {}), **own}
        running = count_in_service(history)
        if not running and "count" not in arguments:
            uncounted.add(group)
        counts[group] = COUNT.accept_one(arguments.pop("count", running or 1))
        if table.labels and not table.has_row_for(group) and "cost_planned" not in arguments:
            raise InputError("the table of costs has no row for it", code="missing", input="costs")
        with warnings.catch_warnings(action="ignore", category=WearoutWarning):  # they are among its cautions
            advice = advice_on(history, Effort(_DRAWS, len(histories) <= _MOST_REFITTED), **arguments)
        return replace(advice, _group=str(group))

    advice, errors = for_each(histories, work)
    lead_times = {group: lead_time for group in advice if (lead_time := table.lead_time_of(group))}
    return Plan(by, advice, errors, counts, frozenset(uncounted), lead_times)
