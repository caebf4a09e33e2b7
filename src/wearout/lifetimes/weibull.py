from collections.abc import Iterator
from typing import Any

import numpy as np

from ..rules import Rule, Values, needs, one_of
from .base import Lifetime


class Weibull(Lifetime):
    """Λ = (t/scale)^shape; or give `coefficient` in place of `scale`, for Λ = coefficient · t^shape."""

    name = "weibull"
    is_power_law = True

    @classmethod
    def rules(cls, given: Values) -> Iterator[Rule]:
        yield needs(given, ["shape"], "give the life as shape and scale, or give a prior")
        yield one_of(given, "scale", "coefficient")
        yield cls.shape_rule(given["shape"])

    @staticmethod
    def log_scale(given: Values) -> Any:
        return np.log(given["scale"]) if "scale" in given else -np.log(given["coefficient"]) / given["shape"]

    @staticmethod
    def cumulative(shape: Any, u: Any) -> Any:
        return np.exp(shape * u)

    @staticmethod
    def log_intensity(shape: Any, u: Any) -> Any:
        return np.log(shape) + shape * u

    @staticmethod
    def inverse(shape: Any, cumulative: Any) -> Any:
        return np.log(cumulative) / shape

    @staticmethod
    def hazard_never_falls(shape: Any) -> Any:
        return shape >= 1
