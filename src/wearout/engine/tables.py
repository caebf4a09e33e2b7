"""The tabulated lives that a kernel call reads."""

from collections.abc import Iterator

import numpy as np

from wearout_kernels.search import loading

from ..core.arrays import Floats, Integers, distinct
from ..core.rules import Values
from ..lifetimes import Exponential, Weibull
from ..lifetimes.knowledge import Knowledge
from ..tabulation import renewal
from ..tabulation.blending import packed_tables
from ..tabulation.law import Law
from ..tabulation.table import end_to_end
from .atoms import influence

TABLE_INPUTS = ("threshold", "life_number", "stretches")
OF_THE_TOLERANCE = 1e-3  # that a table of renewals may take, since interpolation magnifies it

# Some rows (None for all), their tables, and the inputs that go with those.
Tables = Iterator[tuple[Integers | None, Floats, Values]]


def life_tables(life: Knowledge, size: int, nodes: Floats, tolerance: float) -> Tables:
    """The `tolerance` is that of the cost rate."""
    share = renewal.TOLERANCE / max(renewal.TOLERANCE, OF_THE_TOLERANCE * tolerance)
    if life.atoms:
        return _for_each_atom(life, nodes, share)
    if life.lifetime is Exponential:
        return _for_each_row(Weibull, life.values, size, share)
    return _for_each_row(life.lifetime, life.values, size, share)


def _for_each_atom(life: Knowledge, nodes: Floats, share: float) -> Tables:
    """Each atom with a node has a table, whose number is the atom's. A light one needs fewer digits."""
    values, atoms = life.values, nodes[0, loading.GROUP].astype(int)
    weights, (used, firsts) = np.bincount(atoms, nodes[0, loading.WEIGHT]).astype(float), np.unique(atoms, True)
    for rows, (shape, step, retained) in distinct([values["shape"], values["shape_step"], values["retained"]]):
        shapes = shape + step * nodes[0, loading.POSITION, firsts]
        for extreme in shapes[[0, -1]]:  # before any of the work
            renewal.check_countable(Weibull, extreme, 0.0, retained)
        recipes = np.column_stack(np.broadcast_arrays(shapes, retained, 0.0))
        tolerances = renewal.tolerance_for(share * influence(weights[used], shapes, retained))
        tables = [np.empty(0)] * len(weights)
        for picks, found in packed_tables(Weibull, recipes, tolerances):
            for atom, table in zip(used[picks], found, strict=True):
                tables[atom] = table
        yield rows, end_to_end(tables), {"threshold": 0.0, "life_number": 0.0, "stretches": 1.0}


def _for_each_row(law: Law, values: Values, size: int, share: float) -> Tables:
    tolerance = float(renewal.tolerance_for(np.array(share)))
    threshold, scaled_threshold = values.get("threshold", 0.0), 0.0
    if "retained" in values:  # only then does the table depend on it
        scaled_threshold = threshold * np.exp(-values["log_scale"])
    columns = (values["shape"], values.get("retained", 1.0), scaled_threshold)
    if not any(isinstance(column, np.ndarray) for column in columns):
        ((_, found),) = packed_tables(law, np.array([columns]), tolerance)
        yield None, end_to_end(found), {"threshold": threshold, "life_number": 0.0, "stretches": 0.0}
        return

    # Sorted, the rows with one recipe are a run, from one of these bounds to the next.
    stacked = np.array([np.broadcast_to(column, size) for column in columns])
    order = np.lexsort(stacked)
    bounds = np.flatnonzero(np.concatenate([[True], np.diff(stacked[:, order]).any(axis=0), [True]]))
    for picks, found in packed_tables(law, stacked[:, order[bounds[:-1]]].T, tolerance):
        counts = bounds[picks + 1] - bounds[picks]
        numbers = np.repeat(np.arange(len(picks)), counts)
        rows = order[np.arange(len(numbers)) + (bounds[picks] + counts - np.cumsum(counts))[numbers]]
        own = np.broadcast_to(threshold, size)[rows]
        yield rows, end_to_end(found), {"threshold": own, "life_number": numbers.astype(float), "stretches": 0.0}
