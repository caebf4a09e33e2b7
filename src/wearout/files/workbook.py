"""Excel workbooks, a row at a time."""

import re
import warnings
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, islice
from typing import Any, BinaryIO
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile
from zlib import error as ZlibError

from ..core.errors import InputError, warn
from ..core.names import is_in_percent
from ..core.options import option
from .sheet import SEARCHED_ROWS, Chunk, KnownHeadings, Sheet, checked_header, chunk_of

_CHUNK_ROWS = 16_384
_LARGEST_UNPACKED = 2**32
_MERGED = re.compile(rb"mergeCell\s+ref=[\"']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})")
_DAMAGE = (BadZipFile, ZlibError, ParseError, KeyError, ValueError, EOFError, OSError)


class _Number(str):
    """The text of a cell that holds a number, and not text that looks like one."""

    def without_mark(self) -> str:
        """2.5 as 25e-1: such a cell has no style, and must say nothing of what the text "1.234" means."""
        if "." not in self:
            return self
        is_negative, digits, exponent = Decimal(self).as_tuple()
        size = f"{''.join(map(str, digits))}e{exponent}"
        if is_negative:
            return f"-{size}"
        return size


class _Percentage(_Number):
    """A number that is shown a hundred times as large, with a per cent sign."""


def _open(file: BinaryIO, *, values: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
        return openpyxl.load_workbook(file, read_only=True, data_only=values)


def _text(value: object, number_format: str | None) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        if number_format and not number_format.strip("0") and value == int(value):
            return str(int(value)).zfill(len(number_format))  # a label shown as 007
        is_percentage = "%" in re.sub(r'"[^"]*"|\\.', "", number_format or "")  # a quoted sign is only text
        return (_Percentage if is_percentage else _Number)(repr(value).removesuffix(".0"))
    return str(value)


def _rows(file: BinaryIO, name: str, worksheet: Any) -> Iterator[list[str]]:
    """Formulas give their saved values. One that has none stays a formula, and so is reported, not taken as blank."""
    worksheet.reset_dimensions()  # some writers state them wrongly
    saved: Iterator[tuple[int, Any]] | None = None
    try:
        for number, cells in enumerate(worksheet.iter_rows()):
            texts = [_text(cell.value, cell.number_format) for cell in cells]
            if formulas := [column for column, cell in enumerate(cells) if cell.data_type == "f"]:
                if saved is None:
                    twin = _open(file, values=True)[worksheet.title]
                    twin.reset_dimensions()
                    saved = enumerate(twin.iter_rows())
                results = next(row for place, row in saved if place == number)
                for column in formulas:
                    if results[column].value is not None or results[column].data_type == "str":
                        texts[column] = _text(results[column].value, cells[column].number_format)
            yield texts
    except _DAMAGE as error:
        raise InputError(f"{name} is a damaged workbook ({error})", code="unreadable") from None


def read(file: BinaryIO, name: str, finder: KnownHeadings, wanted: str | None) -> Sheet:
    """The sheet named, or else the one whose header the finder ranks highest."""
    try:
        if sum(member.file_size for member in ZipFile(file).infolist()) > _LARGEST_UNPACKED:
            raise ValueError("it unpacks to more than 4 GiB, the limit")
        worksheets = {worksheet.title: worksheet for worksheet in _open(file, values=False).worksheets}
    except _DAMAGE as error:
        raise InputError(f"{name} cannot be read as an xlsx workbook ({error})", code="unreadable") from None
    if wanted is not None and wanted not in worksheets:
        raise InputError(
            f"{name} has no sheet {wanted!r}, only {', '.join(worksheets)}", code="unknown_name", input="sheet"
        )
    if wanted:
        titles = [wanted]
    else:
        titles = [title for title, sheet in worksheets.items() if sheet.sheet_state == "visible"]
    tops = {title: list(islice(_rows(file, name, worksheets[title]), SEARCHED_ROWS)) for title in titles}
    headers = {title: finder.find(rows, "") for title, rows in tops.items()}
    title = max(titles, key=lambda title: headers[title].rank)
    best, row = headers[title]
    if best and sum(header.rank[:2] == best[:2] for header in headers.values()) > 1:
        warn(f"{name} has several sheets with such a table; {title!r} was read, and {option('sheet')} names another")
    headings = checked_header(tops[title][row] if best else [], name)
    passed_over = [number for number, cells in enumerate(tops[title][: max(row, 0)], 1) if finder.holds_data(cells)]
    rows = islice(_rows(file, name, worksheets[title]), row + 1, None)
    rows_read = _spelled(_filled_down(rows, row + 2, _merged_cells(worksheets[title])), headings or [""], finder)
    return Sheet(name, headings, _chunks(rows_read, len(headings) or 1, row + 2), "", "row", passed_over)


def _merged_cells(worksheet: Any) -> dict[int, list[tuple[int, int]]]:
    """The column and the last row of each range, by its first row. In read-only mode openpyxl does not list them."""
    from openpyxl.utils import column_index_from_string

    merged, rest = dict[int, list[tuple[int, int]]](), b""
    with worksheet._get_source() as source:
        while data := source.read(2**20):
            whole, _, rest = (rest[-200:] + data).rpartition(b">")
            for letters, first, last in _MERGED.findall(whole):
                merged.setdefault(int(first), []).append((column_index_from_string(letters.decode()) - 1, int(last)))
    return merged


def _filled_down(rows: Iterator[list[str]], line: int, merged: dict[int, list[tuple[int, int]]]) -> Iterator[list[str]]:
    """A merged cell holds for each row that it spans and that has anything else in it."""
    spanning: dict[int, tuple[str, int]] = {}
    for number, cells in enumerate(rows, line):
        spanning = {column: (cell, last) for column, (cell, last) in spanning.items() if number <= last}
        if any(cells):
            for column, (cell, _) in spanning.items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cell
        spanning |= {column: (cells[column], last) for column, last in merged.get(number, ()) if column < len(cells)}
        yield cells


def _spelled(rows: Iterator[list[str]], headings: list[str], finder: KnownHeadings) -> Iterator[list[str]]:
    """With each number as text that has one reading. A per cent sign stops a heading's (%) from applying twice."""
    numeric = [column for column, heading in enumerate(headings) if finder.holds_numbers(heading)]
    in_percent = {column for column in numeric if is_in_percent(headings[column])}
    for cells in rows:
        for column in numeric:
            if column < len(cells) and isinstance(cell := cells[column], _Number):
                is_shown = column in in_percent and isinstance(cell, _Percentage)
                if is_shown:
                    cells[column] = f"{_Number(Decimal(cell).scaleb(2)).without_mark()}%"
                else:
                    cells[column] = cell.without_mark()
        yield cells


def _chunks(rows: Iterator[list[str]], width: int, line: int) -> Iterator[Chunk]:
    for batch in chain([list(islice(rows, _CHUNK_ROWS))], iter(lambda: list(islice(rows, _CHUNK_ROWS)), [])):
        yield chunk_of(batch, range(line, line + len(batch)), width)
        line += len(batch)
