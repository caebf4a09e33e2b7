"""Symbols stand in for plain numbers, and record what NumPy is asked to do with them.

A formula's own array that meets a symbol becomes an array of symbols, on which NumPy's sums and products work as they
would on numbers.
"""

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from functools import reduce
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..core.errors import InputError
from ..tabulation.law import Placed
from .graph import COMPARING, ONE, ZERO, Node, constant, node, subtract, variable
from .lives import reading_of, renewals_of

_LONGEST_ARRAY = 256  # of symbols, each of which lengthens the tape


class UntraceableError(BaseException):
    """What the formula did that a graph cannot hold. It is no Exception, so that a formula does not catch it."""

    def __init__(self, deed: str, *involved: "Symbol") -> None:
        super().__init__(deed)
        self.variables = frozenset[str]().union(*(symbol.node.variables for symbol in involved))


# While an integral or a sum is traced by itself: the arrays that it uses, by the names of their variables.
own_arrays = ContextVar[dict[str, Any] | None]("own_arrays", default=None)
# While a formula is traced: the symbols that NumPy has put into arrays, which are suspects if the formula then fails.
in_arrays = ContextVar[list["Symbol"] | None]("in_arrays", default=None)


def node_of(value: Any) -> Node:
    """Return the node of a symbol or a number."""
    if isinstance(value, np.ndarray) and value.dtype == object and value.size == 1:
        value = value.item()
    if isinstance(value, Symbol):
        return value.node
    if value is None:
        raise InputError(
            "a formula gave None in place of a number: does it lack a return?", code="wrong_kind", input="policy"
        )
    if np.ndim(value) and (arrays := own_arrays.get()) is not None:
        name = f"<array {len(arrays)}>"
        arrays[name] = np.asarray(value, dtype=float)
        return variable(name)
    if np.size(value) != 1:
        raise UntraceableError("uses an array where one number is needed")
    return constant(np.asarray(value, dtype=float).item())


def for_each(function: Callable[..., Node], *arguments: Any) -> Any:
    """Return the symbol for a function of the arguments' nodes, or an array of those if any argument is an array."""
    if own_arrays.get() is not None or not any(map(np.ndim, arguments)):
        return Symbol(function(*map(node_of, arguments)))
    together = np.broadcast(*(np.asarray(each, dtype=object) for each in arguments), 0)
    if together.size > _LONGEST_ARRAY:
        raise UntraceableError(f"uses an array of more than {_LONGEST_ARRAY} numbers")
    found = np.empty(together.size, dtype=object)
    for place, (*values, _) in enumerate(together):
        found[place] = Symbol(function(*map(node_of, values)))
    return found.reshape(together.shape)


def _exact_form(function: Callable[..., Any], *arguments: Node) -> Node:
    """Return the node in a form that keeps its digits, as 1 - survival and 1 - exp(-rate · x) would not at small x."""
    if function is np.subtract:
        first, second = arguments
        if first is ONE and second.operation is np.exp:
            return node(np.negative, node(np.expm1, *second.arguments))
        if second is ONE and first.operation is np.exp:
            return node(np.expm1, *first.arguments)
    if function is np.power and arguments[1] is constant(2):
        return node(np.square, arguments[0])
    return node(function, *arguments)


def applied(function: Callable[..., Any], *arguments: Any) -> Any:
    """Return the symbol for one of NumPy's elementwise functions, in terms of those that a tape has."""
    if function.__name__ in _IN_OTHER_TERMS:
        return for_each(lambda *nodes: node_of(_IN_OTHER_TERMS[function.__name__](*map(Symbol, nodes))), *arguments)
    return for_each(lambda *nodes: _exact_form(function, *nodes), *arguments)


def _truth(value: "Symbol") -> "Symbol":
    return value if value.node.operation in COMPARING else Symbol(node(np.not_equal, value.node, ZERO))


def _ignoring_nan(choice: Callable[..., Any]) -> Callable[..., Any]:
    return lambda a, b: np.where(np.isnan(a), b, np.where(np.isnan(b), a, choice(a, b)))


