"""Moving rows and atoms into blocks, and pricing an age in every lane."""

from math import inf

from ..families import FAMILY, place
from ..runtime.arrays import Floats, Integers
from ..runtime.block import Block, address, field, lanes, span, term_row, whole_vectors
from ..runtime.instructions import fma, select
from ..runtime.parts import Part
from ..runtime.routines import inlined, routine

# The columns of a table of atoms. An atom's shape is the row's shape + POSITION · shape_step. Its LOG_FRAILTY,
# CERTAINTY, LOG_SCALE and THRESHOLD add to the row's, and its PROBABILITY multiplies the row's prob_critical.
# GROUP is the shape atom that it belongs to, and the row of the mixture that it takes.
POSITION, WEIGHT, LOG_FRAILTY, CERTAINTY, PROBABILITY, GROUP, LOG_SCALE, THRESHOLD, COLUMNS = range(9)
LEAST_PROBABILITY = 1e-200  # nodes for a random probability stop here

Rows = tuple[Floats, Integers, Floats]


ATOMS = Part("atoms", includes=(FAMILY,), fields=("weight", "group", "loaded_atom"))
SIDE_BY_SIDE = Part("side_by_side", includes=(FAMILY,), calls=("load_shapes", "prepare"))


@routine
def load_rows(block: Block, rows: Rows, first: int, count: int) -> None:
    """Rows `first` onward into the lanes. Lanes past `count` repeat the last row."""
    fixed, slots, varying = rows
    for slot in range(len(fixed)):
        target, value = field(block, slot), fixed[slot]
        for i in lanes(block):
            target[i] = value
    for k in range(len(slots)):
        target, source = field(block, slots[k]), address(varying, k * varying.shape[1] + first)
        for i in range(count):
            target[i] = source[i]
        for i in range(count, block.last):
            target[i] = source[count - 1]


@routine
def load_block(chain: Block, rows: Rows, atoms: Floats, first: int, count: int) -> Block:
    """A block with a row in each lane, ready for `slope` and `value`."""
    block = span(chain, 0, whole_vectors(count))
    load_rows(block, rows, first, count)
    block.load_shapes(atoms)
    block.prepare()
    return block


@routine
def load_atoms(block: Block, atoms: Floats, mixture: Floats, first: int, stride: int) -> None:
    """Turn lanes that hold one row into its atoms `first`, `first + stride`, ...; any past the end weigh nothing."""
    table, count = int(block.table[0]), atoms.shape[2]
    for i in lanes(block):
        atom = min(first + i * stride, count - 1)
        block.shape[i] = fma(atoms[table, POSITION, atom], block.shape_step[i], block.shape[i])
        block.weight[i] = select(first + i * stride < count, atoms[table, WEIGHT, atom], 0.0)
        block.log_frailty[i] += atoms[table, LOG_FRAILTY, atom]
        block.log_scale[i] += atoms[table, LOG_SCALE, atom]
        block.atom_threshold[i] = atoms[table, THRESHOLD, atom]
        block.certainty[i] += atoms[table, CERTAINTY, atom]
        block.prob_critical[i] *= atoms[table, PROBABILITY, atom]
        block.group[i] = atoms[table, GROUP, atom]
        key = float(1 + table * count + atom)  # the work array starts as zeros
        if block.MIXES and block.loaded_atom[i] != key:
            block.loaded_atom[i], group = key, int(block.group[i])
            for n in range(block.depth):
                term_row(block, n)[i] = mixture[min(table, len(mixture) - 1), min(group, mixture.shape[1] - 1), n]


@inlined
def aim(block: Block, i: int, x: float) -> None:
    """Set a lane up for `value`. The end points are known already, and get a harmless stand-in."""
    block.active[i] = inside = (x > 0.0) & (x < inf)
    block.x[i] = select(inside, x, 1.0)
    place(block, i, block.start[i] + block.x[i])


@inlined
def priced(block: Block, i: int, x: float) -> float:
    return select(x == 0.0, block.at_zero[i], select(x == inf, block.limit[i], block.cost[i]))
