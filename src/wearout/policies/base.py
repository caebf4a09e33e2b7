"""What every policy has: declared inputs, rules among them, and one small record for each thing that is asked of it.

families, timeline
    Its mathematics: the cost rate that it reduces to, and how x maps to ages.
process, simulated_cycle
    What happens to a unit.
wording
    Its sentences.
count_search
    Any whole number that is chosen along with x.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import partial
from typing import ClassVar, Self

from ..core.arrays import Floats, Numbers, Picks, Truths
from ..core.chance import Chance
from ..core.errors import InputError, warn
from ..core.rules import HOLDS, Rule, Values, needs, take
from ..families.base import Family
from ..families.formula import Formula
from ..lifetimes import Lifetime
from ..lifetimes.knowledge import Knowledge
from .counts import CountSearch
from .fields import OPTIONAL, Fields, Number, NumberOrNone
from .overrides import check_overrides
from .process import AfterFailure, Cycle, Process
from .timeline import FROM_NEW, Timeline
from .wording import Wording

DOWNTIME_OF = {
    "cost_planned": "downtime_planned",
    "cost_unplanned": "downtime_unplanned",
    "cost_warranty_failure": "downtime_warranty",
}


class Policy(Fields):
    """A way of deciding when to replace: the base of `AgeReplacement`, `MinimalRepair` and the others.

    For a policy of your own, list its inputs as annotations, with any defaults, and define `cost_rate(life, x)`.

    Any number may be an array, and all broadcast. Every policy takes these, beside its own:

    Parameters
    ----------
    {parameters}

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.MinimalRepair(cost_planned=4, cost_repair=1, current_interval=300)
    >>> isinstance(policy, wo.Policy), round(wo.optimize(policy, wo.Weibull(2, 100)).saving_fraction, 3)
    (True, 0.077)
    >>> class Inspected(wo.Policy):
    ...     cost_planned: float
    ...     cost_downtime: float = 0.1
    ...     def cost_rate(self, life, x):
    ...         return (self.cost_planned + self.cost_downtime * (x - life.time_in_service(x))) / x
    >>> round(wo.optimize(Inspected(cost_planned=1), wo.Weibull(2, 100)).optimum)
    57
    """

    name: ClassVar[str] = "custom"
    count_search: ClassVar[CountSearch | None] = None
    _may_add_members: ClassVar[bool] = True  # said of its subclasses

    current_interval: NumberOrNone = OPTIONAL
    window_tolerance: Number = OPTIONAL
    max_age: NumberOrNone = OPTIONAL
    max_prob_failure: NumberOrNone = OPTIONAL

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        parent = super(cls, cls)
        check_overrides(cls, cls.inputs, may_add_members=parent._may_add_members)  # type: ignore[attr-defined]
        if "name" in vars(cls):  # it is a whole policy, which a user may extend
            cls._may_add_members = True
        elif cls.has_formula:
            cls.name = cls.__name__

    def cost_rate(self, life: Lifetime, x: Floats) -> Floats:
        """Define this in a policy of your own: the cost per unit of time of replacing at the age x, in NumPy.

        x, the inputs and the life's parameters are arrays that broadcast together, and so is each of the life's
        `cumulative_hazard`, `hazard`, `survival` and `time_in_service` at any age. Under a belief the life holds many
        Weibull lives, and wearout takes the mean. For a built-in policy, call `wearout.cost_rate`.
        """
        raise self._refusal("define cost_rate(life, x)", "call wearout.cost_rate(policy, life, x)")

    def rules(self) -> Iterator[Rule]:
        yield needs(self.given, self.required, f"{self.name} needs {', '.join(self.required)}")

    def life_rules(self, life: Knowledge) -> Iterator[Rule]:
        """The rules that concern the life too. Complaints may name {least_shape}."""
        yield from ()

    def families(self) -> Iterator[tuple[Truths, Family]]:
        """The rows that each family answers for, with its inputs for all rows."""
        if not self.has_formula:
            raise self._refusal("define cost_rate(life, x)")
        yield True, Formula(name=self.name, function=partial(_own_cost_rate, type(self)), given=self.given)

    def timeline(self) -> Timeline:
        """Once any count is chosen."""
        return FROM_NEW

    def process(self) -> Process:
        return Process(after_failure=AfterFailure.UNSTATED)

    def wording(self) -> Wording:
        return Wording(plan="The best x is {x}.")

    def simulated_cycle(self) -> Cycle:
        raise self._refusal("say how a cycle goes, and so cannot be simulated")

    def _refusal(self, what: str, remedy: str = "") -> InputError:
        return InputError(f"the policy {self.name} does not {what}", code="unsupported", input="policy", remedy=remedy)

    @property
    def chance(self) -> Chance | None:
        """That a failure is critical, if the policy has such a thing and has been told it."""
        return None

    def with_chance(self, chance: Chance | None) -> Self:
        return self

    def informed_by(self, life: Knowledge) -> Self:
        """This policy with the chance that a belief carries, unless it has its own."""
        if life.age_retained is not None and life.age_retained < 1 and self.process().is_repairable:
            warn(
                f"the life was fitted with age_retained {life.age_retained:.3g}, but {self.name} takes each repair to "
                "leave all the age: use imperfect-repair, or fit the life without age_retained"
            )
        if life.chance is None or self.chance is not None:
            return self
        return self.with_chance(life.chance)

    def changed(self, **inputs: Numbers | None) -> Self:
        """Unchecked, with these inputs replaced, or removed if None."""
        return self.unchecked({name: value for name, value in {**self.given, **inputs}.items() if value is not None})

    def take(self, rows: Picks) -> Self:
        return self.unchecked(take(self.given, rows))


def _own_cost_rate(kind: type[Policy], given: Values, life: Lifetime, x: Floats) -> Floats:
    return kind.unchecked(given).cost_rate(life, x)


class KernelPolicy(Policy, ABC):
    """A policy that reduces to families with kernels. It inherits no guess, and can add no public member."""

    _may_add_members = False

    @abstractmethod
    def families(self) -> Iterator[tuple[Truths, Family]]: ...

    @abstractmethod
    def timeline(self) -> Timeline: ...

    @abstractmethod
    def process(self) -> Process: ...

    @abstractmethod
    def wording(self) -> Wording: ...


def event_cost(policy: Policy, name: str) -> Numbers:
    """One of the costs in DOWNTIME_OF, which may have been given per unit of its downtime; or else 0."""
    hourly = policy.given.get(f"{name}_per_hour")
    if hourly is None:
        return policy.given.get(name, 0.0)
    return hourly * policy.given.get(DOWNTIME_OF[name], 0.0)


def continuity_rule(policy: Policy, life: Knowledge) -> Rule:
    if life.table is None or not life.table.has_steps:
        return HOLDS
    complaint = f"the life has steps, but {policy.name} needs a continuous one"
    return Rule(False, "unsupported", "life", complaint, "use a fitted lifetime")
