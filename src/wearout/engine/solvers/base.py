"""What a solver is asked, and what it replies."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from math import nan
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from wearout_kernels.runtime.parts import Assembly
from wearout_kernels.search import EDGE, OUT_OF_RANGE

from ...core.arrays import Floats, Integers, Mask, Numbers, Picks, Truths
from ...core.errors import Fault
from ...core.rules import take
from ...lifetimes.knowledge import Knowledge
from ..groups import Group

FARTHEST = EDGE - 10  # a log x that stands for infinity, and leaves room for a step outward
_UNSEEN = 40.0  # how far below the age at the start, in logs, an x is lost in rounding


class Question(Enum):
    OPTIMUM = auto()
    OPTIMUM_WITHIN_BOUNDS = auto()
    PRICE = auto()
    SLOPE = auto()
    WINDOW = auto()
    SURFACE = auto()


class Bound(NamedTuple):
    """Of x in each row. The outcome NEVER says that nothing beats the latest, and AT_ZERO stands for the earliest."""

    earliest: Floats
    latest: Floats


class WindowTerms(NamedTuple):
    """In the order that `wearout_kernels.search.window` gives and explains."""

    middle: Floats
    origin: Floats
    least: Floats
    tolerance: Floats

    @classmethod
    def around(
        cls, x: Floats, is_end: Mask, start: Numbers, life: Knowledge, least: Floats, tolerance: Numbers
    ) -> "WindowTerms":
        """Return the terms of the windows around these optima, in cycles whose x begins at the age `start`.

        An optimum of 0 or infinity stands at a point whose cost is the same to within rounding. The walk from one that
        `is_end` begins at the life's typical age.
        """
        with np.errstate(divide="ignore"):
            nearest = np.maximum(np.log(start) - _UNSEEN, -FARTHEST)
            origin = middle = np.clip(np.log(x), nearest, FARTHEST)
        if is_end.any():
            origin = np.where(is_end, np.clip(life.typical_log_age, nearest, FARTHEST), middle)
        return cls(middle, origin, least, np.broadcast_to(tolerance, len(x)))

    @property
    def level(self) -> Floats:
        """Return the cost rate at the ends of each window, which is above the least even if that is negative."""
        return self.least + self.tolerance * np.abs(self.least)


class Answers(NamedTuple):
    """Each row's optimum, and how it was found."""

    optimum: Floats
    cost_rate: Floats
    outcome: Floats  # the codes of `wearout_kernels.search`
    evaluations: Floats  # of the slope
    error: Numbers  # relative, in the cost rate: what the solver's own short cut adds to that of evaluating it
    solver: Numbers  # its place in the list
    limit: Numbers = nan  # the cost rate of never replacing, if the search came by it to within LIMIT_ERROR
    unsolved: Truths = False  # the rows that are left to the next solver
    faults: Any = None  # if any row has a Fault to go with its outcome OUT_OF_RANGE: an array of those, and of None

    @classmethod
    def blank(cls, size: int) -> "Answers":
        optimum, cost_rate, outcome, evaluations, error, solver = np.zeros((6, size))
        return cls(optimum, cost_rate, outcome, evaluations, error, solver, np.full(size, nan))

    @classmethod
    def refused(cls, faults: Sequence[Fault]) -> "Answers":
        """For rows that have no optimum, and so cost infinity."""
        answers, each = cls.blank(len(faults)), np.full(len(faults), None)
        answers.optimum[:], answers.cost_rate[:], answers.outcome[:] = np.nan, np.inf, OUT_OF_RANGE
        for row, fault in enumerate(faults):
            each[row] = fault
        return answers._replace(faults=each)

    @property
    def has_fault(self) -> Truths:
        return self.faults is not None and self.faults.astype(bool)

    @property
    def _numbers(self) -> tuple[Any, ...]:
        return self[:7]

    def put(self, rows: Picks, later: "Answers") -> "Answers":
        """Into answers that began `blank`, whose arrays it changes. The evaluations of all attempts add up."""
        spent = self.evaluations[rows] + later.evaluations
        for column, values in zip(self._numbers, later._numbers, strict=True):
            column[rows] = values
        self.evaluations[rows] = spent
        if self.faults is None and later.faults is None:
            return self
        faults = self.faults
        if faults is None:
            faults = np.full(len(self.optimum), None)
        faults[rows] = later.faults
        return self._replace(faults=faults)

    def with_rows(self, rows: Picks, later: "Answers") -> "Answers":
        return Answers.blank(len(self.optimum)).put(slice(None), self).put(rows, later)

    def replaced(self, is_replaced: Truths, others: "Answers") -> "Answers":
        """By those of the same rows."""
        numbers = (np.where(is_replaced, new, old) for old, new in zip(self._numbers, others._numbers, strict=True))
        if self.faults is None and others.faults is None:
            return Answers(*numbers)
        return Answers(*numbers)._replace(faults=np.where(is_replaced, others.faults, self.faults))

    def take(self, rows: Integers) -> "Answers":
        return Answers(**take(self._asdict(), rows))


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

    def slopes(self, x: Floats) -> Figures:
        """The prices; and their slopes in log x, which are 0 at either end."""
        raise NotImplementedError

    def window(self, terms: WindowTerms) -> Figures:
        """The logs of the lower ends, and those of the upper ends."""
        raise NotImplementedError

    def surface(self, x: Floats) -> Figures:
        """The cost rate of each row, under each shape atom, at every x."""
        raise NotImplementedError
