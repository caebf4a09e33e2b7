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
from ..engine.models import Models, ModelsGiven
from ..engine.sampler import TooManyEventsError
from ..engine.threads import thread_count
from ..histories.counts import CountHistory
from ..histories.history import History
from ..learning.fits import CompoundFit, Fit
from .advice import Advice
from .assets import FLEET_INPUTS, Assets, assets_of
from .budget import (
    DISCOUNTED,
    FEWEST_RUNS,
    STREAMS,
    USUAL_RUNS,
    Budget,
    Horizon,
    followed_age,
    guessed_year,
    of_plan,
    streams_of,
    year_of,
)
from .costs_table import LEAD_TIME
from .fleet_runs import MOST_EVENTS, Effort, Part, fleet_totals
from .labels import numeric_labels, refuse_unused_numbers
from .plan import Plan, of_one, plan

PERIODS = Input("periods", "number of periods to forecast (default 10, or for records 4)", 1, 10_000, kind="whole")
PERIOD_LENGTH = Input(
    "period_length", "length of a period, in the unit of the ages (default 1, or for records a quarter-year)", SMALLEST
)
RUNS = Input(
    "runs", "number of runs to sample, for more digits; it is rounded up to a power of 2", 2, 2**20, kind="whole"
)
QUANTILES = Input("quantiles", "probabilities at which to give the quantiles of the total spend", 1e-6, 1 - 1e-6)
_MOST_FIGURES = 2**26  # runs times periods
# Under known lives, the runs times the units, and the most runs. A period's count of n then errs by about √n/1000.
_UNIT_RUNS, _MOST_RUNS = 2**18, 2**17
_FEWEST_FOR_MEANS = 16
_EVENTS_UNASKED = 2**16  # in a run, past which the spread of the totals is left out unless it is asked for
_EVENTS_A_ROW = 1000  # that a forecast of the means alone may have, beyond the usual limit


