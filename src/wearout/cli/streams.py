"""Standard streams and signals, made safe for the time that a command runs."""

import errno
import io
import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, redirect_stdout, suppress
from typing import Any, TextIO, cast

from ..core.notices import write_aside


class Terminated(KeyboardInterrupt):
    """SIGTERM, which cleans up as Ctrl-C does."""


class _Closed(io.RawIOBase):
    def writable(self) -> bool:
        return True

    def write(self, _: object) -> int:
        raise OSError(errno.EBADF, "standard output is closed")


class _Diverted:
    """Standard output, except that text written to it goes to standard error. Its `buffer` is still the true one."""

    def __init__(self, results: TextIO) -> None:
        self.results = results

    def write(self, text: str) -> int:
        write_aside(text)
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        write_aside("".join(lines))

    def __getattr__(self, name: str) -> Any:
        return getattr(self.results, name)


def prints_diverted() -> AbstractContextManager[TextIO]:
    """Meanwhile a `print` in a user's model cannot spoil a table, a JSON document or the server's replies."""
    return redirect_stdout(cast(TextIO, _Diverted(sys.stdout)))


def results_stream() -> TextIO:
    if isinstance(sys.stdout, _Diverted):
        return sys.stdout.results
    return sys.stdout


def silence(stream: TextIO) -> None:
    """What is left in a broken stream's buffer would fail again as Python exits, and change the exit status."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def safe_streams() -> Iterator[None]:
    for descriptor in range(3):  # a closed one would be given to the next file opened
        try:
            os.fstat(descriptor)
        except OSError:
            os.open(os.devnull, os.O_RDWR)
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="backslashreplace")
    with ExitStack() as stack:
        if (out := sys.stdout) is None:
            stack.enter_context(redirect_stdout(io.TextIOWrapper(_Closed(), write_through=True)))  # type: ignore[type-var]
        elif isinstance(getattr(out, "buffer", None), io.FileIO):  # unbuffered, it would ignore short writes
            buffered = os.fdopen(out.fileno(), "w", 1, out.encoding, out.errors, closefd=False)
            stack.enter_context(redirect_stdout(buffered))
        yield


@contextmanager
def stoppable() -> Iterator[None]:
    """Meanwhile SIGTERM is as Ctrl-C. Either is raised again at the end, if a library has made another error of it."""
    stops: list[KeyboardInterrupt] = []

    def stop(number: int, _: object) -> None:
        if number == signal.SIGTERM:
            stops.append(Terminated())
        else:
            stops.append(KeyboardInterrupt())
        raise stops[-1]

    usual: dict[int, Any] = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
    taken = []
    if threading.current_thread() is threading.main_thread():  # and a host program's own handlers are left alone
        taken = [number for number, handler in usual.items() if signal.getsignal(number) is handler]
    try:
        for number in taken:
            signal.signal(number, stop)
        yield
    finally:
        for number in taken:
            signal.signal(number, usual[number])
        if stops:
            raise stops[0]
