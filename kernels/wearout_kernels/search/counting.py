"""One panel's equations for the mean number of failures M, which `wearout.tabulation.renewal` derives and solves.

At each of the panel's times t, F(t) = (1 - e) ∫ K dM(y) + e M(t), where the integral is from 0 to t and e is the chance
that a failure is the last. The integral runs in σ = logit(y/t), on intervals that follow both K and the panels, by a
Gauss rule whose nodes fill the lanes. Times are past the threshold, in units of the life's scale.
"""

from math import inf

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..lifetimes import LIFETIME
from ..lifetimes.tabulated import TERMS
from ..maths.elementary import clip, exp, expm1, greater, lesser, log, log1p
from ..runtime.arrays import Floats
from ..runtime.block import LANES, Block, address, lanes, span, whole_vectors
from ..runtime.entry import ENTRY
from ..runtime.instructions import fma, on_stack, opaque, select
from ..runtime.parts import Part
from ..runtime.routines import inlined, reduction, routine
from .loading import Rows, load_rows

# The start of `x`. ENDING is the chance that a failure is the last. FIRST is M at the first edge, and LATEST is M at
# the start of the last panel. The sorted marks follow, at which the life's formula changes; and then the panels' edges,
# in s = log t.
THRESHOLD, RETAINED, ENDING, FIRST, LATEST, MARKS, HEADER = range(7)
# `out` has the matrix, and then its right side. The series of dM/ds on each earlier panel follow, and are only read.
RIGHT_SIDE, EARLIER = TERMS, TERMS + 1
LISTS = 6  # of scratch, which share the block's terms
LEVELS = np.array([-33.0, -24, -16, -10, -5.5, -2.5, -0.5, 1, 2.3, 3.6, 4.2, 4.6])  # of log I, where K = exp(-I)

_POINTS = 16
_RADAU = (np.sort(legendre.legroots([0] * (TERMS - 1) + [-1, 1]).real) + 1) / 2
# The integral of each term of a series from a panel's start to each of those points, for a panel of width 1.
_TO_THE_POINTS = np.ascontiguousarray(
    chebyshev.chebval(2 * _RADAU - 1, chebyshev.chebint(np.eye(TERMS), lbnd=-1)).T / 2
)
_GAUSS, _GAUSS_WEIGHTS = (legendre.leggauss(_POINTS)[0] + 1) / 2, legendre.leggauss(_POINTS)[1] / 2
_NEARBY, _NEARBY_WEIGHTS = (legendre.leggauss(3)[0] + 1) / 2, legendre.leggauss(3)[1] / 2
# Intervals end at these σ, and span little more than one step in the LEVELS.
_LOGITS = np.array([-20.0, -9, -3, 0, 3, 9, 20, 34, 48, 62, 76])
_INTO_A_PANEL = np.array([0.7, 2.0, 5.0])  # σ squeezes most of a recent panel's polynomials toward its start
_PER_LEVEL = 1 / np.diff(LEVELS)
_NEGLIGIBLE = 10.0  # the level where K is 1e-29, since in a heavy tail it weighs as many failures as the table holds
_MOST_HALVINGS = 40
_SHORT = 0.03  # as a share: of a stretch of age on which three points integrate the hazard

# The threshold, the share retained, the marks, their number, and the time.
Equation = tuple[float, float, Floats, int, float]
# Each interval's ends in σ, and the levels there; and two more lists, for points and their levels.
Lists = tuple[Floats, Floats, Floats, Floats, Floats, Floats]
# The edges, the number of panels, and the series on all but the last.
Solved = tuple[Floats, int, Floats]


@routine
def _read(block: Block) -> None:
    """The life at `age`."""
    for i in lanes(block):
        block.log_age[i] = greater(-1e300, log(greater(0.0, block.age[i])))
    block.hazards()


@routine
def _add_hazards(block: Block) -> None:
    """Add to `summed` the integral of the hazard over `length` from `begin`."""
    for node in range(len(_NEARBY)):
        for i in lanes(block):
            block.age[i] = fma(block.length[i], _NEARBY[node], block.begin[i])
        _read(block)
        for i in lanes(block):
            part = _NEARBY_WEIGHTS[node] * block.length[i] * (block.intensity[i] / block.age[i])
            block.summed[i] += select(block.length[i] > 0.0, part, 0.0)


@inlined
def _following(values: Floats, count: int, value: float) -> int:
    """The place of the first that is greater."""
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        if values[middle] > value:
            high = middle
        else:
            low = middle + 1
    return low


