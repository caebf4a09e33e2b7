"""Which rows share curves: those for which that is likely to be less work than any other solver's."""

from collections.abc import Iterable, Iterator
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from wearout_kernels.search import CROSS, PRICE, SLOPE, SOLVE
from wearout_kernels.search import panels as layout

from ...core.arrays import Floats, Integers, Mask, Numbers, alike
from ..groups import Group
from ..work import A_PRICE, A_RENEWAL_TABLE, TABLE_INPUTS, sample_work, work_in_lockstep, work_on_the_grid
from .boxes import Box
from .grades import Accuracy
from .panels import MOST_TERMS
from .sources import KernelSource, Source
from .tables import Asking, answer, has_no_answer

# Work, in plain rows. These are rough measurements.
_A_ROW, _ALONG_AXES, _A_TERM = 3.0, 3.0, 0.015
_A_BOX, _AN_AXIS = 8e4, 1e5  # in Python
_SHAPES_A_LADDER = 30  # of thinnings, that each need a table of renewals
_SAMPLES = 150  # of each curve and term
# Of a row's search, that each task would take otherwise.
_SHARES = {SOLVE: 1.0, CROSS: 0.5, PRICE: A_PRICE, SLOPE: A_PRICE}
_LEANING = 2.0  # toward a better panel, which later questions may use too
_RECURRING = 1 / 50  # of a chunk: and the panels of many more boxes would not be kept
_MOST_MOVING_CORNERS = 12


class Sharing(NamedTuple):
    """How a group's rows share curves."""

    box: Box
    work_of_a_row: float
    work_alone: float  # of a row, by the next best solver

    @staticmethod
    def allowed_error(group: Group) -> float:
        return Accuracy.of(group).cost_rate

    def answer(self, group: Group, task: int, x: Floats, lines: int) -> tuple[Floats, Mask, Mask]:
        """And the rows that have no answer, whose figures are NaN; and those whose optimum is short of digits."""
        out = np.full((lines + 1, group.size), np.nan)
        # The rows that are hard for curves are often those that a short cut would leave too.
        at_worst = work_in_lockstep(group) if group.route.has_one_minimum else work_on_the_grid(group)
        work = sqrt(at_worst * self.work_alone)
        stakes = np.array([_SHARES[task], _SHARES[task], _SHARES[SLOPE]]) * _LEANING * work * group.context.repeats
        accuracy = Accuracy.of(group)
        if task == SLOPE:  # which must be better than an optimum needs
            accuracy = accuracy._replace(least_bend=0.0)
        answer(self.box, group, Asking(task, x, out, accuracy, stakes))
        is_lost = has_no_answer(out[-1])
        is_blunt = (out[-1] >= 0) & ~is_lost
        out[:, is_lost] = np.nan
        return out[:-1], is_lost, is_blunt


def _work_of_a_row(box: Box, group: Group) -> float:
    along_axes = _ALONG_AXES * bool(box.axes and group.route.parts)  # a march's estimate is low by as much
    return _A_ROW + along_axes + _A_TERM * box.terms(Accuracy.of(group).digits) * len(box.weights)


def _work_to_begin(box: Box, group: Group) -> float:
    digits = Accuracy.of(group).digits
    if len(box.axes) > layout.MOST_AXES or box.terms(digits) > MOST_TERMS:
        return inf
    corners = box.corners[1].corners
    if box.axes and len(corners) > _MOST_MOVING_CORNERS:
        return inf
    thinning, shapes, tables = None, group.life.shape_count, 0.0
    if ladder := box.thinnings:
        thinning, shapes = ladder[len(ladder) // 2], min(shapes, _SHAPES_A_LADDER)
    if "retained" in group.life.values:
        tables = shapes * box.terms(digits, TABLE_INPUTS)
    samples = box.likely_terms(digits) * _SAMPLES * len(box.weights)
    in_python = (_A_BOX + _AN_AXIS * len(box.axes)) * (1 + len(corners) / 10)
    return in_python + samples * sample_work(group, thinning) + tables * A_RENEWAL_TABLE


def _repeats(rows: int, group: Group) -> float:
    """Of some of its rows that are alike. Only a large share of it is a sign that later chunks will have such rows."""
    if rows > max(1, _RECURRING * group.size):
        return group.context.repeats
    return 1.0


def _sets(columns: list[Numbers], fewest: float, group: Group) -> Iterator[Integers | None]:
    """Of rows that are alike, and that come to so many with their repeats."""
    at_once = min(fewest, max(fewest / group.context.repeats, _RECURRING * group.size))
    for picks in alike(columns, at_once):
        if picks is None or len(picks) * _repeats(len(picks), group) >= fewest:
            yield picks


def _planned(group: Group, source: Source, work_alone: float) -> Iterator[Group]:
    """In one box; or else in one for each large set of rows that differ only in their costs; or not at all."""
    box, rows = Box.around(group, source), group.size * group.context.repeats
    of_a_row = _work_of_a_row(box, group)
    together, apart = _work_to_begin(box, group) + rows * of_a_row, rows * work_alone
    sets: list[Integers] = []
    if box.axes and (together >= apart or (len(box.axes) > 1 and all(axis.few for axis in box.axes))):
        to_begin = _work_to_begin(Box.around(next(group.where(np.zeros(1, dtype=int))), source), group)
        saving, inputs = work_alone - _A_ROW, list(source.inputs(group).values())
        sets = [picks for picks in _sets(inputs, to_begin / saving, group) if picks is not None]
        for picks in sets:
            apart -= (len(picks) * saving - to_begin / _repeats(len(picks), group)) * group.context.repeats
    if together < apart:
        yield group._replace(curves=Sharing(box, of_a_row, work_alone))
    else:
        yield from _each_planned(group, sets, source, work_alone)


def _each_planned(group: Group, sets: Iterable[Integers | None], source: Source, work_alone: float) -> Iterator[Group]:
    """And then the rest of the rows."""
    is_alone = np.ones(group.size, dtype=bool)
    for picks in sets:
        is_alone[slice(None) if picks is None else picks] = False
        some = next(group.where(picks))
        if picks is not None:
            some = some._replace(context=group.context._replace(repeats=_repeats(some.size, group)))
        yield from _planned(some, source, work_alone)
    yield from group.where(is_alone)


def _source_of(group: Group) -> Source | None:
    if group.route.parts:
        return KernelSource(group)
    from .formulas import FormulaSource  # slow to load

    if FormulaSource.suits(group):
        return FormulaSource(group)
    return None


def by_sharing(group: Group, work_alone: float) -> Iterable[Group]:
    """Its rows, of which those that share have their `curves`."""
    if (source := _source_of(group)) is None:
        return (group,)
    kinds = _sets(source.kinds(group), _A_BOX / (work_alone - _A_ROW), group)
    return _each_planned(group, kinds, source, work_alone)
