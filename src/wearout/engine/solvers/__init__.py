"""The solvers, as a list. A group of rows goes to the first that suits it, and any that it leaves go on down."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from ..groups import Group
from ..threads import in_order
from .base import Answers, Figures, Question, Solver
from .formula import FormulaSolver
from .gauss_rules import GaussRules
from .kernels import Grid, Ladder, Lockstep
from .shared_curves import SharedCurves

SOLVERS: tuple[type[Solver], ...] = (FormulaSolver, SharedCurves, Lockstep, Ladder, GaussRules, Grid)
for _place, _solver in enumerate(SOLVERS):
    _solver.place = float(_place)

Reply = TypeVar("Reply", Answers, Figures)


def solver_for(group: Group, question: Question, first: int = 0) -> type[Solver]:
    for solver in SOLVERS[first:]:
        if solver.suits(group, question):
            return solver
    raise AssertionError("the grid suits any rows that have a kernel, and leaves none")


def replies(
    groups: Iterable[Group], question: Question, ask: Callable[[Solver], Reply], threads: int
) -> Iterator[tuple[Group, Reply]]:
    """Each task's rows and its reply. A later reply about a row takes the place of an earlier one."""

    def answered(task: Solver) -> tuple[Solver, Reply]:
        return task, ask(task)

    waiting = [(group, 0) for group in groups]
    while waiting:
        tasks = (
            task
            for group, first in waiting
            for task in solver_for(group, question, first).tasks(group, question, threads)
        )
        unsolved: list[tuple[Group, int]] = []
        for task, reply in in_order(answered, tasks, threads):
            yield task.group, reply
            if reply.unsolved is not False:
                unsolved += [(rest, int(task.place) + 1) for rest in task.group.where(reply.unsolved)]
        waiting = unsolved
