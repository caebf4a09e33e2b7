"""Shipments and their returns: a Nevada chart, with a column for each period of return, or its long form."""

import numpy as np

from ....core.arrays import Floats, Integers
from ....core.errors import Fault, InputError
from ....core.options import option
from ....core.wording import counted
from ....histories.rows import RowError
from ....histories.shipments import Shipments
from ...sheet import is_total
from ..records import Records
from . import periods


def shipments(records: Records) -> Shipments:
    """Return the shipments and the returns in a chart of either form."""
    roles = records.roles
    is_long = roles.keys() >= {"installed", "failures"} and records.has("date", "age")
    if "shipped" not in roles or not (records.across or is_long):
        raise records.table.refusal(
            "a Nevada chart needs a column of periods, one of the numbers shipped, and one for each period of return. "
            f"For its long form, name {option('installed_column')}, {option('shipped_column')}, "
            f"{option('failures_column')}, and {option('date_column')} or {option('age_column')}"
        )
    records.notes.time_unit = "periods"
    return _wide(records) if records.across else _long(records)


def _rows_of_shipments(records: Records) -> int:
    """Return the number of rows, without a last row of totals."""
    table = records.table
    size = len(table) - any(is_total(column.text[-1]) for column in table.columns)
    table.refuse_faulty_rows(size)
    if size < len(table):
        records.remark("the last row holds totals, and was left out")
    return size


def _wide(records: Records) -> Shipments:
    """Return the shipments in a chart with a column for each period of return, or for each age."""
    grid, size, table = records.across, _rows_of_shipments(records), records.table
    shipped, *cells = (values[:size] for values in records.numbers([], [records.roles["shipped"], *grid]))
    table.require(~np.isnan(shipped), records.roles["shipped"], "the number shipped is missing")
    returns = np.column_stack(cells)
    names = records.roles["installed"].text[:size].to_list() if records.has("installed") else []
    headings = [column.heading for column in grid]
    if records.has("age"):
        ages, now = _by_ages_reached(records, returns, headings)
    else:
        ages, now = _ages_in_grid(records, returns, names, headings)
    for row, place in np.argwhere((ages < 0) & (returns > 0))[:1]:
        raise table.error(row, grid[place], "these returns come before their shipment")
    records.remark(f"returns from {grid[0]} to {grid[-1]}")
    # Cells left blank from some age on, in every row, lie past the warranty.
    covered = float(ages[~np.isnan(returns)].max(initial=0))
    if (ages > covered).sum() >= 3 or ages.max() < now.max():
        records.remark(f"returns are recorded up to an age of {counted(covered, 'period')}")
    else:
        covered = np.inf
    rows, places = np.nonzero(np.nan_to_num(returns))
    return _shipments(records, shipped, now, (rows, ages[rows, places], returns[rows, places]), covered)


def _by_ages_reached(records: Records, table: Floats, headings: list[str]) -> tuple[Integers, Integers]:
    """Return the age in each cell, and each shipment's age now, where a column states that age."""
    column, numbers = records.roles["age"], periods.numbered(headings)
    reached = records.numbers([], [column])[0][: len(table)]
    records.table.require((reached >= 0) & (reached % 1 == 0), column, "the age must be a whole number of periods")
    is_numbered = numbers is not None and periods.step_of(headings[0]) == "count"
    ages = np.broadcast_to(numbers[0] if numbers and is_numbered else np.arange(len(headings)) + 1, table.shape)
    for row, place in np.argwhere((ages > reached[:, None]) & (table > 0))[:1]:
        complaint = f"these returns are at an age that the shipment has not reached, since {column} is {reached[row]:g}"
        raise records.table.error(row, records.across[place], complaint)
    return ages, reached.astype(int)


def _ages_in_grid(records: Records, table: Floats, names: list[str], headings: list[str]) -> tuple[Integers, Integers]:
    """Return the age in each cell, and each shipment's age now. The columns are calendar periods, or else ages."""
    rows, width = table.shape
    own, both = periods.numbered(names), periods.numbered(names, headings)
    shipped = np.arange(rows) if own is None else own[0] - own[0].min()
    numbers = periods.numbered(headings)
    steps = np.arange(width) if numbers is None else numbers[0] - numbers[0].min()
    calendar = both[1] - both[0][:, None] if both else steps + 1 - shipped[:, None]
    returned, filled, latest = table > 0, ~np.isnan(table), shipped.argmax()
    # By the calendar the latest shipment's cells stand at the right; by age, at the left.
    fits_calendar = rows > 1 and not returned[calendar < 0].any() and filled[latest, -1] and not returned[latest, 0]
    may_be_ages = periods.step_of(headings[0]) == "count" and not fits_calendar
    if numbers is not None and numbers[0].max() < 1900 and may_be_ages:
        return _by_age(records, table, np.broadcast_to(numbers[0], table.shape), shipped, names)
    if both is None:
        records.remark("the first column of returns is taken as the period after the first shipment")
    return calendar, np.maximum(calendar.max(axis=1), 0)


