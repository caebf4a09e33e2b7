"""Reading the curves that rows share. A row's cost rate is C = Σⱼ factorⱼ · Aⱼ, where the factors are its costs.

Each Aⱼ is a function of the row's *places* on a few axes, which are its other inputs; and of u = log(x/anchor), or
past the anchor log(1 + (x - anchor)/unit). u is cut into *panels*. On each, Aⱼ and its slope in u are a sum of
*terms*: a Chebyshev series in u, times one of Newton's polynomials on each axis, and all times exp(trendⱼ · places).
A *point* is a panel of no width, for an end or a corner, where only the value is kept.

At great ages a panel holds only what its curves lack of their limits. That is small, and so are its errors, even where
the limits themselves change much with the places.

The terms come largest first, so the first few give a rough reading, with a wider bound on its error.
"""

import numpy as np

from ..maths.elementary import exp, greater, lesser, times
from ..runtime.arrays import Floats, Integers
from ..runtime.block import address
from ..runtime.instructions import fma, on_stack, opaque, select
from ..runtime.routines import inlined, reduction, routine

TERMS = 24  # of a Chebyshev series
MOST_AXES, MOST_DEGREES, MOST_CURVES = 6, 32, 16

# The columns of `spans`, which has a row for each point and then for each panel.
LEFT, RIGHT, FIRST_TERM, ROUGH_TERMS, ALL_TERMS, IS_MADE, FOLLOWS_A_CORNER, MAY_BE_FLAT, FROM_THE_LIMIT = range(9)
# Bounds on a curve over a whole panel, at any places. The last is on the size of its slope at the panel's end.
LEAST_VALUE, GREATEST_VALUE, LEAST_SLOPE, GREATEST_SLOPE, LAST_SLOPE, BOUNDS = range(6)
# The rows of a panel's `errors`, with a column for each curve. They are yet to be multiplied by the exponential.
VALUE_ERROR, SLOPE_ERROR, ROUGH_VALUE_ERROR, ROUGH_SLOPE_ERROR, TRENDS = range(5)
# The rows of `rows`, which the factors and then the places follow.
START, ANCHOR, UNIT, FACTORS = range(4)
VALUES, SLOPES = range(2)
ZERO, INFINITY, FIRST_CORNER = range(3)  # among the points

SCANS = 32
SCANNED = -np.cos(np.pi * np.arange(SCANS) / (SCANS - 1))  # the places across a panel at which signs are read
_AT_SCANS = np.ascontiguousarray(np.polynomial.chebyshev.chebvander(SCANNED, TERMS - 1).T)
# T_k(cos φ) = cos kφ bends by k² at most, and so dips by k² Δφ²/8 at most between two scans.
_DIPS = np.arange(TERMS) ** 2 * (np.pi / (SCANS - 1)) ** 2 / 8
_SWINGS = np.minimum(np.arange(TERMS), 1.0)
_LINE, _TERMS_AT_ONCE = 2 * TERMS, 16
SPARE_TERMS = 3  # of zeros after the last, since four lines are read at once
_NEWTON_STEPS = 12  # from a secant in one cell it takes three

# spans; errors; the terms, by curve, values then slopes; their degrees; each axis's Newton places and factors; and the
# bounds, by curve, by the sign of its factor, and then by their kind and panel.
Tables = tuple[Floats, Floats, Floats, Integers, Floats, Floats]
# One row's factors, and after them its limit and the error in that; its places; its Newton polynomials; and room for a
# panel's two series, for their scans, and for all the bounds.
Reader = tuple[Floats, Floats, Floats, Floats, Floats, Floats]


@inlined
def sum_bounds(tables: Tables, reader: Reader) -> None:
    """Those on the row's cost rate, for every panel at once. The limit is the factor of a last curve, if it has one."""
    bounds, totals = tables[5], address(reader[5], 0)
    count = bounds.shape[2]
    for k in range(count):
        totals[k] = 0.0
    for curve in range(len(bounds)):
        factor = reader[0][curve]
        own, size = address(bounds, (2 * curve + (factor < 0.0)) * count), abs(factor)
        for k in range(count * (size > 0.0)):
            totals[k] = fma(size, own[k], totals[k])


