"""Filling the cache on several cores. One process compiles one function at a time, so helper processes join in.

Each process goes through the same list, and claims a kernel by making a folder with its name. A helper that fails or
cannot start loses nothing: the first process compiles what is left.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numba

from . import cache, entry
from .parts import Assembly, Part, assemble

_KERNELS_A_PROCESS = 2  # at least: a helper must first compile the routines that all kernels share
_MOST_PROCESSES = 8  # each takes some 400 MB
_PATIENCE = 120.0  # seconds to wait for the helpers' last kernels
_FOLDERS = ("search", "families", "lifetimes")


def _part(name: str) -> Part | None:
    """One of this package's parts, whose module has its name."""
    for folder in _FOLDERS:
        if (cache.PACKAGE / folder / f"{name}.py").is_file():
            return getattr(import_module(f"wearout_kernels.{folder}.{name}"), "PART", None)
    return None


def _assembly(name: str) -> Assembly | None:
    parts = [_part(each) for each in name.split("-")]
    if None in parts:
        return None
    return assemble(*filter(None, parts))


def is_missing(assembly: Assembly) -> bool:
    """Whether it has yet to be compiled, and another process could do that."""
    return not entry.is_loaded(assembly) and not cache.is_saved(assembly.name) and _assembly(assembly.name) is assembly


def _compile_unclaimed(names: Sequence[str], claims: Path) -> Iterator[str]:
    for name in names:
        try:
            (claims / name).mkdir()
        except (FileExistsError, FileNotFoundError):  # claimed; or the process that asked has gone
            continue
        if assembly := _assembly(name):
            entry.kernel(assembly, lambda: None)
        yield name


def _helpers(names: list[str], claims: str, count: int) -> Iterator["subprocess.Popen[bytes]"]:
    """Each starts at its own place in the list, since neighbours there share routines."""
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        return  # an embedding program, which must not be started again
    path = os.pathsep.join([str(cache.PACKAGE.parent), *filter(None, sys.path)])
    environment = os.environ | {"PYTHONPATH": path, "NUMBA_CACHE_DIR": numba.config.CACHE_DIR}
    for number in range(1, count + 1):
        start, quiet = len(names) * number // (count + 1), subprocess.DEVNULL
        command = [sys.executable, "-P", "-m", __name__, claims, *names[start:], *names[:start]]
        with suppress(OSError):
            yield subprocess.Popen(command, env=environment, stdin=quiet, stdout=quiet, stderr=quiet)


def compile_together(assemblies: Sequence[Assembly], cores: int, progress: Callable[[int], None]) -> None:
    """Compile kernels that are missing. `progress` is told how many are done."""
    names = sorted((assembly.name for assembly in assemblies), key=lambda name: name.split("-")[1::-1])
    if cache.is_writable():
        count = min(cores, len(names) // _KERNELS_A_PROCESS, _MOST_PROCESSES) - 1
    else:
        count = 0
    helpers: list[subprocess.Popen[bytes]] = []
    with suppress(OSError), tempfile.TemporaryDirectory(prefix="wearout-", ignore_cleanup_errors=True) as claims:
        try:
            helpers += _helpers(names, claims, count)
            for _ in _compile_unclaimed(names, Path(claims)):
                progress(sum(not is_missing(assembly) for assembly in assemblies))
            deadline = time.monotonic() + _PATIENCE
            for helper in helpers:
                with suppress(subprocess.TimeoutExpired):
                    helper.wait(deadline - time.monotonic())
        finally:
            for helper in helpers:
                helper.kill()
                helper.wait()
    for assembly in filter(is_missing, assemblies):
        entry.kernel(assembly, lambda: None)
    progress(len(assemblies))


if __name__ == "__main__":
    list(_compile_unclaimed(sys.argv[2:], Path(sys.argv[1])))
