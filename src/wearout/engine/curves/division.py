"""Dividing a group's rows into tasks: by their belief's nodes, and by size."""

from collections.abc import Iterator

from ...core.arrays import Floats
from ...core.errors import InputError
from ...families.formula import Formula
from ...formulas import graph
from ...formulas.features import holds, reads_the_hazard
from ...formulas.graph import Kind
from ...formulas.tracing import no_parameters
from ..atoms import atom_tables
from ..groups import Group

SHARPNESS = (0.0, 19.0, 100.0, 1600.0)  # by *fineness*: nodes in log α that are 0.3, 0.15, 0.07 and 0.02 apart at most
_ROWS_A_TASK, _LANES_A_TASK = 2**14, 2**19
_POINTS_A_ROW = 32  # of a scan, which a tabulated life may multiply


def formula_of(group: Group) -> Formula:
    assert isinstance(group.family, Formula)
    return group.family


def check_life(group: Group) -> None:
    formula, table = formula_of(group), group.life.table
    if table and graph.depends(formula.graph, graph.STATED_SHAPE, graph.STATED_SCALE):
        raise no_parameters()
    if table and table.has_steps and reads_the_hazard(formula.graph):
        complaint = f"the life has steps, where it has no hazard and no density, but {formula.title} uses those"
        raise InputError(complaint, code="unsupported", input="life", remedy="use a fitted lifetime")


def by_nodes(group: Group, fineness: int, by_atom: bool = False) -> Iterator[tuple[Group, Floats | None]]:
    """The rows that share each table of a belief's nodes."""
    if group.life.atoms is None:
        yield group, None
        return
    route = group.route._replace(sharpness=SHARPNESS[fineness])
    for rows, table, _ in atom_tables(group.life, 1.0, route, by_atom):
        yield next(group.where(rows)), table.atoms[0]


def _most_rows(group: Group, nodes: Floats | None) -> int:
    rows = _ROWS_A_TASK
    if table := group.life.table:
        rows = rows * _POINTS_A_ROW // (_POINTS_A_ROW + 3 * len(table.hazard.edges) + 3 * len(table.kinks))
    if holds(formula_of(group).graph, Kind.INTEGRAL, Kind.SUM, Kind.OPAQUE):
        rows //= 8
    if nodes is not None:
        rows = min(rows, _LANES_A_TASK // nodes.shape[1])
    return max(rows, 1)


def divided(group: Group, *, by_atom: bool) -> Iterator[tuple[Group, Floats | None]]:
    """Each task's rows, and their belief's nodes."""
    check_life(group)
    for some, nodes in by_nodes(group, 0, by_atom):
        for few in some.in_parts(_most_rows(some, nodes)):
            yield few, nodes
