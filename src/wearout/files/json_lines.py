"""JSON Lines: one object on each line."""

import json
from collections.abc import Iterator
from typing import Any

from ..core.errors import InputError
from . import text
from .sheet import Chunk, Sheet, checked_header, chunk_of
from .sources import Source

Line = tuple[int, dict[str, Any] | str]  # its number; and its object, or what is wrong with it


def _refuse_twice(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        names = [name for name, _ in pairs]
        raise ValueError(f"the key {next(name for name in names if names.count(name) > 1)!r} comes twice")
    return found


_DECODER = json.JSONDecoder(object_pairs_hook=_refuse_twice)


def _parsed(line: bytes) -> dict[str, Any] | str:
    try:
        found = _DECODER.decode(line.decode())
    except (ValueError, RecursionError) as error:
        return f"the line is not valid JSON ({getattr(error, 'msg', error)})"
    if isinstance(found, dict):
        return found
    return "the line must be one JSON object"


def _as_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    if cell is None:
        return ""
    return json.dumps(cell)


def batches(source: Source, encoding: str | None) -> Iterator[list[Line]]:
    before = 1
    for block in text.line_blocks(source.file, source.head, source.name, encoding):
        lines = block.split(b"\n")[:-1]
        yield [(number, _parsed(line)) for number, line in enumerate(lines, before) if line.strip()]
        before += len(lines)


def as_sheet(source: Source, encoding: str | None) -> Sheet:
    """For a result with fixed columns, which are the keys of the first block."""
    blocks = batches(source, encoding)
    first = next(blocks, [])
    names = list(dict.fromkeys(name for _, found in first if isinstance(found, dict) for name in found))
    if not names:
        raise InputError(
            f"{source.name} must hold one JSON object on each line, but its first line is no whole object",
            code="unreadable",
        )
    headings = checked_header(names, source.name)

    def chunk(lines: list[Line]) -> Chunk:
        rows, faults = [], {}
        for row, (_, found) in enumerate(lines):
            if isinstance(found, dict):
                cells = found
            else:
                cells = {}
            rows.append([_as_text(cells.get(name)) for name in names])
            if isinstance(found, str):
                faults[row] = found
            elif late := found.keys() - set(names):
                faults[row] = (
                    f"the key {min(late)!r} is in none of the first lines: add it there as null, or write .jsonl"
                )
        return chunk_of(rows, [number for number, _ in lines], len(names), faults)

    return Sheet(source.name, headings, (chunk(lines) for some in ([first], blocks) for lines in some), separator=",")
