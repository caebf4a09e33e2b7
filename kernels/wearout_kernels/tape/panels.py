"""One panel of an integral or a sum in every lane: its nodes and weights, and then its result and its error.

A panel of a sum with 16 terms or fewer has those terms for its nodes, and is exact. A longer one is the sum of the
polynomial through the rule's nodes, and must pass the same test of error as an integral.
"""

from math import inf

import numpy as np

from ..maths.elementary import clip, exp, greater, lesser, log
from ..runtime.arrays import Floats
from ..runtime.block import LANES, address
from ..runtime.instructions import fma, on_stack, select
from ..runtime.routines import inlined, routine
from . import loop_state as at
from .cells import SKIMS
from .instructions import product
from .rules import CORRECTIONS, EVEN_ERROR, FIRST, LAST, NODES, ODD_ERROR, SIZE, WEIGHTS

# On the top Chebyshev coefficients. A singular end leaves about a hundredth of that, and a smooth body nothing.
TOLERANCE = 4e-10
NEGLIGIBLE = 1e-15  # as a share of the whole
_FAINT = 1e-12  # the same, for what a body would add if it went on as it is beside its holes
_SUBNORMAL = 1e-322  # the error of any value, however small


@routine
def _weigh_sums(state: Floats, any_is_smooth: bool, count: int) -> None:
    for i in range(count):  # GROWTH is free until the panel is assessed
        width = state[at.PANEL_END + i] - state[at.PANEL_START + i]
        is_corrected = (state[at.MODE + i] == at.PLAIN) & (width < 1e100)
        state[at.GROWTH + i] = select(is_corrected, 1.0 / (width * width), 0.0)
    for node in range(SIZE):
        weights, end = address(state, at.NODE_WEIGHTS + node * LANES), select(node in (FIRST, LAST), 0.5, 0.0)
        share, terms = WEIGHTS[node], CORRECTIONS[node]
        c = terms[0], terms[1], terms[2], terms[3], terms[4], terms[5], terms[6]
        for i in range(count):
            weights[i] = 1.0
        for i in range(count if any_is_smooth else 0):
            width, z = abs(state[at.PANEL_END + i] - state[at.PANEL_START + i]), state[at.GROWTH + i]
            corrected = fma(
                fma(fma(fma(fma(fma(fma(c[6], z, c[5]), z, c[4]), z, c[3]), z, c[2]), z, c[1]), z, c[0]), z, share
            )
            weights[i] = select(state[at.TERMS + i] > 0.0, 1.0, fma(corrected, width, select(z > 0.0, end, 0.0)))


@routine
def weigh(state: Floats, loop: Floats, count: int) -> None:
    """Set the weights of each working lane's panel, and note in the loop how many nodes any lane needs."""
    most = rays = skimming = smooth = 0
    for i in range(count):
        terms, is_working = state[at.TERMS + i], state[at.PHASE + i] == at.WORKING
        most = max(most, int(select(is_working, select(terms > 0.0, terms, SIZE), 0.0)))
        rays += is_working & (state[at.MODE + i] != at.PLAIN)
        skimming += is_working & (state[SKIMS + i] != 0.0)
        smooth += is_working & (terms == 0.0)
        state[at.IS_ACTIVE + i], state[at.JACOBIAN + i] = select(is_working, 1.0, 0.0), 1.0
    loop[at.STEP], loop[at.STEPS], loop[at.HAS_RAYS], loop[at.ROUNDS] = 0.0, most, rays, skimming * loop[at.IS_SUM]
    if most and loop[at.IS_SUM]:
        _weigh_sums(state, smooth > 0, count)
    elif most:
        for node in range(SIZE):
            weights, share = address(state, at.NODE_WEIGHTS + node * LANES), WEIGHTS[node]
            for i in range(count):
                weights[i] = share * abs(state[at.PANEL_END + i] - state[at.PANEL_START + i])


@inlined
def _place_terms(state: Floats, loop: Floats, node: int, count: int) -> None:
    """Put the lanes that add their terms one by one on a term, and those that skim on the nearest one."""
    for i in range(count):
        terms = state[at.TERMS + i]
        state[at.POINT + i] = select(terms > 0.0, state[at.PANEL_START + i] + node, state[at.POINT + i])
        state[at.IS_ACTIVE + i] = select((terms > 0.0) & (node >= terms), 0.0, state[at.IS_ACTIVE + i])
    if loop[at.ROUNDS]:
        for i in range(count):
            start, point = state[at.PANEL_START + i], state[at.POINT + i]
            is_rounded = (state[SKIMS + i] != 0.0) & (state[at.MODE + i] == at.PLAIN)
            state[at.POINT + i] = select(is_rounded, start + np.rint(point - start), point)


