"""The inner quantities of a graph that show where it steps, bends, or changes quickly, as a variable moves.

`wearout_kernels.tape.cells` explains how the kernel uses them. Each comparison, rounding and strongly curved function
gives one. An integral or a sum gives those of its body at its limits. A sum also gives a count of the branches that its
terms take, which changes whenever one of them steps.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from math import inf
from typing import NamedTuple

import numpy as np

from wearout_kernels.search.readings import CUMULATIVE
from wearout_kernels.tape.cells import BANDED, FOLLOWS, REPEATS, SIGNED, STEADY, WHOLE

from ..core.arrays import Floats
from ..tabulation.table import Table, worn_at
from .graph import (
    BINDERS,
    CENTRE,
    COMPARING,
    INFINITY,
    ONE,
    SPREAD,
    STEPPED,
    THRESHOLD,
    ZERO,
    Kind,
    Node,
    X,
    add,
    constant,
    depending_on,
    depends,
    depends_on_the_life,
    divide,
    holds,
    in_order,
    multiply,
    node,
    substituted,
    subtract,
    variable,
)
from .lives import is_never_negative

# Bands, each with the distance that counts as a move of 1. A life's is in log Λ: from 0.7% failed to 4e-18 surviving.
_OF_A_LIFE, _OF_AN_EXPONENT, _OF_A_FUNCTION = (-5.0, 3.7, 1.8), (-8.0, 6.0, 1.5), (-6.0, 6.0, 1.5)
_FELT = (-10.0, 4.0)  # log Λ, between which a table's panels mark features of its life
_PAST_A_STEP = 1 + 1e-12  # a table's step lies a few roundings past its age
_MOST_COUNTED = 256  # terms of a sum, whose steps are counted
_GENTLE_POWER = 4.0
_REPEATING = (np.floor, np.rint, np.floor_divide, np.remainder, np.sin, np.cos)
_WITHOUT_FEATURES = {np.add, np.subtract, np.multiply, np.negative, np.square, np.where, np.log1p, "gammaln", "psi"}
# The functions, beyond those that a tape has, which are known to be smooth and never to ripple.
_SMOOTH = {
    *("gamma", "gammaln", "psi", "gammainc", "gammaincc", "beta", "betaln", "betainc", "binom", "exprel", "exp1"),
    *("erf", "erfc", "erfcx", "ndtr", "log_ndtr", "ndtri", "logit", "log_expit", "i0", "i1", "i0e", "i1e", "iv", "ive"),
    *("tanh", "sinh", "cosh", "arctan", "arcsinh", "arctanh", "arcsin", "arccos", "hypot"),
}
_ON_A_TAPE = {
    *_WITHOUT_FEATURES,
    *STEPPED,
    *_REPEATING,
    *(np.divide, np.absolute, np.minimum, np.maximum, np.sqrt, np.exp, np.expm1, np.log, np.power),
}


class Monitor(NamedTuple):
    kind: int
    value: Node
    branch: Node = ZERO
    low: float = -inf
    high: float = inf
    repeats: bool = False
    source: Node | None = None  # the node that it watches

    @property
    def rhythm(self) -> int:
        if self.repeats:
            return REPEATS
        return FOLLOWS if holds(self.value, *_REPEATING) else STEADY


def is_rough(roots: Sequence[Node], own: Node) -> bool:
    """Return whether the graphs may have steps or corners in a variable that no monitor shows."""
    for found in (each for root in roots for each in depending_on(root, own)):
        operation = found.operation
        if operation is Kind.OPAQUE or not (
            isinstance(operation, Kind) or operation in _ON_A_TAPE or operation.__name__ in _SMOOTH
        ):
            return True
        if operation is Kind.SUM and _has_rough_terms(found, own):
            return True
    return False


def _signed(value: Node) -> Monitor:
    return Monitor(SIGNED, value, node(np.sign, value))


def _banded(value: Node, band: tuple[float, float, float]) -> Monitor:
    low, high, pace = band
    return Monitor(BANDED, multiply(constant(1 / pace), value), low=low / pace, high=high / pace)


def _is_monotone(found: Node, own: Node) -> bool:
    """Return whether it is plain that a node only rises or only falls with a variable."""
    while found is not own:
        moving = [each for each in found.arguments if depends(each, own)]
        is_a_limit = found.operation is Kind.INTEGRAL and found.body.operation is np.exp and found.body not in moving
        is_rising = found.operation is Kind.READING and found.detail != 1
        keeps_order = (np.add, np.subtract, np.multiply, np.divide, np.negative, np.exp, np.expm1, np.log, np.maximum)
        if len(moving) != 1 or not (is_a_limit or is_rising or found.operation in (*keeps_order, Kind.READINGS)):
            return False
        (found,) = moving
    return True


def _near_zero(value: Node, own: Node) -> Iterator[Monitor]:
    """Yield a monitor with no band, whose turns show where a divisor, or the like, dips toward 0."""
    if depends(value, own) and not _is_monotone(value, own):
        yield Monitor(BANDED, node(np.log, node(np.absolute, value)), low=0.0, high=0.0)


def _ranked(value: Node, knots: Floats) -> tuple[Node, Node]:
    ranks = node(Kind.RANKS, value, detail=tuple(map(float, knots)))
    return node(Kind.RANK, ranks, detail=0), node(Kind.RANK, ranks, detail=2)


def _of_a_table(table: Table, time: Node) -> Iterator[Monitor]:
    """Yield the monitors of a tabulated life's kinks and panels, at a time past its threshold in units of its scale."""
    kinks = table.kinks
    if table.has_steps:
        kinks = np.union1d(kinks, table.corners * _PAST_A_STEP)
    if len(kinks) > 1:
        yield Monitor(WHOLE, *_ranked(time, kinks), low=-1.0, high=len(kinks) - 1.0)
    edges = table.hazard.edges
    heights = table.hazard(edges)
    is_felt = (np.append(heights[1:], inf) > _FELT[0]) & (np.append(-inf, heights[:-1]) < _FELT[1])
    knots = np.unique(worn_at(edges[is_felt & (np.diff(edges, prepend=-inf) > 1e-4)], table.width))
    knots = knots[(knots > 0) & (knots < inf)]
    if len(knots) > 1 and not table.only_steps:  # a table's panels are narrow wherever the life has a feature
        place = _ranked(node(np.log, time), np.log(knots))[0]
        yield _banded(place, (0.0, len(knots) - 1.0, 0.4))


