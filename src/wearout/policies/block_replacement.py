from .base import Policy
from .cycle import Cycle, Event
from .fields import OPTIONAL, Number, NumberOrNone


class BlockReplacement(Policy):
    """Replace at each failure, and also at a fixed interval whatever the age.

    It costs more than age replacement, but needs no record of ages, and lets many units be changed together.

    Parameters
    ----------
    {parameters}

    Notes
    -----
    With M the renewal function, the mean number of failures by x when each brings a new unit:

        C(x) = (cost_planned + cost_unplanned · M(x)) / x

    References
    ----------
    R. E. Barlow and F. Proschan, Mathematical Theory of Reliability (1965).

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.BlockReplacement(cost_planned=1, cost_unplanned=5)
    >>> round(wo.optimize(policy, wo.Weibull(shape=2.5, scale=1000)).optimum, 1)
    478.4
    """

    name = "block-replacement"

    cost_planned: Number
    cost_unplanned: Number
    downtime_planned: Number = OPTIONAL
    downtime_unplanned: Number = OPTIONAL
    time_since_planned: NumberOrNone = OPTIONAL

    def cycle(self) -> Cycle:
        unplanned = Event(self.cost_unplanned, self.downtime_unplanned)
        return Cycle(Event(self.cost_planned, self.downtime_planned), unplanned=unplanned, in_blocks=True)
