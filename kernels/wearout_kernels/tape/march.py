"""The march along x in each lane: outward from the life's typical age, first downhill and then the other way.

Each sample gives the formula's value, its slope and a bound on its rounding error, and its monitors. The cell between
two samples is accepted only if the monitors find no event in it (`cells`), and the values fit a smooth curve
(`smoothness`). An event is narrowed to adjacent doubles, and both sides are sampled. Where the slope turns from falling
to rising in a cell, Brent's method finds its root. The least value is then at a root, beside an event, or at an end.

A level is one more monitor, so its crossings are events like any other.
"""

from math import inf, nan

import numpy as np

from ..maths.elementary import exp, log
from ..runtime.arrays import Floats
from ..runtime.block import LANES, address
from ..runtime.instructions import select
from ..runtime.routines import inlined, routine
from . import cells, periods, smoothness, tails
from . import march_state as at
from .cells import PROBE, START
from .minima import ANYWHERE, begin_refining, consider, refine, set_step, take_the_sample
from .smoothness import NARROWEST

MOST_SAMPLES = 200_000  # for one row, past which the march is lost
_LOOSE = 1e4  # times the usual tolerance of integrals and sums
_LOOSEST = 1e-6  # the relative error that such a sample may have
_FIRST_STRIDE = 1.1  # in spreads


@routine
def begin(lane: Floats) -> None:
    """Start the march of a lane whose question has been filled in."""
    lane[at.BEST], lane[at.BEST_ERROR], lane[at.IS_LOST], lane[at.SAMPLES], lane[at.CROSSINGS] = inf, 0.0, 0.0, 0.0, 0.0
    lane[at.BEST_X] = lane[at.FAULT] = lane[at.AT_ZERO] = lane[at.AT_INFINITY] = lane[at.ORIGIN_VALUE] = nan
    lane[at.RIVAL], lane[at.LEAST_TURN], lane[at.BEST_RANK] = inf, inf, ANYWHERE
    lane[at.PHASE], lane[at.WAY], lane[at.HAS_TURNED] = at.STARTING, 0.0, 0.0
    lane[PROBE] = lane[START] = lane[at.ORIGIN]
    lane[at.LOOSENESS] = 1.0
    set_step(lane, inf)


@routine
def _set_out(lane: Floats, way: float) -> None:
    """Go this way from the origin, whose sample has been kept."""
    lane[at.WAY], lane[PROBE], lane[at.LAST_ESTIMATE] = way, lane[at.ORIGIN], nan
    lane[at.STRIDE] = lane[at.USUAL_STRIDE] = min(_FIRST_STRIDE * lane[at.SPREAD], lane[at.ZONE_STRIDE])
    lane[at.VALUE], lane[at.SLOPE], lane[at.ERROR] = lane[at.ORIGIN_VALUE], lane[at.ORIGIN_SLOPE], lane[at.ORIGIN_ERROR]
    size = int(lane[at.MONITORS])
    cells.remember(address(lane, at.MONITORS_NOW), at.monitors_at_the_origin(lane, size), size)
    periods.begin_periods(lane)
    _resume(lane)


@routine
def _turn_back(lane: Floats) -> None:
    if lane[at.HAS_TURNED]:
        lane[at.PHASE] = at.DONE
        return
    lane[at.HAS_TURNED] = 1.0
    _set_out(lane, -lane[at.WAY])
    if _ends_at_the_bound(lane):
        lane[at.PHASE] = at.DONE


@routine
def _aim(lane: Floats) -> None:
    """Set the next probe: within the bracket of an event if there is one, or else a stride ahead."""
    start, way, far = lane[START], lane[at.WAY], lane[at.FAR]
    if far == far:
        lane[at.TRIES] += 1.0
        middle = select(0.25 < far / start < 4.0, 0.5 * start + 0.5 * far, np.sqrt(start) * np.sqrt(far))
        probe = cells.toward_event(start, far, way * lane[cells.AIM], lane[at.TRIES], middle)
        lane[PROBE] = select(_is_closed(lane, start, far), far, probe)
        return
    stride = max(lane[at.STRIDE], 0.5 * NARROWEST)
    lane[PROBE] = smoothness.ahead(lane, start, stride)
    set_step(lane, stride)


