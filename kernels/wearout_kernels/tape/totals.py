"""Integrals and sums, as loops on the tape. Each lane goes from its lower limit to its upper one at its own pace.

A lane first *seeks* the end of a cell that its monitors accept, by probes that run only the monitors. It then *works*
through that cell in panels, each as wide as its error allows, and takes a ray to an end that is singular or infinite.
So every step is at the edge of a panel, and no peak lies unseen between two nodes. A sum skips terms only within such
a cell, and only where a panel shows them to be smooth.

A running integral, whose body is the same at every call, keeps its total. It then adds only the range by which a limit
has moved, unless that cancels more than a digit.

A body that repeats has cells without end. Once it has been negligible for two periods the lane *skims*: it passes over
the monitors that repeat, and checks only that the body stays negligible.
"""

from math import inf, nan

import numpy as np

from ..runtime.arrays import Floats
from ..runtime.block import LANES, address
from ..runtime.instructions import select
from ..runtime.routines import inlined, routine
from . import cells
from . import loop_state as at
from .cells import PROBE, SKIMS, START
from .instructions import sign
from .rays import begin_ray, ends_the_ray, has_room_for_a_ray, lay_ray_panel
from .rules import FIRST, LAST, MIDDLE, SIZE

MOST_WORK = 100_000  # cells and panels in one integral or sum, past which it has no value
_PACE = 4.0  # of banded monitors. It need only put a cell's end on each hump, since the panels do the rest
_SHORT_SUM = 64  # terms, which are added one by one without a look at the monitors
_MOST_CANCELLED, _MOST_DOUBT = 16.0, 1e-9  # in a running integral, before it starts afresh
_FLOOR = 1e-4  # of the largest integral so far among the terms of a sum: the least scale of a later one
_SLIVER = 2e-15  # as a share of its place: a panel that cannot be divided
_PATIENCE, _PATIENCE_IF_ROUGH = 40.0, 4000.0  # failed panels in a cell, after which the tolerance widens
_QUIET_TERMS_IF_ROUGH, _EVERY_TERM_IF_ROUGH = 1000.0, 1e5
_WIDE_SUM = 2.0**17  # terms in a panel, from which a sum is an integral to 13 digits


@routine
def _begin(lane: Floats, loop: Floats, start: float, end: float, is_increment: bool) -> None:
    for number in range(int(loop[at.COMPONENTS])):
        own = at.component(lane, number)
        if not is_increment:
            own[at.TOTAL] = own[at.DOUBT] = own[at.EXTENT] = own[at.PEAK] = 0.0
        own[at.SCALE], own[at.GUESS] = abs(own[at.EXTENT]), select(own[at.FLOOR] > 0.0, own[at.FLOOR], 0.0)
    lane[at.IS_INCREMENT], lane[at.ORIENTATION] = is_increment, 1.0
    if end < start and not loop[at.IS_SUM]:
        start, end, lane[at.ORIENTATION] = end, start, -1.0
    lane[at.BEGINNING] = lane[at.QUIET_FROM] = lane[at.NEXT_CELL] = start
    lane[at.END], lane[at.STRIDE] = end, select(start == 0.0, 1.0, abs(start))
    lane[at.WORK] = lane[at.WAS_QUIET] = lane[at.IS_THE_REST] = lane[SKIMS] = 0.0
    lane[at.PHASE] = at.STARTING
    if start == end == inf or (start == end and not loop[at.IS_SUM]) or start > end:
        lane[at.PHASE] = at.IDLE
    elif not (abs(start) < inf and end == end):
        _give_up(lane, loop)
    else:
        _next_cell(lane, loop)


@routine
def _give_up(lane: Floats, loop: Floats) -> None:
    for number in range(int(loop[at.COMPONENTS])):
        own = at.component(lane, number)
        own[at.TOTAL], own[at.DOUBT] = nan, inf
    lane[at.PHASE] = at.IDLE


@inlined
def _distance(lane: Floats, limits: int, low: float, high: float) -> float:
    """Return the factor between the new limits and the pair in these registers, which is NaN unless they share one."""
    ratio = select(
        low == lane[limits], high / lane[limits + LANES], select(high == lane[limits + LANES], low / lane[limits], nan)
    )
    return select(ratio > 0.0, max(ratio, 1.0 / ratio), nan)