@routine
def place_node(state: Floats, loop: Floats, node: int, count: int) -> None:
    """Set each lane's variable to this node of its panel.

    The ends of an integral's panel move inward by a rounding, so that a step exactly there takes the inner value.
    """
    if node in (FIRST, LAST):
        inward = select(loop[at.IS_SUM], 0.0, select(node == FIRST, 1.0, -1.0))
        for i in range(count):
            start, end = state[at.PANEL_START + i], state[at.PANEL_END + i]
            point = select(node == FIRST, start, end)
            state[at.POINT + i] = point + inward * lesser(4e-16 * abs(point), 1e-3 * abs(end - start))
    else:
        share = NODES[node]
        for i in range(count):
            start = state[at.PANEL_START + i]
            state[at.POINT + i] = fma(state[at.PANEL_END + i] - start, share, start)
    if loop[at.IS_SUM]:
        _place_terms(state, loop, node, count)
    if loop[at.HAS_RAYS]:
        for i in range(count):
            distance, is_ray = exp(state[at.POINT + i]), state[at.MODE + i] != at.PLAIN
            point = fma(state[at.SIDE + i], distance, state[at.ORIGIN + i])
            state[at.POINT + i] = select(is_ray, point, state[at.POINT + i])
            state[at.JACOBIAN + i] = select(is_ray, distance, 1.0)


@routine
def store_node(state: Floats, loop: Floats, node: int, count: int) -> None:
    """Keep each component's value at this node, and at the first node its rounding error too."""
    for number in range(int(loop[at.COMPONENTS])):
        own = at.component(state, number)
        values = address(own, at.VALUES + node * LANES)
        for i in range(count):
            values[i] = select(state[at.IS_ACTIVE + i] != 0.0, own[at.BODY + i] * state[at.JACOBIAN + i], 0.0)
        if node == FIRST:
            for i in range(count):
                values[i] = select(state[at.IS_THE_REST + i] > state[at.TERMS + i], 0.0, values[i])
        if node == 0:
            for i in range(count):
                width = abs(state[at.PANEL_END + i] - state[at.PANEL_START + i]) + loop[at.IS_SUM]
                noise = (own[at.BODY_ERROR + i] + _SUBNORMAL) * state[at.JACOBIAN + i] * width
                own[at.PART_NOISE + i] = select(noise < inf, noise, 0.0)
            for offset in range(int(loop[at.STEPS]) * LANES, SIZE * LANES):
                own[at.VALUES + offset] = 0.0


@routine
def _add_up(state: Floats, own: Floats, count: int) -> None:
    """Set each lane's part, its sizes and its error, which is negative if it lies more to the left."""
    for i in range(count):  # the even coefficient is gathered in PART_ERROR, and the odd one in PART_SIZE
        own[at.PART + i] = own[at.INNER_SIZE + i] = own[at.PART_ERROR + i] = own[at.PART_SIZE + i] = 0.0
    for node in range(0, SIZE, 2):
        weights, values = address(state, at.NODE_WEIGHTS + node * LANES), address(own, at.VALUES + node * LANES)
        evens, odds = (EVEN_ERROR[node], EVEN_ERROR[node + 1]), (ODD_ERROR[node], ODD_ERROR[node + 1])
        is_inner = select(node + 1 in (FIRST, LAST), 0.0, 1.0)
        for i in range(count):
            one, other = values[i], values[LANES + i]
            parts = weights[i] * one, weights[LANES + i] * other
            own[at.PART + i] += parts[0] + parts[1]
            own[at.INNER_SIZE + i] += fma(is_inner, abs(parts[1]), abs(parts[0]))
            own[at.PART_ERROR + i] = fma(evens[0], one, fma(evens[1], other, own[at.PART_ERROR + i]))
            own[at.PART_SIZE + i] = fma(odds[0], one, fma(odds[1], other, own[at.PART_SIZE + i]))
    for i in range(count):
        even, odd = own[at.PART_ERROR + i], own[at.PART_SIZE + i]
        first = state[at.NODE_WEIGHTS + FIRST * LANES + i] * own[at.VALUES + FIRST * LANES + i]
        last = state[at.NODE_WEIGHTS + LAST * LANES + i] * own[at.VALUES + LAST * LANES + i]
        own[at.PART_SIZE + i], own[at.HOLES + i] = own[at.INNER_SIZE + i] + abs(first) + abs(last), 0.0
        own[at.PART_ERROR + i] = select((even < 0.0) != (odd < 0.0), -1.0, 1.0) * greater(abs(even), abs(odd))


