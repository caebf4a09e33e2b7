"""`wearout read`: how records are understood, as a summary, a clean table or a reading to keep."""

from typing import Any

from ..core.errors import InputError
from ..core.wording import counted
from ..files.output import Destination, write_table
from ..files.records.asking import shown_columns
from ..files.records.clean import clean_table
from ..files.records.layouts import Applied
from ..histories.questions import column_data, column_lines
from . import flags, records
from .printing import note, print_aligned, print_json, print_lines

_FIRST_ROWS = 8


def add_flags(parser: flags.Parser) -> None:
    output = flags.add_output(parser)
    output.add_argument("-o", "--output", metavar="FILE", help="write the records as understood, as a clean table")
    output.add_argument("--save", metavar="FILE", help="store the reading, for --reading with the next export")
    records.add_covariates(parser, has_a_model=False)
    records.add_history(parser, grouped=True)


def run(options: flags.Arguments) -> None:
    Destination.of(options.output)  # which refuses a bad name before the work
    applied = records.read_quietly(options)
    reading, columns = applied.records.full_reading(), shown_columns(applied.records, {})
    if options.output:
        write_table(clean_table(applied), options.output)
    if options.save:
        reading.save(options.save)
    histories = [history for history in applied.histories.values() if not isinstance(history, InputError)]
    units, failures = sum(each.units for each in histories), sum(each.failures for each in histories)
    if options.json:
        sizes = {"groups": len(applied.histories), "units": units, "failures": failures}
        shown = {"reading": reading.to_dict(), "columns": column_data(columns), "first_rows": _first_rows(applied)}
        print_json({"sure": True, "doubts": reading.doubts, **sizes, **shown})
    elif options.output != "-":
        summary = (
            f"{counted(len(applied.histories), 'group')}, {counted(units, 'unit')}, {counted(failures, 'failure')}"
        )
        print_lines(f"{summary if reading.by else histories[0]}; {reading}", "", *column_lines(columns), "")
        if rows := _first_rows(applied):
            print_aligned(rows)


def _first_rows(applied: Applied) -> dict[str, list[Any]]:
    """Return the top of the clean table, or no columns if some group cannot be read."""
    try:
        return {name: cells[:_FIRST_ROWS] for name, cells in clean_table(applied).items()}
    except InputError as error:
        note(f"warning: {error}")
        return {}
