"""Results go to standard output, and everything else to standard error."""

import json
import sys
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ..core.documents import for_json
from ..core.notices import say
from ..core.wording import printable
from .flags import Arguments
from .streams import results_stream


def note(message: str) -> None:
    say(" ".join(message.splitlines()))


def print_lines(*lines: object) -> None:
    print(*lines, sep="\n", file=results_stream())


def print_json(content: object) -> None:
    print_lines(json.dumps(for_json(content), indent=2, allow_nan=False))


def print_aligned(columns: Mapping[str, Any]) -> None:
    def text(cell: object) -> str:
        if cell is None:
            shown = ""
        elif isinstance(cell, float):
            shown = f"{cell:.6g}"
        else:
            shown = str(cell)
        return printable(shown)

    cells = [[text(name), *map(text, values)] for name, values in columns.items()]
    widths = [max(map(len, column)) for column in cells]
    for row in zip(*cells, strict=True):
        print_lines("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))


def put_table(columns: dict[str, Any], options: Arguments, **context: object) -> None:
    """To the file named, as JSON, aligned on a terminal, or else as CSV."""
    if options.output is not None or not (options.json or sys.stdout.isatty()):  # the file first: printing can fail
        from ..files.output import write_table

        write_table(columns, options.output)
    if options.json:
        print_json({**context, **columns})
    elif options.output is None and sys.stdout.isatty():
        print_aligned(columns)


def plotter(path: str | None) -> Callable[..., None]:
    """A function that draws panels into a file, if one is named. What can fail early does so here."""
    if path is None:
        return lambda *panels: None
    from .. import plot
    from ..plot.figures import check_format, save

    check_format(path)
    return lambda *panels: save(path, [partial(panel, plot) for panel in panels])


def print_groups(
    rows: Mapping[str, Mapping[str, object]], errors: Mapping[str, str], options: Arguments, output: str | None
) -> int:
    """A table with a row for each group. Returns the exit status."""
    every = {**rows, **{group: {"message": error} for group, error in errors.items()}}
    names = dict.fromkeys([*(name for row in rows.values() for name in row if name != "message"), "message"])
    table = {f"input_{options.by}" if options.by in names else options.by: list(every)}
    put_table(
        table | {name: [row.get(name) for row in every.values()] for name in names},
        Arguments(json=options.json, output=output),
    )
    return bool(errors)


def coefficient_columns(
    estimates: Mapping[str, float], intervals: Mapping[str, tuple[float, float]]
) -> dict[str, float]:
    """Return a group's coefficients and their intervals, as cells of its row."""
    ends = ("", "_low", "_high")
    each = ((term, zip(ends, (value, *intervals[term]), strict=True)) for term, value in estimates.items())
    return {f"coefficient_{term}{end}": cell for term, cells in each for end, cell in cells}
