"""Fitting a life by maximum likelihood."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal, TypeVar, overload

import numpy as np

from ..beliefs.draws import Draws
from ..beliefs.learning import GivenCovariates, check_accelerated
from ..core.arrays import Floats, Mask
from ..core.blas import one_blas_thread
from ..core.errors import InputError
from ..core.inputs import INPUTS, LEVEL
from ..core.libraries import special
from ..core.options import command, option
from ..core.rules import enforce, show
from ..core.wording import percent
from ..histories.history import History, dead_share, require_failure_ages, with_covariates
from ..histories.modes import mode_named, modes_of, of_mode
from ..histories.views import at_virtual_ages, past_threshold
from ..lifetimes import FITTED_LIFETIME, LIFETIMES, SHAPED, Competing, Exponential, Parametric
from . import possible_lives, profiles
from .fits import CompoundFit, Fit
from .intervals import Profile
from .likelihood import NoPeakError, Surface, likelihood, peak, standard_errors
from .limited import clearly_limited, fit_limited
from .mixture import fit_mixture
from .profiles import Third
from .wald import NUDGE
from .with_covariates import fit_with_covariates

FIT, ALL = "fit", "all"  # in place of a parameter's value, and of a mode's name
POPULATIONS = {"mixture": "mixture", "limited": "limited life"}  # of more than one kind of unit

Setting = float | Literal["fit"] | None
AnyFit = TypeVar("AnyFit", Fit, CompoundFit)


@dataclass(frozen=True)
class Model:
    """What is to be fitted, but for the lifetime."""

    level: float
    shape: float | None = None
    threshold: Setting = None
    age_retained: Setting = None
    accelerated: bool = False

    @classmethod
    def checked(
        cls,
        level: float,
        shape: float | None = None,
        threshold: object = None,
        age_retained: object = None,
        accelerated: bool = False,
    ) -> Model:
        def setting(name: str, value: object) -> Setting:
            if value is None or value is False:
                return None
            if value is True or (isinstance(value, str) and value.lower() == FIT):
                return "fit"
            return INPUTS[name].accept_one(value)

        if shape is not None:
            shape = INPUTS["shape"].accept_one(shape)
        model = cls(
            LEVEL.accept_one(level),
            shape,
            setting("threshold", threshold),
            setting("age_retained", age_retained),
            bool(accelerated),
        )
        if model.threshold == FIT and model.age_retained is not None:
            raise InputError(
                "a threshold cannot be fitted together with age_retained",
                code="conflict",
                input="threshold",
                remedy="give its value",
            )
        return model


@overload
def fit(  # type: ignore[overload-overlap]
    history: History, lifetime: Literal["mixture", "limited"], *, level: float = ..., mode: str | None = ...
) -> CompoundFit: ...
@overload
def fit(history: History, lifetime: str = ..., *, level: float = ..., mode: Literal["all"]) -> CompoundFit: ...  # type: ignore[overload-overlap]
@overload
def fit(
    history: History,
    lifetime: str = ...,
    *,
    level: float = ...,
    shape: float | None = ...,
    threshold: Setting = ...,
    age_retained: Setting = ...,
    mode: str | None = ...,
    covariates: GivenCovariates = ...,
    accelerated: bool = ...,
) -> Fit: ...
def fit(
    history: History,
    lifetime: str = "weibull",
    *,
    level: float = 0.95,
    shape: float | None = None,
    threshold: Setting = None,
    age_retained: Setting = None,
    mode: str | None = None,
    covariates: GivenCovariates = None,
    accelerated: bool = False,
) -> Fit | CompoundFit:
    """The life of greatest likelihood.

    Parameters
    ----------
    history : History
        Failure ages, as from `read_history`.
    lifetime : str, default "weibull"
        Or "gamma", "lognormal", "gompertz" or "loglogistic"; "best", for the least AIC among those; "exponential";
        "mixture", of two Weibull lives; or "limited", a Weibull life that only a share of the units have.
    level : float, default 0.95
        The probability that each interval holds.
    shape : float, optional
        A shape that is known, so that only the scale is fitted.
    threshold, age_retained : float or "fit", optional
        A failure-free age; and the share of the age gained since the last repair that the next one leaves.
    mode : str, optional
        One failure mode, with the others' failures as suspensions; or "all", for each mode as a competing life.
    covariates : optional
        What the life depends on: the names of columns of the records, or a mapping from each name to its values.
        Numbers are amounts, and text names categories. By default they are the history's own.
    accelerated : bool, default False
        Whether the covariates speed the life. By default they multiply its hazard.

    Returns
    -------
    Fit or CompoundFit
        The second for a mixture, for a limited life, and for all modes.

    Raises
    ------
    InputError
        If the likelihood has no maximum.

    Examples
    --------
    >>> import wearout as wo
    >>> history = wo.History([410, 520, 380, 465, 600, 350, 490, 445])
    >>> fitted = wo.fit(history)
    >>> round(fitted.shape, 2), round(fitted.scale)
    (6.41, 490)
    """
    model = Model.checked(level, shape, threshold, age_retained, accelerated)
    return ranked(with_covariates(history, covariates), lifetime, model, mode)[0]


@one_blas_thread()
def ranked(history: History, lifetime: str, model: Model, mode: str | None = None) -> list[Fit] | list[CompoundFit]:
    """The fit; or for "best", every lifetime that has a maximum, the best first."""
    if not isinstance(history, History):
        raise InputError(
            f"history is {show(history)}, but a fit needs a History of failure ages; repair counts go to learn",
            code="wrong_kind",
            input="history",
        )
    lifetime = FITTED_LIFETIME.choose(lifetime)
    _check_covariates(history, lifetime, model, mode)
    is_constant = lifetime == "exponential" or (lifetime == "weibull" and model.shape == 1)
    if not is_constant or model.threshold is not None or model.age_retained is not None:
        require_failure_ages(history, "this life")
    if mode is not None and model.age_retained is not None:
        raise InputError("both mode and age_retained are given, but only one may be", code="conflict", input="mode")
    if mode is not None and str(mode).lower() == ALL and ALL not in map(str.lower, modes_of(history)):
        return [_with_provenance(_competing(history, lifetime, model), history)]
    if mode is not None:
        mode, history = mode_named(history, mode), of_mode(history, mode)
    if lifetime in POPULATIONS:
        return [_with_provenance(_of_a_population(history, lifetime, model), history)]
    if lifetime == "best" and model.shape is not None:
        raise InputError(
            f"shape is {show(model.shape)}, but means another thing in each lifetime",
            code="ambiguous",
            input="shape",
            remedy="name one in place of best",
        )
    fits = _ranked(history, lifetime, model, mode)
    if model == Model(model.level) and history.has_failure_ages and not history.covariates:
        fits[0] = _noting_a_limited_life(fits[0], history)
    return [_with_provenance(fitted, history) for fitted in fits]


def _noting_a_limited_life(fitted: Fit, history: History) -> Fit:
    """Return the fit, with a note if a life in which only some units can fail fits far better."""
    with np.errstate(all="ignore"):
        limited = clearly_limited(history, fitted.aic, fitted.level)
    if limited is None:
        return fitted
    note = (
        f"A life in which only {percent(limited.weights[0])} of the units can fail fits far better "
        f"(AIC {limited.aic:.2f}): give {option('lifetime', 'limited')}."
    )
    return replace(fitted, notes=(*fitted.notes, note))


def _check_covariates(history: History, lifetime: str, model: Model, mode: str | None) -> None:
    """Refuse covariates beside a model that cannot have them, and `accelerated` without them."""
    check_accelerated(history, accelerated=model.accelerated)
    others = {
        f"a {POPULATIONS.get(lifetime)}": lifetime in POPULATIONS,
        "all modes at once": str(mode).lower() == ALL,
        "a threshold": model.threshold is not None,
        "age_retained": model.age_retained is not None,
    }
    for name in [name for name, is_asked in others.items() if is_asked and history.covariates][:1]:
        complaint = f"covariates cannot be fitted together with {name}"
        raise InputError(complaint, code="unsupported", input="covariates", remedy="leave one of them out")


def _with_provenance(fitted: AnyFit, history: History) -> AnyFit:
    """Return the fit with the unit of the history's ages, and its share of failures at age 0."""
    share = dead_share(history.dead_on_arrival, history.new_units)
    return replace(fitted, time_unit=history.time_unit, prob_dead_on_arrival=share)


