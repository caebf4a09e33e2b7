"""Assembling graphs into a tape, in the format of `wearout_kernels.tape`.

Each node gets a register of its own, and is worked out in the outermost *scope* that has all its variables. The scopes
are the fixed part, which is run once for a row; the part that is run at each x; and the monitors and the bodies of each
loop. Integrals or sums over the same range share one loop, and so share whatever their bodies have in common.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from math import nan
from typing import NamedTuple

import numpy as np

from wearout_kernels.runtime.block import LANES
from wearout_kernels.search.readings import SERVICE
from wearout_kernels.tape import cells, interpreter
from wearout_kernels.tape import instructions as op
from wearout_kernels.tape import loop_state as at

from ..core.arrays import Floats, Integers
from . import graph
from .graph import BINDERS, STEP, ZERO, Kind, Node, Operation, X, constant, in_order, node, variable
from .lives import is_never_negative
from .monitors import Monitor, is_rough, monitors_of
from .rounding import errors_of, plain_terms
from .slopes import slopes_of

# Under a belief, a node's life follows from its row's and from its own four columns.
_NODE_COLUMNS = tuple(map(variable, ("<node position>", "<node frailty>", "<node scale>", "<node threshold>")))
NODE_POSITION, NODE_FRAILTY, NODE_SCALE, NODE_THRESHOLD = _NODE_COLUMNS
FIRST_SHAPE, SHAPE_STEP, LOG_AGE, LOG_FRAILTY, FIRST_THRESHOLD = map(
    variable, ("<first shape>", "<shape step>", "<log age>", "<log frailty>", "<first threshold>")
)
_STATED = {graph.STATED_SHAPE: graph.SHAPE, graph.STATED_SCALE: node(np.exp, graph.LOG_SCALE)}
_LOG_SCALE = graph.subtract(
    graph.add(LOG_AGE, NODE_SCALE), graph.divide(graph.add(LOG_FRAILTY, NODE_FRAILTY), graph.SHAPE)
)
_OF_A_NODE = {
    graph.SHAPE: graph.add(FIRST_SHAPE, graph.multiply(NODE_POSITION, SHAPE_STEP)),
    graph.LOG_SCALE: node(np.minimum, node(np.maximum, _LOG_SCALE, constant(-600)), constant(600)),
    graph.THRESHOLD: graph.add(FIRST_THRESHOLD, NODE_THRESHOLD),
}

_INSTRUCTIONS: dict[Operation, int] = {
    **{np.add: op.ADD, np.subtract: op.SUBTRACT, np.multiply: op.MULTIPLY, np.divide: op.DIVIDE, np.power: op.POWER},
    **{np.negative: op.NEGATE, np.absolute: op.ABSOLUTE, Kind.ADD_SIZE: op.ADD_SIZE, np.where: op.WHERE},
    **{np.less: op.LESS, np.less_equal: op.LESS_EQUAL, np.equal: op.EQUAL, np.not_equal: op.NOT_EQUAL},
    **{np.minimum: op.MINIMUM, np.maximum: op.MAXIMUM, np.sign: op.SIGN, np.floor: op.FLOOR, np.rint: op.ROUND},
    **{np.floor_divide: op.QUOTIENT, np.remainder: op.REMAINDER, np.sqrt: op.ROOT, np.sin: op.SINE, np.cos: op.COSINE},
    **{np.exp: op.EXP, np.expm1: op.EXPM1, np.log: op.LOG, np.log1p: op.LOG1P},
}
_OF_A_RUNNING_INTEGRAL = at.TOTAL, at.DOUBT, at.EXTENT, at.PEAK, at.FIRST_TOTAL, at.FIRST_DOUBT, at.FIRST_EXTENT
_LEVEL = Monitor(cells.SIGNED, ZERO)  # the march fills in its first monitor by itself


class Call(NamedTuple):
    """A node that is worked out off the tape, with the registers of its arguments, its result and its active lanes."""

    node: Node
    arguments: tuple[int, ...]
    result: int
    active: int
    readings: int = 0  # that are wanted of a life


@dataclass(frozen=True, eq=False)
class Tape:
    code: Integers
    loops: Floats
    monitors: Floats
    knots: Floats
    layout: Integers  # with no place yet for the inputs by row
    kept: Integers
    calls: list[Call]
    constants: tuple[Integers, Floats]  # registers, and their values
    inputs: list[str]  # the variables whose registers begin at the layout's ROW_INPUTS
    size: int  # in registers


@dataclass
class _Scope:
    variables: frozenset[str]  # that it binds
    active: int  # the register that says which lanes need it
    registers: dict[Node, int] = field(default_factory=dict)
    code: list[list[int]] = field(default_factory=list)  # whose jumps count from the instruction itself
    terms: frozenset[Node] = frozenset()  # in a sum's body: the integrals that need no digits once they have faded


class _Assembler:
    def __init__(self, *, is_uncertain: bool) -> None:
        columns = {column: interpreter.IS_ACTIVE + 1 + place for place, column in enumerate(_NODE_COLUMNS)}
        self.size = max(columns.values()) + 1
        self.definitions = _STATED | (_OF_A_NODE if is_uncertain else {})
        self.fixed = _Scope(frozenset(), interpreter.IS_ACTIVE, columns)
        self.scopes = [
            self.fixed,
            _Scope(X.variables | STEP.variables, interpreter.IS_ACTIVE, {X: interpreter.X, STEP: interpreter.STEP}),
        ]
        self.positive, self.constants, self.inputs = X.variables, dict[int, float](), dict[str, int]()
        self.loops, self.monitors, self.knots = list[list[float]](), list[list[float]](), list[float]()
        self.calls, self.running, self.depths = list[Call](), list[int](), dict[Node, int]()

    def new(self, count: int = 1) -> int:
        self.size += count
        return self.size - count

    def _level(self, found: Node) -> int:
        binding = [level for level, scope in enumerate(self.scopes) if not scope.variables.isdisjoint(found.variables)]
        return max(binding, default=0)

    def _scope(self, found: Node) -> _Scope:
        return self.scopes[self._level(found)]

    def _register(self, found: Node) -> int:
        return self._scope(found).registers[found]

    def _operands(self, found: Node) -> Sequence[Node]:
        if found in self._scope(found).registers:
            return ()
        if found in self.definitions:
            return [self.definitions[found]]
        if found.operation is Kind.READING:
            return found.body.arguments
        return found.arguments[found.operation in BINDERS :]

    def emit(self, roots: Sequence[Node]) -> list[int]:
        """Add whatever instructions the graphs still need, and return their registers."""
        order = in_order(roots, self._operands)
        for found in order:
            if found in self._scope(found).registers:
                continue
            if found.operation in BINDERS:
                self._loop([each for each in order if each.operation in BINDERS and self._shares(each, found)])
            elif found.operation is Kind.READING:
                self._reading(found, node(Kind.READING, found.body, detail=SERVICE) in order)
            else:
                self._scope(found).registers[found] = self._plain(found)
        return [self._register(root) for root in roots]

    def move(self, roots: Sequence[Node], first: int) -> None:
        """Put the graphs' values in the registers from `first` on, at the end of the innermost scope."""
        for place, register in enumerate(self.emit(roots)):
            self.scopes[-1].code.append([op.MOVE, first + place, register, 0, 0])

    def _plain(self, found: Node) -> int:
        operation, scope = found.operation, self._scope(found)
        arguments = [self._register(each) for each in self._operands(found)]
        if operation in (Kind.OWN_CUMULATIVE, Kind.RANK) or found in self.definitions:
            return arguments[0] + (found.detail if operation is Kind.RANK else 0)
        if operation is Kind.DOUBT:
            return arguments[0] + (at.DOUBT - at.TOTAL) // LANES
        result = self.new(3 if operation is Kind.RANKS else 1)
        if operation is Kind.CONSTANT:
            self.constants[result] = found.detail
        elif operation is Kind.VARIABLE:
            self.inputs[found.detail] = result
        elif operation is Kind.RANKS:
            scope.code.append([op.RANK, result, *arguments, len(self.knots), 0])
            self.knots += [len(self.knots) + 2, len(found.detail), *found.detail]
        elif operation is np.square:
            scope.code.append([op.MULTIPLY, result, *arguments, *arguments, 0])
        elif operation in _INSTRUCTIONS:
            scope.code.append([_INSTRUCTIONS[operation], result, *arguments, 0, 0][:5])
        else:
            self._call(Call(found, tuple(arguments), result, scope.active))
        return result

    def _call(self, call: Call) -> None:
        self._scope(call.node).code.append([op.CALL, len(self.calls), 0, 0, 0])
        self.calls.append(call)

    def _reading(self, found: Node, wants_service: bool) -> None:
        """Read a life's functions together. A Weibull life's first two have an instruction of their own."""
        readings, scope = found.body, self._scope(found)
        worn, *parameters = map(self._register, readings.arguments)
        count = SERVICE + wants_service
        result = self.new(count)
        if readings.detail.is_power_law and not wants_service:
            scope.code.append([op.WEIBULL, result, worn, *parameters])
        else:
            pair = self.new(2)  # the life's kernel takes them side by side
            scope.code += [[op.MOVE, pair + place, register, 0, 0] for place, register in enumerate(parameters)]
            self._call(Call(readings, (worn, pair), result, scope.active, count))
        for which in range(count):
            scope.registers.setdefault(node(Kind.READING, readings, detail=which), result + which)

    def _depth(self, total: Node) -> int:
        """Return the length of the longest chain of integrals and sums that this one needs."""
        if total not in self.depths:
            inner = [each for each in in_order(total.arguments) if each.operation in BINDERS]
            self.depths[total] = 1 + max(map(self._depth, inner), default=0)
        return self.depths[total]

    def _is_running(self, total: Node) -> bool:
        moving = frozenset[str]().union(*(scope.variables for scope in self.scopes)) - {total.detail}
        return total.operation is Kind.INTEGRAL and total.body.variables.isdisjoint(moving) and self._level(total) > 0

    def _shares(self, one: Node, other: Node) -> bool:
        def key(total: Node) -> Hashable:
            return total.operation, total.detail, total.arguments[1:], self._level(total), self._is_running(total)

        is_new = one not in self._scope(one).registers
        return is_new and key(one) == key(other) and self._depth(one) == self._depth(other)

    def watch(self, monitors: Sequence[Monitor], own: Node) -> list[Node]:
        """Add the monitors to the table, and return the value, the plain slope and the branch of each in turn."""
        self.monitors += [[each.kind, each.low, each.high, each.rhythm] for each in monitors]
        slopes = slopes_of([each.value for each in monitors], own)
        if own is X:
            slopes = [graph.divide(slope, X) for slope in slopes]
        return [part for each, slope in zip(monitors, slopes, strict=True) for part in (each.value, slope, each.branch)]

    def _bodies(self, bodies: list[Node], components: Sequence[int], number: int) -> None:
        """Fill the innermost scope with a loop's bodies, and with their errors for the first node of each panel."""
        code, moving = self.scopes[-1].code, frozenset[str]().union(*(scope.variables for scope in self.scopes))
        self.emit(bodies)
        for body, component in zip(bodies, components, strict=True):
            self.move([body], component + at.BODY // LANES)
        skip = len(code)
        code.append([op.NOISE, number, 0, 0, 0])
        for error, component in zip(errors_of(bodies, moving), components, strict=True):
            self.move([error], component + at.BODY_ERROR // LANES)
        code[skip][2] = len(code) - skip

    def _loop(self, totals: list[Node]) -> None:
        first, bodies, level = totals[0], [total.body for total in totals], self._level(totals[0])
        own, low, high = variable(first.detail), *first.arguments[1:]
        is_running, outer, positive = self._is_running(first), self.scopes, self.positive
        limits = [self._register(low), self._register(high)]
        self.positive = positive - own.variables
        if is_never_negative(low, positive) and (first.operation is Kind.SUM or is_never_negative(high, positive)):
            self.positive |= own.variables
        monitors = monitors_of(bodies, own, self.positive)
        state = self.new((at.LOOP_SIZE + len(totals) * at.COMPONENT_SIZE) // LANES + 6 * len(monitors))
        *components, watched = (state + (at.LOOP_SIZE + n * at.COMPONENT_SIZE) // LANES for n in range(len(totals) + 1))
        number, is_sum = len(self.loops), first.operation is Kind.SUM
        is_outermost = outer[level].active == interpreter.IS_ACTIVE
        traits = is_sum, is_running, is_outermost, is_rough(bodies, own), len(totals), len(self.monitors), len(monitors)
        self.loops.append([state, *limits, outer[level].active, *traits, *[0] * (at.LOOP_COLUMNS - at.STEP)])

        probe, panel = (
            _Scope(own.variables, state + at.IS_ACTIVE // LANES, {own: state + at.POINT // LANES}) for _ in range(2)
        )
        if is_sum:
            panel.terms = plain_terms(bodies, own)
        self.scopes = [*outer[: level + 1], probe]
        self.move(self.watch(monitors, own), watched)
        self.scopes = [*outer[: level + 1], panel]
        self._bodies(bodies, components, number)
        self.scopes, self.positive = outer, positive

        if is_running:
            self._keep_running(state, components)
        for total, component in zip(totals, components, strict=True):
            self._set_floor(total, component + at.FLOOR // LANES, level)
        probing, working = len(probe.code), len(panel.code)
        outer[level].code += [
            *([op.OPEN, number, 0, 0, 0], [op.SEEK, number, probing + 2, 0, 0], *probe.code),
            *([op.JUDGE, number, -probing - 1, 0, 0], [op.PANEL, number, working + 2, 0, 0], *panel.code),
            [op.NODE, number, -working, -working - probing - 3, 0],
        ]
        outer[level].registers |= {
            total: own + at.TOTAL // LANES for total, own in zip(totals, components, strict=True)
        }

    def _set_floor(self, total: Node, register: int, level: int) -> None:
        """Have the floor of an integral start at 0 with each sum that it is a plain term of. Any other has none."""
        if not self._is_running(total) and total in self.scopes[level].terms:
            self.scopes[level - 1].code.append([op.MOVE, register, *self.emit([ZERO]), 0, 0])
        else:
            self.constants[register] = nan

    def _keep_running(self, state: int, components: Sequence[int]) -> None:
        """Have the fixed part make a running integral forget its limits, and note the registers of its totals."""
        limits = [state + row // LANES for row in (at.LOWER_LIMIT, at.UPPER_LIMIT, at.FIRST_LOWER, at.FIRST_UPPER)]
        (nothing,) = self.emit([_NOT_A_NUMBER])
        self.fixed.code += [[op.MOVE, limit, nothing, 0, 0] for limit in limits]
        self.running += limits
        self.running += [own + row // LANES for own in components for row in _OF_A_RUNNING_INTEGRAL]

    def finished(self, outputs: Sequence[Node], averaged: int, traits: Sequence[int]) -> Tape:
        first_output = self.new(len(outputs))
        self.move(outputs, first_output)
        # Each input is moved from a block of registers, into which the kernel can load any of them by row.
        block = self.new(len(self.inputs))
        loading = [[op.MOVE, register, block + place, 0, 0] for place, register in enumerate(self.inputs.values())]
        fixed = [*loading, *self.fixed.code]
        code = np.array([*fixed, *self.scopes[1].code], dtype=np.int64).reshape(-1, 5)
        jumps = np.flatnonzero(code[:, 0] >= op.OPEN)
        code[jumps, 2:4] += jumps[:, None]
        by_node = [
            own
            for found, register in self.fixed.registers.items()
            if graph.depends_on_the_life(found) or graph.depends(found, graph.THRESHOLD)
            for own in range(register, register + 3 if found.operation is Kind.RANKS else register + 1)
        ]
        kept = list(dict.fromkeys(by_node))
        layout = len(fixed), block, interpreter.IS_ACTIVE + 1, first_output, len(outputs), averaged, len(kept), *traits
        return Tape(
            code,
            np.array(self.loops, dtype=float).reshape(-1, at.LOOP_COLUMNS),
            np.array(self.monitors, dtype=float).reshape(-1, cells.MONITOR_COLUMNS),
            np.array(self.knots, dtype=float),
            np.array(layout, dtype=np.int64),
            np.array(kept + self.running, dtype=np.int64),
            self.calls,
            (np.array(list(self.constants), dtype=np.int64), np.array(list(self.constants.values()))),
            list(self.inputs),
            self.size,
        )


_NOT_A_NUMBER = node(np.divide, ZERO, ZERO)


@lru_cache(maxsize=256)
def tape_of(roots: tuple[Node, ...], *, with_errors: int = 0, is_uncertain: bool = False) -> Tape:
    """Return the tape whose outputs are the graphs' values, and then a bound on the error of the first so many."""
    outputs = [*roots, *errors_of(roots[:with_errors], X.variables)]
    return _Assembler(is_uncertain=is_uncertain).finished(outputs, len(outputs), (0, 0, 0, 0))


@lru_cache(maxsize=256)
def marching_tape(root: Node, *, is_uncertain: bool) -> Tape:
    """Return the tape for a march along x. Its outputs are the value, its slope and error, and the monitors."""
    assembler = _Assembler(is_uncertain=is_uncertain)
    monitors = [_LEVEL, *monitors_of([root], X, is_averaged=is_uncertain)]
    (slope,), (error,) = slopes_of([root], X), errors_of([root], X.variables)
    is_dear = any(each.operation in (*BINDERS, Kind.OPAQUE) for each in graph.depending_on(root, X))
    traits = is_dear, is_rough([root], X), graph.depends(slope, STEP), len(monitors)
    return assembler.finished([root, slope, error, *assembler.watch(monitors, X)], 3, traits)
