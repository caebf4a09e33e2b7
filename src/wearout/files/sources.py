"""A file or a pipe, opened, with its first bytes read to tell its format."""

import codecs
import select
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import BufferedReader, BytesIO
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

    def has_more(self, patience: float) -> bool | None:
        """Within so many seconds. Its end counts as more. None if that cannot be told, as for a pipe on Windows."""
        with suppress(OSError, ValueError):
            return bool(select.select([self.file], [], [], patience)[0])
        return None

    def read(self, size: int = -1) -> bytes:
        if size < 0:
            return self.file.read()
        block = bytearray()
        while len(block) < size and (data := self.file.read1(size - len(block))):
            block += data
            if _kind(bytes(block[:64])) == "jsonl":  # whose lines stand alone
                self.pause = 0.0
            if data.endswith((b"\n", b"\n\0")) and not self.has_more(self.pause):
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


def of_text(text: str, name: str) -> Source:
    """Delimited text that is in memory, as UTF-8."""
    file = BytesIO(text.encode(errors="replace"))
    return Source(name, file, file.read(BLOCK_BYTES), None, "text")


def with_more(source: Source, patience: float | None = None) -> Source | None:
    """With a pipe's next lines in its head. It is as it was if there is no more to add, and None after a silence."""
    if not isinstance(source.file, _Live) or len(source.head) >= BLOCK_BYTES:
        return source
    if patience is not None and source.file.has_more(patience) is False:
        return None
    if more := source.file.read(BLOCK_BYTES - len(source.head)):
        return source._replace(head=source.head + more, kind=_kind(source.head + more))
    return source


def as_json_lines(source: Source) -> Source:
    if isinstance(source.file, _Live):
        source.file.pause = 0.0
    return source._replace(kind="jsonl")


@contextmanager
def opened(source: PathLike | Source, progress: Progress, *, live: bool = False) -> Iterator[Source]:
    """ "-" is standard input. If `live`, a pipe's lines come as they arrive."""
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
        elif live and isinstance(file, BufferedReader):
            file = cast(BinaryIO, _Live(file, progress))
        head = file.read(BLOCK_BYTES)
        yield Source("standard input" if source == "-" else str(source), file, head, path, _kind(head))
