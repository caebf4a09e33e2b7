"""The tabulated lives that a kernel call reads."""

from collections.abc import Iterator

import numpy as np

from wearout_kernels.search import loading

from ..core.arrays import Floats, Integers, distinct
from ..core.rules import Values
from ..lifetimes import Exponential, Weibull
from ..lifetimes.knowledge import Knowledge
from ..tabulation import renewal
from ..tabulation.blending import Recipe, packed_tables, table_of
from ..tabulation.law import Law
from ..tabulation.table import end_to_end
from .atoms import influence

TABLE_INPUTS = ("threshold", "life_number", "stretches", "smoothing")
OF_THE_TOLERANCE = 1e-3  # that a table of renewals may take, since interpolation magnifies it
# A mean over many lives smooths the finest ripples away, so a scan may always step this share of a life's spread.
_SMOOTHING, _MANY_LIVES = 0.25, 64
_ALONE = {"stretches": 0.0, "smoothing": 0.0}

# Some rows (None for all), their tables, and the inputs that go with those.
Tables = Iterator[tuple[Integers | None, Floats, Values]]


def life_tables(life: Knowledge, size: int, nodes: Floats, tolerance: float) -> Tables:
    """The `tolerance` is that of the cost rate."""
    share = renewal.TOLERANCE / max(renewal.TOLERANCE, OF_THE_TOLERANCE * tolerance)
    if life.is_uncertain:
        return _for_each_atom(life, nodes, share)
    if life.lifetime is Exponential:
        return _for_each_row(Weibull, life.values, size, share)
    return _for_each_row(life.lifetime, life.values, size, share)


def _for_each_atom(life: Knowledge, nodes: Floats, share: float) -> Tables:
    """Yield tables in which each atom with a node has one, under the atom's number."""
    assert life.atoms
    values, built, is_fixed = life.values, life.atoms.built, life.atoms.are_single_lives
    inputs = {
        "life_number": 0.0,
        "stretches": float(life.lifetime.is_power_law and not is_fixed),
        "smoothing": _SMOOTHING * (not is_fixed or nodes.shape[2] >= _MANY_LIVES),
        "threshold": values.get("threshold", 0.0),
    }
    for rows, recipe in distinct([values["shape"], values["shape_step"], values.get("retained", 1.0)]):
        latest = built.get("tables")  # only one set is kept, since it can be large
        if latest is None or latest[0] is not nodes or latest[1] != (recipe, share):
            shape, step, retained = recipe
            built["tables"] = latest = nodes, (recipe, share), _of_atoms(life, nodes[0], shape, step, retained, share)
        yield rows, latest[2], inputs


def _of_atoms(life: Knowledge, nodes: Floats, shape: float, step: float, retained: float, share: float) -> Floats:
    """Return the atoms' tables end to end. A light atom needs fewer digits."""
    atoms, law = nodes[loading.GROUP].astype(int), Weibull if life.lifetime is Exponential else life.lifetime
    weights, (used, firsts) = np.bincount(atoms, nodes[loading.WEIGHT]).astype(float), np.unique(atoms, True)
    shapes, thresholds = shape + step * nodes[loading.POSITION, firsts], np.zeros(len(used))
    if retained < 1 and life.has_thresholds:  # only then does a table depend on them
        log_scales = np.ravel(life.values["log_scale"])[0] + nodes[loading.LOG_SCALE, firsts]
        thresholds = (life.values.get("threshold", 0.0) + nodes[loading.THRESHOLD, firsts]) * np.exp(-log_scales)
    if retained < 1 and law is Weibull:
        for extreme in shapes[[0, -1]]:  # before any of the work
            renewal.check_countable(Weibull, extreme, 0.0, retained)
    recipes = np.column_stack(np.broadcast_arrays(shapes, retained, thresholds))
    influences = influence(weights[used], np.asarray(life.weibull_shapes(shapes)), retained)
    tolerances, tables = renewal.tolerance_for(share * influences + 1e-200), [np.empty(0)] * len(weights)
    if own := getattr(law, "tables", None):  # lives with no formula, which cannot be blended
        for atom, (number, _, threshold), tolerance in zip(used, recipes.tolist(), tolerances.tolist(), strict=True):
            tables[atom] = table_of(Recipe(own[int(number) - 1], 1.0, retained, threshold, tolerance)).packed
        return end_to_end(tables)
    for picks, found in packed_tables(law, recipes, tolerances):
        for atom, table in zip(used[picks], found, strict=True):
            tables[atom] = table
    return end_to_end(tables)


def _for_each_row(law: Law, values: Values, size: int, share: float) -> Tables:
    tolerance = float(renewal.tolerance_for(np.array(share)))
    threshold, scaled_threshold = values.get("threshold", 0.0), 0.0
    if "retained" in values:  # only then does the table depend on it
        scaled_threshold = threshold * np.exp(-values["log_scale"])
    columns = (values["shape"], values.get("retained", 1.0), scaled_threshold)
    if not any(isinstance(column, np.ndarray) for column in columns):
        ((_, found),) = packed_tables(law, np.array([columns]), tolerance)
        yield None, end_to_end(found), {"threshold": threshold, "life_number": 0.0, **_ALONE}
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
        yield rows, end_to_end(found), {"threshold": own, "life_number": numbers.astype(float), **_ALONE}
