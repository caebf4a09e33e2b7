"""What advice starts from: the policy, the records as it sees them, and the prior or the fit."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..beliefs.belief import Belief, checked_belief
from ..beliefs.default_prior import OF_SHAPES
from ..beliefs.learning import weak_prior
from ..core.chance import CHANCE, Beta, inputs_of
from ..core.errors import InputError
from ..core.inputs import INPUTS
from ..core.names import MAKER_NAMES
from ..core.options import either, option
from ..core.units import conversion, in_a_calendar_year, is_same_unit
from ..engine.lives import check_time_unit
from ..histories.counts import CountHistory
from ..histories.history import History, in_unit, with_covariates
from ..histories.modes import of_mode
from ..histories.views import at_virtual_ages
from ..learning.evidence import modes_differ
from ..learning.fit import ALL, POPULATIONS, fit
from ..learning.fits import CompoundFit, Fit
from ..lifetimes import FITTED_LIFETIME, Weibull
from ..policies import POLICIES, AgeReplacement, MinimalRepair
from ..policies.base import Policy
from .cautions import Caution, other_family
from .families import FEWEST_TO_CHOOSE, Candidate, candidates, preferred

POOLED, BEST = "none", "best"  # as a mode, and as a lifetime


class Learned(NamedTuple):
    """What some records teach about the life under a policy."""

    history: History | CountHistory  # of the failure mode that was picked, if one was
    seen: History | CountHistory  # as the policy sees it
    prior: Belief
    belief: Belief
    fitted: Fit | CompoundFit | None  # for a life of several parts, which no belief can be about
    families: Callable[[], dict[str, Candidate]]  # returns each family's best life

    @property
    def life(self) -> Belief | Fit | CompoundFit:
        return self.fitted or self.belief


class Model(NamedTuple):
    """What the user says of the life, besides its prior. With no `lifetime` the records choose one."""

    belief: Belief | None = None
    lifetime: str | None = None
    mode: str | None = None
    accelerated: bool = False
    at: Mapping[str, Any] | None = None  # the covariates of the unit to advise on, where it is not typical
    level: float = 0.95
    new_records: bool = False


def learned_from(
    history: History | CountHistory,
    policy: Policy | None,
    prior: dict[str, Any],
    found: list[Caution],
    model: Model = Model(),  # noqa: B008
) -> Learned:
    """Return the life that advice rests on, and add to `found` what was assumed. With no policy it suits any.

    `prior` holds the inputs of a prior, among them any chance of a critical failure.
    """
    model = model._replace(lifetime=model.lifetime and FITTED_LIFETIME.choose(model.lifetime))
    chance = {name: value for name, value in ({**policy.given, **prior} if policy else prior).items() if name in CHANCE}
    prior = {name: value for name, value in prior.items() if name not in CHANCE}
    has_prior, history = model.belief is not None or bool(prior), _with_the_beliefs_covariates(history, model)
    may_compete = not (has_prior or _has_covariates(history)) and _modes_may_compete(policy, model.lifetime)
    history, mode = _by_mode(history, model.mode, may_compete=may_compete, found=found)
    seen = _as_the_policy_sees(history, policy) if policy else history
    if not (model.belief or chance) and policy and "prob_critical" in policy.inputs and isinstance(history, History):
        chance = inputs_of(Beta(1.0, 1.0))
    families = cache(lambda: candidates(seen, policy, model.accelerated, model.at))
    fitted = _fitted_instead(seen, model._replace(mode=mode), has_prior, found)
    lifetime = None if fitted else _family_for(seen, model, prior, families, found)
    before = _prior_for(seen, policy, model._replace(lifetime=lifetime), prior, chance, found)
    after = before.update(seen, prob_critical=chance.get("prob_critical"), new_records=model.new_records)
    return Learned(history, seen, before, _about_one_unit(after, model.at), fitted, families)


def _has_covariates(history: History | CountHistory) -> bool:
    return isinstance(history, History) and bool(history.covariates)


def _with_the_beliefs_covariates(history: History | CountHistory, model: Model) -> History | CountHistory:
    """Return the history with any covariates that a saved belief was learned with."""
    recipe = model.belief and checked_belief(model.belief)._state.recipe
    if not (recipe and recipe.covariates) or _has_covariates(history):
        return history
    return with_covariates(history, recipe.covariates)


def _about_one_unit(belief: Belief, at: Mapping[str, Any] | None) -> Belief:
    """Return the belief about a unit with these covariates, which is typical in any others."""
    if belief._regression is None:
        return belief.at(at) if at else belief  # which refuses
    return belief.at(belief._regression.model.covariates.completed({**(belief._values or {}), **(at or {})}))


def _family_for(
    history: History | CountHistory,
    model: Model,
    prior: dict[str, Any],
    families: Callable[[], dict[str, Candidate]],
    found: list[Caution],
) -> str | None:
    """Return the belief's family, or None for the usual one. A prior on the shape is about a Weibull life."""
    if model.lifetime == BEST and (model.belief or not OF_SHAPES.isdisjoint(prior)):
        complaint = "lifetime is best, but a belief or a prior on the shape is about one family"
        raise InputError(complaint, code="conflict", input="lifetime", remedy="name that family")
    if model.lifetime == BEST:
        return min(families(), key=lambda name: families()[name].aic, default=None)
    if model.lifetime or model.belief or not OF_SHAPES.isdisjoint(prior) or history.failures < FEWEST_TO_CHOOSE:
        return model.lifetime
    if (name := preferred(families())) != Weibull.name:
        found.append(other_family(name, families()[Weibull.name].aic - families()[name].aic))
    return name


