"""Lives as their cumulative hazards. A belief is many lives with weights, along a first axis."""

from dataclasses import dataclass
from math import inf

import numpy as np
from scipy import optimize, special


@dataclass(frozen=True)
class Life:
    """Λ is continuous from the left, so that a replacement at the age of a step comes before it."""

    cumulative: object  # of an array of ages: it has one more axis in front, for the lives
    far_hazard: tuple = (inf, inf)  # λ tends to the second number, times the age to the power of the first
    corners: tuple = ()  # ages at which Λ is not smooth
    end: float = inf  # of the support
    horizon: float = inf  # past which nothing is known
    sharpness: float = 4.0  # as a Weibull shape
    weights: np.ndarray = None
    shapes: np.ndarray = None  # of Weibull lives, as are the next
    coefficients: np.ndarray = None

    @property
    def mean_weights(self):
        return np.ones(1) if self.weights is None else self.weights

    def age_at(self, spent):
        """Where the mean Λ passes this, or else the horizon."""

        def excess(log_age):
            return min(float(self.mean_weights @ self.cumulative(np.exp([log_age]))[:, 0]), 1e6) - spent

        last = min(np.log(self.horizon), 200)
        return float(np.exp(optimize.brentq(excess, -200, last, xtol=1e-13) if excess(last) > 0 else last))

    def far_rate(self, power):
        """The limit of λ times the age to this power."""
        exponent = self.far_hazard[0] + power
        return inf if exponent > 0 else 0.0 if exponent < 0 else self.far_hazard[1]


def _log_upper_gamma(shape, z):
    """Of the regularised function: by SciPy, and far out by its asymptotic series."""
    far = np.maximum(z, 300.0)
    series = term = np.ones_like(far)
    for n in range(1, 30):
        term = term * (shape - n) / far
        series = series + term
    asymptote = (shape - 1) * np.log(far) - far - special.gammaln(shape) + np.log(series)
    near = np.where(z < shape, np.log1p(-special.gammainc(shape, z)), np.log(special.gammaincc(shape, z)))
    return np.where(z < 300, near, asymptote)


def named(lifetime, shape, scale, threshold=0.0):
    standard, far_hazard, sharpness = {
        "weibull": (lambda z: z**shape, (shape - 1, 1 / scale), shape),
        "gamma": (lambda z: -_log_upper_gamma(shape, z), (0, 1 / scale), 2 * shape**0.5),
        "lognormal": (lambda z: -special.log_ndtr(-np.log(z) / shape), (-1, inf), 2 / shape),
        "gompertz": (lambda z: shape * np.expm1(z), (inf, inf), 2 + np.log1p(1 / shape)),
        "loglogistic": (lambda z: np.logaddexp(0, shape * np.log(z)), (-1, shape), shape),
    }[lifetime]
    power_law = {}
    if lifetime == "weibull" and not threshold:
        power_law = {"shapes": np.array([shape]), "coefficients": np.array([scale**-shape])}
    return Life(
        lambda t: standard(np.maximum(t - threshold, 0) / scale)[None],
        far_hazard,
        corners=(threshold,) if threshold else (),
        sharpness=sharpness * (1 + threshold / scale),
        **power_law,
    )


def bounded(first, last, a, b):
    """A beta distribution from one age to another."""

    def cumulative(t):
        span = last - first
        failed = special.betainc(a, b, np.clip((t - first) / span, 0, 1))
        surviving = special.betainc(b, a, np.clip((last - t) / span, 0, 1))
        return np.where(failed < 0.5, -np.log1p(-failed), -np.log(surviving))[None]

    return Life(cumulative, corners=(first, last) if first else (last,), end=last, sharpness=8.0)


def kaplan_meier(ages, failed):
    """For distinct ages, in rising order."""
    at_risk = np.arange(len(ages), 0, -1)
    steps = np.append(0.0, np.cumsum(-np.log1p(-np.asarray(failed, dtype=float) / at_risk)))
    end, horizon = (ages[-1], inf) if failed[-1] else (inf, ages[-1])
    return Life(lambda t: steps[np.searchsorted(ages, t)][None], corners=tuple(ages), end=end, horizon=horizon)


def piecewise(edges, hazards):
    """A hazard that is constant before the first edge, between each two, and after the last."""

    def cumulative(t):
        spans = np.clip(t[..., None] - np.append(0, edges), 0, np.diff(edges, prepend=0, append=inf))
        return (spans @ hazards)[None]

    return Life(cumulative, (0, hazards[-1]), corners=tuple(edges))


def competing(parts):
    lives = [named("weibull", *part) for part in parts]
    far_hazard, sharpness = max(life.far_hazard for life in lives), max(life.sharpness for life in lives)
    return Life(lambda t: sum(life.cumulative(t) for life in lives), far_hazard, sharpness=sharpness)


def mixture(parts, weights):
    lives = [named("weibull", *part) for part in parts]

    def cumulative(t):
        each = np.stack([life.cumulative(t) for life in lives], axis=-1)
        failed = -np.expm1(-each) @ weights
        return np.where(failed < 0.5, -np.log1p(-failed), -np.logaddexp.reduce(np.log(weights) - each, axis=-1))

    return Life(cumulative, min(life.far_hazard for life in lives), sharpness=2 * max(life.sharpness for life in lives))


def belief(shapes, weights, prior_life, prior_failures, failures=(), *, step):
    """Bayes' rule for complete lives. Then α, under each shape, on an even grid in its log."""
    shapes, ages = np.asarray(shapes), np.asarray(failures) / prior_life
    a, b = prior_failures + len(ages), prior_failures + (ages[:, None] ** shapes).sum(axis=0)
    log_weights = np.log(weights) + len(ages) * np.log(shapes) + shapes * np.log(ages).sum() - a * np.log(b)
    low, high = np.log(special.gammaincinv(a, 1e-16) / a), np.log(special.gammainccinv(a + 4, 1e-17) / a)
    logs = np.arange(low, high, min(step, 0.5 / a**0.5))
    joint = special.softmax(log_weights)[:, None] * special.softmax(a * (logs - np.exp(logs)))
    coefficients = ((a / b / prior_life**shapes)[:, None] * np.exp(logs)).ravel()
    powers = np.repeat(shapes, len(logs))

    def cumulative(t):
        along_lives = (-1,) + (1,) * t.ndim
        return coefficients.reshape(along_lives) * np.repeat(t ** shapes.reshape(along_lives), len(logs), axis=0)

    far_hazard = (shapes.max() - 1, np.nan)  # no shape is exactly 1
    return Life(
        cumulative, far_hazard, sharpness=shapes.max(), weights=joint.ravel(), shapes=powers, coefficients=coefficients
    )


def thinned(life, chances, weights):
    """Each life crossed with each chance that a failure counts. Returns the lives, and the chance in each."""
    chance = np.tile(chances, len(life.mean_weights))

    def cumulative(t):
        return chance.reshape((-1,) + (1,) * t.ndim) * np.repeat(life.cumulative(t), len(chances), axis=0)

    changes = {"cumulative": cumulative, "weights": np.outer(life.mean_weights, weights).ravel()}
    if life.shapes is not None:
        changes["shapes"] = np.repeat(life.shapes, len(chances))
        changes["coefficients"] = chance * np.repeat(life.coefficients, len(chances))
    return Life(**vars(life) | changes), chance


def beta_chances(u, v):
    """On an even grid in the logit."""
    logits = np.arange(-36 / (u - 1) - 4, 36 / v + 4, 0.3)
    return special.expit(logits), special.softmax(u * special.log_expit(logits) + v * special.log_expit(-logits))
