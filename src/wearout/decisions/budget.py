"""A plan's coming replacements, spend and spares, with intervals that allow for the uncertain lives."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import inf, isnan, nan
from typing import Any, NamedTuple

import numpy as np

from wearout_kernels.sampler.layout import TOTAL_DISCOUNTED, TOTAL_FAILURES, TOTAL_PLANNED, TOTAL_SPEND

from ..core.arrays import Floats, Numbers
from ..core.errors import InputError
from ..core.options import option
from ..core.units import may_be_running_time, spelled_out
from ..core.wording import with_unit
from ..engine.choosing.searches import open_searches, with_best_choice
from ..engine.sampler import Units, runs_within
from ..histories.history import History
from ..histories.running import repairs_so_far
from ..policies.base import Policy
from .advice import Advice
from .cautions import the_makers_figure
from .fleet_runs import MOST_EVENTS, Effort, Part, fleet_totals, possible_lives, row_keys
from .hedges import doubts_of_the_lives, listed
from .plan import Plan, count_in_service, in_service
from .uncertainty import interval

STREAMS = ("planned", "unplanned", "spend")  # in the order of the sampler's totals, which end with DISCOUNTED
DISCOUNTED = "discounted_spend"
USUAL_RUNS, FEWEST_RUNS = 2**14, 2**8  # for intervals
_MOST_FIGURES = 2**22  # runs times periods times groups, until the runs are the fewest
_MOST_AGES = 2000  # in a group, past which close ages are merged
_SPREAD_OVER = 20  # ages, for units whose own are not known


class Horizon(NamedTuple):
    """What is asked of a forecast."""

    ends: Floats  # of the periods, after a 0
    lead_time: float | None
    level: float
    seed: int
    quantiles: tuple[float, ...] = ()
    runs: int | None = None
    threads: int = 1

    def effort(self, wanted: int = USUAL_RUNS, groups: int = 1, most_events: int = MOST_EVENTS) -> Effort:
        """Return the effort for so many runs, or for fewer if their figures would take too much memory."""
        if self.runs:
            runs = 1 << (self.runs - 1).bit_length()
            return Effort(runs, runs, most_events, self.threads)
        runs = runs_within(_MOST_FIGURES / (len(self.ends) * groups), 4 * FEWEST_RUNS, wanted)
        return Effort(runs, FEWEST_RUNS, most_events, self.threads)

    @property
    def asks_for_the_spread(self) -> bool:
        return bool(self.lead_time or self.quantiles)

    @property
    def times(self) -> Floats:
        return np.unique(np.append(self.ends, self.lead_time or 0.0))


def streams_of(policies: Sequence[Policy]) -> tuple[str, ...]:
    """Return the names of a forecast's totals under these policies."""
    return (*STREAMS, DISCOUNTED) if any(np.any(policy._discount_rate) for policy in policies) else STREAMS


