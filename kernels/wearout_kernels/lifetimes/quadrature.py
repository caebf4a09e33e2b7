"""Integrals over any life, for the cases with no closed form: discounting above all.

Integration runs in log age, where the integrands are smooth humps with exponential tails. Panels of a
Clenshaw-Curtis rule march outward from the hump, with the nodes in the lanes of the spare block. Each
lane remembers its last integral, so a step of the search costs one short panel.
"""

from math import inf, nan

import numpy as np

from ..maths.elementary import clip, exp, lesser, log, times
from ..runtime.arrays import Floats
from ..runtime.block import Block, field, lanes, span, spare
from ..runtime.instructions import fma, select
from ..runtime.parts import Part, Trait
from ..runtime.routines import inlined, reduction, routine
from . import LIFETIME, power_law
from .closed_forms import count_to_end

# Any hump of finite height lies within this log age. Past it the integrands are taken as powers of the age.
_EDGE = 4000.0
_TABLE_EDGE = 550.0  # the same for a mean life from a table, which ends soon after
_WIDEST = 32.0  # panel, in log age
_POINTS = 32
_MOST_DISCOUNT = 1500.0  # the rate times the age, past which no Λ within the range of doubles makes up for it
_FEWEST_TO_SHARE = 4  # lanes, from which a polynomial in Λ is quicker than a rule for each
_MOST_PANELS = 2000  # several times what it takes to cross from edge to edge
# What is integrated, each discounted: R; λR; the spending on repairs, cλ; or its two terms by parts, δcΛ and c'Λ.
_SURVIVAL, _DENSITY, _SPENDING, _FADING, _GROWING = range(5)


def _clenshaw_curtis(order: int) -> Floats:
    """Weights on [0, 1] that integrate the Chebyshev polynomials up to `order` exactly."""
    degrees = np.arange(order + 1)
    integrals = [0.0 if degree % 2 else 1 / (1 - degree**2) for degree in degrees]
    return np.linalg.solve(np.cos(np.pi * np.outer(degrees, degrees) / order), integrals).astype(float)


# 31 nodes and one of padding. Every other node makes the coarser rule that gauges the error.
NODES = np.append((1 - np.cos(np.pi * np.arange(31) / 30)) / 2, 1.0)
FINE = np.append(_clenshaw_curtis(30), 0.0)
COARSE = np.kron(_clenshaw_curtis(15), [1.0, 0.0])


@reduction
def _weigh(nodes: Block) -> tuple[float, float]:
    fine = coarse = 0.0
    for j in range(_POINTS):
        fine += FINE[j] * nodes.integrand[j]
        coarse += COARSE[j] * nodes.integrand[j]
    return fine, abs(fine - coarse)


@inlined
def _sample(block: Block, i: int, start: float, width: float, kind: int) -> Block:
    """The integrand on one panel, per unit of log age."""
    nodes = spare(block, _POINTS)
    if block.TABULATED:  # keep clear of a step at either end
        margin = clip(0.25 * width, -1e-13 * (1.0 + abs(start)), 1e-13 * (1.0 + abs(start)))
        start, width = start + margin, width - 2.0 * margin
    for j in range(_POINTS):
        nodes.log_age[j] = fma(width, NODES[j], start)
    nodes.hazards()
    nodes.count_to_end()
    discount_rate, base, growth = block.discount_rate[i], block.spending_base[i], block.spending_growth[i]
    power = block.spending_power[i]
    if block.TABULATED and kind >= _FADING:
        for j in range(_POINTS):
            factor = select(kind == _FADING, log(discount_rate) + nodes.log_age[j], log(power))
            nodes.log_intensity[j] = log(nodes.cumulative[j]) + factor
        base, kind = select(kind == _FADING, base, 0.0), _SPENDING
    for j in range(_POINTS):
        log_age = nodes.log_age[j]
        exponent = select(kind == _SURVIVAL, log_age, lesser(1e300, nodes.log_intensity[j]))
        exponent -= select(kind == _SPENDING, 0.0, nodes.cumulative[j])
        nodes.integrand[j] = exponent - times(discount_rate, exp(log_age))
    if kind == _SPENDING and growth > 0.0:
        for j in range(_POINTS):
            exponent = nodes.integrand[j]
            nodes.integrand[j] = times(base, exp(exponent)) + growth * exp(fma(power, nodes.log_age[j], exponent))
    else:
        for j in range(_POINTS):
            nodes.integrand[j] = times(select(kind == _SPENDING, base, 1.0), exp(nodes.integrand[j]))
    return nodes