@inlined
def _go_back_if_nearer(lane: Floats, loop: Floats, low: float, high: float) -> None:
    """Give a running integral the totals of its first call, if those limits are nearer than the last call's."""
    if _distance(lane, at.FIRST_LOWER, low, high) < _distance(lane, at.LOWER_LIMIT, low, high):
        lane[at.LOWER_LIMIT], lane[at.UPPER_LIMIT] = lane[at.FIRST_LOWER], lane[at.FIRST_UPPER]
        for number in range(int(loop[at.COMPONENTS])):
            own = at.component(lane, number)
            own[at.TOTAL], own[at.DOUBT], own[at.EXTENT] = (
                own[at.FIRST_TOTAL],
                own[at.FIRST_DOUBT],
                own[at.FIRST_EXTENT],
            )
            own[at.PEAK] = abs(own[at.EXTENT])


@routine
def open_loop(state: Floats, loop: Floats, lower: Floats, upper: Floats, needed: Floats, count: int) -> None:
    """Start the loop in each lane that needs it."""
    for i in range(count):
        lane, low, high = address(state, i), lower[i], upper[i]
        lane[at.PHASE] = at.IDLE
        if not needed[i]:
            continue
        if loop[at.IS_RUNNING]:
            _go_back_if_nearer(lane, loop, low, high)
        old_low, old_high = lane[at.LOWER_LIMIT], lane[at.UPPER_LIMIT]
        lane[at.LOWER_LIMIT], lane[at.UPPER_LIMIT] = low, high
        if loop[at.IS_SUM]:  # a last term that is whole but for rounding is included
            _begin(lane, loop, low, low + np.floor((high - low) + min(1e-14 * abs(high - low), 0.25)), False)
        elif loop[at.IS_RUNNING] and low == old_low and abs(old_high - low) < _MOST_CANCELLED * abs(high - low):
            _begin(lane, loop, old_high, high, True)
        elif loop[at.IS_RUNNING] and high == old_high and abs(old_low) < inf and abs(low) < inf:
            _begin(lane, loop, low, old_low, True)
        else:
            _begin(lane, loop, low, high, False)


@routine
def _finish(lane: Floats, loop: Floats) -> None:
    """End the lane's work, unless an increment has spoilt a running integral. That must then start afresh."""
    lane[at.PHASE], is_spoilt, is_first = at.IDLE, False, lane[at.FIRST_LOWER] != lane[at.FIRST_LOWER]
    if is_first:
        lane[at.FIRST_LOWER], lane[at.FIRST_UPPER] = lane[at.LOWER_LIMIT], lane[at.UPPER_LIMIT]
    for number in range(int(loop[at.COMPONENTS])):
        own = at.component(lane, number)
        own[at.PEAK] = max(own[at.PEAK], own[at.SCALE])
        if own[at.FLOOR] < _FLOOR * own[at.SCALE] < inf:
            own[at.FLOOR] = _FLOOR * own[at.SCALE]
        if is_first:
            own[at.FIRST_TOTAL], own[at.FIRST_DOUBT], own[at.FIRST_EXTENT] = (
                own[at.TOTAL],
                own[at.DOUBT],
                own[at.EXTENT],
            )
        is_spoilt |= (
            own[at.PEAK] > _MOST_CANCELLED * lane[at.LOOSENESS] * abs(own[at.EXTENT]) or not abs(own[at.TOTAL]) < inf
        )
        is_spoilt |= own[at.DOUBT] > _MOST_DOUBT * lane[at.LOOSENESS] * abs(own[at.EXTENT]) + 1e-300
    if is_spoilt and lane[at.IS_INCREMENT]:
        _begin(lane, loop, lane[at.LOWER_LIMIT], lane[at.UPPER_LIMIT], False)


# Seeking the end of a cell.


@routine
def _next_cell(lane: Floats, loop: Floats) -> None:
    start = lane[START] = lane[PROBE] = lane[at.NEXT_CELL]
    if loop[at.IS_SUM] and lane[at.END] - start < _SHORT_SUM:
        _take_few_terms(lane, loop)
    elif loop[at.MONITORS]:
        lane[at.PHASE] = at.STARTING
    else:
        _take_cell(lane, loop, lane[at.END], lane[at.END])


@inlined
def _take_few_terms(lane: Floats, loop: Floats) -> None:
    end = min(lane[START] + (SIZE - 1), lane[at.END])
    _take_cell(lane, loop, end, end)


