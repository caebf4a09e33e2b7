"""The tables of atoms that kernels average over."""

from collections.abc import Iterator
from functools import cache
from math import inf
from typing import NamedTuple

import numpy as np

from wearout_kernels.search import loading

from ..core.arrays import Floats, Integers, Numbers, distinct
from ..core.chance import Beta, Chance
from ..core.errors import InputError
from ..core.rules import Values
from ..families.base import Dependence, Route
from ..lifetimes.atoms import SINGLE_GAMMA, Atoms
from ..lifetimes.knowledge import Knowledge
from .nodes import NEGLIGIBLE, SMOOTH_STEP, STEEP_STEP, beta_nodes, gamma_nodes

MOST_NODES = 2_000_000  # a kernel's blocks for so many take about 1 GB

_DECIDING_NODES = ("certainty", "shape", "shape_step", "retained")
_MOST_LEFT_OUT = 1e-10  # of a cost rate, by shapes that would each need a table of renewals
_FAINTEST = 1e-3  # of the nodes that even the lightest atom keeps, as a share of its heaviest
_FAR = 10.0  # lives: how late an optimum is allowed for, in judging whether an atom can matter

_ONE = np.zeros((1, 1))
_CERTAIN = Atoms(np.zeros(1), _ONE + 1, _ONE, _ONE + inf, SINGLE_GAMMA, is_ladder=True)


class AtomTable(NamedTuple):
    atoms: Floats
    mixture: Floats


def stack(position: Numbers, weight: Floats, log_frailty: Numbers, certainty: Numbers, group: int | Integers) -> Floats:
    """Return a kernel's tables of atoms, with no change to the rows' scales and thresholds."""
    table = np.zeros((len(weight), loading.COLUMNS, weight.shape[1]))
    table[:, loading.POSITION], table[:, loading.WEIGHT], table[:, loading.LOG_FRAILTY] = position, weight, log_frailty
    table[:, loading.CERTAINTY], table[:, loading.PROBABILITY], table[:, loading.GROUP] = certainty, 1.0, group
    return table


def atom_tables(
    life: Knowledge, chance: Chance, route: Route, by_atom: bool
) -> Iterator[tuple[Integers | None, AtomTable, Values]]:
    """Rows that share a table, that table, and inputs that change with it. `by_atom` gives every shape the weight 1."""
    atoms, is_closed = life.atoms or _CERTAIN, route.dependence is Dependence.CLOSED
    needs_nodes = _needs_nodes(atoms, route.dependence)
    if not needs_nodes and not isinstance(chance, Beta):
        key = ("whole", is_closed, by_atom)
        if key not in atoms.built:
            atoms.built[key] = _whole(atoms, is_closed, by_atom)
        yield None, atoms.built[key], {}
        return

    columns = {"table": life.values["table"]}
    if isinstance(chance, Beta):
        columns |= chance._asdict()
    if needs_nodes:
        columns |= {name: life.values[name] for name in _DECIDING_NODES if name in life.values}
    for rows, values in distinct(list(columns.values())):
        row = dict(zip(columns, values, strict=True))
        identity = (route.dependence, by_atom, row)
        latest = atoms.built.get(route.sharpness)  # only one of each fineness is kept, since it can be large
        if latest is None or latest[0] != identity:
            atoms.built[route.sharpness] = latest = identity, _with_nodes(life, row, route, by_atom)
        yield rows, latest[1], {"table": 0.0}


def _needs_nodes(atoms: Atoms, dependence: Dependence) -> bool:
    """Return whether the mean over α needs nodes, since it has no closed form."""
    if atoms.nodes is not None and (dependence is Dependence.CLOSED or atoms.log_scale is not None):
        return True
    return dependence not in (Dependence.LINEAR, Dependence.CLOSED) and not atoms.are_single_lives


def _with_nodes(life: Knowledge, row: dict[str, float], route: Route, by_atom: bool) -> AtomTable:
    """Return the table with nodes for α, for a random chance, or for both."""
    atoms = life.atoms or _CERTAIN
    if _needs_nodes(atoms, route.dependence):
        table, importance = _over_coefficient(life, row, route, by_atom)
    else:
        number = int(row["table"])
        table = _whole(atoms, route.dependence is Dependence.CLOSED, by_atom, slice(number, number + 1))
        importance = table.atoms[0, loading.WEIGHT]
    if "u" in row:
        return _over_probability(table, importance, row["u"], row["v"])
    return table


def _whole(atoms: Atoms, is_closed: bool, by_atom: bool, tables: slice = slice(None)) -> AtomTable:
    """One node for each shape, at the mean of α unless the kernel knows the distribution."""
    weight, log_frailty, mixture = atoms.weight[tables], atoms.log_mean_frailty, SINGLE_GAMMA
    if by_atom:
        weight = np.ones_like(weight)
    if is_closed:
        log_frailty = atoms.log_frailty
    if is_closed and atoms.mixture is not SINGLE_GAMMA:
        mixture = atoms.mixture[tables]
    groups = np.arange(len(atoms.position))
    table = stack(atoms.position, weight, log_frailty[tables], atoms.certainty[tables], groups)
    if atoms.log_scale is not None:
        table[:, loading.LOG_SCALE] = atoms.log_scale[tables]
    if atoms.threshold is not None:
        table[:, loading.THRESHOLD] = atoms.threshold
    return AtomTable(table, mixture)


