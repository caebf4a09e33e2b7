"""The highest price at which some count of a thing that a policy can buy, such as extensions, does as well as none.

Any plan gives a price at which it breaks even, and none of those is too high. Solving again at such a price gives a
higher one, unless it was the highest for that count. This is Newton's method, on a concave least cost rate.
"""

import numpy as np

from ...core.arrays import Floats
from ..batch import Batch
from .choice import solved
from .searches import Search, with_values

_MOST_STEPS = 60  # Newton's method takes about five
_LAST_SAVING = 1e-8  # as a share: the step after this would be about its square


@np.errstate(invalid="ignore", divide="ignore")
def _rise(batch: Batch, name: str, level: Floats) -> tuple[Floats, Floats]:
    """Return how far the price may rise before each row's best plan costs as much as the level, and its saving now.

    A plan's cost rate is a straight line in the price. Its slope is measured over a step of about one cycle's cost.
    """
    chosen, answers = solved(batch)
    saving = np.where(np.isfinite(answers.optimum), level - answers.cost_rate, -np.inf)
    policy, x = chosen.policy, np.nan_to_num(answers.optimum, nan=1.0, posinf=1.0)
    step = np.nan_to_num(level * policy._cycle.age_at(x), nan=1.0, posinf=1.0)
    dearer = chosen.under(policy.changed(**{name: policy.given[name] + step})).price(x)
    return np.where(saving > -np.inf, saving * step / (dearer - answers.cost_rate), -np.inf), saving


def break_even_price(batch: Batch, search: Search) -> Floats:
    """Return each row's break-even price for the count that the search is of. Any other inputs are chosen afresh."""
    name, (none, *counts), price = str(search.price), search.values().tolist(), np.zeros(batch.size)
    with_none = solved(batch.under(with_values(batch.policy, [search], [none])))[1].cost_rate
    counted = {count: batch.under(with_values(batch.policy, [search], [count])) for count in counts}
    for count in {*counts[:1], *counts[-1:]}:  # one of these mostly bears the highest price
        own = batch.policy.given[name] + _rise(counted[count], name, with_none)[0]
        price = np.where((count <= search.high) & (own > price), own, price)
    for count, each in counted.items():
        rows = np.flatnonzero(np.broadcast_to(count <= search.high, batch.size))
        for _ in range(_MOST_STEPS):
            if not len(rows):
                break
            some, level = each.take(rows), with_none[rows]
            rise, saving = _rise(some.under(some.policy.changed(**{name: price[rows]})), name, level)
            pays = saving > 1e-13 * level
            price[rows[pays]] += rise[pays]
            rows = rows[saving > level * max(_LAST_SAVING, batch.context.tolerance)]
    return price
