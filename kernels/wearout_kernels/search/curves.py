"""The search on curves that many rows share: C = Σⱼ costⱼ · Aⱼ, with each Aⱼ tabulated once.

Log age is cut into panels. On each, a curve's slope and value are Chebyshev series. A row looks for changes of sign in
its own sum of slopes, skipping the panels where bounds rule one out, and refines each by Newton's method. A row for
which the tables cannot vouch is marked UNSOLVED, or NaN, and is left to another solver.
"""

from math import inf, nan

import numpy as np

from ..maths.elementary import exp, log, times
from ..runtime.arrays import Array, Floats
from ..runtime.instructions import fma, on_stack, select
from ..runtime.kernel import Kernel
from ..runtime.routines import inlined, routine
from . import (
    AT_BOUND,
    AT_EARLIEST,
    BOUND,
    COST_RATE,
    EARLIEST,
    EDGE,
    EVALUATIONS,
    INTERIOR,
    NEVER_MARGIN,
    OPTIMUM,
    OUT_OF_RANGE,
    OUTCOME,
    PRICE,
    SLOPE,
    UNSOLVED,
    WINDOW,
    brent,
    verdict,
    window,
)

TERMS = 24  # of a slope's series
SCANNED = -np.cos(np.pi * np.arange(TERMS + 1) / TERMS)  # the points of a panel at which signs are read
# The tables of each panel and curve: the slope at those points, the two series, and some bounds.
SCANNED_SLOPES, SLOPE_SERIES, VALUE_SERIES, BOUNDS = range(4)
LEAST_SLOPE, GREATEST_SLOPE, LEAST_VALUE, SLOPE_ERROR, VALUE_ERROR = range(5)
# What is known of each curve apart from the panels. Beyond them it is no lower than LEAST_BEFORE and LEAST_AFTER.
VALUE_AT_ZERO, VALUE_AT_KINK, VALUE_AT_INFINITY, LEAST_BEFORE, LEAST_AFTER = range(5)
ERROR = EVALUATIONS + 1  # a further row of the answers: the bound on the cost rate's relative error

_NEWTON_STEPS = 12  # from a secant in one cell it takes three

# The panels' edges, their tables, the ends, the age at x = 0, the kink, and the accuracy asked in log age and in cost.
Tables = tuple[Floats, Floats, Floats, float, float, float]


@inlined
def _total(costs: Floats, row: int, panels: Floats, panel: int, table: int, place: int) -> float:
    total = 0.0
    for curve in range(len(costs)):
        total = fma(costs[curve, row], panels[panel, curve, table, place], total)
    return total


@inlined
def _at_end(costs: Floats, row: int, ends: Floats, end: int) -> float:
    total = 0.0
    for curve in range(len(costs)):
        total += times(costs[curve, row], ends[end, curve])
    return total


@inlined
def _combine(costs: Floats, row: int, panels: Floats, panel: int, table: int, out: Floats) -> None:
    for place in range(TERMS + 1):
        out[place] = 0.0
    for curve in range(len(costs)):
        cost = costs[curve, row]
        for place in range(TERMS + 1):
            out[place] = fma(cost, panels[panel, curve, table, place], out[place])


@inlined
def _sum_series(series: Floats, t: float) -> tuple[float, float]:
    """The value and the derivative, by Clenshaw's recurrence."""
    value = later = slope = later_slope = 0.0
    for term in range(TERMS, 0, -1):
        slope, later_slope = fma(2.0 * t, slope, 2.0 * value - later_slope), slope
        value, later = fma(2.0 * t, value, series[term] - later), value
    return fma(t, value, series[0] - later), fma(t, slope, value - later_slope)


@routine
def _root(series: Floats, cell: int, at_left: float, at_right: float) -> tuple[float, float, int]:
    """The root in a cell; the size of the slope's derivative there, or 0 if Newton's method failed; and its steps."""
    left, right = SCANNED[cell], SCANNED[cell + 1]
    t, sign = left + (right - left) * at_left / (at_left - at_right), select(at_left < 0.0, 1.0, -1.0)
    for step in range(_NEWTON_STEPS):
        slope, bend = _sum_series(series, t)
        if abs(slope) < 1e-8 * sign * bend:  # the error after this step is about its square
            return t - slope / bend, sign * bend, step + 1
        if sign * slope < 0.0:
            left = t
        else:
            right = t
        t -= slope / bend
        if not left < t < right:
            t = 0.5 * (left + right)
    return t, 0.0, _NEWTON_STEPS


