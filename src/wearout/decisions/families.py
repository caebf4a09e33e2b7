"""Which family of lives some records prefer, and whether the families that they allow would advise alike."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from math import inf
from typing import NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.libraries import special
from ..core.solution import OneSolution
from ..core.wording import percent
from ..engine.choosing.searches import with_best_choice
from ..engine.verbs import cost_rate, optimize_one
from ..histories.counts import CountHistory
from ..histories.history import History
from ..inference.likelihood import Likelihood
from ..inference.newton import peak_of
from ..inference.observations import Observations
from ..inference.regression import RegressionLikelihood, keeps_its_family
from ..lifetimes import SHAPED, Gamma, Gompertz, Lifetime, Parametric, Weibull
from ..lifetimes.provenance import FEW_FAILURES
from ..policies.base import Policy

CLEARLY = 6.0  # points of AIC, which make odds of 20 to 1
_LIKELY = 4.0  # points of AIC behind the best, within which a family still counts
FEWEST_TO_CHOOSE = 10  # failures


class Candidate(NamedTuple):
    """A family's best life, for the unit that advice is about if there are covariates."""

    life: Lifetime
    aic: float


class Dissent(NamedTuple):
    """What the other likely families say of some advice."""

    mean_regret: float  # the cost rate that knowing the family would save
    family: str  # under which the advice is the worst
    excess: float  # its cost rate there beyond the least, as a share

    def __str__(self) -> str:
        return (
            f"The records also allow a {family_named(self.family)} life, under which this plan costs "
            f"{percent(self.excess)} more than the best: more data may be worth collecting."
        )


def family_named(lifetime: str) -> str:
    """Return a family's name as a sentence has it."""
    return lifetime.capitalize() if lifetime in ("weibull", "gompertz") else lifetime


def allowed(policy: Policy | None) -> list[type[Parametric]]:
    """Return the families that a policy may be given unasked, or that suit any policy.

    A lognormal or a log-logistic hazard falls at great ages, whatever the records. Repairing for ever would then cost
    nothing in the long run.
    """
    if policy and not policy.is_long_run:
        return [Weibull]
    may_repair = policy is None or policy._cycle.is_repairable or not policy._cycle.is_stated
    return [Weibull, Gamma, Gompertz] if may_repair else list(SHAPED.values())


def candidates(
    history: History | CountHistory, policy: Policy | None, accelerated: bool, at: Mapping[str, object] | None
) -> dict[str, Candidate]:
    """Return the best life of each family that has one, by name."""
    if not (isinstance(history, History) and history.has_failure_ages and history.failures >= FEW_FAILURES):
        return {}
    found, likelihood = {}, Likelihood(history)
    for kind in allowed(policy):
        if not history.covariates:
            family, peak = peak_of(kind, likelihood)
            if peak.errors is not None:
                found[kind.name] = Candidate(kind.unchecked(*family.parameters(peak.point)), 4 - 2 * peak.height)
        elif keeps_its_family(kind, accelerated):
            with suppress(InputError):  # which the chosen family raises again, if it is about the covariates
                of_cases = RegressionLikelihood(Observations.of(history, history.covariates), kind, accelerated, None)
                model, peak = of_cases.model, of_cases.peak()
                standard = model.standardised(model.covariates.completed(at))
                found[kind.name] = Candidate(model.life(peak.point, standard), 2 * len(peak.point) - 2 * peak.height)
    return found


def preferred(found: Mapping[str, Candidate], usual: str = Weibull.name) -> str:
    """Return the name of the best family if it clearly beats the usual one, and otherwise that one's."""
    best = min(found, key=lambda name: found[name].aic, default=usual)
    return best if usual in found and found[best].aic < found[usual].aic - CLEARLY else usual


def dissent(found: Mapping[str, Candidate], used: str, policy: Policy, advised: OneSolution) -> Dissent:
    """Return what the advice costs beyond the least under the other likely families, weighted by their AIC."""
    least = min((candidate.aic for candidate in found.values()), default=inf)
    likely = {name: candidate for name, candidate in found.items() if candidate.aic < least + _LIKELY}
    weights = special.softmax([-candidate.aic / 2 for candidate in likely.values()] or [0.0])
    mean_regret, worst = 0.0, (0.0, "")
    for (name, (life, _)), weight in zip(likely.items(), weights.tolist(), strict=False):
        if name == used:
            continue
        with suppress(InputError):  # such as a limit that no age meets under that life
            best = optimize_one(policy.changed(current_interval=None), life).cost_rate
            regret = max(float(cost_rate(with_best_choice(policy, advised), life, advised.optimum)) - best, 0.0)
            if np.isfinite(regret) and best:
                mean_regret, worst = mean_regret + weight * regret, max(worst, (regret / abs(best), name))
    return Dissent(mean_regret, *worst[::-1])
