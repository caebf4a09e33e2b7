"""The tasks for a mean of cost rates, or for any cost rate that can have several minima. One scenario at a time."""

from math import inf, nan

from ..maths.elementary import clip, exp, greater, log
from ..runtime.arrays import Floats
from ..runtime.block import Block, span
from ..runtime.entry import ENTRY
from ..runtime.instructions import on_stack, select
from ..runtime.parts import Part
from ..runtime.routines import inlined, routine
from . import (
    AT_BOUND,
    AT_EARLIEST,
    AT_KINK,
    BOUND,
    COST_RATE,
    EARLIEST,
    EDGE,
    EVALUATIONS,
    LIMIT,
    OPTIMUM,
    OUTCOME,
    POLISH,
    PRICE,
    RIVAL,
    SAMPLE,
    SLOPE,
    TILT_SLOPE,
    UNSOLVED,
    WINDOW,
    brent,
    verdict,
    window,
)
from .averaging import load_scenario, mean_cost, mean_tilt
from .loading import Rows
from .prices import price_means
from .samples import SAMPLES, sample_means
from .scan import (
    LOG_AGES,
    MAXIMUM,
    MINIMUM,
    MOST_POINTS,
    SCAN,
    TILTS,
    Extent,
    on_one_side,
    scan,
    survey,
    turn_near,
)

_PAST_A_STEP = 1 + 1e-9  # times a corner's age: a table's steps are narrower than this
_ENDLESS = 2**62  # more than any life has corners
_MOST_POLISHES = 8
_FARTHEST_POLISH = 0.03  # in log age: a minimum that moves further may be another one

# A minimum's x, its cost rate, the tilt's derivative there, and the cost rate of the next best minimum.
Minimum = tuple[float, float, float, float]


def find_corner(block: Block, number: int) -> None:
    """A life by formula has none."""
    block.corner_age[0] = inf


@inlined
def _corner(chain: Block, number: int) -> float:
    """Its x, rounded so that the age is not past the corner; infinite after the last."""
    chain.find_corner(number)
    age, start = chain.corner_age[0], chain.start[0]
    x = age - start
    return x - select(start + x > age, 2.3e-16 * age, 0.0)


@inlined
def _first_side(chain: Block) -> int:
    """Side 0 is before the kink, and side 1 after it. With no kink there is only the second."""
    return int(not chain.kink[0] > 0.0)


@inlined
def _better(chain: Block, best: Minimum, log_age: float, tilt_slope: float, is_beyond: bool) -> Minimum:
    """The best minimum so far, given one more. One that `is_beyond` the largest age has the x NaN."""
    root, at_root, root_tilt_slope, rival = best
    x = greater(0.0, exp(log_age) - chain.start[0])
    cost = mean_cost(chain, x)
    rival = min(rival, max(cost, at_root))
    if x > 0.0 and not cost >= at_root:
        return select(is_beyond, nan, x), cost, tilt_slope, rival
    return root, at_root, root_tilt_slope, rival


@inlined
def _best_turn(chain: Block, extent: Extent, limit: float, points: Floats) -> Minimum:
    best = (nan, inf, nan, inf)
    for side in range(_first_side(chain), 2):
        covered = side == 0
        part = on_one_side(chain, extent, covered)
        if part[0] >= part[1] or not limit > 0.0:
            continue
        count = scan(chain, part, covered, limit, 0.0, points)
        for k in range(1, count):
            log_age, tilt_slope = turn_near(chain, points, count, k, covered, MINIMUM)
            is_beyond = points[LOG_AGES, k] == EDGE and points[TILTS, k] < 0.0
            if is_beyond or log_age == log_age:
                best = _better(chain, best, select(is_beyond, EDGE, log_age), tilt_slope, is_beyond)
    return best


@inlined
def _best_corner(chain: Block, earliest: float, bound: float, root: float, at_root: float) -> tuple[float, float]:
    """A corner's exact age wins a tie with a root beside it."""
    for number in range(_ENDLESS):
        x = _corner(chain, number)
        if not x < bound:
            break
        if x > earliest:
            cost = mean_cost(chain, x)
            if cost <= at_root * (1.0 + 1e-13):
                root, at_root = x, cost
    return root, at_root


