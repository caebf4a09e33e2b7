"""A fleet's replacements, spend and spares, period by period."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from math import nan
from typing import Any, NamedTuple

import numpy as np

from ..beliefs.belief import Belief
from ..core.arrays import Floats
from ..core.errors import InputError, warn
from ..core.inputs import LEVEL, SEED
from ..core.options import option
from ..core.rules import SMALLEST, Input
from ..core.wording import money
from ..engine.columns import InputTable
from ..engine.lives import AnyLife
from ..engine.threads import thread_count
from ..histories.counts import CountHistory
from ..histories.history import History
from ..learning.fits import CompoundFit, Fit
from .advice import Advice
from .assets import fleet_inputs, parts_of, simulated
from .budget import STREAMS, Budget, Horizon, followed_age, guessed_year, of_plan, year_of
from .costs_table import LEAD_TIME
from .labels import numeric_labels, refuse_unused_numbers
from .plan import Plan, of_one, plan

PERIODS = Input("periods", "number of periods to forecast (default 10, or for records 4)", 1, 10_000, kind="whole")
PERIOD_LENGTH = Input(
    "period_length", "length of a period, in the unit of the ages (default 1, or for records a quarter-year)", SMALLEST
)


@dataclass(frozen=True, eq=False)
class Forecast:
    """What `forecast` returns: the fleet's totals in each period.

    Parameters
    ----------
    start, end
        Each period runs from its start up to but not including its end.
    planned, unplanned
        The expected replacements. `unplanned` counts every failure, under warranty or not.
    spend
        Their expected cost, which is not discounted.
    replace_at_age
        For each row of the fleet, or each of the `groups`, the age that it is planned to be replaced at.
    intervals, level
        The prediction intervals, as `planned_low`, `planned_high` and so on; and the probability that each holds.
        They allow for the uncertainty of a belief or a fit. A known life has none, unless spares were asked for.
    total
        The same figures for all the periods together, if there are intervals.
    groups
        Likewise for each group, as a table, with its `spares` and `spares_for_failures` over its `lead_time`.
    notes
        What was guessed and what was left out, as sentences. They were also raised as warnings.

    Examples
    --------
    >>> import wearout as wo
    >>> fleet = {"age": [1, 6], "count": [10, 4]}
    >>> result = wo.forecast(fleet, periods=3, shape=3, scale=8, cost_planned=1, cost_unplanned=5)
    >>> list(result.to_dict())
    ['period', 'start', 'end', 'planned', 'unplanned', 'spend']
    """

    start: Floats
    end: Floats
    planned: Floats
    unplanned: Floats
    spend: Floats
    replace_at_age: Floats
    intervals: Mapping[str, Floats] = field(default_factory=dict)
    level: float = nan
    total: Mapping[str, float] = field(default_factory=dict)
    groups: Mapping[str, list[Any]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Floats]:
        """A table with one row for each period."""
        columns = {name: getattr(self, name) for name in ("start", "end", *STREAMS)}
        return {"period": np.arange(1, len(self.start) + 1), **columns, **self.intervals}


def forecast(
    fleet: object,
    *,
    life: AnyLife | None = None,
    periods: int | None = None,
    period_length: float | None = None,
    lead_time: float | None = None,
    level: float = 0.95,
    seed: int = 0,
    threads: int | None = None,
    keep: Iterable[str] = (),
    **inputs: Any,
) -> Forecast:
    """Replace each asset at failure or at its planned age, and total what that brings in each coming period.

    Parameters
    ----------
    fleet
        A `Plan`, an `Advice` or a `History`, whose running units are followed. Or a table as for `sweep`, with
        `current_age` (or `age`), a life and the costs of age replacement. In that, `count` stands for so many identical
        assets, and `current_interval` is followed in place of the optimum.
    life
        For a table: any known life, a fit or a belief, for all the assets, in place of life columns. If it has
        covariates, the table gives those.
    periods, period_length
        How many periods, and how long each is in the unit of the ages. The default for a table is 10 periods of 1, and
        otherwise the next year's four quarters.
    lead_time
        Asks for the spares that cover this time from now, in each group whose costs give none of its own.
    level, seed
        The probability that an interval holds, and that the spares are enough; and the seed of their simulation.
    threads, keep
        As for `sweep`.
    inputs
        For a table: any of those that are the same for all assets. For a history: any arguments of `advise`, and
        `count`.

    Returns
    -------
    Forecast

    Raises
    ------
    InputError
        If any asset of a table is invalid, since the totals would be wrong without it.

    Examples
    --------
    >>> import wearout as wo
    >>> fleet = {"age": [1, 6], "count": [10, 4]}
    >>> result = wo.forecast(fleet, periods=3, shape=3, scale=8, cost_planned=1, cost_unplanned=5)
    >>> result.planned.round(1)
    array([4., 0., 0.])
    """
    asked = _Asked(periods, period_length, lead_time, level, seed)
    if (planned := _as_a_plan(fleet, life, keep, inputs)) is None:
        table = InputTable(fleet, keep, fleet_inputs(life), inputs)
        refuse_unused_numbers(numeric_labels(fleet, table.labels, keep), has_count="count" in table.names)
        return _of_assets(table, life, asked.horizon(10, 1.0), threads)
    result = _of_plan(planned, asked)
    for note in result.notes:
        warn(f"{note[0].lower()}{note[1:-1]}")
    return result


class _Asked(NamedTuple):
    periods: int | None = None
    period_length: float | None = None
    lead_time: float | None = None
    level: float = 0.95
    seed: int = 0

    def horizon(self, periods: int, period_length: float) -> Horizon:
        """With these defaults."""
        length = PERIOD_LENGTH.accept_one(period_length if self.period_length is None else self.period_length)
        ends = length * np.arange(PERIODS.accept_one(periods if self.periods is None else self.periods) + 1)
        lead_time = None if self.lead_time is None else LEAD_TIME.accept_one(self.lead_time)
        return Horizon(ends, lead_time, LEVEL.accept_one(self.level), int(SEED.accept_one(self.seed)))


def _as_a_plan(fleet: object, life: object, keep: Iterable[str], inputs: dict[str, Any]) -> Plan | None:
    """None for a table of assets."""
    if isinstance(fleet, History | CountHistory):
        fleet = {"": fleet}
    columns = fleet.values() if isinstance(fleet, dict) else ()
    are_records = any(isinstance(each, History | CountHistory) for each in columns)
    if not (are_records or isinstance(fleet, Plan | Advice)):
        return None
    if life is not None or (inputs and not are_records):
        name = "life" if life is not None else min(inputs)
        complaint = f"{name} is given, but the records, the advice or the plan already settle it"
        raise InputError(complaint, code="conflict", input=name)
    if isinstance(fleet, Advice):
        return of_one(fleet)
    if isinstance(fleet, dict):
        return plan(fleet, keep=keep, **inputs)
    assert isinstance(fleet, Plan)
    return fleet


def about_the_spend(result: Forecast, currency: str = "") -> str:
    """Of a forecast that has intervals."""
    mean, low, high = (money(result.total[name], currency) for name in ("spend", "spend_low", "spend_high"))
    within = low if low == high else f"from {low} to {high}"
    said = f"Expect to spend about {mean} in all. With a probability of {100 * result.level:g}% it will be {within}."
    if result.total["spend"] > result.total["spend_high"] * (1 + 1e-9):
        return f"{said} The mean is higher, since it allows for a failure that is rare but dear."
    return said


def next_year(planned: Plan, level: float) -> Forecast:
    """By quarter, with the notes left to the caller."""
    return _of_plan(planned, _Asked(level=level))


def _of_plan(planned: Plan, asked: _Asked) -> Forecast:
    if (year := year_of(planned)) is None and asked.period_length is None and planned.advice:
        raise InputError(
            "period_length is missing, and the length of a year is not known",
            code="missing",
            input="period_length",
            remedy=f"give {option('period_length')}, or else {option('time_unit')} or {option('yearly_use')}",
        )
    budget = of_plan(planned, asked.horizon(4, (year or 1.0) / 4))
    if asked.period_length is None and (guess := guessed_year(planned)):
        budget.notes.insert(0, guess)
    return _of_budget(budget, np.array([followed_age(planned.advice[group]) for group in budget.rows]))


def _of_budget(budget: Budget, replace_at_age: Floats) -> Forecast:
    ends, intervals = budget.horizon.ends, budget.by_period()
    planned, unplanned, spend = (intervals.pop(name) for name in STREAMS)
    further = intervals, budget.horizon.level, budget.in_all(), budget.by_group(), tuple(budget.notes)
    return Forecast(ends[:-1], ends[1:], planned, unplanned, spend, replace_at_age, *further)


def _of_assets(table: InputTable, life: AnyLife | None, horizon: Horizon, threads: int | None) -> Forecast:
    parts, replace_at_age = parts_of(table, life, horizon.ends, thread_count(threads))
    if isinstance(life, Belief):
        return _of_budget(simulated(parts, life, horizon), replace_at_age)
    ends = horizon.ends
    flows = np.maximum(np.diff(sum((part.expected for part in parts), np.zeros((3, len(ends))))), 0.0)
    planned, unplanned, spend = flows
    expected = Forecast(ends[:-1], ends[1:], planned, unplanned, spend, replace_at_age)
    fitted = life if isinstance(life, Fit | CompoundFit) else None
    if horizon.lead_time is None and (fitted is None or not parts):
        return expected
    try:
        result = _of_budget(simulated(parts, fitted, horizon), replace_at_age)
    except InputError as error:
        if horizon.lead_time is not None or error.code != "too_large":
            raise
        warn(note := f"there are no intervals, since {error}")
        return replace(expected, notes=(f"{note.capitalize()}.",))
    sums = dict(zip(STREAMS, flows.sum(axis=1).tolist(), strict=True))
    totals = {"total": {**result.total, **sums}, "groups": {**result.groups, **{name: [sums[name]] for name in sums}}}
    return replace(result, planned=planned, unplanned=unplanned, spend=spend, **totals)  # type: ignore[arg-type]
