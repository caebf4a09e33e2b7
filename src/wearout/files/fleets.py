"""Files that describe a plant: a fleet to forecast, and each group's costs."""

from contextlib import suppress
from typing import Any

from ..core.atomic import PathLike
from ..core.errors import InputError, warn
from ..core.names import FOREIGN_NAMES, split_heading
from ..core.options import option
from ..decisions.assets import FLEET_INPUTS
from ..decisions.costs_table import LEAD_TIME, PLAN_INPUTS, currency_of, warn_of_a_makers_figure
from ..decisions.forecast import Forecast, forecast
from ..engine.headings import kept_names
from ..histories.rows import RowError
from .reader import Dialect
from .records.columns import Column
from .records.headings import time_unit_of
from .records.table import BLANK_GROUP
from .scenarios import ScenarioColumns, open_scenarios
from .sheet import Chunk, as_text, joined
from .spelling import Ambiguous, Convention


def read_costs(
    source: PathLike, by: str, decimal: str | None, keep: list[str], adopted: list[str], time_unit: str
) -> tuple[dict[str, Any], str]:
    """A table of inputs with a row for each group and the column that names the groups; and its currency."""
    with open_scenarios(source, PLAN_INPUTS, Dialect(decimal=decimal), [by, *keep], adopted=adopted) as (
        layout,
        chunks,
    ):
        chunk = joined(chunks)
    parsed, name = layout.parse(chunk, typed=True), layout.numbers.name
    faults = chunk.row_faults()
    for input_name, cells in parsed.unreadable.items():
        faults |= {row: layout.declared[input_name].fault(cell) for row, cell in cells.items()}
    for row, fault in faults.items():
        raise layout.locate(chunk, parsed, row, fault).within(f"{name}, ").error()
    _check_time_unit(layout, time_unit)
    table = dict(parsed.inputs)
    for column in _labels(layout, chunk, [by, *keep]):
        if column.name == LEAD_TIME.name:
            table[column.heading] = _numbers_or_text(column, decimal)
        elif warn_of_a_makers_figure(column.heading, keep):
            continue
        elif column.kind == "number" and column.name not in FOREIGN_NAMES:
            warn(
                f"{name}: the column {column} holds numbers, but is no input and was not used. If it is one, such as "
                f"current_interval, head it so; if not, give {option('keep', [column.heading])}"
            )
    for position, heading in enumerate(layout.numbers.headings):
        if split_heading(heading)[0] == split_heading(by)[0]:
            groups = as_text(chunk.frame[:, position]).str.strip_chars().fill_null(BLANK_GROUP).to_list()
            return {by: groups, **table}, currency_of(layout.numbers.headings)
    raise InputError(
        f"{name} has no column {by!r}, but needs one to name each row's group", code="missing", input="costs"
    )


def _numbers_or_text(column: Column, decimal: str | None) -> list[float | str | None]:
    """A cell that is no number, or that reads two ways, stays as it is."""
    convention = Convention.named(decimal) if decimal else Convention(point=None, comma=None)

    def read(text: str) -> float | str:
        with suppress(Ambiguous):
            if (value := convention.read(text)) is not None:
                return value
        return text

    return [None if is_blank else read(text) for text, is_blank in zip(column.text, column.is_blank, strict=True)]


def _check_time_unit(layout: ScenarioColumns, time_unit: str) -> None:
    for name, position in layout.positions.items():
        heading = layout.numbers.headings[position]
        own, theirs = time_unit_of(f"time ({split_heading(heading)[1]})"), time_unit_of(f"time ({time_unit})")
        if layout.declared[name].unit == "time" and own and theirs and own != theirs:
            raise InputError(
                f"{layout.numbers.name}: the column {heading!r} is in {own}, but the records' ages are in {time_unit}",
                code="conflict",
                input=name,
                remedy="convert it, since both must share one unit",
            )


def _labels(layout: ScenarioColumns, chunk: Chunk, keep: list[str]) -> list[Column]:
    """The columns that are no inputs, and that the user has not said are labels."""
    columns = [
        Column(position, heading, chunk.frame[:, position], layout.numbers.separator)
        for position, heading in enumerate(layout.numbers.headings)
        if position not in layout.positions.values()
    ]
    return [column for column in columns if column.name not in kept_names(keep)]


def _warn_of_counts(layout: ScenarioColumns, chunk: Chunk, keep: list[str]) -> None:
    for column in _labels(layout, chunk, keep):
        if column.may_count and (column.numbers != 1).any():
            warn(
                f"{layout.numbers.name}: each row was taken as one asset, but the column {column} holds small whole "
                f"numbers. If it counts the assets, rename it to count; if not, name it in {option('keep')}"
            )


def has_lives(source: PathLike, options: Dialect, keep: list[str]) -> bool:
    """Whether a table has a column of a life, or a slip for an input."""
    try:
        with open_scenarios(source, FLEET_INPUTS, options, keep) as (layout, _):
            return not layout.positions.keys().isdisjoint({"shape", "scale", "coefficient", "prior_life", "prior_a"})
    except InputError as error:
        return error.code == "unknown_name"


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
