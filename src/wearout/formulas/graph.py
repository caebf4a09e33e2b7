"""The nodes of a formula's graph. Equal expressions are one node, so each is worked out only once."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache
from typing import Any
from weakref import WeakValueDictionary

import numpy as np


class Kind(Enum):
    """What a node can be, besides a NumPy function of its arguments."""

    CONSTANT = auto()  # its detail is the number
    VARIABLE = auto()  # its detail is the name
    # Of a life, from the time past its threshold, its shape and its log scale. Its detail is the life's law, or None
    # for that of the scenario.
    READINGS = auto()
    READING = auto()  # one of those, by the number in its detail
    # The number of a table of renewals, from a life's shape, the age retained, the threshold over the scale and the
    # chance that a failure is the last. Its detail is as for READINGS.
    RENEWALS = auto()
    OWN_CUMULATIVE = auto()  # its argument, marked as the cumulative hazard of a life that is itself a graph
    RANKS = auto()  # of its argument among the knots in its detail: the place, the place's slope and its whole part
    RANK = auto()  # one of those, by the number in its detail
    OPAQUE = auto()  # a function that could not be traced: its detail is called with the life's law and its arguments
    ADD_SIZE = auto()  # a + |b · c|, of which bounds on rounding are made
    # These two evaluate their first argument, the *body*, at values of their own for the variable in their detail.
    INTEGRAL = auto()  # the other arguments are the limits
    SUM = auto()
    DOUBT = auto()  # the error of its argument, which is one of those two


BINDERS = (Kind.INTEGRAL, Kind.SUM)
COMPARING = {np.less, np.less_equal, np.equal, np.not_equal}
STEPPED = {*COMPARING, np.floor, np.rint, np.floor_divide, np.sign}
Operation = Kind | Callable[..., Any]


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    operation: Operation
    arguments: tuple["Node", ...]
    detail: Any
    variables: frozenset[str]  # on which its value depends

    @property
    def body(self) -> "Node":
        return self.arguments[0]


_nodes: WeakValueDictionary[Hashable, Node] = WeakValueDictionary()


def node(operation: Operation, *arguments: Node, detail: Hashable = None) -> Node:
    key = operation, detail, *map(id, arguments)  # a node keeps its arguments alive, so no id is used again
    if (found := _nodes.get(key)) is not None:
        return found
    variables = [argument.variables for argument in arguments]
    if operation is Kind.VARIABLE:
        variables = [frozenset([str(detail)])]
    elif operation in BINDERS:
        variables[0] -= {detail}
    return _nodes.setdefault(key, Node(operation, arguments, detail, frozenset().union(*variables)))


def constant(value: float) -> Node:
    return node(Kind.CONSTANT, detail=float(value))


def variable(name: str) -> Node:
    return node(Kind.VARIABLE, detail=name)


ZERO, ONE, INFINITY = constant(0.0), constant(1.0), constant(np.inf)

# No input can have one of these names. CENTRE is the log of the time past the threshold by which a row's Λ is about 1,
# and SPREAD is the width of its life's features there.
X, STEP = variable("<x>"), variable("<step>")  # the second is that of finite differences
SHAPE, LOG_SCALE, THRESHOLD = map(variable, ("<shape>", "<log scale>", "<threshold>"))
CENTRE, SPREAD = variable("<centre>"), variable("<spread>")
STATED_SHAPE, STATED_SCALE = variable("<life.shape>"), variable("<life.scale>")  # which a tabulated life lacks


def depends(found: Node, *on: Node) -> bool:
    return any(each.detail in found.variables for each in on)


def depends_on_the_life(found: Node) -> bool:
    """On any of it that a belief leaves uncertain."""
    return depends(found, SHAPE, LOG_SCALE, STATED_SHAPE, STATED_SCALE)


def in_order(roots: Iterable[Node], operands: Callable[[Node], Sequence[Node]] = lambda of: of.arguments) -> list[Node]:
    """Each node after its operands. There is no recursion, since a loop in a formula can make a very deep graph."""
    ordered: dict[Node, None] = {}
    waiting = [(root, False) for root in reversed(list(roots))]
    while waiting:
        current, is_ready = waiting.pop()
        if is_ready:
            ordered[current] = None
        elif current not in ordered:
            waiting.append((current, True))
            waiting += [(operand, False) for operand in reversed(operands(current))]
    return list(ordered)


def depending_on(root: Node, on: Node) -> list[Node]:
    """In order, the nodes that depend on a variable; inside bodies too."""
    return in_order([root] * depends(root, on), lambda of: [each for each in of.arguments if depends(each, on)])


@lru_cache(maxsize=1024)
def holds(root: Node, *operations: Operation) -> bool:
    """Return whether the graph has a node with one of these operations."""
    return any(found.operation in operations for found in in_order([root]))


def substituted(root: Node, own: Node, value: Node) -> Node:
    """Return the graph with a value in place of a variable."""
    replaced = {own: value}
    for each in depending_on(root, own):
        if each is not own:
            replaced[each] = rebuilt(each, replaced)
    return replaced.get(root, root)


def rebuilt(found: Node, replaced: Mapping[Node, Node]) -> Node:
    """Return the node with any of its arguments replaced. A sum with 0 or a product with 1 is left out."""
    arguments = [replaced.get(argument, argument) for argument in found.arguments]
    if found.operation in _SIMPLIFIED:
        return _SIMPLIFIED[found.operation](*arguments)
    return node(found.operation, *arguments, detail=found.detail)


def rewritten(roots: Sequence[Node], change: Callable[[Node], Node]) -> tuple[Node, ...]:
    """Return the graphs with each node changed, once its arguments have been."""
    new: dict[Node, Node] = {}
    for found in in_order(roots):
        new[found] = change(rebuilt(found, new))
    return tuple(new[root] for root in roots)


# Arithmetic for derived graphs, which leaves out what is known to do nothing.


def add(first: Node, second: Node) -> Node:
    if first is ZERO:
        return second
    if second is ZERO:
        return first
    return node(np.add, first, second)


def negative(value: Node) -> Node:
    if value is ZERO:
        return ZERO
    if value.operation is np.negative:
        return value.arguments[0]
    return node(np.negative, value)


def subtract(first: Node, second: Node) -> Node:
    if first is ZERO:
        return negative(second)
    if second is ZERO:
        return first
    return node(np.subtract, first, second)


def multiply(first: Node, second: Node) -> Node:
    if ZERO in (first, second):
        return ZERO
    if first is ONE:
        return second
    if second is ONE:
        return first
    return node(np.multiply, first, second)


def divide(top: Node, bottom: Node) -> Node:
    if top is ZERO or bottom is ONE:
        return top
    return node(np.divide, top, bottom)


def where(condition: Node, if_true: Node, if_false: Node) -> Node:
    if if_true is if_false:
        return if_true
    return node(np.where, condition, if_true, if_false)


_SIMPLIFIED: dict[Operation, Callable[..., Node]] = {np.add: add, np.subtract: subtract, np.multiply: multiply}
