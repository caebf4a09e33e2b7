"""From a method of a user's class to its graph, by calling it once with symbols.

A formula may need some inputs as plain numbers, to branch or to loop on them. It is then traced once for each of their
values. One that needs a plain x becomes a single opaque node, which calls it with one x at a time.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

import numpy as np

from wearout_kernels.search.readings import CUMULATIVE, HAZARD, SERVICE

from ..core.arrays import Integers, distinct
from ..core.errors import InputError, warn
from ..core.failures import line_of
from ..core.rules import Values, take
from ..lifetimes import Lifetime
from ..lifetimes.absent import NoLife, no_life
from ..tabulation.blending import mean_failures
from ..tabulation.law import Law, Placed
from . import graph
from .graph import Kind, Node, node, variable
from .operators import recording
from .symbols import Symbol, UntraceableError, in_arrays, node_of

Function = Callable[[Values, Lifetime, Any], Any]  # of the inputs, the life and x

_OFFERED = "survival, density, hazard, cumulative_hazard, time_in_service, mean, renewal_function and renewal_density"


class FormulaLife(Lifetime):
    """The life that a formula is given. While the formula is traced it has no law, and its parameters are symbols."""

    def __init__(self, law: Any, shape: Any, log_scale: Any, threshold: Any) -> None:
        vars(self)["_own"] = Placed(law, shape, log_scale, threshold)

    _own: Placed

    def _reading(self, which: int, age: Any) -> Any:
        if self._own.law is None:
            return Symbol.reading(which, self._own, age)
        read = (self._own.cumulative, self._own.hazard, self._own.service)[which]
        return read(np.asarray(age, dtype=float) if isinstance(age, list | tuple) else age)[()]

    def _stated(self, symbol: Node, value: Any) -> Any:
        if self._own.law is None:
            return Symbol(symbol)
        if self._own.law is NoLife:
            raise no_life()
        if not isinstance(self._own.law, type):
            raise no_parameters()
        return value

    @property
    def shape(self) -> Any:
        return self._stated(graph.STATED_SHAPE, self._own.shape)

    @property
    def scale(self) -> Any:
        return self._stated(graph.STATED_SCALE, np.exp(self._own.log_scale))

    def cumulative_hazard(self, age: Any) -> Any:
        return self._reading(CUMULATIVE, age)

    def hazard(self, age: Any) -> Any:
        return self._reading(HAZARD, age)

    def time_in_service(self, age: Any) -> Any:
        return self._reading(SERVICE, age)

    def _renewals(self, which: int, age: Any, retained: Any, ending: Any) -> Any:
        if self._own.law is None:
            return Symbol.renewals(which, self._own, age, retained, ending)
        if self._own.law is NoLife:
            raise no_life()
        return mean_failures(which, self._own, np.asarray(age, dtype=float), retained, ending)[()]

    def density(self, age: Any) -> Any:
        if self._own.law is None:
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
    """A formula that could not be traced. It is called with one life, one x and one value of each input at a time."""

    title: str
    function: Function
    plain: Values
    names: tuple[str, ...]
    hindrance: str  # what it does that a graph cannot hold
    has_run: bool = False

    def __call__(self, law: Law, x: float, shape: float, log_scale: float, threshold: float, *inputs: float) -> float:
        given = {**self.plain, **dict(zip(self.names, inputs, strict=True))}
        with recording(None):
            found = self.function(given, FormulaLife(law, shape, log_scale, threshold), x)
        if found is None:
            node_of(found)
        if np.size(found) != 1:
            complaint = f"{self.title} has the shape {np.shape(found)} at one x, but must be one number"
            raise InputError(complaint, code="wrong_kind", input="policy")
        if not self.has_run:
            self.has_run = True
            warn(
                f"{self.title} cannot be traced, since it {self.hindrance}. It is solved all the same, but many times "
                "more slowly. For full speed use NumPy's elementwise functions, and wearout's integral and summation"
            )
        return np.asarray(found, dtype=float).item()


class Trace(NamedTuple):
    rows: Integers | None  # None for all
    graph: Node
    plain: tuple[str, ...]  # the inputs that it needs as plain numbers


def _traced(title: str, function: Function, symbolic: list[str], plain: Values) -> Node | frozenset[str]:
    """The graph; or else the further inputs that it needs as plain numbers."""
    life = FormulaLife(None, *map(Symbol, (graph.SHAPE, graph.LOG_SCALE, graph.THRESHOLD)))
    given = {**plain, **{name: Symbol(variable(name)) for name in symbolic}}
    suspects: list[Symbol] = []
    token = in_arrays.set(suspects)
    try:
        with recording(), np.errstate(all="ignore"):
            return node_of(function(given, life, Symbol(graph.X)))
    except UntraceableError as error:
        needed, hindrance = error.variables, f"{error}{line_of(error)}"
    except Exception as error:  # if that is a slip in the formula, it comes up again when the formula is called
        if isinstance(error, InputError) and error.input == "policy":
            raise
        needed, hindrance = UntraceableError("", *suspects[-1:]).variables, f"needs plain numbers{line_of(error)}"
    finally:
        in_arrays.reset(token)
    if needed and needed <= set(symbolic):
        return needed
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
