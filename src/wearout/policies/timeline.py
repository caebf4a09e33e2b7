"""How a policy's x maps to the asset's ages."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.arrays import Numbers


class Timeline(NamedTuple):
    """A cycle is `periods` stretches of length x. Between two of them the unit keeps a share of the age gained."""

    start: Numbers = 0.0  # the asset's age at x = 0
    kink: Numbers = 0.0  # the x at which the cost rate has a corner, if it has one
    periods: Numbers = 1.0
    age_retained: Numbers = 1.0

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


FROM_NEW = Timeline()  # x is the age itself
