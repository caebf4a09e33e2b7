"""The prior that fills in whatever a user leaves open, and the posterior under it.

It depends on the records: it takes its unit of time from them, and it is *wary* of wear-out under five failures and
*broad* after that. So a belief that uses it keeps its records, and is learned from all of them at each update.

Every family gets the same prior, on the shape and the coefficient of the Weibull life that is like its own. A Weibull
life has evenly spaced shapes where those serve. Otherwise the shapes are even in their logs, over a range that is
narrowed until the posterior fills it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from math import nan
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.inputs import MAKER_FIGURES, MOST_SHAPE, PRIOR, SHAPE_RANGE
from ..core.options import option
from ..histories.views import at_midpoints
from ..inference.likelihood import Likelihood
from ..inference.newton import Family, Peak, peak_of
from ..inference.observations import Observations
from ..inference.regression import RegressionLikelihood
from ..inference.shapes import shapes_like, weibull_range
from ..lifetimes import Parametric, Weibull
from ..lifetimes.provenance import FEW_FAILURES
from .conjugate import Conjugate
from .posterior import Posterior
from .prior import LIGHTEST, gamma_at_each_shape, stated_shapes, wary_density
from .sliced import Gammas, Sliced
from .weibull_sums import WeibullSums
from .with_covariates import RegressionDraws

_WEAK_FAILURES = 0.5  # as Jeffreys' prior for a Poisson rate has
# Broad over the shapes met in practice, and vanishing at both ends.
_BROAD_SHAPES = {"shape_min": 0.2, "shape_max": 10.2, "shape_c": 1.2, "shape_d": 3.0}
_LOWEST, _HIGHEST = _BROAD_SHAPES["shape_min"], _BROAD_SHAPES["shape_max"]
# Where the records call for them, tails carry that on: 0.5/shape² above it, and 0.01/shape below it.
_UPPER_TAIL, _LOWER_TAIL, _FEWEST_FOR_THE_LOWER, _LOWEST_OF_ALL = 0.5, 0.01, 10, 0.02
_LEAST_TAIL = 0.01  # of the posterior, under which the upper tail is left out

# The wary prior's gamma is nearly flat in log scale, from a fifth of the typical age watched upward.
# A flatter one is slow to solve.
_WARY_FAILURES, _SHORTEST_SCALE = 0.25, 0.2
# A gamma this vague, with a rate this far below the records', is flat in log α. It is as dense as half a failure's.
_FLAT_FAILURES, _FLAT_MARGIN, _FLAT_DENSITY = 1e-3, 50.0, 0.24

_CENTRED = 1.5  # how far in log Λ the usual prior may be from the fit, before a flat one takes its place

_SHAPES_IN_LOGS, _POINTS_A_CELL = 56, 8
_BELOW, _ABOVE = 11.0, 7.0  # how far the shapes reach from the fit's, in its standard errors
_LIKELY, _MOST_NARROWINGS = 30.0, 5  # how far a likely atom may be below the best, in logs
_MANY_INTERVALS = 400  # failures, from which even shapes would be too many to put on nodes

OF_SHAPES = frozenset({"shape", "shapes", "weights", *SHAPE_RANGE})
_OF_THE_LENGTH = frozenset({"prior_a", "prior_b", "prior_failures", "reference_age", *MAKER_FIGURES})


class Learned(NamedTuple):
    """A posterior, with the prior's weights on its shapes if they can be too few, and the sums of a Weibull life."""

    posterior: Posterior | RegressionDraws
    prior_weights: Floats | None = None
    sums: WeibullSums | None = None


