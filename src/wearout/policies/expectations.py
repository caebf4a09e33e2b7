"""The expectations of a cycle, as formulas for the tape.

By the renewal-reward theorem, the cost rate is a cycle's mean cost over its mean length. With the discount rate δ, both
are present values: the length is E ∫ exp(-δt) dt over the cycle.

Let t be the running time in a stretch of the cycle, and W(t) the mean of the discount for the downtimes so far, which
is taken as 0 once the cycle has ended. The asset works for ∫ exp(-δt) W dt. An event whose mean count by t is N(t),
with each weighted as in W, has the present count ∫ exp(-δt) dN. That is taken by parts, so that it needs no hazard.

Under minimal repair the failures are a Poisson process with the mean H(t). Let each force a replacement with the chance
p, and let a repair's downtime d have the discount z = exp(-δd). With κ = 1 - (1 - p) z,

    W = exp(-κH),   and the failures count (1 - W)/κ.

A failure limit multiplies W by the chance that a Poisson count with the mean (1 - κ) H is below that limit. Where
failures renew the asset, their count M solves a renewal equation in which each is the last with the chance 1 - z, and
W = 1 - (1 - z) M. Hidden failures are a sum over the tests.

A number that is a plain 0 drops its terms, so a plain cycle gives a plain formula.
"""

from collections.abc import Callable, Iterator
from math import inf
from typing import Any, NamedTuple

import numpy as np

from wearout_kernels.search.readings import CUMULATIVE, HAZARD

from ..core.arrays import is_zero, plus, times
from ..core.chance import Beta
from ..core.libraries import special
from ..formulas.operators import integral, summation
from ..lifetimes import Lifetime
from .cycle import Cycle, Event, Opening, discount_factor, share_ending
from .position import Position

Curve = Callable[[Any], Any]  # of the running time in a stretch
_LONGEST_SUM = 24
_OLD = 3.0  # a Λ past which the mean life less the time in service would cancel


def _discounted(duration: Any, rate: Any) -> Any:
    """Return ∫ exp(-δt) dt over the duration."""
    if is_zero(rate) or is_zero(duration):
        return duration
    return np.where(rate > 0, -np.expm1(-rate * duration) / rate, duration)


class _Chances(NamedTuple):
    """The chances that a Poisson count is just 1 below a limit, that it is below it at all, and that it is not."""

    just_below: Any
    below: Any
    reached: Any

    @classmethod
    def of(cls, limit: Any, mean: Any) -> "_Chances":
        """Return the chances. For one small limit they are written out, which is far quicker than by SciPy."""
        if not isinstance(limit, float) or limit > _LONGEST_SUM:
            just_below = np.exp(np.where(limit > 1, (limit - 1) * np.log(mean), 0.0) - mean - special.gammaln(limit))
            return cls(just_below, special.gammaincc(limit, mean), special.gammainc(limit, mean))
        term, some = np.exp(-mean), 0.0
        for count in range(1, int(limit)):
            term = term * mean / count
            some = plus(some, term)
        return cls(term, plus(np.exp(-mean), some), -np.expm1(-mean) - some)


class Totals(NamedTuple):
    """The present values of a part of a cycle, as it begins."""

    cost: Any = 0.0
    working: Any = 0.0
    length: Any = 0.0
    lasting: Any = 1.0  # the mean discount at its end, which is taken as 0 if the cycle has ended within it

    @classmethod
    def of(cls, event: Event, age: Any, rate: Any) -> "Totals":
        """Return the totals of one event at this age."""
        return cls(event.cost_at(age), 0.0, _discounted(event.downtime, rate), discount_factor(event.downtime, rate))

    def scaled(self, factor: Any) -> "Totals":
        return Totals(*(times(factor, part) for part in self))

    def beside(self, other: "Totals") -> "Totals":
        """Return the sum of both parts' costs and times, which ends as the other does."""
        return other._replace(**{name: plus(getattr(self, name), getattr(other, name)) for name in _ADDED})

    def then(self, later: "Totals") -> "Totals":
        """Return the totals of this part and of one that follows it."""
        return self.beside(later.scaled(self.lasting))


_ADDED = ("cost", "working", "length")


