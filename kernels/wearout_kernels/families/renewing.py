"""The renewing warranty: a variant of the repair family in which K and L depend on the life.

A repair under warranty overruns with probability p; the unit is then replaced and the warranty starts
again. E is the mean time spent in warranties cut short, N the mean number of failures paid for.
The `lead` that is given is a time before age 0, in which nothing fails, and which counts as part of the warranty.
"""

from math import inf

from ..maths.elementary import exp, expm1, greater, lesser, log, times
from ..runtime.block import Block, lanes
from ..runtime.instructions import fma, select
from ..runtime.parts import Part
from . import place
from .repair import WARRANTY


def cover(block: Block) -> None:
    # Exact: overruns come at the hazard pλ, so S = R^p. Published: the life's own survival, S = R.
    for i in lanes(block):
        block.prob_overrun[i] = greater(1e-200, block.prob_overrun[i])  # leaves (e^(pΛ) - 1)/p its limit Λ
        block.own_log_frailty[i] = block.log_frailty[i]
        block.log_frailty[i] += select(block.published[i], 0.0, log(block.prob_overrun[i]))
        block.origin[i] = -inf
        place(block, i, block.start[i])
    block.describe()
    block.forget()
    block.hazards()
    block.time_in_service()
    for i in lanes(block):
        p, warranty = block.prob_overrun[i], block.start[i] + block.lead[i]
        # Past e^300 restarts only the ratio of K to L matters, and the cap keeps it.
        cumulative = lesser(300.0, block.cumulative[i])
        survival, failed = exp(-cumulative), -expm1(-cumulative)
        ends = select(block.published[i], fma(p, survival, 1.0 - p), survival)
        extra_time = fma(block.lead[i], failed, greater(0.0, block.service_time[i] - block.start[i] * survival)) / ends
        failures = select(block.published[i], p * failed, failed / p) / ends
        refunds = select(warranty > 0.0, times(block.pro_rata[i], extra_time / warranty), 0.0)
        block.outlay[i] = block.outlay[i] * (1.0 + refunds) + times(block.cost_warranty_failure[i], failures)
        block.lead[i] = warranty + extra_time
        block.log_frailty[i] = block.own_log_frailty[i]
    block.describe()
    block.hazards()


PART = Part(
    "renewing",
    includes=(WARRANTY,),
    inputs=("prob_overrun", "pro_rata", "published"),
    fields=("own_log_frailty",),
    provides=(cover,),
    overrides=("cover",),
    calls=("describe", "hazards", "time_in_service", "forget"),
)
