"""Any life, as straight lines between knots in the plane of v and y = log Λ.

v is the log of the time past the threshold, less a centre and divided by a spread. It hardly depends on the shape, so a
life's knots are a blend of two tables, at neighbouring shapes. A Weibull life is a straight line, v = y, which a table
of two knots stands for. NumPy's `exp` and `log` are the C library's here, which are quicker for one number than the
kernels' own.

`knots` has the shape (tables, 2, knots), with v and then y. Both rise. Λ is 0 before the first knot, and no unit fails
after the last. A table whose y are those of `standard_heights` is inverted with no search.
"""

from math import inf

import numpy as np

from ..runtime.arrays import Floats
from ..runtime.block import address
from ..runtime.instructions import fma, select
from ..runtime.routines import inlined, routine

# A life's columns. TABLE is a fraction where two tables are blended, and LOG_RATIO is that of a proportional hazard.
TABLE, CENTRE, SPREAD, THRESHOLD, LOG_RATIO, LIFE_COLUMNS = range(6)
# The standard y are even in y/(_BEND + |y|). With so many knots, Λ errs by about 1e-5 of itself in the life's bulk.
_KNOTS, _BEND, _FARTHEST = 2048, 6.0, 60.0
_REACH = _FARTHEST / (_BEND + _FARTHEST)
MOST_CUMULATIVE = 1e12  # past which adding an exponential variate to Λ would be lost in rounding

# A life's columns, its two tables, the weight of the second, and the number of knots.
Life = tuple[Floats, Floats, Floats, float, int]


def standard_heights() -> Floats:
    """Return the y of the knots of a life that has a formula for its inverse."""
    places = np.linspace(-_REACH, _REACH, _KNOTS)
    return _BEND * places / (1 - np.abs(places))


@inlined
def life_of(columns: Floats, knots: Floats) -> Life:
    """Return the life that has these columns."""
    first, size = int(columns[TABLE]), knots.shape[2]
    second = min(first + 1, len(knots) - 1)
    return columns, address(knots, 2 * size * first), address(knots, 2 * size * second), columns[TABLE] - first, size


@inlined
def _v(life: Life, knot: int) -> float:
    return fma(life[3], life[2][knot] - life[1][knot], life[1][knot])


@inlined
def _y(life: Life, knot: int) -> float:
    return life[1][life[4] + knot]


@inlined
def cumulative_at(life: Life, age: float) -> float:
    """Return Λ just before an age."""
    columns, last = life[0], life[4] - 1
    v = (np.log(max(age - columns[THRESHOLD], 0.0)) - columns[CENTRE]) * (1.0 / columns[SPREAD])
    if v <= _v(life, 0):
        return 0.0
    y, knot, span = _y(life, last), 0, last
    if last == 1:
        y = min(v, y)
    elif v <= _v(life, last):
        while span > 1:
            half = span // 2
            knot, span = knot + half * (_v(life, knot + half) < v), span - half
        share = (v - _v(life, knot)) / (_v(life, knot + 1) - _v(life, knot))
        y = fma(share, _y(life, knot + 1) - _y(life, knot), _y(life, knot))
    return min(np.exp(y + columns[LOG_RATIO]), MOST_CUMULATIVE)


@inlined
def age_reaching(life: Life, cumulative: float) -> float:
    """Return the first age at which Λ reaches a value, which is infinite if it never does."""
    columns, last = life[0], life[4] - 1
    y = max(np.log(cumulative) - columns[LOG_RATIO], _y(life, 0))
    if not y < _y(life, last):
        return inf
    return columns[THRESHOLD] + np.exp(fma(y if last == 1 else _v_reaching(life, y), columns[SPREAD], columns[CENTRE]))


@routine
def _v_reaching(life: Life, y: float) -> float:
    last = life[4] - 1
    place = fma(y / (_BEND + abs(y)), 0.5 / _REACH, 0.5) * (_KNOTS - 1)
    knot = min(max(int(place), 0), last - 1)
    if not _y(life, knot) <= y < _y(life, knot + 1):
        knot, span = 0, last
        while span > 1:
            half = span // 2
            knot, span = knot + half * (_y(life, knot + half) <= y), span - half
    rise = _y(life, knot + 1) - _y(life, knot)
    share = select(rise > 0.0, (y - _y(life, knot)) / rise, 0.0)
    return fma(share, _v(life, knot + 1) - _v(life, knot), _v(life, knot))
