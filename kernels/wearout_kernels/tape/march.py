"""The march along x in each lane: outward from the life's typical age, first up and then down.

Each sample gives the formula's value, its slope and a bound on its rounding error, and its monitors. The cell between
two samples is accepted only if the monitors find no event in it (`cells`), and the values fit a smooth curve
(`smoothness`). An event is narrowed to adjacent doubles, and both sides are sampled. Where the slope turns from falling
to rising in a cell, Brent's method finds its root. The least value is then at a root, beside an event, or at an end.

A level is one more monitor, so its crossings are events like any other.
"""

from math import inf, nan

import numpy as np

from ..maths.elementary import clip, exp, log
from ..runtime.arrays import Floats
from ..runtime.block import LANES, address
from ..runtime.instructions import select
from ..runtime.routines import inlined, routine
from ..search import brent
from . import cells, periods, smoothness, tails
from . import march_state as at
from .cells import PROBE, START

MOST_SAMPLES = 200_000  # for one row, past which the march is lost
_NARROWEST = 1e-13  # in log x: a cell that is accepted whatever it holds, but for an event
_ANYWHERE, _BESIDE_AN_EVENT, _EXACT = range(3)  # the ranks of samples. The last is a root, or exactly at an event
_STEP_OF_DIFFERENCES = 1e-3  # in spreads: their error and their rounding are then both about 1e-13


@inlined
def _set_step(lane: Floats, width: float) -> None:
    """Set the step of finite differences, which must be well inside a narrow cell."""
    lane[at.STEP] = clip(0.02 * width, 1e-13, _STEP_OF_DIFFERENCES * min(lane[at.SPREAD], 1.0))


@routine
def begin(lane: Floats) -> None:
    """Start the march of a lane whose question has been filled in."""
    lane[at.BEST], lane[at.BEST_ERROR], lane[at.IS_LOST], lane[at.SAMPLES], lane[at.CROSSINGS] = inf, 0.0, 0.0, 0.0, 0.0
    lane[at.BEST_X] = lane[at.FAULT] = lane[at.AT_ZERO] = lane[at.AT_INFINITY] = lane[at.ORIGIN_VALUE] = nan
    lane[at.RIVAL], lane[at.LEAST_TURN], lane[at.BEST_RANK] = inf, inf, _ANYWHERE
    _set_out(lane, select(lane[at.TASK] == at.LIMIT_AT_ZERO, -1.0, 1.0))


@routine
def _set_out(lane: Floats, way: float) -> None:
    lane[at.WAY], lane[at.PHASE], lane[PROBE], lane[START] = way, at.STARTING, lane[at.ORIGIN], lane[at.ORIGIN]
    lane[at.STRIDE] = lane[at.USUAL_STRIDE] = min(lane[at.SPREAD], lane[at.ZONE_STRIDE])
    lane[at.LAST_ESTIMATE] = nan
    periods.begin_periods(lane)
    _set_step(lane, inf)


@routine
def _turn_back(lane: Floats) -> None:
    if lane[at.WAY] > 0.0 and lane[at.TASK] != at.LIMIT_AT_INFINITY:
        _set_out(lane, -1.0)
    else:
        lane[at.PHASE] = at.DONE


@routine
def _consider(lane: Floats, x: float, value: float, error: float, rank: int) -> None:
    """Keep a sample if it is the best. Where rounding makes it a tie, the higher rank wins."""
    error = select(value == -inf, 0.0, select(error == error, error, inf))
    wins_a_tie = rank >= max(lane[at.BEST_RANK], _BESIDE_AN_EVENT)
    leeway = min(error, lane[at.BEST_ERROR]) * select(wins_a_tie, 4.0, -2.0)
    margin = lane[at.BEST] + lane[at.BEST_ERROR] + leeway - (value + error)
    if margin > 0.0 or (wins_a_tie and margin == 0.0):
        lane[at.BEST_X], lane[at.BEST], lane[at.BEST_ERROR], lane[at.BEST_RANK] = x, value, error, rank
    if value < lane[at.BATCH_LEAST]:
        lane[at.BATCH_LEAST] = value


