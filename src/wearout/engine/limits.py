"""The latest x that `max_age`, `max_prob_failure` and the life's own horizon allow, and the best x up to it."""

from math import inf

import numpy as np

from wearout_kernels.search import EDGE, NEVER

from ..core.arrays import Floats, Integers, Picks
from ..core.chance import Beta, Chance
from ..core.errors import InputError
from ..core.solution import AT_LIMIT
from ..lifetimes.knowledge import Knowledge
from ..policies.base import Policy
from ..policies.process import AfterFailure
from .atoms import distinct
from .batch import Batch, at_exact_corners
from .nodes import NEGLIGIBLE, beta_nodes
from .solvers.base import Answers

LIMITS = ("max_age", "max_prob_failure")


def is_bounded(policy: Policy, life: Knowledge) -> bool:
    return "max_age" in policy.given or "max_prob_failure" in policy.given or life.horizon < inf


def solve_within_limits(batch: Batch) -> Answers:
    return within_limits(batch, batch.search())


def within_limits(batch: Batch, free: Answers) -> Answers:
    """A row whose optimum is not allowed is searched again, up to its bound. One that allows no x costs inf."""
    if not is_bounded(batch.policy, batch.life):
        return free
    bounds = latest(batch.policy, batch.life, np.nan_to_num(free.optimum, nan=inf, posinf=inf))
    rows = np.flatnonzero((bounds < inf) & ~(free.optimum <= bounds))
    if not len(rows):
        return free
    bound = bounds[rows]
    again = batch.subset(rows).search_up_to(np.maximum(bound, 0.0))
    binds = again.outcome == NEVER
    again.optimum[binds] = bound[binds]
    again.outcome[binds] = AT_LIMIT
    again.cost_rate[bound < 0] = inf

    answers = Answers.blank(batch.size)
    answers.put(slice(None), free)
    answers.put(rows, again)
    return answers


def latest(policy: Policy, life: Knowledge, wanted: Floats) -> Floats:
    """Each `wanted` x, or else the latest that the limits allow. That is negative if they allow none."""
    by_age = policy.timeline().x_at(np.minimum(policy.given.get("max_age", inf), life.horizon))
    x = np.minimum(wanted, by_age)
    if (most := policy.max_prob_failure) is not None:
        rows = np.flatnonzero((x > 0) & (prob_failure(policy, life, np.maximum(x, 0.0)) > most))
        if len(rows):
            x[rows] = np.minimum(x[rows], _at_the_risk(policy.take(rows), life.take(rows), len(rows)))
    return x


def _share_at_risk(policy: Policy) -> Chance:
    """Of the failures, that count toward `prob_failure`."""
    if policy.process().after_failure is AfterFailure.UNSTATED:
        complaint = f"the policy {policy.name} does not say which failures are its risk"
        raise InputError(complaint, code="unsupported", input="policy")
    if policy.chance is None:
        return 1.0
    return policy.chance


def prob_failure(policy: Policy, life: Knowledge, x: Floats) -> Floats:
    """The chance of the policy's risk, in each row."""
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