@dataclass
class Budget:
    """The sum of the groups' runs, which are independent."""

    horizon: Horizon
    streams: tuple[str, ...]
    rows: dict[str, dict[str, float]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    _totals: Any = 0.0  # by stream, by run and by the end of a period

    def add(self, group: str, units: float, totals: Floats, own: Horizon) -> None:
        """Add a group of so many units, whose `totals` are at the times of its `own` horizon."""
        times, lead_time, level = own.times, own.lead_time, own.level
        at_ends = totals[: len(self.streams)].take(np.searchsorted(times, own.ends), axis=-1)
        self._totals = self._totals + at_ends
        row = {"count": units, **self._figures(at_ends[..., -1])}
        row |= dict.fromkeys(("lead_time", "spares", "spares_for_failures"), nan)
        if lead_time:
            used = totals[..., np.searchsorted(times, lead_time)]
            demands = [used[TOTAL_PLANNED] + used[TOTAL_FAILURES], used[TOTAL_FAILURES]]
            spares, for_failures = np.quantile(demands, level, axis=1, method="inverted_cdf").tolist()
            row |= {"lead_time": lead_time, "spares": spares, "spares_for_failures": for_failures}
        self.rows[group] = row

    def _figures(self, flows: Floats) -> dict[str, Any]:
        """Return the mean and the interval of each stream, over the runs."""
        found = {}
        for name, values in zip(self.streams, flows, strict=True):
            found[name] = values.mean(axis=0)
            found[f"{name}_low"], found[f"{name}_high"] = interval(values, self.horizon.level)
        return found

    def by_period(self) -> dict[str, Floats]:
        return self._figures(np.diff(self._totals))

    def in_all(self) -> dict[str, float]:
        """Return the figures of all the periods together, with the standard deviation of any spend."""
        totals = self._totals[..., -1]
        spreads = {f"{name}_sd": own.std() for name, own in zip(self.streams, totals, strict=True) if "spend" in name}
        return {name: float(value) for name, value in (self._figures(totals) | spreads).items()}

    def quantiles(self) -> dict[str, list[float]]:
        """Return a table of the quantiles that were asked for, of the spend in all the periods together."""
        if not (shares := list(self.horizon.quantiles)):
            return {}
        spends = self._totals[TOTAL_SPEND : TOTAL_DISCOUNTED + 1, :, -1]
        found = np.quantile(spends, shares, axis=1, method="inverted_cdf").T.tolist()
        return {"probability": shares, **dict(zip(self.streams[TOTAL_SPEND:], found, strict=True))}

    def by_group(self) -> dict[str, list[Any]]:
        names = next(iter(self.rows.values()))
        columns = {name: [float(row[name]) for row in self.rows.values()] for name in names}
        blanked = {name: [None if isnan(cell) else cell for cell in cells] for name, cells in columns.items()}
        return {"group": list(self.rows), **blanked}


def of_plan(plan: Plan, horizon: Horizon) -> Budget:
    """Return the plan's budget. A group with too little evidence follows the present practice."""
    budget = Budget(horizon, streams_of([advice.policy for advice in plan.advice.values()]))
    effort, year, refusals = horizon.effort(groups=len(plan.ranked)), year_of(plan), {}
    random = np.random.default_rng(horizon.seed)
    for group in plan.ranked:
        try:
            units = _units_of(plan, group, int(random.integers(2**52)))
            advice = plan.advice[group]
            pace = (advice._year or 1.0) / (year or 1.0)
            own = horizon._replace(ends=pace * horizon.ends, lead_time=_lead_time(plan, group, budget))
            lives = possible_lives(advice.belief.at(advice._own_ages.covariates) if advice._own_ages else advice.life)
            totals = fleet_totals([Part(units, lives)], own.times, effort)
            # Shuffled, since the runs of every group go from short lives to long ones. A large group's runs repeat.
            budget.add(group, plan.counts[group], totals[:, random.permutation(effort.wanted) % totals.shape[1]], own)
        except InputError as error:
            refusals[group] = error
    if not budget.rows:
        raise next(iter(refusals.values()))
    budget.notes += _guesses(plan, budget)
    budget.notes += (f"The totals leave out {group}: {error}." for group, error in refusals.items())
    return budget


def _followed_plan(advice: Advice) -> tuple[Policy, float]:
    """Return the policy and the x that units will follow: on the verdict, or else by the present practice."""
    policy = advice.policy
    if not isnan(x := advice.solution.optimum):
        return with_best_choice(policy, advice.solution), x
    for search in open_searches(policy):
        complaint = f"the evidence is too little to choose {search.name}"
        raise InputError(complaint, code="no_estimate", input=search.name, remedy="give the value that is in use")
    latest = policy._cycle.x_at(policy.given.get("max_age", inf))
    return policy, float(min(policy.given.get("current_interval", inf), latest))


def followed_age(advice: Advice) -> float:
    """Return the age at which units will be replaced."""
    policy, x = _followed_plan(advice)
    return float(policy._cycle.age_at(x))


def _units_of(plan: Plan, group: str, seed: int) -> Units:
    if group in plan.errors:
        raise InputError(plan.errors[group], code="unsupported")
    advice, count = plan.advice[group], plan.counts[group]
    advice.policy._require_a_cycle("forecast")
    if group in plan._uncounted:
        raise InputError(
            "the records show no unit in service",
            code="missing",
            input="count",
            remedy=f"add the running units to them, or give {option('count')}",
        )
    policy, followed = _followed_plan(advice)
    x: Numbers = followed
    states, sizes = _running_units(advice, policy)
    if own := advice._own_ages:
        x = policy._cycle.x_at(own.replace_at_age)
    elif len(sizes):
        states, sizes = _merged(states, sizes)
    else:
        oldest = min(followed_age(advice), advice.belief.median_scale, advice.history.oldest)
        states, sizes = {"current_age": oldest * (np.arange(_SPREAD_OVER) + 0.5) / _SPREAD_OVER}, np.ones(_SPREAD_OVER)
    sizes = np.diff(np.round(count * np.cumsum(sizes) / sizes.sum()), prepend=0.0)
    return Units(policy.changed(**states), np.broadcast_to(x, len(sizes)), sizes, row_keys(seed, np.arange(len(sizes))))


def _running_units(advice: Advice, policy: Policy) -> tuple[dict[str, Floats], Floats]:
    """Return the inputs that give each running unit's state, as far as the policy needs it, and each unit's count."""
    history, cycle = advice.history, policy._cycle
    ages, counts = np.array([unit[1:] for unit in in_service(history)]).reshape(-1, 2).T
    states = {"current_age": ages}
    if isinstance(history, History) and history.repairs and (cycle.repair_retains, cycle.failure_limit) != (None, None):
        failures, last = repairs_so_far(history.rows, history.last_repaired, history.in_service.places)
        states |= {"failures_so_far": failures} if cycle.repair_retains is None else {"age_at_last_repair": last}
    return states, counts


def _merged(states: dict[str, Floats], counts: Floats) -> tuple[dict[str, Floats], Floats]:
    """Return the distinct states, and the units in each. Very many ages are merged with their neighbours."""
    columns = np.array(list(states.values()))
    distinct, cell = np.unique(columns, axis=1, return_inverse=True)
    if distinct.shape[1] > _MOST_AGES:
        rounded = np.floor(columns / np.maximum(columns.max(axis=1, keepdims=True), 1e-300) * _MOST_AGES)
        cell = np.unique(rounded, axis=1, return_inverse=True)[1]
        distinct = np.array([np.bincount(cell, own * counts) for own in columns]) / np.bincount(cell, counts)
    return dict(zip(states, distinct, strict=True)), np.bincount(cell, counts).astype(float)


def _lead_time(plan: Plan, group: str, budget: Budget) -> float | None:
    if (own := plan._lead_times.get(group)) is None:
        return budget.horizon.lead_time
    try:
        return own.in_the_unit(plan.advice[group].time_unit, plan.advice[group]._year)
    except InputError as error:
        if (note := f"Some spares were not worked out, since {error}.") not in budget.notes:
            budget.notes.append(note)
        return None


def _guesses(plan: Plan, budget: Budget) -> Iterator[str]:
    if len({advice._year for advice in plan.advice.values()}) > 1:
        yield "The groups differ in yearly_use, so the periods are measured in years."
    running = {group: count_in_service(plan.advice[group].history) for group in budget.rows}
    if unseen := [group for group, count in running.items() if not count]:
        yield f"The records show no running unit{_of(unseen)}, so ages were spread evenly over a life: add those units."
    if recounted := [group for group, count in running.items() if count and count != plan.counts[group]]:
        yield f"The count differs from the running units in the records{_of(recounted)}, whose ages stand for them all."
    policies = {group: plan.advice[group].policy for group in budget.rows}
    if untimed := [
        group for group, own in policies.items() if own._cycle.in_blocks and "time_since_planned" not in own.given
    ]:
        yield (
            f"The time of the last block replacement{_of(untimed)} is not known, so each unit's age stands for it: "
            f"give {option('time_since_planned')}."
        )
    if unfailed := [group for group in budget.rows if _has_no_length_of_life(plan.advice[group])]:
        yield (
            f"No unit{_of(unfailed)} has failed, so the failures to come are a guess from the time watched: "
            f"give {the_makers_figure()}."
        )
    yield from doubts_of_the_lives(plan.advice)


def _has_no_length_of_life(advice: Advice) -> bool:
    return not (advice.history.failures or advice._stated.length)


def _of(groups: list[str]) -> str:
    if groups == [""]:
        return ""
    return f" of {listed(groups)}"


def year_of(plan: Plan) -> float | None:
    """In the unit of the periods. That is the ages' own, or else years if the groups age at different rates."""
    years = {advice._year for advice in plan.advice.values()}
    if len(years) > 1 and None not in years:
        return 1.0
    if len(years) > 1:
        lacking = [group for group, advice in plan.advice.items() if advice._year is None]
        complaint = f"yearly_use is missing for {listed(lacking)}, so the groups share no calendar"
        raise InputError(complaint, code="missing", input="yearly_use")
    return next(iter(years), None)


def guessed_year(plan: Plan) -> str:
    """A caution, if the units were taken to run round the clock; or else nothing."""
    for advice in plan.advice.values():
        if advice._year and not advice._yearly_use and may_be_running_time(advice.time_unit):
            year = with_unit(advice._year, spelled_out(advice.time_unit))
            return f"A year was taken as {year}, with no stops. If the units run less, give {option('yearly_use')}."
    return ""
