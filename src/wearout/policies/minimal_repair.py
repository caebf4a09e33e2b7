from collections.abc import Iterator

from .base import OPTIONAL, Number, Problem, RepairPolicy


class MinimalRepair(RepairPolicy):
    """Repair every failure, and replace at a fixed age."""

    name = "minimal-repair"

    discount_rate: Number = OPTIONAL
    current_age: Number = OPTIONAL

    def problems(self) -> Iterator[Problem]:
        yield Problem("repair", self.repair_inputs(discount_rate=self.discount_rate))
