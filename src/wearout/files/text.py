"""Any text file as blocks of whole UTF-8 lines that end in a line feed."""

import codecs
import re
from collections.abc import Iterator
from typing import BinaryIO

from ..core.errors import InputError, warn
from ..core.options import option

BLOCK_BYTES = 2**22
LONGEST_LINE = 2**20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]


def marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    even, odd = head[0:2000:2].count(0), head[1:2000:2].count(0)
    if max(even, odd) > min(len(head), 2000) / 4 > 4 * min(even, odd):
        if odd > even:
            return "utf-16-le"
        return "utf-16-be"
    return None


def _code_page(block: bytes) -> str:
    """Western European, unless the text is clearly more at home in another. Only labels and signs can differ."""
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in block.splitlines() if not line.isascii()][:1000])
    # Latin scripts have an accent here and there; other scripts have whole words of high bytes.
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    if best:
        return best.encoding
    return "latin-1"


def guessed_code_page(block: bytes, name: str) -> str:
    encoding = _code_page(block)
    warn(f"{name} is not UTF-8, and was read as {encoding}; if labels look wrong, give {option('encoding')}")
    return encoding


def decoder_for(encoding: str, errors: str = "strict") -> codecs.IncrementalDecoder:
    try:
        b" ".decode(encoding, "ignore")
        return codecs.getincrementaldecoder(encoding)(errors)
    except LookupError:
        raise InputError(
            f"encoding is {encoding!r}, but must be one that Python knows, such as cp1252",
            code="unknown_name",
            input="encoding",
        ) from None


def _decoded(file: BinaryIO, head: bytes, name: str, encoding: str | None) -> Iterator[bytes]:
    encoding = encoding or marked_encoding(head)
    decoder, block, line = decoder_for(encoding or "utf-8"), head, 1
    while True:
        if encoding is None and block.isascii():
            yield block
        else:
            try:
                text = decoder.decode(block, final=not block)
            except UnicodeError as error:
                if encoding is not None or b"\0" in block:
                    line += block.count(b"\n", 0, getattr(error, "start", 0))
                    raise InputError(
                        f"{name}, line {line}: this is not {encoding or 'plain'} text; "
                        f"if it is a table, give {option('encoding')}",
                        code="unreadable",
                        input="encoding",
                    ) from None
                encoding = guessed_code_page(block, name)
                decoder = decoder_for(encoding)
                continue
            encoding = encoding or "utf-8"
            yield text.encode()
        if not block:
            return
        line += block.count(b"\n")
        block = file.read(BLOCK_BYTES)


def line_blocks(file: BinaryIO, head: bytes, name: str, encoding: str | None) -> Iterator[bytes]:
    """`head` is the first block, already read."""
    rest, line = b"", 1
    for number, data in enumerate(_decoded(file, head, name, encoding)):
        block = rest + (data if number else data.removeprefix(codecs.BOM_UTF8))
        if (nul := block.find(b"\0")) >= 0:
            line += block.count(b"\n", 0, nul)
            raise InputError(
                f"{name}, line {line}: there is a zero byte, so this is not a text table", code="unreadable"
            )
        if block.endswith(b"\r"):  # its line feed may open the next block
            held = b"\r"
        else:
            held = b""
        if b"\r" in block:
            block = block.removesuffix(held).replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        whole = block.rfind(b"\n") + 1
        # A line over the limit covers one of these probes, whose neighbourhood is then searched.
        for probe in range(LONGEST_LINE, len(block), LONGEST_LINE):
            start, end = block.rfind(b"\n", 0, probe) + 1, block.find(b"\n", probe)
            if (len(block) if end < 0 else end) - start > LONGEST_LINE:
                line += block.count(b"\n", 0, probe)
                raise InputError(
                    f"{name}, line {line}: the line is longer than {LONGEST_LINE:,} bytes, which is the limit",
                    code="too_large",
                )
        rest = block[whole:] + held
        line += block.count(b"\n")
        if whole:
            yield block[:whole]
    if last := rest.rstrip(b"\r\x1a"):  # DOS ends a file with Ctrl-Z
        yield last + b"\n"