@inlined
def _count_a_minimum(lane: Floats, value: float) -> None:
    """Keep the two least values of the minima that have been met."""
    if value < lane[at.RIVAL]:
        lane[at.LEAST_TURN], lane[at.RIVAL] = min(value, lane[at.LEAST_TURN]), max(value, lane[at.LEAST_TURN])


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
    distance = tails.distance_out(lane, start)
    stride = max(lane[at.STRIDE], 0.5 * _NARROWEST)
    if distance < 0.99 * tails.FAR_OUT and stride > 8.0:
        stride = min(stride, log(tails.FAR_OUT / distance))
    lowest, highest = max(lane[at.LOWEST], 1.0 / tails.EDGE), min(lane[at.HIGHEST], tails.EDGE)
    lane[PROBE] = clip(start * exp(way * stride), lowest, highest)
    _set_step(lane, stride)


@inlined
def _is_closed(lane: Floats, one: float, other: float) -> bool:
    """Return whether an event between the two is pinned down. A crossing is blurred by the rounding of the value."""
    is_near = lane[at.TASK] >= at.NEAREST_CROSSINGS and abs(other - one) <= _NARROWEST * one
    return is_near or cells.are_adjacent(one, other)


@routine
def _move_on(lane: Floats) -> None:
    """Make the latest sample the start of the next cell."""
    lane[START], lane[at.LAST_VALUE] = lane[PROBE], lane[at.VALUE]
    lane[at.LAST_SLOPE], lane[at.LAST_ERROR] = lane[at.SLOPE], lane[at.ERROR]
    size = int(lane[at.MONITORS])
    cells.remember(at.monitors_before(lane, size), address(lane, at.MONITORS_NOW), size)


@routine
def _ends_at_the_bound(lane: Floats) -> bool:
    x = lane[START]
    if x == at.bound(lane):
        limit = at.limit_of(lane)
        limit[0], limit[LANES] = lane[at.VALUE], lane[at.ERROR]
        return True
    return x >= tails.EDGE if lane[at.WAY] > 0.0 else x <= 1.0 / tails.EDGE


@routine
def _start(lane: Floats) -> None:
    if lane[PROBE] == lane[at.ORIGIN]:
        lane[at.ORIGIN_VALUE] = lane[at.VALUE]
    limit = at.limit_of(lane)
    limit[0], limit[LANES] = lane[at.VALUE], inf
    _consider(lane, lane[PROBE], lane[at.VALUE], lane[at.ERROR], _ANYWHERE)
    _move_on(lane)
    lane[at.PHASE], lane[at.FAR], lane[at.WAS_REFUSED], lane[at.IS_SETTLED] = at.MARCHING, nan, 0.0, 0.0
    if _ends_at_the_bound(lane):
        _turn_back(lane)
    else:
        _aim(lane)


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


@routine
def _next_stride(lane: Floats, width: float, misfit: float) -> float:
    growth = select(lane[at.WAS_REFUSED], 1.0, select(misfit < 0.02 and at.is_past_the_zone(lane, lane[PROBE]), 6.0, 3.0))
    growth = min(growth, max(0.9 / lane[cells.MOVED], 0.5))
    if misfit > 0.02:  # it goes as the cube of the width
        growth = min(growth, 0.85 * exp(log(misfit) / -3.0))
    stride = width * growth
    ahead = lane[PROBE] * exp(lane[at.WAY] * min(stride, 600.0)) if lane[at.ZONE_STRIDE] < stride else lane[PROBE]
    return min(stride, smoothness.stride_for_ripples(lane, lane[PROBE], ahead, smoothness.gap_to_the_target(lane)))


@routine
def _begin_refining(lane: Floats, start: float, end: float, first: float, last: float, size: float) -> None:
    """Put off the march's next sample until Brent's method has found the root of the slope between two x."""
    lane[at.NEXT_PHASE], lane[at.NEXT_PROBE], lane[at.PHASE] = lane[at.PHASE], lane[PROBE], at.REFINING
    width = log(end / start)
    lane[at.ROOT_BASE], lane[at.ROOT_SCALE] = start, size + min(abs(first), abs(last))
    _set_step(lane, select(lane[at.IS_ROUGH], abs(width), 10.0 * abs(width)))
    state, lane[at.IS_ROOT] = brent.advance(brent.begin(0.0, first / lane[at.ROOT_SCALE], width, last / lane[at.ROOT_SCALE]))
    _keep_brent(lane, state)


