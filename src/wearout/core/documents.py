"""JSON for users: results as it can hold them, and stored files with a format version and a checksum."""

import hashlib
import json
from base64 import b64decode, b64encode
from collections.abc import Callable, Mapping
from math import isfinite, prod
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .arrays import Floats
from .atomic import PathLike, write_text
from .errors import InputError
from .options import either, flag

Content = TypeVar("Content")

_LARGEST_FILE = 2**30
_PLAIN = (str, int)
_HEAD_BYTES = 64  # of a stored file, in which it names its format
_OTHER_SUFFIXES = {
    *(".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".pq", ".arrow", ".arrows", ".feather"),
    *(".ipc", ".jsonl", ".ndjson", ".toml", ".yaml", ".yml", ".xml", ".py", ".ipynb", ".md", ".html", ".htm"),
    *(".pdf", ".docx", ".png", ".svg", ".jpg", ".jpeg", ".zip", ".gz"),
}
# What each format is called, and what reads it in Python.
_FORMATS = {
    "wearout-belief": ("belief", "wearout.Belief.load"),
    "wearout-life": ("life", "wearout.load_fit"),
    "wearout-reading": ("reading", "wearout.read_history(..., reading=)"),
}


def for_json(value: object) -> object:
    """In built-in types, with None for infinity and NaN."""
    if isinstance(value, float):
        if isfinite(value):
            return value
        return None
    if value is None or isinstance(value, _PLAIN):  # first, since this runs on every cell of JSON Lines
        return value
    if isinstance(value, np.ndarray | np.generic):
        return for_json(value.tolist())
    if isinstance(value, list | tuple):
        return list(map(for_json, value))
    if isinstance(value, Mapping):
        return {name: for_json(item) for name, item in value.items()}
    return value


def checksum_of(content: object) -> str:
    # Tools that rewrite JSON turn 2.0 into 2, so numbers count by value.
    numbers_as_floats = json.loads(json.dumps(content), parse_int=float)
    return hashlib.sha256(json.dumps(numbers_as_floats, sort_keys=True).encode()).hexdigest()


def sealed(form: str, version: int, key: str, content: object) -> dict[str, Any]:
    # JavaScript writes -0.0 as 0, which would break the checksum of a document that it passes on.
    content = json.loads(json.dumps(content), parse_float=lambda number: float(number) + 0.0)
    return {"format": form, "version": version, "checksum": checksum_of(content), key: content}


def check_document_name(path: PathLike, form: str) -> None:
    """Refuse to write a stored file under the suffix of another kind of file, or over a stored file of another kind."""
    noun, target = f"{_FORMATS[form][0]} file", Path(path)
    if target.suffix.lower() in _OTHER_SUFFIXES:
        complaint = f"the output is {str(path)!r}, but a {noun} is JSON"
        raise InputError(complaint, code="out_of_range", input="output", remedy="give a name that ends in .json")
    if target.is_file():
        with target.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        for other in _FORMATS.keys() - {form}:
            if f'"{other}"'.encode() in head:
                complaint = f"{path} is a {_FORMATS[other][0]} file, which would be lost under a {noun}"
                raise InputError(complaint, code="conflict", input="output", remedy="give another name")


def write_document(path: PathLike, document: dict[str, Any]) -> None:
    check_document_name(path, document["format"])
    write_text(path, json.dumps(document, allow_nan=False) + "\n")


def read_document(path: PathLike, form: str) -> object:
    noun = f"{_FORMATS[form][0]} file"
    if Path(path).stat().st_size > _LARGEST_FILE:
        raise InputError(f"{path} is larger than 1 GiB, the limit for a {noun}", code="too_large")
    try:
        return json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is damaged or is not a {noun}: it is not valid JSON ({error})", code="unreadable"
        ) from None


def unsealed(stored: Any, name: str, form: str, newest: int, key: str, build: Callable[[Any, int], Content]) -> Content:
    """`build` takes the content and its version, and raises a built-in error if they are damaged."""
    noun, found = f"{_FORMATS[form][0]} file", ""
    if isinstance(stored, dict):
        found = str(stored.get("format"))
    if found != form:
        if found in _FORMATS:
            other, reader = _FORMATS[found]
            remedy = either(f"give it as {flag(other)}", f"read it with {reader}")
            raise InputError(f"{name} is not a {noun}, but a {other} file", code="wrong_kind", remedy=remedy)
        raise InputError(f'{name} is not a {noun}: it lacks "format": "{form}"', code="wrong_kind")
    version = stored.get("version")
    if isinstance(version, int | float) and version > newest:
        raise InputError(
            f"{name} has format version {version}, newer than the {newest} that this wearout reads",
            code="unsupported",
            remedy="upgrade wearout",
        )
    try:
        if version not in range(1, newest + 1) or stored["checksum"] != checksum_of(stored[key]):
            raise ValueError("its version or its checksum is wrong")
        return build(stored[key], int(version))
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        if isinstance(error, KeyError):
            reason = f"it lacks {error}"
        else:
            reason = str(error)
        raise InputError(f"{name} is a damaged {noun}: {reason}", code="unreadable") from None


def packed(values: Any) -> dict[str, Any]:
    """Return an array of numbers as JSON holds it exactly and compactly: its doubles in Base64, or its only value."""
    array = np.ascontiguousarray(values, dtype="<f8")
    doubles = array.ravel()[:1] if array.size and (array == array.flat[0]).all() else array
    return {"shape": list(array.shape), "doubles": b64encode(doubles.tobytes()).decode()}


def unpacked(content: Any) -> Floats:
    """Return the array that `packed` stored. Damaged content raises a built-in error."""
    doubles, shape = np.frombuffer(b64decode(content["doubles"]), dtype="<f8"), tuple(map(int, content["shape"]))
    if prod(shape) > _LARGEST_FILE // 8:
        raise ValueError("an array in it is too large")
    return np.full(shape, doubles[0]) if len(doubles) == 1 else doubles.reshape(shape).astype(float)
