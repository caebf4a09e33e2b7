"""Judging a cell of the march by the formula's own values and slopes at its ends.

The test is in the logarithm of the value where that keeps its sign, since a power of x is then a straight line. The
*misfit* is the gap between the cell's rise and the rise that its two slopes predict. It is the cubic term of Hermite's
polynomial, and it stays large around a step however narrow the cell. Only cells that come near the target must fit.

Every lane is measured at once, without branches, and that includes the stride which would follow its cell.
"""

from math import inf

from ..maths.elementary import clip, exp, greater, lesser, log, log_normal
from ..runtime.arrays import Floats
from ..runtime.block import address
from ..runtime.instructions import select
from ..runtime.routines import inlined, routine
from . import march_state as at
from .cells import APPROACHES, MOVED, PROBE, START
from .tails import EDGE, FAR_OUT, distance_out, is_far_from_the_target, is_known_blindly

NARROWEST = 1e-13  # in log x: a cell that is accepted whatever it holds, but for an event
_MISFIT, _MISFIT_IF_ROUGH = 0.04, 1e-4
_MISFIT_AT_A_ROUGH_TURN = 1e-9  # which a corner passes only once it is pinned down
_NEAR, _WITHIN_A_RIPPLE = 0.3, 1.7  # gaps to the target, as shares of it
_WIDEST_TURN = 1.0  # in log x, for Brent's method
_WIDEST_IF_NOISY, _WIDEST_IF_DEAR = 2.0, 1.5  # in log x. The second holds while a dear formula rises from the best
_EXTREME = 1e13  # times the origin, beyond which a NaN is taken for an overflow


@inlined
def _gap(lane: Floats, value: float) -> float:
    """Return how far a value is from the best one or from the level, as a share of that."""
    task, gap = lane[at.TASK], value - at.target(lane)
    gap = select(task >= at.NEAREST_CROSSINGS, abs(gap), select(task == at.MINIMUM, gap, inf))
    return select(gap > 0.0, gap / abs(at.target(lane)), 0.0)


@inlined
def _may_hold_the_least(lane: Floats, width: float) -> bool:
    """Return whether the slope turns from falling to rising in the cell, at a value that could be the best."""
    first, last = lane[at.WAY] * lane[at.LAST_SLOPE], lane[at.WAY] * lane[at.SLOPE]
    lowest = lesser(lane[at.LAST_VALUE] + first * width, lane[at.VALUE] - last * width)
    is_real = last - first > at.slope_noise(lane, lane[at.ERROR] + lane[at.LAST_ERROR])
    return (first < 0.0) & (last > 0.0) & (lane[at.TASK] == at.MINIMUM) & is_real & (lowest <= lane[at.BEST])


@inlined
def _dip(rise: float, first: float, last: float) -> float:
    """Return how far Hermite's polynomial falls below both ends, at its quarter points. The slopes are per cell."""
    early = 0.15625 * rise + 0.140625 * first - 0.046875 * last
    late = 0.84375 * rise + 0.046875 * first - 0.140625 * last
    return lesser(0.0, rise) - lesser(0.5 * rise + 0.125 * (first - last), lesser(early, late))


@inlined
def _is_too_wide(lane: Floats, width: float, is_noisier: bool) -> bool:
    """Return whether the cell could hide a ripple, is too wide for Brent's method, or skips the onset of noise."""
    start, probe = lane[START], lane[PROBE]
    is_in_the_zone = (greater(start, probe) > lane[at.ZONE_LOW]) & (lesser(start, probe) < lane[at.ZONE_HIGH])
    may_ripple = is_in_the_zone & (lane[at.GAP] < _WITHIN_A_RIPPLE) & (width > 1.01 * lane[at.ZONE_STRIDE])
    has_left = is_far_from_the_target(lane, lane[at.LAST_VALUE], lane[at.WAY] * lane[at.LAST_SLOPE])
    may_drown = (is_noisier | (lane[at.IS_ROUGH] != 0.0)) & (width > _WIDEST_IF_NOISY) & (not has_left)
    return may_ripple | may_drown | ((lane[at.HAS_ROOT] != 0.0) & (width > _WIDEST_TURN))