@inlined
def _is_closed(lane: Floats, one: float, other: float) -> bool:
    """Return whether an event between the two is pinned down. A crossing is blurred by the rounding of the value."""
    is_near = lane[at.TASK] >= at.NEAREST_CROSSINGS and abs(other - one) <= NARROWEST * one
    return is_near or cells.are_adjacent(one, other)


@inlined
def _move_on(lane: Floats) -> None:
    """Make the latest sample the start of the next cell."""
    lane[START], lane[at.LAST_VALUE] = lane[PROBE], lane[at.VALUE]
    lane[at.LAST_SLOPE], lane[at.LAST_ERROR] = lane[at.SLOPE], lane[at.ERROR]
    size = int(lane[at.MONITORS])
    cells.remember(at.monitors_before(lane, size), address(lane, at.MONITORS_NOW), size)


@inlined
def _ends_at_the_bound(lane: Floats) -> bool:
    x = lane[START]
    if x == at.bound(lane):
        limit = at.limit_of(lane)
        limit[0], limit[LANES] = lane[at.VALUE], lane[at.ERROR]
        return True
    return x >= tails.EDGE if lane[at.WAY] > 0.0 else x <= 1.0 / tails.EDGE


@routine
def _resume(lane: Floats) -> None:
    """March on from the latest sample, with no cell behind it."""
    limit = at.limit_of(lane)
    limit[0], limit[LANES] = lane[at.VALUE], inf
    consider(lane, lane[PROBE], lane[at.VALUE], lane[at.ERROR], ANYWHERE)
    _move_on(lane)
    lane[at.PHASE], lane[at.FAR], lane[at.WAS_REFUSED], lane[at.IS_SETTLED] = at.MARCHING, nan, 0.0, 0.0
    _aim(lane)


@routine
def _start(lane: Floats) -> None:
    """Take the sample at the origin, or that at a point to which the march has gone back."""
    if lane[at.WAY]:
        _resume(lane)
        return
    lane[at.ORIGIN_VALUE], lane[at.ORIGIN_SLOPE], lane[at.ORIGIN_ERROR] = lane[at.VALUE], lane[at.SLOPE], lane[at.ERROR]
    size, task = int(lane[at.MONITORS]), lane[at.TASK]
    cells.remember(at.monitors_at_the_origin(lane, size), address(lane, at.MONITORS_NOW), size)
    lane[at.HAS_TURNED] = task in (at.LIMIT_AT_ZERO, at.LIMIT_AT_INFINITY)
    is_downward = task == at.LIMIT_AT_ZERO or (task == at.MINIMUM and lane[at.SLOPE] > 0.0)
    _set_out(lane, select(is_downward, -1.0, 1.0))
    if _ends_at_the_bound(lane):
        _turn_back(lane)


@routine
def _notes_a_last_crossing(lane: Floats) -> bool:
    """Record any crossing of the level in the cell, and return whether that ends the march in this direction."""
    was = at.monitors_before(lane, int(lane[at.MONITORS]))[cells.BRANCH]
    if lane[at.TASK] < at.NEAREST_CROSSINGS or lane[at.MONITORS_NOW + cells.BRANCH] == was:
        return False
    if lane[at.CROSSINGS] == at.MOST_CROSSINGS:
        lane[at.IS_LOST] = 1.0
        return True
    pair = address(lane, at.CROSSING_PAIRS + 2 * int(lane[at.CROSSINGS]) * LANES)
    pair[0], pair[LANES] = select(was < 0.0, lane[START], lane[PROBE]), select(was < 0.0, lane[PROBE], lane[START])
    lane[at.CROSSINGS] += 1.0
    return lane[at.TASK] == at.NEAREST_CROSSINGS


@routine
def _note_a_fault(lane: Floats) -> None:
    """Record the edge of a stretch with no value, if the formula is falling toward it."""
    if lane[at.VALUE] != lane[at.VALUE] and at.is_finite(lane[at.LAST_VALUE]):
        x, value, error, slope = lane[PROBE], lane[at.LAST_VALUE], lane[at.LAST_ERROR], lane[at.LAST_SLOPE]
    elif lane[at.LAST_VALUE] != lane[at.LAST_VALUE] and at.is_finite(lane[at.VALUE]):
        x, value, error, slope = lane[START], lane[at.VALUE], lane[at.ERROR], -lane[at.SLOPE]
    else:
        return
    if not lane[at.WAY] * slope >= -1e-9 * abs(value) - at.slope_noise(lane, error):
        lane[at.FAULT] = x


