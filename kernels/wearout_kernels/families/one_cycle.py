"""Dayanik and Gürler's mean of cycle cost over cycle length, for a Weibull life with α ~ Gamma(a, b).

Write s = 1/β, κ = 1/a, Λ = (a/b) x^β and z = 1/(1 + κpΛ). Then z^a is the chance of no critical failure
by x, ℓ = zΛ the mean number of failures given none, and with G = q(β - 1) c_m + pβ(c_r - c_p)
    x² C' = z^a [(G - κ p c_p) ℓ - c_p z].
A known α is κ → 0. The block's terms are the weights of a mixture over a, a + 1, ...: polynomials in z.
"""

from math import inf

from ..maths.elementary import exp, greater, lesser, log, log1p
from ..maths.series import POLYNOMIAL, SERIES, sum_series, sum_terms
from ..maths.special import log_gamma, log_gamma_ratio
from ..runtime.block import Block, lanes, term_row
from ..runtime.instructions import fma, select
from ..runtime.parts import Part, Trait
from ..runtime.routines import inlined, routine
from . import FAMILY


@inlined
def _root(block: Block, i: int, extra_terms: float) -> float:
    """The log age at which one term of the mixture has its minimum; infinite if it has none."""
    kappa = block.dispersion[i]
    net = block.gain[i] * fma(extra_terms, kappa, 1.0) - kappa * block.prob_critical[i] * block.cost_planned[i]
    log_root = fma(log(block.cost_planned[i] / net) - block.log_frailty[i], block.spread[i], block.log_scale[i])
    return select(net > 0.0, log_root, inf)


@routine
def _recall(block: Block) -> None:
    """What depends on the atoms alone, and on p alone. Either is often the same as in the last row, or in all lanes."""
    new_atoms = chances = 0
    for i in lanes(block):
        block.certainty[i] = a = lesser(1e40, block.certainty[i])
        new_atoms += (block.shape[i] != block.last_shape[i]) | (a != block.last_certainty[i])
        chances += block.prob_critical[i] != block.prob_critical[0]
    if new_atoms:
        for i in lanes(block):
            block.last_shape[i], block.last_certainty[i] = shape, a = block.shape[i], block.certainty[i]
            block.dispersion[i], block.spread[i], block.log_certainty[i] = 1.0 / a, 1.0 / shape, log(a)
            block.log_gammas[i] = log_gamma((shape - 1.0) * block.spread[i]) + log_gamma_ratio(a, block.spread[i])
    log_first = log(block.prob_critical[0])
    for i in lanes(block):
        block.log_chance[i] = log_first
    if chances:
        for i in lanes(block):
            block.log_chance[i] = log(block.prob_critical[i])


def prepare(block: Block) -> None:
    _recall(block)
    for i in lanes(block):
        shape, p = block.shape[i], block.prob_critical[i]
        block.centre[i] = block.log_scale[i] - block.spread[i] * (block.log_frailty[i] + block.log_chance[i])
        extra_cost = block.cost_unplanned[i] - block.cost_planned[i]
        block.gain[i] = (1.0 - p) * (shape - 1.0) * block.cost_repair[i] + p * shape * extra_cost
        # E[1/Y] for the age Y of the first critical failure.
        block.critical[i] = block.all_critical[i] = exp(block.log_gammas[i] - block.centre[i])
    # The mixture's roots lie between those of its terms; the margin makes the signs there certain.
    for i in lanes(block):
        root = _root(block, i, 0.0)
        block.floor[i], block.ceiling[i] = root - 1e-3, root + 1e-3
    if block.depth > 1:
        for i in lanes(block):
            block.floor[i] = _root(block, i, block.depth - 1.0) - 1e-3
    for i in lanes(block):
        block.start[i] = block.kink[i] = block.limit[i] = 0.0
        block.at_zero[i], block.log_kink[i], block.at_kink[i] = inf, -inf, inf
        block.zone_low[i] = lesser(block.floor[i], block.centre[i] - 3.0 * block.spread[i])
        block.zone_high[i] = block.centre[i] + 4.0 * block.spread[i]
        block.guess[i] = block.centre[i]
    for n in range(block.depth):
        for i in lanes(block):
            block.limit[i] = fma(term_row(block, n)[i], block.critical[i], block.limit[i])
            block.critical[i] *= 1.0 + block.spread[i] / (block.certainty[i] + n)
    for i in lanes(block):
        p = block.prob_critical[i]
        repairs = (1.0 - p) / p * (block.shape[i] - 1.0) * block.spread[i]
        block.limit[i] *= fma(block.cost_repair[i], repairs, block.cost_unplanned[i])


