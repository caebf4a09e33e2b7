"""Whether a few failures are enough to act on an optimum, where the prior was only a default.

An optimum under such a belief stands in three cases, and is otherwise undecided:

1. The user's own `max_age` forces it.
2. Planning cannot pay: someone who knew the life would save under 2%, on average over the possible lives.
3. A unit has failed, and the optimum saves 3% or more. Against a `current_interval` it must also cost less under 90%
   of the possible lives. Where the saving is no measure, the records must show wear-out by themselves.

The averages are over quasi-random lives. A row takes more of them only while its average is near the threshold.
Short lives bear most of the cost, so the mean saving is found by importance sampling. Its first round has one life,
which may settle a row: half of the cost lies in lives that wear out faster, and planning saves more in those.
"""

from collections.abc import Callable
from functools import lru_cache
from math import inf
from typing import cast

import numpy as np

from ..core.arrays import Floats, Integers, Mask, uniforms
from ..core.chance import Beta
from ..core.errors import RowsError
from ..core.libraries import special
from ..core.solution import AT_LIMIT
from ..lifetimes import Parametric
from ..lifetimes.knowledge import Knowledge
from ..lifetimes.provenance import Draw, Evidence
from ..tabulation.law import Placed
from .batch import Batch
from .choosing.choice import choose
from .limits import may_force_a_plan
from .solvers.base import Answers

WORTH_LEARNING = 0.02  # of the cost rate
_WORTH_A_RISK = 0.03  # saving, as a share, for which a few failures are acted on
_RISK_OF_A_LOSS = 0.1  # the greatest probability of costing more at which a few failures overrule an interval in use
# The lives in each round, and the multiples of the threshold between which a row goes on to the next round.
_Rounds = tuple[tuple[int, float, float], ...]
_ROUNDS_OF_A_SAVING: _Rounds = ((1, -inf, 2.0), (8, -inf, 1.3), (128, 0.7, 1.15), (8192, 1.0, 1.0))
_ROUNDS_OF_A_LOSS: _Rounds = ((64, 0.4, 2.5), (512, 0.8, 1.25), (8192, 1.0, 1.0))
_LIVES_AT_ONCE, _POOL = 2**16, 8192
_EVEN_SHARE = 0.1  # of the importance, which keeps long lives in the sample


def under_possible_lives(batch: Batch, draw: Draw, shares: Floats) -> Batch:
    """Return a batch that repeats each row under the built-in lives that these points in the unit cube pick."""
    count, (law, *parameters) = len(shares), draw(shares)._placed()
    policy = batch.policy.take(np.repeat(np.arange(batch.size), count))
    if isinstance(chance := policy.chance, Beta):
        policy = policy.with_chance(special.betaincinv(*chance, np.tile(shares[:, 2], batch.size)))
    lives = Placed(law, *(np.tile(values, batch.size) if np.ndim(values) else values for values in parameters))
    return Batch(policy, Knowledge.known(lives), batch.size * count)


@lru_cache(maxsize=8)
def _sample_by_cost(draw: Draw) -> dict[int, tuple[Floats, Floats]]:
    """Return the points and weights of each round's lives, which are picked about as often as each one fails."""
    pool = uniforms(_POOL)
    lives = draw(pool)._placed()
    shapes = cast(type[Parametric], lives.law).weibull_shape(lives.shape)
    failure_rates = special.softmax(-lives.log_age_at(1.0) - special.gammaln(1 + 1 / shapes))
    importance = (1 - _EVEN_SHARE) * failure_rates + _EVEN_SHARE / _POOL
    counts = [count for count, _, _ in _ROUNDS_OF_A_SAVING]
    picks = [np.searchsorted(np.cumsum(importance), uniforms(count)[:, 0]) for count in counts]
    return {len(places): (pool[places], 1 / importance[places]) for places in picks}


