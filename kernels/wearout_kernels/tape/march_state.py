"""The registers of a march along x. They begin with those of a cell, and end with its monitors.

Every slope here is in log x, but for the monitors' own.
"""

from math import inf

from ..runtime.arrays import Floats
from ..runtime.block import LANES, address
from ..runtime.instructions import select
from ..runtime.routines import inlined
from .cells import LAST_OF_A_CELL, MONITOR_SIZE
from .instructions import rows

# What a march is for: the least value; the limit at 0 or at infinity; the nearest crossing of a level on each side of
# the origin; or every crossing.
MINIMUM, LIMIT_AT_ZERO, LIMIT_AT_INFINITY, NEAREST_CROSSINGS, ALL_CROSSINGS = range(5)
DONE, STARTING, MARCHING, REFINING = range(4)
MOST_CROSSINGS = 128

# What is asked of each row. The march starts at ORIGIN, and keeps between LOWEST and HIGHEST. The life's features lie
# in the zone, where a cell near the best value is no wider than ZONE_STRIDE. A NaN counts as LEVEL + NAN_SIDE.
ASKED = rows(9, LAST_OF_A_CELL)
ORIGIN, LOWEST, HIGHEST, ZONE_LOW, ZONE_HIGH, ZONE_STRIDE, SPREAD, LEVEL, NAN_SIDE = ASKED
# What is found. Each limit is followed by its doubt. RIVAL is the least value that another minimum may have. FAULT is
# an x at which the formula has no value where it might be least. Each crossing is the x beside it that is not above the
# level, and then the x that is.
FOUND = rows(13 + 2 * MOST_CROSSINGS, NAN_SIDE)
BEST_X, BEST, BEST_ERROR, AT_ZERO, _, AT_INFINITY, _, RIVAL, FAULT, IS_LOST, SAMPLES, ORIGIN_VALUE = FOUND[:12]
CROSSINGS, CROSSING_PAIRS = FOUND[12:14]

# The same for all rows. A formula IS_DEAR if a sample far out may take long, and IS_ROUGH if it may have steps that no
# monitor sees. It IS_BLURRED if its slope is by finite differences.
TASK, IS_DEAR, IS_ROUGH, IS_BLURRED, MONITORS = rows(5, FOUND[-1])
# WAY is 1 or -1. FAR is the far side of an event that is being narrowed down, or else NaN.
PHASE, WAY, HAS_TURNED, STRIDE, USUAL_STRIDE, WAS_REFUSED, FAR, TRIES, LOOSENESS, STEP = rows(10, MONITORS)
# The measures of the latest cell, which `smoothness` explains. AHEAD is the probe that follows if the cell is accepted.
WIDTH, MISFIT, GAP, HAS_ROOT, NEXT_STRIDE, AHEAD, ORIGIN_SLOPE, ORIGIN_ERROR = rows(8, STEP)
LAST_VALUE, LAST_SLOPE, LAST_ERROR, LAST_ESTIMATE, IS_SETTLED = rows(5, ORIGIN_ERROR)  # at the start of the cell
BEST_RANK, LEAST_TURN, NEXT_PHASE, NEXT_PROBE, ROOT_BASE, ROOT_SCALE, ROOT_WIDTH, IS_ROOT = rows(8, IS_SETTLED)
BRENT = rows(8, IS_ROOT)[0]
# A formula that repeats is taken in batches of two periods. These are the present batch and the two before it.
BATCH_START, BATCH_LEAST, OLD_START, OLD_LEAST, OLDER_START, OLDER_LEAST, LEAP, HAS_LEAPT, CAREFUL_UNTIL = rows(
    9, BRENT + 7 * LANES
)
# The tape's outputs. The first monitor is the march's own: the value less the level.
VALUE, SLOPE, ERROR, MONITORS_NOW = rows(4, CAREFUL_UNTIL)


@inlined
def monitors_before(state: Floats, size: int) -> Floats:
    return address(state, MONITORS_NOW + size * MONITOR_SIZE)


@inlined
def monitors_at_the_origin(state: Floats, size: int) -> Floats:
    return address(state, MONITORS_NOW + 2 * size * MONITOR_SIZE)


@inlined
def is_finite(value: float) -> bool:
    return abs(value) < inf


@inlined
def is_past_the_zone(lane: Floats, x: float) -> bool:
    """Return whether x lies beyond the life's features, in the direction of the march."""
    return lane[WAY] * (x - select(lane[WAY] > 0.0, lane[ZONE_HIGH], lane[ZONE_LOW])) > 0.0


@inlined
def bound(lane: Floats) -> float:
    return select(lane[WAY] > 0.0, lane[HIGHEST], lane[LOWEST])


@inlined
def limit_of(lane: Floats) -> Floats:
    """Return the registers of the limit that the march is heading for, and of its doubt."""
    return address(lane, AT_INFINITY if lane[WAY] > 0.0 else AT_ZERO)


@inlined
def target(lane: Floats) -> float:
    """Return the value near which the formula must be followed closely."""
    otherwise = select(lane[TASK] == MINIMUM, lane[BEST], lane[ORIGIN_VALUE])
    return select(lane[TASK] >= NEAREST_CROSSINGS, lane[LEVEL], otherwise)


@inlined
def slope_noise(lane: Floats, error: float) -> float:
    """Return the rounding error of a slope, given that of its value."""
    return error * (10.0 + lane[IS_BLURRED] / lane[STEP])
