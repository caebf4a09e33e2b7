from collections.abc import Iterator
from math import inf
from typing import Annotated

import numpy as np

from ..core.arrays import Floats
from ..core.rules import LARGEST, SMALLEST, Rule, needs
from ..lifetimes import Lifetime
from ..lifetimes.knowledge import Knowledge
from .base import Policy, continuity_rule, with_dead_units
from .process import AfterFailure, Process
from .wording import Wording

_PROCESS = Process(after_failure=AfterFailure.HIDDEN, plans_by_age=False)


def _tests(life: Lifetime, x: Floats) -> Floats:
    """The mean number in a cycle. Test n + 1 takes place if the unit has passed test n."""
    from ..formulas.operators import summation  # slow to load

    has_a_mean = life.mean() < inf
    return np.where(has_a_mean, 1 + summation(lambda n: life.survival(n * x), 1, np.where(has_a_mean, inf, 0)), inf)


class FailureFinding(Policy):
    """Test at a fixed interval for a hidden failure, and replace the unit when a test finds one.

    The optimum is the interval. With `min_availability`, the last two costs may be left out.

    Parameters
    ----------
    {parameters}

    Notes
    -----
    With R the survival and μ the mean life, a cycle has N = Σ R(nx) tests, for n from 0, and lasts xN:

        C(x) = (cost_inspection · N + cost_unplanned + cost_hour_failed · (xN - μ)) / (xN),   availability = μ / (xN)

    References
    ----------
    R. E. Barlow and F. Proschan, Mathematical Theory of Reliability (1965).

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.FailureFinding(cost_inspection=1, cost_unplanned=5, cost_hour_failed=0.05)
    >>> best = wo.optimize(policy, wo.Weibull(shape=2.5, scale=1000), extras="availability")
    >>> round(best.optimum, 1), round(best.availability, 3)
    (225.6, 0.887)
    """

    name = "failure-finding"
    _may_lack_a_life = False

    cost_inspection: Annotated[float, (SMALLEST, LARGEST), "cost of one test for a hidden failure"]
    cost_unplanned: float = 0.0
    cost_hour_failed: Annotated[float, "loss for each unit of time that a failure stays hidden"] = 0.0
    prob_dead_on_arrival: float = 0.0

    def cost_rate(self, life: Lifetime, x: Floats) -> Floats:
        tests = _tests(life, x)
        hidden = 1 - self.availability(life, x)
        replacement = with_dead_units(self, self.cost_unplanned, self.cost_unplanned)
        return (self.cost_inspection + replacement / tests) / x + self.cost_hour_failed * hidden

    def availability(self, life: Lifetime, x: Floats) -> Floats:
        return np.where(life.mean() < inf, life.mean() / (x * _tests(life, x)), 1.0)

    def rules(self) -> Iterator[Rule]:
        yield from super().rules()
        if "min_availability" not in self.given:
            reason = f"{self.name} needs all three costs, or else min_availability"
            yield needs(self.given, ("cost_unplanned", "cost_hour_failed"), reason)

    def life_rules(self, life: Knowledge) -> Iterator[Rule]:
        yield continuity_rule(self, life)

    def process(self) -> Process:
        return _PROCESS

    def wording(self) -> Wording:
        return Wording(
            plan="Test every {x}, and replace a unit that has failed.",
            no_plan="Never test: no interval is cheaper than leaving the unit failed.",
            never="never testing",
            risk="a failure before the first test",
        )
