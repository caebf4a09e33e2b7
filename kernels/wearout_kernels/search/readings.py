"""A life's own functions at given ages, for one block of lanes. The kernel that runs formulas calls this one.

`x` holds an age for each lane, and the varying inputs are the shape, or the number of a table, and the log scale. `out`
has a row for each reading that is wanted: the first two, or all three. Before age 0 nothing fails. The caller keeps the
work array, so a life is described again only when the lanes' lives have changed.
"""

from math import inf, nan

from ..lifetimes import LIFETIME
from ..maths.elementary import clip, log_normal
from ..runtime.arrays import Floats
from ..runtime.block import Block, address, lanes, span, whole_vectors
from ..runtime.entry import ENTRY
from ..runtime.instructions import select
from ..runtime.parts import Part
from ..runtime.routines import inlined
from ..tape.instructions import OLDEST, YOUNGEST
from .loading import Rows, load_rows

CUMULATIVE, HAZARD, SERVICE = range(3)


@inlined
def _load(block: Block, rows: Rows, count: int, wants_service: bool) -> None:
    load_rows(block, rows, 0, count)
    for i in lanes(block):
        block.loaded_shape[i], block.loaded_scale[i] = rows[2][0, min(i, count - 1)], block.log_scale[i]
        block.active[i], block.origin[i], block.discount_rate[i] = 1.0, -inf, 0.0
    block.describe()
    if wants_service:
        block.forget()
        block.mean_life()
        for i in lanes(block):
            block.whole_service[i] = block.service_time[i]


@inlined
def _read(block: Block, ages: Floats, out: Floats, count: int) -> None:
    for i in range(count):
        block.age[i] = clip(select(ages[i] == ages[i], ages[i], 1.0), YOUNGEST, OLDEST)
    for i in range(count, block.last):
        block.age[i] = block.age[count - 1]
    for i in lanes(block):
        block.log_age[i] = log_normal(block.age[i])
    block.hazards()

    size = out.shape[1]
    cumulative, hazard = address(out, CUMULATIVE * size), address(out, HAZARD * size)
    for i in range(count):
        age = ages[i]
        cumulative[i] = select(age <= 0.0, 0.0, select(age < inf, block.cumulative[i], age))
    for i in range(count):
        age = ages[i]
        hazard[i] = select(age >= 0.0, block.intensity[i] / block.age[i], select(age < 0.0, 0.0, nan))
    if len(out) > SERVICE:
        block.time_in_service()
        service = address(out, SERVICE * size)
        for i in range(count):
            age = ages[i]
            service[i] = select(age == inf, block.whole_service[i], select(age > 0.0, block.service_time[i], age))


def run(chain: Block, rows: Rows, atoms: Floats, mixture: Floats, x: Floats, out: Floats, task: int) -> int:
    varying, count, changes = rows[2], len(x), 0
    block = span(chain, 0, whole_vectors(count))
    for i in range(count):
        changes += (block.loaded_shape[i] != varying[0, i]) | (block.loaded_scale[i] != varying[1, i])
    if changes:
        _load(block, rows, count, len(out) > SERVICE)
    _read(block, address(x, 0), out, count)
    return 0


PART = Part(
    "readings",
    includes=(ENTRY, LIFETIME),
    fields=("loaded_shape", "loaded_scale", "whole_service", "discount_rate", "group"),
    provides=(run,),
    calls=("describe", "hazards", "time_in_service", "mean_life", "forget"),
)
