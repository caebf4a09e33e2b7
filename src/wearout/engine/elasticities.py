"""d log optimum / d log input, and the same of the cost rate, without solving again.

An optimum is held in place by some equation φ(x, θ) = 0 in x and an input θ. By the implicit function theorem it moves
by -φ_θ/φ_x. At a stationary minimum φ is the cost rate's slope, and by the envelope theorem the least cost rate then
changes as the cost rate does at a fixed x. At a limit, φ is the excess over it. At a warranty's end, the cost rate
is followed along that end. The partial derivatives are differences, of prices and of the solvers' exact slopes.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial, reduce
from itertools import product
from math import inf
from typing import NamedTuple

import numpy as np

from wearout_kernels.search import AT_KINK, INTERIOR

from ..core.arrays import Floats, Mask, Numbers, Truths
from ..core.errors import warn
from ..core.inputs import QUESTIONS
from ..core.rules import Input
from ..core.solution import AT_LIMIT
from ..lifetimes.knowledge import Knowledge
from .batch import Batch
from .choosing.choice import Choice
from .choosing.searches import Search, with_values
from .diagnostics import is_exact
from .limits import MeasureLimit, earliest_by_age, latest_by_age, measure_limits, solve_within_limits
from .multiples import Multiples
from .solvers.base import Answers

OUTPUTS = ("optimum", "cost_rate")
_SAME = 1e-9  # as a share, for an optimum to be at a limit or a corner
_MOST_SHRINKING = 30.0  # of a step
_SMOOTH = 0.04  # the slopes on the two sides of a stationary minimum cancel to within this share
_STEP_OF_A_CHOICE = 3e-4

Elasticities = dict[str, Floats]  # by input: a row for each of the OUTPUTS
Response = Callable[[Batch], Floats]  # two figures for each row, once an input has been moved
Place = Callable[[Batch], Numbers]  # the x of each row's optimum, likewise


def column_names(input_name: str) -> list[str]:
    return [f"{output}_by_{input_name}" for output in OUTPUTS]


def has_elasticity(declared: Input) -> bool:
    return declared.kind == "number" and declared.name not in QUESTIONS


class _Stencil(NamedTuple):
    """For a derivative: steps in the log of an input, and the weight of the change at each."""

    steps: tuple[float, ...]
    weights: tuple[float, ...]

    def weighed(self, changes: Iterable[Floats]) -> Floats:
        return reduce(np.add, map(np.multiply, self.weights, changes))


_CENTRAL, _FOURTH_ORDER = _Stencil((-1, 1), (-1 / 2, 1 / 2)), _Stencil((-2, -1, 1, 2), (1 / 12, -2 / 3, 2 / 3, -1 / 12))
_BACKWARD = _Stencil((-0.5, -1, -1.5, -2), (-8, 6, -8 / 3, 1 / 2))  # of the fourth order, at the top of a range


class _Differences:
    """Short steps suit figures that are exact but for rounding. Tables and quadrature need longer ones."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self.stencil, step = batch, _FOURTH_ORDER, 3e-3
        self.most_lopsided = 0.02  # that leaves the stencil's error under 1e-7
        if is_exact(batch):
            self.stencil, step, self.most_lopsided = _CENTRAL, 2e-5, 5e-4
        self.step: Numbers = step * np.minimum(1.0, 3 * batch.life.spread)

    def in_x(self, function: Callable[[Floats], Floats], x: Floats) -> tuple[Floats, Floats]:
        """The slope in log x; and the mean of the two outermost values, over their difference."""
        values = [function(x * np.exp(step * self.step)) for step in self.stencil.steps]
        slope = self.stencil.weighed(values) / self.step
        return slope, (values[-1] + values[0]) / (values[-1] - values[0])

    def _moved(self, name: str, factor: Numbers) -> Batch:
        batch = self.batch
        if name in batch.policy.given:
            return batch.under(batch.policy.changed(**{name: batch.policy.given[name] * factor}))
        assert batch.stated is not None
        return batch.of_life(batch.stated.knowledge(**{name: batch.stated.values[name] * factor}))

    def in_input(self, name: str, response: Response, as_given: Floats, *, is_linear: bool) -> Floats:
        batch, stencil, step = self.batch, self.stencil, self.step
        value, high = _value_and_top(batch, name)
        if not np.any(value) or np.all(value == inf):
            return np.zeros_like(as_given)
        if is_linear:
            return response(self._moved(name, 2.0)) - as_given
        if batch.stated and name in batch.stated.tabulated_by:
            step = float(np.min(step))
        if np.any((value * np.exp(2 * step) > high) & (value < inf)):
            stencil = _BACKWARD
        changes = (response(self._moved(name, np.exp(each * step))) - as_given for each in stencil.steps)
        return stencil.weighed(changes) / step


