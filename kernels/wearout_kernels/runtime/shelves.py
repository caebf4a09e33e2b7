"""Where compiled kernels are kept: in a wheel, or in a cache. Both hold the same kind of file.

A file is a seal and then object code. The seal is a hash of that code, the kernel's name, all of this package's sources
and the processor. So a file that is damaged, stale or misplaced counts as missing, whatever it is called.
"""

import hashlib
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from .processors import LEVELS, Processor, host, usable_levels

PACKAGE = Path(__file__).parent.parent
SHIPPED = PACKAGE / "shipped"
_SEAL_BYTES = 32


def _hash_of_sources() -> str:
    digest = hashlib.sha256()
    for folder, inner, names in os.walk(PACKAGE):
        inner[:] = sorted(set(inner) - {"__pycache__", SHIPPED.name})
        for name in sorted(name for name in names if name.endswith(".py")):
            with suppress(FileNotFoundError):  # an editor's lock may be a link to nothing
                digest.update(name.encode() + Path(folder, name).read_bytes())
    return digest.hexdigest()


# Taken at import, so that it is of the code that is running even if the files change later.
_SOURCES = _hash_of_sources()


class Shelf(NamedTuple):
    """The kernels for one processor in one folder. A `compiler` is named if only its own work may be taken."""

    folder: Path
    processor: Processor
    compiler: str = ""

    def _identity(self, name: str) -> bytes:
        return repr((name, _SOURCES, sys.platform, *self.processor, self.compiler)).encode()

    def _seal(self, name: str, code: bytes) -> bytes:
        return hashlib.sha256(self._identity(name) + code).digest()

    def path(self, name: str) -> Path:
        """Machines and releases that share a folder each have their own file."""
        return self.folder / f"{name}-{hashlib.sha256(self._identity(name)).hexdigest()[:16]}.kernel"

    def read(self, name: str) -> bytes | None:
        try:
            content = self.path(name).read_bytes()
        except OSError:
            return None
        seal, code = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
        if seal != self._seal(name, code):
            return None
        return code

    def write(self, name: str, code: bytes) -> None:
        """If it can: with nowhere to write, each process compiles afresh."""
        draft = self.folder / f".{os.urandom(8).hex()}.unfinished"
        with suppress(OSError):
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(self._seal(name, code) + code)
                draft.replace(self.path(name))
            finally:
                draft.unlink(missing_ok=True)

    def is_writable(self) -> bool:
        nearest = next(each for each in (self.folder, *self.folder.parents, Path()) if os.access(each, os.F_OK))
        return nearest.is_dir() and os.access(nearest, os.W_OK)


def for_a_wheel(folder: Path) -> list[Shelf]:
    return [Shelf(folder / level, Processor(level)) for level in LEVELS]


@cache
def shipped() -> list[Shelf]:
    """Those that this processor can run, the best first."""
    if not SHIPPED.is_dir():
        return []
    return [shelf for shelf in for_a_wheel(SHIPPED) if shelf.processor in usable_levels()]


@cache
def cached() -> list[Shelf]:
    """Kernels are saved on the last."""
    import llvmlite  # each release of Numba has its own

    if named := os.environ.get("NUMBA_CACHE_DIR"):
        folder = Path(named, "wearout").absolute()
    else:
        folder = PACKAGE / "__pycache__"
    first = Shelf(folder, host(), f"llvmlite {llvmlite.__version__}")
    if first.is_writable():
        return [first]

    from platformdirs import user_cache_path

    return [first, first._replace(folder=user_cache_path("wearout", appauthor=False))]


def find(name: str) -> tuple[Shelf, bytes] | None:
    for shelves in (shipped, cached):
        for shelf in shelves():
            if code := shelf.read(name):
                return shelf, code
    return None
