"""Overhauls at a fixed interval, with minimal repair between them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wearout_kernels.families import overhaul

from ..core.arrays import Numbers, Truths, cases
from ..lifetimes.knowledge import Knowledge
from .base import Dependence, Family, Route, lifetime_part


@dataclass(frozen=True, kw_only=True)
class Overhaul(Family):
    costs = ("outlay", "cost_repair")
    counts = ("overhauls",)

    outlay: Numbers  # the replacement and all the overhauls
    cost_repair: Numbers
    overhauls: Numbers
    age_retained: Numbers

    @property
    def shares_of_an_age(self) -> list[Numbers]:
        """Period k runs from the age kqx to kqx + x. With q = 0 it starts at no corner, and the share is 1."""
        starts = [period * self.age_retained for period in range(1, int(np.max(self.overhauls)) + 1)]
        return [1.0, *(1 / (start + 1) for start in starts), *(1 / np.where(start, start, 1.0) for start in starts)]

    def routes(self, life: Knowledge) -> Iterator[tuple[Truths, Route]]:
        # t²λ' rises for each built-in life whose hazard never falls: for the gamma, as far as a test can tell.
        is_simple = life.is_power_law or life.hazard_never_falls()
        parts = (overhaul.PART, lifetime_part(life))
        work = 0.5 if life.is_power_law else 1.5 * float(np.max(self.overhauls)) + 1
        for rows, (has_one_minimum,) in cases(not life.is_uncertain and is_simple):
            yield rows, Route(parts, Dependence.LINEAR, has_one_minimum, work=work)