@inlined
def _is_resolved(block: Block, width: float, mean: float, error: float, rest: float) -> tuple[bool, bool]:
    """Whether a panel will do, and whether a wider one would have."""
    # The fine rule has about twice the coarse rule's digits, though not beside a table's corner.
    allowed = select(block.TABULATED, 1e-11, 1e-9) * (mean + rest / width) + 1e-300
    narrowest = select(block.TABULATED, 1e-13, 1e-9)
    return (error <= allowed) | (width <= narrowest), error < 1e-3 * allowed


@inlined
def _is_finished(block: Block, i: int, log_age: float, direction: float, kind: int, has_faded: bool) -> bool:
    """A table's Λ can leap after the discount has made the spending negligible, until that discount underflows."""
    if not (block.TABULATED and kind >= _SPENDING and direction > 0.0):
        return has_faded
    has_underflowed = times(block.discount_rate[i], exp(log_age)) >= _MOST_DISCOUNT
    return has_underflowed | (has_faded & (log_age >= block.last_edge[i]))


@inlined
def _power_tail(first_value: float, last_value: float, width: float) -> float:
    """The integral beyond the last panel, where the integrand is a power of the age."""
    decay = log(first_value / last_value) / width
    return select(last_value > 0.0, select(decay > 1e-9, last_value / decay, inf), 0.0)


@routine
def _march(block: Block, i: int, start: float, end: float, rest: float, kind: int) -> float:
    """The integral between `start` and `end`, in either order, to a tolerance relative to itself plus `rest`."""
    direction, stop = select(end > start, 1.0, -1.0), clip(end, -_EDGE, _EDGE)
    if block.TABULATED & (kind == _SURVIVAL) & (end == inf):
        stop = _TABLE_EDGE
    total, width, panels = 0.0, min(4.0 * block.spread[i], 4.0), 0
    while direction * (stop - start) > 0.0:
        if panels == _MOST_PANELS:  # growth and discount have cancelled to noise, as they do on the way to divergence
            return inf
        block.find_edge(i, start, direction)
        halt = select(direction * (stop - block.edge[i]) > 0.0, block.edge[i], stop)
        wanted, halts = width, width >= abs(halt - start)
        is_last = halts & (halt == stop)
        width = min(width, abs(halt - start))
        panels += 1
        if halts & (not is_last):  # each panel of a table has its own allowance
            panels = 0

        nodes = _sample(block, i, start, direction * width, kind)
        mean, error = _weigh(nodes)
        is_resolved, is_easy = _is_resolved(block, width, mean, error, total + rest)
        if not is_resolved:
            width *= 0.5
            continue
        total += mean * width
        if not total < inf:
            return inf

        first_value, last_value = nodes.integrand[0], nodes.integrand[_POINTS - 1]
        start = select(halts, halt, fma(direction, width, start))
        has_faded = (last_value < first_value) & (last_value < 1e-18 * (total + rest))
        if _is_finished(block, i, start, direction, kind, has_faded):
            return total
        if is_last & (abs(end) == inf):
            return total + _power_tail(first_value, last_value, width)
        width = min(select(mean > 0.0, _WIDEST, 4.0), wanted * select(is_easy, 2.0, 1.0))
    return total


@inlined
def _lend_life(block: Block, i: int) -> None:
    nodes = spare(block, _POINTS)
    if block.TABULATED or block.COUNTS:
        for number in range(block.field_count):
            target, value = field(nodes, number), field(block, number)[i]
            for j in range(_POINTS):
                target[j] = value
    for j in range(_POINTS):
        nodes.shape[j], nodes.log_scale[j] = block.shape[i], block.log_scale[i]
        nodes.frailty[j], nodes.log_frailty[j] = block.frailty[i], block.log_frailty[i]
        nodes.constant[j] = block.constant[i]


@inlined
def _outward(block: Block, i: int, hump: float, end: float, rest: float, kind: int) -> float:
    origin = block.origin[i]
    if kind >= _FADING:
        # Beside a threshold Λ has few digits, so a march that began there could never meet its own tolerance.
        origin, hump = max(origin, block.log_threshold[i]), log(exp(hump) + exp(block.log_threshold[i]))
    if origin >= end:
        return 0.0
    pivot = clip(hump, origin, min(end, _EDGE))
    below = _march(block, i, pivot, origin, rest, kind)
    return below + _march(block, i, pivot, end, rest + below, kind)


