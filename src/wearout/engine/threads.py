"""A thread pool that lives for one call, and so is never inherited by a forked child."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextvars import copy_context
from itertools import chain, islice
from typing import TYPE_CHECKING, TypeVar

from ..core.rules import Input

if TYPE_CHECKING:  # it brings in logging, which is slow to load
    from concurrent.futures import Future

Item = TypeVar("Item")
Result = TypeVar("Result")

CHUNK_ROWS = 32_768  # enough to hide a call's overhead, and few enough for the columns to stay in the cache
_WAKE = 0.1  # seconds
THREADS = Input("threads", "threads to run on (default: all cores)", 1, 1024, kind="whole")


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return int(THREADS.accept_one(threads))
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def chunks(size: int, most: int = CHUNK_ROWS) -> list[slice]:
    """Which rows may share curves depends on these, so they must not depend on the threads."""
    return [slice(start, min(start + most, size)) for start in range(0, size, most)]


def each_chunk(work: Callable[[slice, int], object], size: int, threads: int) -> None:
    """`work` takes some rows, and the threads that it may use for them.

    A few rows under a belief can be as much work as a million others. So the threads share out the chunks while there
    are enough for all, and then work together on each of the rest.
    """
    every = chunks(size)
    whole_rounds = size // CHUNK_ROWS // threads * threads
    list(in_order(lambda rows: work(rows, 1), every[:whole_rounds], threads))
    for rows in every[whole_rounds:]:
        work(rows, threads)


def _never() -> bool:
    return False


def in_order(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int, is_awaited: Callable[[], bool] = _never
) -> Iterator[Result]:
    """`map` on a pool, reading only a little ahead of the consumer; and not at all while the results are awaited."""
    if threads == 1:
        return map(work, items)
    return _on_a_pool(work, items, threads, is_awaited)


def _on_a_pool(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int, is_awaited: Callable[[], bool]
) -> Iterator[Result]:
    rest = iter(items)
    first = list(islice(rest, 1))
    if not is_awaited():
        first += islice(rest, 1)
    items = chain(first, rest)
    if len(first) < 2 and not is_awaited():
        yield from map(work, items)
        return
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads, thread_name_prefix="wearout")
    try:
        yield from submitted(lambda item: pool.submit(copy_context().run, work, item), items, 2 * threads, is_awaited)
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        raise
    pool.shutdown()


def _result(future: "Future[Result]") -> Result:
    """In short waits: in a program that imported Polars, an endless one does not wake for Ctrl-C."""
    from concurrent.futures import wait

    while not wait([future], _WAKE).done:
        pass
    return future.result()


def submitted(
    submit: Callable[[Item], "Future[Result]"],
    items: Iterable[Item],
    ahead: int,
    is_awaited: Callable[[], bool] = _never,
    result: Callable[["Future[Result]"], Result] = _result,
) -> Iterator[Result]:
    waiting: deque[Future[Result]] = deque()
    for item in items:
        waiting.append(submit(item))
        while len(waiting) >= (1 if is_awaited() else ahead):
            yield result(waiting.popleft())
    while waiting:
        yield result(waiting.popleft())
