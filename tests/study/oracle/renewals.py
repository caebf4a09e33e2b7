"""The mean number of failures M under Kijima's first model, from F(t) = ∫ R(t - (1 - q) y) / R(qy) dM(y).

M is taken to be straight across each cell of an even grid, and two grids are extrapolated to a cell of no width. That
has fewer digits than the other cost rates, so each is made twice: the difference says how many to trust.
"""

from functools import lru_cache

import numpy as np
from scipy import interpolate, linalg, signal, special

from .integrals import mesh, running
from .lives import named

_NODES, _WEIGHTS = special.roots_sh_legendre(3)


def _reciprocal(series):
    """Of a power series, by Newton's method."""
    found = 1 / series[:1]
    while len(found) < len(series):
        size = min(2 * len(found), len(series))
        excess = signal.fftconvolve(series[:size], found)[:size]
        found = 2 * np.pad(found, (0, size - len(found))) - signal.fftconvolve(found, excess)[:size]
    return found


def _on_a_grid(life, retained, last, cells):
    times = np.linspace(0, last, cells + 1)
    failed = -np.expm1(-life.cumulative(times[1:])[0])
    inside = times[:-1, None] + last / cells * _NODES
    if not retained:  # the equation is a convolution
        lasting = np.exp(-life.cumulative(inside)[0]) @ _WEIGHTS
        gains = signal.fftconvolve(failed, _reciprocal(lasting))[:cells]
    else:
        before, kernel = life.cumulative(retained * inside)[0], np.zeros((cells, cells))
        row, column = np.tril_indices(cells)
        after = life.cumulative(times[row + 1, None] - (1 - retained) * inside[column])[0]
        kernel[row, column] = np.exp(before[column] - after) @ _WEIGHTS
        gains = linalg.solve_triangular(kernel, failed, lower=True)
    return np.append(0.0, np.cumsum(gains))


def _of_one_life(life, retained, is_fine):
    """M, as a function of ages; and the mean life."""
    mean = float(running(lambda t: np.exp(-life.cumulative(t)), mesh(life))(np.array([np.inf]))[0, 0])
    if retained:
        last = min(life.age_at(25 * retained) / retained, 0.93 * life.end / retained, 25 * mean)
        cells = 600 if is_fine else 280
    else:
        last = mean * max(60, life.sharpness**2)
        cells = 2**16 if is_fine else 23_000
    last *= 1.0 if is_fine else 0.8
    coarse, fine = (_on_a_grid(life, retained, last, count) for count in (cells, 2 * cells))
    times = np.linspace(0, last, cells + 1)

    def first_failures(t):
        return -np.expm1(-life.cumulative(t)[0])

    later_failures = interpolate.CubicSpline(times, (4 * fine[::2] - coarse) / 3 - first_failures(times))

    def beyond(t):
        """Far out, failures come at the rate of the mean life, or at the hazard of the age retained."""
        if not retained:
            return (t - last) / mean
        return (life.cumulative(retained * t)[0] - life.cumulative(np.array([retained * last]))[0]) / retained

    def count(t):
        within = np.minimum(t, last)
        return first_failures(within) + np.maximum(later_failures(within), 0.0) + beyond(np.maximum(t, last))

    return count, mean


@lru_cache(maxsize=64)
def _of_a_weibull_shape(shape, retained, is_fine):
    return _of_one_life(named("weibull", shape, 1.0), retained, is_fine)


def mean_failures(life, retained, *, is_fine):
    """M of each life, as a function of ages; and the mean of each life."""
    if life.shapes is None:
        count, mean = _of_one_life(life, retained, is_fine)
        return lambda t: count(t)[None], np.array([mean])
    scales, shapes = life.coefficients ** (-1 / life.shapes), np.unique(life.shapes).tolist()
    standard = [(_of_a_weibull_shape(shape, retained, is_fine), scales[life.shapes == shape]) for shape in shapes]

    def counts(t):
        return np.concatenate([count(t / some[:, None]) for (count, _), some in standard])

    return counts, np.concatenate([mean * some for (_, mean), some in standard])