@inlined
def _mark(marks: Floats, count: int, place: int) -> float:
    if 0 <= place < count:
        return marks[place]
    return select(place < 0, -inf, inf)


@routine
def _sum_where_it_cancels(block: Block, marks: Floats, count: int) -> None:
    """I without subtraction, by a short rule on each side of the next mark; unless the marks are too close for that."""
    crossing = 0
    for i in lanes(block):
        block.begin[i], block.length[i], block.summed[i] = block.aged[i], block.since[i], 0.0
    for i in range(block.first, block.last * (count > 0)):
        place = _following(marks, count, block.aged[i])
        before, mark, after = _mark(marks, count, place - 1), _mark(marks, count, place), _mark(marks, count, place + 1)
        block.length[i] = first = lesser(block.since[i], mark - block.aged[i])
        is_crossed = first < block.since[i]
        is_smooth = first < _SHORT * (mark - before)
        block.cancels[i] *= is_smooth and (not is_crossed or block.since[i] - first < _SHORT * (after - mark))
        crossing += is_crossed and block.cancels[i] > 0.0
    _add_hazards(block)
    if crossing:
        for i in lanes(block):
            block.begin[i], block.length[i] = block.aged[i] + block.length[i], block.since[i] - block.length[i]
        _add_hazards(block)
    for i in lanes(block):
        block.increase[i] = select(block.cancels[i], block.summed[i], block.increase[i])


@routine
def _find_increase(block: Block, equation: Equation) -> None:
    """At `logit`: I = Λ(qy + t - y) - Λ(qy), and the shares of the time before and since the last failure."""
    threshold, retained, marks, count, time = equation
    for i in lanes(block):
        block.odds[i] = odds = exp(-abs(block.logit[i]))
        larger = 1.0 / (1.0 + odds)
        share = select(block.logit[i] < 0.0, odds * larger, larger)
        block.rest[i] = select(block.logit[i] < 0.0, larger, odds * larger)
        block.since[i], block.aged[i] = time * block.rest[i], retained * time * share - (1.0 - retained) * threshold
        block.age[i] = block.aged[i] + block.since[i]
    _read(block)
    for i in lanes(block):
        block.increase[i], block.age[i] = block.cumulative[i], block.aged[i]
    if retained == 0.0:
        return
    _read(block)
    cancelling = 0
    for i in lanes(block):
        before = block.cumulative[i]
        increase = block.increase[i] - before
        cancels = (before > 30.0) & (increase < _SHORT * before) & (block.since[i] < _SHORT * block.aged[i])
        block.increase[i], block.cancels[i] = select(increase == increase, increase, inf), cancels
        cancelling += cancels
    if cancelling:
        _sum_where_it_cancels(block, marks, count)


@routine
def _find_levels(chain: Block, equation: Equation, logits: Floats, count: int, levels: Floats) -> None:
    """Where log I falls among the LEVELS."""
    for first in range(0, count, LANES):
        block = span(chain, 0, whole_vectors(min(LANES, count - first)))
        for i in lanes(block):
            block.logit[i] = logits[min(first + i, count - 1)]
        _find_increase(block, equation)
        for i in lanes(block):
            height, level = greater(LEVELS[0], log(greater(0.0, block.increase[i]))), 0.0
            for step in range(len(_PER_LEVEL)):
                level += clip((height - LEVELS[step]) * _PER_LEVEL[step], 0.0, 1.0)
            block.summed[i] = level
        for i in range(min(LANES, count - first)):
            levels[first + i] = block.summed[i]


@routine
def _sort(values: Floats, count: int) -> None:
    """Shell's method: they come as a few runs that are each in order."""
    gap = 1
    while 9 * gap < count:
        gap = 3 * gap + 1
    while gap:
        for place in range(gap, count):
            value, hole = values[place], place
            while hole >= gap and values[hole - gap] > value:
                values[hole] = values[hole - gap]
                hole -= gap
            values[hole] = value
        gap //= 3


