"""The cost of each replacement age."""

from __future__ import annotations

from math import inf

import numpy as np
from matplotlib.axes import Axes

from ..beliefs.belief import Belief
from ..core.arrays import Floats
from ..core.inputs import LEVEL
from ..core.solution import OneSolution
from ..core.wording import number, percent
from ..decisions.uncertainty import UncertainLife, decided, interval, worlds_under
from ..decisions.verdict import at_face_value, is_left_undecided
from ..engine import verbs
from ..engine.batch import Batch
from ..engine.lives import AnyLife, knowledge_of
from ..policies.base import Policy
from .figures import BLUE, GREEN, GREY, ORANGE, PURPLE, cell_edges, labelled, legend_below

_BAND_DRAWS = 2048  # enough for a smooth band


def _view(policy: Policy, life: AnyLife | None) -> tuple[Policy, OneSolution, Floats]:
    """The policy with any further input chosen, its solution, and values of x that show its minimum well."""
    policy = decided(policy, life)
    known, cycle = knowledge_of(life), policy._cycle
    best = verbs.optimize_one(policy, at_face_value(life), extras=("window", "saving"))
    if 0 < best.optimum < inf:
        last = max(2.5 * best.optimum, 1.2 * min(float(cycle.x_at(best.window_high)), 4 * best.optimum))
    elif known.is_uncertain:
        last = 3 * float(known.typical_age)
    else:
        last = 3 * float(np.exp(known.placed.log_age_at(1.0)))
    if policy.current_interval is not None and policy.current_interval < 5 * last:
        last = max(last, 1.1 * float(policy.current_interval))
    last = min(last, float(cycle.x_at(known.horizon)))
    first = last / 400
    if cycle.start:
        first = 0.0
    marks = [x for x in (float(cycle.warranty), best.optimum) if 0 < x < last]
    return policy, best, np.union1d(np.linspace(first, last, 240), marks)


def _costs_at(batch: Batch, x: Floats) -> Floats:
    """For each row."""
    if batch.size == 1:
        return batch.take(np.zeros(len(x), dtype=int)).checked_price(x)[None]
    return np.array([batch.checked_price(point) for point in x]).T


