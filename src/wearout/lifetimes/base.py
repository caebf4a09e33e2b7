"""What every lifetime has."""

from __future__ import annotations

from abc import ABC, abstractmethod
from math import inf
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Numbers
from ..core.declared import Declared
from ..core.rules import Input
from ..tabulation.law import Placed
from ..tabulation.survey import tabulate
from ..tabulation.table import Table, worn_at

AGE = Input("age", "an age", high=inf)
_PROBES = 24  # ages at which a life is seen to be the one that was tabulated


class Lifetime(Declared, ABC):
    """A known life: the base of `Weibull` and the others, and of a life of your own.

    A subclass needs only `cumulative_hazard`, which takes a NumPy array of ages. It is tabulated once, to about
    twelve digits, with any corners, steps and ends of its support. Nothing is compiled for it.

    Parameters
    ----------
    shape, scale : float, optional
        Kept as attributes, for a subclass that has no constructor of its own.

    Examples
    --------
    >>> import wearout as wo
    >>> class Makeham(wo.Lifetime):
    ...     def cumulative_hazard(self, age):
    ...         return age / 5000 + (age / 1000) ** 3
    >>> policy = wo.AgeReplacement(cost_planned=1, cost_unplanned=5)
    >>> round(wo.optimize(policy, Makeham()).optimum, 1)
    509.0
    """

    name: ClassVar[str] = "custom"

    def __init__(self, shape: ArrayLike | None = None, scale: ArrayLike | None = None) -> None:
        self._accept({"shape": shape, "scale": scale}, ("shape", "scale"))
        vars(self).update(self.given)

    @abstractmethod
    def cumulative_hazard(self, age: ArrayLike) -> Numbers:
        """Λ: the mean number of failures by `age` under minimal repair."""

    def survival(self, age: ArrayLike) -> Numbers:
        """The chance of no failure by `age`."""
        return np.exp(-self.cumulative_hazard(age))

    def hazard(self, age: ArrayLike) -> Numbers:
        """λ: the rate of failure of a unit that has reached `age`."""
        return self._placed().hazard(AGE.accept(age))[()]

    def time_in_service(self, age: ArrayLike) -> Numbers:
        """The mean time until failure or `age`, whichever comes first. At inf it is the mean life."""
        return self._placed().service(AGE.accept(age))[()]

    @property
    def _horizon(self) -> float:
        return getattr(self._placed().law, "horizon", inf)

    def _support(self) -> tuple[float, float]:
        """As far as it is known beforehand."""
        return 0.0, inf

    def _cumulative_at(self, ages: Floats) -> Floats:
        return np.asarray(self.cumulative_hazard(ages))

    def _title(self) -> str:
        return type(self).__name__

    def _placed(self) -> Placed:
        """By table. A user's object may have been changed since that was made, so a few of its ages are checked."""
        kept: tuple[Table, Floats, Floats] | None = vars(self).get("_tabulated")
        with np.errstate(all="ignore"):
            if kept is None or not np.array_equal(self._cumulative_at(kept[1]), kept[2]):
                table = tabulate(self._cumulative_at, self._title(), *self._support())
                centre, spread = table.landmarks
                places = np.clip(centre + spread * np.linspace(-8, 4, _PROBES), *table.hazard.edges[[0, -1]])
                ages = table.threshold + worn_at(places, table.width)
                vars(self)["_tabulated"] = kept = table, ages, self._cumulative_at(ages)
        return kept[0].placed

    def __setattr__(self, name: str, value: object) -> None:
        if type(self).__module__.startswith("wearout."):
            super().__setattr__(name, value)
        object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        if "given" in vars(self):
            return super().__repr__()
        return f"<{self._title()}>"


class Tabulated(Lifetime):
    """A life that is only its placed law: what another process, or a user's policy, is given."""

    def __init__(self, placed: Placed) -> None:
        vars(self)["_own"] = placed

    def cumulative_hazard(self, age: ArrayLike) -> Numbers:
        return self._placed().cumulative(AGE.accept(age))[()]

    def _placed(self) -> Placed:
        return vars(self)["_own"]
