"""The search for a policy's best count. The cost can have several dips in it, so every value is tried."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Numbers, Truths
from ..core.solution import OneSolution
from ..policies.base import Policy
from ..policies.counts import CountSearch
from .batch import Batch
from .limits import solve_within_limits

_MOST_STEPS = 60  # of Newton's method, which takes about five
TIE = 1e-12  # a larger count must save more than this share


class Trial(NamedTuple):
    policy: Policy  # with its count fixed
    fixed_count: float
    is_allowed: Truths  # in each row


class Choice(NamedTuple):
    batch: Batch  # with the best count in each row
    columns: dict[str, Floats]
    evaluations: Numbers


def open_search(policy: Policy) -> CountSearch | None:
    """The policy's search, if its count has yet to be chosen."""
    search = policy.count_search
    if search is None or search.most not in policy.given:
        return None
    return search


def _with_count(policy: Policy, search: CountSearch, count: Numbers) -> Policy:
    return policy.changed(**{search.name: count, search.most: None})


def with_best_count(policy: Policy, solution: OneSolution) -> Policy:
    """The policy with the count that was found for it, if one was."""
    search = open_search(policy)
    if search is None:
        return policy
    return _with_count(policy, search, solution.extras[search.best])


def trials(policy: Policy) -> Iterator[Trial]:
    """One for each count that some row allows; or else the policy itself."""
    search = open_search(policy)
    if search is None:
        yield Trial(policy, np.nan, True)
        return
    most = policy.given[search.most]
    for count in map(float, range(search.first, int(np.max(most)) + 1)):
        yield Trial(_with_count(policy, search, count), count, count <= most)


def searches_needed(policy: Policy) -> int:
    """Roughly."""
    search = open_search(policy)
    if search is None:
        return 1
    counts = int(np.max(policy.given[search.most])) + 1 - search.first
    if search.price:
        return 2 * counts
    return counts


def choose_count(batch: Batch) -> Choice:
    search = open_search(batch.policy)
    if search is None:
        return Choice(batch, {}, 0.0)
    best, least = np.full(batch.size, float(search.first)), np.full(batch.size, inf)
    price, evaluations = np.zeros(batch.size), np.zeros(batch.size)
    for trial in trials(batch.policy):
        answers = solve_within_limits(batch.under(trial.policy))
        evaluations += answers.evaluations
        is_better = trial.is_allowed & (answers.cost_rate < least * (1 - TIE))
        best[is_better] = trial.fixed_count
        least[is_better] = answers.cost_rate[is_better]
        if trial.fixed_count == search.first:
            with_none = least.copy()
        elif search.price:
            price = _raised_to_break_even(batch, trial, search.price, price, with_none)
    columns = {search.best: best}
    if search.price:
        columns["break_even_price"] = price
    return Choice(batch.under(_with_count(batch.policy, search, best)), columns, evaluations)


def _raised_to_break_even(batch: Batch, trial: Trial, name: str, price: Floats, with_none: Floats) -> Floats:
    """The least cost rate is concave in the price, with the slope count/age, so Newton's method climbs to it."""
    timeline = trial.policy.timeline()
    for _ in range(_MOST_STEPS):
        answers = solve_within_limits(batch.under(trial.policy.changed(**{name: price})))
        pays = trial.is_allowed & (answers.cost_rate < with_none * (1 - 1e-13)) & np.isfinite(answers.optimum)
        if not pays.any():
            break
        saving = np.where(pays, with_none - answers.cost_rate, 0.0)
        price = price + saving * timeline.age_at(np.where(pays, answers.optimum, 0.0)) / trial.fixed_count
    return price
