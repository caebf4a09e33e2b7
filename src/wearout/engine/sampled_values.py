"""The present value of an asset's future costs, where repairs are imperfect.

The failures from a given state then obey a renewal equation of their own, so the rest of the present cycle is sampled.
The later cycles are worth exactly C/δ as the first of them begins. A new asset is sampled on the same random numbers as
a control variate, since its value is known. Under a belief the lives are sampled too.
"""

import numpy as np

from wearout_kernels.sampler import layout
from wearout_kernels.search import loading

from ..core.arrays import Floats, Integers, uniforms
from ..core.inputs import QUESTIONS
from ..families.base import Dependence, Route
from ..lifetimes.knowledge import Knowledge
from ..policies.base import Policy
from ..tabulation.knots import SampledLives
from .atoms import atom_tables
from .batch import Batch
from .sampler import Runs, Units, runs_within, sample

_MOST_RUNS, _FEWEST_RUNS, _TRIAL_RUNS, _LIVES = 2**15, 2**8, 8, 2**11
_EVENTS_IN_ALL, _MOST_EVENTS = 2**23, 2**18  # past which there are fewer runs; and in one run
_FAR = 20.0  # the discount rate times the time past which no event matters


def _possible_lives(life: Knowledge, count: int) -> Knowledge:
    """Return so many known lives, which are drawn evenly from one row's belief."""
    ((_, table, changes),) = atom_tables(life, 1.0, Route((), Dependence.SMOOTH, has_one_minimum=False), False)
    nodes = table.atoms[int(np.ravel(changes.get("table", life.values["table"]))[0])]
    lives = life.at_nodes(*nodes[[loading.POSITION, loading.LOG_FRAILTY, loading.LOG_SCALE, loading.THRESHOLD]])
    shares = np.cumsum(nodes[loading.WEIGHT])
    return lives.take(np.searchsorted(shares, uniforms(count)[:, 0] * shares[-1]))


def _lives_for(life: Knowledge, runs: int) -> tuple[Knowledge, Integers, SampledLives]:
    """Return the known lives that so many runs take, the number of each run's life, and those lives for the sampler."""
    if not life.is_uncertain:
        return life, np.zeros(runs, dtype=int), SampledLives.of(life.placed)
    count = min(runs, _LIVES)
    lives, each = _possible_lives(life, count), np.repeat(np.arange(count), runs // count)
    return lives, each, SampledLives.of(lives.take(each).placed, by_run=True)


def _rest_of_the_cycle(policy: Policy, x: Floats, lives: SampledLives, runs: int) -> Runs:
    """Return so many runs of the rest of one asset's cycle."""
    units, times = Units(policy, x, np.ones(1)), np.array([0.0, _FAR / policy._discount_rate])
    return sample(units, lives, times, runs, runs * _MOST_EVENTS, [layout.PLANNED], is_one_cycle=True)


def _sampled_value(policy: Policy, x: Floats, lives: SampledLives, costs: Floats) -> float:
    """Return the mean present value over some runs, given the cost rate under the life of each."""
    (totals, log, _), rate = _rest_of_the_cycle(policy, x, lives, len(costs)), policy._discount_rate
    # The sampled cycle ends before the dead units that follow its planned replacement.
    stated, planned = policy._cycle.planned, policy._costed_cycle(rate).planned
    assert stated
    assert planned
    later = (
        planned.cost_at(log.age) - stated.cost_at(log.age) + np.exp(-rate * planned.downtime) * costs[log.run] / rate
    )
    return float(totals[:, 0, layout.TOTAL_DISCOUNTED].sum() + np.exp(-rate * log.time) @ later) / len(costs)


def present_value(batch: Batch, x: Floats) -> float:
    """Return the mean present value of the future costs of the one asset in a batch."""
    policy, life = batch.policy, batch.life
    new = policy.changed(**dict.fromkeys(QUESTIONS))
    events = _rest_of_the_cycle(new, x, _lives_for(life, _TRIAL_RUNS)[2], _TRIAL_RUNS).events / _TRIAL_RUNS
    known, each, lives = _lives_for(life, runs_within(_EVENTS_IN_ALL / events, _FEWEST_RUNS, _MOST_RUNS))
    costs = Batch(policy, known, int(each[-1]) + 1, context=batch.context._replace(table_size=0)).checked_price(x)[each]
    exact = batch.checked_price(x)[0] / policy._discount_rate
    return float(exact + _sampled_value(policy, x, lives, costs) - _sampled_value(new, x, lives, costs))
