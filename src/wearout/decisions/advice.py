"""From failure records to a decision and the reasons for it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from html import escape
from math import isnan, nan
from typing import Any, NamedTuple, cast

from ..beliefs.belief import PRIOR_INPUTS, Belief
from ..beliefs.learning import GivenCovariates
from ..beliefs.ledger import Stated
from ..core import wording
from ..core.blas import one_blas_thread
from ..core.inputs import LEVEL, YEARLY_USE
from ..core.solution import OneSolution
from ..core.units import in_a_year
from ..engine import cautions as of_scenarios
from ..engine.evidence import WORTH_LEARNING
from ..engine.lives import AnyLife, knowledge_of
from ..engine.verbs import optimize_one
from ..histories.counts import CountHistory
from ..histories.history import History, check_history, with_covariates
from ..learning.fits import CompoundFit, Fit
from ..policies.base import Policy
from ..policies.wording import ONE_CYCLE
from . import cautions, premises, verdict
from .cautions import Alternative, Caution
from .families import FEWEST_TO_CHOOSE, dissent, family_named
from .sentences import details, keeping_on, recommendation, rounded, running_to_failure
from .uncertainty import DRAWS, Prospects, Uncertainty, sentences
from .units import OwnAges
from .verdict import REPLACE, RUN_TO_FAILURE, TOO_LITTLE_EVIDENCE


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
        The optimum with all its extras, and how sure it is. With too little evidence it is "undecided", with no
        age and no cost rate.
    policy, history
        What was optimised, and what was learned from.
    prior, belief
        The belief before the history, and the one after.
    notes, cautions
        What deserves a look, as sentences; and the stable code of each, such as "poor_fit".
    _fitted
        See the property `life`, which the policy was optimised for: the belief, or a fit of several parts.
    alternatives
        After a poor fit: the `life`, `replace_at_age`, `cost_rate` and this advice's `excess_cost` under other lives.
    time_unit, currency
        Of the ages and of the costs, if they are known.
    verdict
        "replace", "run_to_failure" or "too_little_evidence".
    b10_low
        With too little evidence: a lower confidence bound on the age by which a tenth of the units fail. Else NaN.
    _stated, _yearly_use, _group, _own_ages, _dissent
        Internal: what the user said of the prior and of the year, the name of these records, the `units`, and a
        sentence on any likely family that would advise otherwise.

    Examples
    --------
    >>> import wearout as wo
    >>> history = wo.History([410, 520, 380, 465, 600, 350, 490, 445])
    >>> advice = wo.advise(history, cost_planned=1, cost_unplanned=5)
    >>> advice.verdict, advice.prob_wear_out > 0.99, advice.cautions
    ('replace', True, [])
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
    currency: str = ""
    verdict: str = REPLACE
    b10_low: float = nan
    _stated: Stated = field(default_factory=Stated)
    _yearly_use: float | None = None
    _group: str = ""
    _own_ages: OwnAges | None = None
    _dissent: str = ""

    @property
    def _year(self) -> float | None:
        """In the unit of the ages."""
        return self._yearly_use or in_a_year(self.time_unit)

    @property
    def life(self) -> Belief | Fit | CompoundFit:
        return self._fitted or self.belief

    @property
    def prob_wear_out(self) -> float:
        """The probability that the life's slope on Weibull paper is above 1, so that its hazard rises with age."""
        return min(float(self.belief.weights[self.belief._posterior.weibull_shapes > 1].sum()), 1.0)

    @property
    def units(self) -> dict[str, list[Any]]:
        """Return a table of the units in service and their own best ages. It is empty without covariates."""
        return self._own_ages.to_dict(cast(History, self.history)) if self._own_ages else {}

    def to_dict(self) -> dict[str, Any]:
        """The Solution's and the Uncertainty's fields at the top level, then the rest."""
        return {
            **self.solution.to_dict(),
            **self.uncertainty.to_dict(),
            "verdict": self.verdict,
            "b10_low": None if isnan(self.b10_low) else self.b10_low,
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
            "lifetime": self.life.lifetime,
            **(self._about_covariates() if self.belief.coefficients else {}),
        }

    def _about_covariates(self) -> dict[str, Any]:
        summary = self.belief.to_dict(self.uncertainty.level)
        return {name: summary[name] for name in ("coefficients", "coefficient_intervals", "at")} | {"units": self.units}

    def __str__(self) -> str:
        decision = headline(self)
        if self.verdict == REPLACE:
            decision = recommendation(self.policy, self.solution, self.time_unit)
        return "\n".join([decision, *self.notes, *_reasons_and_reading(self)])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>⚠ {escape(note)}</p>" for note in self.notes)
        evidence = "".join(f"<li>{escape(reason)}</li>" for reason in _reasons_and_reading(self))
        return f"<p><strong>{escape(headline(self))}</strong></p>{notes}<ul>{evidence}</ul>"


