"""Which rows with a life of one's own read it as a graph, and which from a table of their own."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..core.arrays import Integers
from ..core.chance import Beta
from ..core.errors import InputError
from ..core.rules import Values, take
from ..lifetimes.knowledge import Knowledge
from ..policies.base import COST_RATE, Policy
from ..policies.criteria import Criterion
from ..tabulation.law import Placed
from .choosing.searches import at_first_values
from .lives import StatedLife

_FEWEST_LIVES = 8
_ROWS_A_TABLE = 500  # that take about as long on the tape as it takes to tabulate one life

Parts = Iterator[tuple[Integers | None, StatedLife]]


def _has_many_lives(stated: StatedLife) -> bool:
    columns = [value for value in stated.values.values() if isinstance(value, np.ndarray)]
    lives = max(len(np.unique(column)) for column in columns)
    if lives * _ROWS_A_TABLE < len(columns[0]):
        lives = np.unique(columns, axis=1).shape[1]
    return lives >= max(_FEWEST_LIVES, len(columns[0]) / _ROWS_A_TABLE)


def _may_run_on_the_tape(policy: Policy) -> bool:
    with suppress(InputError):  # which comes up again when the rows are solved
        first = at_first_values(policy)
        is_plain = first._criterion is Criterion.LONG_RUN and not isinstance(first.chance, Beta)
        return is_plain and all(formula.suits_a_traced_life for _, formula in first._formulas(COST_RATE))
    return False


def _traced(stated: StatedLife) -> Parts:
    from ..formulas.own_lives import TracedLaw, graph_of  # slow to load

    assert stated.example
    if (graph := graph_of(stated.example, tuple(stated.values))) is None:
        yield from stated.by_table()
        return
    whole = TracedLaw(graph, stated.values)

    def make(values: Values) -> Knowledge:
        law = whole if all(values[name] is own for name, own in stated.values.items()) else TracedLaw(graph, values)
        return Knowledge.known(Placed(law, law.rows, 0.0))

    if (is_plain := whole.is_plain()).all():
        yield None, StatedLife(stated.values, make)
        return
    if len(rows := np.flatnonzero(is_plain)):
        yield rows, StatedLife(take(stated.values, rows), make)
    rest = np.flatnonzero(~is_plain)
    for picks, some in replace(stated, values=take(stated.values, rest)).by_table():
        yield rest if picks is None else rest[picks], some


def by_law(stated: StatedLife, policy: Policy) -> Parts:
    """Yield the rows that share each law, or None for all, with their life. It is a graph if that is less work."""
    if stated.has_many_tables and stated.example and _has_many_lives(stated) and _may_run_on_the_tape(policy):
        return _traced(stated)
    return stated.by_table()
