"""A fleet's file, forecast."""

from typing import Any

from ..atomic import PathLike
from ..errors import InputError
from ..history import RowError
from ..studies.forecast import FLEET_INPUTS, Forecast, forecast
from .reader import Options
from .scenarios import open_scenarios
from .sheet import joined


def forecast_file(source: PathLike, options: Options, keep: list[str], **arguments: Any) -> Forecast:
    with open_scenarios(source, FLEET_INPUTS, options, keep) as (layout, chunks):
        chunk = joined(chunks)
    if not len(chunk.lines):
        raise InputError(f"{layout.numbers.name} has no assets")
    parsed = layout.parse(chunk, typed=True)
    try:
        for row, fault in chunk.faults.items():
            raise RowError(row, fault)
        return forecast(parsed.inputs, **arguments)
    except RowError as error:
        raise InputError(f"{layout.numbers.name}, {layout.locate(chunk, parsed, error.row, error.complaint)}") from None
