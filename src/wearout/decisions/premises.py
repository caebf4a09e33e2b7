"""What advice starts from: the policy, the records as it sees them, and the prior or the fit."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..beliefs.belief import Belief, checked_belief
from ..beliefs.learning import weak_prior
from ..core.chance import Beta, inputs_of
from ..core.errors import InputError
from ..core.inputs import INPUTS, MAKER_FIGURES
from ..core.names import MAKER_NAMES
from ..core.options import either, option
from ..histories.counts import CountHistory
from ..histories.history import History
from ..histories.modes import of_mode
from ..histories.views import at_virtual_ages
from ..learning.evidence import modes_differ
from ..learning.fit import ALL, POPULATIONS, fit
from ..learning.fits import CompoundFit, Fit
from ..policies import POLICIES, AgeReplacement, MinimalRepair
from ..policies.base import Policy
from ..policies.process import AfterFailure
from .cautions import Caution

POOLED = "none"  # as a mode


class Stated(NamedTuple):
    """Which parts of the prior are the user's."""

    length: bool = False
    shape: bool = False
    is_from_the_maker: bool = False  # that length is

    @classmethod
    def of(cls, belief: Belief | None, prior: dict[str, Any]) -> Stated:
        if belief is not None:
            return cls(length=True, shape=True)
        is_from_the_maker = not prior.keys().isdisjoint(MAKER_FIGURES)
        length = is_from_the_maker or not prior.keys().isdisjoint({"prior_life", "prior_a"})
        shape = not prior.keys().isdisjoint({"shape", "shapes", "shape_min", "shape_max"})
        return cls(length, shape, is_from_the_maker)

    def is_enough_with(self, failures: int) -> bool:
        """Shapes say nothing of how long a life is until a unit fails, and a maker's figure says nothing of wear."""
        if self.shape:
            return self.length or failures > 0
        return self.length and not self.is_from_the_maker


def doubts_of_the_reading(history: History | CountHistory) -> list[Caution]:
    if history.reading is None:
        return []
    return [("reading", f"Check how the records were read: {doubt}.") for doubt in history.reading.doubts]


def modes_may_compete(policy: Policy, lifetime: str) -> bool:
    """Whether failure modes may be given lives of their own."""
    process = policy.process()
    return not (
        process.needs_wear_out or process.after_failure is AfterFailure.IMPERFECT_REPAIR or lifetime in POPULATIONS
    )


def fitted_instead(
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
    if policy in (None, AgeReplacement.name) and not any(name.startswith("cost_") for name in inputs):
        of_a_failure = "cost_repair" if is_repaired and policy is None else "cost_unplanned"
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
    if isinstance(policy, type) and issubclass(policy, Policy):
        return policy(**inputs)
    return POLICIES[INPUTS["policy"].choose(policy)](**inputs)


def by_mode(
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


def as_the_policy_sees(history: History | CountHistory, policy: Policy) -> History | CountHistory:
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


def prior_for(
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