class _Failures(NamedTuple):
    """The failures of one kind in a stretch: their weighted count, if that has a closed form, and its derivative."""

    number_by: Curve | None
    intensity: Curve
    share: Any = 1.0  # that multiplies both

    def totals(self, event: Event, age: Any, length: Any, rate: Any) -> Totals:
        """Return the totals of these failures in a stretch that begins at this age, if each is this event."""

        def present(weight: Curve) -> Any:
            return integral(lambda t: times(weight(t), discount_factor(t, rate), self.intensity(t)), 0, length)

        if (count := self.number_by) is None:
            number = present(lambda _: 1.0)
        else:
            number = times(discount_factor(length, rate), count(length))
            if not is_zero(rate):
                number = number + rate * integral(lambda t: discount_factor(t, rate) * count(t), 0, length)
        cost = present(lambda t: event.cost(plus(age, t))) if callable(event.cost) else times(event.cost, number)
        return Totals(cost, 0.0, times(number, _discounted(event.downtime, rate))).scaled(self.share)


def _running(weight: Curve | None, length: Any, rate: Any) -> Totals:
    """Return the totals of the running time in a stretch, where W is this curve, or else 1."""
    if weight is None:
        working = _discounted(length, rate)
        return Totals(0.0, working, working, discount_factor(length, rate))
    working = integral(lambda t: times(discount_factor(t, rate), weight(t)), 0, length)
    return Totals(0.0, working, working, times(discount_factor(length, rate), weight(length)))


def _exposure(life: Lifetime, worn: Any) -> Curve:
    """Return the function that gives the Λ gained in a running time from this virtual age."""
    if is_zero(worn):
        return life.cumulative_hazard
    return lambda t: life.cumulative_hazard(worn + t) - life.cumulative_hazard(worn)


class _Poisson(NamedTuple):
    """A part of a cycle in which repairs are minimal. It ends at the `limit`-th failure from now, if ever."""

    part: Cycle | Opening
    life: Lifetime
    rate: Any
    limit: Any = None

    @property
    def decay(self) -> Any:
        """κ."""
        share, repair = share_ending(self.part), self.part.repair
        if repair is None or is_zero(self.rate) or is_zero(repair.downtime):
            return share
        return plus(share, times(1 - share, -np.expm1(-self.rate * repair.downtime)))

    @property
    def is_memoryless(self) -> bool:
        """Whether W is 1, whatever failures there have been."""
        return is_zero(self.decay) and self.limit is None

    def weight(self, exposure: Any) -> Any:
        """Return W after this much of H."""
        found = discount_factor(exposure, self.decay)
        if self.limit is None:
            return found
        return times(found, _Chances.of(self.limit, times(1 - self.decay, exposure)).below)

    def _without_a_limit(self, gained: Curve, hazard: Curve, before: Any) -> tuple[_Failures, _Failures]:
        decay, share, at_first = self.decay, share_ending(self.part), self.weight(before)

        def count(t: Any) -> Any:
            return -np.expm1(-gained(t)) if self.part.repair is None else _discounted(gained(t), decay)

        every = _Failures(count, lambda t: times(hazard(t), self.weight(gained(t))))
        return every._replace(share=times(at_first, 1 - share)), every._replace(share=times(at_first, share))

    def _up_to_the_limit(self, gained: Curve, hazard: Curve, before: Any) -> tuple[_Failures, _Failures]:
        decay, share, limit = self.decay, share_ending(self.part), self.limit

        def one_short(exposure: Any) -> Any:
            """Return the part of W in which the next failure is at the limit."""
            return times(discount_factor(exposure, decay), _Chances.of(limit, times(1 - decay, exposure)).just_below)

        def repairable(exposure: Any) -> Any:
            return (limit > 1) * (self.weight(exposure) - one_short(exposure))

        def in_the_stretch(count: Curve) -> Curve | None:
            if not is_zero(decay):
                return None
            return lambda t: plus(count(plus(before, gained(t))), 0.0 if is_zero(before) else -count(before))

        def repairs(exposure: Any) -> Any:
            just_below, below, reached = _Chances.of(limit, exposure)
            return (limit > 1) * exposure * (below - just_below) + (limit - 1) * reached

        def ending(t: Any) -> Any:
            exposure = plus(before, gained(t))
            return hazard(t) * plus(one_short(exposure), times(share, repairable(exposure)))

        return (
            _Failures(in_the_stretch(repairs), lambda t: hazard(t) * repairable(plus(before, gained(t))), 1 - share),
            _Failures(in_the_stretch(lambda exposure: _Chances.of(limit, exposure).reached), ending),
        )

    def stretch(self, worn: Any, age: Any, length: Any, before: Any = 0.0) -> Totals:
        """Return the totals of a stretch that begins at this virtual age and this age, after `before` of H."""
        life, rate, gained = self.life, self.rate, _exposure(self.life, worn)
        counting = self._without_a_limit if self.limit is None else self._up_to_the_limit
        repaired, ending = counting(gained, lambda t: life.hazard(plus(worn, t)), before)
        found = self._running(gained, worn, length, before)
        for failures, event, until in self._events(repaired, ending, age, length):
            found = failures.totals(event, age, until, rate).beside(found)
        return found

    def _running(self, gained: Curve, worn: Any, length: Any, before: Any) -> Totals:
        if self.part.repair is None and all(map(is_zero, (self.rate, worn, before))):
            working = self.life.time_in_service(length)
            return Totals(0.0, working, working, self.life.survival(length))
        weight = None if self.is_memoryless else lambda t: self.weight(plus(before, gained(t)))
        return _running(weight, length, self.rate)

    def _events(
        self, repaired: _Failures, ending: _Failures, age: Any, length: Any
    ) -> Iterator[tuple[_Failures, Event, Any]]:
        """Yield each kind of failure with its event, and the running time for which it is that event.

        The failures under warranty are taken back from the unplanned ones.
        """
        part = self.part
        if part.repair:
            yield repaired, part.repair, length
        if part.unplanned:
            yield ending, part.unplanned, length
        if isinstance(part, Cycle) and part.covered and part.unplanned and not is_zero(part.warranty):
            covered = np.minimum(length, part.warranty if is_zero(age) else np.maximum(part.warranty - age, 0.0))
            yield ending._replace(share=times(-1.0, ending.share)), part.unplanned, covered
            yield ending, part.covered, covered


