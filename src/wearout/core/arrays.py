"""The types of numbers and of arrays, and rows sorted by conditions."""

from collections.abc import Iterator
from datetime import date, timedelta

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
Picks = slice | Integers | Mask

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
