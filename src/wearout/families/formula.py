"""A cost rate, or another measure of a policy, that is written in NumPy. It has a graph in place of a kernel."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import prod
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..core.arrays import Numbers, Picks, Truths
from ..core.errors import warn
from ..core.rules import Values, take
from ..lifetimes.knowledge import Knowledge
from .base import Dependence, Family, Route

if TYPE_CHECKING:
    from ..formulas.graph import Node
    from ..formulas.tracing import Function

_MOST_TRACES = 100  # of one batch, before that is worth a word


@dataclass(frozen=True, kw_only=True)
class Formula(Family):
    title: str  # such as "the cost_rate of Inspected"
    graph: Node
    given: Values  # the inputs that the graph reads
    kink: Numbers  # the end of any warranty

    @classmethod
    def traced(cls, title: str, function: Function, given: Values, kink: Numbers) -> Iterator[tuple[Any, Self]]:
        """The rows that each graph answers for."""
        from ..formulas.tracing import traces  # slow to load

        found = list(traces(title, function, given))
        if len(found) > _MOST_TRACES:
            warn(
                f"{title} needs {' and '.join(found[0].plain)} as a plain number, so it is traced for each value, "
                "which is slow. For full speed use NumPy in place of math, if and range"
            )
        for rows, graph, _ in found:
            read = {name: value for name, value in given.items() if name in graph.variables}
            yield np.True_ if rows is None else rows, cls(title=title, graph=graph, given=read, kink=kink)

    def is_closed(self, life: Knowledge) -> bool:
        """Whether it and its slope need no quadrature and no finite differences."""
        from ..formulas.slopes import is_in_closed_form

        return is_in_closed_form(self.graph) and not np.any(life.lifetime.needs_quadrature(life.values["shape"]))

    def routes(self, life: Knowledge) -> Iterator[tuple[Truths, Route]]:
        from ..formulas.features import holds
        from ..formulas.graph import Kind

        slower = {Kind.INTEGRAL: 50.0, Kind.SUM: 40.0, Kind.OPAQUE: 10.0}
        work = 2.0 * prod(times for kind, times in slower.items() if holds(self.graph, kind))
        yield True, Route((), Dependence.SMOOTH, has_one_minimum=False, work=work)

    def take(self, rows: Picks) -> Self:
        return replace(self, given=take(self.given, rows), **take({"kink": self.kink}, rows))
