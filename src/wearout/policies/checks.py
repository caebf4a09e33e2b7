"""The checks of what a user's own class returns: its cycle, or the ages of its formula."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..core.arrays import Numbers, is_zero
from ..core.chance import Beta
from ..core.errors import Fault, InputError, RowsError
from ..core.failures import failure_of
from ..core.rules import LARGEST, Rule, Values, show, take
from .cycle import Cycle, Event, Opening

_FAR = 2.0**400  # an x beside which any start is lost in rounding
_EVENTS = ("planned", "repair", "unplanned", "covered", "overhaul", "inspection")
# The parts that each of these leaves room for. Any others together have no formula.
_ONLY_WITH = {
    "inspection": {"unplanned", "cost_hidden"},
    "in_blocks": {"planned", "unplanned"},
    "a repair's age_retained": {"planned", "repair"},
}
# Each part, and those of which it needs one.
_NEEDS = (
    *(("covered", "unplanned"), ("covered", "warranty"), ("warranty", "covered"), ("cost_hidden", "inspection")),
    *(("overhaul", "periods"), ("periods", "overhaul"), ("inspection", "unplanned"), ("in_blocks", "unplanned")),
    *((name, other) for name in ("prob_critical", "failure_limit") for other in ("repair", "unplanned")),
)


def _parts_in(part: Cycle | Opening) -> set[str]:
    """Return the names of the fields that were given."""
    defaults = part._field_defaults
    return {name for name, value in part._asdict().items() if name not in defaults or value is not defaults[name]}


def _flaws_in_failures(part: Cycle | Opening) -> Iterator[str]:
    names = _parts_in(part)
    yield from (
        f"{name} that is no wearout.Event"
        for name in _EVENTS
        if not isinstance(getattr(part, name, None), Event | None)
    )
    if not (part.repair or part.unplanned):
        yield "neither repair nor unplanned, to say what a failure does"
    if part.repair and part.unplanned and names.isdisjoint({"prob_critical", "failure_limit"}):
        yield "both repair and unplanned, but no prob_critical or failure_limit to choose between them"
    yield from (f"{name}, but no {other}" for name, other in _NEEDS if name in names and other not in names)


def _flaws(cycle: Cycle) -> Iterator[str]:
    yield from _flaws_in_failures(cycle)
    if not isinstance(cycle.opening, Opening | None):
        yield "an opening that is no wearout.Opening"
    if cycle.opening:
        yield from (f"an opening with {flaw}" for flaw in _flaws_in_failures(cycle.opening))
    names = _parts_in(cycle) | ({"a repair's age_retained"} if cycle.repair_retains is not None else set())
    if names.isdisjoint({"planned", "inspection"}):
        yield "neither planned nor inspection, to say what happens after x"
    for name in names & _ONLY_WITH.keys():
        yield from (
            f"{other} beside {name}, which is not supported" for other in sorted(names - _ONLY_WITH[name] - {name})
        )
    yield from _flaws_in_events(cycle)


def _flaws_in_events(cycle: Cycle) -> Iterator[str]:
    for name, event in cycle.events.items():
        if (event.age_retained is None and name == "overhaul") or (
            event.age_retained is not None and name not in ("repair", "overhaul")
        ):
            yield f"{name} {'without' if name == 'overhaul' else 'with'} age_retained"
        if cycle.inspection and callable(event.cost):
            yield f"a cost of {name} that depends on the age, which is not supported beside inspection"


def _as_floats(part: Any) -> Any:
    """Return a cycle, or a part of one, with each number as the kernels take it."""
    if isinstance(part, Cycle | Opening | Event | Beta):
        return type(part)(*map(_as_floats, part))
    if part is None or isinstance(part, bool) or callable(part):
        return part
    return np.asarray(part, dtype=float) if np.ndim(part) else float(part)


def checked_cycle(title: str, describe: Callable[[], object]) -> Cycle:
    """Return the cycle that a user's method gives, unless its parts do not go together."""
    try:
        cycle = describe()
        if not isinstance(cycle, Cycle):
            raise InputError(
                f"{title} is {show(cycle)}, but must be a wearout.Cycle", code="wrong_kind", input="policy"
            )
        for flaw in _flaws(cycle):
            raise InputError(f"{title} has {flaw}", code="unsupported", input="policy")
        return _as_floats(cycle)
    except Exception as error:
        raise failure_of(title, error) from error


def _ranges(cycle: Cycle) -> Iterator[tuple[str, Any, float, float]]:
    """Yield the name of each number in a cycle, its value, and the ends of its range."""
    for name, event in cycle.events.items():
        yield f"the downtime of {name}", event.downtime, 0, LARGEST
        yield f"the age_retained of {name}", event.age_retained, 0, 1
        yield f"the cost of {name}", None if callable(event.cost) else event.cost, -LARGEST, LARGEST
    yield from ((name, getattr(cycle, name), 1, 10_001) for name in ("periods", "failure_limit"))
    yield from ((name, getattr(cycle, name), 0, LARGEST) for name in ("warranty", "cost_hidden"))
    yield "prob_critical", None if isinstance(cycle.prob_critical, Beta) else cycle.prob_critical, 0, 1
    for name, value in cycle.opening._asdict().items() if cycle.opening else ():
        if not isinstance(value, Event):
            yield f"the opening's {name}", value, 0, 1 if name == "prob_critical" else LARGEST


def range_rules(title: str, cycle: Cycle) -> Iterator[Rule]:
    """Yield a rule for each number in a user's cycle."""
    for name, value, low, high in _ranges(cycle):
        if value is not None and not (is_zero(value) and low <= 0):
            is_count = name.endswith(("periods", "failure_limit", "extensions", "replacements"))
            holds = (low <= value) & (value <= high) & ((np.floor(value) == value) | (not is_count))
            complaint = f"in {title}, {name} must be a {'whole ' * is_count}number from {low:g} to {high:g}"
            yield Rule(holds, "out_of_range", "policy", complaint)


def _in_each_row(function: Callable[[Values], Numbers], given: Values) -> Numbers:
    """Return a function of the inputs, row by row if it branches on them and so cannot take columns."""
    try:
        return function(given) + 0.0
    except (TypeError, ValueError):
        if not (columns := [value for value in given.values() if isinstance(value, np.ndarray)]):
            raise
        return np.array([function(take(given, row)) for row in range(len(columns[0]))], dtype=float)


def straight_line(title: str, age_at: Callable[[Values, float], Numbers], given: Values) -> tuple[Numbers, Numbers]:
    """Return the age at x = 0 and its slope in x, from a user's function of the inputs and x."""

    def ages(x: float) -> Numbers:
        try:
            return _in_each_row(lambda inputs: age_at(inputs, x), given)
        except Exception as error:
            raise failure_of(title, error) from error

    with np.errstate(all="ignore"):
        start, slope = ages(0.0), ages(_FAR) / _FAR
        is_straight = np.abs(ages(3.0) - start - 3 * slope) <= 1e-12 * (start + slope)
    if not np.all(holds := is_straight & (start >= 0) & (slope > 0)):
        fault = Fault("unsupported", "policy", f"{title} must be a + b * x, with a of 0 or more and b positive")
        if np.ndim(holds):
            raise RowsError(dict.fromkeys(np.flatnonzero(~holds).tolist(), fault))
        raise fault.error()
    return start, slope
