"""Replace at failure or at age x: C = N/D, a cycle's mean cost over its mean length, both discounted.

Let a and b be what a failure adds to a planned replacement's cost and downtime. With S = e^(-δx) R,
    N' = S (aλ - δ c_p),   D' = S (1 - δ d_p + bλ),
so C' has the sign of h = λ (aD - bN) - δ c_p D - (1 - δ d_p) N, and h' = λ' (aD - bN). At a root of h the
factor aD - bN is positive. So minima occur only while the hazard rises, and then one at most on each
side of the warranty's end.

If only a share p of failures ends the cycle, the hazard is pλ and each ending has (1 - p)/p repairs
before it on average.
"""

from math import inf

from ..block import Block, lanes
from ..compiler import inlined, routine
from ..elementary import clip, exp, expm1, greater, lesser, log, times
from ..lives import LIFE_INPUTS
from ..machine import fma, select
from . import FAMILY_FIELDS, discounted, place

NEEDS_MEAN = True
INPUTS = (
    *LIFE_INPUTS,
    *("cost_planned", "cost_unplanned", "cost_warranty_failure", "cost_repair", "kink"),
    *("downtime_planned", "downtime_unplanned", "downtime_warranty", "discount_rate"),
)
FIELDS = (*FAMILY_FIELDS, "kink_survival", "kink_failed", "kink_lived", "failed", "doubtful")


@inlined
def _endings(block: Block, i: int) -> tuple[float, float, float, float]:
    """Discounted chances of a planned end, a failure under warranty and one after it; and the time in service."""
    exponent, lived, covered = block.cumulative[i], block.lived[i], block.covered[i]
    discount_rate = block.discount_rate[i] if block.DISCOUNTS else 0.0
    exponent += times(discount_rate, block.age[i])
    survival, gone = exp(-exponent), -expm1(-exponent)
    # Subtract the smaller pair: of survivals near 0, or of their complements.
    kink_gone = block.kink_failed[i] + times(discount_rate, block.kink_lived[i])
    since = select(kink_gone > 0.5, block.kink_survival[i] - survival, gone - kink_gone)
    failed = greater(0.0, select(covered, gone, since) - times(discount_rate, lived))
    if block.DISCOUNTS:
        failed = select(block.doubtful[i], block.failed[i], failed)
        # Quadrature starts afresh at the warranty's end.
        lived += select(covered, 0.0, block.kink_lived[i])
    return survival, select(covered, failed, block.kink_failed[i]), select(covered, 0.0, failed), lived


@inlined
def _cycle(block: Block, i: int) -> tuple[float, float, float]:
    """S, N and D."""
    planned, early, late, lived = _endings(block, i)
    cost = fma(
        planned, block.cost_planned[i], fma(early, block.cost_warranty_failure[i], late * block.cost_unplanned[i])
    )
    downtime = fma(
        planned, block.downtime_planned[i], fma(early, block.downtime_warranty[i], late * block.downtime_unplanned[i])
    )
    return planned, cost, lived + downtime


@routine
def _check_failures(block: Block) -> None:
    """The discounted chance of failure is 1 - S - δ∫S. Where that cancels, and matters, integrate it instead."""
    if not block.DISCOUNTS:
        return
    for i in lanes(block):
        block.doubtful[i] = 0.0
        planned, early, late, _ = _endings(block, i)
        lost = 1e-3 * times(block.discount_rate[i], block.lived[i])
        dearest = greater(block.cost_unplanned[i], block.cost_warranty_failure[i])
        at_kink = block.age[i] == block.kink[i]  # whose failures every later age inherits
        matters = at_kink | (planned * block.cost_planned[i] < 0.1 * lost * dearest)
        block.doubtful[i] = (block.live[i] > 0.0) & (select(block.covered[i], early, late) < lost) & matters
    block.fail_out()


@routine
def _live_out(block: Block) -> None:
    if block.DISCOUNTS:
        for i in lanes(block):
            block.origin[i] = select(block.covered[i], -inf, block.log_kink[i])
    block.hazards()
    block.live_out()
    _check_failures(block)


@routine
def _price(block: Block) -> None:
    for i in lanes(block):
        _, cost, length = _cycle(block, i)
        block.cost[i] = cost / length


def prepare(block: Block) -> None:
    for i in lanes(block):
        p = block.prob_critical[i]
        block.log_frailty[i] += log(p)
        block.cost_unplanned[i] += block.cost_repair[i] * (1.0 - p) / p
        if block.DISCOUNTS:
            block.downtime_planned[i] = discounted(block.downtime_planned[i], block.discount_rate[i])
            block.downtime_unplanned[i] = discounted(block.downtime_unplanned[i], block.discount_rate[i])
            block.downtime_warranty[i] = discounted(block.downtime_warranty[i], block.discount_rate[i])
        block.live[i] = block.covered[i] = 1.0
        place(block, i, block.kink[i])
        block.log_kink[i] = select(block.kink[i] > 0.0, block.log_age[i], -inf)
    block.describe()
    block.forget()
    _live_out(block)
    _price(block)
    for i in lanes(block):
        block.at_kink[i] = select(block.kink[i] > 0.0, block.cost[i], inf)
        block.kink_survival[i], block.kink_failed[i], _, block.kink_lived[i] = _endings(block, i)
        block.covered[i], block.cumulative[i], block.origin[i] = 0.0, inf, block.log_kink[i]
        block.log_age[i] = inf
    block.mean_life()
    _check_failures(block)
    _price(block)
    for i in lanes(block):
        centre, spread = block.centre[i], block.spread[i]
        block.limit[i] = block.cost[i]
        block.start[i], block.at_zero[i] = 0.0, block.cost_planned[i] / block.downtime_planned[i]
        block.floor[i], block.ceiling[i] = -inf, inf if block.AVERAGES else block.peak[i]
        block.guess[i] = fma(spread, clip(log(block.cost_planned[i] / block.cost_unplanned[i]), -8.0, 0.0), centre)
        block.zone_low[i], block.zone_high[i] = centre - 3.0 * spread, centre + 3.0 * spread


def slope(block: Block) -> None:
    _live_out(block)
    for i in lanes(block):
        alive, cost, length = _cycle(block, i)
        covered, cost_planned = block.covered[i], block.cost_planned[i]
        dearer = select(covered, block.cost_warranty_failure[i], block.cost_unplanned[i]) - cost_planned
        longer = select(covered, block.downtime_warranty[i], block.downtime_unplanned[i]) - block.downtime_planned[i]
        rise = times(times(dearer, length) - longer * cost, block.intensity[i] / block.age[i]) - cost
        if block.DISCOUNTS:
            rise -= block.discount_rate[i] * (cost_planned * length - block.downtime_planned[i] * cost)
        block.rise[i], block.yardstick[i] = rise, greater(1e-300, lesser(cost_planned, cost))
        if block.AVERAGES:
            block.alive[i], block.length[i] = alive, length


def value(block: Block) -> None:
    for i in lanes(block):
        block.covered[i] = block.x[i] <= block.kink[i]
    _live_out(block)
    _price(block)
