"""Fitting a mixture of two Weibull lives."""

from functools import partial
from itertools import product

import numpy as np
from scipy import optimize, special

from ..beliefs.draws import Draws
from ..core.arrays import Floats
from ..core.errors import InputError
from ..histories.history import History
from ..histories.views import at_midpoints, rounded
from ..inference.likelihood import Likelihood
from ..lifetimes import Mixture, Weibull
from .fits import CompoundFit, Fit
from .likelihood import NoPeakError, Surface, peak, polished, standard_errors, weibull_aic
from .possible_lives import by_importance, log_uniform_share
from .wald import NUDGE

# One part can always narrow onto one failure, where the likelihood has no bound. These keep the search from that.
_SHAPES, _FEWEST_FAILURES = np.log([0.1, 60.0]), 2.5
_OF_A_PART = (
    2.0  # the deviation of its log shape and its log scale in the prior, without which it could recede for ever
)
_LEAST_FAILURES = 8  # for five parameters


def _likelihood(history: History) -> Surface:
    """Of each part's log shape and log scale, and then the logit of the first part's share."""
    of_the_records = Likelihood(history)

    def log_likelihood(point: Floats) -> float:
        shapes, log_scales = np.exp(point[0:4:2, None]), point[1:4:2, None]
        log_shares = special.log_expit([[point[4]], [-point[4]]])

        def cumulative(u: Floats) -> Floats:
            return -np.logaddexp(*(log_shares - np.exp(shapes * (u - log_scales))))

        def log_intensity(u: Floats) -> Floats:
            logs = shapes * (u - log_scales)
            return np.logaddexp(*(log_shares + np.log(shapes) + logs - np.exp(logs))) + cumulative(u)

        return float(of_the_records.of_functions(cumulative, log_intensity))

    return log_likelihood


def _peaks(history: History) -> list[Floats]:
    """From starts that split the failures at several ages, or into a narrow part and a broad one. The best is first."""
    rough, function = at_midpoints(history), _likelihood(rounded(history))
    order = np.argsort(rough.failure_ages)
    shares, log_ages = np.cumsum(rough.failure_counts[order]) / rough.failures, np.log(rough.failure_ages[order])
    whole, failed = peak(Weibull, history), min(1.0, history.failures / history.units)
    starts = [np.array([whole[0] + side, whole[1], whole[0] - side / 2, whole[1], -1.0]) for side in (-1, 1)]
    for split, sharper in product((0.1, 0.25, 0.5, 0.75, 0.9), (0.0, 1.0)):
        early, late = np.interp([0.6 * split, split + 0.6 * (1 - split)], shares, log_ages)
        log_shape = np.clip(whole[0] + 0.3 + sharper, *_SHAPES)
        starts.append(np.array([log_shape, early, log_shape, max(late, whole[1]), special.logit(split * failed)]))
    scales = (log_ages[0] - 10, np.log(history.oldest) + 10)
    found = []
    for start in starts:
        trial = optimize.minimize(
            lambda point: min(-function(point) / history.failures, 1e6),
            start,
            method="L-BFGS-B",
            bounds=[_SHAPES, scales] * 2 + [(-20, 20)],
        )
        is_inside = ((_SHAPES[0] + 1e-3 < trial.x[0:4:2]) & (trial.x[0:4:2] < _SHAPES[1] - 1e-3)).all()
        if is_inside and special.expit(-abs(trial.x[4])) * history.units >= _FEWEST_FAILURES:
            found.append((trial.fun, trial.x))
    return [point for _, point in sorted(found, key=lambda pair: pair[0])]


def _life(point: Floats) -> Mixture:
    parts, logit = (
        [Weibull.unchecked(np.exp(point[place]), point[place + 1]) for place in (0, 2)],
        np.clip(point[4], -200, 200),
    )
    return Mixture(parts, special.expit([logit, -logit]))


def _possible_lives(history: History, peak: Floats, errors: Floats) -> Draws:
    """Return draws under a prior that keeps each part within the bounds of the search, and near the fit in its logs."""
    function = _likelihood(history)

    def log_density(point: Floats) -> float:
        if not ((_SHAPES[0] < point[0:4:2]) & (point[0:4:2] < _SHAPES[1])).all():
            return -np.inf
        return function(point) + log_uniform_share(point[4]) - np.sum(((point - peak)[:4] / _OF_A_PART) ** 2) / 2

    return by_importance(log_density, _life, peak, errors)


def fit_mixture(history: History, level: float) -> CompoundFit:
    if history.repairs:
        raise InputError(
            "the history has repairs, but a mixture is fitted to units that each fail once",
            code="unsupported",
            input="lifetime",
        )
    if history.failures < _LEAST_FAILURES:
        raise InputError(
            f"the history has {history.failures} failures, but a mixture needs {_LEAST_FAILURES} or more",
            code="no_estimate",
            input="lifetime",
        )
    function = _likelihood(history)
    for start in _peaks(history):
        try:
            point = polished(function, start if start[1] < start[3] else np.append(start[[2, 3, 0, 1]], -start[4]))
            errors = standard_errors(function, point)
            nudged = tuple((_life(point - NUDGE * axis), _life(point + NUDGE * axis)) for axis in errors.T)
            break
        except (NoPeakError, InputError):
            continue
    else:
        raise InputError(
            "there is no maximum-likelihood estimate of a mixture: the records do not show two kinds of unit. "
            "Fit a single lifetime",
            code="no_estimate",
            input="lifetime",
        )
    ends = point[:, None] + special.ndtri((1 + level) / 2) * np.outer(np.linalg.norm(errors, axis=1), [-1, 1])
    best, notes = function(point), []
    aic, single = 10 - 2 * best, weibull_aic(history)
    if aic > single - 4:  # the usual margin is too kind to a mixture, whose second part can always find some cluster
        notes.append(f"A single Weibull life fits about as well (AIC {single:.2f}), so the two parts may be chance.")
    parts = []
    for place in (0, 2):
        (shape, scale), (of_shape, of_scale) = (
            np.exp(point[place : place + 2]).tolist(),
            np.exp(ends[place : place + 2]).tolist(),
        )
        own = tuple((down.lives[place // 2], up.lives[place // 2]) for down, up in nudged)
        parts.append(Fit("weibull", shape, scale, tuple(of_shape), tuple(of_scale), level, best, aic, _nudged=own))
    weights, (low, high) = special.expit([point[4], -point[4]]).tolist(), special.expit(ends[4]).tolist()
    return CompoundFit(
        "mixture",
        tuple(parts),
        tuple(weights),
        (low, high),
        level,
        best,
        aic,
        tuple(notes),
        nudged,
        _sampler=partial(_possible_lives, history, point, errors),
    )
