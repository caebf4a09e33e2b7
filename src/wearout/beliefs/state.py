"""All that a belief remembers, and how a history changes it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..core.arrays import Floats
from ..core.blas import one_blas_thread
from ..core.chance import Beta, Chance
from ..core.errors import InputError
from ..core.inputs import INPUTS
from ..core.libraries import special
from ..core.rules import show
from ..histories.counts import CountHistory
from ..histories.history import History
from ..inference.likelihood import Likelihood
from ..inference.observations import Observations
from .default_prior import Learned, Recipe
from .draws import Draws
from .ledger import Ledger


@dataclass(frozen=True, eq=False)
class State:
    """A belief with a `recipe` keeps all that it has `seen`. Any other is updated from its sums, or by reweighting."""

    learned: Learned
    chance: Chance | None = None  # that a failure is critical
    recipe: Recipe | None = None
    seen: Observations = field(default_factory=Observations)
    log_chance_factor: float = 0.0  # the share of the likelihood that concerns a random p
    failures: int = 0
    fingerprints: tuple[str, ...] = ()
    ledger: Ledger = field(default_factory=Ledger)

    @one_blas_thread()
    def given(self, history: History | CountHistory, prob_critical: float | None) -> State:
        """Return the state after a history."""
        failures, chance, factor = self.failures + history.failures, self._chance(prob_critical), self.log_chance_factor
        covariates = self.recipe.covariates if self.recipe else ()
        if isinstance(history, History):
            new = Observations.of(history, covariates)
            if isinstance(before := chance, Beta):
                chance = before.after(history.failures - history.repairs, history.repairs)
                factor += float(special.betaln(*chance) - special.betaln(*before))
        elif covariates:
            raise InputError("covariates need failure ages, and not counts", code="unsupported", input="covariates")
        else:
            new = Observations(cycles=_cycles(history, chance))
        ledger = self.ledger.including(history, failures)
        return replace(self._after(new), chance=chance, log_chance_factor=factor, failures=failures, ledger=ledger)

    def _chance(self, prob_critical: float | None) -> Chance | None:
        if prob_critical is None:
            return self.chance
        if isinstance(self.chance, Beta):
            complaint = f"prob_critical is {show(prob_critical)}, but this belief holds it to be random"
            raise InputError(complaint, code="conflict", input="prob_critical")
        return INPUTS["prob_critical"].accept_one(prob_critical)

    def _after(self, new: Observations) -> State:
        if self.recipe:
            seen = self.seen.including(new)
            return replace(self, learned=self.recipe.learned(seen), seen=seen)
        posterior, prior_weights, sums = self.learned
        if sums:
            sums = sums.given(new)
            return replace(self, learned=Learned(sums.posterior, prior_weights, sums))
        assert isinstance(posterior, Draws)
        return replace(self, learned=Learned(posterior.given(Likelihood(new.ages, new.cycles))))


def _cycles(history: CountHistory, chance: Chance | None) -> Floats:
    """Return rows of each cycle's planned age, its repairs, and the chance that a failure ends it."""
    if isinstance(chance, Beta):
        raise InputError(
            "prob_critical is random in this belief, but repair counts need it known",
            code="unsupported",
            input="prob_critical",
            remedy="give the failure ages",
        )
    if chance is None:
        raise InputError(
            "prob_critical is missing: repair counts need the chance that a failure ends the cycle (0 if none does)",
            code="missing",
            input="prob_critical",
        )
    p = float(chance)
    if p == 1:
        raise InputError(
            "prob_critical is 1, but must be below 1 for repair counts: "
            "no failure is ever repaired, so give the failure ages",
            code="out_of_range",
            input="prob_critical",
        )
    if p == 0 and np.isinf(history.planned_ages).any():
        raise InputError(
            f"planned_age is inf, but must be finite when prob_critical is {show(p)}",
            code="out_of_range",
            input="planned_age",
        )
    return np.column_stack(np.broadcast_arrays(history.planned_ages, history.repair_counts, p))
