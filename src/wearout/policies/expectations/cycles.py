"""The totals of a whole cycle, or of the rest of one. `totals` defines the weight W.

An opening and each period between overhauls are stretches of minimal repairs. Where failures make the asset younger,
let a failure's downtime have the discount z. Their count M then solves a renewal equation in which each is the last
with the chance 1 - z, and W = 1 - (1 - z) M. Hidden failures are a sum over the tests.
"""

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np

from wearout_kernels.search.readings import CUMULATIVE, HAZARD

from ...core.arrays import is_zero, plus, times
from ...formulas.operators import integral, summation
from ...lifetimes import Lifetime
from ..cycle import Cycle, Event, Opening, discount_factor
from ..position import Position
from .minimal_repairs import MinimalRepairs
from .totals import ADDED, Curve, Failures, Totals, annuity, exposure_from, running_totals


def _opening(opening: Opening, life: Lifetime, rate: Any, now: Position) -> Totals:
    """Return the totals of the rest of an opening."""
    found, rule = running_totals(None, now.wait, rate), MinimalRepairs(opening, life, rate)
    if opening.repair and not is_zero(count := times(opening.replacements, now.is_waiting)):
        replaced = Event(times(count, opening.repair.cost_at(0.0)), times(count, opening.repair.downtime))
        found = found.then(Totals.of(replaced, 0.0, rate))

    def at_a_payment(from_the_end: Any) -> Any:
        time = np.maximum(now.cover - from_the_end * opening.extension_length, 0.0)
        return times(discount_factor(time, rate), rule.weight(exposure_from(life, now.worn)(time)))

    payments = now.extensions
    if not (is_zero(payments) or (is_zero(rate) and rule.is_memoryless)):
        payments = summation(at_a_payment, 1, payments)
    return found.then(Totals(times(opening.cost_extension, payments)).then(rule.stretch(now.worn, now.age, now.cover)))


def _summed(term: Callable[[Any], Totals], last: Any) -> Totals:
    """Return the sum of the terms from 1 to `last`."""
    names = [name for name in ADDED if not is_zero(getattr(term(last), name))]
    return Totals(**{name: summation(lambda n, name=name: getattr(term(n), name), 1, last) for name in names})  # type: ignore[misc]


def _periods(cycle: Cycle, life: Lifetime, x: Any, rate: Any, now: Position) -> Totals:
    """Return the totals from the end of any opening to the planned replacement, where repairs are minimal."""
    limit = None if cycle.failure_limit is None else plus(cycle.failure_limit, times(-1.0, now.failures))
    rule, worn, age = MinimalRepairs(cycle, life, rate, limit), plus(now.worn, now.cover), plus(now.age, now.cover)
    found, overhaul = rule.stretch(worn, age, now.left), cycle.overhaul
    assert cycle.planned
    if overhaul is None:
        return found.then(Totals.of(cycle.planned, plus(age, now.left), rate))
    is_new, later = now.left is x, plus(cycle.periods - 1, times(-1.0, now.overhauls))
    lead, served = (0.0, 0.0) if is_new else (now.left - x, age - cycle.start)

    def worn_after(number: Any) -> Any:
        return plus(cycle.start, cycle.overhaul_retains * plus(served, lead, number * x))

    def reaching(number: Any) -> tuple[Any, Any, Any]:
        """Return the age, the discount for the time and the H so far at the event that ends this many periods."""
        exposure, time = 0.0, plus(lead, number * x)
        if not rule.is_memoryless:
            exposure = summation(lambda each: exposure_from(life, worn_after(each))(x), 1, number - 1)
            exposure = exposure + exposure_from(life, worn)(now.left)
        return plus(age, time), discount_factor(plus(time, times(number - 1, overhaul.downtime)), rate), exposure

    def period(number: Any) -> Totals:
        own_age, discount, exposure = reaching(number)
        event, stretch = Totals.of(overhaul, own_age, rate), rule.stretch(worn_after(number), own_age, x, exposure)
        return event.scaled(rule.weight(exposure)).beside(stretch.scaled(event.lasting)).scaled(discount)

    last_age, discount, exposure = reaching(later + 1)
    planned = Totals.of(cycle.planned, last_age, rate).scaled(times(discount, rule.weight(exposure)))
    return found.beside(_summed(period, later)).beside(planned)


