"""The present value of an asset's future costs, where each failure makes it younger.

The failures from a given state then obey a renewal equation of their own, so the rest of the present cycle is sampled.
The later cycles are worth exactly C/δ as the first of them begins. The result has about four digits for a known life,
and three under a belief, whose lives are sampled too.
"""

from typing import TYPE_CHECKING

import numpy as np

from wearout_kernels.sampler import layout
from wearout_kernels.search import loading

from ..core.arrays import Floats, uniforms
from ..families.base import Dependence, Route
from ..lifetimes.knowledge import Knowledge
from ..tabulation.knots import SampledLives
from .atoms import atom_tables
from .batch import Batch
from .sampler import Units, sample

if TYPE_CHECKING:
    from .in_service import InService

_RUNS, _LIVES = 2**15, 2**11
_MOST_EVENTS = 2**27  # in all the runs of one asset
_END_OF_TIME = np.array([0.0, 1e300])


def _possible_lives(life: Knowledge, worked_until: float) -> Knowledge:
    """Return known lives that are drawn evenly from one row's belief, given a unit that has worked to this age."""
    ((_, table, changes),) = atom_tables(life, 1.0, Route((), Dependence.SMOOTH, has_one_minimum=False), False)
    nodes = table.atoms[int(np.ravel(changes.get("table", life.values["table"]))[0])]
    lives = life.at_nodes(*nodes[[loading.POSITION, loading.LOG_FRAILTY, loading.LOG_SCALE, loading.THRESHOLD]])
    spent = lives.placed.cumulative(worked_until)
    shares = np.cumsum(nodes[loading.WEIGHT] * np.exp(spent.min() - spent))
    return lives.take(np.searchsorted(shares, uniforms(_LIVES)[:, 0] * shares[-1]))


def present_values(assets: "InService") -> Floats:
    """Return the mean present value of each row's future costs."""
    batch, found = assets.batch, np.empty(assets.batch.size)
    worked_until = np.broadcast_to(assets.now.worn * assets.is_evidence, batch.size)
    rates = np.broadcast_to(batch.policy._discount_rate, batch.size)
    later = None if batch.life.is_uncertain else batch.checked_price(assets.x)
    for row in range(batch.size):
        policy, life, x = batch.policy.take(row), batch.life.take(row), assets.x[row : row + 1]
        if later is None:
            life = _possible_lives(life, worked_until[row])
            costs = Batch(policy, life, _LIVES, context=batch.context._replace(table_size=0)).checked_price(x)
            each = np.repeat(np.arange(_LIVES), _RUNS // _LIVES)
            costs, life = costs[each], life.take(each)
        else:
            costs = later[row]
        lives = SampledLives.of(life.placed, by_run=later is None)
        runs = sample(
            Units(policy, x, np.ones(1)), lives, _END_OF_TIME, _RUNS, _MOST_EVENTS, [layout.PLANNED], is_one_cycle=True
        )
        # The sampled cycle ends before the dead units that follow its planned replacement.
        stated, planned, ages = policy._cycle.planned, policy._costed_cycle(rates[row]).planned, runs.log.age
        assert stated
        assert planned
        next_cycles = np.exp(-rates[row] * planned.downtime) * np.broadcast_to(costs, _RUNS)[runs.log.run] / rates[row]
        at_the_end = np.exp(-rates[row] * runs.log.time) * (planned.cost_at(ages) - stated.cost_at(ages) + next_cycles)
        found[row] = (runs.totals[:, 0, layout.TOTAL_DISCOUNTED].sum() + at_the_end.sum()) / _RUNS
    return found
