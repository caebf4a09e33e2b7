"""The mean of one cycle's cost over its length, for a Weibull life."""

from collections.abc import Iterator
from dataclasses import dataclass

from wearout_kernels.families import one_cycle

from ..core.arrays import Numbers, Truths
from ..core.chance import Beta
from ..lifetimes.knowledge import Knowledge
from .base import Dependence, Family, Route


@dataclass(frozen=True, kw_only=True)
class OneCycle(Family):
    costs = ("cost_planned", "cost_unplanned", "cost_repair")

    cost_planned: Numbers
    cost_unplanned: Numbers
    cost_repair: Numbers

    @property
    def is_unbounded(self) -> bool:
        return False

    def routes(self, life: Knowledge) -> Iterator[tuple[Truths, Route]]:
        is_smooth = not isinstance(self.prob_critical, Beta)
        yield True, Route((one_cycle.PART,), Dependence.CLOSED, False, work=1.5, is_smooth_in_shape=is_smooth)
