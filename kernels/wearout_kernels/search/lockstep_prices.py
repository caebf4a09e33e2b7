"""The cost rate of each row at its own x, a block of rows at a time."""

from ..block import LANES, Block, lanes, span, whole_vectors
from ..compiler import Floats
from .loading import Rows, aim, load_rows, priced


def run(chain: Block, rows: Rows, atoms: Floats, mixture: Floats, x: Floats, out: Floats) -> int:
    lost = 0
    for first in range(0, len(x), LANES):
        count = min(LANES, len(x) - first)
        block = span(chain, 0, whole_vectors(count))
        load_rows(block, rows, first, count)
        block.load_atoms(atoms)
        block.prepare()
        for i in lanes(block):
            aim(block, i, x[first + min(i, count - 1)])
        block.value()
        for i in range(count):
            out[0, first + i] = cost = priced(block, i, x[first + i])
            lost += cost != cost
    return lost
