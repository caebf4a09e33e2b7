"""Lives made of other lives."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Numbers
from ..core.declared import common_shape
from ..core.errors import InputError
from ..core.labels import Frame, by_label, laid_out, union
from ..core.libraries import special
from ..core.rules import Input, Values, show
from .base import Lifetime, checked_age
from .foreign import Life, lifetime_of

_WEIGHTS = Input("weights", "the share of the units that has each life")
_SHARE = Input("share", "the share of the units that can fail", 1e-100, 1 - 1e-12)


def _has_arrays(life: Lifetime) -> bool:
    return any(map(np.ndim, life._parameters().values()))


class _Compound(Lifetime):
    lives: tuple[Lifetime, ...]

    def __init__(self, lives: Iterable[Life], frames: Iterable[Frame] = ()) -> None:
        """Keep the lives as parts, with their arrays paired by label with each other and with any `frames`."""
        if not isinstance(lives, Iterable) or not (parts := tuple(lifetime_of(life, "a part") for life in lives)):
            raise InputError(
                f"lives is {show(lives)}, but must be a list of one life or more", code="wrong_kind", input="lives"
            )
        if frame := union([*(part._frame for part in parts), *frames]):
            parts = tuple(part._with(part._given_over(frame)) if _has_arrays(part) else part for part in parts)
        vars(self).update(lives=parts, _frame=frame)
        common_shape(_Compound._parameters(self))

    def _each(self, age: ArrayLike) -> Floats:
        """Each part's Λ, along a last axis."""
        ages = np.asarray(checked_age(age))
        return np.stack(np.broadcast_arrays(*(life._cumulative_at(ages) for life in self.lives)), axis=-1)

    def _parameters(self) -> dict[str, Numbers]:
        """Such as shape_2, for the second part's."""
        return {
            f"{name}_{number}": value
            for number, life in enumerate(self.lives, 1)
            for name, value in life._parameters().items()
        }

    def _with(self, parameters: Values) -> Self:
        life, parts = copy(self), []
        for number, part in enumerate(self.lives, 1):
            own = {name: parameters[f"{name}_{number}"] for name in part._parameters()}
            parts.append(part._with(own) if own else part)
        vars(life).pop("_tabulated", None)
        vars(life)["lives"] = tuple(parts)
        return life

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

    def __init__(self, lives: Iterable[Life]) -> None:
        super().__init__(lives)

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
        The share of each kind. They need not sum to 1. Each may be an array, as may the lives' parameters.

    Examples
    --------
    >>> import wearout as wo
    >>> life = wo.Mixture([wo.Weibull(4, 250), wo.Weibull(5, 1000)], weights=[0.3, 0.7])
    >>> round(wo.optimize(wo.AgeReplacement(cost_planned=1, cost_unplanned=10), life).optimum, 2)
    659.85
    """

    name = "mixture"
    weights: Floats

    def __init__(self, lives: Iterable[Life], weights: Any) -> None:
        given = {
            f"weight_{number}": share for number, share in enumerate(weights if np.iterable(weights) else [weights], 1)
        }
        shares, frame = by_label({name: _WEIGHTS.accept(share) for name, share in given.items()}, given)
        super().__init__(lives, [frame])
        shares = laid_out(shares, frame, self._frame)
        if len(shares) != len(self.lives) or not all(np.all(share) for share in shares.values()):
            raise InputError(
                f"weights is {show(weights)}, but must have a positive one for each of {len(self.lives)} lives",
                code="wrong_kind",
                input="weights",
            )
        common_shape(super()._parameters() | shares)
        self._weigh(list(shares.values()))

    def _weigh(self, shares: list[Numbers]) -> None:
        stacked = np.array(np.broadcast_arrays(*shares))
        vars(self)["weights"] = stacked / stacked.sum(axis=0)

    def _parameters(self) -> dict[str, Numbers]:
        return super()._parameters() | {f"weight_{number}": share for number, share in enumerate(self.weights, 1)}

    def _with(self, parameters: Values) -> Self:
        life = super()._with(parameters)
        life._weigh([parameters[f"weight_{number}"] for number in range(1, len(self.lives) + 1)])
        return life

    def cumulative_hazard(self, age: ArrayLike) -> Numbers:
        each, weights = np.broadcast_arrays(self._each(age), np.moveaxis(self.weights, 0, -1))
        failed = -(np.expm1(-each) * weights).sum(axis=-1)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(failed < 0.5, -np.log1p(-failed), -special.logsumexp(-each, axis=-1, b=weights))[()]

    def _support(self) -> tuple[float, float]:
        starts, ends = self._supports()
        return float(starts.min()), float(ends.max())

    def __repr__(self) -> str:
        return f"Mixture({list(self.lives)}, weights={self.weights.tolist()})"


def limited_cumulative(spent: Numbers, share: Numbers) -> Floats:
    """Λ of all the units, given that of the share that can fail."""
    return -np.log1p(share * np.expm1(-np.asarray(spent)))


class Limited(_Compound):
    """A population of which only a share can fail, such as the units with a latent defect. Only a fit makes one."""

    name = "limited"
    share: Numbers

    def __init__(self, life: Life, share: Numbers) -> None:
        super().__init__([life])
        vars(self)["share"] = _SHARE.accept(share)

    def _parameters(self) -> dict[str, Numbers]:
        return super()._parameters() | {"share": self.share}

    def _with(self, parameters: Values) -> Self:
        life = super()._with(parameters)
        vars(life)["share"] = parameters["share"]
        return life

    def cumulative_hazard(self, age: ArrayLike) -> Numbers:
        return limited_cumulative(self._each(age)[..., 0], self.share)[()]

    def mean(self) -> Numbers:
        return np.inf

    def __repr__(self) -> str:
        return f"Limited({self.lives[0]}, share={self.share})"
