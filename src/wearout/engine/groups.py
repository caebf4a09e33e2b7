"""Groups: the rows of a batch that share a family, a kind of life and a route."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from math import ceil
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..core.arrays import Integers, Truths
from ..families.base import Family, Route
from ..lifetimes.knowledge import Knowledge
from ..policies.base import COST_RATE, Policy

if TYPE_CHECKING:
    from .sharing.plans import Sharing

_ALL = slice(None)


class Context(NamedTuple):
    """What the solvers are told of the whole table, besides the rows in hand."""

    table_size: float = 0.0  # so that its rows take the same solvers however it is divided
    repeats: float = 1.0  # how many times as many such rows are likely to come, for any shared curves to serve
    tolerance: float = 0.0  # the relative error allowed in a cost rate; 0 for as little as can be
    share_of_a_search: float = 1.0  # that each row is likely to need


class Group(NamedTuple):
    rows: slice | Integers  # in the batch: a slice for all of it
    size: int
    family: Family
    life: Knowledge
    route: Route
    policy: str  # to name while compiling
    context: Context
    curves: Sharing | None = None
    may_share: bool = True  # until curves have failed its rows

    def where(self, some: Truths | Integers | None) -> Iterator[Group]:
        """The group of some of these rows, unless there are none. None stands for all."""
        picks = _picks(some)
        if picks is _ALL:
            yield self
        elif isinstance(picks, np.ndarray):
            family, life = self.family.take(picks), self.life.take(picks)
            yield self._replace(rows=_within(self.rows, picks), size=len(picks), family=family, life=life)

    def joining(self, parts: list[Group]) -> Iterator[Group]:
        """The group of all the rows in some parts of this one, unless there are none."""
        if len(parts) < 2:
            return iter(parts)
        rows = np.concatenate([part.rows for part in parts])
        if isinstance(self.rows, slice):
            return self.where(np.sort(rows))
        return self.where(np.isin(self.rows, rows))

    def in_parts(self, most_rows: int) -> Iterator[Group]:
        if self.size <= most_rows:
            yield self
            return
        for picks in np.array_split(np.arange(self.size), ceil(self.size / most_rows)):
            yield from self.where(picks)


def _picks(some: Truths | Integers | None) -> slice | Integers | None:
    """As indices; or else _ALL, or None for no rows."""
    if not isinstance(some, np.ndarray):
        if some is None or some:
            return _ALL
        return None
    if some.dtype != bool:
        picks = some.astype(int, copy=False)
    elif some.all():
        return _ALL
    else:
        picks = np.flatnonzero(some)
    if not len(picks):
        return None
    return picks


def _within(rows: slice | Integers, picks: Integers) -> Integers:
    if isinstance(rows, slice):
        return picks
    return rows[picks]


class _Rows(NamedTuple):
    """A group that has yet to be routed."""

    rows: slice | Integers
    size: int
    family: Family
    life: Knowledge

    def where(self, some: Truths) -> tuple[_Rows, ...]:
        picks = _picks(some)
        if picks is _ALL:
            return (self,)
        if isinstance(picks, np.ndarray):
            return (_Rows(_within(self.rows, picks), len(picks), self.family.take(picks), self.life.take(picks)),)
        return ()


def _by_threshold(group: Group) -> Iterator[Group]:
    """Yield the group's rows, with a route past the life's threshold for those that a search in lockstep then suits."""
    if (life := group.life.without_threshold()).is_tabulated:
        yield group
        return
    may_pass, is_left = group.family.may_pass(group.life.values["threshold"]), np.ones(group.size, dtype=bool)
    for rows, route in group.family.routes(life):
        if route.has_one_minimum:
            passes = is_left & rows & may_pass
            is_left &= ~passes
            yield from group._replace(route=group.route._replace(past_threshold=route)).where(passes)
    yield from group.where(is_left)


def families_of(policy: Policy, measure: str, size: int, *, reads_kernels: bool) -> Iterator[tuple[Any, Family]]:
    """Yield each family with its rows: any that have tuned kernels, and then the formula for the rest."""
    is_left: Truths = True
    for rows, family in policy.families() if measure == COST_RATE and reads_kernels else ():
        yield rows, family
        if rows is True:
            return
        is_left = is_left & ~np.asarray(rows)
    for rows, formula in policy._formulas(measure) if np.any(is_left) else ():
        if isinstance(rows, np.ndarray):
            yield rows[np.broadcast_to(is_left, size)[rows]], formula
        else:
            yield is_left, formula


def routed(policy: Policy, measure: str, life: Knowledge, size: int, context: Context) -> Iterator[Group]:
    """Sort rows by their family, then by the kind of life that a kernel sees, and then by their route."""
    if not size:
        return
    for of_family, family in families_of(policy, measure, size, reads_kernels=not life.is_traced):
        for rows in _Rows(_ALL, size, family, family.counted(life)).where(of_family):
            for of_kind, kind in rows.life.by_kernel():
                for alike in _Rows(rows.rows, rows.size, rows.family, kind).where(of_kind):
                    for of_route, route in alike.family.routes(alike.life):
                        groups = Group(*alike, route, policy.name, context).where(of_route)
                        yield from chain(*map(_by_threshold, groups)) if "threshold" in kind.values else groups