@inlined
def _is_the_end(lane: Floats, width: float, is_leap: bool) -> bool:
    """Take an accepted cell into the limit, and return whether the march in this direction ends with it."""
    tails.end_the_zone_on_a_shelf(lane, width)
    is_past, limit = at.is_past_the_zone(lane, lane[PROBE]), at.limit_of(lane)
    is_smooth = width > NARROWEST and not lane[cells.HAS_EVENT]
    if not is_smooth and lane[at.TASK] == at.MINIMUM:
        _note_a_fault(lane)
    if not at.is_finite(lane[at.VALUE]):
        if is_past and is_smooth and at.is_finite(lane[at.LAST_VALUE]):
            return True  # an overflow, which says nothing of the limit
        limit[0], limit[LANES] = lane[at.VALUE], 0.0
        return is_past and lane[at.IS_DEAR] != 0.0 and not (lane[cells.APPROACHES] or lane[cells.PERIOD])
    if is_leap or periods.repeats_here(lane) or not is_smooth or not (is_past or lane[at.IS_DEAR]):
        return False
    tails.estimate_limit(lane, width)
    return is_past and tails.has_nothing_ahead(lane, width)


@inlined
def _choose_the_stride(lane: Floats, width: float) -> bool:
    """Set the stride that follows an accepted cell, and return whether it is the one that was measured with it."""
    is_free, was_refused = lane[at.FAR] != lane[at.FAR], lane[at.WAS_REFUSED]
    lane[at.WAS_REFUSED] = 0.0
    if lane[cells.HAS_EVENT] or (width <= NARROWEST and is_free):
        lane[at.FAR], lane[at.STRIDE] = nan, lane[at.USUAL_STRIDE]
        return False
    if is_free:
        lane[at.STRIDE] = lane[at.NEXT_STRIDE]
        lane[at.USUAL_STRIDE] = max(min(lane[at.STRIDE], 1.0), select(was_refused, lane[at.USUAL_STRIDE], 0.0))
    elif lane[PROBE] == lane[at.FAR]:
        lane[at.FAR] = nan
    return is_free


@inlined
def _accept(lane: Floats, width: float) -> None:
    start, end, first, last = lane[START], lane[PROBE], lane[at.LAST_SLOPE], lane[at.SLOPE]
    is_leap = lane[cells.SKIMS] != 0.0
    has_root = lane[at.HAS_ROOT] != 0.0 and not (is_leap or lane[cells.HAS_EVENT])
    values = lane[at.LAST_VALUE], lane[at.VALUE]
    take_the_sample(lane, width, has_root)
    is_over = (lane[at.TASK] >= at.NEAREST_CROSSINGS and _notes_a_last_crossing(lane)) or _is_the_end(
        lane, width, is_leap
    )
    is_measured = _choose_the_stride(lane, width)
    _move_on(lane)
    action = periods.GOES_ON
    if (is_leap or lane[cells.PERIOD]) and not is_over and lane[at.FAR] != lane[at.FAR]:
        action = periods.after_a_cell(lane)
    if action == periods.GOES_BACK:
        lane[at.PHASE] = at.STARTING
    elif _ends_at_the_bound(lane) or is_over or action == periods.ENDS:
        _turn_back(lane)
    elif is_measured and action == periods.GOES_ON:
        lane[PROBE] = lane[at.AHEAD]
        set_step(lane, lane[at.STRIDE])
    else:
        _aim(lane)
    if has_root:
        begin_refining(lane, start, end, first, last, values)


@inlined
def _objection(lane: Floats, width: float, is_void: bool) -> float:
    """Return the cell's misfit, which is infinite if its monitors find it coarse."""
    if width <= NARROWEST or (lane[cells.HAS_EVENT] and not is_void) or (is_void and width < 0.5):
        return 0.0
    if lane[cells.IS_COARSE] and not (is_void and width < 2.0):
        return inf
    if lane[cells.SKIMS]:
        return 0.0
    if at.is_finite(lane[at.VALUE]) != at.is_finite(lane[at.LAST_VALUE]):
        return smoothness.misfit_at_a_boundary(lane)
    return lane[at.MISFIT]