@inlined
def _horizon(lane: Floats, loop: Floats) -> float:
    """Return the farthest probe, which stands for an infinite end. It leaves room for a square or a cube.

    A sum first looks no farther than its neighbouring terms can be told apart, since rounding makes false events there.
    """
    if loop[at.IS_SUM] and abs(lane[START]) < 1e11:
        return min(lane[at.END], lane[START] + 1e12)
    return min(lane[at.END], min(1e60 * max(1.0, abs(lane[START])), 1e300))


@routine
def _start_seeking(lane: Floats, loop: Floats) -> None:
    before, size = at.monitors_before(lane, loop), int(loop[at.MONITORS])
    cells.remember(before, at.monitors_now(lane, loop), size)
    lane[at.PHASE], lane[at.NEAR], lane[at.FAR], lane[PROBE] = at.SEEKING, lane[START], inf, _horizon(lane, loop)
    lane[at.FAR_IS_EVENT], lane[at.TRIES], lane[at.GALLOP] = 0.0, 0.0, 2.0


@routine
def _leave_zeros(lane: Floats, loop: Floats, monitors: Floats) -> None:
    """Give each signed monitor that is 0 at the start of an integral's cell the sign that it is about to take."""
    for number in range(int(loop[at.MONITORS])):
        own = address(at.monitors_before(lane, loop), number * cells.MONITOR_SIZE)
        if monitors[number * cells.MONITOR_COLUMNS + cells.KIND] == cells.SIGNED and own[cells.BRANCH] == 0.0:
            own[cells.BRANCH] = select(own[cells.SLOPE] == own[cells.SLOPE], sign(own[cells.SLOPE]), 0.0)


@routine
def _between(lane: Floats) -> float:
    """Return a probe between the near and the far one. It gallops through a gap of many powers of ten."""
    start = lane[START]
    near, far = lane[at.NEAR] - start, lane[at.FAR] - start
    if near > 0.0 and far <= 8.0 * near:
        return 0.5 * lane[at.NEAR] + 0.5 * lane[at.FAR]
    gallop = lane[at.GALLOP]
    lane[at.GALLOP] = min(gallop * gallop, 1e30)
    if near > 0.0:
        return start + min(near * gallop, np.sqrt(near) * np.sqrt(far))
    if lane[at.STRIDE] < far / gallop:
        lane[at.GALLOP] = 3.0
    return start + max(min(lane[at.STRIDE], far / gallop), max(1.2e-16 * abs(start), 1e-300))


@routine
def _has_found_a_cell(lane: Floats, loop: Floats) -> bool:
    """Take in the verdict on a probe. If that settles where the cell ends, start work on it and return True."""
    start, probe = lane[START], lane[PROBE]
    is_coarse = lane[cells.IS_COARSE] != 0.0 and probe - start > max(1e-13 * abs(start), 1e-290)
    if lane[cells.HAS_EVENT] or is_coarse:
        lane[at.FAR], lane[at.FAR_IS_EVENT] = probe, lane[cells.HAS_EVENT]
    else:
        lane[at.NEAR] = probe
    near, far = lane[at.NEAR], lane[at.FAR]
    if far == inf:
        end = select(lane[cells.APPROACHES] != 0.0 and near < 1e300, near, lane[at.END])
        end = select(lane[at.END] < inf, near, end)
        _take_cell(lane, loop, end, end)
    elif loop[at.IS_SUM] and far - start < SIZE:
        _take_few_terms(lane, loop)
    elif cells.are_adjacent(near, far) or (loop[at.IS_SUM] and far - near <= 1.0):
        _take_cell(lane, loop, near, select(loop[at.IS_SUM], near, far))
    elif not lane[at.FAR_IS_EVENT] and (
        far - near < 0.1 * (near - start) or (probe == near and lane[cells.MOVED] > 0.25)
    ):
        _take_cell(lane, loop, near, near)
    else:
        return False
    return True


@routine
def _seek(lane: Floats, loop: Floats) -> None:
    if _has_found_a_cell(lane, loop):
        return
    start, near, far, probe = lane[START], lane[at.NEAR], lane[at.FAR], _between(lane)
    if lane[at.FAR_IS_EVENT]:
        lane[at.TRIES] += 1.0
        probe = cells.toward_event(near, far, lane[cells.AIM], lane[at.TRIES], probe)
    if loop[at.IS_SUM]:
        probe = min(max(start + np.floor(probe - start), max(near + 1.0, start + (SIZE - 1))), far - 1.0)
    if not near < probe < far:
        probe = 0.5 * near + 0.5 * far
    lane[PROBE] = probe


