"""Ranking the policies that some costs allow."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf, nan
from typing import Any

from ..beliefs.belief import PRIOR_INPUTS
from ..core.chance import CHANCE
from ..core.errors import InputError, WearoutWarning
from ..core.frames import to_html
from ..core.inputs import QUESTIONS
from ..core.names import name_of
from ..core.options import option
from ..core.solution import UNDECIDED, OneSolution, Solution
from ..core.wording import percent
from ..engine import cautions
from ..engine.lives import AnyLife
from ..engine.models import Models, ModelsGiven
from ..engine.verbs import optimize_one, single
from ..histories.counts import CountHistory
from ..histories.history import History, with_covariates
from ..policies.base import Policy
from ..policies.facts import FACTS, is_ignored
from .advice import advise, reasons
from .families import allowed
from .premises import POOLED, Model, learned_from
from .sentences import recommendation
from .verdict import TOO_LITTLE_EVIDENCE, at_face_value, is_left_undecided

# These change what is counted as cost or time, so a policy that ignores one cannot be ranked beside one that does not.
_ACCOUNTING = sorted({*FACTS, "cost_hour_failed"})
_OF_THE_MODEL = ("belief", "lifetime", "accelerated", "at", "new_records")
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
    verdict
        From records: that of `advise` for the cheapest policy. With too little evidence there is no ranking, and
        every solution is "undecided".
    notes
        What deserves a look, as sentences.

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
    verdict: str | None = None
    notes: tuple[str, ...] = ()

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
        if abs(saving) <= 1e-9:
            return 0.0
        return saving

    def _shown_saving(self, best: OneSolution) -> str:
        if self.baseline_cost_rate == inf:
            return ""
        if self._saving(best) < 0:
            return "costs more"
        return percent(self._saving(best))

    def _repr_html_(self) -> str:
        return to_html(self.to_dict(), notes=list(self.notes))

    def __str__(self) -> str:
        if self.verdict == TOO_LITTLE_EVIDENCE:  # a table of ages would be acted on
            return "\n".join(self.notes)
        lines = [f"{'policy':<22}{'cost rate':>11}{'saving':>12}  plan"]
        for policy, best in zip(self.policies, self.solutions, strict=True):
            shown = self._shown_saving(best)
            lines.append(f"{_title(policy):<22}{best.cost_rate:>11.5g}{shown:>12}  {recommendation(policy, best)}")
        lines.append(f"{'run to failure':<22}{self.baseline_cost_rate:>11.5g}{'':>12}  {self.baseline}")
        lines += [f"Left out: {name}, since {why}." for name, why in self.left_out.items()]
        return "\n".join([*lines, *self.notes])


def _own_inputs(kind: type[Policy], given: Mapping[str, Any]) -> dict[str, Any]:
    own = {name: value for name, value in given.items() if name in kind.inputs}
    for choice, (stand_in, value) in _UNLESS_GIVEN.items():
        if choice in kind.inputs and choice not in own and kind.is_built_in:
            own.setdefault(stand_in, value)
    return own


def _was_meant(kind: type[Policy], given: Mapping[str, Any], models: Models) -> bool:
    """Whether it was given itself, or an input was that no other policy takes."""
    others = {name for other in models.policies.values() if other is not kind for name in other.inputs}
    return kind in models.given or bool(given.keys() & set(kind.inputs) - others)


def _ignored(kind: type[Policy], given: Mapping[str, Any]) -> list[str]:
    """Return the given inputs that change what is counted, and that a policy lacks. It may lack an event's downtime."""
    lacking = [name for name in _ACCOUNTING if given.get(name) and name not in kind.inputs]
    return [name for name in lacking if not name.startswith("downtime_") or is_ignored(kind, name, given)]


def _ranked(
    given: Mapping[str, Any], life: AnyLife, models: Models
) -> tuple[list[tuple[Policy, OneSolution]], dict[str, str]]:
    """And why each other policy is left out. One that merely lacks its inputs is passed over without a word."""
    solved, left_out = [], {}
    for name, kind in models.policies.items():
        try:
            policy = kind(**_own_inputs(kind, given))
            single(policy, life)
            if ignored := _ignored(kind, given):
                left_out[name] = f"it has no {ignored[0]}"
            elif not policy.is_long_run:
                left_out[name] = "the one-cycle criterion gives no long-run cost"
            else:
                solved.append((policy, optimize_one(policy, life)))
        except InputError as error:
            if error.code != "missing" or _was_meant(kind, given, models):
                left_out[name] = str(error)
    return sorted(solved, key=lambda pair: pair[1].cost_rate), left_out


def _baseline(policies: Sequence[Policy]) -> Policy:
    """The policy whose cost without a plan is that of running to failure: by replacement, or else by repair."""
    plain = [policy for policy in policies if policy._cycle.runs_to_failure]
    return min(plain, key=lambda policy: policy._cycle.is_repairable, default=policies[0])


