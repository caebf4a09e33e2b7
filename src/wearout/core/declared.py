"""Objects that are bundles of declared inputs, and their documentation."""

import inspect
import textwrap
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from typing import Any, ClassVar

import numpy as np

from .errors import InputError
from .inputs import INPUTS
from .labels import NO_FRAME, Frame, by_label, laid_out
from .names import near_miss
from .rules import Input, Values, show


def common_shape(values: Values) -> tuple[int, ...]:
    shapes = {name: value.shape for name, value in values.items() if isinstance(value, np.ndarray)}
    try:
        if shapes:
            return np.broadcast_shapes(*shapes.values())
        return ()
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise InputError(
            f"these arrays must broadcast together, but their shapes are: {listed}", code="wrong_kind"
        ) from None


@cache
def _described(declared: Input) -> str:
    meaning = f"{declared.meaning[0].upper()}{declared.meaning[1:]}. Must be {declared.requirement}."
    return textwrap.fill(meaning, 100, initial_indent="    ", subsequent_indent="    ")


def with_parameters(
    docstring: str | None,
    names: Iterable[str],
    required: Collection[str] = (),
    *,
    arrays: bool = True,
    declarations: Mapping[str, Input] = INPUTS,
) -> str | None:
    """The docstring, with the inputs' declarations in numpydoc's form in place of {parameters}."""
    if "{parameters}" not in (docstring or ""):
        return docstring
    entries = []
    for declared in map(declarations.__getitem__, names):
        kind = {"choice": "str", "switch": "bool", "whole": "int"}.get(declared.kind, "float")
        kind += " or array" if arrays and declared.kind != "choice" else ""
        if declared.default is None:
            default = ", optional"
        else:
            default = f", default {show(declared.default)}"
        entries.append(
            f"{declared.name} : {kind}{'' if declared.name in required else default}\n{_described(declared)}"
        )
    return docstring and inspect.cleandoc(docstring).replace("{parameters}", "\n".join(entries))


class Declared:
    """An immutable bundle of checked inputs, each a choice, a float or an array."""

    given: Values
    _frame: Frame = NO_FRAME  # the labelled dimensions of its arrays
    _derived: Any = None  # what the engine has worked out from the inputs, and keeps for its next call
    declarations: ClassVar[Mapping[str, Input]] = INPUTS

    def _accept(self, inputs: Values, allowed: tuple[str, ...]) -> None:
        given: dict[str, Any] = {}
        for name, value in inputs.items():
            if name not in allowed:
                kind = type(self).__name__
                raise InputError(
                    near_miss(name, allowed) or f"{kind} takes no {name}, only {', '.join(allowed)}",
                    code="unknown_name",
                    input=name,
                )
            if value is not None:
                given[name] = self._accepted(self.declarations[name], value)
        if arrays := [name for name, value in given.items() if isinstance(value, np.ndarray)]:
            paired, frame = by_label({name: given[name] for name in arrays}, inputs)
            if frame:
                given |= paired
                self.__dict__["_frame"] = frame
            common_shape(given)
        self.__dict__["given"] = given

    @staticmethod
    def _accepted(declared: Input, value: object) -> object:
        return declared.accept(value)

    def _given_over(self, frame: Frame) -> Values:
        """Its inputs, laid out along these dimensions, which include its own."""
        return laid_out(self.given, self._frame, frame)

    def __getstate__(self) -> object:
        """A copy or a pickle is the same before and after a call."""
        state = super().__getstate__()
        if isinstance(state, dict):
            return {name: value for name, value in state.items() if name not in ("_derived", "_known_cycle")}
        return state

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed: make a new one")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={show(value)}' for name, value in self.given.items())})"
