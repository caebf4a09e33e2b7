"""From a method of a user's class to its graph, by calling it once with symbols.

A formula may need some inputs as plain numbers, to branch or to loop on them. It is then traced once for each of their
values. One that needs real arrays of x becomes a single opaque node, which calls it as it stands.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

import numpy as np

from wearout_kernels.search.readings import CUMULATIVE, HAZARD, SERVICE

from ..core.arrays import Floats, Integers, Numbers, distinct
from ..core.errors import InputError, warn
from ..core.failures import failure_of, line_of
from ..core.rules import Values, take
from ..lifetimes import Lifetime
from ..tabulation.law import Law
from ..tabulation.table import Table
from . import graph
from .graph import Kind, Node, node, variable
from .operators import recording
from .readings import read
from .symbols import Symbol, UntraceableError, node_of, reading

Function = Callable[[Values, Lifetime, Any], Any]  # of the inputs, the life and x

_OFFERED = "survival, density, hazard, cumulative_hazard, time_in_service and mean"


class FormulaLife(Lifetime):
    """The life that a formula is given. Without a `law`, its parameters and its readings are symbols."""

    def __init__(self, law: Law | None, shape: Any, log_scale: Any, threshold: Any) -> None:
        vars(self).update(_law=law, _shape=shape, _log_scale=log_scale, _threshold=threshold)

    _law: Law | None
    _shape: Any
    _log_scale: Any
    _threshold: Any

    def _reading(self, which: int, age: Any) -> Any:
        worn = np.subtract(age, self._threshold)
        if self._law is None:
            return Symbol(reading(which, node_of(worn), graph.SHAPE, graph.LOG_SCALE))
        return read(self._law, max(which, HAZARD) + 1, worn, self._shape, self._log_scale)[which]

    def _stated(self, symbol: Node, value: Any) -> Any:
        if isinstance(self._law, Table):
            raise no_parameters()
        if self._law is None:
            return Symbol(symbol)
        return value

    @property
    def shape(self) -> Any:
        return self._stated(graph.STATED_SHAPE, self._shape)

    @property
    def scale(self) -> Any:
        return self._stated(graph.STATED_SCALE, np.exp(self._log_scale))

    def cumulative_hazard(self, age: Any) -> Any:
        return self._reading(CUMULATIVE, age)

    def hazard(self, age: Any) -> Any:
        return self._reading(HAZARD, age)

    def time_in_service(self, age: Any) -> Any:
        return self._threshold + self._reading(SERVICE, age)

    def density(self, age: Any) -> Any:
        if self._law is None:
            return self.hazard(age) * self.survival(age)
        return super().density(age)

    def mean(self) -> Any:
        return self.time_in_service(inf)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"a formula's life has no {name}; it has {_OFFERED}")


def no_parameters() -> InputError:
    complaint = "the formula uses life.shape or life.scale, but only a built-in life or a belief has those"
    return InputError(complaint, code="unsupported", input="life")


@dataclass(eq=False)
class _Opaque:
    """It lays arrays out as formulas have always had them: a row for each scenario or life, with its x along it."""

    title: str
    function: Function
    plain: Values
    names: tuple[str, ...]
    hindrance: str  # what it does that a graph cannot hold
    has_run: bool = False

    def _at_once(self, law: Law, x: Floats, values: list[Numbers]) -> Floats:
        shape, log_scale, threshold, *inputs = (np.reshape(each, (-1, 1)) if np.ndim(each) else each for each in values)
        given = {**self.plain, **dict(zip(self.names, inputs, strict=True))}
        with recording(None):
            found = np.asarray(self.function(given, FormulaLife(law, shape, log_scale, threshold), x), dtype=float)
        try:
            return np.broadcast_to(found, x.shape)
        except ValueError:
            complaint = f"{self.title} has the shape {found.shape}, but must have that of x, {x.shape}"
            raise InputError(complaint, code="wrong_kind", input="policy") from None

    def _one_by_one(self, law: Law, x: Floats, values: list[Numbers]) -> Floats:
        """For a formula that can take only one life and one value of each input, as when it calls SciPy's `quad`."""
        columns = np.array([np.broadcast_to(value, len(x)) for value in values])
        return np.vstack([self._at_once(law, row[None], own) for row, own in zip(x, columns.T.tolist(), strict=True)])

    def _point_by_point(self, law: Law, x: Floats, values: list[Numbers]) -> Floats:
        """For one that can take only one x too. Python raises where NumPy would overflow."""
        found, columns = np.full(x.shape, np.nan), np.array([np.broadcast_to(value, len(x)) for value in values])
        for row, place in np.ndindex(x.shape):
            with suppress(ArithmeticError):
                found[row, place] = self._at_once(law, x[row, place], columns[:, row].tolist())
        return found

    def __call__(self, law: Law, x: Numbers, *values: Numbers) -> Floats:
        whole = np.broadcast_shapes((1,), np.shape(x), *map(np.shape, values))
        points = np.broadcast_to(x, whole).reshape(-1, whole[-1]).T.copy()
        failure = Exception()
        for attempt in (self._at_once, self._one_by_one, self._point_by_point):
            try:
                found = attempt(law, points, list(values)).T.reshape(whole)
                break
            except InputError:
                raise
            except Exception as error:
                failure = error
        else:
            raise failure_of(self.title, failure) from failure
        if not self.has_run:
            self.has_run = True
            warn(
                f"{self.title} cannot be traced, since it {self.hindrance}. It is solved all the same, but many times "
                "more slowly. For full speed use NumPy's elementwise functions, and wearout's integral and summation"
            )
        return found


