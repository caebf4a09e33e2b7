"""pandas and xarray inputs, which are paired by their labels and not by their positions."""

from collections.abc import Iterable, Mapping
from math import prod
from typing import Any, NamedTuple

import numpy as np

from .errors import InputError


class Axis(NamedTuple):
    size: int
    labels: Any = None  # a pandas Index or an array, if it has any
    owner: str = ""  # the input that brought it


Frame = Mapping[str, Axis]  # the dimensions of an array, in order
NO_FRAME: Frame = {}
INDEX = "index"  # the one that all pandas Series share


def library(value: object) -> str:
    return type(value).__module__.partition(".")[0]


def frame_of(name: str, value: Any) -> Frame:
    """Empty for anything without labels."""
    if (origin := library(value)) == "xarray" and hasattr(value, "dims"):
        return {
            str(dimension): Axis(size, value.indexes.get(dimension), name) for dimension, size in value.sizes.items()
        }
    if origin == "pandas" and hasattr(value, "axes"):
        return {
            dimension: Axis(len(axis), axis, name)
            for dimension, axis in zip((INDEX, "columns"), value.axes, strict=False)
        }
    return {}


def union(frames: Iterable[Frame]) -> Frame:
    joined: dict[str, Axis] = {}
    for dimension, axis in (pair for frame in frames for pair in frame.items()):
        first = joined.setdefault(dimension, axis)
        if first.labels is None or (first.size == 1 < axis.size and dimension == INDEX):
            if first.size == axis.size or dimension == INDEX:
                joined[dimension] = axis
            else:
                joined[dimension] = first
    if INDEX in joined and len(joined.keys() - {"columns"}) > 1:
        other = next(axis for dimension, axis in joined.items() if dimension != INDEX)
        raise InputError(
            f"{joined[INDEX].owner} is from pandas and {other.owner} from xarray, but must be from one of them",
            code="conflict",
        )
    return joined


def _order(dimension: str, own: Axis, wanted: Axis) -> Any:
    """The places of the wanted labels among an input's own."""
    if own.size == 1 < wanted.size and dimension == INDEX:
        return slice(None)
    if own.size == wanted.size:
        if own.labels is None or own.labels is wanted.labels or own.labels.equals(wanted.labels):
            return slice(None)
        if (
            own.labels.is_unique
            and wanted.labels.is_unique
            and (places := own.labels.get_indexer(wanted.labels)).min() >= 0
        ):
            return places
    raise InputError(
        f"{own.owner} and {wanted.owner} have different labels along {dimension}, and so cannot be paired",
        code="conflict",
        remedy="align them, or give plain arrays to pair them by position",
    )


def arranged(name: str, value: Any, own: Frame, frame: Frame) -> Any:
    """An array that broadcasts over the frame. One without labels is taken only if its dimensions are beyond doubt."""
    if not own:
        if len(frame) > 1 and np.size(value) > 1 and np.shape(value) != shape_of(frame):
            raise InputError(
                f"{name} is an array without labels, so its dimension among {', '.join(frame)} is unknown",
                code="ambiguous",
                input=name,
                remedy="label it",
            )
        return value
    value = np.broadcast_to(value, shape_of(own))
    for place, (dimension, axis) in enumerate(own.items()):
        value = value[(slice(None),) * place + (_order(dimension, axis, frame[dimension]),)]
    value = value.transpose([list(own).index(dimension) for dimension in frame if dimension in own])
    return np.expand_dims(value, [place for place, dimension in enumerate(frame) if dimension not in own])


def laid_out(values: Mapping[str, Any], own: Frame, frame: Frame) -> dict[str, Any]:
    """Return values that share the frame `own` with each array laid out along `frame`, which includes it."""
    return {name: arranged(name, value, own, frame) if np.ndim(value) else value for name, value in values.items()}


def by_label(values: Mapping[str, Any], as_given: Mapping[str, Any]) -> tuple[dict[str, Any], Frame]:
    """Return plain arrays paired by the labels that they had as they were given, and the frame that they then share."""
    frames = {name: frame_of(name, as_given[name]) for name in values}
    frame = union(frames.values())
    return {name: arranged(name, value, frames[name], frame) for name, value in values.items()}, frame


def shape_of(frame: Frame) -> tuple[int, ...]:
    return tuple(axis.size for axis in frame.values())


def in_step(columns: Mapping[str, Any]) -> tuple[dict[str, Any], Frame]:
    """Columns of one table. Those with labels follow the first one's order, and several dimensions are crossed."""
    frames = {name: frame_of(str(name), column) for name, column in columns.items()}
    frame, found = union(frames.values()), dict(columns)
    if not frame:
        return found, frame
    for name, own in frames.items():
        if list(own) == [INDEX] and library(columns[name]) == "pandas":  # which keeps its own marks of missing cells
            found[name] = columns[name].iloc[_order(INDEX, own[INDEX], frame[INDEX])]
        elif INDEX not in frame and (own or (len(frame) > 1 and np.size(columns[name]) > 1)):
            found[name] = np.broadcast_to(
                arranged(name, np.asarray(columns[name]), own, frame), shape_of(frame)
            ).ravel()
    return found, frame


def fitting(frame: Frame, size: int) -> Frame:
    """The frame, if it still describes this many results."""
    if prod(shape_of(frame)) == size:
        return frame
    return {}