def _by_age(
    records: Records, table: Floats, ages: Integers, shipped: Integers, names: list[str]
) -> tuple[Integers, Integers]:
    """Return the ages, and each shipment's age in the period `as_of`, or else in the last period that has a cell."""
    when, filled = shipped[:, None] + ages, ~np.isnan(table)
    today, future = when[filled].max(initial=0), when > max(ages.max(), shipped.max() + 1)
    if as_of := records.reading.as_of:
        if (numbers := periods.numbered(names, [as_of])) is None:
            complaint = f"as_of is {as_of!r}, but must be a period that is written as the chart's periods of shipment"
            raise InputError(complaint, code="wrong_kind", input="as_of")
        today = int(numbers[1][0] - numbers[0].min())
        for row, place in np.argwhere((when > today) & (table > 0))[:1]:
            raise records.table.error(row, records.across[place], f"these returns come after {option('as_of', as_of)}")
    elif future.sum() >= 3 and filled[future].all() and not (table > 0)[future].any():
        row, place = np.argwhere(future)[0]
        complaint = "this 0 may be at an age that the shipment has not yet reached"
        remedy = f"leave such cells blank, or give the last period on record with {option('as_of', 'PERIOD')}"
        raise records.table.located(row, Fault("ambiguous", "as_of", complaint, remedy), records.across[place])
    return ages, np.maximum(today - shipped, 0)


def _long(records: Records) -> Shipments:
    """Return the shipments in a table with a row for each period of shipment and of return."""
    roles, table = records.roles, records.table
    table.refuse_faulty_rows()
    cohort, later = roles["installed"], roles.get("age") or roles["date"]
    sizes, counts = records.numbers([], [roles["shipped"], roles["failures"]])
    counts, dated = np.nan_to_num(counts), ~later.is_blank
    table.require(dated | (counts == 0), later, "these returns have no period")
    table.require(~cohort.is_blank, cohort, "the period of shipment is missing")
    shipped, ages, today = _periods(records)
    table.require(ages >= 0, later, "these returns come before their shipment")
    now = np.maximum((shipped[cohort.codes] + ages)[dated].max(initial=today) - shipped, 0)
    totals = np.full(len(now), np.nan)
    np.fmax.at(totals, cohort.codes, sizes)
    table.require(~np.isnan(totals[cohort.codes]), roles["shipped"], "the number shipped is missing")
    for row in np.flatnonzero(sizes < totals[cohort.codes])[:1]:
        complaint = f"another row gives this period of shipment {totals[cohort.codes[row]]:,.0f} units"
        remedy = f"correct it, or keep one product with {option('where')}"
        raise table.error(row, roles["shipped"], complaint, remedy)
    try:
        return _shipments(records, totals, now, (cohort.codes[counts != 0], ages[counts != 0], counts[counts != 0]))
    except RowError as error:
        raise RowError(int(np.argmax(cohort.codes == error.row)), error.row_fault) from None


def _periods(records: Records) -> tuple[Integers, Floats, int]:
    """Return the number of each period of shipment, the age in each row, and the earliest that today can be."""
    cohort, later = records.roles["installed"], records.roles.get("age") or records.roles["date"]
    names = later.text.filter(~later.is_blank).unique(maintain_order=True).to_list()
    sequences = [cohort.distinct.to_list()] + [names] * (not records.has("age"))
    numbers = periods.numbered(*sequences, [records.reading.as_of or ""]) or periods.numbered(*sequences)
    if numbers is None:
        raise records.table.refusal(f"the periods in {cohort} and {later} must be of one kind, such as 2024-01")
    today = int(numbers[-1][0] if len(numbers) > len(sequences) else numbers[0].min())
    if records.has("age"):
        return numbers[0], np.nan_to_num(records.numbers([], [later])[0]), today
    returned = later.text.replace_strict(names, numbers[1].tolist(), default=0).to_numpy()
    return numbers[0], np.where(later.is_blank, 0, returned - numbers[0][cohort.codes]), today


def _shipments(
    records: Records,
    shipped: Floats,
    now: Integers,
    cells: tuple[Integers, Floats | Integers, Floats],
    covered: float = np.inf,
) -> Shipments:
    """Return the history. `cells` has the shipment, the age and the number of each lot of returns."""
    cohort, ages, returns = cells
    if records.reading.counted == "cumulative":
        order = np.lexsort((ages, cohort))
        cohort, ages, totals = cohort[order], ages[order], returns[order]
        returns = totals - np.where(np.diff(cohort, prepend=-1) == 0, np.roll(totals, 1), 0)
        for row in cohort[returns < 0][:1]:
            raise RowError(int(row), Fault("conflict", "counted", "the running total of returns falls"))
        records.remark("the returns are running totals")
    if (ages == 0).any():
        ages, now, covered = ages + 1, now + 1, covered + 1
        records.remark("some units came back in their period of shipment, so that period counts as age 1")
    return Shipments(shipped, now, cohort, ages, returns, covered, records.layout == "nevada-intervals")
