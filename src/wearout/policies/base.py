"""What every policy has: declared inputs, rules among them, a cycle or else a formula, and its sentences."""

import inspect
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any, ClassVar, Self

import numpy as np

from ..core.arrays import Floats, Numbers, Picks, Truths, is_zero
from ..core.chance import Chance
from ..core.choices import Choose
from ..core.errors import InputError
from ..core.inputs import STATE
from ..core.rules import Rule, Values, needs, take
from ..core.units import in_a_calendar_year
from ..families.base import Family
from ..families.formula import Formula
from ..lifetimes import Lifetime
from ..lifetimes.knowledge import Knowledge
from .counts import CountSearch
from .criteria import Criterion
from .cycle import Cycle, Event, Opening
from .discounting import RATES, discount_rules
from .fields import OPTIONAL, Fields, Number, NumberOrNone
from .matching import suits_the_kernels, tuned
from .overrides import check_overrides
from .position import state_rules
from .wording import Wording

COST_RATE = "cost_rate"  # the *measure* of a policy that is minimised
_WITH_RULES = frozenset((*RATES, "max_age", "horizon", *STATE))  # the inputs of `_rules_of_common_inputs`
Figure = Callable[["Policy", Values, Lifetime, Any], Any]  # of a policy, all the inputs, the life and x


