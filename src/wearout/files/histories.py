"""Failure records as the field keeps them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike as OsPathLike
from typing import Any

import numpy as np
import polars as pl

from ..errors import InputError
from ..history import EVENTS, CountHistory, History, RowError
from ..names import split_heading
from ..rules import Input, show
from . import dates
from .reader import NumberColumns, Options, open_sheet
from .roles import OPPOSITE, ROLE_OF, ROLES, UNITS_OF_AGE, assign, event_of
from .sheet import Chunk, Sheet, joined


@dataclass(frozen=True)
class _Records:
    sheet: Sheet
    chunk: Chunk
    roles: dict[str, int]

    def text(self, role: str) -> pl.Series:
        return self.chunk.frame[:, self.roles[role]].cast(pl.String).str.strip_chars().fill_null("")

    def error(self, row: int, role: str, complaint: str) -> InputError:
        heading = self.sheet.headings[self.roles[role]] if self.sheet.headings else None
        return self.sheet.error(self.chunk.lines[row], complaint, heading)

    def translate(self, role: str, meanings: Mapping[str, Any], requirement: str) -> Any:
        """Each cell's meaning. `meanings` has None for a cell that has none."""
        cells = self.text(role)
        for cell in (cell for cell, meaning in meanings.items() if meaning is None):
            raise self.error(
                cells.index_of(cell) or 0, role, f"{show(cell) if cell else 'a blank cell'} is not {requirement}"
            )
        return cells.replace_strict(meanings, return_dtype=pl.Float64).to_numpy()


