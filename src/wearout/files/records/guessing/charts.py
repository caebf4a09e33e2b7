"""Whether the table is a Nevada chart of shipments and returns, or its long form."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...sheet import is_total
from ..columns import Column
from ..headings import Sense
from ..layouts import periods
from . import traits as it
from .clues import Clues, Evidence, Option, Trait
from .form import Columns, Form
from .traits import says

_LAYOUTS = ("nevada", "nevada-intervals")
_asked = it.laid_out(*_LAYOUTS)
_counts = ~it.incidental & it.whole | it.seen(lambda column: column.kind == "empty")
_heads_a_period = Trait(lambda column, clues: periods.step_of(clues.table.sheet.headings[column.position]))
_periods = it.seen(
    lambda column: len(steps := set(map(periods.step_of, set(column.examples)))) == 1 and None not in steps
)
_number = ~it.incidental & it.whole & ~says(Sense.CALENDAR, Sense.USAGE, Sense.UNIT, Sense.REFERENCE)
_period = ~it.incidental & ~says(Sense.REFERENCE) & (_asked | it.repeats) & _periods
_SIZE = Evidence({_number & says(Sense.SHIPPED): 10, _number & ~says(Sense.FAILED): 6})
_RETURNS = Evidence({_number & says(Sense.FAILED): 10, _number & ~says(Sense.SHIPPED): 6})
_LATER = Evidence({_period & (~it.number | says(Sense.CALENDAR, Sense.USAGE)): 2, _period: -2})
_COHORT = Evidence({says(Sense.FAILED, Sense.USAGE): None, **_LATER.cases})


def _are_shipments(clues: Clues, columns: Columns) -> float | None:
    """Each period of shipment has one size, and its periods of return are later and differ."""
    cohort, later, size, returns = columns.values()
    stated, rows = np.flatnonzero(~size.is_blank), len(clues.table)
    has_one_size = not size.part(stated).splits(cohort.part(stated))
    is_date = later.kind != "number" or (not later.suggests(Sense.USAGE) and cohort.never_exceeds(later))
    if not has_one_size or (is_date != ("date" in columns) and not clues.has("age", "date")):
        return None
    if clues.is_chart:
        return 0.0 if size.numbers.sum() > returns.numbers.sum() else None
    if clues.table.register and (cohort.position != clues.table.register.key or cohort.kind == "date"):
        return None  # sales and returns that have days of their own give exact ages
    is_larger = not size.is_constant and size.numbers.min(initial=np.inf) > 2 * returns.numbers.max(initial=0)
    is_grid = len(cohort.distinct) < 0.7 * rows and len(np.unique(cohort.codes + 1j * later.codes)) == rows
    return (
        0.0
        if (is_larger or size.suggests(Sense.SHIPPED)) and is_grid and (is_date or (later.numbers <= 3).any())
        else None
    )


_LONG = [
    Form(
        "{shipped} shipped in each {installed}, and {failures} returned",
        {"installed": _COHORT, role: _LATER, "shipped": _SIZE, "failures": _RETURNS},
        _are_shipments,
        _LAYOUTS,
    )
    for role in ("date", "age")
]


def options(clues: Clues) -> list[Option]:
    if not clues.is_chart and (clues.layout or clues.event or clues.spare(it.events)):
        return []
    return list(_wide(clues)) or _long(clues) or list(_of_products(clues))


def _long(clues: Clues) -> list[Option]:
    has_numbers = clues.is_chart or clues.has("shipped") or len(clues.spare(_number)) > 1
    return [each for form in _LONG for each in form.options(clues)] if has_numbers else []


def _of_products(clues: Clues) -> Iterator[Option]:
    """The long form of several products' charts, which have to be taken apart."""
    labels = clues.spare(it.beside(_number & says(Sense.SHIPPED)) & it.recurring & it.text & it.few_values)
    for label in [clues.groups.column] if clues.groups else labels[:3]:
        first = {label.heading: (label.text[0],)}
        for form in _long(Clues(clues.table.where(first), clues.reading, clues.stated)):
            apart = form._replace(warning=f"there is a chart for each {label}", needs_consent=not clues.groups)
            if clues.groups or not clues.is_chart:  # as it is for `returns`, which forecasts one product at a time
                by = replace(form.says, by=clues.reading.by or label.heading)
                yield form if clues.groups else apart._replace(says=by, gist=f"each {label} by itself")
            if not clues.groups:
                yield apart._replace(says=replace(form.says, where=first), gist=f"the first {label} alone")


def _grid(clues: Clues) -> list[Column]:
    """Columns that are headed by periods; or else in which each row starts one column later than the row above."""
    columns = [each for each in clues.table.columns if each not in clues.ignored and not is_total(each.heading)]
    grid = [column for column in columns if (_heads_a_period & _counts).holds(column, clues)]
    if len(grid) >= 2 - clues.is_chart:
        return grid
    grid, rows = [column for column in columns[2:] if clues.table.sheet.headings[column.position]], len(clues.table)
    if not 3 <= rows <= len(grid) + 1 or len(grid) < 3 or not all(_counts.holds(column, clues) for column in grid):
        return []
    blank, below = np.column_stack([column.is_blank for column in grid]), np.tri(rows, len(grid), k=-1, dtype=bool)
    return grid if blank[below].all() and blank[~below].mean() < 0.5 else []


def _wide(clues: Clues) -> Iterator[Option]:
    if not (grid := clues.across or _grid(clues)):
        return
    other = it.seen(lambda column: column not in grid and not is_total(column.heading)) & ~it.incidental
    enough = it.seen(lambda column: (column.sample >= np.nansum([each.sample for each in grid], axis=0)).all())
    size = other & it.whole & ~it.numbering & ~it.dated
    sizes = {size & says(Sense.SHIPPED, Sense.COUNT): 24, size & (_asked | enough & ~it.standard("age")): 20}
    cohort = other & it.seen(lambda column: periods.step_of(column.examples[0]))
    form = Form(
        "a Nevada chart of {shipped}",
        {"shipped": Evidence(sizes, {enough: 2, it.seen(lambda each: each.position < grid[0].position): 4})},
        layouts=_LAYOUTS,
        extras={"installed": lambda _: cohort},
    )
    for found in form.options(clues):
        yield found._replace(says=replace(found.says, across=tuple(column.heading for column in grid)))
