"""A bound on a graph's error, to the first order, as another graph.

Far from the life a formula can lose every digit and still look smooth: x + lead equals x, or an exponential underflows.
Each node adds its own rounding to what it inherits from its arguments, and an integral or a sum adds the kernel's
doubt. A closed form in the inputs alone is taken as exact, since its error only moves the inputs a little.
"""

from collections.abc import Sequence

import numpy as np

from .graph import (
    BINDERS,
    CENTRE,
    ONE,
    STEPPED,
    THRESHOLD,
    ZERO,
    Kind,
    Node,
    X,
    add,
    constant,
    depends,
    divide,
    in_order,
    multiply,
    node,
    substituted,
    variable,
)
from .lives import COUNTED
from .slopes import by_rule

# The error of one operation, as a share. A life's reading goes through a logarithm, which costs it a digit or two.
_UNIT, _OF_A_READING, _OF_A_LIBRARY = constant(3e-16), constant(1e-14), constant(2e-15)
_OF_RENEWALS = constant(1e-12)  # the tolerance of their table
_UNDERFLOW = constant(1e-323)
_MOST_UNSEEN = constant(1e-7)  # as a share: enough to doubt a curve that has levelled out, but not one that still moves
_EXACT = {np.negative, np.absolute, np.minimum, np.maximum, np.where, np.remainder, Kind.OWN_CUMULATIVE}
_ARITHMETIC = {np.add, np.subtract, np.multiply, np.divide, np.square, np.sqrt, np.exp, np.expm1, np.log, np.log1p}


def _add_size(total: Node, factor: Node, error: Node) -> Node:
    if ZERO in (factor, error):
        return total
    if factor is ONE and total is ZERO:
        return error
    return node(Kind.ADD_SIZE, total, factor, error)


def _of_an_opaque(found: Node) -> Node:
    """Return the error of a formula that could not be traced, which may add a time like the life's own to x."""
    share = _OF_A_LIBRARY
    if X in found.arguments:
        ratio = divide(X, add(THRESHOLD, node(np.exp, CENTRE)))
        share = node(np.minimum, multiply(_UNIT, add(ratio, node(np.divide, ONE, ratio))), _MOST_UNSEEN)
    return _add_size(ZERO, found, share)


def _of_a_total(found: Node, errors: dict[Node, Node]) -> Node:
    total = node(Kind.DOUBT, found)
    if found.operation is Kind.INTEGRAL:
        for limit in found.arguments[1:]:
            if limit in errors:
                total = _add_size(total, substituted(found.body, variable(found.detail), limit), errors[limit])
    return total


def _of_a_function(found: Node, errors: dict[Node, Node]) -> Node:
    """Return the error of a node. Where no rule says otherwise, its operands' relative errors pass through."""
    operation, operands, total = found.operation, found.arguments, ZERO
    if operation is Kind.READING:
        operands = found.body.arguments
    for operand in dict.fromkeys(operands):
        if errors.get(operand, ZERO) is not ZERO:
            factor = by_rule(found, {operand: ONE}) or multiply(found, divide(ONE, operand))
            total = _add_size(total, factor, errors[operand])
    if operation in _EXACT:
        return total
    if operation is np.exp:
        total = add(total, _UNDERFLOW)
    if operation is Kind.READING:
        return _add_size(total, found, _OF_RENEWALS if found.body.detail is COUNTED else _OF_A_READING)
    return _add_size(total, found, _UNIT if operation in _ARITHMETIC else _OF_A_LIBRARY)


def errors_of(roots: Sequence[Node], moving: frozenset[str]) -> list[Node]:
    """Return a bound on the error of each graph, in which the `moving` variables take many values."""
    errors: dict[Node, Node] = {}
    for found in in_order(roots, lambda of: of.arguments[of.operation in BINDERS :]):
        is_inexact = not found.variables.isdisjoint(moving) or any(each in errors for each in found.arguments)
        if found.operation in BINDERS:
            errors[found] = _of_a_total(found, errors)
        elif found.operation in (*STEPPED, Kind.VARIABLE) or not is_inexact:
            continue
        elif found.operation is Kind.OPAQUE:
            errors[found] = _of_an_opaque(found)
        elif found.operation is Kind.READINGS:
            errors[found] = ZERO
        else:
            errors[found] = _of_a_function(found, errors)
    return [errors.get(root, ZERO) for root in roots]


def plain_terms(bodies: Sequence[Node], index: Node) -> frozenset[Node]:
    """Return the integrals that enter a sum's terms only in proportion, by factors no steeper than powers of its index.

    Once such an integral is far smaller than it was in an earlier term, its own relative error no longer matters.
    """
    linear = np.add, np.subtract, np.negative, np.multiply

    def operands(of: Node) -> Sequence[Node]:
        return () if of.operation in BINDERS else [each for each in of.arguments if depends(each, index)]

    def is_polynomial(found: Node) -> bool:
        return all(each is index or each.operation in linear for each in in_order([found], operands))

    magnified: list[Node] = []
    for found in in_order(bodies, operands):
        moving = operands(found)
        is_scaled = found.operation is np.divide and moving == [found.body] != [found.arguments[1]]
        is_product = found.operation is np.multiply and len(moving) == 2 and not any(map(is_polynomial, moving))
        if found.operation in BINDERS:
            magnified += found.arguments
        elif is_product or not (is_scaled or found.operation in linear):
            magnified += moving
    integrals = {found for found in in_order(bodies, operands) if found.operation is Kind.INTEGRAL}
    return frozenset(integrals.difference(in_order(magnified)))
