"""The best that can be had of a measure whose limit no x meets, for the message that refuses the row."""

from math import ceil, floor, inf, log10

import numpy as np

from ..core.arrays import Floats
from ..core.errors import Fault
from .batch import Batch
from .choosing.choice import solved
from .limits import MeasureLimit, allowed, measure_limits
from .risks import prob_failure
from .solvers.base import Answers

_DIGITS = 4  # of the share, or of its distance from 1


def _least_risk(batch: Batch) -> Answers:
    """Return the earliest x that each row allows, with the usual risk there in place of a cost rate."""
    stretches, answers = allowed(batch)[0], Answers.blank(batch.size)
    answers.optimum[:] = inf
    np.minimum.at(answers.optimum, stretches.rows, stretches.earliest)
    return answers._replace(cost_rate=np.array(prob_failure(batch.policy, batch.life, answers.optimum)))


def _extremes(batch: Batch, limit: MeasureLimit) -> tuple[Floats, Floats]:
    """Return the best value of the limit's measure that the other limits allow in each row, and the x that has it."""
    free = batch.under(batch.policy.changed(**{limit.name: None}))
    if batch.policy._has_formula_for(limit.measure):
        answers = solved(free.measuring(limit.measure, is_negated=limit.side > 0))[1]
    else:
        answers = solved(free, _least_risk)[1]
    return -limit.side * answers.cost_rate, answers.optimum


def _remark(limit: MeasureLimit, share: float, x: float) -> str:
    """Return the remark on the best share. It is rounded to the side on which it would be met as a limit."""
    unit = 10.0 ** (floor(log10(max(min(abs(share), abs(1 - share)), 1e-11))) + 1 - _DIGITS)
    shown = unit * (floor if limit.side > 0 else ceil)(round(share / unit, 6))
    place = {0.0: "as x tends to 0", inf: "as x grows without end"}.get(x, f"at x = {x:.6g}")
    return f"the {'most' if limit.side > 0 else 'least'} that can be had is {shown + 0.0:.14g}, {place}"


def with_the_best_attainable(batch: Batch, faults: dict[int, Fault]) -> dict[int, Fault]:
    """Return the faults, in which each limit that cannot be met also says the best that can be had."""
    faults = dict(faults)
    for limit in measure_limits(batch.policy, every=True):
        if not (rows := [row for row, fault in faults.items() if fault[:2] == ("out_of_range", limit.name)]):
            continue
        for row, share, x in zip(rows, *_extremes(batch.take(np.array(rows)), limit), strict=True):
            if abs(share) < inf:
                faults[row] = faults[row]._replace(complaint=f"{faults[row].complaint}; {_remark(limit, share, x)}")
    return faults
