"""What else can be said of an optimum, computed only when asked for."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.errors import Fault, InputError, RowsError, warn
from ..core.inputs import INPUTS
from ..core.rules import Input, show
from ..core.solution import NUMBERS
from ..policies import POLICIES
from ..policies.base import Policy
from ..policies.counts import CountSearch
from ..policies.discounting import RATES
from . import cautions, diagnostics
from .batch import Batch
from .choosing.choice import Choice, choose
from .limits import LIMITS, clipped, solve_within_limits
from .risks import prob_failure, unstated_risk
from .solvers.base import Answers

if TYPE_CHECKING:
    from .in_service import InService

BLANKS = {"f": np.nan, "b": False, "O": ""}  # for a row that is invalid or did not ask, by the kind of its column
_FIT = "use a belief or a fitted lifetime"


class Solved(NamedTuple):
    asked: Batch  # before any further input was chosen
    choice: Choice
    free: Answers  # before any limit
    answers: Answers

    @property
    def batch(self) -> Batch:
        return self.choice.batch


Columns = tuple[Any, ...]
Names = str | Iterable[str]  # one extra, or several


@dataclass(frozen=True, kw_only=True)
class Extra:
    """One question about an optimum: how it is asked, and the columns that answer it."""

    name: str
    columns: tuple[str, ...]
    compute: Callable[[Solved], Columns] | None  # None if its columns are filled in as the row is solved or refused
    asked_by: tuple[str, ...] = ()  # inputs
    only_with: tuple[str, ...] = ()  # further inputs, of which one must be given too
    is_named: bool = True  # it can be asked for in `extras`
    is_in_all: bool = True
    truths: tuple[str, ...] = ()  # the columns that are true or false
    texts: tuple[str, ...] = ()

    def blank_column(self, name: str, size: int) -> Any:
        if name in self.truths:
            return np.zeros(size, dtype=bool)
        if name in self.texts:
            return np.full(size, "", dtype=object)
        return np.full(size, np.nan)


def _baseline(batch: Batch) -> Floats:
    """Return the cost rate at the current interval, or else of never replacing. That is NaN if the life ends first."""
    current, horizon = batch.policy.current_interval, batch.life.horizon
    if current is None:
        return batch.checked_price(inf) if horizon == inf else np.full(batch.size, np.nan)
    last_known, intervals = batch.policy._cycle.x_at(horizon), np.broadcast_to(current, batch.size)
    if len(rows := np.flatnonzero(intervals > last_known * (1 + 1e-15))):
        complaint = f"current_interval is {{}}, but the life is not known past age {show(horizon)}"
        faults = (
            Fault("out_of_range", "current_interval", complaint.format(show(intervals[row])), _FIT) for row in rows
        )
        raise RowsError(dict(zip(rows.tolist(), faults, strict=True)))
    return batch.checked_price(np.minimum(current, last_known))


def _saving(solved: Solved) -> Columns:
    baseline = _baseline(solved.batch)
    saving = np.maximum(baseline - solved.answers.cost_rate, 0.0)
    at_the_ends = np.where(np.isnan(baseline) | ((baseline == 0) & (saving > 0)), np.nan, baseline == inf)
    return (
        baseline,
        saving,
        np.divide(saving, np.abs(baseline), out=at_the_ends, where=(baseline != 0) & (baseline < inf)),
    )


def _window(solved: Solved) -> Columns:
    batch, optimum = solved.batch, solved.answers.optimum
    low, high = batch.window(optimum, solved.answers.cost_rate, batch.policy.window_tolerance)
    low, high = clipped(batch, optimum, low, high)
    cycle = batch.policy._cycle
    return cycle.age_at(low), cycle.age_at(high)


def _risk(solved: Solved) -> Columns:
    if reason := unstated_risk(solved.batch.policy, solved.batch.life):
        warn(str(reason))
        return (np.nan,)
    return (prob_failure(solved.batch.policy, solved.batch.life, solved.answers.optimum),)


def _availability(solved: Solved) -> Columns:
    """A table may mix policies that have none with those that do."""
    if not solved.batch.policy._has_formula_for("availability"):
        warn(f"{solved.batch.policy.name} does not say how long a unit is out of service, so it has no availability")
        return (np.nan,)
    return (solved.batch.measuring("availability").checked_price(solved.answers.optimum),)


def _own_result(name: str, solved: Solved) -> Columns:
    """Return one of a model's own results at the optimum. It is blank for the rows of any other policy."""
    if name not in solved.batch.policy._results():
        return (np.nan,)
    return (solved.batch.measuring(name).checked_price(solved.answers.optimum),)


