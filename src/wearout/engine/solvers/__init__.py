"""The solvers, as a list. A group of rows goes to the first that suits it, and any that it leaves go on down."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np

from ...core.arrays import Floats
from ..groups import Group
from ..threads import in_order
from .base import Answers, Figures, Question, Solver
from .formula import FormulaSolver
from .gauss_rules import GaussRules
from .kernels import Grid, Ladder, Lockstep
from .shared_curves import SharedCurves
from .thresholds import PastThreshold

SOLVERS: tuple[type[Solver], ...] = (SharedCurves, FormulaSolver, Lockstep, PastThreshold, Ladder, GaussRules, Grid)
for _place, _solver in enumerate(SOLVERS):
    _solver.place = float(_place)

LEAST_WORK_SHARING = 5.0  # of a row, in plain rows, below which no curves could be quicker
_LEAST_SAVING = 8e4
_WHOLE_SCAN = 3.0  # times the work of a usual one, which ends soon after its optimum

Reply = TypeVar("Reply", Answers, Figures)


def solver_for(group: Group, question: Question, first: int = 0) -> type[Solver]:
    """Any rows that share curves try those before they go on from the `first`."""
    for solver in SOLVERS[:1] + SOLVERS[first:]:
        if solver.suits(group, question):
            return solver
    raise AssertionError("the grid suits any rows that have a kernel, and leaves none")


def by_sharing(group: Group, first: int = 0) -> Iterable[Group]:
    """Its rows, of which any share curves for which that is less work than the solvers' from the `first` on."""
    rows = group.size * group.context.repeats
    if group.route.parts and not group.family.costs:
        return (group,)
    work_alone = solver_for(group, Question.OPTIMUM, first).work(group) * group.context.share_of_a_search
    if first:  # the rows that a short cut leaves seldom have a clear optimum
        work_alone *= _WHOLE_SCAN
    if (work_alone - LEAST_WORK_SHARING) * rows < _LEAST_SAVING:
        return (group,)
    from ..sharing import plans  # slow to load

    return plans.by_sharing(group, work_alone)


def replies(
    groups: Iterable[Group], question: Question, ask: Callable[[Solver], Reply], threads: int
) -> Iterator[tuple[Group, Reply]]:
    """Each task's rows and its reply. A later reply about a row takes the place of an earlier one."""

    def answered(work: tuple[Solver, int]) -> tuple[Solver, int, Reply]:
        return *work, ask(work[0])

    waiting = [(group, 0) for group in groups]
    while waiting:
        solvers = [solver_for(group, question, first) for group, first in waiting]
        tasks = (
            (task, number)
            for number, (group, _) in enumerate(waiting)
            for task in solvers[number].tasks(group, question, threads)
        )
        unsolved: defaultdict[int, list[Group]] = defaultdict(list)
        for task, number, reply in in_order(answered, tasks, threads):
            yield task.group, reply
            if reply.unsolved is not False:
                unsolved[number] += task.group.where(reply.unsolved)
        earlier, waiting = waiting, []
        for number, parts in unsolved.items():
            group, first = earlier[number]
            for rest in group.joining(parts):
                waiting += _onward(rest, solvers[number], first)


def figures(
    groups: Iterable[Group], question: Question, ask: Callable[[Solver], Figures], shape: tuple[int, ...], threads: int
) -> Floats:
    """The replies of groups that make up a batch, with its rows along the last axis."""
    found = None
    for group, part in replies(groups, question, ask, threads):
        if found is None and isinstance(group.rows, slice):
            found = part.values
            continue
        if found is None:
            found = np.empty(shape)
        found[..., group.rows] = part.values
    return np.empty(shape) if found is None else found


def _onward(rest: Group, solver: type[Solver], first: int) -> list[tuple[Group, int]]:
    """The rows that a solver left. It may have been too quick for them to have shared curves, so they may now."""
    if solver is SharedCurves:
        return [(rest._replace(curves=None, may_share=False), first)]
    first = int(solver.place) + 1
    # Rows that are left often need great ages, where curves by quadrature take longer than the rows would alone.
    if not rest.may_share or rest.route.has_quadrature:
        return [(rest, first)]
    return [(group, first) for group in by_sharing(rest, first)]