@routine
def _cut(equation: Equation, edges: Floats, panels: int, cuts: Floats, since: Floats) -> int:
    """Fill in the σ at which the integrand has corners, in order, and return how many there are.

    There the last failure is at a panel's edge; or the unit's age, then or now, is at one of the life's marks. The
    time since is found apart for the last, since at a great age it would be lost in rounding.
    """
    threshold, retained, marks, count, time = equation
    for panel in range(panels):
        cuts[panel] = failed_at = exp(edges[panel])
        since[panel] = time - failed_at
    size = panels
    for place in range(count):
        mark = marks[place]
        cuts[size] = (time - mark) / (1.0 - retained) - threshold
        since[size] = (mark - retained * time) / (1.0 - retained) + threshold
        size += cuts[size] > 0.0 and since[size] > 0.0
        cuts[size] = (mark + (1.0 - retained) * threshold) / retained
        since[size] = time - cuts[size]
        size += cuts[size] > 0.0 and since[size] > 0.0
    for place in range(size):
        cuts[place] = lesser(_LOGITS[-1], log(cuts[place]) - log(since[place]))
    earliest = cuts[0]
    for panel in range(panels):
        for step in range(len(_INTO_A_PANEL) * (cuts[panel] > -3.0)):
            cuts[size] = lesser(_LOGITS[-1], cuts[panel] + _INTO_A_PANEL[step])
            size += panel == panels - 1 or cuts[size] < cuts[panel + 1]
    for place in range(len(_LOGITS)):
        cuts[size + place] = _LOGITS[place]
    size += len(_LOGITS)
    for place in range(size):
        cuts[place] = select(cuts[place] > earliest, cuts[place], earliest)
    _sort(cuts, size)
    return size


@inlined
def _is_wide(lists: Lists, interval: int) -> bool:
    at_left, at_right = lists[2][interval], lists[3][interval]
    return at_right < _NEGLIGIBLE and abs(at_left - at_right) > 1.5


@routine
def _divide(chain: Block, equation: Equation, lists: Lists, cuts: int, room: int) -> int:
    """Fill in the intervals between the cuts, halved until K is easy on each. Returns their number."""
    lefts, rights, at_lefts, at_rights, logits, levels = lists
    _find_levels(chain, equation, logits, cuts, levels)
    count = 0
    for cut in range(cuts - 1):
        lefts[count], rights[count] = logits[cut], logits[cut + 1]
        at_lefts[count], at_rights[count] = levels[cut], levels[cut + 1]
        count += logits[cut] < logits[cut + 1] and levels[cut + 1] < _NEGLIGIBLE
    for _ in range(_MOST_HALVINGS):
        wide = 0
        for interval in range(count):
            logits[wide] = 0.5 * (lefts[interval] + rights[interval])
            wide += _is_wide(lists, interval)
        if wide == 0 or count + wide >= room:
            break
        _find_levels(chain, equation, logits, wide, levels)
        wide = 0
        for interval in range(count):
            if _is_wide(lists, interval):
                later = count + wide
                lefts[later], at_lefts[later] = logits[wide], levels[wide]
                rights[later], at_rights[later] = rights[interval], at_rights[interval]
                rights[interval], at_rights[interval] = logits[wide], levels[wide]
                wide += 1
        count += wide
    kept = 0
    for interval in range(count):
        lefts[kept], rights[kept] = lefts[interval], rights[interval]
        kept += at_rights[interval] < _NEGLIGIBLE
    return kept


@inlined
def _add_earlier(block: Block, first: int, series: Floats, totals: Floats) -> None:
    """By Clenshaw's recurrence, at one interval's nodes."""
    across, weights = address(block.across, first), address(block.weight, first)
    for node in range(opaque(_POINTS)):
        value = later = 0.0
        for term in range(TERMS - 1, 0, -1):
            value, later = fma(2.0 * across[node], value, series[term] - later), value
        totals[node] = fma(weights[node], fma(across[node], value, series[0] - later), totals[node])


@inlined
def _add_moments(block: Block, first: int, moments: Floats) -> None:
    across, weights = address(block.across, first), address(block.weight, first)
    for node in range(opaque(_POINTS)):
        t = across[node]
        here, before = weights[node], weights[node] * t
        for term in range(TERMS):
            moments[term * _POINTS + node] += here
            here, before = fma(2.0 * t, here, -before), here


@reduction
def _total(values: Floats) -> float:
    total = 0.0
    for node in range(_POINTS):
        total += values[node]
    return total


