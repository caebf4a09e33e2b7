"""Where a formula crosses a level, on one set of nodes."""

from math import inf

import numpy as np

from wearout_kernels.tape.march_state import ALL_CROSSINGS, NEAREST_CROSSINGS

from ...core.arrays import Floats, Integers, Mask, picked
from ...core.errors import Fault
from ..stretches import Stretches
from .curves import Curves
from .optima import fault_at, too_many_steps

_LONGEST_MOVE, _LAST_MOVE, _MOST_MOVES = 1e-2, 1e-8, 4  # of Newton's method. The first two are in log x


def stretches_of(curves: Curves, level: Floats, side: int) -> tuple[Stretches, dict[int, Fault]]:
    """Return where each row is above its level for the side 1, or else not above it; and any rows' faults."""
    found = curves.march(ALL_CROSSINGS, np.arange(curves.size), level=level, nan_side=-side)
    crossing, rows = np.nonzero(np.arange(len(found.pairs))[:, None] < found.crossings)
    x, origin = found.pairs[crossing, int(side > 0), rows], np.broadcast_to(curves.typical, len(level))
    is_early = found.pairs[crossing, :, rows].min(axis=1, initial=inf) < origin[rows]
    is_inside = found.at_origin > level if side > 0 else found.at_origin <= level
    stretches = Stretches.between(rows, x, (np.bincount(rows, is_early, len(level)) + is_inside) % 2 > 0)
    faults = dict.fromkeys(np.flatnonzero(found.is_lost).tolist(), too_many_steps(curves))
    for row in np.flatnonzero(np.isnan(found.at_origin) & (found.crossings == 0)).tolist():
        faults[row] = fault_at(curves, row, origin[row])
    return picked(stretches, ~np.isin(stretches.rows, list(faults))), faults


@np.errstate(all="ignore")
def moved_to(curves: Curves, stretches: Stretches, level: Floats) -> tuple[Stretches, Mask]:
    """Return other nodes' stretches with their ends moved to these curves' crossings, and the rows where that fails."""
    rows, first = np.tile(stretches.rows, 2), np.concatenate(stretches[1:])
    x, has_failed = first.copy(), np.full(curves.size, not curves.is_smooth)
    going = np.flatnonzero((x > 0) & (x < inf) & curves.is_smooth)
    has_failed[np.setdiff1d(np.arange(curves.size), rows[going])] = True
    for _ in range(_MOST_MOVES):
        value, slope, _ = curves.with_slopes(rows[going], x[going])
        step = (level[rows[going]] - value) / slope
        x[going] *= np.exp(step)
        has_strayed = ~(np.abs(np.log(x[going] / first[going])) < _LONGEST_MOVE)
        has_failed[rows[going[has_strayed]]] = True
        going = going[~has_strayed & (np.abs(step) > _LAST_MOVE)]
    has_failed[rows[going]] = True
    return Stretches(stretches.rows, *x.reshape(2, -1)), has_failed


def nearest_crossings(curves: Curves, rows: Integers, middle: Floats, level: Floats) -> Floats:
    """Return the ends of the stretch around each middle that is not above the level."""
    # The best x may be beside a step, and rounding must not put the march on its far side.
    nearby = middle * np.array([[1.0], [1 - 1e-13], [1 + 1e-13]])
    origin, is_over = middle.copy(), np.ones(len(rows), dtype=bool)
    for x in nearby:
        some = np.flatnonzero(is_over)
        origin[some], is_over[some] = x[some], ~(curves.values(rows[some], x[some])[0] <= level[some])
    found = curves.march(NEAREST_CROSSINGS, rows, origin=origin, level=level)
    ends = np.array([np.zeros(len(rows)), np.full(len(rows), inf)])
    for number, (inside, outside) in enumerate(found.pairs):
        some = np.flatnonzero(number < found.crossings)
        ends[(outside > inside)[some].astype(int), some] = inside[some]
    return np.where(is_over, middle, ends)
