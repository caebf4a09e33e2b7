"""The renewal equation on a grid of cells, for replacement at failure or at a fixed age."""

from ..runtime.arrays import Array, Floats, Integers
from ..runtime.block import address
from ..runtime.instructions import fma, on_stack
from ..runtime.kernel import Kernel
from ..runtime.routines import routine

UNPLANNED, COVERED, PLANNED = range(3)
_GROUP = 4  # cells whose successors are spread together: each trip through memory then does that many products


@routine
def _spread(target: Floats, started: Floats, shares: Floats, lags: int) -> None:
    """Add the failures of the units started in a group of cells. `shares` has zeros at both ends."""
    a, b, c, d = started[0], started[1], started[2], started[3]
    for lag in range(lags + _GROUP - 1):
        total = fma(b, shares[lag + 2], fma(a, shares[lag + 3], target[lag]))
        target[lag] = fma(d, shares[lag], fma(c, shares[lag + 1], total))


def room(cells: int, lags: int) -> tuple[int, int]:
    """The shape of the kernel's scratch."""
    return 6, cells + lags + 2 * _GROUP


def _renew(
    sources: Floats, lags: Floats, lengths: Integers, survival: Floats, ends: Floats, out: Floats, scratch: Floats
) -> None:
    """Add each asset's later replacements to `out` (stream, asset, period end), as running totals.

    sources : (assets, cells) failures that start the renewals, taken as even within a cell
    lags : (2, assets, lags) chance that a unit started in one cell fails so many cells later; and under warranty
    lengths : (assets,) cells in a planned life, which a unit lasts with chance `survival`
    ends : (assets, periods + 1) the ends of the periods, in cells
    """
    cells, reach = sources.shape[1], lags.shape[2] + 2 * _GROUP
    flows, shares, totals = scratch[:3], scratch[3:5], scratch[5]
    started, spans = on_stack(_GROUP), on_stack(2)
    for asset in range(len(sources)):
        length, used = lengths[asset], min(cells, int(ends[asset, -1]) + 1)
        flows[:], shares[:, :reach], spans[:] = 0.0, 0.0, 0.0
        for stream in (UNPLANNED, COVERED):
            for lag in range(min(length + 1, lags.shape[2])):
                shares[stream, lag + _GROUP - 1] = share = lags[stream, asset, lag]
                if share:
                    spans[stream] = lag + 1
        # A unit can fail within the cell that it started in, and so can its successor.
        successors = 1.0 / (1.0 - lags[UNPLANNED, asset, 0])
        for first in range(0, used, _GROUP):
            for place in range(_GROUP):
                cell = first + place
                ended = sources[asset, min(cell, used - 1)] + flows[UNPLANNED, cell] + flows[PLANNED, cell]
                for earlier in range(place):
                    ended = fma(started[earlier], shares[UNPLANNED, place - earlier + _GROUP - 1], ended)
                started[place] = ended * successors
                if cell + length < used:
                    flows[PLANNED, cell + length] = started[place] * survival[asset]
            for stream in (UNPLANNED, COVERED):
                if spans[stream]:
                    target, share_row = address(flows[stream], first), address(shares[stream], 0)
                    _spread(target, address(started, 0), share_row, min(int(spans[stream]), used - first))
        for stream in range(3):
            totals[0] = 0.0
            for cell in range(used):
                totals[cell + 1] = totals[cell] + flows[stream, cell]
            for end in range(ends.shape[1]):
                cell = min(int(ends[asset, end]), used - 1)
                out[stream, asset, end] += fma(ends[asset, end] - cell, flows[stream, cell], totals[cell])


KERNEL = Kernel(
    _renew,
    (Array(2), Array(3), Array(1, integer=True), Array(1), Array(2), Array(3, written=True), Array(2, written=True)),
)
