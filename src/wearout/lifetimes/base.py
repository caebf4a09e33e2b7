"""What every lifetime has."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from math import inf
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from wearout_kernels.search.readings import CUMULATIVE, HAZARD

from ..core.annotations import annotations_of, declaration_from, plain_type
from ..core.arrays import Floats, Numbers, alike, is_symbol
from ..core.declared import Declared, common_shape
from ..core.errors import InputError
from ..core.inputs import INPUTS, KNOWN_LIFE
from ..core.labels import Frame, laid_out
from ..core.rules import LARGEST, Input, Values, enforce, needs
from ..tabulation.blending import mean_failures
from ..tabulation.law import Placed
from ..tabulation.survey import tabulate
from ..tabulation.table import Table, worn_at

_AGE = Input("age", "an age", high=inf)
_PROBES = 24  # ages at which a life is seen to be the one that was tabulated


def checked_age(age: Any) -> Any:
    """A symbol passes, so that a formula which uses a life of its own can still be traced."""
    if is_symbol(age):
        return age
    return _AGE.accept(age)


def _own_parameters(kind: type) -> dict[str, Input]:
    """Those that this class annotates as numbers. A default widens a range that would not hold it."""
    found = {}
    for name, annotation in annotations_of(kind).items():
        default = vars(kind).get(name)
        if plain_type(annotation) in (float, int) and isinstance(default, float | int | None):
            declared = declaration_from(name, annotation, INPUTS[name] if name in KNOWN_LIFE else None)
            if default is not None and not declared.low <= default <= declared.high:
                declared = replace(declared, low=min(default, -LARGEST), high=max(default, LARGEST))
            found[name] = replace(declared, default=None if default is None else float(default))
    return found


class Lifetime(Declared, ABC):
    """A known life: the base of `Weibull` and the others, and of a life of your own.

    A subclass lists its parameters as annotations, with any defaults, and defines `cumulative_hazard`, which takes a
    NumPy array of ages. The parameters may be arrays, or columns of a table. Each distinct life is tabulated once, to
    about twelve digits, with any corners, steps and ends of its support. Nothing is compiled for it.

    Parameters
    ----------
    shape, scale : float, optional
        Kept as attributes, for a subclass that annotates nothing.
    parameters
        The subclass's own.

    Examples
    --------
    >>> import wearout as wo
    >>> class Makeham(wo.Lifetime):
    ...     accidents: float = 0.0002
    ...     scale: float
    ...     def cumulative_hazard(self, age):
    ...         return self.accidents * age + (age / self.scale) ** 3
    >>> policy = wo.AgeReplacement(cost_planned=1, cost_unplanned=5)
    >>> wo.optimize(policy, Makeham(scale=[1000, 2000])).optimum.round(1)
    array([ 509. , 1031.1])
    """

    name: ClassVar[str] = "custom"
    _is_traceable: ClassVar[bool] = False  # it is built in, but is traced as a user's own life is
    _declared: ClassVar[dict[str, Input]] = {}  # a user's own parameters

    def __init_subclass__(cls) -> None:
        if not cls.__module__.startswith("wearout.") and (own := _own_parameters(cls)):
            cls._declared = cls._declared | own
            cls.declarations = {**cls.declarations, **own}

    def __init__(
        self, shape: ArrayLike | None = None, scale: ArrayLike | None = None, **parameters: ArrayLike | None
    ) -> None:
        self._accept({"shape": shape, "scale": scale, **parameters}, (*self._declared, "shape", "scale"))
        vars(self).update(self.given)
        if type(self).__init__ is not Lifetime.__init__ or not self._declared:
            return
        if strays := [name for name in self.given if name not in self._declared]:
            complaint = f"{self._title()} was given a {strays[0]}, but has no such parameter"
            raise InputError(complaint, code="unknown_name", input=strays[0], remedy="give its parameters by name")
        enforce([needs(self.given, self._required(), f"{self._title()} needs {', '.join(self._required())}")], {})

    @classmethod
    def _required(cls) -> list[str]:
        return [name for name in cls._declared if not hasattr(cls, name)]

    @abstractmethod
    def cumulative_hazard(self, age: ArrayLike) -> Numbers:
        """Λ: the mean number of failures by `age` under minimal repair."""

    def survival(self, age: ArrayLike) -> Numbers:
        """The chance of no failure by `age`."""
        return np.exp(-self.cumulative_hazard(age))

    def hazard(self, age: ArrayLike) -> Numbers:
        """λ: the rate of failure of a unit that has reached `age`."""
        return self._of_each_life(Placed.hazard, checked_age(age))

    def density(self, age: ArrayLike) -> Numbers:
        """The probability density of the age at failure."""
        survival = self.survival(age)
        if is_symbol(survival):  # in a graph, a factor of 0 cancels any other
            return self.hazard(age) * survival
        return (np.where(survival > 0, self.hazard(age), 0.0) * survival)[()]

    def time_in_service(self, age: ArrayLike) -> Numbers:
        """The mean time until failure or `age`, whichever comes first."""
        return self._of_each_life(Placed.service, checked_age(age))

    def mean(self) -> Numbers:
        """The mean life."""
        return self.time_in_service(inf)

    def renewal_function(self, age: ArrayLike, age_retained: ArrayLike = 0.0) -> Numbers:
        """The mean number of failures by `age`, if each brings a new unit.

        With `age_retained`, each is instead repaired, which leaves that share of the age gained since the last.
        """
        return self._renewals(CUMULATIVE, age, age_retained, 0.0)

    def renewal_density(self, age: ArrayLike, age_retained: ArrayLike = 0.0) -> Numbers:
        """The derivative of `renewal_function`: the rate of failures at `age`."""
        return self._renewals(HAZARD, age, age_retained, 0.0)

    def _renewals(self, which: int, age: Any, retained: Any, ending: Any) -> Any:
        """Return a reading of the mean number of failures, of which each is the last with the chance `ending`."""
        retained = retained if is_symbol(retained) else INPUTS["age_retained"].accept_one(retained)
        return self._of_each_life(lambda life, own: mean_failures(which, life, own, retained, ending), checked_age(age))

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

    # Lives with arrays of parameters.

    def _parameters(self) -> dict[str, Numbers]:
        """Those that `_with` can change. A class with a constructor of its own must take them all by name."""
        names = [*self._declared, *(name for name in vars(self).get("given", ()) if name not in self._declared)]
        is_remade = type(self).__init__ is not Lifetime.__init__
        if is_remade and set(inspect.signature(type(self)).parameters) != set(names):
            return {}
        values = {name: np.asarray(getattr(self, name, None)) for name in names}
        return {name: value + 0.0 for name, value in values.items() if value.dtype.kind in "fiu"}

    def _given_over(self, frame: Frame) -> Values:
        """Return the parameters laid out along these dimensions, which include the life's own."""
        return laid_out(self._parameters(), self._frame, frame)

    def _with(self, parameters: Values) -> Self:
        """Unchecked."""
        if type(self).__init__ is not Lifetime.__init__:
            return type(self)(**parameters)
        life = copy(self)
        vars(life).pop("_tabulated", None)
        vars(life).update(parameters, given=dict(parameters))
        return life

    def _tabulated_by(self) -> tuple[str, ...]:
        """The parameters that `_placed` cannot take as arrays, since each of their values needs a table."""
        return tuple(self._parameters())

    def _of_each_life(self, function: Callable[[Placed, Numbers], Floats], age: Numbers) -> Numbers:
        parameters, names = self._parameters(), self._tabulated_by()
        if not any(np.ndim(parameters[name]) for name in names):
            return function(self._placed(), age)[()]
        shape = common_shape({**parameters, "age": age})
        ages, *columns = (np.broadcast_to(value, shape).ravel() for value in (age, *parameters.values()))
        flat, found = dict(zip(parameters, columns, strict=True)), np.empty(len(ages))
        for rows in alike([flat[name] for name in names]):
            some = slice(None) if rows is None else rows
            own = {name: float(column[some][0]) if name in names else column[some] for name, column in flat.items()}
            found[some] = function(self._with(own)._placed(), ages[some])
        return found.reshape(shape)

    def _placed(self) -> Placed:
        """By table. A user's object may have been changed since that was made, so a few of its ages are checked."""
        if any(map(np.ndim, self._parameters().values())):
            complaint = f"{self._title()} has arrays of parameters, but must be a single life here"
            raise InputError(complaint, code="wrong_kind", input="life")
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
    """A life that is only its placed law: what another process is given."""

    def __init__(self, placed: Placed) -> None:
        vars(self)["_own"] = placed

    def cumulative_hazard(self, age: ArrayLike) -> Numbers:
        return self._placed().cumulative(checked_age(age))[()]

    def _placed(self) -> Placed:
        return vars(self)["_own"]
