"""Keep repairing, then replace: C(x) = (K + ∫ m) / (L + x), the integral from age s to s + x.

m = (c + growth · t^power) λ is the rate of spending on repairs. C' has the sign of
g = m (L + x) - K - ∫ m, and g' = m' (L + x), so each stretch on which m rises holds one minimum at most.
Discounting (s = 0) puts e^(-δt) on K and under the integral, and shortens x to ∫ e^(-δt) dt.
g then keeps its form, with K (1 + δL) in place of K.
"""

from math import inf

from ..maths.elementary import exp, greater, lesser, log, times
from ..runtime.block import Block, lanes
from ..runtime.instructions import fma, select
from ..runtime.parts import Part, Trait
from ..runtime.routines import inlined, routine
from . import FAMILY, discounted, far_rate, mark_turns, place


def cover(block: Block) -> None:
    """Complete K and L with what happens under warranty: here, the failures from `covered_from` on."""
    for i in lanes(block):
        place(block, i, block.covered_from[i])
    block.hazards()
    for i in lanes(block):
        block.failures_uncovered[i] = block.cumulative[i]
        place(block, i, block.start[i])
    block.hazards()
    for i in lanes(block):
        block.outlay[i] += times(block.cost_warranty_failure[i], block.cumulative[i] - block.failures_uncovered[i])


@routine
def _spend(block: Block) -> None:
    """After `hazards`: what age adds to the cost of a repair, and its share of an antiderivative of m."""
    if block.grows[0]:
        block.age_moment()
        for i in lanes(block):
            block.surcharge[i] = times(block.repair_growth[i], exp(block.repair_power[i] * block.log_age[i]))
            block.accrued[i] = times(block.surcharge[i], block.moment[i])
    block.accrue()


@inlined
def _antiderivative(block: Block, i: int) -> float:
    """Of m. Quadrature accrues all of it."""
    if block.BY_QUADRATURE:
        return block.accrued[i]
    return block.accrued[i] + times(block.cost_repair[i], block.cumulative[i])


@inlined
def _is_plain(block: Block, i: int) -> bool:
    """With no warranty and no discount."""
    return (block.start[i] == 0.0) & (block.lead[i] == 0.0) & (block.discount_rate[i] == 0.0)


def prepare(block: Block) -> None:
    block.describe()
    growing = 0
    for i in lanes(block):
        block.active[i] = 1.0
        growing += block.repair_growth[i] > 0.0
    block.grows[0] = growing
    block.cover()
    for i in lanes(block):
        block.surcharge[i] = block.accrued[i] = 0.0
        block.origin[i] = select(block.start[i] > 0.0, block.log_age[i], -inf)
    block.forget()
    _spend(block)
    for i in lanes(block):
        base, growth, factor = block.cost_repair[i], block.repair_growth[i], block.tail_factor[i]
        block.accrued_before[i], block.failures_before[i] = _antiderivative(block, i), block.cumulative[i]
        block.at_zero[i] = block.outlay[i] / block.lead[i]
        block.kink[i], block.log_kink[i], block.at_kink[i] = 0.0, -inf, inf
        block.limit[i] = far_rate(base, factor, block.tail_power[i]) + far_rate(
            growth, factor, block.tail_power[i] + block.repair_power[i]
        )
        block.floor[i] = block.log_age[i]
        if block.TABULATED:
            block.least_outlay[i] = select(_is_plain(block, i), block.outlay[i], 0.0)
        block.ceiling[i] = select(growth > 0.0, inf, block.peak[i])
        block.guess[i] = fma(block.spread[i], lesser(30.0, log(block.outlay[i] / base)), block.centre[i])
    if block.AVERAGES:
        _mark_zone(block)
    if block.DISCOUNTS:
        _discount_limit(block)


@routine
def _mark_zone(block: Block) -> None:
    """m may also turn at the age at which growth doubles a repair's cost."""
    for i in lanes(block):
        doubling = log(block.cost_repair[i] / block.repair_growth[i]) / block.repair_power[i]
        mark_turns(block, i, select(abs(doubling) < 700.0, doubling, block.centre[i]))


