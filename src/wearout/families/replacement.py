"""Replace at failure or at age x: a cycle's mean cost over its mean length."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wearout_kernels.families import replacement

from ..core.arrays import Numbers, Truths, cases
from ..core.chance import Beta
from ..lifetimes.knowledge import Knowledge
from .base import MOST_DISCOUNT, Dependence, Family, Route, lifetime_parts

_DOWNTIMES = ("downtime_planned", "downtime_unplanned", "downtime_warranty")


@dataclass(frozen=True, kw_only=True)
class Replacement(Family):
    costs = ("cost_planned", "cost_unplanned", "cost_warranty_failure", "cost_repair")

    cost_planned: Numbers
    cost_unplanned: Numbers
    cost_warranty_failure: Numbers = 0.0
    cost_repair: Numbers = 0.0
    kink: Numbers = 0.0  # the warranty's end
    downtime_planned: Numbers = 0.0
    downtime_unplanned: Numbers = 0.0
    downtime_warranty: Numbers = 0.0
    discount_rate: Numbers = 0.0

    @property
    def is_unbounded(self) -> bool:
        return False

    def may_pass(self, threshold: Numbers) -> Truths:
        return self.discount_rate * threshold < MOST_DISCOUNT

    def past(self, threshold: Numbers, idle: Numbers) -> Self:
        """Return the family in which the idle time ends a cycle, as downtime. Its costs are discounted to match."""
        changes = {name: vars(self)[name] + idle for name in _DOWNTIMES}
        if np.any(self.discount_rate):
            changes |= {name: vars(self)[name] * np.exp(-self.discount_rate * idle) for name in self.costs}
        return replace(self, kink=np.maximum(self.kink - threshold, 0.0), **changes)

    def routes(self, life: Knowledge) -> Iterator[tuple[Truths, Route]]:
        is_uncertain, is_tabulated, chance = life.is_uncertain, life.is_tabulated, self.prob_critical
        is_thinned = not life.is_power_law and (isinstance(chance, Beta) or chance < 1)
        lacks_formula = not is_tabulated and life.needs_quadrature
        numerical = (self.discount_rate > 0) | is_thinned | lacks_formula
        is_plain = not (is_tabulated or isinstance(chance, Beta))
        for rows, (is_numerical, is_steep) in cases(numerical, is_uncertain and self.downtime_planned > 0):
            parts = (replacement.PART, *lifetime_parts(life, numerical=is_numerical))
            dependence = Dependence.SMOOTH
            if is_steep:
                dependence = Dependence.STEEP
            yield rows, Route(parts, dependence, is_plain and not is_uncertain, is_smooth_in_shape=is_plain)
