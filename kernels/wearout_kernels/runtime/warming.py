"""Filling shelves on several cores. One process compiles one function at a time, so helper processes join in.

Each process goes through the same list, and claims a kernel by making a folder with its name. A helper that fails or
cannot start loses nothing: the first process compiles what is left.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from .entry import kernel_named
from .kernel import Kernel, lock
from .processors import Processor
from .shelves import PACKAGE, Shelf

_KERNELS_A_PROCESS = 2  # at least: a helper must first compile the routines that all kernels share
_MOST_PROCESSES = 8  # each takes some 400 MB
_PATIENCE = 120.0  # seconds to wait for the helpers' last kernels


def is_stocked(kernel: Kernel, shelves: Sequence[Shelf]) -> bool:
    return all(shelf.read(kernel.name) for shelf in shelves)


def _stock(kernel: Kernel, shelves: Sequence[Shelf]) -> None:
    with lock:
        for shelf, code in zip(shelves, kernel.compile([shelf.processor for shelf in shelves]), strict=True):
            shelf.write(kernel.name, code)


def _claimed(kernels: Iterable[Kernel], claims: Path) -> Iterator[Kernel]:
    for kernel in kernels:
        with suppress(FileExistsError):
            (claims / kernel.name).mkdir()
            yield kernel


def _helpers(
    names: list[str], shelves: Sequence[Shelf], claims: str, count: int
) -> Iterator["subprocess.Popen[bytes]"]:
    """Each starts at its own place in the list, since neighbours there share routines."""
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        return  # an embedding program, which must not be started again
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(PACKAGE.parent), *filter(None, sys.path)])}
    for number in range(1, count + 1):
        start, quiet = len(names) * number // (count + 1), subprocess.DEVNULL
        arguments = [claims, json.dumps(shelves, default=str), *names[start:], *names[:start]]
        command = [sys.executable, "-P", "-m", __name__, *arguments]
        with suppress(OSError):
            yield subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)


def compile_together(
    kernels: Iterable[Kernel], shelves: Sequence[Shelf], cores: int, progress: Callable[[int], None]
) -> None:
    """Put built-in kernels on every one of these shelves. `progress` is told how many are done."""
    ordered = sorted(kernels, key=lambda kernel: kernel.name.split("-")[1::-1])
    count = min(cores, len(ordered) // _KERNELS_A_PROCESS, _MOST_PROCESSES) - 1
    helpers: list[subprocess.Popen[bytes]] = []
    left = list(ordered)
    with suppress(OSError), tempfile.TemporaryDirectory(prefix="wearout-", ignore_cleanup_errors=True) as claims:
        try:
            helpers += _helpers([kernel.name for kernel in ordered], shelves, claims, count)
            for kernel in _claimed(ordered, Path(claims)):
                _stock(kernel, shelves)
                left = [other for other in left if other is not kernel and not is_stocked(other, shelves)]
                progress(len(ordered) - len(left))
            deadline = time.monotonic() + _PATIENCE
            for helper in helpers:
                with suppress(subprocess.TimeoutExpired):
                    helper.wait(deadline - time.monotonic())
        finally:
            for helper in helpers:
                with helper:
                    helper.kill()
    for kernel in left:
        if not is_stocked(kernel, shelves):
            _stock(kernel, shelves)
    progress(len(ordered))


def _leave_with_the_parent(claims: str) -> None:
    """However the parent ends, even if it is killed, its end of our standard input closes."""
    os.read(0, 1)
    shutil.rmtree(claims, ignore_errors=True)
    os._exit(1)


def _help(claims: str, written_shelves: str, *names: str) -> None:
    threading.Thread(target=_leave_with_the_parent, args=[claims], daemon=True).start()
    shelves = [Shelf(Path(folder), Processor(*processor), by) for folder, processor, by in json.loads(written_shelves)]
    for kernel in _claimed(map(kernel_named, names), Path(claims)):
        _stock(kernel, shelves)


if __name__ == "__main__":
    _help(*sys.argv[1:])
