"""Excel workbooks, a row at a time."""

import warnings
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, islice, repeat
from typing import Any, BinaryIO
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile
from zlib import error as ZlibError

from ..errors import InputError, warn
from .sheet import SEARCHED_ROWS, Chunk, Scorer, Sheet, checked_header, chunk_of

_CHUNK_ROWS = 16_384
_LARGEST_UNPACKED = 2**32
_DAMAGE = (BadZipFile, ZlibError, ParseError, KeyError, ValueError, EOFError, OSError)


class _Number(str):
    """The text of a cell that holds a number, and not text that looks like one."""

    def without_mark(self) -> str:
        """2.5 as 25e-1: such a cell has no style, and must say nothing of what the text "1.234" means."""
        sign, digits, exponent = Decimal(self).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}" if "." in self else self


def _open(file: BinaryIO, *, values: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
        return openpyxl.load_workbook(file, read_only=True, data_only=values)


def _text(value: Any, number_format: str | None) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        if number_format and not number_format.strip("0") and value == int(value):
            return str(int(value)).zfill(len(number_format))  # a label shown as 007
        return _Number(repr(value).removesuffix(".0"))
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
                        texts[column] = _text(results[column].value, None)
            yield texts
    except _DAMAGE as error:
        raise InputError(f"{name} is a damaged workbook ({error})") from None


def read(file: BinaryIO, name: str, score: Scorer, wanted: str | None) -> Sheet:
    """The sheet named, or else the one whose header has the most known headings."""
    try:
        if sum(member.file_size for member in ZipFile(file).infolist()) > _LARGEST_UNPACKED:
            raise ValueError("it unpacks to more than 4 GiB, the limit")
        worksheets = {worksheet.title: worksheet for worksheet in _open(file, values=False).worksheets}
    except _DAMAGE as error:
        raise InputError(f"{name} cannot be read as an xlsx workbook ({error})") from None
    if wanted is not None and wanted not in worksheets:
        raise InputError(f"{name} has no sheet {wanted!r}, only {', '.join(worksheets)}")
    titles = [wanted] if wanted else [title for title, sheet in worksheets.items() if sheet.sheet_state == "visible"]
    scores = {
        title: [score(row) for row in islice(_rows(file, name, worksheets[title]), SEARCHED_ROWS)] or [0]
        for title in titles
    }
    title = max(titles, key=lambda title: max(scores[title]))
    best = max(scores[title])
    if sum(max(known) == best > 0 for known in scores.values()) > 1:
        warn(f"{name} has several sheets with such a table; {title!r} was read, and --sheet names another")
    rows, skipped = _rows(file, name, worksheets[title]), scores[title].index(best) + 1 if best else 0
    headings = checked_header(list(islice(rows, skipped))[-1] if best else [], name)
    known = [score([heading]) > 0 for heading in headings] or [True]
    unmarked = (
        [
            cell.without_mark() if isinstance(cell, _Number) and is_known else cell
            for cell, is_known in zip(row, chain(known, repeat(False)), strict=False)
        ]
        for row in rows
    )
    return Sheet(name, headings, _chunks(unmarked, len(known), skipped + 1), separator="", row_word="row")


def _chunks(rows: Iterator[list[str]], width: int, line: int) -> Iterator[Chunk]:
    for batch in chain([list(islice(rows, _CHUNK_ROWS))], iter(lambda: list(islice(rows, _CHUNK_ROWS)), [])):
        yield chunk_of(batch, range(line, line + len(batch)), width)
        line += len(batch)
