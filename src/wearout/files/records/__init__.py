"""Failure records as the field keeps them: read as they were meant, or not at all.

`clock` finds the ages and `outcomes` the events; `measure` makes rows of them; `labels` and `log` settle what rows that
share a label mean; and `audit` accounts for every column that is left. `nevada` reads shipments and returns.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike as OsPathLike
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.labels import frame_of, in_step
from ...core.libraries import pl
from ...core.names import split_heading
from ...core.options import option, options
from ...core.rules import show
from ...histories.counts import CountHistory
from ...histories.events import END
from ...histories.history import History
from ...histories.rows import RowError
from ..reader import open_sheet
from ..sheet import Chunk, Sheet, joined
from ..sources import Source
from . import clock, labels, log, measure, nevada, outcomes
from .audit import Audit
from .header import RecordHeadings, without_header
from .headings import STANDARD_ROLE
from .request import Request
from .rows import Rows
from .table import Records

MOST_GROUPS = 100_000


def read_history(
    source: object,
    *,
    columns: Mapping[str, str] | None = None,
    layout: str | None = None,
    failed: str | Iterable[object] = (),
    running: str | Iterable[object] = (),
    where: Mapping[str, object] | None = None,
    ignore: str | Iterable[str] = (),
    date_order: str | None = None,
    as_of: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> History | CountHistory:
    """Read failure records from a CSV, TSV, xlsx or Parquet file ("-" for standard input), or from a table in memory.

    The history's `reading` says how the file was understood. Each doubt is a `WearoutWarning` that names the
    keywords that would settle it, such as `columns={"count": "Qty"}`.

    Parameters
    ----------
    source
        A path; or a pandas or Polars table, or a mapping of columns.
    columns
        Headings by role: "age", "event", "censored", "mode", "unit", "part", "entry", "last_inspected", "count",
        "failures", "suspensions", "installed", "date", "shipped", "planned_age", "repairs". The heading "none" says
        that no column has the role.
    layout
        "lives", "repairs", "log", "start-stop", "two-columns", "intervals", "nevada", "nevada-intervals" or "counts".
    failed, running
        Your own words for a failure, and for a unit that did not fail. "blank" stands for an empty cell.
    where
        Keep only the rows with this value, or one of these values, in each column named.
    ignore
        Columns that do not matter.
    date_order
        "day-first" or "month-first", where the dates do not show it.
    as_of
        The date until which units with no event date have run.
    decimal, encoding, sheet
        "point" or "comma"; a codec's name; a worksheet's name.

    Returns
    -------
    History or CountHistory

    Examples
    --------
    >>> import wearout as wo
    >>> history = wo.read_history({"Hours": [1200, 2300, 4000], "In service": ["no", "no", "yes"]})
    >>> history, history.reading.columns
    (<History: 3 units, 2 failures>, {'age': 'Hours', 'event': 'In service'})
    """
    request = Request.of(columns, layout, failed, running, where, ignore, date_order, as_of, decimal, encoding, sheet)
    return _whole(Records(*_table(source, request), request))


def read_histories(source: object, by: str, **reading: Any) -> dict[str, Any]:
    """Read the records of several kinds of component at once, and take them apart by a column.

    Parameters
    ----------
    source
        As for `read_history`.
    by
        The heading of the column that names each row's group. Names that differ only in case or spacing are one.
    reading
        Any keywords of `read_history`.

    Returns
    -------
    dict
        Each group's History, in the order of the file; or the InputError that its rows gave, which `plan` reports.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.read_histories({"part": ["seal", "belt", "Seal"], "hours": [410, 90, 520]}, by="part")
    {'seal': <History: 2 units, 2 failures>, 'belt': <History: 1 unit, 1 failure>}
    """
    request = Request.of(**reading)
    records = Records(*_table(source, replace(request, ignore=(*request.ignore, by))), request)
    records.take_apart(by)
    if len(records.group_names) > MOST_GROUPS:
        raise InputError(
            f"{records.group} has {len(records.group_names):,} groups, but the limit is {MOST_GROUPS:,}",
            code="too_large",
            input="by",
        )
    if _tallies(records):  # few and small, so each is read by itself
        alone = replace(request, where={}, ignore=(*request.ignore, by))
        chunks = {name: records.chunk.filter(records.group_codes == code) for code, name in records.group_names.items()}
        return {
            name: _or_error(lambda chunk=chunk: _whole(Records(records.sheet, chunk, alone)))
            for name, chunk in chunks.items()
        }
    rows, layout = _failure_ages(records)
    concluded, codes = records.conclude(layout), records.group_codes[rows.source]
    order = np.argsort(codes, kind="stable")
    bounds = np.searchsorted(codes[order], [(code, code + 1) for code in records.group_names])
    histories = {
        name: _or_error(partial(rows.take(order[start:stop]).history, records))
        for name, (start, stop) in zip(records.group_names.values(), bounds, strict=True)
    }
    for history in histories.values():
        if isinstance(history, History):
            history.reading = concluded
    return histories


def _or_error(read: Callable[..., History | CountHistory]) -> History | CountHistory | InputError:
    try:
        return read()
    except InputError as error:
        return error


def _tallies(records: Records) -> tuple[History | CountHistory, str] | None:
    """The layouts that hold counts in place of ages."""
    chart = nevada.read(records)
    for row, fault in records.chunk.faults.items():
        raise records.error(row, None, fault)
    if chart is not None:
        return chart, records.request.layout or "nevada"
    return None if (counts := _repair_counts(records)) is None else (counts, "counts")


def _whole(records: Records) -> History | CountHistory:
    if (tallied := _tallies(records)) is None:
        rows, layout = _failure_ages(records)
        tallied = rows.history(records), layout
    history, layout = tallied
    history.reading = records.conclude(layout)
    return history


def _table(source: object, request: Request) -> tuple[Sheet, Chunk]:
    if not isinstance(source, str | OsPathLike | Source):
        sheet, chunk = _in_memory(source)
    else:
        known = STANDARD_ROLE.keys() | {split_heading(heading)[0] for heading in request.headings}
        with open_sheet(source, RecordHeadings(known), request.options) as sheet:
            chunk = joined(sheet.chunks)
        if not sheet.headings and not chunk.faults:
            sheet, chunk = without_header(sheet, chunk, request.options.decimal)
    for row, fault in chunk.faults.items():
        if row < chunk.frame.height - 1 or not sheet.headings:  # a chart's last row may hold totals
            if not sheet.headings:
                fault += " (no header was found: add one)"
            raise sheet.error(chunk.lines[row], fault)
    if not chunk.frame.height:
        raise InputError(f"{sheet.name} has no rows of data", code="missing")
    return sheet, chunk


def _cells_of_pandas(column: Any) -> Any:
    if column.dtype.kind == "m":  # Polars 1 does not know pandas' own durations
        return column.to_numpy("timedelta64[us]")
    return column.astype(object).where(column.notna(), None).tolist()


def _in_memory(table: Any) -> tuple[Sheet, Chunk]:
    if isinstance(table, dict):
        table = {
            name: column.tolist() if frame_of(name, column) else column for name, column in in_step(table)[0].items()
        }
    if hasattr(table, "isna"):  # pandas, which Polars converts only through pyarrow
        table = {str(name): _cells_of_pandas(column) for name, column in table.items()}
    try:
        frame = pl.DataFrame(table, strict=False, infer_schema_length=None)
    except (TypeError, ValueError, pl.exceptions.PolarsError) as error:
        raise InputError(
            f"the history is {show(table)}, but must be a path or a table ({error})", code="wrong_kind"
        ) from None
    headings = ["age"] if frame.columns == ["column_0"] else frame.columns
    return Sheet("the history", headings, iter(()), row_word="row"), Chunk(frame, np.arange(1, frame.height + 1))


def _repair_counts(records: Records) -> CountHistory | None:
    roles, named = records.roles, records.request.columns
    planned, repairs = (
        records.standard(role) or [*filter(None, [roles.get(role)])] for role in ("planned_age", "repairs")
    )
    has_ages = "age" in roles or (records.standard("age") and "planned_age" not in named)
    if records.request.layout == "counts" and not planned:
        planned, has_ages = [roles.pop("age")] if "age" in roles else records.standard("age"), False
    if repairs and has_ages and not (roles.keys() & {"installed", "date"}):
        raise InputError(
            f"{records.sheet.name} has both ages and counts of repairs",
            code="ambiguous",
            input="layout",
            remedy=f"give {option('repairs_column', 'none')}; "
            f"or {option('layout', 'counts')} if each row is a cycle of that age",
        )
    if not (planned and repairs):
        if records.request.layout == "counts":
            raise records.refusal(
                f"name the two columns with {options(planned_age_column='NAME', repairs_column='NAME')}"
            )
        return None
    roles.update(planned_age=planned[0], repairs=repairs[0])
    measure.find_count(records)
    counts = [roles[role] for role in ("repairs", "count") if role in roles]
    ages, numbers, *copies = records.numbers(planned[:1], counts)
    for role, values in (("planned_age", ages), ("repairs", numbers)):
        records.require(~np.isnan(values), roles[role], f"{role} is missing")
    try:
        return CountHistory(ages, numbers, count=np.nan_to_num(copies[0], nan=1.0) if copies else 1)
    except RowError as error:
        raise records.row_error(error.row, error.row_fault) from None


def _failure_ages(records: Records) -> tuple[Rows, str]:
    layout = clock.find(records)
    if layout != "two-columns":
        outcomes.find(records)
        measure.find_count(records)
    if layout != "log":
        measure.find_lower_age(records)
    table, installed, as_of = measure.rows_of(records, layout)
    if layout == "log":
        rows = log.lives(records, table, installed, as_of)
    elif layout == "two-columns":
        rows, layout = labels.side_by_side(records, table)
    else:
        rows, layout = labels.arrange(records, table, installed)
    rows = _without_empty_rows(records, rows)
    records.explain(*filter(None, [records.group]))
    Audit(records, layout, table, rows).run()
    return rows, layout


def _without_empty_rows(records: Records, rows: Rows) -> Rows:
    """Rows of no units, and failures at no age."""
    ended, uncounted = rows.event == END, rows.count == 0
    if (ended & uncounted).any() and rows.unit is not None:
        records.remarks.append("an end with a count of 0 still stands for its unit")
        rows = replace(rows, count=np.where(ended & uncounted, 1.0, rows.count))
    elif "count" in records.roles and ended.any() and uncounted[ended].all():
        records.doubt(
            f"every row that is no failure has 0 in {records.roles['count']}, and so was left out. If that column "
            f"counts parts and not units, give {option('count_column', 'none')}",
            grave=True,
        )
    if len(empty := np.flatnonzero(rows.count == 0)):
        records.remarks.append(f"{records.places(rows.source[empty])} with a count of 0 left out")
    is_dead = (rows.age == 0) & ~ended & (rows.count > 0)
    if is_dead.any() and not is_dead.all():
        records.doubt(
            f"{records.places(rows.source[is_dead])} failed at age 0 and so cannot show wear: the result is for units "
            "that work at first. To count such a row, give it a small age above 0"
        )
        return rows.take(~is_dead)
    return rows
