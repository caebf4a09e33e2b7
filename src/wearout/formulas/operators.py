"""`integral` and `summation`: recorded while a formula is traced, and otherwise worked out at once."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, cases
from ..core.errors import InputError, warn
from ..core.rules import show
from .graph import INFINITY, Kind, Node, constant, negative, node, substituted, variable
from .machine import Machine
from .symbols import Symbol, UntraceableError, for_each, node_of, own_arrays
from .tapes import tape_of

WORST_ERROR = 1e-4  # relative, past which a figure is refused and not merely warned of
ACCURACY = 1e-9  # the relative error that needs no warning

# How many integrals and sums enclose the code that is being traced; None if none is.
_depth = ContextVar[int | None]("depth", default=None)


@contextmanager
def recording(depth: int | None = 0) -> Iterator[None]:
    token = _depth.set(depth)
    try:
        yield
    finally:
        _depth.reset(token)


def _bound(kind: Kind, own: Node, body: Node, low: Node, high: Node) -> Node:
    """Return the node for an integral or a sum. The kernel's ranges start at a finite point, so others are split."""
    backward = substituted(body, own, negative(own)) if constant(-np.inf) in (low, high) else body
    if low is constant(-np.inf):
        low = constant(0.0)
        before = node(kind, backward, constant(kind is Kind.SUM), INFINITY, detail=own.detail)
        if high is not INFINITY:
            last = node(np.floor, high) if kind is Kind.SUM else high
            return node(kind, backward, negative(last), INFINITY, detail=own.detail)
        return node(np.add, before, node(kind, body, low, high, detail=own.detail))
    if high is constant(-np.inf) and kind is Kind.INTEGRAL:
        return negative(node(kind, backward, negative(low), INFINITY, detail=own.detail))
    return node(kind, body, low, high, detail=own.detail)


def _recorded(kind: Kind, function: Callable[[Any], Any], low: Any, high: Any, depth: int) -> Any:
    own = variable(f"<{depth}>")
    with recording(depth + 1):
        body = function(Symbol(own))
    return for_each(partial(_bound, kind, own), body, low, high)


class _Elements:
    """A function that could not be traced. It is called with one plain point, and one element of its result is used."""

    def __init__(self, function: Callable[[Any], Any], shape: tuple[int, ...]) -> None:
        self.function, self.shape, self.title = function, shape, "the function"

    def __call__(self, _: object, point: float, place: float) -> float:
        return np.broadcast_to(np.asarray(self.function(point), dtype=float), self.shape).flat[int(place)]


def _body(function: Callable[[Any], Any], own: Node, low: Floats, high: Floats) -> tuple[Node, dict[str, Any]]:
    """Return the function's graph in its own variable, and the arrays that the graph reads."""
    arrays: dict[str, Any] = {}
    token = own_arrays.set(arrays)
    try:
        with recording(1):
            return node_of(function(Symbol(own))), arrays
    except (UntraceableError, Exception):  # any slip in the function comes up again when it is called
        pass
    finally:
        own_arrays.reset(token)
    inside = next((end for end in (*low.flat, *high.flat) if np.isfinite(end)), np.float64(0.0))
    shape = np.broadcast_shapes(low.shape, high.shape)
    with suppress(ArithmeticError, ValueError):  # as at a singular end
        shape = np.broadcast_shapes(shape, np.shape(function(inside)))
    places = np.arange(np.prod(shape), dtype=float).reshape(shape)
    return node(Kind.OPAQUE, own, variable("<place>"), detail=_Elements(function, shape)), {"<place>": places}


