from collections.abc import Iterator

from ..core.rules import Rule, one_of
from .base import Policy
from .counts import CountSearch
from .cycle import Cycle, Event
from .fields import OPTIONAL, Number, NumberOrNone


class FailureLimit(Policy):
    """Repair minimally; replace at the failure with a given number, or at a fixed age if that comes first.

    Give `failure_limit`, or `max_failure_limit` to have the best one found. A limit of 1 is age replacement.

    Parameters
    ----------
    {parameters}

    Notes
    -----
    With N = failure_limit, and Pⱼ(t) the chance that a Poisson count with the mean Λ(t) is j or more:

        C(x) = (cost_repair · Σ Pⱼ + cost_unplanned · P_N + cost_planned · (1 - P_N)) / ∫ (1 - P_N) dt

    The sum is for j from 1 to N - 1, and the integral from 0 to x.

    References
    ----------
    T. Nakagawa, Maintenance Theory of Reliability (2005).

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.FailureLimit(cost_planned=4, cost_unplanned=10, cost_repair=1, failure_limit=3)
    >>> round(wo.optimize(policy, wo.Weibull(shape=2, scale=100)).optimum, 1)
    114.2
    """

    name = "failure-limit"
    count_search = CountSearch("failure_limit", first=1)

    cost_planned: Number
    cost_unplanned: Number
    cost_repair: Number
    failure_limit: NumberOrNone = OPTIONAL
    max_failure_limit: NumberOrNone = OPTIONAL
    downtime_planned: Number = OPTIONAL
    downtime_unplanned: Number = OPTIONAL
    downtime_repair: Number = OPTIONAL
    failures_so_far: NumberOrNone = OPTIONAL

    def rules(self) -> Iterator[Rule]:
        yield from super().rules()
        yield one_of(self.given, "failure_limit", "max_failure_limit")

    def cycle(self) -> Cycle:
        return Cycle(
            Event(self.cost_planned, self.downtime_planned),
            repair=Event(self.cost_repair, self.downtime_repair),
            unplanned=Event(self.cost_unplanned, self.downtime_unplanned),
            failure_limit=self.given["failure_limit"],
        )
