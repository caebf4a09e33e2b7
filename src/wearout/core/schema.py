"""The inputs' declarations as a JSON Schema, for callers in other languages."""

from collections.abc import Mapping, Sequence
from math import inf

from .inputs import INPUTS
from .rules import Input

_TYPES = {"number": ["number"], "whole": ["integer"], "switch": ["boolean", "integer"], "choice": ["string"]}


def _property(declared: Input, users: list[str]) -> dict[str, object]:
    found: dict[str, object] = {"description": declared.meaning, "type": [*_TYPES[declared.kind], "null"]}
    if declared.choices:
        found["enum"] = [*declared.choices, None]
    else:
        found["minimum"] = declared.low
        if declared.high < inf:
            found["maximum"] = declared.high
    if declared.default is not None:
        if declared.kind == "switch":
            found["default"] = bool(declared.default)
        else:
            found["default"] = declared.default
    if declared.unit:
        found["x-unit"] = declared.unit
    if users:
        found["x-policies"] = users
    return found


def schema(required: Mapping[str, Sequence[str]], taken: Mapping[str, Sequence[str]]) -> dict[str, object]:
    """Given each policy's required inputs, and all that it takes."""
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "A wearout scenario",
        "description": "One row of a sweep. null is not given, and other keys are labels. Rules that tie several "
        "inputs together are checked when the row is solved.",
        "type": "object",
        "properties": {
            name: _property(declared, [policy for policy, names in taken.items() if name in names])
            for name, declared in INPUTS.items()
        },
        "required": ["policy"],
        "allOf": [
            {"if": {"properties": {"policy": {"const": policy}}}, "then": {"required": list(names)}}
            for policy, names in required.items()
            if names
        ],
    }
