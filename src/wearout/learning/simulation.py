"""Many seeded runs of the adaptive loop against a true life.

Runs advance together in groups. For each cycle one kernel call solves every run under its own belief, and
another updates them all. A group's random numbers depend on the seed and its own number alone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..beliefs.belief import Belief, checked_belief
from ..beliefs.conjugate import Conjugate
from ..core.arrays import Floats, Mask
from ..core.chance import Beta
from ..core.errors import InputError
from ..core.inputs import INPUTS, SEED
from ..core.rules import Input, show
from ..core.solution import OneSolution
from ..engine.batch import Batch
from ..engine.results import Results
from ..engine.threads import in_order, thread_count
from ..engine.verbs import cost_rate, optimize_one, single
from ..lifetimes.foreign import Life, lifetime_of
from ..lifetimes.knowledge import Knowledge
from ..policies.base import Policy
from ..tabulation.law import Placed
from .runs import Counted, ReweightedRuns, Watched

RUNS = Input("runs", "number of independent runs", 1, 1e7, default=1000.0, kind="whole")
CYCLES = Input("cycles", "cycles in each run", 1, 1e5, default=10.0, kind="whole")
DATA = Input("data", "what each cycle reveals", default="ages", kind="choice", choices=("ages", "counts"))

_GROUP = 200  # runs that share a stream of random numbers: changing this changes what a seed gives
_MOST_CYCLES, _MOST_REPAIRS = 1e8, 1e5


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
        The number of repairs in the cycle.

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
    belief: Belief
    life: Placed
    p: float  # the true chance that a failure ends a cycle
    counts_only: bool
    cycles: int
    seed: int

    def run(self, group: int, runs: int) -> Floats:
        """The optimum and the repairs, by run and cycle."""
        random = np.random.default_rng([self.seed, group])
        policy, paths = self.policy, np.empty((2, runs, self.cycles))
        beliefs: Conjugate | ReweightedRuns
        # Ages, and counts with p = 0, keep a conjugate belief in its closed form.
        if isinstance(prior := self.belief._posterior, Conjugate) and not (self.counts_only and self.p):
            beliefs = prior.repeat(runs)
        else:
            beliefs = ReweightedRuns(self.belief._life, runs, self.life)
        entry = float(policy.simulated_cycle().entry)
        for cycle in range(self.cycles):
            if isinstance(beliefs, Conjugate):
                optimum = _optima(policy, beliefs.life())
            elif cycle:
                optimum = _optima(policy, beliefs.life())[beliefs.row_of_run]
            else:
                optimum = np.repeat(_optima(policy, prior.life()), runs)
            planned = policy.timeline().start + optimum
            watched, failed, repairs = self._live(random, entry, planned)
            paths[:, :, cycle] = optimum, repairs
            if cycle + 1 == self.cycles:
                break
            beliefs = _having_seen(beliefs, Counted(planned, repairs, self.p) if self.counts_only else watched)
            if isinstance(chance := policy.chance, Beta):
                policy = policy.with_chance(chance.after(failed.astype(float), repairs))
        return paths

    def _live(self, random: np.random.Generator, entry: float, planned: Floats) -> tuple[Watched, Mask, Floats]:
        """Return one cycle of each run, whether a failure ended it, and its number of repairs.

        On the scale of Λ, failures are a Poisson process of rate 1, and a share p of them is critical.
        """
        life = self.life
        first, last = life.cumulative(entry), life.cumulative(planned)
        with np.errstate(divide="ignore"):
            critical = first + random.standard_exponential(len(planned)) / self.p
            failed, reached = critical < last, np.minimum(critical, last)
            expected = (1 - self.p) * (reached - first)
            if not expected.max() <= _MOST_REPAIRS:
                raise InputError(
                    f"a cycle planned to age {show(planned[expected.argmax()])} "
                    f"would have {expected.max():.3g} repairs, "
                    f"but the limit is {_MOST_REPAIRS:,.0f}",
                    code="too_large",
                    input="true_life",
                    remedy="check that the prior and the true life share a unit",
                )
            repairs = random.poisson(expected)
            run = np.repeat(np.arange(len(planned)), repairs)
            log_repairs = life.log_age_at(random.uniform(first, reached[run]))
            log_end = np.where(failed, life.log_age_at(reached), np.log(planned))
        log_ages, runs = np.append(log_repairs, log_end[failed]), np.append(run, np.flatnonzero(failed))
        return Watched(entry, np.exp(log_end), np.exp(log_ages), runs), failed, repairs.astype(float)


def _optima(policy: Policy, life: Knowledge) -> Floats:
    """One for each of the life's beliefs."""
    size = np.size(life.values["table"])
    results = Results(size, ())
    results.solve(Batch(policy, life, size), slice(0, size))
    for fault in results.faults.values():
        raise fault.error()
    return results.columns["optimum"]


