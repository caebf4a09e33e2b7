"""A user's own cost rate, written in NumPy. It has no kernel, and no slope."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

from ..core.arrays import Floats, Picks, Truths
from ..core.rules import Values, take
from ..lifetimes import Lifetime
from ..lifetimes.knowledge import Knowledge
from .base import Dependence, Family, Route

# Nothing is known of how it depends on α, so the nodes are close enough for features a third as wide as usual.
_ROUTE = Route((), Dependence.SMOOTH, has_one_minimum=False, sharpness=9.0)


@dataclass(frozen=True, kw_only=True)
class Formula(Family):
    name: str
    function: Callable[[Values, Lifetime, Floats], Floats]  # of the inputs, the life and x
    given: Values

    def routes(self, life: Knowledge) -> Iterator[tuple[Truths, Route]]:
        yield True, _ROUTE

    def take(self, rows: Picks) -> Self:
        return replace(self, given=take(self.given, rows))
