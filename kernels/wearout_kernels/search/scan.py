"""The scan for the turns of a mean of cost rates, which can have any number of them. One scenario at a time.

The scan is as fine as the sharpest atom nearby, and coarsens with the distance from all of them. It runs down until
the cost rate falls, and up until the tail's course is certain or no later age can matter. Brent's method refines each
change of the slope's sign, and a golden-section probe looks for pairs of turns between two points.
"""

from math import inf, nan

from ..maths.elementary import exp, greater, lesser
from ..runtime.arrays import Floats
from ..runtime.block import LANES, Block, block_at, lanes
from ..runtime.instructions import select
from ..runtime.parts import Part
from ..runtime.routines import inlined, routine
from . import EDGE, STEEPEST, brent
from .averaging import AVERAGING, mean_bounds, mean_cost, mean_tilt

SCAN = Part("scan", includes=(AVERAGING,), fields=("fine_from", "fine_to", "spacing", "least_spacing"))

MOST_POINTS = 8192  # past half of these the steps lengthen, so as to reach the end
LOG_AGES, TILTS = range(2)  # the rows of a scan's `points`
MINIMUM, MAXIMUM = 1.0, -1.0  # the sign given to the tilt, to look for each

_LIGHT = 1e-7  # of the mean weight: an atom this light cannot make a minimum of its own
_MARGIN = 2  # points past the last that could matter, which the probe needs
_PROBES = 16  # golden sections, which narrow a cell 2,000 times
_GOLDEN = (3 - 5**0.5) / 2

# In log age: the floor and the ceiling of the scan, and the ends of the zone in which the curve has features.
Extent = tuple[float, float, float, float]


@routine
def survey(chain: Block) -> Extent:
    """Of all the atoms together. Very light ones do not make the scan finer."""
    floor = low = inf
    ceiling = high = -inf
    for start in range(0, chain.last, LANES):
        block = block_at(chain, start)
        for i in lanes(block):
            if block.weight[i] > 0.0:
                floor, ceiling = lesser(floor, block.floor[i]), greater(ceiling, block.ceiling[i])
            is_heavy = block.weight[i] * chain.last >= _LIGHT
            block.fine_from[i] = select(is_heavy, block.zone_low[i], inf)
            block.fine_to[i] = select(is_heavy, block.zone_high[i], -inf)
            low, high = lesser(low, block.fine_from[i]), greater(high, block.fine_to[i])
            if block.TABULATED and is_heavy:
                low, high = lesser(low, block.first_feature[i]), greater(high, block.last_feature[i])
    return floor, ceiling, low, high


@inlined
def on_one_side(chain: Block, extent: Extent, covered: bool) -> Extent:
    """Before the kink, or after it."""
    floor, ceiling, low, high = extent
    floor = max(floor, -EDGE, select(covered, -inf, chain.log_kink[0]))
    ceiling = min(ceiling, EDGE, select(covered, chain.log_kink[0], inf))
    return floor, ceiling, low, high


@routine
def spacing_at(chain: Block, log_age: float) -> float:
    first = block_at(chain, 0)
    for i in lanes(first):
        first.least_spacing[i] = EDGE
    for start in range(0, chain.last, LANES):
        block = block_at(chain, start)
        for i in lanes(block):
            distance = greater(block.fine_from[i] - log_age, log_age - block.fine_to[i])
            block.spacing[i] = 0.5 * greater(block.spread[i], distance)
        for i in lanes(block):  # lane by lane, since a running minimum does not vectorise
            first.least_spacing[i] = lesser(first.least_spacing[i], block.spacing[i])
    spacing = EDGE
    for i in lanes(first):
        spacing = lesser(spacing, first.least_spacing[i])
    return spacing


@routine
def longest_step(chain: Block) -> float:
    """After `mean_tilt`: how far the life and the family let the scan go from there."""
    reach = inf
    if chain.PACES:
        for start in range(0, chain.last, LANES):
            block = block_at(chain, start)
            for i in lanes(block):
                reach = lesser(reach, select(block.fine_from[i] < inf, block.reach[i], inf))
    return reach


