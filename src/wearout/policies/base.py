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

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import ClassVar, Self

from ..core.arrays import Floats, Numbers, Picks, Truths
from ..core.chance import Chance
from ..core.errors import InputError
from ..core.rules import HOLDS, Rule, Values, needs, take
from ..core.units import in_a_calendar_year
from ..families.base import Family
from ..families.formula import Formula
from ..lifetimes import Lifetime
from ..lifetimes.knowledge import Knowledge
from .counts import CountSearch
from .discounting import RATES, discount_rules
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
_KEEP_THE_AGE = (AfterFailure.MINIMAL_REPAIR, AfterFailure.EITHER)


class Policy(Fields):
    """A way of deciding when to replace: the base of `AgeReplacement`, `MinimalRepair` and the others.

    For a policy of your own, list its inputs as annotations, with any defaults, and define `cost_rate(life, x)`.

    Up to four inputs may be a `Choose`. Any other number may be an array, and all broadcast.
    Every policy takes these, beside its own:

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
    _may_lack_a_life: ClassVar[bool] = True  # until its formula is found to read one

    current_interval: NumberOrNone = OPTIONAL
    window_tolerance: Number = OPTIONAL
    max_age: NumberOrNone = OPTIONAL
    min_age: NumberOrNone = OPTIONAL
    age_step: NumberOrNone = OPTIONAL
    max_prob_failure: NumberOrNone = OPTIONAL

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        parent = super(cls, cls)
        check_overrides(cls, cls.inputs, may_add_members=parent._may_add_members)  # type: ignore[attr-defined]
        if "cost_rate" in vars(cls) and "families" not in vars(cls):  # it takes the place of any inherited kernel
            cls.families = Policy.families  # type: ignore[method-assign]
        if "name" in vars(cls):  # it is a whole policy, which a user may extend
            cls._may_add_members = True
        elif cls.has_formula:
            cls.name = cls.__name__

    def cost_rate(self, life: Lifetime, x: Floats) -> Floats:
        """Define this in a policy of your own: the cost per unit of time of replacing at x, in NumPy.

        Treat x and the inputs as numbers. The life has `survival`, `density`, `hazard`, `cumulative_hazard` and
        `time_in_service` at any age, and `mean()`. Under a belief, wearout takes the mean over the possible lives.
        A model that needs no life may leave that argument out. For a built-in policy, call `wearout.cost_rate`.
        """
        raise self._refusal("define cost_rate(life, x)", "call wearout.cost_rate(policy, life, x)")

    def replace_at_age(self, x: Numbers) -> Numbers:
        """Define this if x is not the asset's age: such as `self.warranty + x`. It must be a straight line in x."""
        if not self.has_formula:
            return self.timeline().age_at(x)
        return x

    def availability(self, life: Lifetime, x: Floats) -> Numbers:
        """Define this, as you would `cost_rate`, for the extra `availability` and the limit `min_availability`."""
        raise self._refusal("define availability(life, x)")

    def prob_failure(self, life: Lifetime, x: Floats) -> Numbers:
        """Define this if the risk that matters is not that of any failure between x = 0 and the planned age."""
        raise self._refusal("define prob_failure(life, x)", "ask for the extra risk")

    @classmethod
    def _defines(cls, method: str) -> bool:
        """An input may have the same name."""
        return (
            method not in cls.inputs
            and callable(own := getattr(cls, method, None))
            and own is not vars(Policy).get(method)
        )

    @classmethod
    def _results(cls) -> list[str]:
        """Return the names of the public methods of the life and x that a model adds. Each can be an extra."""
        added = (name for name in dir(cls) if not (name.startswith("_") or hasattr(Policy, name)))
        methods = (name for name in added if inspect.isfunction(inspect.getattr_static(cls, name)))
        return [name for name in methods if _arguments(getattr(cls, name)) in (("life", "x"), ("x",))]

    def _formulas(self, method: str) -> Iterator[tuple[Truths, Family]]:
        """As `families`, for one of its methods of the life and x."""
        if not self._defines(method):
            raise self._refusal(f"define {method}(life, x)")
        function = partial(_called, type(self), method)
        return Formula.traced(f"the {method} of {self.name}", function, self.given, self.timeline().kink)

    def _choices_by_input(self) -> list[str]:
        if self.count_search and self.count_search.most in self.given:
            return [self.count_search.most]
        return []

    def rules(self) -> Iterator[Rule]:
        yield needs(self.given, self.required, f"{self.name} needs {', '.join(self.required)}")

    def life_rules(self, life: Knowledge) -> Iterator[Rule]:
        """The rules that concern the life too. Complaints may name {least_shape}."""
        yield from ()

    def families(self) -> Iterator[tuple[Truths, Family]]:
        """The rows that each family answers for, with its inputs for all rows."""
        return self._formulas("cost_rate")

    def timeline(self) -> Timeline:
        """Once any count is chosen."""
        if self._defines("replace_at_age"):
            return Timeline.of(f"the replace_at_age of {self.name}", partial(_age_at, type(self)), self.given)
        if "warranty" in self.inputs and (warranty := vars(self)["warranty"]) is not None:
            return Timeline(kink=warranty)
        return FROM_NEW

    def process(self) -> Process:
        has_warranty_first = self._defines("replace_at_age") and "warranty" in self.inputs
        return Process(after_failure=AfterFailure.UNSTATED, has_warranty_first=has_warranty_first)

    def wording(self) -> Wording:
        plan = "The best x is {x}."
        if self._defines("replace_at_age"):
            plan = "The best x is {x}, at {age}."
        no_plan = "No finite x is cheaper than an endless one."
        return Wording(plan=plan, no_plan=no_plan, never="an endless x", at_once="The best x is 0.")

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
        """Return this policy with the inputs that the life carries from its records, where it has none of its own."""
        policy, learned = self, life.provenance
        if learned.prob_dead_on_arrival and self._takes_dead_units() and "prob_dead_on_arrival" not in self.given:
            policy = policy.changed(prob_dead_on_arrival=learned.prob_dead_on_arrival)
        if learned.time_unit:
            policy = policy._with_year(in_a_calendar_year(learned.time_unit))
        if life.chance is None or self.chance is not None:
            return policy
        return policy.with_chance(life.chance)

    def _with_year(self, length: float | None) -> Self:
        """Return this policy with the length of a year in the unit of the ages, if it discounts and has none."""
        if "yearly_use" in self.given or "yearly_use" not in self.inputs or self.given.keys().isdisjoint(RATES):
            return self
        return self.changed(yearly_use=length)

    @classmethod
    def _takes_dead_units(cls) -> bool:
        """Return whether the cost rate charges for dead units. A formula that only inherits the input does not."""
        return "prob_dead_on_arrival" in cls.inputs and not (cls.has_formula and issubclass(cls, KernelPolicy))

    def _rules_with(self, life: Knowledge) -> Iterator[Rule]:
        """Yield the rules that hold between any policy and its life, and then the policy's own `life_rules`."""
        if life.age_retained is not None and life.age_retained < 1 and self.process().after_failure in _KEEP_THE_AGE:
            complaint = (
                f"the life was fitted with age_retained {life.age_retained:.3g}, but {self.name} takes each repair to "
                "leave all the age"
            )
            yield Rule(False, "conflict", "life", complaint, "use imperfect-repair, or fit without age_retained")
        if life.provenance.prob_dead_on_arrival or "prob_dead_on_arrival" in self.given:
            share = self.given.get("prob_dead_on_arrival", life.provenance.prob_dead_on_arrival)
            complaint = f"some units fail at age 0, but the cost rate of {self.name} does not charge for them"
            remedy = "give it the input prob_dead_on_arrival, in a class that extends Policy itself"
            yield Rule(self._takes_dead_units() or share == 0, "unsupported", "prob_dead_on_arrival", complaint, remedy)
        if not self.given.keys().isdisjoint(RATES):
            yield from discount_rules(self.given, life, has_yearly_form="yearly_use" in self.inputs)
        if "max_age" in self.given and self._has_limit("min_age"):
            complaint = "min_age is {min_age}, but must not be above max_age, which is {max_age}"
            yield Rule(self.given["min_age"] <= self.given["max_age"], "conflict", "min_age", complaint)
        yield from self.life_rules(life)

    def changed(self, **inputs: Numbers | None) -> Self:
        """Unchecked, with these inputs replaced, or removed if None."""
        return self.unchecked({name: value for name, value in {**self.given, **inputs}.items() if value is not None})

    def take(self, rows: Picks) -> Self:
        return self.unchecked(take(self.given, rows))


