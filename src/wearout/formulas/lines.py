"""What can be told of a graph's shape in x before it is run: its corners, and whether it may ripple or dip.

Curves that rows share are tabulated with no monitors. So they serve only a formula whose every corner is where a
straight line in x crosses 0, and whose other features have the scale of the life itself.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wearout_kernels.tape.cells import BANDED, SIGNED

from .graph import (
    BINDERS,
    ONE,
    ZERO,
    Kind,
    Node,
    X,
    add,
    depending_on,
    depends,
    depends_on_the_life,
    divide,
    holds,
    multiply,
    negative,
    subtract,
)
from .lives import COUNTED
from .monitors import Monitor, monitors_of

_MOST_AGES = 3  # at which a formula may read the life and still be taken not to ripple


class Line(NamedTuple):
    """offset + factor · x."""

    offset: Node
    factor: Node

    def reaching(self, value: Node) -> Node:
        return divide(subtract(value, self.offset), self.factor)


def line_of(root: Node) -> Line | None:
    """Return the graph as a straight line in x, or None if it is not one."""
    lines = {X: Line(ZERO, ONE)}
    for found in depending_on(root, X):
        if found is X:
            continue
        if found.operation not in (np.negative, np.add, np.subtract, np.multiply, np.divide):
            return None
        first, *others = (lines.get(each, Line(each, ZERO)) for each in found.arguments)
        line = _combined(found, first, *others) if others else Line(*map(negative, first))
        if line is None:
            return None
        lines[found] = line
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


@lru_cache(maxsize=256)
def may_ripple(root: Node) -> bool:
    """Return whether the graph reads the life at many ages that move with x, or may do so unseen."""
    readings = [found for found in depending_on(root, X) if found.operation is Kind.READINGS]
    is_in_a_body = any(not found.variables <= root.variables for found in readings)
    has_own_life = holds(root, Kind.OWN_CUMULATIVE) and holds(root, Kind.SUM)
    return is_in_a_body or has_own_life or len(readings) > _MOST_AGES or holds(root, Kind.OPAQUE, Kind.RENEWALS)


def _is_an_offset(found: Node) -> bool:
    """Return whether a node takes something fixed from something that moves. A logarithm does so in effect."""
    fixed = [each for each in found.arguments if not depends(each, X)]
    if found.operation is np.add:
        return any(
            each.operation is np.negative or (each.operation is Kind.CONSTANT and each.detail < 0) for each in fixed
        )
    return found.operation is np.log or (found.operation is np.subtract and bool(fixed))


def _has_a_landmark(value: Node) -> bool:
    """Return whether a graph has an offset, and so may single out one x."""
    return any(map(_is_an_offset, depending_on(value, X)))


def _may_dip(found: Node) -> bool:
    """Return whether a node is a power or a product of moving factors with an offset, such as (x - 245)²."""
    if found.operation not in (np.square, np.power, np.multiply):
        return False
    factors = found.arguments if found.operation is np.multiply else [found.body]
    return (
        all(depends(each, X) for each in factors)
        and not holds(found, Kind.READINGS, *BINDERS)
        and _has_a_landmark(found)
    )


def _is_gentle(monitor: Monitor) -> bool:
    """Return whether a banded monitor's function has no feature that is much narrower than x itself."""
    assert monitor.source
    if monitor.low == monitor.high:  # it watches a divisor for a dip toward 0
        return not any(map(_may_dip, depending_on(monitor.value, X)))
    return not (monitor.repeats or any(map(_has_a_landmark, monitor.source.arguments)))


def _within_bounds(worn: Node) -> Node:
    """Return an age as it is where a minimum or a maximum with some fixed age does not bind."""
    bounded, *threshold = worn.arguments if worn.operation is np.subtract else (worn,)
    moving = [each for each in bounded.arguments if depends(each, X)]
    if bounded.operation not in (np.minimum, np.maximum) or len(moving) != 1:
        return worn
    return subtract(moving[0], *threshold or [ZERO])


class Outline(NamedTuple):
    corners: tuple[Node, ...]  # values of x
    ages: tuple[Line, ...]  # at which the scenario's life is read, past its threshold


@lru_cache(maxsize=256)
def outline_of(root: Node, law: object, *, is_uncertain: bool) -> Outline | None:
    """Return where the graph has corners and reads a life of this law, or None if it may have other narrow features."""
    if holds(root, Kind.OPAQUE):
        return None
    corners, ages = [], []
    for monitor in monitors_of([root], X, is_averaged=is_uncertain):
        source, line = monitor.source, line_of(monitor.value)
        assert source
        is_counted = source.detail is COUNTED and isinstance(source.arguments[1].detail, type)  # a life with no corners
        if source.operation is Kind.READINGS and (source.detail is law or is_counted) and depends_on_the_life(source):
            ages.append(line_of(_within_bounds(source.body)))
        elif monitor.kind == SIGNED and line:
            corners.append(line.reaching(ZERO))
        elif monitor.kind != BANDED or source.operation is Kind.READINGS or not _is_gentle(monitor):
            return None
    return Outline(tuple(dict.fromkeys(corners)), tuple(dict.fromkeys(filter(None, ages))))
