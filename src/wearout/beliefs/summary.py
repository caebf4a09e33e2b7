"""Numbers and cautions that describe one belief."""

from collections.abc import Callable, Iterator
from math import inf, isnan

import numpy as np
from scipy import special

from wearout_kernels.compiler import Floats

from .posterior import Posterior


def _components(posterior: Posterior) -> tuple[Floats, Floats, Floats, Floats]:
    """The weight, β, a and log b of each gamma that has any weight."""
    weights = posterior.weights[0, :, None] * posterior.terms[0]
    atom, term = np.nonzero(weights > 0)
    return weights[atom, term], posterior.shapes[atom], posterior.a[0, atom] + term, posterior.log_rate[0, atom]


def mean_scale(posterior: Posterior) -> float:
    """E[α^(-1/β)], which exists only where a > 1/β."""
    weights, shapes, a, log_rate = _components(posterior)
    if (a <= 1 / shapes).any():
        return inf
    log_moment = special.betaln(a - 1 / shapes, 1 / shapes) - special.gammaln(1 / shapes) + log_rate / shapes
    with np.errstate(over="ignore"):
        return float(np.exp(np.log(weights) + log_moment).sum())


def scale_distribution(posterior: Posterior) -> Callable[[float], float]:
    """The probability that log scale is below a given value."""
    components = _components(posterior)
    weights, shapes, a, log_rate = (column[components[0] > 1e-18] for column in components)

    def below(log_scale: float) -> float:
        # scale ≤ s where α ≥ s^-β. Below y = 1e-300, P(a, y) is its first term, which a vague prior still feels.
        log_y = log_rate - shapes * log_scale
        first_term = np.exp(a * np.minimum(log_y, -690) - special.gammaln(a + 1))
        return float(
            weights @ np.where(log_y < -690, 1 - first_term, special.gammaincc(a, np.exp(np.minimum(log_y, 700))))
        )

    return below


def scale_quantile(posterior: Posterior, probability: float) -> float:
    from scipy.optimize import brentq

    below = scale_distribution(posterior)
    if not below(-700) <= probability <= below(700):
        return inf if probability > below(700) else 0.0
    return float(np.exp(brentq(lambda log_scale: below(log_scale) - probability, -700, 700, xtol=1e-13, maxiter=300)))


def shape_quantile(posterior: Posterior, probability: float) -> float:
    """An atom of a range stands for its cell, over which its weight is spread evenly."""
    weights = posterior.weights[0]
    reached = np.cumsum(weights)
    atom = min(int(np.searchsorted(reached, probability)), len(weights) - 1)
    if isnan(posterior.step):
        return float(posterior.shapes[atom])
    return float(posterior.shapes[atom] + posterior.step * (0.5 - (reached[atom] - probability) / weights[atom]))


def draws(posterior: Posterior, uniforms: Floats) -> tuple[Floats, Floats]:
    """Shapes and log scales, from two columns of uniform numbers."""
    weights, shapes, a, log_rate = _components(posterior)
    pick = np.minimum(np.searchsorted(np.cumsum(weights), uniforms[:, 0]), len(weights) - 1)
    with np.errstate(divide="ignore"):
        log_gamma = np.log(special.gammaincinv(a[pick], uniforms[:, 1]))
    return shapes[pick], (log_rate[pick] - log_gamma) / shapes[pick]


def cautions(posterior: Posterior, prior_weights: Floats) -> Iterator[str]:
    weights, shapes = posterior.weights[0], posterior.shapes
    if len(weights) < 3 or shapes[0] == shapes[-1]:
        return
    tenth = max(1, len(weights) // 10)
    for side, edge, order in (("lower", "shape_min", 1), ("upper", "shape_max", -1)):
        share, before = weights[::order][:tenth].sum(), prior_weights[::order][:tenth].sum()
        if weights[::order].argmax() == 0 and share > max(0.5, 2 * before):
            yield (
                f"{share:.0%} of the weight has piled up at the {side} edge of the shape range, near "
                f"{shapes[::order][0]:.3g}: the data point beyond it, so move {edge}"
            )
    if (weights**2).sum() > max(0.5, 1.25 * (prior_weights**2).sum()):
        yield (
            f"the weight sits on one or two atoms, near shape {shapes[weights.argmax()]:.3g}: the grid is too "
            "coarse for so much data, so use more atoms or a narrower range"
        )
