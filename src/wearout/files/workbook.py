"""Excel workbooks, a row at a time."""

import re
import warnings
from collections.abc import Iterator
from datetime import time, timedelta
from decimal import Decimal
from itertools import chain, islice
from typing import Any, BinaryIO
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile
from zlib import error as ZlibError

from ..core.errors import InputError
from ..core.names import is_in_percent
from ..core.options import option
from .sheet import SEARCHED_ROWS, Chunk, KnownHeadings, Sheet, checked_header, chunk_of

_CHUNK_ROWS = 16_384
_LARGEST_UNPACKED = 2**32
_MERGED = re.compile(rb"mergeCell\s+ref=[\"']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})")
_ESCAPED = re.compile(r"_x(00[01][0-9A-Fa-f]|005[Ff])_")
# The built-in formats for East Asian dates, which openpyxl takes for plain numbers (ECMA-376, part 1, 18.8.30).
_EAST_ASIAN_DATES = frozenset((*range(27, 37), *range(50, 59)))
_TO_BE_CALCULATED = re.compile(rb"fullCalcOnLoad=[\"'](1|true)")
# The last three are openpyxl's, for parts of a workbook that it does not expect.
_DAMAGE = (BadZipFile, ZlibError, ParseError, ValueError, EOFError, OSError, LookupError, TypeError, AttributeError)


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


def _text_of(cell: Any, formatted: Any) -> str:
    """Return a cell's value as text, in the number format of the `formatted` cell."""
    if cell.data_type == "n" and cell.value is not None and formatted.style_array.numFmtId in _EAST_ASIAN_DATES:
        from openpyxl.utils.datetime import from_excel

        return str(from_excel(cell.value, cell.parent.parent.epoch))
    return _text(cell.value, formatted.number_format)


def _text(value: object, number_format: str | None) -> str:
    """Return a value as text. A number is marked as one, so that its spelling leaves no doubt."""
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        if number_format and not number_format.strip("0") and value == int(value):
            return str(int(value)).zfill(len(number_format))  # a label shown as 007
        is_percentage = "%" in re.sub(r'"[^"]*"|\\.', "", number_format or "")  # a quoted sign is only text
        return (_Percentage if is_percentage else _Number)(repr(value).removesuffix(".0"))
    if isinstance(value, timedelta):  # shown as [h]:mm
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    # A workbook spells a control character, such as a carriage return, as _x000D_; and an underscore before that.
    return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), str(value)).replace("\r\n", "\n")


def _rows(file: BinaryIO, name: str, worksheet: Any) -> Iterator[list[str]]:
    """Yield each row's cells as text. A formula gives its saved value. One that has none stays a formula."""
    worksheet.reset_dimensions()  # some writers state them wrongly
    saved: Iterator[tuple[int, Any]] | None = None
    try:
        for number, cells in enumerate(worksheet.iter_rows()):
            texts = [_text_of(cell, cell) for cell in cells]
            if formulas := [column for column, cell in enumerate(cells) if cell.data_type == "f"]:
                if saved is None:
                    twin = _open(file, values=True)[worksheet.title]
                    twin.reset_dimensions()
                    saved, has_stand_ins = enumerate(twin.iter_rows()), _is_to_be_calculated(file)
                results = next(row for place, row in saved if place == number)
                for column in formulas:
                    result = results[column]
                    is_missing = result.value is None and result.data_type != "str"
                    is_a_stand_in = has_stand_ins and _is_zero(result.value)
                    is_calculated = not (is_missing or is_a_stand_in)
                    texts[column] = _text_of(result, cells[column]) if is_calculated else _formula(cells[column].value)
            yield texts
    except _DAMAGE as error:
        raise InputError(f"{name} is a damaged workbook ({error})", code="unreadable") from None


def _formula(value: object) -> str:
    """Return a formula's text. openpyxl gives an object for one that fills several cells."""
    return value if isinstance(value, str) else getattr(value, "text", None) or "="


def _is_to_be_calculated(file: BinaryIO) -> bool:
    """Return whether the workbook asks to be calculated when it is opened. openpyxl says so of every workbook.

    Libraries that write formulas and cannot calculate them ask for that, and save a 0 for each.
    """
    archive = ZipFile(file)
    parts = (name for name in archive.namelist() if name.endswith("/workbook.xml"))
    return any(_TO_BE_CALCULATED.search(archive.read(name)) for name in parts)


def _is_zero(value: object) -> bool:
    """Return whether a saved value is 0, which a date's format turns into midnight and a duration's into no time."""
    return not isinstance(value, bool) and value in (0, time(0), timedelta(0))


def read(file: BinaryIO, name: str, finder: KnownHeadings, wanted: str | None, *, allows_a_tie: bool) -> Sheet:
    """Return the sheet named, or else the one whose header the finder ranks highest."""
    best, *others = sheets(file, name, finder, wanted)
    if best.rank and not allows_a_tie and any(other.rank[:2] == best.rank[:2] for other in others):
        titles = ", ".join(repr(sheet.title) for sheet in (best, *others) if sheet.rank[:2] == best.rank[:2])
        raise InputError(
            f"{name} has such a table on each of the sheets {titles}, but only one can be read",
            code="ambiguous",
            input="sheet",
            remedy=f"put all the rows on one sheet, or name one with {option('sheet')}",
        )
    return best


def sheets(file: BinaryIO, name: str, finder: KnownHeadings, wanted: str | None = None) -> list[Sheet]:
    """The one that is named, or all that are visible, with the likeliest first. Their rows are read on demand."""
    try:
        if sum(member.file_size for member in ZipFile(file).infolist()) > _LARGEST_UNPACKED:
            raise ValueError("it unpacks to more than 4 GiB, the limit")
        worksheets = {worksheet.title: worksheet for worksheet in _open(file, values=False).worksheets}
        if not any(sheet.sheet_state == "visible" for sheet in worksheets.values()) and wanted not in worksheets:
            raise ValueError("no worksheet was found, as happens with Strict Open XML")
    except _DAMAGE as error:
        raise InputError(
            f"{name} cannot be read as an xlsx workbook ({error})",
            code="unreadable",
            remedy="open it in a spreadsheet, and save it as an Excel Workbook (.xlsx) or as CSV",
        ) from None
    if wanted is not None and wanted not in worksheets:
        raise InputError(
            f"{name} has no sheet {wanted!r}, only {', '.join(worksheets)}", code="unknown_name", input="sheet"
        )
    if wanted:
        titles = [wanted]
    else:
        titles = [title for title, sheet in worksheets.items() if sheet.sheet_state == "visible"]
    found = [_sheet(file, name, worksheets[title], finder) for title in titles]
    return sorted(found, key=lambda sheet: sheet.rank, reverse=True)


def _sheet(file: BinaryIO, name: str, worksheet: Any, finder: KnownHeadings) -> Sheet:
    top = list(islice(_rows(file, name, worksheet), SEARCHED_ROWS))
    rank, row = finder.find(top, "")
    headings = checked_header(top[row] if rank else [], name)
    passed_over = [number for number, cells in enumerate(top[: max(row, 0)], 1) if finder.holds_data(cells)]

    def chunks() -> Iterator[Chunk]:
        rows = _filled_down(islice(_rows(file, name, worksheet), row + 1, None), row + 2, _merged_cells(worksheet))
        yield from _chunks(_spelled(rows, headings or [""], finder), len(headings) or 1, row + 2)

    return Sheet(name, headings, chunks(), "", "row", passed_over, worksheet.title, rank)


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
