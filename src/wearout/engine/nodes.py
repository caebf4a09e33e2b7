"""Quadrature rules for a gamma-distributed coefficient and a beta-distributed probability.

Cost rates are analytic in a strip about the real axis of log α and of logit p, so the trapezoidal rule
in those variables converges geometrically however vague or sharp the distribution is. A sinh map thins the
nodes in long tails. Gauss rules need far fewer nodes at early ages, but fail at great ones under a vague belief.
"""

from functools import lru_cache

import numpy as np

from wearout_kernels.search.loading import LEAST_PROBABILITY

from ..core.arrays import Floats
from ..core.libraries import special
from ..lifetimes.atoms import sinh_grid

SMOOTH_STEP = 0.3  # errs by about exp(-π²/step)
STEEP_STEP = 0.08  # for a cost rate that switches as exp(αt^β) passes some large number
NEGLIGIBLE = 1e-14  # the weight of a node that is left out
_ACROSS_A_GAMMA = np.linspace(0, 1, 320)


def _grid(sharpness: float, widest_step: float, left: float, right: float) -> tuple[Floats, Floats]:
    """Return points from -left to right and their log spacings. A peak of deviation σ needs a step of 3σ/4."""
    return sinh_grid(1 / np.hypot(1 / widest_step, np.sqrt(sharpness) / 0.75), left, right)


def gamma_nodes(
    a: float, terms: Floats, growth: float, widest_step: float, reaching: float | None = None
) -> tuple[Floats, Floats]:
    """For y ~ Σᵢ termsᵢ Gamma(a + i): log(y/a) at each node, and the log weights.

    The nodes suit an integrand that grows like y^growth, and extend well past the point `reaching`.
    """
    used = np.flatnonzero(terms > NEGLIGIBLE**1.5)
    least, most = a + used[0], a + used[-1]
    mean = a + float(terms @ np.arange(len(terms)))
    left = np.log1p((mean + 1 - least) / least) + 36 / least + 9 / np.sqrt(least)
    right = np.log1p((most - mean + 40 + 4 * growth + 9 * np.sqrt(most)) / (mean + 1))
    centre = np.log1p((mean + 1 - a) / a)
    if reaching is not None:
        left, right = max(left, centre - reaching + 4), max(right, reaching - centre + 4)
    # The far terms are sharper than the mean one, but their sum is the smooth posterior density.
    points, log_spacing = _grid(mean + 1, widest_step, left, right)
    points += centre
    log_density = a * (points - np.expm1(points))
    if len(terms) > 1:
        log_terms = np.log(terms[used]) - np.append(0.0, np.cumsum(np.log1p(np.arange(used[-1]) / a)))[used]
        log_density += special.logsumexp(log_terms + np.outer(points, used), axis=1)
    log_weights = log_density + log_spacing
    return points, log_weights - np.logaddexp.reduce(log_weights)


@lru_cache(maxsize=64)
def beta_nodes(u: float, v: float) -> tuple[Floats, Floats, Floats]:
    """For Beta(u, v): p at each node, the weights, and the weights times mean/p, as which a cost rate can grow."""
    left = min(3600.0, 36 / max(u - 1, 1e-9) + 9 / np.sqrt(u)) + max(0.0, np.log(u / v))
    right = 36 / v + 9 / np.sqrt(v) + max(0.0, np.log(v / u))
    if min(u, v) > 100:
        left = right = 15 * np.sqrt(1 / u + 1 / v)
    points, log_spacing = _grid(min(u, v), SMOOTH_STEP, left, right)
    # The density relative to its mode, in a form that keeps its digits for large u and v.
    mean, near = u / (u + v), np.clip(points, -600, 600)
    log_weights = log_spacing + u * np.minimum(points - near, 0) - v * np.maximum(points - near, 0)
    log_weights -= u * np.log1p((1 - mean) * np.expm1(-near)) + v * np.log1p(mean * np.expm1(near))
    log_weights -= np.logaddexp.reduce(log_weights)
    p = np.maximum(special.expit(points + np.log(u / v)), LEAST_PROBABILITY)
    weights = np.exp(log_weights)
    return p, weights, weights * np.maximum(1.0, mean / p)


def gauss_rule(points: Floats, weights: Floats, values: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """Nodes and weights for a discrete distribution, by Lanczos, then Golub and Welsch; and smooth `values` at them.

    Those come from a least-squares polynomial, whose error enters a mean only at second order, as the rule's own does.
    """
    if len(np.unique(points)) <= count:
        return points, weights, values
    middle, basis = weights @ points, np.zeros((count, len(points)))
    vector = np.sqrt(weights)
    for degree in range(count):
        for _ in range(2):  # once leaves rounding errors that grow
            vector = vector - (basis @ vector) @ basis
        basis[degree] = vector / np.linalg.norm(vector)
        vector = (points - middle) * basis[degree]
    nodes, vectors = np.linalg.eigh((basis * (points - middle)) @ basis.T)
    level = weights @ values
    at_nodes = (basis @ (basis[0] * (values - level))) @ vectors / vectors[0]
    return middle + nodes, weights.sum() * vectors[0] ** 2, level + at_nodes


def gamma_rules(a: Floats, count: int) -> tuple[Floats, Floats]:
    """For y ~ Gamma(a), a row for each a: log(y/a) at the nodes of a Gauss rule in the cube root of y, and the weights.

    That root is nearly normal. And a mean life goes as a root of y, which Laguerre's own rule would follow only slowly.
    The recurrence is Stieltjes's, on a trapezoidal rule that reaches past the largest node.
    """
    a, reach = a[:, None], 40.0 + 3 * count
    left, right = reach / a + np.sqrt(2 * reach / a), np.log1p(reach / a + np.sqrt(2 * reach / a))
    unit = np.minimum(3.0, 12 / np.sqrt(a))  # within which the points are evenly spaced
    bent = np.arcsinh(-left / unit) + (np.arcsinh(right / unit) + np.arcsinh(left / unit)) * _ACROSS_A_GAMMA
    logs = unit * np.sinh(bent)
    roots, vector = np.expm1(logs / 3), np.exp(a * (logs - np.expm1(logs)) / 2) * np.sqrt(np.cosh(bent))
    earlier, jacobi = np.zeros_like(vector), np.zeros((len(a), count, count))
    for degree in range(count):
        norm = np.sqrt(np.einsum("ij,ij->i", vector, vector))
        vector /= norm[:, None]
        jacobi[:, degree, degree] = middle = np.einsum("ij,ij,ij->i", vector, vector, roots)
        if degree:
            jacobi[:, degree, degree - 1] = norm
        vector, earlier = (roots - middle[:, None]) * vector - norm[:, None] * earlier, vector
    nodes, vectors = np.linalg.eigh(jacobi)
    return 3 * np.log1p(nodes), vectors[:, 0] ** 2