@routine
def set_probes(state: Floats, count: int) -> int:
    """Set the variable of each lane that is seeking to its probe, and return how many such lanes there are."""
    seeking = 0
    for i in range(count):
        is_seeking = (state[at.PHASE + i] == at.STARTING) | (state[at.PHASE + i] == at.SEEKING)
        state[at.POINT + i], state[at.IS_ACTIVE + i] = state[PROBE + i], select(is_seeking, 1.0, 0.0)
        seeking += is_seeking
    return seeking


@routine
def take_probes(state: Floats, loop: Floats, monitors: Floats, count: int) -> None:
    """Move each lane that is seeking on, now that the tape has run its monitors at the probe."""
    before, now = at.monitors_before(state, loop), at.monitors_now(state, loop)
    cells.judge(state, before, now, monitors, int(loop[at.MONITORS]), _PACE, not loop[at.IS_SUM], count)
    for i in range(count):
        lane = address(state, i)
        if lane[at.PHASE] == at.SEEKING:
            _seek(lane, loop)
        elif lane[at.PHASE] == at.STARTING:
            _start_seeking(lane, loop)
            if not loop[at.IS_SUM]:
                _leave_zeros(lane, loop, monitors)


# Working through a cell.


@routine
def _take_cell(lane: Floats, loop: Floats, end: float, resumes: float) -> None:
    """Start work on the cell up to `end`. The next one `resumes` there, or past an event; or a term later, in a sum."""
    start = lane[at.PANEL_START] = lane[START]
    lane[at.CELL_END], lane[at.NEXT_CELL] = end, resumes + loop[at.IS_SUM]
    lane[at.PHASE], lane[at.MODE], lane[at.WIDTH] = at.WORKING, at.PLAIN, end - start
    lane[at.FAILURES] = lane[at.SETBACKS] = lane[at.PASSES] = 0.0
    lane[at.SLACK] = select(loop[at.IS_ROUGH], 0.01, lane[at.LOOSENESS])
    if end == inf and loop[at.IS_SUM] and lane[at.WAS_QUIET] and not loop[at.IS_ROUGH]:
        lane[at.WIDTH] = 1.0  # two terms show whether the tail is still dead
    elif end == inf or (start > lane[at.BEGINNING] and end - start > 1e3 * lane[at.STRIDE]):
        lane[at.WIDTH] = max(lane[at.STRIDE], 1e-6 * abs(start))
    elif loop[at.IS_ROUGH]:
        lane[at.WIDTH] = (end - start) / 8.0
    if 1e-9 * abs(start) < end - start < inf:
        lane[at.STRIDE] = end - start
    _lay_panel(lane, loop)


@routine
def _lay_panel(lane: Floats, loop: Floats) -> None:
    if lane[at.MODE] != at.PLAIN:
        lay_ray_panel(lane, loop)
        return
    start, end, width = lane[at.PANEL_START], lane[at.CELL_END], lane[at.WIDTH]
    if loop[at.IS_SUM]:
        is_direct = width < 1.5 * SIZE or (loop[at.IS_ROUGH] and not lane[SKIMS])
        width = select(is_direct, select(width == 1.0 and end == inf, 1.0, SIZE - 1), np.floor(width))
    if end - start > select(loop[at.IS_SUM] != 0.0 and width < SIZE, 1.0, 1.1) * width:
        end = min(max(start + width, start + 4e-16 * abs(start)), end)
    lane[at.PANEL_END] = end
    lane[at.TERMS] = select(
        loop[at.IS_SUM] != 0.0 and end - start < SIZE and abs(start) < 1e15, np.rint(end - start) + 1.0, 0.0
    )


@inlined
def _take_the_milder_end(own: Floats, width: float) -> None:
    """Work out a panel only a few roundings wide, whose nodes may fall exactly on a singular point."""
    first, last = own[at.VALUES + FIRST * LANES], own[at.VALUES + LAST * LANES]
    value = select(abs(first) < abs(last) or last != last, first, last)
    if abs(value) < inf and own[at.PART_ERROR] + abs(own[at.HOLES]) != 0.0:
        own[at.PART], own[at.HOLES] = value * width, 0.0
        own[at.PART_SIZE] = own[at.PART_ERROR] = own[at.PART_NOISE] = abs(value) * width


