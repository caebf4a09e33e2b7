"""The nodes of a formula's graph. Equal expressions are one node, so each is worked out only once."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any
from weakref import WeakValueDictionary

import numpy as np


class Kind(Enum):
    """What a node can be, besides a NumPy function of its arguments."""

    CONSTANT = auto()  # its detail is the number
    VARIABLE = auto()  # its detail is the name
    READINGS = auto()  # of the life, from the time past its threshold, its shape and its log scale
    READING = auto()  # one of those, by the number in its detail
    KINKS = auto()  # Σ clip(floor(origin + unit · kink), least, most) over the life's kinks, from those four arguments
    OPAQUE = auto()  # a formula that could not be traced: its detail is called with the life's law and its arguments
    # These three evaluate their first argument, the *body*, at values of their own for the variable in their detail.
    INTEGRAL = auto()  # the other arguments are the limits
    SUM = auto()
    DIFFERENCE = auto()  # the slope in the log of the variable, by finite differences


BINDERS = (Kind.INTEGRAL, Kind.SUM, Kind.DIFFERENCE)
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
    elif operation in (Kind.INTEGRAL, Kind.SUM):
        variables[0] -= {detail}
    return _nodes.setdefault(key, Node(operation, arguments, detail, frozenset().union(*variables)))


def constant(value: float) -> Node:
    return node(Kind.CONSTANT, detail=float(value))


def variable(name: str) -> Node:
    return node(Kind.VARIABLE, detail=name)


ZERO, ONE = constant(0.0), constant(1.0)

# No input can have one of these names. The life's CENTRE is the time past its threshold by which Λ is about 1.
X, STEP = variable("<x>"), variable("<step>")  # the second is that of finite differences
SHAPE, LOG_SCALE, THRESHOLD, CENTRE = map(variable, ("<shape>", "<log scale>", "<threshold>", "<centre>"))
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
