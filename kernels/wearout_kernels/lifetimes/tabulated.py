"""Any life, read from a table. Nothing is compiled for a new life.

A table is in the *place* s = log(τ/(1 - τ/width)), where τ = (t - threshold)/scale and the width is that of the life's
support. Both ends of the support then lie at infinity, where log Λ is nearly straight. Two splines give log Λ and the
log of the time in service, each as Chebyshev series on panels, and as straight lines beyond them.

`block.tables` starts with the offset of each table. A table is a header, the τ of its corners, and the two splines.
"""

from math import inf

from ..maths.elementary import clip, exp, expm1, greater, lesser, log, log1p, times
from ..runtime.arrays import Floats
from ..runtime.block import Block, address, lanes
from ..runtime.instructions import fma, select
from ..runtime.parts import Part, Trait
from ..runtime.routines import inlined, routine
from . import NO_AGE_MOMENT

TERMS = 16
# A table's header. CENTRE and SPREAD are in s. A life that only has steps is STEPPED. The splines are at those offsets.
INVERSE_WIDTH, INVERSE_MEAN, CENTRE, SPREAD, STEPPED, CORNERS, HAZARD, SERVICE, HEADER = range(9)
# A spline's header, which its edges and then its series follow.
PANELS, SLOPE_BEFORE, SLOPE_AFTER, EDGES = range(4)

_LEVEL = 1e-7  # a far hazard whose power is this near 0 is constant: the table's slope is no more exact


@inlined
def _whole(number: float) -> int:
    """Tables are blended, which leaves their counts a rounding away from whole."""
    return int(number + 0.5)


@inlined
def _table(block: Block, i: int) -> Floats:
    return address(block.tables, int(block.table_at[i]))


@inlined
def _spline(block: Block, i: int, which: int) -> Floats:
    return address(_table(block, i), _whole(_table(block, i)[which]))


@inlined
def _panel(spline: Floats, place: float) -> int:
    low, high = 0, _whole(spline[PANELS])
    while high - low > 1:
        middle = (low + high) // 2
        if place > spline[EDGES + middle]:
            low = middle
        else:
            high = middle
    return low


@inlined
def _sum_series(series: Floats, t: float) -> tuple[float, float]:
    """The value and the derivative, by Clenshaw's recurrence."""
    value = later = slope = later_slope = 0.0
    for term in range(TERMS - 1, 0, -1):
        slope, later_slope = fma(2.0 * t, slope, 2.0 * value - later_slope), slope
        value, later = fma(2.0 * t, value, series[term] - later), value
    return fma(t, value, series[0] - later), fma(t, slope, value - later_slope)


@inlined
def _read_in(spline: Floats, panel: int, place: float) -> tuple[float, float]:
    """The value and the slope. There are no branches, so that the processor can overlap one lane with the next."""
    left, right = spline[EDGES + panel], spline[EDGES + panel + 1]
    inside, stretch = clip(place, left, right), 2.0 / (right - left)
    series = address(spline, EDGES + _whole(spline[PANELS]) + 1 + TERMS * panel)
    value, slope = _sum_series(series, fma(inside - left, stretch, -1.0))
    after = select(abs(spline[SLOPE_AFTER] - 1.0) < _LEVEL, 1.0, spline[SLOPE_AFTER])
    slope = select(place > right, after, select(place < left, spline[SLOPE_BEFORE], stretch * slope))
    return value + times(slope, place - inside), slope


@routine
def _read(spline: Floats, place: float) -> tuple[float, float]:
    return _read_in(spline, _panel(spline, place), place)


@inlined
def _next_place(spline: Floats, panel: int, place: float) -> float:
    """For a scan's next point: a third of the way across a panel."""
    left, right = spline[EDGES + panel], spline[EDGES + panel + 1]
    if place > right:
        return inf
    if place < left:
        return left
    within_next = inf
    if panel + 1 < _whole(spline[PANELS]):
        within_next = right + (spline[EDGES + panel + 2] - right) / 3.0
    return lesser(within_next, place + (right - left) / 3.0)


@inlined
def _place_of(block: Block, i: int, log_age: float) -> tuple[float, float]:
    """s, and its derivative in log age."""
    past = log_age - block.log_threshold[i]
    share = select(past > 0.0, -expm1(-past), 0.0)  # of the age, that is past the threshold
    log_worn = select(past > 0.0, log_age + log(share) - block.log_scale[i], -inf)
    room = greater(0.0, 1.0 - times(block.inverse_width[i], exp(log_worn)))
    return log_worn - log(room), 1.0 / (share * room)


