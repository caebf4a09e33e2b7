"""One panel of an integral or a sum in every lane: its nodes and weights, and then its result and its error.

A panel of a sum with 16 terms or fewer has those terms for its nodes, and is exact. A longer one is the sum of the
polynomial through the rule's nodes, and must pass the same test of error as an integral.
"""

from math import inf

import numpy as np

from ..maths.elementary import clip, exp, greater, lesser, log
from ..runtime.arrays import Floats
from ..runtime.block import LANES, address
from ..runtime.instructions import fma, select
from ..runtime.routines import inlined, routine
from . import loop_state as at
from .cells import SKIMS
from .instructions import product
from .rules import CORRECTIONS, EVEN_ERROR, FIRST, LAST, NODES, ODD_ERROR, ORDERS, SIZE, WEIGHTS

# On the top Chebyshev coefficients. A singular end leaves about a hundredth of that, and a smooth body nothing.
TOLERANCE = 4e-10
NEGLIGIBLE = 1e-15  # as a share of the whole
_SUBNORMAL = 1e-322  # the error of any value, however small


@routine
def _weigh_sums(state: Floats, count: int) -> None:
    for node in range(SIZE):
        weights, end = address(state, at.NODE_WEIGHTS + node * LANES), select(node in (FIRST, LAST), 0.5, 0.0)
        for i in range(count):
            width, terms = abs(state[at.PANEL_END + i] - state[at.PANEL_START + i]), state[at.TERMS + i]
            inverse, correction = state[at.GROWTH + i], 0.0
            for order in range(ORDERS):
                correction = (correction + CORRECTIONS[node, ORDERS - 1 - order]) * inverse
            smooth = fma(WEIGHTS[node] + correction, width, select(inverse > 0.0, end, 0.0))
            weights[i] = select(terms > 0.0, select(node < terms, 1.0, 0.0), smooth)


@routine
def weigh(state: Floats, loop: Floats, count: int) -> int:
    """Set the weights of each working lane's panel. Return the number of nodes that any lane needs, which may be 0."""
    most = 0
    for i in range(count):
        terms = select(state[at.TERMS + i] > 0.0, state[at.TERMS + i], SIZE)
        most = max(most, int(select(state[at.PHASE + i] == at.WORKING, terms, 0.0)))
    if most and loop[at.IS_SUM]:
        for i in range(count):  # GROWTH is free until the panel is assessed
            width = state[at.PANEL_END + i] - state[at.PANEL_START + i]
            is_corrected = (state[at.MODE + i] == at.PLAIN) & (width < 1e100)
            state[at.GROWTH + i] = select(is_corrected, 1.0 / (width * width), 0.0)
        _weigh_sums(state, count)
    elif most:
        for node in range(SIZE):
            weights = address(state, at.NODE_WEIGHTS + node * LANES)
            for i in range(count):
                weights[i] = WEIGHTS[node] * abs(state[at.PANEL_END + i] - state[at.PANEL_START + i])
    return most


@routine
def place_node(state: Floats, loop: Floats, node: int, count: int) -> None:
    """Set each lane's variable to this node of its panel.

    The ends of an integral's panel move inward by a rounding, so that a step exactly there takes the inner value.
    """
    share, is_sum, rays = NODES[node], loop[at.IS_SUM] != 0.0, 0
    inward = select(is_sum, 0.0, select(node == FIRST, 1.0, select(node == LAST, -1.0, 0.0)))
    for i in range(count):
        start, end, terms = state[at.PANEL_START + i], state[at.PANEL_END + i], state[at.TERMS + i]
        point = select(node == LAST, end, fma(end - start, share, start))
        point += inward * lesser(4e-16 * abs(point), 1e-3 * abs(end - start))
        is_rounded = is_sum & (state[SKIMS + i] != 0.0) & (state[at.MODE + i] == at.PLAIN)
        point = select(is_rounded, start + np.floor(point - start), point)
        is_working = state[at.PHASE + i] == at.WORKING
        state[at.POINT + i], state[at.JACOBIAN + i] = select(terms > 0.0, start + node, point), 1.0
        state[at.IS_ACTIVE + i] = select(is_working & ((terms == 0.0) | (node < terms)), 1.0, 0.0)
        rays += is_working & (state[at.MODE + i] != at.PLAIN)
    if rays:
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
            values[i] = own[at.BODY + i] * state[at.JACOBIAN + i]
        if node == FIRST:
            for i in range(count):
                values[i] = select(state[at.IS_THE_REST + i] > state[at.TERMS + i], 0.0, values[i])
        if node == 0:
            for i in range(count):
                width = abs(state[at.PANEL_END + i] - state[at.PANEL_START + i]) + loop[at.IS_SUM]
                noise = (own[at.BODY_ERROR + i] + _SUBNORMAL) * state[at.JACOBIAN + i] * width
                own[at.PART_NOISE + i] = select(noise < inf, noise, 0.0)


