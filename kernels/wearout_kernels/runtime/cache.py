"""Compiled kernels, kept on disk.

Numba's own cache watches only the entry point's file, is skipped in a read-only folder, and never repairs a damaged
entry. Here a kernel's file is named after all the sources and the processor, and carries a checksum.
"""

import hashlib
import os
import pickle
import secrets
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba
import numpy as np
from numba.core import caching, compiler, serialize
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.misc.appdirs import AppDirs

from . import linker
from .compiler import Function, Native

PACKAGE = Path(__file__).parent.parent
_CHECKSUM_BYTES = 32

lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    # A child forked in mid-compilation would inherit Numba's own lock, held for ever.
    os.register_at_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock._at_fork_reinit)  # type: ignore[attr-defined]


@cache
def _digest() -> str:
    digest = hashlib.sha256(
        repr((numba.__version__, sys.version_info[:2], cpu_target.target_context.codegen().magic_tuple())).encode()
    )
    for source in sorted(PACKAGE.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _can_write(folder: Path) -> bool:
    nearest = next(each for each in (folder, *folder.parents, Path()) if os.access(each, os.F_OK))
    return nearest.is_dir() and os.access(nearest, os.W_OK)


def folders() -> list[Path]:
    """Where kernels are looked for, in order. They are saved in the first that can be written to."""
    if numba.config.CACHE_DIR:
        first = Path(numba.config.CACHE_DIR, "wearout")
    else:
        first = PACKAGE / "__pycache__"
    if _can_write(first):
        return [first]
    return [first, Path(AppDirs("wearout", appauthor=False).user_cache_dir)]


def is_writable() -> bool:
    return _can_write(folders()[-1])


def _read(name: str) -> bytes | None:
    for folder in folders():
        with suppress(OSError):
            content = (folder / f"{name}-{_digest()}.nbc").read_bytes()
            if content[:_CHECKSUM_BYTES] == hashlib.sha256(content[_CHECKSUM_BYTES:]).digest():
                return content[_CHECKSUM_BYTES:]
    return None


def is_saved(name: str) -> bool:
    return bool(numba.config.DISABLE_JIT) or _read(name) is not None


class _Store(caching.NullCache):
    def __init__(self, name: str | None, announce: Callable[[], None]) -> None:
        self.name, self.announce = name, announce

    def load_overload(self, _: Native, target: Native) -> Native:
        target.refresh()
        if self.name and (content := _read(self.name)):
            return compiler.CompileResult._rebuild(target, *pickle.loads(content))
        self.announce()
        return None

    def save_overload(self, _: Native, result: Native) -> None:
        if self.name is None:
            return
        content = serialize.dumps(result._reduce())
        for folder in folders():
            draft = folder / f".{secrets.token_hex(8)}.unfinished"
            with suppress(OSError):  # with nowhere to write, each process compiles afresh
                try:
                    folder.mkdir(parents=True, exist_ok=True)
                    draft.write_bytes(hashlib.sha256(content).digest() + content)
                    draft.replace(folder / f"{self.name}-{_digest()}.nbc")
                    return
                finally:
                    draft.unlink(missing_ok=True)


class _Library(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        linker.seal(self._final_module)
        super()._optimize_final_module()


class _Pipeline(compiler.Compiler):
    def define_pipelines(self) -> Native:
        self.state.library = _Library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


def compiled(
    name: str | None, function: Function, signature: Sequence[Native], announce: Callable[[], None]
) -> Function:
    """The function in machine code, from the file for `name` or compiled now; `announce` runs before compiling.

    With NUMBA_DISABLE_JIT set it stays plain Python, to be stepped through.
    """
    if numba.config.DISABLE_JIT:
        return np.errstate(all="ignore")(function)
    # Loaded kernels share one table of symbols, so each needs a name of its own there.
    function.__qualname__ = f"{name or secrets.token_hex(8)}-{_digest()}".replace("-", "_")
    kernel = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, pipeline_class=_Pipeline)(function)
    kernel._cache = _Store(name, announce)
    with lock:
        kernel.compile(tuple(signature))
    kernel.disable_compile()
    return kernel


def standalone(name: str, function: Function, signature: Sequence[Native]) -> Callable[[Callable[[], None]], Function]:
    """For a kernel that has no parts: what loads it, given what to do before any compiling."""
    loaded: list[Function] = []

    def load(announce: Callable[[], None]) -> Function:
        with lock:
            if not loaded:
                loaded.append(compiled(name, function, signature, announce))
        return loaded[0]

    return load
