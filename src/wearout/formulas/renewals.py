"""The tables of renewals that a formula reads, made as its tape asks for them.

The tape reads the mean number of failures as the cumulative hazard of a tabulated life, whose law is `COUNTED`. In
place of a shape it gives the number of a table. A RENEWALS node supplies that number, in the part of the tape that is
run once for each row or each node of a belief.
"""

from typing import Any

import numpy as np

from ..core.arrays import Floats, Numbers, alike
from ..tabulation.blending import countable, packed_tables

_FEW_SHAPES = 64  # past which all the shapes are tabulated at once, so that their tables can be blended


class RenewalTables:
    """Tables end to end, each after a cell that holds its offset. A table's number is the place of that cell."""

    def __init__(self, shapes: Numbers) -> None:
        self.packed, self._size = np.zeros(2**12), 1  # a reader takes the number 0 to be loaded already
        self._numbers: dict[tuple[Any, ...], int] = {}
        self._coming = np.unique(shapes)

    def numbers(self, law: Any, recipes: Floats) -> list[int]:
        """Return the table's number for each row of a shape, an age retained, a threshold and a chance of ending."""
        keys = [(law, *recipe) for recipe in recipes.tolist()]
        if missing := [key[1:] for key in keys if key not in self._numbers]:
            wanted = np.array(missing)
            if len(self._coming) > _FEW_SHAPES and not np.ptp(wanted[:, 1:], axis=0).any():
                every = np.column_stack([self._coming, np.tile(wanted[0, 1:], (len(self._coming), 1))])
                wanted, self._coming = np.vstack([wanted, every]), self._coming[:0]
            self._add(law, np.unique(wanted, axis=0))
        return [self._numbers[key] for key in keys]

    def _add(self, law: Any, recipes: Floats) -> None:
        own = getattr(law, "tables", None)  # of a belief's lives that have no formula, whose shape is their number
        for rows in alike([recipes[:, 3], recipes[:, 0] * (own is not None)]):
            some = recipes if rows is None else recipes[rows]
            counted = countable(law if own is None else own[int(some[0, 0]) - 1], some[:, 1])
            for picks, tables in packed_tables(counted, some[:, :3], ending=some[0, 3]):
                for recipe, table in zip(some[picks].tolist(), tables, strict=True):
                    self._numbers[law, *recipe] = self._appended(table)

    def _appended(self, table: Floats) -> int:
        number, self._size = self._size, self._size + 1 + len(table)
        if self._size > len(self.packed):
            self.packed = np.resize(self.packed, 2 * self._size)
        self.packed[number], self.packed[number + 1 : self._size] = number + 1, table
        return number