def _of_a_population(history: History, lifetime: str, model: Model) -> CompoundFit:
    if model != Model(model.level):
        complaint = f"a {POPULATIONS[lifetime]} takes no shape, threshold or age_retained"
        raise InputError(complaint, code="unsupported", input="lifetime")
    _check_estimable(history)
    with np.errstate(all="ignore"):
        if lifetime == "limited":
            return fit_limited(history, model.level)
        try:
            return fit_mixture(history, model.level)
        except InputError:
            # A mixture's second part may recede without end, which leaves units that never fail.
            if (limited := clearly_limited(history, None, model.level)) is None:
                raise
    return replace(limited, notes=("The second kind of unit shows no failures, so this is a limited life.",))


def _ranked(history: History, lifetime: str, model: Model, mode: str | None) -> list[Fit]:
    fits, errors = [], []
    if lifetime == "best":
        kinds = list(SHAPED.values())
    else:
        kinds = [LIFETIMES[lifetime]]
    for kind in kinds:
        try:
            with np.errstate(all="ignore"):
                fits.append(replace(_fit(history, kind, model), mode=mode))
        except NoPeakError:
            errors.append(_no_maximum(kind))
        except InputError as error:
            errors.append(error)
    if not fits:
        raise errors[0]
    return sorted(fits, key=lambda fitted: fitted.aic)


