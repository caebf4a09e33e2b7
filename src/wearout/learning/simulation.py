"""Many seeded runs of the adaptive loop against a true life.

Runs advance together in groups. For each cycle one kernel call solves every run under its own belief, the
event sampler plays the cycle out, and the beliefs are updated together. A group's random numbers depend on the seed and
its own number alone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wearout_kernels.sampler import layout

from ..beliefs.belief import Belief, checked_belief
from ..beliefs.conjugate import Conjugate
from ..core.arrays import Floats, picked
from ..core.chance import Beta
from ..core.errors import InputError
from ..core.inputs import INPUTS, QUESTIONS, SEED
from ..core.rules import Input, show
from ..core.solution import OneSolution
from ..engine.batch import Batch
from ..engine.choosing.choice import choose
from ..engine.choosing.searches import open_searches, with_values
from ..engine.results import Results
from ..engine.sampler import Log, TooManyEventsError, Units, sample
from ..engine.threads import in_order, thread_count
from ..engine.verbs import cost_rate, optimize_one, single
from ..lifetimes.foreign import Life, lifetime_of
from ..lifetimes.knowledge import Knowledge
from ..policies.base import Policy
from ..policies.cycle import share_ending
from ..tabulation.knots import SampledLives
from ..tabulation.law import Placed
from .runs import Counted, ReweightedRuns, Watched

RUNS = Input("runs", "number of independent runs", 1, 1e7, default=1000.0, kind="whole")
CYCLES = Input("cycles", "cycles in each run", 1, 1e5, default=10.0, kind="whole")
DATA = Input("data", "what each cycle reveals", default="ages", kind="choice", choices=("ages", "counts"))

_GROUP = 200  # runs that share a stream of random numbers: changing this changes what a seed gives
_MOST_CYCLES, _MOST_EVENTS = 1e8, 10**5  # in all, and on average in one cycle
_END_OF_TIME = np.array([0.0, 1e300])
_REPAIRS = (layout.REPAIR, layout.OPENING_REPAIR)
_ENDINGS = (layout.UNPLANNED, layout.COVERED, layout.OPENING_UNPLANNED)
_SEEN = (layout.PLANNED, layout.OVERHAUL, layout.INSPECTION, layout.EXTENSION, *_REPAIRS, *_ENDINGS)


@dataclass(frozen=True, eq=False)
class Simulation:
    """What `simulate` returns: arrays of shape (runs, cycles).

    Parameters
    ----------
    truth
        The Solution for someone who knew the life.
    replace_at_age
        The age recommended for each cycle, before that cycle is seen.
    deviation
        That age over the true best age, less 1.
    regret
        The true cost rate at that age, less the true least.
    repairs
        The number of failures that did not end the cycle.

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.MinimalRepair(cost_planned=4, cost_repair=1)
    >>> prior = wo.Belief.prior(prior_life=500, prior_failures=2, shape_min=2, shape_max=4)
    >>> result = wo.simulate(policy, prior, wo.Weibull(shape=3, scale=400), runs=20, cycles=5)
    >>> result.regret.shape
    (20, 5)
    """

    truth: OneSolution
    replace_at_age: Floats
    deviation: Floats
    regret: Floats
    repairs: Floats

    def to_dict(self) -> dict[str, Floats]:
        """A table with one row for each cycle. A mean is infinite if any run recommends never replacing."""
        low, median, high = np.quantile(self.replace_at_age, [0.05, 0.5, 0.95], axis=0, method="inverted_cdf")
        return {
            "cycle": np.arange(1, len(median) + 1),
            "mean_age": self.replace_at_age.mean(axis=0),
            "median_age": median,
            "low_age": low,
            "high_age": high,
            "share_never": np.isinf(self.replace_at_age).mean(axis=0),
            "mean_abs_deviation": np.abs(self.deviation).mean(axis=0),
            "mean_regret": self.regret.mean(axis=0),
            "mean_repairs": self.repairs.mean(axis=0),
        }


@dataclass(frozen=True)
class _Loop:
    policy: Policy
    true_policy: Policy  # with the true chance of a critical failure
    belief: Belief
    life: Placed
    counts_only: bool
    cycles: int
    seed: int

    def run(self, group: int, runs: int) -> Floats:
        """Return the repairs, the optimum and then any inputs that were chosen with it, by run and cycle."""
        random, policy, lives = np.random.default_rng([self.seed, group]), self.policy, SampledLives.of(self.life)
        searches, share = open_searches(policy), share_ending(self.true_policy._cycle)
        paths = np.empty((2 + len(searches), runs, self.cycles))
        beliefs: Conjugate | ReweightedRuns
        # Exact ages, and counts of failures that never end a cycle, keep a conjugate belief in its closed form.
        is_conjugate = not (self.counts_only and share) and policy._cycle.inspection is None
        if isinstance(prior := self.belief._posterior, Conjugate) and is_conjugate:
            beliefs = prior.repeat(runs)
        else:
            beliefs = ReweightedRuns(self.belief._life, runs, self.life)
        for cycle in range(self.cycles):
            if isinstance(beliefs, Conjugate):
                plans = _plans(policy, beliefs.life())
            elif cycle:
                plans = _plans(policy, beliefs.life())[:, beliefs.row_of_run]
            else:
                plans = np.repeat(_plans(policy, prior.life()), runs, axis=1)
            followed = with_values(self.true_policy, searches, plans[1:])
            log = _one_cycle(Units(followed, plans[0], np.ones(runs), random.integers(2**52, size=runs)), lives)
            repairs = _repairs(log, runs, followed._cycle.in_blocks)
            paths[:, :, cycle] = repairs, *plans
            if cycle + 1 == self.cycles:
                break
            seen = Counted(plans[0], repairs, share) if self.counts_only else _watched(log, runs, followed)
            beliefs = _having_seen(beliefs, seen)
            if isinstance(chance := policy.chance, Beta):
                critical = np.bincount(log.row[np.isin(log.kind, _ENDINGS)], minlength=runs)
                policy = policy.with_chance(chance.after(critical.astype(float), repairs))
        return paths


def _plans(policy: Policy, life: Knowledge) -> Floats:
    """Return the optimum and then the value of each input that is chosen with it, for each of the life's beliefs."""
    size = np.size(life.values["table"])
    results, choice = Results(size, ()), choose(Batch(policy, life, size))
    results.solve(choice.batch, slice(0, size))
    for fault in results.faults.values():
        raise fault.error()
    return np.array([results.columns["optimum"], *choice.columns.values()])


