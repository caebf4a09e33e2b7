"""The flags of the commands that read a history."""

import csv
from typing import Any

from ..core.errors import InputError, warn
from ..core.options import flag
from ..core.wording import counted
from ..engine.lives import AnyLife
from ..files.dates import DATE_ORDER
from ..files.records import only_history, read_records
from ..files.records.layouts import Applied
from ..histories.counts import CountHistory
from ..histories.history import History, in_unit
from ..histories.questions import AmbiguousRecordsError
from ..histories.reading import COUNTED, JOIN, LAYOUT, ROLES, WORD_LISTS
from ..learning.kaplan_meier import KaplanMeier
from ..policies.base import Policy
from . import flags
from .printing import note

_KEYWORDS = (
    *("sheet", "second_sheet", "join", "key", "layout", *WORD_LISTS, "across", "counted", "ignore"),
    *("date_order", "as_of", "records_from", "decimal", "encoding", "reading", "covariates"),
)


def _words(text: str) -> list[str]:
    """Return the words in a list with commas. A word with a comma in it goes in double quotes."""
    return [word.strip() for word in next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])]


def add_history(parser: flags.Parser, *, grouped: bool = False, is_optional: bool = False, or_else: str = "") -> None:
    """Add the records and the flags that say how to read them. `or_else` is what other table the command takes."""
    parser.usage = f"%(prog)s {'[HISTORY]' if is_optional else 'HISTORY'} [SECOND] [flags]"
    meaning = "failure records: CSV, TSV, xlsx or Parquet, or - for standard input"
    if or_else:
        meaning += f"; or {or_else}"
    parser.add_argument("history", metavar="HISTORY", nargs="?" if is_optional else None, help=meaning)
    parser.add_argument(
        "second", metavar="SECOND", nargs="?", help="a second table, such as the units in service or an asset register"
    )
    if grouped:
        parser.add_argument("--by", metavar="COLUMN", help="take each kind of component in this column by itself")
    group = flags.add_reading(parser)
    group.add_argument("--reading", metavar="FILE", help="a reading that `wearout read --save` stored")
    flags.add(group, LAYOUT)
    for name, metavar, meaning in (
        *((name, "WORD,...", f"your words for {meaning}") for name, (_, meaning) in WORD_LISTS.items()),
        ("across", "NAME,...", "columns that each hold one more failure of their row's unit, or a period of returns"),
        ("ignore", "NAME,...", "columns that do not matter"),
    ):
        group.add_argument(flag(name), action="extend", type=_words, metavar=metavar, help=meaning)
    group.add_argument(
        "--where", action="append", default=[], metavar="COLUMN=VALUE", help="keep only these rows; may be repeated"
    )
    for role, meaning in ROLES.items():
        group.add_argument(flag(f"{role}_column"), metavar="NAME", help=f"the column of {meaning}")
    for declared in (COUNTED, JOIN, DATE_ORDER):
        flags.add(group, declared)
    group.add_argument("--second-sheet", metavar="NAME", help="the worksheet of the second table")
    group.add_argument("--key", metavar="NAME", help="the column that matches failures to a register")
    group.add_argument("--as-of", metavar="DATE", help="the date until which units with no event date have run")
    group.add_argument(
        "--records-from", metavar="DATE", help="the date from which failures were recorded, if some assets are older"
    )


def add_covariates(parser: flags.Parser, *, has_a_model: bool = True) -> None:
    """Add the flags that name the covariates, and that say how they act unless the command only reads."""
    group = parser.add_argument_group("covariates")
    meaning = "columns that the life depends on: numbers, or the names of categories; C(NAME) takes numbers as names"
    group.add_argument("--covariates", action="extend", type=_words, metavar="NAME,...", help=meaning)
    if has_a_model:
        meaning = "the covariates speed the life (default: they multiply its hazard)"
        group.add_argument("--accelerated", action="store_true", default=None, help=meaning)


def keywords(options: flags.Arguments) -> dict[str, Any]:
    """Return the keywords of `read_history` that the flags state."""
    named = {role: heading for role in ROLES if (heading := getattr(options, f"{role}_column"))}
    where: dict[str, list[str]] = {}
    for condition in options.where:
        heading, equals, value = condition.partition("=")
        if not equals:
            raise InputError(
                f"--where is {condition!r}, but must look like component=bearing", code="wrong_kind", input="where"
            )
        where.setdefault(heading, []).append(value)
    stated = {"columns": named, "where": where, **flags.given(options, (*_KEYWORDS, "by"))}
    if options.command == "returns" and not options.reading:
        stated.setdefault("layout", "nevada-intervals")
    return stated


def read_quietly(options: flags.Arguments) -> Applied:
    """Return the histories that the command's records hold, without saying how they were read."""
    return read_records(options.history, options.second, can_group="by" in options, **keywords(options))


def read_groups(options: flags.Arguments, *, plots_them_all: bool = False) -> dict[str, Any]:
    """Return each group's history, and say how the records were read."""
    if options.plot and not plots_them_all:
        raise InputError(
            "--plot draws one group, and cannot be given with --by",
            code="conflict",
            input="plot",
            remedy=f"choose it with --where {options.by}=NAME",
        )
    histories = read_quietly(options).histories
    reading = next((str(history.reading) for history in histories.values() if not isinstance(history, InputError)), "")
    note("; ".join(filter(None, [f"read {counted(len(histories), 'group')} by {options.by!r}", reading])))
    return histories


def read(options: flags.Arguments) -> History | CountHistory:
    """Return the command's history, and say how it was read."""
    return _announced(only_history(read_quietly(options)))


def read_plainly(path: str, time_unit: str | None) -> History | CountHistory:
    """Return the records in a file that no flag says how to read, with their ages in this unit if one is given."""
    try:
        history = only_history(read_records(path, can_group=False))
    except AmbiguousRecordsError as error:  # this command takes no such flags, but it does take the clean table
        raise error.under(["wearout", "read", path, "-o", "clean.csv"]) from None
    return _announced(in_unit(history, time_unit or ""))


def _announced(history: History | CountHistory) -> History | CountHistory:
    """Return the history, having said how it was read."""
    note("; ".join(filter(None, [f"read {history}", str(history.reading)])))
    return history


def kaplan_meier(history: History | CountHistory) -> KaplanMeier:
    if not isinstance(history, History):
        complaint = "the records are counts of repairs, but a Kaplan-Meier life needs failure ages"
        raise InputError(complaint, code="unsupported", input="life")
    return KaplanMeier(history)


def learned_life(history: History | CountHistory, policy: Policy | None, prior: dict[str, Any]) -> AnyLife:
    """Return the life that advice would rest on, and warn of what was assumed."""
    from ..decisions.premises import learned_from  # slow to load

    assumed: list[tuple[str, str]] = []
    life = learned_from(history, policy, prior, assumed).life
    for _, sentence in assumed:
        warn(sentence)
    return life


def how_read(history: History | CountHistory) -> dict[str, object]:
    """For a command's JSON."""
    return {"reading": history.reading and history.reading.to_dict()}
