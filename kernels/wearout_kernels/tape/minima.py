"""The least value that a march has met, and the root of the slope in a cell where it turns.

Each sample comes with a bound on its error, and replaces the best one only if it is lower by more than that. In a tie
the more exact kind of point wins: a root or an event itself, then a point beside an event, and then any other. The root
is found by Brent's method in log x, one sample at a time, while the march waits.
"""

from math import inf

import numpy as np

from ..maths.elementary import clip, exp, log
from ..runtime.arrays import Floats
from ..runtime.block import LANES, address
from ..runtime.instructions import select
from ..runtime.routines import inlined, routine
from ..search import brent
from . import cells
from . import march_state as at
from .cells import PROBE, START

ANYWHERE, _BESIDE_AN_EVENT, _EXACT = range(3)  # the ranks of samples. The last is a root, or exactly at an event
_LAST_STEP, _ROOT_ERROR = 2e-7, 1e-12  # of Brent's method, as shares of the cell
_STEP_OF_DIFFERENCES = 1e-3  # in spreads: their error and their rounding are then both about 1e-13


@inlined
def set_step(lane: Floats, width: float) -> None:
    """Set the step of finite differences, which must be well inside a narrow cell."""
    lane[at.STEP] = clip(0.02 * width, 1e-13, _STEP_OF_DIFFERENCES * min(lane[at.SPREAD], 1.0))


@inlined
def consider(lane: Floats, x: float, value: float, error: float, rank: int) -> None:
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


@inlined
def _share_at_the_root(first: float, last: float, mean: float) -> float:
    """Return how far across a cell the slope of Hermite's cubic is 0, given the slopes at its ends and their mean."""
    bulge = 6.0 * mean - 3.0 * (first + last)
    linear = last - first + bulge
    return 2.0 * first / (-linear - np.copysign(np.sqrt(linear * linear + 4.0 * bulge * first), last - first))


@routine
def begin_refining(
    lane: Floats, start: float, end: float, first: float, last: float, values: tuple[float, float]
) -> None:
    """Put off the march's next sample until Brent's method has found the root of the slope between two x."""
    lane[at.NEXT_PHASE], lane[at.NEXT_PROBE], lane[at.PHASE] = lane[at.PHASE], lane[PROBE], at.REFINING
    width, scale = log(end / start), min(abs(values[0]), abs(values[1])) + min(abs(first), abs(last))
    lane[at.ROOT_BASE], lane[at.ROOT_SCALE], lane[at.ROOT_WIDTH], lane[at.IS_ROOT] = start, scale, abs(width), 0.0
    set_step(lane, select(lane[at.IS_ROUGH], abs(width), 10.0 * abs(width)))
    share = _share_at_the_root(first / scale, last / scale, (values[1] - values[0]) / width / scale)
    guess = width * select(0.0 < share < 1.0, share, first / (first - last))
    _keep_brent(lane, (width, last / scale, guess, 0.0, 0.0, first / scale, width, width))


@inlined
def _keep_brent(lane: Floats, state: brent.State) -> None:
    for place in range(8):
        lane[at.BRENT + place * LANES] = state[place]
    lane[PROBE] = lane[at.ROOT_BASE] * exp(brent.latest(state))


@routine
def refine(lane: Floats) -> None:
    kept = address(lane, at.BRENT)
    a, b, c = (kept[0], kept[LANES]), kept[2 * LANES], (kept[4 * LANES], kept[5 * LANES])
    height = lane[at.SLOPE] / lane[at.ROOT_SCALE]
    state, is_root = brent.advance((a[0], a[1], b, height, c[0], c[1], kept[6 * LANES], kept[7 * LANES]))
    x = lane[PROBE]
    if not lane[at.IS_ROOT] and height == height:
        _keep_brent(lane, state)
        # A step's error is about its length times that of the step before.
        step, width = abs(brent.latest(state) - b), lane[at.ROOT_WIDTH]
        is_last = step < _LAST_STEP * width and step * abs(b - a[0]) < _ROOT_ERROR * width
        is_smooth = not (lane[at.IS_ROUGH] or lane[at.IS_BLURRED])  # and so short a step leaves the value as it is
        if not ((is_last and is_smooth) or (is_root and step <= 1e-9)):
            lane[at.IS_ROOT] = is_root
            return
        x = lane[PROBE]
    if lane[at.VALUE] != lane[at.VALUE]:
        lane[at.FAULT] = x
    consider(lane, x, lane[at.VALUE], lane[at.ERROR], _EXACT)
    _count_a_minimum(lane, lane[at.VALUE])
    lane[at.PHASE], lane[PROBE] = lane[at.NEXT_PHASE], lane[at.NEXT_PROBE]
    set_step(lane, lane[at.STRIDE])


@inlined
def _count_any_other_minimum(lane: Floats, width: float) -> None:
    """Count a minimum in the cell that Brent's method will not refine, at a bound on its value."""
    first, last = lane[at.WAY] * lane[at.LAST_SLOPE], lane[at.WAY] * lane[at.SLOPE]
    one, other, has_event = lane[at.LAST_VALUE], lane[at.VALUE], lane[cells.HAS_EVENT] != 0.0
    if first < 0.0 and (has_event or last > 0.0):
        _count_a_minimum(lane, min(one, other) - width * min(abs(first), abs(last)))
    elif has_event and last > 0.0 and other < one - 1e-9 * abs(one):
        _count_a_minimum(lane, other)


@inlined
def take_the_sample(lane: Floats, width: float, has_root: bool) -> None:
    rank = ANYWHERE
    if lane[cells.HAS_EVENT]:
        consider(lane, lane[START], lane[at.LAST_VALUE], lane[at.LAST_ERROR], _BESIDE_AN_EVENT)
        rank = _EXACT if lane[cells.ON_EVENT] else _BESIDE_AN_EVENT
    consider(lane, lane[PROBE], lane[at.VALUE], lane[at.ERROR], rank)
    if not has_root:
        _count_any_other_minimum(lane, width)
