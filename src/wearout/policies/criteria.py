"""What is minimised. That is separate from the cycle, which says only what happens."""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from ..core.options import option
from ..core.rules import Rule, Values
from .discounting import RATES


class _Chosen(NamedTuple):
    """The input that chooses a criterion, its value there, and the value that gives the long-run cost rate."""

    name: str
    value: str
    instead: str


class Criterion(Enum):
    LONG_RUN = None  # the mean cost of a cycle over its mean length, both discounted
    ONE_CYCLE = _Chosen("criterion", "one-cycle", "long-run")  # the mean of one cycle's cost over its length
    PUBLISHED = _Chosen("formula", "published", "exact")  # a paper's formula, which is no expectation of its process

    def rules(self, given: Values) -> Iterator[Rule]:
        """Yield the rules against a discount rate or a downtime, which only a long run gives a meaning."""
        if (chosen := self.value) is None:
            return
        for name in (name for name in given if name in RATES or name.startswith("downtime_")):
            complaint = (
                f"{name} is {{{name}}}, but the {chosen.value} {chosen.name} describes no long run for it to enter"
            )
            yield Rule(given[name] == 0, "unsupported", name, complaint, f"give {option(chosen.name, chosen.instead)}")
