"""A formula as Σⱼ coefficientⱼ · curveⱼ, where only the coefficients depend on some inputs, and only the curves on x.

Rows that differ only in those inputs have the same curves, and the same means of them over a belief. So the curves
can be tabulated once, however long they take to evaluate. A cost rate is linear in its costs, so they always separate.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from .graph import ONE, ZERO, Kind, Node, add, divide, in_order, multiply, negative, node, where

Terms = dict[Node, Node]  # each curve, with its coefficient

_MOST_TERMS = 16


class _InseparableError(Exception):
    pass


def _gathered(pairs: list[tuple[Node, Node]]) -> Terms:
    terms: Terms = {}
    for curve, coefficient in pairs:
        terms[curve] = add(terms.get(curve, ZERO), coefficient)
    if len(terms) > _MOST_TERMS:
        raise _InseparableError
    return terms


def _only(terms: Terms) -> tuple[Node, Node]:
    if len(terms) != 1:
        raise _InseparableError
    return next(iter(terms.items()))


def _shared(terms: Terms) -> Node:
    """What must be the same in all rows."""
    curve, coefficient = _only(terms)
    if coefficient is not ONE:
        raise _InseparableError
    return curve


def _mapped(terms: Terms, change: Callable[[Node], Node]) -> list[tuple[Node, Node]]:
    return [(change(curve), coefficient) for curve, coefficient in terms.items()]


def _negated(terms: Terms) -> list[tuple[Node, Node]]:
    return [(curve, negative(coefficient)) for curve, coefficient in terms.items()]


def _combined(found: Node, parts: list[Terms]) -> list[tuple[Node, Node]]:
    operation, first, last = found.operation, parts[0], parts[-1]
    if operation is np.add:
        return [*first.items(), *last.items()]
    if operation is np.subtract:
        return [*first.items(), *_negated(last)]
    if operation is np.negative:
        return _negated(first)
    if operation is np.multiply:
        return [(multiply(a, b), multiply(first[a], last[b])) for a in first for b in last]
    if operation is np.divide:
        bottom, factor = _only(last)
        return [(divide(curve, bottom), divide(coefficient, factor)) for curve, coefficient in first.items()]
    return _through_a_linear_operation(found, parts)


def _through_a_linear_operation(found: Node, parts: list[Terms]) -> list[tuple[Node, Node]]:
    if found.operation is np.where:
        condition = _shared(parts[0])
        if_true = _mapped(parts[1], lambda curve: where(condition, curve, ZERO))
        return if_true + _mapped(parts[2], lambda curve: where(condition, ZERO, curve))
    if found.operation in (Kind.INTEGRAL, Kind.SUM):
        limits = list(map(_shared, parts[1:]))
        return _mapped(parts[0], lambda curve: node(found.operation, curve, *limits, detail=found.detail))
    raise _InseparableError


def _terms(root: Node, own: frozenset[str], inputs: frozenset[str]) -> Terms:
    def operands(of: Node) -> Sequence[Node]:
        return of.arguments * bool(of.variables & own and of.variables - inputs)

    terms: dict[Node, Terms] = {}
    for found in in_order([root], operands):
        if not found.variables & own:
            terms[found] = {found: ONE}
        elif found.variables <= inputs:
            terms[found] = {ONE: found}
        else:
            terms[found] = _gathered(_combined(found, [terms[each] for each in found.arguments]))
    return terms[root]


@lru_cache(maxsize=256)
def separated(root: Node, inputs: tuple[str, ...]) -> tuple[frozenset[str], Terms]:
    """As many of the inputs as can be kept out of the curves, the first ones first; and the terms."""
    own, terms = frozenset[str](), {root: ONE}
    for name in inputs:
        if name not in root.variables:
            continue
        try:
            terms = _terms(root, own | {name}, frozenset(inputs))
        except _InseparableError:
            continue
        own |= {name}
    return own, terms
