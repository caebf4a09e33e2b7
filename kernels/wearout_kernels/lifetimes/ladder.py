"""The mean hazard of a belief whose shapes are evenly spaced: β_l = shape + l·step.

With r = t^step, Σ c_l t^β_l = t^shape Σ c_l r^l. That is two exponentials and a polynomial for any
number of atoms. The coefficients c_l (weight times mean α) are the block's terms.
"""

from math import inf

from ..maths.elementary import exp, log
from ..maths.series import POLYNOMIAL, sum_terms
from ..runtime.arrays import Floats
from ..runtime.block import Block, lanes, term_row
from ..runtime.instructions import fma, opaque, select
from ..runtime.parts import Part
from ..search.loading import LOG_FRAILTY, WEIGHT
from . import LIFETIME


def load_shapes(block: Block, atoms: Floats) -> None:
    for i in lanes(block):
        if block.loaded_table[i] == block.table[i] + 1.0:  # the work array starts as zeros
            continue
        block.loaded_table[i] = block.table[i] + 1.0
        table, total, moment = int(block.table[i]), 0.0, 0.0
        for atom in range(atoms.shape[2]):
            term = atoms[table, WEIGHT, atom] * exp(atoms[table, LOG_FRAILTY, atom])
            term_row(block, atom)[i] = term
            total += term
            moment += term * atom
            if term > 0.0:
                block.top_atom[i], block.top_term[i] = atom, term
        block.log_total[i], block.mean_atom[i] = log(total), moment / total


def describe(block: Block) -> None:
    for i in lanes(block):
        top_shape = fma(block.top_atom[i], block.shape_step[i], block.shape[i])
        block.spread[i] = 1.0 / fma(block.mean_atom[i], block.shape_step[i], block.shape[i])
        block.centre[i] = block.log_scale[i] - (block.log_frailty[i] + block.log_total[i]) * block.spread[i]
        block.peak[i] = select(top_shape > 1.0, inf, -inf)
        block.tail_power[i] = top_shape - 1.0
        block.tail_factor[i] = (
            block.top_term[i] * top_shape * exp(block.log_frailty[i] - top_shape * block.log_scale[i])
        )


def hazards(block: Block) -> None:
    for i in lanes(block):
        relative = block.log_age[i] - block.log_scale[i]
        block.variable[i] = exp(block.shape_step[i] * relative)
        block.base[i] = exp(fma(block.shape[i], relative, block.log_frailty[i]))
    sum_terms(block)
    for i in lanes(block):
        steps = block.shape_step[i] * block.variable[i] * block.derivative[i]
        block.intensity[i] = block.base[i] * fma(block.shape[i], block.polynomial[i], steps)
        block.cumulative[i] = block.base[i] * block.polynomial[i]


def age_moment(block: Block) -> None:
    for i in lanes(block):
        block.moment[i] = 0.0
    for atom in range(block.depth - 1, -1, -1):
        row = term_row(block, opaque(atom))
        for i in lanes(block):
            shape = fma(float(atom), block.shape_step[i], block.shape[i])
            term = row[i] * shape / (shape + block.repair_power[i])
            block.moment[i] = fma(block.moment[i], block.variable[i], term)
    for i in lanes(block):
        block.moment[i] *= block.base[i]


PART = Part(
    "ladder",
    includes=(LIFETIME, POLYNOMIAL),
    fields=("base", "loaded_table", "log_total", "mean_atom", "top_atom", "top_term"),
    reads=("repair_power",),
    provides=(load_shapes, describe, hazards, age_moment),
)
