"""Sums that every lane of a block takes together."""

from ..runtime.block import LANES, Block, lanes, term_row
from ..runtime.instructions import fma, opaque, select
from ..runtime.parts import Part
from ..runtime.routines import routine

SERIES = Part("series", fields=("series_top", "series_step", "series_bottom", "series_term", "series"))
POLYNOMIAL = Part("polynomial", fields=("variable", "polynomial", "derivative"))


@routine
def sum_series(block: Block) -> None:
    """series = Σₙ Π_{k<n} (top + k·step) / (bottom + k), in every lane.

    With positive terms this is the incomplete gamma function (step 0) and the incomplete beta
    function. Terms below half a unit of the sum leave it unchanged, so a lane's result does not
    depend on how long its neighbours keep the loop going.
    """
    for i in lanes(block):
        block.series_term[i] = block.series[i] = 1.0
    k, unfinished = 0.0, 1
    while unfinished:
        unfinished = 0
        for i in lanes(block):
            top, step = fma(k, block.series_step[i], block.series_top[i]), block.series_step[i]
            bottom, term, total = block.series_bottom[i] + k, block.series_term[i], block.series[i]
            for j in range(4):
                term *= fma(float(j), step, top) / (bottom + j)
                total += term
            going = term > 1e-17 * total
            block.series_term[i] = select(going, term, 0.0)  # keeps subnormals, which are slow, away
            block.series[i] = total
            unfinished += going
        k += 4.0


@routine
def sum_terms(block: Block) -> None:
    """The polynomial in `variable` whose coefficients are the block's terms, and its derivative, by Horner's rule."""
    for i in lanes(block):
        block.polynomial[i] = block.derivative[i] = 0.0
    odd = block.depth % 4
    for n in range(block.depth - 1, block.depth - 1 - odd, -1):
        row = term_row(block, opaque(n))
        for i in lanes(block):
            block.derivative[i] = fma(block.derivative[i], block.variable[i], block.polynomial[i])
            block.polynomial[i] = fma(block.polynomial[i], block.variable[i], row[i])
    for n in range(block.depth - 4 - odd, -1, -4):  # four terms to each trip through memory
        four = term_row(block, opaque(n))
        for i in lanes(block):
            r, value, derivative = block.variable[i], block.polynomial[i], block.derivative[i]
            for k in range(4):
                derivative = fma(derivative, r, value)
                value = fma(value, r, four[(3 - k) * LANES + i])
            block.polynomial[i], block.derivative[i] = value, derivative
