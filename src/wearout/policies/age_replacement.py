from collections.abc import Iterator
from typing import Any

from ..rules import SMALLEST, Rule, needs, one_of
from .base import OPTIONAL, Number, Policy, Problem

_DOWNTIME_OF = {
    "cost_planned": "downtime_planned",
    "cost_unplanned": "downtime_unplanned",
    "cost_warranty_failure": "downtime_warranty",
}


class AgeReplacement(Policy):
    """Replace at failure or at a fixed age, whichever comes first, with any warranty and downtime.

    L. Knopik and K. Migawa, "Optimal age-replacement policy for non-repairable technical objects with warranty".
    """

    name = "age-replacement"

    cost_planned: Number = OPTIONAL
    cost_unplanned: Number = OPTIONAL
    warranty: Number = OPTIONAL
    cost_warranty_failure: Number = OPTIONAL
    downtime_planned: Number = OPTIONAL
    downtime_unplanned: Number = OPTIONAL
    downtime_warranty: Number = OPTIONAL
    cost_planned_per_hour: Number = OPTIONAL
    cost_unplanned_per_hour: Number = OPTIONAL
    cost_warranty_failure_per_hour: Number = OPTIONAL
    discount_rate: Number = OPTIONAL
    current_age: Number = OPTIONAL

    def rules(self) -> Iterator[Rule]:
        for cost, downtime in _DOWNTIME_OF.items():
            hourly = f"{cost}_per_hour"
            yield one_of(self.given, cost, hourly, required=cost != "cost_warranty_failure")
            if hourly in self.given:
                yield needs(self.given, [downtime], f"{hourly} is a cost per unit of it")
        if self.cost_planned is None:
            yield (
                self.event_cost("cost_planned") >= SMALLEST,
                "downtime_planned is {downtime_planned}, but must be positive when the planned cost is given per hour",
            )

    def event_cost(self, name: str) -> Any:
        hourly = self.given.get(f"{name}_per_hour")
        return getattr(self, name) if hourly is None else hourly * getattr(self, _DOWNTIME_OF[name])

    def problems(self) -> Iterator[Problem]:
        inputs = {"kink": self.warranty, "discount_rate": self.discount_rate}
        for cost, downtime in _DOWNTIME_OF.items():
            inputs[cost], inputs[downtime] = self.event_cost(cost), getattr(self, downtime)
        yield Problem("replacement", inputs)