def headline(advice: Advice) -> str:
    """The decision, rounded to what is known."""
    if advice.verdict == TOO_LITTLE_EVIDENCE:
        return keeping_on(advice.policy, advice.time_unit)
    if advice.verdict == RUN_TO_FAILURE:
        return running_to_failure(advice.policy, advice.solution)
    return rounded(advice.policy, advice.solution, advice.uncertainty.optimal_age_interval, advice.time_unit)


def b10_bound(advice: Advice) -> str:
    """Rounded down, so that it stays a bound; and empty if there is none."""
    if not advice.b10_low > 0:
        return ""
    return f"{wording.rounded_down(advice.b10_low)} {advice.time_unit}".strip()


def reasons(advice: Advice) -> Iterator[str]:
    if advice.verdict == TOO_LITTLE_EVIDENCE:
        return _what_the_records_show(advice)
    return _reasons_to_act(advice)


def _what_the_records_show(advice: Advice) -> Iterator[str]:
    """No figure that is only the default prior's guess."""
    if bound := b10_bound(advice):
        shapes = "for the shapes stated" if advice._stated.shape else "unless new units fail more often than old ones"
        yield (
            f"With {100 * advice.uncertainty.level:g}% confidence B10 is at least {bound}, {shapes}. "
            "Nine units in ten reach that age."
        )
    oldest = wording.with_unit(advice.history.oldest, advice.time_unit)
    yield f"Basis: {advice.policy.name}; {advice.history}; watched to the age of {oldest}."


def _reasons_to_act(advice: Advice) -> Iterator[str]:
    belief, level, fitted = advice.belief, advice.uncertainty.level, advice._fitted
    yield from details(advice.policy, advice.solution, advice.time_unit)
    yield from sentences(
        advice.uncertainty,
        advice.solution.cost_rate,
        is_fitted=fitted is not None,
        trusts_the_model=cautions.MODEL_IN_DOUBT.isdisjoint(advice.cautions),
        dissent=advice._dissent,
    )
    if fitted:
        life = f"{fitted._summary()}, by maximum likelihood"
    else:
        shapes = "{:.3g} to {:.3g}".format(*belief.shape_interval(level))
        scale = wording.number(belief.median_scale)
        life = f"{family_named(belief.lifetime)} shape {belief.mean_shape:.3g} ({shapes}), scale {scale}"
    yield f"Basis: {advice.policy.name}; {advice.history}; {life}."
    if regression := belief._regression:
        intervals = belief.coefficient_intervals(level)
        heading, *lines = regression.model.described(belief.coefficients, intervals, f"{100 * level:g}% credible")
        yield f"The {heading} {', '.join(map(str.strip, lines))}."


def _reasons_and_reading(advice: Advice) -> Iterator[str]:
    yield from reasons(advice)
    if how := str(advice.history.reading or ""):
        yield f"Read as: {how}."