@inlined
def _misfit(lane: Floats, width: float) -> float:
    """Return the misfit of a cell with finite ends, over that allowed."""
    one, other, gap = lane[at.LAST_VALUE], lane[at.VALUE], lane[at.GAP]
    ratio, largest = other / one, greater(greater(abs(one), abs(other)), 1e-300)
    keeps_its_sign = (ratio > 1e-300) & (ratio < 1e300)
    per_first = 1.0 / select(keeps_its_sign, abs(one), largest)
    per_last = 1.0 / select(keeps_its_sign, abs(other), largest)
    rise = select(keeps_its_sign, select(one > 0.0, 1.0, -1.0) * log_normal(ratio), (other - one) * per_first)
    first = lane[at.WAY] * width * (lane[at.LAST_SLOPE] * per_first)
    last = lane[at.WAY] * width * (lane[at.SLOPE] * per_last)
    before, now = lane[at.LAST_ERROR] * per_first, lane[at.ERROR] * per_last
    cubic, noise = abs(rise - 0.5 * (first + last)), 4.0 * (before + now) + width * at.slope_noise(lane, before + now)
    has_root = lane[at.HAS_ROOT] != 0.0
    if_rough = select(has_root, 1 / _MISFIT_AT_A_ROUGH_TURN, 1 / _MISFIT_IF_ROUGH)
    misfit = cubic * select(lane[at.IS_ROUGH] != 0.0, if_rough, 1 / _MISFIT)
    may_dip = (not has_root) & (width > 1e-3) & (lane[at.TASK] == at.MINIMUM)
    misfit = select(may_dip & (_dip(rise, first, last) > gap + 1e-7 + noise), inf, misfit)
    misfit = select((gap > _NEAR + lesser(30.0, cubic)) | (cubic <= noise), 0.0, misfit)
    misfit = select(cubic < inf, misfit, select((gap < _NEAR) & (width > 1e-6), inf, 0.0))  # where a slope is unknown
    return select(_is_too_wide(lane, width, now > greater(1e-11, 50.0 * before)), inf, misfit)


@inlined
def _next_stride(lane: Floats, width: float, misfit: float) -> float:
    probe, value, way = lane[PROBE], lane[at.VALUE], lane[at.WAY]
    is_past, has_left = at.is_past_the_zone(lane, probe), is_far_from_the_target(lane, value, way * lane[at.SLOPE])
    growth = select(lane[at.WAS_REFUSED] != 0.0, 1.0, select(is_past & (misfit < 0.02), 6.0, 3.0))
    growth = lesser(growth, greater(0.5, 0.9 / lane[MOVED]))
    # The misfit goes as the cube of the width. This is a little below its inverse cube root.
    stride = width * select(
        misfit > 0.02, lesser(growth, 0.85 / (0.35 + 1.2 * misfit - 0.55 * misfit * misfit)), growth
    )
    is_level = abs(lane[at.SLOPE]) + lane[at.ERROR] <= 1e-13 * abs(value)
    is_dear = lane[at.IS_DEAR] != 0.0
    is_on_a_shelf = (lane[at.TASK] == at.MINIMUM) & (
        100.0 * abs(lane[at.SLOPE]) < (_gap(lane, value) - _NEAR) * abs(value)
    )
    has_levelled = (is_level | is_on_a_shelf) & (way > 0.0) & (lane[at.ZONE_STRIDE] == inf) & (lane[APPROACHES] == 0.0)
    has_nothing_near = ((is_past & (has_left | is_level) & (lane[MOVED] < 0.5)) | has_levelled) & (
        lane[at.WAS_REFUSED] == 0.0
    )
    stride = select(has_nothing_near & (not is_dear), greater(stride, 100.0), stride)
    is_rising = (way * lane[at.SLOPE] > 0.5 * abs(value)) & (lane[at.TASK] == at.MINIMUM)
    stride = select(is_dear & is_rising & (not has_left), lesser(stride, _WIDEST_IF_DEAR), stride)
    stride = select((lane[at.IS_ROUGH] != 0.0) & (not has_left), lesser(stride, 0.95 * _WIDEST_IF_NOISY), stride)
    may_ripple = (not is_past) & (lesser(lane[at.GAP], _gap(lane, value)) < _WITHIN_A_RIPPLE)
    is_far_off = select(way > 0.0, lane[at.ZONE_LOW] / probe, probe / lane[at.ZONE_HIGH]) > 1.0 + 30.0 * stride * stride
    return select(may_ripple & (not is_far_off), lesser(stride, lane[at.ZONE_STRIDE]), stride)