@inlined
def _log_age_at(block: Block, i: int, place: float) -> float:
    log_worn = block.log_scale[i] + select(block.inverse_width[i], -log(exp(-place) + block.inverse_width[i]), place)
    top, bottom = greater(log_worn, block.log_threshold[i]), lesser(log_worn, block.log_threshold[i])
    return select(bottom > -inf, top + log1p(exp(bottom - top)), top)


@inlined
def _tail(spline: Floats) -> tuple[float, float]:
    """The far hazard's power, and the log of its factor. It follows Λ/t, unless Λ grows as log t."""
    count = _whole(spline[PANELS])
    sooner, end = spline[EDGES + count - 1], spline[EDGES + count]
    (earlier, earlier_slope), (value, slope) = _read(spline, sooner), _read(spline, end)
    if slope > 0.0 and abs(value - earlier + log(slope / earlier_slope)) < _LEVEL * (end - sooner):
        return -1.0, value + log(slope)
    return _read(spline, inf)[1] - 1.0, value - end


def describe(block: Block) -> None:
    ends = 0
    for i in lanes(block):
        block.life_number[i] += block.group[i]  # a belief's atoms have a table each
        block.threshold[i] += block.atom_threshold[i]
        if block.stretches[i]:  # a Weibull life's frailty only changes its scale
            block.log_scale[i] -= block.log_frailty[i] / block.shape[i]
            block.log_frailty[i] = 0.0
        block.table_at[i] = block.tables[int(block.life_number[i])]
        table, spline = _table(block, i), _spline(block, i, HAZARD)
        count = _whole(spline[PANELS])
        block.inverse_width[i], block.centre[i], block.spread[i] = table[INVERSE_WIDTH], table[CENTRE], table[SPREAD]
        ends += block.threshold[i] > 0.0 or table[INVERSE_WIDTH] > 0.0
        block.first_feature[i] = select(table[STEPPED], inf, spline[EDGES + 1])
        block.last_feature[i] = select(table[STEPPED], -inf, spline[EDGES + count - 1])
        block.last_edge[i] = spline[EDGES + count]
        # Steps whose last panel goes on rising end with one that no unit survives.
        block.log_end[i] = select(table[STEPPED] and spline[SLOPE_AFTER], spline[EDGES + count - 1], inf)
        if table[INVERSE_WIDTH]:
            block.tail_power[i], block.tail_factor[i] = 1.0, 0.0
        elif i > block.first and block.table_at[i] == block.table_at[i - 1]:
            block.tail_power[i], block.tail_factor[i] = block.tail_power[i - 1], block.tail_factor[i - 1]
        else:
            block.tail_power[i], block.tail_factor[i] = _tail(spline)
    for i in lanes(block):
        block.log_threshold[i] = log(block.threshold[i])
        block.tail_factor[i] = exp(block.tail_factor[i] + block.log_frailty[i] - block.log_scale[i])
        block.centre[i] = _log_age_at(block, i, block.centre[i])
        block.first_feature[i] = _log_age_at(block, i, block.first_feature[i])
        block.last_feature[i] = _log_age_at(block, i, block.last_feature[i])
        block.last_edge[i] = _log_age_at(block, i, block.last_edge[i])
        block.log_end[i] = _log_age_at(block, i, block.log_end[i])
        block.spread[i] = greater(1e-6, block.spread[i] / _place_of(block, i, block.centre[i])[1])
        block.peak[i], block.has_ends[i], block.bounded_panel[i] = inf, ends, -1.0


@routine
def _read_all(block: Block, which: int) -> None:
    """Neighbouring lanes mostly read the same panel, and so its search is spared."""
    panel, left, right = 0, inf, -inf
    for i in lanes(block):
        if not left < block.place[i] <= right or block.table_at[i] != block.table_at[i - 1]:
            spline = _spline(block, i, which)
            panel = _panel(spline, block.place[i])
            left = select(panel > 0, spline[EDGES + panel], -inf)
            right = select(panel + 1 < _whole(spline[PANELS]), spline[EDGES + panel + 1], inf)
        block.panel[i] = panel
    for i in lanes(block):
        found = _read_in(_spline(block, i, which), int(block.panel[i]), block.place[i])
        block.reading[i], block.reading_slope[i] = found


