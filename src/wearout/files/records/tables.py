"""The tables that a source offers, each loaded once however many questions are asked of it."""

from __future__ import annotations

import io
from os import PathLike as OsPathLike
from typing import Any

import numpy as np

from ...core.errors import Fault, InputError
from ...core.labels import frame_of, in_step
from ...core.libraries import pl
from ...core.names import split_heading
from ...core.options import option
from ...core.rules import show
from ...histories.reading import NONE, Reading
from .. import workbook
from ..reader import Dialect, open_sheet
from ..sheet import Chunk, Sheet, joined
from ..sources import Progress, Source, opened
from . import joining
from .covariates import heading_of
from .header import RecordHeadings, split_block, without_header
from .table import Table


class Book:
    """The sheets of one source, with the likeliest first. Anything but a workbook has one, with no title."""

    def __init__(self, source: object, stated: Reading, wanted: str | None) -> None:
        self.decimal, self._tables = stated.decimal, dict[str, Table | InputError]()
        if not isinstance(source, str | OsPathLike | Source):
            self._tables[""] = table = _checked(*_in_memory(source))
            self.sheets = {"": table.sheet}
            return
        headings = {*stated.columns.values(), *stated.across, *stated.where, *stated.ignore, stated.by or NONE} - {NONE}
        headings.update(map(heading_of, stated.covariates))
        finder = RecordHeadings({split_heading(heading)[0] for heading in headings})
        with opened(source, Progress()) as found:
            if found.kind == "xlsx":
                file = io.BytesIO(found.head + found.file.read())
                self.sheets = {sheet.title: sheet for sheet in workbook.sheets(file, found.name, finder, wanted)}
                return
            with open_sheet(found, finder, Dialect(stated.encoding)) as sheet:
                self.sheets, self._tables[""] = {"": sheet}, self._loaded(sheet)

    def _loaded(self, sheet: Sheet) -> Table:
        """Return the sheet's rows as a table."""
        chunk = joined(sheet.chunks)
        if not sheet.headings and not chunk.faults:
            sheet, chunk = without_header(sheet, chunk, self.decimal)
        return _checked(*split_block(sheet, chunk))

    def has_rows(self, title: str) -> bool:
        """Return whether this sheet has any data under its header."""
        try:
            return bool(len(self.table(title)))
        except InputError as error:
            return error.code != "missing"

    def table(self, title: str | None, name: str = "sheet") -> Table:
        """Return the table on this sheet, or on the likeliest one. `name` is the keyword that gave the title."""
        if not title or "" in self.sheets:
            title = next(iter(self.sheets))
        if title not in self.sheets:
            book = next(iter(self.sheets.values())).name
            complaint = f"{book} has no sheet {title!r}, only {', '.join(self.sheets)}"
            raise InputError(complaint, code="unknown_name", input=name)
        if title not in self._tables:
            try:
                self._tables[title] = self._loaded(self.sheets[title])
            except InputError as error:  # a sheet's rows can be read only once
                self._tables[title] = error
        if isinstance(table := self._tables[title], InputError):
            raise table
        return table


class Tables:
    """The one or two sources of some records."""

    def __init__(self, source: object, second: object, stated: Reading) -> None:
        is_alone = second is not None or not (stated.second_sheet or stated.join)
        self.first = Book(source, stated, stated.sheet if is_alone else None)
        self.second = self.first if second is None else Book(second, stated, stated.second_sheet)
        self.name = next(iter(self.first.sheets.values())).name
        self._made: dict[str, Table] = {}

    def under(self, reading: Reading) -> Table:
        """Return the one table that a reading is of: chosen, joined and filtered."""
        key = repr((reading.sheet, reading.second_sheet, reading.join, reading.key, reading.where))
        if key not in self._made:
            self._made[key] = self._whole(reading).where(reading.where)
        return self._made[key]

    def _whole(self, reading: Reading) -> Table:
        """Return the reading's table, or its two tables joined, with all of their rows."""
        first = self.first.table(reading.sheet)
        if reading.join is None:
            return first
        if (second := self.second.table(reading.second_sheet, "second_sheet")) is first:
            raise InputError(
                f"{option('join')} needs two tables, but there is one",
                code="missing",
                input="join",
                remedy=f"give a second file, or {option('second_sheet')}",
            )
        if reading.join == "stack":
            return joining.stacked(first, second)
        return joining.registered(first, second, reading.key or "")


def _checked(sheet: Sheet, chunk: Chunk) -> Table:
    """Return the table, unless it has no rows, has a damaged one, or seems to have some above its header."""
    for line in sheet.passed_over[:1]:
        complaint = "this lies above the table's header, but may hold data"
        raise sheet.located(line, Fault("unreadable", None, complaint, "move it into the table, or delete it"))
    for row, fault in chunk.faults.items():
        if not sheet.headings:
            raise sheet.error(chunk.lines[row], f"{fault} (no header was found: add one)")
        if row < chunk.frame.height - 1:  # a chart's last row may hold totals
            raise sheet.error(chunk.lines[row], fault)
    if not chunk.frame.height:
        raise InputError(f"{sheet.name} has no rows of data", code="missing")
    return Table(sheet, chunk)


def _cells_of_pandas(column: Any) -> Any:
    """Return a pandas column's cells in a form that Polars takes."""
    if column.dtype.kind == "m":  # Polars 1 does not know pandas' own durations
        return column.to_numpy("timedelta64[us]")
    return column.astype(object).where(column.notna(), None).tolist()


def _in_memory(table: Any) -> tuple[Sheet, Chunk]:
    """Return a data frame, a mapping of columns or a list of ages as a sheet and its rows."""
    if isinstance(table, dict):
        table = {
            name: column.tolist() if frame_of(name, column) else column for name, column in in_step(table)[0].items()
        }
    if hasattr(table, "isna"):  # pandas, which Polars converts only through pyarrow
        if not hasattr(table, "columns"):
            table = table.to_frame(table.name or "age")
        if any(table.index.names):  # such as serial numbers, which are then a column like any other
            table = table.reset_index(allow_duplicates=True)
        table = {str(name): _cells_of_pandas(column) for name, column in table.items()}
    try:
        frame = table.collect() if isinstance(table, pl.LazyFrame) else table
        frame = pl.DataFrame(frame, strict=False, infer_schema_length=None)
    except (TypeError, ValueError, pl.exceptions.PolarsError) as error:
        raise InputError(
            f"the history is {show(table)}, but must be a path or a table ({error})", code="wrong_kind"
        ) from None
    headings = ["age"] if frame.columns == ["column_0"] else frame.columns
    return Sheet("the history", headings, iter(()), row_word="row"), Chunk(frame, np.arange(1, frame.height + 1))
