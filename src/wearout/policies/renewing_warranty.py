from collections.abc import Iterator

import numpy as np

from ..core.rules import Rule, needs, one_of
from ..lifetimes import LIFETIMES
from ..tabulation.law import Placed
from .criteria import Criterion
from .cycle import Cycle, Opening
from .fields import OPTIONAL, Choice, Number, NumberOrNone
from .repair_policies import WarrantyPolicy


class RenewingWarranty(WarrantyPolicy):
    """A repair that overruns brings a new unit and a new warranty; after it, repair for a time x and replace.

    Give `prob_overrun`, or `repair_limit` and the distribution of repair times.

    Parameters
    ----------
    {parameters}

    Notes
    -----
    The unit is replaced at age s + x. With λ the hazard and Λ its integral, w = warranty, c_w = cost_warranty_failure
    and c(t) = cost_failure + cost_repair + repair_growth · t^repair_power:

        C(x) = (K + ∫ c(t) λ(t) dt) / (L + x),   the integral from s to s + x
        s = w,   L = w + E,   K = cost_planned + c_w N, plus cost_planned · E/w if pro_rata

    E is the mean time in warranties that are cut short, and N the mean number of failures under warranty. With
    p = prob_overrun and S = exp(-pΛ), E = ∫ S dt / S(w) - w from 0 to w, and N = (1/S(w) - 1)/p.

    References
    ----------
    "Replacement model under warranty with age-dependent minimal repair", after Park, Jung and Park (2013). Its own
    formulas, which are right only at p = 1, are the `formula` "published".

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.RenewingWarranty(cost_planned=20, cost_repair=3, warranty=0.5, prob_overrun=0.15)
    >>> round(wo.optimize(policy, wo.Weibull(shape=2, scale=1)).replace_at_age, 3)
    2.52
    """

    name = "renewing-warranty"

    prob_overrun: NumberOrNone = OPTIONAL
    repair_limit: NumberOrNone = OPTIONAL
    repair_time_distribution: Choice = OPTIONAL
    repair_time_shape: Number = OPTIONAL
    repair_time_scale: NumberOrNone = OPTIONAL
    pro_rata: Number = OPTIONAL
    formula: Choice = OPTIONAL

    def rules(self) -> Iterator[Rule]:
        yield from super().rules()
        yield one_of(self.given, "prob_overrun", "repair_limit")
        yield one_of(self.given, "prob_overrun", "repair_time_scale", required=False)
        if self.repair_limit is not None:
            yield needs(self.given, ["repair_time_scale"], "repair_limit needs the distribution of repair times")
            if "repair_time_shape" in self.given:
                yield LIFETIMES[self.repair_time_distribution].shape_rule(self.repair_time_shape, "repair_time_shape")
        yield from self._criterion.rules(self.given)

    @property
    def _criterion(self) -> Criterion:
        return Criterion.PUBLISHED if self.formula == "published" else Criterion.LONG_RUN

    def cycle(self) -> Cycle:
        """Return the cycle, which a repair that overruns ends: the new unit and its new warranty begin the next."""
        overrun, failure = self.prob_overrun, self._covered_failure()
        if overrun is None:
            law, scale = LIFETIMES[self.repair_time_distribution], self.given["repair_time_scale"]
            overrun = np.exp(-Placed(law, self.repair_time_shape, np.log(scale)).cumulative(self.given["repair_limit"]))
        return self._repairing(Opening(self.warranty, failure, failure, overrun, self.pro_rata))
