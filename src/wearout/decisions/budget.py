"""A plan's coming replacements, spend and spares, with intervals that allow for the uncertain lives."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from math import inf, isnan, nan
from typing import Any, NamedTuple, cast

import numpy as np

from ..beliefs.draws import Draws
from ..core.arrays import Floats, Numbers
from ..core.errors import InputError
from ..core.options import option
from ..core.units import may_be_running_time, spelled_out
from ..core.wording import with_unit
from ..lifetimes import LIFETIMES
from ..lifetimes.proportional import ProportionalHazards
from ..tabulation.law import Placed
from .advice import Advice
from .cautions import the_makers_figure
from .futures import PLANNED, UNPLANNED, Draw, Lives, Units, can_be_followed, futures, is_repaired
from .hedges import doubts_of_the_lives, listed
from .plan import Plan, count_in_service, in_service
from .uncertainty import TABULATED_DRAWS, UncertainLife, interval

STREAMS = ("planned", "unplanned", "spend")

_MOST_FUTURES, _FEWEST_FUTURES = 2**14, 2**10
_MOST_FIGURES = 2**22  # futures times periods times groups, until the futures are the fewest
_MOST_AGES = 2000  # in a group, past which close ages are merged
_SPREAD_OVER = 20  # ages, for units whose own are not known


class Horizon(NamedTuple):
    """What is asked of a forecast."""

    ends: Floats  # of the periods, after a 0
    lead_time: float | None
    level: float
    seed: int

    def futures_for(self, groups: int) -> int:
        """A power of two, as lives are drawn evenly in such numbers."""
        affordable = _MOST_FIGURES / (len(self.ends) * groups)
        return int(np.clip(2 ** np.floor(np.log2(affordable)), _FEWEST_FUTURES, _MOST_FUTURES))

    @property
    def times(self) -> Floats:
        return np.unique(np.append(self.ends, self.lead_time or 0.0))


@dataclass
class Budget:
    """Sums the groups' futures, which are independent."""

    horizon: Horizon
    rows: dict[str, dict[str, float]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    _totals: Any = 0.0  # (stream, future, period end)

    def add(self, group: str, units: float, totals: Floats, own: Horizon) -> None:
        """`totals` are at the times of the group's `own` horizon."""
        times, lead_time, level = own.times, own.lead_time, own.level
        at_ends = totals[..., np.searchsorted(times, own.ends)]
        self._totals = self._totals + at_ends
        row = {"count": units, **self._figures(at_ends[..., -1])}
        row |= dict.fromkeys(("lead_time", "spares", "spares_for_failures"), nan)
        if lead_time:
            used = totals[..., np.searchsorted(times, lead_time)]
            demands = [used[PLANNED] + used[UNPLANNED], used[UNPLANNED]]
            spares, for_failures = np.quantile(demands, level, axis=1, method="inverted_cdf").tolist()
            row |= {"lead_time": lead_time, "spares": spares, "spares_for_failures": for_failures}
        self.rows[group] = row

    def _figures(self, flows: Floats) -> dict[str, Any]:
        """The mean and the interval of each stream, over the futures."""
        found = {}
        for name, values in zip(STREAMS, flows, strict=True):
            found[name] = values.mean(axis=0)
            found[f"{name}_low"], found[f"{name}_high"] = interval(values, self.horizon.level)
        return found

    def by_period(self) -> dict[str, Floats]:
        return self._figures(np.diff(self._totals))

    def in_all(self) -> dict[str, float]:
        return {name: float(value) for name, value in self._figures(self._totals[..., -1]).items()}

    def by_group(self) -> dict[str, list[Any]]:
        names = next(iter(self.rows.values()))
        columns = {name: [float(row[name]) for row in self.rows.values()] for name in names}
        blanked = {name: [None if isnan(cell) else cell for cell in cells] for name, cells in columns.items()}
        return {"group": list(self.rows), **blanked}


def possible_lives(life: UncertainLife) -> Draw:
    """Return the function that draws from a belief or a fit, as `futures` takes it. All units share each draw."""
    posterior = life._posterior

    @cache
    def tabulated(number: int) -> Placed:
        return cast(Draws, posterior).one_draw((number + 0.5) / TABULATED_DRAWS)._placed()

    def draw(shares: Floats) -> Iterator[Lives]:
        lives, ratios = posterior.draws(shares), cast(Numbers, 1.0)
        if isinstance(lives, ProportionalHazards):
            ratios, lives = lives.hazard_ratio, lives.baseline
        if type(lives) in LIFETIMES.values():
            law, *parameters = lives._placed()
            *parameters, ratios = (
                np.reshape(each, (len(shares), -1)) if np.ndim(each) else each for each in (*parameters, ratios)
            )
            yield Lives.of(Placed(law, *parameters), len(shares), ratios)
            return
        for number, count in Counter((shares[:, 0] * TABULATED_DRAWS).astype(int).tolist()).items():
            yield Lives.of(tabulated(number), count)

    return draw


def of_plan(plan: Plan, horizon: Horizon) -> Budget:
    """A group with too little evidence follows the present practice."""
    budget, random = Budget(horizon), np.random.default_rng(horizon.seed)
    wanted, year, refusals = horizon.futures_for(len(plan.ranked)), year_of(plan), {}
    for group in plan.ranked:
        try:
            units = _units_of(plan, group)
            advice = plan.advice[group]
            pace = (advice._year or 1.0) / (year or 1.0)
            own = horizon._replace(ends=pace * horizon.ends, lead_time=_lead_time(plan, group, budget))
            lives = possible_lives(advice.belief.at(advice._own_ages.covariates) if advice._own_ages else advice.life)
            totals = futures(units, lives, own.times, wanted, random, repairs=is_repaired(advice.policy))
            budget.add(group, plan.counts[group], totals, own)
        except InputError as error:
            refusals[group] = error
    if not budget.rows:
        raise next(iter(refusals.values()))
    budget.notes += _guesses(plan, budget)
    budget.notes += (f"The totals leave out {group}: {error}." for group, error in refusals.items())
    return budget


def followed_age(advice: Advice) -> float:
    """The age at which units will be replaced, on the verdict or else by the present practice."""
    if not isnan(age := advice.solution.replace_at_age):
        return age
    given = advice.policy.given
    return float(min(given.get("current_interval", inf), given.get("max_age", inf)))


def _units_of(plan: Plan, group: str) -> Units:
    if group in plan.errors:
        raise InputError(plan.errors[group], code="unsupported")
    advice, count = plan.advice[group], plan.counts[group]
    if not can_be_followed(advice.policy):
        raise InputError(
            f"the policy is {advice.policy.name}, but a forecast follows only age-replacement, and minimal-repair at a "
            "fixed cost",
            code="unsupported",
            input="policy",
        )
    if group in plan._uncounted:
        raise InputError(
            "the records show no unit in service",
            code="missing",
            input="count",
            remedy=f"add the running units to them, or give {option('count')}",
        )
    if own := advice._own_ages:
        planned_age: Numbers = own.replace_at_age
        ages, sizes = np.array([unit.age for unit in in_service(advice.history)]), own.counts
    else:
        planned_age = followed_age(advice)
        ages, sizes = _ages_in_service(advice, planned_age)
    sizes = np.diff(np.round(count * np.cumsum(sizes) / sizes.sum()), prepend=0.0)
    return Units.under(advice.policy, ages, sizes, planned_age)


def _ages_in_service(advice: Advice, planned_age: float) -> tuple[Floats, Floats]:
    """The distinct ages, and the units at each."""
    sizes = Counter[float]()
    for unit in in_service(advice.history):
        sizes[unit.age] += unit.count  # type: ignore[assignment]
    if not sizes:
        oldest = min(planned_age, advice.belief.median_scale, advice.history.oldest)
        return oldest * (np.arange(_SPREAD_OVER) + 0.5) / _SPREAD_OVER, np.ones(_SPREAD_OVER)
    ages, counts = np.array(sorted(sizes.items()), dtype=float).T
    if len(ages) <= _MOST_AGES:
        return ages, counts
    _, cell = np.unique(np.floor(ages / ages[-1] * _MOST_AGES), return_inverse=True)
    merged = np.bincount(cell, counts).astype(float)
    return np.bincount(cell, ages * counts) / merged, merged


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
