"""CSV and its relatives. Polars parses the regular blocks, and the csv module those with anything odd in them."""

import csv
import io
from collections.abc import Iterator
from itertools import chain

import numpy as np
import polars as pl

from ..errors import InputError
from .sheet import (
    LONGEST_CELL,
    SEARCHED_ROWS,
    Chunk,
    Scorer,
    Sheet,
    checked_header,
    chunk_of,
    schema,
    without_blank_rows,
)
from .text import LONGEST_LINE

WHOLE_LINE = "\x1f"  # the separator of a file with one column, whose numbers may hold commas
_SEPARATORS = (",", ";", "\t", "|", " ")


def _cells(line: str, separator: str) -> list[str]:
    try:
        return next(
            csv.reader([line.strip(" ") if separator == " " else line], delimiter=separator, skipinitialspace=True), []
        )
    except csv.Error:
        return []


def read(blocks: Iterator[bytes], name: str, score: Scorer) -> Sheet:
    """The header is the line, and the separator the character, that give the most known headings."""
    first = next(blocks, b"")
    top = first.split(b"\n", SEARCHED_ROWS)[:-1]
    best, header, separator, skipped = 0, list[str](), WHOLE_LINE, 0
    for number, raw in enumerate(top, 1):
        line = raw.decode()
        if line.lstrip().startswith("#") and not any(mark in line for mark in _SEPARATORS[:3]):
            continue
        for candidate in _SEPARATORS:
            cells = _cells(line, candidate)
            known = score(cells)
            # Spaces separate only a line of nothing but known headings; any title has spaces.
            if known > best and (candidate != " " or known == len(cells)):
                best, header, separator, skipped = known, cells, candidate if len(cells) > 1 else WHOLE_LINE, number
    body = first[sum(len(line) + 1 for line in top[:skipped]) :]
    headings = checked_header(header, name)
    return Sheet(
        name, headings, _chunks(chain([body], blocks), name, separator, len(headings) or 1, skipped + 1), separator
    )


def _chunks(blocks: Iterator[bytes], name: str, separator: str, width: int, line: int) -> Iterator[Chunk]:
    rest = b""
    for piece in blocks:
        block, rest = rest + piece, b""
        count = block.count(b"\n")
        chunk = _regular(block, separator, width, line, count)
        if chunk is None:
            chunk, rest = _irregular(block, name, separator, width, line)
        _check_cells(chunk, name)
        line += count - rest.count(b"\n")
        if len(rest) > LONGEST_LINE:
            break
        yield chunk
    if rest:
        raise InputError(f"{name}, line {line}: a quotation mark opens a cell, and none closes it")


def _regular(block: bytes, separator: str, width: int, line: int, count: int) -> Chunk | None:
    """The chunk, if each line of the block is one row."""
    quoted = b'"' in block
    if separator == " " or (quoted and (block.count(b'"') % 2 or separator.encode() + b' "' in block)):
        return None
    try:
        frame = pl.read_csv(block, has_header=False, separator=separator, schema=schema(width))
    except pl.exceptions.PolarsError:
        return None
    return without_blank_rows(Chunk(frame, np.arange(line, line + count))) if frame.height == count else None


def _irregular(block: bytes, name: str, separator: str, width: int, line: int) -> tuple[Chunk, bytes]:
    """The chunk, and the text of a last row whose quoted cell runs on into the next block."""
    lines = io.StringIO(block.decode(), newline="\n").readlines()
    reader = csv.reader([*lines, "\n"], delimiter=separator, skipinitialspace=True)
    rows, numbers, used = [], [], 0
    try:
        for cells in reader:
            if reader.line_num > len(lines):  # the extra line, alone or swallowed by an open quote
                break
            if any(cell.count("\n") > 1 and cell.count(separator) >= 2 * (width - 1) > 0 for cell in cells):
                raise InputError(
                    f"{name}, line {line + used}: a quotation mark opens a cell that swallows the rows after it"
                )
            rows.append(cells)
            numbers.append(line + used)
            used = reader.line_num
    except csv.Error:
        raise _too_long(name, line + used) from None
    return chunk_of(rows, numbers, width), "".join(lines[used:]).encode()


def _check_cells(chunk: Chunk, name: str) -> None:
    for column in chunk.frame:
        if (long := column.str.len_bytes() > LONGEST_CELL).any():
            raise _too_long(name, chunk.lines[long.arg_true()[0]])


def _too_long(name: str, line: int) -> InputError:
    return InputError(
        f"{name}, line {line}: a cell is longer than {LONGEST_CELL:,} bytes, the limit, or a quotation mark is unclosed"
    )
