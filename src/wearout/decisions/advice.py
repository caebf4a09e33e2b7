"""From failure records to a decision and the reasons for it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from typing import Any, NamedTuple

from ..beliefs.belief import PRIOR_INPUTS, Belief, checked_belief
from ..beliefs.learning import weak_prior
from ..core import wording
from ..core.chance import CHANCE, Beta, inputs_of
from ..core.errors import InputError
from ..core.inputs import INPUTS, LEVEL, SHAPE_RANGE
from ..core.options import either, option
from ..core.solution import OneSolution
from ..engine import cautions as of_scenarios
from ..engine.verbs import optimize_one
from ..histories.counts import CountHistory
from ..histories.history import History, check_history
from ..histories.modes import of_mode
from ..histories.views import at_virtual_ages
from ..learning.evidence import modes_differ
from ..learning.fit import ALL, POPULATIONS, fit
from ..learning.fits import CompoundFit, Fit
from ..lifetimes import FITTED_LIFETIME
from ..policies import POLICIES, AgeReplacement, MinimalRepair
from ..policies.base import Policy
from ..policies.process import AfterFailure
from . import cautions
from .cautions import Alternative, Caution
from .sentences import details, recommendation, rounded
from .uncertainty import DRAWS, Uncertainty, sentences, uncertainty_under

POOLED = "none"  # as a mode


class Effort(NamedTuple):
    """What a plan for many groups may economise on."""

    draws: int = DRAWS  # of possible lives
    seeks_better_life: bool = True  # after a poor fit, which takes ten times as long as all the rest


@dataclass(frozen=True, eq=False)
class Advice:
    """What `advise` returns: a recommendation with all that it rests on. `print` it for a few plain lines.

    Parameters
    ----------
    solution, uncertainty
        The optimum with all its extras, and how sure it is.
    policy, history
        What was optimised, and what was learned from.
    prior, belief
        The belief before the history, and the one after.
    notes, cautions
        What deserves a look, as sentences; and the stable code of each, such as "poor_fit".
    _fitted
        See the property `life`, which the policy was optimised for: the belief, or else a fit.
    alternatives
        After a poor fit: the `life`, `replace_at_age`, `cost_rate` and this advice's `excess_cost` under other lives.
    time_unit
        Of the ages, if it is known.

    Examples
    --------
    >>> import wearout as wo
    >>> history = wo.History([410, 520, 380, 465, 600, 350, 490, 445])
    >>> advice = wo.advise(history, cost_planned=1, cost_unplanned=5)
    >>> advice.prob_wear_out > 0.99, advice.cautions
    (True, [])
    """

    solution: OneSolution
    uncertainty: Uncertainty
    policy: Policy
    history: History | CountHistory
    prior: Belief
    belief: Belief
    notes: tuple[str, ...]
    cautions: list[str] = field(default_factory=list)
    _fitted: Fit | CompoundFit | None = None
    alternatives: tuple[Alternative, ...] = ()
    time_unit: str = ""

    @property
    def life(self) -> Belief | Fit | CompoundFit:
        return self._fitted or self.belief

    @property
    def prob_wear_out(self) -> float:
        """The probability that the hazard rises with age, if the life is one Weibull."""
        return _prob_wear_out(self.belief)

    def to_dict(self) -> dict[str, Any]:
        """The Solution's and the Uncertainty's fields at the top level, then the rest."""
        return {
            **self.solution.to_dict(),
            **self.uncertainty.to_dict(),
            "prob_wear_out": self.prob_wear_out,
            "policy": self.policy.name,
            "inputs": dict(self.policy.given),
            "belief": self.belief.to_dict(self.uncertainty.level),
            "fit": self._fitted and self._fitted.to_dict(),
            "cautions": list(self.cautions),
            "notes": list(self.notes),
            "alternatives": [other._asdict() for other in self.alternatives],
            "time_unit": self.time_unit or None,
            "reading": self.history.reading and self.history.reading.to_dict(),
        }

    def __str__(self) -> str:
        return "\n".join([recommendation(self.policy, self.solution), *self.notes, *_reasons_and_reading(self)])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>⚠ {escape(note)}</p>" for note in self.notes)
        evidence = "".join(f"<li>{escape(reason)}</li>" for reason in _reasons_and_reading(self))
        return f"<p><strong>{escape(headline(self))}</strong></p>{notes}<ul>{evidence}</ul>"


def headline(advice: Advice) -> str:
    """The decision, rounded to what is known."""
    said = rounded(advice.policy, advice.solution, advice.uncertainty.optimal_age_interval, advice.time_unit)
    if {"no_failures", "prior_decides"}.isdisjoint(advice.cautions):
        return said
    return f"The records alone cannot tell. As a first guess: {said[0].lower()}{said[1:]}"


def reasons(advice: Advice) -> Iterator[str]:
    belief, level, fitted = advice.belief, advice.uncertainty.level, advice._fitted
    yield from details(advice.policy, advice.solution, advice.time_unit)
    yield from sentences(
        advice.uncertainty,
        advice.solution.cost_rate,
        is_fitted=fitted is not None,
        trusts_the_model=cautions.MODEL_IN_DOUBT.isdisjoint(advice.cautions),
    )
    if fitted:
        life = f"{fitted._summary()}, by maximum likelihood, with intervals from its normal approximation"
    else:
        shapes = "{:.3g} to {:.3g}".format(*belief.shape_interval(level))
        life = f"Weibull shape {belief.mean_shape:.3g} ({shapes}), scale {wording.number(belief.median_scale)}"
    yield f"Basis: {advice.policy.name}; {advice.history}; {life}."


def _reasons_and_reading(advice: Advice) -> Iterator[str]:
    yield from reasons(advice)
    if how := str(advice.history.reading or ""):
        yield f"Read as: {how}."


def _prob_wear_out(belief: Belief) -> float:
    return min(float(belief.weights[belief.shapes > 1].sum()), 1.0)


def advise(
    history: History | CountHistory,
    policy: Policy | str | None = None,
    *,
    belief: Belief | None = None,
    level: float = 0.95,
    lifetime: str | None = None,
    mode: str | None = None,
    time_unit: str | None = None,
    **inputs: Any,
) -> Advice:
    """Learn from `history`, optimise the policy, and say how much the answer saves and how sure it is.

    Parameters
    ----------
    history : History or CountHistory
        The records, as from `read_history`.
    policy
        A policy, or the name of one. The default is minimal repair if the history has repairs, and
        otherwise age replacement.
    belief
        What was believed before this history. By default a weak prior, as in `learn`.
    level
        The probability that each interval holds.
    lifetime
        Any that `fit` takes, in place of a belief about a Weibull life.
    mode
        One failure mode; "all", for the modes as competing lives; or "none", to pool them. By default they compete
        if their shapes clearly differ, unless a prior is given.
    time_unit
        Such as "hours", for the sentences. By default it is taken from the records' heading.
    inputs
        The policy's inputs, unless it is given whole; and any of a prior's.

    Returns
    -------
    Advice

    Examples
    --------
    >>> import wearout as wo
    >>> history = wo.History([410, 520, 380, 465, 600, 350, 490, 445])
    >>> advice = wo.advise(history, cost_planned=1, cost_unplanned=5)
    >>> print(str(advice).splitlines()[0])
    Replace at age 286.31.
    """
    return advice_on(
        history,
        Effort(),
        policy,
        belief=belief,
        level=level,
        lifetime=lifetime,
        mode=mode,
        time_unit=time_unit,
        **inputs,
    )


def advice_on(
    history: History | CountHistory,
    effort: Effort,
    policy: Policy | str | None = None,
    *,
    belief: Belief | None = None,
    level: float = 0.95,
    lifetime: str | None = None,
    mode: str | None = None,
    time_unit: str | None = None,
    **inputs: Any,
) -> Advice:
    check_history(history)
    inputs, level = {name: value for name, value in inputs.items() if value is not None}, LEVEL.accept_one(level)
    chance, prior = _taken_out(inputs, CHANCE), _taken_out(inputs, (*PRIOR_INPUTS, "shapes", "weights"))
    found = _doubts_of_the_reading(history)
    policy = _policy_for(history, policy, inputs, found)
    chance = {name: policy.given[name] for name in CHANCE if name in policy.given} | chance

    lifetime = FITTED_LIFETIME.choose(lifetime or "weibull")
    is_stated = belief is not None or bool(prior)
    history, mode = _by_mode(history, mode, may_compete=not is_stated and _may_compete(policy, lifetime), found=found)
    seen = _as_the_policy_sees(history, policy)
    before = _prior_for(seen, policy, belief, prior, chance, found)
    after = before.update(seen, prob_critical=chance.get("prob_critical"))
    policy = policy.with_chance(None).informed_by(after._life)  # the learned p, not the prior's
    fitted = _fitted_instead(seen, lifetime, mode, level, is_stated, found)
    solution = optimize_one(policy, fitted or after, extras=("all", "cautions"))

    others: list[Alternative] = []
    if fitted is None:
        others = _after_a_poor_fit(seen, policy, solution, effort, found)
    if not isinstance(fitted, CompoundFit):  # whose wear-out one Weibull shape cannot show
        is_shape_stated = belief is not None or bool(prior.keys() & {"shape", "shapes", *SHAPE_RANGE[:2]})
        found += cautions.about_evidence(seen, _prob_wear_out(after), is_prior_stated=is_shape_stated)
    found += cautions.about_the_answer(history, solution)
    if fitted is None:
        found += cautions.about_the_shapes(after)
    found += of_scenarios.sentences(policy, solution)

    sure = uncertainty_under(policy, fitted or after, level, effort.draws, solution)
    codes, notes = _codes_and_notes(found)
    unit = str(time_unit or getattr(history.reading, "time_unit", ""))
    return Advice(solution, sure, policy, history, before, after, notes, codes, fitted, tuple(others), unit)


def _taken_out(inputs: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: inputs.pop(name) for name in names if name in inputs}


def _codes_and_notes(found: list[Caution]) -> tuple[list[str], tuple[str, ...]]:
    return [code for code, _ in found], tuple(note for _, note in found)


def _doubts_of_the_reading(history: History | CountHistory) -> list[Caution]:
    if history.reading is None:
        return []
    return [("reading", f"Check how the records were read: {doubt}.") for doubt in history.reading.doubts]


def _may_compete(policy: Policy, lifetime: str) -> bool:
    """Whether failure modes may be given lives of their own."""
    process = policy.process()
    return not (
        process.needs_wear_out or process.after_failure is AfterFailure.IMPERFECT_REPAIR or lifetime in POPULATIONS
    )


def _fitted_instead(
    history: History | CountHistory,
    lifetime: str,
    mode: str | None,
    level: float,
    has_prior: bool,
    found: list[Caution],
) -> Fit | CompoundFit | None:
    """A fit takes the belief's place for any life but one Weibull."""
    if lifetime == "weibull" and mode != ALL:
        return None
    if has_prior:
        complaint = "a prior is about one Weibull life, and cannot be given with another lifetime or with all modes"
        raise InputError(complaint, code="conflict", input="lifetime")
    fitted = fit(history, lifetime, level=level, mode=mode)  # type: ignore[arg-type]
    found += [("fit", note) for note in fitted.notes]
    return fitted


