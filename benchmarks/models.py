"""Models from the literature on maintenance, one for each kind of work that a formula can ask of the engine."""

import numpy as np
from scipy import special

import wearout as wo

from .scenarios import ByAge


class TwoCosts(wo.Policy):
    cost_planned: float = 1.0
    cost_unplanned: float

    def _outlay(self, failed):
        return self.cost_planned + (self.cost_unplanned - self.cost_planned) * failed

    def cost_rate(self, life, x):
        return self._outlay(1 - life.survival(x)) / life.time_in_service(x)


class OrderedSpare(TwoCosts):
    """A spare that is ordered at age x takes 1 to come, and one that a failure calls for takes 0.3. Waiting costs 2."""

    def cost_rate(self, life, x):
        lasted = life.survival(x)
        waiting = lasted + 0.3 * (1 - lasted)
        worked_meanwhile = life.time_in_service(x + 1) - life.time_in_service(x)
        return (self._outlay(1 - lasted) + 2 * (waiting - worked_meanwhile)) / (life.time_in_service(x) + waiting)


class AfterTheJob(TwoCosts):
    """The unit is replaced at age x, or once a job of exponential length has ended if that is later."""

    job_rate: float = 0.5

    def cost_rate(self, life, x):
        def while_busy(function):
            return wo.integral(lambda t: function(t) * np.exp(-self.job_rate * t), x, np.inf)

        failed = 1 - life.survival(x) + while_busy(life.density)
        return self._outlay(failed) / (life.time_in_service(x) + while_busy(life.survival))


class GrowingDefect(TwoCosts):
    """The life ends in a defect, which fails after an exponential delay of mean 2 unless age x comes first."""

    def cost_rate(self, life, x):
        failed = wo.integral(lambda t: life.density(t) * -np.expm1((t - x) / 2), 0, x)
        return self._outlay(failed) / (life.time_in_service(x) + 2 * failed)


class Shocks(TwoCosts):
    """Shocks come at the rate 1, and each does exponential damage of mean 1. The unit fails past its strength."""

    strength: float

    def _bears(self, count):
        return np.where(count > 0, special.gammainc(np.maximum(count, 1), self.strength), 1.0)

    def cost_rate(self, life, x):
        def exactly(count):
            return np.exp(special.xlogy(count, x) - special.gammaln(count + 1) - x)

        lasted = wo.summation(lambda count: self._bears(count) * exactly(count), 0, np.inf)
        length = wo.summation(lambda count: self._bears(count) * special.gammainc(count + 1, x), 0, np.inf)
        return self._outlay(1 - lasted) / length


def between_tests(life, start, end, delay):
    """Return the chance that a defect both arises and fails between two ages, and the mean time run with one."""
    until_failure = wo.Exponential(delay)
    failed = wo.integral(lambda t: (1 - until_failure.survival(end - t)) * life.density(t), start, end)
    return failed, wo.integral(lambda t: until_failure.time_in_service(end - t) * life.density(t), start, end)


class DelayTime(TwoCosts):
    """A test every x finds a defect, unless that has already failed after its exponential delay."""

    cost_inspection: float = 0.1
    delay: float = 2.0

    def cost_rate(self, life, x):
        def period(number):
            return between_tests(life, (number - 1) * x, number * x, self.delay)

        def spent(number):
            arises, failed = life.survival((number - 1) * x) - life.survival(number * x), period(number)[0]
            if_found = self.cost_planned + number * self.cost_inspection
            return arises * if_found + failed * (self.cost_unplanned - self.cost_planned - self.cost_inspection)

        return wo.summation(spent, 1, np.inf) / (life.mean() + wo.summation(lambda n: period(n)[1], 1, np.inf))


class TestsThenReplacement(wo.Policy):
    """So many tests at 0.02 each, a gap apart, and a replacement x after the last. A failure costs 10 in place of 1."""

    __test__ = False

    inspections: int
    gap: float

    def replace_at_age(self, x):
        return self.inspections * self.gap + x

    def cost_rate(self, life, x):
        def over_the_periods(term):
            return wo.summation(
                lambda k: term(k, *between_tests(life, (k - 1) * self.gap, k * self.gap, 2)), 1, self.inspections
            )

        end = self.replace_at_age(x)
        failed, defective = between_tests(life, self.inspections * self.gap, end, 2)
        failed += over_the_periods(lambda k, fails, _: fails)
        tests = over_the_periods(lambda k, fails, _: life.survival((k - 1) * self.gap) - fails)
        defective += over_the_periods(lambda k, _, time: time)
        return (1 + 9 * failed + 0.02 * tests) / (life.time_in_service(end) + defective)


class Makeham(wo.Lifetime):
    accidents: float
    power: float

    def cumulative_hazard(self, age):
        return self.accidents * age + age**self.power


THREE_DECISIONS = {"inspections": (1, 25), "gap": (0.2, 5)}
WEAK_AND_SOUND = wo.Mixture([wo.Weibull(2.5, 3), wo.Weibull(5, 18)], [0.1, 0.9])

_COSTS = {"cost_planned": 1, "cost_unplanned": (5, 30)}
_LIVES = {"shape": (1.8, 4), "scale": 10}
_PRIOR = {"prior_life": 10, "prior_failures": 5, "shape_min": 1.8, "shape_max": 4}
_HIDDEN = {"policy": "failure-finding", "cost_inspection": 1, "cost_unplanned": 5, "cost_hour_failed": (5, 30)}

# Each sweep's inputs, where a pair is a range to draw from; and the plain rows that one of its rows should take.
SWEEPS = {
    "age replacement": ({"policy": ByAge, **_COSTS, **_LIVES}, 8),
    "a closed form at two ages": ({"policy": OrderedSpare, **_COSTS, **_LIVES}, 25),
    "a life of one's own": (
        {"policy": "age-replacement", "lifetime": Makeham, **_COSTS, "accidents": (0, 0.5), "power": (1.5, 4)},
        40,
    ),
    "integrals from x": ({"policy": AfterTheJob, **_COSTS, **_LIVES, "job_rate": (0.3, 2)}, 80),
    "integrals from x, a belief": ({"policy": AfterTheJob, **_COSTS, **_PRIOR}, 500),
    "failure finding": (_HIDDEN | _LIVES, 200),
    "x inside an integrand": ({"policy": GrowingDefect, **_COSTS, **_LIVES}, 1000),
    "sums of special functions": ({"policy": Shocks, **_COSTS, "strength": (5, 15), "shape": 1, "scale": 10}, 3000),
    "a sum of integrals": ({"policy": DelayTime, "cost_unplanned": 10, **_LIVES}, 20_000),
}