def _in_service(solved: Solved) -> "InService":
    from .in_service import InService  # slow to load

    return InService.of(solved.batch, solved.answers.optimum)


def _time_left(solved: Solved) -> Columns:
    assets = _in_service(solved)
    return assets.time_left(), assets.is_overdue, assets.chance_until_planned(), assets.mean_remaining_life()


def _present_value(solved: Solved) -> Columns:
    """Return the present value, which is blank for a formula, since that does not say when its costs fall due."""
    return (np.nan if solved.batch.policy.has_formula else _in_service(solved).present_value(),)


def _unlimited(solved: Solved) -> Columns:
    batch, free = solved.batch, solved.free
    if batch is not solved.asked or batch.life.horizon < inf:  # the best choice may differ, and the horizon still holds
        policy = solved.asked.policy
        batch = choose(solved.asked.under(policy.changed(**dict.fromkeys(policy._limits)))).batch
        free = solve_within_limits(batch)
    age = np.nan_to_num(batch.policy._cycle.age_at(free.optimum), nan=inf, posinf=inf)
    return age, np.maximum(solved.answers.cost_rate - free.cost_rate, 0.0)


def _cautions(solved: Solved) -> Columns:
    batch, answers = solved.batch, solved.answers
    nearer = cautions.local_minima(batch, answers.optimum)
    return cautions.codes(cautions.Answer(batch, answers.optimum, answers.cost_rate, nearer)), nearer


def _diagnostics(solved: Solved) -> Columns:
    batch, answers = solved.batch, solved.answers
    evaluations = answers.evaluations + solved.choice.evaluations
    return diagnostics.solver_names(batch, answers), evaluations, diagnostics.error_estimates(batch, answers)


def error_columns(faults: Iterable[Fault]) -> dict[str, list[str]]:
    """For the rows that have these faults."""
    faults = list(faults)
    return {"error_code": [fault.code for fault in faults], "error_input": [fault.input or "" for fault in faults]}


def _of_a_count(search: CountSearch) -> Extra:
    """Return the extra that holds the best value of a count, and any price at which it breaks even."""
    columns = (f"best_{search.name}", *["break_even_price"] * bool(search.price))
    return Extra(name=search.most, columns=columns, compute=None, asked_by=(search.most,), is_named=False)


ERRORS = Extra(
    name="errors",
    columns=("error_code", "error_input"),
    compute=None,
    is_in_all=False,
    texts=("error_code", "error_input"),
)
ELASTICITIES = Extra(name="elasticities", columns=(), compute=None, is_in_all=False)  # its columns follow the inputs
_DECLARED = (
    Extra(
        name="saving",
        columns=("baseline_cost_rate", "saving", "saving_fraction"),
        compute=_saving,
        asked_by=("current_interval",),
    ),
    Extra(name="window", columns=("window_low", "window_high"), compute=_window, asked_by=("window_tolerance",)),
    Extra(name="risk", columns=("prob_failure",), compute=_risk),
    Extra(
        name="current_age",
        columns=("time_left", "overdue", "prob_failure_ahead", "mean_remaining_life"),
        compute=_time_left,
        asked_by=("current_age",),
        is_named=False,
        truths=("overdue",),
    ),
    Extra(
        name="horizon",
        columns=("prob_failure_in_horizon",),
        compute=lambda solved: (_in_service(solved).chance_within(solved.batch.policy.given["horizon"]),),
        asked_by=("horizon",),
        only_with=("current_age",),
        is_named=False,
    ),
    Extra(
        name="present_value",
        columns=("present_value",),
        compute=_present_value,
        asked_by=("current_age",),
        only_with=RATES,
        is_named=False,
    ),
    *(_of_a_count(kind.count_search) for kind in POLICIES.values() if kind.count_search),
    Extra(
        name="limits",
        columns=("age_without_limit", "cost_of_limit"),
        compute=_unlimited,
        asked_by=LIMITS,
        is_named=False,
    ),
    Extra(
        name="cautions",
        columns=("cautions", "local_minimum"),
        compute=_cautions,
        is_in_all=False,
        texts=("cautions",),
    ),
    Extra(
        name="diagnostics",
        columns=("solver", "evaluations", "error_estimate"),
        compute=_diagnostics,
        is_in_all=False,
        texts=("solver",),
    ),
    ERRORS,
    Extra(
        name="availability",
        columns=("availability",),
        compute=_availability,
        asked_by=("min_availability",),
        is_in_all=False,
    ),
    ELASTICITIES,
)
EXTRAS = {extra.name: extra for extra in _DECLARED}
NAMED = [extra.name for extra in _DECLARED if extra.is_named]
_IN_ALL = [name for name in NAMED if EXTRAS[name].is_in_all]
_ASKING = {name for extra in _DECLARED for name in extra.asked_by}


