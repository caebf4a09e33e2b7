"""Finding the header of a file of records, whose headings may all be unfamiliar."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.arrays import Mask
from ...core.errors import InputError
from ...core.libraries import pl
from ...core.names import split_heading
from ...core.options import option
from ...histories.events import event_of_word
from .. import spelling
from ..delimited import cells_of
from ..sheet import NO_HEADER, Chunk, Header, KnownHeadings, Sheet, checked_header, chunk_of
from .vocabulary import UNKNOWN, is_known, senses_of

_VALUE = re.compile(
    r"\s*([-+(]?[$€£]?\s*[.,]?\d[\d\s.,:/'’+\-TZeE%€)]*([AP]M)?"
    r"|(\d{1,2}[-\s.]*)?[^\W\d]{3,9}[-\s.]+[\d\s,:-]*\d{4}[\d\s:]*|\d{1,2}[-\s.]*[^\W\d]{3,9}[-\s.]+\d\d)\s*"
)
_OF_DATA = re.compile(r"^\W*(\d|\w\W*$)|^[^(\[]*[\t;|,]")  # a number, a lone letter, or a separator outside brackets
_BELOW = 20  # rows that show what a column holds
_RANKED = 100  # cells of a row that are looked up in the vocabulary


class RecordHeadings(KnownHeadings):
    """A header is a row of words above columns of numbers or dates. Known headings settle which such row it is."""

    def holds_numbers(self, heading: str) -> bool:
        return True

    def find(self, rows: Sequence[Sequence[str]], separator: str) -> Header:
        places = [place for place, cells in enumerate(rows) if any(cell.strip() for cell in cells)]
        written = [rows[place] for place in places]
        filled, valued = np.zeros((2, len(places) + 1, max(map(len, rows), default=0)), dtype=bool)
        for row, cells in enumerate(written):
            filled[row, : len(cells)] = [bool(cell.strip()) for cell in cells]
            valued[row, : len(cells)] = [len(cell) < 60 and bool(_VALUE.fullmatch(cell)) for cell in cells]
        ranks = (self._rank(written[row:], filled[row:], valued[row:], separator) for row in range(len(places)))
        return max([NO_HEADER, *map(Header, ranks, places)], key=lambda header: header.rank)

    def _rank(self, rows: Sequence[Sequence[str]], filled: Mask, valued: Mask, separator: str) -> tuple[int, ...]:
        """Return the first row's rank as the header. The masks mark the cells that hold anything, and a value."""
        cells, below = rows[0], slice(1, 1 + _BELOW)
        numeric = 2 * valued[below].sum(axis=0) > filled[below].sum(axis=0)
        contrast = int((numeric & filled[0] & ~valued[0]).sum())
        if valued[0].any() and not contrast:
            return ()  # a row of data
        named = [cell for cell in cells[:_RANKED] if self._is_known(cell)]
        names = {split_heading(cell)[0] for cell in named}
        if not (names or (contrast and filled[0].sum() > 1)):
            return ()
        if separator == " " and not _is_aligned(rows, may_be_ragged=len(names) == len(cells)):
            return ()  # any title has spaces
        # "Failed" and "suspended" are headings too, but more often cells.
        known = sum(event_of_word(name) is None or name == "event" for name in names)
        is_alone = len(cells) == known == contrast == 1 and not filled[below, 1:].all(axis=0).any()
        covers = bool(contrast and filled[0, 1:][numeric[1:]].all()) or is_alone
        telling = len({sense for cell in cells[:_RANKED] for sense in senses_of(cell)} - {UNKNOWN})
        return covers, known, telling, bool(valued[1].any()), contrast, int(filled[0].sum()), separator != ","

    def _is_known(self, cell: str) -> bool:
        """Return whether the user named this heading, or the vocabulary has it and it is no line of data."""
        return split_heading(cell)[0] in self.known or (not _OF_DATA.search(cell) and is_known(cell))

    def holds_data(self, cells: Sequence[str]) -> bool:
        """Return whether a row above the header looks like data: it starts with a number, or has several values."""
        filled = [cell.strip() for cell in cells if cell.strip()]
        numbers = [spelling.readings(cell) != (None, None) for cell in filled]
        if len(filled) == 1:  # a year may be a title
            return numbers[0] and not re.fullmatch(r"(19|20)\d\d", filled[0])
        return any(numbers[:1]) or sum(bool(_VALUE.fullmatch(cell)) for cell in filled) > 1


