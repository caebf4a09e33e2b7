"""The flags of the commands that read a history."""

from ..files.dates import DATE_ORDER
from ..files.histories import read_described
from ..files.reader import Options as FileOptions
from ..history import CountHistory, History
from . import flags
from .printing import note, protect

_COLUMNS = {
    "age": "the age at each event",
    "event": "the event: repair, failure or end; F or S; 1 for failed",
    "censored": "the event, where 1 means still running",
    "unit": "the unit's label",
    "entry": "the age when watching began",
    "count": "the number of identical rows",
    "installed": "the installation date",
    "date": "the event's date",
    "planned_age": "a cycle's planned age",
    "repairs": "a cycle's number of repairs",
}


def add_history(parser: flags.Parser) -> None:
    parser.usage = "%(prog)s HISTORY [flags]"
    parser.add_argument(
        "history", metavar="HISTORY", help="failure records: CSV, TSV, xlsx or Parquet, or - for standard input"
    )
    group = flags.add_reading(parser)
    for role, meaning in _COLUMNS.items():
        group.add_argument(flags.flag(f"{role}_column"), metavar="NAME", help=f"the column of {meaning}")
    flags.add(group, DATE_ORDER)
    group.add_argument("--as-of", metavar="DATE", help="the date for rows that have no event date")


def read(options: flags.Options) -> History | CountHistory:
    protect(options.history, *flags.given(options, ("output", "plot", "report")).values())
    named = {role: heading for role in _COLUMNS if (heading := getattr(options, f"{role}_column"))}
    reading = FileOptions(options.encoding, options.decimal, options.sheet)
    history, description = read_described(options.history, reading, named, options.date_order, options.as_of)
    note(description)
    return history
