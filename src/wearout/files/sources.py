"""A file or a pipe, opened, with its first bytes read to tell its format."""

import codecs
import select
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import BufferedReader
from pathlib import Path
from typing import BinaryIO, NamedTuple, cast

from ..core.atomic import PathLike
from ..core.errors import InputError
from .text import BLOCK_BYTES

_SIGNATURES = {
    b"PAR1": "parquet",
    b"PK\x03\x04": "xlsx",
    b"\xd0\xcf\x11\xe0": "xls",
    b"ARROW1": "arrow",
    b"\xff" * 4: "arrow-stream",
}
_PAUSE = 0.02  # seconds of silence after which a caller is taken to be waiting for its answer


class Progress:
    """How much of the source has been read, from 0 to 1, where that can be known."""

    def __init__(self) -> None:
        self.share: Callable[[], float | None] = lambda: None
        self.is_awaited = False  # a pipe has given all that it has for now

    def reach(self, share: float) -> None:
        self.share = lambda: share


class _Live:
    """A pipe whose `read` stops short at the end of a line, if nothing more is coming for now."""

    def __init__(self, file: BufferedReader, progress: Progress) -> None:
        self.file, self.progress, self.pause = file, progress, _PAUSE

    def _has_more(self) -> bool:
        with suppress(OSError, ValueError):  # Windows cannot tell for a pipe
            return bool(select.select([self.file], [], [], self.pause)[0])
        return False

    def read(self, size: int = -1) -> bytes:
        if size < 0:
            return self.file.read()
        block = bytearray()
        while len(block) < size and (data := self.file.read1(size - len(block))):
            block += data
            if _kind(bytes(block[:64])) == "jsonl":  # whose lines stand alone
                self.pause = 0.0
            if data.endswith((b"\n", b"\n\0")) and not self._has_more():
                break
        self.progress.is_awaited = len(block) < size
        return bytes(block)


def _kind(head: bytes) -> str:
    for signature, kind in _SIGNATURES.items():
        if head.startswith(signature):
            return kind
    start = head[:4096].replace(b"\0", b"").lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16_LE + b" \t\r\n")
    if start.startswith(b"{") and start[1:].lstrip().startswith((b'"', b"}")):
        return "jsonl"
    return "text"


class Source(NamedTuple):
    name: str
    file: BinaryIO
    head: bytes
    path: Path | None  # if it is a file on disk
    kind: str

    def whole(self) -> Path | bytes:
        return self.path or self.head + self.file.read()


@contextmanager
def opened(
    source: PathLike | Source, progress: Progress, is_ready: Callable[[bytes], bool] | None = None
) -> Iterator[Source]:
    """ "-" is standard input. With `is_ready`, a pipe's lines come as they arrive, once it holds of its first ones."""
    if isinstance(source, Source):
        yield source
        return
    if source == "-" and sys.stdin is None:
        raise InputError("standard input is closed", code="unavailable")
    with ExitStack() as stack:
        file: BinaryIO = sys.stdin.buffer if source == "-" else stack.enter_context(Path(source).open("rb"))
        if source != "-" and Path(source).is_file():
            path = Path(source)
        else:
            path = None
        if path:
            size, tell = max(path.stat().st_size, 1), file.tell
            progress.share = lambda: tell() / size
        elif is_ready and isinstance(file, BufferedReader):
            file = cast(BinaryIO, _Live(file, progress))
        head = file.read(BLOCK_BYTES)
        while is_ready and _kind(head) == "text" and len(head) < BLOCK_BYTES and not is_ready(head):
            if not (more := file.read(BLOCK_BYTES - len(head))):
                break
            head += more
        yield Source("standard input" if source == "-" else str(source), file, head, path, _kind(head))
