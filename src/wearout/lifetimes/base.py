"""What every lifetime has."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from math import inf
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..inputs import INPUTS, KNOWN_LIFE, LEAST_SHAPE, MOST_SHAPE
from ..names import near_miss
from ..rules import Input, Rule, Values, enforce, needs, show

AGE = Input("age", "an age", high=inf)


def common_shape(values: Values) -> tuple[int, ...]:
    shapes = {name: value.shape for name, value in values.items() if isinstance(value, np.ndarray)}
    try:
        return np.broadcast_shapes(*shapes.values()) if shapes else ()
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise InputError(f"these arrays must broadcast together, but their shapes are: {listed}") from None


class Declared:
    """An immutable bundle of checked inputs, each a choice, a float or an array."""

    given: Values

    def _accept(self, inputs: Values, allowed: tuple[str, ...]) -> None:
        given = {}
        for name, value in inputs.items():
            if name not in allowed:
                kind = type(self).__name__
                raise InputError(near_miss(name, allowed) or f"{kind} takes no {name}, only {', '.join(allowed)}")
            if value is not None:
                given[name] = INPUTS[name].accept(value)
        common_shape(given)
        self.__dict__["given"] = given

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed: make a new one")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={show(value)}' for name, value in self.given.items())})"


class Lifetime(Declared, ABC):
    """A known life. `shape` and `scale` may be arrays, which broadcast."""

    name: ClassVar[str]
    shape_range: ClassVar[tuple[float, float]] = (LEAST_SHAPE, MOST_SHAPE)
    has_mean_formula: ClassVar[bool] = True  # its kernel has ∫ R in closed form
    is_power_law: ClassVar[bool] = False  # so a multiple of its hazard is the same life at another scale

    def __init__(self, shape: ArrayLike | None = None, scale: ArrayLike | None = None, **others: ArrayLike) -> None:
        self._accept({"shape": shape, "scale": scale, **others}, KNOWN_LIFE[1:])
        enforce(self.rules(self.given), self.given)

    @property
    def shape(self) -> Any:
        return self.given["shape"]

    @property
    def scale(self) -> Any:
        return self.given["scale"] if "scale" in self.given else np.exp(self.log_scale(self.given))

    def survival(self, age: ArrayLike) -> Any:
        """The chance of no failure by `age`."""
        return np.exp(-self.cumulative_hazard(age))

    def cumulative_hazard(self, age: ArrayLike) -> Any:
        """The mean number of failures by `age` under minimal repair."""
        with np.errstate(divide="ignore", over="ignore"):
            return self.cumulative(self.shape, np.log(AGE.accept(age)) - self.log_scale(self.given))[()]

    @classmethod
    def rules(cls, given: Values) -> Iterator[Rule]:
        yield "coefficient" not in given, f"coefficient is {{coefficient}}, but a {cls.name} life takes scale alone"
        yield needs(given, ("shape", "scale"), f"a {cls.name} life needs shape and scale")
        yield cls.shape_rule(given["shape"])

    @classmethod
    def shape_rule(cls, shape: Any, name: str = "shape") -> Rule:
        low, high = cls.shape_range
        return (low <= shape) & (
            shape <= high
        ), f"{name} is {{{name}}}, but must be from {low:g} to {high:g} for a {cls.name} distribution"

    @staticmethod
    def log_scale(given: Values) -> Any:
        return np.log(given["scale"])

    # The mathematics, in terms of u = log(age/scale).

    @staticmethod
    @abstractmethod
    def cumulative(shape: Any, u: Any) -> Any:
        """Λ."""

    @staticmethod
    @abstractmethod
    def log_intensity(shape: Any, u: Any) -> Any:
        """log(age · λ)."""

    @staticmethod
    @abstractmethod
    def inverse(shape: Any, cumulative: Any) -> Any:
        """The u at which Λ takes this value."""

    @staticmethod
    def hazard_never_falls(shape: Any) -> Any:
        return False
