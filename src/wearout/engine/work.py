"""Estimates of work, in *plain rows*: those of age replacement with a known Weibull life, in a large sweep.

They choose between solvers, and divide sweeps into tasks. They never come from a clock, so reruns take the same way.
The figures are rough measurements. They lean high for a row alone, so that a table begins to share too soon rather
than too late.
"""

import numpy as np

from ..core.chance import Beta
from ..families.base import Dependence
from ..lifetimes.atoms import Atoms
from .groups import Group
from .nodes import NEGLIGIBLE
from .thinning import Thinning, thinnings

A_CALL = 2000.0  # for any samples at all
A_RENEWAL_TABLE = 4e4
_MOST_TABLES = 100.0  # of renewals for one belief: any more are blended from these
A_PRICE = 0.1  # as a share of a search
TABLE_INPUTS = ("shape", "shape_step", "retained", "threshold")  # on which a table of renewals depends

_IN_CLOSED_FORM = {"weibull": 0.14, "gamma": 0.4}  # one evaluation in one lane of a full vector, by the lifetime
_OF_ANY_OTHER_LIFE, _OF_A_TABLE = 0.25, 0.3
_BY_QUADRATURE, _BY_A_FIXED_RULE, _BY_QUADRATURE_OF_A_TABLE = 8.0, 0.7, 20.0
_BY_A_SHARED_RULE = 0.4  # for each node of a belief, of which those with one shape share a polynomial
_A_LONE_LANE = 1.8  # further work, where a known life leaves the rest of a vector idle
_NODES_AN_ATOM = {Dependence.SMOOTH: 45.0, Dependence.STEEP: 130.0, Dependence.RIPPLED: 100.0}
_A_MIXTURE_TERM, _NODES_A_CHANCE = 0.1, 60.0
_EVALUATIONS_IN_LOCKSTEP, _EVALUATIONS_ON_THE_GRID = 9.0, 30.0
_MARCHES_ON_RULES = 4.0  # on the first, that a march and its checks on the finer ones take as long as


def evaluation_work(group: Group) -> float:
    """Of one node at one x."""
    life, route = group.life, group.route
    if not route.has_quadrature:
        work = _IN_CLOSED_FORM.get(life.lifetime.name, _OF_ANY_OTHER_LIFE)
        if life.is_tabulated:
            work = _OF_A_TABLE
    elif life.is_tabulated:
        work = _BY_QUADRATURE_OF_A_TABLE
    elif life.is_power_law:
        has_warranty = any(np.any(group.family.inputs.get(name, 0.0)) for name in ("start", "kink"))
        shares_the_rule = life.atoms and not life.atoms.are_single_lives and not has_warranty
        work = _BY_A_SHARED_RULE if shares_the_rule else _BY_A_FIXED_RULE
    else:
        work = _BY_QUADRATURE
    return work * route.work


def _heavy_atoms(atoms: Atoms) -> float:
    """How many there are, where a lighter one counts for less since it has fewer nodes."""
    digits = np.log(np.maximum(atoms.weight[0], NEGLIGIBLE) / NEGLIGIBLE) / -np.log(NEGLIGIBLE)
    return float(np.sqrt(digits).sum())


def _nodes(group: Group, thinning: Thinning | None) -> float:
    atoms, dependence, nodes = group.life.atoms, group.route.dependence, 1.0
    if thinning:
        return thinning.shapes * max(1, thinning.coefficients)
    if atoms and atoms.nodes and not group.life.lifetime.is_power_law and dependence is Dependence.LINEAR:
        dependence = Dependence.SMOOTH
    if atoms and not atoms.are_single_lives and dependence in _NODES_AN_ATOM:
        nodes = _NODES_AN_ATOM[dependence] * _heavy_atoms(atoms) * (1 + group.route.sharpness) ** 0.25
    elif atoms:
        nodes = len(atoms.position)
    if atoms and dependence is Dependence.CLOSED:
        nodes *= 1 + _A_MIXTURE_TERM * (atoms.mixture.shape[2] - 1)
    if isinstance(group.family.prob_critical, Beta):
        nodes *= _NODES_A_CHANCE
    return nodes


def sample_work(group: Group, thinning: Thinning | None) -> float:
    """Of one row's mean at one x."""
    return _A_LONE_LANE * bool(group.route.parts) + _nodes(group, thinning) * evaluation_work(group)


def work_in_lockstep(group: Group) -> float:
    return max(1.0, _EVALUATIONS_IN_LOCKSTEP * evaluation_work(group))


def work_on_the_grid(group: Group) -> float:
    """Of a row, with its share of any tables of renewals."""
    work, life = _EVALUATIONS_ON_THE_GRID * sample_work(group, None), group.life
    if group.family.is_unbounded:  # so no bound ends its scan
        work *= 2
    if "retained" not in life.values:
        return work
    work, tables = 2 * work, A_RENEWAL_TABLE  # its scan follows the ripples
    if life.atoms:
        tables *= min(_heavy_atoms(life.atoms), _MOST_TABLES)
    if any(np.ndim(life.values.get(name, 0.0)) for name in TABLE_INPUTS):
        return work + tables
    return work + tables / (group.size * group.context.repeats)


def work_of_a_march(group: Group) -> float:
    """Return the work of one row of a formula. Under a belief, most rows need only its first few Gauss rules."""
    work, rules = work_on_the_grid(group), thinnings(group)
    if rules:
        return min(work, _MARCHES_ON_RULES * _EVALUATIONS_ON_THE_GRID * sample_work(group, rules[1]))
    return work
