"""How sure a decision under a belief is, and what it would be worth to know the life."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wearout_kernels.search import NEVER_MARGIN, OUT_OF_RANGE

from ..beliefs.belief import Belief
from ..core.arrays import Floats, Mask, picked, uniforms
from ..core.chance import Beta
from ..core.errors import InputError
from ..core.inputs import LEVEL
from ..core.libraries import special
from ..core.rules import show
from ..core.solution import OneSolution
from ..core.wording import percent, stretch
from ..engine.batch import Batch
from ..engine.choosing.choice import choose
from ..engine.choosing.searches import with_best_choice
from ..engine.evidence import WORTH_LEARNING, under_possible_lives
from ..engine.limits import allowed, best_within, is_bounded
from ..engine.lives import AnyLife, knowledge_of
from ..engine.solvers.base import Answers
from ..engine.verbs import batches_of, optimize_one, single
from ..learning.fits import CompoundFit, Fit
from ..policies.base import Policy

DRAWS = 2**15  # of possible lives, which gives two to three digits
TABULATED_DRAWS = 2**7  # where each takes a table of its own

UncertainLife = Belief | Fit | CompoundFit


@dataclass(frozen=True)
class Uncertainty:
    """What `uncertainty` returns: what a belief leaves open about a decision.

    Parameters
    ----------
    optimal_age_interval
        A credible interval for the age that would be best if the life were known.
    cost_rate_interval
        A credible interval for the true cost rate at the recommended age.
    prob_replacement_pays
        The probability that some planned age beats never replacing.
    value_of_information
        The mean cost rate that knowing the life would save: the most that more data could be worth.
    level
        The probability that each interval holds.

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.AgeReplacement(cost_planned=1, cost_unplanned=5)
    >>> history = wo.History([410, 520, 380, 465, 600, 350, 490, 445])
    >>> round(wo.uncertainty(policy, wo.learn(history)).prob_replacement_pays, 2)
    1.0
    """

    optimal_age_interval: tuple[float, float]
    cost_rate_interval: tuple[float, float]
    prob_replacement_pays: float
    value_of_information: float
    level: float

    @classmethod
    def unknown(cls, level: float) -> Uncertainty:
        """Return the figures of an undecided answer, which are all NaN."""
        return cls((np.nan, np.nan), (np.nan, np.nan), np.nan, np.nan, level)

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


def sentences(
    found: Uncertainty, cost_rate: float, *, is_fitted: bool = False, trusts_the_model: bool = True, dissent: str = ""
) -> Iterator[str]:
    """Yield sentences on how sure a decision is. Two figures are left out if the model or the prior is in doubt.

    Another family's `dissent` takes the place of what more data would be worth within this one.
    """
    (earliest, last), (least, most) = found.optimal_age_interval, found.cost_rate_interval
    is_pinned = earliest == last < np.inf  # as by a limit
    claims = f"this plan costs from {least:.4g} to {most:.4g}"
    if earliest == np.inf:
        claims = f"it is best never to replace; {claims}"
    elif not is_pinned:
        claims = f"the best age lies {stretch(earliest, last)}; {claims}"
    sureness = f"{100 * found.level:g}% credibility"
    if is_fitted:
        sureness = f"{100 * found.level:g}% confidence"
    if not trusts_the_model:
        yield f"If the model and the prior are right, then with {sureness} {claims}."
        return
    yield f"With {sureness} {claims}."
    pays = percent(min(found.prob_replacement_pays, 0.999))  # a sample of lives cannot show a certainty
    yield f"The probability that planned replacement pays at all is {pays}."
    if not is_pinned:
        yield dissent or _worth_of_knowing(found.value_of_information, cost_rate)


def _worth_of_knowing(value: float, cost_rate: float) -> str:
    share = 0.0
    if cost_rate:
        share = value / cost_rate
    said = f"Knowing the life exactly would save {value:.3g} ({percent(share)})"
    if share > WORTH_LEARNING:
        return f"{said}: more data may be worth collecting."
    return f"{said}: more data would change little."


def decided(policy: Policy, life: AnyLife | None) -> Policy:
    """A single scenario's policy, with all that the life supplies and any further input chosen."""
    chosen = choose(single(policy, life)).batch.policy
    return chosen.unchecked({name: np.asarray(value).item() for name, value in chosen.given.items()})


def worlds_under(policy: Policy, life: UncertainLife, count: int) -> list[Batch]:
    """Return the policy under many possible lives, or under fewer if each of those takes a table of its own."""
    posterior = life._posterior
    if posterior.kind:
        return [under_possible_lives(Batch(policy, knowledge_of(life), 1), posterior.draws, uniforms(count))]
    lives = posterior.draws(uniforms(TABULATED_DRAWS))
    if isinstance(chance := policy.chance, Beta):
        policy = policy.with_chance(special.betaincinv(*chance, uniforms(TABULATED_DRAWS)[:, 2]))
    return batches_of(policy, lives)


def interval(values: Floats, level: float) -> Floats:
    """Equal tails along the first axis. It picks among the values, since some may be infinite."""
    return np.quantile(values, [(1 - level) / 2, (1 + level) / 2], axis=0, method="inverted_cdf")