@inlined
def _extent_of_minima(chain: Block, earliest: float, bound: float) -> Extent:
    floor, ceiling, low, high = survey(chain)
    if earliest > 0.0:
        floor = max(floor, log(chain.start[0] + earliest))
    if chain.least_outlay[0] > 0.0:  # no x so short can beat a guess; and the margin starts the scan on a fall
        to_beat = mean_cost(chain, clip(exp(chain.guess[0]), earliest, bound))
        floor = max(floor, log(0.9 * chain.least_outlay[0] / to_beat))
    return floor, min(ceiling, log(chain.start[0] + bound)), low, high


@routine
def _solve(chain: Block, rows: Rows, atoms: Floats, mixture: Floats, bounds: Floats, out: Floats) -> None:
    points, size = on_stack(2, MOST_POINTS), out.shape[1]
    for row in range(size):
        load_scenario(chain, rows, row, atoms, mixture)
        if len(bounds):
            bound, limit = bounds[BOUND * size + row], bounds[AT_BOUND * size + row]
            earliest, at_zero = bounds[EARLIEST * size + row], bounds[AT_EARLIEST * size + row]
        else:
            bound, limit, earliest, at_zero = inf, mean_cost(chain, inf), 0.0, mean_cost(chain, 0.0)
        root, at_root, tilt_slope, rival = _best_turn(chain, _extent_of_minima(chain, earliest, bound), limit, points)
        root, at_root = _best_corner(chain, earliest, bound, root, at_root)

        kink, at_kink = chain.kink[0], inf
        if earliest < kink < bound:
            at_kink = mean_cost(chain, kink)
        optimum, cost, outcome = verdict(chain.start[0], at_zero, kink, at_kink, root, at_root, limit)
        out[OPTIMUM, row], out[COST_RATE, row], out[OUTCOME, row] = optimum, cost, outcome
        out[EVALUATIONS, row], out[LIMIT, row], out[TILT_SLOPE, row] = chain.evaluations[0], limit, tilt_slope
        if outcome == AT_KINK:
            out[RIVAL, row] = min(at_zero, at_root)
        else:
            out[RIVAL, row] = min(at_zero, rival)


@inlined
def _polish_root(chain: Block, x: float, tilt_slope: float) -> tuple[float, float]:
    """By the secant method: the root beside x, or NaN if there is none on that side of the kink; and the derivative."""
    covered = x < chain.kink[0]
    first = here = log(chain.start[0] + x)
    at_here, _ = mean_tilt(chain, here, covered)
    for _ in range(_MOST_POLISHES):
        step = -at_here / tilt_slope
        here += step
        if not (tilt_slope > 0.0 and abs(here - first) < _FARTHEST_POLISH and (here < chain.log_kink[0]) == covered):
            break
        if abs(step) < 1e-10:
            return exp(here) - chain.start[0], tilt_slope
        at_before = at_here
        at_here, _ = mean_tilt(chain, here, covered)
        tilt_slope = (at_here - at_before) / step
    return nan, nan


@inlined
def _kink_is_a_minimum(chain: Block) -> bool:
    before, _ = mean_tilt(chain, chain.log_kink[0], True)
    after, _ = mean_tilt(chain, chain.log_kink[0], False)
    return before < 0.0 <= after


