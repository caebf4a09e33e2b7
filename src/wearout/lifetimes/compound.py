"""Lives made of other lives."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Numbers
from ..core.errors import InputError
from ..core.libraries import special
from ..core.rules import Input, show
from .base import AGE, Lifetime
from .foreign import Life, lifetime_of

_WEIGHTS = Input("weights", "the share of the units that has each life")


class _Compound(Lifetime):
    lives: tuple[Lifetime, ...]

    def __init__(self, lives: Iterable[Life]) -> None:
        if not isinstance(lives, Iterable) or not (parts := tuple(lifetime_of(life, "a part") for life in lives)):
            raise InputError(
                f"lives is {show(lives)}, but must be a list of one life or more", code="wrong_kind", input="lives"
            )
        if any(np.ndim(value) for part in parts for value in part._placed()[1:]):
            raise InputError(
                "a part has arrays of parameters, but must be a single life", code="wrong_kind", input="lives"
            )
        vars(self)["lives"] = parts

    def _each(self, age: ArrayLike) -> Floats:
        """Each part's Λ, along a last axis."""
        ages = np.asarray(AGE.accept(age))
        return np.stack([life._cumulative_at(ages) for life in self.lives], axis=-1)

    def _supports(self) -> Floats:
        return np.transpose([life._placed().support for life in self.lives])


class Competing(_Compound):
    """A unit with several independent ways to fail, which lasts until the first of them: Λ is the sum of theirs.

    Parameters
    ----------
    lives
        The life under each mode alone: lifetimes, fits or SciPy's distributions.

    Examples
    --------
    >>> import wearout as wo
    >>> life = wo.Competing([wo.Weibull(0.67, 449), wo.Weibull(4.34, 340)])
    >>> round(wo.optimize(wo.AgeReplacement(cost_planned=1, cost_unplanned=10), life).optimum)
    205
    """

    name = "competing"

    def cumulative_hazard(self, age: ArrayLike) -> Numbers:
        return self._each(age).sum(axis=-1)

    def _support(self) -> tuple[float, float]:
        starts, ends = self._supports()
        return float(starts.min()), float(ends.min())

    def __repr__(self) -> str:
        return f"Competing({list(self.lives)})"


class Mixture(_Compound):
    """A population of several kinds of unit, which cannot be told apart: the survival is the mean of theirs.

    Parameters
    ----------
    lives
        The life of each kind: lifetimes, fits or SciPy's distributions.
    weights
        The share of each kind. They need not sum to 1.

    Examples
    --------
    >>> import wearout as wo
    >>> life = wo.Mixture([wo.Weibull(4, 250), wo.Weibull(5, 1000)], weights=[0.3, 0.7])
    >>> round(wo.optimize(wo.AgeReplacement(cost_planned=1, cost_unplanned=10), life).optimum, 2)
    659.85
    """

    name = "mixture"
    weights: Floats

    def __init__(self, lives: Iterable[Life], weights: ArrayLike) -> None:
        super().__init__(lives)
        shares = np.atleast_1d(_WEIGHTS.accept(weights))
        if shares.shape != (len(self.lives),) or not shares.all():
            raise InputError(
                f"weights is {show(weights)}, but must have a positive one for each of {len(self.lives)} lives",
                code="wrong_kind",
                input="weights",
            )
        vars(self)["weights"] = shares / shares.sum()

    def cumulative_hazard(self, age: ArrayLike) -> Numbers:
        each = self._each(age)
        failed = -np.expm1(-each) @ self.weights
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(failed < 0.5, -np.log1p(-failed), -special.logsumexp(-each, axis=-1, b=self.weights))[()]

    def _support(self) -> tuple[float, float]:
        starts, ends = self._supports()
        return float(starts.min()), float(ends.max())

    def __repr__(self) -> str:
        return f"Mixture({list(self.lives)}, weights={self.weights.tolist()})"
