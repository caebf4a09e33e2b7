"""Curves that rows share. A cost rate is linear in its costs, and so is its mean over a belief: C = Σⱼ costⱼ · Aⱼ.

Rows that differ only in their costs have the same Aⱼ, however long those take to compute. Each is tabulated once, from
the grid kernel's own slopes, in panels whose width adapts. The tables depend on nothing but what the rows share.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from wearout_kernels.search import EDGE, PRICE, SAMPLE, grid
from wearout_kernels.search import curves as layout

from ...core.arrays import Floats, Mask, Numbers
from ...core.once import once
from ..calls import KernelCall, kernel_calls
from ..groups import Group
from .kernels import Grid

_NODES = -np.cos(np.pi * (np.arange(layout.TERMS) + 0.5) / layout.TERMS)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, layout.TERMS - 1))
_SCAN = chebyshev.chebvander(layout.SCANNED, layout.TERMS)

_EARLIEST = 9.0  # how far below the typical life the panels start, in log age
_RANGE = 100.0  # the most that a slope's size may differ between the halves of a panel
_SPACINGS = 8  # of the grid's scan in a panel at most, so that no feature that it would see is missed
_FLAT = 1e-13  # a slope this small, as a share of the cost rate, has nothing left to add
_MOST_PANELS, _NARROWEST, _WIDEST = 300, 1e-4, 16.0


class _Tolerances(NamedTuple):
    answer: float  # in log age and in the cost rate, against the grid's
    slope: float  # as a share of its own size
    floor: float  # a slope is taken to be at least this share of the cost rate


_BY_FORMULA = _Tolerances(answer=1e-11, slope=1e-13, floor=1e-2)
_BY_TABLE = _Tolerances(answer=1e-8, slope=1e-10, floor=1.0)  # a tabulated life's own slopes have fewer digits


class CurveTables(NamedTuple):
    """As `wearout_kernels.search.curves` takes them."""

    edges: Floats
    panels: Floats
    ends: Floats
    start: float
    kink: float
    accuracy: float


class CostCurves:
    """The curves of some rows that differ only in their costs. They are tabulated when they are first needed."""

    def __init__(self, group: Group) -> None:
        inputs, (planned, *others) = group.family.inputs, group.family.costs
        # The costs with a curve each. Any further curve is that of all the others together.
        # One alone would have a curve either way, and as its own it lets rows with other values share the tables.
        others = [name for name in others if np.any(inputs[name])]
        same = [name for name in others if np.ptp(inputs[name]) == 0]
        self.own = (planned, *(name for name in others if name not in same or len(same) == 1))
        self.are_tabulated = False
        self._first_row = next(group.where(np.zeros(1, dtype=int)))
        self._tables: CurveTables | None = None

    def tables(self) -> CurveTables | None:
        """None if the curves are too rough to be tabulated."""
        if not self.are_tabulated:
            call = next(kernel_calls(Grid.assembly(self._first_row), self._first_row))
            self._tables = _remembered_tables(_Basis(call, self.own))
            self.are_tabulated = True
        return self._tables


@dataclass(frozen=True)
class _Panel:
    """Arrays have a row for each curve."""

    left: float
    right: float
    slopes: Floats  # at the nodes
    middle: Floats  # the value there
    size: Floats  # of the last slope, before the atoms' slopes cancel
    spacing: float
    top_of_zones: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def series(self) -> Floats:
        return self.slopes @ _TO_SERIES.T

    @property
    def value_series(self) -> Floats:
        values = chebyshev.chebint(self.series, scl=self.width / 2, axis=1)
        values[:, 0] += self.middle
        return np.asarray(values, dtype=float)

    @property
    def last_values(self) -> Floats:
        return self.value_series.sum(axis=1)

    @property
    def error(self) -> Floats:
        return np.abs(self.series[:, -3:]).max(axis=1) + 4e-16 * np.abs(self.slopes).max(axis=1)

    def strain(self, reference: float, tolerances: _Tolerances) -> float:
        """How many times too wide it is, roughly. The series' tail grows at least as the width to the tenth."""
        floor = tolerances.floor * np.maximum(self.middle, reference)
        left, right = (np.abs(half).max(axis=1) + floor for half in np.hsplit(self.slopes, 2))
        by_error = (self.error / (tolerances.slope * np.maximum(left, right))).max() ** 0.1
        by_range = np.abs(np.log(left / right)).max() / np.log(_RANGE)
        return float(np.max([by_error, by_range, self.width / self.spacing / _SPACINGS]))

    def tables(self) -> Floats:
        tables = np.zeros((len(self.slopes), 4, layout.TERMS + 1))
        tables[:, layout.SLOPE_SERIES, :-1] = self.series
        tables[:, layout.VALUE_SERIES] = self.value_series
        tables[:, layout.SCANNED_SLOPES] = tables[:, layout.SLOPE_SERIES] @ _SCAN.T
        bounds, scanned = tables[:, layout.BOUNDS], tables[:, layout.VALUE_SERIES] @ _SCAN.T
        bounds[:, layout.LEAST_VALUE] = scanned.min(axis=1) - np.abs(np.diff(scanned)).max(axis=1)
        bounds[:, layout.SLOPE_ERROR] = self.error
        bounds[:, layout.VALUE_ERROR] = self.width * self.error + 1e-15 * scanned.max(axis=1)
        return tables


