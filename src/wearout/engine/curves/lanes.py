"""Graphs as functions of x for some rows. A row has one lane, or under a belief one for each of its nodes."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from wearout_kernels.search import loading

from ...core.arrays import Floats, Integers, Numbers
from ...core.rules import Values
from ...formulas import graph
from ...formulas.evaluation import BLOCK, Setting, evaluate, function_of, in_lanes
from ...formulas.graph import Node
from ...lifetimes.knowledge import Knowledge

_STEP = 1e-3  # of finite differences, in spreads: their error and their rounding are then both about 1e-13
_WIDEST_SPREAD = 3.0
_HEAVY = 1e-5  # a shape's weight, for it to set the fineness of a scan


class Bulk(NamedTuple):
    """Of the log of the time past the threshold: where Λ is about 1, and the width of the life's features there."""

    centre: Numbers
    spread: Numbers
    sharpest: Numbers  # the least spread among the lives of a belief
    scatter: Numbers = 0.0  # the deviation of their centres


def _bulk_of_known(life: Knowledge) -> Bulk:
    centre, spread = life.lifetime.bulk(life.values["shape"])
    spread = np.clip(spread, 1e-4, _WIDEST_SPREAD)
    return Bulk(np.clip(life.values["log_scale"] + centre, -600, 600), spread, spread)


def _bulk_of_nodes(shapes: Floats, log_scales: Floats, weights: Floats, atoms: Integers) -> Bulk:
    """The arrays have a row for each scenario, or one for all."""
    shares = weights / weights.sum()
    centre, spreads = log_scales @ shares, np.minimum(1 / shapes, _WIDEST_SPREAD)
    scatter = np.sqrt((log_scales - centre[:, None]) ** 2 @ shares)
    return Bulk(centre, spreads @ shares, spreads[:, np.bincount(atoms, shares)[atoms] >= _HEAVY].min(axis=1), scatter)


class Lanes:
    """`nodes` is a belief's table of them. The lanes run through the nodes of one row, and then of the next."""

    def __init__(self, life: Knowledge, inputs: Values, size: int, nodes: Floats | None) -> None:
        self.life, self.size, self.setting = life, size, Setting(life.lifetime)
        shape, log_scale = life.values["shape"], life.values["log_scale"]
        if nodes is None:
            self.weights, self.atoms, self.bulk = np.ones(1), np.zeros(1, dtype=int), _bulk_of_known(life)
            centre = self.bulk.centre
        else:
            self.weights, self.atoms = nodes[loading.WEIGHT], nodes[loading.GROUP].astype(int)
            first, step, log_age, log_frailty = (
                np.reshape(life.values[name], (-1, 1)) for name in ("shape", "shape_step", "log_scale", "log_frailty")
            )
            shapes = first + nodes[loading.POSITION] * step
            log_scales = np.clip(log_age - (log_frailty + nodes[loading.LOG_FRAILTY]) / shapes, -600, 600)
            self.bulk = _bulk_of_nodes(shapes, log_scales, self.weights, self.atoms)
            shape, log_scale = (
                np.broadcast_to(each, (size, len(self.weights))).ravel() for each in (shapes, log_scales)
            )
            centre = log_scale

        self.step = _STEP * np.minimum(self.bulk.sharpest, 1.0)
        self.by_row = {
            **inputs,
            graph.THRESHOLD.detail: life.values.get("threshold", 0.0),
            graph.STEP.detail: self.step,
        }
        of_life = {graph.SHAPE: shape, graph.LOG_SCALE: log_scale, graph.CENTRE: np.exp(centre)}
        of_life |= {graph.STATED_SHAPE: shape, graph.STATED_SCALE: np.exp(log_scale)}
        self.values = {found.detail: value for found, value in of_life.items()}
        if nodes is None:
            self.by_row = self.values = self.by_row | self.values
        else:
            self.values |= {name: self._in_each_lane(value) for name, value in self.by_row.items()}

    def _in_each_lane(self, value: Any) -> Any:
        if np.size(value) > 1:
            return np.repeat(value, len(self.weights))
        if isinstance(value, np.ndarray):
            return value.item()
        return value

    def of_rows(self, outputs: Sequence[Node]) -> Floats:
        """Nodes that depend neither on x nor on anything uncertain, with a column for each row or one for all."""
        if not outputs:
            return np.empty((0, 1))
        found = evaluate(outputs, self.setting, self.by_row)
        return np.array(np.broadcast_arrays(*map(np.atleast_1d, found)), dtype=float)


class Means:
    """Of some outputs, over the lanes of each row."""

    def __init__(self, outputs: tuple[Node, ...], lanes: Lanes) -> None:
        self._lanes, self._count, self._function = lanes, len(outputs), function_of(outputs, graph.X)
        self._fixed = evaluate(self._function.fixed, lanes.setting, lanes.values)

    def _on(self, lanes: Integers | slice, x: Floats) -> list[Any]:
        return self._function(self._lanes.setting, in_lanes(self._fixed, lanes), x)

    @np.errstate(all="ignore")
    def __call__(self, rows: Integers, x: Floats) -> Floats:
        """The outputs are along a first axis. The last axis of x goes with the rows, unless they all share it."""
        weights, at_once = self._lanes.weights, max(1, BLOCK * x.shape[-1] // x.size)
        means = np.zeros((self._count, *x.shape[:-1], len(rows)))
        if self._lanes.life.atoms is None:
            for first in range(0, len(rows), at_once):
                some = slice(first, first + at_once)
                for mean, value in zip(means, self._on(rows[some], _columns(x, some)), strict=True):
                    mean[..., some] = value
            return means

        count, rows_at_once = len(weights), max(1, at_once // len(weights))
        for first, start in product(range(0, len(rows), rows_at_once), range(0, count, at_once)):
            some, nodes = slice(first, first + rows_at_once), weights[start : start + at_once]
            own_x, firsts = _columns(x, some), rows[some] * count + start
            lanes: Integers | slice = slice(firsts[0], firsts[0] + len(nodes))
            if len(firsts) > 1:
                lanes = (firsts[:, None] + np.arange(count)).ravel()
            if own_x.shape[-1] > 1:
                own_x = np.repeat(own_x, count, axis=-1)
            for mean, value in zip(means, self._on(lanes, own_x), strict=True):
                value = np.broadcast_to(value, (*x.shape[:-1], len(firsts) * len(nodes)))
                mean[..., some] += np.einsum("...i,i", value.reshape(*x.shape[:-1], len(firsts), -1), nodes)
        return means

    def by_atom(self, x: Floats) -> Floats:
        """Of the first output, for the only row: a row for each shape atom, and a column for each x."""
        weights = self._lanes.weights
        sums, at_once = np.zeros((self._lanes.life.shape_count, len(x))), 1 + BLOCK // len(weights)
        present, starts = np.unique(self._lanes.atoms, return_index=True)
        for first in range(0, len(x), at_once):
            some = x[first : first + at_once, None]
            values = np.broadcast_to(self._on(slice(None), some)[0], (len(some), len(weights)))
            sums[present, first : first + at_once] = np.add.reduceat(values * weights, starts, axis=-1).T
        return sums


def _columns(x: Floats, some: slice) -> Floats:
    if x.shape[-1] == 1:
        return x
    return x[..., some]
