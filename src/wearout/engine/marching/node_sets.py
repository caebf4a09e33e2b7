"""The sets of nodes that stand for a belief in a formula, from the coarsest to the finest.

Nothing is known of how a formula depends on the life. So each answer is checked on the next set, and a row that
disagrees goes on to that one. Small Gauss rules come first where the belief has them, and then ever closer nodes for
every one of its shapes.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.arrays import Floats, distinct
from ..atoms import atom_tables
from ..groups import Group
from ..thinning import LEAST_CERTAINTY, Thinning, certainty_of, thinned, thinnings

NodeSet = Thinning | int  # a Gauss rule, or else all the shapes at this fineness
_SHARPNESS = (0.0, 19.0, 100.0, 1600.0)  # by fineness: nodes in log α that are 0.3, 0.15, 0.07 and 0.02 apart at most
EVERY_SHAPE = tuple(range(len(_SHARPNESS)))
_RULES = slice(1, 6)  # the very coarsest cannot be trusted to march, and the finest saves nothing


def node_sets(group: Group) -> Sequence[NodeSet]:
    """Return the sets for the rows of a group, or just one if its lives need no rule."""
    if group.life.atoms is None or group.life.atoms.are_single_lives:
        return (0,)
    rules = thinnings(group)[_RULES]
    if rules and np.all(certainty_of(group.life) >= LEAST_CERTAINTY):
        return (*rules, *EVERY_SHAPE)
    return EVERY_SHAPE


def by_nodes(group: Group, nodes: NodeSet, *, by_atom: bool = False) -> Iterator[tuple[Group, Floats | None]]:
    """Yield the rows that share each table of a belief's nodes, with that table."""
    if not group.life.is_uncertain:
        yield group, None
    elif isinstance(nodes, Thinning):
        table, changes = thinned(group.life, nodes)
        for rows, (number,) in distinct([changes["table"]]):
            yield next(group.where(rows)), table.atoms[int(number)]
    else:
        route = group.route._replace(sharpness=_SHARPNESS[nodes])
        for rows, table, changes in atom_tables(group.life, 1.0, route, by_atom):
            alike = next(group.where(rows))
            for picks, (number,) in distinct([changes.get("table", alike.life.values["table"])]):
                yield next(alike.where(picks)), table.atoms[int(number)]
