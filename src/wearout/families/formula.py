"""A cost rate, or another measure of a policy, that is written in NumPy. It has a graph in place of a kernel."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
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
    plain: tuple[str, ...] = ()  # the inputs whose values are built into the graph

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
        for rows, graph, plain in found:
            read = {name: value for name, value in given.items() if name in graph.variables}
            yield np.True_ if rows is None else rows, cls(title=title, graph=graph, given=read, kink=kink, plain=plain)

    @property
    def suits_a_traced_life(self) -> bool:
        """Whether it can be run on a life that is only a graph."""
        from ..formulas.graph import Kind, holds

        return not holds(self.graph, Kind.OPAQUE, Kind.RENEWALS)

    @property
    def reads_the_life(self) -> bool:
        from ..formulas.graph import depends_on_the_life

        return depends_on_the_life(self.graph)

    @property
    def reads_the_hazard(self) -> bool:
        from ..formulas.lives import reads_the_hazard

        return reads_the_hazard(self.graph)

    def is_closed(self, life: Knowledge) -> bool:
        """Return whether it and its slope need no quadrature and no finite differences."""
        from ..formulas.graph import BINDERS, STEP, depends, holds
        from ..formulas.lives import with_life
        from ..formulas.slopes import slope_of

        (root,) = with_life((self.graph,), life.lifetime, has_threshold=True)
        is_numerical = holds(root, *BINDERS) or depends(slope_of(root), STEP)
        return not (is_numerical or np.any(life.needs_quadrature))

    def routes(self, life: Knowledge) -> Iterator[tuple[Truths, Route]]:
        from ..formulas.lives import with_life
        from ..formulas.work import work_of

        (root,) = with_life((self.graph,), life.lifetime, has_threshold=True) if life.is_traced else (self.graph,)
        yield True, Route((), Dependence.SMOOTH, has_one_minimum=False, work=work_of(root))

    def negated(self) -> Self:
        from ..formulas.graph import negative

        return replace(self, graph=negative(self.graph))

    def take(self, rows: Picks) -> Self:
        return replace(self, given=take(self.given, rows), **take({"kink": self.kink}, rows))
