import numpy as np

from wearout_kernels.lifetimes import gamma

from ..core.arrays import Floats, Numbers, Truths
from ..core.libraries import special
from .parametric import Parametric

_UNDERFLOW = 600  # of the survival, near this Λ


def _far_log_intensity(shape: Floats, z: Floats) -> Floats:
    """By Legendre's continued fraction, which has converged in a few levels that far out."""
    fraction = np.zeros(len(z))
    for n in range(6, 0, -1):
        fraction = n * (n - shape) / (z + 2 * n + 1 - shape - fraction)
    return np.log(z + 1 - shape - fraction)


class Gamma(Parametric):
    """The gamma life, as SciPy's `gamma(shape, scale=scale)`. Its mean is shape · scale.

    Parameters
    ----------
    {parameters}

    Examples
    --------
    >>> import wearout as wo
    >>> print(wo.Gamma(shape=2, scale=100).survival(100).round(4))
    0.7358
    """

    name = "gamma"
    part = gamma.PART
    shape_range = (0.01, 10_000.0)

    @staticmethod
    def cumulative(shape: Numbers, u: Numbers) -> Floats:
        shape, z = np.broadcast_arrays(shape, np.exp(u))
        early, result = z < shape, np.empty(z.shape)
        result[early] = -np.log1p(-special.gammainc(shape[early], z[early]))
        result[~early] = -np.log(special.gammaincc(shape[~early], z[~early]))
        far = (result > _UNDERFLOW) & (z < np.inf)
        k, z = shape[far], z[far]
        result[far] = z - k * np.log(z) + special.gammaln(k) + _far_log_intensity(k, z)
        return result

    @staticmethod
    def log_intensity(shape: Numbers, u: Numbers) -> Floats:
        cumulative = Gamma.cumulative(shape, u)
        shape, u = np.broadcast_arrays(shape, u)
        result, far = np.asarray(shape * u - np.exp(u) - special.gammaln(shape) + cumulative), cumulative > _UNDERFLOW
        result[far] = _far_log_intensity(shape[far], np.exp(u[far]))
        return result

    @staticmethod
    def log_mean(shape: float) -> float:
        return float(np.log(shape))

    @staticmethod
    def inverse(shape: Numbers, cumulative: Numbers) -> Floats:
        # Past Λ = 700 the survival underflows; there Λ grows like z, which Newton's method corrects.
        near = np.minimum(cumulative, 700.0)
        z = np.where(
            near < 0.5, special.gammaincinv(shape, -np.expm1(-near)), special.gammainccinv(shape, np.exp(-near))
        )
        u = np.log(z + (cumulative - near))
        if not np.any(cumulative > near):
            return u
        for _ in range(6):
            step = (Gamma.cumulative(shape, u) - cumulative) * np.exp(-Gamma.log_intensity(shape, u))
            u = np.where(cumulative > near, u - step, u)
        return u

    @staticmethod
    def bulk(shape: Numbers) -> tuple[Numbers, Numbers]:
        return np.log(np.maximum(shape, 1.0)), np.maximum(shape, 1.0) ** -0.5

    @staticmethod
    def hazard_never_falls(shape: Numbers) -> Truths:
        return shape >= 1