@inlined
def _keep_brent(lane: Floats, state: brent.State) -> None:
    for place in range(8):
        lane[at.BRENT + place * LANES] = state[place]
    lane[PROBE] = lane[at.ROOT_BASE] * exp(brent.latest(state))


@routine
def _refine(lane: Floats) -> None:
    kept = address(lane, at.BRENT)
    a, b, c = (kept[0], kept[LANES]), kept[2 * LANES], (kept[4 * LANES], kept[5 * LANES])
    height = lane[at.SLOPE] / lane[at.ROOT_SCALE]
    state, is_root = brent.advance((a[0], a[1], b, height, c[0], c[1], kept[6 * LANES], kept[7 * LANES]))
    x = lane[PROBE]
    if not lane[at.IS_ROOT] and height == height:
        _keep_brent(lane, state)
        # So short a last step leaves the value as it is.
        if not is_root or abs(brent.latest(state) - b) > 1e-9:
            lane[at.IS_ROOT] = is_root
            return
        x = lane[PROBE]
    if lane[at.VALUE] != lane[at.VALUE]:
        lane[at.FAULT] = x
    _consider(lane, x, lane[at.VALUE], lane[at.ERROR], _EXACT)
    _count_a_minimum(lane, lane[at.VALUE])
    lane[at.PHASE], lane[PROBE] = lane[at.NEXT_PHASE], lane[at.NEXT_PROBE]
    _set_step(lane, lane[at.STRIDE])


@routine
def _is_the_end(lane: Floats, width: float, is_leap: bool) -> bool:
    """Take an accepted cell into the limit, and return whether the march in this direction ends with it."""
    is_past, limit = at.is_past_the_zone(lane, lane[PROBE]), at.limit_of(lane)
    is_smooth = width > _NARROWEST and not lane[cells.HAS_EVENT]
    if not is_smooth and lane[at.TASK] == at.MINIMUM:
        _note_a_fault(lane)
    if not at.is_finite(lane[at.VALUE]):
        if is_past and is_smooth and at.is_finite(lane[at.LAST_VALUE]):
            return True  # an overflow, which says nothing of the limit
        limit[0], limit[LANES] = lane[at.VALUE], 0.0
        return is_past and lane[at.IS_DEAR] != 0.0 and not (lane[cells.APPROACHES] or lane[cells.PERIOD])
    if is_leap or periods.repeats_here(lane) or not is_smooth:
        return False
    tails.estimate_limit(lane, width)
    return is_past and tails.has_nothing_ahead(lane)


@routine
def _accept(lane: Floats, width: float, misfit: float) -> None:
    start, end, first, last = lane[START], lane[PROBE], lane[at.LAST_SLOPE], lane[at.SLOPE]
    is_leap, has_event = lane[cells.SKIMS] != 0.0, lane[cells.HAS_EVENT] != 0.0
    has_root = not (is_leap or has_event) and smoothness.may_hold_the_least(lane, width)
    size = min(abs(lane[at.VALUE]), abs(lane[at.LAST_VALUE]))
    if has_event:
        _consider(lane, start, lane[at.LAST_VALUE], lane[at.LAST_ERROR], _BESIDE_AN_EVENT)
    rank = _EXACT if lane[cells.ON_EVENT] else _BESIDE_AN_EVENT if has_event else _ANYWHERE
    _consider(lane, end, lane[at.VALUE], lane[at.ERROR], rank)
    if not has_root and lane[at.WAY] * first < 0.0 and (has_event or lane[at.WAY] * last > 0.0):
        _count_a_minimum(lane, min(lane[at.VALUE], lane[at.LAST_VALUE]) - width * min(abs(first), abs(last)))
    elif has_event and lane[at.WAY] * last > 0.0 and lane[at.VALUE] < lane[at.LAST_VALUE] - 1e-9 * size:
        _count_a_minimum(lane, lane[at.VALUE])
    is_over = _notes_a_last_crossing(lane) or _is_the_end(lane, width, is_leap)
    if has_event or (width <= _NARROWEST and lane[at.FAR] != lane[at.FAR]):
        lane[at.FAR], lane[at.STRIDE] = nan, lane[at.USUAL_STRIDE]
    elif end == lane[at.FAR]:
        lane[at.FAR] = nan
    elif lane[at.FAR] != lane[at.FAR]:
        lane[at.STRIDE] = _next_stride(lane, width, misfit)
        lane[at.USUAL_STRIDE] = max(min(lane[at.STRIDE], 1.0), select(lane[at.WAS_REFUSED], lane[at.USUAL_STRIDE], 0.0))
    lane[at.WAS_REFUSED] = 0.0
    _move_on(lane)
    action = periods.GOES_ON
    if not is_over and lane[at.FAR] != lane[at.FAR]:
        action = periods.after_a_cell(lane)
    if action == periods.GOES_BACK:
        lane[at.PHASE] = at.STARTING
    elif _ends_at_the_bound(lane) or is_over or action == periods.ENDS:
        _turn_back(lane)
    else:
        _aim(lane)
    if has_root:
        _begin_refining(lane, start, end, first, last, size)


