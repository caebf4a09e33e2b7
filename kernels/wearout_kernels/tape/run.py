"""The entry of the kernel that runs formulas.

It answers one question for each *item*, which is a row of inputs and what is asked of it. With a known life, 64 items
share the lanes. Under a belief, one item's nodes fill the lanes, block after block, and its outputs are their mean.

code, loops, monitors, calls, knots
    The tape, as `interpreter` describes it. The march's monitors come first.
layout
    The numbers that are named below.
kept
    The registers that each block of nodes must have to itself: those that the tape's fixed part writes, and then
    those in which running integrals keep their totals.
by_row, by_node
    The inputs that differ between rows, and between a belief's nodes, with a column for each. The nodes' weights are
    the last row of `by_node`, which has no columns for a known life. The caller has set every other input's register.
item_rows, asked, out
    Each item's row, and a column of what is asked and found. To EVALUATE, the question is x and the step of finite
    differences, and the answer is the tape's outputs. `march_state` has the other tasks.
registers, state, store
    Room for the tape, for the march, and for every block's kept registers.

It returns 0, or 1 if a call has abandoned the tape.
"""

from ..runtime.arrays import Array, Floats, Integers
from ..runtime.block import LANES, address
from ..runtime.instructions import select
from ..runtime.kernel import Kernel
from ..runtime.routines import inlined, reduction, routine
from . import march
from . import march_state as at
from .cells import PROBE
from .interpreter import IS_ACTIVE, LOOSENESS, STEP, Tape, X, interpret

EVALUATE = -1
# The tape's fixed part, which does not depend on x, ends at FIXED_END. The inputs by row and by node have registers
# from ROW_INPUTS and NODE_INPUTS on, and the outputs from FIRST_OUTPUT on. Only the first AVERAGED of them differ
# between nodes. The kept registers from FIRST_RUNNING on change with x.
FIXED_END, ROW_INPUTS, NODE_INPUTS, FIRST_OUTPUT, OUTPUTS, AVERAGED, FIRST_RUNNING = range(7)
IS_DEAR, IS_ROUGH, IS_BLURRED, MONITORS = range(7, 11)

# The layout, the kept registers, the inputs by row and by node, the registers and the store.
Room = tuple[Integers, Integers, Floats, Floats, Floats, Floats]


@routine
def _copy_kept(room: Room, block: int, first: int, is_saving: bool) -> None:
    _, kept, _, by_node, registers, store = room
    if by_node.shape[1] <= LANES:
        return
    for place in range(first, len(kept)):
        source, target = address(store, (block * len(kept) + place) * LANES), address(registers, kept[place] * LANES)
        if is_saving:
            source, target = target, source
        for i in range(LANES):
            target[i] = source[i]


