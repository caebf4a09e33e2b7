"""The ends of a march: the limit that a formula tends to, and when there is nothing more to find.

Far from the life, a formula's slope in log x fades or grows exponentially. The rate at which it fades between two
samples gives all that is still to come, and the change in that estimate from one cell to the next is its doubt.
Rounding often grows as the slope fades, so the estimate with the least doubt is kept, unless a later one contradicts
it.
"""

from math import inf

from ..maths.elementary import log
from ..runtime.arrays import Floats
from ..runtime.block import LANES
from ..runtime.instructions import select
from ..runtime.routines import inlined, routine
from . import march_state as at
from .cells import APPROACHES, IS_INSIDE, PROBE, START

EDGE = 1e300  # of x, and its inverse
FAR_OUT = 1e40  # times the origin: a formula is followed beyond it only while it falls
_DROWNED = 1e-4  # a relative rounding error at which a sample says nothing
_CONVERGED, _VANISHED = 1e-9, 1e-30  # as shares: of a limit's doubt, and of a value beside an earlier one
_FAR_ABOVE, _STEEPLY_ABOVE = 10.0, 3.0  # times the best value. The second is for a rise as steep as that of x or 1/x
_WITHOUT_BOUND = 1e6  # times the value at the origin


@inlined
def is_drowned(lane: Floats) -> bool:
    """Return whether the latest sample is mostly rounding error."""
    size = abs(lane[at.VALUE]) + select(at.is_finite(lane[at.SLOPE]), abs(lane[at.SLOPE]), 0.0)
    return at.is_finite(lane[at.VALUE]) and not lane[at.ERROR] <= _DROWNED * size + 1e-300


@inlined
def distance_out(lane: Floats, x: float) -> float:
    """Return how many times farther out than the origin x is."""
    is_upward = lane[at.WAY] > 0.0
    return select(is_upward, x, lane[at.ORIGIN]) / select(is_upward, lane[at.ORIGIN], x)


@routine
def estimate_limit(lane: Floats, width: float) -> None:
    """Revise the limit, from the cell of this width in log x that has just been accepted."""
    value, error, limit = lane[at.VALUE], lane[at.ERROR], at.limit_of(lane)
    earlier, later = lane[at.WAY] * lane[at.LAST_SLOPE], lane[at.WAY] * lane[at.SLOPE]
    lane[at.IS_SETTLED] = abs(later) <= 1e-14 * abs(value) + at.slope_noise(lane, error)
    estimate, doubt = later * inf, 0.0
    if lane[at.IS_SETTLED]:
        estimate, doubt = value, abs(later) + error
    elif earlier / later > 1.0 + 1e-3 * width:
        to_come = later * width / log(earlier / later)
        estimate = value + to_come
        change = abs(estimate - lane[at.LAST_ESTIMATE])
        doubt = select(change < abs(to_come), change, abs(to_come)) + at.slope_noise(lane, error)
        if abs(estimate) < select(abs(value) < _VANISHED * abs(lane[at.ORIGIN_VALUE]), 0.1, 1e-6) * abs(value):
            estimate = doubt = 0.0
    lane[at.LAST_ESTIMATE] = estimate
    if doubt <= limit[LANES] or not abs(estimate - limit[0]) <= 10.0 * (doubt + limit[LANES]):
        limit[0], limit[LANES] = estimate, doubt


