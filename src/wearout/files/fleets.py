"""Files that describe a plant: a fleet to forecast, and each group's costs."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..core.atomic import PathLike
from ..core.errors import InputError
from ..core.names import split_heading
from ..decisions.assets import FLEET_INPUTS
from ..decisions.costs_table import ADOPTED, plan_inputs
from ..decisions.forecast import forecast
from ..decisions.forecast_result import Forecast
from ..decisions.labels import unused_count
from ..engine.headings import kept_names
from ..engine.models import Models
from ..histories.rows import RowError
from .reader import Dialect
from .records.columns import Column
from .records.table import BLANK_GROUP
from .scenarios import Parsed, ScenarioColumns, open_scenarios
from .sheet import Chunk, as_text, joined
from .spelling import Ambiguous, Convention


def read_costs(source: PathLike, by: str, decimal: str | None, keep: list[str], policy: object) -> dict[str, Any]:
    """Return a file's table of costs as `plan` takes it, with its numbers read."""
    opened = open_scenarios(source, plan_inputs(policy), Dialect(decimal=decimal), [by, *keep], adopted=ADOPTED)
    with opened as (layout, chunks):
        chunk = joined(chunks)
    parsed, name = layout.parse(chunk, typed=True), layout.numbers.name
    faults = chunk.row_faults()
    for input_name, cells in parsed.unreadable.items():
        faults |= {row: layout.declared[input_name].fault(cell) for row, cell in cells.items()}
    for row, fault in faults.items():
        raise layout.locate(chunk, parsed, row, fault).within(f"{name}, ").error()

    table = _with_units(layout, parsed) | _label_columns(_labels(layout, chunk, [by, *keep]), decimal)
    for position, heading in enumerate(layout.numbers.headings):
        if split_heading(heading)[0] == split_heading(by)[0]:
            return {by: as_text(chunk.frame[:, position]).str.strip_chars().fill_null(BLANK_GROUP).to_list(), **table}
    raise InputError(
        f"{name} has no column {by!r}, but needs one to name each row's group", code="missing", input="costs"
    )


def _with_units(layout: ScenarioColumns, parsed: Parsed) -> dict[str, Any]:
    """Return the inputs' columns. Times and costs keep their headings, which may state a unit."""
    headings = {name: layout.numbers.headings[position] for name, position in layout.positions.items()}
    return {headings[name] if layout.declared[name].unit else name: cells for name, cells in parsed.inputs.items()}


def _label_columns(labels: list[Column], decimal: str | None) -> dict[str, Any]:
    return {column.heading: _numbers_or_text(column, decimal) for column in labels}


def _numbers_or_text(column: Column, decimal: str | None) -> list[float | str | None]:
    """A cell that is no number, or that reads two ways, stays as it is."""
    convention = Convention.named(decimal) if decimal else Convention(point=None, comma=None)

    def read(text: str) -> float | str:
        with suppress(Ambiguous):
            if (value := convention.read(text)) is not None:
                return value
        return text

    return [None if is_blank else read(text) for text, is_blank in zip(column.text, column.is_blank, strict=True)]


def _labels(layout: ScenarioColumns, chunk: Chunk, keep: list[str]) -> list[Column]:
    """The columns that are no inputs, and that the user has not said are labels."""
    columns = [
        Column(position, heading, chunk.frame[:, position], layout.numbers.separator)
        for position, heading in enumerate(layout.numbers.headings)
        if position not in layout.positions.values()
    ]
    return [column for column in columns if column.name not in kept_names(keep)]


def has_lives(source: PathLike, options: Dialect, keep: list[str]) -> bool:
    """Whether a table has a column of a life, or a slip for an input."""
    inputs = Models.of().inputs | FLEET_INPUTS
    try:
        with open_scenarios(source, inputs, replace(options, is_a_glance=True), keep) as (layout, _):
            return not layout.positions.keys().isdisjoint({"shape", "scale", "coefficient", "prior_life", "prior_a"})
    except InputError as error:
        return error.code == "unknown_name"


def forecast_file(source: PathLike, options: Dialect, keep: list[str], **arguments: Any) -> Forecast:
    inputs = Models.of(arguments.get("models")).for_life(arguments.get("life")).inputs | FLEET_INPUTS
    with open_scenarios(source, inputs, options, keep) as (layout, chunks):
        chunk = joined(chunks)
    if not len(chunk.lines):
        raise InputError(f"{layout.numbers.name} has no assets", code="missing", input="fleet")
    parsed = layout.parse(chunk, typed=True)
    labels = _labels(layout, chunk, keep)
    for column in labels if "count" not in layout.positions else ():
        if column.may_count and (column.numbers != 1).any():
            raise unused_count(column.heading).fault.within(f"{layout.numbers.name}: ").error()
    numeric = [column for column in labels if column.kind == "number"]
    try:
        for row, fault in chunk.row_faults().items():
            raise RowError(row, fault)
        return forecast(_with_units(layout, parsed) | _label_columns(numeric, options.decimal), **arguments)
    except RowError as error:
        fault = layout.locate(chunk, parsed, error.row, error.row_fault)
        raise fault.within(f"{layout.numbers.name}, ").error() from None
