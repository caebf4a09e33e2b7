"""The cost rate of each row at its own x; and its slope in log x, if `out` has a second row for that.

Each task returns its number of NaNs.
"""

from math import inf

from ..families import FAMILY
from ..maths.elementary import log, times
from ..runtime.arrays import Floats
from ..runtime.block import LANES, Block, address, lanes
from ..runtime.parts import Part
from ..runtime.routines import inlined, routine
from .averaging import load_scenario, mean_cost, mean_slope
from .loading import Rows, aim, load_block, priced

PRICES = Part("prices", includes=(FAMILY,), calls=("slope", "value"))


@inlined
def _put_slopes(block: Block, slopes: Floats, count: int) -> None:
    for i in lanes(block):
        block.covered[i] = block.x[i] <= block.kink[i]
    block.slope()
    for i in range(count):
        share = times(block.active[i] * block.survival[i], block.x[i] / block.length[i] / block.length[i])
        slopes[i] = times(share, block.rise[i])


@routine
def price_in_lockstep(chain: Block, rows: Rows, atoms: Floats, x: Floats, out: Floats) -> int:
    lost = 0
    for first in range(0, len(x), LANES):
        count = min(LANES, len(x) - first)
        block = load_block(chain, rows, atoms, first, count)
        for i in lanes(block):
            block.x[i] = x[first + min(i, count - 1)]
        for i in lanes(block):
            aim(block, i, block.x[i])
        if len(out) > 1:
            _put_slopes(block, address(out, len(x) + first), count)
        if len(out) == 1 or not block.BOUNDS_AHEAD:
            block.value()
        for i in range(count):
            out[0, first + i] = cost = priced(block, i, x[first + i])
            lost += cost != cost
    return lost


@routine
def price_means(chain: Block, rows: Rows, atoms: Floats, mixture: Floats, x: Floats, out: Floats) -> int:
    lost = 0
    for row in range(len(x)):
        load_scenario(chain, rows, row, atoms, mixture)
        out[0, row] = cost = mean_cost(chain, x[row])
        lost += cost != cost
        if len(out) > 1:
            out[1, row] = 0.0
            if 0.0 < x[row] < inf:
                age = chain.start[0] + x[row]
                out[1, row] = mean_slope(chain, log(age), x[row] <= chain.kink[0])[0] * (x[row] / age)
    return lost