def hazards(block: Block) -> None:
    if block.has_ends[block.first]:
        for i in lanes(block):
            block.place[i], block.place_slope[i] = _place_of(block, i, block.log_age[i])
    else:
        for i in lanes(block):
            block.place[i], block.place_slope[i] = block.log_age[i] - block.log_scale[i], 1.0
    _read_all(block, HAZARD)
    for i in lanes(block):
        place = select(block.log_age[i] > block.log_end[i], inf, block.place[i])
        cumulative = exp(block.reading[i] + block.log_frailty[i])
        intensity = times(greater(0.0, block.reading_slope[i]), cumulative * block.place_slope[i])
        block.cumulative[i] = select(abs(place) < inf, cumulative, exp(place))
        block.intensity[i] = select(abs(place) < inf, intensity, exp(place))
    if block.AVERAGES and block.is_scanned[0] and not _table(block, block.first)[STEPPED]:
        for i in lanes(block):
            block.next_place[i] = _next_place(_spline(block, i, HAZARD), int(block.panel[i]), block.place[i])
        if block.has_ends[block.first]:
            for i in lanes(block):
                log_age = _log_age_at(block, i, block.next_place[i]) - block.log_scale[i]
                block.next_place[i] = select(block.next_place[i] < inf, log_age, inf)
        for i in lanes(block):
            reach = block.next_place[i] + block.log_scale[i] - block.log_age[i]
            # A mean over many scales smooths the finest ripples away.
            least = fma(block.smoothing[i], block.spread[i], 4e-16 * (1.0 + abs(block.log_age[i])))
            block.reach[i] = lesser(block.reach[i], greater(least, reach))


@inlined
def _mean(block: Block, i: int) -> float:
    return block.threshold[i] + exp(block.log_scale[i]) / _table(block, i)[INVERSE_MEAN]


def time_in_service(block: Block) -> None:
    """Without frailty."""
    _read_all(block, SERVICE)
    for i in lanes(block):
        served = block.threshold[i] + exp(block.reading[i] + block.log_scale[i])
        block.service_time[i] = select(block.place[i] > -inf, served, block.age[i])


def mean_life(block: Block) -> None:
    for i in lanes(block):
        block.service_time[i] = _mean(block, i)


@inlined
def _least_ratio(spline: Floats, first: int) -> float:
    """A bound below log(Λ/τ) from this panel on: each series' mean, less the sizes of its other terms."""
    count = _whole(spline[PANELS])
    least = select(spline[SLOPE_AFTER] > 1.0 - _LEVEL, inf, -inf)
    for panel in range(first, count):
        left, right = spline[EDGES + panel], spline[EDGES + panel + 1]
        series = address(spline, EDGES + count + 1 + TERMS * panel)
        bound = series[0] - 0.5 * (left + right) - abs(series[1] - 0.5 * (right - left))
        for term in range(2, TERMS):
            bound -= abs(series[term])
        least = min(least, bound)
    return least


def find_least_rate(block: Block) -> None:
    for i in lanes(block):
        spline = _spline(block, i, HAZARD)
        is_served = block.active[i] > 0.0 and block.place[i] > spline[EDGES] and not block.has_ends[i]
        if not is_served or _table(block, i)[STEPPED]:
            block.least_ratio[i], block.bounded_panel[i] = -inf, -1.0
        elif block.panel[i] != block.bounded_panel[i]:
            block.bounded_panel[i] = block.panel[i]
            block.least_ratio[i] = _least_ratio(spline, int(block.panel[i]))
    for i in lanes(block):
        block.least_rate[i] = exp(block.least_ratio[i] + block.log_frailty[i] - block.log_scale[i])


def find_corner(block: Block, number: int) -> None:
    table = _table(block, 0)
    if number == 0:  # the threshold
        worn = 0.0
    elif number <= _whole(table[CORNERS]):
        worn = table[HEADER + number - 1]
    else:
        worn = inf
    block.corner_age[0] = fma(worn, exp(block.log_scale[0]), block.threshold[0])


def find_edge(block: Block, i: int, log_age: float, direction: float) -> None:
    spline = _spline(block, i, HAZARD)
    ahead = fma(direction * 4e-15, 1.0 + abs(log_age), log_age)  # past an edge that rounding has left just short
    place = _place_of(block, i, ahead)[0]
    panel = _panel(spline, place)
    left, right = spline[EDGES + panel], spline[EDGES + panel + 1]
    if direction > 0.0:
        next_place = select(place == -inf, -inf, select(place < left, left, right))
    else:
        next_place = select(place > right, right, select(place > left, left, -inf))
    edge = _log_age_at(block, i, next_place)
    block.edge[i] = select(direction * (edge - log_age) > 0.0, edge, direction * inf)


PART = Part(
    "tabulated",
    includes=(NO_AGE_MOMENT,),
    inputs=("threshold", "life_number", "stretches", "smoothing"),
    fields=(
        *("table_at", "inverse_width", "has_ends", "place", "place_slope"),
        *("panel", "reading", "reading_slope", "next_place", "bounded_panel", "least_ratio"),
    ),
    reads=("group",),
    provides=(describe, hazards, time_in_service, mean_life, find_least_rate, find_corner, find_edge),
    overrides=("find_least_rate", "find_corner", "find_edge"),
    traits=(Trait.TABULATED, Trait.PACES),
)
