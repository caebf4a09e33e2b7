"""The inputs' declarations as a JSON Schema, for callers in other languages."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import Any

from .rules import Input

Schema = Mapping[str, Any]

NUMBER: Schema = {"type": ["number", "null"]}  # of a result, where null is infinite or does not apply
_TYPES = {"number": ["number"], "whole": ["integer"], "switch": ["boolean", "integer"], "choice": ["string"]}


def schema_of(declared: Input) -> dict[str, Any]:
    found: dict[str, Any] = {"description": declared.meaning, "type": [*_TYPES[declared.kind], "null"]}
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
    return found


def all_given(names: Sequence[str]) -> Schema:
    return {"required": list(names), "properties": {name: {"not": {"type": "null"}} for name in names}}


def needs_of_policies(required: Mapping[str, Sequence[str]]) -> Schema:
    """That a policy is given, with the inputs that it requires."""
    of_each = [
        {"if": {"properties": {"policy": {"const": policy}}}, "then": all_given(names)}
        for policy, names in required.items()
        if names
    ]
    return {"required": ["policy"], "allOf": [*of_each, all_given(["policy"])]}


def scenario_schema(
    inputs: Mapping[str, Input], required: Mapping[str, Sequence[str]], taken: Mapping[str, Sequence[str]]
) -> Schema:
    """Given all the inputs, each policy's required inputs, and all that it takes."""
    properties = {name: schema_of(declared) for name, declared in inputs.items()}
    for name, found in properties.items():
        if users := [policy for policy, names in taken.items() if name in names]:
            found["x-policies"] = users
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "A wearout scenario",
        "description": "One row of a sweep. null is not given, and other keys are labels. Rules that tie several "
        "inputs together are checked when the row is solved. The server's requests and answers are in $defs.",
        "type": "object",
        "properties": properties,
        **needs_of_policies(required),
    }
