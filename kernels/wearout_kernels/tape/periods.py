"""Marching through a formula that repeats, such as one with `x % 91`, whose steps or ripples have no end.

The march follows every step through a *batch* of two periods, and notes the batch's least value. Those least values
trace the formula's lower envelope. Where the periods are dense, the march leaps from one batch to the next. If the
envelope falls and then rises near the best value, the march goes back and covers that stretch with shorter leaps, and
so in the end with none.
"""

from math import inf

from ..maths.elementary import exp
from ..runtime.arrays import Floats
from ..runtime.block import LANES
from ..runtime.instructions import select
from ..runtime.routines import inlined, routine
from . import march_state as at
from .cells import APPROACHES, PERIOD, PROBE, SKIMS

GOES_ON, LEAPS, GOES_BACK, ENDS = range(4)

_DENSE = 1 / 256  # a period, as a share of x, below which the march may leap
_UNRESOLVED = 1e-12  # and below which it ends
_FIRST_LEAP, _LONGEST_LEAP = 0.1, 2.0  # in log x
_FAR_ABOVE = 3.0  # times the best value


@routine
def forget_batches(lane: Floats, x: float) -> None:
    lane[at.BATCH_START], lane[at.HAS_LEAPT], lane[SKIMS] = x, 0.0, 0.0
    lane[at.BATCH_LEAST] = lane[at.OLD_LEAST] = lane[at.OLDER_LEAST] = inf
    lane[at.OLD_START] = lane[at.OLDER_START] = x


@inlined
def begin_periods(lane: Floats) -> None:
    forget_batches(lane, lane[PROBE])
    lane[at.LEAP], lane[at.CAREFUL_UNTIL] = _FIRST_LEAP, lane[PROBE]


@inlined
def repeats_here(lane: Floats) -> bool:
    return 0.0 < lane[PERIOD] < 0.25 * lane[PROBE]


@routine
def _has_passed_a_dip(lane: Floats) -> bool:
    least, old, older = lane[at.BATCH_LEAST], lane[at.OLD_LEAST], lane[at.OLDER_LEAST]
    rise = select(older < inf, max(least, older), least) - old
    has_turned = old < older and least - old > 1e-12 * abs(old) and old - rise <= lane[at.BEST]
    return lane[at.TASK] == at.MINIMUM and lane[at.HAS_LEAPT] > 0.0 and has_turned


@routine
def _ends(lane: Floats) -> bool:
    """Take the batch's least value for the limit, and return whether the envelope has nothing more to show."""
    least, old, x, limit = lane[at.BATCH_LEAST], lane[at.OLD_LEAST], lane[PROBE], at.limit_of(lane)
    change = select(least == old, 0.0, least - old)
    limit[0], limit[LANES] = least, abs(change)
    is_last = lane[PERIOD] < _UNRESOLVED * x
    if is_last and abs(change) > 0.1 * abs(least):
        limit[0], limit[LANES] = select(abs(least) > abs(old), least * inf, 0.0), 0.0
    if is_last or not at.is_past_the_zone(lane, x) or lane[APPROACHES] or 0.0 < at.bound(lane) < inf:
        return is_last
    target = at.target(lane)
    if change > 0.0 and least - target > select(lane[at.TASK] == at.MINIMUM, _FAR_ABOVE, 1e3) * abs(target):
        limit[0], limit[LANES] = inf, 0.0
        return True
    return abs(change) <= 1e-14 * abs(least)


@routine
def after_a_cell(lane: Floats) -> int:
    """Return what the march does after the latest cell. To leap or go back, it is given a new stride or probe."""
    x, period, way = lane[PROBE], lane[PERIOD], lane[at.WAY]
    if lane[SKIMS]:
        lane[SKIMS], lane[at.BATCH_START], lane[at.BATCH_LEAST] = 0.0, x, inf
    if not repeats_here(lane) or abs(x - lane[at.BATCH_START]) < 2.0 * period:
        return GOES_ON
    if _has_passed_a_dip(lane):
        lane[at.LEAP], lane[at.CAREFUL_UNTIL], lane[PROBE] = lane[at.LEAP] / 4.0, x, lane[at.OLDER_START]
        forget_batches(lane, lane[PROBE])
        return GOES_BACK
    if _ends(lane):
        return ENDS
    lane[at.OLDER_START], lane[at.OLDER_LEAST] = lane[at.OLD_START], lane[at.OLD_LEAST]
    lane[at.OLD_START], lane[at.OLD_LEAST] = lane[at.BATCH_START], lane[at.BATCH_LEAST]
    lane[at.BATCH_START], lane[at.BATCH_LEAST] = x, inf
    lane[at.HAS_LEAPT] = max(lane[at.HAS_LEAPT] - 1.0, 0.0)
    if (x - lane[at.CAREFUL_UNTIL]) * way > 0.0:
        lane[at.LEAP] = min(2.0 * lane[at.LEAP], _LONGEST_LEAP)
    leap = lane[at.LEAP]
    while x * leap > 4.0 * period and (at.bound(lane) - x * exp(way * leap)) * way < 3.0 * period:
        leap /= 2.0  # the last periods before a bound are followed in full
    may_cross = lane[at.TASK] >= at.NEAREST_CROSSINGS and not at.is_past_the_zone(lane, x)
    if period > _DENSE * x or x * leap <= 4.0 * period or may_cross:
        return GOES_ON
    lane[SKIMS], lane[at.HAS_LEAPT], lane[at.STRIDE] = 1.0, 2.0, leap
    return LEAPS
