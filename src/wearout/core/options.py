"""Naming an option as the caller would write it: as a flag on the command line, and as a keyword in Python."""

import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

# True is a switch, and None leaves the value to the reader.
Value = str | list[str] | dict[str, str] | dict[str, list[str]] | Literal[True] | None

_AS_FLAGS = ContextVar("as_flags", default=False)


@contextmanager
def worded(*, as_flags: bool) -> Iterator[None]:
    """Choose the wording of all the messages that are made meanwhile."""
    token = _AS_FLAGS.set(as_flags)
    try:
        yield
    finally:
        _AS_FLAGS.reset(token)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def option(name: str, value: Value = None) -> str:
    """Such as `--layout log`, or `layout='log'`."""
    return options(**{name: value})


def options(**values: Value) -> str:
    """Several that go in one call. In Python, those like `age_column` are entries of the one keyword `columns`."""
    if _AS_FLAGS.get():
        return shlex.join(arguments(**values))
    keywords = [_as_keyword(name, value) for name, value in values.items() if not name.endswith("_column")]
    roles = {
        name.removesuffix("_column"): value or "NAME" for name, value in values.items() if name.endswith("_column")
    }
    if roles:
        keywords.insert(0, f"columns={roles}")
    return ", ".join(keywords)


def arguments(**values: Value) -> list[str]:
    """The flags and their values, as a program would pass them."""
    return [argument for name, value in values.items() for argument in _as_arguments(name, value)]


def _as_arguments(name: str, value: Value) -> list[str]:
    if value is None or value is True:
        return [flag(name)]
    if isinstance(value, dict):
        pairs = [(key, item) for key, items in value.items() for item in ([items] if isinstance(items, str) else items)]
        return [argument for key, item in pairs for argument in _as_arguments(name, f"{key}={item}")]
    if isinstance(value, list):
        value = ",".join(map(_list_item, value))
    if value.startswith("-") and not re.fullmatch(r"-\d+", value):  # which would be taken for a flag
        return [f"{flag(name)}={value}"]
    return [flag(name), value]


def _list_item(word: str) -> str:
    if "," in word or word.startswith('"'):
        return '"' + word.replace('"', '""') + '"'
    return word


def _as_keyword(name: str, value: Value) -> str:
    if value is None:
        return name
    return f"{name}={value!r}"


def command(name: str) -> str:
    """A command, or the function with its name."""
    return either(f"`wearout {name}`", f"wearout.{name}")


def either(on_the_command_line: str, in_python: str) -> str:
    if _AS_FLAGS.get():
        return on_the_command_line
    return in_python
