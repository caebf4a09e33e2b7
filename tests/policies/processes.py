"""Each policy's physical process, played out a failure at a time in plain Python. It shares no code with wearout.

A process takes an `Asset` through one cycle, from the state that it is given or else from new.
"""

from math import exp, floor

import wearout as wo

SHAPE, SCALE, X = 2.0, 0.7, 0.9
LIFE = wo.Weibull(SHAPE, SCALE)


class Asset:
    """A clock, and the totals of the events before the end of the time."""

    def __init__(self, random, rate, end, dead_share=0.0, shape=SHAPE, scale=SCALE):
        self.random, self.rate, self.end, self.dead_share = random, rate, end, dead_share
        self.shape, self.scale = shape, scale
        self.clock = self.spend = self.discounted_spend = self.planned = self.unplanned = 0.0

    def time_to_failure(self, age):
        return self.scale * ((age / self.scale) ** self.shape + self.random.expovariate(1)) ** (1 / self.shape) - age

    def pay(self, cost, downtime=0.0, counted=None):
        if self.clock < self.end:
            self.spend += cost
            self.discounted_spend += cost * exp(-self.rate * self.clock)
            if counted:
                setattr(self, counted, getattr(self, counted) + 1)
        self.clock += downtime

    def failure(self, cost, downtime):
        self.pay(cost, downtime, "unplanned")

    def replacement(self, cost, downtime, dead, counted="planned"):
        """`dead` is the cost and the downtime of each new unit that does not work."""
        self.pay(cost, downtime, counted)
        while self.random.random() < self.dead_share:
            self.failure(*dead)

    def failure_ages(self, age, until):
        """Run a minimally repaired unit between two ages, and stop the clock at each failure."""
        while (wait := self.time_to_failure(age)) < until - age:
            age, self.clock = age + wait, self.clock + wait
            yield age
        self.clock += max(until - age, 0.0)


REPAIRS = {"cost_planned": 20, "cost_failure": 1, "cost_repair": 2, "repair_growth": 0.5, "repair_power": 2}
REPAIRS |= {"downtime_planned": 0.1, "downtime_repair": 0.04}
COVER = {"cost_warranty_failure": 1.5, "downtime_warranty": 0.07}
BOTH = {"cost_planned": 50, "cost_unplanned": 100, "cost_repair": 5}
BOTH |= {"downtime_planned": 0.1, "downtime_unplanned": 0.3, "downtime_repair": 0.04}


def repair_until(asset, age, until, dead=(1.5, 0.07)):
    for at in asset.failure_ages(age, until):
        asset.failure(3 + 0.5 * at**2, 0.04)
    asset.replacement(20, 0.1, dead)


def under_warranty(asset, age, until):
    for _ in asset.failure_ages(age, until):
        asset.failure(1.5, 0.07)
    return max(age, until)


def minimal_repair(asset, x, current_age=0.0):
    repair_until(asset, current_age, x, dead=(3, 0.04))


def nonrenewing(asset, x, current_age=None):
    if current_age is None or current_age < 0.1:
        asset.clock += 0.2 if current_age is None else 0.1 - current_age
        asset.failure(1.5, 0.0)
        asset.failure(1.5, 0.14)
    repair_until(asset, under_warranty(asset, max(current_age or 0.0, 0.1), 0.4), 0.4 + x)


def extended(asset, x, current_age=0.0):
    age = current_age
    for begins in (0.5, 0.7):
        if age <= begins:
            age = under_warranty(asset, age, begins)
            asset.pay(0.7)
    repair_until(asset, under_warranty(asset, age, 0.9), 0.9 + x)


def renewing(asset, x, current_age=0.0):
    for age in asset.failure_ages(current_age, 1.0):
        if asset.random.random() < 0.15:
            asset.replacement(1.5 + 20 * age, 0.07, (1.5, 0.07), "unplanned")
            return
        asset.failure(1.5, 0.07)
    repair_until(asset, max(current_age, 1.0), 1 + x)


