from typing import Any

import numpy as np
from scipy import special

from .base import Lifetime


class Lognormal(Lifetime):
    """SciPy's `lognorm(shape, scale=scale)`: log age is normal, with mean log `scale` and deviation `shape`."""

    name = "lognormal"
    shape_range = (0.001, 20.0)

    @staticmethod
    def cumulative(shape: Any, u: Any) -> Any:
        return -special.log_ndtr(-u / shape)

    @staticmethod
    def log_intensity(shape: Any, u: Any) -> Any:
        return Lognormal.cumulative(shape, u) - 0.5 * (u / shape) ** 2 - np.log(shape * np.sqrt(2 * np.pi))

    @staticmethod
    def inverse(shape: Any, cumulative: Any) -> Any:
        return -shape * special.ndtri_exp(-cumulative)
