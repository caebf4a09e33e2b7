from collections.abc import Iterator

from ..core.rules import Rule
from .cycle import Cycle, Opening
from .fields import OPTIONAL, Number
from .repair_policies import WarrantyPolicy


class NonrenewingWarranty(WarrantyPolicy):
    """Free replacement, then free repair; after that, repair for a time x and replace.

    Parameters
    ----------
    {parameters}

    Notes
    -----
    The unit is replaced at age s + x. With λ the hazard and Λ its integral, w = warranty, c_w = cost_warranty_failure
    and c(t) = cost_failure + cost_repair + repair_growth · t^repair_power:

        C(x) = (K + ∫ c(t) λ(t) dt) / (L + x),   the integral from s to s + x
        s = age_at_switch + repair_warranty,   L = w
        K = cost_planned + c_w (replacements + Λ(s) - Λ(age_at_switch))

    References
    ----------
    K. M. Jung, "A Bayesian approach to maintenance strategy for non-renewing free replacement-repair warranty".

    Examples
    --------
    >>> import wearout as wo
    >>> terms = {"warranty": 0.5, "repair_warranty": 0.3, "age_at_switch": 0.1}
    >>> policy = wo.NonrenewingWarranty(cost_planned=20, cost_repair=4, **terms)
    >>> round(wo.optimize(policy, wo.Weibull(shape=2, scale=1)).replace_at_age, 3)
    2.102
    """

    name = "nonrenewing-warranty"

    repair_warranty: Number
    age_at_switch: Number
    replacements: Number = OPTIONAL

    def rules(self) -> Iterator[Rule]:
        yield from super().rules()
        whole = self.warranty * (1 + 1e-9)  # 0.1 + 0.2 is within a warranty of 0.3
        yield Rule(
            self.repair_warranty <= whole,
            "out_of_range",
            "repair_warranty",
            "repair_warranty is {repair_warranty}, but must be at most warranty ({warranty})",
        )
        yield Rule(
            self.age_at_switch + self.repair_warranty <= whole,
            "out_of_range",
            "age_at_switch",
            "age_at_switch is {age_at_switch}, "
            "but must be at most warranty - repair_warranty ({warranty} - {repair_warranty})",
        )

    def cycle(self) -> Cycle:
        opening = Opening(
            self.repair_warranty,
            self._covered_failure(),
            duration=self.warranty,
            start_age=self.age_at_switch,
            replacements=self.replacements,
        )
        return self._repairing(opening)
