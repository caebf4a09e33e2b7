"""Where a graph has corners and reads the life, as far as that can be told before it is evaluated."""

from functools import lru_cache, reduce
from math import inf
from typing import NamedTuple

import numpy as np

from wearout_kernels.search.readings import HAZARD

from ..calculus.sums import count_of
from .graph import (
    BINDERS,
    CENTRE,
    LOG_SCALE,
    ONE,
    THRESHOLD,
    ZERO,
    Kind,
    Node,
    X,
    add,
    constant,
    depends,
    depends_on_the_life,
    divide,
    in_order,
    multiply,
    negative,
    node,
    subtract,
    variable,
)

COMPARING = {np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal}
_ROUNDING = {np.floor, np.ceil, np.trunc, np.rint, np.floor_divide}
_WAVES = {np.sin, np.cos, np.tan}
_LOGICAL = {np.logical_and, np.logical_or, np.logical_not, np.bitwise_and, np.bitwise_or, np.invert}
STEPPED = {*COMPARING, *_ROUNDING, *_LOGICAL, np.sign, np.heaviside, np.isfinite, np.isinf, np.isnan}


@lru_cache(maxsize=256)
def holds(root: Node, *kinds: Kind) -> bool:
    return any(found.operation in kinds for found in in_order([root]))


def reads_the_hazard(root: Node) -> bool:
    return any(found.operation is Kind.READING and found.detail == HAZARD for found in in_order([root]))


class Line(NamedTuple):
    """offset + factor · variable."""

    offset: Node
    factor: Node

    def reaching(self, value: Node) -> Node:
        return divide(subtract(value, self.offset), self.factor)


def _outside_bodies(root: Node, own: Node) -> list[Node]:
    """In order, the nodes that depend on a variable, but for those in the bodies of integrals and sums."""

    def operands(of: Node) -> list[Node]:
        return [each for each in of.arguments[of.operation in BINDERS :] if depends(each, own)]

    return in_order([root] * depends(root, own), operands)


def line_of(root: Node, own: Node) -> Line | None:
    """If it is a straight line in this variable."""
    lines = {own: Line(ZERO, ONE)}
    for found in _outside_bodies(root, own):
        if found is own:
            continue
        if found.operation not in (np.negative, np.add, np.subtract, np.multiply, np.divide):
            return None
        first, *others = (lines.get(each, Line(each, ZERO)) for each in found.arguments)
        if not others:
            lines[found] = Line(*map(negative, first))
        elif (line := _combined(found, first, *others)) is not None:
            lines[found] = line
        else:
            return None
    return lines.get(root)


def _combined(found: Node, first: Line, second: Line) -> Line | None:
    if found.operation is np.add:
        return Line(*map(add, first, second))
    if found.operation is np.subtract:
        return Line(*map(subtract, first, second))
    if found.operation is np.multiply and first.factor is ZERO:
        first, second = second, first
    if second.factor is not ZERO:
        return None
    if found.operation is np.multiply:
        return Line(*(multiply(part, second.offset) for part in first))
    return Line(*(divide(part, second.offset) for part in first))


def _switch_of(found: Node) -> Node | None:
    """What changes sign where this node has a corner or a step."""
    if found.operation in (*COMPARING, np.minimum, np.maximum, np.fmin, np.fmax):
        return subtract(*found.arguments)
    if found.operation in (np.absolute, np.sign, np.heaviside):
        return found.arguments[0]
    return None


@lru_cache(maxsize=256)
def breaks_of(binder: Node) -> tuple[Node, ...]:
    """The values of an integral's or a sum's own variable at its body's corners, and at the life's start and bulk."""
    own, breaks = variable(binder.detail), []
    for found in _outside_bodies(binder.body, own):
        if (switch := _switch_of(found)) and (line := line_of(switch, own)):
            breaks.append(line.reaching(ZERO))
        if found.operation is Kind.READINGS and (line := line_of(found.arguments[0], own)):
            breaks += [line.reaching(ZERO), line.reaching(CENTRE)]
    return tuple(dict.fromkeys(breaks))


def _ruler(age: Line) -> Line:
    """The variable as a line in the time past the threshold, in units of the life's scale."""
    return Line(age.reaching(ZERO), divide(node(np.exp, LOG_SCALE), age.factor))


@lru_cache(maxsize=256)
def rulers_of(binder: Node) -> tuple[Line, ...]:
    """They give the values of an integral's or a sum's own variable at which its body meets the life's kinks."""
    own = variable(binder.detail)
    ages = (found.arguments[0] for found in _outside_bodies(binder.body, own) if found.operation is Kind.READINGS)
    return tuple(dict.fromkeys(_ruler(line) for age in ages if (line := line_of(age, own))))


