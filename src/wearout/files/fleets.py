"""Files that describe a plant: a fleet to forecast, and each group's costs."""

from typing import Any

from ..core.atomic import PathLike
from ..core.errors import InputError, warn
from ..core.names import split_heading
from ..core.options import option
from ..decisions.forecast import FLEET_INPUTS, Forecast, forecast
from ..decisions.plan import PLAN_INPUTS
from ..engine.columns import kept_names
from ..histories.rows import RowError
from .reader import Dialect
from .records.columns import Column
from .records.table import BLANK_GROUP
from .scenarios import ScenarioColumns, open_scenarios
from .sheet import Chunk, as_text, joined


def read_costs(source: PathLike, by: str, decimal: str | None) -> dict[str, Any]:
    """A table of inputs with a row for each group, and the column that names the groups."""
    with open_scenarios(source, PLAN_INPUTS, Dialect(decimal=decimal), [by]) as (layout, chunks):
        chunk = joined(chunks)
    parsed, name = layout.parse(chunk, typed=True), layout.numbers.name
    faults = chunk.row_faults()
    for column, cells in parsed.unreadable.items():
        faults |= {row: layout.declared[column].fault(cell) for row, cell in cells.items()}
    for row, fault in faults.items():
        raise layout.locate(chunk, parsed, row, fault).within(f"{name}, ").error()
    for position, heading in enumerate(layout.numbers.headings):
        if split_heading(heading)[0] == split_heading(by)[0]:
            return {
                by: as_text(chunk.frame[:, position]).str.strip_chars().fill_null(BLANK_GROUP).to_list(),
                **parsed.inputs,
            }
    raise InputError(
        f"{name} has no column {by!r}, but needs one to name each row's group", code="missing", input="costs"
    )


def _warn_of_counts(layout: ScenarioColumns, chunk: Chunk, keep: list[str]) -> None:
    for position, heading in enumerate(layout.numbers.headings):
        column = Column(position, heading, chunk.frame[:, position], layout.numbers.separator)
        is_label = position not in layout.positions.values() and column.name not in kept_names(keep)
        if is_label and column.may_count and (column.numbers != 1).any():
            warn(
                f"{layout.numbers.name}: each row was taken as one asset, but the column {column} holds small whole "
                f"numbers. If it counts the assets, rename it to count; if not, name it in {option('keep')}"
            )


def forecast_file(source: PathLike, options: Dialect, keep: list[str], **arguments: Any) -> Forecast:
    with open_scenarios(source, FLEET_INPUTS, options, keep) as (layout, chunks):
        chunk = joined(chunks)
    if not len(chunk.lines):
        raise InputError(f"{layout.numbers.name} has no assets", code="missing", input="fleet")
    parsed = layout.parse(chunk, typed=True)
    if "count" not in layout.positions:
        _warn_of_counts(layout, chunk, keep)
    try:
        for row, fault in chunk.row_faults().items():
            raise RowError(row, fault)
        return forecast(parsed.inputs, **arguments)
    except RowError as error:
        fault = layout.locate(chunk, parsed, error.row, error.row_fault)
        raise fault.within(f"{layout.numbers.name}, ").error() from None
