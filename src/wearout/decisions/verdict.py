"""Whether the records are enough to act on: replace at an age, run to failure, or keep to the present practice."""

from math import inf, nan
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.libraries import special
from ..core.solution import NEVER, OneSolution, Solution
from ..engine.lives import AnyLife, knowledge_of
from ..engine.verbs import optimize_one
from ..histories.counts import CountHistory
from ..histories.exposure import log_exposure
from ..histories.history import History
from ..lifetimes.parametric import B10_HAZARD
from ..policies.base import Policy
from .uncertainty import Prospects

REPLACE, RUN_TO_FAILURE, TOO_LITTLE_EVIDENCE = VERDICTS = ("replace", "run_to_failure", "too_little_evidence")

_KEPT = ("best_", "mean_remaining_life", "prob_failure_in_horizon")  # the extras that do not depend on the best age
_NEGLIGIBLE = 0.01  # saving, as a share, for which no plan is worth keeping
_NO_EARLY_FAILURES = np.geomspace(1, 200, 48)  # shapes


def at_face_value(life: AnyLife | None) -> Any:
    """Return the life with no doubt of its evidence, so that every optimum has an age."""
    known = knowledge_of(life)
    return known.with_evidence(None) if known.provenance.evidence else life


def is_left_undecided(policy: Policy, life: AnyLife | None) -> bool:
    """Return whether the life rests on too little evidence to choose an age under this policy."""
    return knowledge_of(life).provenance.evidence is not None and optimize_one(policy, life).status == "undecided"


def verdict_on(solution: OneSolution) -> str:
    """Return the verdict that a solution's status stands for."""
    return {"undecided": TOO_LITTLE_EVIDENCE, "never": RUN_TO_FAILURE}.get(solution.status, REPLACE)


def unless_negligible(best: OneSolution, prospects: Prospects) -> OneSolution:
    """Return the optimum, or the solution of never replacing if that costs under 1% more."""
    never = prospects.mean_cost(best, inf)
    if best.status == "never" or prospects.is_limited or best.cost_rate <= (1 - _NEGLIGIBLE) * never:
        return best
    baseline = prospects.mean_cost(best, prospects.present)
    saving = max(baseline - never, 0.0)
    # Any count that was chosen stays, since the costs rest on it. All else that was found at the best age is blank.
    known: dict[str, Any] = {name: value for name, value in best.extras.items() if name.startswith(_KEPT)}
    known |= {"baseline_cost_rate": baseline, "saving": saving, "window_low": best.window_low, "window_high": inf}
    known |= {"saving_fraction": saving / baseline if 0 < saving < inf else float(saving > 0)}
    known |= {"cautions": "", "overdue": False, "time_left": inf}
    numbers = {"optimum": inf, "replace_at_age": inf, "cost_rate": never}
    numbers |= {name: known.get(name, nan) for name in best.extras}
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
