"""The optimum of each row of a formula on one set of nodes, and the reason wherever that cannot be vouched for."""

from math import inf
from typing import NamedTuple

import numpy as np

from wearout_kernels.search import AT_KINK, AT_ZERO, INTERIOR, NEVER, NEVER_MARGIN
from wearout_kernels.tape.march_state import MINIMUM

from ...core.arrays import Floats, Integers, Mask
from ...core.errors import Fault
from ...core.options import option
from ...formulas.graph import BINDERS, holds
from ...formulas.operators import ACCURACY
from ..solvers.base import Bound
from ..solvers.formula import no_value
from .curves import Curves, Found

_FAR_SAVING = 0.99
_BESIDE_THE_KINK = 1e-14
_FOR_THE_BEND, _LONGEST_POLISH, _LAST_POLISH, _MOST_POLISHES = 1e-4, 1e-2, 1e-7, 4  # the first three are in log x
_NEARLY_ZERO = 1e-4  # as a share of the value at the life's typical age, for a limit at infinity


class Optima(NamedTuple):
    x: Floats
    value: Floats
    outcome: Floats
    error: Floats  # in the value itself
    size: Floats  # against which that error is judged
    lead: Floats  # over the next best minimum or end
    samples: Floats


def refusal(curves: Curves, complaint: str, remedy: str) -> Fault:
    return Fault("unsupported", "policy", f"{curves.formula.title} {complaint}", remedy)


def too_many_steps(curves: Curves) -> Fault:
    remedy = f"give {option('max_age')} or {option('min_age')}, if they go on for ever"
    return refusal(curves, "has too many ripples or steps to follow them all", remedy)


def fault_at(curves: Curves, row: int, x: float) -> Fault:
    """Return the fault of a formula that has no value at this x."""
    value, error = curves.values(np.array([row]), np.array([x]))[:, 0]
    if holds(curves.root, *BINDERS) and error == inf:
        complaint = f"has an integral or a sum with too many steps or ripples to follow, at x = {x:.6g}"
        return refusal(curves, complaint, "write it in a smoother form")
    return no_value(curves.formula.title, x, value if value == -inf else np.nan)


def _ends(curves: Curves, found: Found, bound: Bound | None) -> Floats:
    """Return the value and its error at the earliest x, and then at the latest. One with no value is infinite."""
    ends = np.array([[found.at_zero, found.doubt_at_zero], [found.at_infinity, found.doubt_at_infinity]])
    for end, x in zip(ends, bound or (), strict=False):
        if len(rows := np.flatnonzero((x > 0) & (x < inf))):
            end[:, rows] = curves.values(rows, x[rows])
    if bound is not None and len(rows := np.flatnonzero(bound.latest == 0)):
        ends[:, :, rows] = curves.limits(rows, 0.0)
    ends[:, 0] = np.where(np.isnan(ends[:, 0]), inf, ends[:, 0])
    ends[:, 1] = np.where(np.isfinite(ends[:, 0]), ends[:, 1], 0.0)
    return ends


def _far_savings(curves: Curves, x: Floats, value: Floats) -> Integers:
    """Return the rows whose least value lies far beyond the life, and well below the value just past the life."""
    past_the_life = np.broadcast_to(curves.zone[1], len(x))
    rows = np.flatnonzero(x > past_the_life)
    there = curves.values(rows, past_the_life[rows])[0]
    return rows[value[rows] < there - (1 - _FAR_SAVING) * np.abs(there)]


def _sizes(curves: Curves, found: Found, x: Floats, value: Floats, error: Floats) -> Floats:
    """Return what each error is judged against: the value, or for one that is nearly 0 how much the values vary."""
    size = np.fmax(
        np.abs(value), _NEARLY_ZERO * np.abs(np.where((x == inf) & np.isfinite(found.at_origin), found.at_origin, 0.0))
    )
    if len(rows := np.flatnonzero((error > ACCURACY * size) & (x > 0) & (x < inf))):
        rises = (np.abs(curves.values(rows, x[rows] * factor)[0] - value[rows]) for factor in (0.5, 2.0))
        size[rows] = np.fmax(size[rows], np.nan_to_num(np.fmin(*rises), posinf=0.0))
    return size


