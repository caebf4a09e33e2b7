"""A third parameter, which changes the ages that a life sees: a threshold, or the age that repairs retain."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np
from scipy import optimize, special

from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.rules import show
from ..histories.history import History
from ..lifetimes import Parametric
from .intervals import Interval
from .likelihood import NoPeakError, likelihood, peak


@dataclass(frozen=True)
class Third:
    """It lies from 0 to `most`, and is searched in its logit."""

    name: str
    most: float
    seen: Callable[..., History]  # the records as the life sees them, given its value by name

    def value(self, logit: float) -> float:
        return self.most * float(special.expit(logit))

    def records(self, logit: float) -> History:
        return self.seen(**{self.name: self.value(logit)})


def best(third: Third, kind: type[Parametric], shape: float | None, level: float) -> tuple[float, Interval, list[str]]:
    """The logit at the profile likelihood's highest peak, which may be infinite; the interval; and any notes."""

    def profile(logit: float) -> float:
        try:
            seen = third.records(logit)
            return likelihood(kind, seen)(peak(kind, seen, shape))
        except (NoPeakError, InputError):
            return -1e300

    # A threshold's likelihood can grow without bound toward the first failure, so that end is never a peak.
    is_open = third.name == "threshold"
    if is_open:
        logits, beyond = np.array([-inf, *np.arange(-8.0, 14.1, 0.5)]), inf
    else:
        logits, beyond = np.array([-inf, *np.arange(-8.0, 8.1, 0.5), inf]), -inf
    heights = np.array([profile(logit) for logit in logits])
    padded = np.array([-inf, *heights, beyond])
    if not len(peaks := np.flatnonzero((heights >= padded[:-2]) & (heights > padded[2:]) & (heights > -1e300))):
        if heights.max() == -1e300 or not is_open:
            raise NoPeakError
        raise InputError(
            "there is no maximum-likelihood estimate of the threshold: the likelihood only rises as the threshold "
            f"nears the first failure, at {show(third.most)}. That is usual with few failures, or a shape near 1 or "
            "below. Give a threshold that you know, or fit without one",
            code="no_estimate",
            input="threshold",
        )
    top = peaks[heights[peaks].argmax()]
    logit, notes = float(logits[top]), []
    if np.isfinite(logit):
        logit = optimize.minimize_scalar(
            lambda trial: -profile(trial), bounds=(logit - 0.5, logit + 0.5), options={"xatol": 1e-8}
        ).x
    else:
        notes.append(f"The likelihood is greatest at the end of the range of {third.name}, {third.value(logit):g}.")
    floor = profile(logit) - special.chdtri(1, 1 - level) / 2
    interval = (
        _edge(profile, floor, logit, logits[:top][::-1], heights[:top][::-1], -inf),
        _edge(profile, floor, logit, logits[top + 1 :], heights[top + 1 :], inf),
    )
    if interval[0] == -inf and is_open:
        notes.append("The records do not show that the threshold is above 0.")
    elif interval == (-inf, inf):
        notes.append("The records allow any age_retained from 0 to 1.")
    return logit, (third.value(interval[0]), third.value(interval[1])), notes


def _edge(
    profile: Callable[[float], float], floor: float, start: float, logits: Floats, heights: Floats, end: float
) -> float:
    """Where the profile first falls to the floor, on the way through these points."""
    below = np.flatnonzero((heights < floor) & np.isfinite(logits))
    if len(below):
        return float(optimize.brentq(lambda logit: profile(logit) - floor, np.clip(start, -40, 40), logits[below[0]]))
    return end
