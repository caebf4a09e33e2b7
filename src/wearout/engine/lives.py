"""What a user may give as a life, as what the engine knows of it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple, Protocol, cast

import numpy as np

from ..core.arrays import Integers, Picks, alike
from ..core.declared import common_shape
from ..core.errors import InputError
from ..core.labels import NO_FRAME, Frame, shape_of, union
from ..core.rules import Values, show, take
from ..core.units import is_same_unit
from ..lifetimes import Lifetime
from ..lifetimes.absent import NoLife
from ..lifetimes.foreign import Life, lifetime_of
from ..lifetimes.knowledge import Knowledge
from ..lifetimes.provenance import NO_RECORDS, Provenance
from ..tabulation.law import Placed


class Uncertain(Protocol):
    """A Belief, which is not imported here since a known life has no need of all that comes with it."""

    @property
    def _life(self) -> Knowledge: ...


AnyLife = Life | Uncertain


def knowledge_of(life: object) -> Knowledge:
    if life is None:
        return Knowledge.known(Placed(NoLife, 1.0, 0.0))
    if isinstance(life, Knowledge):
        return life
    if isinstance(knowledge := getattr(life, "_life", None), Knowledge):
        return knowledge
    return _known(life, lifetime_of(life))


def _known(life: object, lifetime: Lifetime) -> Knowledge:
    """Return the knowledge of a distribution, with whatever the fit that gave it carries from its records."""
    return Knowledge.known(lifetime._placed(), getattr(life, "age_retained", None), provenance_of(life))


def is_users(kind: object) -> bool:
    """Return whether a kind of life is a class that a user wrote."""
    return isinstance(kind, type) and not kind.__module__.startswith("wearout.")


def covariates_of(life: object) -> Any:
    """Return the covariates that a fit or a belief has yet to be given values of, or None."""
    return getattr(life, "_covariates", None)


def provenance_of(life: object) -> Provenance:
    """Return what a belief, a fit or a Kaplan-Meier life carries from its records."""
    return getattr(life, "_provenance", NO_RECORDS)


def labelled_life(life: AnyLife) -> AnyLife:
    """Return a distribution of SciPy's as a Lifetime with its parameters' labels, and any other life as it is."""
    if isinstance(life, Lifetime) or not hasattr(life, "cdf"):
        return life
    return lifetime_of(life)


def check_time_unit(stated: str, learned: str) -> None:
    """Refuse times that are stated in one unit beside a life that was learned in another. Either may be unknown."""
    if stated and learned and not is_same_unit(stated, learned):
        complaint = f"the times are given in {stated}, but the life was learned in {learned}"
        raise InputError(complaint, code="conflict", input="time_unit", remedy=f"give them in {learned}")


@dataclass(frozen=True)
class StatedLife:
    """The life of some rows as its parameters, each a scalar or a column, and the way from those to its knowledge."""

    values: Values
    make: Callable[[Values], Knowledge]
    tabulated_by: tuple[str, ...] = ()  # those that `make` takes only as scalars, since each value needs a table
    example: Callable[[], Lifetime] | None = None  # makes one life of the user's own class, which may be traced

    @classmethod
    def fixed(cls, knowledge: Knowledge) -> "StatedLife":
        return cls({}, lambda _: knowledge)

    @classmethod
    def of(cls, life: object) -> "StatedLife":
        if units := getattr(life, "_many_units", None):
            return cls._of_units(cast(Any, life), units)
        if life is None or isinstance(life, Knowledge) or hasattr(life, "_life"):
            return cls.fixed(knowledge_of(life))
        lifetime = lifetime_of(life)
        own = lifetime._parameters()

        def make(values: Values) -> Knowledge:
            is_as_given = all(values[name] is value for name, value in own.items())
            return _known(life, lifetime if is_as_given else lifetime._with(values))

        is_traceable = lifetime._is_traceable or is_users(type(lifetime))
        return cls(own, make, lifetime._tabulated_by(), (lambda: lifetime) if is_traceable else None)

    @classmethod
    def _of_units(cls, belief: Any, units: Any) -> "StatedLife":
        """Return a belief's life for units with covariates of their own. Those in one part share their atoms."""
        of_part = lru_cache(maxsize=1)(lambda part: belief._carrying(units.lives_of_part(part)))

        def make(values: Values) -> Knowledge:
            life: Knowledge = of_part(int(values["<part>"]))
            return replace(life, values={**life.values, "table": values["<table>"]})

        return cls(dict(zip(("<part>", "<table>"), units.tables, strict=True)), make, ("<part>",))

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
    """A sweep's `belief` or `life`. It may have a life for each row, by its arrays or by the rows' covariates."""

    stated: StatedLife
    giver: str  # to name in a message
    time_unit: str = ""  # of the records that it was learned from
    by_covariates: Any = None  # the fit or the belief, if the rows are to give its covariates

    @property
    def covariates(self) -> tuple[str, ...]:
        """The names of the inputs that give each row its own life."""
        return tuple(covariates_of(self.by_covariates).inputs) if self.by_covariates else ()

    def of_rows(self, values: Values, rows: Picks) -> StatedLife:
        """Return the life of some rows of the table, which have these inputs."""
        if self.by_covariates is None:
            return self.stated.take(rows)
        return StatedLife.of(self.by_covariates.at({name: values[name] for name in self.covariates}))


def given_for_all_rows(belief: object, life: object = None) -> object:
    if belief is not None and life is not None:
        raise InputError("both belief and life are given, but only one may be", code="conflict", input="life")
    if belief is None:
        return life
    return belief


def common_life(life: Any, rows: int | None = None, frame: Frame = NO_FRAME) -> CommonLife | None:
    """Return the life of a table's rows, or None if none is given.

    It may have arrays of parameters only if the number of `rows` is known. Labelled arrays follow the table's `frame`.
    """
    if life is None:
        return None
    if covariates_of(life):
        return CommonLife(StatedLife.of(None), "life given for all rows", provenance_of(life).time_unit, life)
    if frame and isinstance(life := labelled_life(life), Lifetime) and life._frame:
        frame = union([frame, life._frame])
        laid_out = life._given_over(frame).items()
        life = life._with(
            {name: np.broadcast_to(own, shape_of(frame)).ravel() if np.ndim(own) else own for name, own in laid_out}
        )
    stated = StatedLife.of(life)
    if (shape := common_shape(stated.values)) == ():
        knowledge = stated.knowledge()  # whose fault would be that of every row
        giver = "belief" if knowledge.is_uncertain else "life given for all rows"
        return CommonLife(StatedLife.fixed(knowledge), giver, knowledge.provenance.time_unit)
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
