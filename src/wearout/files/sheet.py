"""A table from any file, as a header and a stream of chunks that remember their lines."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..core.arrays import Integers, Mask
from ..core.errors import Fault, InputError
from ..core.libraries import pl
from ..core.names import split_heading

SEARCHED_ROWS = 200  # for the header, from the top
LONGEST_CELL = 2**16
MOST_COLUMNS = 2000
_TOTALS = re.compile(r"\s*(grand )?(totals?|sum|summe|gesamt|average|mean):?\s*", re.IGNORECASE)


class Header(NamedTuple):
    rank: tuple[int, ...]  # the greater is the likelier
    row: int


NO_HEADER = Header((), -1)


@dataclass(frozen=True)
class KnownHeadings:
    """Finds a table's header: the first row with the most of these names."""

    known: Set[str]

    def find(self, rows: Sequence[Sequence[str]], separator: str) -> Header:
        best = NO_HEADER
        for row, cells in enumerate(rows):
            count = len({split_heading(cell)[0] for cell in cells} & self.known)
            # Spaces separate only a line of nothing but known headings; any title has spaces.
            if count and (count,) > best.rank and (separator != " " or count == len(cells)):
                best = Header((count,), row)
        return best

    def holds_numbers(self, heading: str) -> bool:
        return split_heading(heading)[0] in self.known

    def holds_data(self, cells: Sequence[str]) -> bool:
        """Whether a row above the header looks like more than a title."""
        return False


@dataclass(frozen=True)
class Chunk:
    frame: pl.DataFrame  # columns "0", "1", ...: text, unless the file has types
    lines: Integers  # each row's line in the file
    faults: dict[int, str] = field(default_factory=dict)  # by row

    def __len__(self) -> int:
        return len(self.lines)

    def row_faults(self) -> dict[int, Fault]:
        return {row: Fault("unreadable", None, complaint) for row, complaint in self.faults.items()}

    def filter(self, kept: Mask) -> Chunk:
        places = np.cumsum(kept) - 1
        faults = {int(places[row]): fault for row, fault in self.faults.items() if kept[row]}
        return Chunk(self.frame.filter(kept), self.lines[kept], faults)

    def __getitem__(self, rows: slice) -> Chunk:
        faults = {row - rows.start: fault for row, fault in self.faults.items() if rows.start <= row < rows.stop}
        return Chunk(self.frame[rows], self.lines[rows], faults)


@dataclass(frozen=True)
class Sheet:
    name: str
    headings: list[str]  # empty if the file has no header that the caller knows
    chunks: Iterator[Chunk]  # one at least
    separator: str = ","  # empty for a workbook
    row_word: str = "line"
    passed_over: Sequence[int] = ()  # lines above the header that look like data
    title: str = ""  # of a worksheet
    rank: tuple[int, ...] = ()  # of a worksheet's header, among those of its workbook

    def error(self, line: int, complaint: str, heading: str | None = None) -> InputError:
        return self.located(line, Fault("unreadable", heading, complaint), heading)

    def located(self, line: int, fault: Fault, heading: str | None = None) -> InputError:
        return fault.within(f"{self.name}, {place(self.row_word, line, heading)}: ").error()


def with_its_cause(fault: Fault, cell: str) -> Fault:
    """Return the fault of a cell that cannot be read, with the cause if the cell is a formula that has no value."""
    if not cell.startswith("="):
        return fault
    remedy = "open the file in a spreadsheet, recalculate it and save it"
    return fault.noting("the formula was never calculated")._replace(remedy=remedy)


def place(row_word: str, line: int, heading: str | None) -> str:
    return f"{row_word} {line}" + (f", column {heading}" if heading else "")


def schema(width: int) -> dict[str, type[pl.DataType]]:
    return dict.fromkeys(map(str, range(width)), pl.String)


def is_opaque(cells: pl.Series) -> bool:
    """Whether Polars cannot write these cells as text."""
    return cells.dtype.is_nested() or cells.dtype in (pl.Duration, pl.Binary, pl.Object)


def as_text(cells: pl.Series) -> pl.Series:
    """Bytes are shown as text if they are UTF-8, and otherwise in hexadecimal."""
    if cells.dtype == pl.Binary:
        with suppress(pl.exceptions.PolarsError):
            return cells.cast(pl.String)
        return cells.bin.encode("hex")
    if is_opaque(cells):
        return pl.Series(cells.name, [None if cell is None else str(cell) for cell in cells.to_list()], pl.String)
    return cells.cast(pl.String)


def checked_header(cells: Sequence[str], name: str) -> list[str]:
    if len(cells) > MOST_COLUMNS:
        raise InputError(f"{name} has {len(cells):,} columns, but the limit is {MOST_COLUMNS:,}", code="too_large")
    return [cell.strip() for cell in cells]


def chunk_of(
    rows: Sequence[Sequence[str]], lines: Sequence[int], width: int, known_faults: dict[int, str] | None = None
) -> Chunk:
    """Rows of any length. One with more cells than the header is marked, since its cells may have shifted."""
    faults = {
        row: f"the row has {len(cells)} cells, but the header has {width}; extra: {list(cells[width:])!r:.200}"
        for row, cells in enumerate(rows)
        if any(cell.strip() for cell in cells[width:])
    } | (known_faults or {})
    padded = [[cell or None for cell in cells[:width]] + [None] * (width - len(cells)) for cells in rows]
    return without_blank_rows(
        Chunk(pl.DataFrame(padded, schema(width), orient="row"), np.array(lines, dtype=np.int64), faults)
    )


def without_blank_rows(chunk: Chunk) -> Chunk:
    blank = np.ones(chunk.frame.height, dtype=bool)
    blank[list(chunk.faults)] = False
    for column in chunk.frame:
        blank &= (column.str.strip_chars().fill_null("") == "").to_numpy()
        if not blank.any():
            return chunk
    return chunk.filter(~blank)


def is_total(cell: str) -> bool:
    return bool(_TOTALS.fullmatch(cell))


def joined(chunks: Iterable[Chunk]) -> Chunk:
    """The whole table, for readers that add its rows up. A last row of totals is marked, or it would count twice."""
    chunks, faults, before = list(chunks), dict[int, str](), 0
    for chunk in chunks:
        faults |= {before + row: fault for row, fault in chunk.faults.items()}
        before += len(chunk.lines)
    frame = pl.concat(chunk.frame for chunk in chunks)
    for column in frame.select(pl.col(pl.String)):
        if before > 1 and is_total(column[-1] or "") and (column == column[-1]).sum() == 1:
            faults.setdefault(before - 1, f"the row {column[-1]!r} seems to sum the others: delete it, or rename it")
    return Chunk(frame, np.concatenate([chunk.lines for chunk in chunks]), faults)
