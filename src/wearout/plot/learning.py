"""What the data say about the life."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from ..beliefs.belief import Belief
from ..beliefs.draws import Draws
from ..core.arrays import Floats, Numbers
from ..core.errors import InputError
from ..core.inputs import LEVEL
from ..core.rules import Input, show
from ..decisions.families import family_named
from ..decisions.uncertainty import interval
from ..engine.lives import AnyLife
from ..histories.history import History
from ..histories.views import at_midpoints
from ..learning.nonparametric import hazard_steps
from ..lifetimes.foreign import lifetime_of
from ..tabulation.blending import with_repairs
from .figures import BLUE, DATA, GREY, labelled, legend
from .probability import check_one_life, cumulative_band, learned_label

_PARAMETER = Input("parameter", "", kind="choice", choices=("shape", "scale"))


def _density_of_shapes(belief: Belief, *, in_logs: bool) -> tuple[Floats, Floats]:
    """Return shapes, and the density of the shape or of its log at each. Draws are gathered into bins."""
    places = np.log(belief.shapes) if in_logs else belief.shapes
    if isinstance(belief._posterior, Draws):
        density, edges = np.histogram(places, 30, weights=belief.weights, density=True)
        places = (edges[1:] + edges[:-1]) / 2
    else:
        density = belief.weights / np.maximum(np.gradient(places), 1e-12)
    return np.exp(places) if in_logs else places, density


def prior_and_posterior(prior: Belief, posterior: Belief, ax: Axes | None = None, *, parameter: str = "shape") -> Axes:
    """The probability of each shape, or of each scale, before and after the data.

    Parameters
    ----------
    prior, posterior : Belief
        Before and after the records.
    ax : Axes, optional
        Where to draw; new axes by default.
    parameter : str, default "shape"
        Or "scale".

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import wearout as wo
    >>> prior = wo.Belief.prior(prior_life=500, prior_failures=2, shape_min=2, shape_max=4)
    >>> history = wo.History([410, 520, 380, 465, 600, 350, 490, 445])
    >>> ax = wo.plot.prior_and_posterior(prior, prior.update(history))
    """
    beliefs = (("prior", prior, GREY), ("posterior", posterior, BLUE))
    family, is_weibull = family_named(posterior.lifetime), posterior.lifetime in ("weibull", "exponential")
    if _PARAMETER.choose(parameter) == "shape":
        is_few = min(len(prior.shapes), len(posterior.shapes)) < 15
        ax = labelled(
            ax,
            "Belief about the shape",
            "Weibull shape (above 1 is wear-out)" if is_weibull else f"{family} shape",
            "probability" if is_few else "probability density",
        )
        for label, belief, colour in beliefs:
            if is_few:
                ax.vlines(belief.shapes, 0, belief.weights, color=colour, alpha=0.4)
                ax.plot(belief.shapes, belief.weights, "o", color=colour, label=label)
            else:
                shapes, density = _density_of_shapes(belief, in_logs=not is_weibull)
                ax.fill_between(shapes, density, color=colour, alpha=0.2, lw=0)
                ax.plot(shapes, density, color=colour, label=label)
        if not is_weibull:
            ax.set_xscale("log")
        elif prior.shapes[0] < 1 < prior.shapes[-1]:
            ax.axvline(1, color=GREY, ls=":", lw=1)
    else:
        ax = labelled(ax, "Belief about the scale", f"{family} scale", "density per unit of log scale")
        low, high = np.log(posterior.scale_interval(0.95)).clip(-200, 200)
        width, bins = max(high - low, 1e-3), 40 if isinstance(posterior._posterior, Draws) else 160
        edges = np.linspace(low - width, high + width, bins + 1)
        for label, belief, colour in beliefs:
            below = list(map(belief._posterior.scale_distribution(), edges))
            scales, density = np.exp((edges[1:] + edges[:-1]) / 2), np.diff(below) / np.diff(edges)
            ax.fill_between(scales, density, color=colour, alpha=0.2, lw=0)
            ax.plot(scales, density, color=colour, label=label)
        ax.set_xscale("log" if high - low > 1 else "linear")
    ax.set_ylim(bottom=0)
    return legend(ax)


def fitted_life(history: History, life: AnyLife, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """The life against Kaplan and Meier's or Turnbull's estimate; or, with repairs, the mean cumulative function.

    Parameters
    ----------
    history : History
        The records.
    life
        A Lifetime, a Fit or a distribution of SciPy's; or a Belief.
    ax : Axes, optional
        Where to draw; new axes by default.
    level : float, default 0.95
        The probability that each interval holds.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import wearout as wo
    >>> history = wo.History([410, 520, 380, 465, 600, 350, 490, 445])
    >>> ax = wo.plot.fitted_life(history, wo.fit(history).life)
    """
    if not isinstance(history, History) or not history.oldest:
        raise InputError(
            f"history is {show(history)}, but this picture needs failure ages", code="wrong_kind", input="history"
        )
    check_one_life(life)
    (starts, ends, steps), first, last = hazard_steps(history), at_midpoints(history).entries.min(), history.oldest
    ages, level = np.linspace(first, 1.05 * last, 200), LEVEL.accept_one(level)
    if history.repairs:
        ax = labelled(ax, "Failures of a unit, by age", "age", "mean number of failures")
        seen, name = np.cumsum(np.append(0.0, steps)), "data (mean cumulative function)"
    else:
        ax = labelled(ax, "Survival, by age", "age", "share not yet failed")
        seen, name = (
            np.cumprod(np.append(1.0, 1 - np.minimum(steps, 1))),
            f"data ({'Turnbull' if len(history.intervals) else 'Kaplan-Meier'})",
        )

    def shown(spent: Numbers) -> Floats:
        if history.repairs:
            return np.asarray(spent)
        return np.exp(-spent)

    if isinstance(life, Belief) and (band := cumulative_band(life, ages)):
        curves = shown(band[0] - band[0][:, :1])
        ax.fill_between(
            ages, *interval(curves, level), color=BLUE, alpha=0.15, lw=0, label=f"{100 * level:g}% credible band"
        )
        ax.plot(ages, curves.mean(axis=0), color=BLUE, lw=2, label=learned_label(life))
    else:
        known = lifetime_of(life)
        counted = known._placed()
        if history.repairs and (retained := getattr(life, "age_retained", None)) is not None:
            counted = with_repairs(counted, retained)
        spent = counted.cumulative(ages)
        ax.plot(ages, shown(spent - spent[0]), color=BLUE, lw=2, label=f"{known.name} life")
    if len(history.intervals):  # within each box the records cannot say where the curve falls
        corners, levels = np.column_stack([starts, ends]).ravel(), np.repeat(seen, 2)
        ax.plot([first, *corners, last], levels, color=DATA, lw=1.2, label=name)
        tops, bottoms = (np.column_stack([side, side, side * np.nan]).ravel() for side in (seen[:-1], seen[1:]))
        ax.fill_between(np.column_stack([starts, ends, ends]).ravel(), tops, bottoms, color=GREY, alpha=0.2, lw=0)
    else:
        ax.step([first, *ends, last], [*seen, seen[-1]], where="post", color=DATA, lw=1.2, label=name)
    ax.set(xlim=(first, ages[-1]), ylim=(0, None if history.repairs else 1.03))
    return legend(ax, loc="upper left" if history.repairs else "lower left")
