"""The cost rate for each row, shape atom and x. The lanes hold values of x."""

import numpy as np

from ..block import LANES, Block, lanes, span, whole_vectors
from ..compiler import Floats
from ..elementary import times
from .loading import GROUP, Rows, aim, load_atoms, load_rows, priced

FIELDS = ("weight", "loaded")


def run(chain: Block, rows: Rows, atoms: Floats, mixture: Floats, x: Floats, out: Floats) -> int:
    groups = int(atoms[0, GROUP, -1]) + 1
    block = span(chain, 0, whole_vectors(min(LANES, len(x))))
    aimed = np.empty((4, len(x) + LANES))  # all atoms share the ages and their logarithms
    for row in range(len(out) // groups):
        for atom in range(atoms.shape[2]):
            load_rows(block, rows, row, 1)
            load_atoms(block, atoms, mixture, atom, 0)
            block.prepare()
            weight, group = block.weight[0], int(atoms[0, GROUP, atom])
            opens = atom == 0 or atoms[0, GROUP, atom - 1] != group
            for first in range(0, len(x), LANES):
                given, target = x[first : first + LANES], out[row * groups + group, first:]
                live, stand_in, age, log_age = aimed[0, first:], aimed[1, first:], aimed[2, first:], aimed[3, first:]
                if atom == 0:
                    for i in lanes(block):
                        aim(block, i, given[min(i, len(given) - 1)])
                        live[i], stand_in[i], age[i], log_age[i] = block.live[i], block.x[i], block.age[i], block.log_age[i]
                for i in range(block.last):
                    block.live[i], block.x[i], block.age[i], block.log_age[i] = live[i], stand_in[i], age[i], log_age[i]
                block.value()
                for i in range(len(given)):
                    cost = times(weight, priced(block, i, given[i]))
                    target[i] = cost if opens else target[i] + cost
    return 0
