from collections.abc import Iterator
from typing import Any

from ..rules import Rule
from .base import OPTIONAL, Number, Problem, WarrantyPolicy


class NonrenewingWarranty(WarrantyPolicy):
    """Free replacement, then free repair; after that, repair for a time x and replace.

    K. M. Jung, "A Bayesian approach to maintenance strategy for non-renewing free replacement-repair warranty".
    """

    name = "nonrenewing-warranty"

    repair_warranty: Number
    age_at_switch: Number
    replacements: Number = OPTIONAL

    def rules(self) -> Iterator[Rule]:
        yield from super().rules()
        whole = self.warranty * (1 + 1e-9)  # 0.1 + 0.2 is within a warranty of 0.3
        yield (
            self.repair_warranty <= whole,
            "repair_warranty is {repair_warranty}, but must be at most warranty ({warranty})",
        )
        yield (
            self.start <= whole,
            "age_at_switch is {age_at_switch}, "
            "but must be at most warranty - repair_warranty ({warranty} - {repair_warranty})",
        )

    @property
    def start(self) -> Any:
        return self.age_at_switch + self.repair_warranty

    def problems(self) -> Iterator[Problem]:
        outlay = self.cost_planned + self.cost_warranty_failure * self.replacements
        yield Problem("repair", self.repair_inputs(outlay=outlay, covered_from=self.age_at_switch, lead=self.warranty))
