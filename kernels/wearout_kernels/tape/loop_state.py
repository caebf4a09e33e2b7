"""The registers of a loop, which works out some integrals or sums over one range, and the columns of its record.

A loop's registers begin with those of a cell. Then come those of each *component*, which is one integrand or one kind
of term. Last come its monitors at the probe, and the same at the start of the cell.
"""

from ..runtime.arrays import Floats
from ..runtime.block import LANES, address
from ..runtime.routines import inlined
from .cells import LAST_OF_A_CELL, MONITOR_SIZE
from .instructions import rows
from .rules import SIZE

# The first four are registers: the loop's own first one, its limits, and the one that says which lanes need it.
# A loop IS_RUNNING if its body is the same at every call, and IS_ROUGH if nothing is known of its body's smoothness.
# It IS_OUTERMOST if no other loop holds it, so that its doubt reaches the formula's error at every sample.
REGISTER, LOWER, UPPER, NEEDED, IS_SUM, IS_RUNNING, IS_OUTERMOST, IS_ROUGH = range(8)
COMPONENTS, FIRST_MONITOR, MONITORS = range(8, 11)
# Of the present panels: the node that is being evaluated, the number that they have, whether any is on a ray, and
# whether any must round its nodes to whole terms.
STEP, STEPS, HAS_RAYS, ROUNDS = range(11, 15)
LOOP_COLUMNS = 15

IDLE, STARTING, SEEKING, WORKING = range(4)  # the phases of a lane
PLAIN, TO_THE_LEFT, TO_THE_RIGHT, OUTWARD = range(4)  # the modes of a panel: all but the first are rays

# The tape reads POINT as the loop's variable, and inner loops read IS_ACTIVE. The limits are those of the last call.
POINT, IS_ACTIVE, PHASE, LOWER_LIMIT, UPPER_LIMIT, IS_INCREMENT, ORIENTATION, BEGINNING, END, WORK = rows(
    10, LAST_OF_A_CELL
)
# A running integral also keeps the limits and the totals of its first call, since a march comes back to its origin.
FIRST_LOWER, FIRST_UPPER, LOOSENESS = rows(3, WORK)
# The search for a cell's end: the farthest good probe and the nearest bad one, and the width of the last cell.
NEAR, FAR, FAR_IS_EVENT, TRIES, GALLOP, STRIDE, CELL_END, NEXT_CELL, QUIET_FROM = rows(9, LOOSENESS)
# A ray's variable is s, for the point ORIGIN + SIDE · exp(s). The plain panels go on from RESUME after it.
MODE, PANEL_START, PANEL_END, WIDTH, TERMS, ORIGIN, SIDE, RESUME, JACOBIAN = rows(9, QUIET_FROM)
# FAILURES counts the failed panels in a row, and SETBACKS all those in the cell. A panel that IS_THE_REST of its cell
# follows a tail that has died away, so its first value counts for nothing.
FAILURES, SETBACKS, PASSES, SLACK, IS_THE_REST, WAS_QUIET = rows(6, JACOBIAN)
# The verdict on a panel. EXCESS is its error over that allowed, and LEANING is negative if the trouble is on the left.
# It IS_LOUD if it adds anything of account, and IS_AUDIBLE if it would do so were it as wide as its distance from 0.
EXCESS, LEANING, GROWTH, IS_LOUD, IS_AUDIBLE, HAS_TAIL, HAS_HOLES = rows(7, WAS_QUIET)
NODE_WEIGHTS = HAS_HOLES + LANES
LOOP_SIZE = NODE_WEIGHTS + SIZE * LANES

# A component's registers. The tape writes the first two, and reads the next two. EXTENT is the integral of the absolute
# value between the limits, and PEAK the largest that it has been. SCALE is the size that errors are measured against.
BODY, BODY_ERROR, TOTAL, DOUBT, EXTENT, PEAK, SCALE, GUESS, END_VALUE = rows(9)
PART, PART_SIZE, INNER_SIZE, PART_ERROR, PART_NOISE, HOLES = rows(6, END_VALUE)
# FLOOR is a least scale, for an integral that is a term of a sum. It is NaN for any other.
FIRST_TOTAL, FIRST_DOUBT, FIRST_EXTENT, FLOOR = rows(4, HOLES)
VALUES = FLOOR + LANES
COMPONENT_SIZE = VALUES + SIZE * LANES


@inlined
def component(state: Floats, number: int) -> Floats:
    return address(state, LOOP_SIZE + number * COMPONENT_SIZE)


@inlined
def monitors_now(state: Floats, loop: Floats) -> Floats:
    return component(state, int(loop[COMPONENTS]))


@inlined
def monitors_before(state: Floats, loop: Floats) -> Floats:
    return address(monitors_now(state, loop), int(loop[MONITORS]) * MONITOR_SIZE)
