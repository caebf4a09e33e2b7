"""The one reader of tables: it tells the format from the content, and turns cells into numbers."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.atomic import PathLike
from ..core.errors import InputError
from ..core.libraries import pl
from ..core.names import is_in_percent
from ..core.options import option
from ..core.rules import FOR_DURATIONS, Input, show
from ..engine.columns import TRUTHS
from . import delimited, json_lines, text, workbook
from .sheet import Chunk, KnownHeadings, Sheet, checked_header, is_opaque, place
from .sources import Progress, Source, opened
from .spelling import BLANKS, EITHER_WAY, Ambiguous, Convention

_PARQUET_ROWS = 2**17
_SCANNERS: dict[str, Callable[[Path | bytes], pl.LazyFrame]] = {
    "parquet": lambda source: pl.scan_parquet(source, glob=False),
    "arrow": lambda source: pl.scan_ipc(source, glob=False),
    "arrow-stream": lambda source: pl.read_ipc_stream(
        source if isinstance(source, bytes) else source.read_bytes()
    ).lazy(),
}


@dataclass(frozen=True)
class Dialect:
    """What a file may leave open."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    is_a_glance: bool = False  # only the headings are wanted, so any one of several like sheets will do


@contextmanager
def open_sheet(
    source: PathLike | Source, finder: KnownHeadings, options: Dialect, progress: Progress | None = None
) -> Iterator[Sheet]:
    """The table in a file, or on standard input if `source` is "-"."""
    with opened(source, progress := progress or Progress()) as found:
        name, file, head, path, kind = found
        if kind in _SCANNERS:
            yield _typed(found, progress)
        elif kind == "xlsx":
            whole = file if path else io.BytesIO(head + file.read())
            yield workbook.read(whole, name, finder, options.sheet, allows_a_tie=options.is_a_glance)
        elif kind == "xls":
            raise InputError(
                f"{name} is an old .xls or a password-protected workbook",
                code="unreadable",
                remedy="save it as plain .xlsx or CSV",
            )
        elif kind == "jsonl":
            yield json_lines.as_sheet(found, options.encoding)
        else:
            yield delimited.read(text.line_blocks(file, head, name, options.encoding), name, finder)


def _typed(source: Source, progress: Progress) -> Sheet:
    @contextmanager
    def reading() -> Iterator[None]:
        try:
            yield
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
            if source.kind == "parquet":
                kind = "Parquet"
            else:
                kind = "Arrow"
            raise InputError(
                f"{source.name} is a damaged {kind} file ({str(error).splitlines()[0]})", code="unreadable"
            ) from None

    with reading():
        table = _SCANNERS[source.kind](source.whole())
        headings, rows = (
            checked_header(table.collect_schema().names(), source.name),
            table.select(pl.len()).collect().item(),
        )

    def chunks() -> Iterator[Chunk]:
        for start in range(0, max(rows, 1), _PARQUET_ROWS):
            with reading():
                frame = table.slice(start, _PARQUET_ROWS).collect()
            frame.columns = list(map(str, range(frame.width)))
            progress.reach((start + frame.height) / max(rows, 1))
            yield Chunk(frame, np.arange(start + 1, start + 1 + frame.height))

    return Sheet(source.name, headings, chunks(), row_word="row")


class CellNumbers(NamedTuple):
    values: pl.Series  # null where blank, NaN where unreadable
    plain: pl.Series  # the cells, with each number spelled as a program would read it
    unreadable: dict[int, str]  # the text, by row


