"""Each row's mean cost rate at many x of its own, from which curves are tabulated.

One block of atoms at a time goes through all the x, and so stays in the first-level cache.
"""

from math import inf

from ..maths.elementary import times
from ..runtime.arrays import Floats
from ..runtime.block import LANES, Block, address, lanes, span, whole_vectors
from ..runtime.instructions import select
from ..runtime.parts import Part
from ..runtime.routines import inlined, reduction, routine
from .averaging import AVERAGING
from .loading import LEAST_PROBABILITY, Rows, aim, load_atoms, load_rows, priced

# `x` has each row's points in turn, and so has each of these rows of `out`. The slope is in log x. Its size is that of
# the terms which it is the sum of, and so bounds its rounding.
VALUE, SLOPE, SLOPE_SIZE, READINGS = range(4)

SAMPLES = Part("samples", includes=(AVERAGING,), calls=("prepare", "slope", "value"))


@reduction
def _sums(block: Block) -> tuple[float, float, float]:
    value = slope = size = 0.0
    for i in lanes(block):
        value += times(block.weight[i], block.cost[i])
        part = times(block.share[i], block.rise[i])
        slope += part
        size += abs(part) + times(block.share[i] * block.length[i], block.cost[i])
    return value, slope, size


@inlined
def _inside(block: Block, x: float) -> tuple[float, float, float]:
    aim(block, 0, x)
    age, log_age, covered = block.age[0], block.log_age[0], x <= block.kink[0]
    for i in lanes(block):
        block.x[i], block.age[i], block.log_age[i], block.covered[i] = x, age, log_age, covered
        block.active[i] = block.weight[i] > 0.0
    block.slope()
    for i in lanes(block):
        inverse = 1.0 / block.length[i]
        block.share[i] = times(block.weight[i] * block.survival[i], x * inverse * inverse)
    if not (block.BOUNDS_AHEAD or block.PRICES_WITH_SLOPE):
        block.value()
    return _sums(block)


@inlined
def _at_an_end(block: Block, x: float) -> tuple[float, float, float]:
    """In place of a slope: the part of the value that the very smallest nodes of a random chance give."""
    value = unresolved = 0.0
    for i in lanes(block):
        part = times(block.weight[i], priced(block, i, x))
        value += part
        unresolved += select((x == inf) & (block.prob_critical[i] <= LEAST_PROBABILITY), part, 0.0)
    return value, unresolved, 0.0


@routine
def sample_means(chain: Block, rows: Rows, atoms: Floats, mixture: Floats, x: Floats, out: Floats) -> None:
    """`out` has a line for each row and reading."""
    size, points, count = len(out) // READINGS, out.shape[1], atoms.shape[2]
    for row in range(size):
        values = address(out, (VALUE * size + row) * points)
        slopes, sizes = address(out, (SLOPE * size + row) * points), address(out, (SLOPE_SIZE * size + row) * points)
        for point in range(points):
            values[point] = slopes[point] = sizes[point] = 0.0
        for first in range(0, count, LANES):
            block = span(chain, 0, min(chain.last, LANES, whole_vectors(count - first)))
            load_rows(block, rows, row, 1)
            load_atoms(block, atoms, mixture, first, 1)
            block.prepare()
            for point in range(points):
                here = x[row * points + point]
                if 0.0 < here < inf:
                    value, slope, slope_size = _inside(block, here)
                else:
                    value, slope, slope_size = _at_an_end(block, here)
                values[point] += value
                slopes[point] += slope
                sizes[point] += slope_size
        for point in range(points):
            if not 0.0 < x[row * points + point] < inf:  # a mean that still feels those nodes diverges
                values[point], slopes[point] = select(slopes[point] > 1e-10 * values[point], inf, values[point]), 0.0
