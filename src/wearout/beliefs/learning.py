"""Learning with as much or as little of a prior as the user has."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..core.chance import CHANCE, chance_of
from ..core.errors import InputError
from ..core.options import option
from ..histories.counts import CountHistory
from ..histories.history import History, check_history, with_covariates
from ..inference.observations import Observations
from .belief import Belief, prior_inputs, prior_state
from .default_prior import Recipe
from .ledger import Stated

GivenCovariates = str | Iterable[str] | Mapping[str, Any] | None
OF_THE_MODEL = ("lifetime", "covariates", "accelerated")  # which a saved belief already has, as it has its prior


def check_accelerated(history: History | CountHistory, *, accelerated: bool) -> None:
    """Refuse an accelerated life that has no covariates."""
    if accelerated and not getattr(history, "covariates", ()):
        complaint = "accelerated is given, but there are no covariates to speed the life"
        raise InputError(complaint, code="missing", input="covariates", remedy=f"give {option('covariates')}")


def weak_prior(history: History | CountHistory, given: dict[str, Any], wears_out: bool | None = None) -> Belief:
    """Return the prior with the inputs `given`, and with the default for these records in whatever they leave open.

    If the life `wears_out`, shapes start at 1. It does by default when some failures are critical, since the one-cycle
    criterion needs that. The history's own `covariates` are those of the belief.
    """
    check_history(history)
    given = {name: value for name, value in given.items() if value is not None}
    given.pop("covariates", None)
    accelerated, covariates = bool(given.pop("accelerated", False)), getattr(history, "covariates", ())
    check_accelerated(history, accelerated=accelerated)
    kind, given = prior_inputs(given)
    if wears_out is None:
        wears_out = kind.is_power_law and (bool(np.any(given.get("prob_critical", False))) or "critical_u" in given)
    stated = {name: value for name, value in given.items() if name not in CHANCE}
    if isinstance(history, History):
        seen = Observations.of(history)
    else:
        seen = Observations(
            cycles=np.column_stack([history.planned_ages, history.repair_counts, 0 * history.repair_counts])
        )
    return Belief(
        prior_state(Recipe(stated, kind, wears_out, covariates, accelerated), seen, chance_of(given), Stated.of(given))
    )


def before_and_after(
    history: History | CountHistory, saved: Belief | None, inputs: dict[str, Any], *, new_records: bool = False
) -> tuple[Belief, Belief]:
    """Return the belief before the history and the one after it. The first is the `saved` one, or else a prior."""
    check_history(history)
    history = with_covariates(history, inputs.get("covariates"))
    if saved is None:
        saved = weak_prior(history, inputs)
    else:
        saved._check_model(inputs)
        for name in [name for name in inputs if name not in ("prob_critical", *OF_THE_MODEL)][:1]:
            complaint = f"{name} belongs to a prior, and cannot be given with {option('belief')}"
            raise InputError(complaint, code="conflict", input="belief")
    return saved, saved.update(history, prob_critical=inputs.get("prob_critical"), new_records=new_records)


def learn(
    history: History | CountHistory,
    lifetime: str = "weibull",
    *,
    covariates: GivenCovariates = None,
    accelerated: bool = False,
    **prior: Any,
) -> Belief:
    """Return a belief about a life, from failure records.

    Parameters
    ----------
    history : History or CountHistory
        The records, as from `read_history`.
    lifetime : str, default "weibull"
        Or "gamma", "lognormal", "gompertz", "loglogistic" or "exponential".
    covariates, accelerated
        As for `fit`.
    prior
        Any of the inputs of `Belief.prior`. The default prior fills in what they leave open.

    Returns
    -------
    Belief
        It stands wherever a life does.

    Examples
    --------
    >>> import wearout as wo
    >>> history = wo.History([410, 520, 380, 465, 600, 350, 490, 445])
    >>> policy = wo.AgeReplacement(cost_planned=1, cost_unplanned=5)
    >>> round(wo.optimize(policy, wo.learn(history)).optimum)
    286
    """
    check_history(history)
    history = with_covariates(history, covariates)
    return weak_prior(history, prior | {"lifetime": lifetime, "accelerated": accelerated}).update(history)
