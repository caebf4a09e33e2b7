"""The forecast for a table of assets: under known lives, a fit or a belief."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..beliefs.belief import Belief
from ..core.arrays import Floats
from ..core.errors import InputError, warn
from ..engine.lives import AnyLife
from ..engine.sampler import TooManyEventsError, runs_within
from ..learning.fits import CompoundFit, Fit
from .assets import Assets
from .budget import (
    DISCOUNTED,
    FEWEST_RUNS,
    STREAMS,
    USUAL_RUNS,
    Budget,
    Horizon,
    streams_of,
)
from .fleet_runs import MOST_EVENTS, Part, fleet_means, fleet_totals
from .forecast_result import Forecast, forecast_of, forecast_of_means

# Under known lives, the runs times the units, and the most runs. A period's count of n then errs by about √n/1000.
_UNIT_RUNS, _MOST_RUNS = 2**18, 2**17
_FEWEST_FOR_MEANS = 16
_EVENTS_UNASKED = 2**16  # in a run, past which the spread of the totals is left out unless it is asked for
_EVENTS_A_ROW = 1000  # that a forecast of the means alone may have, beyond the usual limit


def _as_one_group(parts: list[Part], horizon: Horizon, totals: Floats) -> Budget:
    budget = Budget(horizon, streams_of([part.units.policy for part in parts]))
    budget.add("", sum(part.units.counts.sum() for part in parts), totals, horizon)
    return budget


def _with_intervals(parts: list[Part], replace_at_age: Floats, horizon: Horizon, runs: int = USUAL_RUNS) -> Forecast:
    totals = fleet_totals(parts, horizon.times, horizon.effort(runs))
    return forecast_of(_as_one_group(parts, horizon, totals), replace_at_age)


def _of_means(parts: list[Part], means: Floats, replace_at_age: Floats, horizon: Horizon) -> Forecast:
    streams = streams_of([part.units.policy for part in parts])
    return forecast_of_means(dict(zip(streams, means, strict=False)), horizon, replace_at_age)


def _with_a_total(parts: list[Part], replace_at_age: Floats, horizon: Horizon, runs: int) -> Forecast:
    """Return the means of each period, and the spread of all the periods together."""
    means, totals = fleet_means(parts, horizon.ends, horizon.effort(runs, most_events=_EVENTS_UNASKED))
    total = _as_one_group(parts, horizon._replace(ends=horizon.ends[[0, -1]]), totals).in_all()
    return replace(_of_means(parts, means, replace_at_age, horizon), level=horizon.level, total=total)


def _runs_for(units: float) -> int:
    """Return the runs that are wanted for the means of so many units with known lives."""
    return runs_within(_UNIT_RUNS / max(units, 1), FEWEST_RUNS, _MOST_RUNS)


def _means_alone(assets: list[Assets], replace_at_age: Floats, horizon: Horizon) -> Forecast:
    """Return the means under known lives. One unit stands for each row, which is quicker and gives more digits."""
    rows, parts = len(replace_at_age), [some.under_their_own_lives(only_means=True) for some in assets]
    effort = horizon.effort(_runs_for(rows), most_events=MOST_EVENTS + _EVENTS_A_ROW * rows)
    effort = effort if horizon.runs else effort._replace(fewest=_FEWEST_FOR_MEANS)
    return _of_means(parts, fleet_means(parts, horizon.ends, effort)[0], replace_at_age, horizon)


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
        found = _with_intervals([some.under(fitted) for some in assets], replace_at_age, horizon)
    except TooManyEventsError as error:
        if horizon.asks_for_the_spread:
            raise
        warn(note := f"there are no intervals, since {error}")
        return replace(expected, notes=(f"{note.capitalize()}.",))
    return _with_the_means_of(expected, found)


def _under_known_lives(assets: list[Assets], replace_at_age: Floats, horizon: Horizon) -> Forecast:
    """Return the means, and the spread of the totals unless it is both dear and not asked for."""
    units, parts = sum(some.units.counts.sum() for some in assets), [some.under_their_own_lives() for some in assets]
    if horizon.asks_for_the_spread:
        found = _with_intervals(parts, replace_at_age, horizon, max(_runs_for(units), USUAL_RUNS))
    else:
        try:
            found = _with_a_total(parts, replace_at_age, horizon, _runs_for(units))
        except TooManyEventsError:
            return _means_alone(assets, replace_at_age, horizon)
    if units <= len(replace_at_age):
        return found
    return _with_the_means_of(_means_alone(assets, replace_at_age, horizon), found)


def of_assets(assets: list[Assets], replace_at_age: Floats, life: AnyLife | None, horizon: Horizon) -> Forecast:
    """Return the forecast of a table's assets. One with no rows has no flows."""
    if not assets and (horizon.asks_for_the_spread or isinstance(life, Belief)):
        raise InputError("the fleet has no assets", code="missing", input="fleet")
    if not assets:
        return _of_means([], np.zeros((len(STREAMS), len(horizon.ends) - 1)), replace_at_age, horizon)
    if isinstance(life, Belief):
        return _with_intervals([some.under(life) for some in assets], replace_at_age, horizon)
    if isinstance(life, Fit | CompoundFit):
        return _under_a_fit(assets, replace_at_age, life, horizon)
    return _under_known_lives(assets, replace_at_age, horizon)