@routine
def _polish(chain: Block, rows: Rows, atoms: Floats, mixture: Floats, earlier: Floats, out: Floats) -> None:
    """Find each earlier minimum again with these atoms. A row in which it has gone is UNSOLVED."""
    size = out.shape[1]
    for row in range(size):
        load_scenario(chain, rows, row, atoms, mixture)
        x, outcome = earlier[OPTIMUM * size + row], earlier[OUTCOME * size + row]
        tilt_slope = earlier[TILT_SLOPE * size + row]
        if outcome == AT_KINK:
            x = select(_kink_is_a_minimum(chain), x, nan)
        else:
            x, tilt_slope = _polish_root(chain, x, tilt_slope)
        out[OPTIMUM, row], out[OUTCOME, row] = x, select(x > 0.0, outcome, UNSOLVED)
        out[COST_RATE, row], out[LIMIT, row] = mean_cost(chain, x), mean_cost(chain, inf)
        out[RIVAL, row], out[TILT_SLOPE, row] = earlier[RIVAL * size + row], tilt_slope
        out[EVALUATIONS, row] = earlier[EVALUATIONS * size + row] + chain.evaluations[0]


@routine
def _consider_fence(
    chain: Block, low: float, high: float, middle: float, level: float, x: float
) -> tuple[float, float]:
    log_x = log(x)
    if not low < log_x < high:
        return low, high
    return window.nearer_fences(low, high, middle, log_x, mean_cost(chain, x) > level)


@inlined
def _fences(chain: Block, middle: float, level: float, points: Floats) -> tuple[float, float]:
    """A maximum is at the kink, at a turn of the slope, or on either side of a corner of the life."""
    low, high = _consider_fence(chain, -EDGE, EDGE, middle, level, chain.kink[0])
    extent, limit, start = survey(chain), mean_cost(chain, inf), chain.start[0]
    for side in range(_first_side(chain), 2):
        covered = side == 0
        part = on_one_side(chain, extent, covered)
        if part[0] >= part[1]:
            continue
        count = scan(chain, part, covered, limit, level, points)
        for k in range(1, count):
            if points[LOG_AGES, k - 1] > log(start + exp(high)):
                break
            log_age, _ = turn_near(chain, points, count, k, covered, MAXIMUM)
            low, high = _consider_fence(chain, low, high, middle, level, exp(log_age) - start)
    for number in range(_ENDLESS):
        x = _corner(chain, number)
        if not x < exp(high):
            break
        low, high = _consider_fence(chain, low, high, middle, level, x)
        low, high = _consider_fence(chain, low, high, middle, level, (start + x) * _PAST_A_STEP - start)
    return low, high


@routine
def _find_windows(chain: Block, rows: Rows, atoms: Floats, mixture: Floats, asked: Floats, out: Floats) -> None:
    points, size = on_stack(2, MOST_POINTS), out.shape[1]
    for row in range(size):
        middle, origin = asked[window.MIDDLE * size + row], asked[window.ORIGIN * size + row]
        least, tolerance = asked[window.LEAST * size + row], asked[window.TOLERANCE * size + row]
        if not least > 0.0:
            continue
        load_scenario(chain, rows, row, atoms, mixture)
        fences = _fences(chain, middle, least * (1.0 + tolerance), points)
        for side in range(2):
            course = (origin, fences[side], 2.0 * side - 1.0)
            state = window.begin(middle, course)
            for _ in range(window.MOST_STEPS):
                height = window.height(mean_cost(chain, exp(brent.latest(state))), least, tolerance)
                state, has_ended = window.advance(state, height, course)
                if has_ended:
                    break
            out[side, row] = brent.latest(state)


def run(chain: Block, rows: Rows, atoms: Floats, mixture: Floats, x: Floats, out: Floats, task: int) -> int:
    if atoms.shape[2] == 1:  # a known life: one lane alone is quicker than a vector of its copies
        chain = span(chain, 0, 1)
    if task in (PRICE, SLOPE):
        return price_means(chain, rows, atoms, mixture, x, out)
    if task == SAMPLE:
        sample_means(chain, rows, atoms, mixture, x, out)
    elif task == POLISH:
        _polish(chain, rows, atoms, mixture, x, out)
    elif task == WINDOW:
        _find_windows(chain, rows, atoms, mixture, x, out)
    else:
        _solve(chain, rows, atoms, mixture, x, out)
    return 0


PART = Part("grid", includes=(ENTRY, SCAN, SAMPLES), provides=(run, find_corner), calls=("find_corner",))
