"""Results that are slow to compute, and that several threads may want at once."""

import os
import threading
from collections.abc import Callable
from functools import lru_cache
from typing import Generic, ParamSpec, TypeVar

from .errors import InputError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Remembered(Generic[Arguments, Result]):
    """A function whose latest results and refusals are kept. One thread computes each, while any others wait."""

    def __init__(self, function: Callable[Arguments, Result], most: int) -> None:
        self.afresh = function
        self._slot = lru_cache(maxsize=most)(lambda _: (threading.Lock(), list[Result | InputError]()))
        self.forget = self._slot.cache_clear
        if hasattr(os, "register_at_fork"):  # a child would wait for ever on what another thread was computing
            os.register_at_fork(after_in_child=self.forget)

    def __call__(self, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        lock, results = self._slot((arguments, *keywords.items()))
        with lock:
            if not results:
                try:
                    results.append(self.afresh(*arguments, **keywords))
                except InputError as error:
                    results.append(error)
        if isinstance(results[0], InputError):
            raise results[0].with_traceback(None)
        return results[0]


def once(most: int) -> Callable[[Callable[Arguments, Result]], Remembered[Arguments, Result]]:
    return lambda function: Remembered(function, most)
