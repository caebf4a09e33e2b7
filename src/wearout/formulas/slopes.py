"""A graph's slope, as another graph. A slope in x is in its logarithm, and one in any other variable is plain.

Each node's slope follows from those of its arguments. A function with no rule here is differenced along those slopes,
at four points. An integral is differentiated under its sign, unless a step or a singular point in its body moves with
the variable, and is otherwise differenced as a whole.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache, reduce

import numpy as np

from wearout_kernels.search.readings import CUMULATIVE, HAZARD, SERVICE

from ..core.libraries import special
from .graph import (
    BINDERS,
    ONE,
    STEP,
    STEPPED,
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
    holds,
    multiply,
    negative,
    node,
    substituted,
    subtract,
    variable,
    where,
)


def _of_a_power(value: Node, base: Node, exponent: Node, of_base: Node, of_exponent: Node) -> Node:
    if of_base is base:  # as it is for a multiple of x, which spares a second power
        by_base = multiply(exponent, value)
    else:
        by_base = multiply(multiply(exponent, node(np.power, base, subtract(exponent, ONE))), of_base)
    return add(by_base, multiply(multiply(value, node(np.log, base)), of_exponent))


def _of_an_incomplete_gamma(shape: Node, end: Node, of_shape: Node, of_end: Node) -> Node | None:
    if of_shape is not ZERO:
        return None
    exponent = subtract(multiply(subtract(shape, ONE), node(np.log, end)), add(end, node(special.gammaln, shape)))
    return multiply(node(np.exp, exponent), of_end)


def _bell(a: Node, width: float, height: float) -> Node:
    return multiply(constant(height), node(np.exp, multiply(constant(-1 / width), node(np.square, a))))


# Each takes the node, its arguments and then their slopes.
_RULES: dict[Operation, Callable[..., Node]] = {
    np.add: lambda _, a, b, da, db: add(da, db),
    np.subtract: lambda _, a, b, da, db: subtract(da, db),
    np.multiply: lambda _, a, b, da, db: add(multiply(da, b), multiply(a, db)),
    np.divide: lambda value, a, b, da, db: divide(subtract(da, multiply(value, db)), b),
    np.power: _of_a_power,
    np.negative: lambda _, a, da: negative(da),
    np.square: lambda _, a, da: multiply(add(a, a), da),
    np.sqrt: lambda value, a, da: multiply(da, divide(constant(0.5), value)),
    np.exp: lambda value, a, da: multiply(value, da),
    np.expm1: lambda _, a, da: multiply(node(np.exp, a), da),
    np.log: lambda _, a, da: divide(da, a),
    np.log1p: lambda _, a, da: divide(da, add(ONE, a)),
    np.sin: lambda _, a, da: multiply(node(np.cos, a), da),
    np.cos: lambda _, a, da: negative(multiply(node(np.sin, a), da)),
    np.tanh: lambda _, a, da: divide(da, node(np.square, node(np.cosh, a))),
    np.arctan: lambda _, a, da: divide(da, add(ONE, node(np.square, a))),
    np.absolute: lambda _, a, da: multiply(node(np.sign, a), da),
    np.minimum: lambda _, a, b, da, db: where(node(np.less_equal, a, b), da, db),
    np.maximum: lambda _, a, b, da, db: where(node(np.less, b, a), da, db),
    np.remainder: lambda _, a, b, da, db: subtract(da, multiply(node(np.floor_divide, a, b), db)),
    np.where: lambda _, condition, a, b, __, da, db: where(condition, da, db),
    Kind.OWN_CUMULATIVE: lambda _, a, da: da,
}
# Those for SciPy's functions, which are known by name so that it need not be loaded. None stands for no rule.
_NAMED_RULES: dict[str, Callable[..., Node | None]] = {
    "gammaln": lambda _, a, da: multiply(node(special.psi, a), da),
    "gamma": lambda value, a, da: multiply(multiply(value, node(special.psi, a)), da),
    "gammainc": lambda _, *terms: _of_an_incomplete_gamma(*terms),
    "gammaincc": lambda _, a, b, da, db: _of_an_incomplete_gamma(a, b, da, negative(db)),
    "erf": lambda _, a, da: multiply(_bell(a, 1.0, 2 / np.sqrt(np.pi)), da),
    "erfc": lambda _, a, da: multiply(_bell(a, 1.0, -2 / np.sqrt(np.pi)), da),
    "ndtr": lambda _, a, da: multiply(_bell(a, 2.0, 1 / np.sqrt(2 * np.pi)), da),
}


def _of_a_reading(reading: Node, slopes: dict[Node, Node]) -> Node | None:
    readings = reading.body
    worn, shape, log_scale = readings.arguments
    if slopes.get(shape, ZERO) is not ZERO or slopes.get(log_scale, ZERO) is not ZERO:
        return None
    if reading.detail == CUMULATIVE:
        derivative = node(Kind.READING, readings, detail=HAZARD)
    elif reading.detail == SERVICE:
        derivative = node(np.exp, node(np.negative, node(Kind.READING, readings, detail=CUMULATIVE)))
    elif getattr(readings.detail, "is_power_law", False):
        derivative = multiply(reading, divide(subtract(shape, ONE), worn))
    else:
        return None
    return multiply(derivative, slopes.get(worn, ZERO))


def by_rule(found: Node, slopes: dict[Node, Node]) -> Node | None:
    """Return the slope of a node that is no integral or sum, given those of its operands, or None if it has no rule."""
    operation = found.operation
    if operation in STEPPED or operation in (Kind.READINGS, Kind.RANKS):
        return ZERO
    if operation is Kind.READING:
        return _of_a_reading(found, slopes)
    if operation is Kind.RANK:
        return multiply(node(Kind.RANK, found.body, detail=1), slopes[found.body.body]) if found.detail == 0 else ZERO
    rule = _RULES.get(operation) or _NAMED_RULES.get(getattr(operation, "__name__", ""))
    return rule and rule(found, *found.arguments, *(slopes.get(each, ZERO) for each in found.arguments))


def _difference(moved: Callable[[Node], Node], step: Node) -> Node:
    """Return the slope of what `moved` gives for a distance, from its values at one and two steps each way."""
    near, far = (
        subtract(moved(multiply(constant(steps), step)), moved(multiply(constant(-steps), step))) for steps in (1, 2)
    )
    return divide(subtract(multiply(constant(8), near), far), multiply(constant(12), step))


def _along_the_slopes(found: Node, slopes: dict[Node, Node], step: Node) -> Node:
    function = found.body if found.operation is Kind.READING else found

    def moved(distance: Node) -> Node:
        arguments = (add(each, multiply(distance, slopes.get(each, ZERO))) for each in function.arguments)
        new = node(function.operation, *arguments, detail=function.detail)
        return new if function is found else node(Kind.READING, new, detail=found.detail)

    return _difference(moved, step)


def _may_break(found: Node, inner: Node) -> bool:
    """Return whether a node may step or be singular at some value of an integral's own variable."""
    if not depends(found, inner):
        return False
    if found.operation is Kind.READING:
        return found.detail == HAZARD or (found.detail == CUMULATIVE and getattr(found.body.detail, "has_steps", False))
    if found.operation in (np.power, np.sqrt, np.log, np.divide):
        risky = found.arguments[found.operation is np.divide]
        return depends(risky, inner) and holds(risky, np.subtract, np.negative)
    return found.operation in (*STEPPED, np.remainder, Kind.OPAQUE, Kind.SUM)


