"""Keep repairing, then replace: C(x) = (K + ∫ m) / (L + x), with m the rate of spending on repairs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from wearout_kernels.families import renewing, repair
from wearout_kernels.lifetimes import closed_forms, ladder

from ..core.arrays import Numbers, Truths, cases, is_symbol
from ..lifetimes import Lifetime
from ..lifetimes.knowledge import Knowledge
from .base import MOST_DISCOUNT, Dependence, Family, Route, compounded, discount_factor, discounted, lifetime_parts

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

    def _covered(self, life: Lifetime) -> tuple[Any, Any]:
        """Return the whole of K and of L, in a formula."""
        if not is_symbol(self.start):
            return self.outlay, self.lead
        failures = life.cumulative_hazard(self.start) - life.cumulative_hazard(self.covered_from)
        return self.outlay + self.cost_warranty_failure * failures, self.lead

    def cost_rate(self, life: Lifetime, x: Any) -> Any:
        from ..formulas.operators import integral  # slow to load

        (outlay, lead), rate = self._covered(life), self.discount_rate

        def spending(age: Any) -> Any:
            cost = self.cost_repair + self.repair_growth * age**self.repair_power
            return cost * life.hazard(age) * discount_factor(age, rate)

        if is_symbol(rate) or is_symbol(self.repair_growth):
            repairs = integral(spending, self.start, self.start + x)
        else:
            repairs = self.cost_repair * (life.cumulative_hazard(self.start + x) - life.cumulative_hazard(self.start))
        return (outlay * discount_factor(x, rate) + repairs) / (lead + discounted(x, rate))

    def may_pass(self, threshold: Numbers) -> Truths:
        """Return the rows whose repairs do not grow dearer, since that goes by the whole age."""
        return (self.repair_growth == 0) & (self.discount_rate * threshold < MOST_DISCOUNT)

    def past(self, threshold: Numbers, idle: Numbers) -> Self:
        start, covered_from = (np.maximum(age - threshold, 0.0) for age in (self.start, self.covered_from))
        return replace(
            self, start=start, covered_from=covered_from, lead=self.lead + compounded(idle, self.discount_rate)
        )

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

    @property
    def suits_a_traced_life(self) -> bool:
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

    def _covered(self, life: Lifetime) -> tuple[Any, Any]:
        from ..formulas.operators import integral  # slow to load

        p, warranty = np.maximum(self.prob_overrun, 1e-200), self.start
        share = np.where(self.published, 1.0, p)
        cumulative = np.minimum(share * life.cumulative_hazard(warranty), 300.0)
        survival, failed = np.exp(-cumulative), -np.expm1(-cumulative)
        ends = np.where(self.published, 1 - p * failed, survival)
        extra_time = integral(lambda age: np.exp(-share * life.cumulative_hazard(age)) - survival, 0, warranty) / ends
        failures = np.where(self.published, p * failed, failed / p) / ends
        refunds = self.pro_rata * extra_time / np.maximum(warranty, 1e-300)
        return self.outlay * (1 + refunds) + self.cost_warranty_failure * failures, warranty + extra_time

    def past(self, threshold: Numbers, idle: Numbers) -> Self:
        """Return the family whose `lead` is the time before its own start. The kernel adds the rest of L."""
        return replace(super().past(threshold, idle), lead=np.minimum(self.start, threshold) + idle)

    def routes(self, life: Knowledge) -> Iterator[tuple[Truths, Route]]:
        parts = (renewing.PART, repair.PART, *lifetime_parts(life, numerical=not life.is_power_law))
        for rows, (has_one_minimum,) in cases(self._has_one_minimum(life)):
            yield rows, Route(parts, Dependence.STEEP, has_one_minimum)
