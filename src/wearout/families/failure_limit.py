"""Repair minimally, and replace at a given number of failures or at age x."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wearout_kernels.families import failure_limit

from ..core.arrays import Numbers, Truths, cases
from ..lifetimes.knowledge import Knowledge
from .base import Dependence, Family, Route, lifetime_parts

_WORK = 3.0


@dataclass(frozen=True, kw_only=True)
class CountedFailures(Family):
    costs = ("cost_planned", "cost_unplanned", "cost_repair")
    counts = ("failure_limit",)

    cost_planned: Numbers
    cost_unplanned: Numbers
    cost_repair: Numbers
    failure_limit: Numbers
    lead: Numbers = 0.0  # a time before age 0, in which nothing fails

    def may_pass(self, threshold: Numbers) -> Truths:
        return True

    def past(self, threshold: Numbers, idle: Numbers) -> Self:
        return replace(self, lead=idle)

    @property
    def is_unbounded(self) -> bool:
        return False

    def routes(self, life: Knowledge) -> Iterator[tuple[Truths, Route]]:
        parts = (failure_limit.PART, *lifetime_parts(life, numerical=not life.is_power_law))
        if life.is_uncertain:  # the last failure falls within 1/√N in log α
            for limit in np.unique(self.failure_limit).tolist():
                route = Route(parts, Dependence.SMOOTH, has_one_minimum=False, work=_WORK, sharpness=limit)
                yield self.failure_limit == limit, route
            return
        rises = (self.cost_unplanned >= self.cost_planned + self.cost_repair) | (self.failure_limit == 1)
        for rows, (has_one_minimum,) in cases(rises & life.hazard_never_falls()):
            yield rows, Route(parts, Dependence.SMOOTH, has_one_minimum, work=_WORK)