def age_replacement(asset, x, current_age=0.0):
    for age in asset.failure_ages(current_age, x):
        asset.replacement(*((2, 0.3) if age < 0.4 else (6, 0.2)), (2, 0.3), "unplanned")
        return
    asset.replacement(1, 0.05, (2, 0.3))


def critical(asset, x, current_age=0.0):
    for _ in asset.failure_ages(current_age, x):
        if asset.random.random() < 0.25:
            asset.replacement(100, 0.3, (100, 0.3), "unplanned")
            return
        asset.failure(5, 0.04)
    asset.replacement(50, 0.1, (100, 0.3))


def third_failure(asset, x, current_age=0.0, failures_so_far=0):
    for number, _ in enumerate(asset.failure_ages(current_age, x), failures_so_far + 1):
        if number == 3:
            asset.replacement(100, 0.3, (100, 0.3), "unplanned")
            return
        asset.failure(5, 0.04)
    asset.replacement(50, 0.1, (100, 0.3))


def block(asset, x, current_age=0.0, time_since_planned=None):
    age, left = current_age, max(x - (current_age if time_since_planned is None else time_since_planned), 0.0)
    while (wait := asset.time_to_failure(age)) < left:
        age, left, asset.clock = 0.0, left - wait, asset.clock + wait
        asset.replacement(6, 0.2, (6, 0.2), "unplanned")
    asset.clock += left
    asset.replacement(1, 0.05, (6, 0.2))


def imperfect(asset, x, current_age=0.0, age_at_last_repair=0.0):
    age, last = current_age, age_at_last_repair
    while (wait := asset.time_to_failure(age - 0.6 * last)) < x - age:
        age = last = age + wait
        asset.clock += wait
        asset.failure(3, 0.2)
    asset.clock += max(x - age, 0.0)
    asset.replacement(9, 0.05, (3, 0.2))


def overhauls(asset, x, current_age=0.0, overhauls_so_far=None, age_at_last_overhaul=None):
    age, done, last = current_age, overhauls_so_far, age_at_last_overhaul
    if done is None:
        done = min(floor(age / x), 3)
        last = done * x
    for number in range(done, 4):
        for _ in asset.failure_ages(age - 0.6 * last, 0.4 * last + x):
            asset.failure(3, 0.04)
        age = last = max(age, last + x)
        if number < 3:
            asset.pay(2, 0.08)
    asset.replacement(20, 0.1, (3, 0.04))


def failure_finding(asset, x, current_age=0.0, age_at_last_test=None):
    seen = current_age if age_at_last_test is None else age_at_last_test
    age, fails_at = current_age, seen + asset.time_to_failure(seen)
    test = x * (floor(age / x) + 1) if age_at_last_test is None else max(seen + x, age)
    while True:
        first, last = (min(asset.clock + at - age, asset.end) for at in (min(max(fails_at, age), test), test))
        asset.spend += 8 * (last - first)
        asset.discounted_spend += 8 * (exp(-asset.rate * first) - exp(-asset.rate * last)) / asset.rate
        asset.clock, age, test = asset.clock + test - age, test, test + x
        asset.pay(1, 0.03)
        if fails_at < age:
            asset.replacement(5, 0.2, (5, 0.2), "unplanned")
            return


class Everything(wo.Policy):
    """A cycle of a user's own, with parts that no built-in policy has together."""

    price: float
    cost_repair: float
    downtime_repair: float = 0.0

    def cycle(self):
        return wo.Cycle(
            wo.Event(lambda age: self.price * (1 - 0.5 / (1 + age)), 0.1),
            repair=wo.Event(self.cost_repair, self.downtime_repair),
            unplanned=wo.Event(lambda age: 40 + age, 0.3),
            prob_critical=0.1,
            failure_limit=4,
            overhaul=wo.Event(2, 0.08, age_retained=0.3),
            periods=2,
            opening=wo.Opening(0.2, unplanned=wo.Event(4, 0.05)),
        )


