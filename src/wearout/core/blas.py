"""Holding BLAS to one thread. Learning multiplies many small arrays, where its threads only wait for each other."""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_LOADING_A_BLAS = ("scipy.special", "scipy.linalg")


@cache
def _controller(_loaded: tuple[bool, ...]) -> ThreadpoolController:
    """Return a controller of the libraries that are loaded now. Finding those takes milliseconds."""
    return ThreadpoolController()


class _Limit:
    """The limit holds for the whole process, so the first thread to need it sets it and the last one lifts it."""

    lock, holders, restore = threading.Lock(), 0, ExitStack()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold every loaded BLAS to one thread within a block, or within a function that this decorates."""
    with _Limit.lock:
        if not _Limit.holders:
            controller = _controller(tuple(name in sys.modules for name in _LOADING_A_BLAS))
            _Limit.restore.enter_context(controller.limit(limits=1, user_api="blas"))
        _Limit.holders += 1
    try:
        yield
    finally:
        with _Limit.lock:
            _Limit.holders -= 1
            if not _Limit.holders:
                _Limit.restore.close()
