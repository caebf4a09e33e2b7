"""The inputs that a policy leaves to be chosen, and the values at which each is tried first.

The least cost rate can have several dips in an input, so every whole value is tried. A continuous input is tried on a
grid that is even both in the value and in its logarithm, since a dip may be as wide as the range or only as wide as its
own distance from 0. The more continuous inputs there are, the coarser each one's grid is.
"""

from collections.abc import Iterable, Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Numbers
from ...core.choices import Choose
from ...core.errors import InputError
from ...core.solution import OneSolution
from ...policies.base import Policy

MOST_COMBINATIONS = 2_000_000
# By the number of continuous inputs: the even cells across each range, and the further points in each power of ten.
_GRIDS = {1: (16, 4.0), 2: (12, 2.0), 3: (8, 1.0), 4: (5, 0.5)}
_NEAREST_TO_ZERO = 1e-6  # of 1, or of the range's end if that is less: where the logarithmic grid begins
_JUST_INSIDE = 1e-5  # of an outer cell. A point there shows whether the cell holds a dip


class Search(NamedTuple):
    """One input that is to be chosen, with its range."""

    name: str
    low: float
    high: Numbers
    is_whole: bool
    most: str | None = None  # the input that gave `high`, such as max_overhauls
    price: str | None = None  # the input that each one costs, if its break-even value is to be found too

    @property
    def best(self) -> str:
        """Return the name of the column that holds its best value."""
        return f"best_{self.name}"

    def values(self, continuous: int = 1) -> Floats:
        """Return the rising values to try first, given the number of continuous inputs that are chosen in all."""
        low, high = self.low, float(np.max(self.high))
        if self.is_whole or low == high:
            return np.arange(low, high + 1) if self.is_whole else np.array([low])
        cells, in_a_decade = _GRIDS[continuous]
        even, largest = np.linspace(low, high, cells + 1), max(-low, high)
        least = max(low, -high) if low * high > 0 else _NEAREST_TO_ZERO * min(largest, 1.0)
        sizes = np.geomspace(least, largest, 2 + int(in_a_decade * np.log10(largest / least)))[1:-1]
        values = np.append(-sizes, sizes)
        # Far from 0 the even grid is the finer one.
        is_needed = (low < values) & (values < high) & (np.abs(values) < np.abs(even).min() + 2.5 * (even[1] - low))
        values = np.union1d(even, values[is_needed])
        if continuous > 1:
            return values
        return np.union1d(values, values[[0, -1]] + _JUST_INSIDE * (values[[1, -2]] - values[[0, -1]]))

    @property
    def is_continuous(self) -> bool:
        """Return whether it has values between those that are tried first."""
        return not self.is_whole and bool(self.low < self.high)


def open_searches(policy: Policy) -> tuple[Search, ...]:
    """Return a search for each input of the policy that has yet to be chosen. The policy's own count comes first."""
    given, count = policy.given, policy.count_search
    if count is None and Choose not in map(type, given.values()):  # the quickest test
        return ()
    found = [Search(name, own.low, own.high, bool(own.whole)) for name, own in given.items() if isinstance(own, Choose)]
    if count is not None and count.most in given:
        return Search(count.name, count.first, given[count.most], True, count.most, count.price), *found
    return tuple(found)


def axes_of(searches: Sequence[Search]) -> list[Floats]:
    """Return the values to try first for each search. Too many combinations of them are refused."""
    axes = [search.values(sum(each.is_continuous for each in searches)) for search in searches]
    if (count := prod(map(len, axes))) > MOST_COMBINATIONS:
        names = " and ".join(search.name for search in searches)
        complaint = f"{names} have {count:,} combinations to try, but the limit is {MOST_COMBINATIONS:,}"
        raise InputError(complaint, code="too_large", input=searches[-1].name, remedy="narrow their ranges")
    return axes


def with_values(policy: Policy, searches: Sequence[Search], values: Iterable[Numbers]) -> Policy:
    """Return the policy with a value in place of each search."""
    closed = {search.most: None for search in searches if search.most}
    return policy.changed(**{search.name: value for search, value in zip(searches, values, strict=True)}, **closed)


def at_first_values(policy: Policy) -> Policy:
    """Return the policy with each input that is to be chosen at the low end of its range."""
    searches = open_searches(policy)
    return with_values(policy, searches, [float(search.low) for search in searches]) if searches else policy


def with_best_choice(policy: Policy, solution: OneSolution) -> Policy:
    """Return the policy with the values that were found for any inputs that it left to be chosen."""
    searches = open_searches(policy)
    return with_values(policy, searches, [solution.extras[search.best] for search in searches]) if searches else policy


def searches_needed(policy: Policy) -> int:
    """Return roughly how many searches in x it takes to choose the policy's open inputs."""
    searches = open_searches(policy)
    continuous = sum(search.is_continuous for search in searches)
    count = prod(len(search.values(continuous)) for search in searches)
    return count * (1 + continuous + any(search.price for search in searches))
