from collections.abc import Iterator

from ..core.rules import Rule, one_of
from .base import Policy
from .counts import CountSearch
from .cycle import Cycle, Event
from .fields import OPTIONAL, Number, NumberOrNone


class PeriodicOverhaul(Policy):
    """Overhaul at a fixed interval, repair minimally in between, and replace after a number of overhauls.

    Give `overhauls`, or `max_overhauls` to have the best number found. The optimum is the interval.

    Parameters
    ----------
    {parameters}

    Notes
    -----
    With Λ the cumulative hazard, n = overhauls and q = age_retained, the unit is replaced at age (n + 1) x:

        C(x) = (cost_planned + n · cost_overhaul + cost_repair · Σ (Λ(kqx + x) - Λ(kqx))) / ((n + 1) x),   k from 0 to n

    References
    ----------
    T. Nakagawa, Maintenance Theory of Reliability (2005).

    Examples
    --------
    >>> import wearout as wo
    >>> terms = {"cost_overhaul": 1, "age_retained": 0.25, "max_overhauls": 10}
    >>> policy = wo.PeriodicOverhaul(cost_planned=10, cost_repair=1, **terms)
    >>> best = wo.optimize(policy, wo.Weibull(shape=2, scale=100))
    >>> best.best_overhauls, round(best.optimum), round(best.replace_at_age)
    (4.0, 118, 592)
    """

    name = "periodic-overhaul"
    count_search = CountSearch("overhauls", first=0)

    cost_planned: Number
    cost_repair: Number
    cost_overhaul: Number
    age_retained: Number
    overhauls: NumberOrNone = OPTIONAL
    max_overhauls: NumberOrNone = OPTIONAL
    downtime_planned: Number = OPTIONAL
    downtime_repair: Number = OPTIONAL
    downtime_overhaul: Number = OPTIONAL
    overhauls_so_far: NumberOrNone = OPTIONAL
    age_at_last_overhaul: NumberOrNone = OPTIONAL

    def rules(self) -> Iterator[Rule]:
        yield from super().rules()
        yield one_of(self.given, "overhauls", "max_overhauls")

    def cycle(self) -> Cycle:
        return Cycle(
            Event(self.cost_planned, self.downtime_planned),
            repair=Event(self.cost_repair, self.downtime_repair),
            overhaul=Event(self.cost_overhaul, self.downtime_overhaul, self.age_retained),
            periods=self.given["overhauls"] + 1,
        )
