"""When advice from records should not be trusted. Each caution has a stable code, and says what to do."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from math import inf
from typing import NamedTuple, cast

import numpy as np

from ..beliefs.belief import Belief
from ..beliefs.conjugate import Conjugate
from ..beliefs.sliced import Sliced
from ..core.errors import InputError
from ..core.libraries import special
from ..core.options import either, option
from ..core.solution import OneSolution
from ..core.wording import counted, number, percent, stretch
from ..engine.choosing.searches import with_best_choice
from ..engine.verbs import cost_rate, optimize_one
from ..histories.counts import CountHistory
from ..histories.exposure import log_exposure
from ..histories.history import History
from ..histories.views import at_midpoints
from ..learning.evidence import p_value, wear_out_confidence
from ..learning.fit import fit
from ..learning.fits import CompoundFit, Fit
from ..learning.kaplan_meier import KaplanMeier
from ..lifetimes.provenance import CLEAR_WEAR_OUT, FEW_FAILURES
from ..policies.base import Policy
from .families import Candidate, family_named, preferred
from .units import OwnAges

POOR_FIT = 0.02  # the p-value below which a family is rejected
_OUTWEIGH_A_PRIOR = 3  # failures
_LIKELY = 0.75
_CONTRADICTED = 0.02  # the chance, under a maker's figure, of so many failures or of so few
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
    if isinstance(history, History) and history.has_failure_ages and not history.covariates:
        is_shown = wear_out_confidence(history) >= CLEAR_WEAR_OUT
    if not history.failures:
        remedy = "check that it is what you believe" if is_prior_stated else "take them as a guess"
        yield "no_failures", f"No unit has failed, so these figures rest on the prior: {remedy}."
    elif not is_believed:
        yield "little_wear_out", _doubt_of_wear_out(prob_wear_out)
    if isinstance(history, History) and history.repairs and not is_shown:
        note = "The repairs show no clear trend with age, so a new unit may do no better: keep recording them."
        yield "no_trend", note
    if history.failures and (history.failures < _OUTWEIGH_A_PRIOR or (is_believed and not is_shown)):
        yield "prior_decides", _too_few_to_be_sure(history.failures, is_prior_stated)


def _doubt_of_wear_out(probability: float) -> str:
    finding = "There is little sign of wear-out"
    if probability >= _LIKELY:
        finding = "Wear-out is likely, but not sure"
    elif probability >= 0.5:
        finding = "Wear-out is in doubt"
    return f"{finding}: the probability that failures grow likelier with age is {percent(probability)}."


def _too_few_to_be_sure(failures: int, is_prior_stated: bool) -> str:
    remedy = f"give {_shapes()}, if you know it"
    if is_prior_stated:
        remedy = "check that it is what you believe"
    return f"{_too_few(failures)} to be sure, so this advice rests partly on the prior: {remedy}."


def _too_few(failures: int) -> str:
    return f"{counted(failures, 'failure')} {'is' if failures == 1 else 'are'} too few"


def _shapes() -> str:
    return f"the typical range of shapes ({option('shape_min')} and {option('shape_max')})"


def the_makers_figure() -> str:
    return f"the maker's MTBF or B10 ({option('maker_mtbf')} or {option('maker_b10')})"


def what_would_settle_it(failures: int, *, knows_length: bool, knows_shape: bool) -> Caution:
    if failures:
        return (
            "prior_decides",
            f"{_too_few(failures)} to show that a change would pay. To settle it, give {_shapes()}, or ask again "
            f"after each further failure: {FEW_FAILURES} in all are enough.",
        )
    lacking = []
    if not knows_length:
        lacking.append(the_makers_figure())
    if not knows_shape:
        lacking.append(_shapes())
    return "no_failures", f"No unit has failed. To settle it, give {' and '.join(lacking)}, or wait for failures."


def about_the_maker(history: History | CountHistory, prior: Belief) -> Iterator[Caution]:
    """Given the shape, the failures in the records' exposure are negative binomial under the prior."""
    if not isinstance(history, History):
        return
    posterior, failures = cast(Conjugate | Sliced, prior._posterior), history.failures
    gammas = posterior.prior if isinstance(posterior, Sliced) else posterior
    a, log_rate = np.ravel(gammas.a), np.ravel(gammas.log_rate)
    share = special.expit(log_rate - log_exposure(at_midpoints(history), posterior.weibull_shapes))
    as_few = prior.weights @ special.betainc(a, failures + 1, share)
    as_many = 1 - prior.weights @ special.betainc(a, failures, share) if failures else 1.0
    if min(as_few, as_many) < _CONTRADICTED:
        yield (
            "maker_contradicted",
            f"The records have far {'fewer' if as_few < as_many else 'more'} failures than the maker's figure "
            "implies. Check that it is in the unit of the ages, or leave it out.",
        )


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


def other_family(lifetime: str, lead: float) -> Caution:
    better = f"A {family_named(lifetime)} life fits these records better than a Weibull life"
    return "other_family", f"{better}, by {lead:.0f} points of AIC, so the advice rests on that."


def about_the_covariates(belief: Belief, own: OwnAges | None) -> Caution:
    assert belief._regression
    said = f"That is for a unit with {belief._regression.model.covariates.described(belief._values or {})}."
    if own:
        ages = stretch(own.replace_at_age.min(), own.replace_at_age.max())
        said += f" The units in service have best ages of their own, {ages}"
        said += (
            f", and this one age for all would cost {percent(own.excess)} more." if 0.005 < own.excess < inf else "."
        )
    return "covariates", said


def better_life(history: History, used: str) -> Fit | CompoundFit | None:
    """Return the fit with the least AIC, if it beats the family that was used by the usual margin."""
    fits: list[Fit | CompoundFit] = []
    for lifetime in (used, "best", "mixture"):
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
            x = min(solution.optimum, float(advised._cycle.x_at(life._horizon)))
            excess = inf
            if best.cost_rate:
                excess = max(float(cost_rate(advised, life, x)) / best.cost_rate - 1, 0.0)
            found.append(Alternative(name, best.replace_at_age, best.cost_rate, excess))
    return found


def fits_poorly(history: History, families: Mapping[str, Candidate], used: str) -> bool:
    """Return whether the family that was used fails a test of its fit, or is clearly beaten by another."""
    if history.covariates or used not in families:
        return False
    return preferred(families, used) != used or p_value(history, families[used].life) < POOR_FIT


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


def poor_fit(used: str, others: list[Alternative]) -> Caution:
    complaint = f"A {family_named(used)} life does not fit these records, so this age and its intervals may be wrong."
    search = (
        f"for kinds of unit or of failure to take apart with {either('--by', 'read_histories')} or {option('mode')}."
    )
    remedy = f"Look {search}"
    for other in others:
        if other.life != KaplanMeier.name:
            remedy = f"Give {option('lifetime', other.life)}, or look {search}"
    return "poor_fit", " ".join([complaint, *map(_would_choose, others), remedy])
