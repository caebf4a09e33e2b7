"""One step of Brent's root finder, without branches so that lanes, or NumPy arrays, can take it together.

R. P. Brent, Algorithms for Minimization without Derivatives (1973), chapter 4.
"""

import numpy as np

from ..maths.elementary import lesser
from ..runtime.instructions import fma, select
from ..runtime.routines import inlined

MOST_STEPS = 200  # bisection alone would need 55

# The previous point, the latest and the far end of the bracket, each with its tilt; the last two steps.
State = tuple[float, float, float, float, float, float, float, float]


@inlined
def begin(one: float, at_one: float, other: float, at_other: float) -> State:
    return one, at_one, other, at_other, one, at_one, other - one, other - one


@inlined
def advance(state: State) -> tuple[State, bool]:
    """The state with its latest point moved on, its tilt yet to be filled in; and whether that point is the root."""
    a, fa, b, fb, c, fc, step, earlier = state
    crossed = (fa < 0.0) != (fb < 0.0)
    c, fc = select(crossed, a, c), select(crossed, fa, fc)
    step, earlier = select(crossed, b - a, step), select(crossed, b - a, earlier)
    swap = abs(fc) < abs(fb)
    a, b, c = select(swap, b, a), select(swap, c, b), select(swap, b, c)
    fa, fb, fc = select(swap, fb, fa), select(swap, fc, fb), select(swap, fb, fc)

    # Inverse quadratic interpolation through three points, or the secant through two.
    top = select(a == c, b - a, (a - b) * fc * (fc - fb) - (c - b) * fa * (fa - fb))
    bottom = select(a == c, fa - fb, (fa - fb) * (fa - fc) * (fc - fb))
    trial, half, tolerance = fb * top / bottom, 0.5 * (c - b), fma(4e-16, abs(b), 4e-16)
    trusted = (
        (abs(fb) < abs(fa))
        & (trial * half >= 0.0)
        & (abs(earlier) > tolerance)
        & (2.0 * abs(trial) < lesser(abs(earlier), 3.0 * abs(half)))
    )
    earlier, step = select(trusted, step, half), select(trusted, trial, half)
    # Convergence is superlinear, so an interpolated step this short lands within about 1e-14.
    landed = trusted & (abs(step) < 1e-9) & (abs(fb) < 1e-8)
    closed = (fb == 0.0) | (abs(half) <= tolerance)
    move = select(closed, 0.0, select(landed | (abs(step) > tolerance), step, np.copysign(tolerance, half)))
    return (b, fb, b + move, fb, c, fc, step, earlier), landed | closed


@inlined
def latest(state: State) -> float:
    return state[2]


@inlined
def measured(state: State, height: float) -> State:
    """With the function's value at the latest point filled in."""
    a, fa, b, _, c, fc, step, earlier = state
    return a, fa, b, height, c, fc, step, earlier


@inlined
def choose(condition: bool, one: State, other: State) -> State:
    return (
        select(condition, one[0], other[0]),
        select(condition, one[1], other[1]),
        select(condition, one[2], other[2]),
        select(condition, one[3], other[3]),
        select(condition, one[4], other[4]),
        select(condition, one[5], other[5]),
        select(condition, one[6], other[6]),
        select(condition, one[7], other[7]),
    )