@inlined
def bound(reader: Reader, kind: int, panel: int) -> float:
    totals = reader[5]
    return address(totals, kind * totals.shape[1])[panel]


@inlined
def _weigh_curves(tables: Tables, reader: Reader, panel: int, errors: int, weights: Floats) -> tuple[float, float]:
    """Returns the bounds on the errors of the value and of the slope."""
    bounds, axes = tables[1], tables[4]
    factors, places = reader[:2]
    value_error = slope_error = 0.0
    for curve in range(bounds.shape[2]):
        weight = factors[curve]
        if len(axes):
            exponent = 0.0
            for axis in range(len(axes)):
                exponent = fma(bounds[panel, TRENDS + axis, curve], places[axis], exponent)
            weight *= exp(exponent)
        weights[curve] = weight
        value_error += times(abs(weight), bounds[panel, errors, curve])
        slope_error += times(abs(weight), bounds[panel, errors + 1, curve])
    return value_error, slope_error


@inlined
def _polynomial(tables: Tables, reader: Reader, term: int) -> float:
    degrees, polynomials, product = tables[3], reader[2], 1.0
    for axis in range(degrees.shape[1]):
        product *= polynomials[axis, degrees[term, axis]]
    return product


@inlined
def read_point(tables: Tables, reader: Reader, point: int) -> tuple[float, float]:
    """The value, and the bound on its error."""
    spans, terms, weights = tables[0], tables[2], address(reader[3], 0)
    first, value = int(spans[point, FIRST_TERM]), 0.0
    error, _ = _weigh_curves(tables, reader, point, VALUE_ERROR, weights)
    for term in range(first, first + int(spans[point, ALL_TERMS])):
        total = 0.0
        for curve in range(terms.shape[1]):
            total += times(weights[curve], terms[term, curve, 0])
        value = fma(_polynomial(tables, reader, term), total, value)
    return value, error


@inlined
def load_row(tables: Tables, rows: Floats, row: int, reader: Reader) -> None:
    axes, curves = tables[4], tables[1].shape[2]
    factors, places, polynomials = reader[:3]
    for curve in range(curves):
        factors[curve] = rows[FACTORS + curve, row]
    for axis in range(len(axes)):
        places[axis] = place = rows[FACTORS + curves + axis, row]
        polynomial = 1.0
        for degree in range(axes.shape[2]):
            polynomials[axis, degree] = polynomial
            polynomial *= (place - axes[axis, 0, degree]) * axes[axis, 1, degree]
    factors[curves], factors[curves + 1] = read_point(tables, reader, INFINITY)


@inlined
def limit_of(tables: Tables, reader: Reader) -> tuple[float, float]:
    """And the bound on its error."""
    curves: int = tables[1].shape[2]
    return reader[0][curves], reader[0][curves + 1]


@inlined
def _add_four(series: Floats, weights: Floats, lines: Floats) -> None:
    """Each trip through memory does four products."""
    a, b, c, d = weights[0], weights[1], weights[2], weights[3]
    for k in range(opaque(_LINE)):
        pair = fma(a, lines[k], b * lines[_LINE + k])
        series[k] += fma(c, lines[2 * _LINE + k], fma(d, lines[3 * _LINE + k], pair))


@routine
def read_panel(tables: Tables, reader: Reader, panel: int, is_rough: bool) -> tuple[float, float]:
    """Fill in the row's two series. Returns the bounds on their errors."""
    spans, terms, curves = tables[0], tables[2], tables[2].shape[1]
    of_curves, weights, total = on_stack(MOST_CURVES), on_stack(_TERMS_AT_ONCE * MOST_CURVES + 4), on_stack(_LINE)
    errors = _weigh_curves(tables, reader, panel, VALUE_ERROR + 2 * is_rough, of_curves)
    total[:] = 0.0
    first = int(spans[panel, FIRST_TERM])
    last = first + int(spans[panel, ALL_TERMS - is_rough])
    for begin in range(first, last, _TERMS_AT_ONCE):
        count = 0
        for term in range(begin, min(begin + _TERMS_AT_ONCE, last)):
            polynomial = _polynomial(tables, reader, term)
            for curve in range(curves):
                address(weights, count)[curve] = polynomial * address(of_curves, 0)[curve]
            count += curves
        for spare in range(3):
            address(weights, count)[spare] = 0.0
        for line in range(0, count, 4):
            _add_four(address(total, 0), address(weights, line), address(terms, (begin * curves + line) * _LINE))
    series = address(reader[3], 0)
    for k in range(_LINE):
        series[k] = total[k]
    if spans[panel, FROM_THE_LIMIT]:
        limit, error = limit_of(tables, reader)
        series[0] += limit
        return errors[0] + error, errors[1]
    return errors