def _opening(opening: Opening, life: Lifetime, rate: Any, now: Position) -> Totals:
    """Return the totals of the rest of an opening."""
    found, rule = _running(None, now.wait, rate), _Poisson(opening, life, rate)
    if opening.repair and not is_zero(count := times(opening.replacements, now.is_waiting)):
        replaced = Event(times(count, opening.repair.cost_at(0.0)), times(count, opening.repair.downtime))
        found = found.then(Totals.of(replaced, 0.0, rate))

    def at_a_payment(from_the_end: Any) -> Any:
        time = np.maximum(now.cover - from_the_end * opening.extension_length, 0.0)
        return times(discount_factor(time, rate), rule.weight(_exposure(life, now.worn)(time)))

    payments = now.extensions
    if not (is_zero(payments) or (is_zero(rate) and rule.is_memoryless)):
        payments = summation(at_a_payment, 1, payments)
    return found.then(Totals(times(opening.cost_extension, payments)).then(rule.stretch(now.worn, now.age, now.cover)))


def _summed(term: Callable[[Any], Totals], last: Any) -> Totals:
    """Return the sum of the terms from 1 to `last`."""
    names = [name for name in _ADDED if not is_zero(getattr(term(last), name))]
    return Totals(**{name: summation(lambda n, name=name: getattr(term(n), name), 1, last) for name in names})  # type: ignore[misc]


def _periods(cycle: Cycle, life: Lifetime, x: Any, rate: Any, now: Position) -> Totals:
    """Return the totals from the end of any opening to the planned replacement, where repairs are minimal."""
    limit = None if cycle.failure_limit is None else plus(cycle.failure_limit, times(-1.0, now.failures))
    rule, worn, age = _Poisson(cycle, life, rate, limit), plus(now.worn, now.cover), plus(now.age, now.cover)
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
            exposure = summation(lambda each: _exposure(life, worn_after(each))(x), 1, number - 1)
            exposure = exposure + _exposure(life, worn)(now.left)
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

    failures = _Failures(count, lambda t: life._renewals(HAZARD, t, retained, ending)).totals(event, age, x, rate)
    running = _running(None if is_zero(ending) else lambda t: 1 - ending * count(t), x, rate)
    return failures.beside(running).then(Totals.of(cycle.planned, plus(age, x), rate))