def _one_cycle(units: Units, lives: SampledLives) -> Log:
    """Return the events of one cycle of each run. With no planned time, a block ends at its first failure."""
    try:
        return sample(units, lives, _END_OF_TIME, 1, _MOST_EVENTS * len(units.x), _SEEN, is_one_cycle=True).log
    except TooManyEventsError:
        age = show(np.max(units.policy._cycle.age_at(units.x)))
        raise InputError(
            f"a cycle planned to age {age} would have too many repairs or tests: the limit is {_MOST_EVENTS:,}",
            code="too_large",
            input="true_life",
            remedy="check that the prior and the true life share a unit, or give max_age",
        ) from None


def _repairs(log: Log, runs: int, in_blocks: bool) -> Floats:
    """Return the number of each run's failures that did not end its cycle."""
    goes_on = np.append(log.row[1:] == log.row[:-1], False)[: len(log.row)]
    is_repair = np.isin(log.kind, _ENDINGS) & goes_on if in_blocks else np.isin(log.kind, _REPAIRS)
    return np.bincount(log.row[is_repair], minlength=runs).astype(float)


def _watched(log: Log, runs: int, policy: Policy) -> Watched:
    """Return what the events show of the life. Stretches that follow on from each other are joined."""
    failures = picked(log, np.isin(log.kind, (*_REPAIRS, *_ENDINGS)))
    if policy._cycle.inspection:
        return Watched(
            runs, failures.row, 0 * failures.since, failures.since, failures.row, failures.until, failures.since
        )
    opens = np.append(True, (log.row[1:] != log.row[:-1]) | (log.since[1:] != log.until[:-1]))[: len(log.row)]
    return Watched(runs, log.row[opens], log.since[opens], log.until[np.roll(opens, -1)], failures.row, failures.until)


def _having_seen(beliefs: Conjugate | ReweightedRuns, cycle: Counted | Watched) -> Conjugate | ReweightedRuns:
    """Return the runs' beliefs after one more cycle of each."""
    if isinstance(beliefs, ReweightedRuns):
        beliefs.observe(cycle)
        return beliefs
    if isinstance(cycle, Counted):
        return beliefs.given_count(cycle.planned_ages, cycle.repairs, cycle.p)
    log_exposures = np.full((cycle.runs, len(beliefs.shapes)), -np.inf)
    with np.errstate(divide="ignore", invalid="ignore"):
        failures, log_ages = (
            np.bincount(cycle.failure_runs, each, cycle.runs) for each in (None, np.log(cycle.failure_ages))
        )
        before = np.where(cycle.exits > cycle.entries, cycle.entries / cycle.exits, 1.0)[:, None] ** beliefs.shapes
        np.logaddexp.at(
            log_exposures, cycle.stretch_runs, np.outer(np.log(cycle.exits), beliefs.shapes) + np.log1p(-before)
        )
        return beliefs.given_ages(failures.astype(float), log_ages.astype(float), log_exposures)