def _faults(curves: Curves, found: Found, x: Floats, value: Floats, bound: Bound | None) -> dict[int, Fault]:
    faults, origin = dict[int, Fault](), np.clip(curves.typical, *bound or (0.0, inf))
    if curves.is_opaque and not (curves.life.is_absent or bound):
        complaint = "is least far beyond the life, where a fixed grid or SciPy's quad can miss the life altogether"
        remedy = f"use wearout's integral in its place, or give {option('max_age')}"
        faults = dict.fromkeys(_far_savings(curves, x, value).tolist(), refusal(curves, complaint, remedy))
    for row in np.flatnonzero(value == -inf).tolist():
        complaint = f"{curves.formula.title} falls without bound as x tends to {x[row]:.6g}"
        faults[row] = Fault(
            "out_of_range", "policy", complaint, f"give {option('min_age' if x[row] == 0 else 'max_age')}"
        )
    is_void = np.isnan(found.at_origin) & (value == inf)
    for row in np.flatnonzero(~np.isnan(found.fault) | is_void).tolist():
        at = found.fault[row] if found.fault[row] > 0 else np.broadcast_to(origin, len(x))[row]
        faults[row] = fault_at(curves, row, at)
    return faults | dict.fromkeys(np.flatnonzero(found.is_lost).tolist(), too_many_steps(curves))


@np.errstate(all="ignore")
def optima(curves: Curves, bound: Bound | None) -> tuple[Optima, dict[int, Fault]]:
    """Return each row's least value, and any rows' faults. An inner x must beat the ends by more than rounding."""
    rows = np.arange(curves.size)
    found = curves.march(MINIMUM, rows, bound or (0.0, inf))
    x, value, error, outcome = found.x, found.value, found.error, np.full(curves.size, float(INTERIOR))
    if bound is not None:
        value = np.where(bound.latest > 0, value, inf)
    kink, rival = curves.formula.kink, found.rival
    is_at_kink = np.abs(x - kink) <= _BESIDE_THE_KINK * x
    outcome[is_at_kink] = AT_KINK
    for (at_end, doubt), end, code in zip(_ends(curves, found, bound), (0.0, inf), (AT_ZERO, NEVER), strict=True):
        wins = (at_end - doubt <= value + NEVER_MARGIN * np.abs(value) + error) | (at_end <= value)
        rival = np.fmin(rival, np.where(wins, np.where(outcome == AT_ZERO, value, inf), at_end))
        x, value, error = np.where(wins, end, x), np.where(wins, at_end, value), np.where(wins, doubt, error)
        outcome[wins] = code
    size = _sizes(curves, found, x, value, error)
    faults = _faults(curves, found, x if bound is None else np.clip(x, *bound), value, bound)
    return Optima(x, value, outcome, error, size, rival - value, found.samples), faults


def polished(curves: Curves, x: Floats, rows: Integers) -> tuple[Floats, Floats, Mask]:
    """Return the root of the slope near each of these rows' x, the value and error there, and where one was found."""
    value, slope, error = curves.with_slopes(rows, x)
    step = -np.copysign(_FOR_THE_BEND, slope)
    start, is_open, is_found = x, np.ones(len(x), dtype=bool), np.zeros(len(x), dtype=bool)
    x = x * np.exp(step)
    for _ in range(_MOST_POLISHES):
        some, before = np.flatnonzero(is_open), slope.copy()
        value[some], slope[some], error[some] = curves.with_slopes(rows[some], x[some])
        bend = (slope - before) / step
        step = np.where(is_open, -slope / bend, 0.0)
        x = x * np.exp(step)
        is_open &= (bend > 0) & (np.abs(np.log(x / start)) < _LONGEST_POLISH)
        is_found |= is_open & (np.abs(step) < _LAST_POLISH)
        is_open &= ~is_found
    return x, np.array([value, error]), is_found
