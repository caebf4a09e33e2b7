"""Many rows that differ in their costs and in a few other inputs, each solved on curves that are tabulated once."""

from collections.abc import Iterator
from math import inf
from typing import Self

import numpy as np

from wearout_kernels.runtime.parts import Assembly
from wearout_kernels.search import (
    AT_KINK,
    COST_RATE,
    CROSS,
    EVALUATIONS,
    INTERIOR,
    LIMIT,
    OPTIMUM,
    OUTCOME,
    PRICE,
    SLOPE,
    SOLVE,
)

from ...core.arrays import Floats, Integers, Mask, joined, picked
from ..groups import Group
from ..stretches import Stretches
from .base import Answers, Bound, Figures, Question, Solver, WindowTerms
from .formula import FormulaSolver
from .kernels import Grid

_MOST_CROSSINGS, _JUST_PAST = 8, 1 + 1e-11
# In u. The error after a step is about the step times the error before it.
_MOST_POLISHES, _FARTHEST_POLISH, _LAST_POLISH = 5, 1e-2, 1e-7


def _figures(group: Group, question: Question, x: Floats) -> Floats:
    """Prices or slopes, by whichever solvers can give them."""
    from . import figures  # whose list holds this solver

    whole = [group._replace(rows=slice(None))]
    if question is Question.PRICE:
        return figures(whole, question, lambda task: task.price(x[task.group.rows].copy()), (len(x),), 1)
    return figures(whole, question, lambda task: task.slopes(x[task.group.rows]), (2, len(x)), 1)


class SharedCurves(Solver):
    """It leaves any row for which the curves cannot be made good enough, or for which that would not pay."""

    name = "shared-curves"

    @classmethod
    def suits(cls, group: Group, question: Question) -> bool:
        return group.curves is not None and question is not Question.SURFACE

    @classmethod
    def work(cls, group: Group) -> float:
        assert group.curves is not None
        return group.curves.work_of_a_row

    @classmethod
    def assembly(cls, group: Group) -> Assembly | None:
        """That which samples the curves."""
        if group.route.parts:
            return Grid.assembly(group)
        return FormulaSolver.assembly(group)

    @classmethod
    def tasks(cls, group: Group, question: Question, threads: int) -> Iterator[Self]:
        yield cls(group)

    def _run(self, task: int, x: Floats, lines: int) -> tuple[Floats, Mask, Mask]:
        assert self.group.curves is not None
        return self.group.curves.answer(self.group, task, x.reshape(-1, self.group.size), lines)

    def _polished(self, rows: Integers, x: Floats, bend: Floats) -> Floats:
        """By the secant method on exact slopes, from the `bend` in u. It is NaN where that strays."""
        assert self.group.curves is not None
        group = next(self.group.where(rows))._replace(curves=None, may_share=False)
        unit, found = self.group.curves.box.source.ruler(group).per_u(x), np.full(len(rows), np.nan)
        rows = np.arange(len(rows))
        step = slope = np.zeros(len(rows))
        for turn in range(_MOST_POLISHES):
            before, slope = slope, _figures(next(group.where(rows)), Question.SLOPE, x)[1] * (unit[rows] / x)
            if turn:
                bend = (slope - before) / step
            step = -slope / bend
            x = x + unit[rows] * step
            is_sound = (bend > 0) & (np.abs(step) < _FARTHEST_POLISH) & (x > 0)
            is_done = is_sound & (np.abs(step) < _LAST_POLISH)
            found[rows[is_done]] = x[is_done]
            rows, x, slope, step = (column[is_sound & ~is_done] for column in (rows, x, slope, step))
            if not len(rows):
                break
        return found

    def search(self, bound: Bound | None) -> Answers:
        from wearout_kernels.search.curves import BEND, ERROR  # slow to load

        assert self.group.curves is not None
        bounds = np.empty(0)
        if bound is not None:
            earliest, latest = (np.fmin(_figures(self.group, Question.PRICE, x), inf) for x in bound)  # NaN by overflow
            bounds = np.array([bound.latest, latest, bound.earliest, earliest])
        out, unsolved, is_blunt = self._run(SOLVE, bounds, BEND + 1)
        optimum, outcome = out[OPTIMUM], out[OUTCOME]
        # An end or a corner may have won by a tie with a root, and a bound's price came from the curves.
        out[ERROR, outcome != INTERIOR] = 2 * self.group.curves.allowed_error(self.group)
        outcome[(outcome == AT_KINK) & (optimum != vars(self.group.family).get("kink", 0.0))] = INTERIOR
        if len(rows := np.flatnonzero(is_blunt)):
            with np.errstate(all="ignore"):
                optimum[rows] = self._polished(rows, optimum[rows], out[BEND, rows])
            unsolved |= np.isnan(optimum)
            if bound is not None:
                unsolved |= is_blunt & ((optimum <= bound.earliest) | (optimum >= bound.latest))
        out[EVALUATIONS, unsolved] = 0.0
        found = optimum, out[COST_RATE], outcome, out[EVALUATIONS]
        return Answers(*found, out[ERROR], self.place, out[LIMIT], unsolved)

    def price(self, x: Floats) -> Figures:
        (cost,), unsolved, _ = self._run(PRICE, x, 1)
        return Figures(cost, unsolved)

    def slopes(self, x: Floats) -> Figures:
        return Figures(*self._run(SLOPE, x, 2)[:2])

    def window(self, terms: WindowTerms) -> Figures:
        middle, level, ones = (
            np.exp(terms.middle),
            terms.level,
            np.ones(self.group.size),
        )
        # The best x may be at a step, and rounding must not put the walk downward on its far side.
        (low,), low_is_lost, _ = self._run(CROSS, np.array([middle / _JUST_PAST, level, -ones, ones]), 1)
        (high,), high_is_lost, _ = self._run(CROSS, np.array([middle, level, ones, ones]), 1)
        with np.errstate(divide="ignore"):
            return Figures(np.log([low, high]), low_is_lost | high_is_lost)

    def stretches(self, level: Floats, side: int) -> tuple[Stretches, Mask]:
        """Return where each row is above its level for the side 1, or else not above it; and the rows that are left."""
        group, rows, x = self.group, np.arange(self.group.size), np.zeros(self.group.size)
        (at_zero,), is_lost, _ = self._run(PRICE, x, 1)
        is_inside, found = (at_zero > level) == (side > 0), [Stretches(rows[:0], x[:0], x[:0])]
        for _ in range(_MOST_CROSSINGS):
            asked = np.array([x * _JUST_PAST, level[rows], np.ones(len(rows)), np.where(is_inside, -side, side)])
            (onward,), has_failed, _ = type(self)(next(group.where(rows)))._run(CROSS, asked, 1)
            is_lost[rows[has_failed]] = True
            found.append(picked(Stretches(rows, x, onward), is_inside))
            rows, x, is_inside = (column[onward < inf] for column in (rows, onward, ~is_inside))
            if not len(rows):
                break
        is_lost[rows] = True
        every = joined(*found)
        return picked(every, ~is_lost[every.rows]), is_lost
