"""The first rows of a sweep, as a terminal has room for them."""

from __future__ import annotations

import shutil
from pathlib import Path

from ..core.inputs import INPUTS
from ..core.libraries import pl
from .printing import print_aligned, print_lines

_SHOWN_ROWS, _COMPARED_ROWS = 40, 100_000
_FEWEST_INPUTS = 3  # that are shown, even if they do not fit


def _cells(column: pl.Series, may_be_numbers: bool) -> list[object]:
    numbers = column.cast(pl.Float64, strict=False)
    if may_be_numbers and numbers.null_count() == column.null_count():
        return numbers.to_list()
    return column.str.head(24).to_list()


def _width(name: str, cells: list[object]) -> int:
    texts = [f"{cell:.6g}" if isinstance(cell, float) else str(cell or "") for cell in cells]
    return 2 + max(map(len, [name, *texts]))


def _those_that_fit(frame: pl.DataFrame, varying: list[str], room: int) -> list[str]:
    """First those that vary in view."""
    chosen: list[str] = []
    for name in sorted(varying, key=lambda name: (frame[name].n_unique() == 1, frame[name].null_count() > 0)):
        room -= _width(name, _cells(frame[name], name in INPUTS))
        if room < 0 and len(chosen) >= _FEWEST_INPUTS:
            break
        chosen.append(name)
    return [name for name in varying if name in chosen]


def _footnote(shown_rows: int, total: int, hidden: list[str]) -> str:
    sentences = []
    if total > shown_rows:
        sentences.append(f"The first {shown_rows} rows are shown.")
    if hidden:
        sentences.append(f"Also varying: {', '.join(hidden)}.")
    return " ".join([*sentences, "For all columns at full precision, give -o FILE."])


def preview(path: Path, total: int) -> None:
    """The results of the first rows, beside as many of the columns that vary as fit."""
    many = pl.read_csv(path, n_rows=_COMPARED_ROWS, infer_schema=False, glob=False)
    frame, first_result = many.head(_SHOWN_ROWS), many.columns.index("optimum")
    results = {name: _cells(frame[name], True) for name in frame.columns[first_result:] if name != "message"}
    varying = [column.name for column in many[:, :first_result] if column.n_unique() > 1]
    room = shutil.get_terminal_size().columns - sum(map(_width, results, results.values()))
    chosen = _those_that_fit(frame, varying, room)
    print_aligned({name: _cells(frame[name], name in INPUTS) for name in chosen} | results)
    for message in frame["message"].drop_nulls():
        print_lines(message)
    print_lines(_footnote(frame.height, total, [name for name in varying if name not in chosen]))
