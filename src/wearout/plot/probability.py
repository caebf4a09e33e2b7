"""The Weibull probability plot."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..beliefs.belief import Belief
from ..core.arrays import Floats, uniforms
from ..core.errors import InputError
from ..core.inputs import LEVEL
from ..core.rules import show
from ..decisions.families import family_named
from ..decisions.uncertainty import UncertainLife, interval
from ..engine.lives import AnyLife
from ..histories.history import History
from ..learning.nonparametric import hazard_steps
from ..lifetimes.foreign import lifetime_of
from .figures import BLUE, DATA, labelled, legend

_PERCENTS = np.array([0.001, 0.01, 0.1, 1, 5, 10, 25, 50, 75, 90, 99, 99.9])
_MOST_POINTS = 2000


def _points(history: History) -> tuple[Floats, Floats]:
    """Each failure's age, and Λ at the middle of its step, which keeps the first and the last on the page."""
    starts, ends, steps = hazard_steps(history)
    ages, steps = ((starts + ends) / 2)[steps > 1e-6], steps[steps > 1e-6]
    if history.repairs:
        spent = np.cumsum(steps) - steps / 2
    else:
        survival = np.cumprod(np.append(1.0, 1 - np.minimum(steps, 1)))
        spent = -np.log(np.maximum((survival[1:] + survival[:-1]) / 2, 1e-300))
    shown = np.unique(
        np.append(np.arange(200).clip(max=len(ages) - 1), np.linspace(0, len(ages) - 1, _MOST_POINTS).astype(int))
    )
    return ages[shown], spent[shown]


def cumulative_band(life: AnyLife, ages: Floats) -> tuple[Floats, str] | None:
    """Return Λ at the ages, with a row for each of some possible lives, and what such a band is called."""
    if not isinstance(life, UncertainLife):
        return None
    lives = life._posterior.draws(uniforms(1024))
    with np.errstate(all="ignore"):
        curves = np.minimum(lives._cumulative_at(ages[:, None]).T, 1e260)
    return curves, "credible" if isinstance(life, Belief) else "confidence"


def check_one_life(life: AnyLife) -> None:
    """Refuse to set one curve against records whose units have lives of their own."""
    if getattr(life, "_regression", None):
        complaint = "the life has covariates, so no one curve stands for all the records"
        raise InputError(complaint, code="unsupported", input="life", remedy="draw a fit without them")


def learned_label(belief: Belief) -> str:
    return f"learned {family_named(belief.lifetime)} life"


def weibull_probability(history: History, life: AnyLife, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """The share failed by each age, on scales that make a Weibull life a straight line whose slope is its shape.

    Parameters
    ----------
    history : History
        The records. Their points allow for suspensions. With repairs, the mean number of failures is shown.
    life
        A Belief or a Fit, which get bounds; or any known life.
    ax : Axes, optional
        Where to draw; new axes by default.
    level : float, default 0.95
        The probability that the bounds hold at each age.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import wearout as wo
    >>> history = wo.History([410, 520, 380, 465, 600, 350, 490, 445])
    >>> ax = wo.plot.weibull_probability(history, wo.fit(history))
    """
    if not isinstance(history, History) or not history.failures:
        raise InputError(
            f"history is {show(history)}, but this picture needs failure ages", code="wrong_kind", input="history"
        )
    check_one_life(life)
    (failed, spent), level = _points(history), LEVEL.accept_one(level)
    margin = max(0.15 * np.ptp(np.log(failed)), 0.01 if np.ptp(failed) else 0.7)
    ages = np.geomspace(failed[0] * np.exp(-margin), failed[-1] * np.exp(margin), 120)
    ax = labelled(ax, "Weibull probability plot", "age", "mean number of failures" if history.repairs else "failed, %")
    ax.set(xscale="log", yscale="log", xlim=ages[[0, -1]], ylim=(spent[0] / 3, spent[-1] * 2))
    if band := cumulative_band(life, ages):
        ax.fill_between(
            ages, *interval(band[0], level), color=BLUE, alpha=0.15, lw=0, label=f"{100 * level:g}% {band[1]} bounds"
        )
    if band and isinstance(life, Belief):
        ax.plot(ages, np.median(band[0], axis=0), color=BLUE, lw=2, label=learned_label(life))
    else:
        ax.plot(
            ages, lifetime_of(life)._placed().cumulative(ages), color=BLUE, lw=2, label=f"{lifetime_of(life).name} life"
        )
    ax.plot(failed, spent, "o", color=DATA, ms=4 if len(failed) < 100 else 2, label="records")
    if not history.repairs:
        ticks = -np.log1p(-_PERCENTS / 100)
        inside = (ticks > spent[0] / 3) & (ticks < spent[-1] * 2)
        ax.set_yticks(ticks[inside], [f"{percent:g}" for percent in _PERCENTS[inside]])
        ax.set_yticks([], minor=True)
    span = np.log10(ages[-1] / ages[0])
    ax.xaxis.set_major_locator(LogLocator(subs=(1.0,) if span > 2.2 else (1.0, 2.0, 5.0)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda age, _: f"{age:,.0f}" if 100 <= age < 1e7 else f"{age:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.grid(alpha=0.25)
    return legend(ax, loc="upper left")
