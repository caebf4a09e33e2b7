"""The curves of a formula, which `formulas.separation` finds in its graph.

They serve the rows on which it behaves well. Wherever it fails or loses its digits, a sample is no number or a panel
has wide errors. Any row that this might matter to is then left to its own march, which can tell what is wrong.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import lru_cache
from math import inf
from typing import cast

import numpy as np

from wearout_kernels.search.samples import READINGS, SLOPE, SLOPE_SIZE, VALUE

from ...core.arrays import Floats, Integers, Numbers
from ...core.rules import Values
from ...formulas.graph import (
    BINDERS,
    STEP,
    STEPPED,
    Kind,
    Node,
    X,
    constant,
    depends,
    depends_on_the_life,
    holds,
    in_order,
)
from ...formulas.lines import Outline, outline_of
from ...formulas.machine import Machine
from ...formulas.separation import separated
from ...formulas.slopes import slopes_of
from ...formulas.switches import with_switches
from ...formulas.tapes import tape_of
from ...lifetimes.knowledge import Knowledge
from ..groups import Group
from ..marching.curves import Curves, check_life, formula_of, on_the_life
from ..marching.node_sets import by_nodes
from .sources import Nodes, Ruler, Sample, Source

_KINKED = {np.minimum, np.maximum, np.absolute, np.remainder}
_BESIDE = 1e-13  # a corner, as a share, where the formula may step
# From the typical life, in log x. Each end is foreseen from its last two points that give numbers.
_TOWARD_ZERO, _TOWARD_INFINITY = np.exp([-12.0, -16, -20, -34, -38]), np.exp([5.0, 7, 20, 40, 70, 80])
_SETTLED, _MOVING = 1e-13, 1.05  # between those: as a share of all the curves; and as a ratio
_NOISE = 3e-12  # as a share, in an integral that reaches so far
_DOUBT = 1e-10  # the bound on the error of a sample, as a share of all the curves


@lru_cache(maxsize=256)
def _unsmooth_parts(root: Node) -> tuple[Node, ...]:
    """Those that may step or bend with the inputs, whatever x is."""
    found = [each for each in in_order([root]) if each.operation in STEPPED | _KINKED and not depends(each, X)]
    found = [each for each in found if constant(inf) not in each.arguments]  # a box's corners would show that
    for end in (end for each in in_order([root]) if each.operation is Kind.SUM for end in each.arguments[1:]):
        found += end.arguments[1:] if end.operation is np.where else [end]  # whose condition is among the others
    return tuple(found)


def _limits(values: Floats) -> Floats:
    """Of curves that are along the second axis, from their values at points that run outward along the last."""
    found, is_open = np.full(values.shape[:2], np.nan), np.ones(values.shape[:2], dtype=bool)
    for place in range(values.shape[-1] - 1, 0, -1):
        inner, outer = values[..., place - 1], values[..., place]
        is_used = is_open & ~np.isnan(inner + outer)
        whole = np.nansum(np.abs(outer), axis=1, keepdims=True)
        cases = [
            (np.abs(outer) > _MOVING * np.abs(inner)) & (np.abs(outer) > _SETTLED * whole) | np.isinf(outer),
            np.abs(outer) * _MOVING < np.abs(inner),
            np.abs(outer - inner) <= _NOISE * whole,
        ]
        found[is_used] = np.select(cases, [outer * inf, 0.0, inner], np.nan)[is_used]
        is_open &= ~is_used
    # Beside a curve with no bound, a finite one is of no account.
    return np.where(np.isnan(found) & np.isinf(found).any(axis=1, keepdims=True), 0.0, found)


@lru_cache(maxsize=256)
def _with_slopes(curves: tuple[Node, ...]) -> tuple[Node, ...]:
    return *curves, *slopes_of(curves, X)


def _of_the_inputs(roots: Sequence[Node], given: Values, size: int) -> list[Numbers]:
    """Return the values of graphs that depend on the inputs alone. Each is one number if its own inputs are."""
    varies = [any(np.ndim(given[name]) for name in root.variables) for root in roots]
    found = Machine(tape_of(tuple(roots)), given).evaluate(np.arange(size if any(varies) else 1))
    return [column if is_varied else float(column[0]) for column, is_varied in zip(found, varies, strict=True)]


def _outline(group: Group) -> Outline | None:
    (root,) = on_the_life([formula_of(group).graph], group.life)
    return outline_of(root, cast(Hashable, group.life.lifetime), is_uncertain=group.life.is_uncertain)


class _Curves:
    """The curves of some rows that have the same nodes."""

    def __init__(self, curves: tuple[Node, ...], group: Group, nodes: Floats | None) -> None:
        own, outputs = Curves(group, nodes), _with_slopes(on_the_life(curves, group.life))
        self._is_checked = any(holds(curve, *BINDERS) for curve in curves)
        self._machine, self._rows = (
            own.machine_for(outputs, with_errors=len(curves) * self._is_checked),
            np.arange(group.size),
        )
        self._typical, self._count = np.reshape(own.typical, (-1, 1)), len(curves)
        self._differences = np.broadcast_to(own.step, group.size)
        self._step: Floats = np.ones(1)  # which divides the rounding of a value, to give that of a slope
        if any(depends(output, STEP) for output in outputs):
            self._step = self._differences.reshape(-1, 1, 1)

    def _inside(self, x: Floats) -> Floats:
        """Return the readings by row, then the values or the slopes, by curve and by point."""
        x = np.broadcast_to(x, (len(self._rows), x.shape[1]))
        rows = np.repeat(self._rows, x.shape[1])
        found = self._machine.evaluate(rows, x.ravel(), self._differences[rows]).reshape(-1, self._count, *x.shape)
        if self._is_checked:
            found[:, :, (found[2] > _DOUBT * np.abs(found[0]).sum(axis=0)).any(axis=0)] = np.nan
        return np.moveaxis(found[:2], 2, 0)

    def _at_the_end(self, toward: Floats) -> Floats:
        """The nearer points are tried first, since an integral to a far one is slow."""
        nearer = self._inside(self._typical * toward[:2])[:, VALUE]
        if (np.abs(np.diff(nearer)) <= _SETTLED * np.abs(nearer).sum(axis=1, keepdims=True)[..., 1:]).all():
            return nearer[..., 1]
        return _limits(np.concatenate([nearer, self._inside(self._typical * toward[2:])[:, VALUE]], axis=-1))

    def __call__(self, x: Floats) -> Floats:
        x = np.broadcast_to(x, (len(self._rows), x.shape[1]))
        is_inside = (x > 0) & (x < inf)
        inside = self._inside(np.where(is_inside, x, self._typical))
        found = np.empty((len(x), READINGS, *inside.shape[2:]))
        found[:, :SLOPE_SIZE] = inside
        for end, toward in ((0.0, _TOWARD_ZERO), (inf, _TOWARD_INFINITY)):
            if (is_end := (x == end)[:, None]).any():
                limits = self._at_the_end(toward)
                found[:, VALUE] = np.where(is_end, limits[..., None], found[:, VALUE])
        if x.shape[1] == 1:  # an end or a corner, where a slope has no meaning
            found[:, SLOPE] = 0.0
        found[:, SLOPE_SIZE] = np.abs(found[:, VALUE]) / self._step + np.abs(found[:, SLOPE])
        return found


class FormulaSource(Source):
    reach = (14.0, 80.0)

    def __init__(self, group: Group) -> None:
        check_life(group)
        formula = formula_of(group)
        # The costs are tried first, and then the other inputs that vary.
        order = sorted(formula.given, key=lambda name: (not name.startswith("cost"), not np.ndim(formula.given[name])))
        self.own, terms = separated(formula.graph, tuple(order))
        self.coefficients = list(terms.values())
        self.curves, self.switches = with_switches(tuple(terms), frozenset(formula.given))
        self.may_step = any(each.operation in STEPPED and depends(each, X) for each in in_order([formula.graph]))
        corners = self._corners(group)
        self.anchor = next((place for place, x in enumerate(corners) if np.all(x > 0)), None)
        if group.life.is_uncertain:
            self.finenesses = (0, 1, 2)
        self.has_quick_limits = not holds(formula.graph, *BINDERS)

    @staticmethod
    def suits(group: Group) -> bool:
        """Return whether all its corners are known, and it has no other narrow feature."""
        life = group.life
        return not (life.is_traced or (life.is_uncertain and life.is_tabulated)) and _outline(group) is not None

    def factors(self, group: Group) -> list[Numbers]:
        return _of_the_inputs(self.coefficients, formula_of(group).given, group.size)

    def inputs(self, group: Group) -> Values:
        """Those of the formula are marked, since any might have the name of one of the life's."""
        given = dict(formula_of(group).given)
        for name, condition in self.switches.items():
            given[name] = _of_the_inputs([condition], given, group.size)[0]
        marked = {f"input {name}": value for name, value in given.items() if name not in self.own}
        return {**marked, **group.life.values}

    def changed(self, group: Group, inputs: Values) -> Group:
        given = {name: inputs.get(f"input {name}", 1.0) for name in (*formula_of(group).given, *self.switches)}
        life = replace(group.life, values={name: inputs[name] for name in group.life.values})
        return group._replace(family=replace(formula_of(group), given=given, kink=0.0), life=life)

    def kinds(self, group: Group) -> list[Numbers]:
        inputs, names = self.inputs(group), {"table"}
        for part in (part for curve in self.curves for part in _unsmooth_parts(curve)):
            names |= {f"input {name}" for name in part.variables} & inputs.keys()
            if depends_on_the_life(part):
                names |= group.life.values.keys()
        return [inputs[name] for name in sorted(names)]

    def _corners(self, group: Group) -> list[Floats]:
        """Return the x of the formula's own corners and then of the life's. Any that is at no positive x is 0."""
        life, outline = group.life, _outline(group)
        assert outline
        if life.is_uncertain:  # on which no known corner depends, so that any life will do
            life = Knowledge.known(life.placed._replace(shape=1.0))
        kinks, roots = np.zeros((1, 1)), [*outline.corners, *(part for age in outline.ages for part in age)]
        if table := life.table:
            kinks = np.exp(life.values["log_scale"]) * table.kinks[:, None]
        machine = Curves(group._replace(life=life), None).machine_for(roots)
        found = machine.evaluate(np.arange(machine.rows))
        own, lines = np.split(found, [len(outline.corners)])
        with np.errstate(all="ignore"):
            corners = [
                *own,
                *(x for offset, factor in zip(lines[::2], lines[1::2], strict=True) for x in (kinks - offset) / factor),
            ]
        return [np.where((x > 0) & (x < inf), x, 0.0) for x in corners]

    def ruler(self, group: Group) -> Ruler:
        corners, anchor = self._corners(group), None
        if self.anchor is not None:
            anchor = corners[self.anchor]
        if self.may_step:
            corners += [x * (1 + side * _BESIDE) for x in corners for side in (-1, 1)]
        return Ruler.of(group.life, 0.0, anchor, corners)

    def prepared(self, group: Group, nodes: Nodes) -> Sample:
        every = np.arange(group.size)
        parts: list[tuple[Integers, _Curves]] = [
            (every[some.rows], _Curves(self.curves, some, table)) for some, table in by_nodes(group, nodes)
        ]

        def sample(x: Floats) -> Floats:
            found = np.empty((group.size, READINGS, len(self.curves), x.shape[1]))
            for rows, of_rows in parts:
                found[rows] = of_rows(x[rows % len(x)])
            return found

        return sample

    def _identity(self, group: Group) -> Hashable:
        return formula_of(group).graph, self.curves, self.anchor
