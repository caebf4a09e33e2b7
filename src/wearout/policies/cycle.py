"""The one description of a policy: what happens to an asset from one replacement to the next.

`expectations` derives its formulas from that, and `matching` finds any tuned kernel for it. The engine's sampler plays
it out. Code outside this package asks the cycle, and never which policy it has.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Numbers, is_zero, plus, times
from ..core.chance import Chance


class Event(NamedTuple):
    """Something that happens in a `Cycle`, with its cost and its downtime.

    Parameters
    ----------
    cost : float or function
        A number, or a function in NumPy of the asset's age at the event. It falls due as the event begins.
    downtime : float
        How long the asset is then out of service. Its age stands still meanwhile.
    age_retained : float
        For a repair or an overhaul: the share that it leaves of the age gained since the last. A repair without it is
        minimal, and leaves all the age.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.Event(cost=5, downtime=8).downtime
    8
    """

    cost: Any = 0.0
    downtime: Numbers = 0.0
    age_retained: Numbers | None = None

    def cost_at(self, age: Any) -> Any:
        """Return the cost of the event at this age."""
        return self.cost(age) if callable(self.cost) else self.cost


class GrowingCost(NamedTuple):
    """The cost base + growth · age^power, which the tuned kernels know."""

    base: Numbers
    growth: Numbers
    power: Numbers

    def __call__(self, age: Any) -> Any:
        return self.base + self.growth * age**self.power


class Opening(NamedTuple):
    """A fixed first part of a `Cycle`, such as a warranty. The policy's x is counted from its end.

    Parameters
    ----------
    length : float
        The age that the asset gains in it, before any extensions.
    repair, unplanned : Event
        What a failure does in it, as for a `Cycle`.
    prob_critical : float
        Where there are both: the chance that a failure forces the replacement.
    pro_rata : float
        If it is 1, a failure that ends the cycle also costs the planned cost times the asset's age over `length`.
    extensions, extension_length, cost_extension : float
        The number of times that it is extended, by how much, and at what price. Each price is due as that part begins.
    duration, start_age, replacements : float
        For an opening that takes longer than its `length`, because failed units are at first replaced: its whole time,
        the age of the unit when repairs begin, and the number replaced. Each of those costs as a repair does, then.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.Opening(length=500, repair=wo.Event(cost=1), extensions=2, extension_length=100).end
    700
    """

    length: Numbers
    repair: Event | None = None
    unplanned: Event | None = None
    prob_critical: Numbers | None = None
    pro_rata: Numbers = 0.0
    extensions: Numbers = 0.0
    extension_length: Numbers = 0.0
    cost_extension: Numbers = 0.0
    duration: Numbers | None = None
    start_age: Numbers = 0.0
    replacements: Numbers = 0.0

    @property
    def extended_length(self) -> Numbers:
        """The age that the asset gains in the opening and its extensions."""
        return plus(self.length, times(self.extensions, self.extension_length))

    @property
    def end(self) -> Numbers:
        """The asset's age as the opening ends."""
        return plus(self.start_age, self.extended_length)

    @property
    def whole_time(self) -> Numbers:
        """The time that the opening takes, without downtimes."""
        return self.extended_length if self.duration is None else self.duration