class Policy(Fields):
    """A way of deciding when to replace: the base of `AgeReplacement`, `MinimalRepair` and the others.

    For a policy of your own, list its inputs as annotations, with any defaults, and define `cycle()` or else
    `cost_rate(life, x)`.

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
    _describe: ClassVar[Callable[[Any], Cycle]]  # the method that states its cycle, which a formula may have hidden
    _known_cycle: ClassVar[Cycle | None] = None

    current_interval: NumberOrNone = OPTIONAL
    window_tolerance: Number = OPTIONAL
    max_age: NumberOrNone = OPTIONAL
    min_age: NumberOrNone = OPTIONAL
    age_step: NumberOrNone = OPTIONAL
    max_prob_failure: NumberOrNone = OPTIONAL

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        check_overrides(cls, (*cls.inputs, *["cycle"] * cls.has_formula, *["cost_rate"] * ("cycle" in vars(cls))))
        if "cycle" in vars(cls) and not cls.has_formula:
            cls._describe = cls.cycle
        if not {"cost_rate", "cycle"}.isdisjoint(vars(cls)) and "families" not in vars(cls):
            cls.families = Policy.families  # type: ignore[method-assign]  # any inherited kernel is of another model
        if "name" not in vars(cls) and (cls.has_formula or "cycle" in vars(cls)):
            cls.name = cls.__name__

    def cycle(self) -> Cycle:
        """Define this in a policy of your own: what happens to the asset from one replacement to the next.

        Treat the inputs as numbers, in NumPy. The policy then has a cost rate, discounting, an availability, the
        figures of an asset in service, simulations and forecasts.
        """
        raise self._refusal("define cycle()")

    def cost_rate(self, life: Lifetime, x: Floats) -> Floats:
        """Define this in a policy of your own that no cycle describes: the cost per unit of time of replacing at x.

        Treat x and the inputs as numbers, in NumPy. The life has `survival`, `density`, `hazard`, `cumulative_hazard`,
        `time_in_service`, `renewal_function` and `renewal_density` at any age, and `mean()`. Under a belief, wearout
        takes the mean over the possible lives. A model that needs no life may leave that argument out. For a built-in
        policy, call `wearout.cost_rate`.
        """
        raise self._refusal("define cost_rate(life, x)", "call wearout.cost_rate(policy, life, x)")

    def replace_at_age(self, x: Numbers) -> Numbers:
        """Define this if x is not the asset's age: such as `self.warranty + x`. It must be a straight line in x."""
        if not self.has_formula:
            return self._cycle.age_at(x)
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
        added = (name for name in dir(cls) if name == "cycle" or not (name.startswith("_") or hasattr(Policy, name)))
        methods = (name for name in added if inspect.isfunction(inspect.getattr_static(cls, name)))
        return [name for name in methods if _arguments(getattr(cls, name)) in (("life", "x"), ("x",))]

    @classmethod
    def _has_formula_for(cls, measure: str) -> bool:
        """Return whether a measure is a formula: a method of the class, or the availability of its cycle."""
        return cls._defines(measure) or (cls.has_cycle and measure == "availability")

    def _formulas(self, measure: str) -> Iterator[tuple[Any, Formula]]:
        """Return the formulas of the cost rate or of another measure, each with the rows that it answers for."""
        title, kink = f"the {measure} of {self.name}", self._cycle.warranty
        if self._defines(measure):
            found = list(Formula.traced(title, partial(_called, type(self), measure), self.given, kink))
            self._check_discounting(measure, [formula for _, formula in found])
            return iter(found)
        if not self.has_cycle or measure not in _OF_A_CYCLE:
            raise self._refusal(f"define {'cycle() or ' * (measure in _OF_A_CYCLE)}{measure}(life, x)")
        return self._traced(title, _OF_A_CYCLE[measure], self.given, kink)

    def _traced(self, title: str, figure: Figure, given: Values, kink: Numbers = 0.0) -> Iterator[tuple[Any, Formula]]:
        """Return the formulas of a figure of the cycle. An input is a constant if it is one count, or is 0."""
        counts = {name for name, declared in self.declarations.items() if declared.kind == "whole"}
        fixed = {name: one for name, one in given.items() if is_zero(one) or (name in counts and np.ndim(one) == 0)}

        def function(inputs: Values, life: Lifetime, x: Any) -> Any:
            return figure(type(self).unchecked({**inputs, **fixed}), {**inputs, **fixed}, life, x)

        return Formula.traced(title, function, {name: given[name] for name in given if name not in fixed}, kink)

    def _check_discounting(self, measure: str, formulas: list[Formula]) -> None:
        """Refuse a discount rate that a formula inherits with a cycle, and does not read."""
        is_read = any(name in each.given or name in each.plain for each in formulas for name in RATES)
        if measure == COST_RATE and self.has_cycle and not is_read and np.any(self._discount_rate):
            raise self._refusal("read the discount rate in its cost_rate", "discount there, or define cycle()")

    @property
    def _criterion(self) -> Criterion:
        return Criterion.LONG_RUN

    @property
    def is_long_run(self) -> bool:
        """Whether the figure that is minimised stands for the long-run cost for each unit of time."""
        return self._criterion is not Criterion.ONE_CYCLE

    @property
    def _discount_rate(self) -> Numbers:
        """The continuous rate for each unit of time, however it was stated."""
        inputs = vars(self)
        if (yearly := inputs.get("yearly_discount_rate")) is not None:
            return yearly / inputs["yearly_use"]
        rate = inputs.get("discount_rate")
        return 0.0 if rate is None else rate

    @property
    def _dead_share(self) -> Numbers:
        return vars(self).get("prob_dead_on_arrival", 0.0)

    def _costed_cycle(self, discount_rate: Numbers) -> Cycle:
        """Return the cycle, with any pro-rata charge and any dead units among its events' costs."""
        return type(self)._describe(self).with_pro_rata().with_dead_units(self._dead_share, discount_rate)

    @property
    def _cycle(self) -> Cycle:
        """The policy's cycle. That of a formula has only ages. Any input to be chosen is at its least value."""
        if (cycle := self._known_cycle) is None:
            cycle = vars(self)["_known_cycle"] = self._at_least_values()._stated_cycle()
        return cycle

    def _at_least_values(self) -> Self:
        search, given = self.count_search, self.given
        least = {search.name: float(search.first)} if search and search.most in given else {}
        if Choose in map(type, given.values()):
            least |= {name: float(value.low) for name, value in given.items() if isinstance(value, Choose)}
        return self.changed(**least) if least else self

    def _stated_cycle(self) -> Cycle:
        if self.is_built_in:
            return self.cycle()
        from .checks import checked_cycle, straight_line  # which no built-in policy needs

        if self.has_cycle:
            return checked_cycle(f"the cycle of {self.name}", partial(type(self)._describe, self))
        if not self._defines("replace_at_age"):
            warranty = vars(self)["warranty"] if "warranty" in self.inputs else None
            return Cycle(warranty=0.0 if warranty is None else warranty)
        start, slope = straight_line(f"the replace_at_age of {self.name}", partial(_age_at, type(self)), self.given)
        return Cycle(periods=slope, opening=Opening(start, Event() if "warranty" in self.inputs else None))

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
        """Return the families with tuned kernels, each with the rows that it answers for and its inputs for all rows.

        Any other row is solved by the policy's formula.
        """
        if self.has_formula or not self.has_cycle:
            return iter(())
        suits = self.is_built_in or suits_the_kernels(self._cycle)
        if suits is False:
            return iter(())
        found = tuned(self._cycle, self._dead_share, self._discount_rate, self._criterion)
        return found if suits is True else ((rows & suits, family) for rows, family in found)

    def wording(self) -> Wording:
        """Return the policy's sentences."""
        if self.has_cycle:
            return Wording.of(self._cycle)
        plan = "The best x is {x}."
        if self._defines("replace_at_age"):
            plan = "The best x is {x}, at {age}."
        no_plan = "No finite x is cheaper than an endless one."
        return Wording(plan=plan, no_plan=no_plan, never="an endless x", at_once="The best x is 0.")

    def _require_a_cycle(self, purpose: str) -> None:
        """Refuse a policy that is only a formula, for a purpose that needs to know what happens."""
        if not self.has_cycle:
            raise self._refusal(f"say how a cycle goes, and so cannot be {purpose}", "define cycle() in its class")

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
        return "prob_dead_on_arrival" in cls.inputs and not (cls.has_formula and cls.has_cycle)

    def _rules_with(self, life: Knowledge) -> Iterator[Rule]:
        """Yield the rules that hold between any policy and its life, and then the policy's own `life_rules`."""
        if life.age_retained is not None:
            yield self._rule_of_imperfect_repairs(life.age_retained)
        if life.provenance.prob_dead_on_arrival or "prob_dead_on_arrival" in self.given:
            share = self.given.get("prob_dead_on_arrival", life.provenance.prob_dead_on_arrival)
            complaint = f"some units fail at age 0, but the cost rate of {self.name} does not charge for them"
            remedy = "give it the input prob_dead_on_arrival, in a class that extends Policy itself"
            yield Rule(self._takes_dead_units() or share == 0, "unsupported", "prob_dead_on_arrival", complaint, remedy)
        if not _WITH_RULES.isdisjoint(self.given):
            yield from self._rules_of_common_inputs(life)
        if self.has_cycle and (life.is_tabulated or not self.is_built_in):
            yield from self._rules_of_the_cycle(life)
        yield from self.life_rules(life)

    def _rules_of_common_inputs(self, life: Knowledge) -> Iterator[Rule]:
        if not self.given.keys().isdisjoint(RATES):
            yield from discount_rules(self.given, life, has_yearly_form="yearly_use" in self.inputs)
        if "max_age" in self.given and self._has_limit("min_age"):
            complaint = "min_age is {min_age}, but must not be above max_age, which is {max_age}"
            yield Rule(self.given["min_age"] <= self.given["max_age"], "conflict", "min_age", complaint)
        if self.has_cycle:
            yield from state_rules(self.given)

    def _rule_of_imperfect_repairs(self, fitted: float) -> Rule:
        """Return the rule for a life that was fitted with repairs that leave this share of the age."""
        complaint = f"the life was fitted with age_retained {fitted:.3g}, but {self.name} takes repairs as minimal"
        holds = bool(fitted == 1 or self._cycle.repair is None or self._cycle.renews)
        return Rule(holds, "conflict", "life", complaint, "use imperfect-repair, or fit without age_retained")

    def _rules_of_the_cycle(self, life: Knowledge) -> Iterator[Rule]:
        if not self.is_built_in:
            from .checks import range_rules

            yield from range_rules(f"the cycle of {self.name}", self._cycle)
        if life.table and life.table.has_steps:
            cycle, complaint = self._cycle, f"the life has steps, but {self.name} needs a continuous one"
            is_minimal = cycle.repair_retains is None or cycle.repair_retains == 1
            holds = is_minimal & (not (cycle.in_blocks or cycle.overhaul or cycle.inspection))
            yield Rule(holds, "unsupported", "life", complaint, "use a fitted lifetime")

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


def _cost_rate_of_the_cycle(policy: Policy, _: Values, life: Lifetime, x: Any) -> Any:
    from .expectations import cost_rate  # slow to load

    return cost_rate(policy._costed_cycle(policy._discount_rate), life, x, policy._discount_rate)


def _availability_of_the_cycle(policy: Policy, _: Values, life: Lifetime, x: Any) -> Any:
    from .expectations import availability  # slow to load

    return availability(policy._costed_cycle(0.0), life, x)


_OF_A_CYCLE: dict[str, Figure] = {COST_RATE: _cost_rate_of_the_cycle, "availability": _availability_of_the_cycle}
