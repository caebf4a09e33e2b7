"""Running a stretch of a tape in some lanes.

A loop has this form, where each instruction that is named may jump:

    OPEN
    SEEK    to PANEL, unless some lane is seeking
    ...     the monitors
    JUDGE   back to SEEK
    PANEL   past NODE, unless some lane is working
    ...     the bodies
    NOISE   to NODE, but for the first node
    ...     the bodies' rounding errors
    NODE    back to the bodies, or after the last node to SEEK

A CALL leaves the tape, for a life's own kernel or for Python. Its row of `calls` has the function's address, and then
its arguments. The function returns 0, or else the tape is abandoned.
"""

from ..runtime.arrays import Floats, Integers
from ..runtime.block import LANES, address
from ..runtime.instructions import call_out, select
from ..runtime.routines import inlined, routine
from . import instructions as op
from . import loop_state as at
from . import panels, seeking, totals, working
from .cells import MONITOR_COLUMNS

X, STEP, LOOSENESS, IS_ACTIVE = range(4)  # the first registers. LOOSENESS multiplies the tolerance of every loop
_OF_A_SUM = 0.05  # times the tolerance, since a rule gains far fewer digits over its polynomial in a sum
LANES_WORD = 19  # the place, in a row of `calls`, of the argument that is the number of lanes

# The instructions, the loops, the monitors, the calls, and the knots that RANK reads.
Tape = tuple[Integers, Floats, Floats, Integers, Floats]


@routine
def _after_a_node(state: Floats, loop: Floats, count: int) -> bool:
    """Keep the bodies' values, and return whether the panels have another node."""
    step = int(loop[at.STEP])
    panels.store_node(state, loop, step, count)
    if step + 1 < loop[at.STEPS]:
        loop[at.STEP] = step + 1
        panels.place_node(state, loop, step + 1, count)
        return True
    panels.assess(state, loop, count)
    working.take_panels(state, loop, count)
    return False


@inlined
def _jumps(operation: int, loop: Floats, monitors: Floats, registers: Floats, count: int) -> int:
    """Do one of a loop's instructions. Return which of its two jumps to take, or 0 for none."""
    state = address(registers, int(loop[at.REGISTER]) * LANES)
    if operation == op.NODE:
        return 1 if _after_a_node(state, loop, count) else 2
    if operation == op.NOISE:
        return int(loop[at.STEP] > 0.0)
    if operation == op.SEEK:
        return int(seeking.set_probes(state, count) == 0)
    if operation == op.JUDGE:
        seeking.take_probes(state, loop, address(monitors, int(loop[at.FIRST_MONITOR]) * MONITOR_COLUMNS), count)
        return 1
    if operation == op.PANEL:
        panels.weigh(state, loop, count)
        if not loop[at.STEPS]:
            return 1
        panels.place_node(state, loop, 0, count)
        return 0
    lower, upper = address(registers, int(loop[at.LOWER]) * LANES), address(registers, int(loop[at.UPPER]) * LANES)
    for i in range(count):
        state[at.LOOSENESS + i] = registers[LOOSENESS * LANES + i] * select(loop[at.IS_SUM], _OF_A_SUM, 1.0)
    totals.open_loop(state, loop, lower, upper, address(registers, int(loop[at.NEEDED]) * LANES), count)
    return 0


@inlined
def _calculate(operation: int, out: Floats, a: Floats, b: Floats, c: Floats, count: int) -> None:
    if operation <= op.WHERE:
        op.basic(operation, out, a, b, c, count)
    elif operation <= op.MAXIMUM:
        op.comparing(operation, out, a, b, count)
    elif operation <= op.REMAINDER:
        op.rounding(operation, out, a, b, count)
    elif operation <= op.LOG1P:
        op.elementary(operation, out, a, count)
    else:
        op.compound(operation, out, a, b, c, count)


@routine
def interpret(tape: Tape, registers: Floats, first: int, end: int, count: int) -> bool:
    """Run the instructions from `first` up to `end` in `count` lanes. Return False if a call abandons them."""
    code, loops, monitors, calls, knots = tape
    place = first
    while place < end:
        operation, target, a, b, c = code[place, 0], code[place, 1], code[place, 2], code[place, 3], code[place, 4]
        place += 1
        if operation < op.RANK:
            out, one = address(registers, target * LANES), address(registers, a * LANES)
            _calculate(operation, out, one, address(registers, b * LANES), address(registers, c * LANES), count)
        elif operation == op.RANK:
            out, values = address(registers, target * LANES), address(registers, a * LANES)
            op.rank(out, values, address(knots, int(knots[b])), int(knots[b + 1]), count)
        elif operation == op.CALL:
            calls[target, LANES_WORD] = count
            if call_out(calls, target):
                return False
        else:
            jump = _jumps(operation, address(loops, target * at.LOOP_COLUMNS), address(monitors, 0), registers, count)
            if jump:
                place = a if jump == 1 else b
    return True
