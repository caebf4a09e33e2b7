"""A group's formula as a curve in x for each row, averaged over some nodes of any belief."""

from collections.abc import Sequence
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from wearout_kernels.search import loading
from wearout_kernels.tape import march_state, tails

from ...core.arrays import Floats, Integers, Numbers
from ...core.errors import InputError
from ...core.rules import Values
from ...families.formula import Formula
from ...formulas import graph, tapes
from ...formulas.graph import Kind, Node
from ...formulas.lines import may_ripple
from ...formulas.lives import with_life
from ...formulas.machine import STEP, Machine
from ...formulas.tracing import no_parameters
from ...lifetimes.absent import no_life
from ...lifetimes.knowledge import Knowledge
from ..groups import Group

if TYPE_CHECKING:
    from ...formulas.own_lives import TracedLaw

_WIDEST_SPREAD = 3.0
_HEAVY = 1e-5  # a shape's weight, for it to set the fineness of a march
_REACH = 4.0  # of the zone on each side of the life's centre, in spreads
_WIDEST_CELL = 0.75  # in spreads, where the curve may ripple
_ON_THE_TAPE = [loading.POSITION, loading.LOG_FRAILTY, loading.LOG_SCALE, loading.THRESHOLD, loading.WEIGHT]
_MOST_RIPPLES = 3.0  # times the life's sharpness, is the last multiple of x whose failures show


def formula_of(group: Group) -> Formula:
    assert isinstance(group.family, Formula)
    return group.family


def check_life(group: Group) -> None:
    """Refuse a life that lacks something which the formula reads."""
    formula, table = formula_of(group), group.life.table
    if group.life.is_absent and formula.reads_the_life and not graph.holds(formula.graph, Kind.OPAQUE):
        raise no_life(formula.title)
    if not isinstance(group.life.lifetime, type) and graph.depends(
        formula.graph, graph.STATED_SHAPE, graph.STATED_SCALE
    ):
        raise no_parameters()
    if table and table.has_steps and formula.reads_the_hazard:
        complaint = f"the life has steps, where it has no hazard and no density, but {formula.title} uses those"
        raise InputError(complaint, code="unsupported", input="life", remedy="use a fitted lifetime")


def on_the_life(roots: Sequence[Node], life: Knowledge) -> tuple[Node, ...]:
    """Return the graphs with this life's law filled in."""
    return with_life(tuple(roots), life.lifetime, has_threshold=life.has_thresholds)


class Bulk(NamedTuple):
    """Where a row's life has its features, in the log of the time past its threshold."""

    centre: Numbers  # where Λ is about 1
    spread: Numbers  # the width of the features, with the scatter of a belief's lives
    sharpest: Numbers  # the least width among those lives

    @classmethod
    def of(cls, life: Knowledge, nodes: Floats | None) -> "Bulk":
        if nodes is None:
            centre, spread = life.lifetime.bulk(life.values["shape"])
            spread = np.clip(spread, 1e-4, _WIDEST_SPREAD)
            return cls(np.clip(life.values["log_scale"] + centre, -600, 600), spread, spread)
        first, step, log_age, log_frailty = (
            np.reshape(life.values[name], (-1, 1)) for name in ("shape", "shape_step", "log_scale", "log_frailty")
        )
        # Each atom's nodes enter by their mean and their variance, so that the work does not grow with their number.
        atoms, weights = nodes[loading.GROUP].astype(int), nodes[loading.WEIGHT] / nodes[loading.WEIGHT].sum()
        shares = np.bincount(atoms, weights)
        present = np.flatnonzero(shares > 0)
        frailty, scale = nodes[loading.LOG_FRAILTY], nodes[loading.LOG_SCALE]
        position = np.zeros(len(shares))
        position[atoms] = nodes[loading.POSITION]
        mean_frailty, frailty_square, mean_scale, scale_square = (
            np.bincount(atoms, weights * column)[present] / shares[present]
            for column in (frailty, frailty**2, scale, scale**2)
        )
        shapes, shares = first + position[present] * step, shares[present]
        own_centres, spreads = life.lifetime.bulk(shapes)
        centres = np.clip(log_age + mean_scale + own_centres - (log_frailty + mean_frailty) / shapes, -600, 600)
        centre, spreads = centres @ shares, np.minimum(spreads, _WIDEST_SPREAD)
        within = np.maximum((frailty_square - mean_frailty**2) / shapes**2 + scale_square - mean_scale**2, 0.0)
        variance, is_heavy = ((centres - centre[:, None]) ** 2 + within) @ shares, shares >= min(_HEAVY, shares.max())
        return cls(centre, np.hypot(spreads @ shares, np.sqrt(variance)), spreads[:, is_heavy].min(axis=1))


class Found(NamedTuple):
    """What a march finds in each row. `wearout_kernels.tape.march_state` explains each."""

    x: Floats
    value: Floats
    error: Floats
    at_zero: Floats
    doubt_at_zero: Floats
    at_infinity: Floats
    doubt_at_infinity: Floats
    rival: Floats
    fault: Floats
    is_lost: Floats
    samples: Floats
    at_origin: Floats
    crossings: Floats
    pairs: Floats  # by the crossing, then the side of it that is not above the level and the side that is, and by row


def _of_rows(value: Numbers, rows: Integers) -> Numbers:
    return value[rows] if isinstance(value, np.ndarray) and value.size > 1 else value


