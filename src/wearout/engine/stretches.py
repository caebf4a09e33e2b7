"""Stretches of x, such as those that a limit allows."""

from math import inf
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Integers, Mask, joined, picked

_ROUNDING = 1e-11  # in x


class Stretches(NamedTuple):
    """Stretches in the order of their rows, and then of x. A row may have any number."""

    rows: Integers
    earliest: Floats
    latest: Floats

    @classmethod
    def between(cls, rows: Integers, x: Floats, starts_inside: Mask) -> "Stretches":
        """Return the stretches that open and close in turn at these x, given which rows have one open at 0."""
        opening = np.flatnonzero(starts_inside)
        closing = np.flatnonzero((np.bincount(rows, minlength=len(starts_inside)) + starts_inside) % 2)
        rows = np.concatenate([opening, rows, closing])
        x = np.concatenate([np.zeros(len(opening)), x, np.full(len(closing), inf)])
        order = np.lexsort([x, rows])
        return cls(rows[order[::2]], x[order[::2]], x[order[1::2]])

    def with_rows(self, rows: Integers, others: "Stretches") -> "Stretches":
        """Return these stretches, with those of some rows replaced by others whose own rows are places among them."""
        found = joined(picked(self, ~np.isin(self.rows, rows)), others._replace(rows=rows[others.rows]))
        return picked(found, np.argsort(found.rows, kind="stable"))

    def within(self, others: "Stretches") -> "Stretches":
        """Return the stretches that lie in both these and the others."""
        every = joined(self, others)
        rows, x = np.tile(every.rows, 2), np.concatenate([every.earliest, every.latest])
        changes = np.repeat([1, -1], len(every.rows))
        order = np.lexsort([-changes, x, rows])
        opening = np.flatnonzero(np.cumsum(changes[order]) == 2)
        return Stretches(rows[order[opening]], x[order[opening]], x[order[opening + 1]])

    def around(self, x: Floats) -> Floats:
        """Return the ends of the stretch that holds each row's x. Where none does, both are that x."""
        own, ends = x[self.rows], np.array([x, x])
        holds = (self.earliest * (1 - _ROUNDING) <= own) & (own <= self.latest * (1 + _ROUNDING))
        ends[:, self.rows[holds]] = self.earliest[holds], self.latest[holds]
        return ends
