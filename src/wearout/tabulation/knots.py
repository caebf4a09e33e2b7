"""Lives as the knots that the event sampler reads. `wearout_kernels.sampler.lives` describes them."""

from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np

from wearout_kernels.sampler.lives import standard_heights
from wearout_kernels.search import EDGE

from ..core.arrays import Floats, Numbers
from .law import Law, Placed
from .table import Table, worn_at

_HEIGHTS = standard_heights()
_FEW_SHAPES = 32  # that each get a table of their own
_SHAPES_A_UNIT = 32  # tables in a unit of log shape, between which a blend errs by about 1e-4 in a gamma life's Λ
_KNOTS_A_PANEL = 16
_FARTHEST = 1e100  # in place of an infinite v


@lru_cache(maxsize=1024)
def _of_a_formula(law: Law, shape: float) -> Floats:
    if law.is_power_law:
        return np.array([_HEIGHTS[[0, -1]]] * 2)
    centre, spread = law.bulk(shape)
    with np.errstate(all="ignore"):
        places = (law.inverse(shape, np.exp(_HEIGHTS)) - centre) / spread
    return np.array([np.maximum.accumulate(places.clip(-_FARTHEST, _FARTHEST)), _HEIGHTS])


@lru_cache(maxsize=256)
def _of_a_table(table: Table) -> Floats:
    """Return knots on both sides of each edge of the table, within its panels, and near the standard heights."""
    edges = table.hazard.edges
    places = np.union1d([-EDGE, EDGE], np.append(edges, edges + 1e-14 * (1 + np.abs(edges))))
    if not table.only_steps:
        within = np.interp(np.arange(_KNOTS_A_PANEL * len(edges)) / _KNOTS_A_PANEL, np.arange(len(edges)), edges)
        places = np.union1d(places, within)
        places = np.union1d(places, np.interp(_HEIGHTS, np.maximum.accumulate(table.hazard(places)), places))
    return np.maximum.accumulate([np.log(worn_at(places, table.width)), table.hazard(places)], axis=1)


def _stacked(tables: list[Floats]) -> Floats:
    size = max(table.shape[1] for table in tables)
    return np.array([table[:, np.minimum(np.arange(size), table.shape[1] - 1)] for table in tables])


class SampledLives(NamedTuple):
    """Some lives for the sampler. Their columns go by run and then by row, and either axis may have one entry."""

    columns: Floats
    knots: Floats

    @classmethod
    def of(cls, life: Placed, hazard_ratio: Numbers = 1.0, *, by_run: bool = False) -> "SampledLives":
        """Return the lives with these parameters. A parameter with one axis goes by run or else by row."""
        law, shape = life.law, life.shape
        number: Any = 0.0
        centre: Numbers = 0.0
        spread: Numbers = 1.0
        if isinstance(law, Table):
            tables = [_of_a_table(law)]
        elif own := getattr(law, "tables", None):  # lives with no formula, whose shape is their number
            numbers, number = np.unique(shape, return_inverse=True)
            tables = [_of_a_table(own[int(each) - 1]) for each in numbers]
        else:
            (centre, spread), (number, shapes) = law.bulk(shape), _on_a_grid(1.0 if law.is_power_law else shape)
            tables = [_of_a_formula(cast(Any, law), each) for each in shapes.tolist()]
        columns = np.broadcast_arrays(number, life.log_scale + centre, spread, life.threshold, np.log(hazard_ratio))
        stacked = np.stack(columns, axis=-1).astype(float)
        if stacked.ndim < 3:
            stacked = stacked.reshape((-1, 1, len(columns)) if by_run else (1, -1, len(columns)))
        return cls(stacked, _stacked(tables))


def _on_a_grid(shape: Numbers) -> tuple[Numbers, Floats]:
    """Return each shape's place among some rising shapes that span them all, and those shapes."""
    grid = np.unique(shape)
    if len(grid) > _FEW_SHAPES:
        steps = np.unique(np.floor(np.log(grid) * _SHAPES_A_UNIT))
        grid = np.exp(np.union1d(steps, steps + 1) / _SHAPES_A_UNIT)
    return np.interp(np.log(shape), np.log(grid), np.arange(len(grid), dtype=float)), grid
