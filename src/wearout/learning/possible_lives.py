"""The lives that a fit's records allow, for predictions and bands that take its uncertainty into account.

Each function gives weighted draws from the posterior under a prior that is flat in the logs of the parameters. A fit
makes them on first use, and a life file stores them.
"""

from collections.abc import Callable, Sequence
from math import nan

import numpy as np

from ..beliefs.default_prior import Learned, cells_in_logs, flat_in_level, narrowed, weibull_shape_at
from ..beliefs.draws import Draws
from ..beliefs.sliced import Sliced
from ..beliefs.with_covariates import RegressionDraws
from ..core.arrays import Floats, uniforms
from ..core.libraries import special
from ..histories.history import History
from ..inference import nodes
from ..inference.likelihood import Likelihood
from ..inference.newton import peak_of
from ..inference.observations import Observations
from ..lifetimes import Competing, Lifetime, Parametric
from .wald import NUDGE, Nudged, logs_of, with_logs

Sampler = Callable[[], Draws | RegressionDraws]

_DRAWS = 1024
_REACH = 9.0  # of the shapes, in the fit's standard errors
_WEIBULL_SHAPES = (0.03, 1000.0)


def _equally_likely(lives: Lifetime) -> Draws:
    return Draws(lives, np.full(_DRAWS, -np.log(_DRAWS)))


def of_two_parameters(kind: type[Parametric], history: History, shape: float | None, threshold: float) -> Draws:
    """Return draws of the shape and the scale, or of the scale alone. The history's ages are past the threshold."""
    seen, likelihood = Observations.of(history), Likelihood(history)

    def under(shapes: Floats, masses: Floats) -> Learned:
        return Learned(Sliced(flat_in_level(seen, kind, shapes, nan, masses), likelihood))

    if shape:
        posterior = under(np.array([shape]), np.ones(1)).posterior
    else:
        family, peak = peak_of(kind, likelihood)
        centre, error = (1.0, np.inf) if peak.errors is None else weibull_shape_at(family, peak)
        low, high = np.clip(centre * np.exp(np.array([-1, 1]) * min(_REACH * error, 20)), *_WEIBULL_SHAPES).tolist()
        ends = min(low, centre / 1.001), max(high, centre * 1.001)
        posterior = narrowed(lambda low, high: under(*cells_in_logs(kind, low, high, np.reciprocal)), *ends).posterior
    assert isinstance(posterior, Sliced)
    lives = posterior.draws(uniforms(_DRAWS))
    return _equally_likely(kind.unchecked(lives.shape, np.log(lives.scale), threshold or None))


def by_importance(
    log_density: Callable[[Floats], float], life_at: Callable[[Floats], Lifetime], peak: Floats, errors: Floats
) -> Draws:
    """Return draws of three parameters or more. `life_at` takes a row of values for each parameter."""
    sample = nodes.sampled(lambda points: np.array(list(map(log_density, points))), peak, errors, _DRAWS)
    with np.errstate(all="ignore"):
        return Draws(life_at(sample.points.T), np.log(sample.weights))


def log_uniform_share(logit: float) -> float:
    """Return the log density of the logit of a share that is equally likely to be anything from 0 to 1."""
    return float(special.log_expit(logit) + special.log_expit(-logit))


def competing(parts: Sequence[Draws]) -> Draws:
    """Return draws of independent failure modes, which are paired at random."""
    random = np.random.default_rng(0)
    return _equally_likely(Competing([part.draws(random.permutation(uniforms(_DRAWS))) for part in parts]))


def from_the_covariance(life: Lifetime, nudged: Nudged) -> Draws:
    """Return draws that are normal in the logs, for a fit that was stored without any."""
    axes = [(logs_of(up) - logs_of(down)) / (2 * NUDGE) for down, up in nudged]
    return _equally_likely(with_logs(life, (logs_of(life) + nodes.standard_normals(len(axes), _DRAWS) @ axes).T))
