"""What a user may give as a life, as what the engine knows of it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from ..core.arrays import Integers, Picks, alike
from ..core.declared import common_shape
from ..core.errors import InputError
from ..core.rules import Values, show, take
from ..lifetimes.foreign import Life, lifetime_of
from ..lifetimes.knowledge import Knowledge


class Uncertain(Protocol):
    """A Belief, which is not imported here since a known life has no need of all that comes with it."""

    @property
    def _life(self) -> Knowledge: ...


AnyLife = Life | Uncertain


def knowledge_of(life: object) -> Knowledge:
    if isinstance(life, Knowledge):
        return life
    if isinstance(knowledge := getattr(life, "_life", None), Knowledge):
        return knowledge
    return Knowledge.known(lifetime_of(life)._placed(), getattr(life, "age_retained", None))


@dataclass(frozen=True)
class StatedLife:
    """The life of some rows as its parameters, each a scalar or a column, and the way from those to its knowledge."""

    values: Values
    make: Callable[[Values], Knowledge]
    tabulated_by: tuple[str, ...] = ()  # those that `make` takes only as scalars, since each value needs a table

    @classmethod
    def fixed(cls, knowledge: Knowledge) -> "StatedLife":
        return cls({}, lambda _: knowledge)

    @classmethod
    def of(cls, life: object) -> "StatedLife":
        if isinstance(life, Knowledge) or hasattr(life, "_life"):
            return cls.fixed(knowledge_of(life))
        lifetime = lifetime_of(life)
        own = lifetime._parameters()

        def make(values: Values) -> Knowledge:
            is_as_given = all(values[name] is value for name, value in own.items())
            placed = (lifetime if is_as_given else lifetime._with(values))._placed()
            return Knowledge.known(placed, getattr(life, "age_retained", None))

        return cls(own, make, lifetime._tabulated_by())

    @property
    def has_many_tables(self) -> bool:
        return any(isinstance(self.values[name], np.ndarray) for name in self.tabulated_by)

    def take(self, rows: Picks) -> "StatedLife":
        return replace(self, values=take(self.values, rows))

    def knowledge(self, **changes: object) -> Knowledge:
        return self.make({**self.values, **changes})

    def by_table(self) -> Iterator[tuple[Integers | None, "StatedLife"]]:
        """The rows that share each table, or None for all; and their life."""
        if not self.has_many_tables:
            yield None, self
            return
        for rows in alike([self.values[name] for name in self.tabulated_by]):
            values = dict(self.values if rows is None else take(self.values, rows))
            values.update((name, float(np.ravel(values[name])[0])) for name in self.tabulated_by)
            yield rows, replace(self, values=values)


class CommonLife(NamedTuple):
    """A sweep's `belief` or `life`. It may have a life for each row."""

    stated: StatedLife
    giver: str  # to name in a message


def given_for_all_rows(belief: object, life: object = None) -> object:
    if belief is not None and life is not None:
        raise InputError("both belief and life are given, but only one may be", code="conflict", input="life")
    if belief is None:
        return life
    return belief


def common_life(life: object, rows: int | None = None) -> CommonLife | None:
    """It may have arrays of parameters only if the number of `rows` is known."""
    if life is None:
        return None
    stated = StatedLife.of(life)
    if (shape := common_shape(stated.values)) == ():
        knowledge = stated.knowledge()  # whose fault would be that of every row
        return CommonLife(StatedLife.fixed(knowledge), "belief" if knowledge.atoms else "life given for all rows")
    if shape != (rows,):
        allowed = "a single life here"
        if rows is not None:
            allowed = f"a single life, or have one for each of the {rows:,} rows"
        raise InputError(
            f"life is {show(life)}, but must be {allowed}",
            code="wrong_kind",
            input="life",
            remedy="give arrays as columns",
        )
    values = {name: np.broadcast_to(value, shape) if np.ndim(value) else value for name, value in stated.values.items()}
    return CommonLife(replace(stated, values=values), "life given for all rows")