class _Informed(NamedTuple):
    """What someone would choose who knew the life, in each world."""

    age: Floats
    cost_rate: Floats
    pays: Mask  # a planned replacement beats never replacing


def _within_known_limits(worlds: Batch, scenario: Batch) -> Answers:
    """A limit on the risk or the availability is a matter of what is known, so each world is held to the same x."""
    if not is_bounded(scenario.policy, scenario.life):
        return worlds.search()
    policy = worlds.policy.with_chance(scenario.policy.chance)  # each world may have a chance of its own
    if any(isinstance(value, np.ndarray) for value in policy.given.values()):
        return best_within(worlds, *allowed(Batch(policy, scenario.life, worlds.size)))
    stretches, faults = allowed(Batch(policy, scenario.life, 1))
    rows, which = np.divmod(np.arange(worlds.size * len(stretches.rows)), max(1, len(stretches.rows)))
    in_each = picked(stretches, which)._replace(rows=rows)
    return best_within(worlds, in_each, {row: fault for fault in faults.values() for row in range(worlds.size)})


def _never_replacing(worlds: Batch) -> Answers:
    """Return answers whose cost rate is that of never replacing on plan."""
    return Answers.blank(worlds.size)._replace(cost_rate=np.fmin(worlds.price(np.inf), np.inf))


def _informed(worlds: Batch, scenario: Batch) -> _Informed:
    """That person would choose any further input too."""
    chosen = choose(worlds, lambda trial: _within_known_limits(trial, scenario)).batch
    answers, never = _within_known_limits(chosen, scenario), np.full(worlds.size, np.inf)
    age = chosen.policy._cycle.age_at(np.where(answers.outcome == OUT_OF_RANGE, np.inf, answers.optimum))
    least = np.nan_to_num(answers.cost_rate, nan=np.inf, posinf=np.inf)
    if is_bounded(scenario.policy, scenario.life):  # a limit forces a planned age, whether it pays or not
        never = _never_replacing(choose(worlds, _never_replacing).batch).cost_rate
    return _Informed(np.asarray(age), least, (age < np.inf) & (least < never * (1 - NEVER_MARGIN)))


class Prospects:
    """One scenario in each of many possible worlds: what is best there, and what any x costs there.

    A count that the policy chooses, such as of overhauls, is priced as it was `advised`.
    """

    def __init__(self, policy: Policy, life: UncertainLife, draws: int) -> None:
        self._scenario = single(policy, life)
        self.policy = self._scenario.policy
        self.is_limited = is_bounded(self.policy, self._scenario.life)
        self.present = float(self.policy.given.get("current_interval", np.inf))  # the x in use
        self._worlds = worlds_under(self.policy, life, draws)
        informed = [_informed(worlds, self._scenario) for worlds in self._worlds]
        self._age, self.least, self._pays = map(np.concatenate, zip(*informed, strict=True))

    def costs(self, advised: OneSolution, x: float) -> Floats:
        return np.concatenate([_as_advised(worlds, advised).checked_price(x) for worlds in self._worlds])

    def mean_cost(self, advised: OneSolution, x: float) -> float:
        """Exactly, and not from the sample of worlds."""
        return float(_as_advised(self._scenario, advised).price(x)[0])

    def uncertainty(self, advised: OneSolution, level: float) -> Uncertainty:
        costs = self.costs(advised, advised.optimum)
        with np.errstate(invalid="ignore"):
            regret = np.where(costs > self.least, costs - self.least, 0.0)
        return Uncertainty(
            tuple(interval(self._age, level).tolist()),
            tuple(interval(costs, level).tolist()),
            float(self._pays.mean()),
            float(regret.mean()),
            level,
        )


def _as_advised(batch: Batch, advised: OneSolution) -> Batch:
    return batch.under(with_best_choice(batch.policy, advised))


def uncertainty(policy: Policy, belief: UncertainLife, *, level: float = 0.95) -> Uncertainty:
    """Solve the policy for many lives drawn evenly from the belief, and compare with following its recommendation.

    Parameters
    ----------
    policy : Policy
        Such as `AgeReplacement(...)`.
    belief : Belief or Fit
        What is known of the life.
    level : float, default 0.95
        The probability that each interval holds.

    Returns
    -------
    Uncertainty
        Its figures are NaN if the belief leaves the optimum undecided.

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.AgeReplacement(cost_planned=1, cost_unplanned=5)
    >>> history = wo.History([410, 520, 380, 465, 600, 350, 490, 445])
    >>> [round(age, -1) for age in wo.uncertainty(policy, wo.learn(history)).optimal_age_interval]
    [230.0, 350.0]
    """
    level = LEVEL.accept_one(level)
    if not isinstance(belief, UncertainLife):
        raise InputError(f"belief is {show(belief)}, but must be a Belief or a fit", code="wrong_kind", input="belief")
    advised = optimize_one(policy, belief)
    if advised.status == "undecided":
        return Uncertainty.unknown(level)
    return Prospects(policy, belief, DRAWS).uncertainty(advised, level)
