import numpy as np

from wearout_kernels.lifetimes import gompertz

from ..core.arrays import Floats, Numbers, Truths
from ..core.libraries import special
from .parametric import Parametric


class Gompertz(Parametric):
    """The Gompertz life: Λ = shape · (exp(t/scale) - 1). Its hazard grows by a factor e in each `scale`.

    Parameters
    ----------
    {parameters}

    Examples
    --------
    >>> import wearout as wo
    >>> print(wo.Gompertz(shape=0.1, scale=100).survival(100).round(4))
    0.8421
    """

    name = "gompertz"
    part = gompertz.PART
    shape_range = (1e-100, 1e9)

    @staticmethod
    def cumulative(shape: Numbers, u: Numbers) -> Floats:
        return shape * np.expm1(np.exp(u))

    @staticmethod
    def log_intensity(shape: Numbers, u: Numbers) -> Floats:
        return np.log(shape) + u + np.exp(u)

    @staticmethod
    def log_mean(shape: float) -> float:
        # The mean is exp(shape) E₁(shape), whose factors overflow and underflow at large shapes.
        if shape > 500:
            return float(np.log(special.hyperu(1, 1, shape)))
        return float(shape + np.log(special.exp1(shape)))

    @staticmethod
    def inverse(shape: Numbers, cumulative: Numbers) -> Floats:
        return np.log(np.log1p(cumulative / shape))

    @staticmethod
    def bulk(shape: Numbers) -> tuple[Numbers, Numbers]:
        z = np.log1p(1 / shape)
        return np.log(z), 1 / (z * (1 + shape))

    @staticmethod
    def hazard_never_falls(shape: Numbers) -> Truths:
        return True

    @classmethod
    def needs_quadrature(cls, shape: Numbers) -> Truths:
        return shape > gompertz.GREATEST_SHAPE
