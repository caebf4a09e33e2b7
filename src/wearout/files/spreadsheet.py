"""Writing a workbook, in which users' text stays text."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import isfinite
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

from ..core.errors import InputError
from ..core.libraries import pl

MOST_ROWS = 2**20 - 1  # that a worksheet holds under its header
_LONGEST_CELL = 32_767


def check_rows(count: int) -> None:
    if count > MOST_ROWS:
        raise InputError(
            f"the output has over {MOST_ROWS:,} rows, which is the limit for a workbook",
            code="too_large",
            input="output",
            remedy="write .csv or .parquet",
        )


@contextmanager
def open_workbook(file: BinaryIO) -> Iterator[Any]:
    """Each sheet's rows must be written in order, since they go to disk at once."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import XlsxFileError

    with TemporaryDirectory(prefix="wearout-", ignore_cleanup_errors=True) as scratch:
        book = Workbook(file, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        try:
            yield book
            book.close()
        except XlsxFileError as error:
            raise OSError(str(error)) from None
        finally:
            for sheet in book.worksheets():
                if sheet.row_data_fh:
                    sheet.row_data_fh.close()


def results_sheet(book: Any) -> Callable[[pl.DataFrame], None]:
    """What adds a frame's rows. A workbook has no infinity, so that is the text "inf"."""
    sheet, written = book.add_worksheet("results"), 0

    def add(frame: pl.DataFrame) -> None:
        nonlocal written
        check_rows(max(written, 1) - 1 + frame.height)
        if not written:
            sheet.freeze_panes(written := 1, 0)
            for column, name in enumerate(frame.columns):
                sheet.set_column(column, column, min(max(len(name), 10) + 2, 40))
                sheet.write_string(0, column, name, book.add_format({"bold": True}))
        for row, cells in enumerate(frame.iter_rows(), written):
            for column, cell in enumerate(cells):
                if isinstance(cell, bool):
                    sheet.write_boolean(row, column, cell)
                elif (isinstance(cell, float) and isfinite(cell)) or (isinstance(cell, int) and abs(cell) < 1e15):
                    sheet.write_number(row, column, cell)
                elif cell is not None and cell == cell and cell != "" and sheet.write_string(row, column, str(cell)):
                    raise InputError(
                        f"a cell has over {_LONGEST_CELL:,} characters, which is the limit for a workbook",
                        code="too_large",
                        input="output",
                    )
        written += frame.height

    return add
