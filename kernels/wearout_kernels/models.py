"""The entry points: one for each task and each combination of parts, compiled when first asked for.

Every task takes the same arguments:

fixed : (inputs,)
    The value of each of `inputs(parts)` that is the same in all rows.
slots, varying : (k,), (k, rows)
    The places and values of the inputs that differ from row to row.
atoms : (tables, columns, atoms)
    What is uncertain about the life; the columns are in `search.loading`. A row's `table` input picks one.
mixture : (tables, atoms, terms)
    The weights of each atom's gamma mixture.
x : (rows,) to evaluate, (points,) for a surface
out : (3, rows) optimum, cost rate and outcome; (1, rows) cost rates; (rows · groups, points) for a surface
work, count, depth
    Zeros, `block.work_size` of them, for `count` lanes with `depth` terms each.

A search returns its number of slope evaluations; a pricing task, its number of NaNs.
"""

from collections.abc import Callable
from typing import Any

from numba import types

from .block import LANES, block_type, make_block, whole_vectors, workspace
from .compiler import array, load

SIGNATURE = (
    *(array(1), array(1, integer=True), array(2), array(3), array(3), array(1)),
    *(array(2, written=True), array(1, written=True), types.intp, types.intp),
)


def inputs(parts: str) -> tuple[str, ...]:
    return block_type(parts).inputs


def entry_point(parts: str) -> Any:
    """The uncompiled entry point. It closes over plain values alone, which Numba's cache can key on."""
    size = len(block_type(parts).fields) * LANES

    def run(
        fixed: Any,
        slots: Any,
        varying: Any,
        atoms: Any,
        mixture: Any,
        x: Any,
        out: Any,
        work: Any,
        count: int,
        depth: int,
    ) -> Any:
        spare, data, terms = workspace(work, 0), workspace(work, size), workspace(work, 2 * size)
        chain = make_block(parts, data, terms, spare, 0, whole_vectors(count), depth)
        return chain.run((fixed, slots, varying), atoms, mixture, x, out)

    return run


def kernel(parts: str, announce: Callable[[], None]) -> Any:
    name = "_".join(part.rpartition(".")[2] for part in parts.split())
    return load(name, entry_point(parts), SIGNATURE, announce)
