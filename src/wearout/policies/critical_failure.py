from collections.abc import Iterator
from typing import Self

from ..life import Life
from ..rules import SMALLEST, Rule, Values, needs, one_of
from .base import OPTIONAL, Family, Number, Policy, Problem

CHANCE = ("prob_critical", "critical_u", "critical_v")


def chance_rules(given: Values) -> Iterator[Rule]:
    """The chance that a failure is critical is a number or a beta distribution."""
    for name in CHANCE[1:]:
        if name in given:
            yield one_of(given, "prob_critical", name)
            yield needs(given, CHANCE[1:], "a random prob_critical needs both critical_u and critical_v")


class CriticalFailure(Policy):
    """Repair ordinary failures; replace at a critical one or at a fixed age.

    S. Dayanik and Ü. Gürler, "An adaptive Bayesian replacement policy with minimal repair".
    """

    name = "critical-failure"

    cost_planned: Number
    cost_unplanned: Number
    cost_repair: Number
    prob_critical: Number = OPTIONAL
    critical_u: Number = OPTIONAL
    critical_v: Number = OPTIONAL
    criterion: str = OPTIONAL

    def rules(self) -> Iterator[Rule]:
        yield from super().rules()
        yield from chance_rules(self.given)

    def informed_by(self, life: Life) -> Self:
        return self if any(name in self.given for name in CHANCE) else self.changed(**life.supplies)

    def life_rules(self, life: Life) -> Iterator[Rule]:
        yield one_of(self.given, "prob_critical", "critical_u")
        if self.criterion == "one-cycle":
            remedy = "use criterion long-run"
            yield (
                life.lifetime.is_power_law,
                f"lifetime is {life.lifetime.name}, but the one-cycle criterion needs weibull: {remedy}",
            )
            subject = "the least shape atom (see shape_min)" if life.atoms and len(life.atoms.position) > 1 else "shape"
            yield (
                (life.least_shape > 1) | (self.prob_critical == 0),
                f"{subject} is {{least_shape}}, but must be above 1, or else the one-cycle cost is infinite: {remedy}",
            )

    def problems(self) -> Iterator[Problem]:
        inputs = {name: self.given[name] for name in (*self.required, *CHANCE) if name in self.given}
        family: Family = "one_cycle" if self.criterion == "one-cycle" else "replacement"
        if self.prob_critical is None:
            yield Problem(family, inputs)
            return
        yield Problem(family, inputs, self.prob_critical >= SMALLEST)
        repair = {"outlay": self.cost_planned, "cost_repair": self.cost_repair}
        yield Problem("repair", repair, self.prob_critical < SMALLEST)
