"""The results of fits."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from html import escape
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from ..beliefs.draws import Draws
from ..beliefs.with_covariates import RegressionDraws
from ..core.arrays import Floats
from ..core.atomic import PathLike
from ..core.blas import one_blas_thread
from ..core.errors import InputError
from ..core.inputs import PERCENT
from ..core.rules import SMALLEST, Input, Values
from ..core.wording import number
from ..core.wording import percent as as_percent
from ..inference.covariates import Covariates
from ..inference.regression import Regression
from ..lifetimes import LIFETIMES, Competing, Lifetime, Limited, Mixture, Parametric
from ..lifetimes.provenance import Provenance
from .intervals import Interval, Profile
from .possible_lives import Sampler, from_the_covariance
from .wald import NUDGE, BLife, Estimate, Nudged, wald_b_life, wald_mean, wald_spent

AT_AGE = Input("at_age", "ages by which to give the chance of failure", SMALLEST, unit="time")
_USUAL = (1.0, 10.0, 50.0)


def _deviation(low: float, high: float) -> float:
    """A rough standard error in the logarithm, from Wald's interval."""
    return min(1.0, np.log(high / low) / 4) if low else 1.0


class FittedRegression(NamedTuple):
    """A model with covariates at its peak. The outer products of the columns of `errors` add up to the covariance."""

    model: Regression
    point: Floats
    errors: Floats

    def to_json(self) -> dict[str, Any]:
        return {"model": self.model.to_json(), "point": self.point.tolist(), "errors": self.errors.tolist()}

    @classmethod
    def from_json(cls, content: Any) -> FittedRegression:
        model = Regression.from_json(content["model"])
        size = model.family.size + len(model.centre)
        return cls(model, np.reshape(content["point"], size) + 0.0, np.reshape(content["errors"], (size, size)) + 0.0)


class _Fitted(ABC):
    level: float
    log_likelihood: float
    aic: float
    notes: tuple[str, ...]
    _nudged: Nudged
    _sampler: Sampler | None
    time_unit: str
    prob_dead_on_arrival: float

    @property
    @abstractmethod
    def life(self) -> Lifetime: ...

    @property
    def _provenance(self) -> Provenance:
        return Provenance(self.time_unit, self.prob_dead_on_arrival)

    @cached_property
    def _sampled(self) -> Draws | RegressionDraws:
        with one_blas_thread():
            return self._sampler() if self._sampler else from_the_covariance(self.life, self._nudged)

    @property
    def _posterior(self) -> Draws:
        """The lives that the records allow, with their weights."""
        assert isinstance(self._sampled, Draws)
        return self._sampled

    @property
    def _described(self) -> tuple[Lifetime, Nudged]:
        """The single life that the figures describe, and the lives beside it."""
        return self.life, self._nudged

    def b_life(self, percent: float = 10.0) -> BLife:
        """The `age` by which this percentage of the units has failed, and its Wald interval, `low` to `high`."""
        return wald_b_life(*self._described, PERCENT.accept_one(percent), self.level)

    def mean_life(self) -> Estimate:
        """The `value` of the mean life, and its interval, `low` to `high`, of the kind that `print` shows."""
        return wald_mean(*self._described, self.level)

    def prob_failure(self, age: float) -> Estimate:
        """The `value` of the chance that a new unit fails by this age, and its interval, likewise."""
        return Estimate(*(-np.expm1(-np.array(self._spent(AT_AGE.accept_one(age))))).tolist())

    def _spent(self, age: float) -> Estimate:
        return wald_spent(*self._described, age, self.level)

    def _printed_b_life(self, percent: float) -> BLife:
        return self.b_life(percent)

    def _figures(self, percents: tuple[float, ...], ages: tuple[float, ...]) -> dict[str, Any]:
        chances = {f"{age:.12g}": self.prob_failure(age)._asdict() for age in ages}
        return {"b_lives": self._b_lives(percents), "mean_life": self.mean_life()._asdict(), "prob_failure": chances}

    def _b_lives(self, percents: tuple[float, ...]) -> dict[str, dict[str, float]]:
        return {f"{share:g}": self._printed_b_life(share)._asdict() for share in percents}

    def _closing(self, percents: tuple[float, ...], ages: tuple[float, ...]) -> list[str]:
        lines = [f"B{share:g} {self._shown(*self._printed_b_life(share))}" for share in percents]
        lines.append(f"mean life {self._shown(*self.mean_life())}")
        lines += [f"chance of failure by {age:.12g}: {self._shown(*self.prob_failure(age))}" for age in ages]
        if self.prob_dead_on_arrival:
            lines.append(
                f"These figures are for units that work at first. Another {as_percent(self.prob_dead_on_arrival)} of "
                "all units fail at age 0, and cost rates charge for those."
            )
        return [*lines, *self.notes]

    def _shown(self, value: float, low: float, high: float) -> str:
        if low == high:
            return f"{value:.5g}"
        return f"{value:.5g} {self._within((low, high))}"

    def _within(self, interval: Interval | None) -> str:
        if interval is None or interval[0] == interval[1]:
            return "(fixed)"
        return f"({100 * self.level:g}% confidence: {interval[0]:.5g} to {interval[1]:.5g})"

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"

    def save(self, path: PathLike) -> None:
        """Write a life file, for `wearout.load_fit` and `--life`. It replaces any file there once it is whole."""
        from .life_files import save_fit  # which needs the classes here

        save_fit(self, path)


