"""The law of some lives that have no kernel of their own, for a belief that is made of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearout_kernels.lifetimes import tabulated

from ..core.arrays import Floats, Numbers, Truths, distinct
from ..tabulation.table import Table, end_to_end


@dataclass(frozen=True, eq=False)
class NumberedLives:
    """A law whose `shape` is the number of one of its tables, from 1 up."""

    tables: Sequence[Table]

    name = "tabulated"
    part = tabulated.PART
    is_power_law = False

    @cached_property
    def packed(self) -> Floats:
        """The tables as the kernel reads them, each at its number."""
        return end_to_end([table.packed for table in (self.tables[0], *self.tables)])

    def _by_table(self, function: Callable[[Table, Numbers, Numbers], Floats], shape: Numbers, at: Numbers) -> Floats:
        numbers, points = np.broadcast_arrays(shape, at)
        flat, found = points.ravel(), np.empty(points.size)
        for rows, (number,) in distinct([numbers.ravel()]) if points.size else ():
            some = slice(None) if rows is None else rows
            found[some] = function(self.tables[int(number) - 1], 1.0, flat[some])
        return found.reshape(points.shape)

    def cumulative(self, shape: Numbers, u: Numbers) -> Floats:
        return self._by_table(Table.cumulative, shape, u)

    def log_intensity(self, shape: Numbers, u: Numbers) -> Floats:
        return self._by_table(Table.log_intensity, shape, u)

    def inverse(self, shape: Numbers, cumulative: Numbers) -> Floats:
        return self._by_table(Table.inverse, shape, cumulative)

    def service(self, shape: Numbers, u: Numbers) -> Floats:
        return self._by_table(Table.service, shape, u)

    @cached_property
    def _bulks(self) -> Floats:
        return np.transpose([table.bulk(1.0) for table in self.tables])

    def bulk(self, shape: Numbers) -> tuple[Numbers, Numbers]:
        centres, spreads = self._bulks[:, np.asarray(shape, dtype=int) - 1]
        return centres, spreads

    def weibull_shape(self, shape: Numbers) -> Numbers:
        """Return the slope of each life on Weibull paper, roughly."""
        return 1 / self.bulk(shape)[1]

    def hazard_never_falls(self, shape: Numbers) -> Truths:
        return False

    def needs_quadrature(self, shape: Numbers) -> Truths:
        return False