class Trace(NamedTuple):
    rows: Integers | None  # None for all
    graph: Node
    plain: tuple[str, ...]  # the inputs that it needs as plain numbers


def _traced(title: str, function: Function, symbolic: list[str], plain: Values) -> Node | frozenset[str]:
    """The graph; or else the further inputs that it needs as plain numbers."""
    life = FormulaLife(None, *map(Symbol, (graph.SHAPE, graph.LOG_SCALE, graph.THRESHOLD)))
    given = {**plain, **{name: Symbol(variable(name)) for name in symbolic}}
    try:
        with recording(), np.errstate(all="ignore"):
            return node_of(function(given, life, Symbol(graph.X)))
    except UntraceableError as error:
        if error.variables and error.variables <= set(symbolic):
            return error.variables
        hindrance = f"{error}{line_of(error)}"
    except InputError as error:
        if error.input == "policy":
            raise
        hindrance = f"needs real arrays{line_of(error)}"
    except Exception as error:  # if that is a slip in the formula, it comes up again when the formula is called
        hindrance = f"needs real arrays{line_of(error)}"
    arguments = graph.X, graph.SHAPE, graph.LOG_SCALE, graph.THRESHOLD, *map(variable, symbolic)
    return node(Kind.OPAQUE, *arguments, detail=_Opaque(title, function, plain, tuple(symbolic), hindrance))


def traces(title: str, function: Function, given: Values, plain: frozenset[str] = frozenset()) -> Iterator[Trace]:
    """For rows with these inputs. Those that are named as `plain` are the same in all of them."""
    symbolic = [name for name, value in given.items() if isinstance(value, float | np.ndarray) and name not in plain]
    found = _traced(title, function, symbolic, {name: given[name] for name in given if name not in symbolic})
    if not isinstance(found, frozenset):
        yield Trace(None, found, tuple(sorted(plain)))
        return
    needed = sorted(found)
    for rows, values in distinct([given[name] for name in needed]):
        some = given
        if rows is not None:
            some = take(given, rows)
        for trace in traces(title, function, {**some, **dict(zip(needed, values, strict=True))}, plain | found):
            if rows is not None:
                trace = trace._replace(rows=rows if trace.rows is None else rows[trace.rows])
            yield trace
