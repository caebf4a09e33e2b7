"""Compile options, and a disk cache that is never stale."""

import hashlib
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit, types
from numba.core import event
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

# No fast-math: infinity is an answer here, and a row must get the same bits in any lane.
# Options left unset would be inherited from the caller.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": False, "forceinline": False, "no_cfunc_wrapper": True}

_lock = threading.Lock()
if hasattr(os, "register_at_fork"):
    # A child forked in mid-compilation would inherit Numba's own lock, held for ever.
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)


def routine(function: Function) -> Function:
    """Make a function callable from compiled code, and from there alone."""
    return cast(Function, njit(no_cpython_wrapper=True, **OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A routine that melts into its caller, as any call in a loop must for the loop to vectorise."""
    return cast(Function, njit(no_cpython_wrapper=True, **OPTIONS | {"forceinline": True})(function))


def reduction(function: Function) -> Function:
    """A routine whose sums may be regrouped, which lets them vectorise."""
    return cast(Function, njit(no_cpython_wrapper=True, **OPTIONS | {"fastmath": {"reassoc"}})(function))


def array(dimensions: int, *, written: bool = False, integer: bool = False) -> Any:
    """The type of a C-contiguous argument."""
    return types.Array(types.int64 if integer else types.float64, dimensions, "C", readonly=not written)


@cache
def source_digest() -> str:
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


class _FirstCompilation(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self.announce: Callable[[], None] | None = announce

    def on_start(self, _: object) -> None:
        if self.announce:
            self.announce()
        self.announce = None

    def on_end(self, _: object) -> None:
        pass


_loaded: dict[str, Any] = {}


def load(name: str, function: Any, signature: tuple[Any, ...], announce: Callable[[], None]) -> Any:
    """The kernel `name`, from memory, from disk or compiled now; `announce` runs before compiling.

    Numba checks only the entry point's own file against its cache. It names cache files after the
    function, so a digest of all sources in that name retires them when any callee changes. One name
    for each kernel also keeps processes that compile different kernels off each other's index.
    """
    with _lock:
        if name not in _loaded:
            entry = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
            entry.__qualname__ = f"{name}_{source_digest()}"
            with event.install_listener("numba:compile", _FirstCompilation(announce)):
                # The cache may be unwritable, full or damaged; a real fault recurs just below.
                with suppress(Exception):
                    _loaded[name] = njit([signature], cache=True, nogil=True, **OPTIONS)(entry)
                if name not in _loaded:
                    _loaded[name] = njit([signature], nogil=True, **OPTIONS)(entry)
        return _loaded[name]