def _having_seen(beliefs: Conjugate | ReweightedRuns, cycle: Counted | Watched) -> Conjugate | ReweightedRuns:
    """Return the runs' beliefs after one more cycle of each."""
    if isinstance(beliefs, ReweightedRuns):
        beliefs.observe(cycle)
        return beliefs
    if isinstance(cycle, Counted):
        return beliefs.given_count(cycle.planned_ages, cycle.repairs, cycle.p)
    entry, ends, ages, runs = cycle
    with np.errstate(divide="ignore", invalid="ignore"):
        failures, log_ages = (np.bincount(runs, each, len(ends)).astype(float) for each in (None, np.log(ages)))
        before = np.where(ends > entry, entry / ends, 1.0)[:, None] ** beliefs.shapes
        return beliefs.given_ages(failures, log_ages, np.outer(np.log(ends), beliefs.shapes) + np.log1p(-before))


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
    policy = single(policy, checked_belief(belief)).policy
    runs, cycles, seed = int(RUNS.accept_one(runs)), int(CYCLES.accept_one(cycles)), int(SEED.accept_one(seed))
    if runs * cycles > _MOST_CYCLES:
        raise InputError(
            f"runs times cycles is {runs * cycles:,}, but the limit is {_MOST_CYCLES:,.0f}",
            code="too_large",
            input="runs",
        )
    true_policy, p = _true_policy(policy, true_prob_critical)
    placed = lifetime_of(true_life, "true_life")._placed()
    if any(np.ndim(value) for value in placed[1:]):
        raise InputError(
            f"true_life is {show(true_life)}, but must be a single lifetime such as wearout.Weibull(2.6, 1)",
            code="wrong_kind",
            input="true_life",
        )
    counts_only = DATA.choose(data) == "counts"
    if counts_only and (p == 1 or isinstance(policy.chance, Beta) or policy.process().has_warranty_first):
        raise InputError(
            "data is 'counts', but that needs a known prob_critical below 1 and no warranty",
            code="unsupported",
            input="data",
            remedy="use ages",
        )

    truth, loop = optimize_one(true_policy, true_life), _Loop(policy, belief, placed, p, counts_only, cycles, seed)
    groups = list(enumerate(np.diff([*range(0, runs, _GROUP), runs]).tolist()))
    optimum, repairs = np.concatenate(
        list(in_order(lambda group: loop.run(*group), groups, thread_count(threads))), axis=1
    )
    ages = policy.timeline().start + optimum
    with np.errstate(divide="ignore", invalid="ignore"):
        deviation = np.where(ages == truth.replace_at_age, 0.0, ages / truth.replace_at_age - 1)
    regret = np.maximum(cost_rate(true_policy, true_life, optimum) - truth.cost_rate, 0.0)
    return Simulation(truth, ages, deviation, regret, repairs)


def _true_policy(policy: Policy, true_prob_critical: float | None) -> tuple[Policy, float]:
    chance = policy.simulated_cycle().prob_ending
    if isinstance(chance, Beta) != (true_prob_critical is not None):
        raise InputError(
            "true_prob_critical must be given if, and only if, prob_critical is random (critical_u, critical_v)",
            code="conflict",
            input="true_prob_critical",
        )
    p = INPUTS["prob_critical"].accept_one(true_prob_critical if isinstance(chance, Beta) else chance)
    return policy.with_chance(p), p
