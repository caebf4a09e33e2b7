"""A life whose hazard is a multiple of another's."""

from copy import copy
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Numbers
from ..core.rules import Values
from .base import Lifetime
from .parametric import Parametric


class ProportionalHazards(Lifetime):
    """A built-in life with its hazard multiplied by a ratio, for a family that no change of parameters gives that."""

    name = "proportional-hazards"
    _is_traceable = True
    baseline: Parametric
    hazard_ratio: Numbers

    def __init__(self, baseline: Parametric, hazard_ratio: Numbers) -> None:
        vars(self).update(baseline=baseline, hazard_ratio=hazard_ratio)

    def cumulative_hazard(self, age: ArrayLike) -> Numbers:
        return self.hazard_ratio * self.baseline.cumulative_hazard(age)

    def _parameters(self) -> dict[str, Numbers]:
        """Return the ratio, and any of the baseline's parameters that are arrays."""
        arrays = {name: value for name, value in self.baseline.given.items() if np.ndim(value)}
        return {**arrays, "hazard_ratio": self.hazard_ratio}

    def _with(self, parameters: Values) -> Self:
        life = copy(self)
        vars(life).pop("_tabulated", None)
        baseline = {name: parameters.get(name, value) for name, value in self.baseline.given.items()}
        vars(life).update(baseline=self.baseline._with(baseline), hazard_ratio=parameters["hazard_ratio"])
        return life

    def __repr__(self) -> str:
        return f"<{self.baseline} with the hazard ratio {self.hazard_ratio}>"
