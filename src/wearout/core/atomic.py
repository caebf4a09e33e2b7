"""Files that are whole or absent, and the guard that keeps an output from destroying anything."""

import errno
import os
import re
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, BinaryIO

from .errors import InputError

PathLike = str | os.PathLike[str]
UNFINISHED = ".unfinished"
_PATIENCE = 600.0  # seconds to wait for another process's update


def _identity(path: PathLike, standard: int) -> object:
    """The same for two names of one regular file, whether it exists yet or not. "-" is the `standard` stream."""
    try:
        if path == "-":
            found = os.fstat(standard)
        else:
            found = Path(path).stat()
    except OSError:
        if path == "-":
            return object()
        return os.path.realpath(path)
    if stat.S_ISREG(found.st_mode):
        return (found.st_dev, found.st_ino)
    return object()


def _check_writable(path: Path) -> None:
    """A rename would replace even a file that its owner has protected."""
    if path.is_file() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
        raise PermissionError(errno.EACCES, "the file is read-only: name another, or allow writing to it", str(path))


def guard(inputs: Iterable[object], outputs: Iterable[object]) -> None:
    """Refuse, before any work, an output that is an input, another output, or read-only. Only paths count."""
    taken = {_identity(path, 0): "also an input" for path in inputs if isinstance(path, str | os.PathLike)}
    for path in (path for path in outputs if isinstance(path, str | os.PathLike)):
        if (identity := _identity(path, 1)) in taken:
            if path == "-":
                name = "standard output"
            else:
                name = f"the output {path}"
            raise InputError(
                f"{name} is {taken[identity]}", code="conflict", input="output", remedy="name another file"
            )
        if path != "-" and _descriptor(Path(path)) is None:
            _check_writable(Path(path))
            taken[identity] = "named for two results"


def _descriptor(path: Path) -> int | None:
    """That of a stream which the shell has opened for this process, as /dev/stdout is. It may be appending."""
    if match := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", str(path)):
        return int(match[1])
    with suppress(OSError):
        return next((number for number in (1, 2) if os.path.samestat(path.stat(), os.fstat(number))), None)
    return None


def _sync_folder(folder: Path) -> None:
    """So that a rename outlasts a power cut. Windows, and some network disks, have no such call."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _put_in_place(draft: Path, target: Path) -> None:
    try:
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:  # as on Windows, while a spreadsheet has the file open
        kept = target.with_name(f"{target.stem[:100]}.{os.urandom(2).hex()}{target.suffix}")
        try:
            draft.rename(kept)
        except OSError:
            kept = draft
        raise OSError(
            error.errno, f"{error.strerror or error}. The finished result is in {kept}", str(target)
        ) from None
    _sync_folder(target.parent)


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only if the block succeeds."""
    given = Path(path)
    if (descriptor := _descriptor(given)) is not None or (given.exists() and not given.is_file()):
        # A stream, a pipe or a device cannot be replaced; a folder raises.
        with given.open("wb") if descriptor is None else os.fdopen(os.dup(descriptor), "wb") as stream:
            yield stream
        return
    _check_writable(given)
    target = given.resolve()
    draft = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}{UNFINISHED}")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
    except BaseException as error:
        with suppress(OSError):
            draft.unlink()
        if isinstance(error, OSError) and error.filename == str(draft):
            error.filename = str(given)
        raise
    _put_in_place(draft, target)


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())


def write_all(stream: IO[bytes], payload: bytes) -> None:
    """An unbuffered stream may take only part of what it is given, and says so only by its count."""
    rest = memoryview(payload)
    while rest:
        if (count := stream.write(rest)) is None:
            raise BlockingIOError(errno.EAGAIN, "the output is not blocking, and is full")
        rest = rest[count:]
    stream.flush()


@contextmanager
def exclusively(path: PathLike) -> Iterator[None]:
    """One process at a time, for reading a file, changing it and writing it back."""
    from filelock import FileLock, Timeout

    target = Path(path).resolve()
    if not target.is_file():
        yield
        return
    try:
        with FileLock(target.with_name(f".{target.name[:100]}.lock"), timeout=_PATIENCE):
            yield
    except Timeout:
        raise InputError(
            f"{path} is being updated by another process", code="unavailable", remedy="try again when that has ended"
        ) from None
