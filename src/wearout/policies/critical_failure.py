from collections.abc import Iterator
from math import nan
from typing import Self

from ..core.chance import CHANCE, Chance, chance_of, chance_rules, inputs_of
from ..core.options import option
from ..core.rules import Rule, needs, one_of
from ..lifetimes.knowledge import Knowledge
from .base import Policy
from .criteria import Criterion
from .cycle import Cycle, Event
from .fields import OPTIONAL, Choice, Number, NumberOrNone


class CriticalFailure(Policy):
    """Repair ordinary failures; replace at a critical one or at a fixed age.

    Give `prob_critical`, or `critical_u` and `critical_v`, unless a belief carries that chance. The `criterion` has no
    default, since the two answer different questions.

    Parameters
    ----------
    {parameters}

    Notes
    -----
    Write p = prob_critical, q = 1 - p, Λ for the cumulative hazard, and c_p, c_r and c_m for the planned, unplanned
    and repair costs. The criterion "one-cycle" is the mean of a cycle's cost over its length:

        C(x) = ∫ (c_m q Λ(t) + c_r)/t · pλ(t) exp(-pΛ(t)) dt + (c_m q Λ(x) + c_p)/x · exp(-pΛ(x)),   from 0 to x

    It needs a Weibull life with a shape above 1. The criterion "long-run" is the mean cost over the mean length: age
    replacement with the survival exp(-pΛ) and an unplanned cost of c_r + c_m q/p.

    References
    ----------
    S. Dayanik and Ü. Gürler, "An adaptive Bayesian replacement policy with minimal repair".

    Examples
    --------
    >>> import wearout as wo
    >>> costs = {"cost_planned": 50, "cost_unplanned": 100, "cost_repair": 5}
    >>> policy = wo.CriticalFailure(**costs, prob_critical=0.25, criterion="one-cycle")
    >>> round(wo.optimize(policy, wo.Weibull(shape=2.6, coefficient=3)).optimum, 4)
    0.7247
    """

    name = "critical-failure"

    cost_planned: Number
    cost_unplanned: Number
    cost_repair: Number
    criterion: Choice
    prob_critical: NumberOrNone = OPTIONAL
    critical_u: NumberOrNone = OPTIONAL
    critical_v: NumberOrNone = OPTIONAL
    downtime_planned: Number = OPTIONAL
    downtime_unplanned: Number = OPTIONAL
    downtime_repair: Number = OPTIONAL

    def cycle(self) -> Cycle:
        chance = self.chance  # which a belief may have yet to supply
        return Cycle(
            Event(self.cost_planned, self.downtime_planned),
            repair=Event(self.cost_repair, self.downtime_repair),
            unplanned=Event(self.cost_unplanned, self.downtime_unplanned),
            prob_critical=nan if chance is None else chance,
        )

    @property
    def _criterion(self) -> Criterion:
        return Criterion.ONE_CYCLE if self.criterion == "one-cycle" else Criterion.LONG_RUN

    def rules(self) -> Iterator[Rule]:
        remedy = (
            f"give {option('criterion', 'long-run')} for an asset that you will keep replacing, or "
            f"{option('criterion', 'one-cycle')} for the mean cost rate of a single life"
        )
        yield needs(
            self.given, [name for name in self.required if name != "criterion"], f"{self.name} needs three costs"
        )
        yield Rule("criterion" in self.given, "missing", "criterion", "criterion is missing", remedy)
        yield from chance_rules(self.given)
        yield from self._criterion.rules(self.given)

    @property
    def chance(self) -> Chance | None:
        return chance_of(self.given)

    def with_chance(self, chance: Chance | None) -> Self:
        return self.changed(**dict.fromkeys(CHANCE) | inputs_of(chance))

    def life_rules(self, life: Knowledge) -> Iterator[Rule]:
        yield one_of(self.given, "prob_critical", "critical_u")
        if self.criterion != "one-cycle":
            return
        remedy = f"give {option('criterion', 'long-run')}"
        complaint = f"lifetime is {life.lifetime.name}, but the one-cycle criterion needs weibull"
        yield Rule(life.lifetime.is_power_law, "unsupported", "criterion", complaint, remedy)
        has_none = not life.has_thresholds if life.is_uncertain else life.values.get("threshold", 0.0) == 0
        complaint = "the life has a threshold, but the one-cycle criterion allows none"
        yield Rule(has_none, "unsupported", "criterion", complaint, remedy)
        subject = "shape"
        if life.shape_count > 1:
            subject = "the least shape atom (see shape_min)"
        complaint = f"{subject} is {{least_shape}}, but must be above 1, or else the one-cycle cost is infinite"
        yield Rule((life.least_shape > 1) | (self.prob_critical == 0), "unsupported", "shape", complaint, remedy)