class _Basis:
    """The kernel call whose rows are the curves: one for each cost of its own at 1, and one for the rest."""

    def __init__(self, call: KernelCall, own: tuple[str, ...]) -> None:
        values = dict(zip(call.assembly.inputs, (float(np.ravel(value)[0]) for value in call.values()), strict=True))
        rest = [name for name in call.group.family.costs if name not in own and values[name]]
        units = np.eye(len(own) + bool(rest))
        changes: dict[str, Numbers] = {**values, **{name: values[name] * units[-1] for name in rest}}
        changes.update(zip(own, units, strict=False))
        self.call = call._replace(group=call.group._replace(size=len(units)), changes=changes)
        self.start, self.kink = values.get("start", 0.0), values.get("kink", 0.0)

        digest = hashlib.blake2b(repr([(name, np.asarray(value).tolist()) for name, value in changes.items()]).encode())
        for array in (*call.table, call.lives):
            digest.update(np.ascontiguousarray(array).data)
        self._key = call.assembly, digest.digest()

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Basis) and self._key == other._key

    def price(self, x: float) -> Floats:
        out = np.empty((1, self.call.group.size))
        self.call.run(PRICE, np.full(out.size, x), out)
        return out[0]

    def sample(self, left: float, right: float) -> _Panel:
        out = np.empty((self.call.group.size, layout.TERMS + len(grid.SAMPLE_EXTRAS)))
        self.call.run(SAMPLE, left + (right - left) * (_NODES + 1) / 2, out)
        slopes, extras = out[:, : layout.TERMS], out[:, layout.TERMS :].T
        highs = extras[grid.ZONE_HIGH]
        top = highs[np.isfinite(highs)].max(initial=-inf)
        return _Panel(
            left, right, slopes, extras[grid.AT_MIDDLE], extras[grid.SLOPE_SIZE], extras[grid.SPACING, 0], top
        )


