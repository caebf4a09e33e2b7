"""Records that hold only the time for which each unit was watched, and its number of failures in that time."""

import numpy as np

from ..core.arrays import Floats
from ..core.errors import Fault
from ..core.rules import show
from .events import END, REPAIR
from .history import History
from .rows import Coded, RowError


class RateHistory(History):
    """A history that shows a rate of failure, and no ages. Its units are all still in service.

    At a constant rate the likelihood does not depend on when the failures came, so each unit's are put at the end of
    its time. No other life may be fitted to them.
    """

    has_failure_ages = False

    def __init__(self, times: Floats, failures: Floats) -> None:
        for row in np.flatnonzero(~(times > 0) & (failures > 0))[:1]:
            complaint = f"the time watched is {show(times[row])}, but must be above 0 where there are failures"
            raise RowError(int(row), Fault("out_of_range", "age", complaint))
        units, counts = np.tile(np.arange(len(times)), 2), np.append(failures, np.ones(len(times)))
        try:
            super().__init__(np.tile(times, 2), Coded(np.repeat([REPAIR, END], len(times))), unit=units, count=counts)
        except RowError as error:
            raise RowError(error.row % len(times), error.row_fault) from None
        self.cases = None
        self.repairs = 0  # each failure took a spare, as a replacement does
