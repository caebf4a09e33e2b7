"""What every uncertain life gives: weighted known lives, to any accuracy that the engine asks for, and random draws."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from math import nan

import numpy as np

from ..core.arrays import Floats
from ..lifetimes import Lifetime, Parametric, Weibull
from ..lifetimes.knowledge import Knowledge


class Posterior(ABC):
    """A distribution over lives, which are grouped into atoms by their shape.

    The conjugate form holds many beliefs at once, so `log_mass` and `weights` have a leading axis of beliefs.
    """

    shapes: Floats  # in rising order
    step: float  # between shapes; NaN if they are uneven
    log_mass: Floats  # of each atom: its prior weight times its likelihood

    @abstractmethod
    def life(self) -> Knowledge:
        """Return the weighted known lives."""

    @abstractmethod
    def draws(self, uniforms: Floats) -> Lifetime:
        """Return a life with arrays of parameters: one draw for each row of two or more uniform numbers."""

    @abstractmethod
    def scale_distribution(self) -> Callable[[float], float]:
        """Return the function that gives the probability that the log of the scale is below a value."""

    @abstractmethod
    def mean_scale(self) -> float: ...

    @property
    def kind(self) -> type[Parametric] | None:
        """The family of the lives, if they are of one that is built in."""
        return Weibull

    @property
    def name(self) -> str:
        assert self.kind
        return "exponential" if self.kind.is_power_law and (self.shapes == 1).all() else self.kind.name

    @property
    def weights(self) -> Floats:
        weights: Floats = np.exp(self.log_mass - self.log_mass.max(axis=1, keepdims=True))
        return weights / weights.sum(axis=1, keepdims=True)

    @property
    def weibull_shapes(self) -> Floats:
        """Each atom's slope on Weibull paper, which is above 1 where the life wears out."""
        return np.asarray(self.kind.weibull_shape(self.shapes)) if self.kind else self.shapes

    @property
    def log_mean_coefficients(self) -> Floats:
        """For each atom, the log of the mean of α in Λ = α t^β. It is NaN unless the life is Weibull."""
        return np.full(self.log_mass.shape, nan)

    @property
    def lost_mass(self) -> Floats:
        """A bound on the probability that has been cut from the tails."""
        return np.zeros(1)
