"""The search for scenarios with one minimum at most on each side of the kink, a block of them at a time.

The scan walks from the family's guess, downhill and in growing strides, until the slope changes sign or the stretch
ends. Brent's method then refines all the brackets together. With the slope's sign reversed, the same search finds the
one maximum that can lie past the family's ceiling, which the window needs.
"""

from math import inf, nan

from ..maths.elementary import clip, exp, greater, lesser, log
from ..runtime.arrays import Floats
from ..runtime.block import LANES, Block, address, lanes
from ..runtime.entry import ENTRY
from ..runtime.instructions import select
from ..runtime.parts import Part
from ..runtime.routines import inlined, routine
from . import (
    AT_BOUND,
    AT_EARLIEST,
    BOUND,
    COST_RATE,
    EARLIEST,
    EDGE,
    EVALUATIONS,
    OPTIMUM,
    OUTCOME,
    PRICE,
    SLOPE,
    WINDOW,
    brent,
    tilt,
    verdict,
    window,
)
from .bracketing import BRACKETING, begin_refining, move_to, refine, state_of, still_busy
from .loading import SIDE_BY_SIDE, Rows, aim, load_block
from .prices import PRICES, price_in_lockstep

_LENGTHENING = 2.5  # of each stride over the last
_MOST_STRIDES = 40  # enough to cross the range of doubles; only a lane that has overflowed to NaN gets there
_MINIMUM, _MAXIMUM = 1.0, -1.0  # the sign given to the tilt, to look for each
_BRACKET, _STILL_FALLING = 1.0, 2.0  # what a scan has `found`, if anything: the second is at the largest age there is


@routine
def _measure_tilt(block: Block, sign: float) -> None:
    """At each busy lane's point."""
    for i in lanes(block):
        block.log_age[i], block.age[i], block.active[i] = block.point[i], exp(block.point[i]), block.busy[i]
    block.slope()
    for i in lanes(block):
        block.height[i] = select(block.busy[i], sign * tilt(block.rise[i], block.yardstick[i]), block.height[i])
        block.evaluations[i] += block.busy[i]


@inlined
def _open_scan(block: Block, i: int, floor: float, ceiling: float, covered: bool, is_wanted: bool) -> None:
    """Between these log ages, on one side of the kink."""
    log_kink = block.log_kink[i]
    low = greater(-EDGE, greater(floor, select(covered, -inf, log_kink)))
    high = lesser(EDGE, lesser(ceiling, select(covered, log_kink, inf)))
    block.low[i], block.high[i], block.covered[i] = low, high, covered
    block.busy[i] = (low < high) & is_wanted
    block.point[i] = select(low < high, clip(block.guess[i], low, high), block.centre[i])
    block.stride[i] = block.found[i] = 0.0


@inlined
def _stride(block: Block, i: int) -> None:
    """One move of the scan. The first is half again what a tilt of slope 1/spread would need."""
    here, at_here, is_busy, stride = block.point[i], block.height[i], block.busy[i] > 0.0, block.stride[i]
    falling = at_here < 0.0
    crossed = is_busy & (stride > 0.0) & (falling != (block.previous_height[i] < 0.0))
    ended = is_busy & ~crossed & (here == select(falling, block.high[i], block.low[i]))
    going = is_busy & ~crossed & ~ended
    stride = select(stride > 0.0, _LENGTHENING * stride, block.spread[i] * clip(1.5 * abs(at_here), 0.25, 4.0))
    onward = clip(here + select(falling, stride, -stride), block.low[i], block.high[i])
    block.found[i] += select(crossed, _BRACKET, select(ended & (here == EDGE) & falling, _STILL_FALLING, 0.0))
    block.previous[i] = select(going, here, block.previous[i])
    block.previous_height[i] = select(going, at_here, block.previous_height[i])
    block.point[i], block.stride[i], block.busy[i] = select(going, onward, here), stride, going


@routine
def _find_turn(block: Block, sign: float) -> Block:
    """After `_open_scan`. Returns the lanes that were searched: those left `active` have a turn at `x`, of `cost`."""
    block = busy = still_busy(block)
    for _ in range(_MOST_STRIDES):
        if not busy.last:
            break
        _measure_tilt(busy, sign)
        for i in lanes(busy):
            _stride(busy, i)
        busy = still_busy(busy)

    for i in lanes(block):
        begin_refining(block, i, block.found[i] == _BRACKET)
    busy = block
    for _ in range(brent.MOST_STEPS):
        busy = refine(busy)
        if not busy.last:
            break
        _measure_tilt(busy, sign)

    for i in lanes(block):
        aim(block, i, select(block.found[i], greater(0.0, exp(block.point[i]) - block.start[i]), 0.0))
    block.value()
    return block


@inlined
def _first_side(block: Block) -> int:
    """Side 0 is before the kink, and side 1 after it. With no kink there is only the second."""
    kinks = 0
    for i in lanes(block):
        kinks += block.kink[i] > 0.0
    return int(kinks == 0)


@inlined
def _find_best_minimum(block: Block) -> None:
    for i in lanes(block):
        block.root[i], block.at_root[i], block.evaluations[i] = nan, inf, 0.0
    for side in range(_first_side(block), 2):
        for i in lanes(block):
            _open_scan(block, i, block.floor[i], block.ceiling[i], side == 0, block.limit[i] > 0.0)
        for i in lanes(_find_turn(block, _MINIMUM)):
            is_better = (block.active[i] > 0.0) & ~(block.cost[i] >= block.at_root[i])
            block.root[i] = select(is_better, select(block.found[i] == _BRACKET, block.x[i], nan), block.root[i])
            block.at_root[i] = select(is_better, block.cost[i], block.at_root[i])