def _rest_of_a_block(cycle: Cycle, life: Lifetime, rate: Any, now: Position) -> Totals:
    """Return the cost and the length of the rest of a block. The first failure in it, if any, brings a new unit."""
    gained, planned, unplanned = _exposure(life, now.worn), cycle.planned, cycle.unplanned
    assert planned
    assert unplanned

    def from_a_failure(t: Any) -> Totals:
        rest = Totals.of(unplanned, now.age + t, rate).then(_renewed(cycle, life, now.left - t, rate, now.age + t))
        return rest.scaled(life.hazard(now.worn + t) * np.exp(-gained(t) - rate * t))

    cost = integral(lambda t: from_a_failure(t).cost, 0, now.left)
    length = integral(lambda t: from_a_failure(t).length, 0, now.left)
    unfailed = _running(lambda t: np.exp(-gained(t)), now.left, rate)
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
    gained = _exposure(life, plus(now.worn, times(-1.0, now.unseen)))

    def works(time: Any) -> Any:
        return np.exp(-gained(plus(now.unseen, time)))

    later = summation(lambda n: times(works(plus(lead, n * x)), discount_factor(n * step, rate)), 1, farthest)
    each, gain = np.where(has_an_end, 1 / (1 + later), 0.0), discount_factor(lead, rate)
    running = _discounted(x, rate)
    if not is_new:
        running = each * (_discounted(now.left, rate) + gain * later * running)
    replaced = times(gain, discount_factor(step, rate) - np.where(has_an_end, later * each, 1.0))
    working = life.mean() if is_zero(rate) else _working_between_tests(works, test, x, rate, now.left, farthest)
    working, replaced = np.where(has_an_end, working * each, running), each if is_zero(rate) else replaced
    totals = Totals(times(cycle.cost_hidden, running - working), working, running)
    totals = totals.beside(Totals.of(test, 0.0, rate).scaled(discount_factor(now.left, rate)))
    totals = totals.beside(Totals.of(found, 0.0, rate).scaled(replaced))
    return totals if is_new else totals.scaled(1 + later)


def _totals(cycle: Cycle, life: Lifetime, x: Any, rate: Any, now: Position | None = None) -> Totals:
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


def _mean_over_the_chance(cycle: Cycle, figure: Callable[[Cycle], Any]) -> Any:
    """Return the figure of a cycle, or its mean if the chance of a critical failure has a beta distribution.

    The integral is in the log odds of that chance, from their mode and in units of their spread.
    """
    if not isinstance(cycle.prob_critical, Beta):
        return figure(cycle)
    u, v = cycle.prob_critical
    mean, spread = u / (u + v), np.sqrt(1 / u + 1 / v)

    def density(place: Any) -> Any:
        shift = spread * place
        far = np.logaddexp(np.log(v), np.log(u) + shift) - np.log(u + v)
        return np.exp(u * shift - (u + v) * np.where(shift * shift < 1, np.log1p(mean * np.expm1(shift)), far))

    def weighted(place: Any) -> Any:
        return density(place) * figure(cycle._replace(prob_critical=1 / (1 + v / u * np.exp(-spread * place))))

    return integral(weighted, -inf, inf) / integral(density, -inf, inf)


def cost_rate(cycle: Cycle, life: Lifetime, x: Any, rate: Any) -> Any:
    """Return the long-run cost for each unit of time, at this discount rate."""

    def figure(own: Cycle) -> Any:
        totals = _totals(own, life, x, rate)
        return totals.cost / totals.length

    return _mean_over_the_chance(cycle, figure)


def availability(cycle: Cycle, life: Lifetime, x: Any) -> Any:
    """Return the long-run share of the time in which the asset works."""

    def figure(own: Cycle) -> Any:
        totals = _totals(own, life, x, 0.0)
        return totals.working / totals.length

    if cycle.inspection is None and all(is_zero(event.downtime) for event in cycle.events.values()):
        return 1.0
    return _mean_over_the_chance(cycle, figure)


def present_value(cycle: Cycle, life: Lifetime, x: Any, rate: Any, now: Position) -> Any:
    """Return the present value of all costs from this position on, unless repairs are imperfect.

    The later cycles are worth C/δ as the first of them begins, and the mean discount by then is 1 - δ · length.
    """

    def figure(own: Cycle) -> Any:
        rest, whole = _totals(own, life, x, rate, now), _totals(own, life, x, rate)
        return rest.cost + (1 / rate - rest.length) * whole.cost / whole.length

    return _mean_over_the_chance(cycle, figure)


def mean_remaining_life(life: Lifetime, worn: Any, unseen: Any) -> Any:
    """Return the mean time from this virtual age to the next failure, for a unit that worked `unseen` before it."""
    spent, gained = life.cumulative_hazard(worn), _exposure(life, worn)
    is_old = (spent > _OLD) & (life.mean() < inf)
    late = integral(lambda t: np.exp(-gained(t)), 0, np.where(is_old & (spent < inf), inf, 0.0))
    found = np.where(is_old, late, (life.mean() - life.time_in_service(worn)) * np.exp(spent))
    return found if is_zero(unseen) else found * np.exp(life.cumulative_hazard(worn - unseen) - spent)
