"""The chance of a policy's risk by a given x, and the x at which that reaches `max_prob_failure`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearout_kernels.search import EDGE

from ..core.arrays import Floats, Integers, Numbers, Picks, distinct
from ..core.chance import Beta, Chance, chance_of, inputs_of
from ..core.errors import InputError
from ..core.rules import Values, take
from ..lifetimes.absent import no_life
from ..lifetimes.knowledge import Knowledge
from ..policies.base import Policy
from ..policies.cycle import outline
from ..policies.position import Position
from .batch import Batch, at_exact_corners
from .nodes import NEGLIGIBLE, beta_nodes

_INTERPOLATION_ERROR = 1e-13  # in log x
_COUNTS = ("periods", "table")


def unstated_risk(policy: Policy, life: Knowledge) -> InputError | None:
    """Return the reason why the chance of the policy's risk cannot be told, or None if it can."""
    if life.is_absent and not policy._defines("prob_failure"):
        return no_life("the chance of a failure")
    if not (policy._cycle.is_stated or policy._defines("prob_failure")) and np.any(policy._cycle.periods != 1):
        complaint = f"a cycle of {policy.name} has several stretches of x, so its risk cannot be told from the life"
        return InputError(complaint, code="unsupported", input="policy", remedy="define prob_failure(life, x)")
    return None


def chance_in(life: Knowledge, stretches: list[tuple[Numbers, Numbers]], share: Chance | None, size: int) -> Floats:
    """Return the chance of a failure in any of these stretches of age, where only a share of the failures may count."""
    if not isinstance(share, Beta):
        log_survival = life.log_survival_over(stretches, 1.0 if share is None else share)
        return np.broadcast_to(-np.expm1(log_survival) + 0.0, size)
    risk = np.empty(size)
    for some, (u, v) in distinct(share):
        rows: Picks = slice(None) if some is None else some
        p, weights, _ = beta_nodes(u, v)
        kept = weights > NEGLIGIBLE
        own = [(np.broadcast_to(start, size)[rows], np.broadcast_to(end, size)[rows]) for start, end in stretches]
        risk[rows] = -weights[kept] @ np.expm1(life.take(rows).log_survival_over(own, p[kept, None]))
    return risk


class _Risk(NamedTuple):
    """The usual risk: of a failure between x = 0 and the planned age. If only some are critical, only those count."""

    life: Knowledge  # whose own values are not used
    values: Values  # all that it depends on

    @classmethod
    def of(cls, policy: Policy, life: Knowledge) -> "_Risk":
        if refusal := unstated_risk(policy, life):
            raise refusal
        cycle = policy._cycle
        ages = {"start": cycle.start, "periods": cycle.periods, "age_retained": cycle.overhaul_retains}
        return cls(life, {**life.values, **ages, **inputs_of(cycle.prob_critical)})

    def take(self, rows: Picks) -> "_Risk":
        return self._replace(values=take(self.values, rows))

    @property
    def knowledge(self) -> Knowledge:
        return replace(self.life, values={name: self.values[name] for name in self.life.values})

    def by(self, x: Floats) -> Floats:
        cycle = outline(*(self.values[name] for name in ("start", "periods", "age_retained")))
        stretches = list(Position.new(cycle, x).stretches_at_risk(cycle, x))
        return chance_in(self.knowledge, stretches, chance_of(self.values), len(x))

    def log_x_at_most(self, size: int) -> Floats:
        """Where it reaches the value `most`. The root is of the log of -log(1 - risk), which is nearly straight."""
        from scipy.optimize.elementwise import find_root

        most = np.broadcast_to(self.values["most"], size)

        def excess(log_x: Floats, places: Floats | Integers) -> Floats:
            rows = places.astype(int).ravel()
            risk = self.take(rows).by(np.exp(log_x.ravel()))
            with np.errstate(divide="ignore", invalid="ignore"):
                ratio = np.log(np.log1p(-risk) / np.log1p(-most[rows]))
            # Never 0, so that the bracket closes in on the last x that is within the limit.
            signed = np.where(risk > most[rows], np.fmax(ratio, 1e-300), np.fmin(ratio, -1e-300))
            return signed.clip(-50, 50).reshape(log_x.shape)

        rows = np.arange(size)
        typical = np.broadcast_to(np.clip(self.knowledge.typical_log_age, -600, 600), size)
        low = np.where(excess(typical - 8, rows) < 0, typical - 8, -EDGE)
        high = np.where(excess(typical + 2, rows) > 0, typical + 2, EDGE)
        root = find_root(excess, (low, high), args=(rows,), tolerances={"xatol": 1e-14, "xrtol": 1e-15, "fatol": 0})
        unreached = np.where(root.f_bracket[1] < 0, np.inf, low)
        return np.where(root.success, root.bracket[0], unreached)  # the side that keeps within the limit


def prob_failure(policy: Policy, life: Knowledge, x: Floats) -> Floats:
    """The chance of the policy's risk, in each row."""
    if policy._defines("prob_failure"):
        return Batch(policy, life, len(x), measure="prob_failure").checked_price(x)
    return _Risk.of(policy, life).by(x)


def _shared_roots(risk: _Risk, size: int) -> Floats | None:
    """Where the rows differ in few of the inputs that bear on the risk, if any, a few roots give all the rest."""
    from ..core.interpolation import for_all_rows

    columns = {name: value for name, value in risk.values.items() if np.ndim(value) and np.ptp(value) > 0}
    first = {name: float(np.ravel(value)[0]) for name, value in risk.values.items()}
    if not columns:
        return np.repeat(risk._replace(values=first).log_x_at_most(1), size)
    if (
        not columns.keys().isdisjoint(_COUNTS)
        or risk.life.is_traced
        or (risk.life.table and len(risk.life.table.corners))
    ):
        return None

    def roots(points: list[Floats]) -> Floats:
        return risk._replace(values=first | dict(zip(columns, points, strict=True))).log_x_at_most(len(points[0]))

    if found := for_all_rows(roots, columns, _INTERPOLATION_ERROR):
        log_x, error = found
        return log_x - 2 * (error + _INTERPOLATION_ERROR)
    return None


def within_the_risk(policy: Policy, life: Knowledge, wanted: Floats) -> Floats:
    """Each `wanted` x, or else the latest at which the usual risk is within `max_prob_failure`."""
    risk, size = _Risk.of(policy, life), len(wanted)
    risk = risk._replace(values={**risk.values, "most": policy.given["max_prob_failure"]})
    log_x = None
    if size > 1:
        log_x = _shared_roots(risk, size)
    if log_x is None:
        log_x, is_over = np.full(size, np.inf), (wanted > 0) & (risk.by(np.maximum(wanted, 0.0)) > risk.values["most"])
        if len(rows := np.flatnonzero(is_over)):
            log_x[rows] = np.minimum(risk.take(rows).log_x_at_most(len(rows)), EDGE)
    return np.minimum(wanted, at_exact_corners(policy, life, np.exp(log_x)))
