"""The inputs that state a fact about the asset or the money, which no policy may ignore.

A table can compare policies, so a row may hold the settings and costs of a policy other than its own. Those are
harmless. A fact, such as a warranty, is true under every policy, and an answer that leaves it out is wrong.
"""

from collections.abc import Iterator

from ..core.choices import Choose
from ..core.rules import Rule, Values
from .base import Policy

# Each fact has no effect at the value 0. One that is listed with an input matters only to a policy with that input.
_MATTERS_WITH: dict[str, str | None] = {
    "warranty": None,
    "discount_rate": None,
    "yearly_discount_rate": None,
    "downtime_planned": None,
    "downtime_unplanned": None,
    "downtime_warranty": "warranty",
    "downtime_repair": "cost_repair",
    "downtime_overhaul": "cost_overhaul",
    "downtime_inspection": "cost_inspection",
    "min_availability": None,
    "current_age": None,
    "horizon": None,
    "prob_dead_on_arrival": None,
    "cost_failure": "cost_repair",
    "repair_growth": "cost_repair",
}
FACTS = frozenset(_MATTERS_WITH)


# A policy that lacks the event of one of these downtimes has the other in its place, and must be told of that.
_INSTEAD = {"downtime_unplanned": "downtime_repair", "downtime_planned": "downtime_inspection"}


def is_ignored(kind: type[Policy], name: str, given: Values) -> bool:
    """Return whether this kind of policy would leave out a fact that is among the given inputs."""
    is_restated = _INSTEAD.get(name) in kind.inputs and _INSTEAD[name] in given
    return name not in kind.inputs and _MATTERS_WITH[name] in (None, *kind.inputs) and not is_restated


def fact_rules(kind: type[Policy], given: Values) -> Iterator[Rule]:
    """Yield a rule for each fact among the given inputs that this kind of policy cannot honour."""
    for name, value in given.items():
        if name in FACTS and is_ignored(kind, name, given):
            remedy = "leave it blank or 0, or choose a policy that takes it"
            if _INSTEAD.get(name) in kind.inputs:
                remedy = f"it has no such event, so give {_INSTEAD[name]} too, even if that is 0"
            holds = not isinstance(value, Choose) and value == 0
            yield Rule(holds, "unsupported", name, f"{name} is {{{name}}}, but {kind.name} cannot allow for it", remedy)
