"""Naming an option as the caller would write it: as a flag on the command line, and as a keyword in Python."""

import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_AS_FLAGS = ContextVar("as_flags", default=False)


@contextmanager
def worded(*, as_flags: bool) -> Iterator[None]:
    """Choose the wording of all the messages that are made meanwhile."""
    token = _AS_FLAGS.set(as_flags)
    try:
        yield
    finally:
        _AS_FLAGS.reset(token)


def are_flags() -> bool:
    return _AS_FLAGS.get()


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def option(name: str, value: str | bool | None = None) -> str:
    """`--layout log`, or `layout="log"`. The value True is a switch, and None leaves the value to the reader."""
    if value is None:
        return either(flag(name), name)
    if isinstance(value, bool):
        return either(flag(name), f"{name}={value}")
    return either(f"{flag(name)} {shlex.quote(value)}", f"{name}={value!r}")


def together(options: Sequence[str]) -> str:
    """Options that go in one call."""
    return either(" ", ", ").join(options)


def command(name: str) -> str:
    """A command, or the function with its name."""
    return either(f"`wearout {name}`", f"wearout.{name}")


def either(on_the_command_line: str, in_python: str) -> str:
    if are_flags():
        return on_the_command_line
    return in_python