@dataclass(frozen=True, eq=False)
class Recipe:
    """All that the user said of a belief before its records. If the life `wears_out`, its shapes start at 1."""

    given: Mapping[str, Any] = field(default_factory=dict)
    kind: type[Parametric] = Weibull
    wears_out: bool = False
    covariates: tuple[str, ...] = ()
    accelerated: bool = False

    @property
    def has_open_shapes(self) -> bool:
        return OF_SHAPES.isdisjoint(self.given)

    @property
    def has_open_length(self) -> bool:
        return _OF_THE_LENGTH.isdisjoint(self.given) and "prior_life" not in self.given

    @property
    def needs_its_records(self) -> bool:
        """Whether a belief must keep them, since its prior depends on them or its likelihood has no sums."""
        is_whole = self._weak_shapes(0, has_ages=True) == {} and not self.has_open_length
        return bool(self.covariates) or not (self.kind.is_power_law and is_whole)

    def _is_wary(self, seen: Observations) -> bool:
        is_unstated = self.given.keys().isdisjoint((*PRIOR, *OF_SHAPES))
        return is_unstated and not len(seen.cycles) and seen.failures < FEW_FAILURES

    def _weak_shapes(self, failures: int, *, has_ages: bool) -> dict[str, Any]:
        given = self.given.keys()
        if given & {"shape", "shapes", "weights"} or given >= {"shape_min", "shape_max"} or not self.kind.is_power_law:
            return {}
        weak = _BROAD_SHAPES | ({"shape_min": 1.0, "shape_c": 1.0} if self.wears_out else {})
        # Ages narrow the shape as 1/√failures. Counts say little of it.
        return weak | {"atoms": 100 * float(np.clip(np.ceil(np.sqrt(failures) / 8), 1, 10)) if has_ages else 40.0}

    def _weak_length(self, seen: Observations) -> dict[str, Any]:
        """Return inputs that are set by the records' typical age, and so have no unit of time."""
        if not self.has_open_length:
            return {"prior_failures": _WEAK_FAILURES} if "prior_life" in self.given else {}
        age, lives = _typical_age(seen)
        if self._is_wary(seen):  # how long the units were watched says nothing of how long they last
            return {"prior_a": _WARY_FAILURES, "prior_b": min(lives, 1.0), "reference_age": _SHORTEST_SCALE * age}
        rate = max(seen.failures, 0.5) / lives
        return {"prior_a": _WEAK_FAILURES, "prior_b": _WEAK_FAILURES / rate, "reference_age": age}

    def _gammas(self, seen: Observations, shapes: Floats, step: float, masses: Floats, *, is_flat: bool) -> Gammas:
        """Return the prior on these shapes. Where the length of life is open, it may be flat in log α."""
        if is_flat and self.has_open_length:
            return flat_in_level(seen, self.kind, shapes, step, masses)
        a, log_rate = gamma_at_each_shape(self._weak_length(seen) | dict(self.given), shapes, self.kind)
        return Gammas(self.kind, shapes, step, np.log(masses), np.full(len(shapes), a), log_rate)

    def prior(self, seen: Observations, *, is_flat: bool = False) -> Gammas:
        """Return the prior for these records, on its usual shapes."""
        if self.has_open_shapes and not self.kind.is_power_law:
            return self._in_logs(seen, _LOWEST, _HIGHEST, is_flat=is_flat)
        weak = self._weak_shapes(seen.ages.failures, has_ages=seen.has_ages) | self._weak_length(seen)
        shapes, step, masses = stated_shapes(weak | dict(self.given), self.kind)
        if self._is_wary(seen):
            masses = wary_density(shapes) / wary_density(shapes).sum()
        return self._gammas(seen, shapes, step, masses, is_flat=is_flat)

    def _density(self, seen: Observations, shapes: Floats) -> Floats:
        """Return the prior's density at these Weibull shapes, with its tails."""
        if self._is_wary(seen):
            return wary_density(shapes)
        low, c = (1.0, 1.0) if self.wears_out else (_LOWEST, _BROAD_SHAPES["shape_c"])
        place = ((shapes - low) / (_HIGHEST - low)).clip(0, 1)
        beta = c * (c + 1) * (c + 2) / 2 * place ** (c - 1) * (1 - place) ** 2 / (_HIGHEST - low)
        tail = np.where(shapes > _HIGHEST / 2, _UPPER_TAIL / shapes**2, _LOWER_TAIL / shapes * (shapes < 1))
        return np.maximum(beta * (shapes > low), tail)

    def _in_logs(self, seen: Observations, low: float, high: float, *, is_flat: bool) -> Gammas:
        cells = cells_in_logs(self.kind, max(low, self.wears_out), high, lambda shapes: self._density(seen, shapes))
        return self._gammas(seen, cells[0], nan, cells[1], is_flat=is_flat)

    def _under(self, prior: Gammas, seen: Observations, likelihood: Likelihood) -> Learned:
        weights = np.exp(prior.log_mass - np.logaddexp.reduce(prior.log_mass))
        if not self.kind.is_power_law:
            return Learned(Sliced(prior, likelihood), None if self.has_open_shapes else weights)
        before = conjugate_of(prior)
        sums = WeibullSums(before, before).given(seen, keeps_mixtures=False)
        return Learned(sums.posterior, weights, sums)

    def learned(self, seen: Observations) -> Learned:
        """Return the posterior after these records, which are all that the belief has seen."""
        if self.covariates:
            return self._with_covariates(seen)
        likelihood, history = Likelihood(seen.ages, seen.cycles), seen.ages
        # The typical age can be far from the life unless each unit was watched from new, to an exact age.
        is_plain = self.kind.is_power_law and not (len(history.intervals) or history.entries.any())
        if history.failures < FEW_FAILURES or not (self.has_open_shapes or (self.has_open_length and not is_plain)):
            return self._under(self.prior(seen), seen, likelihood)
        family, peak = peak_of(self.kind, likelihood, self.given.get("shape"))
        has_peak = peak.errors is not None
        prior = self.prior(seen)
        if has_peak and not (is_plain or _is_centred(prior, family, peak)):
            prior = self.prior(seen, is_flat=True)
        if not self.has_open_shapes or (self.kind.is_power_law and _are_enough(prior, seen, family, peak)):
            return self._under(prior, seen, likelihood)

        def under(low: float, high: float) -> Learned:
            return self._under(self._in_logs(seen, low, high, is_flat=has_peak or is_plain), seen, likelihood)

        wide = narrowed(under, *_likely_range(seen, family, peak))
        return self._under(prior, seen, likelihood) if _tail_is_idle(wide, prior, seen, family, peak) else wide

    def _with_covariates(self, seen: Observations) -> Learned:
        if seen.failures < FEW_FAILURES:
            complaint = f"the records have {seen.failures} failures, but learning with covariates needs {FEW_FAILURES}"
            raise InputError(complaint, code="no_estimate", input="covariates", remedy="leave them out for now")
        if "shapes" in self.given:
            complaint = "shapes is given, but with covariates the shape is known, or lies in a range"
            raise InputError(
                complaint,
                code="unsupported",
                input="shapes",
                remedy=f"give {option('shape_min')} and {option('shape_max')}",
            )
        likelihood = RegressionLikelihood(seen, self.kind, self.accelerated, self.given.get("shape"))
        peak, family = likelihood.peak(), likelihood.model.family
        prior = self.prior(seen, is_flat=True)
        if self.has_open_shapes:
            prior = self._in_logs(seen, *_likely_range(seen, family, peak), is_flat=True)
        return Learned(RegressionDraws.of(likelihood, peak, lambda points: _log_prior(prior, family, points)))


