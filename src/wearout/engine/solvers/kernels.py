"""The solvers that are one call of a kernel, with no short cut."""

from abc import abstractmethod
from collections.abc import Iterator
from math import inf
from typing import Self

import numpy as np

from wearout_kernels.runtime.parts import Assembly
from wearout_kernels.search import (
    COST_RATE,
    EVALUATIONS,
    INTERIOR,
    OPTIMUM,
    OUTCOME,
    PRICE,
    SLOPE,
    SOLVE,
    SURFACE,
    TILT_SLOPE,
    WINDOW,
    grid,
    lockstep,
    surface,
)

from ...core.arrays import Floats
from ...core.errors import Fault
from ..calls import NOTHING, KernelCall, assembly_of, kernel_calls
from ..groups import Group
from ..work import work_in_lockstep, work_on_the_grid
from .base import Answers, Bound, Figures, Question, Solver, WindowTerms

ANSWER_ROWS = TILT_SLOPE + 1  # that a search may write
OVERFLOW = Fault(
    "overflow", None, "the cost rate is beyond the range of floating point at some x", "check the units of the inputs"
)


class _KernelSolver(Solver):
    def __init__(self, call: KernelCall) -> None:
        self.group, self.call = call.group, call

    @classmethod
    @abstractmethod
    def assembly(cls, group: Group) -> Assembly: ...

    @classmethod
    def work(cls, group: Group) -> float:
        return work_in_lockstep(group)

    @classmethod
    def tasks(cls, group: Group, question: Question, threads: int) -> Iterator[Self]:
        return map(cls, kernel_calls(cls.assembly(group), group, threads))

    def _as_a_kernel_takes(self, bound: Bound) -> Floats:
        earliest, latest = (np.fmin(self.price(np.ascontiguousarray(x)).values, inf) for x in bound)  # NaN by overflow
        return np.concatenate([bound.latest, latest, bound.earliest, earliest])

    def search(self, bound: Bound | None) -> Answers:
        out = np.empty((ANSWER_ROWS, self.group.size))
        if bound is None:
            self.call.run(SOLVE, NOTHING, out)
        else:
            self.call.run(SOLVE, self._as_a_kernel_takes(bound), out)
        return Answers(out[OPTIMUM], out[COST_RATE], out[OUTCOME], out[EVALUATIONS], 0.0, self.place)

    def price(self, x: Floats) -> Figures:
        out = np.empty((1, self.group.size))
        self.call.run(PRICE, x, out)
        return Figures(out[0])

    def slopes(self, x: Floats) -> Figures:
        out = np.empty((2, self.group.size))
        self.call.run(SLOPE, x, out)
        return Figures(out)

    def window(self, terms: WindowTerms) -> Figures:
        out = np.zeros((2, self.group.size))
        self.call.run(WINDOW, np.concatenate(terms), out)
        return Figures(out)


class Lockstep(_KernelSolver):
    """A scenario in each lane, for a cost rate that is proved to have one minimum at most on each side of its kink."""

    name = "lockstep"

    @classmethod
    def suits(cls, group: Group, question: Question) -> bool:
        return group.route.has_one_minimum and question is not Question.SURFACE

    @classmethod
    def assembly(cls, group: Group) -> Assembly:
        return assembly_of(lockstep.PART, group.route.parts, group.family)


class Ladder(_KernelSolver):
    """The same search under a belief, where the mean hazard of evenly spaced shapes is one polynomial.

    If the slope `may_dip`, the cost rate can have a hump and then a minimum, and a stride can pass over both.
    """

    name = "ladder"

    @classmethod
    def suits(cls, group: Group, question: Question) -> bool:
        return bool(group.route.ladder_parts) and question is not Question.SURFACE

    @classmethod
    def assembly(cls, group: Group) -> Assembly:
        return assembly_of(lockstep.PART, group.route.ladder_parts, group.family)

    def search(self, bound: Bound | None) -> Answers:
        answers = super().search(bound)
        if self.group.route.may_dip:
            return answers._replace(unsolved=answers.outcome != INTERIOR)
        return answers

    def window(self, terms: WindowTerms) -> Figures:
        """A lower end lies on the hump, so the optimum is past it. Without one, the walk may have missed the hump."""
        ends = super().window(terms).values
        if self.group.route.may_dip:
            return Figures(ends, unsolved=ends[0] == -inf)
        return Figures(ends)


class Grid(_KernelSolver):
    """One scenario at a time, with all its atoms and nodes in the lanes. It suits any cost rate that has a kernel."""

    name = "grid"

    @classmethod
    def suits(cls, group: Group, question: Question) -> bool:
        return True

    @classmethod
    def assembly(cls, group: Group) -> Assembly:
        return assembly_of(grid.PART, group.route.parts, group.family)

    @classmethod
    def surface_assembly(cls, group: Group) -> Assembly:
        return assembly_of(surface.PART, group.route.parts, group.family)

    @classmethod
    def work(cls, group: Group) -> float:
        return work_on_the_grid(group)

    @classmethod
    def tasks(cls, group: Group, question: Question, threads: int) -> Iterator[Self]:
        if question is Question.SURFACE:
            return map(cls, kernel_calls(cls.surface_assembly(group), group, threads, by_atom=True))
        return super().tasks(group, question, threads)

    def surface(self, x: Floats) -> Figures:
        out = np.empty((self.group.size, self.group.life.shape_count, len(x)))
        if self.call.run(SURFACE, x, out.reshape(-1, len(x))):
            raise OVERFLOW.error()
        return Figures(out)
