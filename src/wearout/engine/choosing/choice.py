"""A batch with the best value of each input that its policy leaves to be chosen."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Numbers
from ..batch import Batch
from ..limits import Solve, solve_within_limits
from ..solvers.base import Answers
from .searches import Search, open_searches, with_values


class Choice(NamedTuple):
    batch: Batch  # with the best values in each row
    columns: dict[str, Floats]
    evaluations: Numbers
    searches: tuple[Search, ...] = ()
    answers: Answers | None = None  # with those values, if they were found on the way


def choose(batch: Batch, solve: Solve = solve_within_limits) -> Choice:
    """Return the choice that gives each row the least cost rate that `solve` finds."""
    if not (searches := open_searches(batch.policy)) or not batch.size:
        return Choice(batch, {}, 0.0)
    from .lattice import best_values  # slow to load

    values, evaluations, answers = best_values(batch, searches, solve)
    columns = {search.best: np.ascontiguousarray(own) for search, own in zip(searches, values, strict=True)}
    return Choice(
        batch.under(with_values(batch.policy, searches, columns.values())), columns, evaluations, searches, answers
    )


def solved(batch: Batch, solve: Solve = solve_within_limits) -> tuple[Batch, Answers]:
    """Return the batch with its open inputs chosen, and its answers."""
    choice = choose(batch, solve)
    return choice.batch, solve(choice.batch) if choice.answers is None else choice.answers
