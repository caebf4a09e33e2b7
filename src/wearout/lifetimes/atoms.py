"""The weighted known lives that stand for an uncertain one.

The lives are grouped by their shape, and each group is an *atom*. Within an atom they differ in α, the coefficient in
Λ = α t^β. For a life that is not Weibull, α and β are those of the Weibull life with the same B10 and B63. An atom is
of one of three kinds:

1. A single life, such as one draw from a posterior.
2. A mixture of gamma distributions of α, as in the papers. Some means over it have closed forms.
3. Any other density of log α, which gives nodes and weights on request.

Cost rates are analytic in a strip about the real axis of log α, so the trapezoidal rule in log α converges
geometrically, however vague or sharp the density is. Its *step* therefore sets the accuracy.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from ..core.arrays import Floats

SINGLE_GAMMA = np.ones((1, 1, 1))
_BEND = 10.0  # the distance from the peak at which nodes begin to thin out


def sinh_grid(step: float, left: float, right: float, parts: int = 1) -> tuple[Floats, Floats]:
    """Return points from -left to right, and the logs of their spacings over the step. They thin out in long tails.

    Each step is divided into so many `parts`.
    """
    first, last = (parts * int(np.ceil(_BEND * np.arcsinh(reach / _BEND) / step)) for reach in (left, right))
    bent = np.arange(-first, last + 1) * (step / parts) / _BEND
    return _BEND * np.sinh(bent), np.log(np.cosh(bent))


@dataclass(frozen=True, eq=False)
class Atoms:
    """Tables of atoms. Each row of a sweep picks a table, whose numbers add to the row's own.

    An atom's frailty, which multiplies Λ, is the mixture Σᵢ mixtureᵢ · Gamma(a + i, b) unless it has `nodes`.
    """

    position: Floats  # (atoms,): the shape is the row's shape + position · shape_step
    weight: Floats  # (tables, atoms)
    log_frailty: Floats  # (tables, atoms): log(a/b)
    certainty: Floats  # (tables, atoms): a, which is infinite for a single life
    mixture: Floats = field(default_factory=lambda: SINGLE_GAMMA)  # (tables, atoms, terms)
    is_ladder: bool = False  # the positions are 0, 1, 2, ...
    log_scale: Floats | None = None  # (tables, atoms)
    threshold: Floats | None = None  # (atoms,)
    # For an atom and a widest step: its nodes in log(α over its mean), and the logs of their weights.
    nodes: Callable[[int, float], tuple[Floats, Floats]] | None = None
    built: dict[object, Any] = field(default_factory=dict)  # kernel tables made from these, kept for reuse

    @classmethod
    def of_lives(cls, shapes: Floats, weights: Floats, log_scales: Floats, thresholds: Floats | None = None) -> "Atoms":
        """Return atoms that are each a single life. The weights and the log scales may have a row for each table."""
        weights, log_scales = np.broadcast_arrays(np.atleast_2d(weights), log_scales)
        zeros, certain = (np.broadcast_to(value, weights.shape) for value in (0.0, inf))
        return cls(shapes, weights, zeros, certain, log_scale=log_scales, threshold=thresholds)

    @property
    def are_single_lives(self) -> bool:
        return bool(self.certainty[0, 0] == inf)

    @cached_property
    def log_mean_frailty(self) -> Floats:
        if self.mixture.shape[2] == 1:
            return self.log_frailty
        return self.log_frailty + np.log1p(self.mixture @ np.arange(self.mixture.shape[2]) / self.certainty)

    @cached_property
    def digest(self) -> tuple[bytes, object]:
        """A key that is equal for equal atoms, since each chunk of a sweep makes its own."""
        from hashlib import blake2b  # slow to load

        arrays = self.position, self.weight, self.log_frailty, self.certainty, self.mixture
        content = blake2b()
        for array in (*arrays, *(each for each in (self.log_scale, self.threshold) if each is not None)):
            content.update(np.ascontiguousarray(array).data)
        return content.digest(), self.nodes
