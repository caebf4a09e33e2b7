"""A life's own functions at given ages, with no family. Formulas are made of these.

`x` holds an age for each row, once or many times over. `out` has the same length, and a row for each reading that is
wanted: the first two, or all three. Before age 0 nothing fails.
"""

from math import inf, nan

from ..lifetimes import LIFETIME
from ..maths.elementary import clip, log_normal
from ..runtime.arrays import Floats
from ..runtime.block import LANES, Block, address, lanes, span, whole_vectors
from ..runtime.entry import ENTRY
from ..runtime.instructions import select
from ..runtime.parts import Part
from ..runtime.routines import inlined
from .loading import Rows, load_rows

CUMULATIVE, HAZARD, SERVICE = range(3)

_YOUNGEST, _OLDEST = 1e-304, 1e304  # which stand in for 0 and for infinity


@inlined
def _load(block: Block, rows: Rows, first: int, count: int, wants_service: bool) -> None:
    load_rows(block, rows, first, count)
    for i in lanes(block):
        block.active[i], block.origin[i], block.discount_rate[i] = 1.0, -inf, 0.0
    block.describe()
    if wants_service:
        block.forget()
        block.mean_life()
        for i in lanes(block):
            block.whole_service[i] = block.service_time[i]


@inlined
def _read(block: Block, ages: Floats, out: Floats, first: int, count: int) -> None:
    for i in range(count):
        block.age[i] = clip(select(ages[i] == ages[i], ages[i], 1.0), _YOUNGEST, _OLDEST)
    for i in range(count, block.last):
        block.age[i] = block.age[count - 1]
    for i in lanes(block):
        block.log_age[i] = log_normal(block.age[i])
    block.hazards()

    size = out.shape[1]
    cumulative, hazard = address(out, CUMULATIVE * size + first), address(out, HAZARD * size + first)
    for i in range(count):
        age = ages[i]
        cumulative[i] = select(age <= 0.0, 0.0, select(age < inf, block.cumulative[i], age))
    for i in range(count):
        age = ages[i]
        hazard[i] = select(age >= 0.0, block.intensity[i] / block.age[i], select(age < 0.0, 0.0, nan))
    if len(out) > SERVICE:
        block.time_in_service()
        service = address(out, SERVICE * size + first)
        for i in range(count):
            age = ages[i]
            service[i] = select(age == inf, block.whole_service[i], select(age > 0.0, block.service_time[i], age))


def run(chain: Block, rows: Rows, atoms: Floats, mixture: Floats, x: Floats, out: Floats, task: int) -> int:
    _, slots, varying = rows
    lives = len(x)
    if len(slots):
        lives = varying.shape[1]
    for first in range(0, lives, LANES):
        count = min(LANES, lives - first)
        block = span(chain, 0, whole_vectors(count))
        if first == 0 or len(slots):
            _load(block, rows, first, count, len(out) > SERVICE)
        for start in range(first, len(x), lives):
            _read(block, address(x, start), out, start, count)
    return 0


PART = Part(
    "readings",
    includes=(ENTRY, LIFETIME),
    fields=("whole_service", "discount_rate", "group"),
    provides=(run,),
    calls=("describe", "hazards", "time_in_service", "mean_life", "forget"),
)
