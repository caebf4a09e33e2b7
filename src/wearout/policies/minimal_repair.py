from .cycle import Cycle
from .repair_policies import RepairPolicy


class MinimalRepair(RepairPolicy):
    """Repair every failure, and replace at a fixed age.

    A minimal repair leaves the unit as it was just before it failed.

    Parameters
    ----------
    {parameters}

    Notes
    -----
    With λ the hazard, and c(t) = cost_failure + cost_repair + repair_growth · t^repair_power:

        C(x) = (cost_planned + ∫ c(t) λ(t) dt) / x,   the integral from 0 to x

    References
    ----------
    R. E. Barlow and F. Proschan, Mathematical Theory of Reliability (1965).

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.MinimalRepair(cost_planned=4, cost_repair=1)
    >>> round(wo.optimize(policy, wo.Weibull(shape=2, scale=100)).optimum, 2)
    200.0
    """

    name = "minimal-repair"

    def cycle(self) -> Cycle:
        return self._repairing()