class Cycle(NamedTuple):
    """What happens to an asset from one replacement to the next. A policy's `cycle` method returns one.

    After any opening, the asset runs for the policy's x and is then replaced on plan. Each number may be an array.

    Parameters
    ----------
    planned : Event
        The replacement on plan.
    repair, unplanned : Event
        What a failure does: it is repaired, or it forces a replacement that ends the cycle.
    prob_critical, failure_limit : float
        Where there are both: the chance that a failure forces the replacement, and the number of the failure that
        surely does. Give either or both.
    covered : Event
        The event that takes the place of `unplanned` under a warranty.
    warranty : float
        The age at which that warranty ends.
    in_blocks : bool
        Whether the planned replacement keeps its time, though failures bring new units before it.
    overhaul : Event
        The event after each x but the last, which the planned replacement ends.
    periods : int
        The number of those periods of x.
    inspection : Event
        The test after each x, for failures that are hidden. There is then no `planned` event.
    cost_hidden : float
        The loss for each unit of time until a test finds a hidden failure.
    opening : Opening
        A fixed first part, such as a warranty.

    Examples
    --------
    >>> import wearout as wo
    >>> class SecondFailure(wo.Policy):
    ...     cost_planned: float
    ...     def cycle(self):
    ...         return wo.Cycle(wo.Event(self.cost_planned), repair=wo.Event(1), unplanned=wo.Event(9), failure_limit=2)
    >>> round(wo.optimize(SecondFailure(cost_planned=3), wo.Weibull(2, 100)).optimum)
    87
    """

    planned: Event | None = None
    repair: Event | None = None
    unplanned: Event | None = None
    prob_critical: Chance | None = None
    failure_limit: Numbers | None = None
    covered: Event | None = None
    warranty: Numbers = 0.0
    in_blocks: bool = False
    overhaul: Event | None = None
    periods: Numbers = 1.0
    inspection: Event | None = None
    cost_hidden: Numbers = 0.0
    opening: Opening | None = None

    @property
    def start(self) -> Numbers:
        """The asset's age at x = 0."""
        return 0.0 if self.opening is None else self.opening.end

    def age_at(self, x: Numbers) -> Numbers:
        """Return the asset's age at the planned replacement."""
        return self.start + self.periods * x

    def x_at(self, age: Numbers) -> Numbers:
        """Return the x at which the asset is replaced at this age."""
        return (age - self.start) / self.periods

    @property
    def is_stated(self) -> bool:
        """Whether it says what a failure does. The cycle of a policy that is only a formula has ages but no events."""
        return self.repair is not None or self.unplanned is not None

    @property
    def is_repairable(self) -> bool:
        """Whether a unit outlives its first failures, whichever they are."""
        return self.repair is not None and self.prob_critical is None

    @property
    def repair_retains(self) -> Numbers | None:
        """The share of the age that a repair leaves, or None unless repairs are imperfect."""
        return self.repair.age_retained if self.repair else None

    @property
    def overhaul_retains(self) -> Numbers:
        """The share of the age that an overhaul leaves."""
        return 1.0 if self.overhaul is None or self.overhaul.age_retained is None else self.overhaul.age_retained

    @property
    def renews(self) -> bool:
        """Whether a failure makes the asset younger within a cycle, so that failures are no Poisson process."""
        return self.in_blocks or self.repair_retains is not None

    @property
    def plans_by_age(self) -> bool:
        """Whether planned work goes by the unit's age, and not by the calendar."""
        return not self.in_blocks and self.inspection is None

    @property
    def has_warranty_first(self) -> bool:
        """Whether x = 0 is the end of a warranty, and not the age 0."""
        return self.opening is not None and (self.opening.repair or self.opening.unplanned) is not None

    @property
    def runs_to_failure(self) -> bool:
        """Whether an infinite x is what running to failure means: each failure is replaced, or each is repaired."""
        has_one_response = (self.repair is None) != (self.unplanned is None)
        return has_one_response and not (self.renews or self.opening or self.overhaul or self.inspection)

    @property
    def events(self) -> dict[str, Event]:
        """Each of its events, by the name of its part."""
        parts: dict[str, Any] = self._asdict()
        if self.opening:
            parts |= {"opening's repair": self.opening.repair, "opening's unplanned": self.opening.unplanned}
        return {name: part for name, part in parts.items() if isinstance(part, Event)}

    @property
    def dead_unit(self) -> Event:
        """The event of a new unit that fails at age 0. Any warranty covers it."""
        event, covered, length = self.unplanned or self.repair, self.covered, self.warranty
        if self.opening:
            covered, length = self.opening.repair or self.opening.unplanned, self.opening.whole_time
        assert event
        if covered is None:
            return Event(event.cost_at(0.0), event.downtime)
        cost = np.where(length > 0, covered.cost_at(0.0), event.cost_at(0.0))
        return Event(cost[()], np.where(length > 0, covered.downtime, event.downtime)[()])

    def with_dead_units(self, share: Numbers, discount_rate: Numbers) -> Cycle:
        """Return the cycle in which each replacement includes the dead units that follow it, if this share are dead.

        Their number N is geometric with the mean r, and each takes the downtime D. With the discount rate δ and
        g = r (1 - exp(-δD)), they are worth r / (1 + g) failures, and the mean of exp(-δND) is 1 / (1 + g).
        """
        if is_zero(share):
            return self
        count, dead = share / (1 - share), self.dead_unit
        cost, delay = count * dead.cost, times(count, dead.downtime)
        if not is_zero(discount_rate) and not is_zero(delay):
            growth = -count * np.expm1(-discount_rate * dead.downtime)
            with np.errstate(invalid="ignore", divide="ignore"):
                cost, delay = cost / (1 + growth), np.where(growth > 0, np.log1p(growth) / discount_rate, delay)[()]

        def followed(event: Event | None) -> Event | None:
            if event is None:
                return None
            later = times(cost, discount_factor(event.downtime, discount_rate))
            return Event(_raised(event.cost, later), plus(event.downtime, delay))

        opening = self.opening and self.opening._replace(unplanned=followed(self.opening.unplanned))
        planned, unplanned, covered = map(followed, (self.planned, self.unplanned, self.covered))
        return self._replace(planned=planned, unplanned=unplanned, covered=covered, opening=opening)

    def with_pro_rata(self) -> Cycle:
        """Return the cycle in which the opening's `pro_rata` is a part of the cost of its `unplanned` event."""
        opening, planned = self.opening, self.planned
        if not (opening and opening.unplanned and planned) or is_zero(opening.pro_rata):
            return self
        event, price = opening.unplanned, opening.pro_rata * planned.cost_at(0.0) / np.maximum(opening.length, 1e-300)
        charged = event._replace(cost=lambda age: event.cost_at(age) + price * age)
        return self._replace(opening=opening._replace(unplanned=charged, pro_rata=0.0))


def _raised(cost: Numbers | Callable[[Any], Any], amount: Numbers) -> Any:
    if callable(cost):
        return lambda age: cost(age) + amount
    return cost + amount


def share_ending(part: Cycle | Opening) -> Any:
    """Return the chance that a failure in this part of a cycle forces a replacement, before any failure limit."""
    if part.repair is None:
        return 1.0
    return 0.0 if part.prob_critical is None else part.prob_critical


def discount_factor(time: Any, rate: Any) -> Any:
    """Return exp(-δt)."""
    return 1.0 if is_zero(rate) or is_zero(time) else np.exp(-times(rate, time))


def outline(start: Numbers, periods: Numbers, age_retained: Numbers) -> Cycle:
    """Return a cycle that has only ages: so many periods of x from the age `start`, with overhauls between them."""
    return Cycle(overhaul=Event(age_retained=age_retained), periods=periods, opening=Opening(start))
