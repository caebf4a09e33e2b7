"""The tuned kernels that a cycle's rows can take. Any other row is solved by the cycle's formula."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core.arrays import Numbers, Truths, is_zero, plus, times
from ..core.chance import Beta
from ..core.rules import SMALLEST
from ..families.base import MOST_DISCOUNT, Family, compounded
from ..families.failure_limit import CountedFailures
from ..families.one_cycle import OneCycle
from ..families.overhaul import Overhaul
from ..families.repair import GeneralRepair, Renewing, Repair
from ..families.replacement import Replacement
from .criteria import Criterion
from .cycle import Cycle, Event, GrowingCost, Opening

Matches = Iterator[tuple[Truths, Family]]  # some rows, and their family with its inputs for all rows


def _all_zero(*values: Numbers) -> Truths:
    """Return the rows in which all of these are 0."""
    rows: Truths = True
    for value in values:
        rows = rows & (value == 0)
    return rows


def _repair_inputs(cost: Any, factor: Numbers = 1.0) -> dict[str, Any]:
    """Return the inputs of the repair family for this cost of a repair, times a factor."""
    if isinstance(cost, GrowingCost):
        base, growth = times(factor, cost.base), times(factor, cost.growth)
        return {"cost_repair": base, "repair_growth": growth, "repair_power": cost.power}
    return {"cost_repair": times(factor, cost)}


def _repairing(planned: Event, repair: Event, rate: Numbers, retained: Numbers | None) -> Matches:
    """Yield the match of repairs from new. The planned downtime is moved before the cycle, and valued at its end."""
    factor: Numbers = 1.0
    rows, lead = repair.downtime == 0, planned.downtime
    if not (is_zero(rate) or is_zero(lead)):
        rows, lead = rows & (rate * lead < MOST_DISCOUNT), np.where(rate * lead < MOST_DISCOUNT, lead, 0.0)[()]
        factor, lead = np.exp(rate * lead), compounded(lead, rate)
    inputs = {"outlay": times(factor, planned.cost), "lead": lead, **_repair_inputs(repair.cost, factor)}
    if retained is None:
        yield rows, Repair(discount_rate=rate, **inputs)
    else:
        yield rows, GeneralRepair(discount_rate=rate, age_retained=retained, **inputs)


def _after_an_opening(
    planned: Event, repair: Event, opening: Opening, rate: Numbers, criterion: Criterion, price: Numbers
) -> Matches:
    """Yield the match of repairs after a warranty. `price` is the planned cost without that of any dead units."""
    covered, ending = opening.repair, opening.unplanned
    if covered is None or (ending and not (is_zero(opening.extensions) and opening.duration is None)):
        return
    rows = _all_zero(rate, repair.downtime, covered.downtime)
    inputs = {"start": opening.end, **_repair_inputs(repair.cost)}
    if ending is None:
        fixed = times(opening.extensions, opening.cost_extension), times(opening.replacements, covered.cost)
        inputs |= {"outlay": plus(planned.cost, *fixed), "lead": plus(opening.whole_time, planned.downtime)}
        yield rows, Repair(covered_from=opening.start_age, cost_warranty_failure=covered.cost, **inputs)
        return
    is_published, overrun, cost = criterion is Criterion.PUBLISHED, opening.prob_critical, covered.cost
    if ending.cost is not cost:  # the kernel has one cost for all failures, or in the published formula for overruns
        cost = cost + (1.0 if is_published else overrun) * (ending.cost - cost)
    pro_rata = opening.pro_rata if price is planned.cost else times(opening.pro_rata, price / planned.cost)
    inputs |= {"prob_overrun": overrun, "pro_rata": pro_rata, "published": float(is_published)}
    rows = rows & _all_zero(planned.downtime, ending.downtime, opening.start_age, opening.replacements)
    yield rows, Renewing(outlay=planned.cost, cost_warranty_failure=cost, **inputs)


def _replacing(cycle: Cycle, planned: Event, unplanned: Event, rate: Numbers) -> Matches:
    covered = cycle.covered or Event()
    family = Replacement(
        cost_planned=planned.cost,
        cost_unplanned=unplanned.cost,
        cost_warranty_failure=covered.cost,
        kink=cycle.warranty,
        downtime_planned=planned.downtime,
        downtime_unplanned=unplanned.downtime,
        downtime_warranty=covered.downtime,
        discount_rate=rate,
    )
    yield True, family


def _with_critical_failures(
    cycle: Cycle, planned: Event, repair: Event, unplanned: Event, rate: Numbers, criterion: Criterion
) -> Matches:
    chance: Any = cycle.prob_critical
    inputs = {"cost_planned": planned.cost, "cost_unplanned": unplanned.cost, "cost_repair": repair.cost}
    is_possible = isinstance(chance, Beta) or chance >= SMALLEST
    if criterion is Criterion.ONE_CYCLE:
        yield is_possible, OneCycle(prob_critical=chance, **inputs)
    else:
        inputs |= {"downtime_planned": planned.downtime, "downtime_unplanned": unplanned.downtime}
        yield is_possible & (repair.downtime == 0), Replacement(prob_critical=chance, discount_rate=rate, **inputs)
    if not isinstance(chance, Beta):
        for rows, family in _repairing(planned, repair, rate, None):
            yield rows & (chance < SMALLEST), family


def _counting(cycle: Cycle, planned: Event, repair: Event, unplanned: Event, rate: Numbers) -> Matches:
    if cycle.prob_critical is None and cycle.failure_limit is not None:
        costs = {"cost_planned": planned.cost, "cost_unplanned": unplanned.cost, "cost_repair": repair.cost}
        rows = _all_zero(rate, planned.downtime, repair.downtime, unplanned.downtime)
        yield rows, CountedFailures(failure_limit=cycle.failure_limit, **costs)


def _overhauling(cycle: Cycle, planned: Event, repair: Event, overhaul: Event, rate: Numbers) -> Matches:
    if not (cycle.opening or cycle.unplanned or callable(repair.cost)):
        count = cycle.periods - 1
        outlay, retained = planned.cost + count * overhaul.cost, cycle.overhaul_retains
        rows = _all_zero(rate, planned.downtime, repair.downtime, overhaul.downtime)
        yield rows, Overhaul(outlay=outlay, cost_repair=repair.cost, overhauls=count, age_retained=retained)


def _without_repairs(cycle: Cycle, planned: Event, rate: Numbers) -> Matches:
    if cycle.opening or cycle.overhaul or not cycle.unplanned:
        return iter(())
    if cycle.in_blocks:
        return _repairing(planned, cycle.unplanned, rate, 0.0)
    return _replacing(cycle, planned, cycle.unplanned, rate)


def _with_both_responses(cycle: Cycle, rate: Numbers, criterion: Criterion) -> Matches:
    planned, repair, unplanned = cycle.planned, cycle.repair, cycle.unplanned
    if planned and repair and unplanned and not (cycle.opening or cycle.covered or callable(repair.cost)):
        if cycle.failure_limit is None:
            return _with_critical_failures(cycle, planned, repair, unplanned, rate, criterion)
        return _counting(cycle, planned, repair, unplanned, rate)
    return iter(())


def tuned(stated: Cycle, dead_share: Numbers, rate: Numbers, criterion: Criterion) -> Matches:
    """Return the families of a cycle whose costs are within the kernels' ranges. No row has more than one."""
    cycle = stated.with_dead_units(dead_share, rate)
    planned, repair, unplanned = cycle.planned, cycle.repair, cycle.unplanned
    if planned is None or stated.planned is None:
        return iter(())
    if repair is None:
        return _without_repairs(cycle, planned, rate)
    if cycle.overhaul:
        return _overhauling(cycle, planned, repair, cycle.overhaul, rate)
    if unplanned:
        return _with_both_responses(cycle, rate, criterion)
    if cycle.opening:
        return _after_an_opening(planned, repair, cycle.opening, rate, criterion, stated.planned.cost)
    return _repairing(planned, repair, rate, repair.age_retained)


def suits_the_kernels(cycle: Cycle) -> Truths:
    """Return the rows whose costs the tuned kernels can take: plain numbers from 0, and a positive planned one."""
    costs = [event.cost for event in cycle.events.values()]
    if cycle.planned is None or any(map(callable, costs)):
        return False
    rows = cycle.planned.cost >= SMALLEST
    for cost in (*costs, cycle.opening.cost_extension if cycle.opening else 0.0):
        rows = rows & (cost >= 0)
    return rows