def _renewed(cycle: Cycle, life: Lifetime, x: Any, rate: Any, age: Any = 0.0) -> Totals:
    """Return the totals of the last x of a cycle, from a new unit, if each failure makes the asset younger."""
    event, retained = cycle.repair or cycle.unplanned, 0.0 if cycle.in_blocks else cycle.repair_retains
    assert event
    assert cycle.planned
    ending = 0.0 if is_zero(rate) or is_zero(event.downtime) else -np.expm1(-rate * event.downtime)

    def count(t: Any) -> Any:
        return life._renewals(CUMULATIVE, t, retained, ending)

    failures = Failures(count, lambda t: life._renewals(HAZARD, t, retained, ending)).totals(event, age, x, rate)
    running = running_totals(None if is_zero(ending) else lambda t: 1 - ending * count(t), x, rate)
    return failures.beside(running).then(Totals.of(cycle.planned, plus(age, x), rate))


def _rest_of_a_block(cycle: Cycle, life: Lifetime, rate: Any, now: Position) -> Totals:
    """Return the cost and the length of the rest of a block. The first failure in it, if any, brings a new unit."""
    gained, planned, unplanned = exposure_from(life, now.worn), cycle.planned, cycle.unplanned
    assert planned
    assert unplanned

    def from_a_failure(t: Any) -> Totals:
        rest = Totals.of(unplanned, now.age + t, rate).then(_renewed(cycle, life, now.left - t, rate, now.age + t))
        return rest.scaled(life.hazard(now.worn + t) * np.exp(-gained(t) - rate * t))

    cost = integral(lambda t: from_a_failure(t).cost, 0, now.left)
    length = integral(lambda t: from_a_failure(t).length, 0, now.left)
    unfailed = running_totals(lambda t: np.exp(-gained(t)), now.left, rate)
    return unfailed.then(Totals.of(planned, now.age + now.left, rate)).beside(Totals(cost, 0.0, length))


def _working_between_tests(works: Curve, test: Event, x: Any, rate: Any, first_test: Any, farthest: Any) -> Any:
    """Return the present value of the time that a unit works, if each test's downtime puts off the rest."""

    def working_in(first: Any, length: Any) -> Any:
        return integral(lambda t: discount_factor(plus(first, t), rate) * works(plus(first, t)), 0, length)

    def after_test(number: Any) -> Any:
        first = number * x if first_test is x else first_test + (number - 1) * x
        return discount_factor(number * test.downtime, rate) * working_in(first, x)

    if is_zero(test.downtime):
        return working_in(0.0, farthest)
    return working_in(0.0, first_test) + summation(after_test, 1, farthest)


def _tested(cycle: Cycle, life: Lifetime, x: Any, rate: Any, now: Position) -> Totals:
    """Return the totals until a test has found a hidden failure.

    Those of a whole cycle are divided by its number of tests, since the mean life may be infinite.
    """
    test, found, is_new = cycle.inspection, cycle.unplanned, now.left is x
    assert test
    assert found
    has_an_end = (life.mean() if is_zero(rate) else np.where(rate > 0, 0.0, life.mean())) < inf
    farthest, lead, step = np.where(has_an_end, inf, 0.0), 0.0 if is_new else now.left - x, plus(x, test.downtime)
    gained = exposure_from(life, plus(now.worn, times(-1.0, now.unseen)))

    def works(time: Any) -> Any:
        return np.exp(-gained(plus(now.unseen, time)))

    later = summation(lambda n: times(works(plus(lead, n * x)), discount_factor(n * step, rate)), 1, farthest)
    each, gain = np.where(has_an_end, 1 / (1 + later), 0.0), discount_factor(lead, rate)
    running = annuity(x, rate)
    if not is_new:
        running = each * (annuity(now.left, rate) + gain * later * running)
    replaced = times(gain, discount_factor(step, rate) - np.where(has_an_end, later * each, 1.0))
    working = life.mean() if is_zero(rate) else _working_between_tests(works, test, x, rate, now.left, farthest)
    working, replaced = np.where(has_an_end, working * each, running), each if is_zero(rate) else replaced
    totals = Totals(times(cycle.cost_hidden, running - working), working, running)
    totals = totals.beside(Totals.of(test, 0.0, rate).scaled(discount_factor(now.left, rate)))
    totals = totals.beside(Totals.of(found, 0.0, rate).scaled(replaced))
    return totals if is_new else totals.scaled(1 + later)


def totals_of(cycle: Cycle, life: Lifetime, x: Any, rate: Any, now: Position | None = None) -> Totals:
    """Return the totals of a whole cycle, or of the rest of one whose repairs are not imperfect."""
    if now and cycle.in_blocks:
        return _rest_of_a_block(cycle, life, rate, now)
    now = now or Position.new(cycle, x)
    if cycle.inspection:
        return _tested(cycle, life, x, rate, now)
    if cycle.renews:
        return _renewed(cycle, life, x, rate)
    found = _periods(cycle, life, x, rate, now)
    return _opening(cycle.opening, life, rate, now).then(found) if cycle.opening else found