def unit_of_the_ages(history: History | CountHistory, time_unit: str | None, belief: Belief | None) -> str:
    """Return the unit that advice is in: the one asked for, or else the belief's, or else the records' own."""
    learned = "" if belief is None else checked_belief(belief)._provenance.time_unit
    check_time_unit(time_unit or "", learned)
    unit = str(time_unit or learned or getattr(history, "time_unit", ""))
    if belief and belief._state.fingerprints and not learned and not is_same_unit(history.time_unit or unit, unit):
        complaint = f"time_unit is {unit!r}, but the records are in {history.time_unit}, and the belief does not say"
        raise InputError(
            complaint, code="ambiguous", input="time_unit", remedy="leave it out, or learn the belief again"
        )
    return unit


def in_one_unit(
    history: History | CountHistory, time_unit: str, yearly_use: float | None
) -> tuple[History | CountHistory, float | None]:
    """Return the history and `yearly_use` in this unit.

    `yearly_use` is given in the records' unit. Where that is of the calendar and the other is not, it is in the other.
    """
    source, converted = history.time_unit, in_unit(history, time_unit, yearly_use)
    if yearly_use and not (in_a_calendar_year(source) and not in_a_calendar_year(time_unit)):
        yearly_use *= conversion("the history", "time_unit", source, time_unit, yearly_use)
    return converted, yearly_use


def doubts_of_the_reading(history: History | CountHistory) -> list[Caution]:
    if history.reading is None:
        return []
    return [("reading", f"Check how the records were read: {doubt}.") for doubt in history.reading.doubts]


def _modes_may_compete(policy: Policy | None, lifetime: str | None) -> bool:
    """Return whether failure modes may be given lives of their own."""
    suits = policy is None or (policy.is_long_run and policy._cycle.repair_retains is None)
    return suits and lifetime not in POPULATIONS


