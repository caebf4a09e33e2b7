"""Running a graph on arrays. Their last axis is the *lanes*: a scenario in each, or one of its possible lives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from wearout_kernels.search.readings import HAZARD

from ..calculus.integrals import integrate
from ..calculus.sums import add_up
from ..core.arrays import Floats, Integers, Numbers
from ..core.rules import Values
from ..tabulation.law import Law
from ..tabulation.table import Table
from .features import breaks_of, rulers_of
from .graph import BINDERS, Kind, Node, depends, in_order, variable
from .readings import read

BLOCK = 2**14  # numbers in an array: enough to hide NumPy's overhead, and few enough to stay in the cache
_STENCIL, _STENCIL_WEIGHTS = np.array([-2.0, -1.0, 1.0, 2.0]), np.array([1.0, -8.0, 8.0, -1.0]) / 12


@dataclass
class Setting:
    law: Law
    has_doubts: bool = False  # some integral or sum has missed its tolerance
    adds_doubts: bool = False  # to their values, to see what they do to the result

    @property
    def kinks(self) -> Floats:
        """Past the threshold, in units of the scale."""
        if isinstance(self.law, Table):
            return self.law.kinks
        return np.zeros(1)


class _Step(NamedTuple):
    node: Node
    operands: tuple[int, ...]  # by their places among all the values
    readings: int  # that are wanted, if it reads the life
    spent: tuple[int, ...]  # the values that no later step needs


def _operands(found: Node) -> Sequence[Node]:
    """What must be known before it is evaluated. A body is not, but those parts of it that stay the same are."""
    if found.operation is Kind.DIFFERENCE:
        return *found.arguments[1:], *_body_of(found).fixed
    if found.operation in BINDERS:
        return *found.arguments[1:], *breaks_of(found), *chain(*rulers_of(found)), *_body_of(found).fixed
    return found.arguments


def _times(first: Numbers, second: Numbers) -> Floats:
    """Zero cancels even an infinite factor, as a chance of 0 or a cost of 0 should."""
    return np.where((first == 0) | (second == 0), 0.0, np.multiply(first, second))


class Program:
    """The steps from some `given` nodes to the `outputs`."""

    def __init__(self, outputs: Sequence[Node], is_given: Callable[[Node], bool]) -> None:
        order = in_order(outputs, lambda of: () if is_given(of) else _operands(of))
        self.given = [found for found in order if is_given(found)]
        computed = [found for found in order if not is_given(found)]
        places = {found: place for place, found in enumerate((*self.given, *computed))}
        self._outputs = [places[output] for output in outputs]

        readings, needed, steps = dict[Node, int](), set(self._outputs), []
        for found in reversed(computed):
            if found.operation is Kind.READING:
                readings[found.body] = max(readings.get(found.body, HAZARD + 1), found.detail + 1)
            operands = tuple(places[operand] for operand in _operands(found))
            steps.append(_Step(found, operands, readings.get(found, 0), tuple(set(operands) - needed)))
            needed.update(operands)
        self._steps = steps[::-1]

    def _run(self, setting: Setting, given: Sequence[Any], multiply: Callable[..., Any]) -> list[Any]:
        values = list(given)
        for step in self._steps:
            operation, operands = step.node.operation, [values[place] for place in step.operands]
            if operation is np.multiply:
                values.append(multiply(*operands))
            elif isinstance(operation, Kind):
                values.append(_special(setting, step, operands))
            else:
                values.append(operation(*operands))
            for place in step.spent:
                values[place] = None
        return [values[place] for place in self._outputs]

    @np.errstate(all="ignore")
    def run(self, setting: Setting, given: Sequence[Any]) -> list[Any]:
        """Plain products are quicker, so the careful ones are used only after a NaN."""
        outputs = self._run(setting, given, np.multiply)
        if any(np.isnan(output).any() for output in outputs):
            return self._run(setting, given, _times)
        return outputs


class Function:
    """Some outputs as functions of one variable. Their `fixed` parts do not depend on it, and are evaluated once."""

    def __init__(self, outputs: Sequence[Node], own: Node) -> None:
        self._program = Program(outputs, lambda found: found is own or not depends(found, own))
        self.fixed = [found for found in self._program.given if found is not own]
        self._place = [*self._program.given, own].index(own)

    def __call__(self, setting: Setting, fixed: Sequence[Any], value: Floats) -> list[Any]:
        given = [*fixed[: self._place], value, *fixed[self._place :]]
        return self._program.run(setting, given[: len(self._program.given)])


function_of = lru_cache(maxsize=256)(Function)


def _body_of(binder: Node) -> Function:
    return function_of((binder.body,), variable(binder.detail))


@lru_cache(maxsize=256)
def _from_variables(outputs: tuple[Node, ...]) -> Program:
    return Program(outputs, lambda found: found.operation is Kind.VARIABLE)


def evaluate(outputs: Sequence[Node], setting: Setting, values: Values) -> list[Any]:
    """Given the value of each variable, by its name."""
    program = _from_variables(tuple(outputs))
    return program.run(setting, [values[found.detail] for found in program.given])


def _special(setting: Setting, step: _Step, operands: list[Any]) -> Any:
    found = step.node
    match found.operation:
        case Kind.CONSTANT:
            return np.float64(found.detail)
        case Kind.READINGS:
            return read(setting.law, step.readings, *operands)
        case Kind.READING:
            return operands[0][found.detail]
        case Kind.KINKS:
            origin, unit, least, most = (np.expand_dims(each, -1) for each in operands)
            return np.clip(np.floor(origin + unit * setting.kinks), least, most).sum(axis=-1)
        case Kind.OPAQUE:
            return found.detail(setting.law, *operands)
        case Kind.DIFFERENCE:
            return _difference(setting, _body_of(found), *operands)
    return _total(setting, found, operands)


def _difference(setting: Setting, body: Function, x: Floats, step: Numbers, *fixed: Any) -> Floats:
    whole = np.broadcast_shapes(np.shape(x), *map(np.shape, fixed))
    points = x * np.exp(step * _STENCIL.reshape(-1, *[1] * len(whole)))
    (values,) = body(setting, fixed, points)
    far, near = values[3] - values[0], values[2] - values[1]  # so that a constant has no slope at all
    return (_STENCIL_WEIGHTS[3] * far + _STENCIL_WEIGHTS[2] * near) / step


def _is_running(low: Numbers, high: Floats, others: list[Any]) -> bool:
    """Whether the integrals differ along the first axis only by a rising upper limit, as those of a scan do."""
    if np.ndim(high) < 2 or any(np.ndim(value) >= high.ndim for value in (low, *others)):
        return False
    return bool((high[0] >= low).all() and (high[1:] >= high[:-1]).all())


def _kinks_between(kinks: Floats, one: Floats, other: Floats) -> Floats:
    """A column for each pair of ends. One that holds fewer than the others goes on beyond its end."""
    first, last = np.sort(np.searchsorted(kinks, [one, other]), axis=0)
    return kinks.take(first + np.arange((last - first).max(initial=0))[:, None], mode="clip")


def _totals(setting: Setting, binder: Node, operands: list[Any], runs: int = 1) -> tuple[Floats, Floats]:
    """The results of `Totals`, for an integral or a sum."""
    whole, body = np.broadcast_shapes(*map(np.shape, operands)), _body_of(binder)
    breaks_end = 2 + len(breaks_of(binder))
    rulers_end = breaks_end + 2 * len(rulers_of(binder))
    low, high, *breaks = (np.broadcast_to(value, whole).ravel() + 0.0 for value in operands[:breaks_end])
    fixed = [np.broadcast_to(value, whole).ravel() if np.ndim(value) else value for value in operands[rulers_end:]]
    if binder.operation is Kind.INTEGRAL and len(setting.kinks) > 1:
        rulers = [np.broadcast_to(value, whole).ravel() for value in operands[breaks_end:rulers_end]]
        for origin, unit in zip(rulers[::2], rulers[1::2], strict=True):
            breaks += list(origin + unit * _kinks_between(setting.kinks, (low - origin) / unit, (high - origin) / unit))

    def integrand(owners: Integers, points: Floats) -> Floats:
        values, lanes = np.empty(points.shape), max(1, BLOCK // len(points))
        for first in range(0, len(owners), lanes):
            some = slice(first, first + lanes)
            (values[:, some],) = body(setting, in_lanes(fixed, owners[some]), points[:, some])
        return values

    if binder.operation is Kind.INTEGRAL:
        values, doubts = integrate(integrand, low, high, breaks, runs)
    else:
        values, doubts = add_up(integrand, low, high, breaks)
    return values.reshape(whole), doubts.reshape(whole)


def _total(setting: Setting, binder: Node, operands: list[Any]) -> Floats:
    low, high, *others = operands
    if binder.operation is Kind.INTEGRAL and _is_running(low, high, others):
        whole = np.broadcast_shapes(*map(np.shape, operands))
        high = np.broadcast_to(high, whole)
        low = np.concatenate([np.broadcast_to(low, whole)[:1], high[:-1]])
        values, doubts = _totals(setting, binder, [low, high, *others], whole[0])
        if not doubts.any():  # a part that starts just past a singularity would spoil all that follow
            return values
    values, doubts = _totals(setting, binder, operands)
    setting.has_doubts |= bool(doubts.any())
    if setting.adds_doubts:
        return values + doubts
    return values


def in_lanes(values: Sequence[Any], lanes: Integers | slice) -> list[Any]:
    """Some lanes of values that are each a scalar or a column."""
    return [value[lanes] if isinstance(value, np.ndarray) and value.ndim else value for value in values]
