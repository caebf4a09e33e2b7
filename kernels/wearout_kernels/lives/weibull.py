"""Λ = (t/scale)^shape."""

from math import inf

from ..block import Block, lanes
from ..elementary import exp, log
from ..machine import fma, select
from ..special import log_gamma, sum_series

FIELDS = ("mean",)


def describe(block: Block) -> None:
    for i in lanes(block):
        shape = block.shape[i]
        block.centre[i] = block.log_scale[i] - block.log_frailty[i] / shape
        block.spread[i] = 1.0 / shape
        block.peak[i] = select(shape > 1.0, inf, -inf)
        block.tail_power[i] = shape - 1.0
        block.tail_factor[i] = shape * exp(-shape * block.centre[i])
        if block.DISCOUNTS:
            block.constant[i] = log(shape)
        elif block.NEEDS_MEAN:
            block.mean[i] = exp(block.centre[i] + log_gamma(1.0 + block.spread[i]))


def hazards(block: Block) -> None:
    for i in lanes(block):
        log_cumulative = fma(block.shape[i], block.log_age[i] - block.log_scale[i], block.log_frailty[i])
        block.cumulative[i] = cumulative = exp(log_cumulative)
        block.intensity[i] = block.shape[i] * cumulative
        if block.DISCOUNTS:
            block.log_intensity[i] = log_cumulative + block.constant[i]


def live_out(block: Block) -> None:
    """∫ R = t R Σ Λⁿ / ((s + 1)...(s + n)) with s = 1/shape, and the whole mean once the rest is below 1e-17."""
    for i in lanes(block):
        over = block.cumulative[i] > fma(2.5, block.spread[i], 40.0)
        block.series_top[i] = select(over, 0.0, block.cumulative[i])
        block.series_step[i] = 0.0
        block.series_bottom[i] = block.spread[i] + 1.0
    sum_series(block)
    for i in lanes(block):
        partial = block.age[i] * (exp(-block.cumulative[i]) * block.series[i])
        block.lived[i] = select(block.cumulative[i] > block.series_top[i], block.mean[i], partial)


def mean_life(block: Block) -> None:
    for i in lanes(block):
        block.lived[i] = block.mean[i]


def age_moment(block: Block) -> None:
    for i in lanes(block):
        block.moment[i] = block.intensity[i] / (block.shape[i] + block.repair_power[i])