@routine
def _leave_out_holes(lane: Floats, own: Floats) -> None:
    """Add up one lane again without its *holes*, the values that are not finite. Those are added up by themselves."""
    holes, kept = 0.0, on_stack(1, SIZE)
    for node in range(SIZE):
        value = kept[0, node] = own[at.VALUES + node * LANES]
        if not abs(value) < inf:
            holes, own[at.VALUES + node * LANES] = holes + value, 0.0
    _add_up(lane, own, 1)
    own[at.HOLES] = holes
    for node in range(SIZE):
        own[at.VALUES + node * LANES] = kept[0, node]


@routine
def _assess_component(state: Floats, own: Floats, count: int) -> None:
    _add_up(state, own, count)
    for i in range(count):
        if not own[at.PART_SIZE + i] < inf and state[at.PHASE + i] == at.WORKING:
            _leave_out_holes(address(state, i), address(own, i))
    for i in range(count):
        width = abs(state[at.PANEL_END + i] - state[at.PANEL_START + i])
        first, last = own[at.VALUES + FIRST * LANES + i], own[at.VALUES + LAST * LANES + i]
        is_a_pair = state[at.TERMS + i] == 2.0  # whose terms are at the first two nodes
        first, last = select(is_a_pair, own[at.VALUES + i], first), select(is_a_pair, first, last)
        size, known, is_alive = own[at.PART_SIZE + i], own[at.SCALE + i], abs(own[at.TOTAL + i]) < inf
        scale, is_loud = greater(known + size, own[at.GUESS + i]), size > NEGLIGIBLE * known
        # Where a body has died away, 0/0 or an overflow in it is of no account.
        is_faint = size * greater(width, abs(state[at.PANEL_END + i])) <= _FAINT * known * width
        has_faded = is_faint & (known > 0.0) & ((state[at.WAS_QUIET + i] != 0.0) | (abs(first) < inf))
        holes = select(has_faded, 0.0, own[at.HOLES + i])
        error = select(state[at.TERMS + i] > 0.0, 0.0, abs(own[at.PART_ERROR + i]) * width)
        allowed = TOLERANCE * state[at.SLACK + i] * scale + 8.0 * own[at.PART_NOISE + i]
        excess = select(holes != 0.0, inf, select(error > 0.0, error / allowed, 0.0))
        is_worst = is_alive & (excess > state[at.EXCESS + i])
        leaning = select(abs(first) < inf, select(abs(last) < inf, own[at.PART_ERROR + i], inf), -inf)
        state[at.EXCESS + i] = select(is_worst, excess, state[at.EXCESS + i])
        state[at.LEANING + i] = select(is_worst, leaning, state[at.LEANING + i])
        tail = product(abs(last), greater(width, abs(state[at.PANEL_END + i])))
        state[at.IS_LOUD + i] += select(is_alive & is_loud, 1.0, 0.0)
        state[at.IS_AUDIBLE + i] += select(is_alive & (not is_faint), 1.0, 0.0)
        state[at.HAS_TAIL + i] += select(is_alive & ((tail > 1e-14 * scale) | (abs(last) > abs(first))), 1.0, 0.0)
        state[at.HAS_HOLES + i] += select(is_alive & (holes != 0.0), 1.0, 0.0)
        own[at.HOLES + i], own[at.PART_ERROR + i] = holes, error


@routine
def assess(state: Floats, loop: Floats, count: int) -> None:
    """Work out each component's part from its values at the nodes, and each lane's verdict on its panel."""
    for i in range(count):
        state[at.EXCESS + i] = state[at.IS_LOUD + i] = state[at.HAS_TAIL + i] = state[at.HAS_HOLES + i] = 0.0
        state[at.IS_AUDIBLE + i] = 0.0
    for number in range(int(loop[at.COMPONENTS])):
        _assess_component(state, at.component(state, number), count)
    for i in range(count):  # the error goes about as the 13th power of the width
        state[at.GROWTH + i] = clip(0.85 * exp(log(state[at.EXCESS + i]) / -13.0), 0.25, 4.0)
