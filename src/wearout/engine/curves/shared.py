"""A formula as each row's own sum of curves that all the rows share.

The curves and their slopes are Chebyshev series on a lattice of panels in log x. A panel is made when it is first
needed, and depends on nothing but what the rows share. So it is kept for later chunks, and changes no answer.
"""

import hashlib
import threading
from collections.abc import Hashable, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise, starmap
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ...core.arrays import Floats, Integers, Numbers
from ...formulas.evaluation import evaluate
from ...formulas.graph import LOG_SCALE, SHAPE, THRESHOLD, ZERO, Node
from ...formulas.rounding import rounding_of
from ...formulas.separation import Terms
from ...formulas.slopes import slope_of
from ...scanning.cells import Curve, Layout
from .lanes import Lanes, Means
from .layouts import branch_of, layout_of

_TERMS = 16
_NODES = -np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1))
_ACCURACY = 3e-14  # of a series' last terms, as a share of its curve
_MOST_HALVINGS = 3
_MOST_RUNS = 16
_ONE_ROW = np.zeros(1, dtype=int)


class _Tables:
    """Of some curves, and then of their slopes, for the one row of `lanes`."""

    def __init__(self, root: Node, curves: tuple[Node, ...], lanes: Lanes) -> None:
        self.layout, self.lanes, self._curves = layout_of(root, lanes), lanes, curves
        self._means, self._count = Means((*curves, *map(slope_of, curves)), lanes), len(curves)
        self._branch = None
        if (branch := branch_of(root, lanes)) is not ZERO:
            self._branch = Means((branch,), lanes)
        sharpest = lanes.bulk.sharpest
        self._width = min(1.0, float(np.min(np.hypot(sharpest, np.minimum(lanes.bulk.scatter, 1.5 * sharpest)))))
        self._corners = np.unique(self.layout.corners)
        self._edges = np.concatenate([[-np.inf], np.log(self._corners), [np.inf]])
        self._known: dict[Hashable, Floats | None] = {}
        self._lock = threading.Lock()

    def _directly(self, x: Floats) -> Floats:
        return self._means(_ONE_ROW, x[:, None])[..., 0]

    @cached_property
    def _rounding(self) -> Means:
        return Means(tuple(map(rounding_of, self._curves)), self.lanes)

    def rounding(self, x: Floats) -> Floats:
        distinct, which = np.unique(x, return_inverse=True)
        return self._rounding(_ONE_ROW, distinct[:, None])[:, which.reshape(x.shape), 0]

    def branch(self, x: Floats) -> Numbers:
        if self._branch is None:
            return 0.0
        return self._branch(_ONE_ROW, x[..., None])[0, ..., 0]

    @np.errstate(all="ignore")
    def _series(self, left: float, right: float) -> Floats | None:
        """None if they do not converge."""
        with self._lock:
            if (left, right) not in self._known:
                values = self._directly(np.exp(left + (right - left) * (_NODES + 1) / 2))
                series, sizes = values @ _TO_SERIES.T, np.abs(values).max(axis=1).reshape(2, -1)
                # A slope that is nearly 0 is held to its curve's size.
                allowed = _ACCURACY * np.append(sizes[0], 10 * sizes.sum(axis=0)) + 1e-300
                converges = (np.abs(series[:, -2:]).max(axis=1) <= allowed).all() and np.isfinite(allowed).all()
                self._known[left, right] = series if converges else None
            return self._known[left, right]

    def at_points(self, x: Floats) -> Floats:
        """Directly, for a few x that are asked again and again."""
        with self._lock:
            if (key := x.tobytes()) not in self._known:
                self._known[key] = self._directly(x)
            found = self._known[key]
        assert found is not None
        return found

    @np.errstate(all="ignore")
    def at(self, x: Floats, used: set[Hashable], halvings: int = 0) -> Floats:
        """A panel that this task has not `used` is not worth making for an x or two, such as a cell's middle."""
        if halvings > _MOST_HALVINGS:
            distinct, which = np.unique(x, return_inverse=True)
            return self._directly(distinct)[:, which]
        width, log_x, sides = self._width / 2**halvings, np.log(x), len(self._corners) + 1
        keys, found = np.floor(log_x / width), np.empty((2 * self._count, len(x)))
        if len(self._corners):
            keys = keys * sides + np.searchsorted(self._corners, x)
        for some in _each_distinct(keys):
            number, side = divmod(int(keys[some][0]), sides)
            left, right = max(number * width, self._edges[side]), min((number + 1) * width, self._edges[side + 1])
            first, last = x[some].min(), x[some].max()
            if (left, right) not in used and ((x[some] == first) | (x[some] == last)).all():
                found[:, some] = np.where(x[some] == first, *(self.at_points(np.array([own])) for own in (first, last)))
                continue
            used.add((left, right))
            if right - left > 1e-9 and (series := self._series(left, right)) is not None:
                found[:, some] = series @ _polynomials((log_x[some] - left) * (2 / (right - left)) - 1)
            else:
                found[:, some] = self.at(x[some], used, halvings + 1)
        for place, corner in enumerate(self._corners):  # a step may belong to either side
            found[:, x == corner] = self.at_points(self._corners)[:, place, None]
        return found


