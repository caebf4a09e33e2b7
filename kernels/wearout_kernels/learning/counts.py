"""Dayanik and Gürler's recursion for the weights of a gamma mixture, given one cycle's count of repairs.

With k repairs in a cycle planned to age τ, π = b/(b + τ^β) and NB the negative binomial,
    R'ₙ ∝ Σᵢ Rᵢ NB(n - i; a + i, π) h(n - i),   h(m) = 0, 1, p for m <, =, > k.
The sum runs over m = n - i outside and i inside, where it vectorises, and stops once a geometric bound
on the rest is negligible. The work is the window's width times the number of values of m.
"""

import math

from ..maths.elementary import exp, greater, lesser, log, log1p
from ..runtime.arrays import Array, Floats
from ..runtime.instructions import on_stack, select
from ..runtime.kernel import Kernel
from ..runtime.routines import reduction, routine

SHIFT, WIDTH, LOG_FACTOR, DROPPED = range(4)  # the columns of the summary
SCRATCH_ROWS = 5

_STRIDE = 32  # steps in m between returns to logarithms, too few for anything to overflow
_TILE = 256  # values of i that take a stride together, and so stay in the first-level cache


@reduction
def _total(values: Floats) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total


@routine
def _stride(
    target: Floats, term: Floats, logs: Floats, index: Floats, a: float, first: int, move: float, spare: Floats
) -> None:
    """Add the terms from m = `first` on, four at a time, so that each trip through memory does more of the work."""
    count = len(term)
    growth, one, two, three, four = spare[0], spare[1, 3:], spare[2, 3:], spare[3, 3:], spare[4, 3:]
    growth[:count], spare[1:, 3 + count : 6 + count] = 1.0, 0.0
    for m in range(first, first + _STRIDE, 4):
        factors = move / (m + 1), move / (m + 2), move / (m + 3), move / (m + 4)
        for i in range(count):
            top = (a + m) + index[i]
            second = growth[i] * (top * factors[0])
            third = second * ((top + 1.0) * factors[1])
            fourth = third * ((top + 2.0) * factors[2])
            one[i], two[i], three[i], four[i] = term[i] * growth[i], term[i] * second, term[i] * third, term[i] * fourth
            growth[i] = fourth * ((top + 3.0) * factors[3])
        some, two_back, three_back, four_back = target[m - first :], spare[2, 2:], spare[3, 1:], spare[4]
        for n in range(count + 3):
            some[n] += (one[n] + two_back[n]) + (three_back[n] + four_back[n])
    for i in range(count):
        logs[i] += log(growth[i])


@routine
def _convolve(
    weights: Floats, a: float, log_odds: float, k: int, p: float, tolerance: float, out: Floats, scratch: Floats
) -> tuple[int, float, float]:
    """Fill `out`, from n = k. Returns its length (0 if it is too short), its log scale and a bound on the rest."""
    width = len(weights)
    logs, term, growth, whole = scratch[0, :width], scratch[1, :width], scratch[2, :width], scratch[3, :width]
    log_keep = -greater(0.0, log_odds) - log1p(exp(-abs(log_odds)))  # log π
    log_move = log_odds + log_keep  # log(1 - π)
    move, log_p = exp(log_move), log(p)
    for i in range(width):
        whole[i] = log(weights[i])
        logs[i] = whole[i] + (a + i) * log_keep + (k * log_move - math.lgamma(k + 1.0))
    for m in range(k):
        for i in range(width):
            logs[i] += log(a + (i + m))
    scale = -math.inf  # about the largest term: at m = k, or at the mode if that lies ahead
    for i in range(width):
        scale = max(scale, logs[i], select((a + (i + k)) * move > k + 1, whole[i] + log_p, -math.inf))
    for i in range(width):
        out[i] = exp(logs[i] - scale)
        logs[i] += log((a + (i + k)) * move / (k + 1)) + (log_p - scale)
        whole[i] = exp(whole[i] + (log_p - scale))

    m, found, retired, index = k + 1, _total(out[:width]), 0.0, scratch[4, :width]
    spare = on_stack(5, _TILE + 8)
    spare[:] = 0.0  # there are three zeros before each row of terms, and after
    while True:
        for i in range(len(logs)):
            term[i] = select(logs[i] > -500.0, exp(logs[i]), 0.0)
            ratio = greater(move, (a + m + index[i]) * move / (m + 1))  # no later ratio of terms is larger
            growth[i] = select(ratio < 1.0, lesser(whole[i], term[i] / (1.0 - ratio)), whole[i])
        rest, length = retired + _total(growth), width + m - k - 1
        if rest <= tolerance * found:
            return length, scale, rest
        if length + _STRIDE > len(out):
            return 0, scale, rest
        done = 0  # the lowest i run out first
        while retired + growth[done] < 0.5 * tolerance * found * (index[done] + 1.0) / width:
            retired, done = retired + growth[done], done + 1
        logs, term, growth, whole, index = logs[done:], term[done:], growth[done:], whole[done:], index[done:]
        out[length : length + _STRIDE] = 0.0
        for start in range(0, len(logs), _TILE):
            tile = slice(start, start + _TILE)
            _stride(out[m - k + width - len(logs) + start :], term[tile], logs[tile], index[tile], a, m, move, spare)
        m += _STRIDE
        found = _total(out[: length + _STRIDE])


def _update(
    terms: Floats,
    a: Floats,
    log_odds: Floats,
    repairs: Floats,
    p: float,
    tolerance: float,
    out: Floats,
    summary: Floats,
    scratch: Floats,
) -> bool:
    """One cycle for each row of `terms`. False if `out` is too narrow. `scratch` is as wide as `terms`."""
    for i in range(terms.shape[1]):
        scratch[4, i] = i  # converting i in the hot loop would not vectorise on AVX2
    for row in range(len(terms)):
        width, result, k = terms.shape[1], out[row], int(repairs[row])
        while terms[row, width - 1] == 0.0:
            width -= 1
        length, scale, dropped = _convolve(terms[row, :width], a[row], log_odds[row], k, p, tolerance, result, scratch)
        if length == 0:
            return False
        total, first, last, below, above = _total(result[:length]), 0, length, 0.0, 0.0
        while below + result[first] < tolerance * total:
            below, first = below + result[first], first + 1
        while above + result[last - 1] < tolerance * total:
            above, last = above + result[last - 1], last - 1
        inverse = 1.0 / total
        for i in range(last - first):
            result[i] = result[first + i] * inverse
        result[last - first :] = 0.0
        summary[row, SHIFT], summary[row, WIDTH] = k + first, last - first
        summary[row, LOG_FACTOR], summary[row, DROPPED] = scale + log(total), (dropped + below + above) * inverse
    return True


_WRITTEN = Array(2, written=True)
KERNEL = Kernel(_update, (Array(2), Array(1), Array(1), Array(1), float, float, _WRITTEN, _WRITTEN, _WRITTEN))