@routine
def _load(tape: Tape, room: Room, item_rows: Integers, first: int, count: int) -> bool:
    """Fill the lanes for `count` items, and run the tape's fixed part. Return False if that is abandoned."""
    layout, _, by_row, by_node, registers, _ = room
    nodes = by_node.shape[1]
    for line in range(len(by_row)):
        target = address(registers, (layout[ROW_INPUTS] + line) * LANES)
        for i in range(LANES):
            target[i] = by_row[line, item_rows[first + min(i, count - 1)]]
    for i in range(LANES):
        registers[IS_ACTIVE * LANES + i] = registers[LOOSENESS * LANES + i] = 1.0
    if not nodes:
        return interpret(tape, address(registers, 0), 0, layout[FIXED_END], count)
    for start in range(0, nodes, LANES):
        for line in range(len(by_node) - 1):
            target = address(registers, (layout[NODE_INPUTS] + line) * LANES)
            for i in range(min(LANES, nodes - start)):
                target[i] = by_node[line, start + i]
        if not interpret(tape, address(registers, 0), 0, layout[FIXED_END], min(LANES, nodes - start)):
            return False
        _copy_kept(room, start // LANES, 0, True)
    return True


@reduction
def _weighted_sum(values: Floats, weights: Floats, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += select(weights[i] > 0.0, weights[i] * values[i], 0.0)
    return total


@routine
def _average(tape: Tape, room: Room, state: Floats) -> bool:
    layout, _, _, by_node, registers, _ = room
    nodes, outputs = by_node.shape[1], address(registers, layout[FIRST_OUTPUT] * LANES)
    for i in range(LANES):
        registers[X * LANES + i], registers[STEP * LANES + i] = state[PROBE], state[at.STEP]
        registers[LOOSENESS * LANES + i] = state[at.LOOSENESS]
    for line in range(layout[AVERAGED]):
        state[at.VALUE + line * LANES] = 0.0
    for start in range(0, nodes, LANES):
        count, weights = min(LANES, nodes - start), address(by_node, (len(by_node) - 1) * nodes + start)
        _copy_kept(room, start // LANES, 0, False)
        if not interpret(tape, address(registers, 0), layout[FIXED_END], len(tape[0]), count):
            return False
        _copy_kept(room, start // LANES, layout[FIRST_RUNNING], True)
        for line in range(layout[AVERAGED]):
            state[at.VALUE + line * LANES] += _weighted_sum(address(outputs, line * LANES), weights, count)
    for line in range(layout[AVERAGED], layout[OUTPUTS]):
        state[at.VALUE + line * LANES] = outputs[line * LANES]
    return True


@routine
def _sample(tape: Tape, room: Room, state: Floats, count: int) -> bool:
    """Put the tape's outputs at each item's probe into the state. Return False if the tape is abandoned."""
    layout, _, _, by_node, registers, _ = room
    if by_node.shape[1]:
        return _average(tape, room, state)
    lanes = address(registers, 0)
    for i in range(count):
        lanes[X * LANES + i], lanes[STEP * LANES + i] = state[PROBE + i], state[at.STEP + i]
        lanes[LOOSENESS * LANES + i] = state[at.LOOSENESS + i]
        lanes[IS_ACTIVE * LANES + i] = select(state[at.PHASE + i] == at.DONE, 0.0, 1.0)
    if not interpret(tape, lanes, layout[FIXED_END], len(tape[0]), count):
        return False
    for line in range(layout[OUTPUTS]):
        source, target = address(lanes, (layout[FIRST_OUTPUT] + line) * LANES), address(state, at.VALUE + line * LANES)
        for i in range(count):
            target[i] = source[i]
    return True


@inlined
def _evaluate(tape: Tape, room: Room, state: Floats, asked: Floats, first: int, count: int) -> bool:
    for i in range(count):
        state[PROBE + i], state[at.STEP + i], state[at.PHASE + i] = (
            asked[0, first + i],
            asked[1, first + i],
            at.STARTING,
        )
        state[at.LOOSENESS + i] = 1.0
    return _sample(tape, room, state, count)


@inlined
def _march(tape: Tape, room: Room, state: Floats, asked: Floats, first: int, count: int, task: int) -> bool:
    layout = room[0]
    for i in range(count):
        lane = address(state, i)
        for line in range(len(asked)):
            lane[at.ORIGIN + line * LANES] = asked[line, first + i]
        lane[at.TASK], lane[at.MONITORS], lane[at.IS_DEAR] = task, layout[MONITORS], layout[IS_DEAR]
        lane[at.IS_ROUGH], lane[at.IS_BLURRED] = layout[IS_ROUGH], layout[IS_BLURRED]
        march.begin(lane)
    while _sample(tape, room, state, count):
        if not march.advance(state, address(tape[2], 0), count):
            return True
    return False


def run(
    code: Integers,
    loops: Floats,
    monitors: Floats,
    calls: Integers,
    knots: Floats,
    layout: Integers,
    kept: Integers,
    by_row: Floats,
    by_node: Floats,
    item_rows: Integers,
    asked: Floats,
    out: Floats,
    registers: Floats,
    state: Floats,
    store: Floats,
    task: int,
) -> int:
    tape, room = (code, loops, monitors, calls, knots), (layout, kept, by_row, by_node, registers, store)
    at_once, lanes = 1 if by_node.shape[1] else LANES, address(state, 0)
    for first in range(0, len(item_rows), at_once):
        count = min(at_once, len(item_rows) - first)
        is_loaded = at_once == 1 and first > 0 and item_rows[first] == item_rows[first - 1]
        if not (is_loaded or _load(tape, room, item_rows, first, count)):
            return 1
        if task == EVALUATE:
            found, has_finished = at.VALUE, _evaluate(tape, room, lanes, asked, first, count)
        else:
            found, has_finished = at.BEST_X, _march(tape, room, lanes, asked, first, count, task)
        if not has_finished:
            return 1
        for line in range(len(out)):
            for i in range(count):
                out[line, first + i] = lanes[found + line * LANES + i]
    return 0


_WRITTEN = Array(1, written=True)
KERNEL = Kernel(
    run,
    (
        *(Array(2, integer=True), Array(2, written=True), Array(2), Array(2, written=True, integer=True), Array(1)),
        *(Array(1, integer=True), Array(1, integer=True), Array(2), Array(2), Array(1, integer=True), Array(2)),
        *(Array(2, written=True), _WRITTEN, _WRITTEN, _WRITTEN, int),
    ),
)
