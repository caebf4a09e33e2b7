"""What can be told of batches before they are solved: the kernels that they need, and the work that they will take."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from wearout_kernels.runtime import shelves
from wearout_kernels.runtime.entry import kernel_of
from wearout_kernels.runtime.kernel import Kernel, lock

from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.notices import compiling_many
from .batch import Batch
from .choosing.searches import at_first_values, searches_needed
from .groups import Group
from .solvers import solver_for
from .solvers.base import Question, Solver

_A_TABLE = 1e5  # the work of tabulating a life


def _first_solvers(batch: Batch) -> Iterator[tuple[Group, type[Solver]]]:
    """At the first value, if there are several to try. Any fault comes up again when the batch is solved."""
    if (policy := at_first_values(batch.policy)) is not batch.policy:
        batch = batch.under(policy)
    with suppress(InputError):
        for group in batch.groups:
            yield group, solver_for(group, Question.OPTIMUM)


def work_of(batch: Batch) -> Floats:
    """For each row, in plain rows. It never depends on a clock, so that reruns divide a table alike."""
    work = np.zeros(batch.size)
    for group, solver in _first_solvers(batch):
        work[group.rows] = solver.work(group)
    work *= searches_needed(batch.policy)
    if batch.stated and batch.stated.tabulated_by:
        work += _A_TABLE / batch.size
    return work


def kernels_of(batches: Iterable[Batch]) -> set[Kernel]:
    found = (solver.assembly(group) for batch in batches for group, solver in _first_solvers(batch))
    return {kernel_of(assembly) for assembly in found if assembly is not None}


def missing_kernels(batches: Iterable[Batch]) -> list[Kernel]:
    return list(filter(Kernel.is_missing, kernels_of(batches)))


def compile_missing(kernels: Iterable[Kernel], cores: int) -> None:
    """Into the cache, side by side. If nothing can be saved there, each is left for its first call."""
    from wearout_kernels.runtime import warming

    with lock:
        missing, cache = list(filter(Kernel.is_missing, kernels)), shelves.cached()[-1]
        if missing and cache.is_writable():
            warming.compile_together(missing, [cache], cores, compiling_many(len(missing)))
