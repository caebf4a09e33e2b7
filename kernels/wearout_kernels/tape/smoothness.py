"""Judging a cell of the march by the formula's own values and slopes at its ends.

The test is in the logarithm of the value where that keeps its sign, since a power of x is then a straight line. The
*misfit* is the gap between the cell's rise and the rise that its two slopes predict. It is the cubic term of Hermite's
polynomial, and it stays large around a step however narrow the cell. Only cells that come near the target must fit.
"""

from math import inf

from ..maths.elementary import log
from ..runtime.arrays import Floats
from ..runtime.instructions import select
from ..runtime.routines import inlined, routine
from . import march_state as at
from .cells import PROBE, START
from .tails import distance_out, is_far_from_the_target

_MISFIT, _MISFIT_IF_ROUGH = 0.02, 1e-4
_MISFIT_AT_A_ROUGH_TURN = 1e-9  # which a corner passes only once it is pinned down
_NEAR, _WITHIN_A_RIPPLE = 0.3, 1.7  # gaps to the target, as shares of it
_WIDEST_TURN = 1.0  # in log x, for Brent's method
EXTREME = 1e13  # times the origin, beyond which a NaN is taken for an overflow


@inlined
def gap_to_the_target(lane: Floats) -> float:
    """Return how near the cell's ends come to the best value or the level, as a share of that."""
    one, other = lane[at.LAST_VALUE] - at.target(lane), lane[at.VALUE] - at.target(lane)
    if lane[at.TASK] >= at.NEAREST_CROSSINGS:
        one, other = abs(one), abs(other)
    elif lane[at.TASK] != at.MINIMUM:
        return inf
    gap = min(one, other)
    return select(gap > 0.0, gap / abs(at.target(lane)), 0.0)


@inlined
def stride_for_ripples(lane: Floats, one: float, other: float, gap: float) -> float:
    """Return the widest cell that is allowed between these two x."""
    is_in_the_zone = max(one, other) > lane[at.ZONE_LOW] and min(one, other) < lane[at.ZONE_HIGH]
    return select(is_in_the_zone and gap < _WITHIN_A_RIPPLE, lane[at.ZONE_STRIDE], inf)


@inlined
def may_hold_the_least(lane: Floats, width: float) -> bool:
    """Return whether the slope turns from falling to rising in the cell, at a value that could be the best."""
    first, last = lane[at.WAY] * lane[at.LAST_SLOPE], lane[at.WAY] * lane[at.SLOPE]
    if not (first < 0.0 < last and lane[at.TASK] == at.MINIMUM):
        return False
    lowest = min(lane[at.LAST_VALUE] + first * width, lane[at.VALUE] - last * width)
    return last - first > at.slope_noise(lane, lane[at.ERROR] + lane[at.LAST_ERROR]) and lowest <= lane[at.BEST]


@inlined
def _dip(rise: float, first: float, last: float) -> float:
    """Return how far Hermite's polynomial falls below both ends, at its quarter points. The slopes are per cell."""
    early = 0.15625 * rise + 0.140625 * first - 0.046875 * last
    late = 0.84375 * rise + 0.046875 * first - 0.140625 * last
    return min(0.0, rise) - min(0.5 * rise + 0.125 * (first - last), min(early, late))


@inlined
def _is_drowning(lane: Floats, width: float, before: float, now: float) -> bool:
    """Return whether the relative rounding error has leapt in the cell, so that a limit needs closer samples."""
    if width < 2.0 or not now > max(1e-11, 50.0 * before):
        return False
    return not is_far_from_the_target(lane, lane[at.LAST_VALUE], lane[at.WAY] * lane[at.LAST_SLOPE])


@routine
def _boundary_misfit(lane: Floats, width: float) -> float:
    """Return the misfit of a cell in which the formula becomes infinite or NaN, or stops being so."""
    if at.is_finite(lane[at.LAST_VALUE]):
        if at.is_past_the_zone(lane, lane[START]) and distance_out(lane, lane[START]) > EXTREME:
            return 0.0
        x, value, error, slope = lane[START], lane[at.LAST_VALUE], lane[at.LAST_ERROR], lane[at.LAST_SLOPE]
    else:
        x, value, error, slope = lane[PROBE], lane[at.VALUE], lane[at.ERROR], -lane[at.SLOPE]
    may_fall = not lane[at.WAY] * slope >= -1e-13 * abs(value) - at.slope_noise(lane, error)
    if lane[at.TASK] != at.MINIMUM:
        may_fall = not abs(slope) <= 1e-13 * abs(value) and not is_far_from_the_target(lane, value, lane[at.WAY] * slope)
    return select(may_fall or (width > 0.5 and not at.is_past_the_zone(lane, x)), inf, 0.0)


@routine
def misfit(lane: Floats, width: float) -> float:
    """Return the misfit of the cell, of this width in log x, over that allowed. Above 1, the cell must be divided."""
    one, other = lane[at.LAST_VALUE], lane[at.VALUE]
    if not (at.is_finite(one) and at.is_finite(other)):
        return _boundary_misfit(lane, width) if at.is_finite(one) or at.is_finite(other) else 0.0
    first_size = last_size = max(max(abs(one), abs(other)), 1e-300)
    rise = (other - one) / first_size
    if 1e-300 < other / one < 1e300:
        first_size, last_size, rise = abs(one), abs(other), select(one > 0.0, 1.0, -1.0) * log(other / one)
    first = lane[at.WAY] * width * lane[at.LAST_SLOPE] / first_size
    last = lane[at.WAY] * width * lane[at.SLOPE] / last_size
    before, now = lane[at.LAST_ERROR] / first_size, lane[at.ERROR] / last_size
    gap, is_turn = gap_to_the_target(lane), may_hold_the_least(lane, width)
    too_wide = width > 1.01 * stride_for_ripples(lane, lane[START], lane[PROBE], gap)
    if too_wide or (is_turn and width > _WIDEST_TURN) or _is_drowning(lane, width, before, now):
        return inf
    cubic = abs(rise - 0.5 * (first + last))
    if not cubic < inf:  # a slope is unknown
        return select(gap < _NEAR and width > 1e-6, inf, 0.0)
    noise = 4.0 * (before + now) + width * at.slope_noise(lane, before + now)
    if gap > _NEAR + min(cubic, 30.0) or cubic <= noise:
        return 0.0
    if not is_turn and width > 1e-3 and _dip(rise, first, last) > gap + 1e-7 + noise and lane[at.TASK] == at.MINIMUM:
        return inf
    if lane[at.IS_ROUGH]:
        return cubic / select(is_turn, _MISFIT_AT_A_ROUGH_TURN, _MISFIT_IF_ROUGH)
    return cubic / _MISFIT
