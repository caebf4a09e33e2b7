"""Repair minimally, and replace at the N-th failure or at age x: C = A/D, a cycle's mean cost over its mean length.

The failures by age x are Poisson(Λ). Let S be the chance of fewer than N, d that of exactly N - 1, and r = d/S. Then
    A = c_p S + c_u (1 - S) + c_m (Λ (S - d) + (N - 1)(1 - S)),   D = `lead` + ∫ S,
    A' = S m,   m = λ (c_m + (c_u - c_p - c_m) r),
so C' has the sign of mD - A, whose derivative is m'D. r rises from 0 to 1. So if λ never falls, and c_u ≥ c_p + c_m or
N = 1, there is one minimum at most.
"""

import math
from math import inf

from ..maths.elementary import clip, exp, expm1, greater, lesser, log, log1p, times
from ..maths.series import SERIES, sum_series
from ..maths.special import log_gamma
from ..runtime.block import Block, lanes
from ..runtime.instructions import fma, select
from ..runtime.parts import Part, Trait
from ..runtime.routines import inlined, routine
from . import FAMILY


@routine
def _poisson(block: Block) -> None:
    """After `hazards`: S, 1 - S, d and r. The smaller tail is summed outward from d."""
    for i in lanes(block):
        mean = block.mean_count[i] = clip(block.cumulative[i], 1e-300, 1e300)
        block.log_last[i] = fma(block.failure_limit[i] - 1.0, log(mean), -mean) - block.log_factorial[i]
        block.tail_term[i], block.tail[i] = 1.0, 0.0
    k, unfinished = 0.0, 1
    while unfinished:
        unfinished = 0
        for i in lanes(block):
            mean, limit = block.mean_count[i], block.failure_limit[i]
            early = mean < limit
            term = block.tail_term[i] * select(early, mean, limit - 1.0 - k) / select(early, limit + k, mean)
            going = term > 1e-17 * block.tail[i]
            block.tail_term[i] = select(going, term, 0.0)
            block.tail[i] += block.tail_term[i]
            unfinished += going
        k += 1.0
    for i in lanes(block):
        early, last = block.mean_count[i] < block.failure_limit[i], exp(block.log_last[i])
        beyond = last * block.tail[i]
        block.log_lasting[i] = select(early, log1p(-lesser(1.0, beyond)), block.log_last[i] + log1p(block.tail[i]))
        block.ended[i] = -expm1(block.log_lasting[i])
        block.last_share[i] = select(early, last / (1.0 - beyond), 1.0 / (1.0 + block.tail[i]))


def count_to_end(block: Block) -> None:
    _poisson(block)
    for i in lanes(block):
        block.cumulative[i] = -block.log_lasting[i]


@routine
def _serve_power_law(block: Block) -> None:
    """With s = 1/shape, D = x S + mean · P(N + s, Λ), and the second term is x d Λ/(N + s) times a series."""
    for i in lanes(block):
        order = block.failure_limit[i] + block.spread[i]
        over = block.mean_count[i] > order + fma(9.0, math.sqrt(order), 33.0)
        block.series_top[i], block.series_step[i] = select(over, 0.0, block.mean_count[i]), 0.0
        block.series_bottom[i] = order + 1.0
    sum_series(block)
    for i in lanes(block):
        order = block.failure_limit[i] + block.spread[i]
        ended = exp(block.log_last[i]) * block.mean_count[i] / order * block.series[i]
        partial = block.age[i] * (exp(block.log_lasting[i]) + ended)
        block.service_time[i] = select(block.series_top[i], partial, block.longest[i])


@routine
def _serve(block: Block) -> None:
    block.hazards()
    _poisson(block)
    if block.POWER_LAW:
        _serve_power_law(block)
    else:
        block.time_in_service()