def _each_distinct(keys: Floats) -> Sequence[slice | Integers]:
    """The places of each. A scan's cells come in order, so equal keys mostly stand together."""
    changes = np.flatnonzero(keys[1:] != keys[:-1]) + 1
    if len(changes) < _MOST_RUNS:
        return list(starmap(slice, pairwise([0, *changes.tolist(), len(keys)])))[: len(keys)]
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def _polynomials(places: Floats) -> Floats:
    """As `chebvander` gives them, transposed, but with no array made on the way."""
    values, twice = np.empty((_TERMS, len(places))), 2 * places
    values[0], values[1] = 1.0, places
    for degree in range(2, _TERMS):
        np.multiply(values[degree - 1], twice, out=values[degree])
        values[degree] -= values[degree - 2]
    return values


@lru_cache(maxsize=32)
def _shelf(key: Hashable) -> list[_Tables]:
    return []


forget_all = _shelf.cache_clear


def _tables(root: Node, curves: tuple[Node, ...], lanes: Lanes) -> _Tables:
    digest = hashlib.blake2b(lanes.weights.tobytes())
    inputs = sorted(filter(str.isidentifier, frozenset[str]().union(*(curve.variables for curve in curves))))
    for name in (SHAPE.detail, LOG_SCALE.detail, THRESHOLD.detail, *inputs):
        digest.update(np.asarray(lanes.values[name], dtype=float).tobytes())
    key: Any = root, curves, lanes.life.lifetime, digest.digest()
    shelf = _shelf(key)
    if not shelf:
        shelf.append(_Tables(root, curves, lanes))
    return shelf[0]


class SharedCurve(Curve):
    """`lanes` are those of any one of the rows, whose `inputs` give the coefficients."""

    def __init__(self, root: Node, terms: Terms, lanes: Lanes, inputs: dict[str, Numbers], size: int) -> None:
        self._tables = _tables(root, tuple(terms), lanes)
        self.size, self.layout, self.setting = size, self._tables.layout, self._tables.lanes.setting
        self._used: set[Hashable] = set()
        coefficients = evaluate(list(terms.values()), lanes.setting, inputs)
        self._coefficients = np.array([np.broadcast_to(each, size) for each in coefficients], dtype=float)

    def near(self, x: Floats, layout: Layout) -> Floats:
        """The value and the slope at the layout's next point, where they need no table."""
        points = layout.points[:, 0]
        nearest = np.minimum(np.searchsorted(points, x), len(points) - 1)
        return self._weighed(np.arange(self.size), self._tables.at_points(points)[:, nearest], x.shape)

    def _sums(self, rows: Integers, x: Floats) -> Floats:
        if x.ndim == 2 and x.shape[1] == 1 < len(rows):
            return self._weighed(rows, self._tables.at_points(x[:, 0]), x.shape)
        return self._weighed(rows, self._tables.at(x.ravel(), self._used), x.shape)

    @np.errstate(all="ignore")
    def _weighed(self, rows: Integers, curves: Floats, shape: tuple[int, ...]) -> Floats:
        coefficients = self._coefficients.take(rows, axis=1)
        curves = curves.reshape(2, len(coefficients), *shape)
        if shape[-1] == 1 < len(rows) and np.isfinite(curves).all():
            return np.moveaxis(curves[..., 0], 1, -1) @ coefficients
        sums = np.zeros((2, *shape[:-1], len(rows)))
        for term, coefficient in enumerate(coefficients):
            if coefficient.all():
                sums += coefficient * curves[:, term]
            else:
                sums += np.where(coefficient == 0, 0.0, coefficient * curves[:, term])
        return sums

    def values(self, rows: Integers, x: Floats) -> Floats:
        return self._sums(rows, x)[0]

    def with_slopes(self, rows: Integers, x: Floats) -> tuple[Floats, Floats, Numbers]:
        value, slope = self._sums(rows, x)
        return value, slope, self._tables.branch(x)

    def rounding(self, rows: Integers, x: Floats) -> Floats:
        bounds = np.zeros((*x.shape[:-1], len(rows)))
        for coefficient, of_curve in zip(self._coefficients[:, rows], self._tables.rounding(x), strict=True):
            bounds += np.where(coefficient == 0, 0.0, np.abs(coefficient) * of_curve)
        return bounds
