"""What every policy has: declared inputs, rules among them, and a reduction to a kernel family."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, Literal, NamedTuple, Self, dataclass_transform

from ..inputs import INPUTS
from ..life import Life
from ..lifetimes.base import Declared
from ..rules import Rule, Values, enforce, needs, take

Family = Literal["repair", "renewing", "replacement", "one_cycle"]
Number = Any  # a float or anything that converts to an array of floats
OPTIONAL: Any = object()  # the default is the declaration's, or None


class Problem(NamedTuple):
    """A kernel family and its inputs, for the rows where `rows` is true. Inputs left out are zero."""

    family: Family
    inputs: Values
    rows: Any = True


# The optimum and the cost rate of a variant of a policy, for the same rows.
Solver = Callable[["Policy"], tuple[Any, Any]]


@dataclass_transform(kw_only_default=True, frozen_default=True, eq_default=False)
class _Fields(Declared):
    """Turns a subclass's annotations into its inputs and its signature."""

    inputs: ClassVar[tuple[str, ...]] = ()
    required: ClassVar[tuple[str, ...]] = ()
    defaults: ClassVar[Values] = {}

    def __init_subclass__(cls) -> None:
        own = [name for name, kind in inspect.get_annotations(cls).items() if kind in (Number, str)]
        cls.required = (*cls.required, *(name for name in own if name not in vars(cls)))
        cls.inputs = tuple(dict.fromkeys((*cls.required, *own, *cls.inputs)))
        cls.defaults = {name: INPUTS[name].default for name in cls.inputs if name not in cls.required}
        keyword, empty = inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.empty
        parameters = [inspect.Parameter(name, keyword, default=cls.defaults.get(name, empty)) for name in cls.inputs]
        cls.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]

    def __init__(self, **inputs: Any) -> None:
        self._accept(inputs, self.inputs)
        self.__dict__.update(self.defaults, **self.given)
        enforce(self.rules(), self.given)

    @classmethod
    def unchecked(cls, given: Values) -> Self:
        policy = object.__new__(cls)
        policy.__dict__.update(cls.defaults, **given, given=given)
        return policy

    def rules(self) -> Iterator[Rule]:
        """The rules among the inputs, in order: each may assume those before it."""
        yield from ()


class Policy(_Fields, ABC):
    """A way of deciding when to replace. Any number may be an array; all broadcast."""

    name: ClassVar[str]
    has_warranty_first: ClassVar[bool] = False  # so x = 0 is the warranty's end, and not the age 0
    is_repairable: ClassVar[bool] = False  # so reaching an age says nothing of the failures before it

    current_interval: Number = OPTIONAL
    window_tolerance: Number = OPTIONAL

    def rules(self) -> Iterator[Rule]:
        yield needs(self.given, self.required, f"{self.name} needs {', '.join(self.required)}")

    def life_rules(self, life: Life) -> Iterator[Rule]:
        """The rules that concern the life too. Complaints may name {least_shape}."""
        yield from ()

    @abstractmethod
    def problems(self) -> Iterator[Problem]: ...

    @property
    def start(self) -> Any:
        """The asset's age at x = 0."""
        return 0.0

    def informed_by(self, life: Life) -> Self:
        """This policy with any inputs that it lacks and a belief carries."""
        return self

    def settle(self, solve: Solver) -> tuple[Self, dict[str, Any]]:
        """This policy with any choice besides x made, and what there is to report about that choice."""
        return self, {}

    def changed(self, **inputs: Any) -> Self:
        """Unchecked, with these inputs replaced, or removed if None."""
        return self.unchecked({name: value for name, value in {**self.given, **inputs}.items() if value is not None})

    def take(self, rows: Any) -> Self:
        return self.unchecked(take(self.given, rows))


class RepairPolicy(Policy):
    """A policy that repairs every failure after the warranty until it replaces."""

    is_repairable = True

    cost_planned: Number
    cost_repair: Number
    cost_failure: Number = OPTIONAL
    repair_growth: Number = OPTIONAL
    repair_power: Number = OPTIONAL

    def repair_inputs(self, **inputs: Any) -> Values:
        """`lead` is L. `outlay` is K less the failures under warranty, which the kernel adds from `covered_from`."""
        return {
            "outlay": self.cost_planned,
            "start": self.start,
            "cost_repair": self.cost_repair + self.cost_failure,
            "repair_growth": self.repair_growth,
            "repair_power": self.repair_power,
            **inputs,
        }


class WarrantyPolicy(RepairPolicy):
    has_warranty_first = True

    warranty: Number
    cost_warranty_failure: Number = OPTIONAL

    def repair_inputs(self, **inputs: Any) -> Values:
        return super().repair_inputs(cost_warranty_failure=self.cost_warranty_failure, **inputs)
