"""Fitting a life that depends on covariates."""

from functools import partial

import numpy as np

from ..beliefs.with_covariates import RegressionDraws
from ..core.libraries import special
from ..histories.history import History
from ..inference.observations import Observations
from ..inference.regression import RegressionLikelihood
from ..lifetimes import Parametric
from .fits import Fit, FittedRegression
from .wald import NUDGE


def fit_with_covariates(
    history: History, kind: type[Parametric], level: float, shape: float | None, accelerated: bool
) -> Fit:
    """Return the fit. Its shape and its scale are those of the baseline, at which every term is 0."""
    likelihood = RegressionLikelihood(Observations.of(history, history.covariates), kind, accelerated, shape)
    model, peak, reach = likelihood.model, likelihood.peak(), special.ndtri((1 + level) / 2)
    assert peak.errors is not None
    nudges = peak.point + NUDGE * np.vstack([0 * peak.point, peak.errors.T, -peak.errors.T])
    shapes, log_scales, _ = model.parameters(nudges, -model.centre / model.deviations)
    with np.errstate(all="ignore"):
        logs = np.array([np.log(shapes), log_scales])
        ahead, behind = np.split(logs[:, 1:], 2, axis=1)
        deviations = np.linalg.norm(ahead - behind, axis=1) / (2 * NUDGE)
        baseline = np.exp(logs[:, 0] + reach * np.outer([0, -1, 1], deviations)).T.tolist()
    estimates, errors = model.coefficients(peak.point), model.coefficients(peak.deviations)
    ends = map(tuple, (estimates + reach * np.outer([-1, 1], errors)).T.tolist())
    best, terms = likelihood.at(peak.point), model.covariates.terms
    return Fit(
        *(kind.name, baseline[0][0], baseline[1][0], tuple(baseline[0][1:]), tuple(baseline[1][1:])),
        *(level, best, 2 * len(peak.point) - 2 * best),
        coefficients=dict(zip(terms, estimates.tolist(), strict=True)),
        coefficient_intervals=dict(zip(terms, ends, strict=True)),
        accelerated=accelerated,
        _regression=FittedRegression(model, peak.point, peak.errors),
        _sampler=partial(RegressionDraws.of, likelihood, peak),
    )
