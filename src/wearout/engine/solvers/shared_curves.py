"""Many rows that differ only in their costs, each solved on its own sum of curves that are tabulated once."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from wearout_kernels.runtime.parts import Assembly
from wearout_kernels.search import (
    COST_RATE,
    EVALUATIONS,
    OPTIMUM,
    OUTCOME,
    PRICE,
    SLOPE,
    SOLVE,
    UNSOLVED,
    WINDOW,
    curves,
)

from ...core.arrays import Floats, Numbers, alike
from ...core.chance import Beta
from ...core.notices import compiling
from ..calls import NOTHING
from ..groups import Group
from .base import Answers, Bound, Figures, Question, Solver, WindowTerms
from .curve_tables import CostCurves
from .kernels import Grid

FEWEST_ROWS = 128  # that repay the tabulation


def _may_share(group: Group) -> bool:
    route, life = group.route, group.life
    is_quick = bool(route.ladder_parts) or (route.has_one_minimum and not route.is_expensive)
    has_corners = "threshold" in life.values or (life.table is not None and not life.table.is_smooth)
    return bool(group.family.costs) and not is_quick and not has_corners


def by_shared_curves(group: Group) -> Iterator[Group]:
    """Each large set of its rows that differ only in their costs, with their curves; and then the other rows."""
    if group.size < FEWEST_ROWS or not _may_share(group):
        yield group
        return
    family = group.family
    others: list[Numbers] = [value for name, value in family.inputs.items() if name not in family.costs]
    if isinstance(family.prob_critical, Beta):
        others += family.prob_critical
    is_alone = np.ones(group.size, dtype=bool)
    for rows in alike([*others, *group.life.values.values()], FEWEST_ROWS):
        if rows is None:
            yield group._replace(curves=CostCurves(group))
            return
        is_alone[rows] = False
        sharing = next(group.where(rows))
        yield sharing._replace(curves=CostCurves(sharing))
    yield from group.where(is_alone)


class SharedCurves(Solver):
    """It leaves a row whose error bound is too wide, or whose minimum may lie beyond the tables."""

    name = "shared-curves"

    @classmethod
    def suits(cls, group: Group, question: Question) -> bool:
        if group.curves is None or question is Question.SURFACE:
            return False
        return question is not Question.PRICE or group.curves.are_tabulated  # prices alone do not repay that

    @classmethod
    def work(cls, group: Group) -> float:
        return 2.0

    @classmethod
    def assembly(cls, group: Group) -> Assembly:
        return Grid.assembly(group)  # which samples the curves

    @classmethod
    def tasks(cls, group: Group, question: Question, threads: int) -> Iterator[Self]:
        yield cls(group)

    def _run(self, task: int, x: Floats, out: Floats) -> Floats:
        """`out` stays as it is if the curves cannot be tabulated."""
        assert self.group.curves is not None
        if tables := self.group.curves.tables():
            costs = np.ones((tables.ends.shape[1], self.group.size))
            for line, name in zip(costs, self.group.curves.own, strict=False):
                line[:] = self.group.family.inputs[name]
            curves.KERNEL.load(compiling("shared curves"))(*tables, costs, x, out, task)
        return out

    def search(self, bound: Bound | None) -> Answers:
        out = np.zeros((curves.ERROR + 1, self.group.size))
        out[OUTCOME] = UNSOLVED
        if bound is None:
            self._run(SOLVE, NOTHING, out)
        else:
            self._run(SOLVE, self._as_a_kernel_takes(bound), out)
        outcome = out[OUTCOME]
        return Answers(
            out[OPTIMUM], out[COST_RATE], outcome, out[EVALUATIONS], out[curves.ERROR], self.place, outcome == UNSOLVED
        )

    def price(self, x: Floats) -> Figures:
        (cost,) = self._run(PRICE, x, np.full((1, self.group.size), np.nan))
        return Figures(cost, unsolved=np.isnan(cost))

    def slopes(self, x: Floats) -> Figures:
        found = self._run(SLOPE, x, np.full((2, self.group.size), np.nan))
        return Figures(found, unsolved=np.isnan(found[0]))

    def window(self, terms: WindowTerms) -> Figures:
        ends = self._run(WINDOW, np.concatenate(terms), np.full((2, self.group.size), np.nan))
        return Figures(ends, unsolved=np.isnan(ends).any(axis=0))
