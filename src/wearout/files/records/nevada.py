"""Shipments and their returns: a Nevada chart, with a column for each period of return, or its long form."""

from functools import cache
from itertools import permutations

import numpy as np

from ...core.arrays import Floats, Integers
from ...core.options import option
from ...core.wording import counted
from ...histories.rows import RowError
from ...histories.shipments import Shipments
from ..sheet import is_total
from . import outcomes, periods
from .columns import Column
from .headings import Sense
from .table import Records, some

_MOST_LONG_COLUMNS = 8  # that could have a part in the long form; each order of four is tried


def read(records: Records) -> Shipments | None:
    """The shipments, if that is what the table holds."""
    asked = records.request.layout or ""
    is_asked = asked.startswith("nevada") or "shipped" in records.roles
    if not is_asked and (asked or records.roles or records.spare(outcomes.is_plain)):
        return None
    try:
        shipments = _wide(records, is_asked) or _long(records, is_asked)
    except RowError as error:
        raise records.row_error(error.row, error.row_fault) from None
    if shipments is None and is_asked:
        raise records.refusal(_form())
    if shipments is not None and not shipments.within_period:
        records.remarks.append(
            "a return is taken at the end of its period; "
            f"{option('layout', 'nevada-intervals')} spreads it over the period"
        )
    return shipments


def _counts_units(column: Column) -> bool:
    return column.kind == "empty" or (column.is_whole and not column.is_incidental)


def _wide(records: Records, is_asked: bool) -> Shipments | None:
    columns = [column for column in records.columns if column.position not in records.ignored]
    columns = [column for column in columns if column.kind != "empty" or records.sheet.headings[column.position]]
    grid = [
        column
        for column in columns
        if periods.step_of(records.sheet.headings[column.position]) and _counts_units(column)
    ]
    if len(grid) < 2 - is_asked:
        grid = _staircase([column for column in columns[2:] if not is_total(column.heading)])
    before = [column for column in columns if column not in grid and not is_total(column.heading)]
    sizes = [column for column in before if column.is_whole and not column.is_incidental and not column.is_numbering]
    sizes = [column for column in sizes if not column.holds_years or not column.suggests(Sense.CALENDAR)] or sizes
    named = [
        column
        for column in sizes
        if column.suggests(Sense.SHIPPED, Sense.COUNT) and not column.suggests(Sense.CALENDAR)
    ]
    if not grid or not (sizes or "shipped" in records.roles):
        return None
    if not is_asked and any(column.standard_role == "age" and column in sizes for column in before) and not named:
        return None
    if records.is_open("shipped"):
        records.choose("shipped", named or [max(sizes, key=lambda column: column.numbers.sum())])
    labels = [column for column in before if column is not records.roles["shipped"] and not column.is_incidental]
    cohort = records.roles.get("installed") or next(
        (column for column in labels if column.examples and periods.step_of(column.examples[0])), None
    )
    if cohort is not None:
        records.roles["installed"] = cohort

    shipped, *cells = records.numbers([], [records.roles["shipped"], *grid])
    table, size = np.column_stack(cells), len(shipped) - _has_totals(records, np.column_stack(cells), labels)
    records.require(~np.isnan(shipped[:size]), records.roles["shipped"], "the number shipped is missing")
    names = cohort.text[:size].to_list() if cohort else []
    ages, now = _ages_in_grid(
        records, table[:size], names, [records.sheet.headings[column.position] for column in grid]
    )
    if len(strays := np.argwhere((ages < 0) & (table[:size] > 0))):
        raise records.error(strays[0, 0], grid[strays[0, 1]], "these returns come before their shipment")
    records.remarks.append(f"returns from {grid[0]} to {grid[-1]}")
    records.grid = grid
    _doubt_products(records, [column for column in labels if column is not cohort])
    rows, places = np.nonzero(np.nan_to_num(table[:size]))
    # Cells left blank from some age on, in every row, lie past the warranty.
    covered = ages[~np.isnan(table[:size])].max(initial=0)
    is_cut = (ages > covered).sum() >= 3 or ages.max() < now.max()
    if is_cut:
        records.remarks.append(f"returns are recorded up to an age of {counted(covered, 'period')}")
    return _shipments(
        records, shipped[:size], now, rows, ages[rows, places], table[rows, places], covered if is_cut else np.inf
    )


