"""Nevada charts of shipments and returns, and their long form."""

import re

import numpy as np

from ....core.arrays import Floats
from ...sheet import is_total
from ..columns import Column
from ..layouts import periods
from ..layouts.rows import combined
from ..vocabulary import AGES, harmless_term
from .draft import EVENTS, Draft, saying, unsettled
from .registers import by_side
from .tallies import running_totals

LAYOUT = "nevada-intervals"
_COHORTS = ("period", "shipped_on", "installed", "date")
_NUMBERED_PERIOD = re.compile(r"(m|p|w|mis|month|period|week|year|quarter|age)?_?\d+(_?(months?|weeks?|years?|mis))?")
# Returns that grow with age rise in a new chart too. One of up to four periods and this many returns is let stand.
_FEW_STEPS, _FEW_RETURNS = 6, 50


def as_a_chart(draft: Draft) -> bool:
    """Complete the draft and return True, if its table is a chart of either form."""
    if not draft.is_chart and (draft.layout or draft.event):
        return False
    grid = draft.across or _grid(draft)
    if len(grid) > 1 - draft.is_chart and (draft.is_chart or draft.has("shipped") or _heads_periods(draft, grid)):
        _as_wide(draft, grid)
    elif not _as_long(draft):
        if not draft.is_chart:
            return False
        _ask_for_the_columns(draft)
    draft.lay_out(LAYOUT)
    if not draft.reading.counted:
        _refuse_running_totals(draft)
    return True


def is_a_period(column: Column) -> bool:
    """Return whether the column's heading names a period, or an age in periods."""
    step = periods.step_of(column.heading) if column.is_headed else None
    return step is not None and (step != "count" or bool(_NUMBERED_PERIOD.fullmatch(column.name)))


def _grid(draft: Draft) -> list[Column]:
    """Return the spare columns of whole numbers that are headed by periods."""
    return [column for column in draft.spare if is_a_period(column) and column.kind in ("number", "empty")]


def _heads_periods(draft: Draft, grid: list[Column]) -> bool:
    """Return whether these columns are headed by periods, with no column of events beside them."""
    events = [column for column in draft.free(*EVENTS) if column not in grid]
    return (
        all(map(is_a_period, grid))
        and not events
        and any(column.is_whole for column in draft.spare if column not in grid)
    )


def _as_wide(draft: Draft, grid: list[Column]) -> None:
    """Give the draft the columns of a chart with one for each period of return."""
    draft.spread(grid)
    draft.dismissed.update(column for column in draft.spare if is_total(column.heading))
    draft.take("shipped", draft.free("shipped") or draft.free("count", "survivors"))
    if not draft.has("shipped"):
        _ask_for_the_columns(draft)
    if not draft.has("installed"):
        draft.take("age", draft.free("age", "current_age"))
    if not draft.has("age"):
        dated = [column for column in draft.spare if not draft.terms_of(column) and _holds_periods(column)]
        draft.take("installed", draft.free(*_COHORTS) or dated)
    draft.dismissed.update(draft.free("failures", "totals"))  # each row's sum
    filled = np.column_stack([~column.is_blank for column in grid]).sum(axis=1)
    cohort = draft.roles.get("installed")
    if cohort and cohort.kind == "number" and not draft.is_stated("installed") and (cohort.sample == filled).all():
        text = f"Each row has as many cells as its {cohort}. What does that column hold?"
        reached = saying("the age that each shipment has reached", age=cohort)
        raise unsettled(text, reached, saying("the period of shipment", installed=cohort), column=cohort)


def _holds_periods(column: Column) -> bool:
    """Return whether the cells, but for a last row of totals, are periods of the calendar."""
    steps = {periods.step_of(cell) for cell in column.examples if not is_total(cell)}
    return len(steps) == 1 and steps.isdisjoint({None, "count"})


def _long_columns(draft: Draft) -> dict[str, list[Column]]:
    """Return the spare columns for each role of the long form. In a register, a count is the number shipped."""
    listed, returned = by_side(draft, "count", "survivors") if draft.table.register else ([], [])
    dates = draft.free("return_period", "failed_on")
    is_by_date = draft.has("date") or (dates and not draft.has("age"))
    return {
        "shipped": draft.free("shipped") or listed,
        "failures": draft.free("failures", "totals") or returned,
        "installed": draft.free("shipped_on", "installed") or draft.free("period"),
        **({"date": dates} if is_by_date else {"age": draft.free(*AGES)}),
    }


