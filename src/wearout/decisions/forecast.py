"""A fleet's replacements, spend and spares, period by period."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import InputError, warn
from ..core.inputs import LEVEL, SEED
from ..core.options import option
from ..core.rules import SMALLEST, Input
from ..engine.columns import InputTable
from ..engine.lives import AnyLife
from ..engine.models import Models, ModelsGiven
from ..engine.threads import thread_count
from ..histories.counts import CountHistory
from ..histories.history import History
from .advice import Advice
from .assets import FLEET_INPUTS, assets_of
from .budget import (
    Horizon,
    followed_age,
    guessed_year,
    of_plan,
    year_of,
)
from .costs_table import LEAD_TIME
from .forecast_result import Forecast, forecast_of
from .labels import numeric_labels, refuse_unused_numbers
from .plan import Plan, of_one, plan
from .table_forecast import of_assets

PERIODS = Input("periods", "number of periods to forecast (default 10, or for records 4)", 1, 10_000, kind="whole")
PERIOD_LENGTH = Input(
    "period_length", "length of a period, in the unit of the ages (default 1, or for records a quarter-year)", SMALLEST
)
RUNS = Input(
    "runs", "number of runs to sample, for more digits; it is rounded up to a power of 2", 2, 2**20, kind="whole"
)
QUANTILES = Input("quantiles", "probabilities at which to give the quantiles of the total spend", 1e-6, 1 - 1e-6)
_MOST_FIGURES = 2**26  # runs times periods


def forecast(
    fleet: object,
    *,
    life: AnyLife | None = None,
    periods: int | None = None,
    period_length: float | None = None,
    lead_time: float | None = None,
    quantiles: Iterable[float] = (),
    level: float = 0.95,
    runs: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    keep: Iterable[str] = (),
    models: ModelsGiven = None,
    **inputs: Any,
) -> Forecast:
    """Follow each asset under its policy, and total what that brings in each coming period.

    Parameters
    ----------
    fleet
        A `Plan`, an `Advice` or a `History`, whose running units are followed. Or a table as for `sweep`, with
        `current_age` (or `age`), a life and a policy's inputs. The policy is age replacement unless one is named.
        `count` stands for so many identical assets, and `current_interval` is followed in place of the optimum.
    life
        For a table: any known life, a fit or a belief, for all the assets, in place of life columns. If it has
        covariates, the table gives those.
    periods, period_length
        How many periods, and how long each is in the unit of the ages. The default for a table is 10 periods of 1, and
        otherwise the next year's four quarters.
    lead_time
        Asks for the spares that cover this time from now, in each group whose costs give none of its own.
    quantiles
        Asks for the quantiles of the total spend at these probabilities, such as `[0.5, 0.95]`.
    level
        The probability that an interval holds, and that the spares are enough.
    runs, seed
        The figures are sampled. More runs give more digits; by default their number suits the size of the fleet.
    threads, keep, models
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
    asked = _Asked(periods, period_length, lead_time, level, seed, quantiles, runs, threads)
    if (planned := _as_a_plan(fleet, life, keep, inputs)) is None:
        table = InputTable(fleet, keep, FLEET_INPUTS, inputs, Models.of(models).for_life(life))
        refuse_unused_numbers(numeric_labels(fleet, table.labels, keep), has_count="count" in table.names)
        horizon = asked.horizon(10, 1.0)
        return of_assets(*assets_of(table, life, horizon.seed, horizon.threads), life, horizon)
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
    quantiles: Iterable[float] = ()
    runs: int | None = None
    threads: int | None = None

    def horizon(self, periods: int, period_length: float) -> Horizon:
        """Return the forecast's periods and all else that is asked, using these defaults where none were given."""
        length = PERIOD_LENGTH.accept_one(period_length if self.period_length is None else self.period_length)
        ends = length * np.arange(PERIODS.accept_one(periods if self.periods is None else self.periods) + 1)
        lead_time = None if self.lead_time is None else LEAD_TIME.accept_one(self.lead_time)
        runs = None if self.runs is None else int(RUNS.accept_one(self.runs))
        if runs and runs * len(ends) > _MOST_FIGURES:
            complaint = f"runs times periods is {runs * (len(ends) - 1):,}, but the limit is about {_MOST_FIGURES:,}"
            raise InputError(complaint, code="too_large", input="runs")
        quantiles = tuple(np.ravel(QUANTILES.accept(self.quantiles)).tolist()) if np.size(self.quantiles) else ()  # type: ignore[arg-type]
        level, seed = LEVEL.accept_one(self.level), int(SEED.accept_one(self.seed))
        return Horizon(ends, lead_time, level, seed, quantiles, runs, thread_count(self.threads))


def _as_a_plan(fleet: object, life: object, keep: Iterable[str], inputs: dict[str, Any]) -> Plan | None:
    """Return the plan of some records or of some advice, or None for a table of assets."""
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


def next_year(planned: Plan, level: float) -> Forecast:
    """Return the next year's forecast by quarter. Its notes are left to the caller to show."""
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
    return forecast_of(budget, np.array([followed_age(planned.advice[group]) for group in budget.rows]))
