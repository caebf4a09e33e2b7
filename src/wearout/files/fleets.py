"""A fleet's file, forecast."""

from typing import Any

import numpy as np
import polars as pl

from ..atomic import PathLike
from ..errors import InputError
from ..history import RowError
from ..studies.forecast import FLEET_INPUTS, Forecast, forecast
from .reader import Options
from .scenarios import open_scenarios
from .sheet import Chunk


def forecast_file(source: PathLike, options: Options, keep: list[str], **arguments: Any) -> Forecast:
    with open_scenarios(source, FLEET_INPUTS, options, keep) as (layout, chunks):
        pieces = list(chunks)
    chunk = Chunk(pl.concat(piece.frame for piece in pieces), np.concatenate([piece.lines for piece in pieces]))
    parsed, before = layout.parse(chunk, typed=True), 0
    try:
        for piece in pieces:
            for row, fault in piece.faults.items():
                raise RowError(before + row, fault)
            before += len(piece.lines)
        if not before:
            raise InputError(f"{layout.numbers.name} has no assets")
        return forecast(parsed.inputs, **arguments)
    except RowError as error:
        raise InputError(f"{layout.numbers.name}, {layout.locate(chunk, parsed, error.row, error.complaint)}") from None
