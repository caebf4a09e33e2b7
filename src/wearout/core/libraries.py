"""SciPy's special functions and Polars, each imported when it is first used. Either takes longer than NumPy to load."""

import ctypes
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = ["pl", "special"]

_SIGACTION_BYTES = 512  # more than any system's struct takes


@contextmanager
def _leaving_ctrl_c_alone() -> Iterator[None]:
    """Importing Polars installs a handler for SIGINT, under which the host program's waits no longer end.

    The `signal` module cannot undo that from another thread, nor for a handler that was set in C.
    """
    if os.name != "posix":
        yield
        return
    sigaction, before = ctypes.CDLL(None).sigaction, ctypes.create_string_buffer(_SIGACTION_BYTES)
    is_saved = sigaction(signal.SIGINT, None, before) == 0
    try:
        yield
    finally:
        if is_saved:
            sigaction(signal.SIGINT, before, None)


class _OnDemand:
    def __init__(self, module: str) -> None:
        self._name, self._lock = module, threading.Lock()
        self._module: ModuleType | None = None

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):  # as from `inspect` or `doctest`, looking around
            raise AttributeError(name)
        if self._module is None:
            with self._lock, _leaving_ctrl_c_alone():
                self._module = import_module(self._name)
        return getattr(self._module, name)


if TYPE_CHECKING:
    import polars as pl
    from scipy import special
else:
    pl, special = _OnDemand("polars"), _OnDemand("scipy.special")
