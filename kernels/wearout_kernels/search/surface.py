"""The cost rate for each row, shape atom and x. The lanes hold values of x."""

from math import inf

from ..maths.elementary import times
from ..runtime.arrays import Floats
from ..runtime.block import LANES, VECTOR, Block, address, fill_from_first_lane, lanes, span, whole_vectors
from ..runtime.entry import ENTRY
from ..runtime.instructions import on_stack
from ..runtime.parts import Part
from ..runtime.routines import inlined, routine
from .loading import ATOMS, GROUP, Rows, aim, load_atoms, load_rows, priced

_TILE = 2048  # points at a time: enough to hide the loading of an atom


@routine
def _aim_all(block: Block, x: Floats, aimed: Floats) -> None:
    """What `aim` makes of each x, which all atoms share: a logarithm costs as much as the rest of a price."""
    for first in range(0, len(x), LANES):
        for i in lanes(block):
            block.asked[i] = x[min(first + i, len(x) - 1)]
        for i in lanes(block):
            aim(block, i, block.asked[i])
        kept = address(aimed, 4 * first)
        for i in lanes(block):
            kept[i], kept[LANES + i] = block.active[i], block.x[i]
            kept[2 * LANES + i], kept[3 * LANES + i] = block.age[i], block.log_age[i]


@inlined
def _recall_aim(block: Block, kept: Floats) -> None:
    for i in lanes(block):
        block.x[i] = kept[LANES + i]
        if block.BY_QUADRATURE:  # only quadrature skips idle lanes
            block.active[i] = kept[i]
        if not block.PRICES_BY_LOG_AGE:
            block.age[i] = kept[2 * LANES + i]
        block.log_age[i] = kept[3 * LANES + i]


@inlined
def _price_points(block: Block, x: Floats, aimed: Floats, has_ends: bool, adds: bool, totals: Floats) -> int:
    """Put one atom's weighted cost rates in `totals`, or add them. Returns the number of NaNs."""
    weight, lost = block.weight[0], 0
    for first in range(0, len(x), LANES):
        count = min(LANES, len(x) - first)
        given, target = address(x, first), address(totals, first)
        _recall_aim(block, address(aimed, 4 * first))
        block.value()
        if has_ends:
            for i in range(count):
                block.cost[i] = priced(block, i, given[i])
        for i in range(count):
            cost = times(weight, block.cost[i])
            if adds:
                cost += target[i]
            target[i] = cost
            lost += cost != cost
    return lost


@routine
def _price_tile(chain: Block, rows: Rows, atoms: Floats, mixture: Floats, x: Floats, out: Floats, first: int) -> int:
    """`x` are the points from `first` on."""
    groups, points, lost = int(atoms[0, GROUP, -1]) + 1, out.shape[1], 0
    block, aimed = span(chain, 0, whole_vectors(min(LANES, len(x)))), on_stack(4 * _TILE)
    leader, has_ends = span(chain, 0, VECTOR), False
    for point in x:
        has_ends |= (point == 0.0) | (point == inf)
    for row in range(len(out) // groups):
        for atom in range(atoms.shape[2]):
            load_rows(leader, rows, row, 1)
            load_atoms(leader, atoms, mixture, atom, 0)
            leader.prepare()
            fill_from_first_lane(block)
            if atom == 0:
                _aim_all(block, x, aimed)
            group = int(atoms[0, GROUP, atom])
            adds = atom > 0 and atoms[0, GROUP, atom - 1] == group
            totals = address(out, (row * groups + group) * points + first)
            lost += _price_points(block, x, aimed, has_ends, adds, totals)
    return lost


def run(chain: Block, rows: Rows, atoms: Floats, mixture: Floats, x: Floats, out: Floats, task: int) -> int:
    lost = 0
    for first in range(0, len(x), _TILE):
        lost += _price_tile(chain, rows, atoms, mixture, x[first : first + _TILE], out, first)
    return lost


PART = Part("surface", includes=(ENTRY, ATOMS), fields=("asked",), provides=(run,), calls=("prepare", "value"))
