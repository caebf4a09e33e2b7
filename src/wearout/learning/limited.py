"""Fitting a Weibull life to the share of the units that can fail at all: a limited failure population."""

from contextlib import suppress
from functools import partial

import numpy as np
from scipy import optimize, special

from ..beliefs.draws import Draws
from ..core.arrays import Floats
from ..core.errors import InputError
from ..histories.history import History
from ..histories.views import at_midpoints, rounded
from ..inference.likelihood import Likelihood
from ..lifetimes import Limited, Weibull
from ..lifetimes.compound import limited_cumulative
from .fits import CompoundFit, Fit
from .likelihood import NoPeakError, Surface, polished, standard_errors, weibull_aic
from .possible_lives import by_importance
from .wald import NUDGE

_LEAST_FAILURES = 4  # for three parameters
_CLEARLY = 4.0  # points of AIC


def limited_likelihood(history: History) -> Surface:
    """Of the log shape, the log scale and the logit of the share. The density is the share times the Weibull's."""
    of_the_records = Likelihood(history)

    def log_likelihood(point: Floats) -> float:
        shape, log_scale, log_share = np.exp(point[0]), point[1], special.log_expit(point[2])

        def cumulative(u: Floats) -> Floats:
            return limited_cumulative(np.exp(shape * (u - log_scale)), np.exp(log_share))

        def log_intensity(u: Floats) -> Floats:
            logs = shape * (u - log_scale)
            return log_share + point[0] + logs - np.exp(logs) + cumulative(u)

        return float(of_the_records.of_functions(cumulative, log_intensity))

    return log_likelihood


def _life(point: Floats) -> Limited:
    return Limited(Weibull.unchecked(np.exp(point[0]), point[1]), special.expit(np.clip(point[2], -200, 25)))


def _possible_lives(history: History, peak: Floats) -> Draws:
    """Return draws under a prior that is flat in three logs which the records fix nearly apart.

    Those are of the shape, of Λ at the typical age of failure, and of the share that has failed by the oldest age.
    """
    function, rough, log_oldest = limited_likelihood(history), at_midpoints(history), np.log(history.oldest)
    log_age = rough.sum_log_ages / rough.failures

    def failed_by_the_oldest(shape: Floats, log_scale: Floats) -> Floats:
        return -np.expm1(-np.exp(shape * (log_oldest - log_scale)))

    def parameters(point: Floats) -> Floats:
        log_scale = log_age - point[1] / np.exp(point[0])
        share = np.exp(point[2]) / failed_by_the_oldest(np.exp(point[0]), log_scale)
        return np.array([point[0], log_scale, special.logit(share)])

    def log_density(point: Floats) -> float:
        return function(own) if np.isfinite(own := parameters(point)).all() else -np.inf

    shape, failed = np.exp(peak[0]), special.expit(peak[2]) * failed_by_the_oldest(np.exp(peak[0]), peak[1])
    centre = np.array([peak[0], shape * (log_age - peak[1]), np.log(failed)])
    errors = np.diag([1.0, 2.0, 1.0]) / np.sqrt(history.failures)
    with suppress(NoPeakError), np.errstate(all="ignore"):
        errors = standard_errors(log_density, centre)
    return by_importance(log_density, lambda points: _life(parameters(points)), centre, errors)


def _peak(history: History) -> Floats:
    """From lives that would have ended most, or only some, of the units that can fail by now."""
    rough, function = at_midpoints(history), limited_likelihood(rounded(history))
    log_age, failed = rough.sum_log_ages / rough.failures, min(history.failures / history.units, 0.9)
    starts = [
        np.array([log_shape, log_age + later, special.logit(min(failed * (1 + 3 * later), 0.95))])
        for log_shape in (-0.5, 1.0)
        for later in (0.0, 1.0)
    ]
    bounds = [np.log(Weibull.shape_range), (log_age - 30, log_age + 30), (-35, 12)]
    trials = [
        optimize.minimize(lambda point: min(-function(point) / history.failures, 1e6), start, bounds=bounds)
        for start in starts
    ]
    return polished(limited_likelihood(history), min(trials, key=lambda trial: trial.fun).x)


def fit_limited(history: History, level: float) -> CompoundFit:
    if history.repairs:
        complaint = "the history has repairs, but a limited life is fitted to units that each fail once at most"
        raise InputError(complaint, code="unsupported", input="lifetime")
    if history.failures < _LEAST_FAILURES:
        complaint = f"the history has {history.failures} failures, but a limited life needs {_LEAST_FAILURES} or more"
        raise InputError(complaint, code="no_estimate", input="lifetime")
    function = limited_likelihood(history)
    try:
        point = _peak(history)
        errors = standard_errors(function, point)
        nudged = tuple((_life(point - NUDGE * axis), _life(point + NUDGE * axis)) for axis in errors.T)
    except (NoPeakError, InputError):
        raise InputError(
            "there is no maximum-likelihood estimate of a limited life: the failures do not tail off, as they would if "
            "only a share of the units could fail. Fit a single lifetime",
            code="no_estimate",
            input="lifetime",
        ) from None
    ends = point[:, None] + special.ndtri((1 + level) / 2) * np.outer(np.linalg.norm(errors, axis=1), [-1, 1])
    best, notes = function(point), []
    if (aic := 6 - 2 * best) > (plain := weibull_aic(history)) - _CLEARLY:
        notes.append(f"A Weibull life in which every unit can fail fits about as well (AIC {plain:.2f}).")
    (shape, scale), (of_shape, of_scale) = np.exp(point[:2]).tolist(), np.exp(ends[:2]).tolist()
    own = tuple((down.lives[0], up.lives[0]) for down, up in nudged)
    part = Fit("weibull", shape, scale, tuple(of_shape), tuple(of_scale), level, best, aic, _nudged=own)
    share, (low, high) = float(special.expit(point[2])), special.expit(ends[2]).tolist()
    return CompoundFit(
        Limited.name,
        (part,),
        (share,),
        (low, high),
        level,
        best,
        aic,
        tuple(notes),
        nudged,
        _sampler=partial(_possible_lives, history, point),
    )


def clearly_limited(history: History, aic: float | None, level: float) -> CompoundFit | None:
    """The limited life, if it clearly beats this AIC or a Weibull life's. It is tried only if failures die away."""
    if history.repairs or not _LEAST_FAILURES <= history.failures < history.units / 2:
        return None
    rough = at_midpoints(history)
    typical = np.exp(rough.sum_log_ages / rough.failures)
    if rough.spell_counts @ (rough.exits > 2 * typical) < history.failures:
        return None
    try:
        fitted = fit_limited(history, level)
    except InputError:
        return None
    return fitted if fitted.aic < (weibull_aic(history) if aic is None else aic) - _CLEARLY else None
