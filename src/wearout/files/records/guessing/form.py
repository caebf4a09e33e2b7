"""A form: some roles that together give the ages, and the invariant that their columns must keep."""

from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import NamedTuple

from ..columns import Column
from .clues import Clues, Evidence, Option, Trait, say

Columns = dict[str, Column]

ROW_LAYOUTS = ("", "lives", "repairs", "log", "start-stop", "intervals")


class Form(NamedTuple):
    """Its points are those of its columns and of its invariant, so one that explains more of a table comes first."""

    gist: str
    roles: Mapping[str, Evidence]
    invariant: Callable[[Clues, Columns], float | None] = lambda clues, columns: 0.0
    layouts: tuple[str, ...] = ROW_LAYOUTS  # the first is its own, unless the user has named another
    extras: Mapping[str, Callable[[Columns], Trait]] = {}  # further roles, for a column that suits the others
    warning: Callable[[Clues, Columns], str] = lambda clues, columns: ""  # why it needs the user's consent

    def options(self, clues: Clues) -> Iterator[Option]:
        if clues.layout and clues.layout not in self.layouts:
            return
        offers = [clues.offers(role, evidence, most=4) for role, evidence in self.roles.items()]
        for chosen in product(*offers):
            columns = dict(zip(self.roles, chosen, strict=True))
            if len(set(chosen)) == len(chosen) and (points := self.invariant(clues, columns)) is not None:
                points += sum(each[column] for each, column in zip(offers, chosen, strict=True))
                says = say(**columns, **self._extras(clues, columns), layout=clues.layout or self.layouts[0])
                warning = self.warning(clues, columns)
                yield Option(points, says, self.gist.format(**columns), warning, needs_consent=bool(warning))

    def _extras(self, clues: Clues, columns: Columns) -> Columns:
        found: Columns = {}
        for role, suits in self.extras.items():
            for column in clues.offers(role, Evidence({suits(columns): 0.0})):
                if column not in columns.values():
                    found.setdefault(role, column)
        return found