class _Tabulation:
    def __init__(self, basis: _Basis) -> None:
        self.basis = basis
        self.log_kink = float(np.log(basis.kink))
        self.limits = basis.price(inf)
        # The curves' scale where one of them has faded away.
        self.reference = min((limit for limit in self.limits if 0 < limit < inf), default=0.0)
        self.tolerances = _BY_FORMULA
        if basis.call.group.life.is_tabulated:
            self.tolerances = _BY_TABLE

    def _first_edge(self) -> float:
        if self.basis.start:
            return float(np.log(self.basis.start))
        earliest = float(np.max(self.basis.call.group.life.typical_log_age)) - _EARLIEST
        if self.basis.kink:
            return min(earliest, self.log_kink - 1)
        return earliest

    def _is_flat(self, panel: _Panel) -> Mask:
        return panel.size <= _FLAT * self.reference

    def _is_last(self, panel: _Panel) -> bool:
        """Whether the curves have reached their limits, or those that have none are rising past all features."""
        if panel.right <= self.log_kink:
            return False
        is_unbounded = self.limits == inf
        if is_unbounded.any() and panel.right > panel.top_of_zones + 4 and panel.slopes[is_unbounded, -1].min() > 0:
            return True
        is_at_limit = np.abs(panel.last_values - self.limits) <= 10 * _FLAT * self.reference
        return bool((self._is_flat(panel) & is_at_limit).all()) or panel.right == EDGE

    def _panels(self) -> Iterator[_Panel | None]:
        """From left to right; and then None, if no panel is narrow enough."""
        left, width = self._first_edge(), 1.0
        for _ in range(_MOST_PANELS):
            stop = EDGE
            if left < self.log_kink:
                stop = self.log_kink
            panel = self.basis.sample(left, min(left + width, stop))
            strain = panel.strain(self.reference, self.tolerances)
            if strain <= 1:
                yield panel
                if self._is_last(panel):
                    return
                left = panel.right
                if strain < 0.8:
                    width = min(_WIDEST, width * min(2.0, 0.9 / max(strain, 0.1)))
                continue
            width = panel.width / np.clip(np.nan_to_num(1.2 * strain, nan=4), 1.3, 4)
            if width < _NARROWEST:
                yield None
                return

    def _ends(self, first_tables: Floats, last: _Panel) -> Floats:
        basis, ends = self.basis, np.zeros((5, len(self.limits)))
        ends[layout.VALUE_AT_ZERO] = np.nan_to_num(basis.price(0.0), nan=0.0, posinf=inf)  # no cost over no time
        ends[layout.VALUE_AT_KINK] = inf
        if basis.kink:
            ends[layout.VALUE_AT_KINK] = basis.price(basis.kink)
        ends[layout.VALUE_AT_INFINITY] = self.limits
        # The planned cost's curve only falls, and the others are never negative.
        ends[layout.LEAST_BEFORE, 0] = first_tables[0, layout.VALUE_SERIES] @ _SCAN[0]
        if basis.start:  # where the panels begin
            ends[layout.LEAST_BEFORE, 0] = inf
        least_after = np.maximum(np.minimum(last.last_values, self.limits) - 10 * last.size, 0.0)
        ends[layout.LEAST_AFTER] = np.where(self._is_flat(last), least_after, 0.0)
        return ends

    def tables(self) -> CurveTables | None:
        attempt = list(self._panels())
        panels = [panel for panel in attempt if panel is not None]
        if not panels or len(panels) < len(attempt):
            return None
        edges = np.array([panels[0].left, *(panel.right for panel in panels)])
        tables = np.array([panel.tables() for panel in panels])
        scanned = tables[:, :, layout.SCANNED_SLOPES]
        # Neighbours share the slope on their edge, so that a root there falls to one side of it.
        joined = np.flatnonzero(edges[1:-1] != self.log_kink)
        scanned[joined + 1, :, 0] = scanned[joined, :, -1]
        tables[:, :, layout.BOUNDS, layout.LEAST_SLOPE] = scanned.min(axis=2)
        tables[:, :, layout.BOUNDS, layout.GREATEST_SLOPE] = scanned.max(axis=2)
        ends = self._ends(tables[0], panels[-1])
        return CurveTables(edges, tables, ends, self.basis.start, self.basis.kink, self.tolerances.answer)


@once(256)
def _remembered_tables(basis: _Basis) -> CurveTables | None:
    with np.errstate(all="ignore"):
        tables = _Tabulation(basis).tables()
    del basis.call  # whose nodes can take much memory
    return tables


forget_all = _remembered_tables.forget
