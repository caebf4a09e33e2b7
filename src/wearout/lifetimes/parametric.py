"""The lifetimes that have formulas, and kernels of their own."""

from __future__ import annotations

import inspect
from abc import abstractmethod
from collections.abc import Iterator
from copy import copy
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from wearout_kernels.runtime.parts import Part

from ..core.arrays import Floats, Numbers, Truths, is_symbol
from ..core.declared import with_parameters
from ..core.errors import InputError
from ..core.inputs import KNOWN_LIFE, LEAST_SHAPE, MOST_SHAPE
from ..core.rules import HOLDS, Input, Rule, Values, enforce, needs
from ..tabulation.blending import Recipe, table_of
from ..tabulation.law import Placed
from .base import Lifetime, checked_age

# A subclass that overrides one of these has a hazard of its own; the others only follow from them.
_DEFINING, _DERIVED = ("cumulative_hazard", "survival", "cumulative"), ("hazard", "log_intensity")
B10_HAZARD = float(-np.log(0.9))  # the cumulative hazard by which a tenth have failed


class Parametric(Lifetime):
    """Its class is a `Law`. The parameters may be arrays, and broadcast."""

    part: ClassVar[Part]
    parameters: ClassVar[tuple[str, ...]] = ("shape", "scale", "threshold")
    shape_range: ClassVar[tuple[float, float]] = (LEAST_SHAPE, MOST_SHAPE)
    is_power_law: ClassVar[bool] = False
    _built_in: ClassVar[type[Parametric]]

    def __init_subclass__(cls) -> None:
        if "part" not in vars(cls):
            return
        cls._built_in, positional = cls, [name for name in cls.parameters if name in ("shape", "scale")]
        kinds = inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD
        parameters = [inspect.Parameter(name, kinds[name in positional], default=None) for name in cls.parameters]
        cls.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        cls.__doc__ = with_parameters(
            cls.__doc__, cls.parameters, positional[: 1 if "coefficient" in cls.parameters else 2]
        )

    def __init__(
        self, shape: ArrayLike | None = None, scale: ArrayLike | None = None, **others: ArrayLike | None
    ) -> None:
        self._accept({"shape": shape, "scale": scale, **others}, KNOWN_LIFE[1:])
        enforce(self.rules(self.given), self.given)

    @staticmethod
    def _accepted(declared: Input, value: object) -> object:
        """A symbol passes as a scale or a threshold, so that one trace of a formula serves for all their values."""
        if is_symbol(value) and declared.name != "shape":
            return value
        return declared.accept(value)

    @property
    def shape(self) -> Numbers:
        return self.given.get("shape", 1.0)

    @property
    def scale(self) -> Numbers:
        if "scale" in self.given:
            return self.given["scale"]
        return np.exp(self.log_scale(self.given))

    @property
    def threshold(self) -> Numbers:
        return self.given.get("threshold", 0.0)

    def cumulative_hazard(self, age: ArrayLike) -> Numbers:
        """Λ: the mean number of failures by `age` under minimal repair."""
        return self.placed_at(self.given).cumulative(checked_age(age))[()]

    @classmethod
    def placed_at(cls, given: Values) -> Placed:
        return Placed(cls, given.get("shape", 1.0), cls.log_scale(given), given.get("threshold", 0.0))

    def _overrides(self, *methods: str) -> list[str]:
        return [name for name in methods if getattr(type(self), name) is not getattr(self._built_in, name)]

    def _cumulative_at(self, ages: Floats) -> Floats:
        by_survival = self._overrides(*_DEFINING) == ["survival"]
        if by_survival:
            return -np.log(self.survival(ages))
        return super()._cumulative_at(ages)

    def _parameters(self) -> dict[str, Numbers]:
        return dict(vars(self).get("given", {}))

    def _with(self, parameters: Values) -> Self:
        life = copy(self)
        vars(life).pop("_tabulated", None)
        vars(life)["given"] = dict(parameters)
        return life

    def _tabulated_by(self) -> tuple[str, ...]:
        if self._has_own_hazard():
            return tuple(self._parameters())
        return ()

    def _has_own_hazard(self) -> bool:
        return type(self) is not self._built_in and bool(self._overrides(*_DEFINING))

    def _placed(self) -> Placed:
        if self._has_own_hazard():
            return super()._placed()
        if type(self) is not self._built_in and (derived := self._overrides(*_DERIVED)):
            raise InputError(
                f"{self._title()} has its own {derived[0]}, but must then have its own cumulative_hazard",
                code="missing",
                input="cumulative_hazard",
            )
        return self._built_in.placed_at(self.given)

    @classmethod
    def rules(cls, given: Values) -> Iterator[Rule]:
        yield cls.scale_rule(given)
        yield needs(given, ("shape", "scale"), f"a {cls.name} life needs shape and scale")
        yield cls.shape_rule(given["shape"])

    @classmethod
    def shape_rule(cls, shape: Numbers, name: str = "shape") -> Rule:
        low, high = cls.shape_range
        holds = (low <= shape) & (shape <= high)
        if holds is True:
            return HOLDS
        allowed = f"from {low:g} to {high:g} for a"
        if low == high:
            allowed = f"{low:g}, or left out, for an"
        return Rule(holds, "out_of_range", name, f"{name} is {{{name}}}, but must be {allowed} {cls.name} distribution")

    @classmethod
    def scale_rule(cls, given: Values) -> Rule:
        complaint = f"coefficient is {{coefficient}}, but the {cls.name} life takes scale alone"
        return Rule("coefficient" not in given, "unsupported", "coefficient", complaint)

    @staticmethod
    def log_scale(given: Values) -> Numbers:
        return np.log(given["scale"])

    # The Law.

    @staticmethod
    @abstractmethod
    def cumulative(shape: Numbers, u: Numbers) -> Floats: ...

    @staticmethod
    @abstractmethod
    def log_intensity(shape: Numbers, u: Numbers) -> Floats: ...

    @staticmethod
    @abstractmethod
    def inverse(shape: Numbers, cumulative: Numbers) -> Floats: ...

    @staticmethod
    @abstractmethod
    def log_mean(shape: float) -> float:
        """For a scale of 1."""

    @staticmethod
    def bulk(shape: Numbers) -> tuple[Numbers, Numbers]:
        return 0.0, 1 / shape

    @classmethod
    def weibull_shape(cls, shape: Numbers) -> Numbers:
        """Return the shape of the Weibull life that has the same B10, and the same age at which Λ is 1."""
        if cls.is_power_law:
            return shape
        return -np.log(B10_HAZARD) / (cls.inverse(shape, 1.0) - cls.inverse(shape, B10_HAZARD))

    @classmethod
    def unchecked(cls, shape: Numbers, log_scale: Numbers, threshold: Numbers | None = None) -> Self:
        """Return the life with these parameters, each held within the range that the kernels can take."""
        life = object.__new__(cls)
        given = {"shape": np.clip(shape, *cls.shape_range), "scale": np.exp(np.clip(log_scale, -400, 400))}
        given |= {} if threshold is None else {"threshold": threshold}
        vars(life)["given"] = {name: value if np.ndim(value) else float(value) for name, value in given.items()}
        return life

    @classmethod
    def service(cls, shape: Numbers, u: Numbers) -> Floats:
        shapes, u = np.broadcast_arrays(shape, u)
        found = np.empty(u.shape)
        for each in np.unique(shape).tolist():
            found[shapes == each] = table_of(Recipe(cls, each)).service(each, u[shapes == each])
        return found

    @staticmethod
    def hazard_never_falls(shape: Numbers) -> Truths:
        return False

    @classmethod
    def needs_quadrature(cls, shape: Numbers) -> Truths:
        return "mean_life" not in cls.part.provided
