from collections.abc import Iterator

from ..core.rules import Rule, one_of
from .counts import CountSearch
from .cycle import Cycle, Opening
from .fields import OPTIONAL, Number, NumberOrNone
from .repair_policies import WarrantyPolicy


class ExtendedWarranty(WarrantyPolicy):
    """Free repair under a warranty and its paid extensions; after that, repair for a time x and replace.

    Give `extensions`, or `max_extensions` to have the best number found.

    Parameters
    ----------
    {parameters}

    Notes
    -----
    The unit is replaced at age s + x. With λ the hazard and Λ its integral, w = warranty, c_w = cost_warranty_failure
    and c(t) = cost_failure + cost_repair + repair_growth · t^repair_power:

        C(x) = (K + ∫ c(t) λ(t) dt) / (L + x),   the integral from s to s + x
        s = L = w + extensions · extension_length
        K = cost_planned + extensions · cost_extension + c_w Λ(s)

    References
    ----------
    K. M. Jung, "A Bayesian approach to replacement policy with extended warranty".

    Examples
    --------
    >>> import wearout as wo
    >>> terms = {"warranty": 0.5, "extension_length": 0.25, "cost_extension": 4, "max_extensions": 4}
    >>> policy = wo.ExtendedWarranty(cost_planned=50, cost_repair=30, **terms)
    >>> best = wo.optimize(policy, wo.Weibull(shape=2, scale=1.2))
    >>> best.best_extensions, best.replace_at_age
    (4.0, 1.5)
    """

    name = "extended-warranty"
    count_search = CountSearch("extensions", first=0, price="cost_extension")

    extension_length: Number
    cost_extension: Number
    extensions: NumberOrNone = OPTIONAL
    max_extensions: NumberOrNone = OPTIONAL

    def rules(self) -> Iterator[Rule]:
        yield from super().rules()
        yield one_of(self.given, "extensions", "max_extensions")

    def cycle(self) -> Cycle:
        opening = Opening(
            self.warranty,
            self._covered_failure(),
            extensions=self.given["extensions"],
            extension_length=self.extension_length,
            cost_extension=self.cost_extension,
        )
        return self._repairing(opening)
