"""The shapes of any family, by the Weibull shape that they are like. That lets one prior serve every family."""

from functools import cache

import numpy as np

from ..core.arrays import Floats, Numbers
from ..lifetimes import Parametric


@cache
def _log_shapes(kind: type[Parametric]) -> tuple[Floats, Floats]:
    """Return rising logs of Weibull shapes, and the logs of the family's shapes that are like those."""
    low, high = np.log(kind.shape_range)
    own = np.linspace(low, high, 4001)
    weibull = np.log(kind.weibull_shape(np.exp(own)))
    order = np.argsort(weibull)
    return weibull[order], own[order]


def shapes_like(kind: type[Parametric], weibull_shapes: Numbers) -> Floats:
    """Return the family's shapes whose lives have about these slopes on Weibull paper, or the nearest that it has."""
    if kind.is_power_law:
        return np.asarray(weibull_shapes)
    return np.exp(np.interp(np.log(weibull_shapes), *_log_shapes(kind))).clip(*kind.shape_range)


def weibull_range(kind: type[Parametric]) -> tuple[float, float]:
    """Return the least and the greatest slope on Weibull paper that the family has."""
    low, high = kind.shape_range if kind.is_power_law else np.exp(_log_shapes(kind)[0][[0, -1]]).tolist()
    return low, high
