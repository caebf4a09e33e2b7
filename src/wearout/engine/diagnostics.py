"""How each row's answer was found: by which solver, with how many evaluations, and to about what error."""

import numpy as np

from ..core.arrays import Floats, Texts
from ..families.formula import Formula
from ..tabulation import blending
from .batch import Batch
from .groups import Group
from .solvers import SOLVERS
from .solvers.base import Answers
from .tables import OF_THE_TOLERANCE

# The relative error of one evaluation of a cost rate, by the least exact of the methods that it rests on.
_ROUNDING, _TABLES, _NODES, _RENEWALS = 1e-13, 1e-12, 1e-12, 1e-10
_QUADRATURE = 1e-10  # it is mostly far better, but a step back from a later age may cancel two digits

_NAMES = np.array([solver.name for solver in SOLVERS], dtype=object)


def _evaluation_error(group: Group) -> float:
    life, errors = group.life, [_ROUNDING]
    if group.route.has_quadrature:
        errors.append(_QUADRATURE)
    if life.is_uncertain and not group.route.ladder_parts:
        errors.append(_NODES)
    if life.table:
        errors.append(life.table.accuracy)
    if "threshold" in life.values or not group.route.parts:
        errors.append(_TABLES)
    if isinstance(group.family, Formula) and not group.family.is_closed(life):
        errors.append(_QUADRATURE)
    if "retained" in life.values:
        errors += [_RENEWALS, OF_THE_TOLERANCE * group.context.tolerance]
    has_many_tables = life.is_uncertain or np.ndim(life.values["shape"]) or np.ndim(life.values.get("retained", 0.0))
    if life.is_tabulated and has_many_tables and group.route.parts:
        errors.append(blending.ACCURACY)
    return max(errors)


def is_exact(batch: Batch) -> bool:
    """Whether its prices and slopes have no error but rounding, or little more."""
    for group in batch.groups:
        if group.life.is_tabulated or group.route.has_quadrature:
            return False
        if isinstance(group.family, Formula) and not group.family.is_closed(group.life):
            return False
    return True


def solver_names(batch: Batch, answers: Answers) -> Texts:
    return _NAMES[np.broadcast_to(answers.solver, batch.size).astype(int)]


def error_estimates(batch: Batch, answers: Answers) -> Floats:
    errors = np.empty(batch.size)
    for group in batch.groups:
        errors[group.rows] = _evaluation_error(group)
    return errors + answers.error