@inlined
def _turn(
    tables: Tables, costs: Floats, row: int, panel: int, cell: int, slopes: Floats, series: Floats
) -> tuple[float, float, float, int]:
    """Where the slope changes sign in a cell: x, the cost rate, the bound on the error in log age, and the steps."""
    edges, panels, _, start, _, _ = tables
    half = 0.5 * (edges[panel + 1] - edges[panel])
    _combine(costs, row, panels, panel, SLOPE_SERIES, series)
    t, bend, steps = _root(series, cell, slopes[cell], slopes[cell + 1])
    _combine(costs, row, panels, panel, VALUE_SERIES, series)
    cost, _ = _sum_series(series, t)
    age_error = half * _total(costs, row, panels, panel, BOUNDS, SLOPE_ERROR) / bend
    return exp(fma(t + 1.0, half, edges[panel])) - start, cost, age_error, steps


@inlined
def _slope_changes_sign(costs: Floats, row: int, panels: Floats, panel: int) -> bool:
    if _total(costs, row, panels, panel, BOUNDS, GREATEST_SLOPE) < 0.0:
        return False
    return not _total(costs, row, panels, panel, BOUNDS, LEAST_SLOPE) >= 0.0


@inlined
def _best_minimum(
    tables: Tables, costs: Floats, row: int, earliest: float, bound: float, slopes: Floats, series: Floats
) -> tuple[float, float, float, float, int]:
    """Its x and its cost rate, the bounds on their relative errors, and the number of slopes taken."""
    panels = tables[1]
    root, at_root, age_error, cost_error, evaluations = nan, inf, 0.0, 0.0, 0
    for panel in range(len(panels)):
        if not _slope_changes_sign(costs, row, panels, panel):
            continue
        if _total(costs, row, panels, panel, BOUNDS, LEAST_VALUE) > at_root:
            continue
        _combine(costs, row, panels, panel, SCANNED_SLOPES, slopes)
        evaluations += TERMS + 1
        for cell in range(TERMS):
            if slopes[cell] < 0.0 <= slopes[cell + 1]:
                x, cost, error, steps = _turn(tables, costs, row, panel, cell, slopes, series)
                evaluations += steps
                if cost < at_root and earliest < x < bound:
                    root, at_root, age_error = x, cost, error
                    cost_error = _total(costs, row, panels, panel, BOUNDS, VALUE_ERROR) / cost
    return root, at_root, age_error, cost_error, evaluations


@inlined
def _rises_at_last(tables: Tables, costs: Floats, row: int) -> bool:
    panels = tables[1]
    return _total(costs, row, panels, len(panels) - 1, SCANNED_SLOPES, TERMS) > 0.0


@inlined
def _nothing_outside_beats(tables: Tables, costs: Floats, row: int, bound: float, limit: float, cost: float) -> bool:
    """Outside the panels. With no finite limit, a final rise is enough."""
    edges, _, ends, start, _, _ = tables
    to_beat = min(cost, limit * (1.0 - NEVER_MARGIN))
    if not _at_end(costs, row, ends, LEAST_BEFORE) > to_beat:
        return False
    if limit == inf and _rises_at_last(tables, costs, row):
        return True
    if bound < inf and log(start + bound) <= edges[-1]:
        return True
    return _at_end(costs, row, ends, LEAST_AFTER) >= to_beat


@routine
def _solve(tables: Tables, costs: Floats, bounds: Floats, out: Floats) -> None:
    _, _, ends, start, kink, accuracy = tables
    slopes, series, size = on_stack(TERMS + 1), on_stack(TERMS + 1), costs.shape[1]
    for row in range(size):
        if len(bounds):
            bound, limit = bounds[BOUND * size + row], bounds[AT_BOUND * size + row]
            earliest, at_zero = bounds[EARLIEST * size + row], bounds[AT_EARLIEST * size + row]
        else:
            bound, limit = inf, _at_end(costs, row, ends, VALUE_AT_INFINITY)
            earliest, at_zero = 0.0, _at_end(costs, row, ends, VALUE_AT_ZERO)
        minimum = _best_minimum(tables, costs, row, earliest, bound, slopes, series)
        (root, at_root, age_error, cost_error, evaluations), at_kink = minimum, inf
        if earliest < kink < bound:
            at_kink = _at_end(costs, row, ends, VALUE_AT_KINK)
        optimum, cost, outcome = verdict(start, at_zero, kink, at_kink, root, at_root, limit)

        is_accurate = (outcome != INTERIOR) | ((age_error < accuracy) & (cost_error < accuracy))
        if outcome == OUT_OF_RANGE or not (
            is_accurate and _nothing_outside_beats(tables, costs, row, bound, limit, cost)
        ):
            outcome = UNSOLVED
        out[OPTIMUM, row], out[COST_RATE, row], out[OUTCOME, row] = optimum, cost, outcome
        out[EVALUATIONS, row], out[ERROR, row] = evaluations, select(outcome == INTERIOR, cost_error, 0.0)


