"""Fitting a Weibull life to the share of the units that can fail at all: a limited failure population."""

import numpy as np
from scipy import optimize, special

from ..core.arrays import Floats
from ..core.errors import InputError
from ..histories.history import History
from ..histories.views import at_midpoints, rounded
from ..lifetimes import Limited, Weibull
from ..lifetimes.compound import limited_cumulative
from .fits import CompoundFit, Fit
from .likelihood import NoPeakError, Surface, of_any_life, polished, standard_errors, weibull_aic
from .perturbations import NUDGE

_LEAST_FAILURES = 4  # for three parameters
_CLEARLY = 4.0  # points of AIC


def limited_likelihood(history: History) -> Surface:
    """Of the log shape, the log scale and the logit of the share. The density is the share times the Weibull's."""
    of_life = of_any_life(history)

    def log_likelihood(point: Floats) -> float:
        shape, log_scale, log_share = np.exp(point[0]), point[1], special.log_expit(point[2])

        def cumulative(u: Floats) -> Floats:
            return limited_cumulative(np.exp(shape * (u - log_scale)), np.exp(log_share))

        def log_intensity(u: Floats) -> Floats:
            logs = shape * (u - log_scale)
            return log_share + point[0] + logs - np.exp(logs) + cumulative(u)

        return of_life(cumulative, log_intensity)

    return log_likelihood


def _life(point: Floats) -> Limited:
    return Limited(Weibull(*np.exp(point[:2])), special.expit(point[2]))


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
    return CompoundFit(Limited.name, (part,), (share,), (low, high), level, best, aic, tuple(notes), nudged)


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
