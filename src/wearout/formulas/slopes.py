"""A graph's slope in log x, as another graph. What has no rule here is left to finite differences."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from wearout_kernels.search.readings import CUMULATIVE, HAZARD, SERVICE

from .features import STEPPED, holds
from .graph import (
    ONE,
    STEP,
    ZERO,
    Kind,
    Node,
    Operation,
    X,
    add,
    constant,
    depending_on,
    depends,
    divide,
    multiply,
    negative,
    node,
    subtract,
    variable,
    where,
)


def _of_a_power(value: Node, base: Node, exponent: Node, of_base: Node, of_exponent: Node) -> Node:
    by_base = multiply(multiply(exponent, node(np.power, base, subtract(exponent, ONE))), of_base)
    return add(by_base, multiply(multiply(value, node(np.log, base)), of_exponent))


# Each takes the node, its arguments and then their slopes.
_RULES: dict[Operation, Callable[..., Node]] = {
    np.add: lambda _, a, b, da, db: add(da, db),
    np.subtract: lambda _, a, b, da, db: subtract(da, db),
    np.multiply: lambda _, a, b, da, db: add(multiply(da, b), multiply(a, db)),
    np.divide: lambda value, a, b, da, db: divide(subtract(da, multiply(value, db)), b),
    np.power: _of_a_power,
    np.negative: lambda _, a, da: negative(da),
    np.positive: lambda _, a, da: da,
    np.square: lambda _, a, da: multiply(add(a, a), da),
    np.sqrt: lambda value, a, da: divide(da, add(value, value)),
    np.exp: lambda value, a, da: multiply(value, da),
    np.expm1: lambda _, a, da: multiply(node(np.exp, a), da),
    np.log: lambda _, a, da: divide(da, a),
    np.log1p: lambda _, a, da: divide(da, add(ONE, a)),
    np.absolute: lambda _, a, da: multiply(node(np.sign, a), da),
    np.minimum: lambda _, a, b, da, db: where(node(np.less_equal, a, b), da, db),
    np.maximum: lambda _, a, b, da, db: where(node(np.less_equal, a, b), db, da),
    np.remainder: lambda _, a, b, da, db: subtract(da, multiply(node(np.floor_divide, a, b), db)),
    np.where: lambda _, condition, a, b, __, da, db: where(condition, da, db),
}
_RULES |= {np.fmin: _RULES[np.minimum], np.fmax: _RULES[np.maximum], np.float_power: _of_a_power}


def substituted(body: Node, own: Node, value: Node) -> Node:
    """The body, with a value in place of its own variable."""
    replaced = {own: value}
    for each in depending_on(body, own):
        if each is not own:
            arguments = (replaced.get(argument, argument) for argument in each.arguments)
            replaced[each] = node(each.operation, *arguments, detail=each.detail)
    return replaced.get(body, body)


def _of_a_reading(reading: Node, slopes: dict[Node, Node]) -> Node | None:
    (readings,) = reading.arguments
    if reading.detail == CUMULATIVE:
        derivative = node(Kind.READING, readings, detail=HAZARD)
    elif reading.detail == SERVICE:
        derivative = node(np.exp, node(np.negative, node(Kind.READING, readings, detail=CUMULATIVE)))
    else:
        return None
    return multiply(derivative, slopes[readings.arguments[0]])


def _of_an_integral(integral: Node, slopes: dict[Node, Node]) -> Node | None:
    """With x in the integrand, a step or a singular point could move, and the slope under the sign would miss that."""
    (body, low, high), own = integral.arguments, variable(integral.detail)
    if depends(body, X):
        return None
    at_low, at_high = (multiply(substituted(body, own, limit), slopes.get(limit, ZERO)) for limit in (low, high))
    return subtract(at_high, at_low)


def by_rule(found: Node, slopes: dict[Node, Node]) -> Node | None:
    """Its slope, given those of its operands; None if there is no rule."""
    operation = found.operation
    if operation in STEPPED or operation is Kind.READINGS:
        return ZERO
    if operation is Kind.READING:
        return _of_a_reading(found, slopes)
    if operation is Kind.INTEGRAL:
        return _of_an_integral(found, slopes)
    if operation is Kind.SUM:
        body, first, last = found.arguments
        if depends(first, X) and first.operation not in STEPPED:
            return None
        if slopes.get(body, ZERO) is ZERO:
            return ZERO
        return node(Kind.SUM, slopes[body], first, last, detail=found.detail)
    if operation in _RULES:
        return _RULES[operation](found, *found.arguments, *(slopes.get(each, ZERO) for each in found.arguments))
    return None


@lru_cache(maxsize=256)
def slope_of(root: Node) -> Node:
    slopes = {X: X}
    for found in depending_on(root, X):
        if found is not X:
            slopes[found] = by_rule(found, slopes) or node(Kind.DIFFERENCE, found, X, STEP, detail=X.detail)
    return slopes.get(root, constant(0.0))


def is_in_closed_form(root: Node) -> bool:
    return not (holds(root, Kind.INTEGRAL, Kind.SUM) or holds(slope_of(root), Kind.DIFFERENCE))
