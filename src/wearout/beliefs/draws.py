"""A posterior that is a weighted set of known lives, such as a sampler's draws. Bayes' rule reweights them."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from math import nan, prod
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Integers
from ..core.declared import common_shape
from ..core.errors import InputError
from ..core.libraries import special
from ..core.options import command
from ..core.rules import Input, show, take
from ..inference.likelihood import Likelihood
from ..inference.nodes import effective_count
from ..lifetimes import LIFETIMES, Lifetime, Parametric, Weibull
from ..lifetimes.atoms import Atoms
from ..lifetimes.knowledge import Knowledge
from ..lifetimes.numbered import NumberedLives
from ..tabulation.blending import Recipe, table_of
from ..tabulation.law import Placed
from .posterior import Posterior

MOST_DRAWS, MOST_TABULATED = 200_000, 5000
_WEIGHTS = Input("weights", "the weight of each draw", high=1e300)
# An update must leave this many effective draws, or this share of a small set; and it must leave some doubt.
_FEWEST_EFFECTIVE, _LEAST_SHARE, _SOME_DOUBT = 30, 0.1, 1 + 1e-6


class Draws(Posterior):
    """`lives` has flat arrays of parameters, with an entry for each of the `log_weights`.

    A life of no built-in family is read from a table. Its shape and its scale are those of a Weibull life like it.
    """

    step = nan

    def __init__(self, lives: Lifetime, log_weights: Floats) -> None:
        self.lives, self.log_weights = lives, log_weights

    @classmethod
    def checked(cls, lives: Lifetime, weights: ArrayLike | None) -> Draws:
        """Return the draws that a user gives, whose parameters and weights may have any one shape."""
        parameters, shares = lives._parameters(), 1.0 if weights is None else _WEIGHTS.accept(weights)
        shape = common_shape(parameters)
        if np.ndim(shares) and np.size(shares) != prod(shape):
            complaint = f"weights has {np.size(shares):,} values, but must have one for each of {prod(shape):,} draws"
            raise InputError(complaint, code="wrong_kind", input="weights")
        shares = np.broadcast_to(np.ravel(shares), prod(shape))
        if not shares.any():
            complaint = f"weights is {show(weights)} for {prod(shape)} draws, but some draw must have a weight above 0"
            raise InputError(complaint, code="out_of_range", input="weights")
        kept = shares > 0
        flat = {name: np.broadcast_to(own, shape).ravel()[kept] for name, own in parameters.items() if np.ndim(own)}
        drawn = lives._with(parameters | flat) if flat else lives
        vars(drawn).pop("_frame", None) if flat else None
        found = cls(drawn, np.log(shares[kept] / shares.max()) - np.log((shares / shares.max()).sum()))
        if len(found.log_weights) > (most := MOST_DRAWS if found.kind else MOST_TABULATED):
            complaint = f"the life has {len(found.log_weights):,} draws, but the limit for this kind is {most:,}"
            raise InputError(complaint, code="too_large", input="life", remedy="thin them")
        return found

    @property
    def kind(self) -> type[Parametric] | None:
        kind = cast(type[Parametric], type(self.lives))
        return (Weibull if kind.is_power_law else kind) if kind in LIFETIMES.values() else None

    @property
    def name(self) -> str:
        return super().name if self.kind else self.lives._title()

    def _picked(self, picks: Integers | int) -> Lifetime:
        parameters = self.lives._parameters()
        return self.lives._with(take(parameters, picks)) if any(map(np.ndim, parameters.values())) else self.lives

    @cached_property
    def _placed(self) -> Placed:
        """The lives' law, with arrays of all their parameters."""
        count = len(self.log_weights)
        if self.kind:
            return Placed(self.kind, *(np.broadcast_to(each, count) for each in self.lives._placed()[1:]))
        each = [self._picked(draw)._placed() for draw in range(count)]
        tables = [table_of(Recipe(own.law, float(own.shape))) for own in each]
        if any(table.has_steps or table.horizon < np.inf for table in tables):
            complaint = f"{self.name} has steps, but the lives of a belief must be continuous"
            raise InputError(complaint, code="unsupported", input="life")
        log_scales, thresholds = np.transpose([own[2:] for own in each]).astype(float)
        return Placed(NumberedLives(tables), np.arange(1.0, count + 1), log_scales, thresholds)

    @cached_property
    def _parameters(self) -> tuple[Floats, Floats]:
        """Each life's shape and log scale, in the order given."""
        if isinstance(baseline := getattr(self.lives, "baseline", None), Parametric):
            zeros = np.zeros(len(self.log_weights))
            return zeros + baseline.shape, zeros + np.log(baseline.scale)
        law, shapes, log_scales, _ = self._placed
        if isinstance(law, NumberedLives):
            return np.asarray(law.weibull_shape(shapes)), np.asarray(log_scales + law.bulk(shapes)[0])
        return np.asarray(shapes), np.asarray(log_scales)

    @cached_property
    def _order(self) -> Integers:
        return np.argsort(self._parameters[0], kind="stable")

    @cached_property
    def shapes(self) -> Floats:  # type: ignore[override]
        return self._parameters[0][self._order]

    @cached_property
    def log_mass(self) -> Floats:  # type: ignore[override]
        return self.log_weights[None, self._order]

    @property
    def weibull_shapes(self) -> Floats:
        if isinstance(baseline := getattr(self.lives, "baseline", None), Parametric):
            return np.asarray(baseline.weibull_shape(self.shapes))
        return super().weibull_shapes

    @property
    def log_mean_coefficients(self) -> Floats:
        if self.kind is not Weibull:
            return super().log_mean_coefficients
        return -(self.shapes * self._parameters[1][self._order])[None]

    def life(self) -> Knowledge:
        law, weights = self._placed.law, self.weights[0]
        shapes, log_scales, thresholds = (np.asarray(each)[self._order] for each in self._placed[1:])
        values = {"log_scale": float(weights @ (log_scales + law.bulk(shapes)[0]))}
        if least := float(thresholds.min()):
            values["threshold"] = least
        beyond = thresholds - least if np.ptp(thresholds) else None
        return Knowledge.uncertain(
            values, Atoms.of_lives(shapes, weights, log_scales - values["log_scale"], beyond), law
        )

    def _picks(self, uniforms: Floats) -> Integers:
        """Return the draws that the first column picks. Those of a built-in family are in the order of their shapes."""
        order = self._order if self.kind else np.arange(len(self.log_weights))
        reached = np.cumsum(special.softmax(self.log_weights[order]))
        return order[np.minimum(np.searchsorted(reached, uniforms[:, 0]), len(order) - 1)]

    def draws(self, uniforms: Floats) -> Lifetime:
        return self._picked(self._picks(uniforms))

    def one_draw(self, share: float) -> Lifetime:
        """Return the single life at this share of the total weight."""
        return self._picked(int(self._picks(np.array([[share]]))[0]))

    def mean_scale(self) -> float:
        return float(self.weights[0] @ np.exp(self._parameters[1][self._order]))

    def scale_distribution(self) -> Callable[[float], float]:
        log_scales, weights = self._parameters[1][self._order], self.weights[0]
        return lambda log_scale: float(weights @ (log_scales <= log_scale))

    def given(self, likelihood: Likelihood) -> Draws:
        """Return the same lives, each with its weight times its likelihood."""
        law, shapes, log_scales, thresholds = self._placed
        if self.kind and not np.any(thresholds):
            logs = likelihood.of_family(law, shapes, log_scales)
        else:
            each = zip(*map(np.ravel, self._placed[1:]), strict=True)
            logs = np.array([likelihood.of_life(Placed(law, *parameters)) for parameters in each])
        log_weights, count = self.log_weights + logs, len(logs)
        effective = effective_count(special.softmax(log_weights)) if log_weights.max() > -np.inf else 0.0
        if effective < max(min(_FEWEST_EFFECTIVE, _LEAST_SHARE * count), _SOME_DOUBT if count > 1 else 1.0):
            raise InputError(
                f"too few draws would carry the weight after these records: about {effective:.3g} of {count:,}",
                code="no_estimate",
                input="history",
                remedy=f"draw again from a posterior that includes the records, or use {command('learn')}",
            )
        return Draws(self.lives, log_weights)

    def __reduce__(self) -> tuple[type, tuple[Lifetime, Floats]]:
        return Draws, (self.lives, self.log_weights)  # without the tables, which can be large
