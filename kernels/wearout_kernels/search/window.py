"""The ends of the *window*: the stretch of x around an optimum on which the cost rate stays within a level.

A cost rate can ripple or jump, so a walk outward from the optimum could step over the first crossing of the level.
Each solver therefore looks at the curve's maxima first. The nearest that passes the level is the *fence* on that side,
or else the edge of the range of doubles is. Between the optimum and a fence the level is crossed once at most, and
the walk here finds that crossing for every solver.

It works in log x, on the *height* √((C/least - 1)/tolerance) - 1, which is nearly linear beside a minimum. Its strides
grow until the height is positive, and Brent's method takes over. There are no branches, so that the arguments may be
one scenario's numbers, those of a lane, or NumPy arrays.
"""

from math import inf

import numpy as np

from ..maths.elementary import clip, greater, lesser
from ..runtime.instructions import select
from ..runtime.routines import inlined
from . import EDGE, STEEPEST, brent

# The rows of the task's `x`. MIDDLE is the log of the optimum, kept finite. The strides set out from ORIGIN: the same,
# or a typical log age if the optimum is 0 or infinite. The level is the LEAST cost rate, times 1 + TOLERANCE.
MIDDLE, ORIGIN, LEAST, TOLERANCE = range(4)

MOST_STEPS = 30 + brent.MOST_STEPS  # 25 strides cross the range of doubles
_FIRST_STRIDE = 0.1

# Where the strides set out from, the fence, and the direction: -1 or 1.
Course = tuple[float, float, float]


@inlined
def nearer_fences(low: float, high: float, middle: float, log_x: float, is_over: bool) -> tuple[float, float]:
    """The fences, once the cost rate at a maximum is known to pass the level or not."""
    low = select(is_over & (log_x < middle), greater(low, log_x), low)
    high = select(is_over & (log_x > middle), lesser(high, log_x), high)
    return low, high


@inlined
def height(cost: float, least: float, tolerance: float) -> float:
    excess = select(cost == cost, cost / least - 1.0, inf)
    return lesser(STEEPEST, np.sqrt(greater(0.0, excess) / tolerance) - 1.0)


@inlined
def _stride_out(distance: float, course: Course) -> float:
    origin, fence, direction = course
    return direction * lesser(direction * fence, direction * origin + distance)


@inlined
def begin(middle: float, course: Course) -> brent.State:
    """The caller measures the height at the state's latest point, before each `advance`."""
    return brent.begin(middle, -1.0, _stride_out(_FIRST_STRIDE, course), -1.0)


@inlined
def advance(state: brent.State, at_here: float, course: Course) -> tuple[brent.State, bool]:
    """The next state, and whether its latest point is the window's end. That is infinite if there is none."""
    before, at_before, here, _, far, at_far, step, earlier_step = state
    origin, fence, direction = course
    is_bracketed = (at_here >= 0.0) | (at_before >= 0.0) | (at_far >= 0.0)
    refined, has_converged = brent.advance((before, at_before, here, at_here, far, at_far, step, earlier_step))

    # Aim a little past where a linear height would reach 0.
    onward = _stride_out(abs(here - origin) * clip(1.2 / (at_here + 1.0), 1.5, 4.0), course)
    is_at_fence = here == fence
    onward = select(is_at_fence, select(abs(fence) < EDGE, fence, direction * inf), onward)
    strode = brent.begin(here, at_here, onward, at_here)
    has_ended = (is_bracketed & has_converged) | (np.logical_not(is_bracketed) & is_at_fence)
    return brent.choose(is_bracketed, refined, strode), has_ended
