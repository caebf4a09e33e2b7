"""A policy's annotations as its inputs, its signature and the parameters in its docstring."""

import inspect
from collections import ChainMap
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, dataclass_transform, get_origin

from numpy.typing import ArrayLike

from ..core.arrays import Numbers
from ..core.declared import Declared, with_parameters
from ..core.inputs import INPUTS
from ..core.rules import Input, Rule, Values, enforce

Held = TypeVar("Held")


class Field(Generic[Held]):
    """For type checkers: an input is given as anything like an array, and held as this type."""

    if TYPE_CHECKING:

        def __get__(self, instance: object, owner: type | None = None) -> Held: ...
        def __set__(self, instance: object, value: ArrayLike | None) -> None: ...


Number = Field[Numbers]
NumberOrNone = Field[Numbers | None]  # for an input with no default
Choice = Field[str]
OPTIONAL: Any = object()  # gives way to the declaration's default, or to None


def _is_input(name: str, annotation: object) -> bool:
    return not name.startswith("_") and name != "name" and ClassVar not in (annotation, get_origin(annotation))


def _declaration(name: str, annotation: object, attributes: Values) -> Input:
    """A user's own input is as wearout's of that name, or else 0 or more, unless Annotated[float, (low, high)]."""
    declared = INPUTS.get(name, Input(name, name.replace("_", " ")))
    for low, high in (note for note in getattr(annotation, "__metadata__", ()) if isinstance(note, tuple)):
        declared = replace(declared, low=float(low), high=float(high))
    if attributes.get(name) is None:
        return replace(declared, default=None)
    return replace(declared, default=declared.accept(attributes[name]))


def _signature(inputs: tuple[str, ...], defaults: Values) -> inspect.Signature:
    keyword, empty = inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.empty
    return inspect.Signature([inspect.Parameter(name, keyword, default=defaults.get(name, empty)) for name in inputs])


@dataclass_transform(kw_only_default=True, eq_default=False)
class Fields(Declared):
    inputs: ClassVar[tuple[str, ...]] = ()
    required: ClassVar[tuple[str, ...]] = ()
    defaults: ClassVar[Values] = {}
    has_formula: ClassVar[bool] = False  # it is a user's own, with a `cost_rate`

    def __init_subclass__(cls) -> None:
        cls.has_formula |= "cost_rate" in vars(cls) and cls.__module__ != f"{__package__}.base"
        own = cls._own_inputs()
        cls.required = (*cls.required, *(name for name in own if name not in vars(cls)))
        cls.inputs = tuple(dict.fromkeys((*cls.required, *own, *cls.inputs)))
        cls.defaults = {name: cls.declarations[name].default for name in cls.inputs if name not in cls.required}
        for name in own:
            if vars(cls).get(name) is OPTIONAL:
                setattr(cls, name, INPUTS[name].default)
        cls.__signature__ = _signature(cls.inputs, cls.defaults)  # type: ignore[attr-defined]
        cls.__doc__ = with_parameters(cls.__doc__, cls.inputs, cls.required)

    @classmethod
    def _own_inputs(cls) -> list[str]:
        """Those that this class annotates. Any that are plain annotations in a user's formula are declared here."""
        annotations = inspect.get_annotations(cls, eval_str=True)
        fields = [name for name, kind in annotations.items() if getattr(kind, "__origin__", None) is Field]
        plain = [name for name, kind in annotations.items() if name not in fields and _is_input(name, kind)]
        if not (plain and cls.has_formula):
            return fields
        declared = {name: _declaration(name, annotations[name], vars(cls)) for name in plain}
        cls.declarations = ChainMap(declared, dict(cls.declarations))
        return fields + plain

    def __init__(self, **inputs: ArrayLike | None) -> None:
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
