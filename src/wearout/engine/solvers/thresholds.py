"""The solver for a built-in life with a threshold, which searches the same life without one.

Nothing fails before the threshold, so the cost rate only falls until then. The family is restated for the time y past
that point, with the *idle* time before it added to the cycle's length. Its usual kernel then applies, and y = 0 is the
corner at the threshold. Before the corner, 1/C is a straight line in the idle time, compounded at any discount rate.
"""

from collections.abc import Iterator
from math import ceil, inf
from typing import Self

import numpy as np

from wearout_kernels.runtime.parts import Assembly
from wearout_kernels.search import AT_KINK, AT_ZERO, INTERIOR

from ...core.arrays import Floats, Numbers
from ...families.base import compounded
from ..atoms import KNOWN
from ..calls import KernelCall
from ..groups import Group
from .base import Answers, Bound, Figures, Question, Solver, WindowTerms
from .kernels import Lockstep

_FEWEST_ROWS, _MOST_ROWS = 2**10, 2**16  # in a task
_ROUNDING = 1e-13  # as a share, of an x that has been through its logarithm


def _restated(group: Group, idle: Numbers) -> Group:
    assert group.route.past_threshold
    family = group.family.past(group.life.values["threshold"], idle)
    return group._replace(family=family, life=group.life.without_threshold(), route=group.route.past_threshold)


class PastThreshold(Solver):
    name = "past-threshold"

    def __init__(self, group: Group) -> None:
        self.group, self.corner = group, group.family.x_at(group.life.values["threshold"])
        self.discount_rate = vars(group.family).get("discount_rate", 0.0)

    @classmethod
    def suits(cls, group: Group, question: Question) -> bool:
        return group.route.past_threshold is not None and question is not Question.SURFACE

    @classmethod
    def work(cls, group: Group) -> float:
        return Lockstep.work(_restated(group, 0.0))

    @classmethod
    def assembly(cls, group: Group) -> Assembly:
        return Lockstep.assembly(_restated(group, 0.0))

    @classmethod
    def tasks(cls, group: Group, question: Question, threads: int) -> Iterator[Self]:
        return map(cls, group.in_parts(min(max(ceil(group.size / threads), _FEWEST_ROWS), _MOST_ROWS)))

    def _after(self, idle: Numbers) -> Lockstep:
        group = _restated(self.group, idle)
        return Lockstep(KernelCall(Lockstep.assembly(group), group, KNOWN, {}))

    def _y_at(self, x: Floats) -> Floats:
        return np.maximum(x - self.corner, 0.0)

    def search(self, bound: Bound | None) -> Answers:
        if bound is None:
            found, is_free = self._after(self.corner).search(None), self.corner > 0
        else:
            found = self._after(np.minimum(self.corner, bound.latest)).search(Bound(*map(self._y_at, bound)))
            is_free = bound.earliest < self.corner
        kink = vars(self.group.family).get("kink", np.nan)
        x = np.where(found.outcome == AT_KINK, kink, found.optimum + self.corner)
        outcome = np.where((found.outcome == AT_ZERO) & is_free, np.where(x == kink, AT_KINK, INTERIOR), found.outcome)
        return found._replace(optimum=x, outcome=outcome.astype(float), solver=self.place)

    def price(self, x: Floats) -> Figures:
        return self._after(np.minimum(self.corner, x)).price(self._y_at(x))

    def _inverse_at(self, idle: Numbers) -> Floats:
        """Return 1/C at an x that is no later than the corner."""
        return 1 / self._after(idle).price(np.zeros(self.group.size)).values

    @np.errstate(all="ignore")
    def slopes(self, x: Floats) -> Figures:
        idle, y = np.minimum(self.corner, x), self._y_at(x)
        cost, slope = found = self._after(idle).slopes(y).values
        slope *= np.where((y > 0) & (y < inf), x / y, 1.0)
        if (is_early := (y == 0) & (x > 0)).any():
            per_log_x = idle * np.exp(self.discount_rate * idle) / compounded(idle, self.discount_rate)
            slope[is_early] = (cost * (cost * self._inverse_at(0.0) - 1) * per_log_x)[is_early]
        return Figures(found)

    @np.errstate(all="ignore")
    def window(self, terms: WindowTerms) -> Figures:
        kernel, y = self._after(self.corner), self._y_at(np.exp(terms.middle))
        is_at_the_corner = y <= _ROUNDING * self.corner
        y, is_end = np.where(is_at_the_corner, 0.0, y), is_at_the_corner | (terms.origin != terms.middle)
        start = vars(kernel.group.family).get("start", 0.0)
        past = WindowTerms.around(y, is_end, start, kernel.group.life, terms.least, terms.tolerance)
        low, high = np.exp(kernel.window(past).values) + self.corner
        if (is_early := (self.corner > 0) & ((low == self.corner) | is_at_the_corner)).any():
            first, last = self._inverse_at(0.0), self._inverse_at(self.corner)
            share = np.clip((1 / terms.level - first) / (last - first), 0.0, 1.0)
            grown = share * compounded(self.corner, self.discount_rate)
            early = np.where(self.discount_rate > 0, np.log1p(self.discount_rate * grown) / self.discount_rate, grown)
            low = np.where(is_early, early, low)
        return Figures(np.log([low, high]))
