"""Whether the records are enough to act on: replace at an age, run to failure, or keep to the present practice."""

from math import inf, nan
from typing import Any

import numpy as np

from ..beliefs.belief import Belief
from ..beliefs.learning import FEW_FAILURES
from ..beliefs.prior import B10_HAZARD
from ..core.arrays import Floats
from ..core.libraries import special
from ..core.solution import NEVER, OneSolution, Solution
from ..engine.verbs import optimize_one
from ..histories.counts import CountHistory
from ..histories.exposure import log_exposure
from ..histories.history import History
from ..learning.evidence import wear_out_confidence
from ..learning.fits import CompoundFit, Fit
from ..lifetimes import Weibull
from .cautions import CLEAR_WEAR_OUT
from .uncertainty import WORTH_LEARNING, Prospects

REPLACE, RUN_TO_FAILURE, TOO_LITTLE_EVIDENCE = VERDICTS = ("replace", "run_to_failure", "too_little_evidence")
UNDECIDED = "undecided"  # the status of a solution that has no age, though the present practice has one

_NEGLIGIBLE = 0.01  # saving, as a share, for which no plan is worth keeping
_WORTH_A_RISK = 0.03  # saving, as a share, for which a few failures are acted on
_SURE_TO_BE_CHEAPER = 0.9  # the probability at which a few failures overrule an interval in use
_NO_EARLY_FAILURES = np.geomspace(1, 200, 48)  # shapes


def optimum_and_verdict(
    history: History | CountHistory, life: Belief | Fit | CompoundFit, prospects: Prospects, *, is_stated: bool
) -> tuple[OneSolution, str]:
    """`following` then gives the solution to show."""
    policy, extras = prospects.policy, ("all", "cautions")
    if isinstance(life, Belief) and not (is_stated or history.failures or prospects.is_limited):
        # Under so vague a belief the search is slow, and the verdict does not rest on it. One life shows the inputs'
        # cautions as well.
        sketch = optimize_one(policy, Weibull(life.mean_shape, life.median_scale), extras)
        if not _cannot_pay(sketch, prospects):
            return sketch, TOO_LITTLE_EVIDENCE
    best = optimize_one(policy, life, extras)
    if is_stated:
        return best, _at_its_word(best)
    return best, _weighed(history, best, prospects)


def _at_its_word(best: OneSolution) -> str:
    """The verdict under a prior that the user has stated."""
    if best.status == "never":
        return RUN_TO_FAILURE
    return REPLACE


def _weighed(history: History | CountHistory, best: OneSolution, prospects: Prospects) -> str:
    """The verdict under the default prior, whose guesses a few failures cannot correct."""
    if _is_forced(best, prospects):
        return REPLACE
    if history.failures < FEW_FAILURES:
        if _cannot_pay(best, prospects):
            return RUN_TO_FAILURE
        if not (history.failures and _is_worth_the_risk(history, best, prospects)):
            return TOO_LITTLE_EVIDENCE
    if _saves_next_to_nothing(best, prospects):
        return RUN_TO_FAILURE
    return _at_its_word(best)


def _is_forced(best: OneSolution, prospects: Prospects) -> bool:
    """By the user's own greatest age, which needs no evidence."""
    return bool(best.replace_at_age >= prospects.policy.given.get("max_age", nan) * (1 - 1e-12))


def _saves_next_to_nothing(best: OneSolution, prospects: Prospects) -> bool:
    return not prospects.is_limited and best.cost_rate > (1 - _NEGLIGIBLE) * prospects.mean_cost(best, inf)


def _cannot_pay(best: OneSolution, prospects: Prospects) -> bool:
    """Even someone who knew the life would gain little by planning, as when a failure costs little more."""
    if prospects.is_limited:
        return False
    return bool(prospects.least.mean() > (1 - WORTH_LEARNING) * prospects.costs(best, inf).mean())


def _is_worth_the_risk(history: History | CountHistory, best: OneSolution, prospects: Prospects) -> bool:
    if prospects.present < inf:
        # The records end at that interval, so what lies past it is the prior's guess.
        is_cheaper = prospects.costs(best, best.optimum) < prospects.costs(best, prospects.present)
        return best.saving_fraction >= _WORTH_A_RISK and bool(is_cheaper.mean() >= _SURE_TO_BE_CHEAPER)
    if best.baseline_cost_rate == inf or best.status == "at_limit":  # so the saving is no measure
        return isinstance(history, History) and wear_out_confidence(history) >= CLEAR_WEAR_OUT
    return best.saving_fraction >= _WORTH_A_RISK


def following(verdict: str, best: OneSolution, prospects: Prospects) -> OneSolution:
    """The solution that agrees with the verdict."""
    if verdict == _at_its_word(best):
        return best
    baseline = prospects.mean_cost(best, prospects.present)
    if verdict == RUN_TO_FAILURE:
        never = prospects.mean_cost(best, inf)
        saving = max(baseline - never, 0.0)
        return _with_no_age(best, inf, never, baseline, saving, window_low=best.window_low, window_high=inf)
    if prospects.present == inf and baseline < inf and not prospects.is_limited:  # the present practice is never
        return _with_no_age(best, inf, baseline, baseline, 0.0)
    undecided = _with_no_age(best, nan, baseline, baseline, 0.0)
    undecided.status = UNDECIDED
    return undecided


def _with_no_age(
    best: OneSolution, age: float, cost_rate: float, baseline: float, saving: float, **window: float
) -> OneSolution:
    """Whatever else was found at the best age is blank. Any count that was chosen stays, since the costs rest on it."""
    known = {name: value for name, value in best.extras.items() if name.startswith("best_")} | window
    fraction = saving / baseline if 0 < saving < inf else float(saving > 0)
    known |= {"baseline_cost_rate": baseline, "saving": saving, "saving_fraction": fraction}
    others: dict[str, Any] = {"cautions": "", "overdue": False, "time_left": age}
    numbers = {"optimum": age, "replace_at_age": age, "cost_rate": cost_rate}
    numbers |= {name: (others | known).get(name, nan) for name in best.extras}
    return Solution({name: np.array(value) for name, value in numbers.items()}, np.array([NEVER]), {}, ())


def least_b10(history: History | CountHistory, level: float, shapes: Floats | None = None) -> float:
    """A lower confidence bound on B10 that holds for any of the shapes, by default any from 1 up. It needs no prior.

    Given the shape, the n failures are a Poisson count of mean α · exposure, so α · exposure is below the quantile of
    Gamma(n + 1). This is the "Weibayes" bound, at the shape that makes it least.
    """
    if not isinstance(history, History) or not len(history.exits):
        return nan
    if shapes is None:
        shapes = _NO_EARLY_FAILURES
    log_most = np.log(special.gammaincinv(history.failures + 1, level)) - log_exposure(history, shapes)
    return float(np.exp((np.log(B10_HAZARD) - log_most) / shapes).min())