@dataclass(frozen=True)
class NumberColumns:
    """The columns of a sheet that hold numbers, by position, and how to read them."""

    declared: Mapping[int, Input]
    headings: list[str]
    name: str
    row_word: str
    separator: str
    convention: Convention

    @classmethod
    def of(cls, sheet: Sheet, declared: Mapping[int, Input], first: Chunk, decimal: str | None) -> NumberColumns:
        headings = sheet.headings or ["1"]
        if decimal:
            convention = Convention.named(decimal)
        else:
            convention = convention_of(first, declared, sheet.separator)
        return cls(declared, headings, sheet.name, sheet.row_word, sheet.separator, convention)

    def read(self, chunk: Chunk) -> dict[int, CellNumbers]:
        convention = self.convention
        if convention.point is None:  # the first chunk decided nothing, but this one may
            convention = convention_of(chunk, self.declared, self.separator)
        return {position: self._column(chunk, position, convention) for position in self.declared}

    def consistently(self, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
        """The chunks, unless a late one shows decimal commas after 1.500 has been taken for one and a half."""
        is_open, assumed = self.convention == (True, None, False), ""
        for chunk in chunks:
            if is_open:
                shown = convention_of(chunk, self.declared, ";")
                assumed = assumed or self._first_with(chunk, ".", either_way=True)
                if assumed and shown.comma and (comma := self._first_with(chunk, ",", either_way=False)):
                    raise InputError(
                        f"{self.name}: {comma} has a decimal comma, so {assumed} may be in thousands",
                        code="ambiguous",
                        input="decimal",
                        remedy=f"give {option('decimal', 'comma')} or {option('decimal', 'point')}",
                    )
                is_open = not shown.point
            yield chunk

    def _first_with(self, chunk: Chunk, mark: str, *, either_way: bool) -> str:
        """The first cell with this mark that can, or cannot, be read both ways, and its place."""
        for position in self.declared:
            if (cells := chunk.frame[:, position]).dtype == pl.String:
                rows = cells.str.contains(mark, literal=True).arg_true()
                for row in rows.filter(cells.gather(rows).str.contains(EITHER_WAY) == either_way).head(1):
                    return f"{cells[row]!r} ({place(self.row_word, chunk.lines[row], self.headings[position])})"
        return ""

    def _column(self, chunk: Chunk, position: int, convention: Convention) -> CellNumbers:
        cells, declared = chunk.frame[:, position], self.declared[position]
        in_percent = is_in_percent(self.headings[position]) and not self.declared[position].is_as_written
        if cells.dtype == pl.Boolean and declared.name and declared.kind != "switch":
            cells = cells.cast(pl.String)  # and so refused, as in any other kind of file
        if cells.dtype.is_numeric() or cells.dtype in (pl.Boolean, pl.Null):
            values = cells.cast(pl.Float64)
            if in_percent:
                return CellNumbers(values / 100, values / 100, {})
            return CellNumbers(values, cells, {})
        if is_opaque(cells):
            remedy = ""
            if cells.dtype == pl.Duration:
                remedy = FOR_DURATIONS
            raise InputError(
                f"{self.name}: the column {self.headings[position]} holds {cells.dtype}, but must hold numbers",
                code="wrong_kind",
                input=declared.name or self.headings[position],
                remedy=remedy,
            )
        # Most cells cast as they stand, or once a decimal comma is swapped. Python reads the others.
        cells = cells.cast(pl.String)
        plain = _with_decimal_points(cells, convention)
        values = plain.cast(pl.Float64, strict=False)
        if values.null_count() == cells.null_count() and not in_percent:
            return CellNumbers(values, plain, {})
        rows = (cells.is_not_null() & (values.is_null() | in_percent)).arg_true()
        odd, read = cells.gather(rows), {}
        for cell in odd.unique(maintain_order=True):
            try:
                read[cell] = _value(cell, declared, convention, in_percent)
            except Ambiguous as error:
                where = place(self.row_word, chunk.lines[rows[odd.index_of(cell) or 0]], self.headings[position])
                raise error.fault.within(f"{self.name}, {where}: ").error() from None
        return _filled_in(values, plain, rows, odd, read)


def _with_decimal_points(cells: pl.Series, convention: Convention) -> pl.Series:
    """Null where a point is not the decimal mark, and a cell has one."""
    if convention.point:
        return cells
    has_no_point = ~cells.str.contains(".", literal=True).fill_null(False)
    cells = cells.zip_with(has_no_point, pl.Series([None], dtype=pl.String))
    if convention.comma:
        return cells.str.replace(",", ".", literal=True)
    return cells


def _filled_in(
    values: pl.Series, plain: pl.Series, rows: pl.Series, odd: pl.Series, read: dict[str, float | None]
) -> CellNumbers:
    """With what Python has `read` of the `odd` cells in these rows: None for a blank, and NaN for no number."""
    spelled: dict[str, str | None] = dict.fromkeys(read)
    bad, unreadable = set(), {}
    for cell, value in read.items():
        if value != value:
            spelled[cell] = cell
            bad.add(cell)
        elif value is not None:
            spelled[cell] = show(value)
    if bad:
        unreadable = {row: cell for row, cell in zip(rows, odd, strict=True) if cell in bad}
    return CellNumbers(
        values.scatter(rows, odd.replace_strict(read, return_dtype=pl.Float64)),
        plain.clone().scatter(rows, odd.replace_strict(spelled, return_dtype=pl.String)),
        unreadable,
    )


def _value(cell: str, declared: Input, convention: Convention, in_percent: bool) -> float | None:
    word = cell.strip().lower()
    if word in BLANKS:
        return None
    if declared.kind == "switch" and word in TRUTHS:
        return TRUTHS[word]
    value = convention.read(f"{cell}%" if in_percent and "%" not in cell else cell, allow_percent=not declared.unit)
    if value is None:
        return float("nan")
    return value


def convention_of(chunk: Chunk, positions: Iterable[int], separator: str) -> Convention:
    """Return the decimal mark that these columns show."""
    telling: list[str] = []
    columns = [cells for position in positions if (cells := chunk.frame[:, position]).dtype == pl.String]
    for cells in columns:
        for mark in ".,":
            marked = cells.filter(cells.str.contains(mark, literal=True))
            for some in (marked.head(1000), marked):  # the first few nearly always tell
                if len(found := some.filter(~some.str.contains(EITHER_WAY))) >= 50:
                    break
            telling += found.head(50).to_list()
    convention = Convention.shown_by(telling, separator)
    is_assumed = convention == (True, None, False)  # no cell shows the mark
    if is_assumed and separator != "," and any(map(_may_have_thousands, columns)):
        return Convention(None, None)
    return convention


def _may_have_thousands(cells: pl.Series) -> bool:
    """Return whether a number such as 1.200 stands beside one such as 850, as it would if the point marks thousands."""
    return cells.str.contains(".", literal=True).any() and cells.str.contains(r"^\D*[1-9]\d{0,2}\D*$").any()
