"""The x that a policy's limits and the life's own horizon allow, and the best x among those.

`max_age`, the horizon and the usual risk each allow all x up to some latest one. A limit on a formula, such as the
availability, may allow any stretches of x.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from wearout_kernels.search import EDGE

from ..core.arrays import Floats, Integers, Numbers, Picks, distinct, picked
from ..core.chance import Beta, Chance
from ..core.errors import Fault, InputError
from ..core.rules import show
from ..lifetimes.knowledge import Knowledge
from ..policies.base import Policy
from .batch import Batch, at_exact_corners
from .nodes import NEGLIGIBLE, beta_nodes
from .solvers.base import Answers

if TYPE_CHECKING:
    from ..scanning.crossings import Stretches

LIMITS = ("max_age", "max_prob_failure", "min_availability")
_WITHIN = 2e-14  # a level is tightened by this share, so that rounding leaves an answer on its right side


class MeasureLimit(NamedTuple):
    name: str
    measure: str
    side: int  # 1 for a least value, and -1 for a greatest

    def excess(self, batch: Batch, x: Floats) -> Floats:
        """In logs. It is positive where the limit is broken."""
        if self.measure == "prob_failure":
            found = prob_failure(batch.policy, batch.life, x)
        else:
            found = batch.measuring(self.measure).price(x)
        with np.errstate(all="ignore"):
            return self.side * np.log(batch.policy.given[self.name] / found)


_ON_RISK = MeasureLimit("max_prob_failure", "prob_failure", -1)
_ON_AVAILABILITY = MeasureLimit("min_availability", "availability", 1)


def measure_limits(policy: Policy, *, every: bool = False) -> Iterator[MeasureLimit]:
    """Those that it is given on its own formulas; or on `every` measure."""
    for limit in (_ON_RISK, _ON_AVAILABILITY):
        if limit.name in policy.given and limit.name in policy._limits and (every or policy._defines(limit.measure)):
            yield limit


def is_bounded(policy: Policy, life: Knowledge) -> bool:
    return not policy.given.keys().isdisjoint(policy._limits) or life.horizon < inf


def solve_within_limits(batch: Batch) -> Answers:
    return within_limits(batch, batch.search())


def within_limits(batch: Batch, free: Answers) -> Answers:
    """A row whose optimum is not allowed is searched again. One that allows no x costs inf, and has a fault."""
    if not is_bounded(batch.policy, batch.life):
        return free
    wanted = np.nan_to_num(free.optimum, nan=inf, posinf=inf)
    bounds = latest(batch.policy, batch.life, wanted)
    is_barred = (bounds < inf) & ~(free.optimum <= bounds)
    for limit in measure_limits(batch.policy):
        is_barred |= ~(limit.excess(batch, wanted) <= 0) | np.isnan(free.optimum)
    if not len(rows := np.flatnonzero(is_barred)):
        return free
    some = batch.subset(rows)
    if any(measure_limits(batch.policy)):
        return free.with_rows(rows, best_within(some, *allowed(some)))
    again = some.search_between(0.0, np.maximum(bounds[rows], 0.0))
    too_soon = np.flatnonzero(bounds[rows] < 0).tolist()
    return free.with_rows(rows, _with_faults(again, {row: _too_soon(some, row) for row in too_soon}))


def allowed(batch: Batch) -> tuple[Stretches, dict[int, Fault]]:
    """And the fault of each row that is left with none."""
    from ..scanning.crossings import Stretches

    bounds = latest(batch.policy, batch.life, np.full(batch.size, inf))
    found = picked(Stretches(np.arange(batch.size), np.zeros(batch.size), bounds), bounds >= 0)
    faults = {row: _too_soon(batch, row) for row in np.flatnonzero(bounds < 0).tolist()}
    for limit in measure_limits(batch.policy):
        level = np.broadcast_to(batch.policy.given[limit.name], batch.size)
        own, failures = batch.measuring(limit.measure).stretches(level * (1 + limit.side * _WITHIN), limit.side)
        found = found.within(own)
        for row in np.setdiff1d(np.arange(batch.size), found.rows).tolist():
            which = "no x that the other limits allow" if row in own.rows else "no x"
            complaint = f"{limit.name} is {show(level[row])}, but {which} meets it"
            faults.setdefault(row, failures.get(row) or Fault("out_of_range", limit.name, complaint, "relax it"))
    return found, faults


def best_within(batch: Batch, stretches: Stretches, faults: dict[int, Fault]) -> Answers:
    answers = Answers.blank(batch.size)
    if len(stretches.rows):
        each = batch.take(stretches.rows).search_between(stretches.earliest, stretches.latest)
        # A stretch in which a formula fails might have been the best.
        order = np.lexsort([np.where(each.has_fault, -inf, each.cost_rate), stretches.rows])
        firsts = order[np.flatnonzero(np.diff(stretches.rows[order], prepend=-1))]
        answers = answers.put(stretches.rows[firsts], each.take(firsts))
        answers.evaluations[:] = np.bincount(stretches.rows, each.evaluations, batch.size)
    return _with_faults(answers, faults)


def _too_soon(batch: Batch, row: int) -> Fault:
    start = np.broadcast_to(batch.policy.timeline().start, batch.size)[row]
    complaint = f"x starts at age {show(start)}, but that is past max_age, or past all that is known of the life"
    return Fault("out_of_range", "max_age", complaint)


def _with_faults(answers: Answers, faults: dict[int, Fault]) -> Answers:
    if not faults:
        return answers
    return answers.with_rows(np.array(list(faults)), Answers.refused(list(faults.values())))


def latest_by_age(policy: Policy, life: Knowledge) -> Numbers:
    return policy.timeline().x_at(np.minimum(policy.given.get("max_age", inf), life.horizon))


def latest(policy: Policy, life: Knowledge, wanted: Floats) -> Floats:
    """Each `wanted` x, or else the latest that the age and the usual risk allow. It is negative if they allow none."""
    x = np.minimum(wanted, latest_by_age(policy, life))
    if (most := policy.max_prob_failure) is not None and not policy._defines("prob_failure"):
        rows = np.flatnonzero((x > 0) & (prob_failure(policy, life, np.maximum(x, 0.0)) > most))
        if len(rows):
            x[rows] = np.minimum(x[rows], _at_the_risk(policy.take(rows), life.take(rows), len(rows)))
    return x


def clipped(batch: Batch, optimum: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The part of each row's stretch of x that the limits allow around its optimum."""
    if any(measure_limits(batch.policy)):
        earliest, last = allowed(batch)[0].around(optimum)
        return np.maximum(low, earliest), np.minimum(high, last)
    if is_bounded(batch.policy, batch.life):
        return low, np.maximum(latest(batch.policy, batch.life, high), optimum)
    return low, high