def _fitted_instead(
    history: History | CountHistory, model: Model, has_prior: bool, found: list[Caution]
) -> Fit | CompoundFit | None:
    """Return the fit that takes a belief's place for a mixture, a limited life or competing modes; or else None."""
    if model.lifetime not in POPULATIONS and model.mode != ALL:
        return None
    if has_prior:
        complaint = "a prior is about one life, and cannot be given with a mixture, a limited life or all modes"
        raise InputError(complaint, code="conflict", input="lifetime")
    fitted = fit(history, model.lifetime or Weibull.name, level=model.level, mode=model.mode)  # type: ignore[arg-type]
    found += [("fit", note) for note in fitted.notes]
    return fitted


def policy_for(
    history: History | CountHistory, policy: Policy | str | None, inputs: dict[str, Any], found: list[Caution]
) -> Policy:
    for name in inputs.keys() & MAKER_NAMES.keys():
        if name not in getattr(policy, "inputs", ()):  # a user's own policy may take one
            remedy = f"for the maker's figure, give {option(MAKER_NAMES[name])}"
            raise InputError(f"{name} is not an input", code="unknown_name", input=name, remedy=remedy)
    if isinstance(policy, Policy):
        if inputs:
            raise InputError(
                f"{', '.join(inputs)} cannot be given beside a whole policy", code="conflict", input=min(inputs)
            )
        return policy
    is_repaired = not isinstance(history, History) or history.repairs > 0
    if policy is None and not any(name.startswith("cost_") for name in inputs):
        of_a_failure = "cost_repair" if is_repaired else "cost_unplanned"
        raise InputError(
            f"cost_planned and {of_a_failure} are missing, and advice weighs the one against the other",
            code="missing",
            input="cost_planned",
            remedy=f"give {option('cost_planned')} for a planned replacement and {option(of_a_failure)} for a failure",
        )
    if policy is None and not is_repaired:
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
    return _named_policy(policy, inputs)


def _named_policy(policy: object, inputs: dict[str, Any]) -> Policy:
    """Return the policy with this name or class. Any choice of criterion is the long run by default."""
    kind = (
        policy if isinstance(policy, type) and issubclass(policy, Policy) else POLICIES[INPUTS["policy"].choose(policy)]
    )
    if kind.has_cycle and "criterion" in kind.required and kind.declarations["criterion"] is INPUTS["criterion"]:
        inputs.setdefault("criterion", "long-run")
    return kind(**inputs)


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
    if (retained := policy._cycle.repair_retains) is None or not history.repairs:
        return history
    if not isinstance(history, History):
        raise InputError(
            f"{policy.name} is learned from the ages of repairs, and not from their counts",
            code="unsupported",
            input="policy",
        )
    if np.isnan(retained).any():
        estimator = either("`wearout fit --age-retained`", 'wearout.fit(history, age_retained="fit")')
        remedy = f"give {option('age_retained')}. {estimator} estimates it from repairs"
        raise InputError("age_retained is missing", code="missing", input="age_retained", remedy=remedy)
    return at_virtual_ages(
        history,
        INPUTS["age_retained"].accept_one(
            policy.given.get("age_retained", retained) if policy.is_built_in else retained
        ),
    )


def _prior_for(
    history: History | CountHistory,
    policy: Policy | None,
    model: Model,
    prior: dict[str, Any],
    chance: dict[str, Any],
    found: list[Caution],
) -> Belief:
    family = {"lifetime": model.lifetime, "accelerated": model.accelerated}
    if (belief := model.belief) is not None:
        checked_belief(belief)._check_model(family)
        for name in (*prior, *sorted(chance.keys() - {"prob_critical"})):
            raise InputError(
                f"{name} is given, but the belief is the prior",
                code="conflict",
                input=name,
                remedy="leave one of them out",
            )
        return belief
    needs_wear_out = policy is not None and not policy.is_long_run
    before = weak_prior(history, prior | chance | family, needs_wear_out)
    if needs_wear_out and len(before.shapes) > 1 and prior.keys().isdisjoint({"shape_min", "shapes"}):
        found.append(
            ("wear_out_assumed", "The one-cycle criterion assumes wear-out, so the prior leaves out shapes below 1.")
        )
    return before