def _staircase(columns: list[Column]) -> list[Column]:
    """Columns of counts in which each row starts one column later than the row above."""
    rows = len(columns[0].cells) if columns else 0
    if len(columns) < 3 or not 3 <= rows <= len(columns) + 1 or not all(map(_counts_units, columns)):
        return []
    blank = np.column_stack([column.is_blank for column in columns])
    below = np.tri(rows, len(columns), k=-1, dtype=bool)
    return columns if blank[below].all() and blank[~below].mean() < 0.5 else []


def _has_totals(records: Records, table: Floats, labels: list[Column]) -> bool:
    if not any(is_total(column.text[-1]) for column in labels):
        return False
    records.chunk.faults.pop(len(table) - 1, None)
    records.remarks.append("the last row holds totals, and was left out")
    return True


def _ages_in_grid(records: Records, table: Floats, names: list[str], headings: list[str]) -> tuple[Integers, Integers]:
    """The age in each cell, and each shipment's age now. The columns are calendar periods, or else ages."""
    rows, width = table.shape
    own, both = periods.numbered(names), periods.numbered(names, headings)
    shipped = np.arange(rows) if own is None else own[0] - own[0].min()
    numbers = periods.numbered(headings)
    are_numbers = numbers is not None and periods.step_of(headings[0]) == "count" and numbers[0].max() < 1900
    steps = np.arange(width) if numbers is None else numbers[0] - numbers[0].min()
    calendar = both[1] - both[0][:, None] if both else steps + 1 - shipped[:, None]
    returned, filled = table > 0, ~np.isnan(table)
    if not are_numbers or (
        rows > 1
        and not returned[calendar < 0].any()
        and filled[shipped.argmax(), -1]
        and not returned[shipped.argmax(), 0]
    ):
        if both is None:
            records.remarks.append("the first column of returns is taken as the period after the first shipment")
        return calendar, np.maximum(calendar.max(axis=1), 0)
    assert numbers is not None
    ages = np.broadcast_to(numbers[0], table.shape)
    when = shipped[:, None] + ages
    today, future = when[filled].max(initial=0), when > max(ages.max(), shipped.max() + 1)
    if future.sum() >= 3 and filled[future].all() and not returned[future].any():
        today = when[~future].max()
        records.doubt(
            "the zeros at ages that the later shipments cannot have reached were taken as not yet known. "
            "If that is so, leave those cells blank"
        )
    return ages, np.maximum(today - shipped, 0)