@routine
def _add_panel(lane: Floats, loop: Floats) -> bool:
    """Add the panel to the totals, and return whether any of them is still finite."""
    is_alive, width = False, lane[at.PANEL_END] - lane[at.PANEL_START]
    is_a_sliver = lane[at.MODE] == at.PLAIN and not loop[at.IS_SUM] and width <= _SLIVER * abs(lane[at.PANEL_START])
    is_trusted = lane[at.SLACK] == lane[at.LOOSENESS] and lane[at.EXCESS] <= 1.0
    for number in range(int(loop[at.COMPONENTS])):
        own = at.component(lane, number)
        if is_a_sliver:
            _take_the_milder_end(own, width)
        own[at.TOTAL] += lane[at.ORIENTATION] * (own[at.PART] + own[at.HOLES])
        own[at.EXTENT] += lane[at.ORIENTATION] * own[at.PART_SIZE]
        own[at.SCALE] += own[at.PART_SIZE]
        share = select(is_trusted, select(loop[at.IS_SUM], 0.03, 0.01), 1.0)
        own[at.DOUBT] += share * own[at.PART_ERROR] + own[at.PART_NOISE] + 2e-16 * own[at.PART_SIZE]
        is_alive |= abs(own[at.TOTAL]) < inf
    return is_alive


@routine
def _must_stand(lane: Floats, loop: Floats) -> bool:
    """Return whether a panel that failed cannot be bettered."""
    start, end = lane[at.PANEL_START], lane[at.PANEL_END]
    if lane[at.TERMS] or abs(end - start) <= select(lane[at.MODE] == at.PLAIN, max(_SLIVER * abs(start), 1e-290), 2e-3):
        return True
    if not lane[at.HAS_HOLES] or (loop[at.IS_SUM] and lane[at.MODE] == at.PLAIN):
        return False
    for number in range(int(loop[at.COMPONENTS])):
        own = at.component(lane, number)
        is_void = own[at.PART_SIZE] == 0.0 and not abs(own[at.VALUES + MIDDLE * LANES]) < inf and lane[at.FAILURES] > 8
        if is_void and abs(own[at.TOTAL]) < inf:
            return True
    return lane[at.SETBACKS] > 100.0


@routine
def _takes_a_ray(lane: Floats, loop: Floats) -> bool:
    """Return whether a failed panel has trouble at an end of its cell, and if so start a ray toward that end."""
    start, end, leaning = lane[at.PANEL_START], lane[at.PANEL_END], lane[at.LEANING]
    if loop[at.IS_SUM] or lane[at.MODE] != at.PLAIN:
        return False
    is_sure = abs(leaning) == inf or lane[at.FAILURES] > 2.0
    if leaning < 0.0 and start == lane[START] and (is_sure or start == 0.0) and has_room_for_a_ray(start, end - start):
        lane[at.RESUME] = 0.75 * start + 0.25 * end
        begin_ray(lane, loop, at.TO_THE_LEFT, start, lane[at.RESUME] - start)
        return True
    is_sure |= lane[at.SETBACKS] > 3.0
    if leaning > 0.0 and end == lane[at.CELL_END] and is_sure and has_room_for_a_ray(end, end - start):
        begin_ray(lane, loop, at.TO_THE_RIGHT, end, start - end)
        return True
    return False


@routine
def _retry(lane: Floats, loop: Floats) -> None:
    lane[at.FAILURES] += 1.0
    lane[at.SETBACKS] += 1.0
    if lane[at.SETBACKS] > select(loop[at.IS_ROUGH], _PATIENCE_IF_ROUGH, _PATIENCE):
        lane[at.SLACK] *= 1.25
    if lane[at.MODE] == at.PLAIN and not lane[at.HAS_HOLES]:
        for number in range(int(loop[at.COMPONENTS])):
            own = at.component(lane, number)
            own[at.GUESS] = max(own[at.GUESS], 0.5 * own[at.INNER_SIZE])
    if not _takes_a_ray(lane, loop):
        # A sum takes no ray to its first term, so after a few failures its panels shrink ever faster.
        hurry = select(loop[at.IS_SUM], 0.25 ** max(lane[at.FAILURES] - 3.0, 0.0), 1.0)
        lane[at.WIDTH] = abs(lane[at.PANEL_END] - lane[at.PANEL_START]) * min(lane[at.GROWTH], 0.6) * hurry
        _lay_panel(lane, loop)


@routine
def _end_cell(lane: Floats, loop: Floats) -> None:
    if lane[at.CELL_END] >= lane[at.END] or (lane[at.NEXT_CELL] >= lane[at.END] and not loop[at.IS_SUM]):
        _finish(lane, loop)
    else:
        _next_cell(lane, loop)


