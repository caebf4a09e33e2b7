from typing import Any

import numpy as np

from .base import Lifetime


class Gompertz(Lifetime):
    """Λ = shape · (exp(t/scale) - 1)."""

    name = "gompertz"
    shape_range = (1e-100, 1e9)
    has_mean_formula = False

    @staticmethod
    def cumulative(shape: Any, u: Any) -> Any:
        return shape * np.expm1(np.exp(u))

    @staticmethod
    def log_intensity(shape: Any, u: Any) -> Any:
        return np.log(shape) + u + np.exp(u)

    @staticmethod
    def inverse(shape: Any, cumulative: Any) -> Any:
        return np.log(np.log1p(cumulative / shape))

    @staticmethod
    def hazard_never_falls(shape: Any) -> Any:
        return True