@routine
def _step(lane: Floats) -> None:
    start, probe = lane[START], lane[PROBE]
    width, is_past = abs(log(probe / start)), at.is_past_the_zone(lane, probe)
    if is_past and not at.is_finite(lane[at.SLOPE]):  # an overflow
        lane[at.SLOPE] = lane[at.WAY] * (lane[at.VALUE] - lane[at.LAST_VALUE]) / width
    is_void = is_past and tails.is_drowned(lane)
    if lane[cells.HAS_EVENT] and not is_void and not _is_closed(lane, start, probe):
        lane[at.TRIES] = select(lane[at.FAR] == lane[at.FAR], lane[at.TRIES], 0.0)
        lane[at.FAR] = probe
        _aim(lane)
        return
    misfit = 0.0
    if width > _NARROWEST and not (lane[cells.HAS_EVENT] and not is_void):
        misfit = 0.0 if lane[cells.SKIMS] else smoothness.misfit(lane, width)
        misfit = select(lane[cells.IS_COARSE] != 0.0 and not (is_void and width < 2.0), inf, misfit)
    if misfit > 1.0 and not (is_void and width < 0.5):
        share = select(misfit < 8.0, 0.8 * exp(log(misfit) / -3.0), 0.45)
        share = select(lane[cells.MOVED] > 1.0, max(0.8 / lane[cells.MOVED], 0.2), share)
        lane[at.STRIDE], lane[at.FAR], lane[at.WAS_REFUSED] = width * share, nan, 1.0
        _aim(lane)
    elif is_void:
        _turn_back(lane)
    else:
        _accept(lane, width, misfit)


@routine
def _watch_the_level(state: Floats, count: int) -> None:
    """Fill in the first monitor. Past the zone, a NaN is taken for an overflow and so for no crossing."""
    now, before = address(state, at.MONITORS_NOW), at.monitors_before(state, int(state[at.MONITORS]))
    for i in range(count):
        excess, x = state[at.VALUE + i] - state[at.LEVEL + i], state[PROBE + i]
        is_outside = ((x < state[at.ZONE_LOW + i]) | (x > state[at.ZONE_HIGH + i])) & (state[at.PHASE + i] != at.STARTING)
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
    cells.judge(state, before, now, address(monitors, skipped * cells.MONITOR_COLUMNS), size - skipped, 1.0, False, count)
    going = 0
    for i in range(count):
        lane = address(state, i)
        if lane[at.PHASE] == at.DONE:
            continue
        lane[at.SAMPLES] += 1.0
        if lane[at.PHASE] == at.MARCHING:
            _step(lane)
        elif lane[at.PHASE] == at.REFINING:
            _refine(lane)
        else:
            _start(lane)
        if lane[at.SAMPLES] > MOST_SAMPLES or lane[at.IS_LOST]:
            lane[at.IS_LOST], lane[at.PHASE] = 1.0, at.DONE
        going += lane[at.PHASE] != at.DONE
    return going
