"""Running a tape on some rows."""

from collections.abc import Sequence

import numpy as np

from wearout_kernels.runtime.block import LANES
from wearout_kernels.tape import march_state, run
from wearout_kernels.tape.cells import MONITOR_SIZE

from ..core.arrays import Floats, Integers, Numbers
from ..core.notices import compiling
from ..core.rules import Values
from ..tabulation.law import Law
from .calls import Calls
from .graph import SHAPE
from .tapes import Tape

STEP = 1e-3  # of finite differences in log x, for a life of the usual spread
_KNOWN_LIFE = np.empty((1, 0))
_CACHE_LINE = 8  # doubles


def _aligned(size: int) -> Floats:
    """Return zeros that start a cache line, so that no vector straddles two."""
    room = np.zeros(size + _CACHE_LINE)
    first = -room.ctypes.data // 8 % _CACHE_LINE
    return room[first : first + size]


class Machine:
    """A tape with its inputs, and room to run it. Only one thread may use it at a time.

    Each of the `values` is a number, or has one for each row. Under a belief, `nodes` has a column for each node: its
    position, its log frailty, its log scale, its threshold and its weight. `law` is that of the scenario's life.
    """

    def __init__(self, tape: Tape, values: Values, law: Law | None = None, nodes: Floats | None = None) -> None:
        self._tape, self._nodes = tape, _KNOWN_LIFE if nodes is None else nodes
        inputs = [values[name] for name in tape.inputs]
        self.rows = max(map(np.size, inputs), default=1)  # that differ
        self._by_row = np.empty((len(inputs), self.rows))
        for line, value in zip(self._by_row, inputs, strict=True):
            line[:] = value
        self._registers = _aligned(tape.size * LANES)
        registers, (places, constants) = self._registers.reshape(-1, LANES), tape.constants
        registers[places] = constants[:, None]
        self._calls = Calls(tape.calls, registers, law, values.get(SHAPE.detail, 1.0))
        self._loops = tape.loops.copy()  # which hold their counters
        room = tape.layout[run.OUTPUTS] * LANES + 2 * tape.layout[run.MONITORS] * MONITOR_SIZE
        self._state = _aligned(march_state.VALUE + room)
        self._store = np.empty(len(tape.kept) * (self._nodes.shape[1] + LANES) * (self._nodes.shape[1] > LANES))

    def _run(self, task: int, rows: Integers, asked: Sequence[Numbers], lines: int) -> Floats:
        tape, columns, out = self._tape, np.empty((len(asked), len(rows))), np.empty((lines, len(rows)))
        for line, value in zip(columns, asked, strict=True):
            line[:] = value
        rows = np.ascontiguousarray(rows, dtype=np.int64) * (self.rows > 1)
        program = tape.code, self._loops, tape.monitors, self._calls.table, tape.knots, tape.layout, tape.kept
        room = self._registers, self._state, self._store
        with np.errstate(all="ignore"):
            kernel = run.KERNEL.load(compiling("formulas"))
            if kernel(*program, self._by_row, self._nodes, rows, columns, out, *room, task):
                raise self._calls.failures.pop()
        return out

    def evaluate(self, rows: Integers, x: Numbers = 1.0, step: Numbers = STEP, lines: int | None = None) -> Floats:
        """Return the tape's first `lines` outputs, or all, with a column for each of these rows at its own x."""
        return self._run(run.EVALUATE, rows, (x, step), lines or self._tape.layout[run.OUTPUTS])

    def march(self, task: int, rows: Integers, asked: Sequence[Numbers]) -> Floats:
        """Return what the march finds, with a column for each of these rows. `march_state` has both layouts."""
        lines = (march_state.CROSSING_PAIRS - march_state.BEST_X) // LANES
        if task >= march_state.NEAREST_CROSSINGS:
            lines += 2 * (march_state.MOST_CROSSINGS if task == march_state.ALL_CROSSINGS else 2)
        return self._run(task, rows, asked, lines)
