"""A bound on a graph's rounding error, to the first order, as another graph.

Far from the life a formula can lose every digit and still look smooth: x + lead equals x, or 1 - exp(-rate · x) is 0.
What does not depend on x is taken as exact, since its error only moves the inputs a little.
"""

from functools import lru_cache, reduce

import numpy as np

from .features import STEPPED
from .graph import (
    CENTRE,
    THRESHOLD,
    ZERO,
    Kind,
    Node,
    X,
    add,
    constant,
    depending_on,
    divide,
    multiply,
    node,
    subtract,
    variable,
    where,
)
from .slopes import by_rule, substituted

_UNIT, _UNDERFLOW = constant(4e-16), constant(1e-323)  # of one operation: as a share, and at the least
_MOST_UNSEEN = constant(1e-7)  # as a share: enough to doubt a curve that has levelled out, but not one that still moves


def _size(value: Node) -> Node:
    if value is ZERO:
        return ZERO
    return node(np.absolute, value)


def _of_an_opaque(found: Node) -> Node:
    """It may add a time like the life's own to x."""
    ratio = divide(X, add(THRESHOLD, CENTRE))
    share = multiply(_UNIT, add(ratio, node(np.reciprocal, ratio)))
    return multiply(_size(found), node(np.minimum, share, _MOST_UNSEEN))


def _of_a_total(found: Node, errors: dict[Node, Node]) -> Node:
    """Its body is judged at one point: the middle, or else the start of an endless range."""
    (body, low, high), own = found.arguments, variable(found.detail)
    error, width = errors.get(body, ZERO), subtract(high, low)
    half = divide(width, constant(2))
    if found.operation is Kind.SUM:
        half = node(np.floor, half)
    if_finite = multiply(substituted(error, own, add(low, half)), width)
    if_endless = multiply(substituted(divide(error, body), own, low), found)
    parts = [where(node(np.isfinite, width), if_finite, if_endless)]
    if found.operation is Kind.INTEGRAL:
        parts += [multiply(substituted(body, own, limit), errors.get(limit, ZERO)) for limit in (low, high)]
    return reduce(add, map(_size, parts))


def _inherited(found: Node, errors: dict[Node, Node]) -> Node:
    """From its operands. Where no rule says otherwise, their relative errors pass through as they are."""
    if found.operation is Kind.OPAQUE:
        return _of_an_opaque(found)
    if found.operation in (Kind.INTEGRAL, Kind.SUM):
        return _of_a_total(found, errors)
    operands = found.arguments
    if found.operation is Kind.READING:
        operands = found.body.arguments
    total = ZERO
    for operand in dict.fromkeys(operands):
        if (error := errors.get(operand, ZERO)) is not ZERO:
            passed = by_rule(found, {operand: error}) or multiply(found, divide(error, operand))
            total = add(total, _size(passed))
    return total


@lru_cache(maxsize=256)
def rounding_of(root: Node) -> Node:
    errors: dict[Node, Node] = {}
    for found in depending_on(root, X):
        if found is X or found.operation in STEPPED or found.operation is Kind.READINGS:
            continue
        errors[found] = add(_inherited(found, errors), multiply(_UNIT, _size(found)))
        if found.operation is np.exp:
            errors[found] = add(errors[found], _UNDERFLOW)
    return errors.get(root, ZERO)
