"""A fleet's expected replacements and spend, period by period, under age replacement.

Follow an asset's present unit and its successors for as long as every replacement is a planned one: that
chain has a closed form, with its planned replacements at exact times. Its first failure starts an
ordinary renewal process, which a kernel solves on a grid.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wearout_kernels.maths import renewal
from wearout_kernels.maths.renewal import COVERED, PLANNED, UNPLANNED

from ..core.arrays import Floats, Integers, Numbers
from ..core.errors import Fault, InputError, warn
from ..core.inputs import INPUTS
from ..core.notices import compiling
from ..core.options import option
from ..core.rules import SMALLEST, Input, show
from ..engine.batch import Batch
from ..engine.columns import InputTable
from ..engine.lives import common_life
from ..engine.results import Results, indices
from ..engine.rows import Terms, Usage, batches
from ..engine.threads import chunks, in_order, thread_count
from ..histories.rows import RowError
from ..lifetimes.foreign import Life
from ..policies import AgeReplacement
from ..policies.base import event_cost
from ..policies.process import AfterFailure
from ..tabulation.law import Law, Placed

PERIODS = Input("periods", "number of periods to forecast", 1, 10_000, default=10.0, kind="whole")
PERIOD_LENGTH = Input("period_length", "length of a period, in the unit of the ages", SMALLEST, default=1.0)
_COUNT = Input("count", "number of identical assets", high=1e12, kind="whole")
FLEET_INPUTS = {**INPUTS, "age": INPUTS["current_age"], **dict.fromkeys(("count", "quantity", "qty"), _COUNT)}

# These hold each period's count to about 0.3%.
_CELLS_IN_A_LIFE, _CELLS_IN_A_PERIOD, _MOST_CELLS = 48, 6, 200_000
_ASSETS_A_CHUNK = 4096  # a few tenths of a second's work
_UNSUPPORTED = Fault("unsupported", "policy", "a forecast needs the policy age-replacement and a known life")
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


@dataclass(frozen=True, eq=False)
class Forecast:
    """What `forecast` returns: the fleet's totals in each period.

    Parameters
    ----------
    start, end
        Each period runs from its start up to but not including its end.
    planned, unplanned
        The expected replacements. `unplanned` counts every failure, under warranty or not.
    spend
        Their expected cost, which is not discounted.
    replace_at_age
        For each row of the fleet, the age that it is planned to be replaced at.

    Examples
    --------
    >>> import wearout as wo
    >>> fleet = {"age": [1, 6], "count": [10, 4]}
    >>> result = wo.forecast(fleet, periods=3, shape=3, scale=8, cost_planned=1, cost_unplanned=5)
    >>> list(result.to_dict())
    ['period', 'start', 'end', 'planned', 'unplanned', 'spend']
    """

    start: Floats
    end: Floats
    planned: Floats
    unplanned: Floats
    spend: Floats
    replace_at_age: Floats

    def to_dict(self) -> dict[str, Floats]:
        """A table with one row for each period."""
        columns = {name: getattr(self, name) for name in ("start", "end", "planned", "unplanned", "spend")}
        return {"period": np.arange(1, len(self.start) + 1), **columns}


class _Assets(NamedTuple):
    """Columns of shape (assets, 1)."""

    shape: Floats
    log_scale: Floats
    threshold: Floats
    age: Floats
    planned_age: Floats
    warranty: Floats

    def cumulative(self, lifetime: Law, age: Numbers) -> Floats:
        return np.minimum(Placed(lifetime, *self[:3]).cumulative(age), 1e300)

    def age_at(self, lifetime: Law, cumulative: float) -> Floats:
        return np.exp(Placed(lifetime, *self[:3]).log_age_at(cumulative))


def forecast(
    fleet: object,
    *,
    life: Life | None = None,
    periods: int = 10,
    period_length: float = 1.0,
    threads: int | None = None,
    keep: Iterable[str] = (),
    **inputs: Any,
) -> Forecast:
    """Replace each asset at failure or at its optimum age, and total what that brings in each coming period.

    Parameters
    ----------
    fleet
        A table as for `sweep`, with `current_age` (or `age`), a known life and the costs of age replacement.
        `count` stands for that many identical assets; `current_interval` is followed in place of the optimum.
    life
        Any known life, for all the assets, in place of life columns.
    periods, period_length
        How many periods, and how long each is in the unit of the ages.
    threads, keep
        As for `sweep`.
    inputs
        Any of those that are the same for all assets.

    Returns
    -------
    Forecast

    Raises
    ------
    InputError
        If any asset is invalid, since the totals would be wrong without it.

    Examples
    --------
    >>> import wearout as wo
    >>> fleet = {"age": [1, 6], "count": [10, 4]}
    >>> result = wo.forecast(fleet, periods=3, shape=3, scale=8, cost_planned=1, cost_unplanned=5)
    >>> result.planned.round(1)
    array([4., 0., 0.])
    """
    ends = PERIOD_LENGTH.accept_one(period_length) * np.arange(PERIODS.accept_one(periods) + 1)
    table, workers = InputTable(fleet, keep, FLEET_INPUTS, inputs), thread_count(threads)
    table.columns = InputTable({"policy": AgeReplacement.name}).columns | table.columns
    if "current_age" not in table.columns:
        raise InputError(
            "current_age is missing: the fleet needs that column, or one named age", code="missing", input="current_age"
        )
    if (common := common_life(life)) and (known := common.stated.knowledge().table) and known.has_steps:
        raise InputError(
            "the life has steps, but a forecast needs a continuous one",
            code="unsupported",
            input="life",
            remedy="use a fitted lifetime",
        )
    results, usage, totals = Results(table.rows, ()), Usage(), np.zeros((3, len(ends)))

    def refuse(faults: dict[int, Fault]) -> None:
        raise RowError(min(faults), faults[min(faults)])

    def total(rows: slice) -> Floats:
        cells, counts, sums = table.cells(rows), np.ones(rows.stop - rows.start), np.zeros_like(totals)
        if "count" in cells:
            values, given, faults = cells.pop("count")
            counts *= np.where(given, values, 1.0)
            for row in [*faults, *np.flatnonzero(~_COUNT.holds(counts))][:1]:
                refuse({rows.start + row: faults.get(row) or _COUNT.fault(counts[row])})
        for batch, places in batches(cells, rows, Terms(life=common), usage, refuse):
            places = indices(places)
            if not _can_be_forecast(batch):
                refuse({places[0]: _UNSUPPORTED})
            if "current_age" not in batch.policy.given:
                refuse({places[0]: Fault("missing", "current_age", "current_age is missing")})
            if batch.policy.current_interval is None:
                results.solve(batch, places)
            else:
                results.columns["replace_at_age"][places] = batch.policy.current_interval
            if results.faults:
                refuse(dict(results.faults))
            sums += _totals(batch, results.columns["replace_at_age"][places], counts[places - rows.start], ends, places)
        return sums

    totals = sum(in_order(total, chunks(table.rows, _ASSETS_A_CHUNK), workers), totals)
    for caution in usage.cautions():
        warn(caution)
    planned, unplanned, spend = np.maximum(np.diff(totals), 0.0)
    return Forecast(ends[:-1], ends[1:], planned, unplanned, spend, results.columns["replace_at_age"])


def _can_be_forecast(batch: Batch) -> bool:
    process = batch.policy.process()
    return process.after_failure is AfterFailure.REPLACEMENT and process.plans_by_age and not batch.life.atoms


def _totals(batch: Batch, planned_age: Floats, counts: Floats, ends: Floats, places: Integers) -> Floats:
    """Running totals of planned and unplanned replacements and of spend, at the period ends."""
    policy, life = batch.policy, batch.life
    columns = (
        *life.placed[1:],
        policy.given["current_age"],
        planned_age,
        policy.timeline().kink,
    )
    assets = _Assets(*(np.broadcast_to(column, batch.size)[:, None] for column in columns))
    planned_cost, late_cost, early_cost = (
        counts * event_cost(policy, name) for name in ("cost_planned", "cost_unplanned", "cost_warranty_failure")
    )
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        step = _step(assets, life.lifetime, ends)
        cells = np.ceil(ends[-1] / step[:, 0])
        if not cells.max() <= _MOST_CELLS:
            row = int(np.argmax(~(cells <= _MOST_CELLS)))
            complaint = (
                f"the forecast runs to {show(ends[-1])}, over 4,000 times this asset's planned age "
                f"({show(planned_age[row])}) or the spread of its life, which is the limit"
            )
            raise RowError(
                int(places[row]), Fault("too_large", "periods", complaint, f"check {option('period_length')}")
            )
        totals, order, first = np.zeros((3, len(ends))), np.argsort(cells, kind="stable"), 0
        while first < len(order):  # assets with like grids go together, in sets that stay in the cache
            rows = order[first : first + max(1, int(50_000 // cells[order[first]]))]
            rows = rows[cells[rows] <= 2 * cells[rows[0]]]
            flows = _replacements(_Assets(*(column[rows] for column in assets)), life.lifetime, step[rows], ends)
            spend = (
                (planned_cost[rows], PLANNED),
                (late_cost[rows], UNPLANNED),
                ((early_cost - late_cost)[rows], COVERED),
            )
            totals[0] += np.einsum("a,ae->e", counts[rows], flows[PLANNED])
            totals[1] += np.einsum("a,ae->e", counts[rows], flows[UNPLANNED])
            totals[2] += sum(np.einsum("a,ae->e", cost, flows[stream]) for cost, stream in spend)
            first += len(rows)
    return totals


def _step(assets: _Assets, lifetime: Law, ends: Floats) -> Floats:
    """A cell that resolves the life and the periods, and divides the planned age."""
    early, median, late = (assets.age_at(lifetime, cumulative) for cumulative in (0.1, np.log(2), 2.3))
    step = np.minimum(
        np.minimum(np.minimum(median, late - early), assets.planned_age) / _CELLS_IN_A_LIFE,
        ends[1] / _CELLS_IN_A_PERIOD,
    )
    return np.where(assets.planned_age < ends[-1], assets.planned_age / np.ceil(assets.planned_age / step), step)


def _chain(assets: _Assets, lifetime: Law, times: Floats, until: Numbers) -> tuple[Floats, Floats]:
    """Before each time: the chain's planned replacements, and its chance of a failure at an age below `until`."""
    planned_age = np.minimum(assets.planned_age, 1e250)
    due, so_far = np.maximum(planned_age - assets.age, 0.0), assets.cumulative(lifetime, assets.age)
    # A replacement that falls on a boundary, but for rounding, belongs to the period that starts there.
    late = times * (1 - 1e-12) - due
    made = np.where(late > 0, np.maximum(np.ceil(late / planned_age), 1.0), 0.0)
    reaches = np.exp(-np.maximum(assets.cumulative(lifetime, planned_age) - so_far, 0.0))
    whole = np.maximum(assets.cumulative(lifetime, planned_age), 1e-300)
    age = np.where(made > 0, np.maximum(times - due - (made - 1) * planned_age, 0.0), assets.age + times)
    failing = -np.expm1(-np.maximum(assets.cumulative(lifetime, np.minimum(age, until)) - (made == 0) * so_far, 0.0))

    first, successor = (
        -np.expm1(-np.maximum(assets.cumulative(lifetime, np.minimum(planned_age, until)) - start, 0.0))
        for start in (so_far, 0.0)
    )
    alive = reaches * np.exp(-whole * np.maximum(made - 1, 0.0))  # when the latest was made
    earlier = reaches * np.expm1(-whole * np.maximum(made - 1, 0.0)) / np.expm1(-whole)
    return np.where(made > 0, earlier + alive, 0.0), np.where(
        made > 0, first + earlier * successor + alive * failing, failing
    )


