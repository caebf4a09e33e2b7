"""n overhauls, x apart, with minimal repair between them: C(x) = (K + c Σₖ (Λ(kqx + x) - Λ(kqx))) / ((n + 1) x).

The sum is x Σₖ ∫₀¹ λ((kq + u) x) du. So C' has the sign of c Σₖ ∫ (t²λ')(t) / (kq + u) du - K, at t = (kq + u) x,
and there is one minimum at most wherever t²λ' rises. For a Weibull life the sum is a multiple of Λ(x).
"""

from math import inf

from ..maths.elementary import exp, greater, lesser, log, times
from ..runtime.block import Block, lanes
from ..runtime.instructions import fma, select
from ..runtime.parts import Part, Trait
from ..runtime.routines import inlined, routine
from . import FAMILY, far_rate, mark_turns


@routine
def _add_up(block: Block) -> None:
    """The failures in a cycle, and x times their derivative less themselves."""
    most = 0.0
    for i in lanes(block):
        block.log_interval[i], block.failures[i], block.gain[i] = block.log_age[i], 0.0, 0.0
        most = max(most, block.overhauls[i])
    for end in range(2 * int(most) + 1):  # of each period: its end, and then the next one's start
        period, is_start = float((end + 1) // 2), end % 2 == 1
        for i in lanes(block):
            multiple = fma(period, block.age_retained[i], select(is_start, 0.0, 1.0))
            block.log_age[i] = block.log_interval[i] + greater(-1e300, log(multiple))
        block.hazards()
        for i in lanes(block):
            sign = select(period <= block.overhauls[i], select(is_start, -1.0, 1.0), 0.0)
            if block.LEVELS_OFF:
                excess = block.excess[i]
            else:
                excess = block.intensity[i] - block.cumulative[i]
            block.failures[i] += times(sign, block.cumulative[i])
            block.gain[i] += times(sign, excess)
    for i in lanes(block):  # NaN comes only from failures that have overflowed
        is_lost = ~(block.failures[i] < inf) | (block.gain[i] != block.gain[i])
        block.failures[i], block.gain[i] = select(is_lost, inf, block.failures[i]), select(is_lost, inf, block.gain[i])
        block.log_age[i] = block.log_interval[i]


@routine
def _count(block: Block) -> None:
    if not block.POWER_LAW:
        _add_up(block)
        return
    block.hazards()
    for i in lanes(block):
        block.failures[i] = block.cumulative[i]
        block.gain[i] = times(block.shape[i] - 1.0, block.cumulative[i])


@routine
def _fold_into_frailty(block: Block) -> None:
    """The multiple is found at an x so short that nothing overflows."""
    for i in lanes(block):
        block.log_age[i] = block.centre[i] - log(fma(block.overhauls[i], block.age_retained[i], 1.0))
    _add_up(block)
    for i in lanes(block):
        block.log_frailty[i] += fma(block.shape[i], block.centre[i] - block.log_age[i], log(block.failures[i]))
    block.describe()


def prepare(block: Block) -> None:
    block.describe()
    if block.POWER_LAW:
        _fold_into_frailty(block)
    for i in lanes(block):
        periods = block.overhauls[i] + 1.0
        block.start[i] = block.kink[i] = 0.0
        block.at_zero[i], block.log_kink[i], block.at_kink[i] = inf, -inf, inf
        limit = far_rate(block.cost_repair[i], block.tail_factor[i], block.tail_power[i])
        if block.POWER_LAW:
            block.limit[i] = limit / periods
        else:
            block.limit[i] = limit
        block.floor[i], block.ceiling[i] = -inf, block.peak[i]
        block.guess[i] = fma(
            block.spread[i], lesser(30.0, log(block.outlay[i] / block.cost_repair[i])), block.centre[i]
        )
    if block.AVERAGES:
        for i in lanes(block):
            mark_turns(block, i, block.centre[i])
            # A feature of the life at t shows at each x from t/(nq + 1) to t/q.
            retained = select(block.POWER_LAW | (block.overhauls[i] == 0.0), 0.0, block.age_retained[i])
            sooner, later = log(fma(block.overhauls[i], retained, 1.0)), select(retained, -log(retained), 0.0)
            block.zone_low[i], block.first_feature[i] = block.zone_low[i] - sooner, block.first_feature[i] - sooner
            block.zone_high[i], block.last_feature[i] = block.zone_high[i] + later, block.last_feature[i] + later


@inlined
def _cost_rate(block: Block, i: int, x: float) -> float:
    spent = block.outlay[i] + times(block.cost_repair[i], block.failures[i])
    return spent / (block.overhauls[i] + 1.0) / x


def slope(block: Block) -> None:
    _count(block)
    for i in lanes(block):
        block.rise[i], block.yardstick[i] = (
            times(block.cost_repair[i], block.gain[i]) - block.outlay[i],
            block.outlay[i],
        )
        block.survival[i], block.length[i] = 1.0 / (block.overhauls[i] + 1.0), exp(block.log_age[i])
        if block.AVERAGES:
            block.cost[i] = _cost_rate(block, i, block.length[i])


def value(block: Block) -> None:
    _count(block)
    for i in lanes(block):
        block.cost[i] = _cost_rate(block, i, block.x[i])


PART = Part(
    "overhaul",
    includes=(FAMILY,),
    inputs=("outlay", "cost_repair", "overhauls", "age_retained"),
    fields=("log_interval", "failures", "gain"),
    provides=(prepare, slope, value),
    calls=("describe", "hazards"),
    traits=(Trait.PRICES_BY_LOG_AGE, Trait.PRICES_WITH_SLOPE),
)