def advise(
    history: History | CountHistory,
    policy: Policy | str | None = None,
    *,
    belief: Belief | None = None,
    level: float = 0.95,
    lifetime: str | None = None,
    mode: str | None = None,
    covariates: GivenCovariates = None,
    accelerated: bool = False,
    at: Mapping[str, Any] | None = None,
    time_unit: str | None = None,
    yearly_use: float | None = None,
    currency: str | None = None,
    new_records: bool = False,
    **inputs: Any,
) -> Advice:
    """Learn from `history`, optimise the policy, and say whether to act, how much that saves and how sure it is.

    Parameters
    ----------
    history : History or CountHistory
        The records, as from `read_history`.
    policy
        A policy, or the name of one. The default is minimal repair if the history has repairs, and
        otherwise age replacement. By name, critical failure takes the long-run criterion unless you give one.
    belief
        What was believed before this history. By default a weak prior, as in `learn`.
    level
        The probability that each interval holds.
    lifetime
        Any that `fit` takes. By default it is Weibull, unless the records clearly prefer another family.
    covariates, accelerated
        As for `fit`. The advice is then for a typical unit, and its `units` have each running unit's own age.
    at
        The values of any covariates of the unit to advise on, by name.
    mode
        One failure mode; "all", for the modes as competing lives; or "none", to pool them. By default they compete
        if their shapes clearly differ, unless a prior is given.
    time_unit
        The unit of the answer and of every time that you give, such as "years". Records in another unit are converted.
        By default it is the belief's, or else that of the records' heading or dates.
    yearly_use
        How far a unit ages in a year, for yearly totals and dates. A unit of the calendar, such as days, needs none.
    currency
        Such as "$" or "EUR", for the report.
    new_records
        State that the records are all new to the `belief`, as for `Belief.update`.
    inputs
        The policy's inputs, unless it is given whole; and any of a prior's, such as `maker_mtbf` and `shape_min`.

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
        covariates=covariates,
        accelerated=accelerated,
        at=at,
        time_unit=time_unit,
        yearly_use=yearly_use,
        currency=currency,
        new_records=new_records,
        **inputs,
    )


@one_blas_thread()
def advice_on(
    history: History | CountHistory,
    effort: Effort,
    policy: Policy | str | None = None,
    *,
    belief: Belief | None = None,
    level: float = 0.95,
    lifetime: str | None = None,
    mode: str | None = None,
    covariates: GivenCovariates = None,
    accelerated: bool = False,
    at: Mapping[str, Any] | None = None,
    time_unit: str | None = None,
    yearly_use: float | None = None,
    currency: str | None = None,
    new_records: bool = False,
    **inputs: Any,
) -> Advice:
    check_history(history)
    history = with_covariates(history, covariates)
    inputs, level = {name: value for name, value in inputs.items() if value is not None}, LEVEL.accept_one(level)
    prior = _taken_out(inputs, (*PRIOR_INPUTS, "shapes", "weights"))
    found = premises.doubts_of_the_reading(history)
    policy = premises.policy_for(history, policy, inputs, found)
    time_unit = premises.unit_of_the_ages(history, time_unit, belief)
    yearly_use = None if yearly_use is None else YEARLY_USE.accept_one(yearly_use)
    history, yearly_use = premises.in_one_unit(history, time_unit, yearly_use)

    model = premises.Model(belief, lifetime, mode, bool(accelerated), at, level, new_records)
    learned = premises.learned_from(history, policy, prior, found, model)
    after, ledger = learned.belief, learned.belief._state.ledger
    policy = policy.with_chance(None)._with_year(yearly_use).informed_by(after._life)  # the learned p, not the prior's

    # A fit to a few failures is weighed by the belief from the same records.
    life = after if learned.fitted is None else knowledge_of(learned.fitted).with_evidence(after._provenance.evidence)
    solution = best = optimize_one(policy, cast(AnyLife, life), ("all", "cautions"))
    uncertainty, b10_low = Uncertainty.unknown(level), nan
    if best.status == "undecided":
        b10_low = verdict.least_b10(
            learned.seen, level, after._posterior.weibull_shapes if ledger.stated.shape else None
        )
    else:
        prospects = Prospects(policy, learned.life, effort.draws)
        if not ledger.stated.is_enough_with(after._state.failures):
            solution = verdict.unless_negligible(best, prospects)
        uncertainty = prospects.uncertainty(solution, level)

    advice = Advice(
        solution,
        uncertainty,
        policy,
        learned.history,
        learned.prior,
        after,
        notes=(),
        _fitted=learned.fitted,
        time_unit=time_unit,
        currency=str(currency or ""),
        verdict=verdict.verdict_on(solution),
        b10_low=b10_low,
        _stated=ledger.stated._replace(is_from_the_maker=ledger.stated.is_from_the_maker and belief is None),
        _yearly_use=yearly_use,
        _group=_group_of(learned.history),
    )
    if after._regression:
        advice = replace(advice, _own_ages=OwnAges.of(cast(History, learned.history), after, policy, best))
        found.insert(0, cautions.about_the_covariates(after, advice._own_ages))
    return _with_cautions(_with_any_dissent(advice, learned), learned, best, effort, found)


def _with_any_dissent(advice: Advice, learned: premises.Learned) -> Advice:
    """Return advice that calls more data worthless only if the likely families agree on it."""
    figures, best = advice.uncertainty, advice.solution
    if learned.fitted or not figures.value_of_information <= WORTH_LEARNING * abs(best.cost_rate):
        return advice
    if advice._stated.shape and learned.seen.failures < FEWEST_TO_CHOOSE:
        return advice
    others = dissent(learned.families(), advice.belief.lifetime, advice.policy, best)
    if others.excess <= WORTH_LEARNING:
        return advice
    figures = replace(figures, value_of_information=figures.value_of_information + others.mean_regret)
    return replace(advice, uncertainty=figures, _dissent=str(others))


def _group_of(history: History | CountHistory) -> str:
    """The values by which the rows were picked from their file."""
    where = history.reading.where if history.reading else {}
    return ", ".join(str(value) for values in where.values() for value in values)


def _with_cautions(
    advice: Advice, learned: premises.Learned, best: OneSolution, effort: Effort, found: list[Caution]
) -> Advice:
    """`best` is the optimum, whatever the verdict."""
    policy, stated, fitted, seen = advice.policy, advice._stated, advice._fitted, learned.seen
    others: list[Alternative] = []
    if advice.verdict == TOO_LITTLE_EVIDENCE:
        found.append(
            cautions.what_would_settle_it(
                advice.belief._state.failures, knows_length=stated.length, knows_shape=stated.shape
            )
        )
    else:
        if fitted is None:
            others = _after_a_poor_fit(learned, policy, advice.solution, effort, found)
        if not isinstance(fitted, CompoundFit):  # whose wear-out one Weibull shape cannot show
            found += cautions.about_evidence(seen, advice.prob_wear_out, is_prior_stated=stated.shape)
        found += cautions.about_the_answer(advice.history, advice.solution)
    if not policy.is_long_run:
        found.append(("one_cycle", f"Under the one-cycle criterion each cost and saving is {ONE_CYCLE}."))
    if stated.is_from_the_maker:
        found += cautions.about_the_maker(seen, advice.prior)
    if fitted is None:
        found += cautions.about_the_shapes(advice.belief)
    found += [
        (code, note)
        for code, note in of_scenarios.sentences(policy, best)
        if best is advice.solution or code not in ("negligible_saving", "far_tail")
    ]
    codes, notes = [code for code, _ in found], tuple(note for _, note in found)
    return replace(advice, notes=notes, cautions=codes, alternatives=tuple(others))


def _taken_out(inputs: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: inputs.pop(name) for name in names if name in inputs}


def _after_a_poor_fit(
    learned: premises.Learned, policy: Policy, solution: OneSolution, effort: Effort, found: list[Caution]
) -> list[Alternative]:
    """Return what other lives would choose, if the belief's family fits poorly. That caution goes first."""
    history, used = learned.seen, learned.belief.lifetime.replace("exponential", "weibull")
    if not isinstance(history, History) or history.failures < FEWEST_TO_CHOOSE:
        return []
    if not cautions.fits_poorly(history, learned.families(), used):
        return []
    better = None
    if effort.seeks_better_life:
        better = cautions.better_life(history, used)
    others = cautions.alternatives(history, policy, solution, better)
    found.insert(0, cautions.poor_fit(used, others))
    return others
