"""The entry point of a kernel that is assembled from parts. All take the same arguments:

fixed : (inputs,)
    The value of each of the assembly's inputs that is the same in all rows.
slots, varying : (k,), (k, rows)
    The places and values of the inputs that differ from row to row.
atoms : (tables, columns, atoms)
    What is uncertain about the life; the columns are in `search.loading`. A row's `table` input picks one.
mixture : (tables, atoms, terms)
    The weights of each atom's gamma mixture.
tables
    Any tabulated lives, end to end.
x, out
    What is asked, and the answers. Their forms depend on the task.
work, count, depth
    Zeros, `block.work_size` of them, for `count` lanes with `depth` terms each.
task
    One of those in `search`.

A pricing task returns its number of NaNs, and any other 0.
"""

from functools import cache
from importlib import import_module

import numpy as np

from .arrays import Array, Floats, Integers, Signature
from .block import Block, chain_in
from .kernel import Kernel
from .parts import Assembly, Part, assemble
from .shelves import PACKAGE

_FOLDERS = ("search", "families", "lifetimes")  # that hold parts

# What the entry point needs of a kernel's parts.
ENTRY = Part("entry", methods=("run",), calls=("run",))
SIGNATURE: Signature = (
    *(Array(1), Array(1, integer=True), Array(2), Array(3), Array(3), Array(1), Array(1)),
    *(Array(2, written=True), Array(1, written=True), int, int, int),
)
NO_COLUMNS = np.empty(0, dtype=np.int64), np.empty((0, 1))
_SCALARS = {float, np.float64}


def packed(values: list[float | Floats], size: int) -> tuple[Floats, Integers, Floats]:
    """`fixed`, `slots` and `varying`, from each input's value or column."""
    if set(map(type, values)) <= _SCALARS:
        return np.array(values, dtype=float), *NO_COLUMNS
    slots = [slot for slot, value in enumerate(values) if isinstance(value, np.ndarray)]
    varying = np.empty((len(slots), size))
    for line, slot in enumerate(slots):
        varying[line] = values[slot]
        values[slot] = 0.0
    return np.array(values, dtype=float), np.array(slots, dtype=np.int64), varying


def _enter(
    like: Block,
    fixed: Floats,
    slots: Integers,
    varying: Floats,
    atoms: Floats,
    mixture: Floats,
    tables: Floats,
    x: Floats,
    out: Floats,
    work: Floats,
    count: int,
    depth: int,
    task: int,
) -> int:
    chain = chain_in(like, work, tables, count, depth)
    return chain.run((fixed, slots, varying), atoms, mixture, x, out, task)


def _part_named(name: str) -> Part | None:
    """One of this package's parts, whose module has its name."""
    for folder in _FOLDERS:
        if (PACKAGE / folder / f"{name}.py").is_file():
            return getattr(import_module(f"wearout_kernels.{folder}.{name}"), "PART", None)
    return None


@cache
def kernel_of(assembly: Assembly) -> Kernel:
    is_built_in = all(part is _part_named(part.name) for part in assembly.chosen)
    return Kernel(_enter, SIGNATURE, assembly, is_built_in=is_built_in)


def kernel_named(name: str) -> Kernel:
    """A built-in one, which has the name of its module or the names of its parts."""
    if "." in name:
        return import_module(f"wearout_kernels.{name}").KERNEL
    return kernel_of(assemble(*filter(None, map(_part_named, name.split("-")))))