@routine
def _survive(block: Block) -> None:
    """z, ℓ and z^a."""
    for i in lanes(block):
        log_mean = fma(block.shape[i], block.log_age[i] - block.log_scale[i], block.log_frailty[i])
        mean = exp(lesser(700.0, log_mean))
        odds = block.dispersion[i] * block.prob_critical[i] * mean
        block.dilution[i] = z = 1.0 / (1.0 + odds)
        block.failures[i] = z * mean
        block.log_survival[i] = -block.certainty[i] * select(
            log_mean < 700.0, log1p(odds), greater(1.0, log_mean + block.log_chance[i] - block.log_certainty[i])
        )
    for i in lanes(block):
        block.survival[i] = exp(block.log_survival[i])


def slope(block: Block) -> None:
    _survive(block)
    for i in lanes(block):
        block.variable[i] = block.dilution[i]
    sum_terms(block)
    for i in lanes(block):
        z, kappa, total = block.dilution[i], block.dispersion[i], block.polynomial[i]
        gain = block.gain[i] * fma(kappa * z, block.derivative[i], total)
        loss = block.cost_planned[i] * total
        block.rise[i] = (gain - kappa * block.prob_critical[i] * loss) * block.failures[i] - loss * z
        block.yardstick[i], block.length[i] = loss * z, block.age[i]


@inlined
def _is_late(block: Block, i: int) -> bool:
    return (block.dilution[i] < 0.5) | (block.survival[i] < 1e-20)


def value(block: Block) -> None:
    """`critical` = E[1/Y; Y < x] and `repairs` = E[failures/Y; Y < x] are incomplete beta functions.

    Early on, one series in 1 - z gives both. Later a series in z gives the part of E[1/Y] beyond x.
    """
    _survive(block)
    for i in lanes(block):
        z, a, s, late = block.dilution[i], block.certainty[i], block.spread[i], _is_late(block, i)
        expected, kappa = block.prob_critical[i] * block.failures[i], block.dispersion[i]
        ratio = select(z < 0.5, z, 0.0)  # otherwise nothing is left beyond x
        block.series_top[i] = select(late, (a + 1.0) * ratio, expected * fma(2.0, kappa, 1.0))
        block.series_step[i] = select(late, ratio, expected * kappa)
        block.series_bottom[i] = select(late, a + s + 1.0, 3.0 - s)
    sum_series(block)
    for i in lanes(block):
        s, p, late = block.spread[i], block.prob_critical[i], _is_late(block, i)
        complement = (block.shape[i] - 1.0) * s
        block.reaching[i] = block.survival[i] / block.x[i]  # a planned end's share of E[1/length]
        edge = block.reaching[i] * block.failures[i]
        inner = (1.0 + block.dispersion[i]) * p * block.failures[i] * block.series[i] / (2.0 - s)
        within = block.all_critical[i] - p * edge * block.series[i] / (block.certainty[i] + s)
        block.critical[i] = select(late, within, p * edge * (1.0 + inner) / complement)
        block.repairs[i] = select(late, complement * within / p - edge, edge * inner)
        block.cost[i] = 0.0
    # Both integrals obey recurrences in a whose terms are all positive.
    for n in range(block.depth):
        for i in lanes(block):
            p, a, reaching = block.prob_critical[i], block.certainty[i] + n, block.reaching[i]
            each = block.dispersion[i] * block.failures[i]  # (1 - z)/p
            repairs = (1.0 - p) * fma(reaching, a * each, block.repairs[i])
            cost = fma(
                block.cost_unplanned[i],
                block.critical[i],
                fma(block.cost_repair[i], repairs, block.cost_planned[i] * reaching),
            )
            block.cost[i] = fma(term_row(block, n)[i], cost, block.cost[i])
            growth, entering = 1.0 + block.spread[i] / a, p * each * reaching
            block.critical[i] = fma(growth, block.critical[i], entering)
            block.repairs[i] = fma(growth, block.repairs[i], (a + 1.0) * each * entering)
            block.reaching[i] = reaching * block.dilution[i]


PART = Part(
    "one_cycle",
    includes=(FAMILY, SERIES, POLYNOMIAL),
    inputs=("cost_planned", "cost_unplanned", "cost_repair"),
    fields=(
        *("last_shape", "last_certainty", "dispersion", "log_certainty", "log_gammas", "log_chance"),
        *("gain", "all_critical"),
        *("dilution", "failures", "log_survival", "reaching", "critical", "repairs"),
    ),
    provides=(prepare, slope, value),
    traits=(Trait.MIXES,),
)
