"""JSON-RPC 2.0. Whatever a line holds, it gets its answer and the next one is read."""

import json
import warnings
from collections.abc import Iterable, Iterator, Mapping
from math import isfinite
from typing import Any

from ..core.documents import for_json
from ..core.errors import Fault, InputError, WearoutWarning, own_failure
from ..core.options import worded
from ..core.rules import show
from ..files import json_lines
from .parameters import Method, Object, checked

LONGEST_LINE = 2**26  # bytes: records and beliefs are large
MOST_IN_A_BATCH = 100_000
PARSE_ERROR, INVALID_REQUEST, METHOD_NOT_FOUND, INVALID_PARAMS, INTERNAL_ERROR = -32700, -32600, -32601, -32602, -32603

_MEMBERS = ("jsonrpc", "id", "method", "params")
_ENCODER = json.JSONEncoder(separators=(",", ":"), allow_nan=False)


def _error(number: int, fault: Fault, identity: object = None, **details: object) -> Object:
    data = {"code": fault.code, "input": fault.input, "remedy": fault.error().remedy, **details}
    return {"jsonrpc": "2.0", "id": identity, "error": {"code": number, "message": fault.message, "data": data}}


def _internal_error(error: BaseException, identity: object) -> Object:
    return {"jsonrpc": "2.0", "id": identity, "error": {"code": INTERNAL_ERROR, "message": own_failure(error)}}


def _is_an_id(value: object) -> bool:
    if isinstance(value, float):
        return isfinite(value)
    return value is None or type(value) in (str, int)


def _fault_of(request: Object) -> Fault | None:
    """In its envelope."""
    if request.get("jsonrpc") != "2.0":
        return Fault("missing", "jsonrpc", 'a request must have "jsonrpc": "2.0"')
    if not _is_an_id(request.get("id")):
        return Fault("wrong_kind", "id", f"id is {show(request['id'])}, but must be text, a number or null")
    if not isinstance(request.get("method"), str):
        return Fault("missing", "method", 'a request must name its "method"')
    for name in request:
        if name not in _MEMBERS:
            complaint = f"a request has {show(name)}, but may have only {', '.join(_MEMBERS)}"
            return Fault("unknown_name", name[:100], complaint, "put it in params")
    return None


class Server:
    def __init__(self, methods: Mapping[str, Method]) -> None:
        self.methods = methods
        self._warnings: list[str] = []  # of the request in hand

    def _result(self, method: Method, given: object) -> object:
        if not isinstance(given, dict):
            complaint = f"params is {show(given)}, but must be an object of named values"
            raise InputError(complaint, code="wrong_kind", input="params")
        self._warnings.clear()
        result = method.run(checked(given, method.parameters))
        result["warnings"] = list(dict.fromkeys([*self._warnings, *result.get("warnings", ())]))
        return for_json(result)

    def _answer(self, request: Any) -> Object | None:
        """None for a notification. No method changes anything, so it need not be run."""
        if not isinstance(request, dict):
            return _error(INVALID_REQUEST, Fault("wrong_kind", None, "a request must be a JSON object"))
        identity = request.get("id")
        if fault := _fault_of(request):
            return _error(INVALID_REQUEST, fault, identity if _is_an_id(identity) else None)
        if "id" not in request:
            return None
        if (method := self.methods.get(request["method"])) is None:
            complaint = f"method is {show(request['method'])}, but must be one of {', '.join(self.methods)}"
            return _error(METHOD_NOT_FOUND, Fault("unknown_name", "method", complaint), identity)
        try:
            return {"jsonrpc": "2.0", "id": identity, "result": self._result(method, request.get("params", {}))}
        except InputError as error:
            return _error(INVALID_PARAMS, error.fault, identity, **error.details)
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # Polars' panics are no Exceptions
            return _internal_error(error, identity)

    def _reply(self, line: bytes | Fault) -> Object | list[Object] | None:
        if isinstance(line, Fault):
            return _error(PARSE_ERROR, line)
        try:
            message = json_lines.parsed(line.decode().removeprefix("\ufeff"))
        except UnicodeError as error:
            return _error(PARSE_ERROR, Fault("unreadable", None, f"the line is not UTF-8 ({error})", "send UTF-8"))
        if isinstance(message, Fault):
            return _error(PARSE_ERROR, message)
        if not isinstance(message, list):
            return self._answer(message)
        if not 0 < len(message) <= MOST_IN_A_BATCH:
            complaint = f"a batch has {len(message):,} requests, but must have from 1 to {MOST_IN_A_BATCH:,}"
            return _error(INVALID_REQUEST, Fault("out_of_range", None, complaint))
        return list(filter(None, map(self._answer, message)))

    def replies(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        """A line for each line that is owed one, as soon as it is ready."""
        with worded(as_flags=False), warnings.catch_warnings(action="always", category=WearoutWarning):
            warnings.showwarning = lambda message, *_, **__: self._warnings.append(str(message))
            for lines in json_lines.split(blocks, LONGEST_LINE):
                for line in lines:
                    if (isinstance(line, Fault) or line.strip()) and (reply := self._reply(line)):
                        yield f"{_ENCODER.encode(reply)}\n".encode()