@inlined
def _cycle(block: Block, i: int) -> tuple[float, float]:
    """S and A."""
    lasting, earlier = exp(block.log_lasting[i]), block.failure_limit[i] - 1.0
    repairs = select(
        earlier, fma(earlier, block.ended[i], lasting * (1.0 - block.last_share[i]) * block.mean_count[i]), 0.0
    )
    ending = fma(block.cost_planned[i], lasting, block.cost_unplanned[i] * block.ended[i])
    return lasting, fma(block.cost_repair[i], repairs, ending)


def prepare(block: Block) -> None:
    block.describe()
    for i in lanes(block):
        block.log_factorial[i] = select(block.failure_limit[i] > 2.0, log_gamma(block.failure_limit[i]), 0.0)
        block.active[i], block.origin[i], block.discount_rate[i] = 1.0, -inf, 0.0
    block.forget()
    if block.POWER_LAW:
        for i in lanes(block):
            log_ratio = log_gamma(block.failure_limit[i] + block.spread[i]) - block.log_factorial[i]
            block.service_time[i] = exp(block.centre[i] + log_ratio)
    else:
        block.mean_life()
    for i in lanes(block):
        limit, spread = block.failure_limit[i], block.spread[i]
        block.longest[i] = block.service_time[i]
        length = block.longest[i] + block.lead[i]
        block.limit[i] = fma(limit - 1.0, block.cost_repair[i], block.cost_unplanned[i]) / length
        block.start[i] = block.kink[i] = 0.0
        block.at_zero[i], block.log_kink[i], block.at_kink[i] = block.cost_planned[i] / block.lead[i], -inf, inf
        block.floor[i], block.ceiling[i] = -inf, select(block.AVERAGES, inf, block.peak[i])
        cheapness = log(block.cost_planned[i] / block.cost_unplanned[i]) / limit + log(fma(0.5, limit, 0.5))
        block.guess[i] = fma(spread, clip(cheapness, -8.0, 8.0), block.centre[i])
        block.zone_low[i], block.zone_high[i] = block.centre[i] - 3.0 * spread, block.centre[i] + 3.0 * spread


def slope(block: Block) -> None:
    _serve(block)
    for i in lanes(block):
        (lasting, cost), share, length = _cycle(block, i), block.last_share[i], block.service_time[i] + block.lead[i]
        each = fma(share, block.cost_unplanned[i] - block.cost_planned[i], (1.0 - share) * block.cost_repair[i])
        block.rise[i] = times(each * length, block.intensity[i] / block.age[i]) - cost
        block.yardstick[i] = greater(1e-300, lesser(block.cost_planned[i], cost))
        block.survival[i], block.length[i], block.cost[i] = lasting, length, cost / length
        if block.AVERAGES:
            avoidable = greater(0.0, block.cost_planned[i] - block.cost_unplanned[i])
            block.least_ahead[i] = (cost - lasting * avoidable * (1.0 + 1e-14)) / (block.longest[i] + block.lead[i])
            # S falls within 1/√N of log N, in log Λ.
            mean, limit = block.mean_count[i], block.failure_limit[i]
            reach = 0.5 * greater(1.0 / math.sqrt(limit), abs(log(mean / limit))) * mean / block.intensity[i]
            block.reach[i] = lesser(block.reach[i], select(reach > 1e-4, reach, select(reach > 0.0, 1e-4, inf)))


def value(block: Block) -> None:
    _serve(block)
    for i in lanes(block):
        block.cost[i] = _cycle(block, i)[1] / (block.service_time[i] + block.lead[i])


PART = Part(
    "failure_limit",
    includes=(FAMILY, SERIES),
    inputs=("cost_planned", "cost_unplanned", "cost_repair", "failure_limit", "lead"),
    fields=(
        *("discount_rate", "log_factorial", "longest", "mean_count", "tail", "tail_term"),
        *("log_last", "log_lasting", "ended", "last_share"),
    ),
    provides=(prepare, slope, value, count_to_end),
    overrides=("count_to_end",),
    calls=("describe", "hazards", "time_in_service", "mean_life", "forget"),
    traits=(Trait.BOUNDS_AHEAD, Trait.PACES, Trait.COUNTS),
)