@inlined
def is_far_from_the_target(lane: Floats, value: float, way: float) -> bool:
    """Return whether a value that is moving this `way` has left the target far behind, on a side that is of no use."""
    target, task = at.target(lane), lane[at.TASK]
    is_above = (way > 0.0) & (
        value - target > select(way > 0.75 * abs(value), _STEEPLY_ABOVE, _FAR_ABOVE) * abs(target)
    )
    is_apart = (abs(value) > _FAR_ABOVE * abs(target)) | (abs(target) > _FAR_ABOVE * abs(value))
    is_leaving = (way * (value - target) > 0.0) & is_apart
    limit = select(lane[at.WAY] > 0.0, lane[at.AT_INFINITY], lane[at.AT_ZERO])
    has_vanished = (limit == 0.0) & (abs(value) < _VANISHED * abs(target))
    has_no_bound = (abs(limit) == inf) & (abs(value) > _WITHOUT_BOUND * abs(target))
    is_a_limit = (task == at.LIMIT_AT_ZERO) | (task == at.LIMIT_AT_INFINITY)
    is_a_crossing = task >= at.NEAREST_CROSSINGS
    return (
        ((task == at.MINIMUM) & is_above) | (is_a_crossing & is_leaving) | (is_a_limit & (has_vanished | has_no_bound))
    )


@inlined
def is_known_blindly(lane: Floats) -> bool:
    """Return whether a rough formula's limit has converged. Its rounding is unseen, so it is followed no farther."""
    limit = at.limit_of(lane)
    return lane[at.IS_ROUGH] != 0.0 and 0.0 < limit[LANES] < _CONVERGED * abs(limit[0]) < inf


@inlined
def _is_flat(lane: Floats, clearance: float, width: float) -> bool:
    """Return whether both slopes of the latest cell are slight beside a clearance, as they are not on top of a hump."""
    return 100.0 * max(abs(lane[at.SLOPE]), abs(lane[at.LAST_SLOPE])) < clearance * min(width, 1.0)


@inlined
def end_the_zone_on_a_shelf(lane: Floats, width: float) -> None:
    """Spare a dear formula the rest of the zone once it is flat and well above its best, since no ripples are left."""
    if lane[at.IS_DEAR] and not lane[at.IS_ROUGH] and lane[at.WAY] > 0.0 and lane[at.TASK] == at.MINIMUM:
        clearance = lane[at.VALUE] - lane[at.BEST] - 0.1 * abs(lane[at.BEST])
        lane[at.ZONE_HIGH] = min(lane[at.ZONE_HIGH], select(_is_flat(lane, clearance, width), lane[START], inf))


@inlined
def _keeps_its_pace(lane: Floats, width: float) -> bool:
    """Return whether a rising formula grows as a steady power or faster. One whose power is falling may yet turn."""
    power, earlier = abs(lane[at.SLOPE] / lane[at.VALUE]), abs(lane[at.LAST_SLOPE] / lane[at.LAST_VALUE])
    return lane[at.IS_SETTLED] != 0.0 or power >= earlier * (1.0 - 1e-3 * width) or (lane[at.WAY] < 0.0 and power > 0.9)


@routine
def has_nothing_ahead(lane: Floats, width: float) -> bool:
    """Return whether the march may end at the latest sample, which is finite and lies past the zone."""
    value, way, limit = lane[at.VALUE], lane[at.WAY] * lane[at.SLOPE], at.limit_of(lane)
    if distance_out(lane, lane[PROBE]) >= 0.99 * FAR_OUT and not lane[APPROACHES]:
        return lane[at.IS_SETTLED] != 0.0 or is_far_from_the_target(lane, value, way)
    if not lane[at.IS_DEAR] or lane[APPROACHES] or lane[IS_INSIDE] or 0.0 < at.bound(lane) < inf:
        return False
    if is_far_from_the_target(lane, value, way):
        return lane[at.TASK] != at.MINIMUM or _keeps_its_pace(lane, width)
    if lane[at.IS_ROUGH] and abs(value - lane[at.ORIGIN_VALUE]) <= _CONVERGED * abs(value):
        return False  # it has not moved yet, and nothing says on what scale it will
    if lane[at.IS_SETTLED] or is_known_blindly(lane):
        return True
    clearance, margin = limit[0] - at.target(lane), 8.0 * (limit[LANES] + abs(value - limit[0]))
    if lane[at.TASK] >= at.NEAREST_CROSSINGS:
        return abs(clearance) > margin and _is_flat(lane, abs(clearance), width)
    return lane[at.TASK] == at.MINIMUM and clearance > margin and _is_flat(lane, clearance, width)
