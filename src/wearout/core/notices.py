"""What is printed on standard error. The library itself says only that it is compiling, or waiting."""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache

from .wording import counted


def is_watched() -> bool:
    """Whether standard error is a terminal."""
    return sys.stderr is not None and sys.stderr.isatty()


def write_aside(text: str) -> None:
    """No work is lost because no one is listening."""
    if sys.stderr is not None:
        with suppress(OSError, ValueError):
            print(text, end="", file=sys.stderr, flush=True)


def say(message: str) -> None:
    write_aside(f"wearout: {message}\n")


@cache
def compiling(what: str) -> Callable[[], None]:
    return lambda: say(f"compiling the kernel for {what}; later runs load it from a cache")


def compiling_many(count: int) -> Callable[[int], None]:
    """Announce them, and return what shows how many are done. Only a terminal is shown that."""
    say(f"compiling {counted(count, 'kernel')}; later runs load them from a cache")

    def show(done: int) -> None:
        if is_watched():
            line = f"wearout: {done} of {count} kernels done"
            write_aside((line if done < count else " " * len(line)) + "\r")

    return show