@dataclass(frozen=True)
class Fit(_Fitted):
    """What `fit` returns. It stands wherever a life does, and has `save(path)`.

    `b_life(percent)`, `mean_life()` and `prob_failure(age)` each give an estimate with its `low` and `high`.

    With few failures prefer `likelihood_interval("shape")` and its like, which are what `print` shows.

    Parameters
    ----------
    lifetime, shape, scale
        The distribution's name and its parameters. The property `life` is that `Lifetime`.
    shape_interval, scale_interval, level
        Wald intervals in the logarithms, and the probability that each holds.
    log_likelihood, aic
        Of two fits to the same records, the one with the lower `aic` is the better.
    threshold, threshold_interval, age_retained, age_retained_interval
        If they were asked for. Each interval is by the likelihood ratio, and is None for a value that was given.
    mode
        The failure mode that was fitted, if only one was.
    notes, _nudged, _profile
        What deserves a look, as sentences; and what further intervals are computed from.
    time_unit, prob_dead_on_arrival
        The unit of the records' ages, if it is known; and the share of units that failed at age 0, which the
        distribution leaves out and cost rates charge for.
    coefficients, coefficient_intervals, accelerated
        With covariates: each term's coefficient by its name, its Wald interval, and whether it speeds the life in place
        of multiplying the hazard. The shape and the scale are then those of a unit whose terms are all 0. The B-lives
        and the other figures are those of a typical unit, until `at` gives another.
    _sampler, _regression, _values
        Internal: what draws the lives that the records allow; the model with covariates, and their chosen values.

    Examples
    --------
    >>> import wearout as wo
    >>> history = wo.History([410, 520, 380, 465, 600, 350, 490, 445])
    >>> fitted = wo.fit(history)
    >>> print(fitted.life.survival(400).round(2), round(fitted.b_life(10).age))
    0.76 345
    """

    lifetime: str
    shape: float
    scale: float
    shape_interval: Interval
    scale_interval: Interval
    level: float
    log_likelihood: float
    aic: float
    threshold: float = 0.0
    threshold_interval: Interval | None = None
    age_retained: float | None = None
    age_retained_interval: Interval | None = None
    mode: str | None = None
    notes: tuple[str, ...] = ()
    _nudged: Nudged = field(default=(), repr=False, compare=False)
    _profile: Profile | None = field(default=None, repr=False, compare=False)
    time_unit: str = ""
    prob_dead_on_arrival: float = 0.0
    coefficients: dict[str, float] = field(default_factory=dict, hash=False)
    coefficient_intervals: dict[str, Interval] = field(default_factory=dict, hash=False)
    accelerated: bool = False
    _sampler: Sampler | None = field(default=None, repr=False, compare=False)
    _regression: FittedRegression | None = field(default=None, repr=False, compare=False)
    _values: Values | None = field(default=None, repr=False, compare=False)

    def at(self, values: Values | None = None, /, **more: ArrayLike) -> Fit:
        """Return the fit for the units with these values of the covariates, as a mapping or as keywords.

        The values may be arrays. Its figures are then those of the first unit.
        """
        if self._regression is None:
            raise InputError("the fit has no covariates to give values to", code="conflict", input="covariates")
        return replace(self, _values=self._regression.model.covariates.checked({**(values or {}), **more}))

    @property
    def _covariates(self) -> Covariates | None:
        """Return the covariates that the life depends on, or None if it has none or `at` has given their values."""
        return self._regression.model.covariates if self._regression and self._values is None else None

    @property
    def _posterior(self) -> Draws:
        if isinstance(sampled := self._sampled, RegressionDraws):
            return sampled.at(self._values or sampled.model.covariates.typical)
        return sampled

    @property
    def _described(self) -> tuple[Lifetime, Nudged]:
        if self._regression is None:
            return super()._described
        model, point, errors = self._regression
        standard = model.standardised(model.covariates.first_of(self._values))
        nudged = tuple(
            (model.life(point - NUDGE * axis, standard), model.life(point + NUDGE * axis, standard))
            for axis in errors.T
        )
        return model.life(point, standard), nudged

    def likelihood_interval(self, of: str | float) -> Interval:
        """The likelihood-ratio interval of "shape", of "scale", or of the B-life at a percentage."""
        if self._profile is None:
            raise InputError(
                "a likelihood-ratio interval needs the records, and a fit of the shape and the scale alone",
                code="unsupported",
            )
        kept: dict[str | float, Interval] = vars(self).setdefault("_intervals", {})
        if of not in kept:
            kept[of] = self._profiled(self._profile, of)
        return kept[of]

    def _profiled(self, profile: Profile, of: str | float) -> Interval:
        if of in ("shape", "scale"):
            spent, threshold = None, 0.0
            low, high = getattr(self, f"{of}_interval")
        else:
            spent, threshold = -np.log1p(-PERCENT.accept_one(of) / 100), self.threshold
            _, low, high = self.b_life(float(of))
        if low < high and of == "shape":
            low, high = profile.of_shape(self.level, _deviation(low, high))
        elif low < high:
            low, high = profile.of_age(self.level, _deviation(low, high), spent)
        return low + threshold, high + threshold

    def mean_life(self) -> Estimate:
        wald = super().mean_life()
        if self._profile is None or wald.value == np.inf:
            return wald
        low, high = self._profile.of_mean(self.level, _deviation(wald.low, wald.high))
        # A tail may be too heavy to have a mean, at shapes that the records allow.
        if self._profile.kind.log_mean(self.likelihood_interval("shape")[0] or self.shape) == np.inf:
            high = np.inf
        return Estimate(wald.value, low + self.threshold, high + self.threshold)

    def _spent(self, age: float) -> Estimate:
        wald = super()._spent(age)
        if self._profile is None or not 0 < wald.value < np.inf:
            return wald
        return Estimate(wald.value, *self._profile.of_spent(self.level, _deviation(*wald[1:]), age - self.threshold))

    def _interval(self, name: str) -> Interval | None:
        if self._profile is not None and name in ("shape", "scale"):
            return self.likelihood_interval(name)
        return getattr(self, f"{name}_interval")

    def _printed_b_life(self, percent: float) -> BLife:
        wald = self.b_life(percent)
        if self._profile is None:
            return wald
        return BLife(wald.age, *self.likelihood_interval(percent))

    def _wald(self) -> Fit:
        """This fit without its records, so that it prints Wald intervals, as one from a file does."""
        return replace(self, _profile=None)

    def _summary(self) -> str:
        return f"{self.lifetime} shape {self.shape:.3g}, scale {number(self.scale)}"

    @property
    def life(self) -> Parametric:
        """The fitted life. With covariates, `at` must first give their values."""
        if self._covariates:
            raise self._covariates.missing()
        if self._regression and self._values:
            model, point, _ = self._regression
            return cast(Parametric, model.life(point, model.standardised(self._values)))
        if self.lifetime == "exponential":
            shape = None
        else:
            shape = self.shape
        return LIFETIMES[self.lifetime](shape=shape, scale=self.scale, threshold=self.threshold or None)

    def to_dict(self, percents: tuple[float, ...] = _USUAL, ages: tuple[float, ...] = ()) -> dict[str, Any]:
        """The fields, any likelihood-ratio intervals, and `b_lives`, `mean_life` and `prob_failure`."""
        shown = {name: value for name, value in vars(self).items() if name[0] != "_"}
        shown |= {f"{name}_likelihood_interval": self._profile and self._interval(name) for name in ("shape", "scale")}
        if self._regression:
            shown["at"] = self._regression.model.covariates.first_of(self._values)
        return shown | self._figures(percents, ages)

    def _parameters(self) -> list[str]:
        shown = ["shape", "scale"]
        if self.threshold or self.threshold_interval:
            shown.append("threshold")
        if self.age_retained is not None:
            shown.append("age_retained")
        lines = [f"{name} {getattr(self, name):.8g} {self._within(self._interval(name))}" for name in shown]
        if self._regression:
            model = self._regression.model
            lines += model.described(self.coefficients, self.coefficient_intervals, f"{100 * self.level:g}% confidence")
            lines.append(f"for a unit with {model.covariates.described(model.covariates.first_of(self._values))}:")
        return lines

    def _text(self, percents: tuple[float, ...] = _USUAL, ages: tuple[float, ...] = ()) -> str:
        title, method = self.lifetime, "Wald"
        if self.mode is not None:
            title += f", mode {self.mode}"
        if self._profile:
            method = "likelihood-ratio"
        heading = f"{title}: log-likelihood {self.log_likelihood:.4f}, AIC {self.aic:.2f}; {method} intervals"
        return "\n".join([heading, *self._parameters(), *self._closing(percents, ages)])

    __str__ = _text


