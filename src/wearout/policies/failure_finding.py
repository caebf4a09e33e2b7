from collections.abc import Iterator
from typing import Annotated

from ..core.rules import LARGEST, SMALLEST, Rule, needs
from .base import Policy
from .cycle import Cycle, Event
from .fields import OPTIONAL, Number, NumberOrNone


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

    cost_inspection: Annotated[float, (SMALLEST, LARGEST), "cost of one test for a hidden failure"]
    cost_unplanned: float = 0.0
    cost_hour_failed: Annotated[float, "loss for each unit of time that a failure stays hidden"] = 0.0
    downtime_inspection: Number = OPTIONAL
    downtime_unplanned: Number = OPTIONAL
    age_at_last_test: NumberOrNone = OPTIONAL

    def cycle(self) -> Cycle:
        return Cycle(
            unplanned=Event(self.cost_unplanned, self.downtime_unplanned),
            inspection=Event(self.cost_inspection, self.downtime_inspection),
            cost_hidden=self.cost_hour_failed,
        )

    def rules(self) -> Iterator[Rule]:
        yield from super().rules()
        if "min_availability" not in self.given:
            reason = f"{self.name} needs all three costs, or else min_availability"
            yield needs(self.given, ("cost_unplanned", "cost_hour_failed"), reason)
