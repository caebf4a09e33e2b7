from typing import Any

import numpy as np

from .base import Lifetime


class Loglogistic(Lifetime):
    """SciPy's `fisk(shape, scale=scale)`: survival 1/(1 + (t/scale)^shape)."""

    name = "loglogistic"
    has_mean_formula = False

    @staticmethod
    def cumulative(shape: Any, u: Any) -> Any:
        return np.logaddexp(0.0, shape * u)

    @staticmethod
    def log_intensity(shape: Any, u: Any) -> Any:
        return np.log(shape) - np.logaddexp(0.0, -shape * u)

    @staticmethod
    def inverse(shape: Any, cumulative: Any) -> Any:
        return (cumulative + np.log(-np.expm1(-cumulative))) / shape
