"""A curve, its samples, and what can be told of the cell between two of them."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats, Integers, Mask, Numbers, Picks, joined, picked

NARROWEST = 2e-13  # cell, in log x
FAR_POINTS = 4  # the last of a layout's, which lie beyond the life's bulk
_WIDEST = 1.0  # plain cell
_OVERSHOOT = 1.25  # of a tangent, that a curve is allowed
_EXTREMES: tuple[Any, Any] = np.minimum, np.maximum
_NOISE = 1e-11  # in height


class Zone(NamedTuple):
    """A stretch of log x in which the curve may have features that the first points would miss."""

    low: Numbers
    high: Numbers
    widest: Numbers  # plain cell
    depth: float  # in height, of a ripple that a wider cell may hide


class Layout(NamedTuple):
    """Where to look. An array has a column for each row, or one for all."""

    points: Floats  # rising values of x, which cover the life's bulk and reach far out on both sides
    corners: Floats  # NaN where there is none
    zone: Zone | None
    blur: Numbers  # the step of any finite differences in the slope; or else 0
    may_step: bool  # elsewhere than at the corners


class Curve(ABC):
    """The last axis of x goes with `rows`. It may have the length 1, if all share it."""

    size: int
    layout: Layout
    is_rough = False  # a scan has had to leave out some cells that might have mattered

    @abstractmethod
    def values(self, rows: Integers, x: Floats) -> Floats: ...

    @abstractmethod
    def with_slopes(self, rows: Integers, x: Floats) -> tuple[Floats, Floats, Numbers]:
        """The value, its slope in log x, and its *branch*: a number that moves by 1 or more across any corner that
        is not in the layout, and across a fraction of a wave.
        """

    @abstractmethod
    def rounding(self, rows: Integers, x: Floats) -> Floats:
        """A bound on the error of each value, or NaN."""


class Samples(NamedTuple):
    x: Floats
    log_x: Floats
    value: Floats
    height: Floats
    power: Floats
    branch: Floats

    @classmethod
    def of(cls, curve: Curve, rows: Integers, x: Floats) -> "Samples":
        value, slope, branch = curve.with_slopes(rows, x)
        power = slope / value
        if not np.isfinite(power.sum()):
            power = np.where(np.isfinite(power), power, 0.0)
        return cls(*np.broadcast_arrays(x, np.log(x), value, np.log(value), power, branch))


def in_rows(values: Numbers, rows: Picks) -> Numbers:
    if isinstance(values, np.ndarray) and values.size > 1:
        return values[rows]
    return values


class Cells(NamedTuple):
    rows: Integers
    left: Samples
    right: Samples

    def take(self, picks: Mask) -> "Cells":
        places = np.flatnonzero(picks)
        if picks.ndim == 1:
            if len(places) == len(picks):
                return self
            return Cells(self.rows[places], picked(self.left, places), picked(self.right, places))
        points, lanes = np.divmod(places, len(self.rows))

        def entries(matrix: Floats) -> Floats:
            if matrix.strides[1]:
                return matrix.ravel()[places]
            return matrix[:, 0][points]  # which all rows share

        return Cells(self.rows[lanes], Samples(*map(entries, self.left)), Samples(*map(entries, self.right)))

    def beside(self, *others: "Cells") -> "Cells":
        if not (others := tuple(cells for cells in others if len(cells.rows))):
            return self
        rows, lefts, rights = zip(self, *others, strict=True)
        return Cells(np.concatenate(rows), joined(*lefts), joined(*rights))

    @classmethod
    def between(cls, rows: Integers, samples: Samples) -> "Cells":
        """Of a matrix of samples, which rise down its columns."""
        return cls(rows, picked(samples, slice(-1)), picked(samples, slice(1, None)))

    @property
    def width(self) -> Floats:
        return self.right.log_x - self.left.log_x

    def _is_too_wide(self, layout: Layout) -> Mask | bool:
        if layout.zone is None:
            return False
        low, high, widest = (in_rows(values, self.rows) for values in layout.zone[:3])
        return (self.width > widest) & (self.right.log_x > low) & (self.left.log_x < high)

    def extreme(self, layout: Layout, side: int) -> Floats:
        """The lowest height that a cell may hold, for the side -1; or the highest, for 1."""
        left, right, reach = self.left, self.right, _OVERSHOOT * self.width
        outer, inner = _EXTREMES[::-side]
        found, from_the_right = outer(left.power, 0.0), inner(right.power, 0.0)
        found *= reach  # in place, since these may be whole matrices
        found += left.height
        from_the_right *= reach
        outer(found, np.subtract(right.height, from_the_right, out=from_the_right), out=found)
        if layout.zone and layout.zone.depth:
            return found + side * layout.zone.depth * self._is_too_wide(layout)
        return found

    def is_plain(self, layout: Layout) -> Mask:
        """The secant's slope must be near the mean of those at the ends, as it is for a parabola."""
        left, right, width = self.left, self.right, self.width
        mismatch = np.abs(right.height - left.height - width * (left.power + right.power) / 2)
        steady = np.where(left.power * right.power > 0, np.minimum(np.abs(left.power), np.abs(right.power)), 0.0)
        allowed = width * (0.2 * np.abs(right.power - left.power) + 0.5 * steady) + _NOISE
        is_narrow = (width <= _WIDEST) & np.logical_not(self._is_too_wide(layout))
        return is_narrow & (mismatch <= allowed) & (np.abs(right.branch - left.branch) < 1)

    def is_steady(self) -> Mask:
        """Whether the curve is one power of x from end to end, as no loss of digits would leave it."""
        rise = self.right.height - self.left.height
        misses = (np.abs(rise - self.width * end.power) for end in (self.left, self.right))
        return np.maximum(*misses) < _NOISE * (1 + 1e4 * np.abs(rise))

    def can_be_halved(self, layout: Layout) -> Mask:
        """Finite differences say nothing of a cell that is hardly wider than their steps."""
        return self.width > NARROWEST + 8 * in_rows(layout.blur, self.rows)

    @property
    def middle(self) -> Floats:
        return np.sqrt(self.left.x) * np.sqrt(self.right.x)

    def halves(self, middles: Samples) -> tuple["Cells", "Cells"]:
        return self._replace(right=middles), self._replace(left=middles)
