"""Seeking the end of the next cell of an integral or a sum, and laying its panels.

Each probe runs only the monitors. The first is at the far limit. After a refusal the search gallops or bisects, and it
closes in on an event by Newton's method. A sum whose cell would be shorter than a panel adds those terms one by one.
"""

from math import inf

import numpy as np

from ..runtime.arrays import Floats
from ..runtime.block import address
from ..runtime.instructions import select
from ..runtime.routines import inlined, routine
from . import cells
from . import loop_state as at
from .cells import PROBE, SKIMS, START
from .instructions import sign
from .rays import lay_ray_panel
from .rules import SIZE

_PACE = 4.0  # of banded monitors. It need only put a cell's end on each hump, since the panels do the rest
_SHORT_SUM = 64  # terms, which are added one by one without a look at the monitors


@routine
def next_cell(lane: Floats, loop: Floats) -> None:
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
    lay_panel(lane, loop)


@routine
def lay_panel(lane: Floats, loop: Floats) -> None:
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