def _as_long(draft: Draft) -> bool:
    """Give the draft the columns of a chart with a row for each cell, and return whether it has them all."""
    found = _long_columns(draft)
    if not all(columns or draft.has(role) for role, columns in found.items()):
        return False
    cohort = draft.roles.get("installed") or found["installed"][0]
    if draft.table.register and not draft.is_chart and cohort.kind == "date":
        return False  # sales and returns that have days of their own give exact ages
    for role, columns in found.items():
        draft.take(role, columns)
    draft.dismissed.update(draft.free(*AGES))  # which the two periods give too
    if draft.has_term(draft.roles["failures"], "totals") and not draft.reading.counted:
        draft.settle(counted="cumulative")
    return True


def _ask_for_the_columns(draft: Draft) -> None:
    """Ask which column has the numbers shipped, or which have the returns. A table with no numbers is let pass."""
    whole = [column for column in draft.spare if column.is_whole and not harmless_term(column.senses)]
    if not draft.has("shipped") and not draft.across:
        draft.take("shipped", draft.free("shipped"))
        whole = [column for column in whole if column in draft.spare]
    if whole and not draft.has("shipped") and len(whole) + len(draft.across) > 1:
        whole.sort(key=lambda column: -column.numbers.mean())
        answers = [saying(str(column), shipped=column, layout=draft.layout or LAYOUT) for column in whole[:4]]
        unused = (
            [saying("it is no chart", ignore=[each.heading for each in draft.across])] if not draft.is_chart else []
        )
        raise unsettled("Which column has the numbers shipped in this Nevada chart?", *answers, *unused)
    if whole and not draft.across:
        across = saying("these", across=[column.heading for column in whole])
        raise unsettled("No heading is known to be a period. Which columns hold the returns, in their order?", across)


def _refuse_running_totals(draft: Draft) -> None:
    """Ask about a chart in which no shipment's returns ever fall, unless it is too small for that to say anything."""
    if not draft.has("shipped"):
        return
    returns, steps = _wide_steps(draft) if draft.across else _long_steps(draft)
    if (steps > 0).any() and not (steps < 0).any() and (len(steps) > _FEW_STEPS or returns > _FEW_RETURNS):
        raise running_totals("The returns of no shipment ever fall from one period to the next.", are_likely=True)


def _wide_steps(draft: Draft) -> tuple[float, Floats]:
    """Return the sum of a chart's cells, and the changes along its rows. Zeros at either end of a row are left out."""
    cells = np.column_stack([column.sample for column in draft.across])
    if numbers := periods.numbered([column.heading for column in draft.across]):
        cells = cells[:, np.argsort(numbers[0], kind="stable")]
    if any(is_total(column.text[-1]) for column in draft.table.columns):
        cells = cells[:-1]
    rows = [np.trim_zeros(row[~np.isnan(row)]) for row in cells]
    return float(np.nansum(cells)), np.concatenate([np.empty(0), *map(np.diff, rows)])


def _long_steps(draft: Draft) -> tuple[float, Floats]:
    """Return the sum of the returns in the long form, and their changes from period to period of each shipment."""
    if not draft.has("installed") or not draft.has("failures"):
        return 0.0, np.empty(0)
    later, rows = draft.clock, np.arange(len(draft.table))
    returns = draft.roles["failures"].roughly(rows)
    numbers = periods.numbered(later.distinct.filter(~later.blank_codes).to_list())
    moments = np.zeros(len(later.distinct))
    moments[~later.blank_codes] = numbers[0] if numbers else 0
    key = combined(draft.roles["installed"].labels, *([draft.groups.codes] if draft.groups else []))
    order = np.lexsort((moments[later.codes], key))
    order = order[~np.isnan(returns[order])]
    return float(np.nansum(returns)), np.diff(returns[order])[np.diff(key[order]) == 0]
