"""Tables for many rows, each of which may have a shape and an age retained of its own.

A table is smooth in both. So where many rows fall in one cell of them, tables are made at the cell's Chebyshev nodes
alone, on shared panels, and each row's is a weighted sum of those. A cell whose series do not converge is halved.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..core.arrays import Floats, Integers, Numbers, distinct, is_symbol
from ..core.errors import InputError
from ..core.once import once
from ..core.rules import show
from .law import Law, Placed
from .renewal import TOLERANCE, renewals
from .splines import Spline, approximate, rounding
from .survey import tabulate
from .table import Table, pack

ACCURACY = 1e-9  # of a blend: the last terms of its series, in log Λ
_NODES = -np.cos(np.pi * (np.arange(17) + 0.5) / 17)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_CELL = np.log([2.0, 4.0])  # in log shape and in log age retained
_MOST_HALVINGS = 2
_AT_ONCE = 512  # blended tables, which then stay in the cache

Side = tuple[float, float]  # the ends of a cell, or one value twice
Packed = Iterator[tuple[Integers, list[Floats] | Floats]]  # some rows at a time, with their tables


class Recipe(NamedTuple):
    """For one table. A threshold, in units of the scale, matters only to renewals."""

    law: Law
    shape: float
    retained: float = 1.0
    threshold: float = 0.0
    tolerance: float = TOLERANCE  # of renewals
    ending: float = 0.0  # the chance that a failure is the last


@once(4096)
def table_of(recipe: Recipe) -> Table:
    law, shape, retained, threshold, tolerance, ending = recipe
    if retained < 1 or ending:
        return renewals(law, shape, threshold, retained, tolerance, ending)
    if isinstance(law, Table):
        return law
    return tabulate(lambda age: law.cumulative(shape, np.log(age)), law.name)


def with_repairs(life: Placed, retained: float) -> Placed:
    """A single life, with the mean number of failures in place of Λ."""
    threshold = float(life.threshold * np.exp(-life.log_scale))
    if retained < 1:
        return life._replace(law=table_of(Recipe(life.law, float(life.shape), retained, threshold)))
    return life


def countable(law: Law, retained: Numbers) -> Law:
    """Return the law, unless its failures cannot be counted where repairs leave these shares of the age."""
    for share in np.extract(~((np.asarray(retained) >= 0) & (retained <= 1)), retained)[:1]:
        complaint = f"age_retained is {show(share)}, but must be from 0 to 1"
        raise InputError(complaint, code="out_of_range", input="age_retained")
    if isinstance(law, Table) and law.has_steps:
        complaint = "the life has steps, but a renewal function needs a continuous one"
        raise InputError(complaint, code="unsupported", input="life", remedy="use a fitted lifetime")
    return law


def mean_failures(which: int, life: Placed, age: Any, retained: Any, ending: Any = 0.0) -> Any:
    """Return the mean number of failures by an age, or else their rate, as the readings CUMULATIVE and HAZARD do.

    Each repair leaves the share `retained` of the age gained since the last, and is the last with the chance `ending`.
    """
    if symbols := list[Any](filter(is_symbol, (age, retained, ending, *life[1:]))):
        return symbols[0].renewals(which, life, age, retained, ending)
    ages, shapes, log_scales, thresholds, *repairs = np.broadcast_arrays(age, *life[1:], retained, ending)
    law, found = countable(life.law, retained), np.empty(ages.size)
    recipes = [each.ravel() for each in (shapes, thresholds * np.exp(-log_scales), *repairs)]
    for rows, (shape, threshold, own_share, own_ending) in distinct(recipes) if ages.size else ():
        some = slice(None) if rows is None else rows
        table = table_of(Recipe(law, shape, own_share, threshold, ending=own_ending))
        counted = Placed(table, shape, log_scales.ravel()[some], thresholds.ravel()[some])
        found[some] = (counted.cumulative, counted.hazard)[which](ages.ravel()[some])
    return found.reshape(ages.shape)


def _nodes(side: Side) -> Floats:
    if side[0] == side[1]:
        return np.array(side[:1])
    return np.exp(np.interp(_NODES, [-1, 1], np.log(side)))


def _weights(side: Side, values: Floats) -> Floats:
    if side[0] == side[1]:
        return np.ones((len(values), 1))
    return chebyshev.chebvander(np.interp(np.log(values), np.log(side), [-1, 1]), len(_NODES) - 1) @ _TO_SERIES


def _on_shared_panels(splines: list[Spline]) -> Spline:
    edges = np.linspace(min(spline.edges[0] for spline in splines), max(spline.edges[-1] for spline in splines), 33)
    shared = approximate(
        lambda places: np.array([spline(places) for spline in splines]),
        np.union1d(edges, splines[len(splines) // 2].edges),
        lambda places, values: 4 * TOLERANCE + 1e-15 / np.exp(values[..., -1].clip(-600, 0)) + rounding(places, values),
    )
    before, after = np.transpose([spline[2:] for spline in splines])
    return shared._replace(slope_before=before, slope_after=after)


def _converges(values: Floats, counts: tuple[int, int], allowed: Floats | float) -> bool:
    """`values` has a first axis for the nodes."""
    grid = values.reshape(*counts, *values.shape[1:])
    tails = (np.tensordot(_TO_SERIES[-2:], grid, (1, axis)) for axis in range(2) if counts[axis] > 1)
    return all((np.abs(tail) <= allowed).all() for tail in tails)


@once(64)
def _cell(law: Law, shapes: Side, retained: Side, ending: float) -> Floats | None:
    """The packed tables at its nodes; None if they do not blend accurately."""
    counts = len(_nodes(shapes)), len(_nodes(retained))
    try:
        tables = [
            table_of.afresh(Recipe(law, *node, ending=ending)) for node in product(_nodes(shapes), _nodes(retained))
        ]
    except InputError:
        return None
    if not all(table.is_smooth and not table.threshold for table in tables):
        return None
    hazard, service = _on_shared_panels([table.hazard for table in tables]), None
    # Where Λ is negligible or enormous, each table is carried on by a straight line of its own.
    middles = hazard.series[:, :, :1]
    allowed = ACCURACY * np.exp(np.maximum(-12 - middles.max(axis=0), middles.max(axis=0) - 20).clip(0, 600))
    if not _converges(hazard.series, counts, allowed):
        return None
    if retained == (0, 0) and not _converges(hazard.series[:, -1].sum(axis=1), counts, ACCURACY):
        return None  # where the tables end, they give the cost of never replacing
    if not tables[0].counts_renewals:
        service = _on_shared_panels([table.served[0] for table in tables])
        inverse_means = 1 / np.array([table.served[1] for table in tables])
        if not (
            _converges(service.series, counts, ACCURACY)
            and _converges(inverse_means, counts, ACCURACY * inverse_means.min())
        ):
            return None
    return pack(tables, hazard, service)


def packed_tables(
    law: Law, recipes: Floats, tolerances: Numbers = TOLERANCE, level: int = 0, ending: float = 0.0
) -> Packed:
    """For distinct rows of shape, age retained and threshold. A table that is not blended has its row's tolerance."""
    tolerances = np.broadcast_to(tolerances, len(recipes))
    is_alone = np.ones(len(recipes), dtype=bool)
    for chosen, sides in _cells(recipes, level):
        is_alone[chosen] = False
        if (nodes := _cell(law, *sides, ending)) is not None:
            yield from _blends(nodes, sides, recipes, chosen)
            continue
        for inner, found in packed_tables(law, recipes[chosen], tolerances[chosen], level + 1, ending):
            yield chosen[inner], found
    rest = np.flatnonzero(is_alone)
    for start in range(0, len(rest), _AT_ONCE):
        rows = rest[start : start + _AT_ONCE]
        own = np.column_stack([recipes[rows], np.where(recipes[rows, 1] < 1, tolerances[rows], TOLERANCE)]).tolist()
        yield rows, [table_of(Recipe(law, *recipe)._replace(ending=ending)).packed for recipe in own]


