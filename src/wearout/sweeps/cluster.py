"""Solving a sweep's tasks on a Dask cluster, and saying so when the cluster fails."""

import concurrent.futures
import pickle
import site
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.notices import say
from ..core.options import option
from ..core.release import RELEASE
from ..engine.threads import submitted
from .tasks import Division, Output, Sweep, Task

PATIENCE = 60.0  # seconds to wait for a worker, as while a cluster scales up
SILENCE = 60.0  # seconds for which the scheduler may fail to answer, as while it is very busy
_LOOK = 1.0  # seconds between looks at the cluster while a task is awaited
_UNUSUAL = 5.0  # seconds of silence that are worth a word

_pickling = threading.Lock()  # cloudpickle has one registry for the whole process


class _SilenceError(Exception):
    pass


@contextmanager
def _failures() -> Iterator[None]:
    import asyncio  # slow to load, and needed only with a cluster

    from distributed import KilledWorker
    from distributed.client import ClosedClientError
    from distributed.comm.core import CommClosedError

    cancelled = concurrent.futures.CancelledError, asyncio.CancelledError
    remedy = f"A sweep into a folder can be finished with {option('resume', True)}"
    try:
        yield
    except KilledWorker:
        raise OSError(f"one chunk has killed several Dask workers, which may lack memory. {remedy}") from None
    except _SilenceError:
        raise ConnectionError(f"the Dask scheduler has not answered for {SILENCE:g} s. {remedy}") from None
    except (*cancelled, ClosedClientError, CommClosedError, ConnectionError):
        raise ConnectionError(f"the Dask scheduler was lost. {remedy}") from None


class _Watch:
    def __init__(self, client: Any) -> None:
        self.client = client
        self.alone_since: float | None = None

    def ask(self, question: Callable[..., Any], *arguments: object) -> Any:
        """One of the client's methods. A scheduler that is stopped keeps its connections open, and never answers."""
        started = time.monotonic()
        for attempt in count():
            try:
                return question(*arguments, callback_timeout=min(_UNUSUAL, SILENCE))
            except TimeoutError:
                if time.monotonic() - started >= SILENCE:
                    raise _SilenceError from None
                if attempt == 0:
                    say(f"the Dask scheduler does not answer: waiting up to {SILENCE:g} s for it")

    def threads(self) -> int:
        """Of all the workers. It raises once there have been none for too long."""
        if self.client.status != "running":
            raise ConnectionError
        try:
            threads = sum(self.ask(self.client.nthreads).values())
        except (OSError, AttributeError):
            raise ConnectionError from None
        if threads:
            self.alone_since = None
        elif self.alone_since is None:
            self.alone_since = time.monotonic()
            say(f"the Dask cluster has no workers: waiting up to {PATIENCE:g} s for one")
        elif time.monotonic() - self.alone_since > PATIENCE:
            raise OSError(f"the Dask cluster has had no workers for {PATIENCE:g} s: start some, and run this again")
        return int(threads)

    def result(self, future: Any) -> Any:
        """Awaited with no timeout: Dask's own cancels the fetch too, so a slow one would begin again for ever."""
        import asyncio

        async def fetch() -> Any:
            return await future

        fetching = asyncio.run_coroutine_threadsafe(fetch(), self.client.loop.asyncio_loop)
        while not concurrent.futures.wait([fetching], _LOOK).done:
            self.threads()
        return fetching.result()


def check(client: Any) -> None:
    def release() -> str:  # sent by value, since the worker's own wearout may lack this module
        try:
            return str(__import__("wearout").__version__)
        except ImportError:
            return "none"

    with _failures():
        watch = _Watch(client)
        while not watch.threads():
            time.sleep(0.2)
        for worker, found in watch.ask(client.run, release).items():
            if found != RELEASE:
                raise InputError(
                    f"the Dask worker {worker} has wearout {found}, but must have {RELEASE}, as this process does",
                    code="unavailable",
                )


def _with_its_models(sweep: Sweep) -> bytes:
    """Their modules go by value, with any of the user's beside them, so that the workers need no copy."""
    import cloudpickle

    homes = [sys.modules.get(model.__module__) for model in sweep.models.own().values() if isinstance(model, type)]
    folders = {_folder_of(module) for module in homes} - {None, *map(Path, site.getsitepackages())}
    modules = {module for module in list(sys.modules.values()) if module in homes or _folder_of(module) in folders}
    modules = {module for module in modules if module and sys.modules.get(module.__name__) is module}
    with _pickling, ExitStack() as stack:
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return cloudpickle.dumps(sweep)
        except Exception as error:
            complaint = f"a model of your own cannot be sent to the Dask workers: {error}"
            raise InputError(complaint, code="unsupported", input="models") from error


def _folder_of(module: object) -> Path | None:
    if isinstance(place := getattr(module, "__dict__", {}).get("__file__"), str):
        return Path(place).absolute().parent
    return None


_unpacked = lru_cache(maxsize=4)(pickle.loads)


def _solve_packed(sweep: bytes, task: Task) -> Output | Division:
    return _unpacked(sweep).solve(task)


def on_cluster(
    client: Any, sweep: Sweep, tasks: Iterable[Task], is_awaited: Callable[[], bool]
) -> Iterator[Output | Division]:
    """Each task carries its own chunk, so the scheduler can rerun it when a worker dies."""
    work: tuple[Any, Any] = Sweep.solve, sweep
    if sweep.models.own():
        work = _solve_packed, _with_its_models(sweep)
    with _failures():
        watch = _Watch(client)
        ahead = max(4, 2 * watch.threads())
        yield from submitted(
            lambda task: client.submit(*work, task, pure=False), tasks, ahead, is_awaited, watch.result
        )
