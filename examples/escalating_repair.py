"""A new policy in a new family: minimal repair, where each repair costs more than the one before.

Repair number k costs cost_repair + (k - 1) · cost_escalation. The repairs by age x are Poisson with mean Λ, so
    C(x) = N/x,   N = c_p + c_m Λ + c_e Λ²/2,   x² C' = (c_m + c_e Λ) xλ - N.
If the hazard never falls then N is convex, and there is one minimum at most.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

import wearout as wo
from wearout.core.arrays import Floats, Numbers, Truths
from wearout.core.inputs import declare
from wearout.core.rules import SMALLEST, Input, Rule
from wearout.engine.conformance import check_family
from wearout.families.base import Dependence, Family, Route, lifetime_parts
from wearout.lifetimes.knowledge import Knowledge
from wearout.policies.fields import Number
from wearout_kernels.families import FAMILY, mark_turns
from wearout_kernels.maths.elementary import times
from wearout_kernels.runtime.block import Block, lanes
from wearout_kernels.runtime.parts import Part
from wearout_kernels.runtime.routines import inlined


# The kernel's part
@inlined
def _outlay(block: Block, i: int) -> float:
    repairs = block.cumulative[i]
    return block.cost_planned[i] + times(block.cost_repair[i] + 0.5 * block.cost_escalation[i] * repairs, repairs)


def prepare(block: Block) -> None:
    block.describe()
    for i in lanes(block):
        block.start[i] = block.kink[i] = 0.0
        block.at_zero[i] = block.at_kink[i] = block.limit[i] = inf
        block.log_kink[i] = block.floor[i] = -inf
        block.guess[i] = block.centre[i]
        mark_turns(block, i, block.centre[i])  # the ceiling, and the zone in which the curve has features


def slope(block: Block) -> None:
    block.hazards()
    for i in lanes(block):
        next_repair = block.cost_repair[i] + block.cost_escalation[i] * block.cumulative[i]
        block.rise[i] = next_repair * block.intensity[i] - _outlay(block, i)
        block.yardstick[i] = block.cost_planned[i]
        block.survival[i], block.length[i] = 1.0, block.age[i]


def value(block: Block) -> None:
    block.hazards()
    for i in lanes(block):
        block.cost[i] = _outlay(block, i) / block.x[i]


PART = Part(
    "escalating",
    includes=(FAMILY,),
    inputs=("cost_planned", "cost_repair", "cost_escalation"),
    provides=(prepare, slope, value),
    calls=("describe", "hazards"),
)


# The family
@dataclass(frozen=True, kw_only=True)
class Escalating(Family):
    cost_planned: Numbers
    cost_repair: Numbers
    cost_escalation: Numbers

    def routes(self, life: Knowledge) -> Iterator[tuple[Truths, Route]]:
        parts = (PART, *lifetime_parts(life, numerical=False))
        yield True, Route(parts, Dependence.SMOOTH, has_one_minimum=life.atoms is None)


# The policy
declare(Input("cost_escalation", "how much more each repair costs than the one before", SMALLEST, unit="money"))


class EscalatingRepair(wo.Policy):
    """Repair every failure, each time at a higher cost, and replace at a fixed age."""

    name = "escalating-repair"

    cost_planned: Number
    cost_repair: Number
    cost_escalation: Number

    def cost_rate(self, life: wo.Lifetime, x: Floats) -> Floats:
        repairs = life.cumulative_hazard(x)
        return (self.cost_planned + self.cost_repair * repairs + self.cost_escalation * repairs**2 / 2) / x

    def life_rules(self, life: Knowledge) -> Iterator[Rule]:
        complaint = "the life must be a built-in one whose hazard never falls"
        yield Rule(life.hazard_never_falls(), "unsupported", "life", complaint)

    def families(self) -> Iterator[tuple[Truths, Family]]:
        yield True, Escalating(**{name: self.given[name] for name in self.required})


if __name__ == "__main__":
    policy, life = EscalatingRepair(cost_planned=10, cost_repair=1, cost_escalation=1), wo.Weibull(2, 100)
    check_family(policy, life)
    print(wo.optimize(policy, life))
