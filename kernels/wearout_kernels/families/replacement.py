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

from ..maths.elementary import clip, exp, expm1, greater, lesser, log, times
from ..runtime.block import Block, lanes
from ..runtime.instructions import fma, select
from ..runtime.parts import Part, Trait
from ..runtime.routines import inlined, routine
from . import FAMILY, discounted, place


@inlined
def _endings(block: Block, i: int) -> tuple[float, float, float, float]:
    """Discounted chances of a planned end, a failure under warranty and one after it; and the time in service."""
    exponent, service_time, covered = block.cumulative[i], block.service_time[i], block.covered[i]
    if block.DISCOUNTS:
        discount_rate = block.discount_rate[i]
    else:
        discount_rate = 0.0
    exponent += times(discount_rate, block.age[i])
    survival, gone = exp(-exponent), -expm1(-exponent)
    # Subtract the smaller pair: of survivals near 0, or of their complements.
    kink_gone = block.kink_failed[i] + times(discount_rate, block.kink_service_time[i])
    since = select(kink_gone > 0.5, block.kink_survival[i] - survival, gone - kink_gone)
    failed = greater(0.0, select(covered, gone, since) - times(discount_rate, service_time))
    if block.BY_QUADRATURE:
        failed = select(block.doubtful[i], block.failed[i], failed)
        # Quadrature starts afresh at the warranty's end.
        service_time += select(covered, 0.0, block.kink_service_time[i])
    return survival, select(covered, failed, block.kink_failed[i]), select(covered, 0.0, failed), service_time


@inlined
def _cycle(block: Block, i: int) -> tuple[float, float, float]:
    """S, N and D."""
    planned, early, late, service_time = _endings(block, i)
    cost = fma(
        planned, block.cost_planned[i], fma(early, block.cost_warranty_failure[i], late * block.cost_unplanned[i])
    )
    downtime = fma(
        planned, block.downtime_planned[i], fma(early, block.downtime_warranty[i], late * block.downtime_unplanned[i])
    )
    return planned, cost, service_time + downtime


@routine
def _check_failures(block: Block) -> None:
    """The discounted chance of failure is 1 - S - δ∫S. Where that cancels, and matters, integrate it instead."""
    if not block.DISCOUNTS:
        return
    for i in lanes(block):
        block.doubtful[i] = 0.0
        planned, early, late, _ = _endings(block, i)
        lost = 1e-3 * times(block.discount_rate[i], block.service_time[i])
        highest_cost = greater(block.cost_unplanned[i], block.cost_warranty_failure[i])
        at_kink = block.age[i] == block.kink[i]  # whose failures every later age inherits
        matters = at_kink | (planned * block.cost_planned[i] < 0.1 * lost * highest_cost)
        block.doubtful[i] = (block.active[i] > 0.0) & (select(block.covered[i], early, late) < lost) & matters
    block.fail_out()


@routine
def _serve(block: Block) -> None:
    if block.BY_QUADRATURE:
        for i in lanes(block):
            block.origin[i] = select(block.covered[i], -inf, block.log_kink[i])
    block.hazards()
    block.time_in_service()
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
        block.active[i] = block.covered[i] = 1.0
        place(block, i, block.kink[i])
        block.log_kink[i] = select(block.kink[i] > 0.0, block.log_age[i], -inf)
    block.describe()
    block.forget()
    _serve(block)
    _price(block)
    for i in lanes(block):
        block.at_kink[i] = select(block.kink[i] > 0.0, block.cost[i], inf)
        block.kink_survival[i], block.kink_failed[i], _, block.kink_service_time[i] = _endings(block, i)
        block.covered[i], block.cumulative[i], block.origin[i] = 0.0, inf, block.log_kink[i]
        block.log_age[i] = inf
    block.mean_life()
    _check_failures(block)
    _price(block)
    for i in lanes(block):
        centre, spread = block.centre[i], block.spread[i]
        block.limit[i] = block.cost[i]
        if block.AVERAGES:
            block.longest[i] = _cycle(block, i)[2] + block.downtime_planned[i]
        block.start[i], block.at_zero[i] = 0.0, block.cost_planned[i] / block.downtime_planned[i]
        block.floor[i], block.ceiling[i] = -inf, select(block.AVERAGES, inf, block.peak[i])
        block.guess[i] = fma(spread, clip(log(block.cost_planned[i] / block.cost_unplanned[i]), -8.0, 0.0), centre)
        block.zone_low[i], block.zone_high[i] = centre - 3.0 * spread, centre + 3.0 * spread


def slope(block: Block) -> None:
    _serve(block)
    for i in lanes(block):
        survival, cost, length = _cycle(block, i)
        covered, cost_planned = block.covered[i], block.cost_planned[i]
        extra_cost = select(covered, block.cost_warranty_failure[i], block.cost_unplanned[i]) - cost_planned
        longer = select(covered, block.downtime_warranty[i], block.downtime_unplanned[i]) - block.downtime_planned[i]
        rise = times(times(extra_cost, length) - longer * cost, block.intensity[i] / block.age[i]) - cost
        if block.DISCOUNTS:
            rise -= block.discount_rate[i] * (cost_planned * length - block.downtime_planned[i] * cost)
        block.rise[i], block.yardstick[i] = rise, greater(1e-300, lesser(cost_planned, cost))
        block.survival[i], block.length[i], block.cost[i] = survival, length, cost / length
        if block.AVERAGES:
            # Units still in service will cost no less than the cheapest ending, unless that is discounted.
            cheapest = lesser(block.cost_unplanned[i], select(covered, block.cost_warranty_failure[i], inf))
            if block.DISCOUNTS:
                avoidable = cost_planned
            else:
                avoidable = greater(0.0, cost_planned - cheapest)
            block.least_ahead[i] = (cost - survival * avoidable * (1.0 + 1e-14)) / block.longest[i]


def value(block: Block) -> None:
    for i in lanes(block):
        block.covered[i] = block.x[i] <= block.kink[i]
    _serve(block)
    _price(block)


PART = Part(
    "replacement",
    includes=(FAMILY,),
    inputs=(
        *("cost_planned", "cost_unplanned", "cost_warranty_failure", "cost_repair", "kink"),
        *("downtime_planned", "downtime_unplanned", "downtime_warranty", "discount_rate"),
    ),
    fields=("kink_survival", "kink_failed", "kink_service_time", "longest"),
    provides=(prepare, slope, value),
    calls=("describe", "hazards", "time_in_service", "mean_life", "forget", "fail_out"),
    traits=(Trait.BOUNDS_AHEAD,),
)
