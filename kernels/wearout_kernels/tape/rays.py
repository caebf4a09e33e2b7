"""Integrating toward a singular end, or out to infinity, along a *ray*: in the logarithm of the distance from a point.

A power of the distance is an exponential in that logarithm. So a few widening panels reach far, and what lies beyond
the last of them follows from the rate at which its values fade. The gap between two readings of that rate is the doubt.
Where the body has a finite value at the end, the ray goes on until a trapezoid up to that value is good enough.
"""

from math import inf

from ..maths.elementary import exp, log
from ..runtime.arrays import Floats
from ..runtime.block import LANES
from ..runtime.instructions import select
from ..runtime.routines import inlined, routine
from . import loop_state as at
from .panels import TOLERANCE
from .rules import FIRST, INNER, LAST, MIDDLE, NODES

_FARTHEST = 695.0  # in the logarithm of the distance, either way
_NEAREST = 2.0**-27  # as a share of the origin, nearer to which a distance has lost half its digits
_FIRST_WIDTH, _WIDEST_IF_ROUGH = 2.0, 4.0


@inlined
def _last_of_the_ray(lane: Floats) -> float:
    if lane[at.MODE] == at.OUTWARD:
        return _FARTHEST
    return max(-_FARTHEST, log(_NEAREST * abs(lane[at.ORIGIN])))


@routine
def lay_ray_panel(lane: Floats, loop: Floats) -> None:
    """Set the end of a ray's next panel."""
    width, start = lane[at.WIDTH], lane[at.PANEL_START]
    if loop[at.IS_ROUGH]:
        width = min(width, _WIDEST_IF_ROUGH)
    if lane[at.MODE] == at.OUTWARD:
        lane[at.PANEL_END] = max(min(start + width, _FARTHEST), start + 1e-3)
    else:
        lane[at.PANEL_END] = min(max(start - width, _last_of_the_ray(lane)), start - 1e-3)
    lane[at.TERMS] = 0.0


@routine
def begin_ray(lane: Floats, loop: Floats, mode: int, origin: float, distance: float) -> None:
    """Start a ray from the point at this signed distance from the origin. Its last panel gives the end's values."""
    end = select(mode == at.TO_THE_LEFT, FIRST, LAST)
    for number in range(int(loop[at.COMPONENTS])):
        own = at.component(lane, number)
        own[at.END_VALUE] = own[at.VALUES + int(end) * LANES]
    lane[at.MODE], lane[at.ORIGIN], lane[at.SIDE] = mode, origin, select(distance > 0.0, 1.0, -1.0)
    lane[at.PANEL_START], lane[at.WIDTH], lane[at.FAILURES] = log(abs(distance)), _FIRST_WIDTH, 0.0
    lay_ray_panel(lane, loop)


@inlined
def has_room_for_a_ray(origin: float, distance: float) -> bool:
    return distance > max(8.0 * _NEAREST * abs(origin), 1e-290)


@routine
def _beyond(lane: Floats, own: Floats, is_last: bool) -> tuple[float, float]:
    """Return what a component gains beyond the ray's latest panel, and the doubt in that."""
    width = abs(lane[at.PANEL_END] - lane[at.PANEL_START])
    middle, inner = own[at.VALUES + MIDDLE * LANES], own[at.VALUES + INNER * LANES]
    last = own[at.VALUES + LAST * LANES]
    if last == 0.0 or not abs(last) < inf:  # the panel passed, so the body has died away here
        may_rise = lane[at.MODE] != at.OUTWARD and (own[at.GUESS] > 0.0 or own[at.END_VALUE] != 0.0) and not is_last
        return 0.0, select(may_rise, inf, 0.0)
    rate = log(inner / last) / (width * (1.0 - NODES[INNER]))
    earlier_rate = log(middle / inner) / (width * (NODES[INNER] - NODES[MIDDLE]))
    by_the_end = own[at.END_VALUE] * exp(lane[at.PANEL_END])
    if lane[at.MODE] != at.OUTWARD and abs(by_the_end) < inf and not (is_last or 0.0 < rate < 0.99):
        return 0.5 * (last + by_the_end), abs(last - by_the_end)
    if rate > 1e-6 and earlier_rate > 1e-6:
        return last / rate, abs(last / rate - last / earlier_rate)
    if is_last and abs(last) > 1e-6 * own[at.SCALE] and rate <= 1e-6:
        return last * inf, 0.0
    return 0.0, 10.0 * (abs(last) + abs(inner))


@routine
def ends_the_ray(lane: Floats, loop: Floats) -> bool:
    """Return whether all that lies beyond the latest panel is known well enough, and if so add it to the totals."""
    is_last = abs(lane[at.PANEL_END] - _last_of_the_ray(lane)) < 2e-3
    is_last |= (lane[at.PANEL_END] > _last_of_the_ray(lane)) == (lane[at.MODE] == at.OUTWARD)
    size = 0.0
    for number in range(int(loop[at.COMPONENTS])):
        own = at.component(lane, number)
        size += own[at.SCALE]
        allowed = 0.01 * TOLERANCE * lane[at.SLACK] * max(own[at.SCALE], own[at.GUESS]) + own[at.PART_NOISE]
        if not is_last and abs(own[at.TOTAL]) < inf and _beyond(lane, own, False)[1] > allowed:
            return False
    if size == 0.0 and loop[at.IS_ROUGH] and not is_last:  # with no monitors, the bulk may be yet to come
        return False
    for number in range(int(loop[at.COMPONENTS])):
        own = at.component(lane, number)
        rest, doubt = _beyond(lane, own, is_last)
        own[at.TOTAL] += lane[at.ORIENTATION] * rest
        own[at.EXTENT] += lane[at.ORIENTATION] * abs(rest)
        own[at.SCALE] += abs(rest)
        own[at.DOUBT] += doubt
    return True
