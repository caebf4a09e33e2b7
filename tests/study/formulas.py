"""The policies again, as users would write them, so that the same oracle holds formulas to account."""

import runpy
from pathlib import Path

import numpy as np
from scipy import special

import wearout as wo

PAPERS = runpy.run_path(Path(__file__).parents[2] / "examples" / "five_papers.py")


class DiscountedAge(wo.Policy):
    cost_planned: float
    cost_unplanned: float
    discount_rate: float

    def cost_rate(self, life, x):
        def lasting(t):
            return np.exp(-self.discount_rate * t) * life.survival(t)

        failed = wo.integral(lambda t: np.exp(-self.discount_rate * t) * life.density(t), 0, x)
        return (self.cost_planned * lasting(x) + self.cost_unplanned * failed) / wo.integral(lasting, 0, x)


class Untraceable(wo.Policy):
    cost_planned: float
    cost_unplanned: float
    warranty: float = 0
    cost_warranty_failure: float = 0

    def cost_rate(self, life, x):
        x = float(x)
        planned, covered = life.survival(x), -np.expm1(-life.cumulative_hazard(np.minimum(x, self.warranty)))
        later = -np.expm1(-life.cumulative_hazard(x)) - covered
        cost = self.cost_planned * planned + self.cost_warranty_failure * covered + self.cost_unplanned * later
        return cost / life.time_in_service(x)


class CountedFailures(wo.Policy):
    cost_planned: float
    cost_unplanned: float
    cost_repair: float
    failure_limit: int

    def cost_rate(self, life, x):
        def reached(count):
            return special.gammainc(count, life.cumulative_hazard(x))

        ended, repairs = reached(self.failure_limit), wo.summation(reached, 1, self.failure_limit - 1)
        length = wo.integral(lambda t: special.gammaincc(self.failure_limit, life.cumulative_hazard(t)), 0, x)
        return (self.cost_repair * repairs + self.cost_unplanned * ended + self.cost_planned * (1 - ended)) / length


class Repaired(wo.Policy):
    cost_planned: float
    cost_repair: float
    cost_failure: float = 0

    def cost_rate(self, life, x):
        return (self.cost_planned + (self.cost_repair + self.cost_failure) * life.cumulative_hazard(x)) / x


class Overhauled(wo.Policy):
    cost_planned: float
    cost_repair: float
    cost_overhaul: float
    age_retained: float
    overhauls: int

    def replace_at_age(self, x):
        return (self.overhauls + 1) * x

    def _failures(self, life, x):
        def in_period(k):
            start = k * self.age_retained * x
            until = life.cumulative_hazard(start + x)
            return np.where(until < np.inf, until - life.cumulative_hazard(start), np.inf)

        return wo.summation(in_period, 0, self.overhauls)

    def cost_rate(self, life, x):
        outlay = self.cost_planned + self.overhauls * self.cost_overhaul
        return (outlay + self.cost_repair * self._failures(life, x)) / self.replace_at_age(x)

    def prob_failure(self, life, x):
        return 1 - np.exp(-self._failures(life, x))


# The policy that each is, and the kinds of life that it cannot be given. A step has no density.
_UNEVEN = ("named", "threshold", "bounded", "stepped", "piecewise", "bathtub", "two modes")
REPLACING = (
    ("age-replacement", PAPERS["KnopikMigawa"], ()),
    ("age-replacement", DiscountedAge, ("stepped",)),
    ("age-replacement", Untraceable, ()),
    ("critical-failure", PAPERS["DayanikGurler"], _UNEVEN),
    ("failure-limit", CountedFailures, ("belief", "stepped")),
    ("failure-finding", wo.FailureFinding, ("belief", "stepped")),
)
REPAIRING = (
    ("minimal-repair", Repaired, ()),
    ("nonrenewing-warranty", PAPERS["JungNonrenewing"], ()),
    ("extended-warranty", PAPERS["JungExtended"], ()),
    ("renewing-warranty", PAPERS["RenewingWithAgeingRepairs"], ("stepped", "bounded")),
    ("periodic-overhaul", Overhauled, ("stepped",)),
)
