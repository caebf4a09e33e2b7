"""Lives drawn in proportion to their likelihood, for predictions that allow for what the records leave unknown."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Numbers
from ..core.libraries import special
from ..histories.history import History
from ..histories.views import at_midpoints
from ..lifetimes import LIFETIMES, Parametric, Weibull
from ..lifetimes.compound import limited_cumulative
from .fits import CompoundFit, Fit
from .likelihood import likelihood
from .limited import limited_likelihood


class Lives(NamedTuple):
    """One, or a column of them."""

    kind: type[Parametric]
    shape: Numbers
    log_scale: Numbers
    share: Numbers | None = None  # of the units that can fail, if not all can

    @classmethod
    def of(cls, fitted: Fit | CompoundFit) -> "Lives":
        if isinstance(fitted, Fit):
            return cls(LIFETIMES[fitted.lifetime], fitted.shape, np.log(fitted.scale))
        return cls.of(fitted.parts[0])._replace(share=fitted.weights[0])

    def cumulative(self, ages: Floats) -> Floats:
        spent = self.kind.cumulative(self.shape, np.log(ages) - self.log_scale)
        return spent if self.share is None else limited_cumulative(spent, self.share)


def likely_lives(history: History, fitted: Fit | CompoundFit, count: int, random: np.random.Generator) -> Lives:
    with np.errstate(all="ignore"):
        if isinstance(fitted, Fit):
            return _plain(history, fitted, count, random)
        return _limited(history, fitted, count, random)


def _plain(history: History, fitted: Fit, count: int, random: np.random.Generator) -> Lives:
    """Under a flat prior on log shape and on log Λ at the mean age watched: the records fix those two nearly apart."""
    kind, log_likelihood = LIFETIMES[fitted.lifetime], likelihood(LIFETIMES[fitted.lifetime], history)
    log_age = np.log(np.average(history.exits, weights=history.spell_counts))

    def parameters(points: Floats) -> Floats:
        return np.column_stack([points[:, 0], log_age - kind.inverse(*np.exp(points.T))])

    centre = np.log([fitted.shape, float(fitted.life.cumulative_hazard(np.exp(log_age)))])
    bounds = np.log([kind.shape_range, (1e-30, 700.0)])
    points, weights = _grid(lambda points: np.array([*map(log_likelihood, parameters(points))]), centre, bounds, 41)
    drawn = parameters(points)[random.choice(len(points), count, p=weights)]
    return Lives(kind, np.exp(drawn[:, :1]), drawn[:, 1:])


def _limited(history: History, fitted: CompoundFit, count: int, random: np.random.Generator) -> Lives:
    """Likewise, with Λ at the typical age of failure, and also the log of the share that has failed by the oldest."""
    log_likelihood, rough, part = limited_likelihood(history), at_midpoints(history), fitted.parts[0]
    log_age, log_oldest = rough.sum_log_ages / rough.failures, np.log(history.oldest)

    def parameters(points: Floats) -> Floats:
        shapes = np.exp(points[:, 0])
        log_scales = log_age - points[:, 1] / shapes
        shares = np.exp(points[:, 2]) / -np.expm1(-np.exp(shapes * (log_oldest - log_scales)))
        return np.column_stack([points[:, 0], log_scales, special.logit(shares)])

    def logs(points: Floats) -> Floats:
        return np.array([log_likelihood(each) if np.isfinite(each[2]) else -np.inf for each in parameters(points)])

    failed = 1 - float(fitted.life.survival(history.oldest))
    centre = np.array([np.log(part.shape), part.shape * (log_age - np.log(part.scale)), np.log(failed)])
    points, weights = _grid(logs, centre, np.log([Weibull.shape_range, (1e-30, 700.0), (1e-30, 1.0)]), 21)
    drawn = parameters(points)[random.choice(len(points), count, p=weights)]
    return Lives(Weibull, np.exp(drawn[:, :1]), drawn[:, 1:2], special.expit(drawn[:, 2:]))


def _grid(
    log_likelihoods: Callable[[Floats], Floats], centre: Floats, bounds: Floats, size: int
) -> tuple[Floats, Floats]:
    """Points and their weights, in a box that has been shrunk until the likelihood fills it."""
    box = np.clip(centre[:, None] + [-6.0, 6.0], bounds[:, :1], bounds[:, 1:])
    for _ in range(12):
        axes, spacing = np.linspace(box[:, 0], box[:, 1], size, retstep=True)
        points = np.column_stack([mesh.ravel() for mesh in np.meshgrid(*axes.T)])
        logs = log_likelihoods(points)
        likely = np.vstack([points[logs > logs.max() - 15], centre])
        tight = np.column_stack([likely.min(axis=0) - spacing, likely.max(axis=0) + spacing])
        if (np.diff(tight) > 0.6 * np.diff(box)).all():
            break
        box = np.clip(tight, bounds[:, :1], bounds[:, 1:])
    weights = np.exp(logs - logs.max())
    return points, weights / weights.sum()