def conjugate_of(prior: Gammas) -> Conjugate:
    return replace(
        Conjugate.prior(prior.shapes, prior.step, 1.0, prior.a, prior.log_rate), log_mass=prior.log_mass[None]
    )


def flat_in_level(seen: Observations, kind: type[Parametric], shapes: Floats, step: float, masses: Floats) -> Gammas:
    """Return a prior on these shapes that is flat in log α. The records must have a failure."""
    log_rate = kind.weibull_shape(shapes) * np.log(seen.ages.first_failure) - _FLAT_MARGIN
    log_mass = np.log(masses * _FLAT_DENSITY / _FLAT_FAILURES)
    return Gammas(kind, shapes, step, log_mass, np.full(len(shapes), _FLAT_FAILURES), log_rate)


def cells_in_logs(
    kind: type[Parametric], low: float, high: float, density: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """Return a family's rising shapes and their masses, for cells that are even in the log of the Weibull shape.

    Where the family has no shapes as low as `low`, as the Gompertz has none below 1, its lowest takes their mass.
    """

    def masses_between(first: float, last: float) -> Floats:
        edges = np.geomspace(first, last, _SHAPES_IN_LOGS * _POINTS_A_CELL + 1)
        return (density(np.sqrt(edges[1:] * edges[:-1])) * np.diff(edges)).reshape(-1, _POINTS_A_CELL).sum(axis=1)

    least, most = weibull_range(kind)
    first, last = max(low, least), min(max(high, 1.001 * least), most)
    masses = masses_between(first, last)
    if low < least:
        masses[0] += masses_between(low, least).sum()
    shapes = shapes_like(kind, np.geomspace(first, last, 2 * _SHAPES_IN_LOGS + 1)[1::2])
    order = np.argsort(shapes)
    return shapes[order], np.maximum(masses[order], LIGHTEST)


def narrowed(under: Callable[[float, float], Learned], low: float, high: float) -> Learned:
    """Return the posterior on Weibull shapes within this range, which is narrowed until the likely ones fill it."""
    for _ in range(_MOST_NARROWINGS):
        learned = under(low, high)
        assert isinstance(learned.posterior, Posterior)
        shapes, log_mass = learned.posterior.weibull_shapes, learned.posterior.log_mass[0]
        likely = shapes[log_mass > log_mass.max() - _LIKELY]
        if len(likely) >= _SHAPES_IN_LOGS / 2:
            break
        margin = (shapes.max() / shapes.min()) ** (1.5 / _SHAPES_IN_LOGS)
        low, high = low if likely.min() == shapes.min() else likely.min() / margin, min(high, likely.max() * margin)
    return learned


def weibull_shape_at(family: Family, peak: Peak) -> tuple[float, float]:
    """Return the Weibull shape that a fitted life is like, and the standard error of its log."""
    shapes = np.exp(peak.point[0] + np.array([-1e-3, 0.0, 1e-3]))
    below, shape, above = np.asarray(family.kind.weibull_shape(shapes)).tolist()
    return shape, abs(np.log(above / below)) / 2e-3 * float(peak.deviations[0])


def _likely_range(seen: Observations, family: Family, peak: Peak) -> tuple[float, float]:
    """Return the range of Weibull shapes to begin with. It passes the usual one only if the records call for it."""
    if peak.errors is None:  # the likelihood rises toward one end, which exact ages alone can show to be very sharp
        is_sharp = len(seen.ages.failure_ages) and not family.kind.weibull_shape(np.exp(peak.point[0])) < _HIGHEST
        return _LOWEST, MOST_SHAPE if is_sharp else _HIGHEST
    shape, error = weibull_shape_at(family, peak)
    lowest = _LOWEST_OF_ALL if _is_very_low(seen, shape, error) else _LOWEST
    low = np.clip(shape * np.exp(-min(_BELOW * error, 20)), lowest, MOST_SHAPE / 2)
    return float(low), float(
        np.clip(shape * np.exp(min(_ABOVE * error, 20)), 1.001 * low if shape > low else 2 * low, MOST_SHAPE)
    )


def _is_very_low(seen: Observations, shape: float, error: float) -> bool:
    return seen.ages.failures >= _FEWEST_FOR_THE_LOWER and error < 0.5 and shape * np.exp(-2 * error) < 1.25 * _LOWEST


def _is_centred(prior: Gammas, family: Family, peak: Peak) -> bool:
    """Return whether a prior expects about the fitted Weibull life's Λ, at the fitted shape and at those near it."""
    if not family.kind.is_power_law:
        return False
    shapes = family.shape or np.exp(peak.point[0] + np.array([-2.0, 2.0]) * peak.deviations[0])
    expected = np.interp(shapes, prior.shapes, np.log(prior.a) - prior.log_rate + prior.shapes * family.log_age)
    return bool(np.all(np.abs(expected - peak.point[-1]) < _CENTRED))


def _are_enough(even: Gammas, seen: Observations, family: Family, peak: Peak, errors: float = 2.0) -> bool:
    """Return whether even Weibull shapes are close enough for the likelihood, and pass its peak by so many errors."""
    if peak.errors is None:
        return _likely_range(seen, family, peak)[1] == _HIGHEST
    shape, error = weibull_shape_at(family, peak)
    if shape < even.shapes[0] and even.shapes[0] > 1:  # so the prior assumes wear-out against the records
        return True
    if len(seen.ages.intervals) and seen.ages.failures > _MANY_INTERVALS:
        return False
    is_within = shape * np.exp(errors * min(error, 0.5)) < _HIGHEST and not _is_very_low(seen, shape, error)
    return bool(is_within and shape * error > 0.7 * even.step)


def _tail_is_idle(wide: Learned, even: Gammas, seen: Observations, family: Family, peak: Peak) -> bool:
    """Return whether even Weibull shapes will do after all, since the upper tail holds so little of the posterior."""
    assert isinstance(wide.posterior, Posterior)
    share = wide.posterior.weights[0] @ (wide.posterior.shapes > _HIGHEST)
    return family.kind.is_power_law and bool(share < _LEAST_TAIL) and _are_enough(even, seen, family, peak, 0.0)


def _log_prior(prior: Gammas, family: Family, points: Floats) -> Floats:
    """Return a prior's log density at points of a family, by interpolating between its shapes."""
    kind, (shapes, log_scales), known = family.kind, family.parameters(points), np.log(prior.shapes)
    slopes, places = kind.weibull_shape(shapes), np.log(shapes)
    known_slopes = kind.weibull_shape(prior.shapes)
    # The prior's mean of Λ at the family's own age changes slowly with the shape, unlike its α.
    centres = np.interp(places, known, np.log(prior.a) - prior.log_rate + known_slopes * family.log_age)
    t = slopes * (family.log_age - log_scales - kind.inverse(shapes, 1.0 + 0 * shapes)) - centres
    logs = (
        prior.log_density(slice(1), t)
        + np.log(slopes)
        + points[:, -1]
        - kind.log_intensity(shapes, family.log_age - log_scales)
    )
    if family.shape:
        return logs + prior.log_mass[0]
    first, last = 1.5 * known[[0, -1]] - 0.5 * known[[1, -2]]
    of_shapes = np.interp(places, known, prior.log_mass - np.log(np.gradient(known)))
    return np.where((first <= places) & (places <= last), logs + of_shapes, -np.inf)


def _typical_age(seen: Observations) -> tuple[float, float]:
    """Return an age, and how many times over the records cover it."""
    rough, planned_ages = at_midpoints(seen.ages), seen.cycles[np.isfinite(seen.cycles[:, 0]), 0]
    spans = np.append(rough.spell_counts * (rough.exits - rough.entries), planned_ages)
    if not len(spans):
        raise InputError(
            "the history covers no time, so it cannot set the scale of a prior",
            code="missing",
            input="prior_life",
            remedy=f"give {option('prior_life')}",
        )
    # Twice the mean age under watch: for units watched from new, their length-weighted mean life.
    age = float(np.average(np.append(rough.exits + rough.entries, planned_ages), weights=spans))
    return age, float(spans.sum()) / age
