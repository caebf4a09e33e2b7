"""The warranty returns to come, from the shipments and the returns so far."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Numbers, uniforms
from ..core.errors import InputError, warn
from ..core.inputs import LEVEL
from ..core.options import option
from ..core.rules import Input, show
from ..core.wording import counted, number
from ..histories.history import History
from ..histories.reading import Reading
from ..histories.shipments import Shipments
from ..learning.fit import fit
from ..learning.fits import CompoundFit, Fit
from ..lifetimes import SHAPED, Lifetime
from .uncertainty import interval

PERIODS = Input("periods", "number of periods to forecast", 1, 10_000, default=12.0, kind="whole")
WARRANTY = Input("warranty", "length of the warranty, in periods (default: no end)", 1, 1e9, kind="whole")
COST_RETURN = Input("cost_return", "cost of one return", default=1.0)
SHIPMENTS = Input("shipments", "planned shipments: one number for every period, or one for each", 0, 1e15, kind="whole")
LIFETIME = Input(
    "lifetime",
    "the life to fit; best compares those with a shape by AIC; in limited, only a share of the units can fail",
    default="weibull",
    kind="choice",
    choices=(*SHAPED, "best", "limited"),
)

_DRAWS = 4000  # which puts a hundred in each tail of a 95% interval
_MOST_CELLS = 100_000  # shipments times periods
_NOTABLE = 0.1  # the share by which the two ways of counting ages may differ before that is said


@dataclass(frozen=True, eq=False)
class Returns:
    """What `returns` returns: arrays with an entry for each coming period.

    Parameters
    ----------
    returns, cost
        The expected number of returns in the period under the fitted life, and what they cost.
    returns_low, returns_high, cost_low, cost_high
        Prediction intervals at `level`, for chance and for what the records leave unknown of the life.
    total_returns, total_low, total_high
        The returns from now until the end of the period, and their prediction interval.
    level, fit, reading
        The probability that each interval holds, the fitted life, and how the file was read.

    Examples
    --------
    >>> import wearout as wo
    >>> chart = {"month": ["Jan", "Feb"], "shipped": [200, 260], "Feb": [2, None], "Mar": [4, 3]}
    >>> result = wo.returns(wo.read_history(chart), periods=2)
    >>> bool((result.returns_low < result.returns).all())
    True
    """

    returns: Floats
    returns_low: Floats
    returns_high: Floats
    cost: Floats
    cost_low: Floats
    cost_high: Floats
    total_returns: Floats
    total_low: Floats
    total_high: Floats
    level: float
    fit: Fit | CompoundFit
    reading: Reading | None

    def to_dict(self) -> dict[str, Floats]:
        """A table with one row for each period."""
        columns = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return {"period": np.arange(1, len(self.returns) + 1), **columns}


@dataclass(frozen=True)
class _Field:
    """The units that can still come back. A shipment that is yet to be made has a negative age."""

    units: Floats
    ages: Floats
    warranty: float
    periods: int

    def chance(self, lives: Lifetime, period: int) -> Floats:
        """Return the chance that a unit which starts this period comes back in it, with a row for each life."""
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            before, after = (
                lives._cumulative_at(np.clip(self.ages[:, None] + period + end, 0, self.warranty)).T for end in (0, 1)
            )
            return np.nan_to_num(-np.expm1(np.minimum(before - after, 0.0)), nan=1.0)

    def expected(self, fitted: Fit | CompoundFit) -> Floats:
        left, returns = self.units, np.empty(self.periods)
        for period in range(self.periods):
            back = left * self.chance(fitted.life, period)
            left, returns[period] = left - back, back.sum()
        return returns

    def simulated(self, fitted: Fit | CompoundFit) -> Floats:
        """Return the returns by run and period. Each run draws a life that the records allow, and then its returns."""
        random = np.random.default_rng(0)
        lives = fitted._posterior.draws(uniforms(_DRAWS))
        left, returns = np.tile(self.units.astype(np.int64), (_DRAWS, 1)), np.empty((_DRAWS, self.periods))
        for period in range(self.periods):
            back = random.binomial(left, self.chance(lives, period))
            left, returns[:, period] = left - back, back.sum(axis=1)
        return returns


def returns(
    history: History,
    *,
    periods: int = 12,
    warranty: int | None = None,
    cost_return: float = 1.0,
    shipments: ArrayLike = 0,
    lifetime: str = "weibull",
    level: float = 0.95,
) -> Returns:
    """Fit a life to the returns so far, and forecast those of each coming period. A returned unit leaves the field.

    Parameters
    ----------
    history
        A Nevada chart or its long form, from `read_history`.
    periods
        How many to forecast.
    warranty
        In periods. Older units bring no returns, and what is recorded of them is not used.
    cost_return
        The cost of one return.
    shipments
        The units to be shipped in the periods that follow the chart's last shipment: one number for all, or a list.
    lifetime, level
        As for `fit`.

    Returns
    -------
    Returns

    Examples
    --------
    >>> import wearout as wo
    >>> chart = {"month": ["Jan", "Feb"], "shipped": [200, 260], "Feb": [2, None], "Mar": [4, 3]}
    >>> result = wo.returns(wo.read_history(chart), periods=2)
    >>> result.returns.round(1)
    array([10.3, 12.5])
    """
    if not isinstance(history, Shipments):
        raise InputError(
            f"history is {show(history)}, but must be a Nevada chart of shipments and returns, or its long form, "
            f"from wearout.read_history ({option('layout', 'nevada-intervals')} if it was not recognised)",
            code="wrong_kind",
            input="history",
        )
    count, cost, level = int(PERIODS.accept_one(periods)), COST_RETURN.accept_one(cost_return), LEVEL.accept_one(level)
    if warranty is None:
        length = history.covered
    else:
        length = WARRANTY.accept_one(warranty)
    field = _field(history, SHIPMENTS.accept(shipments), length, count)
    used = history.recounted(length, history.within_period)
    if used.failures < history.failures:
        warn(f"{counted(history.failures - used.failures, 'return')} past the warranty of {length:g} were not used")
    if warranty is None and length < inf:
        raise InputError(
            f"warranty is missing, and the chart stops at an age of {length:g}, so later returns may not be covered",
            code="missing",
            input="warranty",
            remedy=f"give {option('warranty', f'{length:g}')} if they are not, or else its length in periods",
        )

    fitted = fit(used, LIFETIME.choose(lifetime), level=level)
    for note in fitted.notes:
        warn(note.removesuffix("."))
    expected, runs = field.expected(fitted), [field.simulated(fitted)]
    if not used.within_period:
        runs += _within_periods(used.recounted(length, True), fitted, field, expected)
    # Each interval covers both ways of counting ages.
    each, total = (
        np.array([interval(summed(run), level) for run in runs])
        for summed in (np.asarray, lambda run: run.cumsum(axis=1))
    )
    low, high = each[:, 0].min(axis=0), each[:, 1].max(axis=0)
    return Returns(
        *(expected, low, high),
        *(cost * expected, cost * low, cost * high),
        *(expected.cumsum(), total[:, 0].min(axis=0), total[:, 1].max(axis=0)),
        *(level, fitted, history.reading),
    )  # fmt: skip


def _field(history: Shipments, planned: Numbers, warranty: float, periods: int) -> _Field:
    if np.ndim(planned) > 1:
        raise InputError(
            f"shipments has shape {np.shape(planned)}, but must be one number or a flat list",
            code="wrong_kind",
            input="shipments",
        )
    if isinstance(planned, float):
        planned = np.full(periods, planned)
    ages = np.append(history.current_ages, min(0, history.current_ages.min() - 1) - np.arange(len(planned)))
    units = np.append(history.in_field, planned)
    matters = (units > 0) & (ages < warranty) & (ages > -periods)
    ages, which = np.unique(ages[matters], return_inverse=True)
    if len(ages) * periods > _MOST_CELLS:
        raise InputError(
            f"{len(ages):,} shipments over {periods:,} periods is past the limit of {_MOST_CELLS:,} for their product",
            code="too_large",
            input="periods",
            remedy="forecast fewer periods",
        )
    return _Field(np.bincount(which, units[matters]).astype(float), ages.astype(float), warranty, periods)


def _within_periods(history: Shipments, fitted: Fit | CompoundFit, field: _Field, expected: Floats) -> list[Floats]:
    """Putting each return at the end of its period overstates wear-out while the ages are only a few periods."""
    try:
        spread = fit(history, fitted.lifetime)
    except InputError:
        warn(
            "the returns lie at too few ages to show how they grow, so this forecast is a guess: wait for more periods"
        )
        return []
    other = field.expected(spread).sum()
    if abs(expected.sum() - other) > max(_NOTABLE * other, 1.0):
        warn(
            f"with each return at the end of its period, as was asked, {number(expected.sum())} are "
            f"forecast in all. With each spread over its period, which follows the counts more closely, it is "
            f"{number(other)}: give {option('layout', 'nevada-intervals')} for that. "
            "The prediction intervals cover both"
        )
    return [field.simulated(spread)]