def _blends(nodes: Floats, sides: tuple[Side, Side], recipes: Floats, chosen: Integers) -> Packed:
    for start in range(0, len(chosen), _AT_ONCE):
        rows = chosen[start : start + _AT_ONCE]
        across, along = (_weights(side, recipes[rows, axis]) for axis, side in enumerate(sides))
        yield rows, (across[:, :, None] * along[:, None]).reshape(len(rows), -1) @ nodes


def _cells(recipes: Floats, level: int) -> Iterator[tuple[Integers, tuple[Side, Side]]]:
    """The rows that are worth blending in cells that have been halved `level` times, and the sides of those cells."""
    if len(recipes) <= len(_NODES) or level > _MOST_HALVINGS:
        return
    shapes, retained, thresholds = recipes.T
    size, is_inner = _CELL / 2**level, (retained > 0) & (retained < 1)
    cells = np.floor(np.log(np.column_stack([shapes, np.where(is_inner, retained, 1.0)])) / size)
    keys = (cells[:, 0] * 2**20 + cells[:, 1]) * 2 + (retained == 0)
    for key in np.unique(keys[thresholds == 0]):
        picks = np.flatnonzero((keys == key) & (thresholds == 0))
        ends = np.exp([cells[picks[0]] * size, (cells[picks[0]] + 1) * size]).T.tolist()
        for some, sides in _worth_blending(recipes[picks], *map(tuple, ends)):
            yield picks[some], sides


def _worth_blending(recipes: Floats, shapes: Side, retained: Side) -> Iterator[tuple[Integers, tuple[Side, Side]]]:
    """The rows of one cell, in the groups that need the fewest tables: across both parameters, one, or neither."""
    (each_shape, by_shape), (each_retained, by_retained) = (
        np.unique(column, return_inverse=True) for column in recipes.T[:2]
    )
    across, along = (np.minimum(np.bincount(which), len(_NODES)).sum() for which in (by_retained, by_shape))
    if min(across, along) > len(_NODES) ** 2:
        yield np.arange(len(recipes)), (shapes, retained)
    elif across <= along:
        for group in np.flatnonzero(np.bincount(by_retained) > len(_NODES)):
            yield np.flatnonzero(by_retained == group), (shapes, (each_retained[group],) * 2)
    else:
        for group in np.flatnonzero(np.bincount(by_shape) > len(_NODES)):
            yield np.flatnonzero(by_shape == group), ((each_shape[group],) * 2, retained)
