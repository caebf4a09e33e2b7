"""A kernel: a plain function with a signature, which is called as machine code."""

import os
import re
import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from . import shelves
from .arrays import Signature
from .block import Block
from .parts import Assembly
from .processors import Processor

Announce = Callable[[], None]  # what to do before any compiling

# With Numba's own switch for it, kernels stay plain Python, to be stepped through.
IS_PLAIN_PYTHON = os.environ.get("NUMBA_DISABLE_JIT", "") not in ("", "0")

_NEWEST_NUMBA = (0, 68)  # that the compiler has been tested with

lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    # A child forked in mid-compilation would inherit Numba's own lock, held for ever.
    os.register_at_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock._at_fork_reinit)  # type: ignore[attr-defined]


def _untested_numba() -> str | None:
    """Its version, if it is newer."""
    from importlib.metadata import version

    found = version("numba")
    if tuple(map(int, re.findall(r"\d+", found)[:2])) > _NEWEST_NUMBA:
        return found
    return None


class Kernel:
    """With an `assembly`, the function's first argument is a block of it, which the caller does not give.

    The function returns a whole number, a truth or nothing, and the kernel returns that as a whole number.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        signature: Signature,
        assembly: Assembly | None = None,
        *,
        is_built_in: bool = True,
    ) -> None:
        self.function, self.signature, self.assembly = function, signature, assembly
        self.is_built_in = is_built_in  # any other is compiled in each process, since its source cannot be watched
        self.address = 0  # of its entry from C, once it is loaded
        self._loaded: Callable[..., int] | None = None
        if assembly is None:
            self.name = function.__module__.removeprefix("wearout_kernels.")
        else:
            self.name = assembly.name

    def is_missing(self) -> bool:
        """Whether it has yet to be compiled, and another process could do that."""
        return self._loaded is None and self.is_built_in and not IS_PLAIN_PYTHON and not shelves.find(self.name)

    def compile(self, processors: Sequence[Processor]) -> list[bytes]:
        """Its object code for each."""
        try:
            from ..compiler import object_code

            return object_code(self, processors)
        except Exception as error:
            if not self.is_built_in or (untested := _untested_numba()) is None:
                raise
            last = ".".join(map(str, _NEWEST_NUMBA))
            raise ImportError(
                f"Numba {untested} could not compile the kernel {self.name} ({type(error).__name__}), and {last} is "
                f'the newest that wearout was tested with: run pip install "numba=={last}.*"'
            ) from error

    def load(self, announce: Announce) -> Callable[..., int]:
        if self._loaded is None:
            with lock:
                self._loaded = self._loaded or self._callable(announce)
        return self._loaded

    def _callable(self, announce: Announce) -> Callable[..., int]:
        if IS_PLAIN_PYTHON:
            return self._as_plain_python()

        from . import loader

        with_a_tuple, self.address = loader.load(self._code(announce))
        return lambda *arguments: with_a_tuple(arguments)

    def _code(self, announce: Announce) -> bytes:
        if self.is_built_in and (found := shelves.find(self.name)):
            return found[1]
        announce()
        shelf = shelves.cached()[-1]
        (code,) = self.compile([shelf.processor])
        if self.is_built_in:
            shelf.write(self.name, code)
        return code

    def _as_plain_python(self) -> Callable[..., int]:
        blocks = []
        if self.assembly is not None:
            blocks.append(Block.of(self.assembly, 0))

        @np.errstate(all="ignore")
        def run(*arguments: object) -> int:
            return int(self.function(*blocks, *arguments) or 0)

        return run