def _exceeds(average: Callable[[Integers, int], Floats], threshold: float, rounds: _Rounds, rows: Integers) -> Mask:
    """Return whether each of these rows has an average over the possible lives that is above the threshold.

    `average` takes some of the rows, and a number of lives.
    """
    found, waiting = np.empty(len(rows)), np.arange(len(rows))
    for count, low, high in rounds:
        for start in range(0, len(waiting), _LIVES_AT_ONCE // count):
            some = waiting[start : start + _LIVES_AT_ONCE // count]
            try:
                found[some] = average(rows[some], count)
            except RowsError as error:
                faults = {int(rows[some[life // count]]): fault for life, fault in error.faults.items()}
                raise RowsError(faults) from None
        waiting = waiting[(low * threshold < found[waiting]) & (found[waiting] < high * threshold)]
    return found > threshold


def _could_pay(batch: Batch, rows: Integers, evidence: Evidence) -> Mask:
    """Return whether planning could pay in each of these rows. Under a limit it is not free to be left undone."""
    if may_force_a_plan(batch.policy, batch.life):
        return np.ones(len(rows), dtype=bool)

    def saving_if_known(some: Integers, count: int) -> Floats:
        shares, weights = _sample_by_cost(evidence.draw)[count]
        lives = choose(under_possible_lives(batch.take(some), evidence.draw, shares)).batch
        with np.errstate(invalid="ignore", over="ignore"):
            least, never = (
                costs.reshape(-1, count) @ weights for costs in (lives.search().cost_rate, lives.price(inf))
            )
            return np.nan_to_num(1 - least / never, nan=1.0) * (never != 0)

    return _exceeds(saving_if_known, WORTH_LEARNING, _ROUNDS_OF_A_SAVING, rows)


def undecided_at_any_age(batch: Batch, evidence: Evidence) -> Mask:
    """Return the rows that are undecided whatever their optimum, which spares its slow search under a vague belief."""
    if evidence.failures or "max_age" in batch.policy.given:
        return np.zeros(batch.size, dtype=bool)
    return _could_pay(batch, np.arange(batch.size), evidence)


def undecided(asked: Batch, chosen: Batch, answers: Answers, evidence: Evidence) -> Mask:
    """Return the rows whose optimum rests on too little evidence.

    `chosen` is the batch that was `asked`, with any further input chosen. The `answers` are its own.
    """
    stands = np.isnan(answers.optimum)  # as an invalid row
    if "max_age" in asked.policy.given:
        stands |= chosen.policy._cycle.age_at(answers.optimum) >= asked.policy.given["max_age"] * (1 - 1e-12)
    if evidence.failures:
        stands |= _is_worth_the_risk(chosen, answers, evidence)
    rows = np.flatnonzero(~stands)
    is_undecided = np.zeros(asked.size, dtype=bool)
    is_undecided[rows] = _could_pay(asked, rows, evidence)
    return is_undecided


def _is_worth_the_risk(batch: Batch, answers: Answers, evidence: Evidence) -> Mask:
    """Return whether each row's optimum saves enough, and surely enough, to act on."""
    present = np.broadcast_to(batch.policy.given.get("current_interval", inf), batch.size)
    is_in_use, baseline = present < inf, np.where(answers.optimum == inf, answers.cost_rate, answers.limit)
    if len(rows := np.flatnonzero(is_in_use | np.isnan(baseline))):
        baseline[rows] = batch.subset(rows).price(present[rows])
    is_worth_it = answers.cost_rate <= (1 - _WORTH_A_RISK) * baseline
    is_worth_it[~is_in_use & ((baseline == inf) | (answers.outcome == AT_LIMIT))] = evidence.shows_wear_out

    def chance_of_a_loss(some: Integers, count: int) -> Floats:
        lives = under_possible_lives(batch.take(some), evidence.draw, uniforms(count))
        planned, kept = (lives.price(np.repeat(x[some], count)) for x in (answers.optimum, present))
        return 1 - (planned < kept).reshape(-1, count).mean(axis=1)

    # The records end at the interval in use, so what lies past it is the prior's guess.
    rows = np.flatnonzero(is_worth_it & is_in_use)
    is_worth_it[rows] = ~_exceeds(chance_of_a_loss, _RISK_OF_A_LOSS, _ROUNDS_OF_A_LOSS, rows)
    return is_worth_it