# By their names, since those of SciPy must be known without loading it.
_IN_OTHER_TERMS: dict[str, Callable[..., Any]] = {
    "greater": lambda a, b: b < a,
    "greater_equal": lambda a, b: b <= a,
    **dict.fromkeys(("logical_and", "bitwise_and"), lambda a, b: _truth(a) * _truth(b)),
    **dict.fromkeys(("logical_or", "bitwise_or"), lambda a, b: np.sign(_truth(a) + _truth(b))),
    **dict.fromkeys(("logical_xor", "bitwise_xor"), lambda a, b: _truth(a) != _truth(b)),
    **dict.fromkeys(("logical_not", "invert"), lambda a: _truth(a) == 0),
    "isnan": lambda a: a != a,
    "isinf": lambda a: abs(a) == np.inf,
    "isfinite": lambda a: abs(a) < np.inf,
    "heaviside": lambda a, at_zero: np.where(a == 0, at_zero, a > 0),
    "fmin": _ignoring_nan(np.minimum),
    "fmax": _ignoring_nan(np.maximum),
    "ceil": lambda a: -np.floor(-a),
    "trunc": lambda a: np.sign(a) * np.floor(abs(a)),
    "fmod": lambda a, b: np.sign(a) * (abs(a) % abs(b)),
    "copysign": lambda a, b: np.where(b < 0, -abs(a), abs(a)),
    **dict.fromkeys(("positive", "conjugate"), lambda a: a),
    "fabs": abs,
    "reciprocal": lambda a: 1 / a,
    "float_power": lambda a, b: a**b,
    "cbrt": lambda a: np.sign(a) * abs(a) ** (1 / 3),
    "exp2": lambda a: 2**a,
    "log2": lambda a: np.log(a) / np.log(2),
    "log10": lambda a: np.log(a) / np.log(10),
    "logaddexp": lambda a, b: np.maximum(a, b) + np.log1p(np.exp(-abs(a - b))),
    "tan": lambda a: np.sin(a) / np.cos(a),
    "expit": lambda a: 1 / (1 + np.exp(-a)),
    "xlogy": lambda a, b: a * np.log(b),
    "xlog1py": lambda a, b: a * np.log1p(b),
}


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
    xp, fp = list(xp), list(fp)
    lines = [
        start + (end - start) / (right - left) * (value - left)
        for left, right, start, end in zip(xp, xp[1:], fp, fp[1:], strict=False)
    ]
    return _select([value < edge for edge in xp], [fp[0], *lines], fp[-1])


def _as_one_number(result: Callable[["Symbol"], Any]) -> Callable[["Symbol"], Any]:
    """Return a function of a whole array, as it is for one number. A symbol for an integral's own arrays is not one."""

    def function(value: "Symbol") -> Any:
        if not value.node.variables.isdisjoint(own_arrays.get() or ()):
            raise UntraceableError("works on whole arrays", value)
        return result(value)

    return function


# Those of NumPy's functions, other than its ufuncs, that a graph can hold.
_FUNCTIONS: dict[Callable[..., Any], Callable[..., Any]] = {
    np.where: lambda condition, if_true, if_false: applied(np.where, condition, if_true, if_false),
    np.clip: _clip,
    np.select: _select,
    np.interp: _interpolate,
    np.polyval: lambda terms, value: reduce(lambda total, term: total * value + term, terms),
    **dict.fromkeys((np.round, np.around), lambda a, decimals=0: np.rint(a * 10.0**decimals) / 10.0**decimals),
    **dict.fromkeys((np.sum, np.prod, np.mean, np.max, np.min), _as_one_number(lambda value: value)),
    np.ndim: lambda value: 0,
    np.dot: np.multiply,
    np.zeros_like: lambda like, dtype=None: Symbol(constant(0)),
    np.ones_like: lambda like, dtype=None: Symbol(constant(1)),
    np.full_like: lambda like, fill_value, dtype=None: Symbol(node_of(fill_value)),
}


class Symbol(NDArrayOperatorsMixin):
    is_symbol = True  # for lifetimes, which come before this module

    def __init__(self, recorded: Node) -> None:
        self.node = recorded

    def __array_ufunc__(self, function: Any, method: str, *arguments: Any, **keywords: Any) -> Any:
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

    def __getattr__(self, name: str) -> Callable[..., Any]:
        """NumPy applies a ufunc to an array of objects by calling each one's method of that name."""
        if isinstance(getattr(np, name, None), np.ufunc):
            return lambda *others: applied(getattr(np, name), self, *others)
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        raise UntraceableError(f"uses an array's {name}", self)

    def __bool__(self) -> NoReturn:
        raise UntraceableError("branches with Python's if, min or max", self)

    def __repr__(self) -> str:
        return "<a number that is being traced>"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        if dtype not in (None, object):
            raise UntraceableError("calls a function that needs real arrays", self)
        if (suspects := in_arrays.get()) is not None:
            suspects.append(self)
        found = np.empty(1, dtype=object)
        found.fill(_as_one_number(lambda value: value)(self))
        return found.reshape(())

    @staticmethod
    def reading(which: int, life: Placed, age: Any) -> Any:
        """Return the symbol for one of a life's readings, where the age or a parameter is a symbol."""

        def read(age: Node, shape: Node, log_scale: Node, threshold: Node) -> Node:
            return reading_of(which, life.law, subtract(age, threshold), shape, log_scale, threshold)

        return for_each(read, age, life.shape, life.log_scale, life.threshold)

    @staticmethod
    def renewals(which: int, life: Placed, age: Any, retained: Any, ending: Any) -> Any:
        """Return the symbol for a life's mean number of failures or their rate, where any of these is a symbol."""

        def read(age: Node, shape: Node, log_scale: Node, threshold: Node, retained: Node, ending: Node) -> Node:
            return renewals_of(
                which, life.law, subtract(age, threshold), (shape, log_scale, threshold), retained, ending
            )

        return for_each(read, age, *life[1:], retained, ending)

    def __float__(self, *_: object) -> NoReturn:
        raise UntraceableError("calls a function that needs a plain number", self)

    __int__ = __index__ = __round__ = __floor__ = __ceil__ = __iter__ = __hash__ = __float__