def _called(kind: type[Policy], method: str, given: Values, life: Lifetime, x: Floats) -> Floats:
    """A count is given as an int, if it is one number, so that `range` can take it."""
    given = {name: value for name, value in {**kind.defaults, **given}.items() if value is not None}
    numbers = (name for name, value in given.items() if isinstance(value, float) and value.is_integer())
    counts = {name: int(given[name]) for name in numbers if kind.declarations[name].kind == "whole"}
    function, policy = getattr(kind, method), kind.unchecked({**given, **counts})
    return function(policy, x) if len(_arguments(function)) == 1 else function(policy, life, x)


@lru_cache(maxsize=256)
def _arguments(method: Callable[..., object]) -> tuple[str, ...]:
    """Return the names of a method's arguments after `self`. Any `*arguments` count as two."""
    own = list(inspect.signature(method).parameters.values())
    return (*(each.name for each in own[1:]), *["", ""] * any(each.kind is each.VAR_POSITIONAL for each in own))


def _age_at(kind: type[Policy], given: Values, x: float) -> Numbers:
    return kind.unchecked(given).replace_at_age(x)


class KernelPolicy(Policy, ABC):
    """A policy that reduces to families with kernels. It inherits no guess, and can add no public member."""

    _may_add_members = _may_lack_a_life = False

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


def dead_units(policy: Policy) -> Numbers:
    """Return the mean number of units that fail at age 0 before one works: d / (1 - d), for the share d."""
    share = policy.given.get("prob_dead_on_arrival", 0.0)
    return share / (1 - share)


def with_dead_units(policy: Policy, cost: Numbers, cost_of_a_failure: Numbers) -> Numbers:
    """Return the cost of a replacement, together with that of the failures at age 0 that follow it."""
    if "prob_dead_on_arrival" not in policy.given:
        return cost
    return cost + dead_units(policy) * cost_of_a_failure


def continuity_rule(policy: Policy, life: Knowledge) -> Rule:
    if life.table is None or not life.table.has_steps:
        return HOLDS
    complaint = f"the life has steps, but {policy.name} needs a continuous one"
    return Rule(False, "unsupported", "life", complaint, "use a fitted lifetime")