def _value_and_top(batch: Batch, name: str) -> tuple[Numbers, float]:
    if name in batch.policy.given:
        return batch.policy.given[name], batch.policy.declarations[name].high
    assert batch.stated is not None
    return batch.stated.values[name], inf


def _is_linear(batch: Batch, name: str) -> bool:
    """Return whether the cost rate and its slope are linear in an input, as a built-in policy's are in each cost."""
    return batch.policy.is_built_in and name.startswith("cost_") and name in batch.policy.given


def _cost_at(batch: Batch, x: Floats) -> Floats:
    """By way of the slope where there is one, since the quickest solvers give that but no price."""
    if ((x > 0) & (x < inf)).all():
        return batch.slopes(np.ascontiguousarray(x))[0]
    return batch.price(x)


def _at_stationary(batch: Batch, x: Floats, cost: Floats, names: list[str]) -> tuple[Elasticities, Mask]:
    """And the rows that are indeed so, and not at a corner."""
    differences, as_given = _Differences(batch), np.array([cost, np.zeros(len(x))])
    if not all(group.route.has_one_minimum for group in batch.groups):  # the others may stop at a corner, or short
        as_given = batch.slopes(x)
    bend, lopsidedness = differences.in_x(lambda near: batch.slopes(near)[1], x)
    if (shrinking := np.clip(np.abs(lopsidedness) / differences.most_lopsided, 1, _MOST_SHRINKING)).max() > 1:
        differences.step = differences.step / np.nan_to_num(shrinking, nan=1.0)  # far out, the slope fades fast
        bend, lopsidedness = differences.in_x(lambda near: batch.slopes(near)[1], x)
    divisors, found = np.array([as_given[0], -bend]), {}
    for name in names:
        changes = differences.in_input(name, lambda moved: moved.slopes(x), as_given, is_linear=_is_linear(batch, name))
        found[name] = (changes / divisors)[::-1]
    is_smooth = (np.abs(lopsidedness) < _SMOOTH) & (np.abs(as_given[1]) < _SMOOTH * bend * differences.step)
    return found, is_smooth


def _at_a_limit(limit: MeasureLimit, batch: Batch, x: Floats, names: list[str]) -> Elasticities:
    def response(moved: Batch) -> Floats:
        return np.array([limit.excess(moved, x), _cost_at(moved, x)])

    differences, as_given, (cost, slope), found = _Differences(batch), response(batch), batch.slopes(x), {}
    of_excess, _ = differences.in_x(lambda near: limit.excess(batch, near), x)
    for name in names:
        excess, at_fixed_x = differences.in_input(name, response, as_given, is_linear=_is_linear(batch, name))
        found[name] = np.array([-excess / of_excess, (at_fixed_x - slope * excess / of_excess) / cost])
    return found


def _along(place_of: Callable[[Batch, Floats], Place], batch: Batch, x: Floats, names: list[str]) -> Elasticities:
    """Where the optimum stays at a place that the inputs give outright. The cost rate may have a corner there."""
    place = place_of(batch, x)

    def response(moved: Batch) -> Floats:
        there = np.broadcast_to(place(moved), len(x))
        return np.array([np.where((x > 0) & (x < inf), there, 0.0), _cost_at(moved, there)])

    differences, as_given, found = _Differences(batch), response(batch), {}
    for name in names:
        changes = differences.in_input(name, response, as_given, is_linear=_is_linear(batch, name))
        found[name] = np.where((as_given == 0) & (changes == 0), 0.0, changes / as_given)
        found[name][0, x == inf] = np.nan
    return found


