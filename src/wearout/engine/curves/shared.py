"""A formula as each row's own sum of curves that all the rows share.

The curves and their slopes are Chebyshev series on a lattice of panels in log x. A panel is made when it is first
needed, and depends on nothing but what the rows share. So it is kept for later chunks, and changes no answer.
"""

import hashlib
import threading
from collections.abc import Hashable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ...core.arrays import Floats, Integers, Numbers
from ...formulas.evaluation import evaluate
from ...formulas.graph import Node
from ...formulas.separation import Terms
from ...formulas.slopes import slope_of
from ...scanning.cells import Curve
from .lanes import Lanes, Means
from .layouts import layout_of

_TERMS = 16
_NODES = -np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1))
_ACCURACY = 3e-14  # of a series' last terms, as a share of its curve
_MOST_HALVINGS = 3
_ONE_ROW = np.zeros(1, dtype=int)


class _Tables:
    """Of some curves, and then of their slopes, for the one row of `lanes`."""

    def __init__(self, root: Node, curves: tuple[Node, ...], lanes: Lanes) -> None:
        self.layout, self.lanes = layout_of(root, lanes), lanes
        self._means, self._count = Means((*curves, *map(slope_of, curves)), lanes), len(curves)
        self._width = min(1.0, float(np.min(np.hypot(lanes.bulk.sharpest, lanes.bulk.scatter))))
        self._corners = np.unique(self.layout.corners)
        self._edges = np.concatenate([[-np.inf], np.log(self._corners), [np.inf]])
        self._known: dict[Hashable, Floats | None] = {}
        self._lock = threading.Lock()

    def _directly(self, x: Floats) -> Floats:
        return self._means(_ONE_ROW, x[:, None])[..., 0]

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

    def at_scan(self, x: Floats) -> Floats:
        with self._lock:
            if (key := x.tobytes()) not in self._known:
                self._known[key] = self._directly(x)
            found = self._known[key]
        assert found is not None
        return found

    def at(self, x: Floats, halvings: int = 0) -> Floats:
        if halvings > _MOST_HALVINGS:
            distinct, which = np.unique(x, return_inverse=True)
            return self._directly(distinct)[:, which]
        width, log_x, sides = self._width / 2**halvings, np.log(x), len(self._corners) + 1
        keys = np.floor(log_x / width).astype(int) * sides + np.searchsorted(self._corners, x)
        found = np.empty((2 * self._count, len(x)))
        for key in np.unique(keys).tolist():
            (number, side), some = divmod(key, sides), np.flatnonzero(keys == key)
            left, right = max(number * width, self._edges[side]), min((number + 1) * width, self._edges[side + 1])
            if right - left > 1e-9 and (series := self._series(left, right)) is not None:
                places = (log_x[some] - left) * (2 / (right - left)) - 1
                found[:, some] = series @ chebyshev.chebvander(places, _TERMS - 1).T
            else:
                found[:, some] = self.at(x[some], halvings + 1)
        if len(on_corners := np.flatnonzero(np.isin(x, self._corners))):  # a step may belong to either side
            found[:, on_corners] = self.at_scan(self._corners)[:, np.searchsorted(self._corners, x[on_corners])]
        return found


@lru_cache(maxsize=32)
def _shelf(key: Any) -> list[_Tables]:
    return []


forget_all = _shelf.cache_clear


def _tables(root: Node, curves: tuple[Node, ...], lanes: Lanes) -> _Tables:
    digest = hashlib.blake2b(lanes.weights.tobytes())
    for name in sorted(lanes.of_life.union(*(curve.variables for curve in curves)) & lanes.values.keys()):
        digest.update(np.asarray(lanes.values[name], dtype=float).tobytes())
    shelf = _shelf((root, curves, lanes.life.lifetime, digest.digest()))
    if not shelf:
        shelf.append(_Tables(root, curves, lanes))
    return shelf[0]


class SharedCurve(Curve):
    """`lanes` are those of any one of the rows, whose `inputs` give the coefficients."""

    def __init__(self, root: Node, terms: Terms, lanes: Lanes, inputs: dict[str, Numbers], size: int) -> None:
        self._tables = _tables(root, tuple(terms), lanes)
        self.size, self.layout, self.setting = size, self._tables.layout, self._tables.lanes.setting
        coefficients = evaluate(list(terms.values()), lanes.setting, inputs)
        self._coefficients = np.array([np.broadcast_to(each, size) for each in coefficients], dtype=float)

    def _sums(self, rows: Integers, x: Floats) -> Floats:
        if x.ndim == 2 and x.shape[1] == 1 < len(rows):
            curves = self._tables.at_scan(x[:, 0])
        else:
            curves = self._tables.at(x.ravel())
        coefficients = self._coefficients[:, rows]
        curves = curves.reshape(2, len(coefficients), *x.shape)
        sums = np.zeros((2, *x.shape[:-1], len(rows)))
        for term, coefficient in enumerate(coefficients):
            if coefficient.all():
                sums += coefficient * curves[:, term]
            else:
                sums += np.where(coefficient == 0, 0.0, coefficient * curves[:, term])
        return sums

    @np.errstate(all="ignore")
    def values(self, rows: Integers, x: Floats) -> Floats:
        return self._sums(rows, x)[0]

    @np.errstate(all="ignore")
    def with_slopes(self, rows: Integers, x: Floats) -> tuple[Floats, Floats, Numbers]:
        value, slope = self._sums(rows, x)
        return value, slope, 0.0
