"""The methods `solve` and `sweep`."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..core.errors import Fault, InputError, warn
from ..core.inputs import KNOWN_LIFE, PRIOR
from ..core.rules import enforce
from ..core.schema import NUMBER, Schema, needs_of_policies
from ..core.solution import NUMBERS, STATUSES
from ..engine import extras, one_row
from ..engine.columns import InputTable
from ..engine.lives import AnyLife, common_life, covariates_of, given_for_all_rows
from ..engine.models import Models
from ..engine.rows import Usage
from ..lifetimes import LIFETIMES
from ..sweeps.sweep import solve_table
from .lives import AT, BELIEF, LIFE, at_its_covariates
from .parameters import Method, Object, Parameter, checked, parameter

MOST_SCENARIOS = 1_000_000

_EXTRAS = [*(name for name in extras.NAMED if name != extras.ERRORS.name), "all"]
_PLAIN_RESULTS = (*NUMBERS, "status")
_WHOLE_LIVES, _LIFE_INPUTS = frozenset({"belief", "life"}), frozenset({*KNOWN_LIFE, *PRIOR})
_SCENARIOS = parameter(
    "each with the parameters of solve, which take the place of any that are given here for all",
    "a list of objects",
    type="array",
    items={"type": "object"},
    maxItems=MOST_SCENARIOS,
)


def scenario_parameters(models: Models) -> dict[str, Parameter]:
    names = [*_EXTRAS, *extras.own_results(models.policies.values())]
    requirement = f"a list of any of {', '.join(names)}"
    return {
        **{name: Parameter.of(declared) for name, declared in models.inputs.items()},
        "extras": parameter("what else to answer", requirement, type="array", items={"enum": names}),
        "belief": BELIEF,
        "life": LIFE,
        "at": AT,
    }


def result_columns() -> dict[str, Schema]:
    columns = dict.fromkeys(NUMBERS, NUMBER) | {"status": {"enum": list(STATUSES)}}
    for extra in extras.EXTRAS.values():
        columns |= dict.fromkeys(extra.columns, NUMBER)
        columns |= {name: {"type": "boolean"} for name in extra.truths}
        columns |= {name: {"type": ["string", "null"]} for name in extra.texts}
    return columns | {"message": {"type": ["string", "null"]}}


ROW: Schema = {"type": "object", "properties": result_columns(), "required": [*NUMBERS, "status"]}


def _over(shared: Object, own: Object) -> Object:
    """A life that a scenario gives in one way takes the place of a shared life that is given in another."""
    if not _WHOLE_LIVES.isdisjoint(own):
        replaced = _WHOLE_LIVES | _LIFE_INPUTS
    elif not _LIFE_INPUTS.isdisjoint(own):
        replaced = _WHOLE_LIVES
    else:
        return shared | own
    return {name: value for name, value in shared.items() if name not in replaced} | own


def _plainly(scenario: Object, models: Models) -> Object | None:
    """The answer, if the scenario is one that needs no table. A table words any fault."""
    inputs = dict(scenario)
    kind, lifetime = models.policies.get(inputs.pop("policy", None)), inputs.pop("lifetime", "weibull")
    life = {name: inputs.pop(name) for name in KNOWN_LIFE if name in inputs}
    if kind is None or kind.has_formula or lifetime in models.lifetimes or inputs.keys() - kind.inputs:
        return None
    policy = kind.unchecked(inputs)  # each of which has passed its own check
    try:
        enforce(policy.rules(), inputs)
        best = one_row.solve(policy, LIFETIMES[lifetime](**life))
    except InputError:
        return None
    if best is None:
        return None
    return {name: getattr(best, name) for name in _PLAIN_RESULTS}


def _refusal(fault: Fault) -> Object:
    refusal = {"status": "invalid", "message": fault.message, "error_code": fault.code, "error_input": fault.input}
    return dict.fromkeys(NUMBERS) | refusal


@dataclass(frozen=True)
class Scenarios:
    """`life` is the command line's, for a scenario that gives none."""

    life: AnyLife | None
    threads: int
    models: Models

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        return scenario_parameters(self.models)

    def _alike(self, scenarios: list[Object], usage: Usage) -> list[Object | Fault]:
        """Scenarios with the same inputs, extras and life, as one table."""
        first = scenarios[0]
        columns = {name: [scenario[name] for scenario in scenarios] for name in first if name in self.models.inputs}
        try:
            given = given_for_all_rows(first.get("belief"), first.get("life"))
            if given is None and _LIFE_INPUTS.isdisjoint(first):
                given = self.life
            if covariates := covariates_of(given := at_its_covariates(given, first.get("at"))):
                raise covariates.missing().fault._replace(remedy="give each in at").error()
            life = common_life(given)
            table = InputTable(columns, models=self.models)
            solution, used = solve_table(table, life, first.get("extras", ()), self.threads)
        except InputError as error:
            return [error.fault] * len(scenarios)
        usage.merge(used)
        fields = {name: values.tolist() for name, values in solution.to_dict().items() if name != "message"}
        rows = (dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True))
        return [solution._faults.get(place, row) for place, row in enumerate(rows)]

    def _answers(self, scenarios: list[Object | Fault]) -> list[Object | Fault]:
        alike: dict[tuple[Any, ...], dict[int, Object]] = defaultdict(dict)
        for place, scenario in enumerate(scenarios):
            if not isinstance(scenario, Fault):
                lives = id(scenario.get("belief")), id(scenario.get("life")), frozenset(scenario.get("at", {}).items())
                alike[frozenset(scenario), frozenset(scenario.get("extras", ())), *lives][place] = scenario
        answers, usage = list(scenarios), Usage()
        for some in alike.values():
            for place, answer in zip(some, self._alike(list(some.values()), usage), strict=True):
                answers[place] = answer
        for caution in usage.cautions():
            warn(caution)
        return answers

    def solve(self, scenario: Object) -> Object:
        if answer := _plainly(scenario, self.models):
            return answer
        (found,) = self._answers([scenario])
        if isinstance(found, Fault):
            raise found.error()
        return found

    def sweep(self, shared: Object) -> Object:
        if (given := shared.pop("scenarios", None)) is None:
            raise InputError("scenarios is missing", code="missing", input="scenarios")
        if len(given) > MOST_SCENARIOS:
            complaint = f"there are {len(given):,} scenarios, but the limit is {MOST_SCENARIOS:,}"
            raise InputError(complaint, code="too_large", input="scenarios")
        scenarios: list[Object | Fault] = []
        for own in given:
            try:
                scenarios.append(_over(shared, checked(own, self.parameters)))
            except InputError as error:
                scenarios.append(error.fault)
        answers = self._answers(scenarios)
        return {"results": [_refusal(found) if isinstance(found, Fault) else found for found in answers]}

    def methods(self) -> dict[str, Method]:
        results = {
            "type": "object",
            "properties": {"results": {"type": "array", "items": ROW}},
            "required": ["results"],
        }
        needs = needs_of_policies({name: policy.required for name, policy in self.models.policies.items()})
        return {
            "solve": Method("the best age for one scenario", self.parameters, self.solve, ROW, needs),
            "sweep": Method(
                "the same for many, each of which is answered or marked invalid by itself",
                self.parameters | {"scenarios": _SCENARIOS},
                self.sweep,
                results,
                {"required": ["scenarios"], "properties": {"scenarios": {"type": "array"}}},
            ),
        }
