from collections.abc import Iterator

from ..core.arrays import Numbers
from ..core.inputs import DOWNTIME_OF
from ..core.rules import SMALLEST, Rule, needs, one_of
from .base import Policy
from .cycle import Cycle, Event
from .fields import OPTIONAL, Number, NumberOrNone


class AgeReplacement(Policy):
    """Replace at failure or at a fixed age, whichever comes first, with any warranty and downtime.

    Give `cost_planned` and `cost_unplanned`, or their forms per hour.

    Parameters
    ----------
    {parameters}

    Notes
    -----
    With R the survival, F = 1 - R and u = min(x, warranty), a cycle ends on plan with probability R(x), by a failure
    under warranty with F(u), or by a later one with F(x) - F(u). Each ending has its cost and its downtime:

        C(x) = Σ probability · cost / (∫ R dt + Σ probability · downtime),   the integral from 0 to x

    References
    ----------
    L. Knopik and K. Migawa, "Optimal age-replacement policy for non-repairable technical objects with warranty".

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.AgeReplacement(cost_planned=1, cost_unplanned=5)
    >>> round(wo.optimize(policy, wo.Weibull(shape=2.5, scale=1000)).optimum, 2)
    493.05
    """

    name = "age-replacement"

    cost_planned: NumberOrNone = OPTIONAL
    cost_unplanned: NumberOrNone = OPTIONAL
    warranty: Number = OPTIONAL
    cost_warranty_failure: Number = OPTIONAL
    downtime_planned: Number = OPTIONAL
    downtime_unplanned: Number = OPTIONAL
    downtime_warranty: Number = OPTIONAL
    cost_planned_per_hour: NumberOrNone = OPTIONAL
    cost_unplanned_per_hour: NumberOrNone = OPTIONAL
    cost_warranty_failure_per_hour: NumberOrNone = OPTIONAL

    def rules(self) -> Iterator[Rule]:
        for cost, downtime in DOWNTIME_OF.items():
            hourly = f"{cost}_per_hour"
            yield one_of(self.given, cost, hourly, required=cost != "cost_warranty_failure")
            if hourly in self.given:
                yield needs(self.given, [downtime], f"{hourly} is a cost per unit of it")
        if self.cost_planned is None:
            yield Rule(
                self.given["cost_planned_per_hour"] * self.downtime_planned >= SMALLEST,
                "out_of_range",
                "downtime_planned",
                "downtime_planned is {downtime_planned}, but must be positive when the planned cost is given per hour",
            )

    def cycle(self) -> Cycle:
        return Cycle(
            _event(self.cost_planned, self.cost_planned_per_hour, self.downtime_planned),
            unplanned=_event(self.cost_unplanned, self.cost_unplanned_per_hour, self.downtime_unplanned),
            covered=_event(self.cost_warranty_failure, self.cost_warranty_failure_per_hour, self.downtime_warranty),
            warranty=self.warranty,
        )


def _event(cost: Numbers | None, hourly_cost: Numbers | None, downtime: Numbers) -> Event:
    return Event(cost if hourly_cost is None else hourly_cost * downtime, downtime)
