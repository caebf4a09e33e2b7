"""The bases of the policies that repair every failure, after any warranty, until they replace."""

from collections.abc import Iterator

from ..core.arrays import is_zero, plus
from ..core.rules import Rule
from ..lifetimes.knowledge import Knowledge
from .base import Policy
from .cycle import Cycle, Event, GrowingCost, Opening
from .fields import OPTIONAL, Number


class RepairPolicy(Policy):
    cost_planned: Number
    cost_repair: Number
    cost_failure: Number = OPTIONAL
    repair_growth: Number = OPTIONAL
    repair_power: Number = OPTIONAL
    downtime_planned: Number = OPTIONAL
    downtime_repair: Number = OPTIONAL

    def _repairing(self, opening: Opening | None = None) -> Cycle:
        """Return the cycle of minimal repairs after this opening."""
        cost = plus(self.cost_repair, self.cost_failure)
        if not is_zero(self.repair_growth):
            cost = GrowingCost(cost, self.repair_growth, self.repair_power)
        return Cycle(
            Event(self.cost_planned, self.downtime_planned), Event(cost, self.downtime_repair), opening=opening
        )


class WarrantyPolicy(RepairPolicy):
    warranty: Number
    cost_warranty_failure: Number = OPTIONAL
    downtime_warranty: Number = OPTIONAL

    def _covered_failure(self) -> Event:
        return Event(self.cost_warranty_failure, self.downtime_warranty)

    def life_rules(self, life: Knowledge) -> Iterator[Rule]:
        if self.max_age is not None:
            complaint = "max_age is {max_age}, but must not come before the warranty's end"
            yield Rule(self._cycle.start <= self.max_age, "out_of_range", "max_age", complaint)
        if life.table:
            complaint = f"the warranty ends after age {life.horizon:g}, past which the life is not known"
            yield Rule(self._cycle.start <= life.horizon, "out_of_range", "warranty", complaint)