@dataclass(frozen=True, eq=False)
class Forecast:
    """What `forecast` returns: the fleet's totals in each period.

    Parameters
    ----------
    start, end
        Each period runs from its start up to but not including its end.
    planned, unplanned
        The expected planned replacements, and the expected failures: repaired or not, and under warranty or not.
    spend, discounted_spend
        The expected cost of all events. The second is its value now, and is None if there is no discount rate.
    replace_at_age
        For each row of the fleet, or each of the `groups`, the age that it is planned to be replaced at.
    intervals, level
        The prediction intervals, as `planned_low`, `planned_high` and so on; and the probability that each holds.
        They allow for the uncertainty of a belief or a fit. A known life has none, unless spares or quantiles were
        asked for.
    total
        The same figures for all the periods together, and `spend_sd`. A very large fleet has none, unless it is asked
        for intervals.
    quantiles
        Any that were asked for, as a table with the `probability` that the total `spend` is no more.
    groups
        The totals of each group, as a table, with its `spares` and `spares_for_failures` over its `lead_time`.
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
    discounted_spend: Floats | None = None
    quantiles: Mapping[str, list[float]] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Floats]:
        """Return a table with one row for each period."""
        names = "start", "end", *STREAMS, DISCOUNTED
        columns = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        return {"period": np.arange(1, len(self.start) + 1), **columns, **self.intervals}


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
        return _of_assets(*assets_of(table, life, horizon.seed, horizon.threads), life, horizon)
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


def about_the_spend(result: Forecast, currency: str = "") -> str:
    """Return the sentences on the total spend of a forecast that has intervals."""
    mean, low, high = (money(result.total[name], currency) for name in ("spend", "spend_low", "spend_high"))
    within = low if low == high else f"from {low} to {high}"
    said = f"Expect to spend about {mean} in all. With a probability of {100 * result.level:g}% it will be {within}."
    if result.total["spend"] > result.total["spend_high"] * (1 + 1e-9):
        return f"{said} The mean is higher, since it allows for a failure that is rare but dear."
    return said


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
    return _of_budget(budget, np.array([followed_age(planned.advice[group]) for group in budget.rows]))


def _with_means(means: Mapping[str, Floats], horizon: Horizon, replace_at_age: Floats) -> Forecast:
    """Return the forecast that has these means for each period, and nothing else."""
    start, end, (planned, unplanned, spend) = horizon.ends[:-1], horizon.ends[1:], (means[name] for name in STREAMS)
    return Forecast(start, end, planned, unplanned, spend, replace_at_age, discounted_spend=means.get(DISCOUNTED))


def _of_budget(budget: Budget, replace_at_age: Floats, *, has_intervals: bool = True) -> Forecast:
    found = _with_means(budget.means_by_period(), budget.horizon, replace_at_age)
    found = replace(found, level=budget.horizon.level, total=budget.in_all(), notes=tuple(budget.notes))
    if not has_intervals:
        return found
    intervals = {name: ends for name, ends in budget.by_period().items() if name not in budget.streams}
    return replace(found, intervals=intervals, groups=budget.by_group(), quantiles=budget.quantiles())


def _as_one_group(parts: list[Part], horizon: Horizon, effort: Effort) -> Budget:
    if not parts:
        raise InputError("the fleet has no assets", code="missing", input="fleet")
    budget = Budget(horizon, streams_of([part.units.policy for part in parts]))
    budget.add("", sum(part.units.counts.sum() for part in parts), fleet_totals(parts, horizon.times, effort), horizon)
    return budget


def _runs_for(units: float) -> int:
    """Return the runs that are wanted for the means of so many units with known lives."""
    return 2 ** int(np.log2(np.clip(_UNIT_RUNS / max(units, 1), FEWEST_RUNS, _MOST_RUNS)))


def _means_alone(assets: list[Assets], replace_at_age: Floats, horizon: Horizon) -> Forecast:
    """Return the means under known lives. One unit stands for each row, which is quicker and gives more digits."""
    rows, parts = len(replace_at_age), [some.under_their_own_lives(only_means=True) for some in assets]
    effort = horizon.effort(_runs_for(rows), most_events=MOST_EVENTS + _EVENTS_A_ROW * rows)
    effort = effort if horizon.runs else effort._replace(fewest=_FEWEST_FOR_MEANS)
    means = np.diff(fleet_totals(parts, horizon.ends, effort).mean(axis=1))
    streams = streams_of([part.units.policy for part in parts])
    return _with_means(dict(zip(streams, means, strict=False)), horizon, replace_at_age)


def _with_the_means_of(expected: Forecast, found: Forecast) -> Forecast:
    """Return a forecast with the means of another in place of its own."""
    means = {name: getattr(expected, name) for name in (*STREAMS, DISCOUNTED) if name in found.total}
    sums = {name: float(flow.sum()) for name, flow in means.items()}
    groups = {name: [sums[name]] if name in sums else column for name, column in found.groups.items()}
    return replace(found, **means, total={**found.total, **sums}, groups=groups)


def _under_a_fit(assets: list[Assets], replace_at_age: Floats, fitted: Fit | CompoundFit, horizon: Horizon) -> Forecast:
    """Return the means under the fitted life itself, with intervals that allow for its uncertainty."""
    expected = _means_alone(assets, replace_at_age, horizon)
    try:
        budget = _as_one_group([some.under(fitted) for some in assets], horizon, horizon.effort())
    except TooManyEventsError as error:
        if horizon.asks_for_the_spread:
            raise
        warn(note := f"there are no intervals, since {error}")
        return replace(expected, notes=(f"{note.capitalize()}.",))
    return _with_the_means_of(expected, _of_budget(budget, replace_at_age))


def _under_known_lives(assets: list[Assets], replace_at_age: Floats, horizon: Horizon) -> Forecast:
    """Return the means, and the spread of the totals unless it is both dear and not asked for."""
    units, is_asked = sum(some.units.counts.sum() for some in assets), horizon.asks_for_the_spread
    effort = horizon.effort(_runs_for(units), most_events=_EVENTS_UNASKED)
    if is_asked:
        effort = horizon.effort(max(_runs_for(units), USUAL_RUNS))
    try:
        budget = _as_one_group([some.under_their_own_lives() for some in assets], horizon, effort)
    except TooManyEventsError:
        if is_asked:
            raise
        return _means_alone(assets, replace_at_age, horizon)
    found = _of_budget(budget, replace_at_age, has_intervals=is_asked)
    if units <= len(replace_at_age):
        return found
    return _with_the_means_of(_means_alone(assets, replace_at_age, horizon), found)


def _of_assets(assets: list[Assets], replace_at_age: Floats, life: AnyLife | None, horizon: Horizon) -> Forecast:
    if isinstance(life, Belief):
        budget = _as_one_group([some.under(life) for some in assets], horizon, horizon.effort())
        return _of_budget(budget, replace_at_age)
    if not (assets or horizon.asks_for_the_spread):
        return _means_alone(assets, replace_at_age, horizon)
    if isinstance(life, Fit | CompoundFit):
        return _under_a_fit(assets, replace_at_age, life, horizon)
    return _under_known_lives(assets, replace_at_age, horizon)
