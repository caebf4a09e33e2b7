"""One scenario's weighted mean over its atoms, which fill the lanes of a chain of blocks."""

from math import inf

from ..maths.elementary import exp, times
from ..runtime.arrays import Floats
from ..runtime.block import LANES, Block, block_at, lanes
from ..runtime.instructions import select
from ..runtime.parts import Part, Trait
from ..runtime.routines import reduction, routine
from . import tilt
from .loading import ATOMS, LEAST_PROBABILITY, Rows, aim, load_atoms, load_rows, priced


@routine
def load_scenario(chain: Block, rows: Rows, row: int, atoms: Floats, mixture: Floats) -> None:
    for start in range(0, chain.last, LANES):
        block = block_at(chain, start)
        load_rows(block, rows, row, 1)
        load_atoms(block, atoms, mixture, start, 1)
        block.prepare()
        block.is_scanned[0] = 1.0
    chain.evaluations[0] = 0.0


@reduction
def _weighted(block: Block, weights: Floats, values: Floats) -> float:
    total = 0.0
    for i in lanes(block):
        total += times(weights[i], values[i])
    return total


@reduction
def _slope_sums(block: Block) -> tuple[float, float, float]:
    rise = yardstick = size = 0.0
    for i in lanes(block):
        part = times(block.share[i], block.rise[i])
        rise += part
        size += abs(part)
        yardstick += times(block.share[i], block.yardstick[i])
    return rise, yardstick, size


@routine
def mean_cost(chain: Block, x: float) -> float:
    total = unresolved = 0.0
    for start in range(0, chain.last, LANES):
        block = block_at(chain, start)
        if 0.0 < x < inf:
            for i in lanes(block):
                aim(block, i, x)
            block.value()
        for i in lanes(block):
            block.summand[i] = priced(block, i, x)
        total += _weighted(block, block.weight, block.summand)
        if x == inf:
            for i in lanes(block):
                block.summand[i] = select(block.prob_critical[i] <= LEAST_PROBABILITY, block.summand[i], 0.0)
            unresolved += _weighted(block, block.weight, block.summand)
    # A mean over p that still feels its very smallest nodes diverges.
    return select(unresolved > 1e-10 * total, inf, total)


@routine
def mean_slope(chain: Block, log_age: float, covered: bool) -> tuple[float, float, float]:
    """The slope of the mean cost rate in log age, its yardstick, and the sum of the sizes of the atoms' slopes."""
    age, rise, yardstick, size = exp(log_age), 0.0, 0.0, 0.0
    chain.evaluations[0] += 1.0
    for start in range(0, chain.last, LANES):
        block = block_at(chain, start)
        for i in lanes(block):
            block.age[i], block.log_age[i], block.covered[i] = age, log_age, covered
            block.active[i], block.reach[i] = block.weight[i] > 0.0, inf
        block.slope()
        for i in lanes(block):
            inverse = 1.0 / block.length[i]
            block.share[i] = times(block.weight[i] * block.survival[i], age * inverse * inverse)
        sums = _slope_sums(block)
        rise, yardstick, size = rise + sums[0], yardstick + sums[1], size + sums[2]
    return rise, yardstick, size


@routine
def mean_tilt(chain: Block, log_age: float, covered: bool) -> tuple[float, float]:
    """The tilt of the mean cost rate, and a bound on the size of its slope in log age."""
    rise, yardstick, size = mean_slope(chain, log_age, covered)
    return tilt(rise, yardstick), size + yardstick


@routine
def mean_bounds(chain: Block) -> tuple[float, float]:
    """After `mean_tilt`: the mean cost rate at that age, and a bound below it at all later ones."""
    cost = least_ahead = 0.0
    for start in range(0, chain.last, LANES):
        block = block_at(chain, start)
        cost += _weighted(block, block.weight, block.cost)
        least_ahead += _weighted(block, block.weight, block.least_ahead)
    return cost, least_ahead


AVERAGING = Part(
    "averaging",
    includes=(ATOMS,),
    fields=("share", "summand", "evaluations"),
    calls=("prepare", "slope", "value"),
    traits=(Trait.AVERAGES,),
)
