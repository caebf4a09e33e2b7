"""Ranking the policies that some costs allow."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

from ..core.choices import Choose
from ..core.errors import InputError
from ..core.frames import to_html
from ..core.inputs import QUESTIONS
from ..core.names import name_of
from ..core.options import option
from ..core.solution import OneSolution
from ..core.wording import percent
from ..engine.lives import AnyLife, knowledge_of
from ..engine.models import Models, ModelsGiven
from ..engine.verbs import optimize_one, single
from ..policies.base import Policy
from .sentences import recommendation

# These change what is counted as cost or time, so a policy that ignores one cannot be ranked beside one that does not.
_ACCOUNTING = (
    *("discount_rate", "warranty", "downtime_planned", "downtime_unplanned", "cost_failure", "repair_growth"),
    *("cost_hour_failed", "min_availability"),
)
_UNLESS_GIVEN = {
    "overhauls": ("max_overhauls", 20.0),
    "failure_limit": ("max_failure_limit", 20.0),
    "criterion": ("criterion", "long-run"),
}


def _title(policy: Policy) -> str:
    return str(name_of(type(policy)))


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` returns. `print` it for a table.

    Parameters
    ----------
    policies, solutions
        Each policy that the inputs allow, and its optimum, from the cheapest to the dearest.
    baseline, baseline_cost_rate
        What running to failure means here, and its cost rate.
    left_out
        Why each other policy is not ranked, by its name.

    Examples
    --------
    >>> import wearout as wo
    >>> ranking = wo.compare(wo.Weibull(shape=2.5, scale=1000), cost_planned=1, cost_unplanned=5)
    >>> [round(share, 2) for share in ranking.to_dict()["saving_fraction"]]
    [0.39, 0.35]
    """

    policies: tuple[Policy, ...]
    solutions: tuple[OneSolution, ...]
    baseline: str
    baseline_cost_rate: float
    left_out: Mapping[str, str]

    def to_dict(self) -> dict[str, list[Any]]:
        """A table with one row for each policy."""
        fields = ("optimum", "replace_at_age", "cost_rate", "status")
        return {
            "policy": [_title(policy) for policy in self.policies],
            **{name: [getattr(best, name) for best in self.solutions] for name in fields},
            "saving_fraction": [self._saving(best) for best in self.solutions],
            "plan": list(map(recommendation, self.policies, self.solutions)),
        }

    def _saving(self, best: OneSolution) -> float:
        if self.baseline_cost_rate == 0:
            if best.cost_rate:
                return -inf
            return 0.0
        saving = 1 - best.cost_rate / self.baseline_cost_rate
        if abs(saving) > 1e-9:
            return saving
        return 0.0

    def _shown_saving(self, best: OneSolution) -> str:
        if self.baseline_cost_rate == inf:
            return ""
        if self._saving(best) < 0:
            return "costs more"
        return percent(self._saving(best))

    def _repr_html_(self) -> str:
        return to_html(self.to_dict())

    def __str__(self) -> str:
        lines = [f"{'policy':<22}{'cost rate':>11}{'saving':>12}  plan"]
        for policy, best in zip(self.policies, self.solutions, strict=True):
            shown = self._shown_saving(best)
            lines.append(f"{_title(policy):<22}{best.cost_rate:>11.5g}{shown:>12}  {recommendation(policy, best)}")
        lines.append(f"{'run to failure':<22}{self.baseline_cost_rate:>11.5g}{'':>12}  {self.baseline}")
        return "\n".join([*lines, *(f"Left out: {name}, since {why}." for name, why in self.left_out.items())])


def _own_inputs(kind: type[Policy], given: Mapping[str, Any]) -> dict[str, Any]:
    own = {name: value for name, value in given.items() if name in kind.inputs}
    for choice, (stand_in, value) in _UNLESS_GIVEN.items():
        if choice in kind.inputs and choice not in own and not kind.has_formula:
            own.setdefault(stand_in, value)
    return own


def _was_meant(kind: type[Policy], given: Mapping[str, Any], models: Models) -> bool:
    """Whether it was given itself, or an input was that no other policy takes."""
    others = {name for other in models.policies.values() if other is not kind for name in other.inputs}
    return kind in models.given or bool(given.keys() & set(kind.inputs) - others)


def _ranked(
    given: Mapping[str, Any], life: AnyLife, models: Models
) -> tuple[list[tuple[Policy, OneSolution]], dict[str, str]]:
    """And why each other policy is left out. One that merely lacks its inputs is passed over without a word."""
    solved, left_out = [], {}
    for name, kind in models.policies.items():
        try:
            policy = kind(**_own_inputs(kind, given))
            single(policy, life)
            if ignored := [input_ for input_ in _ACCOUNTING if given.get(input_) and input_ not in kind.inputs]:
                left_out[name] = f"it has no {ignored[0]}"
            else:
                solved.append((policy, optimize_one(policy, life)))
        except InputError as error:
            if error.code != "missing" or _was_meant(kind, given, models):
                left_out[name] = str(error)
    return sorted(solved, key=lambda pair: pair[1].cost_rate), left_out


def _baseline(policies: Sequence[Policy]) -> Policy:
    """The policy whose cost without a plan is that of running to failure: by replacement, or else by repair."""
    plain = [policy for policy in policies if policy.process().is_baseline]
    return min(plain, key=lambda policy: policy.process().is_repairable, default=policies[0])


def compare(life: AnyLife, *, models: ModelsGiven = None, **inputs: float | str | Choose | None) -> Comparison:
    """Optimise every policy whose inputs are given, and rank them by their cost rates.

    The baseline is to replace at each failure and never on plan; or, with no `cost_unplanned`, to repair for ever.
    Up to 20 overhauls or failures are tried unless you say otherwise, and critical failure is by its long-run rate.

    Parameters
    ----------
    life
        A Lifetime, a Fit or a distribution of SciPy's; or a Belief.
    models
        Policies of your own, to rank with the others: classes, modules or .py files.
    inputs
        One value for each of any policies' inputs.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import wearout as wo
    >>> ranking = wo.compare(wo.Weibull(shape=2.5, scale=1000), cost_planned=1, cost_unplanned=5)
    >>> [policy.name for policy in ranking.policies]
    ['age-replacement', 'block-replacement']
    """
    given: dict[str, Any] = {}
    known = Models.of(models)
    for name, value in inputs.items():
        if name in QUESTIONS or known.declaration(name).name not in known.policy_inputs:
            raise InputError(
                f"{name} is given, but a comparison takes only the life and the policies' own inputs",
                code="unsupported",
                input=name,
            )
        if value is not None:
            given[name] = known.accepted(name, value)
    knowledge_of(life)  # so that a fault in the life is not taken for one in each policy
    ranked, left_out = _ranked(given, life, known)
    if not ranked:
        remedy = f"give {option('cost_planned')}, and {option('cost_unplanned')} or {option('cost_repair')}"
        if left_out:
            reasons = ". ".join(f"For {name}, {why}" for name, why in left_out.items())
            raise InputError(f"no policy can be solved with these inputs. {reasons}", code="unsupported")
        raise InputError("no policy has its inputs", code="missing", remedy=remedy)
    policies, solutions = zip(*ranked, strict=True)
    baseline, meaning = _baseline(policies), "Replace at each failure only."
    if baseline.process().is_repairable:
        meaning = "Repair every failure, and never replace."
    elif baseline.has_formula:
        meaning = f"That is {baseline.name} with {baseline.wording().never}."
    return Comparison(policies, solutions, meaning, optimize_one(baseline, life, "saving").baseline_cost_rate, left_out)
