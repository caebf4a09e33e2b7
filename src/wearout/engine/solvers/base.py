"""What a solver is asked, and what it replies."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from enum import Enum, auto
from typing import ClassVar, NamedTuple, Self

import numpy as np

from wearout_kernels.runtime.parts import Assembly

from ...core.arrays import Floats, Numbers, Picks, Truths
from ..groups import Group


class Question(Enum):
    OPTIMUM = auto()
    OPTIMUM_UP_TO_A_BOUND = auto()
    PRICE = auto()
    WINDOW = auto()
    SURFACE = auto()


class Bound(NamedTuple):
    """The latest x allowed in each row, and the cost rate there. The outcome NEVER says that no sooner x beats it."""

    x: Floats
    cost_rate: Floats

    def take(self, rows: Picks) -> "Bound":
        return Bound(self.x[rows], self.cost_rate[rows])


class WindowTerms(NamedTuple):
    """In the order that `wearout_kernels.search.window` gives and explains."""

    middle: Floats
    origin: Floats
    least: Floats
    tolerance: Floats

    def take(self, rows: Picks) -> "WindowTerms":
        return WindowTerms(*(column[rows] for column in self))


class Answers(NamedTuple):
    """Each row's optimum, and how it was found."""

    optimum: Floats
    cost_rate: Floats
    outcome: Floats  # the codes of `wearout_kernels.search`
    evaluations: Floats  # of the slope; or of the cost rate, for a formula
    error: Numbers  # relative, in the cost rate: what the solver's own short cut adds to that of evaluating it
    solver: Numbers  # its place in the list
    unsolved: Truths = False  # the rows that are left to the next solver

    @classmethod
    def blank(cls, size: int) -> "Answers":
        optimum, cost_rate, outcome, evaluations, error, solver = np.zeros((6, size))
        return cls(optimum, cost_rate, outcome, evaluations, error, solver)

    def put(self, rows: Picks, later: "Answers") -> None:
        """Into answers that began `blank`. The evaluations of all attempts add up."""
        spent = self.evaluations[rows] + later.evaluations
        for column, values in zip(self[:-1], later[:-1], strict=True):
            assert isinstance(column, np.ndarray)
            column[rows] = values
        self.evaluations[rows] = spent


class Figures(NamedTuple):
    """The reply to any other question."""

    values: Floats
    unsolved: Truths = False


class Solver(ABC):
    """A way of finding optima. An instance is one task: some rows, with whatever tables it needs for them.

    A solver is asked only the questions that it `suits`, and need define only those.
    """

    name: ClassVar[str]
    place: ClassVar[float]  # in the list of solvers, which sets it

    def __init__(self, group: Group) -> None:
        self.group = group

    @classmethod
    @abstractmethod
    def suits(cls, group: Group, question: Question) -> bool: ...

    @classmethod
    @abstractmethod
    def work(cls, group: Group) -> float:
        """Roughly what one row's optimum takes, in *plain rows*: those of age replacement with a known Weibull life."""

    @classmethod
    @abstractmethod
    def assembly(cls, group: Group) -> Assembly | None:
        """The kernel that it searches with, if it has one."""

    @classmethod
    @abstractmethod
    def tasks(cls, group: Group, question: Question, threads: int) -> Iterator[Self]: ...

    @abstractmethod
    def search(self, bound: Bound | None) -> Answers: ...

    def price(self, x: Floats) -> Figures:
        """The cost rate of each row at its own x. One that overflows may be NaN."""
        raise NotImplementedError

    def window(self, terms: WindowTerms) -> Figures:
        """The logs of the lower ends, and those of the upper ends."""
        raise NotImplementedError

    def surface(self, x: Floats) -> Figures:
        """The cost rate of each row, under each shape atom, at every x."""
        raise NotImplementedError