@inlined
def _step(lane: Floats) -> None:
    probe, width = lane[PROBE], lane[at.WIDTH]
    is_void = at.is_past_the_zone(lane, probe) and tails.is_drowned(lane)
    if lane[cells.HAS_EVENT] and not is_void and not _is_closed(lane, lane[START], probe):
        lane[at.TRIES] = select(lane[at.FAR] == lane[at.FAR], lane[at.TRIES], 0.0)
        lane[at.FAR] = probe
        _aim(lane)
        return
    misfit = _objection(lane, width, is_void)
    if misfit > 1.0:
        share = select(misfit < 8.0, 0.8 * exp(log(misfit) / -3.0), select(width > 20.0, 0.1, 0.45))
        share = select(lane[cells.MOVED] > 1.0 and width <= 20.0, max(0.8 / lane[cells.MOVED], 0.2), share)
        lane[at.STRIDE], lane[at.FAR], lane[at.WAS_REFUSED] = width * share, nan, 1.0
        _aim(lane)
    elif is_void:
        _turn_back(lane)
    else:
        _accept(lane, width)


@inlined
def _is_of_little_account(lane: Floats) -> bool:
    """Return whether the next sample needs fewer digits, as it follows one that is above the best and not falling."""
    value, is_striding = lane[at.LAST_VALUE], (lane[at.PHASE] == at.MARCHING) & (lane[at.FAR] != lane[at.FAR])
    is_above = (value - lane[at.BEST] > 0.02 * abs(value)) & (lane[at.WAY] * lane[at.LAST_SLOPE] > -1e-4 * abs(value))
    return is_striding & is_above & (lane[at.TASK] == at.MINIMUM) & (lane[at.IS_ROUGH] == 0.0)


@routine
def _watch_the_level(state: Floats, count: int) -> None:
    """Fill in the first monitor. Past the zone, a NaN is taken for an overflow and so for no crossing."""
    now, before = address(state, at.MONITORS_NOW), at.monitors_before(state, int(state[at.MONITORS]))
    for i in range(count):
        excess, x = state[at.VALUE + i] - state[at.LEVEL + i], state[PROBE + i]
        is_outside = ((x < state[at.ZONE_LOW + i]) | (x > state[at.ZONE_HIGH + i])) & (
            state[at.PHASE + i] != at.STARTING
        )
        unknown = select(is_outside, before[cells.BRANCH + i], state[at.NAN_SIDE + i])
        now[cells.VALUE + i], now[cells.SLOPE + i] = excess, state[at.SLOPE + i] / x
        now[cells.BRANCH + i] = select(excess > 0.0, 1.0, select(excess <= 0.0, -1.0, unknown))


@routine
def advance(state: Floats, monitors: Floats, count: int) -> int:
    """Take in each lane's sample, and set its next probe. Return the number of lanes that are not done."""
    size, skipped = int(state[at.MONITORS]), 1
    if state[at.TASK] >= at.NEAREST_CROSSINGS:
        _watch_the_level(state, count)
        skipped = 0
    now = address(state, at.MONITORS_NOW + skipped * cells.MONITOR_SIZE)
    before = address(at.monitors_before(state, size), skipped * cells.MONITOR_SIZE)
    cells.judge(
        state, before, now, address(monitors, skipped * cells.MONITOR_COLUMNS), size - skipped, 1.0, False, count
    )
    smoothness.measure(state, count)
    going = 0
    for i in range(count):
        lane = address(state, i)
        if lane[at.PHASE] == at.DONE:
            continue
        lane[at.SAMPLES] += 1.0
        if lane[at.LOOSENESS] > 1.0 and not lane[at.ERROR] <= _LOOSEST * abs(lane[at.VALUE]):
            lane[at.LOOSENESS], going = 1.0, going + 1  # and the same probe is sampled again
            continue
        if lane[at.PHASE] == at.MARCHING:
            _step(lane)
        elif lane[at.PHASE] == at.REFINING:
            refine(lane)
        else:
            _start(lane)
        if lane[at.SAMPLES] > MOST_SAMPLES or lane[at.IS_LOST]:
            lane[at.IS_LOST], lane[at.PHASE] = 1.0, at.DONE
        if lane[at.IS_DEAR]:
            lane[at.LOOSENESS] = select(_is_of_little_account(lane), _LOOSE, 1.0)
        going += lane[at.PHASE] != at.DONE
    return going
