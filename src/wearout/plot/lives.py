"""What the data say about the life."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wearout_kernels.compiler import Floats

from ..beliefs import summary
from ..beliefs.belief import LEVEL, Belief
from ..errors import InputError
from ..history import History
from ..lifetimes import Lifetime
from ..rules import Input, show
from ..studies.uncertainty import interval, uniforms
from .figures import BLUE, GREY, labelled, legend

_PARAMETER = Input("parameter", "", kind="choice", choices=("shape", "scale"))


def prior_and_posterior(prior: Belief, posterior: Belief, ax: Axes | None = None, *, parameter: str = "shape") -> Axes:
    """The weights of the shape atoms, or the density of the scale, before and after the data."""
    beliefs = (("prior", prior, GREY), ("posterior", posterior, BLUE))
    if _PARAMETER.choose(parameter) == "shape":
        ax = labelled(ax, "Belief about the shape", "Weibull shape (above 1 is wear-out)", "probability of each atom")
        for label, belief, colour in beliefs:
            if len(belief.shapes) < 15:
                ax.vlines(belief.shapes, 0, belief.weights, color=colour, alpha=0.4)
                ax.plot(belief.shapes, belief.weights, "o", color=colour, label=label)
            else:
                ax.fill_between(belief.shapes, belief.weights, color=colour, alpha=0.2, lw=0)
                ax.plot(belief.shapes, belief.weights, color=colour, label=label)
        if prior.shapes[0] < 1 < prior.shapes[-1]:
            ax.axvline(1, color=GREY, ls=":", lw=1)
    else:
        ax = labelled(ax, "Belief about the scale", "Weibull scale", "density per unit of log scale")
        low, high = np.log(posterior.scale_interval(0.95)).clip(-200, 200)
        edges = np.linspace(low - (high - low), high + (high - low), 161)
        for label, belief, colour in beliefs:
            below = list(map(summary.scale_distribution(belief._posterior), edges))
            scales, density = np.exp((edges[1:] + edges[:-1]) / 2), np.diff(below) / np.diff(edges)
            ax.fill_between(scales, density, color=colour, alpha=0.2, lw=0)
            ax.plot(scales, density, color=colour, label=label)
        ax.set_xscale("log" if high - low > 1 else "linear")
    ax.set_ylim(bottom=0)
    return legend(ax)


def hazard_steps(history: History) -> tuple[Floats, Floats]:
    """Each age with a failure, and the failures then over the units under watch."""
    ages, which = np.unique(history.failure_ages, return_inverse=True)

    def passed(bounds: Floats) -> Any:
        order = np.argsort(bounds)
        return np.append(0.0, np.cumsum(history.spell_counts[order]))[np.searchsorted(bounds[order], ages)]

    return ages, np.bincount(which, history.failure_counts) / np.maximum(
        passed(history.entries) - passed(history.exits), 1
    )


def fitted_life(history: History, life: Lifetime | Belief, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """The life against the Kaplan-Meier estimate; or, if there are repairs, against the mean cumulative function."""
    if not isinstance(history, History) or not len(history.exits):
        raise InputError(f"history is {show(history)}, but this picture needs failure ages")
    (failed, steps), first, last = hazard_steps(history), history.entries.min(), history.exits.max()
    ages, level = np.linspace(first, 1.05 * last, 200), LEVEL.accept_one(level)
    if history.repairs:
        ax = labelled(ax, "Failures of a unit, by age", "age", "mean number of failures")
        seen, name = np.cumsum(np.append(0.0, steps)), "data (mean cumulative function)"
    else:
        ax = labelled(ax, "Survival, by age", "age", "share not yet failed")
        seen, name = np.cumprod(np.append(1.0, 1 - np.minimum(steps, 1))), "data (Kaplan-Meier)"

    def shown(spent: Floats) -> Floats:
        return spent if history.repairs else np.exp(-spent)

    if isinstance(life, Belief):
        shapes, log_scales = summary.draws(life._posterior, uniforms(1024))
        with np.errstate(divide="ignore", over="ignore"):
            spent = np.exp(np.minimum(shapes[:, None] * (np.log(ages) - log_scales[:, None]), 600))
        curves = shown(spent - spent[:, :1])
        ax.fill_between(
            ages, *interval(curves, level), color=BLUE, alpha=0.15, lw=0, label=f"{100 * level:g}% credible band"
        )
        ax.plot(ages, curves.mean(axis=0), color=BLUE, lw=2, label="learned Weibull life")
    else:
        ax.plot(
            ages,
            shown(life.cumulative_hazard(ages) - life.cumulative_hazard(first)),
            color=BLUE,
            lw=2,
            label=f"{life.name} life",
        )
    ax.step([first, *failed, last], [*seen, seen[-1]], where="post", color="black", lw=1.2, label=name)
    ax.set(xlim=(first, ages[-1]), ylim=(0, None if history.repairs else 1.03))
    return legend(ax, loc="upper left" if history.repairs else "lower left")
