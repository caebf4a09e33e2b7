"""What the coming periods will bring."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..core.rules import Input
from ..decisions.forecast_result import Forecast
from ..decisions.returns import Returns
from .figures import BLUE, GREEN, GREY, YELLOW, labelled, legend

_FORECAST = Input("value", "", kind="choice", choices=("replacements", "spend"))


def fleet_forecast(result: Forecast, ax: Axes | None = None, *, value: str = "replacements") -> Axes:
    """The expected "replacements", planned and unplanned, or the "spend" in each period.

    Parameters
    ----------
    result : Forecast
        From `forecast`.
    ax : Axes, optional
        Where to draw; new axes by default.
    value : str, default "replacements"
        Or "spend".

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import wearout as wo
    >>> fleet = {"age": [1, 6], "count": [10, 4]}
    >>> result = wo.forecast(fleet, periods=3, shape=3, scale=8, cost_planned=1, cost_unplanned=5)
    >>> ax = wo.plot.fleet_forecast(result, value="spend")
    """
    value = _FORECAST.choose(value)
    ax, periods = (
        labelled(ax, f"Expected {value}", "period", f"{value} in the period"),
        np.arange(1, len(result.start) + 1),
    )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_xlim(0.4, len(periods) + 0.6)
    if value == "spend":
        ax.bar(periods, result.spend, color=GREY)
        if result.intervals:
            ends = result.intervals["spend_low"], result.intervals["spend_high"]
            ax.vlines(periods, *ends, color=BLUE, label=f"{100 * result.level:g}% prediction")
            return legend(ax, loc="upper right")
        return ax
    ax.bar(periods, result.planned, color=GREEN, label="planned")
    ax.bar(periods, result.unplanned, bottom=result.planned, color=YELLOW, label="unplanned")
    ax.set_ylim(0, 1.15 * (result.planned + result.unplanned).max() or None)
    return legend(ax, loc="upper right", ncols=2)


def returns_forecast(result: Returns, ax: Axes | None = None) -> Axes:
    """The expected returns in each coming period, with their prediction intervals.

    Parameters
    ----------
    result : Returns
        From `returns`.
    ax : Axes, optional
        Where to draw; new axes by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import wearout as wo
    >>> chart = {"month": ["Jan", "Feb"], "shipped": [200, 260], "Feb": [2, None], "Mar": [4, 3]}
    >>> result = wo.returns(wo.read_history(chart), periods=2)
    >>> ax = wo.plot.returns_forecast(result)
    """
    ax, periods = labelled(ax, "Warranty returns", "coming period", "returns in the period"), result.to_dict()["period"]
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    band = f"{100 * result.level:g}% prediction interval"
    ax.bar(
        periods, result.returns_high - result.returns_low, 0.8, result.returns_low, color=BLUE, alpha=0.2, label=band
    )
    ax.plot(periods, result.returns, "o-", color=BLUE, ms=4, label="expected")
    ax.set(xlim=(0.4, len(periods) + 0.6), ylim=(0, 1.2 * max(result.returns_high.max(), result.returns.max(), 1)))
    return legend(ax, loc="upper left", ncols=2)