def _of_a_life(readings: Node, positive: frozenset[str], is_averaged: bool) -> Iterator[Monitor]:
    (worn, _, log_scale), law = readings.arguments, readings.detail
    if not is_never_negative(worn, positive):
        yield _signed(worn)
    if isinstance(law, Table):
        yield from _of_a_table(law, divide(worn, node(np.exp, log_scale)))
        if law.has_steps:
            return
    if is_averaged and depends_on_the_life(readings):
        yield _banded(divide(subtract(node(np.log, worn), CENTRE), SPREAD), _OF_A_LIFE)
    else:
        yield _banded(node(np.log, node(Kind.READING, readings, detail=CUMULATIVE)), _OF_A_LIFE)


def _of_a_step(found: Node) -> Monitor | None:
    """Return the monitor of a node that steps or has a corner, or None for any other."""
    operation, first, last = found.operation, found.arguments[0], found.arguments[-1]
    if operation in (*COMPARING, np.minimum, np.maximum):
        return None if first is last or INFINITY in (first, last) else _signed(subtract(first, last))
    if operation in (np.absolute, np.sign):
        return _signed(first)
    if operation in (np.floor, np.rint):
        return Monitor(WHOLE, add(first, constant(0.5 * (operation is np.rint))), found, repeats=True)
    if operation in (np.floor_divide, np.remainder):
        return Monitor(WHOLE, divide(first, last), node(np.floor_divide, first, last), repeats=True)
    return None


