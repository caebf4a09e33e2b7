"""Priors as people and papers state them."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats, Numbers
from ..core.errors import InputError
from ..core.inputs import INPUTS, MAKER_FIGURES, MOST_ATOMS, SHAPE_RANGE
from ..core.libraries import special
from ..core.rules import Input, Rule, Values, enforce, needs, one_of, show
from ..lifetimes import Weibull
from ..lifetimes.atoms import Atoms
from ..lifetimes.knowledge import Knowledge
from ..lifetimes.parametric import B10_HAZARD, Parametric

LIGHTEST = 1e-300  # a cell's mass is never truly zero
# Parts fail at random, wear out, or all last about as long. For each kind, the wary prior has its share, its median
# shape and the deviation of that shape's log.
_KINDS_OF_PART = ((0.48, 0.9, 0.3), (0.4, 1.9, 0.45), (0.12, 9.0, 0.3))


def _value(given: Values, name: str) -> Any:
    return given.get(name, INPUTS[name].default)


def coefficient_rules(given: Values) -> Iterator[Rule]:
    if figures := [name for name in MAKER_FIGURES if name in given]:
        for name in (*figures[1:], "prior_life", "prior_a", "prior_b", "reference_age"):
            yield one_of(given, figures[0], name)
        return
    plain = [name for name in ("prior_life", "prior_failures") if name in given]
    if not plain:
        yield needs(
            given, ("prior_a", "prior_b"), "a prior needs prior_a and prior_b, or prior_life and prior_failures"
        )
        return
    for name in ("prior_a", "prior_b", "reference_age"):
        yield one_of(given, plain[0], name)
    yield needs(given, ("prior_life", "prior_failures"), "a prior says how long a life is and how sure that is")


def known_life_rules(given: Values) -> Iterator[Rule]:
    """What the inputs of a known life may say beside a prior."""
    for name in ("scale", "coefficient"):
        complaint = f"both {name} ({{{name}}}) and a prior are given, but a life is known or uncertain"
        yield Rule(name not in given, "conflict", name, complaint)
    complaint = "threshold is {threshold}, but a belief is about a life without one"
    yield Rule(given.get("threshold", 0) == 0, "unsupported", "threshold", complaint)
    complaint = "lifetime is {lifetime}, but must be weibull under a prior"
    yield Rule(given.get("lifetime", "weibull") == "weibull", "unsupported", "lifetime", complaint)


def prior_rules(given: Values) -> Iterator[Rule]:
    yield from known_life_rules(given)
    yield from coefficient_rules(given)
    yield from _shape_rules(given, Weibull)


def _shape_rules(given: Values, kind: type[Parametric]) -> Iterator[Rule]:
    if "shape" in given:
        for name in SHAPE_RANGE[:2]:
            yield one_of(given, "shape", name)
        yield kind.shape_rule(given["shape"])
        return
    yield needs(given, SHAPE_RANGE[:2], "a prior needs shape_min and shape_max, or one fixed shape")
    yield Rule(
        given["shape_min"] <= given["shape_max"],
        "out_of_range",
        "shape_min",
        "shape_min is {shape_min}, but must be at most shape_max ({shape_max})",
    )
    yield Rule(
        shape_ladder(given)[0] >= kind.shape_range[0],
        "out_of_range",
        "shape_min",
        f"shape_min is {{shape_min}}, but must leave the least shape atom at {kind.shape_range[0]} or more",
    )
    yield kind.shape_rule(given["shape_max"], "shape_max")


def gamma_prior(given: Values) -> tuple[Numbers, Numbers, Numbers]:
    """a, b and the reference age. A life as sure as n failures is n failures in n such lives."""
    if "prior_life" in given:
        return given["prior_failures"], given["prior_failures"], given["prior_life"]
    return given["prior_a"], given["prior_b"], _value(given, "reference_age")


def gamma_at_each_shape(given: Values, own_shapes: Floats, kind: type[Parametric]) -> tuple[float, Floats]:
    """Return a and log b for a family's shapes. A maker's figure is as sure as one failure by default."""
    enforce(coefficient_rules(given), given)
    shapes = np.asarray(kind.weibull_shape(own_shapes))
    if "maker_mtbf" in given:
        # A life whose tail is too heavy to have a mean takes the figure for the age by which one failure is expected.
        log_means = np.array(list(map(kind.log_mean, own_shapes.tolist()))) - kind.inverse(own_shapes, 1.0 + 0 * shapes)
        log_exposure = shapes * (np.log(given["maker_mtbf"]) - np.nan_to_num(log_means, posinf=0.0))
    elif "maker_b10" in given:
        log_exposure = shapes * np.log(given["maker_b10"]) - np.log(B10_HAZARD)
    else:
        a, b, reference_age = gamma_prior(given)
        return float(a), np.log(b) + shapes * np.log(reference_age)
    failures = given.get("prior_failures", 1.0)
    return failures, np.log(failures) + log_exposure


def shape_ladder(given: Values) -> tuple[Numbers, Numbers]:
    """The first shape atom and the step to the next: the midpoints of equal cells."""
    if "shape" in given:
        return given["shape"], 0.0
    step = (given["shape_max"] - given["shape_min"]) / _value(given, "atoms")
    return given["shape_min"] + step / 2, step


def cell_masses(given: Values) -> tuple[Floats, Numbers]:
    """The masses of the cells under each distinct Beta(c, d), and which of those each row has."""
    if "shape" in given:
        return np.ones((1, 1)), 0.0
    pairs, cells = _value(given, "shape_c") + 1j * _value(given, "shape_d"), int(_value(given, "atoms"))
    if not isinstance(pairs, np.ndarray):
        return _masses_of_one(pairs, cells).copy(), 0.0
    distinct, table = np.unique(pairs, return_inverse=True)
    return _masses(distinct, cells), table.astype(np.float64)


@lru_cache(maxsize=64)
def _masses_of_one(pair: complex, cells: int) -> Floats:
    """Each chunk of a sweep asks again."""
    return _masses(np.array([pair]), cells)


def _masses(pairs: NDArray[np.complex128], cells: int) -> Floats:
    c, d = pairs.real[:, None], pairs.imag[:, None]
    edges = np.arange(cells + 1)
    # Measure each edge from its own end of the range, so that light cells keep their digits.
    upper = edges * (c + d) > c * cells
    tail = special.betainc(np.where(upper, d, c), np.where(upper, c, d), np.where(upper, cells - edges, edges) / cells)
    masses = np.diff(np.where(upper, -tail, tail)) + np.diff(upper.astype(float))
    return np.maximum(masses, LIGHTEST)


def stated_shapes(given: Values, kind: type[Parametric]) -> tuple[Floats, float, Floats]:
    """Return the shapes of a prior in rising order, the step between them or NaN, and their probabilities."""
    if given.keys().isdisjoint({"shapes", "weights"}):
        enforce(_shape_rules(given, kind), given)
        (first, step), masses = shape_ladder(given), cell_masses(given)[0][0]
        return first + step * np.arange(len(masses), dtype=np.float64), float(step), masses
    if "shapes" not in given:
        raise InputError("shapes is missing: weights needs the atoms that it weighs", code="missing", input="shapes")
    for name in [name for name in (*SHAPE_RANGE, "shape") if name in given][:1]:
        complaint = f"both shapes and {name} ({show(given[name])}) are given, but only one may be"
        raise InputError(complaint, code="conflict", input=name)
    atoms = np.atleast_1d(Input("shapes", "shape atoms", *kind.shape_range).accept(given["shapes"]))
    masses = np.atleast_1d(Input("weights", "their weights").accept(given.get("weights", np.ones(atoms.shape))))
    if atoms.ndim != 1 or not 0 < len(atoms) <= MOST_ATOMS:
        complaint = f"shapes has {atoms.size} values, but must be a flat list of 1 to {MOST_ATOMS}"
        raise InputError(complaint, code="wrong_kind", input="shapes")
    if masses.shape != atoms.shape or not masses.any():
        complaint = f"weights is {show(masses.tolist())}, but must have one for each of {len(atoms)} shapes, not all 0"
        raise InputError(complaint, code="wrong_kind", input="weights")
    order = [atom for atom in np.argsort(atoms) if masses[atom] > 0]
    return atoms[order], np.nan, masses[order] / masses.sum()


def prior_life(given: Values) -> Knowledge:
    """The life of rows that each state a prior, all with the same number of atoms."""
    (a, b, reference_age), (shape, step), (weights, table) = gamma_prior(given), shape_ladder(given), cell_masses(given)
    zeros = np.zeros_like(weights)
    atoms = Atoms(np.arange(weights.shape[1], dtype=float), weights, zeros, zeros, is_ladder=True)
    values = {"shape": shape, "shape_step": step, "log_scale": np.log(reference_age), "table": table}
    return Knowledge.uncertain({**values, "log_frailty": np.log(a) - np.log(b), "certainty": a}, atoms)


def wary_density(shapes: Floats) -> Floats:
    """Return the wary prior's density at some Weibull shapes. It is a mixture of lognormals."""
    density = sum(
        share * np.exp(-0.5 * (np.log(shapes / median) / deviation) ** 2) / (deviation * shapes)
        for share, median, deviation in _KINDS_OF_PART
    )
    return np.asarray(density / np.sqrt(2 * np.pi))
