"""Failure records as the field keeps them: read when their meaning is certain, and asked about when it is not.

A `Reading` is plain data. `recognition` completes one from the user's flags and a vocabulary, or has a question, which
`asking` puts to the user. `layouts` applies a reading strictly.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from ...core.atomic import PathLike
from ...core.errors import InputError, warn
from ...core.options import either, option
from ...histories.counts import CountHistory
from ...histories.history import History, with_covariates
from ...histories.reading import Reading
from .asking import Inquiry
from .layouts import Applied


def read_history(
    source: object,
    second: object = None,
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
    started: str | Iterable[object] = (),
    across: str | Iterable[str] = (),
    counted: str | None = None,
    second_sheet: str | None = None,
    join: str | None = None,
    key: str | None = None,
    reading: Reading | PathLike | None = None,
    records_from: str | None = None,
    repaired: str | Iterable[object] = (),
    failed_before: str | Iterable[object] = (),
    covariates: str | Iterable[str] = (),
) -> History | CountHistory:
    """Read failure records from a CSV, TSV, xlsx or Parquet file ("-" for standard input), or from a table in memory.

    The history's `reading` says how the file was understood. If that is not certain, an `InputError` with the code
    "ambiguous" asks about it. Its `details` have the columns, the questions, and the keywords that answer each.

    Parameters
    ----------
    source
        A path; or a pandas or Polars table, or a mapping of columns.
    second
        A second table, such as the units in service or an asset register.
    columns
        Headings by role: "age", "event", "censored", "mode", "unit", "part", "entry", "last_inspected", "count",
        "failures", "suspensions", "survivors", "exposed", "installed", "date", "shipped", "planned_age", "repairs".
        The heading "none" says that no column has the role.
    layout
        "lives", "block", "repairs", "log", "start-stop", "two-columns", "intervals", "surv-intervals",
        "inspected-once", "nevada-intervals", "nevada", "exposure" or "counts".
    failed, running
        Your own words for a failure, and for a unit that did not fail. "blank" stands for an empty cell.
    where
        Keep only the rows with this value, or one of these values, in each column named.
    ignore
        Columns that do not matter.
    date_order
        "day-first" or "month-first", where the dates do not show it.
    as_of
        The date until which units with no event date have run. In a log it is the last date by default.
    decimal, encoding, sheet
        "point" or "comma"; a codec's name; a worksheet's name.
    started
        Your own words for the start of a stretch that was watched.
    across
        The columns that each hold one more failure of their row's unit, or one more period of returns.
    counted
        "cumulative" if the numbers of failures are running totals; or "each".
    second_sheet, join, key
        The second table's worksheet; "stack" or "register"; and the column that matches failures to a register.
    reading
        An earlier history's `reading`, or the file that it was saved to. The other keywords override it.
    records_from
        The date from which failures were recorded, if some assets are older. Those are then late entries.
    repaired, failed_before
        Your own words for a failure that was repaired, and for one at some time before the row's age.
    covariates
        The columns that the life depends on, for `fit`, `learn` and `advise`. Text names categories, and so do the
        numbers of a column that is given as "C(heading)".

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
    keywords = {name: value for name, value in locals().items() if name not in ("source", "second")}
    return only_history(read_records(source, second, can_group=False, **keywords))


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
    return read_records(source, by=by, can_group=True, **reading).histories


def read_records(source: object, second: object = None, *, can_group: bool, **keywords: Any) -> Applied:
    """Return the histories in a source, each with its reading. `can_group` says that `by` may be offered."""
    applied = Inquiry(source, second, keywords, can_group=can_group).read()
    reading = applied.records.full_reading()
    for doubt in reading.doubts:
        warn(f"{applied.records.table.sheet.name}: {doubt}")
    for name, history in applied.histories.items():
        if not isinstance(history, InputError):
            history.reading, history.time_unit = reading, reading.time_unit
            if reading.covariates:
                history = with_covariates(history, reading.covariates)
            applied.histories[name] = history
    return applied


def only_history(applied: Applied) -> History | CountHistory:
    """Return the history of records that have no groups."""
    if by := applied.records.reading.by:
        remedy = either(f"give {option('by', by)}", f"give it to read_histories(..., by={by!r})")
        raise InputError(f"the reading takes each {by!r} by itself", code="conflict", input="reading", remedy=remedy)
    (history,) = applied.histories.values()
    assert not isinstance(history, InputError)
    return history