def simulate(
    policy: Policy,
    belief: Belief,
    true_life: Life,
    *,
    runs: int = 1000,
    cycles: int = 10,
    data: str = "ages",
    seed: int = 0,
    true_prob_critical: float | None = None,
    threads: int | None = None,
) -> Simulation:
    """Start each run from `belief`; in each cycle, follow the recommendation and learn from what happens.

    Parameters
    ----------
    policy : Policy
        Such as `AgeReplacement(...)`.
    belief : Belief
        What each run starts from.
    true_life
        The known life that the failures are drawn from.
    runs, cycles, seed
        How many runs, how many cycles in each, and the seed of their random numbers.
    data
        "ages" to see every failure's age, or "counts" to see only the number of repairs.
    true_prob_critical
        Needed when the chance of a critical failure is itself being learned.
    threads
        The same seed gives the same result on any number.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.MinimalRepair(cost_planned=4, cost_repair=1)
    >>> prior = wo.Belief.prior(prior_life=500, prior_failures=2, shape_min=2, shape_max=4)
    >>> result = wo.simulate(policy, prior, wo.Weibull(shape=3, scale=400), runs=20, cycles=5)
    >>> round(result.truth.replace_at_age)
    504
    """
    policy = single(policy, checked_belief(belief)).policy.changed(**dict.fromkeys(QUESTIONS))
    policy._require_a_cycle("simulated")
    runs, cycles, seed = int(RUNS.accept_one(runs)), int(CYCLES.accept_one(cycles)), int(SEED.accept_one(seed))
    if runs * cycles > _MOST_CYCLES:
        raise InputError(
            f"runs times cycles is {runs * cycles:,}, but the limit is {_MOST_CYCLES:,.0f}",
            code="too_large",
            input="runs",
        )
    true_policy = _true_policy(policy, true_prob_critical)
    placed = lifetime_of(true_life, "true_life")._placed()
    if any(np.ndim(value) for value in placed[1:]):
        raise InputError(
            f"true_life is {show(true_life)}, but must be a single lifetime such as wearout.Weibull(2.6, 1)",
            code="wrong_kind",
            input="true_life",
        )
    counts_only = DATA.choose(data) == "counts"
    if counts_only and not _is_told_by_counts(policy):
        raise InputError(
            "data is 'counts', but that needs minimal repairs from new to the planned age: with no warranty, overhaul "
            "or failure limit, and with any prob_critical known and below 1",
            code="unsupported",
            input="data",
            remedy="use ages",
        )
    truth, loop = (
        optimize_one(true_policy, true_life),
        _Loop(policy, true_policy, belief, placed, counts_only, cycles, seed),
    )
    groups = list(enumerate(np.diff([*range(0, runs, _GROUP), runs]).tolist()))
    paths = in_order(lambda group: loop.run(*group), groups, thread_count(threads))
    repairs, optimum, *chosen = np.concatenate(list(paths), axis=1)
    followed = with_values(true_policy, open_searches(policy), chosen)
    ages = np.asarray(followed._cycle.age_at(optimum))
    with np.errstate(divide="ignore", invalid="ignore"):
        deviation = np.where(ages == truth.replace_at_age, 0.0, ages / truth.replace_at_age - 1)
    regret = np.maximum(cost_rate(followed, true_life, optimum) - truth.cost_rate, 0.0)
    return Simulation(truth, ages, deviation, regret, repairs)


def _is_told_by_counts(policy: Policy) -> bool:
    """Return whether a cycle's number of repairs is a Poisson count, which only a critical failure can stop."""
    cycle = policy._cycle
    is_plain = not (cycle.opening or cycle.overhaul or cycle.renews) and cycle.failure_limit is None
    return is_plain and not isinstance(share := share_ending(cycle), Beta) and share < 1


def _true_policy(policy: Policy, true_prob_critical: float | None) -> Policy:
    if isinstance(policy.chance, Beta) != (true_prob_critical is not None):
        raise InputError(
            "true_prob_critical must be given if, and only if, prob_critical is random (critical_u, critical_v)",
            code="conflict",
            input="true_prob_critical",
        )
    if true_prob_critical is None:
        return policy
    return policy.with_chance(INPUTS["prob_critical"].accept_one(true_prob_critical))
