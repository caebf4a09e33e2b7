"""The calls of a kernel for a group of rows."""

from collections.abc import Iterable, Iterator
from math import ceil
from typing import NamedTuple

import numpy as np

from wearout_kernels.lifetimes import ladder, tabulated
from wearout_kernels.runtime.block import LANES, work_size
from wearout_kernels.runtime.entry import kernel_of, packed
from wearout_kernels.runtime.parts import Assembly, AssemblyError, Part, Trait, assemble
from wearout_kernels.search import SAMPLE

from ..core.arrays import Floats, Integers, Numbers
from ..core.notices import compiling
from ..core.rules import Values, take
from ..families.base import Family
from ..tabulation.law import NEUTRAL
from .atoms import KNOWN, AtomTable, atom_tables
from .groups import Group
from .tables import TABLE_INPUTS, life_tables
from .thinning import Thinning, thinned

# Nodes times rows in one call on the grid: a fraction of a second's work, since a kernel cannot be interrupted.
_LANES_A_CALL = 2**16
_LANES_A_THREAD = 2**10  # less than this is not worth handing to another thread
_TERMS_A_NODE = 32  # of a mixture, that take about as long
_NODES_A_TABLE = 16  # likewise, a row with a tabulated life

NOTHING = np.empty(0)  # in place of tabulated lives, or of a task's `x`

_assemblies: dict[tuple[Part, tuple[Part, ...], type[Family]], Assembly] = {}


def assembly_of(search: Part, parts: tuple[Part, ...], family: Family) -> Assembly:
    """The kernel's parts, once its inputs are seen to be exactly those of the family and the life."""
    key = search, parts, type(family)
    if key not in _assemblies:
        assembly = assemble(search, *parts)
        given = {"shape", "log_scale", *NEUTRAL, *family.inputs}
        if tabulated.PART in parts:
            given.update(TABLE_INPUTS)
        if unmatched := sorted(given ^ set(assembly.inputs)):
            kind = type(family).__name__
            raise AssemblyError(f"{kind} and the kernel {assembly.name} differ in the inputs {unmatched}")
        _assemblies[key] = assembly
    return _assemblies[key]


class KernelCall(NamedTuple):
    assembly: Assembly
    group: Group
    table: AtomTable
    changes: Values  # to the life's inputs, which go with the tables
    lives: Floats = NOTHING  # tabulated ones

    def values(self) -> list[Numbers]:
        """The kernel's inputs, in its order."""
        inputs = {**self.group.life.values, **self.group.family.inputs, **self.changes}
        return list(map(inputs.__getitem__, self.assembly.inputs))

    def run(self, task: int, x: Floats, out: Floats) -> int:
        """Returns the number of NaNs, if the task is to price."""
        assembly, (atoms, mixture) = self.assembly, self.table
        count, depth = LANES, mixture.shape[2]
        if Trait.AVERAGES in assembly.traits:
            count = atoms.shape[2]
        if task == SAMPLE:  # which takes one block at a time
            count = min(count, LANES)
        if ladder.PART in assembly.parts:
            depth = atoms.shape[2]
        work = np.zeros(work_size(assembly, count, depth))
        kernel = kernel_of(assembly).load(compiling(self.group.policy))
        inputs = packed(self.values(), self.group.size)
        return kernel(*inputs, atoms, mixture, self.lives, x, out, work, count, depth, task)

    def divided(self, threads: int) -> Iterator["KernelCall"]:
        """Into several, if it is long work or there are threads to share it."""
        group, (atoms, mixture) = self.group, self.table
        nodes = 1
        if ladder.PART not in self.assembly.parts:
            nodes = atoms.shape[2] * ceil(mixture.shape[2] / _TERMS_A_NODE)
        if group.life.is_tabulated:
            nodes = max(nodes, _NODES_A_TABLE)
        lanes = group.size * nodes
        count = ceil(lanes / _LANES_A_CALL)
        if threads > 1:
            count = max(count, min(4 * threads, lanes // _LANES_A_THREAD))
        if count == 1:
            yield self
            return
        for cut in np.array_split(np.arange(group.size), min(count, group.size)):
            yield self._replace(group=next(group.where(cut)), changes=take(self.changes, cut))


def kernel_calls(
    assembly: Assembly, group: Group, threads: int = 1, *, by_atom: bool = False, thinning: Thinning | None = None
) -> Iterator[KernelCall]:
    """One or more for each table of atoms and set of tabulated lives. `by_atom` gives every shape the weight 1."""
    life = group.life
    if group.route.has_one_minimum and group.size < _LANES_A_THREAD:  # so there is nothing to average over
        yield KernelCall(assembly, group, KNOWN, {})
        return
    tables: Iterable[tuple[Integers | None, AtomTable, Values]]
    if thinning:
        tables = [(None, *thinned(life, thinning))]
    else:
        tables = atom_tables(life, group.family.prob_critical, group.route, by_atom)
    for with_table, table, changes in tables:
        for sharing in group.where(with_table):
            if not life.is_tabulated:
                yield from KernelCall(assembly, sharing, table, changes).divided(threads)
                continue
            for with_lives, lives, inputs in life_tables(
                sharing.life, sharing.size, table.atoms, group.context.tolerance
            ):
                for part in sharing.where(with_lives):
                    own = changes if with_lives is None else take(changes, with_lives)
                    yield from KernelCall(assembly, part, table, {**own, **inputs}, lives).divided(threads)
