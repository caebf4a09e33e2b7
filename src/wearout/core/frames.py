"""A Solution's fields as pandas, Polars and xarray hold them."""

from collections.abc import Mapping, Sequence
from html import escape
from importlib import import_module
from typing import Any

import numpy as np

from .labels import INDEX, NO_FRAME, Axis, Frame, shape_of
from .libraries import pl

_SHOWN_ROWS = 20


def _module(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise ImportError(f"{name} is not installed: run pip install {name}") from error


def _labels(axis: Axis) -> Any:
    if axis.labels is None:
        return np.arange(axis.size)
    return axis.labels


def _flat(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: np.ravel(values) for name, values in fields.items()}


def label_columns(frame: Frame) -> dict[str, Any]:
    """Return each row's label along each of the frame's dimensions."""
    if not frame:
        return {}
    places = np.indices(shape_of(frame)).reshape(len(frame), -1)
    return {
        _name(dimension, axis): np.asarray(_labels(axis))[along]
        for (dimension, axis), along in zip(frame.items(), places, strict=True)
        if not (dimension == INDEX and type(axis.labels).__name__ == "RangeIndex")
    }


def _name(dimension: str, axis: Axis) -> str:
    if dimension == INDEX:
        return str(getattr(axis.labels, "name", None) or dimension)
    return dimension


def to_pandas(fields: Mapping[str, Any], frame: Frame) -> Any:
    pandas, labels, index = _module("pandas"), list(map(_labels, frame.values())), None
    if len(frame) > 1:
        index = pandas.MultiIndex.from_product(labels, names=list(frame))
    elif frame:
        if INDEX in frame:
            index = labels[0]
        else:
            index = pandas.Index(labels[0], name=next(iter(frame)))
    return pandas.DataFrame(_flat(fields), index=index)


def to_polars(fields: Mapping[str, Any], frame: Frame) -> Any:
    columns = label_columns(frame) | _flat(fields)
    return pl.DataFrame(
        {name: values.tolist() if values.dtype == object else values for name, values in columns.items()}, strict=False
    )


def to_xarray(fields: Mapping[str, Any], frame: Frame, shape: tuple[int, ...]) -> Any:
    names = [_name(*pair) for pair in frame.items()] or (
        ["row"] if len(shape) == 1 else [f"dim_{k}" for k in range(len(shape))]
    )
    coordinates = {
        name: (name, axis.labels) for name, axis in zip(names, frame.values(), strict=False) if axis.labels is not None
    }
    arrays = {name: (names, np.reshape(values, shape_of(frame) or shape)) for name, values in fields.items()}
    return _module("xarray").Dataset(arrays, coordinates)


def to_html(
    fields: Mapping[str, Any], frame: Frame = NO_FRAME, *, every_row: bool = False, notes: Sequence[str] = ()
) -> str:
    """A table, of the first rows or of all."""
    columns = label_columns(frame) | _flat(fields)
    size = len(next(iter(columns.values())))
    shown_rows = size if every_row else _SHOWN_ROWS
    columns = {name: values[:shown_rows].tolist() for name, values in columns.items()}
    columns = {name: cells for name, cells in columns.items() if name != "message" or any(cells)}

    def shown(cell: object) -> str:
        if cell is None or cell != cell:
            return ""
        if isinstance(cell, float):
            return f"{cell:.6g}"
        return escape(str(cell))

    head = "".join(f"<th>{escape(name)}</th>" for name in columns)
    rows = "".join(
        "<tr>" + "".join(f"<td>{shown(cell)}</td>" for cell in row) + "</tr>"
        for row in zip(*columns.values(), strict=True)
    )
    table = f"<table><tr>{head}</tr>{rows}</table>" + "".join(f"<p>{escape(note)}</p>" for note in notes)
    if size > shown_rows:
        return f"{table}<p>The first {_SHOWN_ROWS} of {size:,} rows.</p>"
    return table
