"""The stretches of x on which each row's curve is on one side of a level."""

from math import inf
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Integers, Numbers, joined, picked
from .cells import Cells, Curve
from .ends import outward
from .scan import Scan

_FAR = 1.0  # in height: a curve that moves outward past this far from the level is not followed
_GRAZE = 1e-13  # a crossing that is no deeper is not looked for
_ROUNDING = 1e-11  # in x
_AROUND = np.exp([[-1.0], [0.0], [1.0]])


class Stretches(NamedTuple):
    """In the order of their rows, and then of x. A row may have any number."""

    rows: Integers
    earliest: Floats
    latest: Floats

    def with_rows(self, rows: Integers, others: "Stretches") -> "Stretches":
        """Those of these rows are replaced by the others, whose own rows are places among them."""
        found = joined(picked(self, ~np.isin(self.rows, rows)), others._replace(rows=rows[others.rows]))
        return picked(found, np.argsort(found.rows, kind="stable"))

    def within(self, others: "Stretches") -> "Stretches":
        """Where both hold."""
        every = joined(self, others)
        rows, x = np.tile(every.rows, 2), np.concatenate([every.earliest, every.latest])
        changes = np.repeat([1, -1], len(every.rows))
        order = np.lexsort([-changes, x, rows])
        opening = np.flatnonzero(np.cumsum(changes[order]) == 2)
        return Stretches(rows[order[opening]], x[order[opening]], x[order[opening + 1]])

    def around(self, x: Floats) -> Floats:
        """The ends of the stretch that holds each row's x. Where none does, both are that x."""
        own, ends = x[self.rows], np.array([x, x])
        holds = (self.earliest * (1 - _ROUNDING) <= own) & (own <= self.latest * (1 + _ROUNDING))
        ends[:, self.rows[holds]] = self.earliest[holds], self.latest[holds]
        return ends


def _straddling(scan: Scan, cells: Cells, level: Floats) -> Cells:
    """The cells that hold one crossing each."""
    layout, found = scan.layout, []
    while True:
        own = level[cells.rows]
        straddles = (cells.left.height > own) != (cells.right.height > own)
        may_cross = (cells.extreme(layout, -1) < own - _GRAZE) & (cells.extreme(layout, 1) > own + _GRAZE)
        is_monotone = cells.is_plain(layout) & (cells.left.power * cells.right.power >= 0)
        is_known = is_monotone | ~cells.can_be_halved(layout)
        found.append(cells.take(straddles & is_known))
        cells = cells.take((straddles | may_cross) & ~is_known & np.isnan(scan.faults[cells.rows]))
        if not len(cells.rows):
            return found[0].beside(*found[1:])
        cells = scan.most_promising(cells, lambda ends, rows: np.abs(ends.height - level[rows]))
        cells = Cells.beside(*cells.halves(scan.sample(cells.rows, cells.middle)))


@np.errstate(all="ignore")
def stretches(curve: Curve, level: Numbers, side: int, through: Floats | None = None) -> tuple[Stretches, Floats]:
    """Above the level for the side 1, or else not above it; and the scan's faults. It passes `through` these x."""
    more = []
    if through is not None:
        more.append(through * _AROUND)
    scan, height = Scan(curve, 0.0, inf, *more), np.broadcast_to(np.log(level), curve.size)
    left, right = (outward(scan, way, height - _FAR, height + _FAR) for way in (-1, 1))
    first = Cells.between(scan.rows, scan.first)
    cells = _straddling(scan, first.take(first.width > 0).beside(*left.cells, *right.cells), height)
    x = cells.left.x
    if len(x):
        x, _ = scan.roots(cells, lambda rows, samples: samples.height - height[rows])

    # A stretch opens at 0 or at a crossing, and closes at the next crossing or at infinity.
    starts_in, ends_in = (scan.rows[(end.outermost.height > height) == (side > 0)] for end in (left, right))
    rows = np.concatenate([starts_in, cells.rows, ends_in])
    x = np.concatenate([np.zeros(len(starts_in)), x, np.full(len(ends_in), inf)])
    order = np.lexsort([x, rows])
    order = order[np.isnan(scan.faults[rows[order]])]
    return Stretches(rows[order[::2]], x[order[::2]], x[order[1::2]]), scan.faults
