"""Units shipped period by period, and those of them that came back."""

import numpy as np

from ..core.arrays import Floats, Integers
from ..core.errors import Fault
from ..core.rules import show
from .events import END, FAILURE
from .history import History
from .rows import Coded, RowError


class Shipments(History):
    """A history whose ages are whole periods, and which knows how old each shipment is now.

    Each of `returns` came from the shipment numbered in `cohort`, at the age in `ages`. None is recorded past the age
    `covered`. A return lies anywhere `within_period`, or else at the period's very end.
    """

    def __init__(
        self,
        shipped: Floats,
        current_ages: Integers,
        cohort: Integers,
        ages: Integers | Floats,
        returns: Floats,
        covered: float,
        within_period: bool,
    ) -> None:
        for rows, numbers in ((np.arange(len(shipped)), shipped), (cohort, returns)):
            for place in np.flatnonzero(~((numbers >= 0) & (numbers <= 1e15) & (np.floor(numbers) == numbers)))[:1]:
                complaint = f"a number of units is {show(numbers[place])}, but must be whole"
                raise RowError(int(rows[place]), Fault("out_of_range", None, complaint))
        self.in_field = shipped - np.bincount(cohort, returns, len(shipped))
        for row in np.flatnonzero(self.in_field < 0)[:1]:
            returned = shipped[row] - self.in_field[row]
            complaint = f"{show(returned)} units came back, but only {show(shipped[row])} were shipped"
            remedy = "each cell must hold one period's returns, and not a running total"
            raise RowError(int(row), Fault("conflict", None, complaint, remedy))
        self.shipped, self.current_ages, self.covered, self.within_period = (
            shipped,
            current_ages,
            covered,
            within_period,
        )
        self._returns = cohort, ages, returns

        known = ages <= covered
        survivors = shipped - np.bincount(cohort[known], returns[known], len(shipped))
        events = np.repeat([FAILURE, END], [known.sum(), len(shipped)])
        ages = np.append(ages[known], np.minimum(current_ages, covered)).astype(float)
        super().__init__(
            ages,
            Coded(events),
            count=np.append(returns[known], survivors),
            last_inspected=np.maximum(ages - 1, 0) if within_period else None,
        )

    def recounted(self, covered: float, within_period: bool) -> "Shipments":
        """Return the same chart, with no return past this age and with this convention for the ages."""
        return Shipments(self.shipped, self.current_ages, *self._returns, min(covered, self.covered), within_period)
