"""A block: scenarios side by side, one short array for each quantity.

`block.shape[i]` is the shape in lane i. Fields lie at fixed distances in one buffer, so LLVM can see that they never
overlap, and vectorises `for i in lanes(block)` without run-time checks. `block.hazards()` calls the part that provides
that method, and `block.AVERAGES` is a trait.
"""

from functools import partial
from typing import Any

import numpy as np

from .arrays import Floats
from .parts import METHODS, Assembly
from .routines import inlined

LANES = 64
VECTOR = 8  # ranges of lanes are rounded to the widest vector, to keep them out of the scalar remainder loop
_CACHE_LINE = 8  # doubles


class Block:
    """A block in plain Python. Lanes `first` to `last` are at work, and `depth` rows of `terms` follow the fields."""

    def __init__(
        self,
        assembly: Assembly,
        data: Floats,
        terms: Floats,
        spare: Floats,
        tables: Floats,
        first: int,
        last: int,
        depth: int,
    ) -> None:
        self.assembly, self.data, self.terms, self.spare, self.tables = assembly, data, terms, spare, tables
        self.first, self.last, self.depth, self.field_count = first, last, depth, len(assembly.places)

    @classmethod
    def of(cls, assembly: Assembly, count: int, depth: int = 1, **fields: object) -> "Block":
        """A block of its own with some fields filled in, to try a part alone."""
        data, terms, spare = (np.zeros(LANES * size) for size in (len(assembly.places), depth, len(assembly.places)))
        block = cls(assembly, data, terms, spare, np.empty(0), 0, count, depth)
        for name, values in fields.items():
            getattr(block, name)[:count] = values
        return block

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in METHODS:
            return partial(self.assembly.function(name), self)
        found: bool | Floats
        if name.isupper():
            found = self.assembly.holds(name)
        else:
            found = self.data[LANES * self.assembly.place(name) :][:LANES]
        setattr(self, name, found)
        return found


def make_block(
    like: Block, data: Floats, terms: Floats, spare: Floats, tables: Floats, first: int, last: int, depth: int
) -> Block:
    return Block(like.assembly, data, terms, spare, tables, first, last, depth)


def address(origin: Floats, count: int) -> Floats:
    """The doubles from `count` onward. In a kernel this is a bare pointer."""
    return origin.reshape(-1)[count:]


@inlined
def lanes(block: Block) -> range:
    return range(block.first, block.last)


@inlined
def whole_vectors(count: int) -> int:
    return (count + VECTOR - 1) // VECTOR * VECTOR


@inlined
def span(block: Block, first: int, last: int) -> Block:
    """The same block with only these lanes at work."""
    return make_block(block, block.data, block.terms, block.spare, block.tables, first, last, block.depth)


@inlined
def spare(block: Block, count: int) -> Block:
    """Scratch lanes of the same layout."""
    return make_block(block, block.spare, block.terms, block.spare, block.tables, 0, count, 0)


@inlined
def block_at(chain: Block, start: int) -> Block:
    """The block that holds lanes `start` onward of a chain: blocks end to end, for more lanes than one has."""
    data = address(chain.data, start * (chain.field_count + chain.depth))
    terms = address(data, chain.field_count * LANES)
    return make_block(chain, data, terms, chain.spare, chain.tables, 0, min(LANES, chain.last - start), chain.depth)


@inlined
def field(block: Block, number: int) -> Floats:
    """A field by its place in the layout; the inputs come first."""
    return address(block.data, number * LANES)


@inlined
def term_row(block: Block, number: int) -> Floats:
    return address(block.terms, number * LANES)


@inlined
def fill_from_first_lane(block: Block) -> None:
    for number in range(block.field_count + block.depth):
        values = field(block, number)
        first = values[0]
        for i in lanes(block):
            values[i] = first


def work_size(assembly: Assembly, count: int, depth: int) -> int:
    """Doubles needed for a chain of `count` lanes, its spare block and alignment."""
    fields = len(assembly.places)
    return LANES * (fields + -(-count // LANES) * (fields + depth)) + _CACHE_LINE


@inlined
def chain_in(like: Block, work: Floats, tables: Floats, count: int, depth: int) -> Block:
    """The spare block and then the chain, from the start of a cache line, so that no vector straddles two."""
    spare, size = address(work, -int(work.ctypes.data // 8) % _CACHE_LINE), like.field_count * LANES
    data, terms = address(spare, size), address(spare, 2 * size)
    return make_block(like, data, terms, spare, address(tables, 0), 0, whole_vectors(count), depth)
