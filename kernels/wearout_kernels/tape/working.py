"""Working through a cell of an integral or a sum, in panels that are each as wide as their error allows.

A panel that fails is tried again narrower, or gives way to a ray if the trouble is at an end of its cell. One that
passes is added to the totals. Once the body has died away, one last panel checks all the rest of the cell.

A body that repeats has cells without end. Once it has been negligible for two periods the lane *skims*: it passes over
the monitors that repeat, and checks only that the body stays negligible.
"""

from math import inf

from ..runtime.arrays import Floats
from ..runtime.block import LANES, address
from ..runtime.instructions import select
from ..runtime.routines import inlined, routine
from . import cells
from . import loop_state as at
from .cells import SKIMS, START
from .rays import begin_ray, ends_the_ray, has_room_for_a_ray, lay_ray_panel
from .rules import FIRST, LAST, MIDDLE, SIZE
from .seeking import lay_panel, next_cell
from .totals import finish, give_up

MOST_WORK = 100_000  # cells and panels in one integral or sum, past which it has no value
_SLIVER = 2e-15  # as a share of its place: a panel that cannot be divided
_PATIENCE, _PATIENCE_IF_ROUGH = 40.0, 4000.0  # failed panels in a cell, after which the tolerance widens
_QUIET_TERMS_IF_ROUGH, _EVERY_TERM_IF_ROUGH = 1000.0, 1e5
_WIDE_SUM = 2.0**17  # terms in a panel, from which a sum is an integral to 13 digits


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
        lay_panel(lane, loop)


@routine
def _end_cell(lane: Floats, loop: Floats) -> None:
    if lane[at.CELL_END] >= lane[at.END] or (lane[at.NEXT_CELL] >= lane[at.END] and not loop[at.IS_SUM]):
        finish(lane, loop)
    else:
        next_cell(lane, loop)


@routine
def _go_along_the_ray(lane: Floats, loop: Floats) -> None:
    if not ends_the_ray(lane, loop):
        lane[at.PANEL_START] = lane[at.PANEL_END]
        lay_ray_panel(lane, loop)
    elif lane[at.MODE] == at.TO_THE_LEFT:
        lane[at.MODE], lane[at.PANEL_START] = at.PLAIN, lane[at.RESUME]
        lane[at.WIDTH] = 3.0 * (lane[at.RESUME] - lane[START])
        lay_panel(lane, loop)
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
        next_cell(lane, loop)
    elif end >= lane[at.CELL_END] or (is_endless and not lane[at.HAS_TAIL] and not is_blind):
        _end_cell(lane, loop)
    elif is_endless and lane[at.PASSES] > 2.0 and (width > _WIDE_SUM or not loop[at.IS_SUM]):
        begin_ray(lane, loop, at.OUTWARD, lane[START], end + 0.5 * loop[at.IS_SUM] - lane[START])
    else:
        lane[at.PANEL_START] = reached
        if not lane[at.HAS_TAIL] and not is_blind:
            lane[at.WIDTH], lane[at.IS_THE_REST] = lane[at.CELL_END] - reached, 1.0
        lay_panel(lane, loop)


@routine
def _take_panel(lane: Floats, loop: Floats) -> None:
    lane[at.WORK], lane[at.IS_THE_REST] = lane[at.WORK] + 1.0, 0.0
    if lane[at.WORK] > MOST_WORK:
        give_up(lane, loop)
    elif lane[SKIMS] and lane[at.IS_LOUD] and lane[at.MODE] == at.PLAIN:
        lane[SKIMS], lane[at.NEXT_CELL], lane[at.QUIET_FROM] = 0.0, lane[at.PANEL_START], lane[at.PANEL_START]
        next_cell(lane, loop)
    elif lane[at.EXCESS] > 1.0 and not _must_stand(lane, loop):
        _retry(lane, loop)
    elif not _add_panel(lane, loop):
        finish(lane, loop)
    else:
        width, growth = abs(lane[at.PANEL_END] - lane[at.PANEL_START]), max(lane[at.GROWTH], 1.0)
        if lane[at.TERMS]:  # it was exact, which says nothing of a longer one
            width, growth = lane[at.WIDTH], select(lane[at.FAILURES], 1.0, 2.0)
        lane[at.WIDTH] = max(width, select(lane[at.TERMS], SIZE - 1, 0.0)) * select(
            lane[at.FAILURES], min(growth, 2.0), growth
        )
        lane[at.FAILURES], lane[at.WAS_QUIET] = 0.0, not (lane[at.IS_AUDIBLE] and lane[at.HAS_TAIL])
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
