"""The types of arrays, and of a kernel's arguments."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class Array(NamedTuple):
    """An argument that is a C-contiguous array, of doubles or of 64-bit integers."""

    dimensions: int
    written: bool = False
    integer: bool = False


Signature = tuple[Array | type[float] | type[int], ...]
