import numpy as np

from wearout_kernels.lifetimes import loglogistic

from ..core.arrays import Floats, Numbers, Truths
from .parametric import Parametric


class Loglogistic(Parametric):
    """The log-logistic life, as SciPy's `fisk(shape, scale=scale)`: the survival is 1/(1 + (t/scale)^shape).

    Parameters
    ----------
    {parameters}

    Examples
    --------
    >>> import wearout as wo
    >>> print(wo.Loglogistic(shape=2, scale=100).survival(200).round(4))
    0.2
    """

    name = "loglogistic"
    part = loglogistic.PART

    @staticmethod
    def cumulative(shape: Numbers, u: Numbers) -> Floats:
        return np.logaddexp(0.0, shape * u)

    @staticmethod
    def log_intensity(shape: Numbers, u: Numbers) -> Floats:
        return np.log(shape) - np.logaddexp(0.0, -shape * u)

    @staticmethod
    def log_mean(shape: float) -> float:
        return float(-np.log(np.sinc(1 / shape))) if shape > 1 else np.inf

    @staticmethod
    def inverse(shape: Numbers, cumulative: Numbers) -> Floats:
        return (cumulative + np.log(-np.expm1(-cumulative))) / shape

    @classmethod
    def needs_quadrature(cls, shape: Numbers) -> Truths:
        return shape < loglogistic.LEAST_SHAPE