@inlined
def _panel_at(edges: Floats, log_age: float) -> tuple[int, float]:
    """Its number, which past the last edge is the number of panels; and the place across it, from -1 to 1."""
    panel = 0
    while panel < len(edges) - 1 and edges[panel + 1] < log_age:
        panel += 1
    if panel == len(edges) - 1:
        return panel, nan
    return panel, 2.0 * (log_age - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1.0


@inlined
def _price(tables: Tables, costs: Floats, row: int, x: float, series: Floats) -> float:
    """NaN where the tables cannot vouch for the cost rate."""
    edges, panels, ends, start, _, accuracy = tables
    if x == 0.0:
        return _at_end(costs, row, ends, VALUE_AT_ZERO)
    if x == inf:
        return _at_end(costs, row, ends, VALUE_AT_INFINITY)
    log_age = log(start + x)
    if log_age < edges[0]:
        return nan
    panel, place = _panel_at(edges, log_age)
    if panel == len(panels):  # the curves may have reached their limits
        cost = _at_end(costs, row, ends, VALUE_AT_INFINITY)
        error = cost - _at_end(costs, row, ends, LEAST_AFTER)
    else:
        _combine(costs, row, panels, panel, VALUE_SERIES, series)
        cost, _ = _sum_series(series, place)
        error = _total(costs, row, panels, panel, BOUNDS, VALUE_ERROR)
    return select(error < accuracy * cost, cost, nan)


@inlined
def _slope(tables: Tables, costs: Floats, row: int, x: float, series: Floats) -> float:
    """In log x, wherever there is a price."""
    edges, panels, _, start, _, _ = tables
    panel, place = _panel_at(edges, log(start + x))
    if x == 0.0 or panel == len(panels):
        return 0.0
    _combine(costs, row, panels, panel, SLOPE_SERIES, series)
    return _sum_series(series, place)[0] * (x / (start + x))


@inlined
def _fences(
    tables: Tables, costs: Floats, row: int, middle: float, level: float, slopes: Floats, series: Floats
) -> tuple[float, float]:
    edges, panels, ends, start, kink, _ = tables
    is_over = (kink > 0.0) & (_at_end(costs, row, ends, VALUE_AT_KINK) > level)
    low, high = window.nearer_fences(-EDGE, EDGE, middle, log(kink), is_over)
    # A walk that leaves the panels meets NaN and gives the row up, so it stops at their ends if it may.
    for edge in (edges[0] + 1e-9, edges[-1] - 1e-9):
        x = exp(edge) - start
        low, high = window.nearer_fences(low, high, middle, log(x), _price(tables, costs, row, x, series) > level)
    for panel in range(len(panels)):
        if not _slope_changes_sign(costs, row, panels, panel):
            continue
        _combine(costs, row, panels, panel, SCANNED_SLOPES, slopes)
        for cell in range(TERMS):
            if slopes[cell] >= 0.0 > slopes[cell + 1]:
                x, cost, _, _ = _turn(tables, costs, row, panel, cell, slopes, series)
                low, high = window.nearer_fences(low, high, middle, log(x), cost > level)
    return low, high


@routine
def _find_windows(tables: Tables, costs: Floats, asked: Floats, out: Floats) -> None:
    slopes, series, size = on_stack(TERMS + 1), on_stack(TERMS + 1), costs.shape[1]
    for row in range(size):
        middle, origin = asked[window.MIDDLE * size + row], asked[window.ORIGIN * size + row]
        least, tolerance = asked[window.LEAST * size + row], asked[window.TOLERANCE * size + row]
        fences = _fences(tables, costs, row, middle, least * (1.0 + tolerance), slopes, series)
        for side in range(2):
            course = (origin, fences[side], 2.0 * side - 1.0)
            state = window.begin(middle, course)
            for _ in range(window.MOST_STEPS):
                cost = _price(tables, costs, row, exp(brent.latest(state)), series)
                state, has_ended = window.advance(state, window.height(cost, least, tolerance), course)
                out[side, row] = select(cost == cost, brent.latest(state), nan)
                if has_ended or cost != cost:
                    break


def _run(
    edges: Floats,
    panels: Floats,
    ends: Floats,
    start: float,
    kink: float,
    accuracy: float,
    costs: Floats,
    x: Floats,
    out: Floats,
    task: int,
) -> None:
    """`costs` is (curves, rows). The tasks are SOLVE, PRICE, SLOPE and WINDOW, as for any search."""
    tables = (edges, panels, ends, start, kink, accuracy)
    if task in (PRICE, SLOPE):
        series = on_stack(TERMS + 1)
        for row in range(len(x)):
            out[0, row] = _price(tables, costs, row, x[row], series)
            if task == SLOPE:
                out[1, row] = _slope(tables, costs, row, x[row], series)
    elif task == WINDOW:
        _find_windows(tables, costs, x, out)
    else:
        _solve(tables, costs, x, out)


_TABLES = (Array(1), Array(4), Array(2), float, float, float)
KERNEL = Kernel(_run, (*_TABLES, Array(2), Array(1), Array(2, written=True), int))
