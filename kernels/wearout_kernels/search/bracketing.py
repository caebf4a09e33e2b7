"""Brent's method in every lane at once, on a function whose `height` at `point` the caller measures."""

from ..runtime.block import VECTOR, Block, lanes, span, whole_vectors
from ..runtime.instructions import select
from ..runtime.parts import Part
from ..runtime.routines import inlined, routine
from . import brent

BRACKETING = Part(
    "bracketing",
    fields=("busy", "point", "height", "previous", "previous_height", "far", "far_height", "step", "earlier_step"),
)


@inlined
def still_busy(block: Block) -> Block:
    """Without the finished lanes at either end, so that a hard row holds up few others."""
    first, last = block.first, block.last
    while first < last and not block.busy[first]:
        first += 1
    while first < last and not block.busy[last - 1]:
        last -= 1
    if first == last:
        return span(block, 0, 0)
    return span(block, first // VECTOR * VECTOR, whole_vectors(last))


@inlined
def state_of(block: Block, i: int) -> brent.State:
    return (
        block.previous[i],
        block.previous_height[i],
        block.point[i],
        block.height[i],
        block.far[i],
        block.far_height[i],
        block.step[i],
        block.earlier_step[i],
    )


@inlined
def move_to(block: Block, i: int, state: brent.State, is_done: bool) -> None:
    """A lane that has finished keeps its point."""
    is_busy, here = block.busy[i] > 0.0, block.point[i]
    block.previous[i], block.previous_height[i], onward, _, block.far[i], block.far_height[i] = state[:6]
    block.step[i], block.earlier_step[i] = state[6:]
    block.point[i] = select(is_busy, onward, here)
    block.busy[i] = is_busy & (not is_done)


@inlined
def begin_refining(block: Block, i: int, is_bracketed: bool) -> None:
    """Between `previous` and `point`."""
    block.busy[i] = is_bracketed
    move_to(block, i, brent.begin(block.previous[i], block.previous_height[i], block.point[i], block.height[i]), False)


@routine
def refine(block: Block) -> Block:
    """Move each busy lane's point on, and return the lanes whose height is then needed."""
    for i in lanes(block):
        state, is_done = brent.advance(state_of(block, i))
        move_to(block, i, state, is_done)
    return still_busy(block)