def _by_solving_again(batch: Batch, names: list[str]) -> Elasticities:
    """At a corner that only the search can find."""

    def response(moved: Batch) -> Floats:
        return np.array(solve_within_limits(moved)[:2])

    differences, as_given = _Differences(batch), response(batch)
    return {name: differences.in_input(name, response, as_given, is_linear=False) / as_given for name in names}


# Each of these takes some rows and their optima, and gives the Place where those are held.


def _at_an_end(batch: Batch, x: Floats) -> Place:
    return lambda moved: x


def _at_the_kink(batch: Batch, x: Floats) -> Place:
    return lambda moved: moved.policy._cycle.warranty


def _at_the_latest_age(batch: Batch, x: Floats) -> Place:
    return lambda moved: latest_by_age(moved.policy, moved.life)


def _at_the_earliest_age(batch: Batch, x: Floats) -> Place:
    return lambda moved: earliest_by_age(moved.policy)


def _at_the_same_multiple(batch: Batch, x: Floats) -> Place:
    count = Multiples.of(batch.policy).last_by(x * (1 + _SAME / 10))
    return lambda moved: Multiples.of(moved.policy).x_at(count)


def _at_a_corner_of_the_life(batch: Batch, x: Floats) -> Place:
    """The threshold, or the kink of its table that is nearest before x."""

    def ages_of_corners(life: Knowledge) -> Floats:
        worn = np.zeros(1)
        if life.table:
            worn = life.table.kinks
        return np.broadcast_to(
            life.placed.threshold + np.exp(life.values["log_scale"]) * worn[:, None], (len(worn), len(x))
        )

    passed = ages_of_corners(batch.life)[1:] <= batch.policy._cycle.age_at(x) * (1 + _SAME)
    nearest = passed.sum(axis=0), np.arange(len(x))
    return lambda moved: moved.policy._cycle.x_at(ages_of_corners(moved.life)[nearest])


def _holds(batch: Batch, x: Floats, outcome: Floats) -> Iterator[tuple[Truths, Callable[..., Elasticities]]]:
    """The rows whose optimum is held in each way, and how to find their elasticities."""

    def is_at(place_of: Callable[[Batch, Floats], Place]) -> Truths:
        return np.abs(place_of(batch, x)(batch) / x - 1) < _SAME

    yield (x == 0) | (x == inf), partial(_along, _at_an_end)
    if batch.policy._has_limit("age_step"):
        yield True, partial(_along, _at_the_same_multiple)
    yield outcome == AT_KINK, partial(_along, _at_the_kink)
    if (is_at_limit := outcome == AT_LIMIT).any():
        yield is_at_limit & is_at(_at_the_latest_age), partial(_along, _at_the_latest_age)
        yield is_at_limit & is_at(_at_the_earliest_age), partial(_along, _at_the_earliest_age)
    if batch.life.is_tabulated:
        yield is_at(_at_a_corner_of_the_life), partial(_along, _at_a_corner_of_the_life)
    if is_at_limit.any():
        for limit in measure_limits(batch.policy, every=True):
            yield is_at_limit & (np.abs(limit.excess(batch, x)) < _SAME), partial(_at_a_limit, limit)


