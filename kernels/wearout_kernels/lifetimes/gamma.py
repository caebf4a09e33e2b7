"""R = Q(shape, z) with z = t/scale: the regularised upper incomplete gamma function."""

import math
from math import inf

from ..maths.elementary import exp, expm1, greater, lesser, log, log1p
from ..maths.series import SERIES, sum_series
from ..maths.special import log_gamma
from ..runtime.block import Block, lanes
from ..runtime.instructions import fma, select
from ..runtime.parts import Part, Trait
from ..runtime.routines import inlined, routine
from . import NO_AGE_MOMENT


def describe(block: Block) -> None:
    for i in lanes(block):
        bulk = greater(1.0, block.shape[i])
        block.centre[i] = block.log_scale[i] + log(bulk)
        block.spread[i] = 1.0 / math.sqrt(bulk)
        # λ nears its limit as 1 - (shape - 1)/z. Beyond 12 digits nothing is gained by waiting.
        level = block.log_scale[i] + log(fma(1e12, block.shape[i] - 1.0, 100.0))
        block.peak[i] = select(block.shape[i] > 1.0, level, -inf)
        block.frailty[i] = exp(block.log_frailty[i])
        block.tail_power[i] = 0.0
        block.tail_factor[i] = exp(block.log_frailty[i] - block.log_scale[i])
        block.constant[i] = log_gamma(block.shape[i])


@inlined
def _is_early(block: Block, i: int) -> bool:
    """Whether the series for 1 - Q converges faster than the continued fraction for Q."""
    return block.standard_age[i] < block.shape[i] + 3.0


@routine
def _sum_fraction(block: Block) -> None:
    """fraction = Γ(k, z) e^z / z^k = 1/(z + 1 - k -) 1(1 - k)/(z + 3 - k -) ..., by Steed's summation.

    `fraction` gets the first convergent and `fraction_rest` all that follows it.
    """
    for i in lanes(block):
        first = 1.0 / (block.standard_age[i] + 1.0 - block.shape[i])
        block.fraction[i] = block.fraction_ratio[i] = first
        block.fraction_rest[i] = 0.0
        block.fraction_step[i] = select(_is_early(block, i), 0.0, first)
    n, unfinished = 1.0, 1
    while unfinished:
        unfinished = 0
        for i in lanes(block):
            numerator = n * (n - block.shape[i]) * block.fraction_ratio[i]
            ratio = 1.0 / (block.standard_age[i] + (2.0 * n + 1.0 - block.shape[i]) - numerator)
            going = abs(block.fraction_step[i]) > 1e-17 * abs(block.fraction_rest[i])
            step = select(going, block.fraction_step[i] * numerator * ratio, 0.0)
            block.fraction_ratio[i], block.fraction_step[i] = ratio, step
            block.fraction_rest[i] += step
            unfinished += going
        n += 1.0


def hazards(block: Block) -> None:
    for i in lanes(block):
        block.standard_age[i] = exp(lesser(700.0, block.log_age[i] - block.log_scale[i]))
        block.series_top[i] = select(_is_early(block, i), block.standard_age[i], 0.0)
        block.series_step[i] = 0.0
        block.series_bottom[i] = block.shape[i] + 2.0
    sum_series(block)
    _sum_fraction(block)
    for i in lanes(block):
        log_z, early = lesser(700.0, block.log_age[i] - block.log_scale[i]), _is_early(block, i)
        log_density = fma(block.shape[i], log_z, -block.standard_age[i]) - block.constant[i]  # of log t
        fraction = block.fraction[i] + block.fraction_rest[i]
        log_fraction = log(fraction)
        # shape · F = t f (1 + z/(shape + 1) · series), and the part after the 1 is what `time_in_service` needs.
        density = exp(log_density)
        beyond_density = density * block.series_top[i] / (block.shape[i] + 1.0) * block.series[i]
        block.beyond_density[i] = beyond_density
        early_cumulative = -log1p(-(density + beyond_density) / block.shape[i])
        log_intensity = select(early, log_density + early_cumulative, -log_fraction) + block.log_frailty[i]
        block.cumulative[i] = block.frailty[i] * select(early, early_cumulative, -log_density - log_fraction)
        block.intensity[i] = select(early, exp(log_intensity), block.frailty[i] / fraction)
        block.log_intensity[i] = log_intensity
        # Both tλ and Λ are z plus something small; this is their difference with z left out.
        beyond_z = 1.0 - block.shape[i] - block.fraction_rest[i] / block.fraction[i] / fraction
        late = beyond_z + fma(block.shape[i], log_z, log_fraction) - block.constant[i]
        block.excess[i] = select(early, block.intensity[i] - block.cumulative[i], block.frailty[i] * late)


def time_in_service(block: Block) -> None:
    """∫ R = t R + scale · (shape · F - t f), without frailty."""
    for i in lanes(block):
        survival = exp(-block.cumulative[i])
        failed = -block.shape[i] * expm1(-block.cumulative[i]) - block.intensity[i] * survival
        block.service_time[i] = fma(
            block.age[i],
            survival,
            exp(block.log_scale[i]) * select(_is_early(block, i), block.beyond_density[i], failed),
        )


def mean_life(block: Block) -> None:
    for i in lanes(block):
        block.service_time[i] = block.shape[i] * exp(block.log_scale[i])


PART = Part(
    "gamma",
    includes=(NO_AGE_MOMENT, SERIES),
    fields=("standard_age", "beyond_density", "fraction", "fraction_rest", "fraction_step", "fraction_ratio"),
    provides=(describe, hazards, time_in_service, mean_life),
    traits=(Trait.LEVELS_OFF,),
)
