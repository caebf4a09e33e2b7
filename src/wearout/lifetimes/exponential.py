from collections.abc import Iterator

from numpy.typing import ArrayLike

from wearout_kernels.lifetimes import weibull

from ..core.rules import Rule, Values, needs
from .weibull import Weibull


class Exponential(Weibull):
    """The exponential life: a constant hazard of 1/scale, so the mean life is `scale`. Age does not wear it.

    Parameters
    ----------
    {parameters}

    Examples
    --------
    >>> import wearout as wo
    >>> print(wo.Exponential(scale=100).survival(100).round(4))
    0.3679
    """

    name = "exponential"
    part = weibull.PART
    parameters = ("scale", "threshold")
    shape_range = (1.0, 1.0)

    def __init__(self, scale: ArrayLike | None = None, **others: ArrayLike | None) -> None:
        super().__init__(others.pop("shape", None), scale, **others)

    @classmethod
    def rules(cls, given: Values) -> Iterator[Rule]:
        yield cls.scale_rule(given)
        yield needs(given, ["scale"], "an exponential life needs its mean, as scale")
        yield cls.shape_rule(given.get("shape", 1.0))