_TAKEN = {*NUMBERS, "status", "message", "all", *EXTRAS, *(name for extra in _DECLARED for name in extra.columns)}


def extra_named(name: str) -> Extra:
    """Return the built-in extra with this name, or else that of a model's own result."""
    return EXTRAS.get(name) or Extra(name=name, columns=(name,), compute=partial(_own_result, name))


def own_results(policies: Iterable[type[Policy]]) -> list[str]:
    """Return the names of the results that these policies add. A name that already means something is left out."""
    policies = list(policies)
    taken = _TAKEN.union(INPUTS, *(policy.inputs for policy in policies))
    return list(dict.fromkeys(name for policy in policies for name in policy._results() if name not in taken))


def checked(extras: Names, policies: Iterable[type[Policy]]) -> tuple[str, ...]:
    """Return the names of all that `extras` asks for. Each must be built in, or a result of one of these policies."""
    if not (named := [extras] if isinstance(extras, str) else list(extras)):
        return ()
    if (unknown := set(named) - {*NAMED, "all"}) and (unknown := unknown.difference(own := own_results(policies))):
        complaint = f"extras has {show(min(unknown, key=str))}, but may hold only {', '.join([*NAMED, *own])} or all"
        raise InputError(complaint, code="unknown_name", input="extras")
    return requests(named, ())


def requests(extras: Names, given: Collection[str]) -> tuple[str, ...]:
    """Return the names of all that is asked for, in `extras` or by the inputs `given`."""
    named = [extras] if isinstance(extras, str) else list(extras)
    if not named and _ASKING.isdisjoint(given):
        return ()
    if "all" in named:
        named += _IN_ALL
    built_in = (extra.name for extra in _DECLARED if extra.name in named or _is_asked_by(extra, given))
    return *built_in, *dict.fromkeys(name for name in named if name not in _TAKEN)


def _is_asked_by(extra: Extra, given: Collection[str]) -> bool:
    has_the_rest = not extra.only_with or any(name in given for name in extra.only_with)
    return has_the_rest and any(name in given for name in extra.asked_by)


def result_names(extras: Names, inputs: Mapping[str, Input], chosen: Collection[str]) -> list[str]:
    """Return the names of all the result columns of a table that gives these inputs, and chooses some of them."""
    asked = requests(extras, inputs)
    of_extras = [name for extra in asked for name in extra_named(extra).columns]
    return [*NUMBERS, "status", "message", *of_extras, *columns_by_input(asked, inputs.values(), chosen)]


def columns_by_input(asked: Collection[str], inputs: Iterable[Input], chosen: Collection[str]) -> list[str]:
    """Those of any input that is `chosen`, and of the elasticities."""
    columns = [f"best_{name}" for name in chosen]
    if ELASTICITIES.name in asked:
        from .elasticities import column_names, has_elasticity

        each = [column_names(own.name) for own in inputs if has_elasticity(own) and own.name not in chosen]
        columns += [name for of_output in zip(*each, strict=True) for name in of_output]
    return columns


def compute(solved: Solved, asked: Collection[str], columns: Collection[str]) -> dict[str, Any]:
    """One that only an input can ask for is left out where these rows do not give it."""
    found: dict[str, Any] = {}
    for extra in map(extra_named, asked):
        if extra.compute and (extra.is_named or _is_asked_by(extra, solved.batch.policy.given)):
            found.update(zip(extra.columns, extra.compute(solved), strict=True))
    if ELASTICITIES.name in asked:
        from .elasticities import elasticities

        found |= elasticities(solved.choice, solved.answers, columns)
    return found