def _of_a_total(total: Node, own: Node, slopes: dict[Node, Node]) -> Node | None:
    (body, low, high), inner = total.arguments, variable(total.detail)
    if total.operation is Kind.SUM:
        if slopes.get(low, ZERO) is not ZERO:
            return None
        parts = []
    elif any(_may_break(each, inner) for each in depending_on(body, own)):
        return None
    else:
        parts = [
            multiply(substituted(body, inner, limit), moving)
            for limit, moving in ((high, slopes.get(high, ZERO)), (low, negative(slopes.get(low, ZERO))))
            if moving is not ZERO
        ]
    if slopes.get(body, ZERO) is not ZERO:
        parts.append(node(total.operation, slopes[body], low, high, detail=total.detail))
    return reduce(add, parts, ZERO)


def _slope(found: Node, own: Node, slopes: dict[Node, Node]) -> Node:
    step = STEP if own is X else multiply(STEP, node(np.absolute, own))
    if found.operation not in BINDERS:
        return by_rule(found, slopes) or _along_the_slopes(found, slopes, step)

    def moved(distance: Node) -> Node:
        return substituted(found, own, add(own, multiply(distance, slopes[own])))

    return _of_a_total(found, own, slopes) or _difference(moved, step)


def slopes_of(roots: Iterable[Node], own: Node) -> list[Node]:
    """Return the slope of each graph in a variable."""
    slopes, found = {own: X if own is X else ONE}, []
    for root in roots:
        for each in depending_on(root, own):
            if each not in slopes:
                slopes[each] = _slope(each, own, slopes)
        found.append(slopes.get(root, ZERO))
    return found


@lru_cache(maxsize=256)
def slope_of(root: Node, own: Node = X) -> Node:
    return slopes_of([root], own)[0]