def _replacements(assets: _Assets, lifetime: Law, step: Floats, ends: Floats) -> Floats:
    """Each asset's running totals (stream, asset, period end)."""
    horizon, out = ends[-1], np.empty((3, len(step), len(ends)))
    out[PLANNED], out[UNPLANNED] = _chain(assets, lifetime, ends, np.inf)
    if assets.warranty.any():
        out[COVERED] = _chain(assets, lifetime, ends, assets.warranty)[1]
    else:
        out[COVERED] = 0.0
    grid = step * np.arange(int(horizon / step.min()) + 2)
    sources = np.diff(_chain(assets, lifetime, grid, np.inf)[1])

    # A unit starts anywhere in its cell, so it has failed by the end of a later one with the mean of F over a cell.
    reach = np.minimum(np.minimum(assets.planned_age, horizon + 2 * step), assets.age_at(lifetime, 30.0) + 2 * step)
    lengths = np.maximum(np.round(reach / step), 1).astype(np.int64)[:, 0]
    failed = np.zeros((2, len(step), lengths.max() + 1))
    for node in _GAUSS:
        ages = np.minimum(step * (np.arange(failed.shape[2]) + node), assets.planned_age)
        by_then = -np.expm1(-assets.cumulative(lifetime, ages)) / 2
        failed[0] += by_then
        failed[1] += np.minimum(by_then, -np.expm1(-assets.cumulative(lifetime, assets.warranty)) / 2)
    survival = np.where(reach == assets.planned_age, np.exp(-assets.cumulative(lifetime, reach)), 0.0) * (
        reach < horizon
    )
    lags, renew = np.diff(failed, prepend=0.0), renewal.KERNEL.load(compiling("the forecast"))
    scratch = np.empty(renewal.room(sources.shape[1], lags.shape[2]))
    renew(sources, lags, lengths, survival.ravel(), ends / step, out, scratch)
    return out
