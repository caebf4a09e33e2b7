"""The chance that a failure is critical: a number, or a beta distribution."""

from collections.abc import Iterator
from typing import NamedTuple

from .arrays import Numbers
from .rules import Rule, Values, needs, one_of

CHANCE = ("prob_critical", "critical_u", "critical_v")


class Beta(NamedTuple):
    u: Numbers
    v: Numbers

    def after(self, critical: Numbers, repaired: Numbers) -> "Beta":
        return Beta(self.u + critical, self.v + repaired)


Chance = Numbers | Beta


def chance_of(given: Values) -> Chance | None:
    if "critical_u" in given:
        return Beta(given["critical_u"], given["critical_v"])
    return given.get("prob_critical")


def inputs_of(chance: Chance | None) -> dict[str, Numbers]:
    if isinstance(chance, Beta):
        return {"critical_u": chance.u, "critical_v": chance.v}
    if chance is None:
        return {}
    return {"prob_critical": chance}


def chance_rules(given: Values) -> Iterator[Rule]:
    for name in CHANCE[1:]:
        if name in given:
            yield one_of(given, "prob_critical", name)
            yield needs(given, CHANCE[1:], "a random prob_critical needs both critical_u and critical_v")