@lru_cache(maxsize=256)
def kinks_passed(root: Node) -> Node:
    """It leaps wherever x carries a term of a sum, or an age that is no line in x, across a kink of the life."""
    counts = []
    for found in _outside_bodies(root, X):
        if found.operation is Kind.SUM:
            before = subtract(found.arguments[1], ONE)
            counts += [node(Kind.KINKS, *ruler, before, found.arguments[2]) for ruler in rulers_of(found)]
        if found.operation is Kind.READINGS and not line_of(_within_bounds(found.body) or found.body, X):
            counts.append(node(Kind.KINKS, subtract(ONE, divide(found.body, node(np.exp, LOG_SCALE))), ONE, ZERO, ONE))
    moving = (count for count in counts if depends(count, X))
    return reduce(add, (multiply(constant(place**0.5), count) for place, count in enumerate(moving, 2)), ZERO)


class Features(NamedTuple):
    ages: tuple[Line, ...]  # at which the life is read, past its threshold
    corners: tuple[Node, ...]  # values of x
    branch: Node  # it leaps at each of the other corners and steps, and moves with the phase of any wave
    may_ripple: bool  # it reads the life at other ages too, or does what cannot be seen


def _branches(nodes: list[Node], is_uncertain: bool) -> Node:
    """Under a belief, a corner that depends on the life is smoothed away."""
    branch = ZERO
    for place, found in enumerate(nodes, 2):
        if is_uncertain and depends_on_the_life(found) and found.operation is not Kind.SUM:
            continue
        if found.operation in _WAVES:
            branch = add(branch, found.arguments[0])
        branch = add(branch, multiply(constant(1000 * place**0.5), _branch_of(found, is_uncertain)))
    return branch


def _branch_of(found: Node, is_uncertain: bool) -> Node:
    if switch := _switch_of(found):
        return node(np.sign, switch)
    if found.operation in _ROUNDING:
        return found
    if found.operation is np.remainder:
        return node(np.floor_divide, *found.arguments)
    if found.operation is not Kind.SUM or found.arguments[2] is constant(inf):
        return ZERO
    body, first, last = found.arguments
    branch = _branches(_outside_bodies(body, X), is_uncertain)
    if branch is not ZERO:
        branch = node(Kind.SUM, branch, first, last, detail=found.detail)
    if depends(first, X) or depends(last, X):
        return add(branch, node(count_of, first, last))
    return branch


def _ages_of(found: Node) -> list[Node | None]:
    """None stands for ages that move with x in some other way."""
    if found.operation is Kind.READINGS:
        return [found.arguments[0]]
    if found.operation is Kind.OPAQUE:
        return [None]
    if found.operation not in BINDERS:
        return []
    ages = {each.arguments[0] for each in in_order([found.body]) if each.operation is Kind.READINGS}
    moving = {age for age in ages if depends(age, X, variable(found.detail))}
    if found.operation is Kind.INTEGRAL and moving <= {node(np.subtract, variable(found.detail), THRESHOLD)}:
        return [subtract(limit, THRESHOLD) for limit in found.arguments[1:] if depends(limit, X)]
    return [None] * bool(moving)


@lru_cache(maxsize=256)
def features_of(root: Node, is_uncertain: bool) -> Features:
    def known_line(value: Node | None) -> Line | None:
        if value is None or (is_uncertain and depends_on_the_life(value)):
            return None
        return line_of(value, X)

    corners, others, ages = [], [], []
    for found in _outside_bodies(root, X):
        if line := known_line(_switch_of(found)):
            corners.append(line.reaching(ZERO))
        else:
            others.append(found)
        for age in _ages_of(found):
            # An age that stops at a corner, such as a warranty's end, moves as a line on either side of it.
            if age is not None and (inner := _within_bounds(age)):
                age = inner
            ages.append(known_line(age))
    lines = tuple(dict.fromkeys(line for line in ages if line))
    return Features(lines, tuple(dict.fromkeys(corners)), _branches(others, is_uncertain), None in ages)


def _within_bounds(worn: Node) -> Node | None:
    """The time past the threshold as it is where a minimum or a maximum with some fixed age does not bind."""
    if worn.operation is not np.subtract or worn.arguments[0].operation not in (np.minimum, np.maximum):
        return None
    moving = [each for each in worn.arguments[0].arguments if depends(each, X)]
    if len(moving) != 1:
        return None
    return subtract(moving[0], worn.arguments[1])
