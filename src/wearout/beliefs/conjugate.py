"""The papers' conjugate beliefs about a Weibull life: one or many over the same shapes, and Bayes' rule on them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from wearout_kernels.learning import counts

from ..core.arrays import Floats, Numbers
from ..core.errors import InputError
from ..core.libraries import special
from ..core.notices import compiling
from ..lifetimes import Weibull
from ..lifetimes.atoms import SINGLE_GAMMA, Atoms
from ..lifetimes.knowledge import Knowledge
from .posterior import Posterior

MOST_TERMS = 50_000  # that one cycle may add to an atom: the work grows as the square of this
TOLERANCE = 1e-26  # cut from each end of a window, which leaves room for later data to move the belief
UNBOUNDED = 1e300  # stands for infinity, which JSON cannot hold


@dataclass(frozen=True, eq=False)
class Conjugate(Posterior):
    """Λ = α t^β. Given β = shapes[l], α is the mixture Σᵢ terms[l, i] · Gamma(a[l] + i, rate exp(log_rate[l])).

    All arrays but `shapes` have a leading axis of beliefs.
    """

    shapes: Floats
    step: float  # between shapes; NaN if they are uneven
    log_mass: Floats  # prior weight times likelihood
    a: Floats
    log_rate: Floats
    terms: Floats
    dropped: Floats  # the sum of the shares of each atom's mass that were cut from its window
    intact_low: Floats  # the range of log α on which those cuts left the density untouched
    intact_high: Floats

    @classmethod
    def prior(cls, shapes: Floats, step: float, weights: Numbers, a: Numbers, log_rate: Floats) -> "Conjugate":
        ones = np.ones((1, len(shapes)))
        arrays = (np.log(weights) * ones, a * ones, log_rate * ones, ones[..., None], 0 * ones)
        return cls(shapes, step, *arrays, -UNBOUNDED * ones, UNBOUNDED * ones)

    def repeat(self, count: int) -> "Conjugate":
        names = ("log_mass", "a", "log_rate", "terms", "dropped", "intact_low", "intact_high")
        return replace(self, **{name: np.repeat(getattr(self, name), count, axis=0) for name in names})  # type: ignore[arg-type]

    @cached_property
    def weights(self) -> Floats:
        return super().weights

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the variance of α times the rate."""
        index = np.arange(self.terms.shape[2], dtype=float)
        extra = np.einsum("kli,i->kl", self.terms, index)
        spread = np.maximum(np.einsum("kli,i->kl", self.terms, index**2) - extra**2, 0.0)
        return self.a + extra, self.a + extra + spread

    def life(self) -> Knowledge:
        """One row for each belief, in units of the age by which the likeliest atom expects one failure."""
        log_frailty, beliefs = np.log(self.a) - self.log_rate, np.arange(len(self.a))
        likeliest = self.log_mass.argmax(axis=1)
        log_scale = -log_frailty[beliefs, likeliest] / self.shapes[likeliest]
        log_frailty += np.outer(log_scale, self.shapes)
        # The ladder takes weight times frailty out of logarithms.
        is_ladder = bool(np.isfinite(self.step) and np.abs(log_frailty).max() < 300)
        if is_ladder:
            position = np.arange(len(self.shapes), dtype=float)
        else:
            position = self.shapes
        # Terms kept for later updates' sake are far too light to move a cost rate.
        width = 1 + np.flatnonzero(self.terms.max(axis=(0, 1)) > 1e-19)[-1]
        if width > 1:
            mixture = np.ascontiguousarray(self.terms[:, :, :width])
        else:
            mixture = SINGLE_GAMMA
        atoms = Atoms(position, self.weights, log_frailty, self.a, mixture, is_ladder)
        values = {"shape": float(self.shapes[0]), "shape_step": self.step} if is_ladder else {}
        if len(beliefs) == 1:
            return Knowledge.uncertain({**values, "log_scale": float(log_scale[0])}, atoms)
        return Knowledge.uncertain({**values, "log_scale": log_scale, "table": beliefs.astype(float)}, atoms)

    def given_ages(self, failures: Numbers, log_ages: Numbers, log_exposure: Floats) -> "Conjugate":
        """After n failures at ages t, in an exposure Σ (exit^β - entry^β); `log_ages` is Σ log t."""
        n, log_ages = np.reshape(failures, (-1, 1)).astype(float), np.reshape(log_ages, (-1, 1))
        return self._times(n, log_exposure, n * np.log(self.shapes) + (self.shapes - 1) * log_ages)

    def _times(self, n: Floats, log_exposure: Floats, log_factor: Floats) -> "Conjugate":
        """After the likelihood factor · αⁿ exp(-α · exposure)."""
        growth = np.logaddexp(0.0, log_exposure - self.log_rate)  # log(b'/b)
        log_rate, some = self.log_rate + growth, np.maximum(n, 1)
        log_rising = np.where(n > 0, special.gammaln(some) - special.betaln(self.a, some), 0.0)  # of Γ(a + n)/Γ(a)
        log_mass, terms = self.log_mass + log_factor + log_rising - self.a * growth - n * log_rate, self.terms
        if terms.shape[2] > 1:
            steps = np.log1p(n[..., None] / (self.a[..., None] + np.arange(terms.shape[2] - 1))) - growth[..., None]
            with np.errstate(divide="ignore"):
                logs = np.log(terms)
            logs[..., 1:] += np.cumsum(steps, axis=2)
            log_sum = special.logsumexp(logs, axis=2)
            log_mass, terms = log_mass + log_sum, np.exp(logs - log_sum[..., None])
        return replace(self, log_mass=log_mass, a=self.a + n, log_rate=log_rate, terms=terms)

    def given_count(
        self, planned_age: Numbers, repairs: Numbers, p: float, tolerance: float = TOLERANCE
    ) -> "Conjugate":
        """After one cycle with this many repairs. Up to `tolerance` of the mass is cut from each side of a window."""
        planned_age, k = np.reshape(planned_age, (-1, 1)), np.reshape(repairs, (-1, 1)).astype(float)
        log_exposure = self.shapes * np.log(planned_age)
        if p == 0:
            return self._times(k, log_exposure, k * log_exposure - special.gammaln(k + 1))
        # A cycle with no planned end has k repairs with chance p q^k, whatever the life.
        endless = np.isinf(planned_age)
        log_odds = np.where(endless, -UNBOUNDED, log_exposure - self.log_rate)
        terms, summary = self._convolved(log_odds, np.where(endless, 0.0, k), p, tolerance)
        updated = replace(
            self,
            log_mass=self.log_mass + summary[..., counts.LOG_FACTOR] + k * np.log1p(-p) + endless * np.log(p),
            a=self.a + summary[..., counts.SHIFT],
            log_rate=self.log_rate + np.logaddexp(0.0, log_odds),
            terms=terms,
            dropped=self.dropped + summary[..., counts.DROPPED],
        )
        # The cuts lie this many deviations out, less a margin for the width of a single term.
        reach, (log_mean, relative) = np.sqrt(-2 * np.log(tolerance)) - 2.5, updated._cube_root_moments()
        with np.errstate(divide="ignore"):
            low, high = (log_mean + 3 * np.log(np.maximum(1 + side * reach * relative, 0.0)) for side in (-1, 1))
        return replace(
            updated, intact_low=np.maximum(self.intact_low, low), intact_high=np.minimum(self.intact_high, high)
        )

    def _convolved(self, log_odds: Floats, k: Floats, p: float, tolerance: float) -> tuple[Floats, Floats]:
        *leading, width = self.terms.shape
        odds, (mean, _), depth = np.exp(np.minimum(log_odds, 100.0)), self.moments, -np.log(tolerance)
        reach = np.maximum(mean * odds + np.sqrt(2 * depth * mean * odds * (1 + odds)) + depth * odds, k).max()
        a, log_odds, k = (np.array(np.broadcast_to(values, leading)).ravel() for values in (self.a, log_odds, k))
        arguments = (np.ascontiguousarray(self.terms).reshape(-1, width), a, log_odds, k, p, tolerance)
        update, scratch = counts.KERNEL.load(compiling("repair counts")), np.empty((counts.SCRATCH_ROWS, width))
        capacity = width + int(min(reach, MOST_TERMS)) + 64
        while reach <= MOST_TERMS and capacity <= 4 * MOST_TERMS and capacity * log_odds.size <= 1e8:
            out, summary = np.empty((log_odds.size, capacity)), np.empty((log_odds.size, 4))
            if update(*arguments, out, summary, scratch):
                width = int(summary[:, counts.WIDTH].max())
                return np.ascontiguousarray(out[:, :width]).reshape(*leading, width), summary.reshape(*leading, 4)
            capacity *= 2
        raise InputError(
            f"a cycle's count needs about {max(reach, capacity):.3g} mixture terms "
            f"for each of {len(self.shapes)} atoms, but the limits "
            f"are {MOST_TERMS:,} an atom and 100,000,000 in all: "
            "the belief expects far too many failures by planned_age. "
            "Give a prior_life or reference_age near the real life, or use fewer atoms",
            code="too_large",
            input="planned_age",
        )

    def _cube_root_moments(self) -> tuple[Floats, Floats]:
        """log E[α], and the relative deviation of α^(1/3), which is nearly normal (Wilson and Hilferty)."""
        mean, variance = self.moments
        return np.log(mean) - self.log_rate, np.sqrt(variance) / mean / 3

    @cached_property
    def lost_mass(self) -> Floats:
        """For each belief: the mass cut from its windows, plus all that it now puts where a cut could matter.

        Later data can move a belief into a tail that was negligible when it was cut.
        """
        log_mean, relative = self._cube_root_moments()
        with np.errstate(over="ignore"):
            below, above = (np.expm1((edge - log_mean) / 3) / relative for edge in (self.intact_low, self.intact_high))
        strayed = np.where(self.intact_low > -UNBOUNDED, special.ndtr(below), 0.0) + special.ndtr(-above)
        return np.minimum((self.weights * (self.dropped + strayed)).sum(axis=1), 1.0)

    @property
    def log_mean_coefficients(self) -> Floats:
        return np.log(self.moments[0]) - self.log_rate

    # Of the first belief alone:

    def _components(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The weight, β, a and log b of each gamma that has any weight."""
        weights = self.weights[0, :, None] * self.terms[0]
        atom, term = np.nonzero(weights > 0)
        return weights[atom, term], self.shapes[atom], self.a[0, atom] + term, self.log_rate[0, atom]

    def mean_scale(self) -> float:
        """E[α^(-1/β)], which exists only where a > 1/β."""
        weights, shapes, a, log_rate = self._components()
        if (a <= 1 / shapes).any():
            return inf
        log_moment = special.betaln(a - 1 / shapes, 1 / shapes) - special.gammaln(1 / shapes) + log_rate / shapes
        with np.errstate(over="ignore"):
            return float(np.exp(np.log(weights) + log_moment).sum())

    def scale_distribution(self) -> Callable[[float], float]:
        """The probability that log scale is below a given value."""
        components = self._components()
        weights, shapes, a, log_rate = (column[components[0] > 1e-18] for column in components)

        def below(log_scale: float) -> float:
            # scale ≤ s where α ≥ s^-β. Below y = 1e-300, P(a, y) is its first term, which a vague prior still feels.
            log_y = log_rate - shapes * log_scale
            first_term = np.exp(a * np.minimum(log_y, -690) - special.gammaln(a + 1))
            return float(
                weights @ np.where(log_y < -690, 1 - first_term, special.gammaincc(a, np.exp(np.minimum(log_y, 700))))
            )

        return below

    def draws(self, uniforms: Floats) -> Weibull:
        weights, shapes, a, log_rate = self._components()
        pick = np.minimum(np.searchsorted(np.cumsum(weights), uniforms[:, 0]), len(weights) - 1)
        with np.errstate(divide="ignore"):
            log_gamma = np.log(special.gammaincinv(a[pick], uniforms[:, 1]))
        return Weibull.unchecked(shapes[pick], (log_rate[pick] - log_gamma) / shapes[pick])
