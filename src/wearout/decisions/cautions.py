"""When advice from records should not be trusted. Each caution has a stable code, and says what to do."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from math import inf
from typing import NamedTuple

from ..beliefs.belief import Belief
from ..core.errors import InputError
from ..core.options import either, option
from ..core.solution import OneSolution
from ..core.wording import counted, number, percent
from ..engine.choices import with_best_choice
from ..engine.verbs import cost_rate, optimize_one
from ..histories.counts import CountHistory
from ..histories.history import History
from ..learning.evidence import wear_out_confidence, weibull_p_value
from ..learning.fit import fit
from ..learning.fits import CompoundFit, Fit
from ..learning.kaplan_meier import KaplanMeier
from ..policies.base import Policy

CLEAR_WEAR_OUT = 0.95  # the confidence in a shape above 1 that needs no caution
POOR_FIT = 0.02  # the p-value below which a Weibull life is rejected
_FEW_FAILURES = 3  # and fewer cannot outweigh a prior
_FAR = 3.0  # times the oldest age seen
# With any of these, figures that assume the model or the prior say nothing of what more data would bring.
MODEL_IN_DOUBT = frozenset({"poor_fit", "prior_decides", "no_failures", "little_wear_out", "no_trend", "shape_range"})

Caution = tuple[str, str]


class Alternative(NamedTuple):
    """What another life would choose, and what the advice would cost beyond that under it, as a share."""

    life: str
    replace_at_age: float
    cost_rate: float
    excess_cost: float


def about_evidence(
    history: History | CountHistory, prob_wear_out: float, *, is_prior_stated: bool
) -> Iterator[Caution]:
    is_shown = is_believed = prob_wear_out >= CLEAR_WEAR_OUT
    if isinstance(history, History):
        is_shown = wear_out_confidence(history) >= CLEAR_WEAR_OUT
    if not history.failures:
        yield "no_failures", "The history has no failures, so this advice rests mostly on the prior."
    if not is_believed:
        yield _little_wear_out(f"the probability that failures grow likelier with age is {percent(prob_wear_out)}")
    elif not is_shown and not is_prior_stated:
        yield _little_wear_out("a constant hazard could well have given these records")
    if isinstance(history, History) and history.repairs and not is_shown:
        note = "The repairs show no clear trend with age, so a new unit may do no better: keep recording them."
        yield "no_trend", note
    if history.failures and (history.failures < _FEW_FAILURES or (is_believed and not is_shown)):
        yield _prior_decides(history.failures, is_prior_stated)


def _little_wear_out(evidence: str) -> Caution:
    note = f"The data show little wear-out: {evidence}. Planned replacement helps only if there is some."
    return "little_wear_out", note


def _prior_decides(failures: int, is_prior_stated: bool) -> Caution:
    remedy = f"state what you know in {option('shape_min')} and {option('shape_max')}, or wait for more"
    if is_prior_stated:
        remedy = "check that it is what you believe"
    return "prior_decides", f"With {counted(failures, 'failure')} the prior decides this, and not the data: {remedy}."


def about_the_answer(history: History | CountHistory, solution: OneSolution) -> Iterator[Caution]:
    if _FAR * history.oldest < solution.replace_at_age < inf:
        yield (
            "extrapolation",
            f"That age is far beyond the oldest in these records ({number(history.oldest)}), so it is an "
            "extrapolation: run on for now, and ask again as the units age.",
        )


def about_the_shapes(belief: Belief) -> Iterator[Caution]:
    for warning in belief.warnings:
        yield "shape_range", f"{warning[0].upper()}{warning[1:]}."


def better_life(history: History) -> Fit | CompoundFit | None:
    """By AIC, if any beats the Weibull life by the usual margin."""
    fits: list[Fit | CompoundFit] = []
    for lifetime in ("weibull", "best", "mixture"):
        with suppress(InputError):
            fits.append(fit(history, lifetime))
    fits = [fitted for fitted in fits if fitted.lifetime != "limited"]  # under which no replacement ever pays
    best = min(fits, key=lambda fitted: fitted.aic, default=None)
    if best and best.aic < fits[0].aic - 2:
        return best
    return None


def alternatives(
    history: History, policy: Policy, solution: OneSolution, better: Fit | CompoundFit | None
) -> list[Alternative]:
    """Each life chooses any count for itself, and prices the advice at the count advised."""
    advised = with_best_choice(policy, solution)
    found = []
    if better:
        lives = {better.lifetime: better.life}
    else:
        lives = {}
    with suppress(InputError):
        lives["kaplan-meier"] = KaplanMeier(history, quiet=True)
    for name, life in lives.items():
        with suppress(InputError):  # such as a policy that needs a Weibull life, or a continuous one
            best = optimize_one(policy.changed(current_interval=None), life)
            x = min(solution.optimum, float(advised.timeline().x_at(life._horizon)))
            excess = inf
            if best.cost_rate:
                excess = max(float(cost_rate(advised, life, x)) / best.cost_rate - 1, 0.0)
            found.append(Alternative(name, best.replace_at_age, best.cost_rate, excess))
    return found


def fits_poorly(history: History | CountHistory) -> bool:
    return isinstance(history, History) and weibull_p_value(history) < POOR_FIT


def _would_choose(other: Alternative) -> str:
    who = f"A {other.life} life, which fits better,"
    if other.life == KaplanMeier.name:
        who = "The records alone"
    choice = f"choose age {number(other.replace_at_age)}"
    if other.replace_at_age == inf:
        choice = "never replace on plan"
    if 0.005 < other.excess_cost < inf:
        choice += f", and by that this advice costs {percent(other.excess_cost)} more"
    return f"{who} would {choice}."


def poor_fit(others: list[Alternative]) -> Caution:
    complaint = "A Weibull life does not fit these records, so this age and its intervals may be wrong."
    search = (
        f"for kinds of unit or of failure to take apart with {either('--by', 'read_histories')} or {option('mode')}."
    )
    remedy = f"Look {search}"
    for other in others:
        if other.life != KaplanMeier.name:
            remedy = f"Give {option('lifetime', other.life)}, or look {search}"
    return "poor_fit", " ".join([complaint, *map(_would_choose, others), remedy])
