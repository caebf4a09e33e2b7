"""Numbers and cautions that describe one belief."""

from collections.abc import Iterator
from math import inf, isnan

import numpy as np

from ..core.arrays import Floats
from ..core.inputs import MOST_SHAPE
from .posterior import Posterior

_A_RANGE = 30  # uneven shapes, from which they are taken to stand for the cells between them


def scale_quantile(posterior: Posterior, probability: float) -> float:
    from scipy.optimize import brentq

    below = posterior.scale_distribution()
    if not below(-700) <= probability <= below(700):
        if probability > below(700):
            return inf
        return 0.0
    return float(np.exp(brentq(lambda log_scale: below(log_scale) - probability, -700, 700, xtol=1e-13, maxiter=300)))


def shape_quantile(posterior: Posterior, probability: float) -> float:
    """An atom of a range stands for its cell, over which its weight is spread evenly."""
    weights = posterior.weights[0]
    reached = np.cumsum(weights)
    atom = min(int(np.searchsorted(reached, probability)), len(weights) - 1)
    if isnan(posterior.step):
        shapes = posterior.shapes
        if len(shapes) < _A_RANGE:
            return float(shapes[atom])
        edges = np.concatenate([shapes[:1], np.sqrt(shapes[1:] * shapes[:-1]), shapes[-1:]])
        return float(np.interp(probability, np.append(0.0, reached), edges))
    return float(posterior.shapes[atom] + posterior.step * (0.5 - (reached[atom] - probability) / weights[atom]))


def _points_beyond(shapes: Floats, log_mass: Floats, prior_weights: Floats) -> bool:
    """Whether the likelihood promises to gain over e² past the first atom, even where the prior has faded out there.

    That gain is slope²/(2 · bend), in log shape. A Weibull likelihood's bend is at least its slope by its peak.
    """
    if not (prior_weights[:3].all() and np.isfinite(log_mass[:3]).all()):
        return False
    logs, places = log_mass[:3] - np.log(prior_weights[:3]), np.abs(np.log(shapes[:3] / shapes[0]))
    if not np.diff(places).all():
        return False
    outer, inner = -np.diff(logs) / np.diff(places)
    return bool(outer > 0 and outer**2 > 4 * max(outer, 2 * (inner - outer) / places[2]))


def cautions(posterior: Posterior, prior_weights: Floats) -> Iterator[str]:
    weights, shapes = posterior.weights[0], posterior.shapes
    if len(weights) < 3 or shapes[0] == shapes[-1]:
        return
    tenth = max(1, len(weights) // 10)
    for side, edge, order in (("lower", "shape_min", 1), ("upper", "shape_max", -1)):
        share, before = weights[::order][:tenth].sum(), prior_weights[::order][:tenth].sum()
        if weights[::order].argmax() == 0 and order < 0 and shapes[-1] > 0.9 * MOST_SHAPE:
            yield "the lives are all but identical: check that they are failures, and not replacements on a schedule"
        elif weights[::order].argmax() == 0 and share > max(0.5, 2 * before):
            yield (
                f"{share:.0%} of the weight has piled up at the {side} edge of the shape range, near "
                f"{shapes[::order][0]:.3g}: the data point beyond it, so move {edge}"
            )
        elif _points_beyond(shapes[::order], posterior.log_mass[0][::order], prior_weights[::order]):
            yield (
                f"the likelihood still climbs steeply at the {side} edge of the shape range, near "
                f"{shapes[::order][0]:.3g}: the data point beyond it, so move {edge}"
            )
    if (weights**2).sum() > max(0.5, 1.25 * (prior_weights**2).sum()):
        yield (
            f"the weight sits on one or two atoms, near shape {shapes[weights.argmax()]:.3g}: the grid is too "
            "coarse for so much data, so use more atoms or a narrower range"
        )