@reduction
def _weighed_sizes(series: Floats, weights: Floats) -> float:
    total = 0.0
    for k in range(opaque(TERMS)):
        total += weights[k] * abs(series[k])
    return total


@inlined
def reach(reader: Reader, which: int) -> tuple[float, float]:
    """After `read_panel`: wide bounds on the VALUES or the SLOPES, which take no scan."""
    series = address(reader[3], which * TERMS)
    swing = _weighed_sizes(series, _SWINGS)
    return series[0] - swing, series[0] + swing


@routine
def scan(reader: Reader, which: int) -> float:
    """After `read_panel`: fill in the scans of the VALUES or the SLOPES. Returns how far the series may pass them."""
    series, scans, found = address(reader[3], which * TERMS), address(reader[4], which * SCANS), on_stack(SCANS)
    for place in range(opaque(SCANS)):
        even = odd = 0.0
        for k in range(0, TERMS, 2):
            even, odd = fma(series[k], _AT_SCANS[k, place], even), fma(series[k + 1], _AT_SCANS[k + 1, place], odd)
        found[place] = even + odd
    for place in range(SCANS):
        scans[place] = found[place]
    return _weighed_sizes(series, _DIPS)


@inlined
def count_above(reader: Reader, which: int, level: float) -> int:
    scans, count = address(reader[4], which * SCANS), 0
    for place in range(opaque(SCANS)):
        count += scans[place] >= level
    return count


@inlined
def scanned_range(reader: Reader, which: int) -> tuple[float, float]:
    dip, scans = scan(reader, which), address(reader[4], which * SCANS)
    low = high = scans[0]
    for place in range(1, SCANS):
        low, high = lesser(low, scans[place]), greater(high, scans[place])
    return low - dip, high + dip


@inlined
def sum_series(reader: Reader, which: int, t: float) -> tuple[float, float]:
    """The value and the derivative, by Clenshaw's recurrence."""
    series = reader[3]
    value = later = slope = later_slope = 0.0
    for k in range(TERMS - 1, 0, -1):
        slope, later_slope = fma(2.0 * t, slope, 2.0 * value - later_slope), slope
        value, later = fma(2.0 * t, value, series[which, k] - later), value
    return fma(t, value, series[which, 0] - later), fma(t, slope, value - later_slope)


@routine
def root(
    reader: Reader, which: int, level: float, left: float, at_left: float, right: float, at_right: float
) -> tuple[float, float]:
    """Where a series crosses a level; and the size of its derivative there, or 0 if Newton's method failed."""
    t, sign = left + (right - left) * (at_left - level) / (at_left - at_right), select(at_left < at_right, 1.0, -1.0)
    for _ in range(_NEWTON_STEPS):
        value, derivative = sum_series(reader, which, t)
        excess = value - level
        if abs(excess) < 1e-8 * sign * derivative:  # the error after this step is about its square
            return t - excess / derivative, sign * derivative
        if sign * excess < 0.0:
            left = t
        else:
            right = t
        t -= excess / derivative
        if not left < t < right:
            t = 0.5 * (left + right)
    return t, 0.0


@inlined
def turn(reader: Reader, cell: int) -> tuple[float, float]:
    """After scanning the SLOPES: their root in a cell, and the size of their derivative there."""
    scans = reader[4]
    return root(reader, SLOPES, 0.0, SCANNED[cell], scans[SLOPES, cell], SCANNED[cell + 1], scans[SLOPES, cell + 1])
