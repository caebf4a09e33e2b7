"""Keep repairing, then replace: C(x) = (K + ∫ m) / (L + x), with m the rate of spending on repairs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wearout_kernels.families import renewing, repair
from wearout_kernels.lifetimes import closed_forms, ladder

from ..core.arrays import Numbers, Truths, cases
from ..lifetimes.knowledge import Knowledge
from .base import MOST_DISCOUNT, Dependence, Family, Route, compounded, lifetime_parts

_ON_A_LADDER = (repair.PART, ladder.PART, closed_forms.PART)


@dataclass(frozen=True, kw_only=True)
class Repair(Family):
    costs = ("outlay", "cost_repair", "cost_warranty_failure", "repair_growth")

    outlay: Numbers  # K, less the failures under warranty, which the kernel adds from the age `covered_from`
    cost_repair: Numbers
    start: Numbers = 0.0
    lead: Numbers = 0.0  # L
    covered_from: Numbers = 0.0
    cost_warranty_failure: Numbers = 0.0
    repair_growth: Numbers = 0.0
    repair_power: Numbers = 1.0
    discount_rate: Numbers = 0.0

    def may_pass(self, threshold: Numbers) -> Truths:
        """Return the rows whose repairs do not grow dearer, since that goes by the whole age."""
        return (self.repair_growth == 0) & (self.discount_rate * threshold < MOST_DISCOUNT)

    def past(self, threshold: Numbers, idle: Numbers) -> Self:
        start, covered_from = (np.maximum(age - threshold, 0.0) for age in (self.start, self.covered_from))
        lead = compounded(idle, self.discount_rate) * (1 + self.discount_rate * self.lead) + self.lead
        return replace(self, start=start, covered_from=covered_from, lead=lead)

    def x_at(self, age: Numbers) -> Numbers:
        return np.maximum(age - self.start, 0.0)

    def routes(self, life: Knowledge) -> Iterator[tuple[Truths, Route]]:
        numerical = (self.discount_rate > 0) | (not life.is_power_law and self.repair_growth > 0)
        is_ladder = life.has_even_shapes and not life.is_tabulated
        # With shapes below 1, the cost rate can rise from the warranty's end before it falls.
        dips = is_ladder and (life.values["shape"] < 1) & (self.lead > 0)
        dependence = Dependence.LINEAR
        if life.is_tabulated:
            dependence = Dependence.RIPPLED
        for rows, (is_numerical, has_one_minimum, may_dip) in cases(numerical, self._has_one_minimum(life), dips):
            parts = (repair.PART, *lifetime_parts(life, numerical=is_numerical))
            if is_ladder and not is_numerical:
                yield rows, Route(parts, dependence, has_one_minimum, ladder_parts=_ON_A_LADDER, may_dip=may_dip)
            else:
                yield rows, Route(parts, dependence, has_one_minimum)

    def _has_one_minimum(self, life: Knowledge) -> Truths:
        """As it has if m rises on one stretch at most."""
        if life.is_uncertain or life.is_tabulated:
            return False
        return (self.repair_growth == 0) | life.hazard_never_falls()


@dataclass(frozen=True, kw_only=True)
class GeneralRepair(Repair):
    """Each repair leaves a share of the age gained since the last, so their mean number takes the place of Λ."""

    age_retained: Numbers

    @property
    def is_unbounded(self) -> bool:
        return bool(np.any(self.age_retained) or np.any(self.repair_growth))

    def may_pass(self, threshold: Numbers) -> Truths:
        return False

    def counted(self, life: Knowledge) -> Knowledge:
        return replace(life, values={**life.values, "retained": self.age_retained})

    @property
    def inputs(self) -> dict[str, Numbers]:
        """The share reaches the kernel through the life's table."""
        return {name: value for name, value in vars(self).items() if name != "age_retained"}


@dataclass(frozen=True, kw_only=True)
class Renewing(Repair):
    """K and L depend on the life, through the warranties that are cut short."""

    counts = ("published",)

    prob_overrun: Numbers
    pro_rata: Numbers
    published: Numbers

    def past(self, threshold: Numbers, idle: Numbers) -> Self:
        """Return the family whose `lead` is the time before its own start. The kernel adds the rest of L."""
        return replace(super().past(threshold, idle), lead=np.minimum(self.start, threshold) + idle)

    def routes(self, life: Knowledge) -> Iterator[tuple[Truths, Route]]:
        parts = (renewing.PART, repair.PART, *lifetime_parts(life, numerical=not life.is_power_law))
        for rows, (has_one_minimum,) in cases(self._has_one_minimum(life)):
            yield rows, Route(parts, Dependence.STEEP, has_one_minimum)
