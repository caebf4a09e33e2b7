"""Symbols stand in for arrays, and record what NumPy is asked to do with them."""

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from functools import reduce
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..core.errors import InputError
from .graph import ONE, Kind, Node, constant, node, variable


class UntraceableError(BaseException):
    """What the formula did that a graph cannot hold. It is no Exception, so that a formula does not catch it."""

    def __init__(self, deed: str, *involved: "Symbol") -> None:
        super().__init__(deed)
        self.variables = frozenset[str]().union(*(symbol.node.variables for symbol in involved))


# While an integral or a sum is traced by itself: the arrays that it uses, by the names of their variables.
own_arrays = ContextVar[dict[str, Any] | None]("own_arrays", default=None)


def node_of(value: Any) -> Node:
    if isinstance(value, Symbol):
        return value.node
    if value is None:
        raise InputError(
            "a formula gave None in place of a number: does it lack a return?", code="wrong_kind", input="policy"
        )
    if np.ndim(value) and (arrays := own_arrays.get()) is not None:
        arrays[name := f"<array {len(arrays)}>"] = np.asarray(value)
        return variable(name)
    if np.size(value) != 1:
        raise UntraceableError("uses an array of its own")
    return constant(np.asarray(value, dtype=float).item())


def _exact_form(function: Callable[..., Any], arguments: Sequence[Node]) -> Node:
    """1 - survival, and 1 - exp(-rate · x), would lose their digits at small x."""
    if function is np.subtract:
        first, second = arguments
        if first is ONE and second.operation is np.exp:
            return node(np.negative, node(np.expm1, *second.arguments))
        if second is ONE and first.operation is np.exp:
            return node(np.expm1, *first.arguments)
    if function is np.power and arguments[1] is constant(2):
        return node(np.square, arguments[0])
    return node(function, *arguments)


def applied(function: Callable[..., Any], *arguments: Any) -> "Symbol":
    return Symbol(_exact_form(function, list(map(node_of, arguments))))


def _clip(value: Any, a_min: Any = None, a_max: Any = None) -> Any:
    """Both corners compare the value itself, so that both can be found beforehand."""
    clipped = value
    if a_max is not None:
        clipped = np.minimum(value, a_max)
    if a_min is not None:
        clipped = applied(np.where, value < a_min, a_min, clipped)
    return clipped


def _select(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0.0) -> Any:
    for condition, choice in zip(reversed(condlist), reversed(choicelist), strict=True):
        default = applied(np.where, condition, choice, default)
    return default


def _interpolate(value: Any, xp: Sequence[Any], fp: Sequence[Any]) -> Any:
    lines = [
        start + (end - start) / (right - left) * (value - left)
        for left, right, start, end in zip(xp, xp[1:], fp, fp[1:], strict=False)
    ]
    return _select([value < edge for edge in xp], [fp[0], *lines], fp[-1])


# Those of NumPy's functions, other than its ufuncs, that work element by element.
_FUNCTIONS: dict[Callable[..., Any], Callable[..., Any]] = {
    np.where: lambda condition, if_true, if_false: applied(np.where, condition, if_true, if_false),
    np.clip: _clip,
    np.select: _select,
    np.interp: _interpolate,
    np.polyval: lambda terms, value: reduce(lambda total, term: total * value + term, terms),
    **dict.fromkeys((np.round, np.around), lambda a, decimals=0: np.rint(a * 10.0**decimals) / 10.0**decimals),
    np.zeros_like: lambda like, dtype=None: Symbol(constant(0)),
    np.ones_like: lambda like, dtype=None: Symbol(constant(1)),
    np.full_like: lambda like, fill_value, dtype=None: Symbol(node_of(fill_value)),
}


class Symbol(NDArrayOperatorsMixin):
    is_symbol = True  # for lifetimes, which come before this module

    def __init__(self, recorded: Node) -> None:
        self.node = recorded

    def __array_ufunc__(self, function: Any, method: str, *arguments: Any, **keywords: Any) -> "Symbol":
        """`total += term` comes with `out`, and gets a new symbol, as a float would."""
        is_in_place = all(isinstance(target, Symbol) for target in keywords.pop("out", ()))
        if method != "__call__" or keywords or function.nout != 1 or function.signature or not is_in_place:
            raise UntraceableError(f"uses {function.__name__} on whole arrays", self)
        return applied(function, *arguments)

    def __array_function__(self, function: Callable[..., Any], _: object, arguments: Any, keywords: Any) -> Any:
        if function not in _FUNCTIONS:
            raise UntraceableError(f"calls numpy.{function.__name__}", self)
        return _FUNCTIONS[function](*arguments, **keywords)

    def __getitem__(self, index: object) -> "Symbol":
        if not isinstance(index, tuple) or index:
            raise UntraceableError("indexes an array", self)
        return self

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        raise UntraceableError(f"uses an array's {name}", self)

    def __bool__(self) -> NoReturn:
        raise UntraceableError("branches with Python's if, min or max", self)

    def __repr__(self) -> str:
        return "<an array that is being traced>"

    def __array__(self, *_: object, **__: object) -> NoReturn:
        raise UntraceableError("calls a function that needs real arrays", self)

    def __float__(self, *_: object) -> NoReturn:
        raise UntraceableError("calls a function that needs a plain number", self)

    __int__ = __index__ = __round__ = __floor__ = __ceil__ = __len__ = __hash__ = __float__


def reading(which: int, worn: Node, shape: Node, log_scale: Node) -> Node:
    return node(Kind.READING, node(Kind.READINGS, worn, shape, log_scale), detail=which)