def unstated_risk(policy: Policy) -> InputError | None:
    if policy.has_formula and not policy._defines("prob_failure") and np.any(policy.timeline().periods != 1):
        complaint = f"a cycle of {policy.name} has several stretches of x, so its risk cannot be told from the life"
        return InputError(complaint, code="unsupported", input="policy", remedy="define prob_failure(life, x)")
    return None


def _share_at_risk(policy: Policy) -> Chance:
    """Of the failures, that count toward `prob_failure`."""
    if refusal := unstated_risk(policy):
        raise refusal
    if policy.chance is None:
        return 1.0
    return policy.chance


def prob_failure(policy: Policy, life: Knowledge, x: Floats) -> Floats:
    """The chance of the policy's risk, in each row."""
    if policy._defines("prob_failure"):
        return Batch(policy, life, len(x), measure="prob_failure").checked_price(x)
    share = _share_at_risk(policy)
    if not isinstance(share, Beta):
        log_survival = life.log_survival_over(policy.timeline().exposure(x), share)
        return np.broadcast_to(-np.expm1(log_survival) + 0.0, len(x))
    risk = np.empty(len(x))
    for some, (u, v) in distinct(list(share)):
        rows: Picks = slice(None)
        if some is not None:
            rows = some
        p, weights, _ = beta_nodes(u, v)
        kept = weights > NEGLIGIBLE
        risk[rows] = -weights[kept] @ np.expm1(life.take(rows).log_survival(0.0, x[rows], p[kept, None]))
    return risk


def _at_the_risk(policy: Policy, life: Knowledge, size: int) -> Floats:
    """The root is in log x, of the log of -log(1 - risk), which is nearly straight."""
    from scipy.optimize.elementwise import find_root

    # Rows that differ only in their costs have the same root.
    deciding = [value for name, value in policy.given.items() if not name.startswith("cost_")]
    columns = [value for value in (*deciding, *life.values.values()) if isinstance(value, np.ndarray)]
    if size > 1 and all(np.ptp(column) == 0 for column in columns):
        return np.repeat(_at_the_risk(policy.take(slice(0, 1)), life.take(slice(0, 1)), 1), size)
    most = np.broadcast_to(policy.given["max_prob_failure"], size)

    def excess(log_x: Floats, places: Floats | Integers) -> Floats:
        rows = places.astype(int).ravel()
        risk = prob_failure(policy.take(rows), life.take(rows), np.exp(log_x.ravel()))
        with np.errstate(divide="ignore"):
            ratio = np.log(np.log1p(-risk) / np.log1p(-most[rows]))
        # Never 0, so that the bracket closes in on the last x that is within the limit.
        signed = np.where(risk > most[rows], np.maximum(ratio, 1e-300), np.minimum(ratio, -1e-300))
        return signed.clip(-50, 50).reshape(log_x.shape)

    rows = np.arange(size)
    typical = np.broadcast_to(np.clip(life.typical_log_age, -600, 600), size)
    low = np.where(excess(typical - 8, rows) < 0, typical - 8, -EDGE)
    high = np.where(excess(typical + 2, rows) > 0, typical + 2, EDGE)
    root = find_root(excess, (low, high), args=(rows,), tolerances={"xatol": 1e-14, "xrtol": 1e-15, "fatol": 0})
    x = np.exp(np.where(root.success, root.bracket[0], low))  # the side that keeps within the limit
    return at_exact_corners(policy, life, x)