@routine
def _discount_limit(block: Block) -> None:
    for i in lanes(block):
        block.active[i], block.log_age[i] = block.discount_rate[i] > 0.0, inf
    block.accrue()
    for i in lanes(block):
        rate = block.discount_rate[i] / fma(block.discount_rate[i], block.lead[i], 1.0)
        block.limit[i] = select(block.active[i], rate * block.accrued[i], block.limit[i])


@inlined
def _cycle(block: Block, i: int, x: float) -> tuple[float, float, float]:
    """The discount factor at replacement, the cycle's length and the cost of its repairs."""
    repairs = select(x > 0.0, greater(0.0, _antiderivative(block, i) - block.accrued_before[i]), 0.0)
    if block.DISCOUNTS:
        return exp(-block.discount_rate[i] * x), block.lead[i] + discounted(x, block.discount_rate[i]), repairs
    return 1.0, block.lead[i] + x, repairs


@inlined
def _cost_rate(block: Block, i: int, present: float, length: float, repairs: float) -> float:
    cost = fma(present, block.outlay[i], repairs) / length
    return select(cost == cost, cost, inf)  # NaN comes only from spending that has overflowed


def slope(block: Block) -> None:
    block.hazards()
    _spend(block)
    for i in lanes(block):
        present, length, repairs = _cycle(block, i, block.age[i] - block.start[i])
        spending = times(block.cost_repair[i] + block.surcharge[i], block.intensity[i]) * (length / block.age[i])
        # Only a spending rate that grows without bound overflows, and then the cost rate is rising.
        gain = select(spending < inf, spending - repairs, inf)
        if block.LEVELS_OFF:
            shift = block.intensity[i] * ((block.lead[i] - block.start[i]) / block.age[i]) + block.failures_before[i]
            plain = (block.repair_growth[i] == 0.0) & (block.discount_rate[i] == 0.0)
            gain = select(plain, times(block.cost_repair[i], block.excess[i] + shift), gain)
        outlay = block.outlay[i]
        if block.DISCOUNTS:
            outlay *= fma(block.discount_rate[i], block.lead[i], 1.0)
        block.rise[i], block.yardstick[i] = gain - outlay, outlay
        block.survival[i], block.length[i] = present, length
        if block.AVERAGES:
            block.cost[i] = _cost_rate(block, i, present, length, repairs)
    if block.TABULATED and block.is_scanned[0]:
        _bound_ahead(block)


def find_least_rate(block: Block) -> None:
    """A life by formula has a hazard too simple to need it."""


@routine
def _bound_ahead(block: Block) -> None:
    """A plain C is above c Λ/x."""
    block.find_least_rate()
    for i in lanes(block):
        block.least_ahead[i] = select(_is_plain(block, i), times(block.cost_repair[i], block.least_rate[i]), 0.0)


def value(block: Block) -> None:
    block.hazards()
    _spend(block)
    for i in lanes(block):
        present, length, repairs = _cycle(block, i, block.x[i])
        block.cost[i] = _cost_rate(block, i, present, length, repairs)


# What a warranty that comes first may change.
WARRANTY = Part("warranty", includes=(FAMILY,), fields=("outlay", "lead", "cost_warranty_failure"), methods=("cover",))
PART = Part(
    "repair",
    includes=(WARRANTY,),
    inputs=(
        *("outlay", "cost_warranty_failure", "covered_from", "start", "lead"),
        *("cost_repair", "repair_growth", "repair_power", "discount_rate"),
    ),
    fields=("surcharge", "accrued_before", "failures_before", "failures_uncovered", "grows"),
    provides=(prepare, slope, value, cover, find_least_rate),
    calls=("cover", "describe", "hazards", "age_moment", "forget", "accrue", "find_least_rate"),
    traits=(Trait.PRICES_BY_LOG_AGE, Trait.PRICES_WITH_SLOPE),
)