def _after_a_poor_fit(
    history: History | CountHistory, policy: Policy, solution: OneSolution, effort: Effort, found: list[Caution]
) -> list[Alternative]:
    """What other lives would choose, if a Weibull life fits poorly. That caution goes first."""
    if not (isinstance(history, History) and cautions.fits_poorly(history)):
        return []
    better = None
    if effort.seeks_better_life:
        better = cautions.better_life(history)
    others = cautions.alternatives(history, policy, solution, better)
    found.insert(0, cautions.poor_fit(others))
    return others


def _policy_for(
    history: History | CountHistory, policy: Policy | str | None, inputs: dict[str, Any], found: list[Caution]
) -> Policy:
    if isinstance(policy, Policy):
        if inputs:
            raise InputError(
                f"{', '.join(inputs)} cannot be given beside a whole policy", code="conflict", input=min(inputs)
            )
        return policy
    if policy is None and isinstance(history, History) and not history.repairs:
        return AgeReplacement(**inputs)
    if policy is None:
        policy = MinimalRepair.name
        if "cost_unplanned" in inputs:
            if "cost_repair" in inputs:
                raise InputError(
                    "both cost_unplanned and cost_repair are given",
                    code="ambiguous",
                    input="policy",
                    remedy="name the policy, such as critical-failure",
                )
            inputs["cost_repair"] = inputs.pop("cost_unplanned")
            found.append(
                ("cost_of_repair", "The history has repairs, so cost_unplanned was taken as the cost of each repair.")
            )
    if isinstance(policy, type) and issubclass(policy, Policy):
        return policy(**inputs)
    return POLICIES[INPUTS["policy"].choose(policy)](**inputs)


