from collections.abc import Iterator
from math import nan
from typing import Self

from ..core.rules import Rule, needs
from ..lifetimes.knowledge import Knowledge
from .base import Policy
from .cycle import Cycle, Event
from .fields import OPTIONAL, Number, NumberOrNone


class ImperfectRepair(Policy):
    """Repair every failure, which takes away part of the age gained since the last; replace at a fixed age.

    Give `age_retained`, unless the life is a fit that carries it: 0 is as good as new, and 1 is as bad as old.

    Parameters
    ----------
    {parameters}

    Notes
    -----
    With R the survival, F = 1 - R and q = age_retained, the mean number of failures M solves

        F(t) = ∫ R(t - (1 - q) y) / R(qy) dM(y),   the integral from 0 to t
        C(x) = (cost_planned + cost_repair · M(x)) / x

    References
    ----------
    M. Kijima, "Some results for repairable systems with general repair" (1989): his model I.

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.ImperfectRepair(cost_planned=4, cost_repair=1, age_retained=0.5)
    >>> round(wo.optimize(policy, wo.Weibull(shape=2, scale=100)).optimum, 1)
    293.0
    """

    name = "imperfect-repair"

    cost_planned: Number
    cost_repair: Number
    age_retained: NumberOrNone = OPTIONAL
    downtime_planned: Number = OPTIONAL
    downtime_repair: Number = OPTIONAL
    age_at_last_repair: NumberOrNone = OPTIONAL

    def cycle(self) -> Cycle:
        retained = self.given.get("age_retained", nan)  # which a fit may have yet to supply
        repair = Event(self.cost_repair, self.downtime_repair, retained)
        return Cycle(Event(self.cost_planned, self.downtime_planned), repair)

    def informed_by(self, life: Knowledge) -> Self:
        policy = super().informed_by(life)
        if self.age_retained is None:
            return policy.changed(age_retained=life.age_retained)
        return policy

    def life_rules(self, life: Knowledge) -> Iterator[Rule]:
        yield needs(self.given, ["age_retained"], "the life was not fitted with it")