def _competing(history: History, lifetime: str, model: Model) -> CompoundFit:
    """The likelihood is a product over the modes, so each is fitted alone."""
    if lifetime in POPULATIONS:
        raise InputError(
            f"mode is 'all', but a {POPULATIONS[lifetime]} is fitted to one mode or to the failures together",
            code="unsupported",
            input="mode",
        )
    parts: list[Fit] = []
    for mode in modes_of(history) or [mode_named(history, ALL)]:
        try:
            parts += (fitted for fitted in ranked(history, lifetime, model, mode)[:1] if isinstance(fitted, Fit))
        except InputError as error:
            raise error.fault.within(f"for the mode {mode!r}, ").error() from None
    lives = [part.life for part in parts]
    nudged = tuple(
        (Competing([*lives[:place], down, *lives[place + 1 :]]), Competing([*lives[:place], up, *lives[place + 1 :]]))
        for place, part in enumerate(parts)
        for down, up in part._nudged
    )
    notes = tuple(f"{part.mode}: {note}" for part in parts for note in part.notes)
    totals = sum(part.log_likelihood for part in parts), sum(part.aic for part in parts)
    return CompoundFit(
        "competing", tuple(parts), (), None, model.level, *totals, notes, nudged, _sampler=partial(_of_the_modes, parts)
    )


def _of_the_modes(parts: list[Fit]) -> Draws:
    return possible_lives.competing([part._posterior for part in parts])


def _fit(history: History, kind: type[Parametric], model: Model) -> Fit:
    shape = model.shape
    if kind is Exponential and shape is None:
        shape = 1.0
    if shape is not None:
        enforce([kind.shape_rule(shape)], {"shape": shape})
    _check_estimable(history, shape)
    if history.covariates:
        return fit_with_covariates(history, kind, model.level, shape, model.accelerated)
    return _without_covariates(history, kind, replace(model, shape=shape))


def _seen(history: History, age_retained: float = 1.0, threshold: float = 0.0) -> History:
    return past_threshold(at_virtual_ages(history, age_retained), threshold)


@dataclass(frozen=True, eq=False)
class _Surface:
    """A fit's likelihood over the log shape, the log scale, and the logit of any third parameter that is free."""

    kind: type[Parametric]
    records: History  # as the life sees them at the peak
    third: Third | None
    peak: Floats  # of all three
    is_free: Mask
    threshold: float

    def _filled(self, free: Floats) -> list[Any]:
        given = iter(free)
        return [next(given) if is_free else fixed for fixed, is_free in zip(self.peak, self.is_free, strict=True)]

    @cached_property
    def _at_the_peak(self) -> Surface:
        return likelihood(self.kind, self.records)

    def __call__(self, free: Floats) -> float:
        point = np.array(self._filled(free))
        if self.third and self.is_free[2]:
            return likelihood(self.kind, self.third.records(point[2]))(point)
        return self._at_the_peak(point)

    def life(self, free: Floats) -> Parametric:
        log_shape, log_scale, logit = self._filled(free)
        threshold = self.threshold or None
        if self.third and self.third.name == "threshold" and self.is_free[2]:
            threshold = self.third.most * special.expit(logit)
        return self.kind.unchecked(np.exp(log_shape), log_scale, threshold)

    def possible_lives(self, errors: Floats) -> Draws:
        if not self.is_free[2]:
            shape = None if self.is_free[0] else float(np.exp(self.peak[0]))
            return possible_lives.of_two_parameters(self.kind, self.records, shape, self.threshold)

        def log_density(free: Floats) -> float:
            with suppress(InputError):  # where the third is at an end that the records rule out
                return self(free) + possible_lives.log_uniform_share(free[-1])
            return -np.inf

        return possible_lives.by_importance(log_density, self.life, self.peak[self.is_free], errors)

    def __getstate__(self) -> object:
        return {name: value for name, value in vars(self).items() if name != "_at_the_peak"}