@inlined
def _scan_down(chain: Block, extent: Extent, covered: bool, to_the_floor: bool, points: Floats) -> int:
    """From the start of the zone. Below it each atom's slope is a power of the age: no minimum lies left of a fall."""
    floor, ceiling, low, _ = extent
    here, count = min(max(low, floor), ceiling), 0
    while True:
        at_here, _ = mean_tilt(chain, here, covered)
        points[LOG_AGES, count], points[TILTS, count] = here, at_here
        count += 1
        if (at_here < 0.0 and not to_the_floor) or here <= floor or count == MOST_POINTS // 2:
            break
        here = max(floor, here - spacing_at(chain, here))
    for k in range(count // 2):
        for row in range(2):
            points[row, k], points[row, count - 1 - k] = points[row, count - 1 - k], points[row, k]
    return count


@inlined
def _next_point(chain: Block, ceiling: float, points: Floats, count: int) -> float:
    here = points[LOG_AGES, count - 1]
    step = min(spacing_at(chain, here), longest_step(chain))
    if count > MOST_POINTS // 2:
        step = max(step, (ceiling - here) / (MOST_POINTS - count))
    if count == 1 and points[TILTS, 0] >= 0.0:
        step *= 1e-3  # shows whether the tilt starts by dipping
    return min(ceiling, here + step)


@inlined
def _has_bounds(chain: Block) -> bool:
    return chain.BOUNDS_AHEAD or (chain.TABULATED and chain.CALLS_FIND_LEAST_RATE)


@routine
def scan(chain: Block, extent: Extent, covered: bool, limit: float, level: float, points: Floats) -> int:
    """Fill `points` in rising order of age, and return how many there are.

    For minima, `level` is 0, and the scan ends once no later cost rate can be lower than one that it has seen. For
    maxima it covers all the ages at which the cost rate may be within the level.
    """
    _, ceiling, _, high = extent
    count = _scan_down(chain, extent, covered, level > 0.0, points)
    here = points[LOG_AGES, count - 1]
    if chain.PACES and count > 1:
        mean_tilt(chain, here, covered)

    size, typical_cost, least, needless = 0.0, limit, inf, 0
    while here < ceiling and needless < _MARGIN and count < MOST_POINTS:
        here, earlier_size = _next_point(chain, ceiling, points, count), size
        at_here, size = mean_tilt(chain, here, covered)
        points[LOG_AGES, count], points[TILTS, count] = here, at_here
        count += 1
        if _has_bounds(chain):
            cost, least_ahead = mean_bounds(chain)
            least = min(least, cost)
            needless += least_ahead > max(least, level) * (1.0 + 1e-9)
        if limit == inf:
            if (at_here > 0.0) & (here >= high):
                break
        elif size <= min(earlier_size, 1e-14 * typical_cost):  # the curve is flat: it may have reached its limit
            typical_cost = mean_cost(chain, exp(here) - chain.start[0])
            if abs(typical_cost - limit) <= 1e-12 * limit:
                break
    return count


@inlined
def _probe(chain: Block, points: Floats, k: int, covered: bool) -> tuple[float, float]:
    """Follow the tilt toward zero around point k, and return a point where it has crossed, or the nearest."""
    left, best, right = points[LOG_AGES, k - 1], points[LOG_AGES, k], points[LOG_AGES, k + 1]
    at_best = points[TILTS, k]
    for _ in range(_PROBES):
        trial = best + _GOLDEN * select(right - best > best - left, right - best, left - best)
        at_trial, _ = mean_tilt(chain, trial, covered)
        if (at_trial < 0.0) != (at_best < 0.0):
            return trial, at_trial
        if abs(at_trial) < abs(at_best):
            trial, best, at_best = best, trial, at_trial
        if trial < best:
            left = trial
        else:
            right = trial
    return best, at_best


@inlined
def _nears_zero(before: float, here: float, after: float) -> bool:
    """Whether the tilt turns back from zero here, and closely enough that it may have crossed in between."""
    sign = select(here < 0.0, -1.0, 1.0)
    before, here, after = sign * before, sign * here, sign * after
    return here < before and here <= after and here < STEEPEST and (here < 0.1 or 2.0 * here < max(before, after))


@inlined
def _refine(chain: Block, state: brent.State, covered: bool) -> tuple[float, float]:
    """The root, and the tilt's derivative there."""
    left, at_left, right, at_right = state[:4]
    for _ in range(brent.MOST_STEPS):
        state, is_done = brent.advance(state)
        if is_done:
            break
        left, at_left, right = right, at_right, brent.latest(state)
        at_right, _ = mean_tilt(chain, right, covered)
        state = brent.measured(state, at_right)
    return brent.latest(state), (at_right - at_left) / (right - left)


@routine
def turn_near(chain: Block, points: Floats, count: int, k: int, covered: bool, sign: float) -> tuple[float, float]:
    """The log age of a MINIMUM or a MAXIMUM just before point k or beside it, and the tilt's derivative; or NaNs."""
    left, at_left = points[LOG_AGES, k - 1], points[TILTS, k - 1]
    right, at_right = points[LOG_AGES, k], points[TILTS, k]
    if k + 1 < count and _nears_zero(at_left, at_right, points[TILTS, k + 1]):
        if sign * at_right < 0.0:
            right, at_right = _probe(chain, points, k, covered)
        else:
            left, at_left = _probe(chain, points, k, covered)
            right, at_right = points[LOG_AGES, k + 1], points[TILTS, k + 1]
    if sign * at_left < 0.0 <= sign * at_right:
        return _refine(chain, brent.begin(left, at_left, right, at_right), covered)
    return nan, nan
