"""A formula that is evaluated for each row by itself."""

from functools import cached_property
from math import inf

import numpy as np

from ...core.arrays import Floats, Integers, Numbers
from ...formulas.graph import ZERO, Node
from ...formulas.rounding import rounding_of
from ...formulas.slopes import slope_of
from ...scanning.cells import Curve, Layout
from .lanes import Lanes, Means
from .layouts import branch_of, layout_of


class DirectCurve(Curve):
    def __init__(self, root: Node, lanes: Lanes) -> None:
        self.size, self.setting, self._root, self._lanes = lanes.size, lanes.setting, root, lanes

    @cached_property
    def layout(self) -> Layout:  # type: ignore[override]
        return layout_of(self._root, self._lanes)

    @cached_property
    def _values(self) -> Means:
        return Means((self._root,), self._lanes)

    @cached_property
    def _with_slopes(self) -> Means:
        outputs = [self._root, slope_of(self._root)]
        if (branch := branch_of(self._root, self._lanes)) is not ZERO:
            outputs.append(branch)
        return Means(tuple(outputs), self._lanes)

    @cached_property
    def _rounding(self) -> Means:
        return Means((rounding_of(self._root),), self._lanes)

    def values(self, rows: Integers, x: Floats) -> Floats:
        return self._values(rows, x)[0]

    def with_slopes(self, rows: Integers, x: Floats) -> tuple[Floats, Floats, Numbers]:
        value, slope, *branch = self._with_slopes(rows, x)
        if not branch:
            return value, slope, 0.0
        return value, slope, branch[0]

    def rounding(self, rows: Integers, x: Floats) -> Floats:
        return self._rounding(rows, x)[0]

    def near(self, x: Floats) -> Floats:
        """The value and the slope at each row's x."""
        return np.array(self.with_slopes(np.arange(self.size), x)[:2])

    def by_atom(self, x: Floats) -> Floats:
        """Of a curve with one row. A value that still moves as a power of x far out has no bound there, or is 0."""
        is_end, far = (x == 0) | (x == inf), np.clip(x, self.layout.points[0] * 1e-30, self.layout.points[-1])
        values = self._values.by_atom(np.where(is_end, far, x))
        here, inward = values[:, is_end], self._values.by_atom(np.where(x > 0, far / 10, far * 10)[is_end])
        values[:, is_end] = np.select([here > inward * (1 + 1e-6), here < inward * (1 - 1e-3)], [inf, 0.0], here)
        return values