@routine
def _integrate(block: Block, i: int, end: float, rest: float, kind: int) -> float:
    """The integral from the lane's `origin` to the log age `end`. It need be no more exact than its sum with `rest`."""
    origin = block.origin[i]
    if end <= max(origin, -_EDGE):
        return 0.0
    _lend_life(block, i)
    hump = min(-log(block.discount_rate[i]), select(kind >= _SPENDING, inf, block.centre[i]))
    known, known_end, total = block.known[i], block.known_end[i], nan
    if block.known_origin[i] == origin and min(known_end, end) < hump + 2.0:
        # From the lower end, where the integrand is not yet so faded as to end the march.
        near, far = min(known_end, end), max(known_end, end)
        total = known + select(end > known_end, 1.0, -1.0) * _march(block, i, near, far, known + rest, kind)
    largest = max(block.known_largest[i], total + rest)
    if not 0.01 * largest <= total + rest < inf:  # nothing known, or a step back that cancels
        total = _outward(block, i, hump, end, rest, kind)
        largest = total + rest
    if end < inf:
        block.known_origin[i], block.known_end[i] = origin, end
        block.known[i], block.known_largest[i] = total, largest
    return total


@inlined
def _has_fixed_rule(block: Block, i: int) -> bool:
    is_served = power_law.LEAST_SHAPE <= block.shape[i] <= power_law.GREATEST_SHAPE
    return bool(block.POWER_LAW and is_served and block.origin[i] == -inf)


@inlined
def _service(block: Block, i: int, end: float) -> float:
    if _has_fixed_rule(block, i):
        shape, centre = block.shape[i], block.centre[i]
        if not (block.AVERAGES and end > centre and exp(shape * (end - centre)) > power_law.most_cumulative(shape)):
            return power_law.integral(shape, centre, block.discount_rate[i], end, False)
        if block.lifelong_service[i] == 0.0:
            block.lifelong_service[i] = power_law.integral(shape, centre, block.discount_rate[i], inf, False)
        return float(block.lifelong_service[i])
    if block.TABULATED:
        end = min(end, block.log_end[i])
    return _integrate(block, i, end, 0.0, _SURVIVAL)


def find_edge(block: Block, i: int, log_age: float, direction: float) -> None:
    """A life by formula has none."""
    block.edge[i] = direction * inf


def forget(block: Block) -> None:
    for i in lanes(block):
        block.known_origin[i], block.known_largest[i], block.lifelong_service[i] = nan, 0.0, 0.0


@inlined
def _is_alike(block: Block, i: int, j: int) -> bool:
    is_same_life = (block.shape[i] == block.shape[j]) & (block.discount_rate[i] == block.discount_rate[j])
    return bool(is_same_life & (block.log_age[i] == block.log_age[j]) & (block.origin[i] == block.origin[j]))


@inlined
def _discount(block: Block, i: int) -> float:
    return times(block.discount_rate[i], exp(block.log_age[i]))


@routine
def _integrate_runs(block: Block, wanted: Floats, of_failures: bool) -> None:
    """Set `shared` to the integral in each `wanted` lane that can share the work with its neighbours, or else to -1."""
    first = block.first
    while first < block.last:
        last, count = first, 0.0
        while last < block.last and (last == first or _is_alike(block, first, last)):
            block.shared[last], count, last = -1.0, count + (wanted[last] > 0.0), last + 1
        if count >= _FEWEST_TO_SHARE and _has_fixed_rule(block, first) and _discount(block, first) > 0.0:
            power_law.integrate_together(span(block, first, last), wanted, of_failures, block.shared)
        first = last


def time_in_service(block: Block) -> None:
    if block.POWER_LAW and block.AVERAGES:
        _integrate_runs(block, block.active, False)
    for i in lanes(block):
        if block.POWER_LAW and block.AVERAGES and block.shared[i] >= 0.0:
            block.service_time[i] = block.shared[i]
        elif block.active[i]:
            block.service_time[i] = _service(block, i, block.log_age[i])


def mean_life(block: Block) -> None:
    for i in lanes(block):
        block.service_time[i] = _service(block, i, inf)