def _by_mode(
    history: History | CountHistory, mode: str | None, *, may_compete: bool, found: list[Caution]
) -> tuple[History | CountHistory, str | None]:
    """The records to learn from, and ALL if their modes are to compete."""
    if mode is None:
        if not (may_compete and isinstance(history, History) and modes_differ(history)):
            return history, None
        found.append(
            (
                "modes_differ",
                "The failure modes wear differently, so each was given a life of its own: "
                f"{option('mode', POOLED)} pools them.",
            )
        )
        return history, ALL
    if str(mode).lower() == POOLED:
        return history, None
    if not isinstance(history, History):
        raise InputError("mode is given, but counts of repairs have no failure modes", code="unsupported", input="mode")
    if str(mode).lower() == ALL:
        return (history, ALL)
    return (of_mode(history, mode), None)


def _as_the_policy_sees(history: History | CountHistory, policy: Policy) -> History | CountHistory:
    if policy.process().after_failure is not AfterFailure.IMPERFECT_REPAIR or not history.repairs:
        return history
    if not isinstance(history, History):
        raise InputError(
            "imperfect-repair is learned from the ages of repairs, and not from their counts",
            code="unsupported",
            input="policy",
        )
    if "age_retained" not in policy.given:
        estimator = either("`wearout fit --age-retained`", 'wearout.fit(history, age_retained="fit")')
        remedy = f"give {option('age_retained')}. {estimator} estimates it from repairs"
        raise InputError("age_retained is missing", code="missing", input="age_retained", remedy=remedy)
    return at_virtual_ages(history, INPUTS["age_retained"].accept_one(policy.given["age_retained"]))


def _prior_for(
    history: History | CountHistory,
    policy: Policy,
    belief: Belief | None,
    prior: dict[str, Any],
    chance: dict[str, Any],
    found: list[Caution],
) -> Belief:
    if belief is not None:
        for name in (*prior, *sorted(chance.keys() - {"prob_critical"})):
            raise InputError(
                f"{name} is given, but the belief is the prior",
                code="conflict",
                input=name,
                remedy="leave one of them out",
            )
        return checked_belief(belief)
    if "prob_critical" in policy.inputs and not chance and isinstance(history, History):
        chance = inputs_of(Beta(1.0, 1.0))
    needs_wear_out = policy.process().needs_wear_out
    before = weak_prior(history, prior | chance, needs_wear_out)
    if needs_wear_out and len(before.shapes) > 1 and prior.keys().isdisjoint({"shape_min", "shapes"}):
        found.append(
            ("wear_out_assumed", "The one-cycle criterion assumes wear-out, so the prior leaves out shapes below 1.")
        )
    return before
