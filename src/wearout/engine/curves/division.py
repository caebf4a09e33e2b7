"""Dividing a group's rows into tasks: by the curves that they can share, by their belief's nodes, and by size."""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Floats, alike
from ...core.errors import InputError
from ...families.formula import Formula
from ...formulas import graph
from ...formulas.features import features_of, holds, reads_the_hazard
from ...formulas.graph import Kind
from ...formulas.separation import Terms, separated
from ...formulas.tracing import no_parameters
from ..atoms import atom_tables
from ..groups import Group

SHARPNESS = (0.0, 19.0, 100.0, 1600.0)  # by *fineness*: nodes in log α that are 0.3, 0.15, 0.07 and 0.02 apart at most
_ROWS_A_TASK, _LANES_A_TASK = 2**14, 2**19
_POINTS_A_ROW = 32  # of a scan, which a tabulated life may multiply
_FEWEST_SHARING, _FEWEST_SHARING_A_BELIEF = 128, 16  # rows, that repay the tabulation

# Work, in plain rows. These are rough measurements.
_A_ROW, _NODES_AN_ATOM = 15.0, 100.0
_TIMES_AS_MUCH = {Kind.INTEGRAL: 30.0, Kind.SUM: 20.0, Kind.OPAQUE: 10.0}


def formula_of(group: Group) -> Formula:
    assert isinstance(group.family, Formula)
    return group.family


def _check(group: Group) -> None:
    formula, table = formula_of(group), group.life.table
    if table and graph.depends(formula.graph, graph.STATED_SHAPE, graph.STATED_SCALE):
        raise no_parameters()
    if table and table.has_steps and reads_the_hazard(formula.graph):
        complaint = f"the life has steps, where it has no hazard and no density, but {formula.title} uses those"
        raise InputError(complaint, code="unsupported", input="life", remedy="use a fitted lifetime")


def separation_of(group: Group) -> tuple[frozenset[str], Terms]:
    """The costs are tried first, and then the other inputs that vary."""
    formula = formula_of(group)
    order = sorted(formula.given, key=lambda name: (not name.startswith("cost"), np.ndim(formula.given[name]) == 0))
    return separated(formula.graph, tuple(order))


def _by_sharing(group: Group) -> Iterator[tuple[Group, bool]]:
    """Each large set of rows that can share curves, if the formula is slow enough to repay that; and then the rest."""
    formula, is_uncertain = formula_of(group), group.life.atoms is not None
    fewest = _FEWEST_SHARING
    if is_uncertain:
        fewest = _FEWEST_SHARING_A_BELIEF
    is_slow = is_uncertain or holds(formula.graph, Kind.INTEGRAL, Kind.SUM)
    is_smooth = features_of(formula.graph, is_uncertain).branch is graph.ZERO and not holds(formula.graph, Kind.OPAQUE)
    is_alone = np.ones(group.size, dtype=bool)
    if group.size >= fewest and is_slow and is_smooth:
        own, _ = separation_of(group)
        others = [value for name, value in formula.given.items() if name not in own]
        for rows in alike([*others, *group.life.values.values()], fewest):
            is_alone[slice(None) if rows is None else rows] = False
            yield next(group.where(rows)), True
    for rest in group.where(is_alone):
        yield rest, False


def by_nodes(group: Group, fineness: int, by_atom: bool = False) -> Iterator[tuple[Group, Floats | None]]:
    """The rows that share each table of a belief's nodes."""
    if group.life.atoms is None:
        yield group, None
        return
    route = group.route._replace(sharpness=SHARPNESS[fineness])
    for rows, table, _ in atom_tables(group.life, 1.0, route, by_atom):
        yield next(group.where(rows)), table.atoms[0]


def _most_rows(group: Group, nodes: Floats | None, shares: bool) -> int:
    rows = _ROWS_A_TASK
    if table := group.life.table:
        rows = rows * _POINTS_A_ROW // (_POINTS_A_ROW + 3 * len(table.hazard.edges) + 3 * len(table.kinks))
    if shares:  # each task has its own few points to evaluate under the belief
        return max(2 * rows, 1)
    if holds(formula_of(group).graph, *_TIMES_AS_MUCH):
        rows //= 8
    if nodes is not None:
        rows = min(rows, _LANES_A_TASK // nodes.shape[1])
    return max(rows, 1)


def divided(group: Group, *, by_atom: bool) -> Iterator[tuple[Group, Floats | None, bool]]:
    """Each task's rows, their belief's nodes, and whether they share curves."""
    _check(group)
    parts = [(group, False)]
    if not by_atom:
        parts = list(_by_sharing(group))
    for part, shares in parts:
        for some, nodes in by_nodes(part, 0, by_atom):
            for few in some.in_parts(_most_rows(some, nodes, shares)):
                yield few, nodes, shares


def work_of_a_row(group: Group) -> float:
    root = formula_of(group).graph
    alone = _A_ROW * np.prod([times for kind, times in _TIMES_AS_MUCH.items() if holds(root, kind)])
    if group.life.atoms:
        alone *= _NODES_AN_ATOM * group.life.shape_count
    sharing = sum(some.size for some, shares in _by_sharing(group) if shares)
    return float(_A_ROW * sharing + alone * (group.size - sharing)) / group.size