def _values_and_doubts(kind: Kind, function: Callable[[Any], Any], low: Floats, high: Floats) -> Floats:
    own = variable("<0>")
    body, arrays = _body(function, own, low, high)
    arrays |= {"<low>": low, "<high>": high}
    shape = np.broadcast_shapes(*map(np.shape, arrays.values()))
    columns = {name: np.broadcast_to(value, shape).ravel() for name, value in arrays.items()}
    found = np.empty((2, len(columns["<low>"])))
    lows, highs = columns["<low>"], columns["<high>"]
    for rows, (is_from_below, is_downward, is_whole_line) in cases(
        lows == -np.inf, highs == -np.inf, (lows == -np.inf) & (highs == np.inf)
    ):
        first = constant(-np.inf) if is_from_below else variable("<low>")
        last = constant(-np.inf) if is_downward else INFINITY if is_whole_line else variable("<high>")
        tape = tape_of((_bound(kind, own, body, first, last),), with_errors=1)
        places = np.flatnonzero(np.broadcast_to(rows, len(lows)))
        found[:, places] = Machine(tape, columns).evaluate(places)
    return found.reshape(2, *shape)


def _worked_out(kind: Kind, function: Callable[[Any], Any], low: ArrayLike, high: ArrayLike) -> Any:
    limits, name = (np.asarray(low, dtype=float), np.asarray(high, dtype=float)), kind.name.lower()
    with np.errstate(all="ignore"):
        values, doubts = _values_and_doubts(kind, function, *limits)
    if (np.isnan(values) & (doubts == np.inf) & ~np.isnan(limits[0]) & ~np.isnan(limits[1])).any():
        complaint = f"the {name} has too many steps or ripples to follow them all"
        raise InputError(complaint, code="unsupported", remedy="write it in a smoother form, or over a shorter range")
    is_finite = np.isfinite(values)
    # A result that cancels to nearly 0 is right, though its relative error is great.
    largest, doubt = np.abs(values).max(initial=0.0, where=is_finite), doubts.max(initial=0.0, where=is_finite)
    if doubt > max(ACCURACY * largest, 1e-11):
        complaint = f"the {name} may be off by {doubt:.1g}, since its function is rough or noisy"
        if doubt > max(WORST_ERROR * largest, 1e-6):
            raise InputError(complaint, code="unsupported", remedy="write it in a smoother form")
        warn(complaint)
    return values[()]


def _total(kind: Kind, function: Callable[[Any], Any], low: ArrayLike, high: ArrayLike) -> Any:
    if not callable(function):
        complaint = f"the {kind.name.lower()} is of {show(function)}, but must be of a function, such as life.survival"
        raise InputError(complaint, code="wrong_kind", input="f")
    if (depth := _depth.get()) is None:
        return _worked_out(kind, function, low, high)
    return _recorded(kind, function, low, high, depth)


def integral(f: Callable[[Any], Any], low: ArrayLike, high: ArrayLike) -> Any:
    """The integral of f from `low` to `high`, for a formula of your own. It is good to about ten digits.

    Parameters
    ----------
    f
        A function of one number, in NumPy. It may have corners, steps and narrow peaks, and be infinite at an end. It
        may use x, the inputs and the life, and hold further integrals and sums.
    low, high
        Either may be infinite, or depend on x.

    Returns
    -------
    float or array

    Examples
    --------
    >>> import wearout as wo
    >>> life = wo.Weibull(shape=2, scale=100)
    >>> wo.integral(lambda t: t * life.density(t), 0, [100, float("inf")]).round(4)
    array([37.8945, 88.6227])
    """
    return _total(Kind.INTEGRAL, f, low, high)


def summation(f: Callable[[Any], Any], first: ArrayLike, last: ArrayLike) -> Any:
    """f(first) + f(first + 1) + ... up to and including `last`, for a formula of your own.

    Parameters
    ----------
    f
        A function of one number, in NumPy, as for `integral`.
    first, last
        `last` may be an input, depend on x, or be infinite. The sum is 0 if it comes before `first`.

    Returns
    -------
    float or array

    Examples
    --------
    >>> import wearout as wo
    >>> wo.summation(lambda k: 1 / k**2, 1, [2, float("inf")]).round(6)
    array([1.25    , 1.644934])
    """
    return _total(Kind.SUM, f, first, last)
