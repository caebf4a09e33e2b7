"""What a forecast returns, and its sentences."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import nan
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.wording import money
from .budget import (
    DISCOUNTED,
    STREAMS,
    Budget,
    Horizon,
)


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


def forecast_of_means(means: Mapping[str, Floats], horizon: Horizon, replace_at_age: Floats) -> Forecast:
    """Return the forecast that has these means for each period, and nothing else."""
    start, end, (planned, unplanned, spend) = horizon.ends[:-1], horizon.ends[1:], (means[name] for name in STREAMS)
    return Forecast(start, end, planned, unplanned, spend, replace_at_age, discounted_spend=means.get(DISCOUNTED))


def forecast_of(budget: Budget, replace_at_age: Floats) -> Forecast:
    """Return the forecast that has all of a budget's figures."""
    figures = budget.by_period()
    return replace(
        forecast_of_means(figures, budget.horizon, replace_at_age),
        intervals={name: ends for name, ends in figures.items() if name not in budget.streams},
        level=budget.horizon.level,
        total=budget.in_all(),
        groups=budget.by_group(),
        notes=tuple(budget.notes),
        quantiles=budget.quantiles(),
    )


def about_the_spend(result: Forecast, currency: str = "") -> str:
    """Return the sentences on the total spend of a forecast that has intervals."""
    mean, low, high = (money(result.total[name], currency) for name in ("spend", "spend_low", "spend_high"))
    within = low if low == high else f"from {low} to {high}"
    said = f"Expect to spend about {mean} in all. With a probability of {100 * result.level:g}% it will be {within}."
    if result.total["spend"] > result.total["spend_high"] * (1 + 1e-9):
        return f"{said} The mean is higher, since it allows for a failure that is rare but dear."
    return said
