"""Lives that depend on covariates z, and the coefficients c of greatest likelihood.

Under proportional hazards Λ(t | z) = exp(c·z) Λ₀(t), and an accelerated life has Λ(t | z) = Λ₀(t exp(c·z)). A point
holds the family's own parameters and then the coefficients of the standardised terms.

Each case's log-likelihood depends on the coefficients only through its predictor c·z. So the gradient and the Hessian
follow from differences in three variables, however many terms there are.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from ..core.arrays import Floats, Numbers
from ..core.errors import InputError
from ..core.rules import Values
from ..histories.cases import Cases
from ..lifetimes import LIFETIMES, Gompertz, Lifetime, Parametric
from ..lifetimes.proportional import ProportionalHazards
from .covariates import Covariates, check_categories, check_estimable, check_variation
from .likelihood import Likelihood
from .newton import STEP, Family, Peak, climbed, differences, peak_of
from .observations import Observations

_TERMS_AT_ONCE = 2**15  # whose arrays stay in the cache


def keeps_its_family(kind: type[Parametric], accelerated: bool) -> bool:
    """Return whether every unit's life is of the baseline's own kind."""
    return accelerated or kind.is_power_law or kind is Gompertz


@dataclass(frozen=True, eq=False)
class Regression:
    """A model of lives with covariates. The family's parameters are those of the life whose terms are the `centre`."""

    family: Family
    covariates: Covariates
    accelerated: bool
    centre: Floats
    deviations: Floats  # of the terms in the records

    def standardised(self, values: Values) -> Floats:
        return (self.covariates.matrix(values) - self.centre) / self.deviations

    def coefficients(self, points: Floats) -> Floats:
        """Return the coefficients of the terms in their own units, along a last axis."""
        return points[..., self.family.size :] / self.deviations

    def parameters(self, points: Floats, standard: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the shape, the log scale and the log hazard ratio at points and standardised terms that broadcast."""
        kind, (shapes, log_scales) = self.family.kind, self.family.parameters(points)
        predictor = np.einsum("...t,...t->...", points[..., self.family.size :], standard)
        if self.accelerated:
            return shapes, log_scales - predictor, 0 * shapes
        if kind.is_power_law:
            return shapes, log_scales - predictor / shapes, 0 * shapes
        if kind is Gompertz:
            with np.errstate(over="ignore"):
                return shapes * np.exp(predictor), log_scales, 0 * shapes
        return shapes, log_scales, predictor

    def life(self, points: Floats, standard: Floats) -> Lifetime:
        """Return the lives at points and standardised terms that broadcast."""
        shapes, log_scales, log_ratios = self.parameters(points, standard)
        life = self.family.kind.unchecked(shapes, log_scales)
        if keeps_its_family(self.family.kind, self.accelerated):
            return life
        ratios = np.exp(log_ratios.clip(-200, 200))
        return ProportionalHazards(life, ratios if np.ndim(ratios) else float(ratios))

    def described(self, estimates: Values, intervals: Values, sureness: str) -> list[str]:
        """Return a heading, and a line for each coefficient with its interval."""
        effect = "speed of ageing" if self.accelerated else "hazard"
        lines = [
            f"  {term} {estimates[term]:.5g} ({sureness}: {low:.5g} to {high:.5g})"
            for term, (low, high) in intervals.items()
        ]
        return [f"coefficients, in the log of the {effect}:", *lines]

    def to_json(self) -> dict[str, Any]:
        kind, log_age, shape = self.family
        return {
            **{"lifetime": kind.name, "log_age": log_age, "shape": shape, "accelerated": self.accelerated},
            **{"typical": list(self.covariates.typical.items()), "levels": dict(self.covariates.levels)},
            **{"centre": self.centre.tolist(), "deviations": self.deviations.tolist()},
        }

    @classmethod
    def from_json(cls, content: Any) -> Regression:
        family = Family(LIFETIMES[content["lifetime"]], float(content["log_age"]), content["shape"])
        covariates = Covariates(
            dict(content["typical"]), {name: tuple(each) for name, each in content["levels"].items()}
        )
        arrays = (
            np.array(content[name], dtype=float).reshape(len(covariates.terms)) for name in ("centre", "deviations")
        )
        return cls(family, covariates, bool(content["accelerated"]), *arrays)


class RegressionLikelihood:
    """The log-likelihood of cases with covariates, under one family."""

    def __init__(self, seen: Observations, kind: type[Parametric], accelerated: bool, shape: float | None) -> None:
        assert seen.cases
        check_variation(seen.covariates)
        self.cases = cases = seen.cases
        self.pooled = Likelihood(seen.ages)
        units = np.maximum(cases.at_risk, cases.failures) * (1 - cases.goes_on)
        covariates = Covariates.of(seen.covariates, units)
        check_categories(seen.covariates, cases.failures)
        terms = covariates.matrix(covariates.checked(seen.covariates))
        means, deviations = terms.mean(axis=0), terms.std(axis=0)
        check_estimable(covariates.terms, (terms - means) / deviations, cases)
        if accelerated:
            _check_constant_within_units(covariates, terms, cases)
        # Moving the origin of the terms would change the model, unless each unit's life is in the same family.
        centre = means * keeps_its_family(kind, accelerated)
        family = Family(kind, self.pooled.typical[0], shape)
        self.model = Regression(family, covariates, accelerated, centre, deviations)
        self.standard = (terms - centre) / deviations
        is_exact = cases.worked == cases.ages
        self._late, self._exact, self._vague = map(
            np.flatnonzero, (cases.starts > 0, (cases.failures > 0) & is_exact, (cases.failures > 0) & ~is_exact)
        )
        with np.errstate(divide="ignore"):
            self._worked, self._starts = np.log(cases.worked), np.log(cases.starts[self._late])
        self._found, self._constant = np.log(cases.ages[self._vague]), seen.ages.sum_log_ages

    def _by_case(self, own: Floats, predictor: Floats) -> Floats:
        """Return each case's log-likelihood, less its log age, at the family's own parameters and these predictors."""
        kind, cases, (shape, log_scale) = self.model.family.kind, self.cases, self.model.family.parameters(own)
        is_in_time = self.model.accelerated

        def cumulative(log_ages: Floats, rows: Any) -> Floats:
            if is_in_time:
                return kind.cumulative(shape, log_ages - log_scale + predictor[rows])
            return kind.cumulative(shape, log_ages - log_scale) * ratios[rows]

        ratios = predictor if is_in_time else np.exp(predictor)
        reached = cumulative(self._worked, slice(None))
        found = -reached
        found[self._late] += cumulative(self._starts, self._late)
        found *= cases.at_risk
        u: Numbers = self._worked[self._exact] - log_scale + is_in_time * predictor[self._exact]
        log_intensity = kind.log_intensity(shape, u) + (not is_in_time) * predictor[self._exact]
        found[self._exact] += cases.failures[self._exact] * log_intensity
        if len(self._vague):
            within = cumulative(self._found, self._vague) - reached[self._vague]
            found[self._vague] += cases.failures[self._vague] * np.log(-np.expm1(-within))
        return found

    def at(self, point: Floats) -> float:
        own, coefficients = np.split(point, [self.model.family.size])
        with np.errstate(all="ignore"):
            total = float(self._by_case(own, self.standard @ coefficients).sum()) - self._constant
        return total if np.isfinite(total) else -inf

    def _derivatives(self, point: Floats) -> tuple[Floats, Floats]:
        family, terms = self.model.family, self.standard
        own, predictor = point[: family.size], terms @ point[family.size :]
        steps = np.full(family.size + 1, STEP)
        if self.model.accelerated:
            steps[-1] *= min(1.0, float(family.kind.bulk(family.parameters(own)[0])[1]))
        first, second = differences(
            lambda offsets: np.array([self._by_case(own + each[:-1], predictor + each[-1]) for each in offsets]), steps
        )
        across = second[:-1, -1] @ terms
        hessian = np.block([[second[:-1, :-1].sum(axis=-1), across], [across.T, (terms.T * second[-1, -1]) @ terms]])
        return np.append(first[:-1].sum(axis=-1), first[-1] @ terms), hessian

    def peak(self) -> Peak:
        """Return the point of greatest likelihood, from the best life with no covariates."""
        kind, _, shape = self.model.family
        plain = peak_of(kind, self.pooled, shape)[1]
        own = plain.point if plain.errors is not None else self.model.family.point(shape or 1.0, self.pooled.typical[1])
        with np.errstate(all="ignore"):
            found = climbed(self.at, self._derivatives, np.append(own, 0 * self.model.centre))
        if found.errors is None:
            raise InputError(
                f"there is no maximum-likelihood estimate of a {kind.name} life with the covariates "
                f"{', '.join(self.model.covariates.names)}: the likelihood has no peak",
                code="no_estimate",
                input="covariates",
                remedy="leave out a covariate that follows from the age or the outcome, or try another lifetime",
            )
        return found


def _check_constant_within_units(covariates: Covariates, terms: Floats, cases: Cases) -> None:
    changes = (np.diff(terms, axis=0) != 0) & (cases.goes_on[1:, None] > 0)
    for term in np.flatnonzero(changes.any(axis=0))[:1]:
        complaint = (
            f"{covariates.terms[term]} changes within a unit's record, but an accelerated life needs it constant"
        )
        raise InputError(complaint, code="unsupported", input="covariates", remedy="use proportional hazards")