def _without_covariates(history: History, kind: type[Parametric], model: Model) -> Fit:
    shape, seen = model.shape, partial(_seen, history)
    known = {name: value for name in ("age_retained", "threshold") if isinstance(value := getattr(model, name), float)}

    third, logit, intervals, notes = None, np.inf, {}, list[str]()
    if model.threshold == FIT:
        third = Third("threshold", history.first_failure, partial(seen, **known))
    elif model.age_retained == FIT:
        if not history.repairs:
            raise InputError(
                "age_retained is what a repair leaves of the age, but the history has no repairs",
                code="unsupported",
                input="age_retained",
            )
        third = Third("age_retained", 1.0, partial(seen, **known))
    if third:
        logit, intervals[f"{third.name}_interval"], notes = profiles.best(third, kind, shape, model.level)
    values = known | ({third.name: third.value(logit)} if third else {})
    records = seen(**values)
    whole, is_free = np.append(peak(kind, records, shape), logit), np.array([shape is None, True, np.isfinite(logit)])
    surface = _Surface(kind, records, third, whole, is_free, values.get("threshold", 0.0))
    errors, deviations = standard_errors(surface, whole[is_free]), np.zeros(3)
    deviations[is_free] = np.linalg.norm(errors, axis=1)
    estimates = shape or float(np.exp(whole[0])), float(np.exp(whole[1]))
    if not INPUTS["scale"].holds(estimates[1]):
        raise NoPeakError
    of_shape, of_scale = (
        estimates * np.exp(special.ndtri((1 + model.level) / 2) * np.outer([-1, 1], deviations[:2]))
    ).T.tolist()
    nudged = tuple(
        (surface.life(whole[is_free] - NUDGE * axis), surface.life(whole[is_free] + NUDGE * axis)) for axis in errors.T
    )
    if third:
        profile = None
    else:
        profile = Profile(kind, records, (whole[0], whole[1]), fixed_shape=shape is not None)
    best, count = surface(whole[is_free]), 1 + (shape is None) + (third is not None)
    fitted = Fit(kind.name, *estimates, tuple(of_shape), tuple(of_scale), model.level, best, 2 * count - 2 * best)
    others: dict[str, Any] = {**values, **intervals, "notes": tuple(notes)}
    return replace(fitted, **others, _nudged=nudged, _profile=profile, _sampler=partial(surface.possible_lives, errors))


def _check_estimable(history: History, shape: float | None = None) -> None:
    if not history.failures:
        raise InputError(
            f"there is no maximum-likelihood estimate, because the history has no failures; {_advice()}",
            code="no_estimate",
            input="history",
        )
    if shape is not None:
        return
    if len(history.intervals):
        soonest = history.first_failure
        if soonest >= history.exits.max(initial=0.0):
            raise InputError(
                f"there is no maximum-likelihood estimate: no unit is known to have worked past age {show(soonest)} "
                f"nor to have failed before it, so every life could end at that one age; {_advice()}",
                code="no_estimate",
                input="history",
            )
    elif history.failure_ages.min() >= history.exits.max():
        raise InputError(
            "there is no maximum-likelihood estimate: "
            f"every failure is at the greatest age seen ({show(history.exits.max())}), "
            f"so the likelihood grows without bound as the life narrows to that age; {_advice()}",
            code="no_estimate",
            input="history",
        )


def _no_maximum(kind: type[Parametric]) -> InputError:
    low, high = kind.shape_range
    return InputError(
        f"there is no maximum-likelihood estimate of a {kind.name} life: the likelihood has no peak at any shape from "
        f"{low:g} to {high:g}. Try another lifetime; or {_advice()}",
        code="no_estimate",
        input="lifetime",
    )


def _advice() -> str:
    return f"{command('learn')} gives a finite answer from the same data"
