"""What else can be said of an optimum, computed only when asked for."""

from collections.abc import Collection, Iterable
from math import inf
from typing import Any

import numpy as np

from wearout_kernels.compiler import Floats

from ..errors import InputError
from ..rules import show
from .batch import Batch
from .nodes import NEGLIGIBLE, beta_nodes
from .tables import distinct

# Each request, by name or by giving an input, and the columns that answer it.
COLUMNS = {
    "saving": ("baseline_cost_rate", "saving", "saving_fraction"),
    "window": ("window_low", "window_high"),
    "risk": ("prob_failure",),
    "current_age": ("time_left", "overdue", "prob_failure_ahead"),
    "max_extensions": ("best_extensions", "break_even_price"),
}
REQUESTS = ("saving", "window", "risk")
_IMPLIED = {
    "current_interval": "saving",
    "window_tolerance": "window",
    "current_age": "current_age",
    "max_extensions": "max_extensions",
}


def requests(extras: str | Iterable[str], given: Collection[str]) -> tuple[str, ...]:
    """All that is asked for, by name in `extras` or by the inputs `given`."""
    asked = {extras} if isinstance(extras, str) else set(extras)
    if unknown := asked - {*REQUESTS, "all"}:
        raise InputError(f"extras has {show(min(unknown, key=str))}, but may hold only {', '.join(REQUESTS)} or all")
    asked.update(REQUESTS if "all" in asked else (), (request for name, request in _IMPLIED.items() if name in given))
    return tuple(request for request in COLUMNS if request in asked)


def compute(batch: Batch, optimum: Floats, cost: Floats, asked: Collection[str]) -> dict[str, Any]:
    policy, found = batch.policy, dict[str, Any]()
    age = policy.start + optimum
    if "saving" in asked:
        baseline = batch.price(inf if policy.current_interval is None else policy.current_interval)
        saving = np.maximum(baseline - cost, 0.0)
        fraction = np.divide(saving, baseline, out=(baseline == inf) + 0.0, where=(baseline > 0) & (baseline < inf))
        found.update(baseline_cost_rate=baseline, saving=saving, saving_fraction=fraction)
    if "window" in asked:
        low, high = _window(batch, optimum, cost * (1 + policy.window_tolerance))
        found.update(window_low=policy.start + low, window_high=policy.start + high)
    if "risk" in asked:
        found["prob_failure"] = _risk(batch, age)
    if "current_age" in policy.given:
        now = policy.given["current_age"]
        ahead = _risk_ahead(batch, now, np.maximum(age, now))
        found.update(time_left=np.maximum(age - now, 0.0), overdue=now > age, prob_failure_ahead=ahead)
    return found


def _risk(batch: Batch, age: Floats) -> Floats:
    """The chance of a failure between x = 0 and replacement; of a critical one, if only those end a cycle."""
    given = batch.policy.given
    if "critical_u" not in given:
        return -np.expm1(batch.life.log_survival(batch.policy.start, age, given.get("prob_critical", 1.0))) + 0.0
    risk = np.empty(batch.size)
    for rows, (u, v) in distinct([given["critical_u"], given["critical_v"]]):
        rows = slice(None) if rows is None else rows
        p, weights, _ = beta_nodes(u, v)
        kept = weights > NEGLIGIBLE
        risk[rows] = -weights[kept] @ np.expm1(batch.life.take(rows).log_survival(0.0, age[rows], p[kept, None]))
    return risk


def _risk_ahead(batch: Batch, now: Any, age: Floats) -> Floats:
    life = batch.life
    if life.atoms is None or batch.policy.is_repairable:
        return -np.expm1(life.log_survival(now, age)) + 0.0
    # Having survived so far is evidence about the life.
    with np.errstate(invalid="ignore"):
        ahead = -np.expm1(life.log_survival(0.0, age) - life.log_survival(0.0, now)) + 0.0
    return np.where(age > now, np.nan_to_num(ahead, nan=1.0), 0.0)


def _window(batch: Batch, optimum: Floats, level: Floats) -> tuple[Floats, Floats]:
    """The ends of the stretch of x around the optimum on which the cost rate stays within `level`."""
    # From 0 or infinity, walk in from a point whose cost is the same to within rounding.
    with np.errstate(divide="ignore"):
        centre = np.clip(np.log(optimum), np.log(batch.policy.start) - 40, 680.0).clip(-680.0)
    rising = optimum > 0
    low, high = _edge(batch, centre, level, -1.0, rising), _edge(batch, centre, level, 1.0, optimum < inf)
    return np.where(level > 0, low, inf), high


def _edge(batch: Batch, centre: Floats, level: Floats, direction: float, wanted: Any) -> Floats:
    from scipy.optimize.elementwise import find_root

    def excess(log_x: Floats, rows: Any) -> Floats:
        cost = batch.take(rows.astype(int)).price(np.exp(log_x), strict=False)
        return np.minimum(np.nan_to_num(cost, nan=inf) / level[rows.astype(int)], 1e3) - 1

    edge, inside, outside = np.full(batch.size, inf if direction > 0 else 0.0), centre.copy(), centre.copy()
    typical = np.broadcast_to(batch.life.values["log_scale"], batch.size)
    kink = np.log(np.broadcast_to(batch.policy.given.get("warranty", 0.0), batch.size) + 1e-300)
    rows, bracketed = np.flatnonzero(wanted & (level > 0)), np.zeros(batch.size, dtype=bool)
    while len(rows):
        # Short steps near the optimum and the bulk of the life, and a stop at the kink, find the nearest crossing.
        here = inside[rows]
        step = np.minimum(0.1 + 0.5 * np.abs(here - centre[rows]), 0.1 + 0.3 * np.abs(here - typical[rows]))
        to_kink = direction * (kink[rows] - here)
        outside[rows] = np.clip(here + direction * np.where(to_kink > 1e-9, np.minimum(step, to_kink), step), -690, 690)
        over = excess(outside[rows], rows) > 0
        bracketed[rows[over]] = True
        rows = rows[~over & (np.abs(outside[rows]) < 690)]
        inside[rows] = outside[rows]
    if len(rows := np.flatnonzero(bracketed)):
        ends = np.sort([inside[rows], outside[rows]], axis=0)
        root = find_root(excess, tuple(ends), args=(rows,), tolerances={"xatol": 1e-11, "xrtol": 0})
        edge[rows] = np.where(root.success, np.exp(root.x), edge[rows] if direction > 0 else inf)
    return edge
