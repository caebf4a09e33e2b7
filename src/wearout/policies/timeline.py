"""How a policy's x maps to the asset's ages."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..core.arrays import Numbers
from ..core.errors import Fault, RowsError
from ..core.failures import failure_of
from ..core.rules import Values, take

_FAR = 2.0**400  # an x beside which any start is lost in rounding


class Timeline(NamedTuple):
    """A cycle is `periods` stretches of length x. Between two of them the unit keeps a share of the age gained."""

    start: Numbers = 0.0  # the asset's age at x = 0
    kink: Numbers = 0.0  # the x at which the cost rate has a corner, if it has one
    periods: Numbers = 1.0
    age_retained: Numbers = 1.0

    @classmethod
    def of(cls, title: str, age_at: Callable[[Values, float], Numbers], given: Values) -> "Timeline":
        """From a user's function of the inputs and x."""

        def ages(x: float) -> Numbers:
            try:
                return _in_each_row(lambda inputs: age_at(inputs, x), given)
            except Exception as error:
                raise failure_of(title, error) from error

        with np.errstate(all="ignore"):
            start, periods = ages(0.0), ages(_FAR) / _FAR
            is_straight = np.abs(ages(3.0) - start - 3 * periods) <= 1e-12 * (start + periods)
        if not np.all(holds := is_straight & (start >= 0) & (periods > 0)):
            fault = Fault("unsupported", "policy", f"{title} must be a + b * x, with a of 0 or more and b positive")
            if np.ndim(holds):
                raise RowsError(dict.fromkeys(np.flatnonzero(~holds).tolist(), fault))
            raise fault.error()
        return cls(start=start, periods=periods)

    def age_at(self, x: Numbers) -> Numbers:
        if isinstance(self.periods, float) and self.periods == 1:  # which spares a pass over a column
            return self.start + x
        return self.start + self.periods * x

    def x_at(self, age: Numbers) -> Numbers:
        return (age - self.start) / self.periods

    def exposure(self, x: Numbers) -> Iterator[tuple[Numbers, Numbers]]:
        """The stretches of the life in which a failure counts toward the policy's risk."""
        yield self.start, self.start + x
        for period in range(1, int(np.max(self.periods))):
            first = self.start + period * self.age_retained * np.minimum(x, 1e300)
            yield first, np.where(period < self.periods, first + x, first)


def _in_each_row(function: Callable[[Values], Numbers], given: Values) -> Numbers:
    """It may branch on its inputs, and so not take columns."""
    try:
        return function(given) + 0.0
    except (TypeError, ValueError):
        if not (columns := [value for value in given.values() if isinstance(value, np.ndarray)]):
            raise
        return np.array([function(take(given, row)) for row in range(len(columns[0]))], dtype=float)


FROM_NEW = Timeline()  # x is the age itself
