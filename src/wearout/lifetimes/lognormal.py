import numpy as np

from wearout_kernels.lifetimes import lognormal

from ..core.arrays import Floats, Numbers
from ..core.libraries import special
from .parametric import Parametric


class Lognormal(Parametric):
    """The lognormal life, as SciPy's `lognorm(shape, scale=scale)`.

    Log age is normal, with the mean log `scale` and the deviation `shape`.

    Parameters
    ----------
    {parameters}

    Examples
    --------
    >>> import wearout as wo
    >>> print(wo.Lognormal(shape=0.5, scale=100).survival(100).round(4))
    0.5
    """

    name = "lognormal"
    part = lognormal.PART
    shape_range = (0.001, 20.0)

    @staticmethod
    def cumulative(shape: Numbers, u: Numbers) -> Floats:
        return -special.log_ndtr(-u / shape)

    @staticmethod
    def log_intensity(shape: Numbers, u: Numbers) -> Floats:
        return Lognormal.cumulative(shape, u) - 0.5 * (u / shape) ** 2 - np.log(shape * np.sqrt(2 * np.pi))

    @staticmethod
    def log_mean(shape: float) -> float:
        return shape * shape / 2

    @staticmethod
    def inverse(shape: Numbers, cumulative: Numbers) -> Floats:
        return -shape * special.ndtri_exp(-cumulative)

    @staticmethod
    def bulk(shape: Numbers) -> tuple[Numbers, Numbers]:
        return shape / 3, shape