def _with_the_choice_held(batch: Batch, answers: Answers, names: list[str]) -> Elasticities:
    x, is_open, parts = answers.optimum, np.ones(batch.size, dtype=bool), []
    for is_held, find in _holds(batch, x, answers.outcome):
        if len(rows := np.flatnonzero(is_open & is_held)):
            parts.append((rows, find(batch.subset(rows), x[rows], names)))
            is_open[rows] = False
    if len(rows := np.flatnonzero(is_open & (answers.outcome == INTERIOR))):
        found, is_smooth = _at_stationary(batch.subset(rows), x[rows], answers.cost_rate[rows], names)
        if len(rows) == batch.size and is_smooth.all():
            return found
        parts.append((rows, found))
        is_open[rows[is_smooth]] = False
    if len(rows := np.flatnonzero(is_open)):
        parts.append((rows, _by_solving_again(batch.subset(rows), names)))

    found = {name: np.empty((2, batch.size)) for name in names}
    for (rows, part), name in product(parts, names):
        found[name][:, rows] = part[name]
    return found


def _changes_across(search: Search, batch: Batch, best: Floats, is_free: Mask, names: list[str]) -> Elasticities:
    """Return how the cost rate's elasticity by each input changes across a small step in a chosen value."""
    sides = []
    for step in (-_STEP_OF_A_CHOICE, _STEP_OF_A_CHOICE):
        beside = batch.under(with_values(batch.policy, [search], [best * np.exp(step * is_free)]))
        sides.append(_with_the_choice_held(beside, solve_within_limits(beside), names))
    return {name: sides[1][name][1] - sides[0][name][1] for name in names}


def _as_the_choices_move(choice: Choice, searches: list[Search], found: Elasticities) -> None:
    """Add to each elasticity of the optimum the part that comes through the continuous choices.

    Those choices z are held by ∂C*/∂z = 0, for the least cost rate C*. So they move by the inverse of its second
    derivatives in z, times its mixed ones. A choice at an end of its range, or with no effect, stays as it is.
    """
    best, names = np.array([choice.columns[search.best] for search in searches]), [search.name for search in searches]
    below, above = np.sort([best * np.exp(-_STEP_OF_A_CHOICE), best * np.exp(_STEP_OF_A_CHOICE)], axis=0)
    low, high = np.array([[search.low, search.high] for search in searches]).T[..., None]
    is_free = (low < below) & (above < high) & (best != 0)
    if not len(rows := np.flatnonzero(is_free.any(axis=0))):
        return
    some, free = choice.batch.subset(rows), is_free[:, rows]
    changes = [_changes_across(each, some, best[at, rows], free[at], list(found)) for at, each in enumerate(searches)]
    bends = np.array([[change[name] for name in names] for change in changes]).transpose(2, 0, 1)
    moves = free.T & (np.abs(np.einsum("rii->ri", bends)) > 0)
    inverse = np.linalg.pinv(np.nan_to_num(bends * (moves[:, None] & moves[..., None]), posinf=0.0, neginf=0.0))
    pull = np.einsum("kr,rkj->jr", np.where(moves.T, [found[name][0, rows] for name in names], 0.0), inverse)
    for name in found.keys() - set(names):
        found[name][0, rows] -= (pull * np.where(moves.T, [change[name] for change in changes], 0.0)).sum(axis=0)


@np.errstate(all="ignore")
def elasticities(choice: Choice, answers: Answers, columns: Collection[str]) -> dict[str, Floats]:
    """For those of the `columns` that these rows have an input for. A whole number that was chosen stays as it is."""
    choice = choice._replace(batch=choice.batch.exactly())  # since small differences are taken
    batch, searches = choice.batch, [search for search in choice.searches if search.is_continuous]
    given = [*batch.policy.given, *(batch.stated.values if batch.stated else ())]
    names = [name for name in dict.fromkeys(given) if column_names(name)[0] in columns]
    found = _with_the_choice_held(batch, answers, [*names, *(search.name for search in searches)])
    if searches:
        _as_the_choices_move(choice, searches, found)
    filled: dict[str, Floats] = {}
    for name in names:
        values = found[name]
        if not np.isfinite(values.sum()):
            values[~np.isfinite(values)] = np.nan
            if np.isnan(values[:, answers.optimum < inf]).any():
                warn(f"some rows have no elasticity by {name}, since the least change in it makes their answer jump")
        filled |= dict(zip(column_names(name), values + 0.0, strict=True))
    return filled