def read_history(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    date_order: str | None = None,
    as_of: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> History | CountHistory:
    """Read failure records from a CSV, TSV, xlsx or Parquet file ("-" for standard input), or from a table in memory.

    Parameters
    ----------
    columns
        Headings for those that cannot be guessed, by role: "age", "event", "censored", "unit", "entry", "count",
        "installed", "date", "planned_age", "repairs". The heading "none" says that no column has the role.
    date_order
        "day-first" or "month-first", where the dates do not show it.
    as_of
        The date for rows that have an installation date and no event date.
    decimal, encoding, sheet
        "point" or "comma"; a codec's name; a worksheet's name.
    """
    return read_described(source, Options(encoding, decimal, sheet), columns or {}, date_order, as_of)[0]


def read_described(
    source: Any, options: Options, named: Mapping[str, str], date_order: str | None, as_of: str | None
) -> tuple[History | CountHistory, str]:
    """The history, and a line that says how it was read."""
    if unknown := named.keys() - {*ROLES, "censored"}:
        raise InputError(f"columns names the role {min(unknown)!r}, but the roles are {', '.join(ROLES)} and censored")
    known = ROLE_OF.keys() | {split_heading(heading)[0] for heading in named.values()}
    if isinstance(source, str | OsPathLike):
        with open_sheet(source, known, options) as sheet:
            chunk = joined(sheet.chunks)
        for row, fault in chunk.faults.items():
            hint = "" if sheet.headings else " (no column is named age: give --age-column)"
            raise sheet.error(chunk.lines[row], fault + hint)
    else:
        sheet, chunk = _in_memory(source)
    if not sheet.headings:
        chunk = _bare_list(sheet, chunk, options.decimal)
    records = _Records(sheet, chunk, assign(sheet, chunk, named) if sheet.headings else {"age": 0})
    if not chunk.frame.height:
        raise InputError(f"{sheet.name} has no rows of data")
    try:
        history = _build(records, options.decimal, "censored" in named, date_order, as_of)
    except RowError as error:
        raise sheet.error(chunk.lines[error.row], error.complaint) from None

    how = [
        f"read {history}",
        ", ".join(
            f"{role} from {sheet.headings[position]!r}" for role, position in records.roles.items() if sheet.headings
        ),
    ]
    how += ["ages in days"] if "installed" in records.roles else []
    how += ["every row a failure"] if isinstance(history, History) and "event" not in records.roles else []
    if unused := [
        heading for position, heading in enumerate(sheet.headings) if heading and position not in records.roles.values()
    ]:
        how.append(f"not used: {', '.join(unused)}")
    return history, "; ".join(filter(None, how))


def _in_memory(table: Any) -> tuple[Sheet, Chunk]:
    if hasattr(table, "isna"):  # pandas, which Polars converts only through pyarrow
        table = {
            str(name): column.astype(object).where(column.notna(), None).tolist() for name, column in table.items()
        }
    try:
        frame = pl.DataFrame(table, strict=False, infer_schema_length=None)
    except (TypeError, ValueError, pl.exceptions.PolarsError) as error:
        raise InputError(f"the history is {show(table)}, but must be a path or a table ({error})") from None
    headings = ["age"] if frame.columns == ["column_0"] else frame.columns
    return Sheet("the history", headings, iter(()), row_word="row"), Chunk(frame, np.arange(1, frame.height + 1))


def _bare_list(sheet: Sheet, chunk: Chunk, decimal: str | None) -> Chunk:
    """Ages and nothing else: one to a line under any title, or all on one line."""
    cells, lines = chunk.frame[:, 0].str.strip_chars(), chunk.lines
    numeric = cells.str.contains(r"^[-+.,]?\d")
    first = numeric.index_of(True)
    # Words after a separator, or a title with separators, mean columns whose names are unknown.
    if first is None or cells.str.contains(r"[,;\t]\s*[A-Za-z]").slice(max(first - 1, 0)).any():
        raise InputError(
            f"{sheet.name} has no column of ages that wearout knows (age, time, hours, miles, ...): give --age-column"
        )
    cells, lines = cells.slice(first), lines[first:]
    if len(cells) == 1 and (
        len(pieces := re.split(r"[;\s]+|,\s+", cells[0])) > 1 or len(pieces := cells[0].split(",")) > 2
    ):
        cells, lines = pl.Series(pieces), np.repeat(lines, len(pieces))
    elif not decimal and (other := _two_columns(cells)):
        raise sheet.error(lines[0], f"{cells[0]!r} could be one age, or {other}: add a header, or give --decimal comma")
    return Chunk(cells.rename("0").to_frame(), lines)


def _two_columns(cells: pl.Series) -> str | None:
    """What else a list of numbers with decimal commas might be."""
    if not cells.str.contains(r"^\d{1,15},\d+$").all():
        return None
    if cells.str.contains(r",[01]$").all():
        return "an age and a status"
    steps = cells.str.extract(r"^(\d+)").cast(pl.Int64).diff().drop_nulls()
    return "a unit's number and an age" if len(steps) and (steps == 1).all() else None


def _build(
    records: _Records, decimal: str | None, opposite: bool, date_order: str | None, as_of: str | None
) -> History | CountHistory:
    roles = records.roles
    declared = {
        role: Input(role, "", unit="" if role in ("count", "repairs") else "time")
        for role in ("age", "entry", "count", "planned_age", "repairs")
        if role in roles
    }
    reader = NumberColumns.of(
        records.sheet, {roles[role]: kind for role, kind in declared.items()}, records.chunk, decimal
    )
    read, numbers = reader.read(records.chunk), dict[str, Any]()
    for role in declared:
        values, _, unreadable = read[roles[role]]
        for row, cell in unreadable.items():
            raise records.error(row, role, f"{show(cell)} is not a number")
        values = values.fill_null({"entry": 0.0, "count": 1.0}[role]) if role in ("entry", "count") else values
        if values.null_count():
            raise records.error(values.is_null().arg_true()[0], role, f"{role} is missing")
        numbers[role] = values.to_numpy()
    if "planned_age" in roles:
        return CountHistory(**numbers)
    if "unit" in roles:
        units = records.text("unit")
        if (units == "").any():
            raise records.error(
                units.index_of("") or 0, "unit", "the unit is missing; if each row is a unit, give --unit-column none"
            )
        if units.n_unique() == 1 < len(units) and split_heading(units[0])[0] in UNITS_OF_AGE:
            raise records.error(0, "unit", f"{units[0]!r} is a unit of time and not an asset: give --unit-column none")
        numbers["unit"] = units.to_numpy().astype(str)
    if "installed" in roles:
        numbers["age"] = _ages_from_dates(records, date_order, as_of)
    return History(event=np.array(EVENTS)[_events(records, opposite)] if "event" in roles else "failure", **numbers)


def _events(records: _Records, opposite: bool) -> Any:
    opposite = opposite or split_heading(records.sheet.headings[records.roles["event"]])[0] in OPPOSITE
    found = {cell: event_of(cell, opposite) for cell in records.text("event").unique(maintain_order=True)}
    return records.translate("event", found, "an event: write repair, failure or end; F or S; or 1 or 0").astype(int)


def _ages_from_dates(records: _Records, date_order: str | None, as_of: str | None) -> Any:
    both = {
        role: {cell: dates.readings(cell) for cell in records.text(role).unique(maintain_order=True)}
        for role in ("installed", "date")
    }
    if "" in both["date"]:
        if as_of is None:
            raise records.error(
                records.text("date").index_of("") or 0,
                "date",
                "the date is missing: for units still running, give --as-of",
            )
        both["date"][""] = dates.readings(str(as_of))
        if "event" not in records.roles:
            raise InputError(
                f"{records.sheet.name} needs a status column to tell the units still running from the failed ones"
            )
    if date_order is None:
        shown = {
            (day is None)
            for pairs in both.values()
            for day, month in pairs.values()
            if (day is None) != (month is None)
        }
        unclear = [
            (role, cell)
            for role, pairs in both.items()
            for cell, pair in pairs.items()
            if None not in pair and pair[0] != pair[1]
        ]
        if len(shown) > 1:
            raise InputError(f"{records.sheet.name} has dates with the day first and dates with the month first")
        if unclear and not shown:
            role, cell = unclear[0]
            complaint = (
                f"{cell or as_of!r} could have the day or the month first: give --date-order day-first or month-first"
            )
            raise records.error(records.text(role).index_of(cell) or 0, role, complaint)
        month_first = shown == {True}
    else:
        month_first = dates.DATE_ORDER.choose(date_order) == "month-first"
    installed, date = (
        records.translate(role, {cell: pair[month_first] for cell, pair in pairs.items()}, "a date")
        for role, pairs in both.items()
    )
    if (date < installed).any():
        raise records.error(int(np.argmax(date < installed)), "date", "the event comes before the installation")
    return date - installed