def _is_aligned(rows: Sequence[Sequence[str]], *, may_be_ragged: bool) -> bool:
    """Return whether spaces split these lines into the header's cells, and are not within numbers such as 1 200."""
    body = rows[1 : 1 + _BELOW]
    is_full = [len(cells) == len(rows[0]) for cells in body]
    return (any(is_full) if may_be_ragged else all(is_full)) and not all(
        spelling.readings(" ".join(cells)) != (None, None) for cells in body
    )


def split_block(sheet: Sheet, chunk: Chunk) -> tuple[Sheet, Chunk]:
    """Return a table of one column as a table of several, if each of its lines holds several numbers."""
    if chunk.frame.width > 1 or chunk.frame[:, 0].dtype != pl.String or len(chunk) < 2:
        return sheet, chunk
    top = chunk.frame[:_BELOW, 0].str.strip_chars().fill_null("").to_list()
    for separator in "\t;| ,":
        rows = [_pieces(line, separator) for line in top]
        is_numeric = all(spelling.readings(cell) != (None, None) for cells in rows for cell in cells)
        # Up to three groups of digits may be one number, such as 1,250,000.
        if is_numeric and len(rows[0]) > 1 and (len(rows[0]) > 3 or spelling.readings(top[0]) == (None, None)):
            rows = [_pieces(line, separator) for line in chunk.frame[:, 0].fill_null("")]
            headings = checked_header([*sheet.headings, *[""] * (max(map(len, rows)) - 1)], sheet.name)
            split = chunk_of(rows, chunk.lines.tolist(), len(headings), chunk.faults)
            return replace(sheet, headings=headings, separator=separator), split
    return sheet, chunk


def _pieces(line: str, separator: str) -> list[str]:
    """Return the cells of a line of numbers. A comma before a space, and one at the end, only part two numbers."""
    return cells_of(line.strip().replace(", ", separator).strip(",;"), separator)


def without_header(sheet: Sheet, chunk: Chunk, decimal: str | None) -> tuple[Sheet, Chunk]:
    """Return the table in a file with no header: columns from its first line on, or ages under any title."""
    cells, lines = chunk.frame[:, 0].str.strip_chars(), chunk.lines
    if (separator := _separator_of_columns(cells)) is not None:
        rows = [cells_of(line, separator) for line in cells]
        width = len(rows[0])
        return replace(sheet, headings=[""] * width, separator=separator), chunk_of(rows, lines.tolist(), width)
    first = cells.str.contains(r"^[-+.,]?\d").index_of(True)
    if first is None:
        raise InputError(
            f"{sheet.name} has no column of ages or dates",
            code="missing",
            remedy="check that it is a table of failure records",
        )
    title = [int(line) for line, cell in zip(lines[:first], cells[:first], strict=True) if re.match(r"\W{1,2}\d", cell)]
    cells, lines = cells.slice(first), lines[first:]
    if len(cells) == 1 and (
        len(pieces := re.split(r"[;\s]+|,\s+", cells[0])) > 1 or len(pieces := cells[0].split(",")) > 2
    ):
        cells, lines = pl.Series(pieces), np.repeat(lines, len(pieces))
    elif not decimal and (other := _two_columns(cells)):
        raise sheet.error(
            lines[0], f"{cells[0]!r} could be one age, or {other}: add a header, or give {option('decimal', 'comma')}"
        )
    return replace(sheet, headings=[""], passed_over=title), Chunk(cells.rename("0").to_frame(), lines)


def _separator_of_columns(cells: pl.Series) -> str | None:
    """Return a separator that is on every line and cannot be a decimal mark, or None."""
    for separator in "\t;|,":
        if len(cells) > 1 and cells.str.contains(separator, literal=True).all():
            has_words = cells.str.contains(r"\p{L}{2}|(^|,)\s*\p{L}").all()
            if separator != "," or has_words:
                return separator
    return None


def _two_columns(cells: pl.Series) -> str | None:
    """Return what else a list of numbers with decimal commas might be, or None."""
    if not cells.str.contains(r"^\d{1,15},\d+$").all():
        return None
    if cells.str.contains(r",[01]$").all():
        return "an age and a status"
    steps = cells.str.extract(r"^(\d+)").cast(pl.Int64).diff().drop_nulls()
    return "a unit's number and an age" if len(steps) and (steps == 1).all() else None