def fail_out(block: Block) -> None:
    """∫ e^(-δt) λR."""
    if block.POWER_LAW and block.AVERAGES:
        _integrate_runs(block, block.doubtful, True)
    for i in lanes(block):
        if block.TABULATED:  # whose steps have no density
            block.doubtful[i] = 0.0
        elif block.POWER_LAW and block.AVERAGES and block.shared[i] >= 0.0:
            block.failed[i] = block.shared[i]
        elif block.doubtful[i] and _has_fixed_rule(block, i):
            shape, discount_rate = block.shape[i], block.discount_rate[i]
            block.failed[i] = power_law.integral(shape, block.centre[i], discount_rate, block.log_age[i], True)
        elif block.doubtful[i]:
            _lend_life(block, i)
            block.failed[i] = _outward(block, i, block.centre[i], block.log_age[i], 0.0, _DENSITY)


def age_moment(block: Block) -> None:
    """`accrue` takes in what age adds to the cost of a repair."""
    for i in lanes(block):
        block.moment[i] = 0.0


@inlined
def _accrue_by_parts(block: Block, i: int) -> float:
    """An antiderivative of the spending that needs only Λ, and so takes in its steps.

    With c the cost of a repair, ∫ e^(-δt) c dΛ = e^(-δt) cΛ + ∫ e^(-δt) δcΛ dt - ∫ e^(-δt) c'Λ dt. Near the end of a
    bounded life, rounding the age leaves Λ few digits. The integrals are therefore held only to the first term's size.
    """
    end, discount_rate, growth = block.log_age[i], block.discount_rate[i], block.repair_growth[i]
    if end > block.log_end[i]:
        return times(block.cost_repair[i] + growth, inf)
    total = 0.0
    if end < inf:
        cost = block.cost_repair[i] + times(growth, exp(block.repair_power[i] * end))
        total = times(times(exp(-times(discount_rate, exp(end))), cost), block.cumulative[i])
    if discount_rate > 0.0 and total < inf:
        total += _integrate(block, i, end, total, _FADING)
    if growth > 0.0 and total < inf:
        _lend_life(block, i)
        saved = _outward(block, i, -log(discount_rate), end, total, _GROWING)
        total = select(saved < inf, total - saved, inf)
    return total


@inlined
def _has_a_series(block: Block, i: int) -> bool:
    is_served = block.shape[i] + block.repair_power[i] <= power_law.GREATEST_POWER
    return bool(block.POWER_LAW and is_served and block.origin[i] == -inf)


@routine
def _accrue_by_series(block: Block) -> None:
    """Set `shared` to the spending in the lanes that have a series for it."""
    served = growing = 0
    for i in lanes(block):
        served, growing = served + _has_a_series(block, i), growing + (block.repair_growth[i] > 0.0)
    if served:
        power_law.spend(block, False)
        for i in lanes(block):
            block.shared[i] = times(block.cost_repair[i], block.series[i])
    if served and growing:
        power_law.spend(block, True)
        for i in lanes(block):
            block.shared[i] += times(block.repair_growth[i], block.series[i])


def accrue(block: Block) -> None:
    if block.POWER_LAW:
        _accrue_by_series(block)
    for i in lanes(block):
        block.spending_base[i], block.spending_growth[i] = block.cost_repair[i], block.repair_growth[i]
        block.spending_power[i] = block.repair_power[i]
        if not (block.cost_repair[i] > 0.0 or block.repair_growth[i] > 0.0):
            block.accrued[i] = 0.0
        elif block.active[i] and _has_a_series(block, i):
            block.accrued[i] = block.shared[i]
        elif block.active[i] and block.TABULATED:
            block.accrued[i] = _accrue_by_parts(block, i)
        elif block.active[i]:
            block.accrued[i] = _integrate(block, i, block.log_age[i], 0.0, _SPENDING)


PART = Part(
    "quadrature",
    includes=(LIFETIME, power_law.PART),
    fields=(
        *("known_origin", "known_end", "known", "known_largest", "integrand", "shared", "lifelong_service"),
        *("spending_base", "spending_growth", "spending_power"),
    ),
    reads=("discount_rate", "cost_repair", "repair_growth", "repair_power"),
    provides=(time_in_service, mean_life, age_moment, forget, accrue, fail_out, count_to_end, find_edge),
    overrides=("time_in_service", "mean_life", "age_moment"),
    calls=("hazards", "find_edge", "count_to_end"),
    traits=(Trait.BY_QUADRATURE, Trait.DISCOUNTS),
)