def _top_of_the_axes(best: OneSolution, cost: Floats) -> float:
    if best.status == "never":
        return 2.5 * cost[-1]
    top = max(2.4 * best.cost_rate, 1.3 * cost[len(cost) // 3 :].min(), 1.25 * min(cost[-1], 2 * best.cost_rate))
    if top == inf:
        return 2.4 * best.cost_rate
    return top


def _draw_band(ax: Axes, policy: Policy, life: UncertainLife, x: Floats, level: float, top: float) -> None:
    label = f"{100 * level:g}% confidence band"
    if isinstance(life, Belief):
        label = f"{100 * level:g}% credible band"
    costs = np.vstack([_costs_at(batch, x) for batch in worlds_under(policy, life, _BAND_DRAWS)])
    low, high = interval(costs, level)
    ages = policy._cycle.age_at(x)
    ax.fill_between(ages, low, np.minimum(high, 2 * top), color=BLUE, alpha=0.15, lw=0, label=label)


def _draw_present_interval(ax: Axes, policy: Policy, best: OneSolution, last_age: float, top: float) -> float:
    """Returns a top that leaves room for its cost."""
    if policy.current_interval is None or policy.current_interval == inf:
        return top
    age = float(policy._cycle.age_at(policy.current_interval))
    label = f"present interval {number(float(policy.current_interval))}"
    if age > last_age:
        label += ", off the chart"
    else:
        top = max(top, min(1.15 * best.baseline_cost_rate, 3 * top))
    ax.axvline(age, color=PURPLE, lw=2, label=label)
    return top


def _draw_best(ax: Axes, policy: Policy, life: AnyLife | None, best: OneSolution, top: float) -> None:
    never = policy.wording().never
    if best.status == "never":
        never += " (best)"
    if knowledge_of(life).horizon == inf and (limit := float(verbs.cost_rate(policy, life, inf))) < top:
        ax.axhline(limit, color=GREY, ls="--", lw=1, label=never)
    if best.status != "never":
        label = f"best age {number(best.replace_at_age)}"
        ax.plot(best.replace_at_age, best.cost_rate, "o", color=ORANGE, clip_on=False, label=label)


def cost_curve(policy: Policy, life: AnyLife | None = None, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """The cost rate by replacement age, with the optimum, its window, the warranty, any present interval and a band.

    Parameters
    ----------
    policy : Policy
        Such as `AgeReplacement(...)`.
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
    >>> policy = wo.AgeReplacement(cost_planned=1, cost_unplanned=5)
    >>> ax = wo.plot.cost_curve(policy, wo.Weibull(shape=2.5, scale=1000))
    """
    (policy, best, x), level = _view(policy, life), LEVEL.accept_one(level)
    cycle = policy._cycle
    ages, cost = np.asarray(cycle.age_at(x)), np.asarray(verbs.cost_rate(policy, life, x))
    title, is_undecided = "Cost of each replacement age", is_left_undecided(policy, life)
    if is_undecided:
        title = "Too little evidence: this curve is a guess"
    figure = "cost per unit of time" if policy.is_long_run else "one-cycle cost over length"
    ax = labelled(ax, title, "age at planned replacement", figure)
    bottom = min(0.0, 1.15 * best.cost_rate)  # below 0 for a profit
    top = _top_of_the_axes(best, cost) if bottom == 0 else max(cost[len(cost) // 3 :].max(), 0.0) - 0.25 * bottom
    if isinstance(life, UncertainLife):
        _draw_band(ax, policy, life, x, level, top)
    ax.plot(ages, cost, color=BLUE, lw=2, label="cost rate")
    if best.window_low < ages[-1] and not is_undecided:
        within = f"within {percent(float(policy.window_tolerance))} of the best"
        ax.axvspan(best.window_low, min(best.window_high, ages[-1]), color=GREEN, alpha=0.18, lw=0, label=within)
    if "warranty" in policy.inputs and (warranty_end := float(cycle.start or cycle.warranty)):
        ax.axvline(warranty_end, color=GREY, ls=":", label=f"warranty ends at {number(warranty_end)}")
    top = _draw_present_interval(ax, policy, best, ages[-1], top)
    if best.status == "at_limit":
        is_early = best.extras.get("age_without_limit", inf) < best.replace_at_age
        ax.axvspan(
            best.replace_at_age, 0 if is_early else ages[-1], color=GREY, alpha=0.15, lw=0, label="past the limit"
        )
    if not is_undecided:
        _draw_best(ax, policy, life, best, top)
    ax.set(xlim=(0, ages[-1]), ylim=(bottom, top or None))
    return legend_below(ax)


def cost_surface(policy: Policy, life: AnyLife, ax: Axes | None = None) -> Axes:
    """The cost rate for each shape atom that has any real weight, with each atom's own best age.

    Parameters
    ----------
    policy : Policy
        Such as `AgeReplacement(...)`.
    life
        A Lifetime, a Fit or a distribution of SciPy's; or a Belief.
    ax : Axes, optional
        Where to draw; new axes by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.MinimalRepair(cost_planned=4, cost_repair=1)
    >>> prior = wo.Belief.prior(prior_life=500, prior_failures=2, shape_min=2, shape_max=4)
    >>> ax = wo.plot.cost_surface(policy, prior)
    """
    policy, best, x = _view(policy, life)
    ages, surface = np.asarray(policy._cycle.age_at(x)), verbs.cost_surface(policy, life, x)
    if isinstance(life, Belief):
        shapes, weights = (life.shapes, life.weights)
    else:
        shapes, weights = (np.array([knowledge_of(life).values["shape"]]), np.ones(1))
    likely = np.flatnonzero(weights > 1e-3 * weights.max())
    shapes, surface = shapes[likely[0] : likely[-1] + 1], surface[likely[0] : likely[-1] + 1]
    ax = labelled(ax, "Cost by age and shape", "age at planned replacement", "shape")
    mesh = ax.pcolormesh(
        cell_edges(ages),
        cell_edges(shapes),
        np.minimum(surface, 1e300),
        vmax=2 * np.median(surface.min(axis=1)),
        cmap="viridis_r",
        rasterized=True,
    )
    ax.figure.colorbar(mesh, ax=ax, label="cost per unit of time", extend="max")
    inside = surface.argmin(axis=1) < len(x) - 1
    ax.plot(
        ages[surface.argmin(axis=1)][inside],
        shapes[inside],
        "o",
        ms=4,
        color="black",
        mec="white",
        label="best age for each shape",
    )
    if best.status != "never":
        ax.axvline(best.replace_at_age, color=ORANGE, label=f"best overall: {number(best.replace_at_age)}")
    return legend_below(ax)
