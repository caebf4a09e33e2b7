"""The five papers' cost rates, each written as a formula. They give the answers of the built-in policies.

Copy one to start a model of your own. `wearout sweep TABLE --models five_papers.py` offers them by their names.
"""

import numpy as np

import wearout as wo


class JungNonrenewing(wo.Policy):
    """Free replacement, then free repair; after that, repair for a time x and replace."""

    name = "jung-nonrenewing"

    cost_planned: float
    cost_repair: float
    warranty: float
    repair_warranty: float
    age_at_switch: float
    replacements: int = 0
    cost_failure: float = 0
    cost_warranty_failure: float = 0

    def replace_at_age(self, x):
        return self.age_at_switch + self.repair_warranty + x

    def cost_rate(self, life, x):
        at_switch = life.cumulative_hazard(self.age_at_switch)
        at_expiry = life.cumulative_hazard(self.replace_at_age(0))
        covered = self.replacements + at_expiry - at_switch
        repairs = life.cumulative_hazard(self.replace_at_age(x)) - at_expiry
        losses = self.cost_warranty_failure * covered + (self.cost_repair + self.cost_failure) * repairs
        return (self.cost_planned + losses) / (self.warranty + x)


class JungExtended(wo.Policy):
    """Free repair under a warranty and its paid extensions; after that, repair for a time x and replace."""

    name = "jung-extended"

    cost_planned: float
    cost_repair: float
    warranty: float
    extensions: int
    extension_length: float
    cost_extension: float
    cost_failure: float = 0
    cost_warranty_failure: float = 0

    def replace_at_age(self, x):
        return self.warranty + self.extensions * self.extension_length + x

    def cost_rate(self, life, x):
        covered = life.cumulative_hazard(self.replace_at_age(0))
        repairs = life.cumulative_hazard(self.replace_at_age(x)) - covered
        losses = self.cost_warranty_failure * covered + (self.cost_repair + self.cost_failure) * repairs
        return (self.cost_planned + self.extensions * self.cost_extension + losses) / self.replace_at_age(x)


class RenewingWithAgeingRepairs(wo.Policy):
    """A repair that overruns brings a new unit and a new warranty; after it, repairs grow dearer with age."""

    name = "renewing-with-ageing-repairs"

    cost_planned: float
    cost_repair: float
    warranty: float
    prob_overrun: float
    pro_rata: bool = False
    cost_failure: float = 0
    cost_warranty_failure: float = 0
    repair_growth: float = 0
    repair_power: float = 1

    def replace_at_age(self, x):
        return self.warranty + x

    def cost_rate(self, life, x):
        warranty, overrun = self.warranty, self.prob_overrun
        failures = life.cumulative_hazard(warranty)
        lasts = np.exp(-overrun * failures)  # the chance that a warranty runs its course
        # Each mean is multiplied by that chance, which may be too small to divide by.
        cut_short = wo.integral(lambda t: np.exp(-overrun * life.cumulative_hazard(t)) - lasts, 0, warranty)
        covered = np.where(overrun > 0, (1 - lasts) / overrun, failures)
        refunds = np.where(warranty > 0, self.pro_rata * self.cost_planned * cut_short / warranty, 0)

        def spending(t):
            return (self.cost_failure + self.cost_repair + self.repair_growth * t**self.repair_power) * life.hazard(t)

        afterwards = self.cost_planned + wo.integral(spending, warranty, warranty + x)
        return (lasts * afterwards + self.cost_warranty_failure * covered + refunds) / (
            lasts * (warranty + x) + cut_short
        )


class KnopikMigawa(wo.Policy):
    """Replace at failure or at the age x, with a warranty and downtime."""

    name = "knopik-migawa"

    cost_planned: float
    cost_unplanned: float
    warranty: float = 0
    cost_warranty_failure: float = 0
    downtime_planned: float = 0
    downtime_unplanned: float = 0
    downtime_warranty: float = 0

    def cost_rate(self, life, x):
        planned = life.survival(x)
        covered = 1 - life.survival(np.minimum(x, self.warranty))
        unplanned = 1 - planned - covered
        cost = planned * self.cost_planned + covered * self.cost_warranty_failure + unplanned * self.cost_unplanned
        downtime = (
            planned * self.downtime_planned + covered * self.downtime_warranty + unplanned * self.downtime_unplanned
        )
        return cost / (life.time_in_service(x) + downtime)


class DayanikGurler(wo.Policy):
    """Repair ordinary failures; replace at a critical one or at the age x. It is the mean of one cycle's cost rate."""

    name = "dayanik-gurler"

    cost_planned: float
    cost_unplanned: float
    cost_repair: float
    prob_critical: float

    def cost_rate(self, life, x):
        def ending(age, cost):
            """The cost rate of a cycle that ends at this age, times the chance of no critical failure before it."""
            failures = life.cumulative_hazard(age)
            repairs = (1 - self.prob_critical) * failures
            return (cost + self.cost_repair * repairs) / age * np.exp(-self.prob_critical * failures)

        critical = wo.integral(lambda t: self.prob_critical * life.hazard(t) * ending(t, self.cost_unplanned), 0, x)
        return critical + ending(x, self.cost_planned)

    def prob_failure(self, life, x):
        return 1 - np.exp(-self.prob_critical * life.cumulative_hazard(x))