@inlined
def _narrow(block: Block, i: int, bounds: Floats, size: int) -> None:
    """To a row's bounds, which are `size` apart."""
    earliest, latest = bounds[EARLIEST * size], bounds[BOUND * size]
    block.ceiling[i], block.limit[i] = lesser(block.ceiling[i], log(block.start[i] + latest)), bounds[AT_BOUND * size]
    block.at_zero[i] = bounds[AT_EARLIEST * size]
    if earliest > 0.0:
        block.floor[i] = greater(block.floor[i], log(block.start[i] + earliest))
    block.at_kink[i] = select(earliest < block.kink[i] < latest, block.at_kink[i], inf)


@routine
def _solve(chain: Block, rows: Rows, atoms: Floats, bounds: Floats, out: Floats) -> None:
    size = out.shape[1]
    for first in range(0, size, LANES):
        count = min(LANES, size - first)
        block = load_block(chain, rows, atoms, first, count)
        if len(bounds):
            for i in range(count):
                _narrow(block, i, address(bounds, first + i), size)
        _find_best_minimum(block)

        optimum, cost = address(out, OPTIMUM * size + first), address(out, COST_RATE * size + first)
        outcome, evaluations = address(out, OUTCOME * size + first), address(out, EVALUATIONS * size + first)
        for i in range(count):
            optimum[i], cost[i], outcome[i] = verdict(
                block.start[i],
                block.at_zero[i],
                block.kink[i],
                block.at_kink[i],
                block.root[i],
                block.at_root[i],
                block.limit[i],
            )
        for i in range(count):
            evaluations[i] = block.evaluations[i]


@inlined
def _level(block: Block, i: int) -> float:
    return block.least[i] * (1.0 + block.tolerance[i])


@inlined
def _consider_fence(block: Block, i: int, x: float, cost: float, is_maximum: bool) -> None:
    is_over = is_maximum & (cost > _level(block, i))
    fences = window.nearer_fences(block.low_fence[i], block.high_fence[i], block.middle[i], log(x), is_over)
    block.low_fence[i], block.high_fence[i] = fences


@inlined
def _find_fences(block: Block) -> None:
    for i in lanes(block):
        block.low_fence[i], block.high_fence[i] = -EDGE, EDGE
        _consider_fence(block, i, block.kink[i], block.at_kink[i], block.kink[i] > 0.0)
    for side in range(_first_side(block), 2):
        for i in lanes(block):
            # A maximum is in the way only if the cost rate may come back under the level beyond it.
            may_return = (lesser(block.at_zero[i], block.limit[i]) <= _level(block, i)) | (block.kink[i] > 0.0)
            floor = greater(block.floor[i], block.ceiling[i])
            _open_scan(block, i, floor, inf, side == 0, may_return & (block.least[i] > 0.0))
        for i in lanes(_find_turn(block, _MAXIMUM)):
            _consider_fence(block, i, block.x[i], block.cost[i], (block.found[i] == _BRACKET) & (block.active[i] > 0.0))


@inlined
def _course(block: Block, i: int, direction: float) -> window.Course:
    return block.walk_origin[i], select(direction < 0.0, block.low_fence[i], block.high_fence[i]), direction


@routine
def _walk(block: Block, direction: float) -> None:
    """Leave the log of the window's end in `point`."""
    for i in lanes(block):
        block.busy[i] = 1.0
        move_to(block, i, window.begin(block.middle[i], _course(block, i, direction)), not block.least[i] > 0.0)
    busy = still_busy(block)
    for _ in range(window.MOST_STEPS):
        if not busy.last:
            break
        for i in lanes(busy):
            aim(busy, i, exp(busy.point[i]))
            busy.active[i] = busy.busy[i]
        busy.value()
        for i in lanes(busy):
            height = window.height(busy.cost[i], busy.least[i], busy.tolerance[i])
            state, has_ended = window.advance(state_of(busy, i), height, _course(busy, i, direction))
            move_to(busy, i, state, has_ended)
        busy = still_busy(busy)


@routine
def _find_windows(chain: Block, rows: Rows, atoms: Floats, asked: Floats, out: Floats) -> None:
    size = out.shape[1]
    for first in range(0, size, LANES):
        count = min(LANES, size - first)
        block = load_block(chain, rows, atoms, first, count)
        for i in lanes(block):
            row = first + min(i, count - 1)
            block.middle[i] = asked[window.MIDDLE * size + row]
            block.walk_origin[i] = asked[window.ORIGIN * size + row]
            block.least[i] = asked[window.LEAST * size + row]
            block.tolerance[i] = asked[window.TOLERANCE * size + row]
        _find_fences(block)
        for side in range(2):
            _walk(block, 2.0 * side - 1.0)
            ends = address(out, side * size + first)
            for i in range(count):
                ends[i] = block.point[i]


def run(chain: Block, rows: Rows, atoms: Floats, mixture: Floats, x: Floats, out: Floats, task: int) -> int:
    if task in (PRICE, SLOPE):
        return price_in_lockstep(chain, rows, atoms, x, out)
    if task == WINDOW:
        _find_windows(chain, rows, atoms, x, out)
    else:
        _solve(chain, rows, atoms, x, out)
    return 0


PART = Part(
    "lockstep",
    includes=(ENTRY, SIDE_BY_SIDE, BRACKETING, PRICES),
    fields=(
        *("low", "high", "found", "root", "at_root", "stride", "evaluations"),
        *("middle", "walk_origin", "least", "tolerance", "low_fence", "high_fence"),
    ),
    provides=(run,),
    calls=("slope", "value"),
)