def _long(records: Records, is_asked: bool) -> Shipments | None:
    """A row for each period of shipment and of return, with the number shipped repeated or given once."""
    roles = records.roles
    spare = records.spare(
        lambda column: not column.is_incidental and not (column.is_constant and column.kind == "text")
    )
    if len(spare) + len(roles) < 4 or sum(column.is_whole for column in (*spare, *roles.values())) < 2:
        return None
    spare = [
        column
        for column in spare
        if not column.suggests(Sense.REFERENCE) and (is_asked or column.is_whole or column.repeats)
    ]
    if len(spare) + len(roles) > _MOST_LONG_COLUMNS or records.chunk.frame.height < 2:
        return None

    def candidates(*names: str) -> list[Column]:
        return next(([roles[name]] for name in names if name in roles), spare)

    @cache
    def is_period(column: Column) -> bool:
        return len(set(map(periods.step_of, column.examples))) == 1 and periods.step_of(column.examples[0]) is not None

    def is_number(column: Column) -> bool:
        return column.is_whole and not column.suggests(Sense.CALENDAR, Sense.USAGE, Sense.UNIT, Sense.REFERENCE)

    found = [
        (cohort, later, shipped, returns)
        for cohort, later in permutations(dict.fromkeys([*candidates("installed"), *candidates("date", "age")]), 2)
        if cohort in candidates("installed")
        and later in candidates("date", "age")
        and is_period(cohort)
        and is_period(later)
        for shipped in filter(is_number, candidates("shipped"))
        for returns in filter(is_number, candidates("failures", "count"))
        if len({cohort, later, shipped, returns}) == 4 and _are_shipments(cohort, later, shipped, returns, is_asked)
    ]
    found = [four for four in found if not (four[3].suggests(Sense.SHIPPED) or four[0].suggests(Sense.FAILED))]
    found = [four for four in found if four[3].suggests(Sense.FAILED)] or found
    found = [four for four in found if four[1].repeats] or found
    if len(found) != 1:
        return None
    cohort, later, shipped, returns = found[0]
    is_age = "age" in roles or (
        later.kind == "number" and (later.suggests(Sense.USAGE) or not cohort.never_exceeds(later))
    )
    roles.update({"installed": cohort, "age" if is_age else "date": later, "shipped": shipped, "failures": returns})
    if not (is_asked or shipped.suggests(Sense.SHIPPED)):
        records.doubt(
            f"{shipped} was taken as the number shipped and {returns} as the returns: "
            f"confirm with {option('layout', 'nevada')}"
        )

    sizes, counts = records.numbers([], [shipped, returns])
    counts, dated = np.nan_to_num(counts), ~later.is_blank
    records.require(dated | (counts == 0), later, "these returns have no period")
    records.require(~cohort.is_blank, cohort, "the period of shipment is missing")
    names = later.text.filter(dated).unique(maintain_order=True).to_list()
    numbers = periods.numbered(cohort.distinct.to_list(), *([] if is_age else [names]))
    if numbers is None:
        raise records.refusal(f"the periods in {cohort} and {later} must be of one kind, such as 2024-01")
    if is_age:
        ages = np.nan_to_num(records.numbers([], [later])[0])
    else:
        returned = later.text.replace_strict(names, numbers[1].tolist(), default=0).to_numpy()
        ages = np.where(dated, returned - numbers[0][cohort.codes], 0)
    records.require(ages >= 0, later, "these returns come before their shipment")
    now = np.maximum((numbers[0][cohort.codes] + ages)[dated].max() - numbers[0], 0)
    totals = np.full(len(now), np.nan)
    np.fmax.at(totals, cohort.codes, sizes)
    records.require(~np.isnan(totals[cohort.codes]), shipped, "the number shipped is missing")
    try:
        return _shipments(
            records, totals, now, cohort.codes[counts != 0], ages[counts != 0], counts[counts != 0], np.inf
        )
    except RowError as error:
        raise RowError(int(np.argmax(cohort.codes == error.row)), error.row_fault) from None


def _are_shipments(cohort: Column, later: Column, shipped: Column, returns: Column, is_asked: bool) -> bool:
    """Each period of shipment has one size, and its periods of return differ."""
    if not (is_asked or shipped.suggests(Sense.SHIPPED)):  # with no heading to go by, the looks must be unmistakable
        is_regular = len(later.distinct) < 0.7 * len(later.cells) and not shipped.is_blank.any()
        if shipped.is_constant or not (is_regular and shipped.numbers.min() > 2 * returns.numbers.max()):
            return False
    stated = ~shipped.is_blank
    has_one_size = len(np.unique(cohort.codes[stated] + 1j * shipped.codes[stated])) == len(
        np.unique(cohort.codes[stated])
    )
    has_repeats = len(cohort.distinct) < 0.7 * len(cohort.cells) and len(
        np.unique(cohort.codes + 1j * later.codes)
    ) == len(cohort.codes)
    return has_one_size and (has_repeats or (is_asked and not cohort.repeats))


def _doubt_products(records: Records, labels: list[Column]) -> None:
    for column in labels:
        if column.values and column.repeats and not (column.is_constant or column.suggests(Sense.CALENDAR)):
            records.doubt(
                f"the rows for {some(column.values, 3)} in {column} were pooled: "
                f"keep one with {option('where')}, or give "
                f"{column.option('ignore')}"
            )


def _shipments(
    records: Records,
    shipped: Floats,
    now: Integers,
    cohort: Integers,
    ages: Integers | Floats,
    returns: Floats,
    covered: float,
) -> Shipments:
    if (ages == 0).any():
        ages, now, covered = ages + 1, now + 1, covered + 1
        records.remarks.append("some units came back in their period of shipment, so that period counts as age 1")
    return Shipments(shipped, now, cohort, ages, returns, covered, records.request.layout == "nevada-intervals")


def _form() -> str:
    return (
        "a Nevada chart needs a column of periods, one of the numbers shipped, "
        "and one for each period of return. For its "
        f"long form, name {option('installed_column')}, {option('shipped_column')}, {option('failures_column')}, "
        f"and {option('date_column')} or {option('age_column')}"
    )
