"""The present values of a part of a cycle, and the ways to join two parts.

Let t be the running time in a stretch of the cycle, and W(t) the mean of the discount for the downtimes so far, which
is taken as 0 once the cycle has ended. The asset works for ∫ exp(-δt) W dt. An event whose mean count by t is N(t),
with each weighted as in W, has the present count ∫ exp(-δt) dN. That is taken by parts, so that it needs no hazard.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import is_zero, plus, times
from ...formulas.operators import integral
from ...lifetimes import Lifetime
from ..cycle import Event, discount_factor

Curve = Callable[[Any], Any]  # of the running time in a stretch


def annuity(duration: Any, rate: Any) -> Any:
    """Return ∫ exp(-δt) dt over the duration."""
    if is_zero(rate) or is_zero(duration):
        return duration
    return np.where(rate > 0, -np.expm1(-rate * duration) / rate, duration)


class Totals(NamedTuple):
    """The present values of a part of a cycle, as it begins."""

    cost: Any = 0.0
    working: Any = 0.0
    length: Any = 0.0
    lasting: Any = 1.0  # the mean discount at its end, which is taken as 0 if the cycle has ended within it

    @classmethod
    def of(cls, event: Event, age: Any, rate: Any) -> "Totals":
        """Return the totals of one event at this age."""
        return cls(event.cost_at(age), 0.0, annuity(event.downtime, rate), discount_factor(event.downtime, rate))

    def scaled(self, factor: Any) -> "Totals":
        return Totals(*(times(factor, part) for part in self))

    def beside(self, other: "Totals") -> "Totals":
        """Return the sum of both parts' costs and times, which ends as the other does."""
        return other._replace(**{name: plus(getattr(self, name), getattr(other, name)) for name in ADDED})

    def then(self, later: "Totals") -> "Totals":
        """Return the totals of this part and of one that follows it."""
        return self.beside(later.scaled(self.lasting))


ADDED = ("cost", "working", "length")


class Failures(NamedTuple):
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
        return Totals(cost, 0.0, times(number, annuity(event.downtime, rate))).scaled(self.share)


def running_totals(weight: Curve | None, length: Any, rate: Any) -> Totals:
    """Return the totals of the running time in a stretch, where W is this curve, or else 1."""
    if weight is None:
        working = annuity(length, rate)
        return Totals(0.0, working, working, discount_factor(length, rate))
    working = integral(lambda t: times(discount_factor(t, rate), weight(t)), 0, length)
    return Totals(0.0, working, working, times(discount_factor(length, rate), weight(length)))


def exposure_from(life: Lifetime, worn: Any) -> Curve:
    """Return the function that gives the Λ gained in a running time from this virtual age."""
    if is_zero(worn):
        return life.cumulative_hazard
    return lambda t: life.cumulative_hazard(worn + t) - life.cumulative_hazard(worn)