@inlined
def _add_up(state: Floats, own: Floats, i: int) -> tuple[float, float, float, float, float, float]:
    """Return one lane's weighted sum, its size, its size within the ends, its two errors, and what is not finite."""
    total = inner = ends = even = odd = holes = 0.0
    for node in range(SIZE):
        weight = state[at.NODE_WEIGHTS + node * LANES + i]
        value = select(weight != 0.0, own[at.VALUES + node * LANES + i], 0.0)
        is_finite = abs(value) < inf
        holes += select(is_finite, 0.0, value)
        value = select(is_finite, value, 0.0)
        total += weight * value
        size = abs(weight * value)
        inner += select((node != FIRST) & (node != LAST), size, 0.0)
        ends += select((node != FIRST) & (node != LAST), 0.0, size)
        even, odd = fma(EVEN_ERROR[node], value, even), fma(ODD_ERROR[node], value, odd)
    return total, inner + ends, inner, even, odd, holes


@routine
def _assess_component(state: Floats, own: Floats, count: int) -> None:
    for i in range(count):
        total, size, inner, even, odd, holes = _add_up(state, own, i)
        own[at.PART + i], own[at.PART_SIZE + i], own[at.INNER_SIZE + i], own[at.HOLES + i] = total, size, inner, holes
        own[at.PART_ERROR + i] = select(even * odd < 0.0, -1.0, 1.0) * greater(abs(even), abs(odd))
    for i in range(count):
        width = abs(state[at.PANEL_END + i] - state[at.PANEL_START + i])
        first, last = own[at.VALUES + FIRST * LANES + i], own[at.VALUES + LAST * LANES + i]
        size, known, is_alive = own[at.PART_SIZE + i], own[at.SCALE + i], abs(own[at.TOTAL + i]) < inf
        scale, is_loud = greater(known + size, own[at.GUESS + i]), size > NEGLIGIBLE * known
        # Where a body has died away, 0/0 or an overflow in it is of no account.
        has_faded = (not is_loud) & (known > 0.0) & ((state[at.WAS_QUIET + i] != 0.0) | (abs(first) < inf))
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
        state[at.HAS_TAIL + i] += select(is_alive & ((tail > 1e-14 * scale) | (abs(last) > abs(first))), 1.0, 0.0)
        state[at.HAS_HOLES + i] += select(is_alive & (holes != 0.0), 1.0, 0.0)
        own[at.HOLES + i], own[at.PART_ERROR + i] = holes, error


@routine
def assess(state: Floats, loop: Floats, count: int) -> None:
    """Work out each component's part from its values at the nodes, and each lane's verdict on its panel."""
    for i in range(count):
        state[at.EXCESS + i] = state[at.IS_LOUD + i] = state[at.HAS_TAIL + i] = state[at.HAS_HOLES + i] = 0.0
    for number in range(int(loop[at.COMPONENTS])):
        _assess_component(state, at.component(state, number), count)
    for i in range(count):  # the error goes about as the 13th power of the width
        state[at.GROWTH + i] = clip(0.85 * exp(log(state[at.EXCESS + i]) / -13.0), 0.25, 4.0)
