"""Models as users would write them. The file is also given to `--models`."""

from typing import Annotated

import numpy as np

import wearout as wo


class ByAge(wo.Policy):
    name = "by-age"

    cost_planned: float
    penalty: float = 4

    def cost_rate(self, life, x):
        return (self.cost_planned + self.penalty * (1 - life.survival(x))) / life.time_in_service(x)


class Thorough(wo.Policy):
    """Each of `services` costs more, and leaves less age, the more `effort` goes into it."""

    name = "thorough"

    cost_planned: float
    cost_repair: float
    cost_effort: float
    effort: Annotated[float, (0, 1)]
    services: int = 3

    def replace_at_age(self, x):
        return (self.services + 1) * x

    def cost_rate(self, life, x):
        def repairs(k):
            start = k * (1 - self.effort) * x
            return life.cumulative_hazard(start + x) - life.cumulative_hazard(start)

        outlay = self.cost_planned + self.services * self.cost_effort * np.exp(3 * self.effort)
        return (outlay + self.cost_repair * wo.summation(repairs, 0, self.services)) / self.replace_at_age(x)


class Makeham(wo.Lifetime):
    name = "makeham"

    accidents: float = 0.0002
    scale: float

    def cumulative_hazard(self, age):
        return self.accidents * age + (age / self.scale) ** 3
