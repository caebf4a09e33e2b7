"""The types of numbers and of arrays, and rows sorted by conditions."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.integer]
Mask = NDArray[np.bool_]
Texts = NDArray[np.str_]

# One value for all rows, or one for each.
Numbers = float | Floats
Truths = bool | np.bool_ | Mask
# Some of the rows.
Picks = int | slice | Integers | Mask

Columns = TypeVar("Columns", bound=tuple[Any, ...])  # a named tuple of arrays that are equally long

_TIMES = (timedelta, date, np.timedelta64, np.datetime64)


def is_time(value: object) -> bool:
    """Whether it is, or holds, durations or dates. NumPy would turn those into numbers in a unit of its own."""
    array = np.asarray(value)
    if array.dtype == object:
        return any(isinstance(cell, _TIMES) for cell in array.flat)
    return array.dtype.kind in "mM"


def cases(*conditions: Truths) -> Iterator[tuple[Truths, tuple[bool, ...]]]:
    """Each combination of the conditions that occurs, and the rows that have it."""
    if np.ndarray not in map(type, conditions):
        yield True, tuple(map(bool, conditions))
        return
    code = np.asarray(sum(np.asarray(condition, dtype=np.uint8) << bit for bit, condition in enumerate(conditions)))
    for case in range(code.min(), code.max() + 1):
        rows, truths = code == case, tuple(bool(case >> bit & 1) for bit in range(len(conditions)))
        if rows.all():
            yield True, truths
        elif rows.any():
            yield rows, truths


def alike(values: Sequence[Numbers], fewest: float = 1) -> Iterator[Integers | None]:
    """Groups of `fewest` rows or more in which each of these scalars and columns has one value. None is all rows."""
    columns = [value for value in values if isinstance(value, np.ndarray) and (value != value[0]).any()]
    if not columns:
        yield None
        return
    order = np.lexsort(columns)
    changes = np.any([column[order][1:] != column[order][:-1] for column in columns], axis=0)
    bounds = np.concatenate([[0], np.flatnonzero(changes) + 1, [len(order)]])
    for group in np.flatnonzero(np.diff(bounds) >= fewest):
        yield order[bounds[group] : bounds[group + 1]]


def distinct(values: Sequence[Numbers]) -> Iterator[tuple[Integers | None, list[float]]]:
    """Each distinct combination of these scalars and columns, and its rows (None for all)."""
    for rows in alike(values):
        first = 0
        if rows is not None:
            first = rows[0]
        yield rows, [_in_row(value, first) for value in values]


def _in_row(value: Numbers, row: int) -> float:
    if isinstance(value, np.ndarray):
        return float(value[row])
    return float(value)


def picked(columns: Columns, rows: Picks) -> Columns:
    return type(columns)(*(column[rows] for column in columns))


def joined(first: Columns, *others: Columns, axis: int = 0) -> Columns:
    return type(first)(*(np.concatenate(parts, axis) for parts in zip(first, *others, strict=True)))


def is_symbol(value: object) -> bool:
    """Return whether the value stands for a number in a formula that is being traced."""
    return hasattr(type(value), "is_symbol")


def is_zero(value: object) -> bool:
    """Return whether the value is a plain 0, and not a column or a symbol."""
    return isinstance(value, (float, int)) and value == 0


def plus(*terms: Any) -> Any:
    """Return the sum of numbers, columns or symbols. A plain 0 costs no pass over a column, and no node in a graph."""
    total = 0.0
    for term in terms:
        if not is_zero(term):
            total = term if is_zero(total) else total + term
    return total


def times(*factors: Any) -> Any:
    """Return the product of numbers, columns or symbols. A plain 1 is left out, and a plain 0 makes it a plain 0."""
    found = None
    for factor in factors:
        if is_zero(factor):
            return 0.0
        if not (isinstance(factor, float) and factor == 1):
            found = factor if found is None else found * factor
    return 1.0 if found is None else found


def uniforms(count: int) -> Floats:
    """Return points in the unit cube that are even in each pair of coordinates, by strides of 1/count, φ and √2."""
    return np.outer(np.arange(count) + 0.5, [1 / count, (5**0.5 - 1) / 2, 2**0.5 - 1]) % 1