KNOWN = _whole(_CERTAIN, is_closed=False, by_atom=False)


def _step(route: Route, shape: float) -> float:
    """Between nodes in log α. Ripples n lives out have a period of shape/n there, and fade as exp(-32 n/shape²)."""
    if route.dependence is Dependence.RIPPLED:
        return min(SMOOTH_STEP, 1 / np.ceil(shape))
    widest = SMOOTH_STEP
    if route.dependence is Dependence.STEEP:
        widest = STEEP_STEP
    return 1 / np.hypot(1 / widest, route.sharpness**0.5 / 0.75)


def influence(weights: Floats, shapes: Floats, retained: float) -> Floats:
    """Each atom's share of a mean number of failures, at most. It grows as (retained · age)^shape, if that passes 1."""
    steeper = np.maximum(shapes - shapes[weights.argmax()], 0.0)
    return weights * np.exp(np.minimum(steeper * np.log(max(1.0, _FAR * retained)), 690.0))


def _atoms_that_matter(weights: Floats, shapes: Floats, row: dict[str, float], route: Route) -> Integers:
    if "retained" in row:
        shares = influence(weights, shapes, row["retained"])
        lightest_first = np.argsort(shares)
        return np.sort(lightest_first[np.cumsum(shares[lightest_first]) > _MOST_LEFT_OUT])
    if route.dependence is Dependence.STEEP:  # a light atom may still rule the far tail of a repair policy
        return np.flatnonzero(weights >= 1e-300)
    return np.flatnonzero(weights >= NEGLIGIBLE)


def _over_coefficient(life: Knowledge, row: dict[str, float], route: Route, by_atom: bool) -> tuple[AtomTable, Floats]:
    """Return the nodes, and how much each may matter: its weight, times the most that the cost rate grows toward it."""
    atoms = life.atoms or _CERTAIN
    number, shapes = (
        int(row["table"]),
        np.asarray(life.weibull_shapes(row["shape"] + atoms.position * row["shape_step"])),
    )
    atom_weights = atoms.weight[number]
    if by_atom:
        atom_weights = np.ones(len(shapes))
    single_gamma_nodes = cache(lambda a, growth, step: gamma_nodes(a, SINGLE_GAMMA[0, 0], growth, step))

    tables, importances, total, faintest = [], [], 0, _FAINTEST
    if route.sharpness and not route.parts:  # a formula's finer nodes, for wherever a light atom may rule
        faintest = _FAINTEST**4
    for atom in _atoms_that_matter(atom_weights, shapes, row, route).tolist():
        weight, a = atom_weights[atom], row["certainty"] + atoms.certainty[number, atom]
        growth, step = np.ceil(1 / shapes[atom]), _step(route, shapes[atom])
        mean, log_scale = atoms.log_mean_frailty[number, atom], None
        if atoms.nodes:
            log_frailty, log_scale, log_weights = life.nodes_of(atom, step)
            above_mean = atoms.nodes(atom, step)[0]
        else:
            if atoms.mixture is SINGLE_GAMMA:
                points, log_weights = single_gamma_nodes(a, growth, step)
            else:
                points, log_weights = gamma_nodes(a, atoms.mixture[number, atom], growth, step)
            log_frailty = atoms.log_frailty[number, atom] + points
            above_mean = log_frailty - mean
        importance = np.exp(log_weights + growth * np.maximum(above_mean, 0.0))
        kept = importance >= min(0.1 * NEGLIGIBLE / weight, faintest * importance.max())
        tables.append(
            stack(atoms.position[atom], weight * np.exp(log_weights[None, kept]), log_frailty[kept], inf, atom)
        )
        if log_scale is not None:
            tables[-1][0, loading.LOG_SCALE] = log_scale[kept]
        importances.append(weight * importance[kept])
        total += len(importances[-1])
        check_size(total)
    return AtomTable(np.concatenate(tables, axis=-1), SINGLE_GAMMA), np.concatenate(importances)


def _over_probability(table: AtomTable, importance: Floats, u: float, v: float) -> AtomTable:
    p, weights, own_importance = beta_nodes(u, v)
    check_size(len(importance) * len(p) // 4)
    node, pick = np.nonzero(np.outer(importance, own_importance) >= NEGLIGIBLE / 10)
    check_size(len(node) * (1 + table.mixture.shape[2] // 50))
    crossed = np.ascontiguousarray(table.atoms[:, :, node])
    crossed[0, loading.WEIGHT] *= weights[pick]
    crossed[0, loading.PROBABILITY] = p[pick]
    return AtomTable(crossed, table.mixture)


def check_size(nodes: int) -> None:
    if nodes > MOST_NODES:
        raise InputError(
            f"averaging over this belief takes more than {MOST_NODES:,} nodes, which is the limit",
            code="too_large",
            input="atoms",
            remedy="use fewer atoms",
        )