@inlined
def ahead(lane: Floats, x: float, stride: float) -> float:
    """Return the x that is a stride on from this one. A long stride stops at the far point, if that lies within it."""
    found = x * exp(lane[at.WAY] * stride)
    far = lane[at.ORIGIN] * select(lane[at.WAY] > 0.0, FAR_OUT, 1 / FAR_OUT)
    is_between = (lane[at.WAY] * (found - far) > 0.0) & (lane[at.WAY] * (far - x) > 0.0) & (stride > 8.0)
    return clip(select(is_between, far, found), greater(1 / EDGE, lane[at.LOWEST]), lesser(EDGE, lane[at.HIGHEST]))


@routine
def measure(state: Floats, count: int) -> None:
    """Measure each lane's cell, from its start to its probe. A MISFIT above 1 says that it must be divided."""
    for i in range(count):
        lane = address(state, i)
        width = lane[at.WIDTH] = abs(log(lane[PROBE] / lane[START]))
        has_overflowed = at.is_past_the_zone(lane, lane[PROBE]) & (not at.is_finite(lane[at.SLOPE]))
        secant = lane[at.WAY] * (lane[at.VALUE] - lane[at.LAST_VALUE]) / width
        lane[at.SLOPE] = select(has_overflowed & (lane[at.PHASE] == at.MARCHING), secant, lane[at.SLOPE])
        nearer = abs(lane[at.VALUE] - at.target(lane)) < abs(lane[at.LAST_VALUE] - at.target(lane))
        is_better = (lane[at.TASK] == at.MINIMUM) & (lane[at.VALUE] < lane[at.LAST_VALUE])
        lane[at.GAP] = _gap(lane, select(nearer | is_better, lane[at.VALUE], lane[at.LAST_VALUE]))
        lane[at.HAS_ROOT] = select(_may_hold_the_least(lane, width), 1.0, 0.0)
    for i in range(count):
        lane = address(state, i)
        is_finite = at.is_finite(lane[at.LAST_VALUE]) & at.is_finite(lane[at.VALUE])
        lane[at.MISFIT] = select(is_finite, _misfit(lane, lane[at.WIDTH]), 0.0)
    for i in range(count):
        lane = address(state, i)
        lane[at.NEXT_STRIDE] = _next_stride(lane, lane[at.WIDTH], lesser(1.0, lane[at.MISFIT]))
    for i in range(count):
        lane = address(state, i)
        lane[at.AHEAD] = ahead(lane, lane[PROBE], greater(0.5 * NARROWEST, lane[at.NEXT_STRIDE]))


@routine
def misfit_at_a_boundary(lane: Floats) -> float:
    """Return the misfit of a cell in which the formula becomes infinite or NaN, or stops being so."""
    if at.is_finite(lane[at.LAST_VALUE]):
        is_extreme = at.is_past_the_zone(lane, lane[START]) and distance_out(lane, lane[START]) > _EXTREME
        if is_extreme or (at.is_past_the_zone(lane, lane[PROBE]) and is_known_blindly(lane)):
            return 0.0
        x, value, error, slope = lane[START], lane[at.LAST_VALUE], lane[at.LAST_ERROR], lane[at.LAST_SLOPE]
    else:
        x, value, error, slope = lane[PROBE], lane[at.VALUE], lane[at.ERROR], -lane[at.SLOPE]
    may_fall = not lane[at.WAY] * slope >= -1e-13 * abs(value) - at.slope_noise(lane, error)
    if lane[at.TASK] != at.MINIMUM:
        has_left = is_far_from_the_target(lane, value, lane[at.WAY] * slope)
        may_fall = not (has_left or abs(slope) <= 1e-13 * abs(value))
    return select(may_fall or (lane[at.WIDTH] > 0.5 and not at.is_past_the_zone(lane, x)), inf, 0.0)
