"""A method's parameters, each declared once with its JSON Schema, by which it is then checked."""

import json
import sys
from collections.abc import Callable, Mapping
from math import inf
from typing import Any, NamedTuple

from ..core.errors import InputError
from ..core.names import near_miss
from ..core.rules import Input, show
from ..core.schema import Schema, schema_of

Object = dict[str, Any]

# In a schema. Whether a number is whole is left to its input, with its range.
_NAMES_OF: dict[type, set[str]] = {
    type(None): {"null"},
    bool: {"boolean"},
    int: {"integer", "number"},
    float: {"integer", "number"},
    str: {"string"},
    list: {"array"},
    dict: {"object"},
}


class Parameter(NamedTuple):
    schema: Schema
    requirement: str  # the same, in words
    accept: Callable[[Any], Any] = lambda value: value  # which is given a value that fits the schema's form

    @classmethod
    def of(cls, declared: Input) -> "Parameter":
        """The input checks its own range, and words its own refusal."""

        def accept(value: object) -> object:
            if isinstance(value, int) and value > sys.float_info.max:  # as it would be with a decimal point
                value = inf
            return declared.accept(value)

        return cls(schema_of(declared), declared.requirement, accept)


class Method(NamedTuple):
    summary: str
    parameters: Mapping[str, Parameter]
    run: Callable[[Object], Object]
    result: Schema
    needs: Schema = {}  # noqa: RUF012  (what the schema says of the parameters together)


def parameter(meaning: str, requirement: str, **schema: object) -> Parameter:
    return Parameter({"description": meaning, **schema}, requirement)


def _has_type(value: object, names: str | list[str]) -> bool:
    if isinstance(names, str):
        return names in _NAMES_OF[type(value)]
    return not _NAMES_OF[type(value)].isdisjoint(names)


def fits(value: Any, schema: Schema) -> bool:
    """By the few keywords that give a value's form. A general validator would take longer than solving does."""
    if "anyOf" in schema:
        return any(fits(value, option) for option in schema["anyOf"])
    if "type" in schema and not _has_type(value, schema["type"]):
        return False
    if "enum" in schema and value not in schema["enum"]:
        return False
    if isinstance(value, list) and "items" in schema:
        return all(fits(item, schema["items"]) for item in value)
    if isinstance(value, dict) and "additionalProperties" in schema:
        return all(fits(item, schema["additionalProperties"]) for item in value.values())
    return True


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return json.dumps(value)
    return show(value)


def checked(given: Object, parameters: Mapping[str, Parameter]) -> Object:
    """Those that are not null. A name that is not declared is refused, so that no slip is ignored."""
    found = {}
    for name, value in given.items():
        if (declared := parameters.get(name)) is None:
            complaint = near_miss(name, parameters) or f"{show(name)} is not a parameter of this method"
            raise InputError(complaint, code="unknown_name", input=name[:100])
        if value is None:
            continue
        if not fits(value, declared.schema):
            is_a_choice = "enum" in declared.schema and isinstance(value, str)
            complaint = f"{name} is {_shown(value)}, but must be {declared.requirement}"
            raise InputError(complaint, code="out_of_range" if is_a_choice else "wrong_kind", input=name)
        found[name] = declared.accept(value)
    return found


def taken(given: Object, names: Mapping[str, object]) -> Object:
    """These, removed from the rest."""
    return {name: given.pop(name) for name in names if name in given}
