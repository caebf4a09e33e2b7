"""The mathematics of a life, whether by formula or by table."""

from math import inf
from typing import Any, NamedTuple, Protocol

import numpy as np

from wearout_kernels.runtime.parts import Part
from wearout_kernels.search.readings import CUMULATIVE, HAZARD, SERVICE

from ..core.arrays import Floats, Numbers, Truths, is_symbol

# A kernel's inputs for a life that is known; and all that it needs besides a shape and a scale, for the life alone.
NEUTRAL = {"shape_step": 0.0, "log_frailty": 0.0, "certainty": inf, "table": 0.0}
PLAIN = {**NEUTRAL, "prob_critical": 1.0, "threshold": 0.0, "life_number": 0.0, "stretches": 0.0, "smoothing": 0.0}


class Law(Protocol):
    """A built-in lifetime's class, or a Table. Its functions are of u = log((age - threshold)/scale)."""

    @property
    def name(self) -> str: ...

    @property
    def part(self) -> Part:
        """Its share of a kernel."""

    @property
    def is_power_law(self) -> bool:
        """So a multiple of its hazard is the same life at another scale."""

    def cumulative(self, shape: Numbers, u: Numbers, /) -> Floats:
        """Λ."""

    def log_intensity(self, shape: Numbers, u: Numbers, /) -> Floats:
        """log(dΛ/du)."""

    def inverse(self, shape: Numbers, cumulative: Numbers, /) -> Floats:
        """The u at which Λ takes this value."""

    def bulk(self, shape: Numbers, /) -> tuple[Numbers, Numbers]:
        """About the u at which Λ is 1, and the *spread*: the width of the life's features there."""

    def service(self, shape: Numbers, u: Numbers, /) -> Floats:
        """∫ R, in units of the scale."""

    def hazard_never_falls(self, shape: Numbers, /) -> Truths: ...

    def needs_quadrature(self, shape: Numbers, /) -> Truths:
        """Whether its part lacks a closed form for the time in service."""


class Placed(NamedTuple):
    """A law with its parameters, as functions of age. All broadcast."""

    law: Law
    shape: Numbers
    log_scale: Numbers
    threshold: Numbers = 0.0

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        return self.threshold, self.threshold + getattr(self.law, "width", np.inf)

    def _symbol(self, age: Numbers) -> Any:
        """Return the symbol among the age and the parameters, if a formula that uses this life is being traced."""
        return next((each for each in (age, *self[1:]) if is_symbol(each)), None)

    def _standard(self, age: Numbers) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(age - self.threshold, 0.0)) - self.log_scale

    def cumulative(self, age: Numbers) -> Floats:
        if (symbol := self._symbol(age)) is not None:
            return symbol.reading(CUMULATIVE, self, age)
        with np.errstate(divide="ignore", over="ignore"):
            return self.law.cumulative(self.shape, self._standard(age))

    def hazard(self, age: Numbers) -> Floats:
        if (symbol := self._symbol(age)) is not None:
            return symbol.reading(HAZARD, self, age)
        u = np.clip(self._standard(age), -700, 700)
        with np.errstate(divide="ignore", over="ignore"):
            return np.where(
                age < self.threshold, 0.0, np.exp(self.law.log_intensity(self.shape, u) - u - self.log_scale)
            )

    def service(self, age: Numbers) -> Floats:
        if (symbol := self._symbol(age)) is not None:
            return symbol.reading(SERVICE, self, age)
        with np.errstate(over="ignore"):
            return np.minimum(age, self.threshold) + np.exp(self.log_scale) * self.law.service(
                self.shape, self._standard(age)
            )

    def log_age_at(self, cumulative: Numbers) -> Floats:
        with np.errstate(divide="ignore"):
            return np.logaddexp(np.log(self.threshold), self.log_scale + self.law.inverse(self.shape, cumulative))