def _is_a_cumulative_hazard(found: Node) -> bool:
    if found.operation is np.negative:
        found = found.body
    return found.operation is Kind.OWN_CUMULATIVE or (found.operation is Kind.READING and found.detail == CUMULATIVE)


def _of_a_function(found: Node, own: Node) -> Iterator[Monitor]:
    operation, first, last = found.operation, found.arguments[0], found.arguments[-1]
    name = getattr(operation, "__name__", "")
    if operation in (np.exp, np.expm1):
        if not _is_a_cumulative_hazard(first):
            yield _banded(first, _OF_AN_EXPONENT)
    elif operation is np.power and not (last.operation is Kind.CONSTANT and abs(last.detail) <= _GENTLE_POWER):
        yield _banded(multiply(last, node(np.log, node(np.absolute, first))), _OF_A_FUNCTION)
    elif operation in (np.power, np.sqrt, np.log, np.divide):
        yield from _near_zero(last if operation is np.divide else first, own)
    elif operation in (np.sin, np.cos):
        yield Monitor(BANDED, first, repeats=True)
    elif operation is Kind.OWN_CUMULATIVE:
        yield _banded(node(np.log, first), _OF_A_LIFE)
    elif name in ("gammainc", "gammaincc"):  # it is near a normal distribution's, in the square roots
        yield _banded(multiply(constant(2), subtract(node(np.sqrt, last), node(np.sqrt, first))), _OF_A_FUNCTION)
    elif not (isinstance(operation, Kind) or operation in _ON_A_TAPE or name in _WITHOUT_FEATURES):
        yield from (_banded(each, _OF_A_FUNCTION) for each in found.arguments)


def _moving_parts(total: Node, own: Node) -> list[Node]:
    """Return the parts of a sum's terms that depend on both its index and the variable, and on no inner loop."""
    inner = variable(total.detail)
    moving = (found for found in depending_on(total.body, own) if found.arguments and depends(found, inner))
    return [found for found in moving if found.variables <= total.variables | inner.variables]


def _branch_of(found: Node, own: Node) -> Node | None:
    """Return the branch that a node takes, if the variable can change it. A square's is the side of its dip."""
    if found.operation is np.square and holds(found.body, np.subtract):
        return node(np.sign, found.body)
    step = _of_a_step(found)
    return step.branch if step and not _keeps_its_sign(step, own) else None


def _has_corners(readings: Node) -> bool:
    """Return whether a life that is read has a threshold or a kink."""
    law, worn = readings.detail, readings.body
    tables = [law] if isinstance(law, Table) else getattr(law, "tables", ())
    return any(len(table.kinks) > 1 for table in tables) or (
        worn.operation is np.subtract and THRESHOLD in worn.arguments
    )


def _has_rough_terms(total: Node, own: Node) -> bool:
    """Return whether each term of a sum may step or bend at a value of the variable of its own."""
    parts = _moving_parts(total, own)
    return any(_has_corners(each) if each.operation is Kind.READINGS else _branch_of(each, own) for each in parts)


def _keeps_its_sign(step: Monitor, own: Node) -> bool:
    """Return whether a signed monitor is the variable times something else, so that its sign cannot change with it."""
    if step.kind != SIGNED or own is not X:
        return False
    for found in depending_on(step.value, own):
        moving = [each for each in found.arguments if depends(each, own)]
        is_scaled = found.operation in (np.multiply, np.negative) and len(moving) == 1
        is_combined = found.operation in (np.add, np.subtract) and len(moving) == 2
        if not (found is own or is_scaled or is_combined):
            return False
    return True