def everything(asset, x, current_age=0.0):
    for _ in asset.failure_ages(current_age, 0.2):
        asset.replacement(4, 0.05, (4, 0.05), "unplanned")
        return
    age, failures = max(current_age, 0.2), 0
    for removed, end in ((0.0, 0.2 + x), (0.7 * x, 0.2 + 2 * x)):
        if age >= end and not removed:
            continue
        for worn in asset.failure_ages(age - removed, end - removed):
            failures += 1
            if failures == 4 or asset.random.random() < 0.1:
                asset.replacement(40 + worn + removed, 0.3, (4, 0.05), "unplanned")
                return
            asset.failure(3, 0.04)
        age = max(age, end)
        if not removed:
            asset.pay(2, 0.08)
    asset.replacement(20 * (1 - 0.5 / (1 + age)), 0.1, (4, 0.05))


# Each process, with its policy and its inputs.
CASES = {
    minimal_repair: (wo.MinimalRepair, REPAIRS),
    nonrenewing: (
        wo.NonrenewingWarranty,
        REPAIRS | COVER | {"warranty": 0.5, "repair_warranty": 0.3, "age_at_switch": 0.1, "replacements": 2},
    ),
    extended: (
        wo.ExtendedWarranty,
        REPAIRS | COVER | {"warranty": 0.5, "extensions": 2, "extension_length": 0.2, "cost_extension": 0.7},
    ),
    renewing: (wo.RenewingWarranty, REPAIRS | COVER | {"warranty": 1, "prob_overrun": 0.15, "pro_rata": True}),
    age_replacement: (
        wo.AgeReplacement,
        {"cost_planned": 1, "cost_unplanned": 6, "cost_warranty_failure": 2, "warranty": 0.4}
        | {"downtime_planned": 0.05, "downtime_warranty": 0.3, "downtime_unplanned": 0.2},
    ),
    critical: (wo.CriticalFailure, BOTH | {"prob_critical": 0.25, "criterion": "long-run"}),
    third_failure: (wo.FailureLimit, BOTH | {"failure_limit": 3}),
    block: (
        wo.BlockReplacement,
        {"cost_planned": 1, "cost_unplanned": 6, "downtime_planned": 0.05, "downtime_unplanned": 0.2},
    ),
    imperfect: (
        wo.ImperfectRepair,
        {"cost_planned": 9, "cost_repair": 3, "age_retained": 0.4, "downtime_planned": 0.05, "downtime_repair": 0.2},
    ),
    overhauls: (
        wo.PeriodicOverhaul,
        {"cost_planned": 20, "cost_overhaul": 2, "cost_repair": 3, "age_retained": 0.4, "overhauls": 3}
        | {"downtime_planned": 0.1, "downtime_repair": 0.04, "downtime_overhaul": 0.08},
    ),
    failure_finding: (
        wo.FailureFinding,
        {"cost_inspection": 1, "cost_unplanned": 5, "cost_hour_failed": 8}
        | {"downtime_inspection": 0.03, "downtime_unplanned": 0.2},
    ),
    everything: (Everything, {"price": 20, "cost_repair": 3, "downtime_repair": 0.04}),
}
# Each process with the states that it is tried from: early, late, overdue, and with more than an age.
STATES = [
    *((process, {"current_age": age}) for process in CASES for age in (0.05, 0.62, 4.3)),
    (block, {"current_age": 0.2, "time_since_planned": 0.5}),
    (imperfect, {"current_age": 0.6, "age_at_last_repair": 0.45}),
    (third_failure, {"current_age": 0.3, "failures_so_far": 2}),
    (overhauls, {"current_age": 1.1, "overhauls_so_far": 2, "age_at_last_overhaul": 0.8}),
    (overhauls, {"current_age": 2.0, "overhauls_so_far": 1, "age_at_last_overhaul": 0.5}),
    (failure_finding, {"current_age": 0.6, "age_at_last_test": 0.25}),
    (failure_finding, {"current_age": 1.6, "age_at_last_test": 0.25}),
]