@dataclass(frozen=True)
class CompoundFit(_Fitted):
    """What `fit` returns for a mixture, a limited life, or all the failure modes. It stands wherever a life does.

    It has `life`, `b_life(percent)`, `mean_life()`, `prob_failure(age)` and `save(path)`, as a `Fit` has.

    Parameters
    ----------
    lifetime
        "mixture", "limited" or "competing".
    parts
        A `Fit` for each kind of unit, or for each mode.
    weights, weight_interval
        Of a mixture, the share of each kind; of a limited life, the share that can fail. And the first one's interval.
    level, log_likelihood, aic, notes, _nudged, time_unit, prob_dead_on_arrival, _sampler
        As in a `Fit`.

    Examples
    --------
    >>> import wearout as wo
    >>> history = wo.History([30, 410, 95, 520, 380, 240], mode=["surge", "wear"] * 3)
    >>> [part.mode for part in wo.fit(history, mode="all").parts]
    ['surge', 'wear']
    """

    lifetime: str
    parts: tuple[Fit, ...]
    weights: tuple[float, ...]
    weight_interval: Interval | None
    level: float
    log_likelihood: float
    aic: float
    notes: tuple[str, ...] = ()
    _nudged: Nudged = field(default=(), repr=False, compare=False)
    time_unit: str = ""
    prob_dead_on_arrival: float = 0.0
    _sampler: Sampler | None = field(default=None, repr=False, compare=False)

    @property
    def life(self) -> Lifetime:
        if "_life" not in vars(self):  # which then keeps its table
            lives = [part.life for part in self.parts]
            if self.lifetime == Limited.name:
                vars(self)["_life"] = Limited(lives[0], self.weights[0])
            elif self.weights:
                vars(self)["_life"] = Mixture(lives, self.weights)
            else:
                vars(self)["_life"] = Competing(lives)
        return vars(self)["_life"]

    def _summary(self) -> str:
        names = [as_percent(weight) for weight in self.weights] or [str(part.mode) for part in self.parts]
        return f"{self.lifetime} life of " + " and ".join(
            f"{name} ({part._summary()})" for name, part in zip(names, self.parts, strict=True)
        )

    def to_dict(self, percents: tuple[float, ...] = _USUAL, ages: tuple[float, ...] = ()) -> dict[str, Any]:
        """The fields, `b_lives` at these percentages, `mean_life`, and `prob_failure` by these ages."""
        shown = {name: value for name, value in vars(self).items() if name[0] != "_"}
        parts = [part._wald().to_dict(percents, ages) for part in self.parts]
        return shown | {"parts": parts} | self._figures(percents, ages)

    def _title_of(self, place: int) -> str:
        if not self.weights:
            return f"mode {self.parts[place].mode}"
        if place == 0:
            share = "share that can fail" if self.lifetime == Limited.name else "share"
            return f"{share} {self.weights[0]:.4g} {self._within(self.weight_interval)}"
        return f"share {self.weights[place]:.4g}"

    def _text(self, percents: tuple[float, ...] = _USUAL, ages: tuple[float, ...] = ()) -> str:
        lines = [f"{self.lifetime}: log-likelihood {self.log_likelihood:.4f}, AIC {self.aic:.2f}; Wald intervals"]
        for place, part in enumerate(self.parts):
            lines.append(f"{part.lifetime}, {self._title_of(place)}")
            lines += [f"  {line}" for line in part._wald()._parameters()]
        return "\n".join([*lines, *self._closing(percents, ages)])

    __str__ = _text
