"""The units in service under a life with covariates, each of which has a life and a best age of its own."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..beliefs.belief import Belief
from ..core.arrays import Floats
from ..core.solution import OneSolution
from ..engine.choosing.searches import with_best_choice
from ..engine.verbs import cost_rate, optimize
from ..histories.history import History
from ..policies.base import Policy


class OwnAges(NamedTuple):
    """Columns with an entry for each of a history's units in service."""

    covariates: dict[str, Any]
    counts: Floats
    replace_at_age: Floats
    cost_rate: Floats
    saving: Floats  # against the present practice
    excess: float  # of the fleet's cost rate, as a share, if all were replaced at the age advised for one

    @classmethod
    def of(cls, history: History, belief: Belief, policy: Policy, advised: OneSolution) -> OwnAges | None:
        """Return each running unit's best age, at any count that was advised. It is None if no unit is running."""
        if not len(places := history.in_service.places):
            return None
        covariates = {name: history.covariate(name)[places] for name in belief._state.recipe.covariates}  # type: ignore[union-attr]
        lives, policy = belief.at(covariates), with_best_choice(policy, advised)
        own, counts = optimize(policy, lives, extras=["saving"]), np.array([unit.count for unit in history.in_service])
        ages, costs, savings = map(np.asarray, (own.replace_at_age, own.cost_rate, own.saving))
        with np.errstate(invalid="ignore", divide="ignore"):
            excess = counts @ np.asarray(cost_rate(policy, lives, advised.optimum)) / (counts @ costs) - 1
        return cls(covariates, counts, ages, costs, savings, float(excess))

    def to_dict(self, history: History) -> dict[str, list[Any]]:
        labels, ages, _ = zip(*history.in_service, strict=True)
        columns = {"count": self.counts, "replace_at_age": self.replace_at_age, "cost_rate": self.cost_rate}
        return {"unit": list(labels), "age": list(ages), **{name: own.tolist() for name, own in columns.items()}}
