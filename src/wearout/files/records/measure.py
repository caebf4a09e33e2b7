"""Turning the columns that have roles into rows of ages."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Mask
from ...core.options import option, options
from ...histories.events import END, FAILURE
from .. import dates, spelling
from . import outcomes
from .clock import are_intervals, may_be_age
from .columns import SAMPLED_ROWS, Column, evenly
from .headings import Sense, senses_of, words_of
from .rows import Rows
from .table import Records

_TIMES = ("age", "entry", "last_inspected", "failures", "suspensions", "installed", "date")
_COUNT_FILLERS = {"number", "no", "num", "of", "in", "state", "items", "rows", "total"}


def find_count(records: Records) -> None:
    def counts_rows(column: Column) -> bool:
        """ "Qty" does. "Qty of bolts" and "Frequency (Hz)" do not."""
        words = words_of(column.heading)
        is_plain = all(word in _COUNT_FILLERS or Sense.COUNT in senses_of(word) for word in words)
        return column.suggests(Sense.COUNT) and is_plain and column.kind == "number" and words != ["units"]

    def is_standard(column: Column) -> bool:
        return column.kind == "number" and not column.suggests(Sense.MEASURED, Sense.USAGE)

    if not records.is_open("count"):
        return
    suggested = records.spare(lambda column: counts_rows(column) and column.is_whole and not column.is_numbering)
    count = records.choose("count", records.standard("count", is_standard) or suggested)
    if count is not None and count.name == "frequency" and count.numbers.min(initial=np.inf) >= 10:
        records.doubt(
            f"{count} was taken as the number of units in each row; if it is not, give {option('count_column', 'none')}"
        )


def find_lower_age(records: Records) -> None:
    """A second, lower age is when watching began, or when a failed unit was last seen working."""
    records.choose("entry", records.standard("entry", lambda column: column.kind != "text"))
    age = records.roles.get("age")
    if age is None:
        return
    lowers = records.spare(lambda column: column.is_amount and column.never_exceeds(age))
    if records.request.layout in ("intervals", "start-stop"):
        role = "entry" if records.request.layout == "start-stop" else "last_inspected"
        if records.is_open(role):
            suggested = [column for column in lowers if column.suggests(Sense.FIRST, Sense.ENTRY, Sense.INSPECTED)]
            records.choose(
                role,
                suggested
                or [
                    column
                    for column in lowers
                    if len(lowers) == 1 and (not column.may_count or column.numbers.min() == 0)
                ],
            )
    bounds = [
        column for column in lowers if are_intervals(column, age) and not column.senses and column in records.spare()
    ]
    if len(bounds) == 1 and records.is_open("last_inspected"):
        records.roles["last_inspected"] = bounds[0]
        records.doubt(
            f"each failure was taken to lie between {bounds[0]} and {age}, and a row with no {age} as running: "
            f"confirm with {options(age_column=age.heading, last_inspected_column=bounds[0].heading)}"
        )
    for lower in (column for column in lowers if column in records.spare()):
        if (found := _role_of_lower(records, lower, age)) is not None and records.is_open(found):
            records.roles[found] = lower


def _role_of_lower(records: Records, lower: Column, age: Column) -> str | None:
    if lower.suggests(Sense.ENTRY):
        return "entry"
    if not lower.suggests(Sense.FIRST, Sense.INSPECTED):
        return None
    event, is_open_ended = outcomes.column_of(records), age.is_blank.any() or np.isinf(age.sample).any()
    running = np.zeros(len(age.sample), dtype=bool)
    if event is not None and outcomes.is_plain(event):
        running = outcomes.plain_events(event)[evenly(len(age.cells), SAMPLED_ROWS)] == END
    # A unit still running was last seen working at its very age; but watching began before it.
    survivors_differ = bool((lower.sample[running] < age.sample[running]).any())
    if lower.suggests(Sense.INSPECTED):
        if survivors_differ or not (running.any() or is_open_ended or age.suggests(Sense.LAST)):
            return None
        return "last_inspected"
    if is_open_ended or (running.any() and not survivors_differ):
        return "last_inspected"
    is_pair = age.suggests(Sense.LAST) and "start" in words_of(lower.heading)
    return "entry" if is_pair and survivors_differ else None


def rows_of(records: Records, layout: str) -> tuple[Rows, Floats | None, float]:
    """A row for each of the table's, their installations, and the day `as_of`. A log's "ages" are its clock."""
    roles, size = records.roles, len(records.chunk.lines)
    is_tallied = layout == "two-columns" and bool(roles.keys() & {"age", "date"})
    found, as_of = _read(records, is_tallied)
    is_running = None
    if "date" in roles and "age" not in roles:
        found["age"], is_running = _ends(records, found, as_of, layout)
        if layout != "log":
            records.require(~np.isnan(found["installed"]), roles["installed"], "the installation is missing")
            records.require(
                found["age"] >= found["installed"], roles["date"], "the event comes before the installation"
            )
            for role in found.keys() & {"age", "entry", "last_inspected"}:
                if role == "age" or roles[role].kind == "date":
                    found[role] = np.maximum(found[role] - found["installed"], 0.0)

    absent = np.full(size, np.nan)
    ages, lower = found.get("age", absent), found.get("last_inspected", absent)
    if "last_inspected" in roles:  # a row with no upper end is of a survivor
        ages = np.where(np.isnan(ages) & ~np.isnan(lower), np.inf, ages)
    if layout != "two-columns" or is_tallied:
        complaint = "age is missing"
        if records.spare(may_be_age):
            complaint += _elsewhere()
        records.require(~np.isnan(ages), roles.get("age"), complaint)
    entries, counts = (
        np.nan_to_num(found.get(role, absent), nan=blank, posinf=np.inf) for role, blank in (("entry", 0), ("count", 1))
    )
    rows = Rows(np.arange(size), ages, np.full(size, FAILURE, dtype=np.int8), entries, counts, lower)
    if layout == "two-columns":
        return _stacked(rows, found, is_tallied), None, as_of
    if outcomes.column_of(records) is not None:
        rows = replace(rows, event=outcomes.events(records, ages))
        if is_running is not None:
            _check_undated(records, rows, is_running)
    elif is_running is not None and is_running.any():
        records.remarks.append(f"a row with no {roles['date']} did not fail, and any other did")
        rows = replace(rows, event=np.where(is_running, END, rows.event))
    elif "last_inspected" in roles:
        rows = replace(rows, last_inspected=np.nan_to_num(lower, posinf=np.inf))
    else:
        records.remarks.append("every row a failure")
    if is_running is not None and is_running.any():
        rows = replace(rows, is_current=is_running)
    _note_blanks(records, rows, found)
    return rows, found.get("installed"), as_of


def _note_blanks(records: Records, rows: Rows, found: dict[str, Floats]) -> None:
    for role, meaning in (("count", "1"), ("entry", "0"), ("last_inspected", "failed at exactly that age")):
        if role not in found:
            continue
        is_blank = np.isnan(found[role])
        if role == "last_inspected":
            is_blank = np.isnan(rows.last_inspected) & (rows.event == FAILURE)
        if is_blank.any():
            taken = f"a blank {records.roles[role]} taken as {meaning} in {records.places(np.flatnonzero(is_blank))}"
            # Some people leave the usual value out. Where others are written in, a blank is more likely unknown.
            if (found[role] == (role == "count")).any():
                records.doubt(f"{taken}: if that is wrong, fill it in")
            else:
                records.remarks.append(taken)


def _read(records: Records, is_tallied: bool) -> tuple[dict[str, Floats], float]:
    """The numbers of each role, and the day or year `as_of`."""
    roles, as_of = records.roles, np.nan
    counted = [role for role in roles if role == "count" or (is_tallied and role in ("failures", "suspensions"))]
    timed = [role for role in roles if role in _TIMES and role not in counted]
    dated: list[str] = []
    if "date" in roles and _are_dates([roles[role] for role in ("installed", "date") if role in roles]):
        dated = [role for role in timed if role in ("installed", "date", "suspensions") or roles[role].kind == "date"]
        if "age" not in roles:
            records.remarks.append("ages in days")
    timed = [role for role in timed if role not in dated]
    numbers = records.numbers([roles[role] for role in timed], [roles[role] for role in counted])
    found = dict(zip((*timed, *counted), numbers, strict=True))
    if dated:
        days, as_of = records.days([roles[role] for role in dated])
        found.update(zip(dated, days, strict=True))
    elif records.request.as_of is not None and "age" not in roles:
        if (stated := spelling.readings(str(records.request.as_of))[0]) is None:
            raise records.refusal(
                f"{option('as_of')} is {records.request.as_of!r}, but must be a number, as the dates are"
            )
        as_of = stated
    return found, as_of


def _are_dates(columns: list[Column]) -> bool:
    """As against years or meter readings."""
    if any(column.kind in ("date", "text") for column in columns):
        return True
    return not any(
        column.suggests(Sense.USAGE) or any(dates.readings(cell) == (None, None) for cell in column.examples)
        for column in columns
    )


def _ends(records: Records, found: dict[str, Floats], as_of: float, layout: str) -> tuple[Floats, Mask]:
    """When each row's life ended or was last seen, and which rows have no date of their own event."""
    ends, undated = found["date"], np.isnan(found["date"])
    if "suspensions" in found and layout != "two-columns":
        ends = np.where(undated, found["suspensions"], ends)
    complaint = "the date is missing"
    if layout != "log":
        complaint += f": for units still running, give {option('as_of', 'DATE')}"
    ends = ends if layout == "log" else np.where(np.isnan(ends), as_of, ends)
    records.require(~np.isnan(ends), records.roles["date"], complaint)
    return ends, undated


def _check_undated(records: Records, rows: Rows, undated: Mask) -> None:
    if len(failures := np.flatnonzero(undated & (rows.event != END))):
        records.doubt(
            f"{records.places(failures)} failed with no {records.roles['date']}, so the failure was put at the end of "
            "watching: fill in the date, or mark the row as running"
        )


def _stacked(rows: Rows, found: dict[str, Floats], is_tallied: bool) -> Rows:
    """A row for each cell of the two columns that is filled in."""
    sides = [(found[role], event) for role, event in (("failures", FAILURE), ("suspensions", END)) if role in found]
    cells = np.concatenate([values for values, _ in sides])
    rows = replace(
        rows.take(np.tile(rows.source, len(sides))), event=np.repeat([event for _, event in sides], len(rows.age))
    )
    if is_tallied:
        return replace(rows, count=cells).take(~np.isnan(cells) & (cells != 0))
    return replace(rows, age=cells).take(~np.isnan(cells))


def _elsewhere() -> str:
    return (
        f": if another column has it, name that in {option('suspensions_column')} or {option('last_inspected_column')}"
    )
