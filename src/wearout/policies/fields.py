"""A policy's annotations as its inputs, its signature and the parameters in its docstring."""

import inspect
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, dataclass_transform

from numpy.typing import ArrayLike

from ..core.annotations import annotations_of, declaration_from
from ..core.arrays import Numbers
from ..core.choices import Choose, checked_choice
from ..core.declared import Declared, with_parameters
from ..core.errors import InputError
from ..core.inputs import INPUTS, QUESTIONS, STATE
from ..core.rules import Input, Rule, Values, enforce

Held = TypeVar("Held")

MOST_CHOICES = 4
_FREE_NAMES = frozenset({"min_age", "age_step"})  # a model that lists one of these gives it a meaning of its own
# The inputs that every policy with a cycle takes, unlisted.
_OF_A_CYCLE = ("discount_rate", "yearly_discount_rate", "yearly_use", "prob_dead_on_arrival", "current_age", "horizon")


class Field(Generic[Held]):
    """For type checkers: an input is given as anything like an array, and held as this type."""

    if TYPE_CHECKING:

        def __get__(self, instance: object, owner: type | None = None) -> Held: ...
        def __set__(self, instance: object, value: ArrayLike | Choose | None) -> None: ...


Number = Field[Numbers]
NumberOrNone = Field[Numbers | None]  # for an input with no default
Choice = Field[str]
OPTIONAL: Any = object()  # gives way to the declaration's default, or to None


def _declaration(name: str, annotation: object, attributes: Values) -> Input:
    declared = declaration_from(name, annotation, INPUTS.get(name))
    if attributes.get(name) is None:
        return declared
    return replace(declared, default=declared.accept(attributes[name]))


def _signature(inputs: tuple[str, ...], defaults: Values) -> inspect.Signature:
    keyword, empty = inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.empty
    return inspect.Signature([inspect.Parameter(name, keyword, default=defaults.get(name, empty)) for name in inputs])


@dataclass_transform(kw_only_default=True, eq_default=False)
class Fields(Declared):
    inputs: ClassVar[tuple[str, ...]] = ()
    required: ClassVar[tuple[str, ...]] = ()
    defaults: ClassVar[Values] = {}
    has_formula: ClassVar[bool] = False  # its cost rate is its own `cost_rate`
    has_cycle: ClassVar[bool] = False  # it says what happens, in its own `cycle` or in one that it inherits
    is_built_in: ClassVar[bool] = False  # its cost rate follows from a cycle of this package
    _limits: ClassVar[tuple[str, ...]] = ("max_age", "min_age", "age_step", "max_prob_failure")  # among its inputs

    def __init_subclass__(cls) -> None:
        is_base = cls.__module__ == f"{__package__}.base"
        cls.has_formula |= "cost_rate" in vars(cls) and not is_base
        states_a_cycle = "cycle" in vars(cls) and not (is_base or cls.has_formula)
        cls.has_cycle |= states_a_cycle
        if states_a_cycle or cls.has_formula:
            cls.is_built_in = cls.__module__.startswith(f"{__package__}.")
        own = cls._own_inputs()
        cls.required = (*cls.required, *(name for name in own if name not in vars(cls)))
        cls.inputs = tuple(dict.fromkeys((*cls.required, *own, *cls.inputs)))
        if not is_base:
            cls._add_unlisted_inputs(states_a_cycle=states_a_cycle)
        cls._limits = tuple(name for name in cls._limits if is_base or name not in _FREE_NAMES.intersection(own))
        cls.defaults = {name: cls.declarations[name].default for name in cls.inputs if name not in cls.required}
        for name in own:
            if vars(cls).get(name) is OPTIONAL:
                setattr(cls, name, INPUTS[name].default)
        cls.__signature__ = _signature(cls.inputs, cls.defaults)  # type: ignore[attr-defined]
        cls.__doc__ = with_parameters(cls.__doc__, cls.inputs, cls.required, declarations=cls.declarations)

    @classmethod
    def _add_unlisted_inputs(cls, *, states_a_cycle: bool) -> None:
        """Add the inputs that come with a cycle, or with an availability."""
        if states_a_cycle:
            cls.inputs = tuple(dict.fromkeys((*cls.inputs, *_OF_A_CYCLE, *STATE * (not cls.is_built_in))))
        if (states_a_cycle or callable(vars(cls).get("availability"))) and "min_availability" not in cls.inputs:
            cls.inputs, cls._limits = (*cls.inputs, "min_availability"), (*cls._limits, "min_availability")

    @classmethod
    def _own_inputs(cls) -> list[str]:
        """Return the inputs that this class annotates. A whole model's plain annotations are declared here."""
        annotations = annotations_of(cls)
        fields = [name for name, kind in annotations.items() if getattr(kind, "__origin__", None) is Field]
        plain = [name for name in annotations if name not in fields]
        if not (plain and (cls.has_formula or cls.has_cycle)):
            return fields
        own = {name: _declaration(name, annotations[name], vars(cls)) for name in plain}
        cls.declarations = {**cls.declarations, **own}
        return fields + plain

    def __init__(self, **inputs: ArrayLike | Choose | None) -> None:
        self._accept(inputs, self.inputs)
        self.__dict__.update(self.defaults, **self.given)
        for policy in self._at_the_ends():
            enforce(policy.rules(), policy.given)

    @staticmethod
    def _accepted(declared: Input, value: object) -> object:
        if isinstance(value, Choose):
            return checked_choice(declared, value)
        return declared.accept(value)

    def _at_the_ends(self) -> list[Self]:
        """Return the policy at each corner of the ranges to be chosen in, for the rules to be checked there."""
        if Choose not in map(type, self.given.values()):
            return [self]
        choices = {name: value for name, value in self.given.items() if isinstance(value, Choose)}
        for name in choices.keys() & {*QUESTIONS, *self._limits, *self._choices_by_input()}:
            raise InputError(f"{name} is {choices[name]}, but is no part of the plan", code="unsupported", input=name)
        if len(names := [*self._choices_by_input(), *choices]) > MOST_CHOICES:
            complaint = f"{', '.join(names)} are all to be chosen, but at most {MOST_CHOICES} inputs may be"
            raise InputError(complaint, code="too_large", input=names[-1], remedy="make one of them an axis of a sweep")
        corners = product(*((choice.low, choice.high) for choice in choices.values()))
        return [self.unchecked({**self.given, **dict(zip(choices, corner, strict=True))}) for corner in corners]

    def _has_limit(self, name: str) -> bool:
        """Return whether the policy is given this limit."""
        return name in self.given and name in self._limits

    def _choices_by_input(self) -> list[str]:
        """Such as max_overhauls, if it is given."""
        return []

    @classmethod
    def unchecked(cls, given: Values) -> Self:
        policy = object.__new__(cls)
        policy.__dict__.update(cls.defaults, **given, given=given)
        return policy

    def rules(self) -> Iterator[Rule]:
        """The rules among the inputs, in order: each may assume those before it."""
        yield from ()