@routine
def _integrate(
    chain: Block, equation: Equation, lists: Lists, count: int, solved: Solved, place: float, out: Floats
) -> float:
    """Returns the integral over the earlier panels, and puts the last panel's moments in `out`."""
    edges, panels, earlier = solved
    sums, lefts, rights = on_stack((TERMS + 1) * _POINTS), lists[0], lists[1]
    sums[:] = 0.0
    for begin in range(0, count, LANES // _POINTS):
        block = span(chain, 0, min(LANES, (count - begin) * _POINTS))
        for first in range(0, block.last, _POINTS):
            left = lefts[begin + first // _POINTS]
            width = rights[begin + first // _POINTS] - left
            for node in range(opaque(_POINTS)):
                block.logit[first + node] = fma(width, _GAUSS[node], left)
                block.weight[first + node] = width * _GAUSS_WEIGHTS[node]
        _find_increase(block, equation)
        for i in lanes(block):
            block.weight[i] *= exp(-block.increase[i]) * block.rest[i]
            block.across[i] = place + (lesser(0.0, block.logit[i]) - log1p(block.odds[i]))
        for first in range(0, block.last, _POINTS):
            panel = max(0, _following(edges, panels, block.across[first + _POINTS // 2]) - 1)
            middle, stretch = 0.5 * (edges[panel] + edges[panel + 1]), 2.0 / (edges[panel + 1] - edges[panel])
            for i in range(first, first + opaque(_POINTS)):
                block.across[i] = clip((block.across[i] - middle) * stretch, -1.0, 1.0)
            if panel == panels - 1:
                _add_moments(block, first, address(sums, 0))
            else:
                _add_earlier(block, first, address(earlier, panel * TERMS), address(sums, TERMS * _POINTS))
    for term in range(TERMS):
        out[term] = _total(address(sums, term * _POINTS))
    return _total(address(sums, TERMS * _POINTS))


@inlined
def _first_in_reach(block: Block, threshold: float, time: float, edges: Floats, panels: int) -> int:
    """The earliest panel in which the last failure can lie, if repairs renew: K then only falls with the time since."""
    low, high = 0, panels
    while high - low > 8:
        middle = (low + high) // 2
        for i in lanes(block):
            block.age[i] = time - exp(edges[middle]) - threshold
        _read(block)
        if log(block.cumulative[0]) > LEVELS[-1]:
            low = middle
        else:
            high = middle
    return low


def run(chain: Block, rows: Rows, atoms: Floats, mixture: Floats, x: Floats, out: Floats, task: int) -> int:
    """Each equation is divided by its largest coefficient."""
    load_rows(chain, rows, 0, 1)
    for i in lanes(chain):
        chain.active[i] = 1.0
    chain.describe()
    threshold, retained, marks, count = x[THRESHOLD], x[RETAINED], address(x, HEADER), int(x[MARKS])
    edges, panels, room = address(x, HEADER + count), len(x) - HEADER - count - 1, chain.depth * LANES // LISTS
    scratch, few, earlier = address(chain.terms, 0), span(chain, 0, whole_vectors(1)), address(out, EARLIER * TERMS)
    lefts, rights, logits = scratch, address(scratch, room), address(scratch, 4 * room)
    lists = (lefts, rights, address(scratch, 2 * room), address(scratch, 3 * room), logits, address(scratch, 5 * room))
    first = 0
    if retained == 0.0:
        first = _first_in_reach(few, threshold, exp(edges[panels - 1]), edges, panels)
    for row in range(TERMS):
        place = fma(edges[panels] - edges[panels - 1], _RADAU[row], edges[panels - 1])
        equation, line = (threshold, retained, marks, count, exp(place)), address(out, row * TERMS)
        cuts = _cut(equation, address(edges, first), panels - first, logits, lefts)
        intervals = _divide(chain, equation, lists, cuts, room)
        known = _integrate(chain, equation, lists, intervals, (edges, panels, earlier), place, line)

        for i in lanes(few):  # the failures before the first edge are too few for their times to matter
            few.logit[i] = edges[0] - 1.0 - place
        _find_increase(few, equation)
        known += x[FIRST] * exp(-few.increase[0])
        for i in lanes(few):
            few.age[i] = equation[4]
        _read(few)
        size, ending, width = 0.0, x[ENDING], edges[panels] - edges[panels - 1]
        known = fma(ending, x[LATEST] - known, known)
        for term in range(TERMS):
            line[term] = fma(ending, width * _TO_THE_POINTS[row, term] - line[term], line[term])
            size = greater(size, abs(line[term]))
        for term in range(TERMS):
            line[term] /= size
        out[RIGHT_SIDE, row] = (-expm1(-few.cumulative[0]) - known) / size
    return 0


PART = Part(
    "counting",
    includes=(ENTRY, LIFETIME),
    fields=(
        *("logit", "odds", "rest", "since", "aged", "increase", "weight", "across"),
        *("cancels", "begin", "length", "summed", "group"),
    ),
    provides=(run,),
    calls=("describe", "hazards"),
)
