"""What `wearout schema` prints: a scenario, with the server's requests and answers among its definitions."""

from collections.abc import Mapping
from typing import get_args

from ..core.errors import Code
from ..core.rules import Values
from ..core.schema import Schema, scenario_schema, schema_of
from ..engine.lives import AnyLife
from ..engine.models import BUILT_IN, Models
from . import protocol, records
from .parameters import Method, Parameter
from .scenarios import ROW, Scenarios

_ID: Schema = {"type": ["string", "number", "null"]}
_VERSION: Schema = {"const": "2.0"}
_ERROR_NUMBERS = (
    *(protocol.PARSE_ERROR, protocol.INVALID_REQUEST, protocol.METHOD_NOT_FOUND),
    *(protocol.INVALID_PARAMS, protocol.INTERNAL_ERROR),
)
_ERROR: Schema = {
    "type": "object",
    "properties": {
        "code": {"enum": list(_ERROR_NUMBERS)},
        "message": {"type": "string"},
        "data": {
            "type": "object",
            "properties": {
                "code": {"type": "string", "examples": list(get_args(Code))},
                "input": {"type": ["string", "null"]},
                "remedy": {"type": "string"},
                # For records that cannot be read for certain.
                "columns": {"type": "array", "items": {"type": "object"}},
                "questions": {"type": "array", "items": {"type": "object"}},
                "keywords": {"type": "object"},
            },
        },
    },
    "required": ["code", "message"],
}


def methods(life: AnyLife | None = None, threads: int = 1, models: Models = BUILT_IN) -> dict[str, Method]:
    result = {"type": "object", "properties": {"schema": {"type": "object"}}, "required": ["schema"]}
    return {
        **Scenarios(life, threads, models).methods(),
        **records.METHODS,
        "schema": Method("this schema", {}, lambda _: {"schema": schema(models)}, result),
    }


def _defined(name: str) -> Schema:
    return {"$ref": f"#/$defs/{name}"}


def _or_null(name: str, parameter: Parameter, inputs: Values) -> Schema:
    if name in inputs and parameter.schema == schema_of(inputs[name]):
        return {"$ref": f"#/properties/{name}"}
    return {"anyOf": [parameter.schema, {"type": "null"}]}


def _object_of(parameters: Mapping[str, Parameter], inputs: Values) -> Schema:
    properties = {name: _or_null(name, parameter, inputs) for name, parameter in parameters.items()}
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _params(method: Method, inputs: Values) -> Schema:
    found = {"description": method.summary, **_object_of(method.parameters, inputs)}
    if method.needs:
        found["allOf"] = [method.needs]
    return found


def _result(method: Method) -> Schema:
    properties = {**method.result["properties"], "warnings": {"type": "array", "items": {"type": "string"}}}
    return {**method.result, "properties": properties, "required": [*method.result["required"], "warnings"]}


def _request(every: dict[str, Method]) -> Schema:
    return {
        "description": "One line to `wearout serve`, or one item of a batch. Without an id it gets no answer.",
        "type": "object",
        "properties": {"jsonrpc": _VERSION, "id": _ID, "method": {"enum": list(every)}, "params": {"type": "object"}},
        "required": ["jsonrpc", "method"],
        "additionalProperties": False,
        "allOf": [
            {
                "if": {"properties": {"method": {"const": name}}},
                "then": {
                    "properties": {"params": _defined(f"{name}_params")},
                    "required": ["params"] * bool(method.needs),
                },
            }
            for name, method in every.items()
        ],
    }


def _answer(every: dict[str, Method]) -> Schema:
    result = {"anyOf": [_defined(f"{name}_result") for name in every]}
    return {
        "description": "The answer to a request. An infinite number is null. A later release may add keys to a result.",
        "type": "object",
        "properties": {"jsonrpc": _VERSION, "id": _ID, "result": result, "error": _ERROR},
        "required": ["jsonrpc", "id"],
        "oneOf": [{"required": ["result"]}, {"required": ["error"]}],
    }


def schema(models: Models = BUILT_IN) -> Schema:
    every, inputs = methods(models=models), models.inputs
    definitions = {
        "request": _request(every),
        "answer": _answer(every),
        "scenario": _object_of(every["solve"].parameters, inputs),
        "row": {"description": "A scenario's results. `wearout sweep -` puts them after the line's own keys.", **ROW},
    }
    for name, method in every.items():
        definitions |= {f"{name}_params": _params(method, inputs), f"{name}_result": _result(method)}
    definitions["sweep_params"]["properties"]["scenarios"] = {
        **every["sweep"].parameters["scenarios"].schema,
        "items": _defined("scenario"),
    }
    required = {name: policy.required for name, policy in models.policies.items()}
    return {
        **scenario_schema(inputs, required, {name: policy.inputs for name, policy in models.policies.items()}),
        "$defs": definitions,
    }
