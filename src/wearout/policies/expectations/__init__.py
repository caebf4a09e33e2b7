"""The expectations of a cycle, as formulas for the tape.

By the renewal-reward theorem, the cost rate is a cycle's mean cost over its mean length. With the discount rate δ, both
are present values: the length is E ∫ exp(-δt) dt over the cycle.

A number that is a plain 0 drops its terms, so a plain cycle gives a plain formula.
"""

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np

from ...core.arrays import is_zero
from ...core.chance import Beta
from ...formulas.operators import integral
from ...lifetimes import Lifetime
from ..cycle import Cycle
from ..position import Position
from .cycles import totals_of
from .totals import exposure_from

_OLD = 3.0  # a Λ past which the mean life less the time in service would cancel


def _mean_over_the_chance(cycle: Cycle, figure: Callable[[Cycle], Any]) -> Any:
    """Return the figure of a cycle, or its mean if the chance of a critical failure has a beta distribution.

    The integral is in the log odds of that chance, from their mode and in units of their spread.
    """
    if not isinstance(cycle.prob_critical, Beta):
        return figure(cycle)
    u, v = cycle.prob_critical
    mean, spread = u / (u + v), np.sqrt(1 / u + 1 / v)

    def density(place: Any) -> Any:
        shift = spread * place
        far = np.logaddexp(np.log(v), np.log(u) + shift) - np.log(u + v)
        return np.exp(u * shift - (u + v) * np.where(shift * shift < 1, np.log1p(mean * np.expm1(shift)), far))

    def weighted(place: Any) -> Any:
        return density(place) * figure(cycle._replace(prob_critical=1 / (1 + v / u * np.exp(-spread * place))))

    return integral(weighted, -inf, inf) / integral(density, -inf, inf)


def cost_rate(cycle: Cycle, life: Lifetime, x: Any, rate: Any) -> Any:
    """Return the long-run cost for each unit of time, at this discount rate."""

    def figure(own: Cycle) -> Any:
        totals = totals_of(own, life, x, rate)
        return totals.cost / totals.length

    return _mean_over_the_chance(cycle, figure)


def availability(cycle: Cycle, life: Lifetime, x: Any) -> Any:
    """Return the long-run share of the time in which the asset works."""

    def figure(own: Cycle) -> Any:
        totals = totals_of(own, life, x, 0.0)
        return totals.working / totals.length

    if cycle.inspection is None and all(is_zero(event.downtime) for event in cycle.events.values()):
        return 1.0
    return _mean_over_the_chance(cycle, figure)


def present_value(cycle: Cycle, life: Lifetime, x: Any, rate: Any, now: Position) -> Any:
    """Return the present value of all costs from this position on, unless repairs are imperfect.

    The later cycles are worth C/δ as the first of them begins, and the mean discount by then is 1 - δ · length.
    """

    def figure(own: Cycle) -> Any:
        rest, whole = totals_of(own, life, x, rate, now), totals_of(own, life, x, rate)
        return rest.cost + (1 / rate - rest.length) * whole.cost / whole.length

    return _mean_over_the_chance(cycle, figure)


def mean_remaining_life(life: Lifetime, worn: Any, unseen: Any) -> Any:
    """Return the mean time from this virtual age to the next failure, for a unit that worked `unseen` before it."""
    spent, gained = life.cumulative_hazard(worn), exposure_from(life, worn)
    is_old = (spent > _OLD) & (life.mean() < inf)
    late = integral(lambda t: np.exp(-gained(t)), 0, np.where(is_old & (spent < inf), inf, 0.0))
    found = np.where(is_old, late, (life.mean() - life.time_in_service(worn)) * np.exp(spent))
    return found if is_zero(unseen) else found * np.exp(life.cumulative_hazard(worn - unseen) - spent)