def compare(life: AnyLife | History | CountHistory, *, models: ModelsGiven = None, **inputs: Any) -> Comparison:
    """Optimise every policy whose inputs are given, and rank them by their cost rates.

    The baseline is to replace at each failure and never on plan; or, with no `cost_unplanned`, to repair for ever.
    Up to 20 overhauls or failures are tried unless you say otherwise, and critical failure is by its long-run rate.

    Parameters
    ----------
    life
        A Lifetime, a Fit or a distribution of SciPy's; a Belief; or a History, which is learned from as by `advise`.
    models
        Policies of your own, to rank with the others: classes, modules or .py files.
    inputs
        One value for each of any policies' inputs. With a history, also any of a prior's, or
        `belief`, `new_records`, `lifetime`, `covariates`, `accelerated` or `at`.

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
    if isinstance(life, History | CountHistory):
        return _of_records(life, Models.of(models), inputs)
    ranking = _of_life(life, Models.of(models), inputs)
    if is_left_undecided(ranking.policies[0], life):
        return _undecided(ranking, ())
    return ranking


def _undecided(ranking: Comparison, notes: Iterable[str]) -> Comparison:
    """Return the policies by their names, with no age and no cost rate."""
    policies = tuple(sorted(ranking.policies, key=_title))
    solutions = (Solution._of_one(nan, nan, nan, UNDECIDED),) * len(policies)
    notes = ("Too little evidence to rank the policies: keep to the present practice.", *notes)
    return Comparison(policies, solutions, ranking.baseline, nan, ranking.left_out, TOO_LITTLE_EVIDENCE, notes)


def _of_records(history: History | CountHistory, models: Models, inputs: dict[str, Any]) -> Comparison:
    """Rank by a life that suits any policy, and then by that of the advice on the cheapest, which gives the verdict."""
    about_the_life = {*PRIOR_INPUTS, "shapes", "weights", "covariates", *_OF_THE_MODEL} - {*CHANCE}
    study = {name: value for name, value in inputs.items() if name in about_the_life and value is not None}
    inputs = {name: value for name, value in inputs.items() if name not in about_the_life}
    history = with_covariates(history, study.pop("covariates", None))
    if isinstance(history, CountHistory):
        study["prob_critical"] = inputs.get("prob_critical")
    prior = {name: value for name, value in study.items() if name not in _OF_THE_MODEL and value is not None}
    model = Model(mode=POOLED, **{name: study[name] for name in _OF_THE_MODEL if name in study})
    with warnings.catch_warnings(action="ignore", category=WearoutWarning):  # they are among the notes
        first = learned_from(history, None, prior, [], model).life
        ranking = _of_life(first, models, inputs)
        advice = advise(history, ranking.policies[0], **study)
        suits_all = all(advice.belief._posterior.kind in allowed(policy) for policy in ranking.policies)
        if advice.belief.lifetime != first.lifetime and not (suits_all or advice._fitted):
            study["lifetime"] = first.lifetime
            advice = advise(history, ranking.policies[0], **study)
        is_imperfect = advice.policy._cycle.repair_retains is not None
        if advice.life.lifetime != first.lifetime or is_imperfect:
            ranking = _of_life(advice.life, models, inputs)
    if advice.verdict == TOO_LITTLE_EVIDENCE:
        return _undecided(ranking, [*advice.notes, *reasons(advice)])
    return replace(ranking, verdict=advice.verdict, notes=advice.notes)


def _of_life(life: AnyLife, known: Models, inputs: dict[str, Any]) -> Comparison:
    given: dict[str, Any] = {}
    for name, value in inputs.items():
        if name in QUESTIONS or known.declaration(name).name not in known.policy_inputs:
            raise InputError(
                f"{name} is given, but a comparison takes only the life and the policies' own inputs",
                code="unsupported",
                input=name,
            )
        if value is not None:
            given[name] = known.accepted(name, value)
    life = at_face_value(life)  # which also keeps a fault in the life from being taken for one in each policy
    ranked, left_out = _ranked(given, life, known)
    if not ranked:
        remedy = f"give {option('cost_planned')}, and {option('cost_unplanned')} or {option('cost_repair')}"
        if left_out:
            causes = ". ".join(f"For {name}, {why}" for name, why in left_out.items())
            raise InputError(f"no policy can be solved with these inputs. {causes}", code="unsupported")
        raise InputError("no policy has its inputs", code="missing", remedy=remedy)
    policies, solutions = zip(*ranked, strict=True)
    baseline, meaning = _baseline(policies), "Replace at each failure only."
    if baseline._cycle.is_repairable:
        meaning = "Repair every failure, and never replace."
    elif baseline.has_formula or baseline._cycle.inspection:
        meaning = f"That is {baseline.name} with {baseline.wording().never}."
    best = optimize_one(baseline, life, ("saving", "cautions"))
    notes = tuple(note for code, note in cautions.sentences(baseline, best) if code != "negligible_saving")
    return Comparison(policies, solutions, meaning, best.baseline_cost_rate, left_out, notes=notes)