@routine
def _go_along_the_ray(lane: Floats, loop: Floats) -> None:
    if not ends_the_ray(lane, loop):
        lane[at.PANEL_START] = lane[at.PANEL_END]
        lay_ray_panel(lane, loop)
    elif lane[at.MODE] == at.TO_THE_LEFT:
        lane[at.MODE], lane[at.PANEL_START] = at.PLAIN, lane[at.RESUME]
        lane[at.WIDTH] = 3.0 * (lane[at.RESUME] - lane[START])
        _lay_panel(lane, loop)
    else:
        _end_cell(lane, loop)


@routine
def _may_skim(lane: Floats, loop: Floats, reached: float) -> bool:
    quiet = reached - lane[at.QUIET_FROM]
    if loop[at.IS_SUM] and loop[at.IS_ROUGH]:
        is_long = lane[at.END] - reached > _EVERY_TERM_IF_ROUGH
        return is_long and quiet > _QUIET_TERMS_IF_ROUGH + lane[at.QUIET_FROM] - lane[at.BEGINNING]
    return loop[at.MONITORS] > 0.0 and 0.0 < 2.0 * lane[cells.PERIOD] < quiet


@routine
def _go_through_the_cell(lane: Floats, loop: Floats) -> None:
    """Follow a plain panel that has passed with the next one, a ray to infinity, or the next cell."""
    end, width = lane[at.PANEL_END], lane[at.PANEL_END] - lane[at.PANEL_START]
    reached, is_endless = end + loop[at.IS_SUM], lane[at.CELL_END] == inf
    is_blind = loop[at.IS_ROUGH] != 0.0 and not lane[SKIMS]  # so nothing says that the body will not rise again
    lane[at.PASSES] += 1.0
    if lane[at.IS_LOUD]:
        lane[at.QUIET_FROM] = reached
    if not lane[SKIMS] and end < lane[at.END] and _may_skim(lane, loop, reached):
        lane[SKIMS], lane[at.NEXT_CELL] = 1.0, reached
        _next_cell(lane, loop)
    elif end >= lane[at.CELL_END] or (is_endless and not lane[at.HAS_TAIL] and not is_blind):
        _end_cell(lane, loop)
    elif is_endless and lane[at.PASSES] > 2.0 and (width > _WIDE_SUM or not loop[at.IS_SUM]):
        begin_ray(lane, loop, at.OUTWARD, lane[START], end + 0.5 * loop[at.IS_SUM] - lane[START])
    else:
        lane[at.PANEL_START] = reached
        if not lane[at.HAS_TAIL] and not is_blind:
            lane[at.WIDTH], lane[at.IS_THE_REST] = lane[at.CELL_END] - reached, 1.0
        _lay_panel(lane, loop)


@routine
def _take_panel(lane: Floats, loop: Floats) -> None:
    lane[at.WORK], lane[at.IS_THE_REST] = lane[at.WORK] + 1.0, 0.0
    if lane[at.WORK] > MOST_WORK:
        _give_up(lane, loop)
    elif lane[SKIMS] and lane[at.IS_LOUD] and lane[at.MODE] == at.PLAIN:
        lane[SKIMS], lane[at.NEXT_CELL], lane[at.QUIET_FROM] = 0.0, lane[at.PANEL_START], lane[at.PANEL_START]
        _next_cell(lane, loop)
    elif lane[at.EXCESS] > 1.0 and not _must_stand(lane, loop):
        _retry(lane, loop)
    elif not _add_panel(lane, loop):
        _finish(lane, loop)
    else:
        width, growth = abs(lane[at.PANEL_END] - lane[at.PANEL_START]), max(lane[at.GROWTH], 1.0)
        if lane[at.TERMS]:  # it was exact, which says nothing of a longer one
            width, growth = lane[at.WIDTH], select(lane[at.FAILURES], 1.0, 2.0)
        lane[at.WIDTH] = max(width, select(lane[at.TERMS], SIZE - 1, 0.0)) * select(
            lane[at.FAILURES], min(growth, 2.0), growth
        )
        lane[at.FAILURES], lane[at.WAS_QUIET] = 0.0, not (lane[at.IS_LOUD] and lane[at.HAS_TAIL])
        if lane[at.MODE] == at.PLAIN:
            _go_through_the_cell(lane, loop)
        else:
            _go_along_the_ray(lane, loop)


@routine
def take_panels(state: Floats, loop: Floats, count: int) -> None:
    """Move each working lane on, now that its panel has been assessed."""
    for i in range(count):
        if state[at.PHASE + i] == at.WORKING:
            _take_panel(address(state, i), loop)
