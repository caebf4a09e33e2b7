"""The adaptive loop for a live system: recommend, observe a cycle, recommend again."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..beliefs.belief import Belief, checked_belief
from ..core.errors import InputError, warn
from ..core.rules import Input, show
from ..core.solution import OneSolution
from ..engine.verbs import optimize_one, single
from ..histories.counts import CountHistory
from ..histories.history import History
from ..policies.base import Policy


class AdaptivePolicy:
    """A policy whose belief learns from each cycle. Save `belief` to carry on in another process.

    Parameters
    ----------
    policy : Policy
        Such as `AgeReplacement(...)`.
    belief : Belief
        What is believed before the first cycle.

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.AgeReplacement(cost_planned=1, cost_unplanned=5)
    >>> prior = wo.Belief.prior(prior_life=500, prior_failures=2, shape_min=2, shape_max=4)
    >>> system = wo.AdaptivePolicy(policy, prior)
    >>> system.observe(240, failed=True)
    >>> round(system.recommend().replace_at_age)
    228
    """

    def __init__(self, policy: Policy, belief: Belief) -> None:
        single(policy, checked_belief(belief))
        self.policy, self.belief = policy, belief

    def recommend(self) -> OneSolution:
        """The optimum for the next cycle."""
        return optimize_one(self.policy, self.belief)

    def observe(self, age: float, *, repair_ages: ArrayLike = (), failed: bool = False) -> None:
        """Learn from a cycle that ended at `age`, by a failure or by plan, and had repairs at `repair_ages`."""
        repairs = np.ravel(Input("repair_ages", "").accept(repair_ages))
        events = ["repair"] * len(repairs) + ["failure" if failed else "end"]
        age = Input("age", "").accept_one(age)
        if (repairs > age).any():
            raise InputError(
                f"repair_ages has {show(repairs.max())}, but the cycle ended at age {show(age)}",
                code="out_of_range",
                input="repair_ages",
            )
        self._learn(History(np.append(repairs, age), events))

    def observe_count(self, repairs: int, *, planned_age: float | None = None) -> None:
        """Learn from a cycle's number of repairs alone. Its `planned_age` is the recommended one unless given."""
        self._learn(CountHistory(self.recommend().replace_at_age if planned_age is None else planned_age, repairs))

    def _learn(self, history: History | CountHistory) -> None:
        # Two cycles may well look alike, so this skips the check for a history learned twice.
        before, prob_critical = self.belief, None
        if isinstance(history, CountHistory):
            cycle = self.policy._cycle
            prob_critical = 0.0 if cycle.is_repairable else self.policy.given.get("prob_critical")
        self.belief = Belief(before._state.given(history, prob_critical), before._values)
        if not before.warnings:
            for caution in self.belief.warnings:
                warn(caution)