class Curves:
    """`nodes` is a belief's table of them, or None for a known life."""

    def __init__(self, group: Group, nodes: Floats | None) -> None:
        self.life, self.formula, self.size, self.nodes = group.life, formula_of(group), group.size, nodes
        self.bulk = Bulk.of(group.life, nodes)
        self.step = STEP * np.minimum(self.bulk.sharpest, 1.0)
        self.typical = np.exp(self.bulk.centre) + group.life.values.get("threshold", 0.0)
        if nodes is not None:
            self.typical += np.average(nodes[loading.THRESHOLD], weights=nodes[loading.WEIGHT])

    @cached_property
    def root(self) -> Node:
        return on_the_life([self.formula.graph], self.life)[0]

    @cached_property
    def _values(self) -> Values:
        life = self.life.values
        threshold = life.get("threshold", 0.0)
        found = {graph.CENTRE: self.bulk.centre, graph.SHAPE: self.life.shapes}
        if self.nodes is None:
            found |= {graph.THRESHOLD: threshold, graph.LOG_SCALE: life["log_scale"]}
        else:
            found |= {
                tapes.FIRST_SHAPE: life["shape"],
                tapes.FIRST_THRESHOLD: threshold,
                tapes.SHAPE_STEP: life["shape_step"],
                graph.SPREAD: self.bulk.spread,
            }
            found |= {tapes.LOG_AGE: life["log_scale"], tapes.LOG_FRAILTY: life["log_frailty"]}
        own = cast("TracedLaw", self.life.lifetime).inputs_of(life["shape"]) if self.life.is_traced else {}
        return {**self.formula.given, **own, **{variable.detail: value for variable, value in found.items()}}

    def _machine(self, tape: tapes.Tape) -> Machine:
        columns = None if self.nodes is None else self.nodes[_ON_THE_TAPE]
        return Machine(tape, self._values, self.life.lifetime, columns)

    def machine_for(self, roots: Sequence[Node], *, with_errors: int = 0) -> Machine:
        """Return a machine whose outputs are the means of some graphs that have the life filled in."""
        return self._machine(tapes.tape_of(tuple(roots), with_errors=with_errors, is_uncertain=self.nodes is not None))

    @cached_property
    def _marcher(self) -> Machine:
        return self._machine(tapes.marching_tape(self.root, is_uncertain=self.nodes is not None))

    @cached_property
    def _pricer(self) -> Machine:
        return self.machine_for([self.root], with_errors=1)

    def values(self, rows: Integers, x: Floats) -> Floats:
        """Return the value and its error, for each of these rows at its own x."""
        return self._pricer.evaluate(rows, x, _of_rows(self.step, rows))

    def with_slopes(self, rows: Integers, x: Floats) -> Floats:
        """Return the value, its slope in log x and its error, for each of these rows at its own x."""
        return self._marcher.evaluate(rows, x, _of_rows(self.step, rows), lines=3)

    @cached_property
    def zone(self) -> tuple[Numbers, Numbers, Numbers]:
        """Return the x between which the life has features, and the widest cell there in log x.

        A curve that reads the life at multiples of x can ripple, and so can one that averages some very sharp lives.
        """
        bulk, ripples = self.bulk, may_ripple(self.root)
        if not self.formula.reads_the_life:
            return self.typical / np.e, self.typical * np.e, inf
        sharpest = bulk.sharpest * np.exp(bulk.centre) / self.typical
        low, high = self.typical * np.exp(-_REACH * bulk.spread), self.typical * np.exp(_REACH * bulk.spread)
        if ripples:
            lowest = self.typical * np.exp(-bulk.spread) / (4 + _MOST_RIPPLES / sharpest)
            return np.minimum(low, lowest), np.e * high, _WIDEST_CELL * sharpest
        if self.nodes is not None:  # each life has only a share of the weight
            return low, high, 2 * _WIDEST_CELL * sharpest
        return low, high, inf

    def march(
        self,
        task: int,
        rows: Integers,
        within: tuple[Numbers, Numbers] = (0.0, inf),
        origin: Numbers | None = None,
        level: Numbers = 0.0,
        nan_side: float = 1.0,
    ) -> Found:
        """Return what a march finds in each of these rows. The other arguments are of those rows alone."""
        if origin is None:
            origin = _of_rows(self.typical, rows)
        origin = np.clip(np.clip(origin, *within), 1 / tails.EDGE, tails.EDGE)
        zone = (_of_rows(each, rows) for each in (*self.zone, self.bulk.spread))
        found = self._marcher.march(task, rows, (origin, *within, *zone, level, nan_side))
        first_pair = len(Found._fields) - 1
        return Found._make([*found[:first_pair], found[first_pair:].reshape(-1, 2, len(rows))])

    def limits(self, rows: Integers, end: float) -> Floats:
        """Return what each of these rows tends to as x tends to 0 or to infinity, and the error in that."""
        found = self.march(march_state.LIMIT_AT_INFINITY if end else march_state.LIMIT_AT_ZERO, rows)
        value, doubt = (found.at_infinity, found.doubt_at_infinity) if end else (found.at_zero, found.doubt_at_zero)
        return np.array([np.where(found.is_lost, np.nan, value), np.where(np.isfinite(value), doubt, 0.0)])

    @property
    def is_smooth(self) -> bool:
        """Return whether a root of the slope can be followed from one set of nodes to another, with no step between."""
        moving = graph.depending_on(self.root, graph.X)
        return not any(each.operation in (*graph.STEPPED, np.remainder, Kind.OPAQUE) for each in moving)

    @property
    def is_opaque(self) -> bool:
        return graph.holds(self.root, Kind.OPAQUE)
