"""The cost rate of each row at its own x. Each function returns its number of NaNs."""

from ..families import FAMILY
from ..runtime.arrays import Floats
from ..runtime.block import LANES, Block, lanes
from ..runtime.parts import Part
from ..runtime.routines import routine
from .averaging import load_scenario, mean_cost
from .loading import Rows, aim, load_block, priced

PRICES = Part("prices", includes=(FAMILY,), calls=("value",))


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
    return lost
