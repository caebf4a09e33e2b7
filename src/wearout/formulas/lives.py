"""A life's functions as nodes of a graph.

A formula is traced before its life is known, so it reads a life with no law. `with_life` fills that in. A built-in or
tabulated life is then read by its own kernel. A life of one's own may instead be a graph itself: its hazard is then the
slope of that graph, and its time in service is a running integral.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from wearout_kernels.lifetimes import tabulated
from wearout_kernels.search.readings import CUMULATIVE, HAZARD, SERVICE

from ..core.errors import InputError
from .graph import (
    ONE,
    THRESHOLD,
    ZERO,
    Kind,
    Node,
    add,
    in_order,
    multiply,
    negative,
    node,
    rewritten,
    substituted,
    variable,
    where,
)
from .slopes import slope_of

AGE = variable("<age>")  # of a life that is a graph


class _Counted:
    """The law that reads a table of renewals, whose number it takes in place of a shape."""

    name, part, is_power_law = "tabulated", tabulated.PART, False

    @staticmethod
    def needs_quadrature(_: object) -> bool:
        return False


COUNTED = _Counted()


def renewals_of(which: int, law: Any, worn: Node, life: tuple[Node, Node, Node], retained: Node, ending: Node) -> Node:
    """Return the node for the mean number of failures or their rate, given a life's shape, log scale and threshold."""
    shape, log_scale, threshold = life
    if any(name == "<x>" or name[1:-1].isdigit() for each in (*life, retained) for name in each.variables):
        complaint = "a renewal function's life and age_retained must not depend on x, or vary in a sum or an integral"
        raise InputError(complaint, code="unsupported", input="policy")
    scaled = multiply(threshold, node(np.exp, negative(log_scale)))
    number = node(Kind.RENEWALS, shape, retained, scaled, ending, detail=law)
    return node(Kind.READING, node(Kind.READINGS, worn, number, log_scale, detail=COUNTED), detail=which)


def _exponential(which: int, worn: Node, log_scale: Node) -> Node:
    rate = node(np.exp, negative(log_scale))
    cumulative = multiply(node(np.maximum, worn, ZERO), rate)
    if which == CUMULATIVE:
        return cumulative
    if which == HAZARD:
        return multiply(node(np.less_equal, ZERO, worn), rate)
    served = multiply(node(np.expm1, negative(cumulative)), negative(node(np.exp, log_scale)))
    return add(node(np.minimum, worn, ZERO), served)


def reading_of(which: int, law: Any, worn: Node, shape: Node, log_scale: Node, threshold: Node) -> Node:
    """Return the node for a life's cumulative hazard, hazard or time in service at a time past its threshold."""
    if law is not None and law.is_power_law and shape is ONE:
        found = _exponential(which, worn, log_scale)
    else:
        found = node(Kind.READING, node(Kind.READINGS, worn, shape, log_scale, detail=law), detail=which)
    return add(threshold, found) if which == SERVICE else found


def _of_a_graph(which: int, cumulative: Node, age: Node) -> Node:
    """Return a reading of the life whose cumulative hazard at AGE is this graph. Before age 0 nothing fails."""
    marked = node(Kind.OWN_CUMULATIVE, cumulative)
    since_new = age if is_never_negative(age) else node(np.maximum, age, ZERO)
    if which == CUMULATIVE:
        return substituted(marked, AGE, since_new)
    if which == HAZARD:
        hazard = substituted(slope_of(cumulative, AGE), AGE, since_new)
        return hazard if since_new is age else where(node(np.less, age, ZERO), ZERO, hazard)
    served = node(Kind.INTEGRAL, node(np.exp, negative(marked)), ZERO, since_new, detail=AGE.detail)
    return served if since_new is age else add(node(np.minimum, age, ZERO), served)


def is_never_negative(found: Node, known: frozenset[str] = frozenset(["<x>"])) -> bool:
    """Return whether that is plain from the node's form, given the variables that are `known` never to be."""
    if found.operation is Kind.CONSTANT:
        return found.detail >= 0
    if found.operation is Kind.VARIABLE:
        return found.detail in known
    if found.operation in (np.add, np.multiply, np.divide, np.minimum) and not any(
        each.arguments and each.body.arguments for each in found.arguments
    ):
        return all(is_never_negative(each, known) for each in found.arguments)
    return found.operation is np.exp or (found.operation is np.maximum and ZERO in found.arguments)


@lru_cache(maxsize=256)
def reads_the_hazard(root: Node) -> bool:
    """Return whether the graph reads the hazard of the scenario's life."""
    readings = (found for found in in_order([root]) if found.operation is Kind.READING)
    return any(found.detail == HAZARD and found.body.detail is None for found in readings)


def with_life(roots: tuple[Node, ...], law: Any, *, has_threshold: bool) -> tuple[Node, ...]:
    """Return the graphs with this law for the scenario's life."""
    return _filled_in(roots, getattr(law, "graph", law), has_threshold)


@lru_cache(maxsize=256)
def _filled_in(roots: tuple[Node, ...], law: Any, has_threshold: bool) -> tuple[Node, ...]:
    def filled_in(found: Node) -> Node:
        if found is THRESHOLD and not has_threshold:
            return ZERO
        if found.operation is Kind.RENEWALS and found.detail is None:
            return node(Kind.RENEWALS, *found.arguments, detail=law)
        if found.operation is not Kind.READING or found.body.detail is not None:
            return found
        if isinstance(law, Node):
            return _of_a_graph(found.detail, law, found.body.body)
        return node(Kind.READING, node(Kind.READINGS, *found.body.arguments, detail=law), detail=found.detail)

    return rewritten(roots, filled_in)
