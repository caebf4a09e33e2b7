from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from wearout_kernels.lifetimes import weibull

from ..core.arrays import Floats, Numbers, Truths
from ..core.libraries import special
from ..core.rules import Rule, Values, needs, one_of
from .parametric import Parametric


class Weibull(Parametric):
    """The Weibull life: Λ = (t/scale)^shape, or Λ = coefficient · t^shape.

    A shape above 1 means wear-out, and 63% of units have failed by the age `scale`. Give that or `coefficient`.

    Parameters
    ----------
    {parameters}

    Examples
    --------
    >>> import wearout as wo
    >>> print(wo.Weibull(shape=2, scale=100).survival(100).round(4))
    0.3679
    """

    name = "weibull"
    part = weibull.PART
    parameters: ClassVar[tuple[str, ...]] = ("shape", "scale", "coefficient", "threshold")
    is_power_law = True

    @classmethod
    def rules(cls, given: Values) -> Iterator[Rule]:
        yield needs(given, ["shape"], "a life needs shape and scale, or a prior")
        yield one_of(given, "scale", "coefficient")
        yield cls.shape_rule(given["shape"])

    @staticmethod
    def log_scale(given: Values) -> Numbers:
        if "scale" in given:
            return np.log(given["scale"])
        return -np.log(given["coefficient"]) / given["shape"]

    @staticmethod
    def cumulative(shape: Numbers, u: Numbers) -> Floats:
        return np.exp(shape * u)

    @staticmethod
    def log_intensity(shape: Numbers, u: Numbers) -> Floats:
        return np.log(shape) + shape * u

    @staticmethod
    def log_mean(shape: float) -> float:
        return float(special.gammaln(1 + 1 / shape))

    @staticmethod
    def inverse(shape: Numbers, cumulative: Numbers) -> Floats:
        return np.log(cumulative) / shape

    @classmethod
    def service(cls, shape: Numbers, u: Numbers) -> Floats:
        is_early = shape * u < -40  # where Λ may underflow
        return np.where(
            is_early, np.exp(u), special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, np.exp(shape * u))
        )

    @staticmethod
    def hazard_never_falls(shape: Numbers) -> Truths:
        return shape >= 1
