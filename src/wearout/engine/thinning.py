"""Small Gauss rules that stand for all of a belief's nodes.

A cost rate is smooth in the log of the shape and in the cube root of α, so Gauss rules in those converge quickly. How
quickly cannot be told in advance, so whoever uses one must check it against the next.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np

from ..beliefs.prior import LIGHTEST
from ..core.arrays import Floats
from ..core.chance import Beta
from ..core.rules import Values
from ..families.base import Dependence
from ..lifetimes.atoms import SINGLE_GAMMA, Atoms
from ..lifetimes.knowledge import Knowledge
from .atoms import AtomTable, stack
from .groups import Group
from .nodes import gamma_rules, gauss_rule

LEAST_CERTAINTY = 0.25  # below which most of α's weight lies where these rules cannot see it

_POLE_ERROR = 1e-11
_LIGHT = 1e-6  # of a weight


class Thinning(NamedTuple):
    shapes: int
    coefficients: int = 0  # none, if the kernel has the mean over α in closed form


_THINNINGS = tuple(map(Thinning, (5, 8, 11, 15, 20, 27, 36), (5, 8, 12, 17, 24, 32, 44)))
# For renewals, where each shape needs a table, and a further value of α is cheap.
_THINNINGS_OF_TABLES = tuple(map(Thinning, (5, 8, 11, 15, 20, 27, 36), (8, 14, 22, 32, 40, 48, 56)))
_CLOSED_THINNINGS = (Thinning(8), Thinning(12), Thinning(16), Thinning(24), Thinning(32))


def _is_one_gamma(atoms: Atoms) -> bool:
    """Whether α has a gamma distribution of the same certainty under every shape."""
    if atoms.nodes is not None or atoms.mixture.shape[2] > 1 or len(atoms.weight) > 1:
        return False
    return not atoms.are_single_lives and bool(np.ptp(atoms.certainty) == 0)


def _shape_rule(life: Knowledge, count: int) -> tuple[Floats, Floats, Floats]:
    """Positions, weights and log frailties. Where each row has its own shapes, a typical range of them stands in."""
    atoms, first, step = life.atoms, life.values["shape"], life.values["shape_step"]
    assert atoms
    offset = len(atoms.position) / 2
    if np.ndim(first) == np.ndim(step) == 0 and step > 0:
        offset = first / step
    key = "gauss", count, offset
    if key not in atoms.built:
        kept = atoms.weight[0] > LIGHTEST
        points = np.log(atoms.position[kept] + offset)
        nodes, weights, log_frailties = gauss_rule(points, atoms.weight[0, kept], atoms.log_frailty[0, kept], count)
        atoms.built[key] = np.exp(nodes) - offset, weights, log_frailties
    return atoms.built[key]


def _may_hide_an_atom(atoms: Atoms) -> bool:
    """Whether two rules may agree in missing a light one, which rules a cost rate at great ages if that has no bound.

    Where the weights are log-concave, the atoms that matter shift steadily with the age, so the rules would differ.
    """
    kept = atoms.weight[0] > LIGHTEST
    slopes = np.diff(np.log(atoms.weight[0, kept])) / np.diff(atoms.position[kept])
    is_light = atoms.weight[0, kept][2:] < _LIGHT
    return bool((is_light & (slopes[1:] > slopes[:-1] + 0.1 * np.abs(slopes[:-1]))).any())


def _closed_thinnings(life: Knowledge) -> Sequence[Thinning]:
    """A closed mean has a pole at the shape 1. They begin with the first that averages such a pole well."""
    atoms, values = life.atoms, life.values
    assert atoms
    if np.ndim(values["shape"]) or np.ndim(values["shape_step"]):
        return ()

    def mean_pole(position: Floats, weight: Floats) -> float:
        return float(weight @ (1 / (values["shape"] + position * values["shape_step"] - 1)))

    exact = mean_pole(atoms.position, atoms.weight[0])
    smaller = [thinning for thinning in _CLOSED_THINNINGS if 1.5 * thinning.shapes <= len(atoms.position)]
    for first, thinning in enumerate(smaller[:-1]):
        position, weight, _ = _shape_rule(life, thinning.shapes)
        if abs(mean_pole(position, weight) / exact - 1) < _POLE_ERROR:
            return smaller[first:]
    return ()


def thinnings(group: Group) -> Sequence[Thinning]:
    """Those that may stand for its belief, the coarsest first."""
    atoms, dependence = group.life.atoms, group.route.dependence
    if atoms is None or dependence is Dependence.LINEAR or isinstance(group.family.prob_critical, Beta):
        return ()
    if not _is_one_gamma(atoms) or (group.family.is_unbounded and _may_hide_an_atom(atoms)):
        return ()
    if dependence is Dependence.CLOSED:
        return _closed_thinnings(group.life)
    if dependence is Dependence.RIPPLED:
        return _THINNINGS_OF_TABLES
    return _THINNINGS


def certainty_of(life: Knowledge) -> Floats:
    assert life.atoms
    return np.atleast_1d(life.values["certainty"] + life.atoms.certainty[0, 0])


@lru_cache(maxsize=256)
def _gamma_rules(certainties: bytes, count: int) -> tuple[Floats, Floats]:
    return gamma_rules(np.frombuffer(certainties), count)


def thinned(life: Knowledge, thinning: Thinning) -> tuple[AtomTable, Values]:
    """The table of nodes, and the inputs that change with it."""
    atoms = life.atoms
    assert atoms
    position, weight, log_frailty = _shape_rule(life, thinning.shapes)
    if not thinning.coefficients:
        table = stack(position, weight[None], log_frailty, atoms.certainty[0, 0], np.arange(len(position)))
        return AtomTable(table, SINGLE_GAMMA), {}
    distinct, which = np.unique(np.maximum(certainty_of(life), LEAST_CERTAINTY), return_inverse=True)
    points, weights = _gamma_rules(distinct.tobytes(), thinning.coefficients)
    shape, node = np.divmod(np.arange(len(position) * thinning.coefficients), thinning.coefficients)
    table = stack(position[shape], weight[shape] * weights[:, node], log_frailty[shape] + points[:, node], inf, shape)
    if len(distinct) == 1:
        return AtomTable(table, SINGLE_GAMMA), {"table": 0.0}
    return AtomTable(table, SINGLE_GAMMA), {"table": which.astype(float)}