def _of_a_sum(total: Node, own: Node) -> Iterator[Monitor]:
    _, first, last = total.arguments
    if depends(first, own) or depends(last, own):
        count = multiply(subtract(last, first), constant(1 + 1e-14))
        yield Monitor(WHOLE, count, node(np.floor, count), repeats=True)
    steps = (each for each in _moving_parts(total, own) if each.operation in (*STEPPED, np.remainder, np.square))
    if branches := list(dict.fromkeys(filter(None, (_branch_of(each, own) for each in steps)))):
        # With these weights, two steps cannot cancel.
        weighted = reduce(add, (multiply(constant(3 + 2 * place**2), each) for place, each in enumerate(branches)))
        term = multiply(weighted, add(subtract(variable(total.detail), first), ONE))
        end = node(np.minimum, last, add(first, constant(_MOST_COUNTED - 1)))
        count = node(np.rint, node(Kind.SUM, term, first, end, detail=total.detail))
        # Only its branch tells. A rounding as its value marks it as one that follows a rhythm.
        yield Monitor(WHOLE, node(np.floor, ZERO) if holds(weighted, *_REPEATING) else ZERO, count)


def _at_the_limits(total: Node) -> list[Node]:
    """Return the body of an integral at its limits, or the first two terms of a sum and its last."""
    body, low, high = total.arguments
    points = [low, high, *[add(low, ONE)] * (total.operation is Kind.SUM)]
    return [substituted(body, variable(total.detail), point) for point in points if INFINITY not in in_order([point])]


def _watched(roots: Sequence[Node], own: Node) -> list[Node]:
    """Return the nodes that depend on a variable, with each body at its limits in place of the body itself."""

    def operands(of: Node) -> list[Node]:
        found = of.arguments
        if of.operation in BINDERS:
            found = (*found[1:], *_at_the_limits(of), *_outer_parts(of))
        return [each for each in found if depends(each, own)]

    return in_order([root for root in roots if depends(root, own)], operands)


def _outer_parts(total: Node) -> list[Node]:
    """Return the parts of a body that do not depend on its own variable, nor on that of any loop within it."""

    def is_outer(found: Node) -> bool:
        return total.detail not in found.variables and found.variables <= total.body.variables

    return [
        found for found in in_order([total.body], lambda of: () if is_outer(of) else of.arguments) if is_outer(found)
    ]


def _powers_in_a_life(found: Node, own: Node) -> list[Node]:
    """Return the powers of the age that a life's own Λ adds up. The monitor of Λ shows each wherever it matters."""
    if found.operation is not Kind.OWN_CUMULATIVE:
        return []
    terms = in_order([found.body], lambda of: of.arguments * (of.operation in (np.add, np.multiply)))
    powers = (each for each in terms if each.operation is np.power and not depends(each.arguments[1], own))
    return [each for each in powers if depends(each, own) and _is_monotone(each.body, own)]


def monitors_of(
    roots: Sequence[Node], own: Node, positive: frozenset[str] = X.variables, *, is_averaged: bool = False
) -> list[Monitor]:
    """Return the monitors of some graphs in a variable. The `positive` variables are known never to be negative.

    If the graphs are averaged over a belief's lives, a feature that moves with the life is smoothed away.
    """
    found: dict[tuple[object, ...], Monitor] = {}
    watched = _watched(roots, own)
    unwatched = {own, *(power for each in watched for power in _powers_in_a_life(each, own))}
    for each in (each for each in watched if each not in unwatched):
        if each.operation is Kind.READINGS:
            monitors = list(_of_a_life(each, positive, is_averaged))
        elif each.operation is Kind.SUM:
            monitors = list(_of_a_sum(each, own))
        elif step := _of_a_step(each):
            monitors = [step] * (not _keeps_its_sign(step, own))
        else:
            monitors = list(_of_a_function(each, own))
        for monitor in monitors:
            is_smoothed = is_averaged and (depends_on_the_life(monitor.value) or depends_on_the_life(monitor.branch))
            if (depends(monitor.value, own) or depends(monitor.branch, own)) and not is_smoothed:
                found.setdefault(monitor[:5], monitor._replace(source=each))
    return list(found.values())
