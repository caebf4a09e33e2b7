"""z = log(t/scale)/shape is standard normal."""

from math import inf

from ..maths.elementary import exp, greater, log, log1p
from ..maths.special import LOG_ROOT_TWO_PI, mills_ratio
from ..runtime.block import Block, lanes
from ..runtime.instructions import fma, select
from ..runtime.parts import Part
from ..runtime.routines import inlined
from . import NO_AGE_MOMENT


@inlined
def _log_density(z: float) -> float:
    return -fma(0.5 * z, z, LOG_ROOT_TWO_PI)


def describe(block: Block) -> None:
    # The hazard peaks where H(z) - z = shape, H being the normal hazard. H - z is convex and falls
    # like 1/z - 2/z³, so Newton's method converges from this start.
    for i in lanes(block):
        block.peak[i] = greater(-block.shape[i], 1.0 / block.shape[i] - 2.0 * block.shape[i])
    for _ in range(4):
        for i in lanes(block):
            z = block.peak[i]
            density, mills = exp(_log_density(z)), mills_ratio(abs(z))
            hazard = select(z > 0.0, 1.0 / mills, density / (1.0 - density * mills))
            block.peak[i] = select(z > 100.0, z, z - (hazard - z - block.shape[i]) / fma(hazard, hazard - z, -1.0))
    for i in lanes(block):
        block.peak[i] = fma(block.peak[i], block.shape[i], block.log_scale[i])
        block.centre[i], block.spread[i] = block.log_scale[i], block.shape[i]
        block.frailty[i] = exp(block.log_frailty[i])
        block.tail_power[i], block.tail_factor[i] = -1.0, inf  # λ ~ log t / t
        block.constant[i] = block.log_frailty[i] - log(block.shape[i])


def hazards(block: Block) -> None:
    for i in lanes(block):
        z = (block.log_age[i] - block.log_scale[i]) / block.shape[i]
        log_density, mills = _log_density(z), mills_ratio(abs(z))
        early, late = -log1p(-exp(log_density) * mills), -log(mills)
        block.cumulative[i] = block.frailty[i] * select(z > 0.0, late - log_density, early)
        block.log_intensity[i] = block.constant[i] + select(z > 0.0, late, log_density + early)
        block.intensity[i] = exp(block.log_intensity[i])


@inlined
def _mean(block: Block, i: int) -> float:
    return exp(fma(0.5 * block.shape[i], block.shape[i], block.log_scale[i]))


def time_in_service(block: Block) -> None:
    """∫ R = t R + mean · Φ(z - shape), without frailty; and mean · φ(z - shape) = t φ(z)."""
    for i in lanes(block):
        z = (block.log_age[i] - block.log_scale[i]) / block.shape[i]
        tail = block.age[i] * exp(_log_density(z)) * mills_ratio(abs(z - block.shape[i]))
        failed = select(z < block.shape[i], tail, _mean(block, i) - tail)
        block.service_time[i] = fma(block.age[i], exp(-block.cumulative[i]), failed)


def mean_life(block: Block) -> None:
    for i in lanes(block):
        block.service_time[i] = _mean(block, i)


PART = Part("lognormal", includes=(NO_AGE_MOMENT,), provides=(describe, hazards, time_in_service, mean_life))
